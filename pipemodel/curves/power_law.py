"""The Ramberg-Osgood exponents that stand for a measured curve."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pipemodel.curves.properties import MeasuredCurve
from pipemodel.hardening import PROOF_STRAIN
from pipemodel.messages import Message, Severity

# A slender pipe buckles at the first of these plastic strains, and a deep defect in a thick one
# fails at the second.
_KNEE_STRAINS = np.array([2e-4, 5e-4, 1e-3])
_LATE_STRAINS = np.array([0.005, 0.01, 0.02, 0.04])
# At these exponents a knee is as good as sharp, and a curve as good as level.
_SHARP_KNEE, _LEVEL = 40.0, 200.0
_LEAST_EXPONENT = 1.5
# Two power laws are alike if their 1/n differ by less than this.
_ALIKE = 0.015


class Exponents(NamedTuple):
    """The exponents of two power laws through a curve's proof stress, each under it on one side.

    Attributes
    ----------
    knee : float
        The law lies under the curve before the proof stress.
    late : float
        The law lies under the curve after it.
    """

    knee: float
    late: float

    @property
    def fit_one_law(self) -> bool:
        """Whether one power law describes the curve."""
        return abs(1 / self.knee - 1 / self.late) < _ALIKE


@lru_cache(maxsize=256)
def exponents(curve: MeasuredCurve) -> Exponents:
    """Find the two exponents. Both are n for a curve that is a power law of exponent n."""
    late = _LATE_STRAINS[curve.plastic_strain[-1] >= _LATE_STRAINS]
    strains = np.append(_KNEE_STRAINS, late)
    inverse = np.log(curve.at(strains) / curve.at(PROOF_STRAIN)) / np.log(strains / PROOF_STRAIN)
    before, after = np.split(np.minimum(inverse, 1 / _LEAST_EXPONENT), [len(_KNEE_STRAINS)])
    return Exponents(
        float(1 / max(before.max(), 1 / _SHARP_KNEE)),
        float(1 / max(after.min() if len(late) else 0, 1 / _LEVEL)),
    )


def exponent_notices(curve: MeasuredCurve, stated: float | None = None) -> list[Message]:
    """Say if no power law fits a curve, or if a `stated` exponent is unlike the curve's."""
    found = exponents(curve)
    shown = f"n = {found.knee:.3g} at its knee and {found.late:.3g} after it"
    if stated is not None:
        if all(abs(1 / stated - 1 / each) < _ALIKE for each in found):
            return []
        text = (
            f"the solver follows the curve, which has {shown}, but the formulas take the row's "
            f"hardening_exponent of {stated:g}; leave that empty if the curve is right"
        )
    elif found.fit_one_law:
        return []
    else:
        text = (
            f"no power law fits the curve, which has {shown}; to be on the safe side, a formula or "
            "a bias that depends on n takes whichever gives the lower pressure"
        )
    severity = Severity.NOTICE if stated is None else Severity.WARNING
    return [Message(text, severity=severity, subject="stress_strain_curve")]
