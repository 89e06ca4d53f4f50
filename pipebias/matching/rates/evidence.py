"""What the two runs say of each new feature's depths, in the terms of the line's model."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.pairing import Pairing
from pipebias.matching.rates.population import Group
from pipebias.matching.rates.tools import READINGS, Tool
from pipebias.matching.runs import NONE, Indices, Run
from pipebias.matching.settings import MatchSettings
from pipemodel.arrays import Floats, Mask

UNLISTED, UNKNOWN, AT_MOST = READINGS, READINGS + 1, READINGS + 2
"""What was known of a feature's earlier depth: a reading, or one of these. AT_MOST + a reading
says that it was a part of a feature with that reading."""

_WALL_STEP = 1.25
_SURE_ENOUGH_TO_FIT = 0.6


@dataclass(frozen=True)
class Evidence:
    """Arrays by feature of the new run."""

    old_tool: Tool
    new_tool: Tool
    reading: Indices
    earlier: Indices
    otherwise: Indices
    trust: Floats
    """The probability that `earlier` holds, and not `otherwise`."""
    is_fitted: Mask
    members: dict[Group, Indices]
    offset: float
    """Between the tools, as a share of the wall."""

    def counts(self) -> dict[Group, Floats]:
        counts = {}
        for group, members in self.members.items():
            used = members[self.is_fitted[members]]
            counts[group] = np.zeros((READINGS + 1, READINGS))
            np.add.at(counts[group], (self.earlier[used], self.reading[used]), 1)
        return counts


def gather(pairing: Pairing, settings: MatchSettings) -> Evidence:
    old, new = pairing.likeness.old, pairing.likeness.new
    paired, is_merged = pairing.partner != NONE, pairing.is_merged
    is_part = ~paired & (pairing.lies_in != NONE)
    source = np.where(paired, pairing.partner, pairing.lies_in)
    before = old.depth_in(new.wall_mm, source) / new.wall_mm
    old_bin = _bins(before)
    old_tool = _tool(before[paired], settings.previous_threshold or old.threshold(), 0.0)
    offset = float(np.mean(settings.offset_mm(new.wall_mm) / new.wall_mm))
    new_tool = _tool(new.depth_ratio, new.threshold(), offset)
    earlier = np.select(
        [paired, is_part, pairing.is_covered], [old_bin, AT_MOST + old_bin, UNLISTED], UNKNOWN
    )
    # The deepest of several readings tends to be too deep, which would hide growth.
    otherwise = np.where(is_merged, AT_MOST + old_bin, UNKNOWN)
    trust = np.select([is_merged, is_part], [0.7, 1.0], pairing.confidence)
    is_fitted = (earlier <= UNLISTED) & (pairing.confidence > _SURE_ENOUGH_TO_FIT) & ~is_merged
    reading, members = _bins(new.depth_ratio), _groups(new, settings)
    return Evidence(
        old_tool, new_tool, reading, earlier, otherwise, trust, is_fitted, members, offset
    )


def _bins(ratios: Floats) -> Indices:
    return np.minimum(100 * ratios + 0.01, READINGS - 1).astype(np.intp)


def _tool(ratios: Floats, threshold: float, offset: float) -> Tool:
    """Whole per cents lie at the foot of their bins, and finer readings in the middle."""
    centre = float(np.mean(100 * ratios - _bins(ratios)))
    return Tool(centre - 100 * offset, int(100 * threshold + 0.01))


def _groups(run: Run, settings: MatchSettings) -> dict[Group, Indices]:
    usual, is_internal = float(np.median(run.wall_mm)), run.side == 1
    steps = np.round(np.log(run.wall_mm / usual) / np.log(_WALL_STEP))
    keys = 2 * steps + is_internal
    groups = {}
    for members in (np.flatnonzero(keys == key) for key in np.unique(keys)):
        wall = float(run.wall_mm[members].mean())
        side = float(is_internal[members[0]]) - float(is_internal.mean())
        scale = usual / wall if settings.tolerance_is_a_length else 1.0
        groups[Group(wall, side, scale)] = members
    return groups
