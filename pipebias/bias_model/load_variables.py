"""The measures of a pipe's loads, and of what makes them harmful, in which a `LoadEffect` is given.

None is ever negative. A value that a pipe lacks is taken so as to make each measure greatest, so
with coefficients that are not negative either, an unknown pipe never rates over a known one.
A stored bias model names these measures, so a change in one needs a new name.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import FailureMode
from semiempirical.collapse import elastic_pressure
from semiempirical.load_ratios import (
    bending_stress_mpa,
    buckling_strain,
    compressed_at_deg,
    nearest_cosine,
    width_share,
)

# Keeps every measure finite for a defect through the wall.
_LEAST_LIGAMENT = 0.02
# Stands in for an unknown ratio of yield to tensile strength. No line pipe has a lower one.
_LEAST_YIELD_RATIO = 0.5
_TENSION, _COMPRESSION = 1, -1


def least_yield_mpa(pipes: PipeArrays) -> Floats:
    """The yield strength, or the least that a known tensile strength allows."""
    given = pipes.yield_strength_mpa
    return np.where(np.isnan(given), _LEAST_YIELD_RATIO * pipes.tensile_strength_mpa, given)


@dataclass(frozen=True)
class LoadedPipes:
    """Pipes in one failure mode, with the quantities that several measures share."""

    pipes: PipeArrays
    mode: FailureMode

    @cached_property
    def yield_mpa(self) -> Floats:
        """The yield strength, given or assumed."""
        return least_yield_mpa(self.pipes)

    @cached_property
    def strength_mpa(self) -> Floats:
        """What the loads are measured against: the yield strength, or in burst the tensile one."""
        if self.mode.is_buckling:
            return self.yield_mpa
        return np.asarray(np.fmax(self.pipes.tensile_strength_mpa, self.yield_mpa))

    @cached_property
    def force(self) -> Floats:
        """The axial force over the sound section's capacity, with tension positive."""
        return self.pipes.axial_stress_mpa / self.strength_mpa

    @cached_property
    def moment(self) -> Floats:
        """The held moment over the sound section's capacity."""
        return np.asarray(np.pi / 4 * bending_stress_mpa(self.pipes) / self.strength_mpa)

    @cached_property
    def moment_of_strain(self) -> Floats:
        """Roughly the same ratio for the moment that holds a bending strain."""
        elastic_mpa = np.abs(self.pipes.bending_strain) * self.pipes.youngs_modulus_mpa
        return np.asarray(np.tanh(np.pi / 4 * elastic_mpa / self.strength_mpa))

    @cached_property
    def depth(self) -> Floats:
        """The share of the mean wall that the loss and the eccentricity take, at the defect."""
        pipes = self.pipes
        facing = np.maximum(nearest_cosine(pipes, pipes.eccentricity_angle_deg), 0)
        missing = np.maximum(pipes.depth_ratio + facing * pipes.eccentricity, pipes.eccentricity)
        return np.asarray(np.minimum(missing, 1 - _LEAST_LIGAMENT))

    @cached_property
    def width(self) -> Floats:
        """The share of the circumference that is corroded."""
        return width_share(self.pipes)

    @cached_property
    def length(self) -> Floats:
        """The defect's l / √(D t); NaN if it is not known."""
        pipes = self.pipes
        shell_length = np.sqrt(pipes.diameter_mm * pipes.thickness_mm)
        return np.where(pipes.is_corroded, pipes.defect_length_mm / shell_length, 0.0)

    @cached_property
    def plastic_share(self) -> Floats:
        """From 0 for a sound pipe that buckles elastically, to 1 for one that yields first."""
        elastic = elastic_pressure(self.pipes, 1 / self.pipes.diameter_ratio)
        return np.asarray(elastic / (elastic + 2 * self.yield_mpa / self.pipes.diameter_ratio))

    def at_defect(self, sign: int) -> Floats:
        """The greatest tension (1) or compression (-1) at the defect, over the strength."""
        facing = nearest_cosine(self.pipes, compressed_at_deg(self.pipes) + 90 * (1 + sign))
        bending = 4 / np.pi * (self.moment + self.moment_of_strain)
        return np.asarray(np.maximum(sign * self.force + facing * bending, 0))

    def in_ligament(self, sign: int) -> Floats:
        """That stress as the ligament feels it: a narrow defect sheds load to the wall by it."""
        return self.at_defect(sign) / (1 - self.depth * _saturating(self.width, 0.1))

    def section_usage(self, moment: Floats) -> Floats:
        """The force and a moment, over those that make the corroded section about fully plastic."""
        moment = moment / (1 - self.depth * np.sin(np.pi / 2 * self.width))
        force = self.force / (1 - self.depth * self.width)
        return np.asarray(moment / 2 + np.sqrt(moment**2 / 4 + force**2))


def _ligament_loss(each: LoadedPipes) -> Floats:
    """ln(the thinnest wall without the eccentricity / that with it)."""
    even = np.minimum(each.pipes.depth_ratio, 1 - _LEAST_LIGAMENT)
    return np.asarray(np.log1p(-even) - np.log1p(-each.depth))


def _residual(each: LoadedPipes, sign: int) -> Floats:
    return np.asarray(np.maximum(sign * each.pipes.residual_stress_mpa, 0) / each.yield_mpa)


def _flattening(each: LoadedPipes) -> Floats:
    """1 where the bending flattens the pipe along its minor diameter, and 0 across it."""
    between = np.radians(each.pipes.bending_angle_deg - each.pipes.minor_axis_deg)
    return np.where(np.isnan(between), 1.0, np.cos(between) ** 2)


def _saturating(size: Floats, half: float) -> Floats:
    """From 0 to 1 as a size grows, passing a half at `half`; 1 if the size is not known."""
    return np.where(np.isnan(size), 1.0, size / (size + half))


SECTION_USAGE = "section usage"
MEASURES: dict[str, Callable[[LoadedPipes], Floats]] = {
    # These are zero for an even wall.
    "eccentricity": lambda each: each.pipes.eccentricity,
    "ligament loss": _ligament_loss,
    # These are zero under pressure alone.
    "tension": lambda each: np.maximum(each.force, 0),
    "compression": lambda each: np.maximum(-each.force, 0),
    "moment": lambda each: each.moment,
    "strain": lambda each: np.abs(each.pipes.bending_strain) / buckling_strain(each.pipes),
    "moment of strain": lambda each: each.moment_of_strain,
    "defect tension": lambda each: each.at_defect(_TENSION),
    "defect compression": lambda each: each.at_defect(_COMPRESSION),
    "ligament tension": lambda each: each.in_ligament(_TENSION),
    "ligament compression": lambda each: each.in_ligament(_COMPRESSION),
    SECTION_USAGE: lambda each: each.section_usage(each.moment),
    "yield usage": lambda each: (
        each.section_usage(each.moment) * each.strength_mpa / each.yield_mpa
    ),
    "strain usage": lambda each: each.section_usage(each.moment_of_strain) * each.moment_of_strain,
    "residual tension": lambda each: _residual(each, _TENSION),
    "residual compression": lambda each: _residual(each, _COMPRESSION),
    # These make a load or an eccentricity more or less harmful.
    "plastic": lambda each: each.plastic_share,
    "elastic": lambda each: 1 - each.plastic_share,
    "slender": lambda each: each.pipes.diameter_ratio / 50,
    "deep": lambda each: -np.log1p(-each.depth),
    "sound": lambda each: 1 - np.minimum(each.pipes.depth_ratio, 1),
    "wide": lambda each: _saturating(each.width, 0.1),
    "long": lambda each: _saturating(each.length, 2),
    "very long": lambda each: _saturating(each.length**2, 25),
    "short": lambda each: 1 / (1 + np.nan_to_num(each.length)),
    "flattening": _flattening,
    "round": lambda each: 0.005 / (0.005 + np.nan_to_num(each.pipes.ovality)),
}
"""By the names that the terms of a `LoadEffect` use."""


def measures(pipes: PipeArrays, mode: FailureMode, names: set[str]) -> dict[str, Floats]:
    """The values of some of `MEASURES`, in shapes that broadcast to that of `pipes`."""
    loaded = LoadedPipes(pipes, mode)
    return {name: MEASURES[name](loaded) for name in names}
