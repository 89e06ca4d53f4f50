"""Running every method on every limit state of a case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special

from pipebias.reliability.cases.case import Case
from pipebias.reliability.methods.estimate import Estimate
from pipebias.reliability.methods.first_order import FirstOrder, first_order, joined, union_beta
from pipebias.reliability.methods.form import REACH
from pipebias.reliability.methods.importance import (
    Mixture,
    explore,
    importance_sampling,
    weighted_shares,
)
from pipebias.reliability.methods.monte_carlo import (
    margin_correlations,
    monte_carlo,
    quasi_monte_carlo,
)
from pipebias.reliability.methods.second_order import moment_beta, second_order_beta
from pipebias.reliability.methods.targets import annual_probability, crossing_year, safety_factors
from pipebias.reliability.problem.limit_states import LimitState, Margin, Overpressure, any_of
from pipebias.reliability.problem.variables import Rows
from pipebias.reliability.results import details
from pipebias.reliability.results.curve import Curve
from pipebias.reliability.results.result import Result
from pipemodel.arrays import Floats, Mask

_SIMULATIONS = {"monte_carlo": monte_carlo, "quasi_monte_carlo": quasi_monte_carlo}


@dataclass(frozen=True)
class _Mode:
    state: LimitState
    form: FirstOrder
    sorm: list[tuple[Floats, Mask]]
    """For each design point."""


@dataclass
class _Meter:
    total: int
    progress: Callable[[float], None]
    done: int = 0

    def counting(self, margin: Margin) -> Margin:
        def counted(u: Floats, rows: Rows) -> Floats:
            found = margin(u, rows)
            self.done += found.size
            self.progress(min(self.done / self.total, 1))
            return found

        return counted


def analyse(case: Case, progress: Callable[[float], None] = lambda share: None) -> Result:
    """FORM and importance sampling, which check each other, and the case's other methods.

    `progress` is told the share of the sampling that is done.
    """
    combinations, file = _combinations(case.limit_states), case.file
    samples = file.importance_samples + file.samples * len(_SIMULATIONS.keys() & set(file.methods))
    meter = _Meter(
        samples * len(case.years) * (len(case.limit_states) + len(combinations)), progress
    )
    modes = {name: _search(case, state) for name, state in case.limit_states.items()}
    curves = {name: _single(case, name, mode, meter) for name, mode in modes.items()}
    unions = []
    for names in combinations:
        name, members = " or ".join(names), [curves[each] for each in names]
        unions += [
            _curve(case, name, "any", [modes[each] for each in names], meter, members),
            _independent(f"{name}, as if independent", members),
        ]
    return Result(case, tuple(_with_target(case, curve) for curve in (*curves.values(), *unions)))


def _search(case: Case, state: LimitState) -> _Mode:
    form = first_order(state)
    wanted = form.points if "sorm" in case.file.methods else ()
    return _Mode(state, form, [second_order_beta(state.search_margin, point) for point in wanted])


def _combinations(states: Mapping[str, LimitState]) -> list[tuple[str, ...]]:
    """Every way to take one limit state for each mode, if there are several modes."""
    by_mode: dict[str, list[str]] = {}
    for name, state in states.items():
        mode = state.formula.load if isinstance(state, Overpressure) else "leak"
        by_mode.setdefault(mode, []).append(name)
    return list(product(*by_mode.values())) if len(by_mode) > 1 else []


def _curve(
    case: Case,
    name: str,
    kind: str,
    modes: Sequence[_Mode],
    meter: _Meter,
    members: Sequence[Curve] = (),
) -> Curve:
    file, rows, dimension = case.file, np.arange(len(case.years)), len(case.scenario.names)
    margin, form = any_of([mode.state for mode in modes]), joined([mode.form for mode in modes])
    mixture = Mixture.blend(
        [Mixture.around(form.points), explore(margin, dimension, rows, file.seed + 1)]
    )
    counted = meter.counting(margin)
    sampled = importance_sampling(counted, mixture, rows, file.importance_samples, file.seed)
    for member in members:
        # Sampling error alone must not make a union less likely than one of its modes.
        part = member.estimates["importance_sampling"]
        sampled = sampled.where(
            (part.is_bound & (part.beta > 0)) | (sampled.beta <= part.beta), part
        )
    estimates = {"form": Estimate.from_beta(form.beta).where(form.trusted, sampled)}
    fell_back = {"form": ~form.trusted}
    if "sorm" in file.methods:
        betas, usable = zip(*(each for mode in modes for each in mode.sorm), strict=True)
        trusted = form.trusted & np.all(usable, axis=0)
        second = Estimate.from_beta(union_beta(betas, form.points))
        estimates["sorm"], fell_back["sorm"] = second.where(trusted, sampled), ~trusted
    estimates["importance_sampling"] = sampled
    for method in (method for method in _SIMULATIONS if method in file.methods):
        estimates[method] = _SIMULATIONS[method](counted, dimension, rows, file.samples, file.seed)
    best = sampled.where(~sampled.is_bound, estimates["form"])
    for other in (estimates[method] for method in _SIMULATIONS if method in estimates):
        is_better = ~other.is_bound | (np.abs(other.beta) > np.abs(best.beta))
        best = other.where(best.is_bound & is_better, best)
    return Curve(
        name=name,
        mode=kind,
        years=case.years,
        estimates=estimates,
        best=best,
        annual=_annual(case, margin, mixture, best),
        fell_back=fell_back,
    )


def _annual(case: Case, margin: Margin, mixture: Mixture, best: Estimate) -> Floats:
    """A small rise would drown in two years' sampling errors, so it is sampled as an event."""
    pf = np.where(best.is_bound & (np.abs(best.beta) < 7), np.nan, best.pf)
    rise = np.diff(pf)
    later = np.flatnonzero((rise < 0.3 * pf[1:]) & (pf[1:] < 0.5)) + 1
    if later.size:
        (sampled,), _ = weighted_shares(
            [lambda u, rows: np.where(margin(u, rows - 1) > 0, margin(u, rows), 1.0)],
            mixture.select(later),
            later,
            case.file.importance_samples,
            case.file.seed,
        )
        rise[later - 1] = np.where(sampled > 0, sampled, np.nan)
    return annual_probability(case.years, pf, rise)


def _single(case: Case, name: str, mode: _Mode, meter: _Meter) -> Curve:
    file, state, nearest = case.file, mode.state, mode.form.nearest
    curve = _curve(case, name, "leak", [mode], meter)
    estimates, columns = dict(curve.estimates), details.defect_sizes(case.scenario)
    extras = {"form": [details.design_point(state, nearest, row) for row in range(len(case.years))]}
    if simulations := [method for method in _SIMULATIONS if method in file.methods]:
        correlations = [{"correlations": each} for each in margin_correlations(state, file.seed)]
        extras |= dict.fromkeys(simulations, correlations)
    if "moments" in file.methods:
        estimates["moments"] = Estimate.from_beta(moment_beta(state))
    if isinstance(state, Overpressure):
        columns |= details.mean_pipe_pressures(case, state)
        if file.target:
            columns["safety_factor"], columns["allowed_pressure_mpa"] = safety_factors(
                state, file.target.probability, file.importance_samples, file.seed
            )
        formula = state.formula
        curve = replace(curve, mode=formula.load, model=formula.name, bias=state.bias.describe())
    return replace(curve, estimates=estimates, columns=columns, details=extras)


def _independent(name: str, curves: Sequence[Curve]) -> Curve:
    """The isolated-defect chapter's rule (5.7), which ignores that the modes share the depth."""

    def combine(parts: Sequence[Estimate]) -> Estimate:
        survival = np.sum([special.log_ndtr(part.beta) for part in parts], axis=0)
        estimate = Estimate.from_beta(np.clip(special.ndtri_exp(survival), -REACH, REACH))
        loose = [part.is_bound & (part.pf > 0.01 * estimate.pf) for part in parts]
        return replace(estimate, is_bound=estimate.is_bound | np.any(loose, axis=0))

    years, best = curves[0].years, combine([curve.best for curve in curves])
    return Curve(
        name=name,
        mode="any_independent",
        years=years,
        estimates={m: combine([c.estimates[m] for c in curves]) for m in curves[0].estimates},
        best=best,
        annual=1 - np.prod([1 - curve.annual for curve in curves], axis=0),
    )


def _with_target(case: Case, curve: Curve) -> Curve:
    if not (target := case.file.target):
        return curve
    unknown = curve.best.is_bound & (curve.best.beta > 0) & (curve.best.pf > target.probability)
    cumulative = np.where(unknown, np.nan, curve.best.pf)
    probability = curve.annual if target.basis == "annual" else cumulative
    return replace(curve, target_year=crossing_year(case.years, probability, target.probability))
