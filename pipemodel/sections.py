"""What diameters or walls that were measured round one section say of its shape."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DIAMETER_PERIOD_DEG, WALL_PERIOD_DEG = 180.0, 360.0
"""The angles after which a diameter, and a wall, is the same one again."""

# The least singular value of the fit, over the root of the count, that still fixes it. Even angles
# have 0.71, three walls at right angles 0.44, and four that span 135° have 0.22.
_LEAST_CONDITION = 0.3
# A fitted wave that is under this share of the readings' spread is not what shapes the section.
_TELLING_WAVE = 0.5

_Floats = NDArray[np.float64]


class Wave(NamedTuple):
    """One wave round a section: the oval of its diameters, or the eccentricity of its wall.

    Parameters
    ----------
    mean_mm : float
        The mean size.
    amplitude_mm : float
        How far the size goes above and below the mean.
    least_at_deg : float
        The angle at which the size is least, within one period.
    period_deg : float
        `DIAMETER_PERIOD_DEG` or `WALL_PERIOD_DEG`.
    """

    mean_mm: float
    amplitude_mm: float
    least_at_deg: float
    period_deg: float

    def at(self, angles_deg: _Floats) -> _Floats:
        """The size in mm at these angles."""
        phase = 2 * np.pi * (angles_deg - self.least_at_deg) / self.period_deg
        return np.asarray(self.mean_mm - self.amplitude_mm * np.cos(phase))

    def unevenness(self, readings_mm: Sequence[float] | _Floats) -> float:
        """(max - min) / (max + min) of the wave, or of the readings if theirs is greater."""
        return max(self.amplitude_mm / self.mean_mm, unevenness(readings_mm))

    def explains(self, readings_mm: Sequence[float] | _Floats) -> bool:
        """Whether the wave is enough of the readings' spread for its angle to mean something."""
        return 0 < _TELLING_WAVE * float(np.ptp(readings_mm)) <= 2 * self.amplitude_mm


def unevenness(readings_mm: Sequence[float] | _Floats) -> float:
    """(max - min) / (max + min): the eccentricity of walls, or half the ovality of diameters."""
    return float(np.ptp(readings_mm) / (np.max(readings_mm) + np.min(readings_mm)))


def wave_terms(angles_deg: Sequence[float] | _Floats, period_deg: float) -> _Floats:
    """The terms 1, cosine and sine of one wave, of shape (angles, 3)."""
    phase = 2 * np.pi * np.asarray(angles_deg, float) / period_deg
    return np.column_stack((np.ones_like(phase), np.cos(phase), np.sin(phase)))


def fix_a_wave(angles_deg: Sequence[float] | _Floats, period_deg: float) -> bool:
    """Whether readings at these angles are enough, and well enough spread, for `fit_wave`."""
    if len(angles_deg) < 3:
        return False
    least = np.linalg.svd(wave_terms(angles_deg, period_deg), compute_uv=False)[-1]
    return bool(least >= _LEAST_CONDITION * math.sqrt(len(angles_deg)))


def are_balanced(angles_deg: Sequence[float], period_deg: float) -> bool:
    """Whether any wave cancels over these angles, so that the readings' mean is the section's."""
    return bool(np.abs(wave_terms(angles_deg, period_deg)[:, 1:].mean(axis=0)).max() < 0.01)


def fit_wave(
    angles_deg: Sequence[float] | _Floats, readings_mm: Sequence[float] | _Floats, period_deg: float
) -> Wave:
    """Fit a mean and one wave to a section's readings, by least squares.

    Parameters
    ----------
    angles_deg : sequence of float
        Where each reading was taken. They must `fix_a_wave`.
    readings_mm : sequence of float
        Diameters or walls.
    period_deg : float
        `DIAMETER_PERIOD_DEG` or `WALL_PERIOD_DEG`.

    Returns
    -------
    Wave

    Examples
    --------
    >>> fit_wave([0, 90, 180, 270], [3.0, 2.9, 3.0, 3.1], WALL_PERIOD_DEG)
    Wave(mean_mm=3.0, amplitude_mm=0.1, least_at_deg=90.0, period_deg=360.0)
    """
    mean, cosine, sine = np.linalg.lstsq(wave_terms(angles_deg, period_deg), readings_mm)[
        0
    ].tolist()
    # The rounding takes off only the arithmetic's own error, so that an exact plane stays exact.
    cosine, sine = round(cosine, 11) + 0.0, round(sine, 11) + 0.0
    least_at = round(math.atan2(-sine, -cosine) * period_deg / (2 * math.pi), 8) % period_deg
    return Wave(round(mean, 11), math.hypot(cosine, sine), least_at, period_deg)


def angle_between(first_deg: float, second_deg: float, period_deg: float) -> float:
    """The least turn in degrees from one angle to another, either way."""
    return abs(math.remainder(first_deg - second_deg, period_deg))
