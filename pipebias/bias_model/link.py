"""The solver's own error: tests over the finite elements, predicted for a new series of tests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipebias.bias_model.trend import LARGEST_LOG
from pipemodel.arrays import Floats


class SolverBias(NamedTuple):
    """The median and the variance of ln(test / finite elements) at some depths."""

    log_median: Floats
    variance: Floats


@dataclass(frozen=True)
class SolverLink:
    """The distribution of ln(test / finite elements), which is Student's t.

    Its median and its variance depend on x = d/t - `depth_ratio`.

    Parameters
    ----------
    depth_ratio : float
        The mean d/t of the tests that gave a pressure.
    log_median : float
        The median at that depth.
    slope : float
        The change of the median with x. It is zero unless the tests show it clearly.
    within_variance : float
        The variance between the tests of one series.
    shared_variance : tuple of float
        The coefficients of 1, x and x² in the variance that the tests of one series share. That
        is the variance between series, plus the uncertainty in the median and in the tests'
        assumed inputs.
    degrees_of_freedom : float
        Of the t. They are more than 4.
    tests, series : int
        How many it was fitted to.
    """

    depth_ratio: float
    log_median: float
    slope: float
    within_variance: float
    shared_variance: tuple[float, float, float]
    degrees_of_freedom: float
    tests: int
    series: int

    @property
    def median(self) -> float:
        """The median of test over finite elements, at `depth_ratio`."""
        return float(np.exp(self.log_median))

    @property
    def deviation(self) -> float:
        """The standard deviation of ln(test / finite elements), at `depth_ratio`."""
        return float(np.sqrt(self.within_variance + self.shared_variance[0]))

    def at(self, depth_ratio: Floats) -> SolverBias:
        """The median and the variance of ln(test / finite elements).

        Parameters
        ----------
        depth_ratio : numpy.ndarray
            d/t, of any shape. A sampled value beyond 0 or 1 is taken at that end.

        Returns
        -------
        SolverBias
            Its arrays broadcast to the shape of `depth_ratio`.
        """
        x = np.clip(depth_ratio, 0, 1) - self.depth_ratio
        constant, linear, quadratic = self.shared_variance
        median = self.log_median + self.slope * x if self.slope else np.asarray(self.log_median)
        variance = self.within_variance + constant + x * (linear + x * quadratic)
        return SolverBias(median, np.asarray(variance))

    def variate(self, standard_normal: Floats) -> Floats:
        """The link's Student's t, scaled to a variance of 1.

        Parameters
        ----------
        standard_normal : numpy.ndarray
            Standard normal variates, of any shape.

        Returns
        -------
        numpy.ndarray
            The variates of the same probabilities.
        """
        freedom = self.degrees_of_freedom
        return np.asarray(student_variate(standard_normal, freedom) * np.sqrt(1 - 2 / freedom))


def student_variate(standard_normal: Floats, freedom: float) -> Floats:
    """Student's t at the probability of a standard normal variate.

    This is Gleason's (2000) smooth approximation. With few degrees of freedom, its far tails are
    a little too wide.
    """
    gain = (freedom - 1.5 - 0.1 / freedom + 0.5825 / freedom**2) / (freedom - 1) ** 2
    exponent = np.minimum(gain * np.square(standard_normal), LARGEST_LOG)
    return np.asarray(np.copysign(np.sqrt(freedom * np.expm1(exponent)), standard_normal))
