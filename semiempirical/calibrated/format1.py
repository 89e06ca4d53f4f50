"""The calibrated model of a file of format 1, which knows external defects on the minor axis."""

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated.form import PIPE_INPUTS, Network, Ranges, loss, pipe_columns
from semiempirical.calibrated.validity import UNFITTED, range_limits
from semiempirical.formula import Limit


def pressure(intact: Network, defect: Network, ranges: Ranges, pipes: PipeArrays) -> Floats:
    columns = (
        *pipe_columns(pipes, ranges),
        np.log(np.maximum(pipes.width_ratio, ranges["width_ratio"][0]) / 0.05) / 2.3,
        np.log(np.clip(pipes.length_ratio, *ranges["length_ratio"]) / 1.5) / 2.6,
        -np.log1p(-pipes.depth_ratio),
    )
    table = np.array([np.broadcast_to(column, pipes.shape).ravel() for column in columns])
    log_shell, inputs, depth = table[0], table[1:-1], table[-1]
    correction = intact(inputs[:PIPE_INPUTS])[0] - loss(defect(inputs), depth)
    return np.asarray(np.exp(log_shell + correction).reshape(pipes.shape))


def limits(ranges: Ranges) -> tuple[Limit, ...]:
    fabrication = Limit(
        "fabrication_factor",
        "under",
        1,
        note="it is not applied; lower the yield strength instead",
        measure=lambda pipes: pipes.fabrication_factor,
    )
    return (*range_limits(ranges), fabrication, *UNFITTED)
