"""The search for a design point, on many rows at once.

It is the Hasofer-Lind-Rackwitz-Fiessler iteration, with the step along the surface relaxed by
Aitken's rule so that it neither crawls nor swings.
"""

from dataclasses import dataclass

import numpy as np

from pipebias.reliability.limit_states import Margin
from pipebias.reliability.variables import Rows
from pipemodel.arrays import Floats, Mask

REACH = 20.0
"""The search stops this far from the origin, where the probability is under 1e-88."""
_LONGEST_STEP = 4.0
_OFF_SURFACE, _OFF_AXIS = 1e-3, 1e-2
_SHARP_STEPS, _ALL_STEPS = 15, 80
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

        settled = (np.abs(distance) < _OFF_SURFACE) & (norm(drift) < _OFF_AXIS)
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
        allowed = np.maximum(np.abs(value), 0.2 * steepness)[going]
        u, value = _advance(margin, rows[at], u[:, going], move[:, going], allowed)
    return found


def _aitken(relaxation: Floats, last: Floats, drift: Floats) -> Floats:
    change = drift - last
    secant = -relaxation * (last * change).sum(axis=0) / np.maximum(norm(change) ** 2, 1e-300)
    return np.where(secant > 0, np.clip(secant, 0.02, 3.0), 1.0)


def _advance(
    margin: Margin, rows: Rows, u: Floats, move: Floats, allowed: Floats
) -> tuple[Floats, Floats]:
    """Take the move, halved while it ends farther from the surface than `allowed`."""

    def within_reach(points: Floats) -> Floats:
        return points * (REACH / np.maximum(norm(points), REACH))

    reached = within_reach(u + move)
    value = margin(reached, rows).copy()
    for halving in range(1, 7):
        worse = np.flatnonzero(np.abs(value) > allowed)
        if not worse.size:
            break
        reached[:, worse] = within_reach(u[:, worse] + move[:, worse] / 2**halving)
        value[worse] = margin(reached[:, worse], rows[worse])
    return reached, value
