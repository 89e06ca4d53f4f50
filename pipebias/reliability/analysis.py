"""Running every method on every limit state of a case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import special

from pipebias.reliability.cases.case import LEAK, Case
from pipebias.reliability.methods.estimate import ProbabilityEstimate
from pipebias.reliability.methods.first_order import FormSolution, first_order, union_beta
from pipebias.reliability.methods.form import MAX_BETA, NEGLIGIBLE_BETA
from pipebias.reliability.methods.importance import Mixture, importance_sampling, sample_probability
from pipebias.reliability.methods.moments import moment_beta
from pipebias.reliability.methods.monte_carlo import (
    margin_correlations,
    monte_carlo,
    quasi_monte_carlo,
)
from pipebias.reliability.methods.sorm import SecondOrderIndex, second_order_beta
from pipebias.reliability.methods.subset_simulation import mixture_from_subsets
from pipebias.reliability.methods.targets import allowed_pressure, annual_probability, crossing_year
from pipebias.reliability.problem.limit_states import LimitState, Margin, Overpressure, any_of
from pipebias.reliability.problem.variables import Rows
from pipebias.reliability.results import details
from pipebias.reliability.results.curve import INDEPENDENT_UNION, JOINT_UNION, Curve
from pipebias.reliability.results.result import Result
from pipemodel.arrays import Floats

_SIMULATIONS = {"monte_carlo": monte_carlo, "quasi_monte_carlo": quasi_monte_carlo}
_SMALL_INCREMENT = 0.3
"""A step that adds less than this share of the cumulative probability is sampled on its own."""
_TELLING_BOUND = 0.01
"""A union is only a bound if one of its parts is a bound of more than this share of it."""


def analyse(case: Case, progress: Callable[[float], None] = lambda share: None) -> Result:
    """Find the probability of failure of each limit state of a case, in each of its years.

    FORM and importance sampling always run, and check each other. The case's `methods` add others.
    With several failure modes, their unions are analysed too. The case's `seed` fixes the answer.

    Parameters
    ----------
    case : Case
        From `load_case`.
    progress : callable, optional
        Is called now and then with the share of the sampling that is done, from 0 to 1.

    Returns
    -------
    Result
        A method that cannot answer raises nothing: another stands in or a bound is given, and the
        result's records and notices say so.

    Examples
    --------
    A sound pipe that B31G rates at 14.67 MPa, under 11 MPa, with a bias that scatters by 10 %:

    >>> from pipebias.reliability import load_case
    >>> result = analyse(load_case({
    ...     "format_version": 1,
    ...     "pipe": {"diameter_mm": 600, "thickness_mm": 10, "yield_strength_mpa": 400},
    ...     "loads": {"internal_pressure_mpa": 11},
    ...     "models": [{"model": "b31g", "bias": {"mean": 1, "deviation": 0.1}}],
    ...     "methods": [],
    ... }))
    >>> {row["method"]: round(row["beta"], 1) for row in result.records()}
    {'form': 2.5, 'importance_sampling': 2.5}
    """
    unions, file = _unions(case.limit_states), case.file
    samples = file.importance_samples + file.samples * len(file.simulations)
    curve_count = len(case.limit_states) + len(unions)
    meter = _ProgressMeter(samples * len(case.years) * curve_count, progress)
    components = {name: _component(case, state) for name, state in case.limit_states.items()}
    singles = {name: _single_curve(case, name, each, meter) for name, each in components.items()}
    curves = list(singles.values())
    for names in unions:
        name, members = " or ".join(names), [singles[each] for each in names]
        parts = [components[each] for each in names]
        curves.append(_curve(case, name, JOINT_UNION, parts, meter, members))
        curves.append(_independent_union(f"{name}, as if independent", members))
    return Result(case, tuple(_with_target_year(case, curve) for curve in curves))


@dataclass
class _ProgressMeter:
    """Reports the share of `total` evaluations of a margin that have been made."""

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


@dataclass(frozen=True)
class _Component:
    """One limit state with its design points, which serve every union that it is part of."""

    state: LimitState
    form: FormSolution
    sorm: list[SecondOrderIndex]
    """One for each of FORM's points, or none if SORM is not asked for."""


def _component(case: Case, state: LimitState) -> _Component:
    form = first_order(state)
    points = form.points if "sorm" in case.file.methods else ()
    return _Component(state, form, [second_order_beta(state.search_margin, at) for at in points])


def _mode_name(state: LimitState) -> str:
    return state.formula.failure_mode.name if isinstance(state, Overpressure) else LEAK


def _unions(states: Mapping[str, LimitState]) -> list[tuple[str, ...]]:
    """Every way to take one limit state for each mode, if there are several modes."""
    by_mode: dict[str, list[str]] = {}
    for name, state in states.items():
        by_mode.setdefault(_mode_name(state), []).append(name)
    return list(product(*by_mode.values())) if len(by_mode) > 1 else []


def _curve(
    case: Case,
    name: str,
    mode: str,
    components: Sequence[_Component],
    meter: _ProgressMeter,
    members: Sequence[Curve] = (),
) -> Curve:
    """The curve of failure by any of the components. A union passes their curves as `members`."""
    file, rows, dimension = case.file, np.arange(len(case.years)), len(case.scenario.names)
    margin = any_of([each.state for each in components])
    form = FormSolution.union([each.form for each in components])
    explored = mixture_from_subsets(margin, dimension, rows, file.seed + 1)
    mixture = Mixture.blend([Mixture.around(form.points), explored])
    counted = meter.counting(margin)
    sampled = importance_sampling(counted, mixture, rows, file.importance_samples, file.seed)
    for member in members:
        # Sampling error alone must not make a union less likely than one of its modes.
        part = member.estimates["importance_sampling"]
        sampled = sampled.where(part.is_upper_bound | (sampled.beta <= part.beta), part)

    estimates = {"form": ProbabilityEstimate.from_beta(form.beta).where(form.trusted, sampled)}
    fell_back = {"form": ~form.trusted}
    if "sorm" in file.methods:
        indices = [index for each in components for index in each.sorm]
        trusted = form.trusted & np.all([index.is_usable for index in indices], axis=0)
        beta = union_beta([index.beta for index in indices], form.points)
        estimates["sorm"] = ProbabilityEstimate.from_beta(beta).where(trusted, sampled)
        fell_back["sorm"] = ~trusted
    estimates["importance_sampling"] = sampled
    for method in file.simulations:
        estimates[method] = _SIMULATIONS[method](counted, dimension, rows, file.samples, file.seed)
    best = _headline(estimates, file.simulations)
    return Curve(
        name=name,
        mode=mode,
        years=case.years,
        estimates=estimates,
        best=best,
        annual=_annual(case, margin, mixture, best),
        fell_back=fell_back,
    )


def _headline(
    estimates: Mapping[str, ProbabilityEstimate], simulations: Sequence[str]
) -> ProbabilityEstimate:
    """Importance sampling. Where that is only a bound, FORM, or else the tightest simulation."""
    sampled = estimates["importance_sampling"]
    best = sampled.where(~sampled.is_bound, estimates["form"])
    for other in (estimates[method] for method in simulations):
        is_tighter = ~other.is_bound | (np.abs(other.beta) > np.abs(best.beta))
        best = other.where(best.is_bound & is_tighter, best)
    return best


def _annual(case: Case, margin: Margin, mixture: Mixture, best: ProbabilityEstimate) -> Floats:
    """The headline's annual probability, which is NaN where it cannot be told.

    A small increment would be lost in the sampling errors of two cumulative probabilities. So it
    is sampled as an event of its own: safe in one listed year, and failed in the next.
    """

    def newly_failed(u: Floats, rows: Rows) -> Floats:
        return np.where(margin(u, rows - 1) > 0, margin(u, rows), 1.0)

    pf = np.where(best.is_bound & (np.abs(best.beta) < NEGLIGIBLE_BETA), np.nan, best.pf)
    increments = np.diff(pf)
    rows = 1 + np.flatnonzero((increments < _SMALL_INCREMENT * pf[1:]) & (pf[1:] < 0.5))
    if rows.size:
        sampled = sample_probability(
            newly_failed, mixture.select(rows), rows, case.file.importance_samples, case.file.seed
        )
        increments[rows - 1] = np.where(sampled.probability > 0, sampled.probability, np.nan)
    return annual_probability(case.years, pf, increments)


def _single_curve(case: Case, name: str, component: _Component, meter: _ProgressMeter) -> Curve:
    """The curve of one limit state, with all that a union does not have."""
    file, state, nearest = case.file, component.state, component.form.nearest
    curve = _curve(case, name, _mode_name(state), [component], meter)
    estimates, columns = dict(curve.estimates), details.defect_sizes(case.scenario)
    extras = {"form": [details.design_point(state, nearest, row) for row in range(len(case.years))]}
    if file.simulations:
        correlations = [{"correlations": each} for each in margin_correlations(state, file.seed)]
        extras |= dict.fromkeys(file.simulations, correlations)
    if "moments" in file.methods:
        estimates["moments"] = ProbabilityEstimate.from_beta(moment_beta(state))
    if isinstance(state, Overpressure):
        columns |= details.mean_pipe_pressures(case, state.formula)
        if target := file.target:
            allowed = allowed_pressure(
                state, target.probability, file.importance_samples, file.seed
            )
            columns["safety_factor"] = allowed.safety_factor
            columns["allowed_pressure_mpa"] = allowed.pressure_mpa
        curve = replace(curve, model=state.formula.name, bias=state.bias.describe())
    return replace(curve, estimates=estimates, columns=columns, details=extras)


def _independent_union(name: str, curves: Sequence[Curve]) -> Curve:
    """The union by the product of the survival probabilities (the isolated-defect chapter's 5.7).

    It ignores that the modes share the depth, and is given only for comparison.
    """

    def combine(parts: Sequence[ProbabilityEstimate]) -> ProbabilityEstimate:
        log_survival = np.sum([special.log_ndtr(part.beta) for part in parts], axis=0)
        beta = np.clip(special.ndtri_exp(log_survival), -MAX_BETA, MAX_BETA)
        union = ProbabilityEstimate.from_beta(beta)
        bounds = [part.is_bound & (part.pf > _TELLING_BOUND * union.pf) for part in parts]
        return replace(union, is_bound=union.is_bound | np.any(bounds, axis=0))

    return Curve(
        name=name,
        mode=INDEPENDENT_UNION,
        years=curves[0].years,
        estimates={
            method: combine([curve.estimates[method] for curve in curves])
            for method in curves[0].estimates
        },
        best=combine([curve.best for curve in curves]),
        annual=1 - np.prod([1 - curve.annual for curve in curves], axis=0),
    )


def _with_target_year(case: Case, curve: Curve) -> Curve:
    if not (target := case.file.target):
        return curve
    if target.basis == "annual":
        probability = curve.annual
    else:
        # An upper bound that is over the target does not show that the target is crossed.
        is_undecided = curve.best.is_upper_bound & (curve.best.pf > target.probability)
        probability = np.where(is_undecided, np.nan, curve.best.pf)
    return replace(curve, target_year=crossing_year(case.years, probability, target.probability))
