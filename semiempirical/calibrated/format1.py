"""The calibrated model of a file of format 1, which knows external defects on the minor axis.

Its constants are part of that format, so that a stored file keeps giving the same pressures.
"""

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated.features import Ranges, flattened, sound_wall
from semiempirical.calibrated.network import Network
from semiempirical.calibrated.validity import FORMAT_1_LIMITS, range_limits
from semiempirical.limits import Limit


def pressure(intact: Network, defect: Network, ranges: Ranges, pipes: PipeArrays) -> Floats:
    """The collapse pressure in MPa, in the shape of `pipes`, by this format's two networks."""
    wall = sound_wall(pipes, ranges)
    inputs = flattened(
        pipes,
        *wall.inputs,
        np.log(np.maximum(pipes.width_ratio, ranges["width_ratio"][0]) / 0.05) / 2.3,
        np.log(np.clip(pipes.length_ratio, *ranges["length_ratio"]) / 1.5) / 2.6,
    )
    log_shell_pressure, log_depth = flattened(
        pipes, wall.log_shell_pressure, -np.log1p(-pipes.depth_ratio)
    )
    correction = _outputs(intact, inputs[: len(wall.inputs)])[0]
    correction -= _loss(_outputs(defect, inputs), log_depth)
    return np.asarray(np.exp(log_shell_pressure + correction).reshape(pipes.shape))


def _outputs(network: Network, inputs: Floats) -> Floats:
    """As calling the network, but with one hidden layer whose activation is tanh."""
    hidden, output = network.layers
    with_ones = np.vstack((inputs, np.ones(inputs.shape[1])))
    return np.asarray(output @ np.vstack((np.tanh(hidden @ with_ones), with_ones)))


def _loss(outputs: Floats, log_depth: Floats) -> Floats:
    """ln(intact / corroded pressure), from outputs of shape (6, pipes) and -ln(1 - d/t).

    It is a smooth step, as the defect becomes a hinge, plus a ramp, as its thin wall comes to
    govern.
    """
    height, steepness, middle, slope, sharpness, onset = outputs
    steepness, middle = np.exp(0.5 + steepness / 2), 0.2 + middle / 2
    sharpness, onset = np.exp(1.8 + sharpness / 2), 0.5 + onset / 2
    step = np.tanh(steepness * (log_depth - middle)) + np.tanh(steepness * middle)
    ramp = _softplus(sharpness * (log_depth - onset)) - _softplus(-sharpness * onset)
    return np.asarray(_softplus(height - 0.5) * step / 2 + _softplus(slope) * ramp / sharpness)


def _softplus(values: Floats) -> Floats:
    """ln(1 + exp(values)), without overflow."""
    return np.asarray(np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))))


def trial_width_ratios(widest: float) -> tuple[float, ...]:
    """The c/πD that this format tries for an unknown width, up to the widest that was fitted."""
    return tuple(np.geomspace(0.02, widest, 11).tolist())


def limits(ranges: Ranges) -> tuple[Limit, ...]:
    """The validity range of a model of this format, which applies no fabrication factor."""
    fabrication = Limit(
        "fabrication_factor",
        "under",
        1,
        note="it is not applied; lower the yield strength instead",
        measure=lambda pipes: pipes.fabrication_factor,
    )
    return (*range_limits(ranges), fabrication, *FORMAT_1_LIMITS)
