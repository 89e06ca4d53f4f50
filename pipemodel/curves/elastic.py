"""The straight line that a curve follows before it yields."""

from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.hardening import PROOF_STRAIN

# The stretches that may be straight: first in shares of the peak stress, then of the yield.
_ROUGH_STRETCHES = ((0.05, 0.25), (0.15, 0.35), (0.25, 0.5), (0.4, 0.7))
_STRETCHES = ((0.05, 0.3), (0.1, 0.45), (0.2, 0.6), (0.35, 0.7), (0.5, 0.8))
_FEWEST_FITTED = 4
# Points are in line if their secants differ by less than this share.
_IN_LINE = 0.03
# A cleaned curve starts this near to Young's modulus and the origin, and needs no fit.
_EXACT, _EXACT_ORIGIN = 0.002, 1e-7


class ElasticLine(NamedTuple):
    """Stress = slope x (strain - origin).

    Attributes
    ----------
    slope_mpa, origin : float
        The origin is not zero if there was slack, or if the strain was not zeroed.
    last : int
        The last point that lies on the line.
    is_measured : bool
        False if the line is only the chord to the first point under load.
    """

    slope_mpa: float
    origin: float
    last: int
    is_measured: bool = True

    def plastic_strain(self, strain: Floats, stress: Floats) -> Floats:
        """How far each point lies beyond the line."""
        return strain - self.origin - stress / self.slope_mpa


def elastic_line(strain: Floats, stress: Floats, modulus_mpa: float) -> ElasticLine:
    """Fit the elastic line of a curve, whose stress is in MPa and starts from a low load.

    Slack softens the start of a curve and yielding its end, so the steepest stretch is taken. An
    extensometer that sticks stiffens a stretch, so of those as steep as `modulus_mpa`, it is the
    least steep.
    """
    first = _through_first_points(strain, stress)
    is_exact = abs(first.slope_mpa / modulus_mpa - 1) < _EXACT and abs(first.origin) < _EXACT_ORIGIN
    if is_exact and first.is_measured and np.all(np.diff(stress) >= 0):
        return first
    rough = _best_stretch(strain, stress, stress.max(), _ROUGH_STRETCHES, modulus_mpa)
    if rough is None:
        return first
    is_elastic = rough.plastic_strain(strain, stress) < PROOF_STRAIN
    proof = stress[np.flatnonzero(is_elastic)[-1]]
    return _best_stretch(strain, stress, proof, _STRETCHES, modulus_mpa) or first


def _best_stretch(
    strain: Floats,
    stress: Floats,
    scale_mpa: float,
    stretches: tuple[tuple[float, float], ...],
    modulus_mpa: float,
) -> ElasticLine | None:
    reached = np.maximum.accumulate(stress)
    fits = []
    for shares in stretches:
        first, end = np.searchsorted(reached, scale_mpa * np.array(shares))
        along, up = strain[first:end], stress[first:end]
        if len(up) < _FEWEST_FITTED or np.ptp(up) < scale_mpa * (shares[1] - shares[0]) / 2:
            continue
        # The strain is by far the noisier of the two, so it is the dependent variable.
        up_centred = up - up.mean()
        compliance = up_centred @ along / (up_centred @ up_centred)
        origin = along.mean() - compliance * up.mean()
        error = np.std(along - compliance * up, ddof=2) / np.linalg.norm(up_centred)
        if compliance > 0:
            line = ElasticLine(float(1 / compliance), float(origin), int(end) - 1)
            fits.append((1 / (compliance + 2 * error), line))
    if stiff := [line for assured, line in fits if assured > (1 + _IN_LINE) * modulus_mpa]:
        near = [line for _, line in fits if line.slope_mpa >= (1 - _IN_LINE) * modulus_mpa]
        return min(near or stiff)
    return max(fits)[1] if fits else None


def _through_first_points(strain: Floats, stress: Floats) -> ElasticLine:
    """The line of a curve with too few points for a fit."""
    first = int(np.argmax(stress > stress.max() / 100))
    start, preload = (float(strain[first - 1]), float(stress[first - 1])) if first else (0.0, 0.0)
    compliances = (strain[first:] - start) / (stress[first:].clip(min=stress[first]) - preload)
    is_off = np.abs(compliances - compliances[0]) > _IN_LINE * abs(compliances[0])
    count = int(np.argmax(is_off)) if is_off.any() else len(is_off)
    slope = float(1 / compliances[0]) if compliances[0] > 0 else np.inf
    return ElasticLine(slope, start - preload / slope, first + count - 1, is_measured=count > 1)
