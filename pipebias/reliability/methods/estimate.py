"""What every method returns: a probability of failure for each row, with its uncertainty."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import MAX_BETA
from pipemodel.arrays import Floats, Mask

CONFIDENCE = 0.95
"""The level of every confidence interval, which is two-sided."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class ProbabilityEstimate:
    """One method's probability of failure. Every array has the shape (row,).

    Parameters
    ----------
    beta : numpy.ndarray
        The reliability index, -Φ⁻¹ of the probability.
    is_bound : numpy.ndarray
        Where the probability is only a bound: an upper one if `beta` is positive, else a lower.
    low, high : numpy.ndarray
        The ends of the probability's 95 % confidence interval; NaN unless it was sampled.
    cov : numpy.ndarray
        The estimator's coefficient of variation; NaN unless it was sampled, and for a bound.
    """

    beta: Floats
    is_bound: Mask
    low: Floats
    high: Floats
    cov: Floats

    @classmethod
    def from_beta(cls, beta: Floats) -> "ProbabilityEstimate":
        """The estimate of a method that does not sample. An index at `MAX_BETA` is a bound."""
        unknown = np.full(len(beta), np.nan)
        return cls(beta, np.abs(beta) >= MAX_BETA - _ROUNDING, unknown, unknown, unknown)

    @classmethod
    def from_counts(cls, failures: Floats, samples: int) -> "ProbabilityEstimate":
        """The estimate from each row's count of failures, with Clopper and Pearson's interval.

        Where no sample failed, or none survived, the open end of the interval is given as a bound.
        """
        tail, survivors = (1 - CONFIDENCE) / 2, samples - failures
        low = np.where(failures > 0, special.betaincinv(failures, survivors + 1, tail), 0)
        high = np.where(survivors > 0, special.betaincinv(failures + 1, survivors, 1 - tail), 1)
        pf = np.select([failures == 0, survivors == 0], [high, low], failures / samples)
        is_bound = (failures == 0) | (survivors == 0)
        cov = np.where(is_bound, np.nan, np.sqrt((1 - pf) / (pf * samples)))
        return cls(-special.ndtri(pf), is_bound, low, high, cov)

    @property
    def pf(self) -> Floats:
        """The probability of failure, Φ(-β)."""
        return np.asarray(special.ndtr(-self.beta))

    @property
    def is_upper_bound(self) -> Mask:
        """Where the probability is only known to be no greater than `pf`."""
        return self.is_bound & (self.beta > 0)

    def where(self, keep: Mask, other: "ProbabilityEstimate") -> "ProbabilityEstimate":
        """Keep these rows where `keep` holds, and take those of `other` elsewhere."""
        return ProbabilityEstimate(
            **{name: np.where(keep, own, getattr(other, name)) for name, own in vars(self).items()}
        )
