"""The odds that two features are one, from how the two tools differ on the sure pairs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from pipebias.matching.places.alignment import Alignment
from pipebias.matching.runs import Indices, Run
from pipebias.matching.sums import density_at, student, sum_within, wrapped
from pipemodel.arrays import Floats

_NEAREST = 8
_FEWEST_TO_LEARN, _MOST_TO_FIT = 20, 3000
_SIZE_ERRORS = (0.4, 0.4, 0.25)
_ODD_SIZE = 0.05
_LOCAL_REACHES_M = (2000.0, 100.0, 10.0, 1.0)


class Error(NamedTuple):
    """Of position, as Student's distribution."""

    least: float
    """In m or degrees."""
    of_extent: float
    """The share of the feature's own length or width that adds to it."""
    freedom: float

    def scale(self, old_extent: Floats, new_extent: Floats) -> Floats:
        return np.hypot(self.least, self.of_extent * np.nan_to_num(np.fmax(old_extent, new_extent)))


_AXIAL_ERROR, _CLOCK_ERROR = Error(0.08, 0.2, 4), Error(8, 0.15, 4)


@dataclass(frozen=True)
class Likeness:
    """Arguments named `i` index the previous run's features, and `j` the new run's."""

    old: Run
    new: Run
    alignment: Alignment
    axial_m: Floats
    clock_deg: Floats
    """Where the previous run's features are expected in the new run."""
    to_middle: tuple[float, float] = (0.0, 0.0)
    """By run, the share of its length that lies between a feature's distance and its middle."""
    axial_error: Error = _AXIAL_ERROR
    clock_error: Error = _CLOCK_ERROR
    sizes: tuple[tuple[float, float, float], ...] = tuple((0.0, 1.0, s) for s in _SIZE_ERRORS)
    """Intercept, slope and scatter of the new size on the old, for each of `_sizes`."""
    side_changes: float = 0.05
    found: float = 0.8
    """The share of the previous run's features that are found again."""
    is_unpaired: Floats | None = None

    def axial_gap(self, i: Indices, j: Indices) -> Floats:
        """In a span with a slip, the least of the gaps that the slip's place allows."""
        old_share, new_share = self.to_middle
        gap = self.new.distance_m[j] + new_share * self.new.onward_m[j]
        gap -= self.axial_m[i] + old_share * self.old.onward_m[i]
        for shifted in gap - self.alignment.shifts(self.old.distance_m)[:, i]:
            gap = np.where(np.abs(shifted) < np.abs(gap), shifted, gap)
        return np.asarray(gap)

    def clock_gap(self, i: Indices, j: Indices) -> Floats:
        return wrapped(self.new.clock_deg[j] - self.clock_deg[i])

    def candidates(self) -> tuple[Indices, Indices]:
        """Each feature with the nearest few of the other run, in the order of i, then j."""
        per_m = 1 / _AXIAL_ERROR.least
        shifts = self.alignment.shifts(self.old.distance_m)
        slipped = np.flatnonzero(shifts.any(axis=0))
        owner = np.concatenate([np.arange(len(self.old)), slipped, slipped])
        along = self.axial_m[owner] + np.append(np.zeros(len(self.old)), shifts[:, slipped])
        radius = np.degrees(1) / _CLOCK_ERROR.least
        olds = _on_a_tube(along * per_m, self.clock_deg[owner], radius)
        news = _on_a_tube(self.new.distance_m * per_m, self.new.clock_deg, radius)
        near_new, near_old = _nearest(news, olds, _NEAREST)[1], _nearest(olds, news, _NEAREST)[1]
        keys = np.append(
            owner[:, None] * len(news) + near_new,
            owner[near_old] * len(news) + np.arange(len(news))[:, None],
        )
        return np.divmod(np.unique(keys), len(news))

    def odds(self, i: Indices, j: Indices) -> Floats:
        """Of one feature, against one that vanished and one that is new."""
        old, new = self.old, self.new
        unpaired = np.ones(len(new)) if self.is_unpaired is None else self.is_unpaired
        per_m, per_m_and_deg = _crowding(new)
        scale = np.hypot(
            self.axial_error.scale(old.length_m[i], new.length_m[j]),
            self.alignment.spread(old.distance_m)[i],
        )
        gap, slip = self.axial_gap(i, j), np.ptp(self.alignment.shifts(old.distance_m), axis=0)[i]
        axial = student(gap, scale, self.axial_error.freedom)
        axial = np.where(slip > 0, 0.4 * axial + 0.3 * student(gap, scale + slip / 4), axial)
        clock_scale = self.clock_error.scale(old.width_deg[i], new.width_deg[j])
        clock = student(self.clock_gap(i, j), clock_scale, self.clock_error.freedom)
        odds = axial * np.where(np.isnan(clock), 1 / per_m[j], clock / per_m_and_deg[j])
        odds *= self.found / (1 - self.found) / max(unpaired.mean(), 0.05)
        for before, after, (intercept, slope, scatter) in zip(
            _sizes(old), _sizes(new), self.sizes, strict=True
        ):
            chance = density_at(after, unpaired + 0.05, 0.2)
            alike = student(after[j] - intercept - slope * before[i], scatter) / chance[j]
            odds *= np.nan_to_num(_ODD_SIZE + (1 - _ODD_SIZE) * alike, nan=1.0)
        changed = np.abs(new.side[j] - old.side[i]) == 1
        return np.asarray(odds * np.where(changed, min(2 * self.side_changes, 1), 1))

    def learnt(self, i: Indices, j: Indices, unpaired: Floats, found: float) -> "Likeness":
        """From sure pairs, in the order of i, and the chance that each new feature has no pair."""
        known = replace(self, is_unpaired=unpaired, found=float(np.clip(found, 0.3, 0.95)))
        # A knot's gap is nought by construction.
        is_free = ~np.isin(i, self.alignment.feature)
        if len(i) < _FEWEST_TO_LEARN:
            return known
        old, new, at = self.old, self.new, self.old.distance_m
        if is_free.sum() >= _FEWEST_TO_LEARN:
            known = known._learnt_axially(i[is_free], j[is_free])
        turned = self.clock_deg + _local_mean(at, i, self.clock_gap(i, j))
        clock_error, _ = _fit_scale(
            self.clock_gap(i, j), old.width_deg[i], new.width_deg[j], _CLOCK_ERROR, 0.0
        )
        sizes = tuple(
            _fit_size(before[i], after[j], guess)
            for before, after, guess in zip(_sizes(old), _sizes(new), self.sizes, strict=True)
        )
        changes = (np.count_nonzero(np.abs(new.side[j] - old.side[i]) == 1) + 1) / (len(i) + 20)
        return replace(
            known, clock_deg=turned, clock_error=clock_error, sizes=sizes, side_changes=changes
        )

    def _learnt_axially(self, i: Indices, j: Indices) -> "Likeness":
        at = self.old.distance_m
        lengths, spread = (self.old.length_m[i], self.new.length_m[j]), self.alignment.spread(at)[i]
        fits = []
        for shares in ((0.0, 0.0), (0.5, 0.5), (0.0, 0.5), (0.5, 0.0)):
            gaps = replace(self, to_middle=shares).axial_gap(i, j)
            error, misfit = _fit_scale(gaps - np.median(gaps), *lengths, _AXIAL_ERROR, spread)
            fits.append((misfit, shares, error, gaps))
        _, shares, error, gaps = min(fits, key=lambda fit: fit[0])
        moved = self.axial_m + _local_mean(at, i, gaps)
        return replace(self, axial_m=moved, to_middle=shares, axial_error=error)


def first_likeness(old: Run, new: Run, alignment: Alignment) -> Likeness:
    axial, clock = alignment.place(old.distance_m), old.clock_deg + alignment.turn_deg
    return Likeness(old, new, alignment, axial, clock)


def _sizes(run: Run) -> tuple[Floats, Floats, Floats]:
    """On scales where the tools' errors are about even."""
    return np.log(run.length_m), np.log(run.width_deg), 2 * np.sqrt(run.depth_ratio)


def _on_a_tube(along: Floats, clock_deg: Floats, radius: float) -> Floats:
    """A feature with no clock position lies on the axis."""
    angle = np.radians(clock_deg)
    return np.nan_to_num(np.column_stack([along, radius * np.cos(angle), radius * np.sin(angle)]))


def _nearest(points: Floats, to: Floats, count: int) -> tuple[Floats, Indices]:
    distances, indices = KDTree(points).query(to, list(range(1, min(count, len(points)) + 1)))
    return distances, indices


def _crowding(run: Run) -> tuple[Floats, Floats]:
    """How densely features lie around each, per metre, and per metre and degree."""
    along, around = run.distance_m, 2 * np.pi * run.radius_m
    mean = len(run) / (np.ptp(run.ends_m) + 10)
    if len(run) < 4:
        return np.full(len(run), mean), np.full(len(run), mean / 360)
    on_line, on_wall = (
        np.maximum(_nearest(points, points, 4)[0][:, -1], 0.03)
        for points in (along[:, None], _on_a_tube(along, run.clock_deg, run.radius_m))
    )
    area = np.minimum(np.pi * on_wall**2, 2 * on_wall * around)
    return np.maximum(1 / on_line, mean), np.maximum(2 * around / area, mean) / 360


def _fit_scale(
    gaps: Floats,
    old_extent: Floats,
    new_extent: Floats,
    guess: Error,
    spread: Floats | float,
) -> tuple[Error, float]:
    """The likeliest error, within bounds around the guess, and its misfit."""
    used = np.flatnonzero(np.isfinite(gaps))
    used = used[:: len(used) // _MOST_TO_FIT + 1]
    gaps, old_extent, new_extent, spread = (
        each[used] for each in np.broadcast_arrays(gaps, old_extent, new_extent, spread)
    )

    def misfit(logs: Floats) -> float:
        error = Error(*np.exp(logs) * guess)
        scale = np.hypot(error.scale(old_extent, new_extent), spread)
        return float(logs @ logs - np.log(student(gaps, scale, error.freedom)).sum())

    fit = minimize(misfit, np.zeros(3), bounds=np.log([(0.1, 10), (0.1, 10), (0.7, 5)]), tol=1e-5)
    return Error(*np.exp(fit.x) * guess), float(fit.fun)


def _fit_size(
    before: Floats, after: Floats, guess: tuple[float, float, float]
) -> tuple[float, float, float]:
    known = np.isfinite(before + after)
    before, after = before[known], after[known]
    if len(before) < _FEWEST_TO_LEARN or np.ptp(before) == 0:
        return guess
    slope = float(np.clip(np.cov(before, after)[0, 1] / before.var(), 0, 1))
    intercept = float(np.median(after - slope * before))
    scatter = 1.35 * float(np.median(np.abs(after - intercept - slope * before)))
    return intercept, slope, max(scatter, 0.04)


def _local_mean(at: Floats, paired: Indices, gaps: Floats) -> Floats:
    """What the gaps of the pairs nearby predict for each feature, leaving out its own.

    From far to near, each reach counts as much as it helps to predict the pairs' gaps.
    """
    known = np.isfinite(gaps)
    paired, gaps, total = paired[known], gaps[known], np.zeros(len(at))
    if not len(gaps):
        return total
    total += np.median(gaps)
    limit = 5 * np.median(np.abs(gaps - total[0]))
    counts = np.bincount(paired, minlength=len(at)).astype(float)
    for reach in _LOCAL_REACHES_M:
        rest = np.clip(gaps - total[paired], -limit, limit)
        left = np.bincount(paired, rest, len(at)).astype(float)
        sums, near = (sum_within(reach, at, at, each) - each for each in (left, counts))
        guesses = [np.zeros(len(at)), *(sums / (near + doubt) for doubt in (0.5, 3, 20))]
        total += min(guesses, key=lambda guess: float(((left - guess)[paired] ** 2).sum()))
    return total
