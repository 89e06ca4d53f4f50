"""Annual probabilities, the year in which a target is crossed, and the factor that meets it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.reliability.methods.subset_simulation import k_means_mixture, subset_simulation
from pipebias.reliability.problem.limit_states import NO_STRENGTH, Overpressure
from pipebias.reliability.problem.yearly import hazard
from pipemodel.arrays import Floats

_LEAST_LOG_FACTOR = -7.0
"""A target that needs the pressure scaled by less than e⁻⁷, about 0.001, counts as out of reach."""
_LEAST_SURVIVAL = 1e-12
# The logarithm and Φ⁻¹ stay finite for probabilities between these.
_ALMOST_ZERO, _ALMOST_ONE = 1e-100, 1 - 1e-16


def annual_probability(years: Floats, pf: Floats, increments: Floats | None = None) -> Floats:
    """The probability of failure per year, for a pipe that had survived to the year listed before.

    Over a step of several years it is the constant annual probability that has the same effect.

    Parameters
    ----------
    years : numpy.ndarray
        Rising, of shape (year,).
    pf : numpy.ndarray
        The cumulative probability of failure, of shape (..., year).
    increments : numpy.ndarray, optional
        The rise of `pf` over each step, of shape (..., year - 1), if it is known better than by
        subtraction.

    Returns
    -------
    numpy.ndarray
        In the shape of `pf`. It is NaN for the first year, which has no year before it.

    Examples
    --------
    >>> annual_probability(np.array([0, 1, 3]), np.array([0.0, 0.1, 0.271])).round(3).tolist()
    [nan, 0.1, 0.1]
    """
    rise = np.diff(pf) if increments is None else increments
    per_step = hazard(pf[..., :-1], rise, _LEAST_SURVIVAL)
    annual = -np.expm1(np.log1p(-np.clip(per_step, 0, _ALMOST_ONE)) / np.diff(years))
    return np.concatenate([np.full_like(pf[..., :1], np.nan), annual], axis=-1)


def crossing_year(years: Floats, probability: Floats, target: float) -> float | None:
    """The year in which a probability first exceeds a target.

    Parameters
    ----------
    years : numpy.ndarray
        Rising, of shape (year,).
    probability : numpy.ndarray
        For each year. Years in which it is NaN are passed over.
    target : float
        The greatest acceptable probability.

    Returns
    -------
    float or None
        Interpolated linearly in the reliability index. It is the first known year if that is over
        the target already, and None if no year is.
    """
    known = ~np.isnan(probability)
    years, probability = years[known], probability[known]
    over = np.flatnonzero(probability > target)
    if not over.size:
        return None
    around = slice(max(over[0] - 1, 0), over[0] + 1)
    variates = special.ndtri(np.clip(probability[around], _ALMOST_ZERO, _ALMOST_ONE))
    return float(np.interp(special.ndtri(target), variates, years[around]))


class AllowedPressure(NamedTuple):
    """The pressure that just meets a target. Both arrays have the shape (row,).

    Parameters
    ----------
    pressure_mpa : numpy.ndarray
        The mean driving pressure at which the cumulative probability equals the target. It is NaN
        where no pressure is low enough, as when the defect is too likely to be through the wall.
    safety_factor : numpy.ndarray
        The formula's pressure for the mean pipe, over that pressure net of the mean opposing one.
        It is NaN where no positive net pressure is low enough.
    """

    pressure_mpa: Floats
    safety_factor: Floats


def allowed_pressure(
    state: Overpressure, target: float, samples: int, seed: int
) -> AllowedPressure:
    """The driving pressure, and the safety factor on the formula, that meet a target in each row.

    Each sample fails at some factor on its driving pressure. The quantile of that factor at the
    target is found by importance sampling, and scales the mean pressure.

    Parameters
    ----------
    state : Overpressure
        The limit state of burst or collapse.
    target : float
        The cumulative probability of failure to be met.
    samples : int
        How many points each row gets.
    seed : int
        Seeds the random numbers.

    Returns
    -------
    AllowedPressure
    """
    scenario = state.scenario
    rows, dimension = np.arange(scenario.row_count), len(scenario.names)
    tail = subset_simulation(
        state.log_reserve, dimension, rows, seed, least_margin=NO_STRENGTH, least_probability=target
    )
    reserves, ratios = [], []  # Blocks of shape (row, sample).
    for block in k_means_mixture(tail.u).draw(samples, seed):
        reserves.append(state.log_reserve(block.u, rows[:, None]))
        ratios.append(block.likelihood_ratio)
    log_reserve, ratio = np.concatenate(reserves, axis=1), np.concatenate(ratios, axis=1)
    order = np.argsort(log_reserve, axis=1)
    past_target = np.cumsum(np.take_along_axis(ratio, order, 1), axis=1) >= target * samples
    log_factor = log_reserve[rows, order[rows, past_target.argmax(axis=1)]]

    means = scenario.means(rows)
    driving, opposing = state.pressures(means)
    is_attainable = past_target[:, -1] & (log_factor > _LEAST_LOG_FACTOR)
    allowed = np.where(is_attainable, driving * np.exp(log_factor), np.nan)
    net = np.where(allowed > opposing, allowed - opposing, np.nan)
    return AllowedPressure(allowed, state.formula.equation(scenario.pipes(means, rows)) / net)
