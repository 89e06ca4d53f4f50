"""Small pieces of statistics that the alignment, the pairing and the rates share."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pipemodel.arrays import Floats

_BINS_IN_BANDWIDTH = 4


def student_density(error: Floats, scale: Floats | float, degrees_of_freedom: float = 4) -> Floats:
    """Student's t density, which suits the long tails of a tool's errors.

    Parameters
    ----------
    error : ndarray
        Where to evaluate it.
    scale : ndarray or float
        In the unit of `error`, with which it broadcasts.
    degrees_of_freedom : float
        The fewer, the longer the tails.

    Returns
    -------
    ndarray
        The density per unit of `error`.
    """
    nu = degrees_of_freedom
    peak = math.gamma((nu + 1) / 2) / math.gamma(nu / 2) / math.sqrt(math.pi * nu)
    return np.asarray(peak / scale * (1 + (error / scale) ** 2 / nu) ** (-(nu + 1) / 2))


def wrapped(degrees: Floats) -> Floats:
    """The same angles, from -180 to 180 degrees."""
    return (degrees + 180) % 360 - 180


def sum_within(reach: float, at: Floats, places: Floats, values: Floats) -> Floats:
    """Sum the values in a moving window.

    Parameters
    ----------
    reach : float
        Half of the window's length. Both of its ends are included.
    at : ndarray, shape (windows,)
        The middle of each window.
    places, values : ndarray, shape (values,)
        Where each value lies, in rising order, and the values.

    Returns
    -------
    ndarray, shape (windows,)
    """
    total = np.concatenate([[0.0], np.cumsum(values)])
    first, last = np.searchsorted(places, at - reach), np.searchsorted(places, at + reach, "right")
    return np.asarray(total[last] - total[first])


def kernel_density(
    values: Floats, weights: Floats, bandwidth: float, period: float | None = None
) -> Floats:
    """Estimate the density of a sample at its own values, with a binned Gaussian kernel.

    Parameters
    ----------
    values, weights : ndarray, shape (values,)
        The sample, in which NaN is left out, and each value's weight.
    bandwidth : float
        The kernel's standard deviation.
    period : float, optional
        For angles. The values must then lie from 0 to under the period.

    Returns
    -------
    ndarray, shape (values,)
        The density per unit of the values; NaN where the value is NaN.
    """
    known = np.isfinite(values)
    density = np.full(len(values), np.nan)
    if known.any():
        step = bandwidth / _BINS_IN_BANDWIDTH
        bins = ((values[known] - (0 if period else values[known].min())) / step).astype(int)
        counts = np.bincount(bins, weights[known], round((period or 0) / step))
        mode: Any = "wrap" if period else "constant"
        smoothed = gaussian_filter1d(counts, _BINS_IN_BANDWIDTH, mode=mode)
        density[known] = smoothed[bins] / (counts.sum() * step)
    return density
