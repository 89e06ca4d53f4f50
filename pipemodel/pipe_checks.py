"""What a `Pipe` must satisfy, and the fields that its maps and rectangles decide."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, get_args

from pipemodel import as_made, sections
from pipemodel.corrosion import (
    WIDTH_ROUNDING,
    Defect,
    check_defects,
    check_map,
    enclose_defects,
    enclose_map,
)
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import Side
from pipemodel.messages import Message, mm, mpa

if TYPE_CHECKING:
    from pipemodel.pipe import Pipe

Axis = Literal["minor", "major"]
Ovalization = Literal["karadeniz", "ellipse"]
EndCondition = Literal["closed", "open"]
Points = tuple[tuple[float, float], ...]

MAX_OVALITY = 0.2
MAX_ECCENTRICITY = 0.5
MAX_BENDING_STRAIN = 0.1
# No metal stays elastic to this strain, so beyond it a strength or a modulus has the wrong unit.
_MAX_YIELD_STRAIN = 0.05
# A size that is stated beside a map or several defects may differ from theirs by this share.
_SIZE_TOLERANCE = 0.005
_ANGLE_TOLERANCE_DEG = 1.0

_POSITIVE = (
    "diameter_mm",
    "thickness_mm",
    "yield_strength_mpa",
    "hoop_yield_strength_mpa",
    "tensile_strength_mpa",
    "youngs_modulus_mpa",
    "ovality_length_mm",
    "pipe_length_mm",
    "fabrication_factor",
)
_NOT_NEGATIVE = (
    "poisson_ratio",
    "ovality",
    "eccentricity",
    "defect_depth_mm",
    "defect_length_mm",
    "defect_width_mm",
)
_ANGLES = ("ovality_angle_deg", "eccentricity_angle_deg", "bending_angle_deg")
# The columns of the mean, the unevenness and its angle, and that unevenness over a `MapSummary`'s.
_GIVEN_BY_MAP = {
    "diameter_map": ("diameter_mm", "ovality", "ovality_angle_deg", 2),
    "thickness_map": ("thickness_mm", "eccentricity", "eccentricity_angle_deg", 1),
}
_IDEAL_OVAL = ("ovality_length_mm", "ovalization", "defect_axis")
_SHAPES = ("depth_profile", "defects", "depth_map")
_SIGNED_LOADS = (
    "axial_force_kn",
    "axial_stress_mpa",
    "bending_moment_knm",
    "bending_strain",
    "residual_stress_mpa",
)
_CHOICES = {
    "defect_side": Side,
    "defect_axis": Axis,
    "ovalization": Ovalization,
    "end_condition": EndCondition,
}


def settle(pipe: "Pipe") -> None:
    """Check a new pipe, and set the fields that follow from others. Raises `ColumnError`."""
    _check_each_value(pipe)
    _use_tube_maps(pipe)
    _check_wall(pipe)
    _check_steel(pipe)
    _enclose(pipe)
    _check_defect(pipe)
    _check_loads(pipe)


def _check_each_value(pipe: "Pipe") -> None:
    for column in _POSITIVE + _NOT_NEGATIVE:
        value = getattr(pipe, column)
        if value is None:
            continue
        if not math.isfinite(value):
            raise ColumnError(column, f"{value} is not a finite number")
        if value < 0:
            raise ColumnError(column, f"{value:g} is negative")
        if value == 0 and column in _POSITIVE:
            raise ColumnError(column, "must be greater than zero")
    for column, choices in _CHOICES.items():
        if (choice := getattr(pipe, column)) not in get_args(choices):
            raise ColumnError(column, f"{choice!r} is not {' or '.join(get_args(choices))}")
    for column in _ANGLES:
        if not abs(angle := getattr(pipe, column) or 0.0) <= 360:
            raise ColumnError(column, f"{angle:g} is not between -360 and 360")
    own = pipe.ovality_angle_deg
    if pipe.defect_axis == "major" and own is not None and own % 180 != 90:
        raise ColumnError(
            "ovality_angle_deg", f"is {own:g}, but defect_axis major means 90; give only one"
        )


def _use_tube_maps(pipe: "Pipe") -> None:
    """Give the pipe the mean size of each map, and the unevenness of its worst station."""
    for name, (size, ratio, angle, scale) in _GIVEN_BY_MAP.items():
        if (grid := getattr(pipe, name)) is None:
            continue
        as_made.check_tube_map(grid, name, pipe.pipe_length_mm)
        period = as_made.PERIODS_DEG[name]
        found = as_made.summarize(grid, period)
        if not math.isclose(stated := getattr(pipe, size), found.mean_mm, rel_tol=_SIZE_TOLERANCE):
            cause = Message("is {}, but the mean of {} is {}", mm(stated), name, mm(found.mean_mm))
            raise ColumnError(size, cause)
        stated, uneven = getattr(pipe, ratio), scale * found.unevenness
        is_stated = stated != getattr(type(pipe), ratio)
        if is_stated and not math.isclose(stated, uneven, rel_tol=_SIZE_TOLERANCE):
            raise ColumnError(
                ratio, f"is {stated:g}, but {name} gives {uneven:.4g}; leave it empty"
            )
        least_at = found.least_at_deg if found.has_one_angle else None
        if (stated := getattr(pipe, angle)) is not None and (
            least_at is None
            or sections.angle_between(stated, least_at, period) > _ANGLE_TOLERANCE_DEG
        ):
            gives = "no single angle" if least_at is None else f"{least_at:.4g}"
            raise ColumnError(angle, f"is {stated:g}, but {name} gives {gives}; leave it empty")
        for column, value in ((size, found.mean_mm), (ratio, uneven), (angle, least_at)):
            object.__setattr__(pipe, column, value)
    for column in _IDEAL_OVAL if pipe.diameter_map else ():
        if getattr(pipe, column) != getattr(type(pipe), column):
            raise ColumnError(column, "describes the oval, as diameter_map does; leave it empty")


def _check_wall(pipe: "Pipe") -> None:
    if 2 * pipe.thickness_mm * (1 + pipe.eccentricity) >= pipe.diameter_mm:
        raise ColumnError(
            "thickness_mm",
            Message(
                "a wall of {} leaves no bore in a diameter of {}",
                mm(pipe.thickness_mm),
                mm(pipe.diameter_mm),
            ),
        )
    for column, most in (("ovality", MAX_OVALITY), ("eccentricity", MAX_ECCENTRICITY)):
        if (value := getattr(pipe, column)) is not None and value > most:
            raise ColumnError(
                column,
                f"{value:g} means {100 * value:g} %, over the {100 * most:g} % that a pipe "
                "can have; a bare number is a fraction, so half a per cent is 0.005 or 0.5%",
            )


def _check_steel(pipe: "Pipe") -> None:
    if pipe.poisson_ratio >= 0.5:
        raise ColumnError("poisson_ratio", f"{pipe.poisson_ratio:g} is not below 0.5")
    if pipe.fabrication_factor > 1:
        raise ColumnError("fabrication_factor", f"{pipe.fabrication_factor:g} is over 1")
    if pipe.hardening_exponent is not None and not pipe.hardening_exponent > 1:
        raise ColumnError(
            "hardening_exponent",
            f"{pipe.hardening_exponent:g} is not over 1; give the Ramberg-Osgood n "
            "(such as 10), which is the inverse of Hollomon's",
        )
    # The tensile strength goes with the axial yield, and is scaled with it to any hoop yield.
    yield_mpa = pipe.yield_strength_mpa or pipe.hoop_yield_strength_mpa
    tensile_mpa = pipe.tensile_strength_mpa
    if yield_mpa is not None and tensile_mpa is not None and tensile_mpa < yield_mpa:
        raise ColumnError(
            "tensile_strength_mpa",
            Message("{} is below the yield strength, {}", mpa(tensile_mpa), mpa(yield_mpa)),
        )
    yield_mpa = max(yield_mpa or 0.0, pipe.hoop_yield_strength_mpa or 0.0)
    if yield_mpa > _MAX_YIELD_STRAIN * pipe.youngs_modulus_mpa:
        raise ColumnError(
            "youngs_modulus_mpa",
            Message(
                "{} is impossible for a metal that yields at {}; check the units of both",
                mpa(pipe.youngs_modulus_mpa),
                mpa(yield_mpa),
            ),
        )
    _check_points("stress_strain_curve", pipe.stress_strain_curve, "strain", "stress")


def _enclose(pipe: "Pipe") -> None:
    """Give several rectangles, or a map, the sizes of the rectangle that encloses them."""
    given = [name for name in _SHAPES if getattr(pipe, name) is not None]
    if len(given) > 1:
        raise ColumnError(given[1], f"describes the corrosion, as {given[0]} does; give one")
    if pipe.defects is not None:
        object.__setattr__(pipe, "defects", tuple(Defect(*each) for each in pipe.defects))
        check_defects(pipe.defects, pipe.room)
        box = enclose_defects(pipe.defects, pipe.room.circumference_mm)
    elif pipe.depth_map is not None:
        check_map(pipe.depth_map, pipe.room)
        box = enclose_map(pipe.depth_map, pipe.room.circumference_mm)
    else:
        return
    for column in ("defect_depth_mm", "defect_length_mm", "defect_width_mm"):
        stated, found = getattr(pipe, column), getattr(box, column)
        if stated and not math.isclose(stated, found, rel_tol=_SIZE_TOLERANCE):
            raise ColumnError(
                column,
                Message("is {}, but {} gives {}; leave it empty", mm(stated), given[0], mm(found)),
            )
        object.__setattr__(pipe, column, found)


def _check_defect(pipe: "Pipe") -> None:
    _check_points("depth_profile", pipe.depth_profile, "position", "depth")
    wall = pipe.room.wall_mm
    profile_depth = max((depth for _, depth in pipe.depth_profile or ()), default=0.0)
    depths = {"defect_depth_mm": pipe.defect_depth_mm, "depth_profile": profile_depth}
    for column, depth in depths.items():
        if depth >= wall:
            raise ColumnError(
                column,
                Message("a depth of {} is as deep as the wall, {}, or deeper", mm(depth), mm(wall)),
            )
    if pipe.is_intact:
        return
    for column in ("defect_length_mm", "defect_width_mm"):
        if getattr(pipe, column) == 0:
            raise ColumnError(
                column, Message("is zero for a defect {} deep", mm(pipe.defect_depth_mm))
            )
    width, circumference = pipe.defect_width_mm, math.pi * pipe.diameter_mm
    if width is not None and width > WIDTH_ROUNDING * circumference:
        raise ColumnError(
            "defect_width_mm",
            Message("{} is more than the circumference, {}", mm(width), mm(circumference)),
        )
    length, pipe_length = pipe.defect_length_mm, pipe.pipe_length_mm
    if length is not None and pipe_length is not None and length > pipe_length * (1 + 1e-9):
        raise ColumnError(
            "defect_length_mm",
            Message("{} is longer than the pipe, {}", mm(length), mm(pipe_length)),
        )


def _check_loads(pipe: "Pipe") -> None:
    for column in _SIGNED_LOADS:
        if not math.isfinite(value := getattr(pipe, column) or 0.0):
            raise ColumnError(column, f"{value} is not a finite number")
    force, of_stress = (
        pipe.axial_force_kn,
        (pipe.axial_stress_mpa or 0.0) * pipe.wall_area_mm2 / 1000,
    )
    if force and of_stress and not math.isclose(force, of_stress, rel_tol=_SIZE_TOLERANCE):
        raise ColumnError(
            "axial_stress_mpa",
            f"means a force of {of_stress:.5g} kN, but axial_force_kn is {force:g}; give one",
        )
    if pipe.bending_moment_knm and pipe.bending_strain:
        raise ColumnError(
            "bending_strain", "cannot be held together with a bending_moment_knm; give one"
        )
    if abs(strain := pipe.bending_strain or 0.0) > MAX_BENDING_STRAIN:
        raise ColumnError(
            "bending_strain",
            f"{strain:g} means {100 * strain:g} %, over the {100 * MAX_BENDING_STRAIN:g} % "
            "that a pipe can take; a bare number is a fraction, so half a per cent is 0.005 "
            "or 0.5%",
        )
    residual = pipe.residual_stress_mpa or 0.0
    yield_mpa = pipe.hoop_yield_strength_mpa or pipe.yield_strength_mpa
    if yield_mpa is not None and abs(residual) > yield_mpa:
        raise ColumnError(
            "residual_stress_mpa",
            Message("{} is beyond the yield strength, {}", mpa(residual), mpa(yield_mpa)),
        )


def _check_points(column: str, points: Points | None, x_name: str, y_name: str) -> None:
    if points is None:
        return
    if len(points) < 2:
        raise ColumnError(column, "needs at least two points")
    for number, (x, y) in enumerate(points, start=1):
        if not (math.isfinite(x) and math.isfinite(y)) or y < 0:
            raise ColumnError(column, f"point {number} has {x_name} {x:g} and {y_name} {y:g}")
    for number, (before, after) in enumerate(pairwise(points), start=2):
        if after[0] <= before[0]:
            raise ColumnError(column, f"the {x_name} does not rise at point {number}")
