"""Values that a pipe can have, but that more often come from a wrong unit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pipemodel.messages import Message, Quantity, kn, knm, mm, mpa
from pipemodel.pipe import Pipe

_USUAL = {
    "diameter_mm": (20, 2500),
    "thickness_mm": (0.8, 80),
    "yield_strength_mpa": (150, 1100),
    "hoop_yield_strength_mpa": (150, 1100),
    "tensile_strength_mpa": (250, 1300),
    "youngs_modulus_mpa": (150_000, 230_000),
    "poisson_ratio": (0.2, 0.35),
    "hardening_exponent": (3, float("inf")),
    "ovality": (0, 0.05),
    "eccentricity": (0, 0.2),
    "defect_length_mm": (2, 30_000),
    "defect_width_mm": (1, float("inf")),
}
_USUAL_DIAMETER_RATIO = (6, 150)
_USUAL_DEPTH_RATIO = (0.009, 1)
_USUAL_COLLAPSE_RATIO = (0.05, 1.2)
_USUAL_BENDING_STRAIN = (0, 0.03)
# These are multiples of the pressure at which the hoop stress reaches yield.
_USUAL_OF_YIELD_PRESSURE = {
    "collapse_pressure_mpa": (0.02, 1.8),
    "burst_pressure_mpa": (0.1, 2.2),
    "maop_mpa": (0.02, 1.0),
}


def question(pipe: Pipe, values: Mapping[str, Any]) -> Iterator[Message]:
    """Find the values of a row that are unusual for a steel pipe.

    Parameters
    ----------
    pipe : Pipe
        The row's pipe.
    values : mapping
        Its other columns, as in `Row.values`.

    Yields
    ------
    Message
        One for each unusual value. Its subject is the column, or "D/t" or "d/t".
    """
    checks = [(column, getattr(pipe, column), usual) for column, usual in _USUAL.items()]
    checks.append(("D/t", pipe.diameter_mm / pipe.thickness_mm, _USUAL_DIAMETER_RATIO))
    checks.append(("d/t", pipe.defect_depth_mm / pipe.thickness_mm or None, _USUAL_DEPTH_RATIO))
    checks.append(("collapse_ratio", values.get("collapse_ratio"), _USUAL_COLLAPSE_RATIO))
    checks.append(("bending_strain", abs(pipe.bending_strain or 0), _USUAL_BENDING_STRAIN))
    for name, value, (low, high) in checks:
        if value is not None and not low <= value <= high:
            side, bound = ("under", low) if value < low else ("over", high)
            yield Message(
                "{}: {:.6g} is unusual for a steel pipe ({} {:g}); check its unit",
                name,
                _with_unit(name, value),
                side,
                _with_unit(name, bound),
                subject=name,
            )
    yield from question_pressures(pipe, values)
    yield from _question_loads(pipe)


def _question_loads(pipe: Pipe) -> Iterator[Message]:
    strength = pipe.yield_strength_mpa or pipe.tensile_strength_mpa
    if not strength or not (pipe.axial_force_kn or pipe.axial_stress_mpa or pipe.is_bent):
        return
    mean, wall = pipe.diameter_mm - pipe.thickness_mm, pipe.thickness_mm
    force = "axial_force_kn" if pipe.axial_force_kn else "axial_stress_mpa"
    for column, quantity, load, plastic in (
        (force, kn, pipe.effective_force_kn, strength * math.pi * mean * wall / 1e3),
        ("bending_moment_knm", knm, pipe.bending_moment_knm, strength * mean * mean * wall / 1e6),
    ):
        if load and abs(load) > plastic:
            yield Message(
                "{}: {:.6g} is more than the {:.4g} at which the whole section yields; check its "
                "unit",
                column,
                quantity(load),
                quantity(plastic),
                subject=column,
            )


def _with_unit(column: str, value: float) -> Quantity | float:
    if column.endswith("_mm"):
        return mm(value)
    return mpa(value) if column.endswith("_mpa") else value


def question_pressures(pipe: Pipe, values: Mapping[str, Any]) -> Iterator[Message]:
    """Find the measured or operating pressures that are unusual for a pipe.

    Parameters
    ----------
    pipe : Pipe
        The pipe. If it has neither strength, nothing is found.
    values : mapping
        Any of `collapse_pressure_mpa`, `burst_pressure_mpa` and `maop_mpa`. Other keys are ignored.

    Yields
    ------
    Message
        One for each unusual pressure, with its column as the subject.
    """
    if strength := pipe.yield_strength_mpa or pipe.tensile_strength_mpa:
        barlow = 2 * strength * pipe.thickness_mm / pipe.diameter_mm
        for column in _USUAL_OF_YIELD_PRESSURE:
            if column in values:
                yield from question_pressure(column, values[column], barlow, column)


def question_pressure(
    name: str, pressure_mpa: float, yield_pressure_mpa: float, like: str = "maop_mpa"
) -> Iterator[Message]:
    """Check one pressure against the pressure at which the pipe yields.

    Parameters
    ----------
    name : str
        What the message calls the pressure.
    pressure_mpa : float
        The pressure.
    yield_pressure_mpa : float
        Barlow's pressure at yield: twice the yield strength, times the wall, over the diameter.
    like : {"maop_mpa", "collapse_pressure_mpa", "burst_pressure_mpa"}, default "maop_mpa"
        The column whose usual range applies.

    Yields
    ------
    Message
        One if the pressure is unusual, with `name` as its subject, and otherwise none.
    """
    low, high = _USUAL_OF_YIELD_PRESSURE[like]
    if not low <= pressure_mpa / yield_pressure_mpa <= high:
        yield Message(
            "{}: {:.6g} is unusual for a pipe that yields at about {:.4g} of pressure; check its "
            "unit",
            name,
            mpa(pressure_mpa),
            mpa(yield_pressure_mpa),
            subject=name,
        )
