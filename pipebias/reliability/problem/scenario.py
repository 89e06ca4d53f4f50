"""Uncertain pipes under uncertain pressures, some years after an inspection.

A row is one defect in one year. Points `u` of standard normal space have the shape
(variable, ...), and an array `rows` of row numbers broadcasts against the axes after the first.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipebias.reliability.problem.variables import PerRow, Rows, Variable, correlation_factor, pick
from pipemodel.arrays import NUMERIC_COLUMNS, Floats, Mask, PipeArrays
from pipemodel.failure_modes import Load
from pipemodel.pipe import Points

SIZES = ("depth", "length", "width")
"""The dimensions of a defect that can grow."""
INTERNAL, EXTERNAL = "internal_pressure_mpa", "external_pressure_mpa"
ANGLE = "ovality_angle_deg"
HELD_LOADS = (
    "axial_force_kn", "axial_stress_mpa", "bending_moment_knm", "bending_strain",
    "bending_angle_deg", "residual_stress_mpa",
)  # fmt: skip
"""The variables that describe what the pipe holds as the pressure rises."""
SIGNED_COLUMNS = (*HELD_LOADS, ANGLE, "eccentricity_angle_deg")
"""The columns of a pipe whose values may be negative."""
SEAWATER_KG_M3 = 1025.0
_GRAVITY_M_S2 = 9.80665
# Formulas are not defined at the wall, nor for the negative values in a normal variable's tail.
_DEEPEST_RATIO = 1 - 1e-6
_SMALLEST = 1e-9
_MAY_BE_ZERO = ("ovality", "eccentricity", "defect_depth_mm")


def size_name(size: str) -> str:
    """The name of the variable that holds one of `SIZES` at the inspection."""
    return f"defect_{size}_mm"


def rate_name(size: str) -> str:
    """The name of the variable that holds the growth rate of one of `SIZES`."""
    return f"{size}_rate_mm_per_year"


def earlier_name(size: str) -> str:
    """The name of the variable that holds one of `SIZES` in an earlier year."""
    return f"earlier_{size}_mm"


def bias_name(load: Load) -> str:
    """The name of the axis of standard normal space that a failure mode's model bias takes."""
    return f"{load}_bias"


def water_pressure(depth_m: float, density_kg_m3: float = SEAWATER_KG_M3) -> float:
    """The hydrostatic pressure at a depth of water.

    Parameters
    ----------
    depth_m : float
        The depth below the surface, in metres.
    density_kg_m3 : float
        The water's density in kg/m³; by default, seawater's.

    Returns
    -------
    float
        The gauge pressure in MPa.

    Examples
    --------
    >>> round(water_pressure(1000), 2)
    10.05
    """
    return depth_m * density_kg_m3 * _GRAVITY_M_S2 / 1e6


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The random variables of a reliability problem, and how they make pipes in each row.

    Every variable but a yearly pressure is drawn once for the pipe's life. A defect grows
    linearly, and never shrinks.

    Parameters
    ----------
    variables : mapping of str to Variable
        In mm, MPa and mm a year. The keys are a pipe's canonical columns, `INTERNAL`, `EXTERNAL`,
        and those from `rate_name` and `earlier_name`.
    elapsed_years : float or numpy.ndarray
        The time since the inspection, for all rows or in the shape (row,).
    intervals : mapping of str to float
        For each size whose rate comes from an earlier size, the years from then to the inspection.
    correlations : mapping of (str, str) to float
        Pearson's coefficient for pairs of random variables. Other pairs are independent.
    biased_loads : tuple of str
        The names of the failure modes whose model bias is random. Each takes one more axis.
    is_internal : bool or numpy.ndarray
        Whether the defect is on the bore.
    is_on_major_axis : bool or numpy.ndarray
        Whether the defect lies on the oval's major axis.
    is_side_unknown : bool
        Whether the side was not given, so that a formula or a bias takes the weaker one.
    depth_profile : tuple of (float, float), optional
        The defect's shape, as axial positions and depths in mm.
    has_open_ends : bool
        Whether the pressure puts no thrust on caps.
    has_yearly_pressure : bool
        Whether, in burst, `INTERNAL` is the highest pressure of one year and is drawn anew for
        each. Otherwise it is the highest of the pipe's life.
    """

    variables: Mapping[str, Variable]
    elapsed_years: PerRow = 0.0
    intervals: Mapping[str, float] = field(default_factory=dict)
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    biased_loads: tuple[Load, ...] = ()
    is_internal: bool | Mask = False
    is_on_major_axis: bool | Mask = False
    is_side_unknown: bool = False
    depth_profile: Points | None = None
    has_open_ends: bool = False
    has_yearly_pressure: bool = False

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each axis of standard normal space stands for."""
        random = (name for name, variable in self.variables.items() if variable.is_random)
        return (*random, *map(bias_name, self.biased_loads))

    @cached_property
    def row_count(self) -> int:
        """The number of rows."""
        sizes = (np.size(each.mean + each.deviation) for each in self.variables.values())
        return max(np.size(self.elapsed_years), *sizes)

    @cached_property
    def cholesky(self) -> Floats:
        """The factor that correlates the variates, of shape (variable, variable)."""
        axis = self.names.index
        return correlation_factor(
            [self.variables.get(name) for name in self.names],
            {(axis(a), axis(b)): value for (a, b), value in self.correlations.items()},
        )

    def values(self, u: Floats, rows: Rows) -> dict[str, Floats]:
        """Each variable, fixed or random, as it was at the inspection.

        Parameters
        ----------
        u : numpy.ndarray
            Independent standard normal variates, of shape (variable, ...) in the order of `names`.
        rows : numpy.ndarray
            The row of each point, which broadcasts with `u[0]`.

        Returns
        -------
        dict of str to numpy.ndarray
            By the keys of `variables`. Each array broadcasts with `u[0]` and `rows`.
        """
        if self.correlations:
            u = np.tensordot(self.cholesky, u, 1)
        return {
            name: variable.at(u[self.names.index(name)], rows)
            if name in self.names
            else np.asarray(pick(variable.mean, rows))
            for name, variable in self.variables.items()
        }

    def means(self, rows: Rows) -> dict[str, Floats]:
        """Each variable's mean in some rows, in the form that `values` returns."""
        return {name: np.asarray(pick(v.mean, rows)) for name, v in self.variables.items()}

    def size(self, size: str, values: Mapping[str, Floats], rows: Rows) -> Floats:
        """One of `SIZES` in mm after growth, for the `values` that the inspection's year had."""
        inspected = values[size_name(size)]
        if size in self.intervals:
            rate = (inspected - values[earlier_name(size)]) / self.intervals[size]
        elif rate_name(size) in values:
            rate = values[rate_name(size)]
        else:
            return inspected
        return inspected + np.maximum(rate, 0) * pick(self.elapsed_years, rows)

    def grown_sizes(self, values: Mapping[str, Floats], rows: Rows) -> dict[str, Floats]:
        """Each size that the defect has, in mm after growth, by the name of its column."""
        given = (size for size in SIZES if size_name(size) in values)
        return {size_name(size): self.size(size, values, rows) for size in given}

    def depth_ratio(self, values: Mapping[str, Floats], rows: Rows) -> Floats:
        """The grown depth over the thinnest wall. At 1 or more, the defect is through it."""
        return self.size("depth", values, rows) / _thinnest_wall(values)

    def pipes(self, values: Mapping[str, Floats], rows: Rows) -> PipeArrays:
        """The pipes with their grown defects, held within what a formula can evaluate.

        No size is negative, no defect is wider than the circumference, and a depth stops just
        short of the wall. Only `depth_ratio` tells that a defect is through the wall.
        """
        grown = self.grown_sizes(values, rows)
        columns = {
            name: np.maximum(value, 0 if name in _MAY_BE_ZERO else _SMALLEST)
            for name, value in {**values, **grown}.items()
            if name in NUMERIC_COLUMNS
        }
        ceilings = {
            "defect_depth_mm": _DEEPEST_RATIO * _thinnest_wall(values),
            "defect_width_mm": np.pi * columns["diameter_mm"],
        }
        for name in ceilings.keys() & columns.keys():
            columns[name] = np.minimum(columns[name], ceilings[name])
        columns |= {name: values[name] for name in SIGNED_COLUMNS if name in values}
        profile = np.empty((), dtype=object)
        profile[()] = self.depth_profile
        return PipeArrays.from_columns(
            **columns,
            is_internal=pick(np.asarray(self.is_internal), rows),
            is_on_major_axis=pick(np.asarray(self.is_on_major_axis), rows),
            is_side_unknown=self.is_side_unknown,
            has_open_ends=self.has_open_ends,
            depth_profile=profile,
        )


def _thinnest_wall(values: Mapping[str, Floats]) -> Floats:
    wall = values["thickness_mm"]
    if "eccentricity" in values:
        wall = wall * (1 - np.maximum(values["eccentricity"], 0))
    return np.maximum(wall, _SMALLEST)
