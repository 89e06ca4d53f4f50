"""Our own collapse model, whose numbers are fitted to finite-element solves.

    ln p = ln p_shell + intact(pipe) - loss(x; defect(pipe, width, length)),  x = -ln(1 - d/t)

`intact` and `defect` are networks of one tanh layer. `loss` rises from zero whatever `defect`
gives it, so pressure is smooth and falls with depth, and a defect of no depth changes nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.hardening import effective_exponent
from pipemodel.pipe import Pipe
from semiempirical.collapse import elastic_pressure
from semiempirical.formula import Formula, Limit, between

Ranges = Mapping[str, tuple[float, float]]

PIPE_INPUTS = 4
INPUTS = 6
LOSS_PARAMETERS = 6

# Pipes per pass: the hidden layer then stays in the processor's cache.
_CHUNK = 4096
_EDGE = "the edge of the fitted range is used"


@dataclass(frozen=True)
class Network:
    """A row for each output. `hidden` acts on the inputs and 1, `output` on `units`."""

    hidden: Floats
    output: Floats

    def units(self, inputs: Floats) -> Floats:
        """The hidden units, then the inputs, then 1."""
        count = len(self.hidden)
        units = np.ones((self.output.shape[1], inputs.shape[1]))
        units[count:-1] = inputs
        np.tanh(self.hidden @ units[count:], out=units[:count])
        return units

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(self.output @ self.units(inputs))


def features(pipes: PipeArrays, ranges: Ranges) -> tuple[Floats, Floats, Floats]:
    """Flat arrays: ln of Shell's pressure, the networks' inputs (each about -1 to 1), and x."""
    wall = pipes.thickness_mm / (pipes.diameter_mm - pipes.thickness_mm)
    elastic, plastic = elastic_pressure(pipes, wall), 2 * pipes.yield_strength_mpa * wall
    columns = (
        np.log(elastic * plastic / np.hypot(elastic, plastic)),
        np.log(pipes.diameter_ratio / 21) / 0.75,
        np.log(elastic / plastic) / 1.5,
        np.log(np.maximum(pipes.ovality, ranges["ovality"][0]) / 0.006) / 1.7,
        (1 / effective_exponent(pipes) - 0.08) / 0.07,
        np.log(np.maximum(pipes.width_ratio, ranges["width_ratio"][0]) / 0.05) / 2.3,
        np.log(np.clip(pipes.length_ratio, *ranges["length_ratio"]) / 1.5) / 2.6,
        -np.log1p(-pipes.depth_ratio),
    )
    table = np.array([np.broadcast_to(column, pipes.shape).ravel() for column in columns])
    return table[0], table[1:-1], table[-1]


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


def log_correction(intact: Network, defect: Network, inputs: Floats, depth: Floats) -> Floats:
    """ln(p / p_shell)."""
    return np.asarray(intact(inputs[:PIPE_INPUTS])[0] - loss(defect(inputs), depth))


def calibrated(parameters: Mapping[str, Any]) -> Formula:
    """The model from the `calibrated` entry of a bias model."""
    ranges = parameters["ranges"]
    intact, defect = (
        Network(np.array(parameters[name]["hidden"]), np.array(parameters[name]["output"]))
        for name in ("intact", "defect")
    )

    def equation(pipes: PipeArrays) -> Floats:
        logarithm, inputs, depth = features(pipes, ranges)
        for start in range(0, len(depth), _CHUNK):
            part = slice(start, start + _CHUNK)
            logarithm[part] += log_correction(intact, defect, inputs[:, part], depth[part])
        return np.asarray(np.exp(logarithm).reshape(pipes.shape))

    needs = ("yield_strength_mpa", "ovality", "defect_length_mm", "defect_width_mm")
    reference = "pipebias, fitted to finite elements"
    return Formula("calibrated", "collapse", reference, needs, equation, _limits(ranges))


def _limits(ranges: Ranges) -> tuple[Limit, ...]:
    least_yield, most_yield = ranges["yield_strength_mpa"]
    return (
        *between("D/t", *ranges["diameter_ratio"]),
        *between(
            "yield/E", least_yield / Pipe.youngs_modulus_mpa, most_yield / Pipe.youngs_modulus_mpa
        ),
        *between("n", *ranges["hardening_exponent"], measure=effective_exponent),
        Limit("ovality", "over", ranges["ovality"][1]),
        Limit("d/t", "over", ranges["depth_ratio"][1]),
        Limit("c/πD", "over", ranges["width_ratio"][1]),
        Limit(
            "fabrication_factor",
            "under",
            1,
            note="it is not applied; lower the yield strength instead",
            measure=lambda pipes: pipes.fabrication_factor,
        ),
        *UNFITTED,
        Limit("ovality", "under", ranges["ovality"][0], "clamped", note=_EDGE),
        Limit("c/πD", "under", ranges["width_ratio"][0], "clamped", note=_EDGE),
        Limit("l/D", "under", ranges["length_ratio"][0], "clamped", note=_EDGE),
        Limit("l/D", "over", ranges["length_ratio"][1], "clamped", note=_EDGE),
    )


def _unfitted(name: str, holds: Callable[[PipeArrays], Mask]) -> Limit:
    return Limit(
        name,
        "over",
        0,
        note="fitted to external defects on the minor axis",
        measure=lambda pipes: np.asarray(holds(pipes) & pipes.is_corroded, dtype=float),
        is_condition=True,
    )


UNFITTED = (
    Limit("eccentricity", "over", 0, note="fitted to even walls"),
    _unfitted("an internal defect", lambda pipes: pipes.is_internal),
    _unfitted("a defect on the major axis", lambda pipes: pipes.is_on_major_axis),
)
"""What the population of solves does not vary."""
