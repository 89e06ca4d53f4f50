"""How two tools differ in what they report of the same feature, fitted to the sure pairs."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pipebias.matching.runs import Indices
from pipebias.matching.sums import student_density, sum_within
from pipemodel.arrays import Floats

FEWEST_TO_FIT = 20
"""With fewer sure pairs, the first guesses stand."""

_MOST_TO_FIT = 3000
_SCALE_BOUNDS, _TAIL_BOUNDS = (0.1, 10), (0.7, 5)
"""The factors by which a fit may depart from the guessed scales, and degrees of freedom."""
_SCALE_PER_MEDIAN_ERROR = 1.35
"""The scale of Student's t with four degrees of freedom, over its median absolute value."""
_LEAST_SIZE_SCATTER = 0.04

_LOCAL_REACHES_M = (2000.0, 100.0, 10.0, 1.0)
_SHRINKAGE_COUNTS = (0.5, 3, 20)
"""A local mean is shrunk as if so many more neighbours had shown no gap."""
_OUTLIER_MEDIANS = 5


class PositionError(NamedTuple):
    """The Student's t distribution of the gap between a feature's places in the two runs."""

    base: float
    """Its scale for a very small feature: in m along the pipe, or in degrees around it."""
    per_extent: float
    """The share of the feature's own length or width that adds to the scale, in quadrature."""
    degrees_of_freedom: float

    def scale(self, old_extent: Floats, new_extent: Floats) -> Floats:
        """The scale for pairs with these lengths or widths. The larger known one counts."""
        extent = np.nan_to_num(np.fmax(old_extent, new_extent))
        return np.hypot(self.base, self.per_extent * extent)


class PositionFit(NamedTuple):
    """A fitted error, and its negative log posterior density."""

    error: PositionError
    misfit: float


class SizeRegression(NamedTuple):
    """A feature's transformed size in the new run, as a straight line in the previous run's."""

    intercept: float
    slope: float
    scatter: float
    """The scale of the residuals, as Student's t."""


def fit_position_error(
    gaps: Floats,
    old_extent: Floats,
    new_extent: Floats,
    guess: PositionError,
    alignment_error: Floats | float,
) -> PositionFit:
    """Find the most probable error of position, under a lognormal prior about the guess.

    Parameters
    ----------
    gaps : ndarray, shape (pairs,)
        In m or degrees, as all the arguments are. NaN is left out.
    old_extent, new_extent : ndarray, shape (pairs,)
        Each pair's length or width in the two runs.
    guess : PositionError
        The prior's median.
    alignment_error : ndarray or float
        The part of each gap's scale that the alignment explains.

    Returns
    -------
    PositionFit
    """
    used = np.flatnonzero(np.isfinite(gaps))
    used = used[:: len(used) // _MOST_TO_FIT + 1]
    gaps, old_extent, new_extent, alignment_error = (
        each[used] for each in np.broadcast_arrays(gaps, old_extent, new_extent, alignment_error)
    )

    def misfit(log_factors: Floats) -> float:
        error = PositionError(*np.exp(log_factors) * guess)
        scale = np.hypot(error.scale(old_extent, new_extent), alignment_error)
        log_likelihood = np.log(student_density(gaps, scale, error.degrees_of_freedom)).sum()
        return float(log_factors @ log_factors - log_likelihood)

    bounds = np.log([_SCALE_BOUNDS, _SCALE_BOUNDS, _TAIL_BOUNDS])
    fit = minimize(misfit, np.zeros(len(guess)), bounds=bounds, tol=1e-5)
    return PositionFit(PositionError(*np.exp(fit.x) * guess), float(fit.fun))


def fit_size(before: Floats, after: Floats, guess: SizeRegression) -> SizeRegression:
    """Regress the pairs' new sizes on their previous ones; keep the guess if too few are known."""
    known = np.isfinite(before + after)
    before, after = before[known], after[known]
    if len(before) < FEWEST_TO_FIT or np.ptp(before) == 0:
        return guess
    slope = float(np.clip(np.cov(before, after)[0, 1] / before.var(), 0, 1))
    intercept = float(np.median(after - slope * before))
    scatter = _SCALE_PER_MEDIAN_ERROR * float(np.median(np.abs(after - intercept - slope * before)))
    return SizeRegression(intercept, slope, max(scatter, _LEAST_SIZE_SCATTER))


def local_mean_gap(at_m: Floats, paired: Indices, gaps: Floats) -> Floats:
    """Predict each feature's gap from those of the pairs nearby, leaving out its own.

    It starts from the median gap. Then each reach, from far to near, adds a local mean of what
    remains. That mean is shrunk, or dropped, as best predicts the pairs' own gaps.

    Parameters
    ----------
    at_m : ndarray, shape (features,)
        The distances of all the previous run's features.
    paired : ndarray of int, shape (pairs,)
        Which of them are in a sure pair.
    gaps : ndarray, shape (pairs,)
        In m or degrees. NaN is left out.

    Returns
    -------
    ndarray, shape (features,)
        In the unit of `gaps`.
    """
    known = np.isfinite(gaps)
    paired, gaps, total = paired[known], gaps[known], np.zeros(len(at_m))
    if not len(gaps):
        return total
    median = np.median(gaps)
    total += median
    limit = _OUTLIER_MEDIANS * np.median(np.abs(gaps - median))
    counts = np.bincount(paired, minlength=len(at_m)).astype(float)
    for reach in _LOCAL_REACHES_M:
        clipped = np.clip(gaps - total[paired], -limit, limit)
        residuals = np.bincount(paired, clipped, len(at_m)).astype(float)
        sums = sum_within(reach, at_m, at_m, residuals) - residuals
        neighbours = sum_within(reach, at_m, at_m, counts) - counts
        means = [np.zeros(len(at_m)), *(sums / (neighbours + more) for more in _SHRINKAGE_COUNTS)]
        total += min(means, key=lambda mean: float(((residuals - mean)[paired] ** 2).sum()))
    return total
