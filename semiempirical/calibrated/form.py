"""The equation of the calibrated model, for a pipe of which everything is known.

    ln p = ln p_shell + intact(pipe) - ln(u² e^(q L0) + 2uv e^(q L45) + v² e^(q L90)) / q

with u = cos² and v = sin² of the angle between the defect and the minor diameter. Two
imperfections with a phase between them add as a² + b² + 2ab cos 2φ, which is such a blend; its
middle term lets the defect buckle sideways. Each loss L rises from zero with x = -ln(1 - d/t),
whatever the network `defect` gives it. So pressure is smooth, and falls with depth at any angle.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from semiempirical.collapse import elastic_pressure

Ranges = Mapping[str, tuple[float, float]]

PIPE_INPUTS = 4
INPUTS = 9
LOSS_PARAMETERS = 6
OUTPUTS = 3 * LOSS_PARAMETERS + 1


@dataclass(frozen=True)
class Network:
    """One tanh layer. `hidden` acts on the inputs and 1; `output`, a row for each, on `units`."""

    hidden: Floats
    output: Floats

    @classmethod
    def read(cls, layers: Mapping[str, Any]) -> "Network":
        return cls(np.array(layers["hidden"]), np.array(layers["output"]))

    def units(self, inputs: Floats) -> Floats:
        """The hidden units, then the inputs, then 1."""
        count = len(self.hidden)
        units = np.ones((self.output.shape[1], inputs.shape[1]))
        units[count:-1] = inputs
        np.tanh(self.hidden @ units[count:], out=units[:count])
        return units

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(self.output @ self.units(inputs))


@dataclass(frozen=True)
class Features:
    """What the equation reads, with a column for each pipe."""

    log_shell: Floats
    inputs: Floats
    """The networks' inputs, each about -1 to 1."""
    depth: Floats
    alignment: Floats
    """u: 1 on the minor diameter, 0 on the major, NaN for whichever angle is weakest."""

    def select(self, index: Any) -> "Features":
        return Features(*(each[..., index] for each in vars(self).values()))


def pipe_columns(pipes: PipeArrays, ranges: Ranges) -> tuple[Floats, ...]:
    """ln of Shell's pressure, and the inputs that do not concern the defect."""
    wall = pipes.thickness_mm / (pipes.diameter_mm - pipes.thickness_mm)
    elastic, plastic = elastic_pressure(pipes, wall), 2 * pipes.yield_strength_mpa * wall
    return (
        np.log(elastic * plastic / np.hypot(elastic, plastic)),
        np.log(pipes.diameter_ratio / 21) / 0.75,
        np.log(elastic / plastic) / 1.5,
        np.log(np.maximum(pipes.ovality, ranges["ovality"][0]) / 0.006) / 1.7,
        (1 / effective_exponent(pipes) - 0.08) / 0.07,
    )


def features(pipes: PipeArrays, ranges: Ranges) -> Features:
    width = np.clip(pipes.width_ratio, ranges["width_ratio"][0], 1)
    length = np.clip(pipes.length_ratio, *ranges["length_ratio"])
    columns = (
        *pipe_columns(pipes, ranges),
        np.log(width / 0.07) / 2.3,
        # The part of the defect's bending that has the ovality's shape.
        np.sin(2 * np.pi * width),
        2 * width - 0.5,
        # Past a few diameters, a defect acts as an endless one.
        np.log(length / (1 + length / 5) / 0.7) / 2,
        np.where(pipes.is_internal, 0.5, -0.5),
        -np.log1p(-pipes.depth_ratio),
        np.cos(np.radians(pipes.minor_axis_deg)) ** 2,
    )
    table = np.array([np.broadcast_to(column, pipes.shape).ravel() for column in columns])
    return Features(table[0], table[1:-2], table[-2], table[-1])


def loss(parameters: Floats, depth: Floats) -> Floats:
    """A step, as the defect becomes a hinge, and a ramp, as its own thin wall comes to govern."""
    height, steepness, middle, slope, sharpness, onset = parameters
    steepness, middle = np.exp(0.5 + steepness / 2), 0.2 + middle / 2
    sharpness, onset = np.exp(1.8 + sharpness / 2), 0.5 + onset / 2
    step = np.tanh(steepness * (depth - middle)) + np.tanh(steepness * middle)
    ramp = _softplus(sharpness * (depth - onset)) - _softplus(-sharpness * onset)
    return np.asarray(_softplus(height - 0.5) * step / 2 + _softplus(slope) * ramp / sharpness)


def _softplus(values: Floats) -> Floats:
    return np.asarray(np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))))


def blend(losses: Floats, sharpness: Floats, alignment: Floats) -> Floats:
    """The loss at an angle, from those at 0°, between the axes and at 90°."""
    power, most = 12 + 10 * np.tanh(sharpness / 2), losses.max(axis=0)
    minor, between, major = np.exp(power * (losses - most))
    if (is_unknown := np.isnan(alignment)).any():
        rise, fall = np.maximum(between - major, 0), np.maximum(between - minor, 0)
        summit = np.divide(rise, rise + fall, out=1.0 * (minor >= major), where=rise * fall > 0)
        alignment = np.where(is_unknown, summit, alignment)
    rest = 1 - alignment
    mixed = alignment**2 * minor + 2 * alignment * rest * between + rest**2 * major
    return np.asarray(most + np.log(mixed) / power)


def loss_parameters(outputs: Floats) -> Floats:
    """Indexed by parameter, angle and pipe."""
    return outputs[:-1].reshape(LOSS_PARAMETERS, 3, -1)


def log_correction(intact: Network, defect: Network, pipes: Features) -> Floats:
    """ln(p / p_shell)."""
    outputs = defect(pipes.inputs)
    lost = blend(loss(loss_parameters(outputs), pipes.depth), outputs[-1], pipes.alignment)
    return np.asarray(intact(pipes.inputs[:PIPE_INPUTS])[0] - lost)
