"""Newton's method on one plane across the path, reusing each factorization while it serves."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from pipemodel.arrays import Floats

_MOST_ITERATIONS, _MOST_FACTORIZATIONS = 20, 6
# Converged when the next correction changes the load and the monitored displacements by less
# than these shares, and the forces balance to the third.
_LOAD_TOLERANCE, _MOVE_TOLERANCE, _FORCE_TOLERANCE = 1e-4, 1e-2, 1e-2
_DIVERGED_MOVE = 10


class System(Protocol):
    """Equilibrium is internal force = load x unit load."""

    size: int
    monitor: Any
    """The matrix that takes displacements to the quantities that arc length is measured on."""

    def forces(self, free: Floats, load: float, *, tangent: bool) -> tuple[Floats, Floats]:
        """Internal force and unit load, in one step from the committed state."""

    def factorize(self) -> int:
        """Factorize the last tangent, and count its negative eigenvalues."""

    def solve(self, right_sides: Floats) -> Floats:
        """For a vector, or for each row of a matrix."""

    def commit(self) -> None:
        """Keep the state of the last call to `forces`."""


@dataclass(frozen=True)
class Equilibrium:
    displacement: Floats
    load: float
    rate: Floats
    """Displacement per unit of load, by the tangent at this point."""
    unstable_modes: int
    effort: int


def correct(
    system: System, displacement: Floats, load: float, normal: Floats, scale: float
) -> Equilibrium | None:
    """The equilibrium on the plane through the guess, or None if the iteration fails.

    `scale` is the arc length that errors are judged against. Between factorizations,
    Anderson's (1965) mixing of the last corrections makes up for the stale tangent.
    """
    state = _evaluate(system, np.append(displacement, load), tangent=True)
    refresh, factorizations, previous = True, 0, np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        if not np.isfinite(state.residual).all():
            return None
        if refresh:
            factorizations += 1
            unstable_modes = system.factorize()
            rate, change = system.solve(np.array([state.unit_load, state.residual]))
            tried: list[Floats] = []
            proposed: list[Floats] = []
        else:
            change = system.solve(state.residual)
        lift = -float(normal @ change) / float(normal @ rate)
        change += lift * rate
        load = float(state.guess[-1])
        moved = float(np.linalg.norm(system.monitor @ change)) / scale
        imbalance = np.linalg.norm(state.residual) / np.linalg.norm(load * state.unit_load)
        error = max(
            abs(lift / load) / _LOAD_TOLERANCE,
            moved / _MOVE_TOLERANCE,
            imbalance / _FORCE_TOLERANCE,
        )
        if error < 1:
            if not refresh:
                _evaluate(system, state.guess, tangent=True)
                unstable_modes, rate = system.factorize(), system.solve(state.unit_load)
            effort = iteration + factorizations
            return Equilibrium(state.guess[:-1] + change, load + lift, rate, unstable_modes, effort)
        if not moved < _DIVERGED_MOVE or factorizations >= _MOST_FACTORIZATIONS:
            return None
        tried.append(state.guess)
        proposed.append(np.append(change, lift))
        refresh = len(tried) > 1 and error > previous / 2
        state = _search(system, state, _mix(np.array(tried), np.array(proposed)), refresh)
        previous = error
    return None


class _State(NamedTuple):
    guess: Floats
    """The displacements, then the load."""
    residual: Floats
    unit_load: Floats


def _evaluate(system: System, guess: Floats, *, tangent: bool) -> _State:
    internal, unit_load = system.forces(guess[:-1], float(guess[-1]), tangent=tangent)
    return _State(guess, guess[-1] * unit_load - internal, unit_load)


def _search(system: System, start: _State, target: Floats, tangent: bool) -> _State:
    """Move to `target`, or less far if the energy is climbing again there.

    Without this, points that flip between yielding and unloading make the iteration cycle.
    """
    step = target - start.guess
    for _ in range(3):
        state = _evaluate(system, start.guess + step, tangent=tangent)
        before = step[:-1] @ (start.residual + step[-1] * start.unit_load)
        after = step[:-1] @ state.residual
        if not (before > 0 and after < -0.8 * before):
            break
        step = step * max(before / (before - after), 0.2)
    return state


def _mix(tried: Floats, proposed: Floats) -> Floats:
    """The combination of past guesses whose correction is least, corrected."""
    if len(tried) == 1:
        return np.asarray(tried[0] + proposed[0])
    differences = proposed[-1] - proposed[:-1]
    moves = differences[:, :-1]
    shares = np.linalg.lstsq(moves @ moves.T, moves @ proposed[-1, :-1], rcond=1e-12)[0]
    return np.asarray(tried[-1] + proposed[-1] - shares @ (tried[-1] - tried[:-1] + differences))
