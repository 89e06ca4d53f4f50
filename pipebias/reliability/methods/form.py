"""The search for a design point, on many rows at once.

It is the Hasofer-Lind-Rackwitz-Fiessler iteration, with the step along the surface relaxed by
Aitken's rule so that it neither crawls nor swings.
"""

from dataclasses import dataclass

import numpy as np

from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

REACH = 20.0
"""The search stops this far from the origin, where the probability is under 1e-88."""
_LONGEST_STEP = 4.0
_OFF_AXIS = 0.01
"""How far a design point may lie from its normal; beta errs by about the square of it."""
_NEAR = 0.1
_LADDER = np.append(0, np.geomspace(0.005, _LONGEST_STEP, 9))
_SHARP_STEPS, _ALL_STEPS = 15, 40
_SHARP, _BLUNT = 1e-5, 0.05


@dataclass(frozen=True)
class DesignPoints:
    """One point for each row. Rows are the last axis."""

    beta: Floats
    """Negative where the origin has failed; `REACH` in size where the surface is farther."""
    alpha: Floats
    """The unit normal, pointing into failure."""
    converged: Mask
    on_kink: Mask

    @classmethod
    def none(cls, dimension: int, count: int) -> "DesignPoints":
        unset = np.zeros(count, dtype=bool)
        return cls(np.full(count, REACH), np.zeros((dimension, count)), unset, unset.copy())

    @property
    def u(self) -> Floats:
        return self.beta * self.alpha

    def put(self, at: Rows, other: "DesignPoints", which: Mask) -> None:
        """Overwrite the rows `at` with `other`'s, where `which` holds."""
        for name, values in vars(self).items():
            values[..., at[which]] = getattr(other, name)[..., which]


def norm(vectors: Floats) -> Floats:
    return np.sqrt((vectors * vectors).sum(axis=0))


def unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors), 1e-100)


def gradient(margin: Margin, u: Floats, rows: Rows, value: Floats, blunt: bool = False) -> Floats:
    """By forward differences, or by wide central ones, which round off a kink."""
    axes = np.eye(len(u))[:, :, None]
    if blunt:
        ahead, behind = (margin(u[:, None] + step * axes, rows) for step in (_BLUNT, -_BLUNT))
        return (ahead - behind) / (2 * _BLUNT)
    return (margin(u[:, None] + _SHARP * axes, rows) - value) / _SHARP


def search(margin: Margin, rows: Rows, start: Floats) -> DesignPoints:
    """The design point that is found from each start. Running out of steps is not convergence."""
    found = DesignPoints.none(*start.shape)
    at, u = np.arange(len(rows)), start
    value = margin(u, rows)
    relaxation, last_drift = np.ones(len(rows)), np.zeros_like(u)
    for step in range(_ALL_STEPS):
        blunt = step >= _SHARP_STEPS
        slope = gradient(margin, u, rows[at], value, blunt)
        steepness = np.maximum(norm(slope), 1e-100)
        alpha, distance = -slope / steepness, value / steepness
        along = (alpha * u).sum(axis=0)
        drift = alpha * along - u
        beta = along + distance

        allowed = max(_OFF_AXIS, _BLUNT * blunt)
        settled = (np.abs(distance) < allowed / 10) & (norm(drift) < allowed)
        settled &= np.abs(value) < _NEAR
        flat = steepness <= 1e-100
        beyond = (np.abs(beta) > REACH) & (norm(u) > np.where(flat, 7, 0.99 * REACH))
        here = DesignPoints(
            np.clip(beta, -REACH, REACH), alpha, (settled & ~flat) | beyond, settled & blunt
        )
        found.put(at, here, here.converged)
        going = ~(here.converged | flat)
        if not going.any():
            break

        near = np.abs(distance) < 0.3
        relaxation = np.where(near, _aitken(relaxation, last_drift, drift), 1.0)
        move = alpha * np.clip(distance, -_LONGEST_STEP, _LONGEST_STEP) + relaxation * drift
        at, relaxation, last_drift = at[going], relaxation[going], (drift * near)[:, going]
        u, move, alpha = u[:, going], move[:, going], alpha[:, going]
        u, value = _advance(margin, rows[at], u, value[going], move, alpha)
    return found


def _aitken(relaxation: Floats, last: Floats, drift: Floats) -> Floats:
    change = drift - last
    secant = -relaxation * (last * change).sum(axis=0) / np.maximum(norm(change) ** 2, 1e-300)
    return np.where(secant > 0, np.clip(secant, 0.02, 3.0), 1.0)


def _advance(
    margin: Margin, rows: Rows, u: Floats, value: Floats, move: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    """Take the move. If it gains little, bracket the surface along the normal from there.

    Newton's step alone overshoots where strength plunges just short of the wall.
    """
    reached = _within_reach(u + move)
    there = margin(reached, rows).copy()
    poor = np.flatnonzero(np.abs(there) > np.maximum(0.7 * np.abs(value), _NEAR))
    if poor.size:
        side = np.sign(there[poor])
        offset, bracketed = _first_crossing(
            margin, rows[poor], reached[:, poor], alpha[:, poor], side
        )
        retreat = np.where(np.abs(there[poor]) > np.abs(value[poor]), -0.75, 0) * move[:, poor]
        change = np.where(bracketed, offset * side * alpha[:, poor], retreat)
        reached[:, poor] = _within_reach(reached[:, poor] + change)
        there[poor] = margin(reached[:, poor], rows[poor])
    return reached, there


def _first_crossing(
    margin: Margin, rows: Rows, u: Floats, alpha: Floats, side: Floats
) -> tuple[Floats, Mask]:
    """How far along `side x alpha` the margin loses the sign `side`, and whether it does."""
    each = np.arange(len(rows))
    offsets, bracketed = np.repeat(_LADDER[:, None], len(rows), axis=1), np.ones(len(rows), bool)
    for _ in range(2):
        crossed = side * margin(u[:, None] + offsets[1:] * (side * alpha)[:, None], rows) <= 0
        first = crossed.argmax(axis=0)
        bracketed &= crossed.any(axis=0)
        offsets = np.linspace(offsets[first, each], offsets[first + 1, each], 11)
    # The failed end, from which Newton's step does not overshoot.
    return np.where(side > 0, offsets[-1], offsets[0]), bracketed


def _within_reach(u: Floats) -> Floats:
    return u * (REACH / np.maximum(norm(u), REACH))
