"""Tests over the finite elements: the solver's own error, for a series of tests not yet made."""

from dataclasses import dataclass

import numpy as np

from pipebias.bias_model.trend import LARGEST_LOG
from pipemodel.arrays import Floats


@dataclass(frozen=True)
class SolverLink:
    """ln(test / finite elements) is Student's t. With x = d/t - `depth_ratio`, its median is
    `log_median` + `slope` x, and its variance `within_variance` plus the shared variance."""

    depth_ratio: float
    log_median: float
    slope: float
    within_variance: float
    shared_variance: tuple[float, float, float]
    """Of 1, x and x²: between series, and the doubts in the median and in the assumed inputs."""
    degrees_of_freedom: float
    tests: int
    series: int

    @property
    def median(self) -> float:
        return float(np.exp(self.log_median))

    @property
    def deviation(self) -> float:
        return float(np.sqrt(self.within_variance + self.shared_variance[0]))

    def at(self, depth_ratio: Floats) -> tuple[Floats, Floats]:
        """The median of the logarithm, and its variance."""
        x = np.clip(depth_ratio, 0, 1) - self.depth_ratio
        level, tilt, curve = self.shared_variance
        median = self.log_median + self.slope * x if self.slope else np.asarray(self.log_median)
        return median, np.asarray(self.within_variance + level + x * (tilt + x * curve))

    def variate(self, standard_normal: Floats) -> Floats:
        """Its t of variance 1."""
        freedom = self.degrees_of_freedom
        return np.asarray(student_variate(standard_normal, freedom) * np.sqrt(1 - 2 / freedom))


def student_variate(standard_normal: Floats, freedom: float) -> Floats:
    """Student's t at the same probability, by Gleason's (2000) smooth approximation.

    With few degrees of freedom, its far tails are a little too wide.
    """
    gain = (freedom - 1.5 - 0.1 / freedom + 0.5825 / freedom**2) / (freedom - 1) ** 2
    exponent = np.minimum(gain * np.square(standard_normal), LARGEST_LOG)
    return np.asarray(np.copysign(np.sqrt(freedom * np.expm1(exponent)), standard_normal))
