"""The link of a file of format 2, which keeps giving the answers that it was stored with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipebias.bias_model.link import AnyLink, SeriesBias, SolverBias, Variates, unit_variate
from pipemodel.arrays import Floats, PipeArrays


@dataclass(frozen=True)
class SecondFormatLink(AnyLink):
    """One Student's t, whose median and variance depend on x = d/t - `depth_ratio` alone."""

    depth_ratio: float
    log_median: float
    slope: float
    """The change of the median with x."""
    within_variance: float
    """Between the tests of one source."""
    shared_variance: Sequence[float]
    """The coefficients of 1, x and x² in the variance that those tests share."""
    degrees_of_freedom: float
    tests: int
    series: int

    @property
    def deviation(self) -> float:
        """The standard deviation of ln(test / finite elements), at `depth_ratio`."""
        return float(np.sqrt(self.within_variance + self.shared_variance[0]))

    @property
    def reference(self) -> str:
        """The pipes to which `median` and `deviation` apply."""
        return f"at d/t {self.depth_ratio:.2f}"

    def at(self, pipes: PipeArrays) -> SolverBias:
        """The distribution for these pipes; see `AnyLink.at`."""
        return self._at_depth(pipes.depth_ratio)

    def variates(self, standard_normal: Floats) -> Variates:
        """The same for both errors, which this format does not tell apart."""
        variate = unit_variate(standard_normal, self.degrees_of_freedom)
        return Variates(variate, variate)

    def of_series(self, pipes: PipeArrays, tubes: Sequence[str], is_ratio: bool) -> SeriesBias:
        """The same whatever their tubes; see `AnyLink.of_series`."""
        count, zero = len(tubes), np.zeros(())
        medians = np.broadcast_to(self.at(pipes).log_median, count)
        if is_ratio:
            medians = medians - self._at_depth(zero).log_median
        shared = self._at_depth(pipes.depth_ratio.mean()).variance - self.within_variance
        mean = SolverBias(medians.mean(), shared + self.within_variance / count, zero, zero)
        return SeriesBias(medians, mean, self.within_variance)

    def _at_depth(self, depth_ratio: Floats) -> SolverBias:
        x = np.clip(depth_ratio, 0, 1) - self.depth_ratio
        constant, linear, quadratic = self.shared_variance
        median = self.log_median + self.slope * x if self.slope else np.asarray(self.log_median)
        variance = self.within_variance + constant + x * (linear + x * quadratic)
        return SolverBias(median, variance, np.zeros(()), np.asarray(self.within_variance))
