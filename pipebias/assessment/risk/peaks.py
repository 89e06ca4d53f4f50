"""The chance that a Gumbel peak of pressure exceeds an uncertain strength.

Strength is a standard normal variate e. A peak whose reduced Gumbel variate is y fails every e
under location + slope x y. The highest of several years' peaks is again of that form.
"""

from functools import cache

import numpy as np
from scipy import ndimage, special

from pipemodel.arrays import Floats

LEAST_SLOPE, MOST_SLOPE = 1e-3, 6.0
_LOWEST, _HIGHEST, _STEP = -16.0, 8.0, 0.125
_LOCATIONS = np.arange(_LOWEST, _HIGHEST + 2 * _STEP, _STEP)
_SLOPES = LEAST_SLOPE * np.exp(np.arange(0, np.log(MOST_SLOPE / LEAST_SLOPE) + 2 * _STEP, _STEP))
# A peak is over the first of these with certainty, and never over the last.
_REDUCED = np.arange(-3, 36, _STEP)
_LEAST_LOG = -60.0


def reduced_variate(standard_normal: Floats) -> Floats:
    return np.asarray(-np.log(-special.log_ndtr(standard_normal)))


def highest(earlier: Floats, latest: Floats, slope: Floats) -> Floats:
    """The location of the higher of two independent peaks."""
    apart = np.maximum(-np.abs(earlier - latest) / slope, -30)
    return np.asarray(np.maximum(earlier, latest) + slope * np.log(1 + np.exp(apart)))


@cache
def _tables() -> tuple[Floats, Floats]:
    """Logs of the chance by location and slope: of all e, and of those over each `_REDUCED`."""
    whole, over = zip(*map(_at_location, _LOCATIONS), strict=True)
    return np.array(whole), np.array(over)


def _at_location(scaled: float) -> tuple[Floats, Floats]:
    slope, middle = _SLOPES[:, None], _REDUCED + _STEP / 2
    location = scaled * (1 + 2 * slope)
    density = np.exp(-np.minimum((location + slope * middle) ** 2 / 2, 100)) / np.sqrt(2 * np.pi)
    parts = density * (slope * _STEP * -np.expm1(-np.exp(-middle)))
    over = np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]
    whole = np.minimum(over[:, 0] + special.ndtr(location + slope * _REDUCED[0])[:, 0], 1)
    whole, over = (np.maximum(np.log(each), _LEAST_LOG) for each in (whole, over))
    return whole.astype(np.float32), over.astype(np.float32)


def _places(location: Floats, slope: Floats) -> tuple[Floats, Floats]:
    row = (np.clip(location / (1 + 2 * slope), _LOWEST, _HIGHEST) - _LOWEST) * (1 / _STEP)
    return row, np.maximum(np.log(slope * (1 / LEAST_SLOPE)), 0) * (1 / _STEP)


def exceedance(location: Floats, slope: Floats) -> Floats:
    # This is the assessment's inner loop, and four times as quick as SciPy's interpolation.
    table, width = _tables()[0].ravel(), len(_SLOPES)
    row, column = _places(location, slope)
    top, left = np.floor(row), np.floor(column)
    corner = (top * width + left).astype(np.intp)
    a, b, c, d = (table[offset:].take(corner) for offset in (0, 1, width, width + 1))
    column -= left
    a += column * (b - a)
    c += column * (d - c)
    return np.asarray(np.exp(a + (row - top) * (c - a)))


def exceedance_over(location: Floats, slope: Floats, proven: Floats, doubt: Floats) -> Floats:
    """The same, of a strength that was once over `proven`, give or take a variance `doubt`."""
    # Where the chance falls as exp(-k e), a blurred step acts as a sharp one k doubt / 2 lower.
    steepness = special.expit((proven - location) / slope) / slope
    proven = proven - np.minimum(steepness * doubt / 2, 1.5 * np.sqrt(doubt))
    first = np.clip((proven - location) / slope, _REDUCED[0], _REDUCED[-1]) - _REDUCED[0]
    places = [*_places(location, slope), first / _STEP]
    likely = np.exp(ndimage.map_coordinates(_tables()[1], places, order=1, mode="nearest"))
    certain = special.ndtr(location + slope * _REDUCED[0]) - special.ndtr(proven)
    return np.asarray(likely + np.maximum(certain, 0))
