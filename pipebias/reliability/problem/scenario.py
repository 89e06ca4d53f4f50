"""Uncertain pipes under uncertain pressures, some years after an inspection.

A row is one defect in one year. Points `u` of standard normal space have the variables along
their first axis, and `rows` broadcasts against the other axes.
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
INTERNAL, EXTERNAL = "internal_pressure_mpa", "external_pressure_mpa"
ANGLE = "ovality_angle_deg"
SEAWATER_KG_M3 = 1025.0
_GRAVITY = 9.80665
# Formulas are not defined at the wall, nor for the negative values in a normal variable's tail.
_DEEPEST = 1 - 1e-6
_SMALLEST = 1e-9
_MAY_BE_ZERO = ("ovality", "eccentricity", "defect_depth_mm")


def size_name(size: str) -> str:
    return f"defect_{size}_mm"


def rate_name(size: str) -> str:
    return f"{size}_rate_mm_per_year"


def earlier_name(size: str) -> str:
    return f"earlier_{size}_mm"


def water_pressure(depth_m: float, density_kg_m3: float = SEAWATER_KG_M3) -> float:
    """Hydrostatic pressure in MPa."""
    return depth_m * density_kg_m3 * _GRAVITY / 1e6


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Each variable but a yearly pressure is drawn once for life, and a defect never shrinks."""

    variables: Mapping[str, Variable]
    """By canonical column, `INTERNAL`, `EXTERNAL`, `rate_name` or `earlier_name`."""
    elapsed_years: PerRow = 0.0
    intervals: Mapping[str, float] = field(default_factory=dict)
    """Years since the earlier size, for each size whose rate comes from that."""
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    biased_loads: tuple[Load, ...] = ()
    """The loads whose model bias is random: each takes one more axis."""
    is_internal: bool | Mask = False
    is_on_major_axis: bool | Mask = False
    is_side_unknown: bool = False
    depth_profile: Points | None = None
    has_yearly_pressure: bool = False
    """In burst, `INTERNAL` is one year's peak: that of the inspection's, and of each since."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each axis of standard normal space stands for."""
        random = (name for name, variable in self.variables.items() if variable.is_random)
        return (*random, *(f"{load}_bias" for load in self.biased_loads))

    @cached_property
    def row_count(self) -> int:
        spreads = (np.size(v.mean + v.deviation) for v in self.variables.values())
        return max(np.size(self.elapsed_years), *spreads)

    @cached_property
    def cholesky(self) -> Floats:
        at = self.names.index
        return correlation_factor(
            [self.variables.get(name) for name in self.names],
            {(at(a), at(b)): value for (a, b), value in self.correlations.items()},
        )

    def values(self, u: Floats, rows: Rows) -> dict[str, Floats]:
        """Each variable as it was at the inspection."""
        if self.correlations:
            u = np.tensordot(self.cholesky, u, 1)
        return {
            name: variable.at(u[self.names.index(name)], rows)
            if name in self.names
            else np.asarray(pick(variable.mean, rows))
            for name, variable in self.variables.items()
        }

    def means(self, rows: Rows) -> dict[str, Floats]:
        return {name: np.asarray(pick(v.mean, rows)) for name, v in self.variables.items()}

    def size(self, size: str, values: Mapping[str, Floats], rows: Rows) -> Floats:
        """The depth, length or width after growth."""
        inspected = values[size_name(size)]
        if size in self.intervals:
            rate = (inspected - values[earlier_name(size)]) / self.intervals[size]
        elif rate_name(size) in values:
            rate = values[rate_name(size)]
        else:
            return inspected
        return inspected + np.maximum(rate, 0) * pick(self.elapsed_years, rows)

    def depth_ratio(self, values: Mapping[str, Floats], rows: Rows) -> Floats:
        """Depth over the wall where it is thinnest: 1 or more is through it."""
        return self.size("depth", values, rows) / _thinnest_wall(values)

    def pipes(self, values: Mapping[str, Floats], rows: Rows) -> PipeArrays:
        """The grown pipes, held within what a formula can evaluate."""
        grown = {size_name(s): self.size(s, values, rows) for s in SIZES if size_name(s) in values}
        columns = {
            name: np.maximum(value, 0 if name in _MAY_BE_ZERO else _SMALLEST)
            for name, value in {**values, **grown}.items()
            if name in NUMERIC_COLUMNS
        }
        ceilings = {
            "defect_depth_mm": _DEEPEST * _thinnest_wall(values),
            "defect_width_mm": np.pi * columns["diameter_mm"],
        }
        for name in ceilings.keys() & columns.keys():
            columns[name] = np.minimum(columns[name], ceilings[name])
        profile = np.empty((), dtype=object)
        profile[()] = self.depth_profile
        return PipeArrays.from_columns(
            **columns,
            is_internal=pick(np.asarray(self.is_internal), rows),
            is_on_major_axis=pick(np.asarray(self.is_on_major_axis), rows),
            is_side_unknown=self.is_side_unknown,
            ovality_angle_deg=values.get(ANGLE, np.nan),
            depth_profile=profile,
        )


def _thinnest_wall(values: Mapping[str, Floats]) -> Floats:
    wall = values["thickness_mm"]
    if "eccentricity" in values:
        wall = wall * (1 - np.maximum(values["eccentricity"], 0))
    return np.maximum(wall, _SMALLEST)
