"""The map from the previous run's distances and clock positions to the new run's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from pipebias.matching.places.landmarks import Landmarks, landmarks
from pipebias.matching.places.tracks import Link, Seed, follow, probe
from pipebias.matching.runs import NONE, Indices, Run
from pipebias.matching.sums import sum_within, wrapped
from pipemodel.arrays import Floats, Mask

SLIP_M = 0.25
_SAME_WELD_M = 0.2
_PROBES = 8
_CLEAR_LEAD, _ENOUGH_LEAD = 25.0, 12.0
_LONGEST_SPAN_M = 40.0
"""Between welds that are farther apart, features help to align."""
_TURN_NEIGHBOURS = 15


@dataclass(frozen=True)
class Alignment:
    """Straight between its knots, which are paired welds or, far from any, paired features."""

    old_m: Floats
    new_m: Floats
    feature: Indices
    """Which of the previous run's features each knot is; NONE for a weld."""
    turn_deg: Floats
    """What to add to the clock position of each of the previous run's features."""
    score: float
    """The log of how much likelier the knots are than by chance."""

    @property
    def is_weld(self) -> Mask:
        return np.asarray(self.feature == NONE)

    @cached_property
    def stretch(self) -> float:
        """The new run's metres to one of the previous run's, apart from slips."""
        if len(self.old_m) < 2:
            return 1.0
        spans = np.diff(self.old_m)
        ratio = np.quantile(np.diff(self.new_m) / spans, 0.5, weights=spans, method="inverted_cdf")
        return float(np.clip(ratio, 0.97, 1.03))

    @cached_property
    def slips_m(self) -> Floats:
        """For each span between knots, what the stretch around it does not explain, if much."""
        spans, gained = np.diff(self.old_m), np.diff(self.new_m)
        usual = median_filter(gained / spans, 21, mode="constant", cval=self.stretch)
        slips = gained - np.clip(usual, 0.97, 1.03) * spans
        return np.where(np.abs(slips) > SLIP_M + 0.002 * spans, slips, 0.0)

    def place(self, old_m: Floats) -> Floats:
        within = np.clip(old_m, self.old_m[0], self.old_m[-1])
        return np.interp(within, self.old_m, self.new_m) + self.stretch * (old_m - within)

    def shifts(self, old_m: Floats) -> Floats:
        """What to add to `place` if the span's slip came after it, and if it came before."""
        span = np.searchsorted(self.old_m, old_m)
        slip = np.concatenate([[0], self.slips_m, [0]])[span]
        share = np.interp(old_m, self.old_m, np.arange(len(self.old_m))) - (span - 1)
        return np.array([-share * slip, (1 - share) * slip])

    def spread(self, old_m: Floats) -> Floats:
        """How far off `place` may be, beyond what it is beside a weld."""
        after = np.minimum(np.searchsorted(self.old_m, old_m), len(self.old_m) - 1)
        before = np.maximum(after - 1, 0)
        away = np.minimum(np.abs(self.old_m[after] - old_m), np.abs(self.old_m[before] - old_m))
        is_outside = (old_m < self.old_m[0]) | (old_m > self.old_m[-1])
        drift = np.where(is_outside, 0.004, 0.001) * away
        return np.hypot(drift, 0.04 * ~(self.is_weld[before] & self.is_weld[after]))


def align(old: Run, new: Run) -> Alignment:
    """The likeliest alignment. Whether it is one at all shows when the features are paired."""
    marks = landmarks(old, new)
    links, score = _chain(marks, 0, len(marks), (-np.inf, np.inf), needed_lead=-np.inf)
    landmark, partner = np.array(links).T
    old_m, feature = marks.distance_m[landmark], marks.feature[landmark]
    new_m = np.array([marks.sought_in(each)[other] for each, other in links])
    turn = _turn(old, new, feature[feature != NONE], partner[feature != NONE])
    old_m, new_m, feature = _with_welds_between(old, new, old_m, new_m, feature)
    is_weld = feature == NONE
    spans = np.diff(old_m[is_weld], prepend=-np.inf, append=np.inf)
    knots = np.flatnonzero(
        is_weld | (spans[np.searchsorted(old_m[is_weld], old_m)] > _LONGEST_SPAN_M)
    )
    knots = knots[np.diff(old_m[knots], prepend=-np.inf) > 0]
    return Alignment(old_m[knots], new_m[knots], feature[knots], turn, score)


def _with_welds_between(
    old: Run, new: Run, old_m: Floats, new_m: Floats, feature: Indices
) -> tuple[Floats, Floats, Indices]:
    """Add the unpaired welds that lie where the paired ones on either side expect them."""
    is_weld = feature == NONE
    was, now = old_m[is_weld], new_m[is_weld]
    loose, free = np.setdiff1d(old.welds_m, was), np.setdiff1d(new.welds_m, now)
    if len(was) < 2 or not len(free):
        return old_m, new_m, feature
    loose = loose[(loose > was[0]) & (loose < was[-1])]
    span = was.searchsorted(loose)
    # A slip may lie before the weld or after it.
    stretch = np.median(np.diff(now) / np.diff(was))
    places = [now[side] + stretch * (loose - was[side]) for side in (span - 1, span)]
    gaps, nearest = KDTree(free[:, None]).query(
        np.array([np.interp(loose, was, now), *places])[..., None]
    )
    found = free[nearest[gaps.argmin(axis=0), np.arange(len(loose))]]
    fits = (gaps.min(axis=0) < _SAME_WELD_M) & (now[span - 1] < found) & (found < now[span])
    loose, found = loose[fits], found[fits]
    rises = found > np.maximum.accumulate(np.append(-np.inf, found))[:-1]
    order = np.argsort(np.append(old_m, loose[rises]), kind="stable")
    return (
        np.append(old_m, loose[rises])[order],
        np.append(new_m, found[rises])[order],
        np.append(feature, np.full(rises.sum(), NONE))[order],
    )


def _chain(
    marks: Landmarks, first: int, stop: int, between: tuple[float, float], needed_lead: float
) -> tuple[list[Link], float]:
    """Follow the clearest seed both ways, and start afresh beyond where it is lost."""
    seed = _best_seed(marks, first, stop, between)
    if seed is None or seed.lead < needed_lead:
        return [], 0.0
    start = seed.link[0]
    back, back_score = follow(marks, seed, range(start - 1, first - 1, -1))
    forth, forth_score = follow(marks, seed, range(start + 1, stop))
    links = [
        (landmark, partner)
        for landmark, partner in (*back[::-1], seed.link, *forth)
        if between[0] <= marks.sought_in(landmark)[partner] <= between[1]
    ]
    low, high = (marks.sought_in(each)[partner] for each, partner in (links[0], links[-1]))
    before = _chain(marks, first, links[0][0], (between[0], low), _ENOUGH_LEAD)
    after = _chain(marks, links[-1][0] + 1, stop, (high + 1e-6, between[1]), _ENOUGH_LEAD)
    return before[0] + links + after[0], before[1] + back_score + forth_score + after[1]


def _best_seed(
    marks: Landmarks, first: int, stop: int, between: tuple[float, float]
) -> Seed | None:
    """Probes start at features as well as at welds, since all joints may be alike."""
    each = np.arange(first, stop)
    kinds = [each[marks.feature[each] == NONE], each[marks.feature[each] != NONE]]
    starts = [
        int(kind[len(kind) * (3 * part % _PROBES) // _PROBES])
        for part in range(_PROBES)
        for kind in kinds
        if len(kind)
    ]
    seeds = []
    for start in dict.fromkeys(starts):
        if seed := probe(marks, start, stop, between):
            seeds.append(seed)
            if seed.lead > _CLEAR_LEAD:
                break
    return max(seeds, key=lambda seed: seed.lead + 0.1 * seed.score, default=None)


def _turn(old: Run, new: Run, features: Indices, partners: Indices) -> Floats:
    """A running circular mean of the landmarks' turns, taken again without those far from it."""
    turns = new.clock_deg[partners] - old.clock_deg[features]
    features, turns = features[np.isfinite(turns)], turns[np.isfinite(turns)]
    if not len(turns):
        return np.zeros(len(old))
    order, weights = np.arange(len(turns), dtype=float), np.ones(len(turns))
    for _ in range(3):
        sine, cosine = (
            sum_within(_TURN_NEIGHBOURS, order, order, weights * part(np.radians(turns)))
            for part in (np.sin, np.cos)
        )
        mean = np.degrees(np.arctan2(sine, cosine))
        weights = 1 / (1 + (wrapped(turns - mean) / 20) ** 2) ** 2
    return np.asarray(
        np.interp(old.distance_m, old.distance_m[features], np.unwrap(mean, period=360))
    )
