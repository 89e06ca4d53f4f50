"""What a tool reads, and whether it lists it, for a true depth. All in per cent of the wall."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipemodel.arrays import Floats

READINGS = 100
"""Readings are counted in this many bins, each of one per cent of the wall."""
_LISTED_UNDER_THRESHOLD = 0.01
_LARGEST_EXPONENT = 60
"""Keeps a far reading's probability above zero."""


@dataclass(frozen=True)
class ReadingBins:
    """How one run's readings lie in the bins.

    Attributes
    ----------
    centre : float
        Bin b holds readings of about b + centre, once the tools' offset is taken off.
    threshold : int
        The bin of the reporting threshold.
    """

    centre: float
    threshold: int


@dataclass(frozen=True)
class SizingModel:
    """A tool with a normal sizing error and a reporting threshold.

    Attributes
    ----------
    bins : ReadingBins
        How its readings are counted.
    error : float
        The standard deviation of a reading about the true depth.
    rounded_up : float
        The share of the shallower readings that are listed as being at the threshold.
    kept_at_threshold : float
        The share of the threshold's own bin that is listed. It is a half if the vendor applies the
        threshold before rounding.
    """

    bins: ReadingBins
    error: float
    rounded_up: float
    kept_at_threshold: float

    def likelihood(self, reading: int, depths: Floats) -> Floats:
        """For each true depth, in any shape, the probability of being listed with this reading."""
        return np.asarray(self.likelihoods(depths, range(reading, reading + 1))[0])

    def likelihoods(self, depths: Floats, readings: range = range(READINGS)) -> Floats:
        """`likelihood` for several readings, along a new first axis."""
        bins, threshold = np.array(readings), self.bins.threshold
        z = np.subtract.outer(bins + self.bins.centre, depths) / self.error
        listed = np.exp(-np.minimum(z**2 / 2, _LARGEST_EXPONENT)) / (
            self.error * np.sqrt(2 * np.pi)
        )
        listed[bins < threshold] *= _LISTED_UNDER_THRESHOLD
        if threshold in readings:
            edge = readings.index(threshold)
            rounded_up = self.rounded_up * self._under_threshold(depths)
            listed[edge] = self.kept_at_threshold * listed[edge] + rounded_up
        return np.asarray(listed)

    def listing_probability(self, depths: Floats) -> Floats:
        """For each true depth, about the sum of `likelihoods` over all readings."""
        return 1 - (1 - self.rounded_up) * self._under_threshold(depths)

    def _under_threshold(self, depths: Floats) -> Floats:
        """The probability of a reading under the threshold's bin that is not listed as it is."""
        lower_edge = self.bins.threshold + self.bins.centre - 0.5
        under = special.ndtr((lower_edge - depths) / self.error)
        return np.asarray((1 - _LISTED_UNDER_THRESHOLD) * under)
