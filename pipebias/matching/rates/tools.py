"""What a tool reads, and lists, for a true depth. Depths are in per cent of the wall."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pipemodel.arrays import Floats

READINGS = 100
_LISTED_UNDER_THRESHOLD = 0.01


@dataclass(frozen=True)
class Tool:
    """A run's readings, in bins of one per cent."""

    centre: float
    """Bin b holds readings of about b + centre, once the tools' offset is taken off."""
    threshold: int


@dataclass(frozen=True)
class Sizing:
    """A tool, with what is fitted of it."""

    tool: Tool
    error: float
    """The standard deviation."""
    lifted: float
    """The share of shallower readings that are listed as the threshold."""
    kept: float
    """The share of the threshold's own bin that is listed: half, if cut before rounding."""

    def listing(self, reading: int, depths: Floats) -> Floats:
        """By depth, the probability of being read so, and listed."""
        return np.asarray(self.listings(depths, range(reading, reading + 1))[0])

    def listings(self, depths: Floats, readings: range = range(READINGS)) -> Floats:
        bins, threshold = np.array(readings), self.tool.threshold
        gaps = np.subtract.outer(bins + self.tool.centre, depths) / self.error
        listings = np.exp(-np.minimum(gaps**2 / 2, 60)) / (self.error * np.sqrt(2 * np.pi))
        listings[bins < threshold] *= _LISTED_UNDER_THRESHOLD
        if threshold in readings:
            edge = readings.index(threshold)
            listings[edge] = self.kept * listings[edge] + self.lifted * self._under(depths)
        return np.asarray(listings)

    def is_listed(self, depths: Floats) -> Floats:
        """About the sum of `listings`."""
        return 1 - (1 - self.lifted) * self._under(depths)

    def _under(self, depths: Floats) -> Floats:
        under = special.ndtr((self.tool.threshold + self.tool.centre - 0.5 - depths) / self.error)
        return np.asarray((1 - _LISTED_UNDER_THRESHOLD) * under)
