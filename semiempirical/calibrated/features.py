"""The ratios of a pipe that the calibrated model reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from semiempirical.collapse import elastic_pressure

Ranges = Mapping[str, tuple[float, float]]

PIPE_INPUTS = 5
"""The first of the inputs, which do not concern the defect."""


@dataclass(frozen=True)
class Features:
    """A column for each pipe."""

    inputs: Floats
    """For the networks, each about -1 to 1."""
    log_shell: Floats
    elastic: Floats
    """The sound wall's buckling pressure over its yield pressure."""
    slenderness: Floats
    ovality: Floats
    width: Floats
    length: Floats
    left: Floats
    """1 - d/t."""
    alignment: Floats
    """cos² of the angle from the fibres that the ovality compresses; NaN for the weakest."""

    def select(self, index: Any) -> "Features":
        return Features(*(each[..., index] for each in vars(self).values()))


def sound_wall(pipes: PipeArrays, ranges: Ranges) -> tuple[Floats, Floats, tuple[Floats, ...]]:
    """ln of Shell's pressure, elastic over yield pressure, and four inputs."""
    wall = pipes.thickness_mm / (pipes.diameter_mm - pipes.thickness_mm)
    elastic, plastic = elastic_pressure(pipes, wall), 2 * pipes.yield_strength_mpa * wall
    ratio = elastic / plastic
    inputs = (
        np.log(pipes.diameter_ratio / 21) / 0.75,
        np.log(ratio) / 1.5,
        np.log(np.maximum(pipes.ovality, ranges["ovality"][0]) / 0.006) / 1.7,
        (1 / effective_exponent(pipes) - 0.08) / 0.07,
    )
    return np.log(elastic / np.sqrt(1 + ratio**2)), ratio, inputs


def features(pipes: PipeArrays, ranges: Ranges, is_coarse: ArrayLike = False) -> Features:
    """`is_coarse` marks the solves on a coarse mesh, whose error is learnt and then left out."""
    log_shell, elastic, pipe_inputs = sound_wall(pipes, ranges)
    width = np.clip(pipes.width_ratio, ranges["width_ratio"][0], 1)
    length = np.clip(pipes.length_ratio, *ranges["length_ratio"])
    inputs = (
        0.3 * np.asarray(is_coarse),
        *pipe_inputs,
        np.log(width / 0.07) / 2.3,
        # The part of the defect's bending that has the ovality's shape.
        np.sin(2 * np.pi * width),
        # A last strip of sound wall bends the pipe, as a first groove does.
        -np.log(1.03 - width) / 1.5 - 0.3,
        # Past a few diameters, a defect acts as an endless one.
        np.log(length / (1 + length / 5) / 0.7) / 2,
        np.where(pipes.is_internal, 0.5, -0.5),
    )
    # Outside, the minor diameter is the compressed one; inside, the major.
    alignment = np.cos(np.radians(pipes.minor_axis_deg + 90 * pipes.is_internal)) ** 2
    ovality = np.maximum(pipes.ovality, ranges["ovality"][0])
    sizes = width, length, 1 - pipes.depth_ratio, alignment
    table = flat_table(pipes, *inputs, log_shell, elastic, pipes.diameter_ratio, ovality, *sizes)
    return Features(table[: len(inputs)], *table[len(inputs) :])


def flat_table(pipes: PipeArrays, *columns: Floats) -> Floats:
    shape = pipes.shape
    table = np.empty((len(columns), *shape))
    for row, column in enumerate(columns):
        table[row] = column
    return table.reshape(len(columns), -1)
