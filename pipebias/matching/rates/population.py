"""The model of a line: true depths, their growth, and what two tools make of them.

Depths and growth are in per cent of the wall, on fixed grids. The log of a feature's growth is a
broken line in a standard normal variate, which covers lognormal, gamma-like and long-tailed
rates, and may rise with the feature's depth and differ by side. Some features may be dormant, and
some may have started between the runs. A tool lists a feature if it finds it and reads it at its
threshold or deeper.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from pipebias.matching.rates.tools import READINGS, Sizing, Tool
from pipemodel.arrays import Floats

DEPTHS = np.arange(0.5, READINGS, dtype=np.float64)
GROWTH_EDGES = 100 * np.linspace(0, 1, 81) ** 2
GROWTHS = (GROWTH_EDGES[1:] + GROWTH_EDGES[:-1]) / 2
DEPTH_KNOTS = np.array([0, 5, 10, 15, 22, 30, 45, 70, 100.0])
VARIATE_KNOTS = np.array([-8, -1, 0, 1, 8.0])

_LATER = np.arange(0.5, READINGS + 10, dtype=np.float64)
_STEPS = np.subtract.outer(np.arange(len(_LATER)), np.arange(READINGS)).T
_TO_WHOLE_STEPS = np.maximum(1 - np.abs(GROWTHS[:, None] - np.arange(len(_LATER))), 0)
_RUNAWAY = np.diff(np.minimum(GROWTH_EDGES / 60, 1))
"""A few features grow by any amount up to 60 % of the wall, whatever the rest do."""
_LEAST_ERROR = 0.5
_FALSE_PAIRS = 0.005


@dataclass(frozen=True)
class Group:
    """Features of one side and about one wall."""

    wall_mm: float
    side: float
    """1 if internal, less the share of the line's features that are."""
    error_scale: float
    """1, unless the tolerance is a length, which is a larger share of a thinner wall."""


@dataclass(frozen=True)
class Population:
    old: Tool
    new: Tool
    parameters: Floats
    """NAMES, then SCATTERS, then SLOPES."""

    def __getitem__(self, name: str) -> float:
        return float(self.parameters[NAMES.index(name)])

    def share(self, name: str) -> float:
        return float(special.expit(self[f"logit_{name}"]))

    def sizings(self, group: Group) -> tuple[Sizing, Sizing]:
        """The old and the new tool's."""
        error = group.error_scale * np.exp(self["log_error"])
        old, new = np.hypot([error * np.exp(self["log_error_ratio"]), error], _LEAST_ERROR)
        return (
            Sizing(self.old, old, self.share("old_lifted"), self.share("old_kept")),
            Sizing(self.new, new, self.share("new_lifted"), self.share("new_kept")),
        )

    @cached_property
    def _log_growths(self) -> Floats:
        """At VARIATE_KNOTS, over the median's."""
        rises = np.cumsum(np.exp(self.parameters[SCATTERS]) * np.diff(VARIATE_KNOTS))
        return np.append(0, rises) - rises[1]

    def growth_cdf(self, group: Group) -> Floats:
        """By earlier depth, at GROWTH_EDGES."""
        median = self["log_growth_mm"] + np.log(100 / group.wall_mm) + self["inside"] * group.side
        medians = median + self["depth_exponent"] * np.log((DEPTHS + 5) / 25)
        logs = np.log(GROWTH_EDGES[1:-1]) - medians[:, None]
        cdf = np.ones((READINGS, len(GROWTH_EDGES)))
        cdf[:, 0], cdf[:, 1:-1] = 0, special.ndtr(np.interp(logs, self._log_growths, VARIATE_KNOTS))
        cdf[:, 1:] += self.share("dormant") * (1 - cdf[:, 1:])
        return np.asarray(cdf + self.share("runaway") * (np.append(0, np.cumsum(_RUNAWAY)) - cdf))

    def depths_and_growths(self, group: Group) -> Floats:
        """Their joint probability."""
        slopes = self.parameters[SLOPES] + self["inside_slope"] * group.side
        logs = np.interp(
            DEPTHS, DEPTH_KNOTS, np.append(0, np.cumsum(slopes * np.diff(DEPTH_KNOTS)))
        )
        depths = (1 - self.share("started_since")) * special.softmax(logs)
        depths[0] += self.share("started_since")
        return np.asarray(depths[:, None] * np.diff(self.growth_cdf(group)))

    def found_earlier(self) -> Floats:
        """By depth, the probability that the old tool found a feature."""
        seen = special.expit((DEPTHS - self["half_found"]) / np.exp(self["log_found_width"]))
        return np.asarray(seen * (1 - self.share("missed")))

    def old_evidence(self, group: Group) -> Floats:
        """By depth: a row for each old reading, and a last row for not having been listed."""
        listed = self.sizings(group)[0].listings(DEPTHS) * self.found_earlier()
        return np.vstack([listed, np.maximum(1 - listed.sum(axis=0), 1e-9)])

    def readings(self, group: Group) -> Floats:
        """The probability of each row of `old_evidence` and new reading, among those listed."""
        by_steps = self.depths_and_growths(group) @ _TO_WHOLE_STEPS
        by_depths = np.take_along_axis(by_steps, _STEPS, axis=1) * (_STEPS >= 0)
        later = self.sizings(group)[1].listings(_LATER)
        table = self.old_evidence(group) @ by_depths @ later.T + 1e-30
        table /= table.sum()
        at_random = np.outer(table.sum(axis=1), table.sum(axis=0))
        return np.asarray((1 - _FALSE_PAIRS) * table + _FALSE_PAIRS * at_random + 1e-12)

    def mean_growth_mm(self, group: Group) -> float:
        """Of the features that the new run lists."""
        listed = self.sizings(group)[1].is_listed(DEPTHS[:, None] + GROWTHS)
        weights = (self.depths_and_growths(group) * listed).sum(axis=0)
        return float(weights @ GROWTHS / weights.sum() * group.wall_mm / 100)


NAMES = (
    "log_error",
    "log_error_ratio",
    "log_growth_mm",
    "depth_exponent",
    "inside",
    "inside_slope",
    "logit_runaway",
    "half_found",
    "log_found_width",
    "logit_missed",
    "logit_dormant",
    "logit_started_since",
    "logit_old_lifted",
    "logit_new_lifted",
    "logit_old_kept",
    "logit_new_kept",
)
SCATTERS = slice(len(NAMES), len(NAMES) + len(VARIATE_KNOTS) - 1)
"""The logs of the slopes of log growth, between VARIATE_KNOTS."""
SLOPES = slice(SCATTERS.stop, SCATTERS.stop + len(DEPTH_KNOTS) - 1)
"""Of the log density of earlier depths, between DEPTH_KNOTS."""
