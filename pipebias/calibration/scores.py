"""Each model on the held-out pipes: its errors, its bounds, and the distribution that it uses."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.bias_model.trend import Trend
from pipebias.calibration.distribution_fit import FEWEST_POINTS, moments
from pipebias.calibration.evidence import pipes_of, subsets
from pipebias.calibration.families import anderson_darling
from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical import Formula, get_formula

Record = dict[str, Any]

WORST_REGION = "deep, wide, long"
"""d/t over 0.4, c/πD over 0.1 and l/D over 1."""
SIDES = ("external", "internal")

_REPEATS = 2000


def normal_scores(formula: Formula, trend: Trend, pipes: PipeArrays, pressure: Floats) -> Floats:
    """Standard normal, if the trend, its scatter and its tails are right."""
    median, scatter = trend.at(pipes)
    residuals = (np.log(pressure / formula.pressure(pipes)) - median) / scatter
    return trend.tails.normal_score(residuals + trend.tails.median)


def held_out_scores(formula: Formula, trend: Trend, solves: pd.DataFrame) -> Iterator[Record]:
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    biases = pressure / formula.pressure(pipes)
    left = biases / np.exp(trend.at(pipes)[0])
    known, blind = (
        stats.norm.cdf(normal_scores(formula, trend, each, pressure))
        for each in (pipes, _as_listed(formula, pipes))
    )
    for subset, mask in _regions(formula, pipes).items():
        if mask.sum() >= FEWEST_POINTS:
            yield {
                "model": formula.name,
                "load": formula.load,
                "subset": subset,
                **moments(biases[mask]),
                "cov_after_trend": moments(left[mask])["cov"],
                "least_after_trend": float(left[mask].min()),
                "share_below_5_percent_bound": float((known[mask] < 0.05).mean()),
                "share_below_1_percent_bound": float((known[mask] < 0.01).mean()),
                "blind_share_below_5_percent_bound": float((blind[mask] < 0.05).mean()),
            }


def _as_listed(formula: Formula, pipes: PipeArrays) -> PipeArrays:
    """With no side or angle, and no width unless the formula needs it."""
    unknown = np.array(np.nan)
    pipes = replace(pipes, ovality_angle_deg=unknown, is_side_unknown=np.array(True))
    if "defect_width_mm" in formula.needs:
        return pipes
    return replace(pipes, defect_width_mm=np.where(pipes.is_corroded, unknown, 0.0))


def _regions(formula: Formula, pipes: PipeArrays) -> dict[str, Mask]:
    chosen, depth = subsets(formula, pipes), pipes.depth_ratio
    chosen[WORST_REGION] = (depth > 0.4) & (pipes.width_ratio > 0.1) & (pipes.length_ratio > 1)
    for region, mask in list(chosen.items()):
        for side, is_on_it in zip(SIDES, (~pipes.is_internal, pipes.is_internal), strict=True):
            chosen[f"{region}, {side}"] = mask & is_on_it & pipes.is_corroded
    if formula.load == "collapse":
        chosen["inside_netto"] = subsets(get_formula("netto"), pipes)["inside"]
        chosen |= {"to d/t 0.7": depth <= 0.7, "beyond d/t 0.7": depth > 0.7}
    return chosen


def residual_test(
    formula: Formula, trend: Trend, solves: pd.DataFrame, fitted: int, seed: int
) -> Record:
    """Anderson and Darling's test of the distribution in use, which `fitted` other pipes gave."""
    pressure = solves.fem_pressure_mpa.to_numpy(float)
    scores = normal_scores(formula, trend, pipes_of(solves), pressure)
    statistic = float(anderson_darling(stats.norm.cdf(np.sort(scores))))
    # As in a test of two samples, the fitted one's chance errors add to the held-out one's.
    by_chance = _by_chance(len(scores), seed) * (1 + len(scores) / fitted)
    p_value = (1 + int(np.count_nonzero(by_chance >= statistic))) / (1 + _REPEATS)
    return {
        "model": formula.name,
        "load": formula.load,
        "n": len(scores),
        "distribution": "johnson_su",
        "parameters": asdict(trend.tails),
        "anderson_darling": statistic,
        "p_value": p_value,
        "is_rejected": p_value < 0.05,
    }


@cache
def _by_chance(count: int, seed: int) -> Floats:
    return anderson_darling(np.sort(np.random.default_rng(seed).random((_REPEATS, count))))
