"""Following the odometers' difference from one landmark to the next.

A track is one guess at which landmark is which. It carries a Kalman filter of the difference and
its slope, and its score is the log of how much likelier its landmarks are than by chance.
`probe` tries every start on a short stretch, and `follow` is a beam search from the best.
"""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.places.landmarks import Landmarks
from pipebias.matching.runs import NONE, Indices
from pipebias.matching.sums import student, wrapped
from pipemodel.arrays import Floats

# Tracks are the columns of an array with these rows. A step of the search is then a few dozen
# array operations, however many tracks there are.
_SCORE, _AT, _OFFSET, _SLOPE, _P_OFFSET, _P_BOTH, _P_SLOPE, _TURN_X, _TURN_Y, _LAST, _NODE = range(
    11
)

_WELD_ERROR_M, _FEATURE_ERROR_M, _CLOCK_ERROR_DEG = 0.03, 0.08, 10.0
_WELD_FOUND, _FEATURE_FOUND = 0.85, 0.6
_SLOPE_AT_START = 0.007
_OFFSET_WALK, _SLOPE_WALK = 1e-4, 1e-8
"""The variance that each gains in a metre."""
_SLIP = 4e-4
"""A slip's density is this over its size: about one landmark in 200 has one, of any size."""
_PROBED, _PROBE_KEEPS = 48, 300
_BEAM, _WELDS_TRIED, _FEATURES_TRIED = 24, 24, 48
_LOST = 40.0

Link = tuple[int, int]
"""A landmark, and the index of the new run's weld or feature that it is."""


@dataclass(frozen=True)
class Seed:
    link: Link
    track: Floats
    score: float
    lead: float
    """Over the best track that lies elsewhere."""


def probe(marks: Landmarks, first: int, stop: int, between: tuple[float, float]) -> Seed | None:
    """The best partner for landmark `first`, judged by those that follow it, up to `stop`."""
    sought, at = marks.sought_in(first), marks.distance_m[first]
    partners = np.arange(*np.searchsorted(sought, between))
    if not len(partners):
        return None
    tracks = np.zeros((_NODE + 1, len(partners)))
    tracks[_AT], tracks[_OFFSET], tracks[_LAST] = at, sought[partners] - at, sought[partners]
    tracks[_P_OFFSET], tracks[_P_SLOPE] = _variance(marks, first), _SLOPE_AT_START**2
    tracks[_TURN_X], tracks[_NODE] = 0.3, partners
    # All else being equal, both odometers started at the same place.
    tracks[_SCORE] = -np.log1p(np.abs(tracks[_OFFSET]) / (2 + 0.005 * (at - marks.distance_m[0])))
    if marks.feature[first] != NONE:
        tracks[_SCORE] += np.log(_resemblance(marks, first, tracks, partners[:, None]))[:, 0]
        _learn_turn(marks, first, tracks, partners)
    for step, landmark in enumerate(range(first + 1, min(first + _PROBED, stop))):
        tracks = _greedy_step(marks, landmark, tracks)
        if step > 2 and (kept := max(_PROBE_KEEPS, tracks.shape[1] * 2 // 3)) < tracks.shape[1]:
            tracks = tracks[:, np.argpartition(-tracks[_SCORE], kept)[:kept]]
    best = tracks[:, tracks[_SCORE].argmax()].copy()
    partner = int(best[_NODE])
    elsewhere = np.abs(sought[tracks[_NODE].astype(int)] - sought[partner]) > 2
    lead = best[_SCORE] - tracks[_SCORE, elsewhere].max(initial=0)
    score = float(best[_SCORE])
    best[[_SCORE, _AT, _OFFSET, _LAST, _NODE]] = 0, at, sought[partner] - at, sought[partner], NONE
    best[[_P_OFFSET, _P_BOTH]] = _variance(marks, first), 0
    return Seed((first, partner), best, score, float(lead))


def follow(marks: Landmarks, seed: Seed, onward: range) -> tuple[list[Link], float]:
    """The links after the seed's, and their score, as far as the track can be followed."""
    tracks = seed.track[:, None]
    peak = seed.track
    history: list[tuple[int, Indices, Floats]] = []
    for landmark in onward:
        ahead = _advanced(tracks, marks.distance_m[landmark])
        sought = marks.sought_in(landmark)
        is_weld = marks.feature[landmark] == NONE
        tried = _WELDS_TRIED if is_weld else _FEATURES_TRIED
        middle = int(sought.searchsorted(ahead[_AT, 0] + ahead[_OFFSET, 0]))
        partners = np.arange(max(middle - tried // 2, 0), min(middle + tried // 2, len(sought)))
        scores = _scores(marks, landmark, ahead, partners[None, :], onward.step)
        parents = scores.argmax(axis=0)
        hits = _updated(marks, landmark, ahead[:, parents], partners, scores.max(axis=0))
        hits[_NODE] = len(history) * _FEATURES_TRIED + np.arange(len(partners))
        history.append((landmark, partners, ahead[_NODE, parents]))
        ahead[_SCORE] += np.log1p(-_found(marks, landmark))
        tracks = np.concatenate([hits, ahead], axis=1)
        tracks = tracks[:, np.argsort(-tracks[_SCORE])[:_BEAM]]
        if tracks[_SCORE, 0] > peak[_SCORE]:
            peak = tracks[:, 0]
        elif tracks[_SCORE, 0] < peak[_SCORE] - _LOST:
            tracks = peak[:, None]
            break
    links, node = [], int(tracks[_NODE, 0])
    while node != NONE:
        step, place = divmod(node, _FEATURES_TRIED)
        landmark, partners, earlier = history[step]
        links.append((landmark, int(partners[place])))
        node = int(earlier[place])
    return links[::-1], float(peak[_SCORE])


def _greedy_step(marks: Landmarks, landmark: int, tracks: Floats) -> Floats:
    """Each track takes the best of the nearest partners, or none."""
    ahead, sought = _advanced(tracks, marks.distance_m[landmark]), marks.sought_in(landmark)
    around = np.arange(-1, 1) if marks.feature[landmark] == NONE else np.arange(-3, 3)
    nearest = sought.searchsorted(ahead[_AT] + ahead[_OFFSET])
    partners = np.clip(nearest[:, None] + around, 0, len(sought) - 1)
    scores = _scores(marks, landmark, ahead, partners, 1)
    chosen, best = partners[np.arange(len(partners)), scores.argmax(axis=1)], scores.max(axis=1)
    ahead[_SCORE] += np.log1p(-_found(marks, landmark))
    hit = best > ahead[_SCORE]
    ahead[:, hit] = _updated(marks, landmark, ahead[:, hit], chosen[hit], best[hit])
    return ahead


def _found(marks: Landmarks, landmark: int) -> float:
    return _WELD_FOUND if marks.feature[landmark] == NONE else _FEATURE_FOUND


def _variance(marks: Landmarks, landmark: int) -> float:
    if (feature := marks.feature[landmark]) == NONE:
        return _WELD_ERROR_M**2
    # Vendors mark a feature's start, middle or deepest point.
    length = marks.old.length_m[feature]
    return _FEATURE_ERROR_M**2 + (float(0.35 * length) ** 2 if length > 0 else 0.0)


def _advanced(tracks: Floats, at: float) -> Floats:
    ahead, gap = tracks.copy(), at - tracks[_AT, 0]
    walk = _SLOPE_WALK * abs(gap)
    ahead[_AT] = at
    ahead[_OFFSET] += gap * tracks[_SLOPE]
    ahead[_P_BOTH] += gap * (tracks[_P_SLOPE] + walk / 2)
    ahead[_P_OFFSET] += gap * (tracks[_P_BOTH] + ahead[_P_BOTH]) + _OFFSET_WALK * abs(gap)
    ahead[_P_SLOPE] += walk
    return ahead


def _scores(
    marks: Landmarks, landmark: int, ahead: Floats, partners: Indices, direction: int
) -> Floats:
    """By track and partner."""
    found_at = marks.sought_in(landmark)[partners]
    error = found_at - (ahead[_AT] + ahead[_OFFSET])[:, None]
    scale = np.sqrt(ahead[_P_OFFSET] + _variance(marks, landmark))[:, None]
    odds = student(error, scale) + _SLIP / (np.abs(error) + 0.3)
    if marks.feature[landmark] == NONE:
        odds *= _WELD_FOUND / marks.weld_chance[partners]
    else:
        odds *= _FEATURE_FOUND / marks.feature_chance[partners]
        odds *= _resemblance(marks, landmark, ahead, partners)
    onward = direction * (found_at - ahead[_LAST][:, None])
    # A feature and a weld that touch may change places.
    odds[(onward < -0.3) | (onward == 0)] = 1e-100
    return np.asarray(ahead[_SCORE][:, None] + np.log(odds))


def _resemblance(marks: Landmarks, landmark: int, tracks: Floats, partners: Indices) -> Floats:
    """How much likelier than by chance the partners' side, length and clock position are."""
    old, new, feature = marks.old, marks.new, marks.feature[landmark]
    odds = np.where(np.abs(new.side[partners] - old.side[feature]) == 1, 0.15, 1.0)
    growth = np.log(new.length_m[partners] / old.length_m[feature])
    odds *= np.where(np.isnan(growth), 1, 0.3 + 1.5 * np.exp(-3 * growth**2))
    if np.isnan(old.clock_deg[feature]):
        return odds
    turn = np.degrees(np.arctan2(tracks[_TURN_Y], tracks[_TURN_X]))[:, None]
    agreement = np.hypot(tracks[_TURN_X], tracks[_TURN_Y])[:, None]
    trust = 0.9 * agreement / (agreement + 0.3)
    error = wrapped(new.clock_deg[partners] - old.clock_deg[feature] - turn)
    clock = 1 - trust + trust * student(error, _CLOCK_ERROR_DEG) / marks.clock_chance[partners]
    return odds * np.where(np.isnan(clock), 1, clock)


def _updated(
    marks: Landmarks, landmark: int, tracks: Floats, partners: Indices, scores: Floats
) -> Floats:
    """Give each of the tracks, which are changed, its partner."""
    tracks[_SCORE], tracks[_LAST] = scores, marks.sought_in(landmark)[partners]
    error = tracks[_LAST] - tracks[_AT] - tracks[_OFFSET]
    noise = _variance(marks, landmark)
    # What lies beyond two deviations is a slip, which moves the offset and spares the slope.
    total = np.maximum(tracks[_P_OFFSET] + noise, error**2 - 3 * (tracks[_P_OFFSET] + noise))
    gain, slope_gain = 1 - noise / total, tracks[_P_BOTH] / total
    tracks[_OFFSET] += gain * error
    tracks[_SLOPE] += slope_gain * error
    tracks[_P_SLOPE] -= slope_gain * tracks[_P_BOTH]
    tracks[_P_OFFSET], tracks[_P_BOTH] = gain * noise, slope_gain * noise
    if marks.feature[landmark] != NONE:
        _learn_turn(marks, landmark, tracks, partners)
    return tracks


def _learn_turn(marks: Landmarks, landmark: int, tracks: Floats, partners: Indices) -> None:
    """The turn is the direction of a fading sum of the clocks' differences."""
    turn = np.radians(marks.new.clock_deg[partners] - marks.old.clock_deg[marks.feature[landmark]])
    for row, part in ((_TURN_X, np.cos(turn)), (_TURN_Y, np.sin(turn))):
        tracks[row] = np.where(np.isnan(turn), tracks[row], 0.85 * tracks[row] + part)
