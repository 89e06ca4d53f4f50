"""The strengths and the hardening that a stress-strain curve shows."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.curves.cleaning import clean_curve
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.messages import Message, mpa
from pipemodel.pipe import Points

# A curve that ends before this strain may end on a plateau, which is no peak.
_LONGEST_PLATEAU = 0.03
# At the peak, the slope of the true curve equals the stress. A coupon is near it under this ratio.
_NEAR_PEAK = 2.0


@dataclass(frozen=True, eq=False)
class MeasuredCurve:
    """A clean curve as true stress against logarithmic plastic strain.

    Attributes
    ----------
    plastic_strain, stress : ndarray of float
        From the elastic limit on. The strain rises, and the stress in MPa never falls.
    modulus_mpa : float
        Young's modulus.
    notices : tuple of Message
        What cleaning did to the curve; nothing, if it came from a table.
    """

    plastic_strain: Floats
    stress: Floats
    modulus_mpa: float
    notices: tuple[Message, ...] = ()

    def at(self, plastic_strain: Floats | float) -> Floats:
        """The true stress in MPa at a plastic strain. It is level after the last point."""
        return np.asarray(np.interp(plastic_strain, self.plastic_strain, self.stress))

    def _engineering_stress(self, plastic_strain: Floats | float) -> Floats:
        stress = self.at(plastic_strain)
        return np.asarray(stress * np.exp(-plastic_strain - stress / self.modulus_mpa))

    @cached_property
    def yield_strength_mpa(self) -> float:
        """The 0.2 % proof stress, as an engineering stress in tension."""
        return float(self._engineering_stress(PROOF_STRAIN))

    @cached_property
    def tensile_strength_mpa(self) -> float:
        """The highest engineering stress in tension that the curve shows after its yield."""
        strains = np.maximum(self.plastic_strain, PROOF_STRAIN)
        return float(self._engineering_stress(strains).max())

    @cached_property
    def reaches_peak(self) -> bool:
        """Whether the curve goes so far that the steel's tensile strength is little higher."""
        last = self.plastic_strain[-1]
        slope = (self.stress[-1] - self.at(0.8 * last)) / (0.2 * last)
        return bool(last > _LONGEST_PLATEAU and slope < _NEAR_PEAK * self.stress[-1])

    def short_of_peak(self) -> Message:
        """The opening of a notice that the curve does not reach its peak."""
        return Message(
            "the curve shows no peak: it ends at a plastic strain of {:.2g} %, with {:.0f}",
            100 * self.plastic_strain[-1],
            mpa(self.tensile_strength_mpa),
            subject="stress_strain_curve",
        )


@lru_cache(maxsize=256)
def _measured(points: Points, modulus_mpa: float) -> MeasuredCurve:
    strain, stress = np.array(points, dtype=float).T
    cleaned = clean_curve(strain, stress, "true", modulus_mpa)
    strain, stress = np.array(cleaned.points).T
    plastic = strain - stress / modulus_mpa
    # The elastic part scatters, so keep only the points whose plastic strain no later one is under.
    least_later = np.append(np.minimum.accumulate(plastic[::-1])[::-1][1:], np.inf)
    is_plastic = (plastic > 1e-9) & (plastic < least_later)
    first = int(np.argmax(is_plastic))
    limit = stress[first - 1] if first and stress[first - 1] > 0 else stress[first]
    return MeasuredCurve(
        np.append(0.0, plastic[is_plastic]),
        np.append(limit, stress[is_plastic]),
        modulus_mpa,
        tuple(cleaned.notices),
    )


def measured_curve(points: Points, modulus_mpa: float) -> MeasuredCurve:
    """Clean points of total logarithmic strain and true stress in MPa, or raise `InputError`."""
    try:
        return _measured(points, modulus_mpa)
    except TypeError:
        # A program may give lists, which cannot be the key of a cache.
        return _measured(tuple((strain, stress) for strain, stress in points), modulus_mpa)
