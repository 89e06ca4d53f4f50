"""Many defects' reliability indices, year by year.

FORM runs on every defect in `solved_years`, starting from the last design point. Alone it can be
low by a factor of two, so each defect is also sampled whenever its index has fallen by a step or
its design point has turned, and the difference is interpolated between those years. Where FORM
cannot be trusted, sampling replaces it. No defect's answer depends on the rest of the list.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.interpolate import PchipInterpolator

from pipebias.reliability.methods.first_order import FirstOrder, deepening, first_order, union_beta
from pipebias.reliability.methods.form import REACH, DesignPoints, norm, unit
from pipebias.reliability.methods.importance import (
    Mixture,
    explore,
    importance_sampling,
    weighted_shares,
)
from pipebias.reliability.problem.limit_states import LimitState, Overpressure
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

_STEP, _TURN = 1.0, 0.2
_CORRECTED_BETAS = (0.0, 6.0)
_CORRECTING_SAMPLES, _REPLACING_SAMPLES = 512, 2000
_ROWS_AT_ONCE = 128
_OFF_AXIS = 0.1


@dataclass(frozen=True)
class History:
    """Arrays by defect and year."""

    beta: dict[str, Floats]
    """By mode, and for `any` of them."""
    outside: dict[str, Mask]
    """By load, where the design point is outside the formula's range."""

    @classmethod
    def concatenate(cls, parts: Sequence["History"]) -> "History":
        return cls(
            {mode: np.concatenate([each.beta[mode] for each in parts]) for mode in parts[0].beta},
            {load: np.concatenate([p.outside[load] for p in parts]) for load in parts[0].outside},
        )


def history(
    states: Mapping[str, LimitState],
    years: Floats,
    target: float,
    tick: Callable[[], None] = lambda: None,
) -> History:
    """For whole `years` from 0. `tick` is called once for each mode and solved year."""
    solved = solved_years(years)
    found = _solve(states, solved, target, tick)
    if len(solved) == len(years):
        return found
    before, after = np.searchsorted(solved, years, "right") - 1, np.searchsorted(solved, years)
    return History(
        {mode: PchipInterpolator(solved, each, axis=1)(years) for mode, each in found.beta.items()},
        {load: each[:, before] | each[:, after] for load, each in found.outside.items()},
    )


def solved_years(years: Floats) -> Floats:
    """Every year at first, then with gaps of about a quarter of the time so far."""
    solved = [years[0]]
    while solved[-1] < years[-1]:
        solved.append(min(solved[-1] + 1 + solved[-1] // 4, years[-1]))
    return np.array(solved)


def _solve(
    states: Mapping[str, LimitState], years: Floats, target: float, tick: Callable[[], None]
) -> History:
    axes = list(dict.fromkeys(name for state in states.values() for name in state.scenario.names))
    beta, outside = {}, {}
    planes: list[list[DesignPoints]] = [[] for _ in years]
    for mode, state in states.items():
        yearly = [replace(state, scenario=replace(state.scenario, elapsed_years=y)) for y in years]
        forms: list[FirstOrder] = []
        for each in yearly:
            forms.append(_after(each, forms[-1] if forms else None))
            tick()
        first = np.array([form.beta for form in forms]).T
        shift = _corrections(yearly, forms, first, -special.ndtri(target))
        beta[mode] = first + shift
        if isinstance(state, Overpressure):
            outside[mode] = np.array(list(map(_is_outside, yearly, forms))).T
        own = np.eye(len(axes))[:, [axes.index(name) for name in state.scenario.names]]
        for year, form in enumerate(forms):
            planes[year] += [
                replace(point, beta=point.beta + shift[:, year], alpha=own @ point.alpha)
                for point in form.points
            ]
    either = np.array([union_beta([point.beta for point in each], each) for each in planes]).T
    beta["any"] = np.min([either, *beta.values()], axis=0)
    # What has failed stays failed, whatever sampling error or a formula's quirk says.
    cumulative = {mode: np.minimum.accumulate(each, axis=1) for mode, each in beta.items()}
    return History(cumulative, outside)


def _after(state: LimitState, last: FirstOrder | None) -> FirstOrder:
    """This year's design points. An untrusted row gets one plane with the sampled index."""
    form = first_order(state, last.nearest.u if last else None, _OFF_AXIS)
    for rows in _in_blocks(~form.trusted):
        found = explore(state.margin, len(state.scenario.names), rows, 1)
        mixture = Mixture.blend([Mixture.around(form.points).select(rows), found])
        estimate = importance_sampling(state.margin, mixture, rows, _REPLACING_SAMPLES, 0)
        side = np.sign(estimate.beta)
        centre = side * (found.centres * (found.weights[:, None] + 1e-9)).sum(axis=0)
        for point in form.points:
            point.beta[rows], point.converged[rows] = REACH, False
        # With no hit, the search for the rare side gave out, and that is at an index over 7.
        form.points[0].beta[rows] = np.where(estimate.is_bound, 7 * side, estimate.beta)
        form.points[0].alpha[:, rows] = unit(centre)
        form.points[0].converged[rows] = True
    return form


def _in_blocks(chosen: Mask) -> list[Rows]:
    rows = np.flatnonzero(chosen)
    return [rows[first : first + _ROWS_AT_ONCE] for first in range(0, len(rows), _ROWS_AT_ONCE)]


def _corrections(
    states: Sequence[LimitState], forms: Sequence[FirstOrder], beta: Floats, target_beta: float
) -> Floats:
    """Sampling's index less FORM's, by defect and year. One step ends just short of the target."""
    trusted = np.array([form.trusted for form in forms]).T
    worthwhile = trusted & (beta > _CORRECTED_BETAS[0]) & (beta < _CORRECTED_BETAS[1])
    level = np.floor((beta - target_beta - 0.3) / _STEP)
    known = np.full(beta.shape, np.nan)
    last_level, last_heading = np.full(len(beta), np.inf), np.zeros_like(forms[0].points[0].alpha)
    for year, (state, form) in enumerate(zip(states, forms, strict=True)):
        around = Mixture.around(form.points)
        heading = unit((around.centres * around.weights[:, None]).sum(axis=0))
        moved = (level[:, year] < last_level) | (norm(heading - last_heading) > _TURN)
        due = worthwhile[:, year] & moved
        last_level[due], last_heading[:, due] = level[due, year], heading[:, due]
        mixture = _widened(around, state, heading, beta[:, year])
        for rows in _in_blocks(due):
            ratio = _true_over_linear(state, form, mixture, rows, seed=year)
            pf = np.clip(special.ndtr(-beta[rows, year]) * ratio, 1e-20, 0.9)
            known[rows, year] = -special.ndtri(pf) - beta[rows, year]
    shift, years = np.zeros(beta.shape), np.arange(len(forms))
    for row in np.flatnonzero(~np.isnan(known).all(axis=1)):
        at = ~np.isnan(known[row])
        shift[row] = np.interp(years, years[at], known[row, at])
    return shift * (trusted & (np.abs(beta) < REACH - 1))


def _widened(around: Mixture, state: LimitState, heading: Floats, beta: Floats) -> Mixture:
    """FORM misses most on the ridge between failing by depth and failing by a low bias."""
    if not (isinstance(state, Overpressure) and state.scenario.biased_loads):
        return around
    deeper, weaker = deepening(state.scenario), -np.eye(len(heading))[:, -1:]
    ridge = [unit(heading + side) * (beta + 0.3) for side in (0.6 * deeper, 1.5 * deeper, weaker)]
    return Mixture.blend([around, Mixture(np.array(ridge), np.full((3, len(beta)), 0.25))])


def _true_over_linear(
    state: LimitState, form: FirstOrder, mixture: Mixture, rows: Rows, seed: int
) -> Floats:
    """The same samples judge the surface and its tangent planes, so much of their error cancels.

    It is NaN, and corrects nothing, if no sample fails either.
    """

    def linear(u: Floats, at: Rows) -> Floats:
        gaps = [point.beta[at] - (point.alpha[:, at] * u).sum(axis=0) for point in form.points]
        return np.asarray(np.min(gaps, axis=0))

    (true, planar), _ = weighted_shares(
        [state.margin, linear], mixture.select(rows), rows, _CORRECTING_SAMPLES, seed, evenly=True
    )
    return np.divide(true, planar, out=np.full(len(rows), np.nan), where=true * planar > 0)


def _is_outside(state: LimitState, form: FirstOrder) -> Mask:
    assert isinstance(state, Overpressure)
    scenario, rows = state.scenario, np.arange(state.scenario.row_count)
    pipes = scenario.pipes(scenario.values(form.nearest.u, rows), rows)
    return np.asarray(state.formula.validity(pipes) == "outside")
