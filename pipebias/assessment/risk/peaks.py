"""The probability that a Gumbel peak of pressure exceeds an uncertain strength.

The strength is measured by a standard normal variate e. A peak whose reduced Gumbel variate is y
fails every pipe with e < location + slope * y. The highest of several years' peaks is again of
that form, so two tables over the location and the slope serve every defect in every year.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from pipemodel.arrays import Floats

LEAST_SLOPE, MOST_SLOPE = 1e-3, 6.0
"""The range of slopes that the tables hold."""

# The tables have this step on each of their axes: the scaled location, ln(slope), and y.
_STEP = 0.125
_LOWEST_LOCATION, _HIGHEST_LOCATION = -16.0, 8.0
# These two axes go one step past their ranges, so that every value has a point after it.
_SCALED_LOCATIONS = np.arange(_LOWEST_LOCATION, _HIGHEST_LOCATION + 2 * _STEP, _STEP)
_SLOPES = LEAST_SLOPE * np.exp(np.arange(0, np.log(MOST_SLOPE / LEAST_SLOPE) + 2 * _STEP, _STEP))
# A peak is over the first of these with certainty, and never over the last.
_REDUCED = np.arange(-3, 36, _STEP)

# Bounds on exponents, which keep the arithmetic clear of underflow.
_LEAST_LOG_PROBABILITY, _LEAST_LOG_DENSITY, _LEAST_LOG_RATIO = -60.0, -100, -30
# The allowance for an imperfect proof test is at most this many of its standard deviations.
_MOST_PROOF_SHIFT = 1.5


class _LogTables(NamedTuple):
    """Logarithms of the probability that the peak fails the pipe."""

    of_all: Floats
    """Of shape (scaled locations, slopes)."""
    of_survivors: Floats
    """Of shape (scaled locations, slopes, `_REDUCED`): only pipes that hold that peak count."""


def highest(earlier: Floats, latest: Floats, slope: Floats) -> Floats:
    """The location of the higher of two independent peaks, which have the same slope.

    It is slope * ln(exp(earlier / slope) + exp(latest / slope)), written so as not to overflow.
    """
    log_ratio = np.maximum(-np.abs(earlier - latest) / slope, _LEAST_LOG_RATIO)
    return np.asarray(np.maximum(earlier, latest) + slope * np.log(1 + np.exp(log_ratio)))


def exceedance(location: Floats, slope: Floats) -> Floats:
    """The probability that the peak fails the pipe, P(e < location + slope * y).

    The two arrays have one shape, and the slopes lie from `LEAST_SLOPE` to `MOST_SLOPE`.
    """
    # Bilinear interpolation by hand: this is the assessment's inner loop, and SciPy's is slower.
    table, width = _tables().of_all.ravel(), len(_SLOPES)
    row, column = _table_coordinates(location, slope)
    top, left = np.floor(row), np.floor(column)
    corner = (top * width + left).astype(np.intp)
    upper, upper_right, lower, lower_right = (
        table[offset:].take(corner) for offset in (0, 1, width, width + 1)
    )
    column -= left
    upper += column * (upper_right - upper)
    lower += column * (lower_right - lower)
    return np.asarray(np.exp(upper + (row - top) * (lower - upper)))


def exceedance_after_proof(
    location: Floats, slope: Floats, proof_probit: Floats, proof_test_variance: Floats
) -> Floats:
    """The probability that the pipe survived a proof test, and that the peak then fails it.

    Parameters
    ----------
    location, slope : numpy.ndarray
        As for `exceedance`. All four arrays have one shape.
    proof_probit : numpy.ndarray
        The test removed the pipes whose strength variate was under this.
    proof_test_variance : numpy.ndarray
        The variance of that limit as today's strength variate sees it. It is 0 if the same
        variables govern the strength then and now.

    Returns
    -------
    numpy.ndarray
        The joint probability, not yet divided by that of surviving the test.
    """
    # Where the peak's probability falls as exp(-k e), a limit that is blurred with a variance v
    # acts as a sharp one that is k v / 2 lower.
    decay_rate = special.expit((proof_probit - location) / slope) / slope
    shift = decay_rate * proof_test_variance / 2
    limit = proof_probit - np.minimum(shift, _MOST_PROOF_SHIFT * np.sqrt(proof_test_variance))
    peak_held = np.clip((limit - location) / slope, _REDUCED[0], _REDUCED[-1])
    coordinates = [*_table_coordinates(location, slope), (peak_held - _REDUCED[0]) / _STEP]
    logs = ndimage.map_coordinates(_tables().of_survivors, coordinates, order=1, mode="nearest")
    # The table leaves out the pipes that are so weak that any peak fails them.
    failed_by_any_peak = special.ndtr(location + slope * _REDUCED[0]) - special.ndtr(limit)
    return np.asarray(np.exp(logs) + np.maximum(failed_by_any_peak, 0))


def _location_scale(slope: Floats) -> Floats:
    """Grows as the spread of e - slope * y does, so that one axis of locations suits all slopes."""
    return 1 + 2 * slope


def _table_coordinates(location: Floats, slope: Floats) -> tuple[Floats, Floats]:
    """The row and the column in the tables, with their fractions."""
    scaled = np.clip(location / _location_scale(slope), _LOWEST_LOCATION, _HIGHEST_LOCATION)
    row = (scaled - _LOWEST_LOCATION) * (1 / _STEP)
    return row, np.maximum(np.log(slope * (1 / LEAST_SLOPE)), 0) * (1 / _STEP)


@cache
def _tables() -> _LogTables:
    of_all, of_survivors = zip(*map(_tables_at, _SCALED_LOCATIONS), strict=True)
    return _LogTables(np.array(of_all), np.array(of_survivors))


def _tables_at(scaled_location: float) -> _LogTables:
    """One row of the tables, by the midpoint rule over e = location + slope * y."""
    slope, reduced = _SLOPES[:, None], _REDUCED + _STEP / 2
    location = scaled_location * _location_scale(slope)
    log_density = np.maximum(-((location + slope * reduced) ** 2) / 2, _LEAST_LOG_DENSITY)
    peak_is_higher = -np.expm1(-np.exp(-reduced))
    parts = np.exp(log_density) / np.sqrt(2 * np.pi) * (slope * _STEP * peak_is_higher)
    of_survivors = np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]
    failed_by_any_peak = special.ndtr(location + slope * _REDUCED[0])[:, 0]
    of_all = np.minimum(of_survivors[:, 0] + failed_by_any_peak, 1)
    return _LogTables(_bounded_log(of_all), _bounded_log(of_survivors))


def _bounded_log(probability: Floats) -> Floats:
    return np.maximum(np.log(probability), _LEAST_LOG_PROBABILITY).astype(np.float32)
