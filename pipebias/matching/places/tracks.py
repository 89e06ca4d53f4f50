"""Tracks: hypotheses about which landmark of the previous run is which of the new run.

Each track carries a Kalman filter of the offset between the odometers, an estimate of the offset
between the clocks, and a score. The score is a log likelihood ratio: how much likelier the track's
links are if it is right than by chance.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipebias.matching.places.kalman import OdometerState, kalman_predict, kalman_update
from pipebias.matching.places.landmarks import Landmarks
from pipebias.matching.runs import Indices, sides_differ
from pipebias.matching.sums import student_density, wrapped
from pipemodel.arrays import Floats

_SLOPE_DEVIATION_AT_START = 0.007
_SLIP_DENSITY, _SMALLEST_SLIP_M = 4e-4, 0.3
"""A slip's density is the first over the sum of its size and the second. About one landmark in
200 then has a slip, of any size."""
_LARGEST_SWAP_M = 0.3
"""A feature and a weld that lie this close may be listed in either order."""
_IMPOSSIBLE = 1e-100
"""In place of a likelihood ratio of zero, which has no logarithm."""

_OTHER_SIDE_RATIO = 0.15
_LENGTH_RATIO_FLOOR, _LENGTH_RATIO_PEAK, _LENGTH_RATIO_DECAY = 0.3, 1.5, 3

_CLOCK_ERROR_DEG = 10.0
_CLOCK_PRIOR = 0.3
"""A track starts as if it had seen this many features with no offset between the clocks."""
_CLOCK_MEMORY = 0.85
"""The forgetting factor of the clocks' offset, which may wander along the line."""
_MOST_CLOCK_WEIGHT = 0.9


@dataclass(frozen=True)
class Tracks:
    """Several tracks at one landmark. Every array has one value for each track.

    Attributes
    ----------
    at_m : float
        The landmark's distance in the previous run.
    score : ndarray
        The log likelihood ratio so far.
    odometer : OdometerState
        The Kalman filters.
    clock_cos, clock_sin : ndarray
        A fading sum of unit vectors, one for each linked feature, at the angle between its two
        clock positions. The sum's direction is the clocks' offset, and its length the support.
    last_partner_m : ndarray
        The distance in the new run of the last link.
    label : ndarray of int
        A number by which a search finds a track's history. A track passes it on unchanged.
    """

    at_m: float
    score: Floats
    odometer: OdometerState
    clock_cos: Floats
    clock_sin: Floats
    last_partner_m: Floats
    label: Indices

    def __len__(self) -> int:
        return len(self.score)

    @property
    def expected_m(self) -> Floats:
        """Where each track expects the landmark in the new run."""
        return self.at_m + self.odometer.offset_m

    @property
    def clock_offset_deg(self) -> Floats:
        """How far each track takes the new run's clock to be ahead."""
        return np.degrees(np.arctan2(self.clock_sin, self.clock_cos))

    def select(self, chosen: Indices) -> "Tracks":
        """The tracks with these indices, in their order."""
        return Tracks(
            self.at_m,
            self.score[chosen],
            OdometerState(*(each[chosen] for each in self.odometer)),
            self.clock_cos[chosen],
            self.clock_sin[chosen],
            self.last_partner_m[chosen],
            self.label[chosen],
        )

    def followed_by(self, others: "Tracks") -> "Tracks":
        """These tracks and then the others, which are at the same landmark."""
        return Tracks(
            self.at_m,
            np.concatenate([self.score, others.score]),
            OdometerState(*map(np.concatenate, zip(self.odometer, others.odometer, strict=True))),
            np.concatenate([self.clock_cos, others.clock_cos]),
            np.concatenate([self.clock_sin, others.clock_sin]),
            np.concatenate([self.last_partner_m, others.last_partner_m]),
            np.concatenate([self.label, others.label]),
        )


def start_tracks(marks: Landmarks, landmark: int, partners: Indices, log_prior: Floats) -> Tracks:
    """Start one track for each partner that a landmark may have.

    Parameters
    ----------
    marks : Landmarks
    landmark : int
        An index into `marks`.
    partners : ndarray of int, shape (tracks,)
        Indices into the landmark's candidates. They become the tracks' labels.
    log_prior : ndarray, shape (tracks,)
        Each track's score before the landmark is compared with its partner.

    Returns
    -------
    Tracks
    """
    at_m, partner_m = marks.distance_m[landmark], marks.candidates_m(landmark)[partners]
    count = len(partners)
    odometer = OdometerState(
        offset_m=partner_m - at_m,
        slope=np.zeros(count),
        offset_variance=np.full(count, marks.measurement_variance(landmark)),
        covariance=np.zeros(count),
        slope_variance=np.full(count, _SLOPE_DEVIATION_AT_START**2),
    )
    clock_cos, clock_sin = np.full(count, _CLOCK_PRIOR), np.zeros(count)
    tracks = Tracks(at_m, log_prior, odometer, clock_cos, clock_sin, partner_m, partners)
    if marks.is_weld(landmark):
        return tracks
    resemblance = _resemblance(marks, landmark, tracks, partners[:, None])[:, 0]
    tracks = replace(tracks, score=log_prior + np.log(resemblance))
    return _update_clock_offset(marks, landmark, tracks, partners)


def predicted(marks: Landmarks, landmark: int, tracks: Tracks) -> Tracks:
    """Carry the tracks to another landmark, before it is looked for."""
    at_m = marks.distance_m[landmark]
    return replace(tracks, at_m=at_m, odometer=kalman_predict(tracks.odometer, at_m - tracks.at_m))


def missed(marks: Landmarks, landmark: int, tracks: Tracks) -> Tracks:
    """The predicted tracks, scored as if the new run did not list the landmark."""
    return replace(tracks, score=tracks.score + np.log1p(-marks.detection_probability(landmark)))


def linked(
    marks: Landmarks, landmark: int, tracks: Tracks, partners: Indices, scores: Floats
) -> Tracks:
    """The predicted tracks, each updated with its own partner and given its `link_scores`."""
    partner_m = marks.candidates_m(landmark)[partners]
    innovation_m = partner_m - tracks.at_m - tracks.odometer.offset_m
    odometer = kalman_update(tracks.odometer, innovation_m, marks.measurement_variance(landmark))
    tracks = replace(tracks, score=scores, odometer=odometer, last_partner_m=partner_m)
    if marks.is_weld(landmark):
        return tracks
    return _update_clock_offset(marks, landmark, tracks, partners)


def link_scores(
    marks: Landmarks, landmark: int, tracks: Tracks, partners: Indices, direction: int
) -> Floats:
    """The score that each track would have if it linked the landmark to each partner.

    Parameters
    ----------
    marks : Landmarks
    landmark : int
        An index into `marks`.
    tracks : Tracks
        As predicted at the landmark.
    partners : ndarray of int, shape (tracks, partners) or (1, partners)
        Indices into the landmark's candidates.
    direction : {1, -1}
        Whether the tracks go downstream or upstream. They cannot turn back.

    Returns
    -------
    ndarray, shape (tracks, partners)
    """
    partner_m = marks.candidates_m(landmark)[partners]
    innovation_m = partner_m - tracks.expected_m[:, None]
    scale = np.sqrt(tracks.odometer.offset_variance + marks.measurement_variance(landmark))
    ratio = student_density(innovation_m, scale[:, None])
    ratio += _SLIP_DENSITY / (np.abs(innovation_m) + _SMALLEST_SLIP_M)
    if marks.is_weld(landmark):
        ratio *= marks.detection_probability(landmark) / marks.weld_clutter[partners]
    else:
        ratio *= marks.detection_probability(landmark) / marks.feature_clutter[partners]
        ratio *= _resemblance(marks, landmark, tracks, partners)
    advance_m = direction * (partner_m - tracks.last_partner_m[:, None])
    ratio[(advance_m < -_LARGEST_SWAP_M) | (advance_m == 0)] = _IMPOSSIBLE
    return np.asarray(tracks.score[:, None] + np.log(ratio))


def _resemblance(marks: Landmarks, landmark: int, tracks: Tracks, partners: Indices) -> Floats:
    """The likelihood ratio of the partners' side, length and clock position.

    `partners` is as in `link_scores`, and the result broadcasts to (tracks, partners).
    """
    old, new, feature = marks.old, marks.new, marks.feature[landmark]
    ratio = np.where(sides_differ(new.side[partners], old.side[feature]), _OTHER_SIDE_RATIO, 1.0)
    log_lengths = np.log(new.length_m[partners] / old.length_m[feature])
    length = _LENGTH_RATIO_PEAK * np.exp(-_LENGTH_RATIO_DECAY * log_lengths**2)
    ratio *= np.where(np.isnan(log_lengths), 1, _LENGTH_RATIO_FLOOR + length)
    if np.isnan(old.clock_deg[feature]):
        return ratio
    # The clock counts for more, the more features have agreed on its offset.
    support = np.hypot(tracks.clock_cos, tracks.clock_sin)[:, None]
    weight = _MOST_CLOCK_WEIGHT * support / (support + _CLOCK_PRIOR)
    clock_offset = tracks.clock_offset_deg[:, None]
    error = wrapped(new.clock_deg[partners] - old.clock_deg[feature] - clock_offset)
    density = student_density(error, _CLOCK_ERROR_DEG)
    clock = 1 - weight + weight * density / marks.clock_clutter[partners]
    return ratio * np.where(np.isnan(clock), 1, clock)


def _update_clock_offset(
    marks: Landmarks, landmark: int, tracks: Tracks, partners: Indices
) -> Tracks:
    """Add each track's new link to its fading sum, if both runs give a clock position."""
    angle = np.radians(marks.new.clock_deg[partners] - marks.old.clock_deg[marks.feature[landmark]])

    def faded(total: Floats, term: Floats) -> Floats:
        return np.where(np.isnan(angle), total, _CLOCK_MEMORY * total + term)

    return replace(
        tracks,
        clock_cos=faded(tracks.clock_cos, np.cos(angle)),
        clock_sin=faded(tracks.clock_sin, np.sin(angle)),
    )
