"""The steel's true stress against logarithmic plastic strain, as a table."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from pipemodel.arrays import Floats
from pipemodel.curves.properties import MeasuredCurve
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT, PROOF_STRAIN, exponent_from_strengths
from pipemodel.messages import Message, mpa
from pipemodel.pipe import Pipe
from pipemodel.steel import hoop_notices, steel_of

# Chords this short stay within 0.02 % of a power law. The proof strain is one of the points.
_POWER_LAW_STRAINS = np.append(0.0, PROOF_STRAIN * np.logspace(-4, 3.5, 106))
# A power law starts from no stress, so the elastic limit is this share of its first point.
_ELASTIC_LIMIT = 0.9
_NOTABLE_DIFFERENCE = 0.02
# A hollow in the flow curve counts if it is deeper than this share of the stress.
_LEAST_HOLLOW = 1e-4


class FlowCurve(NamedTuple):
    """The true stress against the logarithmic plastic strain.

    It is linear between its points, and level after the last.
    """

    plastic_strain: Floats
    stress: Floats
    """In MPa, at each of the plastic strains."""
    necking_strain: float
    """The plastic strain at the tensile strength, by Considère's condition."""
    recovery_strain: float = 0.0
    """The plastic strain at which the last plateau, step or ripple is over; 0 if there is none.

    Beyond it, the hardening per unit of stress only falls, so a falling pressure cannot recover.
    """

    def at(self, plastic_strain: float) -> float:
        """The true stress in MPa at a logarithmic plastic strain."""
        return float(np.interp(plastic_strain, self.plastic_strain, self.stress))


def flow_curve(pipe: Pipe, load: Load | FailureMode) -> tuple[FlowCurve, list[Message]]:
    """The flow curve of a pipe's steel: its measured curve, or else a power law.

    Parameters
    ----------
    pipe : Pipe
        With a stress-strain curve or a yield strength. A hoop yield strength scales either.
    load : {"collapse", "burst"} or FailureMode
        If the pipe has both a hardening exponent and a tensile strength, a collapse takes the first
        and a burst the second. If it has neither, the exponent is the default, with a notice;
        `fem.model.build_model` refuses that for a burst.

    Returns
    -------
    curve : FlowCurve
        In MPa.
    notices : list of Message
        What had to be derived or assumed.

    Raises
    ------
    ColumnError
        If the pipe has no strength, or if its curve shows no elastic part and no yield.
    """
    proof, tensile, exponent, _, measured = steel_of(pipe)
    notices = hoop_notices(pipe)
    if measured is not None:
        return _measured(measured), [*notices, *_curve_notices(pipe, measured)]
    if proof is None:
        raise ColumnError("yield_strength_mpa", "is needed for a solve, or a stress_strain_curve")
    # Unless it buckles, a pipe fails near the tensile strength, which an n fitted at yield misses.
    if tensile is not None and (exponent is None or not failure_mode(load).is_buckling):
        unused = "" if exponent is None else f", in place of the given {exponent:g}"
        exponent = float(exponent_from_strengths(proof, tensile))
        text = f"hardening_exponent = {exponent:.3g}, from the two strengths{unused}"
        notices.append(Message(text, subject="hardening_exponent"))
    elif exponent is None:
        exponent = DEFAULT_HARDENING_EXPONENT
        text = f"hardening_exponent = {exponent:g}, the default"
        notices.append(Message(text, subject="hardening_exponent"))
    return _power_law(proof, exponent), notices


def _power_law(yield_mpa: float, exponent: float) -> FlowCurve:
    """Stress = yield x (plastic strain / proof strain)^(1 / exponent), as a table."""
    if math.isinf(exponent):
        return FlowCurve(np.array([0.0, 10.0]), np.full(2, float(yield_mpa)), PROOF_STRAIN)
    stress = yield_mpa * (_POWER_LAW_STRAINS / PROOF_STRAIN) ** (1 / exponent)
    stress[0] = _ELASTIC_LIMIT * stress[1]
    return FlowCurve(_POWER_LAW_STRAINS, stress, max(1 / exponent, PROOF_STRAIN))


def _measured(measured: MeasuredCurve) -> FlowCurve:
    plastic, stress = measured.plastic_strain, measured.stress
    necking = float(plastic[np.argmax(stress * np.exp(-plastic))])
    return FlowCurve(plastic, stress, max(necking, PROOF_STRAIN), _recovery_strain(plastic, stress))


def _curve_notices(pipe: Pipe, measured: MeasuredCurve) -> Iterator[Message]:
    for notice in measured.notices:
        yield Message(
            "stress_strain_curve: {}",
            notice,
            severity=notice.severity,
            subject="stress_strain_curve",
        )
    proof, stated = measured.yield_strength_mpa, pipe.yield_strength_mpa
    if (
        stated
        and not pipe.hoop_yield_strength_mpa
        and abs(proof / stated - 1) > _NOTABLE_DIFFERENCE
    ):
        yield Message(
            "the stress_strain_curve is used: it yields at {:.4g}, not at {:.4g}",
            mpa(proof),
            mpa(stated),
            subject="stress_strain_curve",
        )


def _recovery_strain(plastic: Floats, stress: Floats) -> float:
    """The end of the last stretch in which the logarithm of the stress is not concave."""
    # A machine may record some travel before any load.
    plastic, stress = plastic[stress > 0], stress[stress > 0]
    if len(stress) < 3:
        return 0.0
    spans, log_stress = np.diff(plastic), np.log(stress / stress[0])
    # The slopes of the least concave curve above it are the falling ones that fit its own best.
    hull = isotonic_regression(np.diff(log_stress) / spans, weights=spans, increasing=False)
    hollows = np.flatnonzero(np.cumsum(hull.x * spans) - log_stress[1:] > _LEAST_HOLLOW)
    return float(plastic[hull.blocks[hull.blocks > hollows[-1]][0]]) if len(hollows) else 0.0
