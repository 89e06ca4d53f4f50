"""Follow an equilibrium path through its first maximum of load (Riks, 1979).

Arc length is measured on `System.monitor`. Every accepted point before the peak is stable (its
tangent is positive definite) and higher than the last, which rules out a jump to the unbuckled
branch and a path that unloads. The peak counts only once the load has been seen to fall.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fem.path.corrector import Equilibrium, System, correct
from pipemodel.arrays import Floats

_MOST_ATTEMPTS = 250
# A step that took this much of `Equilibrium.effort` is followed by one 1.8 times as long.
_USUAL_EFFORT, _GROWTH = 5.0, 1.8
# How closely the two points across the peak must bound it; the cubic between them is far closer.
_PEAK_DOUBT = 2e-3
# A change of load this small is as good as none.
_RESOLVED = 5e-4


class PathError(RuntimeError):
    """The path could not be followed past a peak."""


@dataclass(frozen=True)
class Point:
    displacement: Floats
    load: float
    arc: float
    heading: Floats
    """Displacement per unit of arc, onwards."""
    slope: float
    """Load per unit of arc, onwards."""
    unstable_modes: int


@dataclass
class Path:
    points: list[Point]
    peak_load: float = 0.0
    peak_index: int | None = None
    """The last point before the peak."""
    has_branched: bool = False
    """Whether the path left for a buckling mode that the imperfection did not hold."""


class Follower:
    def __init__(
        self,
        system: System,
        first_load: float,
        fineness: float = 1.0,
        report: Callable[[Point], None] = lambda _: None,
    ) -> None:
        """`first_load` sizes the first step, and bounds the rise in load of later ones."""
        self._system, self._most_rise, self._fineness = system, first_load / fineness, fineness
        self._report = report
        rest = np.zeros(system.size)
        _, unit_load = system.forces(rest, 0.0, tangent=True)
        system.factorize()
        rate = system.solve(unit_load)
        slope = 1 / self._length(rate)
        self.path = Path([Point(rest, 0.0, 0.0, slope * rate, slope, 0)])
        self._step = self._most_rise / slope
        self._attempts, self._has_failed = 0, False

    def pass_peak(self, stop: Callable[[], bool | None] = lambda: False) -> Path:
        """Step until the load has fallen from its first maximum; else raise `PathError`.

        `stop` is asked once after each accepted step, and may end the path sooner.
        """
        path, points = self.path, self.path.points
        while path.peak_index is None or points[-1].load >= points[-2].load:
            last, count = points[-1], len(points)
            is_past = path.peak_index is not None and last.unstable_modes > 0
            trial, effort = self._attempt(fallen_below=last.load * is_past)
            if trial is None:
                self._step /= 3
            elif path.peak_index is not None:
                self._descend(last, trial, effort)
            elif trial.slope > 0:
                self._climb(last, trial, effort)
            else:
                self._bracket(last, trial, effort)
            if len(points) > count and stop():
                break
        return path

    def go_on(self, is_far_enough: Callable[[Point], bool]) -> None:
        """Follow the falling path until `is_far_enough`, or as far as it can be followed."""
        self._attempts = 0
        while not is_far_enough(last := self.path.points[-1]):
            try:
                trial, effort = self._attempt()
            except PathError:
                return
            if trial is not None and self._is_onward(last, trial):
                self._accept(trial, effort)
            else:
                self._step /= 3

    def _climb(self, last: Point, trial: Point, effort: float) -> None:
        is_resolved = abs(trial.load - last.load) < _RESOLVED * last.load
        if trial.unstable_modes > last.unstable_modes:
            if is_resolved:
                self._switch_branch(last)
            else:
                self._step /= 2.5
        elif is_resolved or (self._is_onward(last, trial) and not _may_hide_peak(last, trial)):
            self._accept(trial, effort)
        else:
            self._step /= 2

    def _bracket(self, last: Point, trial: Point, effort: float) -> None:
        """Accept a step across the peak if the two tangents pin its height down."""
        span, highest = trial.arc - last.arc, max(last.load, trial.load)
        share, peak = summit(last, trial)
        crossing = (trial.load - last.load - trial.slope * span) / (last.slope - trial.slope)
        ceiling = last.load + last.slope * (crossing if 0 <= crossing <= span else span)
        doubt = max(abs(ceiling - highest), peak - highest)
        if doubt >= highest * _PEAK_DOUBT / self._fineness**2 or not self._is_onward(last, trial):
            self._step *= float(np.clip(0.8 * share, 0.2, 0.6))
            return
        self.path.peak_load, self.path.peak_index = peak, len(self.path.points) - 1
        self._accept(trial, effort)
        self._step = min(self._step, span / 3)

    def _descend(self, last: Point, trial: Point, effort: float) -> None:
        """Look for the fall that confirms the peak; a stable rise past it withdraws it."""
        has_risen = trial.load > self.path.peak_load * (1 + 2 * _RESOLVED)
        if not self._is_onward(last, trial) or (has_risen and trial.unstable_modes):
            self._step /= 2
            return
        self._accept(trial, effort)
        self.path.peak_load = max(self.path.peak_load, trial.load)
        if has_risen:
            self.path.peak_index = None

    def _switch_branch(self, last: Point) -> None:
        """Leave along the mode that has just become unstable, found by inverse iteration."""
        mode = np.random.default_rng(0).standard_normal(self._system.size)
        for _ in range(6):
            mode = self._system.solve(mode)
            mode /= self._length(mode)
        if self._monitored(mode) @ self._monitored(last.heading) < 0:
            mode = -mode
        self.path.points[-1] = replace(last, heading=mode, slope=0.0)
        self.path.has_branched = True
        self._step = max(0.05 * last.arc, 1e-5)

    def _attempt(self, fallen_below: float = 0.0) -> tuple[Point | None, float]:
        last = self.path.points[-1]
        self._attempts += 1
        if self._attempts > _MOST_ATTEMPTS * self._fineness:
            raise PathError(f"no peak in {self._attempts - 1} steps, up to {last.load:.4g}")
        if self._step < 1e-7 * last.arc:
            raise PathError(f"lost convergence at {last.load:.4g}")
        normal = self._system.monitor.T @ self._monitored(last.heading)
        guess, scale = np.append(*self._predict()), max(self._step, 0.2 * last.arc)
        found = correct(
            self._system, guess, normal, scale, afresh=self._has_failed, fallen_below=fallen_below
        )
        self._has_failed = found is None
        return (None, 0) if found is None else (self._point(last, found), found.effort)

    def _predict(self) -> tuple[Floats, float]:
        """Along the tangent, bent as the last step bent, as a hyperbola that never overshoots."""
        last, step = self.path.points[-1], self._step
        displacement, load = last.displacement + step * last.heading, last.load + step * last.slope
        if len(self.path.points) < 2 or last.slope <= 0:
            return displacement, load
        before = self.path.points[-2]
        back = last.displacement - before.displacement
        span = float(self._monitored(back) @ self._monitored(last.heading))
        secant = (last.load - before.load) / span if span > 0 else 0.0
        if secant <= last.slope:
            return displacement, load
        bend = (1 - last.slope / secant) * step / span
        lost = step * last.slope * bend / (1 + bend)
        share = lost / (span * (secant - last.slope))
        return displacement + share * (span * last.heading - back), load - lost

    def _point(self, last: Point, found: Equilibrium) -> Point:
        moved = self._monitored(found.displacement - last.displacement)
        rate = self._monitored(found.rate)
        modes = last.unstable_modes if found.unstable_modes is None else found.unstable_modes
        slope = (1 if modes == 0 or rate @ moved > 0 else -1) / float(np.linalg.norm(rate))
        arc = last.arc + float(np.linalg.norm(moved))
        return Point(found.displacement, found.load, arc, slope * found.rate, slope, modes)

    def _is_onward(self, last: Point, trial: Point) -> bool:
        """Whether the step kept its direction, and did not merely unload."""
        is_unloading = trial.unstable_modes == 0 and trial.load < last.load * (1 - 2 * _RESOLVED)
        reach = max(self._step, 0.01 * last.arc)
        return reach > 0.6 * (trial.arc - last.arc) and not is_unloading

    def _accept(self, trial: Point, effort: float) -> None:
        self._system.commit()
        last = self.path.points[-1]
        self.path.points.append(trial)
        self._report(trial)
        span = trial.arc - last.arc
        ease = min(max(_USUAL_EFFORT / effort, 0.5), 2.0)
        self._step = min(span * _GROWTH * ease, 2 * trial.arc / self._fineness)
        if trial.slope > 0:
            self._step = min(self._step, self._most_rise / trial.slope)
        if last.slope > trial.slope > 0:
            # The slope flattens out, so the peak is further off than its trend says.
            to_peak = 5 * trial.slope * span / (last.slope - trial.slope)
            self._step = min(self._step, max(to_peak, 0.3 * trial.arc))

    def _monitored(self, displacement: Floats) -> Floats:
        return np.asarray(self._system.monitor @ displacement)

    def _length(self, displacement: Floats) -> float:
        return float(np.linalg.norm(self._monitored(displacement)))


def _may_hide_peak(start: Point, end: Point) -> bool:
    """Whether a step that rises at both ends rose too little to have risen all the way."""
    secant = (end.load - start.load) / (end.arc - start.arc)
    return secant <= 0.7 * min(start.slope, end.slope) or summit(start, end)[1] > end.load * 1.01


def summit(start: Point, end: Point, up_to: float = 1.0) -> tuple[float, float]:
    """Where and how high the cubic through two points peaks, within a share of their step."""
    shares = np.linspace(0, up_to, 201)
    loads = _loads(start, end, shares)
    return float(shares[np.argmax(loads)]), float(loads.max())


def between(start: Point, end: Point, load: float) -> Floats:
    """The displacement at which the cubic through two points first reaches `load`."""
    shares = np.linspace(0, 1, 201)
    share = shares[np.argmax(_loads(start, end, shares) >= load)]
    span = end.arc - start.arc
    ends = (start.displacement, end.displacement, span * start.heading, span * end.heading)
    return _cubic(*ends, share)


def _loads(start: Point, end: Point, shares: Floats) -> Floats:
    span = end.arc - start.arc
    return _cubic(start.load, end.load, span * start.slope, span * end.slope, shares)


def _cubic(first: Any, last: Any, first_slope: Any, last_slope: Any, share: Any) -> Floats:
    rise = last - first
    bulge = (1 - share) * (first_slope - rise) - share * (last_slope - rise)
    return np.asarray(first + share * rise + share * (1 - share) * bulge)
