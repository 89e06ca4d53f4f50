"""Where a new laboratory test would teach most about the solver's bias.

The bias is taken to vary smoothly with the pipe, as a Gaussian process. What a test would teach
then depends on where the tests lie, and not on what they measured.
"""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import cdist

from pipebias.bias_model.variables import DEPTH, OF_THE_DEFECT, scaled
from pipemodel.arrays import Floats, PipeArrays

# Each variable's span is 2 long, so the bias changes over about two thirds of it.
_LENGTH = 1.3
# One test's scatter is as large as the variation between pipes.
_NOISE = 1.0


def next_tests(
    pipes: PipeArrays, tests: PipeArrays, spans: Mapping[str, tuple[float, float]], count: int
) -> tuple[Floats, list[tuple[int, float]]]:
    """The share of doubt that the tests leave at each pipe, and the best pipes to test next.

    Each comes with the share of the population's doubt that it removes, after those before it.
    """
    wanted, known = (_coordinates(each, spans) for each in (pipes, tests))
    between = _correlation(known, wanted)
    explained = np.linalg.solve(_correlation(known, known) + _NOISE * np.eye(len(known)), between)
    covariance = _correlation(wanted, wanted) - between.T @ explained
    doubt, chosen = np.diag(covariance).copy(), []
    for _ in range(count):
        gains = (covariance**2).sum(axis=0) / (np.diag(covariance) + _NOISE)
        best = int(gains.argmax())
        chosen.append((best, float(gains[best] / doubt.sum())))
        column = covariance[best]
        covariance = covariance - np.outer(column, column) / (column[best] + _NOISE)
    return doubt, chosen


def _coordinates(pipes: PipeArrays, spans: Mapping[str, tuple[float, float]]) -> Floats:
    columns = []
    for name, span in spans.items():
        values = 2 * pipes.depth_ratio / span[1] if name == DEPTH else scaled(name, span, pipes)
        # The middle stands in for a size that an intact pipe lacks, or a strength not measured.
        is_moot = np.isnan(values) | (~pipes.is_corroded & (name in OF_THE_DEFECT))
        columns.append(np.where(is_moot, 0.0, values))
    return np.column_stack(columns)


def _correlation(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.exp(-cdist(first, second, "sqeuclidean") / (2 * _LENGTH**2)))
