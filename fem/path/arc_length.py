"""Following an equilibrium path through its first maximum of load (Riks, 1979).

Equilibrium is internal force = load factor x unit load, and arc length is measured on
`System.monitor`. Every accepted point before the peak is stable (its tangent stiffness is positive
definite) and higher than the last. That rules out a jump to the unbuckled branch, and a path that
merely unloads. The peak counts only once the load has been seen to fall.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.equilibrium_path import EquilibriumPath, PathPoint, step_maximum
from fem.path.corrector import Equilibrium, Iterate, System, correct
from pipemodel.arrays import Floats

_MOST_ATTEMPTS = 250
# A buckle needs about this many attempts beyond its peak to show, however few led up to it.
_FEWEST_TO_CONTINUE = 15
# A step that took this much of `Equilibrium.effort` is followed by one 1.8 times as long.
_USUAL_EFFORT, _GROWTH = 5.0, 1.8
# A step is cut by these factors if it did not converge, if it lost stability while the load still
# rose, and if it strayed from the path.
_CUT_IF_DIVERGED, _CUT_IF_UNSTABLE, _CUT_IF_ASTRAY = 3, 2.5, 2
# Convergence is lost once the step has been cut to this share of the arc length so far.
_SHORTEST_STEP = 1e-7
# The two points across the peak must bound it within this share. The cubic between is far closer.
_PEAK_ERROR_BOUND = 2e-3
# No step aims past a place where the load was seen to fall, unless that is nearer than this share
# of the last step.
_LEAST_REMAINDER = 0.2
# A change of load by this share is as good as none.
_NEGLIGIBLE_CHANGE = 5e-4
_INVERSE_ITERATIONS = 6
# A first step by load control is tried this often, each time with this many times less load.
_MOST_FIRST_STEPS, _CUT_OF_FIRST_LOAD = 5, 5
# The first step on a new branch is this share of the arc length so far, and at least this long.
_BRANCH_STEP_SHARE, _LEAST_BRANCH_STEP = 0.05, 1e-5
# The corrector judges errors against the step, or against this share of the arc length if longer.
_LEAST_ERROR_SCALE = 0.2


class PathError(RuntimeError):
    """The path could not be followed any further.

    Parameters
    ----------
    cause : str
        The opening of a sentence that ends with the load, such as "lost convergence at".
    load : float
        The last load factor that was in equilibrium.
    """

    def __init__(self, cause: str, load: float) -> None:
        super().__init__(f"{cause} {load:.4g}")
        self.cause, self.load = cause, load


class _Trial(NamedTuple):
    """A converged step that has not been accepted yet."""

    point: PathPoint
    effort: float


class ArcLengthSolver:
    """Follows a system's equilibrium from a load factor of zero, and keeps it in `path`.

    Parameters
    ----------
    system : System
        The equations. Each accepted step is committed to it.
    first_load : float
        The load factor that the first step aims at. No later step aims at a greater rise.
    fineness : float
        Steps are shorter by this factor, and the peak is bounded more closely by its square.
    report : callable
        Is called with each accepted point.
    start : ndarray, shape (system.size,), optional
        The displacement to start from; by default, rest. It must be in stable equilibrium at a
        load factor of zero, and be the state that the system has last factorized and committed.
    """

    def __init__(
        self,
        system: System,
        first_load: float,
        fineness: float = 1.0,
        report: Callable[[PathPoint], None] = lambda _: None,
        *,
        start: Floats | None = None,
    ) -> None:
        self._system, self._most_rise, self._fineness = system, first_load / fineness, fineness
        self._report = report
        # The tangent of the step that led to `start` knows where the steel is flowing, as a new one
        # would not.
        self._is_from_rest = start is None
        start = np.zeros(system.size) if start is None else start
        _, unit_load = system.forces(start, 0.0, tangent=self._is_from_rest)
        if self._is_from_rest:
            system.factorize()
        rate = system.solve(unit_load)
        slope = 1 / self._length(rate)
        self.path = EquilibriumPath([PathPoint(start, 0.0, 0.0, slope * rate, slope, 0)])
        self._step = self._most_rise / slope
        self._attempts, self._has_failed = 0, False
        self._target_load = math.inf
        # The arc length at which a step that was too long last found the load falling.
        self._falling_arc = 0.0

    def pass_peak(self, stop: Callable[[], bool] = lambda: False) -> EquilibriumPath:
        """Step until the load has fallen from its first maximum.

        `stop` is asked once after each accepted step, and may end the path sooner. Raises
        `PathError` if convergence is lost, or if no maximum is found.
        """
        path, points = self.path, self.path.points
        while path.peak_index is None or points[-1].load >= points[-2].load:
            last, count = points[-1], len(points)
            is_past_peak = path.peak_index is not None and last.unstable_modes > 0
            trial = self._attempt(fallen_below=last.load if is_past_peak else 0.0)
            if count == 1 and self._needs_first_step(trial):
                self._step_by_load_control()
            elif trial is None:
                self._step /= _CUT_IF_DIVERGED
            elif path.peak_index is not None:
                self._descend(last, trial)
            elif trial.point.slope > 0:
                self._climb(last, trial)
            else:
                self._bracket_peak(last, trial)
            if len(points) > count and stop():
                break
        return path

    def rise_to(self, load: float, stop: Callable[[], bool] = lambda: False) -> bool:
        """Step to exactly the load factor `load`, and say whether the system got there.

        It does not if it passes a maximum first, or if `stop` ends the path. Otherwise this is as
        `pass_peak`.
        """
        is_reached = False

        def should_stop() -> bool:
            nonlocal is_reached
            if stop():
                return True
            is_reached = self.path.points[-1].load == load
            return is_reached

        self._target_load = load
        try:
            self.pass_peak(should_stop)
        finally:
            self._target_load = math.inf
        return is_reached

    def limit_step(self, arc_length: float) -> None:
        """Make the next step no longer than this."""
        self._step = min(self._step, arc_length)

    def continue_until(self, is_far_enough: Callable[[PathPoint], bool]) -> None:
        """Follow the falling path until `is_far_enough`, or as far as it can be followed.

        It stops after as many attempts as the path has taken so far, or `_FEWEST_TO_CONTINUE`.
        """
        allowed, self._attempts = max(self._attempts, _FEWEST_TO_CONTINUE), 0
        while self._attempts < allowed and not is_far_enough(last := self.path.points[-1]):
            try:
                trial = self._attempt()
            except PathError:
                return
            if trial is not None and self._is_onward(last, trial.point):
                self._accept(trial)
            else:
                self._step /= _CUT_IF_DIVERGED

    def _needs_first_step(self, trial: _Trial | None) -> bool:
        """Whether the tangent at a loaded start has twice failed to show where the path goes.

        Steel that is flowing there may unload under the new load, which no one tangent foresees.
        """
        is_astray = trial is None or not self._is_onward(self.path.points[0], trial.point)
        return is_astray and not self._is_from_rest and self._attempts > 1

    def _step_by_load_control(self) -> None:
        """Leave the start for a stable equilibrium under a small load."""
        start = self.path.points[0]
        scale, load = self._most_rise / start.slope, min(self._most_rise, self._target_load)
        for _ in range(_MOST_FIRST_STEPS):
            load /= _CUT_OF_FIRST_LOAD
            guess = Iterate(start.displacement, load)
            found = correct(self._system, guess, None, scale, refactorize=True)
            if found is None or found.unstable_modes:
                continue
            # Load control would snap through a peak to a far branch, were it not for this test.
            if not _may_hide_peak(start, point := self._point(start, found)):
                self._accept(_Trial(point, _USUAL_EFFORT))
                return
        raise PathError("lost convergence at", 0.0)

    def _climb(self, last: PathPoint, trial: _Trial) -> None:
        """Judge a step at whose end the load still rises."""
        point = trial.point
        is_level = abs(point.load - last.load) < _NEGLIGIBLE_CHANGE * last.load
        if point.unstable_modes > last.unstable_modes:
            # Stability was lost with no maximum: a bifurcation, which shorter steps close in on.
            if is_level:
                self._switch_branch(last)
            else:
                self._step /= _CUT_IF_UNSTABLE
        elif is_level or (self._is_onward(last, point) and not _may_hide_peak(last, point)):
            self._accept(trial)
        else:
            self._step /= _CUT_IF_ASTRAY

    def _bracket_peak(self, last: PathPoint, trial: _Trial) -> None:
        """Accept a step across the peak if the tangents at its two ends pin the height down."""
        point = trial.point
        span, highest = point.arc - last.arc, max(last.load, point.load)
        peak = step_maximum(last, point)
        # A concave path lies below the place where its two tangents cross.
        crossing = (point.load - last.load - point.slope * span) / (last.slope - point.slope)
        ceiling = last.load + last.slope * (crossing if 0 <= crossing <= span else span)
        peak_error_bound = max(abs(ceiling - highest), peak.load - highest)
        allowed = highest * _PEAK_ERROR_BOUND / self._fineness**2
        if peak_error_bound >= allowed or not self._is_onward(last, point):
            # Aim a little short of where the peak seems to be.
            self._falling_arc = point.arc
            self._step *= float(np.clip(0.8 * peak.share, 0.2, 0.6))
            return
        self.path.peak_load, self.path.peak_index = peak.load, len(self.path.points) - 1
        self._accept(trial)
        self._step = min(self._step, span / 3)

    def _descend(self, last: PathPoint, trial: _Trial) -> None:
        """Look for the fall that confirms the peak. A stable rise above the peak withdraws it."""
        point = trial.point
        has_risen = point.load > self.path.peak_load * (1 + 2 * _NEGLIGIBLE_CHANGE)
        if not self._is_onward(last, point) or (has_risen and point.unstable_modes):
            self._step /= _CUT_IF_ASTRAY
            return
        self._accept(trial)
        self.path.peak_load = max(self.path.peak_load, point.load)
        if has_risen:
            self.path.peak_index = None

    def _switch_branch(self, last: PathPoint) -> None:
        """Leave along the mode that has just become unstable, found by inverse iteration."""
        mode = np.random.default_rng(0).standard_normal(self._system.size)
        for _ in range(_INVERSE_ITERATIONS):
            mode = self._system.solve(mode)
            mode /= self._length(mode)
        if self._monitored(mode) @ self._monitored(last.heading) < 0:
            mode = -mode
        self.path.points[-1] = replace(last, heading=mode, slope=0.0)
        self.path.has_branched = True
        self._step = max(_BRANCH_STEP_SHARE * last.arc, _LEAST_BRANCH_STEP)

    def _attempt(self, fallen_below: float = 0.0) -> _Trial | None:
        """Predict and correct one step; None if it does not converge."""
        last, target = self.path.points[-1], self._target_load
        self._attempts += 1
        if self._attempts > _MOST_ATTEMPTS * self._fineness:
            raise PathError(f"no peak in {self._attempts - 1} steps, up to", last.load)
        if self._step < _SHORTEST_STEP * last.arc:
            raise PathError("lost convergence at", last.load)
        guess = self._predict()
        normal = self._system.monitor.T @ self._monitored(last.heading)
        if guess.load >= target:
            # The step that ends on the target is taken under load control.
            self._step = (target - last.load) / last.slope
            guess, normal = Iterate(last.displacement + self._step * last.heading, target), None
        found = correct(
            self._system,
            guess,
            normal,
            max(self._step, _LEAST_ERROR_SCALE * last.arc),
            refactorize=self._has_failed,
            fallen_below=fallen_below,
        )
        if found is not None and found.load > target:
            found = None
        if found is not None and found.load == target and found.unstable_modes:
            found = None
        self._has_failed = found is None
        return None if found is None else _Trial(self._point(last, found), found.effort)

    def _predict(self) -> Iterate:
        """Go along the tangent, and bend towards a level load as the last step bent.

        The bend follows a hyperbola, which unlike a parabola never overshoots into a fall.
        """
        last, step = self.path.points[-1], self._step
        on_tangent = Iterate(last.displacement + step * last.heading, last.load + step * last.slope)
        if len(self.path.points) < 2 or last.slope <= 0:
            return on_tangent
        before = self.path.points[-2]
        last_move = last.displacement - before.displacement
        span = float(self._monitored(last_move) @ self._monitored(last.heading))
        secant = (last.load - before.load) / span if span > 0 else 0.0
        if secant <= last.slope:
            return on_tangent
        bend = (1 - last.slope / secant) * step / span
        lost_load = step * last.slope * bend / (1 + bend)
        share = lost_load / (span * (secant - last.slope))
        return Iterate(
            on_tangent.displacement + share * (span * last.heading - last_move),
            on_tangent.load - lost_load,
        )

    def _point(self, last: PathPoint, found: Equilibrium) -> PathPoint:
        """The point at an equilibrium, with its tangent turned to lead away from the last."""
        moved = self._monitored(found.displacement - last.displacement)
        rate = self._monitored(found.rate)
        modes = last.unstable_modes if found.unstable_modes is None else found.unstable_modes
        slope = (1 if modes == 0 or rate @ moved > 0 else -1) / float(np.linalg.norm(rate))
        arc = last.arc + float(np.linalg.norm(moved))
        return PathPoint(found.displacement, found.load, arc, slope * found.rate, slope, modes)

    def _is_onward(self, last: PathPoint, point: PathPoint) -> bool:
        """Whether the step ended near where it aimed, and did not merely unload."""
        has_fallen = point.load < last.load * (1 - 2 * _NEGLIGIBLE_CHANGE)
        is_unloading = point.unstable_modes == 0 and has_fallen
        # The aim over the distance covered is the cosine of the angle by which the step turned.
        aim, least_cosine = max(self._step, 0.01 * last.arc), 0.6
        return aim > least_cosine * (point.arc - last.arc) and not is_unloading

    def _accept(self, trial: _Trial) -> None:
        """Commit a step, and choose the length of the next."""
        self._system.commit()
        last, point = self.path.points[-1], trial.point
        self.path.points.append(point)
        self._report(point)
        span = point.arc - last.arc
        ease = min(max(_USUAL_EFFORT / trial.effort, 0.5), 2.0)
        self._step = min(span * _GROWTH * ease, 2 * point.arc / self._fineness)
        if point.slope > 0:
            self._step = min(self._step, self._most_rise / point.slope)
        if last.slope > point.slope > 0:
            # The slope flattens out, so the peak is several times further off than its trend says.
            to_peak = 5 * point.slope * span / (last.slope - point.slope)
            self._step = min(self._step, max(to_peak, 0.3 * point.arc))
        if point.slope > 0 and self._falling_arc > point.arc + _LEAST_REMAINDER * span:
            self._step = min(self._step, self._falling_arc - point.arc)

    def _monitored(self, displacement: Floats) -> Floats:
        return np.asarray(self._system.monitor @ displacement)

    def _length(self, displacement: Floats) -> float:
        return float(np.linalg.norm(self._monitored(displacement)))


def _may_hide_peak(start: PathPoint, end: PathPoint) -> bool:
    """Whether a step that rises at both ends rose too little to have risen all the way."""
    secant = (end.load - start.load) / (end.arc - start.arc)
    least_secant, highest_load = 0.7 * min(start.slope, end.slope), end.load * 1.01
    return secant <= least_secant or step_maximum(start, end).load > highest_load
