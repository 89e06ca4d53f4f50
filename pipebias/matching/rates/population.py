"""The population model of a line: true depths, their growth, and what two tools make of them.

Depths and growth are in per cent of the wall, on fixed grids. The log of a feature's growth is a
piecewise linear function of a standard normal variate, which covers lognormal, gamma-like and
long-tailed rates. It may rise with the feature's depth, and differ by side. Some features may be
dormant, and some may have started between the runs. A tool lists a feature if it detects it and
reads it at its threshold or deeper. docs/theory/growth.md gives the equations.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.matching.rates.parameters import DEPTH_KNOTS, VARIATE_KNOTS, PopulationParameters
from pipebias.matching.rates.sizing import READINGS, ReadingBins, SizingModel
from pipemodel.arrays import Floats

DEPTHS = np.arange(0.5, READINGS, dtype=np.float64)
"""The middles of the cells of true depth at the previous run."""
GROWTH_EDGES = 100 * np.linspace(0, 1, 81) ** 2
"""The edges of the cells of growth between the runs, which are finest near zero."""
GROWTHS = (GROWTH_EDGES[1:] + GROWTH_EDGES[:-1]) / 2
"""The middles of those cells."""

_NEW_DEPTHS = np.arange(0.5, READINGS + 10, dtype=np.float64)
"""The true depths at the new run. They go past the wall, so that the deepest readings are fed."""
_WHOLE_GROWTHS = np.arange(len(_NEW_DEPTHS))
_TO_WHOLE_GROWTHS = np.maximum(1 - np.abs(GROWTHS[:, None] - _WHOLE_GROWTHS), 0)
"""Shape (growths, whole growths): shares each cell between the whole per cents on either side."""
_GROWTH_BETWEEN = np.subtract.outer(_WHOLE_GROWTHS, np.arange(READINGS)).T
"""Shape (depths, new depths): the whole per cents of growth from one to the other."""

_MOST_RUNAWAY_GROWTH = 60
_RUNAWAY_CDF = np.append(0, np.cumsum(np.diff(np.minimum(GROWTH_EDGES / _MOST_RUNAWAY_GROWTH, 1))))
"""At GROWTH_EDGES. A runaway feature's growth is uniform."""
_DEPTH_SHIFT, _REFERENCE_DEPTH = 5, 20
"""The median growth is a power of the shifted depth, so that a feature with no depth can grow."""
_LEAST_ERROR = 0.5
_FALSE_PAIRS = 0.005
"""The share of pairs whose two readings are taken to be unrelated."""


@dataclass(frozen=True)
class FeatureGroup:
    """Features on one side of the wall, in walls of about one thickness.

    Attributes
    ----------
    wall_mm : float
        Their mean wall.
    side : float
        1 if they are internal and 0 if not, less the share of the line's features that are.
    error_scale : float
        1, unless the tolerance is a length, which is a larger share of a thinner wall.
    """

    wall_mm: float
    side: float
    error_scale: float


class ToolSizings(NamedTuple):
    """The sizing models of the previous and the new tool."""

    old: SizingModel
    new: SizingModel


@dataclass(frozen=True)
class PopulationModel:
    """A line's features and its two tools, for one value of the parameters.

    Attributes
    ----------
    old : ReadingBins
        How the previous run's readings are counted.
    new : ReadingBins
        The same for the new run.
    parameters : PopulationParameters
    """

    old: ReadingBins
    new: ReadingBins
    parameters: PopulationParameters

    def sizings(self, group: FeatureGroup) -> ToolSizings:
        """How the two tools read a group's features."""
        p = self.parameters
        error = group.error_scale * np.exp(p.log_error)
        old_error, new_error = np.hypot([error * np.exp(p.log_error_ratio), error], _LEAST_ERROR)
        return ToolSizings(
            SizingModel(
                self.old, old_error, _share(p.logit_old_rounded_up), _share(p.logit_old_kept)
            ),
            SizingModel(
                self.new, new_error, _share(p.logit_new_rounded_up), _share(p.logit_new_kept)
            ),
        )

    @cached_property
    def _log_growths_at_knots(self) -> Floats:
        """The log of the growth over its median, at VARIATE_KNOTS."""
        rises = np.exp(self.parameters.log_growth_scatters) * np.diff(VARIATE_KNOTS)
        logs = np.append(0, np.cumsum(rises))
        return logs - logs[VARIATE_KNOTS == 0]

    def growth_cdf(self, group: FeatureGroup) -> Floats:
        """The distribution of growth given the previous depth, in shape (DEPTHS, GROWTH_EDGES)."""
        p = self.parameters
        log_median = p.log_growth_mm + np.log(100 / group.wall_mm)
        log_median += p.internal_log_growth * group.side
        relative_depths = (DEPTHS + _DEPTH_SHIFT) / (_REFERENCE_DEPTH + _DEPTH_SHIFT)
        log_medians = log_median + p.depth_exponent * np.log(relative_depths)
        logs = np.log(GROWTH_EDGES[1:-1]) - log_medians[:, None]
        cdf = np.ones((len(DEPTHS), len(GROWTH_EDGES)))
        cdf[:, 0] = 0
        cdf[:, 1:-1] = special.ndtr(np.interp(logs, self._log_growths_at_knots, VARIATE_KNOTS))
        cdf[:, 1:] += _share(p.logit_dormant) * (1 - cdf[:, 1:])
        return np.asarray(cdf + _share(p.logit_runaway) * (_RUNAWAY_CDF - cdf))

    def depths_and_growths(self, group: FeatureGroup) -> Floats:
        """The joint probability of previous depth and growth, in shape (DEPTHS, GROWTHS)."""
        p = self.parameters
        slopes = p.depth_slopes + p.internal_depth_slope * group.side
        at_knots = np.append(0, np.cumsum(slopes * np.diff(DEPTH_KNOTS)))
        started_since = _share(p.logit_started_since)
        depths = (1 - started_since) * special.softmax(np.interp(DEPTHS, DEPTH_KNOTS, at_knots))
        depths[0] += started_since
        return np.asarray(depths[:, None] * np.diff(self.growth_cdf(group)))

    def old_detection_probability(self) -> Floats:
        """For each of DEPTHS, the probability that the previous tool detected a feature."""
        p = self.parameters
        seen = special.expit((DEPTHS - p.half_detected_depth) / np.exp(p.log_detection_width))
        return np.asarray(seen * (1 - _share(p.logit_missed)))

    def old_likelihoods(self, group: FeatureGroup) -> Floats:
        """The probability of what the previous run said, in shape (READINGS + 1, DEPTHS).

        There is a row for each reading, and a last row for a feature that it did not list.
        """
        listed = self.sizings(group).old.likelihoods(DEPTHS) * self.old_detection_probability()
        return np.vstack([listed, np.maximum(1 - listed.sum(axis=0), 1e-9)])

    def reading_probabilities(self, group: FeatureGroup) -> Floats:
        """The joint probability of two readings, among the features that the new run lists.

        Its shape is (READINGS + 1, READINGS): the rows of `old_likelihoods`, by the new reading.
        """
        by_growth = self.depths_and_growths(group) @ _TO_WHOLE_GROWTHS  # (depths, whole growths)
        by_new_depth = np.where(
            _GROWTH_BETWEEN >= 0, np.take_along_axis(by_growth, _GROWTH_BETWEEN, axis=1), 0.0
        )  # (depths, new depths)
        new_likelihoods = self.sizings(group).new.likelihoods(_NEW_DEPTHS)
        # The small terms keep every probability above zero, since the fit takes their logs.
        table = self.old_likelihoods(group) @ by_new_depth @ new_likelihoods.T + 1e-30
        table /= table.sum()
        unrelated = np.outer(table.sum(axis=1), table.sum(axis=0))
        return np.asarray((1 - _FALSE_PAIRS) * table + _FALSE_PAIRS * unrelated + 1e-12)

    def mean_growth_mm(self, group: FeatureGroup) -> float:
        """The mean growth of those of a group's features that the new run lists."""
        listed = self.sizings(group).new.listing_probability(DEPTHS[:, None] + GROWTHS)
        weights = (self.depths_and_growths(group) * listed).sum(axis=0)
        return float(weights @ GROWTHS / weights.sum() * group.wall_mm / 100)


def _share(logit: float) -> float:
    return float(special.expit(logit))
