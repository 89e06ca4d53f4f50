"""The dimensionless ratios of a pipe that the calibrated model reads.

The constants here only centre each input of the networks and scale it to about -1 to 1. Stored
networks were trained with them, so they are part of the format of the bias model.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from semiempirical.collapse import elastic_pressure

Ranges = Mapping[str, tuple[float, float]]
"""The lowest and highest value of each ratio in the training pipes, by its key in config.yaml."""

PIPE_INPUTS = 5
"""How many of the first inputs describe the mesh and the intact pipe, and not the defect."""


@dataclass(frozen=True)
class Features:
    """What the model reads of some pipes. Every field but `inputs` has shape (pipes,).

    Parameters
    ----------
    inputs : numpy.ndarray
        The networks' inputs, each about -1 to 1, with shape (inputs, pipes).
    log_shell_pressure : numpy.ndarray
        The logarithm of the intact pipe's collapse pressure in MPa, by Shell's formula.
    elastic_ratio : numpy.ndarray
        The sound wall's elastic buckling pressure over its yield pressure.
    diameter_ratio : numpy.ndarray
        D/t.
    ovality : numpy.ndarray
        The ovality, raised to the least that was fitted.
    width_ratio : numpy.ndarray
        c/πD, held between the least that was fitted and 1.
    length_ratio : numpy.ndarray
        l/D, held within the fitted range.
    ligament_ratio : numpy.ndarray
        The share of the wall that remains under the defect, 1 - d/t.
    alignment : numpy.ndarray
        cos² of the angle from the defect to the fibres that the ovality compresses most. NaN
        stands for an unknown angle, for which the weakest is taken.
    """

    inputs: Floats
    log_shell_pressure: Floats
    elastic_ratio: Floats
    diameter_ratio: Floats
    ovality: Floats
    width_ratio: Floats
    length_ratio: Floats
    ligament_ratio: Floats
    alignment: Floats

    def select(self, index: Any) -> "Features":
        """The features of the pipes at a mask, a slice or an array of positions."""
        return Features(*(each[..., index] for each in vars(self).values()))


class SoundWall(NamedTuple):
    """The features of the pipes without their defects. Each array broadcasts to their shape."""

    log_shell_pressure: Floats
    elastic_ratio: Floats
    inputs: tuple[Floats, ...]
    """The scaled D/t, elastic ratio, ovality and 1/n."""


def sound_wall(pipes: PipeArrays, ranges: Ranges) -> SoundWall:
    """The features that do not depend on the defect; `Features` defines them."""
    wall_ratio = pipes.thickness_mm / (pipes.diameter_mm - pipes.thickness_mm)
    buckling_pressure = elastic_pressure(pipes, wall_ratio)
    yield_pressure = 2 * pipes.yield_strength_mpa * wall_ratio
    elastic_ratio = buckling_pressure / yield_pressure
    inputs = (
        np.log(pipes.diameter_ratio / 21) / 0.75,
        np.log(elastic_ratio) / 1.5,
        np.log(np.maximum(pipes.ovality, ranges["ovality"][0]) / 0.006) / 1.7,
        (1 / effective_exponent(pipes) - 0.08) / 0.07,
    )
    shell_pressure = buckling_pressure / np.sqrt(1 + elastic_ratio**2)
    return SoundWall(np.log(shell_pressure), elastic_ratio, inputs)


def features(pipes: PipeArrays, ranges: Ranges, is_coarse: ArrayLike = False) -> Features:
    """What the calibrated model reads of some pipes.

    Parameters
    ----------
    pipes : PipeArrays
        Of any shape. Every defect's width must be known.
    ranges : mapping of str to (float, float)
        The fitted ranges of `ovality`, `width_ratio` and `length_ratio`.
    is_coarse : array_like of bool
        In training, which pipes were solved on a coarse mesh. It is an input of the networks, so
        they learn that mesh's error, and a prediction with False is free of it.

    Returns
    -------
    Features
        With the pipes flattened to one axis.
    """
    wall = sound_wall(pipes, ranges)
    width = np.clip(pipes.width_ratio, ranges["width_ratio"][0], 1)
    length = np.clip(pipes.length_ratio, *ranges["length_ratio"])
    inputs = (
        0.3 * np.asarray(is_coarse),
        *wall.inputs,
        np.log(width / 0.07) / 2.3,
        # The part of the defect's bending that has the ovality's shape, cos 2θ.
        np.sin(2 * np.pi * width),
        # When the loss goes nearly all round, the strip of sound wall bends the pipe, much as a
        # narrow groove does. This input resolves those widths.
        -np.log(1.03 - width) / 1.5 - 0.3,
        # This levels off, because a defect of more than a few diameters acts as an endless one.
        np.log(length / (1 + length / 5) / 0.7) / 2,
        np.where(pipes.is_internal, 0.5, -0.5),
    )
    # The ovality compresses the outer fibres most on the minor diameter, and the inner fibres on
    # the major one.
    alignment = np.cos(np.radians(pipes.minor_axis_deg + 90 * pipes.is_internal)) ** 2
    ratios = {
        "log_shell_pressure": wall.log_shell_pressure,
        "elastic_ratio": wall.elastic_ratio,
        "diameter_ratio": pipes.diameter_ratio,
        "ovality": np.maximum(pipes.ovality, ranges["ovality"][0]),
        "width_ratio": width,
        "length_ratio": length,
        "ligament_ratio": 1 - pipes.depth_ratio,
        "alignment": alignment,
    }
    flat_ratios = dict(zip(ratios, flattened(pipes, *ratios.values()), strict=True))
    return Features(flattened(pipes, *inputs), **flat_ratios)


def flattened(pipes: PipeArrays, *quantities: Floats) -> Floats:
    """Quantities that broadcast to the pipes' shape, as one array of shape (quantities, pipes)."""
    table = np.empty((len(quantities), *pipes.shape))
    for row, quantity in enumerate(quantities):
        table[row] = quantity
    return table.reshape(len(quantities), -1)
