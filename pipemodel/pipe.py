"""One pipe with its steel and its defect. Field names are the canonical table columns."""

import math
from dataclasses import dataclass, replace

from pipemodel import as_made, pipe_checks, sections
from pipemodel.as_made import TubeMap
from pipemodel.corrosion import Defect, DepthMap, PipeDimensions
from pipemodel.failure_modes import Side
from pipemodel.pipe_checks import MAX_OVALITY, Axis, EndCondition, Ovalization, Points

__all__ = ["MAX_OVALITY", "Axis", "EndCondition", "Ovalization", "Pipe", "Points"]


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
    diameter_map : TubeMap, optional
        The outside diameters of the tube as it was made. They give the ovality and its angle.
    thickness_map : TubeMap, optional
        Its walls, before any corrosion. They give the eccentricity and its angle.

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

    With a `diameter_map` or a `thickness_map`, the diameter or the wall must be the map's mean
    within 0.5 %, and becomes that mean. The ovality or the eccentricity becomes that of the worst
    station. So does its angle, unless the stations disagree on it, in which case it stays None.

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
    diameter_map: TubeMap | None = None
    thickness_map: TubeMap | None = None

    def __post_init__(self) -> None:
        pipe_checks.settle(self)

    @property
    def is_intact(self) -> bool:
        """Whether the defect's depth is zero."""
        return self.defect_depth_mm == 0

    @property
    def minor_axis_deg(self) -> float:
        """Degrees from θ = 0 to the minor diameter, by `ovality_angle_deg` or `defect_axis`.

        With a `diameter_map`, it is that of the most oval station.
        """
        if self.ovality_angle_deg is not None:
            return self.ovality_angle_deg
        if self.diameter_map is not None:
            return as_made.summarize(self.diameter_map, sections.DIAMETER_PERIOD_DEG).least_at_deg
        return 90.0 if self.defect_axis == "major" else 0.0

    @property
    def effective_force_kn(self) -> float:
        """The effective axial force, by `axial_force_kn` or `axial_stress_mpa`; 0 by neither."""
        return self.axial_force_kn or (self.axial_stress_mpa or 0.0) * self.wall_area_mm2 / 1000

    @property
    def is_bent(self) -> bool:
        """Whether a bending moment or a bending strain is held."""
        return bool(self.bending_moment_knm or self.bending_strain)

    @property
    def wall_area_mm2(self) -> float:
        """The area of the sound wall's cross-section."""
        return math.pi * (self.diameter_mm - self.thickness_mm) * self.thickness_mm

    @property
    def room(self) -> PipeDimensions:
        """The pipe's dimensions, within which its corrosion must fit."""
        eccentricity = self.eccentricity
        if self.thickness_map is not None:
            thinnest = as_made.summarize(self.thickness_map, sections.WALL_PERIOD_DEG).least_mm
            eccentricity = 1 - thinnest / self.thickness_mm
        return PipeDimensions(
            self.diameter_mm, self.thickness_mm, eccentricity, self.pipe_length_mm
        )

    def intact(self) -> "Pipe":
        """Remove the corrosion.

        Returns
        -------
        Pipe
            A copy with no metal loss. Its shape as made and its loads stay.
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
