"""What the runs are aligned on: the girth welds, and the previous run's deeper features."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.runs import NONE, Indices, Run
from pipebias.matching.sums import density_at, sum_within
from pipemodel.arrays import Floats

_ENOUGH = 8000
"""Landmarks of each kind. They are followed one by one, so a long line's are thinned."""
_ONE_FEATURE_IN_M, _ONE_WELD_IN = (4.0, 40.0), 4
_DENSEST_WELDS_PER_M = 1.0
"""Where all joints are alike a weld proves nothing, yet a track must gain by following it."""


@dataclass(frozen=True)
class Landmarks:
    """The previous run's, in the order of distance, and the new run's, which they are sought in.

    A `chance` is how densely, per metre or degree, a wrong alignment would meet such a landmark.
    """

    old: Run
    new: Run
    distance_m: Floats
    feature: Indices
    """Which of the previous run's features each is; NONE for a weld."""
    weld_chance: Floats
    feature_chance: Floats
    clock_chance: Floats

    def __len__(self) -> int:
        return len(self.feature)

    def sought_in(self, landmark: int) -> Floats:
        return self.new.welds_m if self.feature[landmark] == NONE else self.new.distance_m


def landmarks(old: Run, new: Run) -> Landmarks:
    spacing = np.ptp(old.distance_m) / _ENOUGH if len(old) > _ENOUGH else 0
    stretch = np.floor(old.distance_m / np.clip(spacing, *_ONE_FEATURE_IN_M))
    deepest_first = np.argsort(-old.depth_ratio, kind="stable")
    features = deepest_first[np.unique(stretch[deepest_first], return_index=True)[1]]
    step = min(len(old.welds_m) // _ENOUGH + 1, _ONE_WELD_IN)
    welds = old.welds_m[::step] if len(new.welds_m) > 1 else np.empty(0)
    distance = np.concatenate([welds, old.distance_m[features]])
    feature = np.concatenate([np.full(len(welds), NONE), features])
    order = np.argsort(distance, kind="stable")
    clock_chance = density_at(new.clock_deg % 360, np.ones(len(new)), 20, period=360)
    return Landmarks(
        old,
        new,
        distance[order],
        feature[order],
        _weld_chance(new.welds_m),
        _feature_chance(new),
        0.8 * clock_chance + 0.2 / 360,
    )


def _weld_chance(welds: Floats) -> Floats:
    """After one weld, a wrong track finds the next as often as joints of that length occur."""
    if len(welds) < 2:
        return np.ones(len(welds))
    joints = np.diff(welds)
    alike = sum_within(0.15, joints, np.sort(joints), np.ones(len(joints))) - 1
    chance = np.clip(alike / (0.3 * len(joints)), 1 / joints.mean(), _DENSEST_WELDS_PER_M)
    return np.concatenate([chance[:1], chance])


def _feature_chance(run: Run) -> Floats:
    at, ones = run.distance_m, np.ones(len(run))
    near = [(sum_within(reach, at, at, ones) - 1) / (2 * reach) for reach in (0.5, 5, 50)]
    return np.asarray(np.maximum(np.max(near, axis=0), len(run) / (np.ptp(run.ends_m) + 10)))
