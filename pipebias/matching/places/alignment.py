"""The map from the previous run's distances and clock positions to the new run's."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from pipebias.matching.places.landmarks import choose_landmarks
from pipebias.matching.places.search import link_landmarks
from pipebias.matching.runs import NONE, Indices, InspectionRun
from pipebias.matching.sums import sum_within, wrapped
from pipemodel.arrays import Floats, Mask

_STRETCH_LIMITS = (0.97, 1.03)
_SPANS_IN_LOCAL_STRETCH = 21
_SMALLEST_SLIP_M, _SLIP_PER_SPAN = 0.25, 0.002
"""A slip must exceed the first, plus the second times the length of its span."""
_DRIFT_BETWEEN_KNOTS, _DRIFT_BEYOND_KNOTS = 0.001, 0.004
_FEATURE_KNOT_ERROR_M = 0.04

_SAME_WELD_M = 0.2
_LONGEST_SPAN_M = 40.0
"""Between welds that are farther apart, features help to align."""
_CLOCK_NEIGHBOURS, _CLOCK_PASSES, _CLOCK_OUTLIER_DEG = 15, 3, 20


@dataclass(frozen=True)
class Alignment:
    """A piecewise linear map from the previous run's distances to the new run's.

    Its knots are paired girth welds or, far from any, paired features. A span is the stretch of
    pipe between two neighbouring knots.

    Attributes
    ----------
    old_m : ndarray, shape (knots,)
        Each knot's distance in the previous run, in rising order.
    new_m : ndarray, shape (knots,)
        Its distance in the new run.
    feature : ndarray of int, shape (knots,)
        Which of the previous run's features each knot is; -1 for a weld.
    turn_deg : ndarray, shape (previous features,)
        The offset between the clocks: what to add to each previous feature's clock position.
    score : float
        The log of how much likelier the links between the runs are than by chance.
    """

    old_m: Floats
    new_m: Floats
    feature: Indices
    turn_deg: Floats
    score: float

    @property
    def is_weld(self) -> Mask:
        """For each knot, whether it is a girth weld."""
        return np.asarray(self.feature == NONE)

    @cached_property
    def stretch(self) -> float:
        """The new run's metres to one of the previous run's, apart from slips."""
        if len(self.old_m) < 2:
            return 1.0
        spans = np.diff(self.old_m)
        ratio = np.quantile(np.diff(self.new_m) / spans, 0.5, weights=spans, method="inverted_cdf")
        return float(np.clip(ratio, *_STRETCH_LIMITS))

    @cached_property
    def slips_m(self) -> Floats:
        """For each span, the gain in length that the local stretch does not explain, or 0."""
        old_spans, new_spans = np.diff(self.old_m), np.diff(self.new_m)
        local_stretch = median_filter(
            new_spans / old_spans, _SPANS_IN_LOCAL_STRETCH, mode="constant", cval=self.stretch
        )
        slips = new_spans - np.clip(local_stretch, *_STRETCH_LIMITS) * old_spans
        return np.where(np.abs(slips) > _SMALLEST_SLIP_M + _SLIP_PER_SPAN * old_spans, slips, 0.0)

    def place(self, old_m: Floats) -> Floats:
        """Map distances in the previous run to the new run, in m; past the knots by `stretch`."""
        within = np.clip(old_m, self.old_m[0], self.old_m[-1])
        return np.interp(within, self.old_m, self.new_m) + self.stretch * (old_m - within)

    def slip_corrections_m(self, old_m: Floats) -> Floats:
        """What to add to `place`, which spreads a slip over its span though it came at one point.

        Parameters
        ----------
        old_m : ndarray, shape (points,)
            Distances in the previous run.

        Returns
        -------
        ndarray, shape (2, points)
            The correction if the slip came after each point, and if it came before. Both are 0 in
            a span with no slip.
        """
        span = np.searchsorted(self.old_m, old_m)
        slip = np.concatenate([[0], self.slips_m, [0]])[span]
        share = np.interp(old_m, self.old_m, np.arange(len(self.old_m))) - (span - 1)
        return np.array([-share * slip, (1 - share) * slip])

    def place_error_m(self, old_m: Floats) -> Floats:
        """The scale of the error of `place` at these distances, beyond its error at a weld."""
        after = np.minimum(np.searchsorted(self.old_m, old_m), len(self.old_m) - 1)
        before = np.maximum(after - 1, 0)
        away = np.minimum(np.abs(self.old_m[after] - old_m), np.abs(self.old_m[before] - old_m))
        is_outside = (old_m < self.old_m[0]) | (old_m > self.old_m[-1])
        drift = np.where(is_outside, _DRIFT_BEYOND_KNOTS, _DRIFT_BETWEEN_KNOTS) * away
        is_between_welds = self.is_weld[before] & self.is_weld[after]
        return np.hypot(drift, np.where(is_between_welds, 0.0, _FEATURE_KNOT_ERROR_M))


class _Knots(NamedTuple):
    """The first three fields of an `Alignment`."""

    old_m: Floats
    new_m: Floats
    feature: Indices

    def select(self, chosen: Indices) -> "_Knots":
        return _Knots(self.old_m[chosen], self.new_m[chosen], self.feature[chosen])


def align(old: InspectionRun, new: InspectionRun) -> Alignment:
    """Find the likeliest alignment. Whether it is a true one shows when the features are paired."""
    marks = choose_landmarks(old, new)
    links, score = link_landmarks(marks)
    landmarks = np.array([link.landmark for link in links])
    partners = np.array([link.partner for link in links])
    knots = _Knots(
        old_m=marks.distance_m[landmarks],
        new_m=np.array([marks.candidates_m(link.landmark)[link.partner] for link in links]),
        feature=marks.feature[landmarks],
    )
    is_feature = knots.feature != NONE
    clock_offset = _clock_offset(old, new, knots.feature[is_feature], partners[is_feature])
    knots = _without_needless_features(_with_welds_between(old, new, knots))
    return Alignment(knots.old_m, knots.new_m, knots.feature, clock_offset, score)


def _with_welds_between(old: InspectionRun, new: InspectionRun, knots: _Knots) -> _Knots:
    """Add the unpaired welds that lie where the paired ones on either side expect them."""
    is_weld = knots.feature == NONE
    paired_old, paired_new = knots.old_m[is_weld], knots.new_m[is_weld]
    loose, free = np.setdiff1d(old.welds_m, paired_old), np.setdiff1d(new.welds_m, paired_new)
    if len(paired_old) < 2 or not len(free):
        return knots
    loose = loose[(loose > paired_old[0]) & (loose < paired_old[-1])]
    after = paired_old.searchsorted(loose)
    before = after - 1
    # A slip may lie on either side of a weld, so its place is also measured from each neighbour.
    stretch = np.median(np.diff(paired_new) / np.diff(paired_old))
    measured = [paired_new[end] + stretch * (loose - paired_old[end]) for end in (before, after)]
    guesses = np.array([np.interp(loose, paired_old, paired_new), *measured])  # (3, loose welds)
    gaps, nearest = KDTree(free[:, None]).query(guesses[..., None])
    found = free[nearest[gaps.argmin(axis=0), np.arange(len(loose))]]
    fits = gaps.min(axis=0) < _SAME_WELD_M
    fits &= (paired_new[before] < found) & (found < paired_new[after])
    loose, found = loose[fits], found[fits]
    keeps_order = found > np.maximum.accumulate(np.append(-np.inf, found))[:-1]
    extended = _Knots(
        np.append(knots.old_m, loose[keeps_order]),
        np.append(knots.new_m, found[keeps_order]),
        np.append(knots.feature, np.full(keeps_order.sum(), NONE)),
    )
    return extended.select(np.argsort(extended.old_m, kind="stable"))


def _without_needless_features(knots: _Knots) -> _Knots:
    """Keep features as knots only where welds are far apart, and one knot at any distance."""
    is_weld = knots.feature == NONE
    welds_m = knots.old_m[is_weld]
    weld_spans = np.diff(welds_m, prepend=-np.inf, append=np.inf)
    is_far_from_welds = weld_spans[np.searchsorted(welds_m, knots.old_m)] > _LONGEST_SPAN_M
    kept = np.flatnonzero(is_weld | is_far_from_welds)
    return knots.select(kept[np.diff(knots.old_m[kept], prepend=-np.inf) > 0])


def _clock_offset(
    old: InspectionRun, new: InspectionRun, features: Indices, partners: Indices
) -> Floats:
    """The clocks' offset at every previous feature, in degrees, from the linked ones.

    It is a running circular mean, which is reweighted so that wrong links hardly count.
    """
    offsets = new.clock_deg[partners] - old.clock_deg[features]
    features, offsets = features[np.isfinite(offsets)], offsets[np.isfinite(offsets)]
    if not len(offsets):
        return np.zeros(len(old))
    order, weights = np.arange(len(offsets), dtype=float), np.ones(len(offsets))
    for _ in range(_CLOCK_PASSES):
        sine = sum_within(_CLOCK_NEIGHBOURS, order, order, weights * np.sin(np.radians(offsets)))
        cosine = sum_within(_CLOCK_NEIGHBOURS, order, order, weights * np.cos(np.radians(offsets)))
        mean = np.degrees(np.arctan2(sine, cosine))
        weights = 1 / (1 + (wrapped(offsets - mean) / _CLOCK_OUTLIER_DEG) ** 2) ** 2
    return np.asarray(
        np.interp(old.distance_m, old.distance_m[features], np.unwrap(mean, period=360))
    )
