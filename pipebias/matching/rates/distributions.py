"""The distributions of features' rates of growth in depth."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from pipebias.matching.rates.population import GROWTH_EDGES, GROWTHS
from pipebias.matching.runs import Indices
from pipemodel.arrays import Floats

_FARTHEST_VARIATE = 6.0


@dataclass(frozen=True)
class Rates:
    """The distribution of the rate of growth in depth, for each of several features.

    Attributes
    ----------
    shares : ndarray, shape (features, 80)
        The probability of each cell of growth between the runs. The cells' edges are
        `GROWTH_EDGES`, in per cent of the wall, and the growth is uniform within a cell.
    per_growth : ndarray, shape (features,)
        The rate, in mm a year, of a growth of one per cent of the feature's wall.
    depth_correlation : ndarray, shape (features,)
        The correlation of the rate's normal variate with the true depth at the new run.
    depth_mm : ndarray, shape (features,)
        The mean of that depth given both readings, on the new tool's scale.
    """

    shares: Floats
    per_growth: Floats
    depth_correlation: Floats
    depth_mm: Floats

    @cached_property
    def mean(self) -> Floats:
        """Each feature's mean rate, in mm a year."""
        return np.asarray(self.shares @ GROWTHS * self.per_growth)

    @cached_property
    def deviation(self) -> Floats:
        """The standard deviation of each feature's rate, in mm a year."""
        variance_in_cell = np.diff(GROWTH_EDGES) ** 2 / 12
        mean_square = self.shares @ (GROWTHS**2 + variance_in_cell) * self.per_growth**2
        return np.asarray(np.sqrt(mean_square - self.mean**2))

    def quantiles(self, variates: Floats) -> Floats:
        """The rates that have the cumulative probabilities of standard normal variates.

        Parameters
        ----------
        variates : ndarray, shape (variates,)
            0 gives the median, and 1.645 the 95 % quantile. Beyond ±6 they count as ±6.

        Returns
        -------
        ndarray, shape (features, variates)
            In mm a year.
        """
        cdf = np.zeros((len(self.shares), len(GROWTH_EDGES)))
        np.cumsum(self.shares, axis=1, out=cdf[:, 1:])
        cdf /= cdf[:, -1:]
        rows, growths = np.arange(len(cdf)), []
        for level in special.ndtr(np.clip(variates, -_FARTHEST_VARIATE, _FARTHEST_VARIATE)):
            above = np.count_nonzero(cdf < level, axis=1)
            low, high = cdf[rows, above - 1], cdf[rows, above]
            width = GROWTH_EDGES[above] - GROWTH_EDGES[above - 1]
            growths.append(GROWTH_EDGES[above - 1] + width * (level - low) / (high - low))
        return np.array(growths).T * self.per_growth[:, None]

    def select(self, features: Indices) -> "Rates":
        """A copy of the rates of the features with these indices, in their order."""
        return Rates(*(getattr(self, field.name)[features] for field in fields(self)))

    def pooled(self) -> "Rates":
        """The distribution of one feature that is drawn at random from these.

        It lies on the grid of the median wall. It has no correlation, and its depth is NaN.
        """
        usual = float(np.median(self.per_growth))
        cdf = np.zeros(len(GROWTH_EDGES))
        scales, scale_of = np.unique(np.round(self.per_growth / usual, 2), return_inverse=True)
        for number, scale in enumerate(scales):
            own_cdf = np.append(0, np.cumsum(self.shares[scale_of == number].sum(axis=0)))
            cdf += np.interp(GROWTH_EDGES, scale * GROWTH_EDGES, own_cdf)
        shares = np.diff(cdf)[None] / cdf[-1]
        return Rates(shares, np.array([usual]), np.zeros(1), np.full(1, np.nan))
