"""Where a new laboratory test would teach most about the solver's bias.

The bias is taken to vary smoothly with the pipe, as a Gaussian process. What a test would teach
then depends on where the tests lie, and not on what they measured.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pipebias.bias_model.variables import DEPTH, OF_THE_DEFECT, Spans, scaled
from pipemodel.arrays import Floats, PipeArrays

# Each scaled variable spans 2, so the bias changes over about two thirds of a variable's range.
_CORRELATION_LENGTH = 1.3
# One test's own variance is taken to equal the process's, which is 1.
_NOISE_VARIANCE = 1.0


class SuggestedTest(NamedTuple):
    """A pipe to test."""

    pipe_index: int
    """Its place among the candidate pipes."""
    variance_removed: float
    """The share of today's total variance that it removes, after the tests suggested before it."""


class Coverage(NamedTuple):
    """How well the tests cover a population, and which tests would cover it better."""

    variance_left: Floats
    """For each pipe, the share of the prior variance that the existing tests leave."""
    suggestions: list[SuggestedTest]


def next_tests(pipes: PipeArrays, tests: PipeArrays, spans: Spans, count: int) -> Coverage:
    """Choose, one after another, the pipes whose tests would most reduce the total variance.

    Parameters
    ----------
    pipes : PipeArrays
        The population, which is also the candidates, with shape (pipes,).
    tests : PipeArrays
        The pipes that have been tested, with shape (tests,).
    spans : mapping of str to (float, float)
        The variables that the bias may depend on, with their ranges in the population.
    count : int
        How many tests to suggest.

    Returns
    -------
    Coverage
    """
    candidates, tested = (_coordinates(each, spans) for each in (pipes, tests))
    cross = _correlation(tested, candidates)
    among_tests = _correlation(tested, tested) + _NOISE_VARIANCE * np.eye(len(tested))
    # The posterior covariance, with shape (pipes, pipes).
    covariance = _correlation(candidates, candidates) - cross.T @ np.linalg.solve(
        among_tests, cross
    )
    variance_left, suggestions = np.diag(covariance).copy(), []
    for _ in range(count):
        reductions = (covariance**2).sum(axis=0) / (np.diag(covariance) + _NOISE_VARIANCE)
        best = int(reductions.argmax())
        suggestions.append(SuggestedTest(best, float(reductions[best] / variance_left.sum())))
        column = covariance[best]
        covariance = covariance - np.outer(column, column) / (column[best] + _NOISE_VARIANCE)
    return Coverage(variance_left, suggestions)


def _coordinates(pipes: PipeArrays, spans: Spans) -> Floats:
    """The scaled variables, with shape (pipes, variables)."""
    columns = []
    for name, span in spans.items():
        values = 2 * pipes.depth_ratio / span[1] if name == DEPTH else scaled(name, span, pipes)
        # The middle of the span stands in for a size that an intact pipe lacks, and for a strength
        # that was not measured.
        is_absent = np.isnan(values) | (~pipes.is_corroded & (name in OF_THE_DEFECT))
        columns.append(np.where(is_absent, 0.0, values))
    return np.column_stack(columns)


def _correlation(first: Floats, second: Floats) -> Floats:
    """The squared-exponential kernel, with shape (rows of `first`, rows of `second`)."""
    return np.asarray(np.exp(-cdist(first, second, "sqeuclidean") / (2 * _CORRELATION_LENGTH**2)))
