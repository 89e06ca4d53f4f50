"""What every method returns: a probability for each row, and how far it can be believed."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import REACH
from pipemodel.arrays import Floats, Mask

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    beta: Floats
    is_bound: Mask
    """Where the probability is only known to be at least this near to 0, or to 1."""
    low: Floats
    high: Floats
    cov: Floats
    """The confidence interval and the coefficient of variation; NaN unless sampled."""

    @classmethod
    def from_beta(cls, beta: Floats) -> "Estimate":
        unknown = np.full(len(beta), np.nan)
        return cls(beta, np.abs(beta) >= REACH - 1e-6, unknown, unknown, unknown)

    @classmethod
    def from_counts(cls, failures: Floats, samples: int) -> "Estimate":
        """With Clopper and Pearson's interval. No failure, or no survivor, gives a bound."""
        tail, survivors = (1 - CONFIDENCE) / 2, samples - failures
        low = np.where(failures > 0, special.betaincinv(failures, survivors + 1, tail), 0)
        high = np.where(survivors > 0, special.betaincinv(failures + 1, survivors, 1 - tail), 1)
        pf = np.select([failures == 0, survivors == 0], [high, low], failures / samples)
        is_bound = (failures == 0) | (survivors == 0)
        cov = np.where(is_bound, np.nan, np.sqrt((1 - pf) / (pf * samples)))
        return cls(-special.ndtri(pf), is_bound, low, high, cov)

    @property
    def pf(self) -> Floats:
        return np.asarray(special.ndtr(-self.beta))

    def where(self, keep: Mask, other: "Estimate") -> "Estimate":
        """These rows where `keep` holds, and the other's elsewhere."""
        return Estimate(
            *(np.where(keep, v, getattr(other, name)) for name, v in vars(self).items())
        )
