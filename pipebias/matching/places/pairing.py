"""Which feature of the previous run each feature of the new run is."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pipebias.matching.places.alignment import Alignment
from pipebias.matching.places.assignment import assign, confidence
from pipebias.matching.places.clusters import enclosing_clusters
from pipebias.matching.places.pair_model import PairModel, first_pair_model
from pipebias.matching.runs import NONE, Indices, InspectionRun
from pipemodel.arrays import Floats, Mask

SURE = 0.8
"""A feature whose choice of partner is less probable than this is doubtful."""

_REFITS = 3
_SURE_ENOUGH_TO_REFIT = 0.5
_PRIOR_FOUND, _PRIOR_SOUGHT = 4, 5
"""The prior of the share that is found again counts as four features found out of five."""
_PART_PROBABILITY = 0.5
"""The confidence in a feature that is only known to lie within another."""
_NEGLIGIBLE_ODDS = 1e-3
_BEYOND_ENDS_M = 15.0
"""How far a run is taken to reach beyond the first and the last thing that it lists."""
_CONTROL_SHIFTS_M = (-7.7, 4.3)
"""Deliberate misalignments, which show how many features pair by chance."""


@dataclass(frozen=True)
class Pairing:
    """Which feature is which.

    Arrays have one value for each feature of the new run, or of the previous run if their name
    starts with `old`. An index of -1 means that there is none.

    Attributes
    ----------
    model : PairModel
        The two runs, their alignment, and how they differ on the same feature.
    partner : ndarray of int
        The previous feature that each one is. For a merged feature it is the deepest part.
    confidence : ndarray
        The probability that this choice is right, be it of a partner or of none.
    old_successor : ndarray of int
        The new feature that each previous one is, or is a part of.
    lies_in : ndarray of int
        The previous feature of which each one is a part, where the new run splits a cluster.
    is_covered : ndarray of bool
        Whether the previous run inspected each new feature's place.
    old_is_covered : ndarray of bool
        Whether the new run inspected each previous feature's place.
    by_chance : float
        How many features would pair if the runs were a few metres out of line.
    """

    model: PairModel
    partner: Indices
    confidence: Floats
    old_successor: Indices
    lies_in: Indices
    is_covered: Mask
    old_is_covered: Mask
    by_chance: float

    @property
    def is_merged(self) -> Mask:
        """For each new feature, whether several previous features became it."""
        successors = self.old_successor[self.old_successor != NONE]
        return np.bincount(successors, minlength=len(self.partner)) > 1

    @property
    def status(self) -> NDArray[np.str_]:
        """For each new feature: "merged", "doubtful", "matched" or "new"."""
        is_doubtful = (self.confidence < SURE) | ~self.is_covered | (self.lies_in != NONE)
        return np.select(
            [self.is_merged, is_doubtful, self.partner != NONE],
            ["merged", "doubtful", "matched"],
            "new",
        )

    @property
    def old_vanished(self) -> Mask:
        """For each previous feature, whether the new run passed it and does not list it."""
        return np.asarray((self.old_successor == NONE) & self.old_is_covered)


def pair(old: InspectionRun, new: InspectionRun, alignment: Alignment) -> Pairing:
    """Pair the features, fit to the surer pairs how the tools differ, and pair them again."""
    model = first_pair_model(old, new, alignment)
    is_covered = _within(new.distance_m, alignment.place(np.array(old.ends_m)))
    old_is_covered = _within(model.axial_m, np.array(new.ends_m))
    i, j = model.candidates()
    partner, probability = _choose(model, i, j)
    for _ in range(_REFITS):
        is_paired = partner != NONE
        likely = np.flatnonzero(is_paired & (probability > _SURE_ENOUGH_TO_REFIT))
        found_again = (is_paired.sum() + _PRIOR_FOUND) / (old_is_covered.sum() + _PRIOR_SOUGHT)
        unpaired_probability = np.where(is_paired, 1 - probability, probability)
        model = model.refitted(partner[likely], likely, unpaired_probability, found_again)
        partner, probability = _choose(model, i, j)
    is_paired = partner != NONE
    successor = np.full(len(old), NONE)
    successor[partner[is_paired]] = np.flatnonzero(is_paired)
    one_to_one = Pairing(
        model,
        partner,
        confidence=probability,
        old_successor=successor,
        lies_in=np.full(len(new), NONE),
        is_covered=is_covered | is_paired,
        old_is_covered=old_is_covered | (successor != NONE),
        by_chance=_pairs_by_chance(model),
    )
    return _with_splits(_with_merges(one_to_one))


def _within(distance_m: Floats, ends_m: Floats) -> Mask:
    return np.asarray(np.abs(distance_m - ends_m.mean()) < np.ptp(ends_m) / 2 + _BEYOND_ENDS_M)


def _choose(model: PairModel, i: Indices, j: Indices) -> tuple[Indices, Floats]:
    """Each new feature's partner among the candidates, and the probability of that choice."""
    odds = model.odds(i, j)
    kept = odds > _NEGLIGIBLE_ODDS
    i, j, odds = i[kept], j[kept], odds[kept]
    partner = assign(i, j, odds, len(model.new))
    if not len(odds):
        return partner, np.ones(len(partner))
    return partner, confidence(i, j, odds, partner, len(model.old))


def _pairs_by_chance(model: PairModel) -> float:
    counts = []
    for shift in _CONTROL_SHIFTS_M:
        control = replace(model, axial_m=model.axial_m + shift)
        i, j = control.candidates()
        counts.append(np.count_nonzero(assign(i, j, control.odds(i, j), len(control.new)) != NONE))
    return float(np.mean(counts))


def _with_merges(pairing: Pairing) -> Pairing:
    """Make each left-over previous feature a part of the larger new feature that encloses it."""
    is_unpaired = pairing.old_successor == NONE
    cluster = enclosing_clusters(pairing.model, pairing.partner, is_unpaired, clusters_are_new=True)
    successor = np.where(cluster != NONE, cluster, pairing.old_successor)
    partner = _deepest_parts(successor, pairing.model.old, len(pairing.partner))
    gained_a_partner = (pairing.partner == NONE) & (partner != NONE)
    merged = replace(pairing, partner=partner, old_successor=successor)
    probability = np.select(
        [merged.is_merged, gained_a_partner], [1.0, _PART_PROBABILITY], pairing.confidence
    )
    return replace(merged, confidence=probability)


def _with_splits(pairing: Pairing) -> Pairing:
    """Make each left-over new feature a part of the larger previous feature that encloses it.

    The deepest part becomes the partner, since a cluster is listed with its greatest depth.
    """
    partner, successor = pairing.partner.copy(), pairing.old_successor.copy()
    lies_in = enclosing_clusters(pairing.model, successor, partner == NONE, clusters_are_new=False)
    origin = np.where(partner != NONE, partner, lies_in)
    deepest = _deepest_parts(origin, pairing.model.new, len(successor))
    is_in_a_merge = (successor != NONE) & pairing.is_merged[successor]
    # The previous features that get another partner, and those of them that had one.
    changed = np.flatnonzero(~is_in_a_merge & (deepest != successor))
    displaced = changed[successor[changed] != NONE]
    partner[successor[displaced]], lies_in[successor[displaced]] = NONE, displaced
    partner[deepest[changed]], successor[changed] = changed, deepest[changed]
    probability = np.where(lies_in != NONE, _PART_PROBABILITY, pairing.confidence)
    return replace(
        pairing, partner=partner, old_successor=successor, lies_in=lies_in, confidence=probability
    )


def _deepest_parts(cluster: Indices, parts: InspectionRun, cluster_count: int) -> Indices:
    """For each cluster, its deepest part or NONE, given each part's cluster or NONE."""
    order = np.argsort(-parts.depth_ratio, kind="stable")
    clusters, first = np.unique(cluster[order], return_index=True)
    deepest = np.full(cluster_count, NONE)
    deepest[clusters[clusters != NONE]] = order[first[clusters != NONE]]
    return deepest
