"""Judging each formula and its trend on the held-out pipes: errors, bounds and tails."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.bias_model.trend import Trend
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.distribution_fit import FEWEST_POINTS, SIGNIFICANCE_LEVEL, moments
from pipebias.calibration.families import anderson_darling
from pipebias.calibration.predictions import subsets
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import COLLAPSE
from semiempirical import Formula, get_formula

Record = dict[str, Any]

WORST_REGION = "deep, wide, long"
"""The name of the subset with d/t over 0.4, c/πD over 0.1 and l/D over 1."""
SIDES = ("external", "internal")

# The number of simulated samples behind a p-value.
_REPEATS = 2000


def normal_scores(formula: Formula, trend: Trend, pipes: PipeArrays, pressure: Floats) -> Floats:
    """Each solve's error, as a variate that is standard normal if the trend is right.

    Parameters
    ----------
    formula : Formula
        The formula.
    trend : Trend
        The distribution of finite elements over that formula.
    pipes : PipeArrays
        The solved pipes, with shape (pipes,).
    pressure : numpy.ndarray
        Their finite-element pressures in MPa.

    Returns
    -------
    numpy.ndarray
        Of shape (pipes,).
    """
    median, scatter = trend.at(pipes)
    residuals = (np.log(pressure / formula.pressure(pipes)) - median) / scatter
    return trend.tails.normal_score(residuals + trend.tails.median)


def held_out_scores(formula: Formula, trend: Trend, solves: pd.DataFrame) -> Iterator[Record]:
    """A formula's entries of `held_out`, one for each region that has at least 8 of the `solves`.

    The "blind" share is for the same pipes as an inspection would list them, with no side or angle,
    and with no width unless the formula needs one.
    """
    pipes, pressure = pipes_of(solves), solves.fem_pressure_mpa.to_numpy(float)
    biases = pressure / formula.pressure(pipes)
    after_trend = biases / np.exp(trend.at(pipes).log_median)
    # The probability of a pressure as low as the solved one.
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
                "cov_after_trend": moments(after_trend[mask])["cov"],
                "least_after_trend": float(after_trend[mask].min()),
                "share_below_5_percent_bound": float((known[mask] < 0.05).mean()),
                "share_below_1_percent_bound": float((known[mask] < 0.01).mean()),
                "blind_share_below_5_percent_bound": float((blind[mask] < 0.05).mean()),
            }


def _as_listed(formula: Formula, pipes: PipeArrays) -> PipeArrays:
    """The pipes with no side or angle, and with no width unless the formula needs one."""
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
    if formula.failure_mode is COLLAPSE:
        # Every collapse formula is also scored within the range of Netto's, for comparison.
        chosen["inside_netto"] = subsets(get_formula("netto"), pipes)["inside"]
        chosen |= {"to d/t 0.7": depth <= 0.7, "beyond d/t 0.7": depth > 0.7}
    return chosen


def residual_test(
    formula: Formula, trend: Trend, solves: pd.DataFrame, fitted: int, seed: int
) -> Record:
    """Test a trend's distribution on the held-out pipes, by the Anderson-Darling statistic.

    Parameters
    ----------
    formula : Formula
        The formula.
    trend : Trend
        The distribution of finite elements over that formula.
    solves : pandas.DataFrame
        The held-out solves.
    fitted : int
        How many other solves the trend was fitted to.
    seed : int
        Of the simulation that gives the p-value.

    Returns
    -------
    dict
        The formula's entry of a bias model's `residuals`.
    """
    pressure = solves.fem_pressure_mpa.to_numpy(float)
    scores = normal_scores(formula, trend, pipes_of(solves), pressure)
    statistic = float(anderson_darling(stats.norm.cdf(np.sort(scores))))
    # The trend has its own sampling error, so the statistic is scaled as in a two-sample test.
    simulated = _null_statistics(len(scores), seed) * (1 + len(scores) / fitted)
    p_value = (1 + int(np.count_nonzero(simulated >= statistic))) / (1 + _REPEATS)
    return {
        "model": formula.name,
        "load": formula.load,
        "n": len(scores),
        "distribution": "johnson_su",
        "parameters": asdict(trend.tails),
        "anderson_darling": statistic,
        "p_value": p_value,
        "is_rejected": p_value < SIGNIFICANCE_LEVEL,
    }


@cache
def _null_statistics(count: int, seed: int) -> Floats:
    """The statistic of simulated samples of `count` points that truly fit; shape (repeats,)."""
    return anderson_darling(np.sort(np.random.default_rng(seed).random((_REPEATS, count))))
