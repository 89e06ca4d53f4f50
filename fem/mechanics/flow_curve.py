"""The steel's true stress against logarithmic plastic strain, as a table."""

import math
from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import Load
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT, PROOF_STRAIN, exponent_from_strengths
from pipemodel.pipe import Pipe

# Chords this short stay within 0.02 % of a power law. The proof strain is one of the points.
_POWER_LAW_STRAINS = np.append(0.0, PROOF_STRAIN * np.logspace(-4, 3.5, 106))
_NOTABLE_DIFFERENCE = 0.02


class FlowCurve(NamedTuple):
    """Linear between points, and level after the last."""

    plastic_strain: Floats
    stress: Floats
    necking_strain: float
    """The plastic strain at the tensile strength, by Considere's condition."""

    def at(self, plastic_strain: float) -> float:
        return float(np.interp(plastic_strain, self.plastic_strain, self.stress))


def flow_curve(pipe: Pipe, load: Load) -> tuple[FlowCurve, list[str]]:
    """The curve, and notices of what had to be derived or assumed."""
    if pipe.stress_strain_curve is not None:
        return _measured(pipe)
    proof, tensile = pipe.yield_strength_mpa, pipe.tensile_strength_mpa
    exponent, notices = pipe.hardening_exponent, []
    if proof is None:
        raise ColumnError("yield_strength_mpa", "is needed for a solve, or a stress_strain_curve")
    # Burst happens near the tensile strength, which an n fitted near yield would miss.
    if tensile is not None and (exponent is None or load == "burst"):
        unused = "" if exponent is None else f", in place of the given {exponent:g}"
        exponent = float(exponent_from_strengths(proof, tensile))
        notices.append(f"hardening_exponent = {exponent:.3g}, from the two strengths{unused}")
    elif exponent is None:
        if load == "burst":
            raise ColumnError(
                "tensile_strength_mpa",
                "is needed for a burst solve, or a hardening_exponent or stress_strain_curve",
            )
        exponent = DEFAULT_HARDENING_EXPONENT
        notices.append(f"hardening_exponent = {exponent:g}, the default")
    return power_law(proof, exponent), notices


def power_law(yield_mpa: float, exponent: float) -> FlowCurve:
    if math.isinf(exponent):
        return FlowCurve(np.array([0.0, 10.0]), np.full(2, float(yield_mpa)), PROOF_STRAIN)
    stress = yield_mpa * (_POWER_LAW_STRAINS / PROOF_STRAIN) ** (1 / exponent)
    stress[0] = 0.9 * stress[1]
    return FlowCurve(_POWER_LAW_STRAINS, stress, max(1 / exponent, PROOF_STRAIN))


def _measured(pipe: Pipe) -> tuple[FlowCurve, list[str]]:
    strain, measured = np.array(pipe.stress_strain_curve, dtype=float).T
    notices = []
    # Softening would make the answer depend on the mesh: keep the lower yield point, and
    # end at the greatest stress.
    end = len(measured) - int(np.argmax(measured[::-1]))
    stress = np.minimum.accumulate(measured[:end][::-1])[::-1]
    if end < len(measured) or np.any(stress < (1 - _NOTABLE_DIFFERENCE) * measured[:end]):
        notices.append("stress_strain_curve: falls in stress were levelled")
    plastic = strain[:end] - stress / pipe.youngs_modulus_mpa
    if plastic[-1] <= PROOF_STRAIN or np.any(plastic < -PROOF_STRAIN / 2):
        raise ColumnError(
            "stress_strain_curve",
            "must hold total strain, follow youngs_modulus_mpa at first, and go past the "
            f"{100 * PROOF_STRAIN:g} % proof stress",
        )
    # Scatter in the elastic part: keep the points that no later one undercuts.
    least_later = np.append(np.minimum.accumulate(plastic[::-1])[::-1][1:], np.inf)
    is_plastic = (plastic > 1e-9) & (plastic < least_later)
    first = int(np.argmax(is_plastic))
    limit = stress[first - 1] if first and stress[first - 1] > 0 else stress[first]
    plastic, stress = np.append(0.0, plastic[is_plastic]), np.append(limit, stress[is_plastic])
    necking = float(plastic[np.argmax(stress * np.exp(-plastic))])
    curve = FlowCurve(plastic, stress, max(necking, PROOF_STRAIN))
    proof, stated = curve.at(PROOF_STRAIN), pipe.yield_strength_mpa
    if stated is not None and abs(proof / stated - 1) > _NOTABLE_DIFFERENCE:
        notices.append(
            f"the stress_strain_curve is used: it yields at {proof:.4g} MPa, not at {stated:.4g}"
        )
    return curve, notices
