"""Small pieces of statistics that the alignment, the pairing and the rates share."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pipemodel.arrays import Floats


def student(error: Floats, scale: Floats | float, freedom: float = 4.0) -> Floats:
    """Student's density: tools' errors have long tails."""
    peak = math.gamma((freedom + 1) / 2) / math.gamma(freedom / 2) / math.sqrt(math.pi * freedom)
    return np.asarray(peak / scale * (1 + (error / scale) ** 2 / freedom) ** (-(freedom + 1) / 2))


def wrapped(degrees: Floats) -> Floats:
    """From -180 to 180."""
    return (degrees + 180) % 360 - 180


def sum_within(reach: float, at: Floats, places: Floats, values: Floats) -> Floats:
    """For each of `at`, the sum of the values whose rising `places` are within reach of it."""
    total = np.concatenate([[0.0], np.cumsum(values)])
    first, last = np.searchsorted(places, at - reach), np.searchsorted(places, at + reach, "right")
    return np.asarray(total[last] - total[first])


def density_at(
    values: Floats, weights: Floats, width: float, period: float | None = None
) -> Floats:
    """The values' weighted density, smoothed over `width`, at each of them; NaN stays NaN."""
    known = np.isfinite(values)
    density = np.full(len(values), np.nan)
    if known.any():
        step = width / 4
        bins = ((values[known] - (0 if period else values[known].min())) / step).astype(int)
        counts = np.bincount(bins, weights[known], round((period or 0) / step))
        mode: Any = "wrap" if period else "constant"
        density[known] = gaussian_filter1d(counts, 4, mode=mode)[bins] / (counts.sum() * step)
    return density
