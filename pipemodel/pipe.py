"""One pipe with its steel and its defect. Field names are the canonical table columns."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, get_args

from pipemodel.corrosion import (
    WIDTH_ROUNDING,
    Defect,
    DepthMap,
    PipeDimensions,
    check_defects,
    check_map,
    enclose_defects,
    enclose_map,
)
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import Side
from pipemodel.messages import Message, mm, mpa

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


@dataclass(frozen=True, kw_only=True)
class Pipe:
    """One pipe with its steel, its shape and its corrosion, in millimetres and megapascals.

    The fields are given by keyword, and bear the names of a table's columns. None means "not
    given": a model that needs such a value says so. Angles are measured from θ = 0, where a
    single defect is centred.

    Parameters
    ----------
    diameter_mm : float
        Outside diameter D.
    thickness_mm : float
        Mean thickness t of the intact wall.
    yield_strength_mpa : float, optional
        The 0.2 % proof stress.
    tensile_strength_mpa : float, optional
        Ultimate tensile strength, as an engineering stress.
    youngs_modulus_mpa : float, default 207000
        Young's modulus E.
    poisson_ratio : float, default 0.3
        Poisson's ratio, which must be under 0.5.
    hardening_exponent : float, optional
        The Ramberg-Osgood exponent n, over 1. `math.inf` means no hardening. If it is not given,
        the models derive it from the two strengths, or else take 15.
    stress_strain_curve : tuple of (float, float), optional
        Measured points of total logarithmic strain and true stress in MPa, with the strain rising.
    fabrication_factor : float, default 1
        DNV's factor on the yield strength in collapse, at most 1.
    ovality : float, optional
        (Dmax - Dmin) / Dmean, as a fraction: 0.005 is half a per cent. It is at most 0.2.
    ovality_length_mm : float, optional
        The length L over which the ovality decays, as exp(-(z / L)²) at a distance z from the
        pipe's middle. By default the ovality is uniform.
    ovalization : {"karadeniz", "ellipse"}, default "karadeniz"
        The shape of the oval section: the radius varies with the cosine of twice the angle, or
        each circle of the wall becomes an ellipse.
    eccentricity : float, default 0
        (tmax - tmin) / (tmax + tmin), at most 0.5.
    defect_depth_mm : float, default 0
        Greatest depth d of the metal loss. Zero means that the pipe is intact.
    defect_length_mm : float, optional
        Length l of the metal loss along the pipe.
    defect_width_mm : float, optional
        Width c of the metal loss, as an arc on the outer surface.
    defect_side : {"external", "internal"}, default "external"
        The surface that has lost the metal.
    defect_axis : {"minor", "major"}, default "minor"
        The diameter of the oval section on which the defect lies.
    depth_profile : tuple of (float, float), optional
        Measured points of axial position and depth, both in mm, with the position rising.
    pipe_length_mm : float, optional
        Length of a specimen between its end plugs. By default the pipe is too long for its ends
        to matter.
    ovality_angle_deg : float, optional
        Angle from θ = 0 to the minor diameter. If it is not given, `defect_axis` decides.
    defects : tuple of Defect, optional
        Several rectangles of metal loss.
    depth_map : DepthMap, optional
        Metal loss measured on a grid.
    axial_force_kn : float, optional
        The effective axial force: what acts along the pipe beyond the pressure's thrust on the
        caps, with tension positive. Like the bending, it is applied first and then held while the
        pressure rises. With a `pipe_length_mm` these loads act on the plugs, and without one they
        are the section forces at the defect.
    axial_stress_mpa : float, optional
        That force over the area of the sound wall, in place of `axial_force_kn`.
    bending_moment_knm : float, optional
        A held bending moment, as in a free span.
    bending_strain : float, optional
        A held curvature times D / 2, in place of a moment, as a fraction of at most 0.1.
    bending_angle_deg : float, optional
        Angle from θ = 0 to the most compressed fibre. Negative bending compresses the opposite one.
    end_condition : {"closed", "open"}, default "closed"
        With open ends, the pressure acts on the wall alone and puts no thrust on caps.
    residual_stress_mpa : float, optional
        The residual hoop stress at the bore, with compression negative. It is linear through the
        sound wall, and has no resultant.
    hoop_yield_strength_mpa : float, optional
        The proof stress round the pipe, where it differs from the axial one. Every model then
        scales the steel's whole curve to it, and still takes the steel as isotropic.
    eccentricity_angle_deg : float, optional
        Angle from θ = 0 to the thinnest wall. If it is not given, the wall is thinnest at θ = 0.
        Whatever the angle, no metal loss may be as deep as the thinnest wall.

    Raises
    ------
    InputError
        If a value is impossible, such as a defect that is deeper than the wall. The error's
        attribute `column` names the field.

    Notes
    -----
    At most one of `depth_profile`, `defects` and `depth_map` may be given. With either of the
    last two, the defect's depth, length and width become those of the rectangle that encloses
    all the loss.

    Examples
    --------
    >>> pipe = Pipe(
    ...     diameter_mm=323.9,
    ...     thickness_mm=12.7,
    ...     yield_strength_mpa=415,
    ...     ovality=0.005,
    ...     defect_depth_mm=5,
    ...     defect_length_mm=200,
    ...     defect_width_mm=80,
    ... )
    >>> pipe.is_intact, pipe.intact().is_intact
    (False, True)
    >>> Pipe(diameter_mm=323.9, thickness_mm=12.7, defect_depth_mm=-5)
    Traceback (most recent call last):
        ...
    pipemodel.errors.ColumnError: defect_depth_mm: -5 is negative
    """

    diameter_mm: float
    thickness_mm: float
    yield_strength_mpa: float | None = None
    tensile_strength_mpa: float | None = None
    youngs_modulus_mpa: float = 207000.0
    poisson_ratio: float = 0.3
    hardening_exponent: float | None = None
    stress_strain_curve: Points | None = None
    fabrication_factor: float = 1.0
    ovality: float | None = None
    ovality_length_mm: float | None = None
    ovalization: Ovalization = "karadeniz"
    eccentricity: float = 0.0
    defect_depth_mm: float = 0.0
    defect_length_mm: float | None = None
    defect_width_mm: float | None = None
    defect_side: Side = "external"
    defect_axis: Axis = "minor"
    depth_profile: Points | None = None
    pipe_length_mm: float | None = None
    ovality_angle_deg: float | None = None
    defects: tuple[Defect, ...] | None = None
    depth_map: DepthMap | None = None
    axial_force_kn: float | None = None
    axial_stress_mpa: float | None = None
    bending_moment_knm: float | None = None
    bending_strain: float | None = None
    bending_angle_deg: float | None = None
    end_condition: EndCondition = "closed"
    residual_stress_mpa: float | None = None
    hoop_yield_strength_mpa: float | None = None
    eccentricity_angle_deg: float | None = None

    def __post_init__(self) -> None:
        self._check_each_value()
        self._check_wall()
        self._check_steel()
        self._enclose()
        self._check_defect()
        self._check_loads()

    @property
    def is_intact(self) -> bool:
        """Whether the defect's depth is zero."""
        return self.defect_depth_mm == 0

    @property
    def minor_axis_deg(self) -> float:
        """Degrees from θ = 0 to the minor diameter, by `ovality_angle_deg` or `defect_axis`."""
        if self.ovality_angle_deg is not None:
            return self.ovality_angle_deg
        return 90.0 if self.defect_axis == "major" else 0.0

    @property
    def effective_force_kn(self) -> float:
        """The effective axial force, by `axial_force_kn` or `axial_stress_mpa`; 0 by neither."""
        return self.axial_force_kn or self._force_of_stress_kn

    @property
    def is_bent(self) -> bool:
        """Whether a bending moment or a bending strain is held."""
        return bool(self.bending_moment_knm or self.bending_strain)

    @property
    def _force_of_stress_kn(self) -> float:
        area = math.pi * (self.diameter_mm - self.thickness_mm) * self.thickness_mm
        return (self.axial_stress_mpa or 0.0) * area / 1000

    @property
    def room(self) -> PipeDimensions:
        """The pipe's dimensions, within which its corrosion must fit."""
        return PipeDimensions(
            self.diameter_mm, self.thickness_mm, self.eccentricity, self.pipe_length_mm
        )

    def intact(self) -> "Pipe":
        """Remove the corrosion.

        Returns
        -------
        Pipe
            A copy with no metal loss. Its ovality, eccentricity and loads stay.
        """
        return replace(
            self,
            defect_depth_mm=0.0,
            defect_length_mm=None,
            defect_width_mm=None,
            defect_side="external",
            depth_profile=None,
            defects=None,
            depth_map=None,
        )

    def _check_each_value(self) -> None:
        for column in _POSITIVE + _NOT_NEGATIVE:
            value = getattr(self, column)
            if value is None:
                continue
            if not math.isfinite(value):
                raise ColumnError(column, f"{value} is not a finite number")
            if value < 0:
                raise ColumnError(column, f"{value:g} is negative")
            if value == 0 and column in _POSITIVE:
                raise ColumnError(column, "must be greater than zero")
        for column, choices in _CHOICES.items():
            if (choice := getattr(self, column)) not in get_args(choices):
                raise ColumnError(column, f"{choice!r} is not {' or '.join(get_args(choices))}")
        if not math.isfinite(angle := self.minor_axis_deg) or abs(angle) > 360:
            raise ColumnError("ovality_angle_deg", f"{angle:g} is not between -360 and 360")
        if not abs(thinnest := self.eccentricity_angle_deg or 0.0) <= 360:
            raise ColumnError("eccentricity_angle_deg", f"{thinnest:g} is not between -360 and 360")
        if self.defect_axis == "major" and angle % 180 != 90:
            raise ColumnError(
                "ovality_angle_deg", f"is {angle:g}, but defect_axis major means 90; give only one"
            )

    def _check_wall(self) -> None:
        if 2 * self.thickness_mm * (1 + self.eccentricity) >= self.diameter_mm:
            raise ColumnError(
                "thickness_mm",
                Message(
                    "a wall of {} leaves no bore in a diameter of {}",
                    mm(self.thickness_mm),
                    mm(self.diameter_mm),
                ),
            )
        for column, most in (("ovality", MAX_OVALITY), ("eccentricity", MAX_ECCENTRICITY)):
            if (value := getattr(self, column)) is not None and value > most:
                raise ColumnError(
                    column,
                    f"{value:g} means {100 * value:g} %, over the {100 * most:g} % that a pipe "
                    "can have; a bare number is a fraction, so half a per cent is 0.005 or 0.5%",
                )

    def _check_steel(self) -> None:
        if self.poisson_ratio >= 0.5:
            raise ColumnError("poisson_ratio", f"{self.poisson_ratio:g} is not below 0.5")
        if self.fabrication_factor > 1:
            raise ColumnError("fabrication_factor", f"{self.fabrication_factor:g} is over 1")
        if self.hardening_exponent is not None and not self.hardening_exponent > 1:
            raise ColumnError(
                "hardening_exponent",
                f"{self.hardening_exponent:g} is not over 1; give the Ramberg-Osgood n "
                "(such as 10), which is the inverse of Hollomon's",
            )
        yield_mpa, tensile_mpa = self.yield_strength_mpa, self.tensile_strength_mpa
        if yield_mpa is not None and tensile_mpa is not None and tensile_mpa < yield_mpa:
            raise ColumnError(
                "tensile_strength_mpa",
                Message("{} is below the yield strength, {}", mpa(tensile_mpa), mpa(yield_mpa)),
            )
        if yield_mpa is not None and yield_mpa > _MAX_YIELD_STRAIN * self.youngs_modulus_mpa:
            raise ColumnError(
                "youngs_modulus_mpa",
                Message(
                    "{} is impossible for a metal that yields at {}; check the units of both",
                    mpa(self.youngs_modulus_mpa),
                    mpa(yield_mpa),
                ),
            )
        _check_points("stress_strain_curve", self.stress_strain_curve, "strain", "stress")

    def _enclose(self) -> None:
        """Give several rectangles, or a map, the sizes of the rectangle that encloses them."""
        given = [name for name in _SHAPES if getattr(self, name) is not None]
        if len(given) > 1:
            raise ColumnError(given[1], f"describes the corrosion, as {given[0]} does; give one")
        if self.defects is not None:
            object.__setattr__(self, "defects", tuple(Defect(*each) for each in self.defects))
            check_defects(self.defects, self.room)
            box = enclose_defects(self.defects, self.room.circumference_mm)
        elif self.depth_map is not None:
            check_map(self.depth_map, self.room)
            box = enclose_map(self.depth_map, self.room.circumference_mm)
        else:
            return
        for column in ("defect_depth_mm", "defect_length_mm", "defect_width_mm"):
            stated, found = getattr(self, column), getattr(box, column)
            if stated and not math.isclose(stated, found, rel_tol=_SIZE_TOLERANCE):
                raise ColumnError(
                    column,
                    Message(
                        "is {}, but {} gives {}; leave it empty", mm(stated), given[0], mm(found)
                    ),
                )
            object.__setattr__(self, column, found)

    def _check_defect(self) -> None:
        _check_points("depth_profile", self.depth_profile, "position", "depth")
        wall = self.thickness_mm * (1 - self.eccentricity)
        profile_depth = max((depth for _, depth in self.depth_profile or ()), default=0.0)
        depths = {"defect_depth_mm": self.defect_depth_mm, "depth_profile": profile_depth}
        for column, depth in depths.items():
            if depth >= wall:
                raise ColumnError(
                    column,
                    Message(
                        "a depth of {} is as deep as the wall, {}, or deeper", mm(depth), mm(wall)
                    ),
                )
        if self.is_intact:
            return
        for column in ("defect_length_mm", "defect_width_mm"):
            if getattr(self, column) == 0:
                raise ColumnError(
                    column, Message("is zero for a defect {} deep", mm(self.defect_depth_mm))
                )
        width, circumference = self.defect_width_mm, math.pi * self.diameter_mm
        if width is not None and width > WIDTH_ROUNDING * circumference:
            raise ColumnError(
                "defect_width_mm",
                Message("{} is more than the circumference, {}", mm(width), mm(circumference)),
            )
        length, pipe_length = self.defect_length_mm, self.pipe_length_mm
        if length is not None and pipe_length is not None and length > pipe_length * (1 + 1e-9):
            raise ColumnError(
                "defect_length_mm",
                Message("{} is longer than the pipe, {}", mm(length), mm(pipe_length)),
            )

    def _check_loads(self) -> None:
        for column in _SIGNED_LOADS:
            if not math.isfinite(value := getattr(self, column) or 0.0):
                raise ColumnError(column, f"{value} is not a finite number")
        if not abs(angle := self.bending_angle_deg or 0.0) <= 360:
            raise ColumnError("bending_angle_deg", f"{angle:g} is not between -360 and 360")
        force, of_stress = self.axial_force_kn, self._force_of_stress_kn
        if force and of_stress and not math.isclose(force, of_stress, rel_tol=_SIZE_TOLERANCE):
            raise ColumnError(
                "axial_stress_mpa",
                f"means a force of {of_stress:.5g} kN, but axial_force_kn is {force:g}; give one",
            )
        if self.bending_moment_knm and self.bending_strain:
            raise ColumnError(
                "bending_strain", "cannot be held together with a bending_moment_knm; give one"
            )
        if abs(strain := self.bending_strain or 0.0) > MAX_BENDING_STRAIN:
            raise ColumnError(
                "bending_strain",
                f"{strain:g} means {100 * strain:g} %, over the {100 * MAX_BENDING_STRAIN:g} % "
                "that a pipe can take; a bare number is a fraction, so half a per cent is 0.005 "
                "or 0.5%",
            )
        residual, yield_mpa = self.residual_stress_mpa or 0.0, self.yield_strength_mpa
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
