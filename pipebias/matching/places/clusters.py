"""Features of one run that lie within a larger feature of the other.

One vendor may list a cluster where the other lists its pits, and pits may grow together.
"""

from typing import NamedTuple

import numpy as np

from pipebias.matching.places.pair_model import (
    BOTH_MARK_MIDDLE,
    BOTH_MARK_START,
    MiddleShares,
    PairModel,
)
from pipebias.matching.runs import NONE, Indices, InspectionRun, sides_differ
from pipebias.matching.sums import wrapped
from pipemodel.arrays import Floats, Mask

_SLACK = 2.5
"""By how many errors of position a part's middle may lie outside its cluster."""
_LEAST_AXIAL_ERROR_M = 0.02
_ASSUMED_WIDTH_DEG = 30
_LARGER = 1.3
"""A cluster is over this many times as long, or as wide, as each of its parts."""
_UNRELIABLE_SIDES = 0.2
"""If a greater share of the pairs change sides, a part may lie on either side."""


class _Middles(NamedTuple):
    """The middles of a run's features, in the new run's distances and clock positions."""

    run: InspectionRun
    along_m: Floats
    clock_deg: Floats


def enclosing_clusters(
    model: PairModel, cluster_partners: Indices, is_unpaired: Mask, *, clusters_are_new: bool
) -> Indices:
    """Find, for each unpaired feature of one run, the feature of the other run that encloses it.

    Parameters
    ----------
    model : PairModel
    cluster_partners : ndarray of int
        For each feature of the run with the clusters, its partner or NONE.
    is_unpaired : ndarray of bool
        For each feature of the run with the parts, whether to look for its cluster.
    clusters_are_new : bool
        Whether the clusters are sought in the new run, and not in the previous one.

    Returns
    -------
    ndarray of int
        For each feature of the run with the parts, its cluster or NONE.
    """

    def enclosing(to_middle: MiddleShares) -> Indices:
        old_m = model.axial_m + to_middle.old * model.old.signed_length_m
        new_m = model.new.distance_m + to_middle.new * model.new.signed_length_m
        old = _Middles(model.old, old_m, model.clock_deg)
        new = _Middles(model.new, new_m, model.new.clock_deg)
        parts, clusters = (old, new) if clusters_are_new else (new, old)
        return _enclosing(model, parts, clusters, cluster_partners, is_unpaired)

    if model.to_middle.old != model.to_middle.new:
        return enclosing(model.to_middle)
    # Both runs mark features alike, and only the clusters can tell whether by middle or by start.
    tried = (enclosing(BOTH_MARK_MIDDLE), enclosing(BOTH_MARK_START))
    return max(tried, key=lambda cluster: int(np.count_nonzero(cluster != NONE)))


def _enclosing(
    model: PairModel,
    parts: _Middles,
    clusters: _Middles,
    cluster_partners: Indices,
    is_unpaired: Mask,
) -> Indices:
    loose = np.flatnonzero(is_unpaired)
    loose = loose[np.argsort(parts.along_m[loose])]
    slack_m = _SLACK * max(model.axial_error.base, _LEAST_AXIAL_ERROR_M)
    reach_m = np.nan_to_num(clusters.run.length_m) / 2 + slack_m
    # `cluster` and `part` list every combination that fits along the pipe.
    cluster, place = _expand_ranges(
        np.searchsorted(parts.along_m[loose], clusters.along_m - reach_m),
        np.searchsorted(parts.along_m[loose], clusters.along_m + reach_m),
    )
    part = loose[place]

    def is_larger_than(others: Indices) -> Mask:
        is_longer = clusters.run.length_m[cluster] > _LARGER * parts.run.length_m[others]
        is_wider = clusters.run.width_deg[cluster] > _LARGER * parts.run.width_deg[others]
        return is_longer | is_wider

    reach_deg = np.nan_to_num(clusters.run.width_deg[cluster], nan=_ASSUMED_WIDTH_DEG) / 2
    reach_deg += _SLACK * model.clock_error.base
    along = np.abs(parts.along_m[part] - clusters.along_m[cluster]) / reach_m[cluster]
    clock_gap = wrapped(parts.clock_deg[part] - clusters.clock_deg[cluster])
    around = np.nan_to_num(np.abs(clock_gap) / reach_deg)
    fits = (around < 1) & is_larger_than(part)
    # A feature that is about as large as its own partner has no room for another.
    fits &= (cluster_partners[cluster] == NONE) | is_larger_than(cluster_partners[cluster])
    if model.side_changes <= _UNRELIABLE_SIDES:
        fits &= ~sides_differ(clusters.run.side[cluster], parts.run.side[part])
    nearest_first = np.flatnonzero(fits)[np.argsort(np.hypot(along, around)[fits])]
    enclosed, first = np.unique(part[nearest_first], return_index=True)
    found = np.full(len(parts.run), NONE)
    found[enclosed] = cluster[nearest_first[first]]
    return found


def _expand_ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """List every range's number, once for each of its members, and those members."""
    counts = stops - starts
    number = np.repeat(np.arange(len(starts)), counts)
    return number, np.arange(len(number)) + (stops - np.cumsum(counts))[number]
