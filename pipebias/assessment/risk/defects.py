"""Defects as arrays: how deep each may be in any year, and what loads it."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import special

from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, PipeArrays

STRENGTHS = ("yield_strength_mpa", "tensile_strength_mpa")
SIZES = ("defect_length_mm", "defect_width_mm")
RATE_VARIATES = np.arange(-4, 7.1, 0.25)
"""The standard normal variates at which each defect's rate of growth is held."""
_DEPTHS = ("defect_depth_mm", "depth_profile")
_RATE_WEIGHTS = special.softmax(-(RATE_VARIATES**2) / 2)


@dataclass(frozen=True)
class Defects:
    """Each array has a row for each defect."""

    pipes: PipeArrays
    """With the sizes as listed."""
    depth_mm: Floats
    depth_deviation_mm: Floats
    """The true depth at the inspection is normal, with this mean and deviation."""
    rates: Floats
    """In mm a year at each of `RATE_VARIATES`; if `is_proportional`, in true depths a year."""
    correlation: Floats
    """Of the rate's variate with the true depth."""
    maop_mpa: Floats
    outside_mpa: Floats
    back_mpa: Floats
    """The part of the pressure outside that burst takes credit for."""
    design_factor: Floats
    is_proportional: bool = False

    def __len__(self) -> int:
        return len(self.depth_mm)

    def arrays(self) -> dict[str, Floats]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.type == Floats}

    def select(self, index: Any) -> "Defects":
        chosen: dict[str, Any] = {name: values[index] for name, values in self.arrays().items()}
        return replace(self, pipes=self.pipes.select(index), **chosen)

    def sound(self) -> "Defects":
        """The same places with no metal loss, now or later."""
        none = np.zeros(len(self))
        return replace(
            self,
            pipes=self.pipes.intact(),
            depth_mm=none,
            depth_deviation_mm=none,
            rates=np.zeros_like(self.rates),
        )

    @property
    def mean_rate(self) -> Floats:
        """In mm a year."""
        return np.asarray(
            self.rates @ _RATE_WEIGHTS * (self.depth_mm if self.is_proportional else 1)
        )

    def paths(self, growth: Floats, sizing: Floats | float) -> tuple[Floats, Floats]:
        """By defect and node, the true depth and its rate, at two independent normal variates."""
        rho = self.correlation[:, None]
        error = rho * growth + np.sqrt(1 - rho**2) * sizing
        depth = self.depth_mm[:, None] + self.depth_deviation_mm[:, None] * error
        place = np.interp(growth, RATE_VARIATES, np.arange(len(RATE_VARIATES))) * (1 - 1e-12)
        below = np.broadcast_to(place.astype(np.intp), depth.shape)
        low, high = (np.take_along_axis(self.rates, below + step, 1) for step in (0, 1))
        rate = low + (place - below) * (high - low)
        return depth, rate * depth if self.is_proportional else rate


def distinct(pipes: PipeArrays, *more: Floats) -> tuple[Rows, Rows]:
    """The first of each set that is alike in all but the listed depth, and each pipe's set."""
    names = (each.name for each in fields(pipes) if each.name not in _DEPTHS)
    table = np.column_stack(np.broadcast_arrays(*(getattr(pipes, name) for name in names), *more))
    table = np.ascontiguousarray(np.nan_to_num(table, nan=-1e9))
    keys = table.view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, firsts, sets = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, sets


def grown(pipes: PipeArrays, years: Floats | float, settings: Settings) -> PipeArrays:
    """With the lengths and widths of those years."""
    width = pipes.defect_width_mm + settings.width_rate_mm_per_year * years
    return replace(
        pipes,
        defect_length_mm=pipes.defect_length_mm + settings.length_rate_mm_per_year * years,
        defect_width_mm=np.minimum(width, np.pi * pipes.diameter_mm),
    )
