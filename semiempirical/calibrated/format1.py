"""The calibrated model of a file of format 1, which knows external defects on the minor axis."""

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated.features import Ranges, flat_table, sound_wall
from semiempirical.calibrated.network import Network
from semiempirical.calibrated.validity import UNFITTED, range_limits
from semiempirical.limits import Limit


def pressure(intact: Network, defect: Network, ranges: Ranges, pipes: PipeArrays) -> Floats:
    log_shell, _, pipe_inputs = sound_wall(pipes, ranges)
    table = flat_table(
        pipes,
        log_shell,
        *pipe_inputs,
        np.log(np.maximum(pipes.width_ratio, ranges["width_ratio"][0]) / 0.05) / 2.3,
        np.log(np.clip(pipes.length_ratio, *ranges["length_ratio"]) / 1.5) / 2.6,
        -np.log1p(-pipes.depth_ratio),
    )
    inputs = table[1:-1]
    correction = _outputs(intact, inputs[: len(pipe_inputs)])[0]
    correction -= _loss(_outputs(defect, inputs), table[-1])
    return np.asarray(np.exp(table[0] + correction).reshape(pipes.shape))


def _outputs(network: Network, inputs: Floats) -> Floats:
    """This format's units are tanh."""
    (hidden, output), feed = network.layers, np.vstack((inputs, np.ones(inputs.shape[1])))
    return np.asarray(output @ np.vstack((np.tanh(hidden @ feed), feed)))


def _loss(parameters: Floats, depth: Floats) -> Floats:
    """A step, as the defect becomes a hinge, and a ramp, as its own thin wall comes to govern."""
    height, steepness, middle, slope, sharpness, onset = parameters
    steepness, middle = np.exp(0.5 + steepness / 2), 0.2 + middle / 2
    sharpness, onset = np.exp(1.8 + sharpness / 2), 0.5 + onset / 2
    step = np.tanh(steepness * (depth - middle)) + np.tanh(steepness * middle)
    ramp = _softplus(sharpness * (depth - onset)) - _softplus(-sharpness * onset)
    return np.asarray(_softplus(height - 0.5) * step / 2 + _softplus(slope) * ramp / sharpness)


def _softplus(values: Floats) -> Floats:
    return np.asarray(np.maximum(values, 0) + np.log1p(np.exp(-np.abs(values))))


def trial_width_ratios(widest: float) -> tuple[float, ...]:
    """The c/πD with which this format's answers for an unknown width were stored."""
    return tuple(np.geomspace(0.02, widest, 11).tolist())


def limits(ranges: Ranges) -> tuple[Limit, ...]:
    fabrication = Limit(
        "fabrication_factor",
        "under",
        1,
        note="it is not applied; lower the yield strength instead",
        measure=lambda pipes: pipes.fabrication_factor,
    )
    return (*range_limits(ranges), fabrication, *UNFITTED)
