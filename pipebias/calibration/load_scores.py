"""One failure mode's entry of `load_effects`: the fit, and each formula against loaded solves."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import stats

from pipebias.bias_model.load_effect import LoadEffect, even_and_unloaded
from pipebias.bias_model.trend import Trend
from pipebias.calibration.distribution_fit import FEWEST_POINTS, moments
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.load_effect_fit import (
    FEWEST_TWINS,
    Twins,
    fit_load_effect,
    load_spans,
    twins_of,
)
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula
from semiempirical.held_loads import carries_any

Record = dict[str, Any]

_BOUNDS = {"below_5_percent_bound": 0.05, "below_1_percent_bound": 0.01}
# A bound under this share of the unloaded pressure promises nothing, and no solve falls below it.
_NO_PRESSURE = 1e-6


def load_effect_entry(
    evidence: SolveTables, settings: WorkflowSettings, trends: Sequence[tuple[Formula, Trend]]
) -> Record | None:
    """Fit the effect of the loads, and judge it and the formulas.

    Parameters
    ----------
    evidence : SolveTables
        With the loaded twins.
    settings : WorkflowSettings
        They give the ranges of the loads.
    trends : sequence of (Formula, Trend)
        Each formula, with its trend under pressure alone.

    Returns
    -------
    dict or None
        None if there are too few loaded solves. docs/bias-model.md lists the keys.
    """
    design = settings.of(evidence.load).loaded
    if design is None or evidence.loaded.empty:
        return None
    fitted, held_out = (twins_of(evidence, held_out=each) for each in (False, True))
    if len(fitted.ratio) < FEWEST_TWINS:
        return None
    effect = fit_load_effect(fitted, evidence.failure_mode, load_spans(design))
    return {
        "effect": effect.entry(),
        "failed_alone": int(sum((each.ratio == 0).sum() for each in (fitted, held_out))),
        "formulas": [
            record for formula, _ in trends for record in _as_it_stands(formula, fitted, held_out)
        ],
        "held_out": [_with_its_bias(*each, effect, held_out) for each in trends],
    }


def _as_it_stands(formula: Formula, *samples: Twins) -> Iterator[Record]:
    """Finite elements over a formula, on the solves whose loads it applies, one and all.

    No formula was fitted to any of them, so the held-out solves are not kept apart.
    """
    parts = []
    for twins in samples:
        is_applied = carries_any(twins.pipes) & ~carries_any(twins.pipes, formula.ignored_loads)
        pipes = twins.pipes.select(is_applied)
        is_inside = formula.validity(pipes) != "outside"
        parts.append((twins.pressure_mpa[is_applied], formula.pressure(pipes), is_inside))
    solved, predicted, is_inside = map(np.concatenate, zip(*parts, strict=True))
    for subset, chosen in (("all", np.ones_like(is_inside)), ("inside", is_inside)):
        has_ratio = chosen & (solved > 0) & (predicted > 0)
        if has_ratio.sum() >= FEWEST_POINTS:
            biases = solved[has_ratio] / predicted[has_ratio]
            yield {
                "model": formula.name,
                "subset": subset,
                **moments(biases),
                "median": float(np.median(biases)),
                "missed_failures": int((chosen & (solved == 0) & (predicted > 0)).sum()),
                "false_failures": int((chosen & (solved > 0) & (predicted == 0)).sum()),
            }


def _with_its_bias(formula: Formula, trend: Trend, effect: LoadEffect, twins: Twins) -> Record:
    """How many held-out solves lie below the bounds, before the solver's own error is added."""

    def unloaded(pipes: PipeArrays, standard_normal: Floats) -> Floats:
        median, scatter = trend.at(pipes)
        return median + scatter * trend.tails.from_median(standard_normal)

    pipes = twins.pipes
    least_mpa = _NO_PRESSURE * formula.pressure(even_and_unloaded(pipes))
    record: Record = {"model": formula.name, "n": len(twins.ratio)}
    for key, share in _BOUNDS.items():
        log_bias = effect.log_bias(formula, unloaded, pipes, np.array(stats.norm.ppf(share)))
        bound_mpa = formula.pressure(pipes) * np.exp(log_bias)
        record[key] = int((np.maximum(twins.pressure_mpa, least_mpa) < bound_mpa).sum())
    return record
