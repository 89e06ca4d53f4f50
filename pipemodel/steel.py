"""The steel that every model takes for a pipe, from its strengths, its curve and its hoop yield."""

from dataclasses import replace
from typing import NamedTuple

from pipemodel.curves.power_law import exponent_notices, exponents
from pipemodel.curves.properties import MeasuredCurve, measured_curve
from pipemodel.errors import in_column
from pipemodel.messages import Message, Severity, as_message, mpa
from pipemodel.pipe import Pipe

_USUAL_HOOP_RATIO = (0.7, 1.3)
_SUBJECTS = ("stress_strain_curve", "hoop_yield_strength_mpa")


class Steel(NamedTuple):
    """A pipe's steel, scaled to its hoop yield strength if it has one. None means unknown.

    Attributes
    ----------
    yield_strength_mpa, tensile_strength_mpa, hardening_exponent : float or None
        For the formulas: as the pipe states them, or else as its curve shows them.
    second_hardening_exponent : float or None
        If the exponent is that of a curve's knee, this is that of its later part.
    curve : MeasuredCurve or None
        For the solver, which follows it ahead of those.
    """

    yield_strength_mpa: float | None
    tensile_strength_mpa: float | None
    hardening_exponent: float | None
    second_hardening_exponent: float | None
    curve: MeasuredCurve | None


def steel_of(pipe: Pipe) -> Steel:
    """Resolve a pipe's steel, or raise `ColumnError` if its curve cannot be used."""
    proof, tensile = pipe.yield_strength_mpa, pipe.tensile_strength_mpa
    hoop, exponent = pipe.hoop_yield_strength_mpa, pipe.hardening_exponent
    if curve := _axial_curve(pipe):
        proof = proof or curve.yield_strength_mpa
        tensile = tensile or max(curve.tensile_strength_mpa, proof)
    second = None
    if curve is not None and exponent is None:
        exponent, second = exponents(curve)
    if hoop is not None:
        tensile = tensile and max(tensile * hoop / (proof or hoop), hoop)
        proof = hoop
        if curve is not None:
            curve = replace(curve, stress=curve.stress * (hoop / curve.yield_strength_mpa))
    return Steel(proof, tensile, exponent, second, curve)


def _axial_curve(pipe: Pipe) -> MeasuredCurve | None:
    if pipe.stress_strain_curve is None:
        return None
    with in_column("stress_strain_curve"):
        return measured_curve(pipe.stress_strain_curve, pipe.youngs_modulus_mpa)


def hoop_notices(pipe: Pipe) -> list[Message]:
    """Say what a pipe's hoop yield strength does to its steel, if it has one."""
    if (hoop := pipe.hoop_yield_strength_mpa) is None:
        return []
    curve = _axial_curve(pipe)
    axial = pipe.yield_strength_mpa or (curve.yield_strength_mpa if curve else hoop)
    notice = Message(
        "the steel is taken as isotropic, and yields in every direction at its hoop yield strength "
        "of {:.4g}",
        mpa(hoop),
        subject="hoop_yield_strength_mpa",
    )
    if axial != hoop:
        notice += f"; its whole curve, with the tensile strength, is scaled by {hoop / axial:.3f}"
    if not _USUAL_HOOP_RATIO[0] <= hoop / axial <= _USUAL_HOOP_RATIO[1]:
        return [as_message(notice + ", which is unusual; check both strengths", Severity.WARNING)]
    return [notice]


def steel_notices(pipe: Pipe) -> list[Message]:
    """Say how the models take a pipe's hoop yield strength and the hardening of its curve."""
    notices = hoop_notices(pipe)
    if curve := _axial_curve(pipe):
        notices += exponent_notices(curve, pipe.hardening_exponent)
    return notices


def is_account_of_steel(notice: str) -> bool:
    """Whether a notice only tells how a curve or a hoop yield was taken, and warns of nothing."""
    message = as_message(notice)
    return message.subject in _SUBJECTS and message.severity < Severity.WARNING
