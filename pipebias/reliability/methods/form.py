"""The first-order reliability method's (FORM's) search for a design point, on many rows at once.

It is the Hasofer-Lind-Rackwitz-Fiessler iteration. The part of each step that runs along the
limit-state surface is relaxed by Aitken's rule, which speeds up slow convergence and damps
oscillation. Points of standard normal space have the shape (variable, row).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

MAX_BETA = 20.0
"""The search stops this far from the origin, where the probability is under 1e-88."""
NEGLIGIBLE_BETA = 7.0
"""Beyond this index a probability is about 1e-12 or less, which no target asks for."""
FLAT_GRADIENT = 1e-100
"""A gradient no longer than this counts as zero. Divisions by a length stop at it."""

_FORWARD_STEP, _CENTRAL_STEP = 1e-5, 0.05
_FORWARD_ITERATIONS, _MAX_ITERATIONS = 15, 40
_LONGEST_MOVE = 4.0
_TANGENTIAL_TOLERANCE = 0.01
"""How far a design point may lie from the normal through the origin. β errs by about its square."""
_MARGIN_TOLERANCE = 0.1
_RELAXED_WITHIN = 0.3
"""Aitken's rule applies only this near the surface, where successive steps are comparable."""
_RELAXATION_RANGE = (0.02, 3.0)
_SUFFICIENT_DECREASE = 0.7
"""A move is accepted if it leaves no more than this share of the margin."""
_BACKTRACK = 0.75
"""The share of a move that is taken back if it made the margin worse."""
_TRIAL_OFFSETS = np.append(0, np.geomspace(0.005, _LONGEST_MOVE, 9))
_BRACKET_PASSES, _BRACKET_POINTS = 2, 11


@dataclass(frozen=True)
class DesignPoints:
    """One design point, the likeliest point of failure, for each row.

    Parameters
    ----------
    beta : numpy.ndarray
        The distance from the origin, of shape (row,). It is negative where the origin has failed,
        and `MAX_BETA` in size where the surface is farther than that.
    alpha : numpy.ndarray
        The surface's unit normal, which points into failure, of shape (variable, row).
    converged : numpy.ndarray
        Which rows have a design point. The others hold `MAX_BETA` and a zero normal.
    on_kink : numpy.ndarray
        Which rows converged only with the wide differences that round off a kink.
    """

    beta: Floats
    alpha: Floats
    converged: Mask
    on_kink: Mask

    @classmethod
    def empty(cls, dimension: int, count: int) -> "DesignPoints":
        """`count` rows in a space of `dimension` variables, none of which has converged."""
        unset = np.zeros(count, dtype=bool)
        return cls(np.full(count, MAX_BETA), np.zeros((dimension, count)), unset, unset.copy())

    @property
    def u(self) -> Floats:
        """The points in standard normal space, of shape (variable, row)."""
        return self.beta * self.alpha

    @property
    def is_located(self) -> Mask:
        """Which rows converged to a point of the surface, and not to the limit `MAX_BETA`."""
        return self.converged & (np.abs(self.beta) < MAX_BETA)

    def overwrite(self, positions: Rows, other: "DesignPoints", which: Mask) -> None:
        """Copy the rows of `other` where `which` holds. Its row i goes to `positions[i]`."""
        for name, values in vars(self).items():
            values[..., positions[which]] = getattr(other, name)[..., which]


class TangentPlane(NamedTuple):
    """The zero of a margin that has been linearised at a point of each row.

    Parameters
    ----------
    distance : numpy.ndarray
        From the point to the plane, of shape (row,). It is negative if the point has failed.
    alpha : numpy.ndarray
        The unit direction in which the margin falls, of shape (variable, row).
    is_flat : numpy.ndarray
        The rows whose margin has no gradient, and so no plane.
    """

    distance: Floats
    alpha: Floats
    is_flat: Mask

    @classmethod
    def from_gradient(cls, value: Floats, gradient: Floats) -> "TangentPlane":
        """The plane of a margin's values (row,) and gradients (variable, row)."""
        length = np.maximum(norm(gradient), FLAT_GRADIENT)
        return cls(value / length, -gradient / length, length <= FLAT_GRADIENT)


def norm(vectors: Floats) -> Floats:
    """The Euclidean lengths of vectors of shape (variable, ...)."""
    return np.sqrt((vectors * vectors).sum(axis=0))


def forward_gradient(margin: Margin, u: Floats, rows: Rows, value: Floats) -> Floats:
    """The gradient (variable, row) by forward differences, where the margin at `u` is `value`."""
    axes = np.eye(len(u))[:, :, None]
    return (margin(u[:, None] + _FORWARD_STEP * axes, rows) - value) / _FORWARD_STEP


def _smoothed_gradient(margin: Margin, u: Floats, rows: Rows) -> Floats:
    """The gradient by central differences that are wide enough to round off a kink."""
    steps = _CENTRAL_STEP * np.eye(len(u))[:, :, None]
    ahead, behind = margin(u[:, None] + steps, rows), margin(u[:, None] - steps, rows)
    return (ahead - behind) / (2 * _CENTRAL_STEP)


def find_design_points(margin: Margin, rows: Rows, start: Floats) -> DesignPoints:
    """Search for a design point in each row.

    Parameters
    ----------
    margin : callable
        The limit-state function of points and their rows. Zero or less is failure.
    rows : numpy.ndarray
        The rows to search, of shape (row,).
    start : numpy.ndarray
        Where each search starts, of shape (variable, row).

    Returns
    -------
    DesignPoints
        In the order of `rows`. A search that runs out of iterations has not converged.
    """
    found = DesignPoints.empty(*start.shape)
    active, u = np.arange(len(rows)), start
    value = margin(u, rows)
    relaxation, last_tangential = np.ones(len(rows)), np.zeros_like(u)
    for iteration in range(_MAX_ITERATIONS):
        # A search that is still going by now is probably hopping across a kink.
        if is_smoothed := iteration >= _FORWARD_ITERATIONS:
            gradient, tolerance = _smoothed_gradient(margin, u, rows[active]), _CENTRAL_STEP
        else:
            gradient = forward_gradient(margin, u, rows[active], value)
            tolerance = _TANGENTIAL_TOLERANCE
        distance, alpha, is_flat = TangentPlane.from_gradient(value, gradient)
        projection = (alpha * u).sum(axis=0)
        tangential = alpha * projection - u
        beta = projection + distance

        settled = (np.abs(distance) < tolerance / 10) & (norm(tangential) < tolerance)
        settled &= np.abs(value) < _MARGIN_TOLERANCE
        far_enough = np.where(is_flat, NEGLIGIBLE_BETA, 0.99 * MAX_BETA)
        out_of_reach = (np.abs(beta) > MAX_BETA) & (norm(u) > far_enough)
        current = DesignPoints(
            beta=np.clip(beta, -MAX_BETA, MAX_BETA),
            alpha=alpha,
            converged=(settled & ~is_flat) | out_of_reach,
            on_kink=settled & is_smoothed,
        )
        found.overwrite(active, current, current.converged)
        going = ~(current.converged | is_flat)
        if not going.any():
            break

        is_near = np.abs(distance) < _RELAXED_WITHIN
        relaxation = np.where(is_near, _aitken(relaxation, last_tangential, tangential), 1.0)
        move = alpha * np.clip(distance, -_LONGEST_MOVE, _LONGEST_MOVE) + relaxation * tangential
        active, relaxation = active[going], relaxation[going]
        last_tangential = (tangential * is_near)[:, going]
        u, move, alpha = u[:, going], move[:, going], alpha[:, going]
        u, value = _advance(margin, rows[active], u, value[going], move, alpha)
    return found


def _aitken(relaxation: Floats, last_step: Floats, step: Floats) -> Floats:
    """The next relaxation factor of each row, from two successive unrelaxed steps."""
    change = step - last_step
    squared_change = np.maximum(norm(change) ** 2, 1e-300)
    secant = -relaxation * (last_step * change).sum(axis=0) / squared_change
    return np.where(secant > 0, np.clip(secant, *_RELAXATION_RANGE), 1.0)


def _advance(
    margin: Margin, rows: Rows, u: Floats, value: Floats, move: Floats, alpha: Floats
) -> tuple[Floats, Floats]:
    """Take a move from `u`, where the margin is `value`, and return the new points and margins.

    Newton's step overshoots where the strength plunges, just short of the wall. So a move that
    gains little is followed by a search along the normal for a change of sign.
    """
    reached = _within_max_beta(u + move)
    new_value = margin(reached, rows).copy()
    acceptable = np.maximum(_SUFFICIENT_DECREASE * np.abs(value), _MARGIN_TOLERANCE)
    poor = np.flatnonzero(np.abs(new_value) > acceptable)
    if poor.size:
        sign = np.sign(new_value[poor])
        offset, bracketed = _first_crossing(
            margin, rows[poor], reached[:, poor], alpha[:, poor], sign
        )
        is_worse = np.abs(new_value[poor]) > np.abs(value[poor])
        backtrack = np.where(is_worse, -_BACKTRACK, 0) * move[:, poor]
        correction = np.where(bracketed, offset * sign * alpha[:, poor], backtrack)
        reached[:, poor] = _within_max_beta(reached[:, poor] + correction)
        new_value[poor] = margin(reached[:, poor], rows[poor])
    return reached, new_value


def _first_crossing(
    margin: Margin, rows: Rows, u: Floats, alpha: Floats, sign: Floats
) -> tuple[Floats, Mask]:
    """How far from `u` along `sign * alpha` the margin loses its `sign`, and whether it does."""
    each, bracketed = np.arange(len(rows)), np.ones(len(rows), bool)
    offsets = np.repeat(_TRIAL_OFFSETS[:, None], len(rows), axis=1)  # Shape (trial, row).
    for _ in range(_BRACKET_PASSES):
        crossed = sign * margin(u[:, None] + offsets[1:] * (sign * alpha)[:, None], rows) <= 0
        first = crossed.argmax(axis=0)
        bracketed &= crossed.any(axis=0)
        offsets = np.linspace(offsets[first, each], offsets[first + 1, each], _BRACKET_POINTS)
    # Take the bracket's failed end, from which Newton's step does not overshoot.
    return np.where(sign > 0, offsets[-1], offsets[0]), bracketed


def _within_max_beta(u: Floats) -> Floats:
    return u * (MAX_BETA / np.maximum(norm(u), MAX_BETA))
