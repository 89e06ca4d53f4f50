"""Many pipes as NumPy arrays, for the formulas."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipemodel.errors import ColumnError
from pipemodel.pipe import Pipe

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SIGNED_LOADS = ("axial_force_kn", "bending_moment_knm", "bending_strain", "residual_stress_mpa")
_SECOND_EXPONENT = "second_hardening_exponent"
LOAD_FIELDS = (*_SIGNED_LOADS, "bending_angle_deg", "has_open_ends")
"""The fields of `PipeArrays` that describe what a pipe holds as the pressure rises."""
_SELDOM_GIVEN = (*LOAD_FIELDS, _SECOND_EXPONENT, "eccentricity_angle_deg")


@dataclass(frozen=True, kw_only=True)
class PipeArrays:
    """Many pipes as NumPy arrays, which is what the formulas and their biases work on.

    Build one with `from_pipes` or `from_columns`. The arrays may have any shapes that broadcast
    together, and each element of the broadcast `shape` is one pipe. Values are not checked, since
    a random sample may fall anywhere. NaN marks a value that was not given, and a formula that
    needs it refuses to run. `Pipe` defines the quantities in full.

    Parameters
    ----------
    diameter_mm, thickness_mm : ndarray of float
        Outside diameter D and intact wall thickness t.
    yield_strength_mpa, tensile_strength_mpa : ndarray of float
        The 0.2 % proof stress and the ultimate tensile strength.
    youngs_modulus_mpa, poisson_ratio : ndarray of float
        The elastic constants.
    hardening_exponent : ndarray of float
        The Ramberg-Osgood exponent n.
    fabrication_factor : ndarray of float
        DNV's factor on the yield strength in collapse.
    ovality : ndarray of float
        (Dmax - Dmin) / Dmean, as a fraction.
    eccentricity : ndarray of float
        (tmax - tmin) / (tmax + tmin).
    defect_depth_mm, defect_length_mm, defect_width_mm : ndarray of float
        The defect's depth d, its length l along the pipe, and its arc c on the outer surface.
    is_internal : ndarray of bool
        Whether the defect is in the bore.
    is_on_major_axis : ndarray of bool
        Whether the defect lies on the major diameter of the oval section.
    depth_profile : ndarray of object
        Each pipe's measured (position, depth) points in mm, or None.
    ovality_angle_deg : ndarray of float, default NaN
        Angle from the defect's centre to the minor diameter.
    is_side_unknown : ndarray of bool, default False
        Whether `is_internal` is only a default, because the side was not given.
    axial_force_kn : ndarray of float, default 0
        The effective axial force, with tension positive, whether a force or a stress was given.
    bending_moment_knm, bending_strain : ndarray of float, default 0
        The held bending moment, or the held curvature times D / 2.
    bending_angle_deg : ndarray of float, default NaN
        Angle from the defect's centre to the most compressed fibre.
    has_open_ends : ndarray of bool, default False
        Whether the pressure acts on the wall alone, with no thrust on caps.
    residual_stress_mpa : ndarray of float, default 0
        The residual hoop stress at the bore, with compression negative.
    second_hardening_exponent : ndarray of float, default NaN
        A measured curve has one exponent at its knee, and this one after it. `calibrated` and
        the biases take whichever of the two gives the lower pressure.
    eccentricity_angle_deg : ndarray of float, default NaN
        Angle from the defect's centre to the thinnest wall.

    Examples
    --------
    >>> pipes = PipeArrays.from_columns(diameter_mm=300, thickness_mm=[10, 15, 20])
    >>> pipes.shape
    (3,)
    >>> pipes.diameter_ratio
    array([30., 20., 15.])
    """

    diameter_mm: Floats
    thickness_mm: Floats
    yield_strength_mpa: Floats
    tensile_strength_mpa: Floats
    youngs_modulus_mpa: Floats
    poisson_ratio: Floats
    hardening_exponent: Floats
    fabrication_factor: Floats
    ovality: Floats
    eccentricity: Floats
    defect_depth_mm: Floats
    defect_length_mm: Floats
    defect_width_mm: Floats
    is_internal: Mask
    is_on_major_axis: Mask
    depth_profile: NDArray[np.object_]
    ovality_angle_deg: Floats = field(default_factory=lambda: np.array(np.nan))
    is_side_unknown: Mask = field(default_factory=lambda: np.array(False))
    axial_force_kn: Floats = field(default_factory=lambda: np.array(0.0))
    bending_moment_knm: Floats = field(default_factory=lambda: np.array(0.0))
    bending_strain: Floats = field(default_factory=lambda: np.array(0.0))
    bending_angle_deg: Floats = field(default_factory=lambda: np.array(np.nan))
    has_open_ends: Mask = field(default_factory=lambda: np.array(False))
    residual_stress_mpa: Floats = field(default_factory=lambda: np.array(0.0))
    second_hardening_exponent: Floats = field(default_factory=lambda: np.array(np.nan))
    eccentricity_angle_deg: Floats = field(default_factory=lambda: np.array(np.nan))

    @classmethod
    def from_pipes(
        cls, pipes: Sequence[Pipe], defaulted: Sequence[Collection[str]] | None = None
    ) -> "PipeArrays":
        """Gather pipes into arrays of one axis.

        Parameters
        ----------
        pipes : sequence of Pipe
            Several defects or a map enter by the sizes of their enclosing rectangle. A
            stress-strain curve gives the strengths and the exponent that a pipe does not state,
            and a hoop yield strength scales both strengths.
        defaulted : sequence of collection of str, optional
            For each pipe, the columns that took a default, as in `Row.defaults`. They tell a side
            or an axis that was given from one that was not. Without them, every side counts as
            given, and a `defect_axis` of "minor" as not given.

        Returns
        -------
        PipeArrays
            Of shape (n_pipes,).

        Examples
        --------
        >>> pipes = [Pipe(diameter_mm=300, thickness_mm=wall) for wall in (10, 15)]
        >>> PipeArrays.from_pipes(pipes).thickness_mm
        array([10., 15.])
        """
        defaulted = [("defect_axis",)] * len(pipes) if defaulted is None else defaulted
        profiles = np.empty(len(pipes), dtype=object)
        for index, pipe in enumerate(pipes):
            profiles[index] = pipe.depth_profile
        columns = {name: [getattr(pipe, name) for pipe in pipes] for name in NUMERIC_COLUMNS}
        for index, pipe in enumerate(pipes):
            if pipe.stress_strain_curve is not None or pipe.hoop_yield_strength_mpa is not None:
                # Imported here, since the curves are built on this module.
                from pipemodel.steel import steel_of

                steel = steel_of(pipe)
                columns.setdefault(_SECOND_EXPONENT, [None] * len(pipes))
                for name in columns.keys() & steel._fields:
                    columns[name][index] = getattr(steel, name)
        return cls.from_columns(
            **columns,
            is_internal=[pipe.defect_side == "internal" for pipe in pipes],
            is_on_major_axis=[pipe.defect_axis == "major" for pipe in pipes],
            depth_profile=profiles,
            ovality_angle_deg=[
                pipe.ovality_angle_deg if "defect_axis" in absent else pipe.minor_axis_deg
                for pipe, absent in zip(pipes, defaulted, strict=True)
            ],
            is_side_unknown=["defect_side" in absent for absent in defaulted],
            axial_force_kn=[pipe.effective_force_kn for pipe in pipes],
            bending_moment_knm=[pipe.bending_moment_knm or 0.0 for pipe in pipes],
            bending_strain=[pipe.bending_strain or 0.0 for pipe in pipes],
            bending_angle_deg=[pipe.bending_angle_deg for pipe in pipes],
            has_open_ends=[pipe.end_condition == "open" for pipe in pipes],
            residual_stress_mpa=[pipe.residual_stress_mpa or 0.0 for pipe in pipes],
            eccentricity_angle_deg=[pipe.eccentricity_angle_deg for pipe in pipes],
        )

    @classmethod
    def from_columns(
        cls,
        *,
        is_internal: ArrayLike = False,
        is_on_major_axis: ArrayLike = False,
        depth_profile: NDArray[np.object_] | None = None,
        ovality_angle_deg: Any = np.nan,
        is_side_unknown: ArrayLike = False,
        has_open_ends: ArrayLike = False,
        **columns: Any,
    ) -> "PipeArrays":
        """Build pipes from numbers or arrays that broadcast together.

        Parameters
        ----------
        is_internal : array_like of bool, default False
            Whether the defect is in the bore.
        is_on_major_axis : array_like of bool, default False
            Whether the defect lies on the major diameter.
        depth_profile : ndarray of object, optional
            Each pipe's measured (position, depth) points in mm, or None.
        ovality_angle_deg : array_like of float, default NaN
            Angle from the defect's centre to the minor diameter.
        is_side_unknown : array_like of bool, default False
            Whether the side was not given.
        has_open_ends : array_like of bool, default False
            Whether the ends are open.
        **columns : array_like of float
            The other fields, by name. One that is left out takes the default of `Pipe`, or NaN
            if there is none. A defect with no depth gets a length and a width of 0, not NaN.
            A load that is left out or NaN is 0. `axial_stress_mpa` may stand for `axial_force_kn`.

        Returns
        -------
        PipeArrays

        Raises
        ------
        InputError
            If a pipe is given both an axial force and an axial stress.
        """
        given = {name: getattr(Pipe, name, None) for name in NUMERIC_COLUMNS} | columns
        numbers = {name: np.asarray(value, dtype=float) for name, value in given.items()}
        for size in ("defect_length_mm", "defect_width_mm"):
            if (absent := np.isnan(numbers[size])).any():
                numbers[size] = np.where(
                    absent & (numbers["defect_depth_mm"] == 0), 0.0, numbers[size]
                )
        for name in numbers.keys() & {*_SIGNED_LOADS, "axial_stress_mpa"}:
            numbers[name] = np.where(np.isnan(numbers[name]), 0.0, numbers[name])
        if (stress := numbers.pop("axial_stress_mpa", None)) is not None:
            force = numbers.get("axial_force_kn", 0.0)
            if np.any((force != 0) & (stress != 0)):
                raise ColumnError("axial_stress_mpa", "and axial_force_kn are one load; give one")
            area = _wall_area(numbers["diameter_mm"], numbers["thickness_mm"])
            numbers["axial_force_kn"] = np.asarray(force + stress * area / 1000)
        return cls(
            **numbers,
            is_internal=np.asarray(is_internal, dtype=bool),
            is_on_major_axis=np.asarray(is_on_major_axis, dtype=bool),
            depth_profile=np.asarray(depth_profile, dtype=object),
            ovality_angle_deg=np.asarray(ovality_angle_deg, dtype=float),
            is_side_unknown=np.asarray(is_side_unknown, dtype=bool),
            has_open_ends=np.asarray(has_open_ends, dtype=bool),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which all the arrays broadcast."""
        return np.broadcast_shapes(*{getattr(self, name).shape for name in _FIELDS})

    def select(self, index: Any) -> "PipeArrays":
        """Take some of the pipes.

        Parameters
        ----------
        index : slice, or array_like of bool or int
            Any NumPy index into an array of this `shape`.

        Returns
        -------
        PipeArrays
        """
        shape = self.shape
        chosen: dict[str, Any] = {}
        for name in _FIELDS:
            values = getattr(self, name)
            if name in _SELDOM_GIVEN and not values.ndim:
                # Most pipes have no load and no curve, and filling is much faster than indexing.
                chosen[name] = np.full(chosen["diameter_mm"].shape, values)
            elif values.shape == shape:
                chosen[name] = values[index]
            else:
                chosen[name] = np.broadcast_to(values, shape)[index]
        return PipeArrays(**chosen)

    def intact(self) -> "PipeArrays":
        """Remove the defects.

        Returns
        -------
        PipeArrays
            The same pipes with `defect_depth_mm` set to zero. All else stays.
        """
        return replace(self, defect_depth_mm=np.zeros_like(self.defect_depth_mm))

    @property
    def diameter_ratio(self) -> Floats:
        """Outside diameter over wall thickness, D/t."""
        return self.diameter_mm / self.thickness_mm

    @property
    def depth_ratio(self) -> Floats:
        """Defect depth over wall thickness, d/t."""
        return self.defect_depth_mm / self.thickness_mm

    @property
    def width_ratio(self) -> Floats:
        """Defect width over the outer circumference, c/πD."""
        return self.defect_width_mm / (np.pi * self.diameter_mm)

    @property
    def length_ratio(self) -> Floats:
        """Defect length over outside diameter, l/D."""
        return self.defect_length_mm / self.diameter_mm

    @property
    def axial_stress_mpa(self) -> Floats:
        """The effective axial force over the area of the sound wall, with tension positive."""
        return 1000 * self.axial_force_kn / _wall_area(self.diameter_mm, self.thickness_mm)

    @property
    def is_corroded(self) -> Mask:
        """Whether the defect's depth is over zero."""
        return self.defect_depth_mm > 0

    @property
    def minor_axis_deg(self) -> Floats:
        """Degrees from the defect's centre to the minor diameter; NaN if that is not given."""
        if not self.is_on_major_axis.any():
            return self.ovality_angle_deg
        is_major = self.is_on_major_axis & np.isnan(self.ovality_angle_deg)
        return np.where(is_major, 90.0, self.ovality_angle_deg)

    @property
    def off_minor_axis_deg(self) -> Floats:
        """Degrees from the defect to the nearer end of the minor diameter: 0 to 90, or NaN."""
        return np.asarray(np.abs((self.minor_axis_deg + 90) % 180 - 90))


def _wall_area(diameter_mm: Floats, thickness_mm: Floats) -> Floats:
    return np.pi * (diameter_mm - thickness_mm) * thickness_mm


_FIELDS = tuple(each.name for each in fields(PipeArrays))
NUMERIC_COLUMNS = tuple(
    each.name
    for each in fields(PipeArrays)
    if each.type == Floats and each.name not in ("ovality_angle_deg", *_SELDOM_GIVEN)
)
"""The numbers that describe a pipe, its steel and its defect; its angles and loads are apart."""
