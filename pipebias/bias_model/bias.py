"""A model's bias (true pressure over predicted) for any pipe, as a predictive distribution."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pipebias.bias_model.trend import Trend
from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated import UNFITTED
from semiempirical.formula import reasons

# Keeps the exponentials finite at variates whose probability is zero in floating point.
_LARGEST_LOG = 60.0


class Bias(Protocol):
    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at a standard normal variate: smooth, positive and rising in it."""

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """The share of the variate's variance that all defects of one line have in common."""

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        """For each pipe, the values that it lacks, for which the weakest were taken."""

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """For each pipe, how it lies beyond the pipes that the bias was fitted to."""

    def describe(self) -> str:
        """One line on where the bias comes from."""


@dataclass(frozen=True)
class CombinedBias:
    """(finite elements / model) x (test / finite elements), as a Student's t in logarithms."""

    model: str
    trends: tuple[Trend, ...]
    """Richest first. A pipe takes the first whose variables it has; the last suits every pipe."""
    solver_log_mean: float
    solver_log_deviation: float
    degrees_of_freedom: float
    solves: int
    tests: int

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        mean, variance = self._moments(pipes, self.trends)
        deviation = np.sqrt(variance + self.solver_log_deviation**2)
        variate = student_variate(standard_normal, self.degrees_of_freedom)
        logarithm = mean + self.solver_log_mean + deviation * variate
        return np.asarray(np.exp(np.clip(logarithm, -_LARGEST_LOG, _LARGEST_LOG)))

    def _moments(self, pipes: PipeArrays, trends: tuple[Trend, ...]) -> tuple[Floats, Floats]:
        trend, *others = trends
        known = trend.knows(pipes)
        if not others or known.all():
            return trend.mean(pipes), trend.variance(pipes)
        mean, variance = self._moments(pipes, tuple(others))
        if not known.any():
            return mean, variance
        return (
            np.where(known, trend.mean(pipes), mean),
            np.where(known, trend.variance(pipes), variance),
        )

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """Only the doubt in the solver's mean: this format knows no series of tests."""
        variance = self._moments(pipes, self.trends)[1] + self.solver_log_deviation**2
        return np.asarray(self.solver_log_deviation**2 / (self.tests + 1) / variance)

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        return reasons((), pipes)

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        limits = dict.fromkeys(limit for trend in self.trends for limit in trend.limits())
        return reasons([*limits, *UNFITTED], pipes)

    def describe(self) -> str:
        return (
            f"the combined bias of {self.model}, from {self.solves} finite-element solves and "
            f"{self.tests} laboratory tests"
        )


def student_variate(standard_normal: Floats, freedom: float) -> Floats:
    """Student's t at the same probability, by Gleason's (2000) smooth approximation.

    With few degrees of freedom, its far tails are a little too wide.
    """
    gain = (freedom - 1.5 - 0.1 / freedom + 0.5825 / freedom**2) / (freedom - 1) ** 2
    exponent = np.minimum(gain * np.square(standard_normal), _LARGEST_LOG)
    return np.asarray(np.copysign(np.sqrt(freedom * np.expm1(exponent)), standard_normal))
