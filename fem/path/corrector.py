"""Equilibrium on one plane across the path, for about one factorization.

A factorization costs as much as twenty iterations without one. So the last point's serves, kept
up to date by BFGS (Matthies and Strang, 1979), until equilibrium is near. The one made there
ends the iteration, counts the unstable modes, gives the path's direction, and starts the next step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from pipemodel.arrays import Floats

_MOST_ITERATIONS, _MOST_FACTORIZATIONS = 40, 4
# Converged when the next correction changes the load and the monitored displacements by less
# than these shares, and the forces balance to the third.
_LOAD_TOLERANCE, _MOVE_TOLERANCE, _FORCE_TOLERANCE = 1e-4, 1e-2, 1e-2
_DIVERGED_MOVE = 10
# Equilibrium is near within this many tolerances. A factorization made within twice as many
# speaks for it, unless the iteration then moves on by this share of the step.
_NEAR, _MOST_DRIFT = 6.0, 0.05
# A factorization is spent after this many iterations, or when three leave this share of the error.
_LONGEST_USE, _STALLED = 14, 0.7
_FACTORIZATIONS_PER_ITERATION = 0.35


class System(Protocol):
    """Equilibrium is internal force = load x unit load."""

    size: int
    monitor: Any
    """The matrix that takes displacements to the quantities that arc length is measured on."""

    def forces(self, free: Floats, load: float, *, tangent: bool) -> tuple[Floats, Floats]:
        """Internal force and unit load, in one step from the committed state."""

    def factorize(self) -> int:
        """Factorize the last tangent, and count its negative eigenvalues."""

    def solve(self, right_side: Floats) -> Floats:
        """With the last factorization."""

    def commit(self) -> None:
        """Keep the state of the last call to `forces`."""


@dataclass(frozen=True)
class Equilibrium:
    displacement: Floats
    load: float
    rate: Floats
    """Displacement per unit of load, by the tangent at this point."""
    unstable_modes: int | None
    """None if they were not counted."""
    effort: float
    """Factorizations, with a share of one for each iteration."""


class _State(NamedTuple):
    guess: Floats
    """The displacements, then the load."""
    residual: Floats
    unit_load: Floats


class _Flexibility:
    """The inverse of the last factorization, with a BFGS update for each move since."""

    def __init__(self, system: System, state: _State) -> None:
        self._system, self._state = system, state
        self._updates: list[tuple[Floats, Floats]] = []
        self.tangent_rate = self.rate = system.solve(state.unit_load)
        self.change = system.solve(state.residual)

    def move_to(self, state: _State) -> None:
        """Bring `rate` and `change`, the answers to the unit load and the residual, up to date."""
        last, change = self._state, self._system.solve(state.residual)
        for update in self._updates:
            change += _added(*update, state.residual)
        step, lift = (moved := state.guess - last.guess)[:-1], moved[-1]
        force = last.residual + lift * last.unit_load - state.residual
        answer = self.change + lift * self.rate - change
        if (work := float(step @ force)) > 0:
            update = step / work, (1 + force @ answer / work) / 2 * step - answer
            self._updates.append(update)
            change += _added(*update, state.residual)
            self.rate = self.rate + _added(*update, state.unit_load)
        self._state, self.change = state, change


def _added(one: Floats, other: Floats, force: Floats) -> Floats:
    return np.asarray((other @ force) * one + (one @ force) * other)


def correct(
    system: System,
    guess: Floats,
    normal: Floats,
    scale: float,
    *,
    afresh: bool = False,
    fallen_below: float = 0.0,
) -> Equilibrium | None:
    """The equilibrium on the plane through `guess` (displacements, then load), or None.

    `scale` is the arc length that errors are judged against. `afresh` distrusts the last
    factorization. An equilibrium under the load `fallen_below` ends the path, and so needs no
    factorization of its own.
    """

    def length(move: Floats) -> float:
        return float(np.linalg.norm(system.monitor @ move)) / scale

    state, refresh = _evaluate(system, guess), afresh
    flexibility, factorizations, modes, factorized_at = None, 0, 0, None
    errors: list[float] = []
    for iteration in range(1, _MOST_ITERATIONS + 1):
        if not np.isfinite(state.residual).all():
            return None
        if refresh:
            _evaluate(system, state.guess, tangent=True)
            modes, factorized_at = system.factorize(), state.guess
            flexibility, errors, factorizations = None, [], factorizations + 1
        if flexibility is None:
            flexibility = _Flexibility(system, state)
        else:
            flexibility.move_to(state)
        lift = -float(normal @ flexibility.change) / float(normal @ flexibility.rate)
        change, load = flexibility.change + lift * flexibility.rate, float(state.guess[-1])
        imbalance = np.linalg.norm(state.residual) / np.linalg.norm(load * state.unit_load)
        moved, target = length(change), state.guess + np.append(change, lift)
        error = max(
            abs(lift / load) / _LOAD_TOLERANCE,
            moved / _MOVE_TOLERANCE,
            float(imbalance) / _FORCE_TOLERANCE,
        )
        errors.append(error)
        if errors[0] > 2 * _NEAR:
            factorized_at = None
        is_current = factorized_at is not None and _is_close(factorized_at, target, length)
        has_fallen = target[-1] * (1 + 3 * _LOAD_TOLERANCE) < fallen_below
        if error < 1 and (is_current or has_fallen):
            effort = factorizations + _FACTORIZATIONS_PER_ITERATION * iteration
            if is_current:
                return Equilibrium(
                    target[:-1], load + lift, flexibility.tangent_rate, modes, effort
                )
            return Equilibrium(target[:-1], load + lift, flexibility.rate, None, effort)
        is_spent = len(errors) >= _LONGEST_USE or (
            len(errors) > 3 and min(errors[-3:]) > _STALLED * min(errors[:-3])
        )
        refresh = is_spent or (error < _NEAR and not (is_current or has_fallen))
        # The plane holds one unstable mode. With more, the step went far past a peak.
        is_hopeless = factorizations == _MOST_FACTORIZATIONS or modes > 1
        if not moved < _DIVERGED_MOVE or (refresh and is_hopeless):
            return None
        state = _search(system, state, target)
    return None


def _is_close(one: Floats, other: Floats, length: Callable[[Floats], float]) -> bool:
    has_same_load = abs(one[-1] / other[-1] - 1) < 2 * _NEAR * _LOAD_TOLERANCE
    return bool(has_same_load and length(one[:-1] - other[:-1]) < _MOST_DRIFT)


def _evaluate(system: System, guess: Floats, *, tangent: bool = False) -> _State:
    internal, unit_load = system.forces(guess[:-1], float(guess[-1]), tangent=tangent)
    return _State(guess, guess[-1] * unit_load - internal, unit_load)


def _search(system: System, start: _State, target: Floats) -> _State:
    """Move to `target`, or less far if the energy is climbing again there.

    Without this, points that flip between yielding and unloading make the iteration cycle.
    """
    step = target - start.guess
    for _ in range(3):
        state = _evaluate(system, start.guess + step)
        before = step[:-1] @ (start.residual + step[-1] * start.unit_load)
        after = step[:-1] @ state.residual
        if not (before > 0 and after < -0.8 * before):
            break
        step = step * max(before / (before - after), 0.2)
    return state
