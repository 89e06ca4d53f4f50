"""What the two runs say of each new feature's depths, in the terms of the population model."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.pairing import Pairing
from pipebias.matching.rates.population import FeatureGroup
from pipebias.matching.rates.sizing import READINGS, ReadingBins
from pipebias.matching.runs import INTERNAL, NONE, Indices, InspectionRun
from pipebias.matching.settings import MatchSettings
from pipemodel.arrays import Floats, Mask

# What the previous run says of a feature is a code: the bin of its reading, or one of these.
UNLISTED = READINGS
"""The previous run passed the feature's place, and did not list it."""
UNKNOWN = READINGS + 1
"""Nothing is known of the feature's previous depth."""
AT_MOST = READINGS + 2
"""Added to a bin, this says that the feature was no deeper than one with that reading."""

_WALL_STEP = 1.25
"""The ratio between the walls of neighbouring groups."""
_SURE_ENOUGH_TO_FIT = 0.6
_MERGED_READING_HOLDS = 0.7
_ROUNDING = 0.01
"""In per cent of the wall. It keeps a whole per cent from falling into the bin below."""


@dataclass(frozen=True)
class DepthEvidence:
    """The two runs' readings. Each array has one value for each feature of the new run.

    Attributes
    ----------
    old_tool : ReadingBins
        How the previous run's readings are counted, with its threshold.
    new_tool : ReadingBins
        The same for the new run.
    reading : ndarray of int
        The bin of the new reading.
    earlier : ndarray of int
        What the previous run says if the pairing is right: the bin of a reading, `UNLISTED`,
        `UNKNOWN`, or `AT_MOST` plus a bin.
    alternative : ndarray of int
        What it says otherwise, in the same codes.
    probability : ndarray
        The probability that `earlier` holds, and not `alternative`.
    is_fitted : ndarray of bool
        Whether the feature is sure enough to count in the fit of the population.
    members : dict of FeatureGroup to ndarray of int
        The features of each group.
    offset : float
        How much deeper the new tool reads, as a share of the wall.
    """

    old_tool: ReadingBins
    new_tool: ReadingBins
    reading: Indices
    earlier: Indices
    alternative: Indices
    probability: Floats
    is_fitted: Mask
    members: dict[FeatureGroup, Indices]
    offset: float

    def counts(self) -> dict[FeatureGroup, Floats]:
        """Count each group's fitted features by `earlier` and `reading`.

        Each table has the shape (READINGS + 1, READINGS), and its last row is `UNLISTED`.
        """
        counts = {}
        for group, members in self.members.items():
            used = members[self.is_fitted[members]]
            counts[group] = np.zeros((READINGS + 1, READINGS))
            np.add.at(counts[group], (self.earlier[used], self.reading[used]), 1)
        return counts


def gather_evidence(pairing: Pairing, settings: MatchSettings) -> DepthEvidence:
    """Turn the pairs into binned readings, with the probability that each pair holds."""
    old, new = pairing.model.old, pairing.model.new
    is_paired, is_merged = pairing.partner != NONE, pairing.is_merged
    is_part = ~is_paired & (pairing.lies_in != NONE)
    origin = np.where(is_paired, pairing.partner, pairing.lies_in)
    old_ratio = old.depth_in(new.wall_mm, origin) / new.wall_mm
    old_bin = _bins(old_ratio)
    old_threshold = settings.previous_threshold or old.threshold()
    offset = float(np.mean(settings.offset_mm(new.wall_mm) / new.wall_mm))
    earlier = np.select(
        [is_paired, is_part, pairing.is_covered], [old_bin, AT_MOST + old_bin, UNLISTED], UNKNOWN
    )
    is_plain = (earlier <= UNLISTED) & ~is_merged
    return DepthEvidence(
        old_tool=_reading_bins(old_ratio[is_paired], old_threshold, offset=0.0),
        new_tool=_reading_bins(new.depth_ratio, new.threshold(), offset),
        reading=_bins(new.depth_ratio),
        earlier=earlier,
        # The deepest of a merged feature's parts tends to read too deep, which would hide growth.
        alternative=np.where(is_merged, AT_MOST + old_bin, UNKNOWN),
        probability=np.select(
            [is_merged, is_part], [_MERGED_READING_HOLDS, 1.0], pairing.confidence
        ),
        is_fitted=is_plain & (pairing.confidence > _SURE_ENOUGH_TO_FIT),
        members=_groups(new, settings),
        offset=offset,
    )


def _bins(ratios: Floats) -> Indices:
    return np.minimum(100 * ratios + _ROUNDING, READINGS - 1).astype(np.intp)


def _reading_bins(ratios: Floats, threshold: float, offset: float) -> ReadingBins:
    """Readings in whole per cents lie at the foot of their bins, and finer ones in the middle."""
    centre = float(np.mean(100 * ratios - _bins(ratios)))
    return ReadingBins(centre - 100 * offset, int(100 * threshold + _ROUNDING))


def _groups(run: InspectionRun, settings: MatchSettings) -> dict[FeatureGroup, Indices]:
    """Group the features by wall and side. One of unknown side counts as external."""
    usual_wall, is_internal = float(np.median(run.wall_mm)), run.side == INTERNAL
    wall_steps = np.round(np.log(run.wall_mm / usual_wall) / np.log(_WALL_STEP))
    groups = {}
    for step in np.unique(wall_steps):
        for internal in (False, True):
            members = np.flatnonzero((wall_steps == step) & (is_internal == internal))
            if len(members):
                wall = float(run.wall_mm[members].mean())
                side = float(internal) - float(is_internal.mean())
                error_scale = usual_wall / wall if settings.tolerance_is_a_length else 1.0
                groups[FeatureGroup(wall, side, error_scale)] = members
    return groups
