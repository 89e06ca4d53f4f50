"""What the runs are aligned on: the girth welds, and the previous run's deeper features."""

from dataclasses import dataclass

import numpy as np

from pipebias.matching.runs import NONE, Indices, InspectionRun
from pipebias.matching.sums import kernel_density, sum_within
from pipemodel.arrays import Floats

_ENOUGH = 8000
"""Landmarks of each kind. They are followed one by one, so those of a long line are thinned."""
_SHORTEST_SECTION_M, _LONGEST_SECTION_M = 4.0, 40.0
"""The deepest feature of each section of the line is a landmark."""
_MOST_WELD_THINNING = 4

_WELD_ERROR_M, _FEATURE_ERROR_M = 0.03, 0.08
_ERROR_PER_LENGTH = 0.35
"""Vendors mark a feature's start, middle or deepest point, so a long one's place is less sure."""
_WELD_DETECTION, _FEATURE_DETECTION = 0.85, 0.6

_SAME_JOINT_LENGTH_M = 0.15
_DENSEST_WELDS_PER_M = 1.0
"""Where all joints are alike a weld proves nothing, yet a track must gain by following it."""
_CLUTTER_REACHES_M = (0.5, 5, 50)
_CLOCK_BANDWIDTH_DEG = 20
_CLUSTERED_CLOCKS, _UNIFORM_CLOCKS = 0.8, 0.2
"""The weights of the new run's own density of clock positions, and of a uniform one."""


@dataclass(frozen=True)
class Landmarks:
    """The previous run's landmarks, in the order of distance, and where they are sought.

    As in target tracking, clutter is what a wrong track would meet by chance.

    Attributes
    ----------
    old : InspectionRun
        The previous run.
    new : InspectionRun
        The new run.
    distance_m : ndarray, shape (landmarks,)
        In the previous run.
    feature : ndarray of int, shape (landmarks,)
        Which of the previous run's features each is; NONE for a weld.
    weld_clutter : ndarray, shape (new welds,)
        The density of clutter at each weld of the new run, per metre.
    feature_clutter, clock_clutter : ndarray, shape (new features,)
        The same at each feature per metre, and the density of its clock position per degree.
    """

    old: InspectionRun
    new: InspectionRun
    distance_m: Floats
    feature: Indices
    weld_clutter: Floats
    feature_clutter: Floats
    clock_clutter: Floats

    def __len__(self) -> int:
        return len(self.feature)

    def is_weld(self, landmark: int) -> bool:
        """Whether a landmark is a girth weld, and not a feature."""
        return bool(self.feature[landmark] == NONE)

    def candidates_m(self, landmark: int) -> Floats:
        """The distances of the new run's welds if the landmark is a weld, or else its features'."""
        return self.new.welds_m if self.is_weld(landmark) else self.new.distance_m

    def detection_probability(self, landmark: int) -> float:
        """The probability that the new run lists the landmark too."""
        return _WELD_DETECTION if self.is_weld(landmark) else _FEATURE_DETECTION

    def measurement_variance(self, landmark: int) -> float:
        """The variance, in m², of the odometers' offset as this one landmark measures it."""
        if self.is_weld(landmark):
            return _WELD_ERROR_M**2
        length = self.old.length_m[self.feature[landmark]]
        return _FEATURE_ERROR_M**2 + (float(_ERROR_PER_LENGTH * length) ** 2 if length > 0 else 0.0)


def choose_landmarks(old: InspectionRun, new: InspectionRun) -> Landmarks:
    """Take the previous run's welds, if the new run lists welds too, and its deeper features."""
    spacing = np.ptp(old.distance_m) / _ENOUGH if len(old) > _ENOUGH else 0
    section = np.floor(old.distance_m / np.clip(spacing, _SHORTEST_SECTION_M, _LONGEST_SECTION_M))
    deepest_first = np.argsort(-old.depth_ratio, kind="stable")
    _, first_of_section = np.unique(section[deepest_first], return_index=True)
    features = deepest_first[first_of_section]
    thinning = min(len(old.welds_m) // _ENOUGH + 1, _MOST_WELD_THINNING)
    welds = old.welds_m[::thinning] if len(new.welds_m) > 1 else np.empty(0)
    distance = np.concatenate([welds, old.distance_m[features]])
    feature = np.concatenate([np.full(len(welds), NONE), features])
    order = np.argsort(distance, kind="stable")
    clocks = kernel_density(new.clock_deg % 360, np.ones(len(new)), _CLOCK_BANDWIDTH_DEG, 360)
    return Landmarks(
        old,
        new,
        distance[order],
        feature[order],
        weld_clutter=_weld_clutter(new.welds_m),
        feature_clutter=_feature_clutter(new),
        clock_clutter=_CLUSTERED_CLOCKS * clocks + _UNIFORM_CLOCKS / 360,
    )


def _weld_clutter(welds: Floats) -> Floats:
    """After one weld, a wrong track finds the next as often as joints of that length occur."""
    if len(welds) < 2:
        return np.ones(len(welds))
    joints = np.diff(welds)
    alike = sum_within(_SAME_JOINT_LENGTH_M, joints, np.sort(joints), np.ones(len(joints))) - 1
    density = alike / (2 * _SAME_JOINT_LENGTH_M * len(joints))
    clutter = np.clip(density, 1 / joints.mean(), _DENSEST_WELDS_PER_M)
    return np.concatenate([clutter[:1], clutter])


def _feature_clutter(run: InspectionRun) -> Floats:
    """The greatest density of other features around each one, over several reaches."""
    at, ones = run.distance_m, np.ones(len(run))
    near = [(sum_within(reach, at, at, ones) - 1) / (2 * reach) for reach in _CLUTTER_REACHES_M]
    return np.asarray(np.maximum(np.max(near, axis=0), run.features_per_m))
