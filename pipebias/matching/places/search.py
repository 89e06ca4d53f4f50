"""The search for the best track through all the landmarks.

A probe tries every partner of one landmark over a short stretch, and gives a seed. A beam search
follows the clearest seed both ways. Beyond where it loses the track, the search starts afresh.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipebias.matching.places.landmarks import Landmarks
from pipebias.matching.places.tracks import (
    Tracks,
    link_scores,
    linked,
    missed,
    predicted,
    start_tracks,
)
from pipebias.matching.runs import NONE, Indices

_PROBES, _PROBE_STRIDE = 8, 3
"""Probes start in each eighth of a section, taken three eighths apart so as to spread quickly."""
_CLEAR_LEAD = 25.0
"""A seed with this lead ends the probing."""
_LEAD_TO_RESTART = 12.0
_SCORE_WEIGHT = 0.1
"""Seeds are ranked by their lead, plus this much of their score."""

_PROBED_LANDMARKS = 48
_UNPRUNED_STEPS, _FEWEST_PROBE_TRACKS = 3, 300
_NEAREST_WELDS, _NEAREST_FEATURES = np.arange(-1, 1), np.arange(-3, 3)
"""The candidates that a probe tries, counted from the first one beyond the expected place."""
_USUAL_START_OFFSET_M, _USUAL_DRIFT = 2, 0.005
_RIVAL_DISTANCE_M = 2

_BEAM_WIDTH, _WELDS_TRIED, _FEATURES_TRIED = 24, 24, 48
_LOST = 40.0
"""A track is lost when the best score has fallen this far under its peak."""
_JUST_BEYOND_M = 1e-6


class Link(NamedTuple):
    """A landmark of the previous run, and the index of the new run's weld or feature that it is."""

    landmark: int
    partner: int


class LinkChain(NamedTuple):
    """Links in the order in which they were followed, and their log likelihood ratio."""

    links: list[Link]
    score: float


class _Section(NamedTuple):
    """The landmarks from `first` to before `stop`, and the part of the new run open to them."""

    first: int
    stop: int
    from_m: float
    to_m: float


@dataclass(frozen=True)
class _Seed:
    """A probe's best start. Its lead is its score over that of any track that starts elsewhere."""

    link: Link
    track: Tracks
    score: float
    lead: float


class _BeamStep(NamedTuple):
    """The partners tried for a landmark, and for each the label of the track that took it."""

    landmark: int
    partners: Indices
    parent_labels: Indices


def link_landmarks(marks: Landmarks) -> LinkChain:
    """Find the likeliest links over the whole line, in the order of distance."""
    return _chain(marks, _Section(0, len(marks), -np.inf, np.inf), needed_lead=-np.inf)


def _chain(marks: Landmarks, section: _Section, needed_lead: float) -> LinkChain:
    """Follow the clearest seed both ways, and start afresh beyond where it is lost."""
    seed = _best_seed(marks, section)
    if seed is None or seed.lead < needed_lead:
        return LinkChain([], 0.0)

    def partner_m(link: Link) -> float:
        return float(marks.candidates_m(link.landmark)[link.partner])

    start = seed.link.landmark
    upstream = _beam_search(marks, seed, range(start - 1, section.first - 1, -1))
    downstream = _beam_search(marks, seed, range(start + 1, section.stop))
    links = [
        link
        for link in (*upstream.links[::-1], seed.link, *downstream.links)
        if section.from_m <= partner_m(link) <= section.to_m
    ]
    first, last = links[0], links[-1]
    head = section._replace(stop=first.landmark, to_m=partner_m(first))
    tail = section._replace(first=last.landmark + 1, from_m=partner_m(last) + _JUST_BEYOND_M)
    before, after = _chain(marks, head, _LEAD_TO_RESTART), _chain(marks, tail, _LEAD_TO_RESTART)
    return LinkChain(
        before.links + links + after.links,
        before.score + upstream.score + downstream.score + after.score,
    )


def _best_seed(marks: Landmarks, section: _Section) -> _Seed | None:
    """Probe from features as well as from welds, since all joints may be alike."""
    every = np.arange(section.first, section.stop)
    is_weld = marks.feature[every] == NONE
    starts = [
        int(kind[len(kind) * (_PROBE_STRIDE * number % _PROBES) // _PROBES])
        for number in range(_PROBES)
        for kind in (every[is_weld], every[~is_weld])
        if len(kind)
    ]
    seeds = []
    for start in dict.fromkeys(starts):
        if seed := _probe(marks, section._replace(first=start)):
            seeds.append(seed)
            if seed.lead > _CLEAR_LEAD:
                break
    return max(seeds, key=lambda seed: seed.lead + _SCORE_WEIGHT * seed.score, default=None)


def _probe(marks: Landmarks, section: _Section) -> _Seed | None:
    """Find the best partner for a section's first landmark, judged by the landmarks after it."""
    first = section.first
    candidates_m, at_m = marks.candidates_m(first), marks.distance_m[first]
    partners = np.arange(*np.searchsorted(candidates_m, (section.from_m, section.to_m)))
    if not len(partners):
        return None
    # All else being equal, both odometers started at about the same place.
    usual_offset_m = _USUAL_START_OFFSET_M + _USUAL_DRIFT * (at_m - marks.distance_m[0])
    log_prior = -np.log1p(np.abs(candidates_m[partners] - at_m) / usual_offset_m)
    tracks = start_tracks(marks, first, partners, log_prior)
    for step, landmark in enumerate(range(first + 1, min(first + _PROBED_LANDMARKS, section.stop))):
        tracks = _greedy_step(marks, landmark, tracks)
        kept = max(_FEWEST_PROBE_TRACKS, len(tracks) * 2 // 3)
        if step >= _UNPRUNED_STEPS and kept < len(tracks):
            tracks = tracks.select(np.argpartition(-tracks.score, kept)[:kept])
    best = tracks.select(tracks.score.argmax(axis=0, keepdims=True))
    link, score = Link(first, int(best.label[0])), float(best.score[0])
    is_rival = np.abs(candidates_m[tracks.label] - candidates_m[link.partner]) > _RIVAL_DISTANCE_M
    lead = score - float(tracks.score[is_rival].max(initial=0))
    return _Seed(link, _rewound(marks, best, link), score, lead)


def _greedy_step(marks: Landmarks, landmark: int, tracks: Tracks) -> Tracks:
    """Let each track take the best of the nearest partners, or none if that scores higher."""
    ahead, candidates_m = predicted(marks, landmark, tracks), marks.candidates_m(landmark)
    around = _NEAREST_WELDS if marks.is_weld(landmark) else _NEAREST_FEATURES
    nearest = candidates_m.searchsorted(ahead.expected_m)
    partners = np.clip(nearest[:, None] + around, 0, len(candidates_m) - 1)  # (tracks, partners)
    scores = link_scores(marks, landmark, ahead, partners, direction=1)
    every = np.arange(len(tracks))
    hits = linked(
        marks, landmark, ahead, partners[every, scores.argmax(axis=1)], scores.max(axis=1)
    )
    misses = missed(marks, landmark, ahead)
    better = np.where(hits.score > misses.score, every, len(tracks) + every)
    return hits.followed_by(misses).select(better)


def _rewound(marks: Landmarks, track: Tracks, link: Link) -> Tracks:
    """Put a probe's one track back at its first link, with the slope and clock that it found."""
    at_m = marks.distance_m[link.landmark]
    partner_m = marks.candidates_m(link.landmark)[[link.partner]]
    odometer = track.odometer._replace(
        offset_m=partner_m - at_m,
        offset_variance=np.full(1, marks.measurement_variance(link.landmark)),
        covariance=np.zeros(1),
    )
    return replace(
        track,
        at_m=at_m,
        score=np.zeros(1),
        odometer=odometer,
        last_partner_m=partner_m,
        label=np.full(1, NONE),
    )


def _beam_search(marks: Landmarks, seed: _Seed, onward: range) -> LinkChain:
    """Follow a seed over the landmarks in `onward`, until they end or the track is lost.

    The tracks are kept in the order of their scores, best first. A track's label names its last
    link: the step at which that was made, and its place among the partners that were tried.
    """
    tracks = at_peak = seed.track
    history: list[_BeamStep] = []
    for landmark in onward:
        ahead, candidates_m = predicted(marks, landmark, tracks), marks.candidates_m(landmark)
        reach = (_WELDS_TRIED if marks.is_weld(landmark) else _FEATURES_TRIED) // 2
        middle = int(candidates_m.searchsorted(ahead.expected_m[0]))
        partners = np.arange(max(middle - reach, 0), min(middle + reach, len(candidates_m)))
        scores = link_scores(marks, landmark, ahead, partners[None, :], onward.step)
        # Of the tracks that could take a partner, only the best one does.
        parents = ahead.select(scores.argmax(axis=0))
        labels = len(history) * _FEATURES_TRIED + np.arange(len(partners))
        history.append(_BeamStep(landmark, partners, parents.label))
        hits = linked(marks, landmark, replace(parents, label=labels), partners, scores.max(axis=0))
        tracks = hits.followed_by(missed(marks, landmark, ahead))
        tracks = tracks.select(np.argsort(-tracks.score)[:_BEAM_WIDTH])
        if tracks.score[0] > at_peak.score[0]:
            at_peak = tracks
        elif tracks.score[0] < at_peak.score[0] - _LOST:
            tracks = at_peak
            break
    return LinkChain(_backtrack(history, int(tracks.label[0])), float(at_peak.score[0]))


def _backtrack(history: list[_BeamStep], label: int) -> list[Link]:
    """The links of the track with this label, from the seed onwards."""
    links = []
    while label != NONE:
        number, place = divmod(label, _FEATURES_TRIED)
        step = history[number]
        links.append(Link(step.landmark, int(step.partners[place])))
        label = int(step.parent_labels[place])
    return links[::-1]
