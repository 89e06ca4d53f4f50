"""The biases of a file of format 1, which keep giving the answers that they were stored with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipebias.bias_model.link import student_variate
from pipebias.bias_model.polynomial import Polynomial
from pipebias.bias_model.trend import LARGEST_LOG
from pipebias.bias_model.variables import scaled, span_limits
from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated.validity import FORMAT_1_LIMITS
from semiempirical.limits import reasons


@dataclass(frozen=True)
class FirstFormatBias:
    """(finite elements / model) x (test / finite elements), as a Student's t in logarithms."""

    model: str
    trends: list[Mapping[str, Any]]
    """Richest first. A pipe takes the first whose variables it has; the last suits every pipe."""
    solver_log_mean: float
    solver_log_deviation: float
    degrees_of_freedom: float
    solves: int
    tests: int

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        mean, variance = _moments(pipes, self.trends)
        deviation = np.sqrt(variance + self.solver_log_deviation**2)
        variate = student_variate(standard_normal, self.degrees_of_freedom)
        logarithm = mean + self.solver_log_mean + deviation * variate
        return np.asarray(np.exp(np.clip(logarithm, -LARGEST_LOG, LARGEST_LOG)))

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """Only the doubt in the solver's mean: this format knows no series of tests."""
        variance = _moments(pipes, self.trends)[1] + self.solver_log_deviation**2
        return np.asarray(self.solver_log_deviation**2 / (self.tests + 1) / variance)

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        return reasons((), pipes)

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        spans = {name: span for trend in self.trends for name, span in trend["spans"].items()}
        return reasons([*span_limits(spans), *FORMAT_1_LIMITS], pipes)

    def describe(self) -> str:
        return (
            f"the combined bias of {self.model}, from {self.solves} finite-element solves and "
            f"{self.tests} laboratory tests"
        )


def _moments(pipes: PipeArrays, trends: list[Mapping[str, Any]]) -> tuple[Floats, Floats]:
    trend, *others = trends
    values = {name: scaled(name, span, pipes) for name, span in trend["spans"].items()}
    mean = Polynomial(trend["terms"], trend["coefficients"])(values)
    variance = trend["scatter"][0] ** 2 + (trend["scatter"][1] * pipes.depth_ratio) ** 2
    is_lacking = np.isnan(sum(values.values()))
    if not others or not is_lacking.any():
        return mean, variance
    poorer = _moments(pipes, others)
    return np.where(is_lacking, poorer[0], mean), np.where(is_lacking, poorer[1], variance)
