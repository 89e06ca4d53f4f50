"""The odds that a feature of the previous run and one of the new run are the same."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pipebias.matching.places.alignment import Alignment
from pipebias.matching.places.differences import (
    FEWEST_TO_FIT,
    PositionError,
    SizeRegression,
    fit_position_error,
    fit_size,
    local_mean_gap,
)
from pipebias.matching.runs import Indices, InspectionRun, sides_differ
from pipebias.matching.sums import kernel_density, student_density, wrapped
from pipemodel.arrays import Floats

_NEAREST = 8
_AXIAL_ERROR = PositionError(base=0.08, per_extent=0.2, degrees_of_freedom=4)
_CLOCK_ERROR = PositionError(base=8, per_extent=0.15, degrees_of_freedom=4)
_SIZE_SCATTERS = {"length": 0.4, "width": 0.4, "depth": 0.25}
"""First guesses, on the scales of `_sizes`."""
_SIZE_BANDWIDTH = 0.2
_UNRELATED_SIZES = 0.05
"""The share of true pairs in which one size says nothing of the other."""
_LEAST_UNPAIRED = 0.05
_FOUND_AGAIN_LIMITS = (0.3, 0.95)
_PAIRS_PER_SIDE_CHANGE = 20
"""The prior of the share of pairs whose sides differ counts as one change in so many pairs."""
_SLIP_NARROW_WEIGHT, _SLIP_WIDE_WEIGHT, _SLIP_WIDENING = 0.4, 0.3, 0.25
"""In a span with a slip, the gap's density is a narrow one plus one widened by part of the slip."""
_CLUTTER_NEIGHBOURS, _LEAST_SPACING_M = 3, 0.03


class MiddleShares(NamedTuple):
    """For each run, the share of a feature's length from its listed distance to its middle."""

    old: float
    new: float


BOTH_MARK_MIDDLE, BOTH_MARK_START = MiddleShares(0.0, 0.0), MiddleShares(0.5, 0.5)
_MARKINGS = (BOTH_MARK_MIDDLE, BOTH_MARK_START, MiddleShares(0.0, 0.5), MiddleShares(0.5, 0.0))


@dataclass(frozen=True)
class PairModel:
    """How the two runs report the same feature. Arguments `i` and `j` list pairs of features.

    `i` indexes the previous run's features and `j` the new run's. The defaults are first guesses,
    which `refitted` replaces.

    Attributes
    ----------
    old : InspectionRun
        The previous run.
    new : InspectionRun
        The new run.
    alignment : Alignment
        The map from one to the other.
    axial_m, clock_deg : ndarray, shape (previous features,)
        Where the previous run's features are expected in the new run.
    sizes : dict of SizeRegression
        For the length, the width and the depth.
    unpaired_probability : ndarray, shape (new features,)
        The probability that each new feature has no partner.
    to_middle : MiddleShares
        Which point of a feature each run marks.
    axial_error, clock_error : PositionError
        In m and in degrees.
    side_changes : float
        The share of true pairs that one run calls internal and the other external.
    found_again : float
        The share of the previous run's features that the new run lists.
    """

    old: InspectionRun
    new: InspectionRun
    alignment: Alignment
    axial_m: Floats
    clock_deg: Floats
    sizes: dict[str, SizeRegression]
    unpaired_probability: Floats
    to_middle: MiddleShares = BOTH_MARK_MIDDLE
    axial_error: PositionError = _AXIAL_ERROR
    clock_error: PositionError = _CLOCK_ERROR
    side_changes: float = 1 / _PAIRS_PER_SIDE_CHANGE
    found_again: float = 0.8

    def axial_gap(self, i: Indices, j: Indices) -> Floats:
        """How far each j lies downstream of where i is expected, in m.

        In a span with a slip, it is the smallest of the gaps that the slip's unknown place allows.
        """
        gap = self.new.distance_m[j] + self.to_middle.new * self.new.signed_length_m[j]
        gap -= self.axial_m[i] + self.to_middle.old * self.old.signed_length_m[i]
        for corrected in gap - self.alignment.slip_corrections_m(self.old.distance_m)[:, i]:
            gap = np.where(np.abs(corrected) < np.abs(gap), corrected, gap)
        return np.asarray(gap)

    def clock_gap(self, i: Indices, j: Indices) -> Floats:
        """How far each j lies clockwise of where i is expected, in degrees; NaN if unknown."""
        return wrapped(self.new.clock_deg[j] - self.clock_deg[i])

    def candidates(self) -> tuple[Indices, Indices]:
        """List each feature with the nearest few of the other run, as `i` and `j`, sorted by `i`.

        Nearness is measured on a cylinder, in units of the first guesses at the errors of position.
        A previous feature in a span with a slip stands at all three places where it may be.
        """
        corrections = self.alignment.slip_corrections_m(self.old.distance_m)
        slipped = np.flatnonzero(corrections.any(axis=0))
        feature = np.concatenate([np.arange(len(self.old)), slipped, slipped])
        along = self.axial_m[feature] + np.append(np.zeros(len(self.old)), corrections[:, slipped])
        per_m, radius = 1 / _AXIAL_ERROR.base, np.degrees(1) / _CLOCK_ERROR.base
        old_points = _on_cylinder(along * per_m, self.clock_deg[feature], radius)
        new_points = _on_cylinder(self.new.distance_m * per_m, self.new.clock_deg, radius)
        _, nearest_new = _nearest(new_points, old_points, _NEAREST)
        _, nearest_old = _nearest(old_points, new_points, _NEAREST)
        # One number for each pair lets those found from both sides be counted once.
        new_count = len(self.new)
        keys = np.append(
            feature[:, None] * new_count + nearest_new,
            feature[nearest_old] * new_count + np.arange(new_count)[:, None],
        )
        return np.divmod(np.unique(keys), new_count)

    def odds(self, i: Indices, j: Indices) -> Floats:
        """The odds that i and j are one feature, against i having vanished and j being new."""
        old, new, unpaired = self.old, self.new, self.unpaired_probability
        odds = self._position_ratio(i, j)
        odds *= self.found_again / (1 - self.found_again) / max(unpaired.mean(), _LEAST_UNPAIRED)
        before, after = _sizes(old), _sizes(new)
        for name, (intercept, slope, scatter) in self.sizes.items():
            by_chance = kernel_density(after[name], unpaired + _LEAST_UNPAIRED, _SIZE_BANDWIDTH)
            residual = after[name][j] - intercept - slope * before[name][i]
            ratio = student_density(residual, scatter) / by_chance[j]
            odds *= np.nan_to_num(_UNRELATED_SIZES + (1 - _UNRELATED_SIZES) * ratio, nan=1.0)
        # Two unrelated features are taken to lie on different sides half of the time.
        other_side_ratio = min(2 * self.side_changes, 1)
        odds *= np.where(sides_differ(new.side[j], old.side[i]), other_side_ratio, 1)
        return odds

    def _position_ratio(self, i: Indices, j: Indices) -> Floats:
        """The density of each pair's gaps, over the density of features around j."""
        old, new = self.old, self.new
        scale = np.hypot(
            self.axial_error.scale(old.length_m[i], new.length_m[j]),
            self.alignment.place_error_m(old.distance_m)[i],
        )
        gap = self.axial_gap(i, j)
        slip = np.ptp(self.alignment.slip_corrections_m(old.distance_m), axis=0)[i]
        narrow = student_density(gap, scale, self.axial_error.degrees_of_freedom)
        wide = student_density(gap, scale + _SLIP_WIDENING * slip)
        axial = np.where(slip > 0, _SLIP_NARROW_WEIGHT * narrow + _SLIP_WIDE_WEIGHT * wide, narrow)
        clock = student_density(
            self.clock_gap(i, j),
            self.clock_error.scale(old.width_deg[i], new.width_deg[j]),
            self.clock_error.degrees_of_freedom,
        )
        per_m, per_m_and_deg = _clutter(new)
        return axial * np.where(np.isnan(clock), 1 / per_m[j], clock / per_m_and_deg[j])

    def refitted(
        self, i: Indices, j: Indices, unpaired_probability: Floats, found_again: float
    ) -> "PairModel":
        """Fit the model to the pairs that a pairing found.

        Parameters
        ----------
        i, j : ndarray of int, shape (pairs,)
            The pairs that are likelier than not.
        unpaired_probability : ndarray, shape (new features,)
            The probability that each new feature has no partner.
        found_again : float
            The share of the previous run's features that were paired.

        Returns
        -------
        PairModel
        """
        model = replace(
            self,
            unpaired_probability=unpaired_probability,
            found_again=float(np.clip(found_again, *_FOUND_AGAIN_LIMITS)),
        )
        if len(i) < FEWEST_TO_FIT:
            return model
        # A knot of the alignment has no axial gap by construction, so it is left out.
        is_free = ~np.isin(i, self.alignment.feature)
        if is_free.sum() >= FEWEST_TO_FIT:
            model = model._refitted_axially(i[is_free], j[is_free])
        old, new, clock_gaps = self.old, self.new, self.clock_gap(i, j)
        clock = fit_position_error(
            clock_gaps, old.width_deg[i], new.width_deg[j], _CLOCK_ERROR, 0.0
        )
        before, after = _sizes(old), _sizes(new)
        side_changes = np.count_nonzero(sides_differ(new.side[j], old.side[i]))
        return replace(
            model,
            clock_deg=self.clock_deg + local_mean_gap(old.distance_m, i, clock_gaps),
            clock_error=clock.error,
            sizes={
                name: fit_size(before[name][i], after[name][j], guess)
                for name, guess in self.sizes.items()
            },
            side_changes=(side_changes + 1) / (len(i) + _PAIRS_PER_SIDE_CHANGE),
        )

    def _refitted_axially(self, i: Indices, j: Indices) -> "PairModel":
        """Try each way in which the two vendors may mark a feature, and keep the likeliest."""
        lengths = self.old.length_m[i], self.new.length_m[j]
        alignment_error = self.alignment.place_error_m(self.old.distance_m)[i]
        gaps = {shares: replace(self, to_middle=shares).axial_gap(i, j) for shares in _MARKINGS}
        fits = {
            shares: fit_position_error(
                gap - np.median(gap), *lengths, _AXIAL_ERROR, alignment_error
            )
            for shares, gap in gaps.items()
        }
        best = min(fits, key=lambda shares: fits[shares].misfit)
        return replace(
            self,
            axial_m=self.axial_m + local_mean_gap(self.old.distance_m, i, gaps[best]),
            to_middle=best,
            axial_error=fits[best].error,
        )


def first_pair_model(old: InspectionRun, new: InspectionRun, alignment: Alignment) -> PairModel:
    """The model from the alignment and the first guesses, before any features are paired."""
    return PairModel(
        old,
        new,
        alignment,
        axial_m=alignment.place(old.distance_m),
        clock_deg=old.clock_deg + alignment.turn_deg,
        sizes={name: SizeRegression(0.0, 1.0, scatter) for name, scatter in _SIZE_SCATTERS.items()},
        unpaired_probability=np.ones(len(new)),
    )


def _sizes(run: InspectionRun) -> dict[str, Floats]:
    """The features' sizes, on scales where the tools' errors hardly depend on the size."""
    return {
        "length": np.log(run.length_m),
        "width": np.log(run.width_deg),
        "depth": 2 * np.sqrt(run.depth_ratio),
    }


def _on_cylinder(along: Floats, clock_deg: Floats, radius: float) -> Floats:
    """Points of shape (features, 3). A feature with no clock position lies on the axis."""
    angle = np.radians(clock_deg)
    return np.nan_to_num(np.column_stack([along, radius * np.cos(angle), radius * np.sin(angle)]))


def _nearest(points: Floats, to: Floats, count: int) -> tuple[Floats, Indices]:
    """The distances and indices of the nearest `points`, each of shape (len(to), up to count)."""
    distances, indices = KDTree(points).query(to, list(range(1, min(count, len(points)) + 1)))
    return distances, indices


def _clutter(run: InspectionRun) -> tuple[Floats, Floats]:
    """The density of other features around each one: per metre, and per metre and degree.

    Within the distance of the third neighbour lie two others, which gives the estimate.
    """
    mean = run.features_per_m
    if len(run) <= _CLUTTER_NEIGHBOURS:
        return np.full(len(run), mean), np.full(len(run), mean / 360)

    def reach_m(points: Floats) -> Floats:
        # The nearest point to each feature is the feature itself.
        distances, _ = _nearest(points, points, _CLUTTER_NEIGHBOURS + 1)
        return np.maximum(distances[:, -1], _LEAST_SPACING_M)

    on_line = reach_m(run.distance_m[:, None])
    on_wall = reach_m(_on_cylinder(run.distance_m, run.clock_deg, run.radius_m))
    circumference, within = 2 * np.pi * run.radius_m, _CLUTTER_NEIGHBOURS - 1
    # A disc on the wall, until it is so large that it goes round the pipe as a band.
    area = np.minimum(np.pi * on_wall**2, 2 * on_wall * circumference)
    per_m = np.maximum(within / (2 * on_line), mean)
    return per_m, np.maximum(within * circumference / area, mean) / 360
