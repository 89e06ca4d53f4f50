"""Which feature of the previous run each of the new run's is."""

from dataclasses import dataclass, replace

import numpy as np

from pipebias.matching.places.alignment import Alignment
from pipebias.matching.places.assignment import assign, confidence
from pipebias.matching.places.clusters import holders
from pipebias.matching.places.likeness import Likeness, first_likeness
from pipebias.matching.runs import NONE, Indices, Run
from pipemodel.arrays import Floats, Mask

SURE = 0.8
_ROUNDS = 3
_NEGLIGIBLE_ODDS = 1e-3
_BEYOND_ENDS_M = 15.0
_CONTROL_SHIFTS_M = (-7.7, 4.3)


@dataclass(frozen=True)
class Pairing:
    """Arrays by feature of the new run, unless their names say `old`."""

    likeness: Likeness
    partner: Indices
    """Of a merged feature, its deepest part."""
    confidence: Floats
    old_successor: Indices
    """The new feature that each old one is, or is a part of."""
    lies_in: Indices
    """The old feature of which this one is a part, if the new run lists its parts."""
    is_covered: Mask
    old_is_covered: Mask
    """Whether the other run went there."""
    by_chance: float
    """How many would pair if the runs were a few metres out of line."""

    @property
    def is_merged(self) -> Mask:
        successors = self.old_successor[self.old_successor != NONE]
        return np.bincount(successors, minlength=len(self.partner)) > 1

    @property
    def status(self) -> np.ndarray:
        is_doubtful = (self.confidence < SURE) | ~self.is_covered | (self.lies_in != NONE)
        return np.select(
            [self.is_merged, is_doubtful, self.partner != NONE],
            ["merged", "doubtful", "matched"],
            "new",
        )

    @property
    def old_vanished(self) -> Mask:
        return np.asarray((self.old_successor == NONE) & self.old_is_covered)


def pair(old: Run, new: Run, alignment: Alignment) -> Pairing:
    """Pair, learn from the sure pairs how the tools differ, and pair again."""
    likeness = first_likeness(old, new, alignment)
    is_covered = _within(new.distance_m, alignment.place(np.array(old.ends_m)))
    old_is_covered = _within(likeness.axial_m, np.array(new.ends_m))
    i, j = likeness.candidates()
    partner, sure = _choose(likeness, i, j)
    for _ in range(_ROUNDS):
        is_paired = partner != NONE
        taught = np.flatnonzero(is_paired & (sure > 0.5))
        found = (is_paired.sum() + 4) / (old_is_covered.sum() + 5)
        unpaired = np.where(is_paired, 1 - sure, sure)
        likeness = likeness.learnt(partner[taught], taught, unpaired, found)
        partner, sure = _choose(likeness, i, j)
    is_paired = partner != NONE
    successor = np.full(len(old), NONE)
    successor[partner[is_paired]] = np.flatnonzero(is_paired)
    pairing = Pairing(
        likeness,
        partner,
        sure,
        successor,
        np.full(len(new), NONE),
        is_covered | is_paired,
        old_is_covered | (successor != NONE),
        _by_chance(likeness),
    )
    return _with_splits(_with_merges(pairing))


def _within(distance_m: Floats, ends_m: Floats) -> Mask:
    return np.asarray(np.abs(distance_m - ends_m.mean()) < np.ptp(ends_m) / 2 + _BEYOND_ENDS_M)


def _choose(likeness: Likeness, i: Indices, j: Indices) -> tuple[Indices, Floats]:
    odds = likeness.odds(i, j)
    kept = odds > _NEGLIGIBLE_ODDS
    i, j, odds = i[kept], j[kept], odds[kept]
    partner = assign(i, j, odds, len(likeness.new))
    if not len(odds):
        return partner, np.ones(len(partner))
    return partner, confidence(i, j, odds, partner, len(likeness.old))


def _by_chance(likeness: Likeness) -> float:
    counts = []
    for shift in _CONTROL_SHIFTS_M:
        control = replace(likeness, axial_m=likeness.axial_m + shift)
        i, j = control.candidates()
        counts.append(np.count_nonzero(assign(i, j, control.odds(i, j), len(control.new)) != NONE))
    return float(np.mean(counts))


def _with_merges(pairing: Pairing) -> Pairing:
    """Old features that are left over, and lie within a larger new one, became that."""
    holder = holders(pairing.likeness, pairing.partner, pairing.old_successor == NONE, in_new=True)
    successor = np.where(holder != NONE, holder, pairing.old_successor)
    partner = _deepest(successor, pairing.likeness.old, len(pairing.partner))
    is_only_part = (pairing.partner == NONE) & (partner != NONE)
    merged = replace(pairing, partner=partner, old_successor=successor)
    sure = np.select([merged.is_merged, is_only_part], [1.0, 0.5], pairing.confidence)
    return replace(merged, confidence=sure)


def _with_splits(pairing: Pairing) -> Pairing:
    """New features that are left over, and lie within a larger old one, are its parts.

    The deepest part is its partner, since a cluster is listed with its greatest depth.
    """
    partner, successor = pairing.partner.copy(), pairing.old_successor.copy()
    lies_in = holders(pairing.likeness, successor, partner == NONE, in_new=False)
    is_free = ~np.append(pairing.is_merged, False)[successor]
    heir = _deepest(
        np.where(partner != NONE, partner, lies_in), pairing.likeness.new, len(successor)
    )
    changed = np.flatnonzero(is_free & (heir != successor))
    displaced = changed[successor[changed] != NONE]
    partner[successor[displaced]], lies_in[successor[displaced]] = NONE, displaced
    partner[heir[changed]], successor[changed] = changed, heir[changed]
    sure = np.where(lies_in != NONE, 0.5, pairing.confidence)
    return replace(
        pairing, partner=partner, old_successor=successor, lies_in=lies_in, confidence=sure
    )


def _deepest(whole: Indices, parts: Run, count: int) -> Indices:
    """For each of `count` wholes, the deepest of the parts that name it."""
    order = np.argsort(-parts.depth_ratio, kind="stable")
    wholes, first = np.unique(whole[order], return_index=True)
    deepest = np.full(count, NONE)
    deepest[wholes[wholes != NONE]] = order[first[wholes != NONE]]
    return deepest
