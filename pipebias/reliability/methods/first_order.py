"""FORM for a limit state that may have several design points, and for a union of limit states.

A short, deep defect can fail by growing through the wall or by a weak pipe meeting a high
pressure. One search finds only one of these, so points that its tangent plane calls safe are
probed, and any that fails starts another search.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import REACH, DesignPoints, gradient, norm, search
from pipebias.reliability.problem.limit_states import Leak, LimitState, Margin, Overpressure
from pipebias.reliability.problem.scenario import Scenario
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from semiempirical.ng18 import length_parameter

_FURTHER_SEARCHES = 2
_SAME_POINT = 0.995
"""The cosine between two normals over which they belong to one design point."""


@dataclass(frozen=True)
class FirstOrder:
    points: tuple[DesignPoints, ...]
    """The design points, each valid where it is `converged`."""
    trusted: Mask
    """False where a search failed or a formula jumps nearby: those rows need sampling."""

    @property
    def beta(self) -> Floats:
        """Of the union of the half-spaces."""
        return union_beta([point.beta for point in self.points], self.points)

    @property
    def nearest(self) -> DesignPoints:
        nearest = DesignPoints.none(*self.points[0].alpha.shape)
        for point in self.points:
            nearer = point.converged & (point.beta <= nearest.beta)
            nearest.put(np.arange(len(nearer)), point, nearer)
        return nearest


def first_order(state: LimitState) -> FirstOrder:
    """FORM on every row of the limit state's scenario."""
    margin, rows = state.search_margin, np.arange(state.scenario.row_count)
    origin = np.zeros((len(state.scenario.names), len(rows)))
    first = search(margin, rows, origin)
    if isinstance(state, Leak):
        return FirstOrder((first,), first.converged)

    survives = margin(origin, rows) > 0
    deeper = _deepening(state.scenario)
    points, trusted = [first], first.converged & ((first.beta > 0) == survives)
    for _ in range(_FURTHER_SEARCHES):
        at, starts = _missed_failures(margin, points, deeper, trusted & survives)
        if not at.size:
            break
        other = search(margin, at, starts)
        trusted[at] &= other.converged & (other.beta > 0)
        known = np.max([(p.alpha[:, at] * other.alpha).sum(axis=0) for p in points], axis=0)
        points.append(DesignPoints.none(*origin.shape))
        points[-1].put(at, other, trusted[at] & (known < _SAME_POINT))
        survives[at] &= known < _SAME_POINT
    return FirstOrder(tuple(points), trusted & ~_jumps_within(state, first.beta, origin, rows))


def _deepening(scenario: Scenario) -> Floats:
    """For each row, the direction in which d/t rises fastest at the origin."""
    rows = np.arange(scenario.row_count)
    return _plane(Leak(scenario).margin, np.zeros((len(scenario.names), len(rows))), rows)[1]


def joined(parts: Sequence[FirstOrder]) -> FirstOrder:
    """Failure in any of several modes of one scenario."""
    points = tuple(point for part in parts for point in part.points)
    return FirstOrder(points, np.logical_and.reduce([part.trusted for part in parts]))


def union_beta(betas: Sequence[Floats], points: Sequence[DesignPoints]) -> Floats:
    """The index of a union of half-spaces: exact for two, and Ditlevsen's upper bound for more."""
    order = np.argsort(betas, axis=0)
    beta = np.take_along_axis(np.array(betas), order, 0)
    alpha = np.take_along_axis(np.array([point.alpha for point in points]), order[:, None], 0)
    pf = special.ndtr(-beta[0])
    for i in range(1, len(beta)):
        at = np.flatnonzero(beta[i] < REACH)
        shared = [
            _both_fail(beta[i, at], beta[j, at], (alpha[i] * alpha[j]).sum(axis=0)[at])
            for j in range(i)
        ]
        pf[at] += np.maximum(special.ndtr(-beta[i, at]) - np.max(shared, axis=0), 0)
    # Near certainty the probability has too few digits to give an index.
    return np.where(pf < 1 - 1e-12, -special.ndtri(np.minimum(pf, 1)), np.minimum(beta[0], -7))


def _both_fail(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The bivariate normal probability, by Owen's (1956) T function."""
    h, k = (np.where(beta == 0, 1e-12, -beta) for beta in (first, second))
    root = np.sqrt(np.maximum(1 - correlation**2, 1e-16))
    return np.asarray(
        (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2
        - special.owens_t(h, (k - correlation * h) / (h * root))
        - special.owens_t(k, (h - correlation * k) / (k * root))
    )


def _plane(margin: Margin, u: Floats, rows: Rows) -> tuple[Floats, Floats]:
    """The distance from `u` to a margin's linearised zero, and the direction in which it falls."""
    value = margin(u, rows)
    slope = gradient(margin, u, rows, value)
    steepness = np.maximum(norm(slope), 1e-100)
    return value / steepness, -slope / steepness


def _missed_failures(
    margin: Margin, points: Sequence[DesignPoints], deeper: Floats, wanted: Mask
) -> tuple[Rows, Floats]:
    """Rows that fail on an axis, or as the defect deepens, short of every tangent plane.

    With each comes the nearest such point of the surface.
    """
    at = np.flatnonzero(wanted)
    signs = np.where(points[0].alpha[:, at] < 0, -1.0, 1.0)
    axes = np.eye(len(deeper))[:, :, None] * signs
    directions = np.concatenate([axes, deeper[:, None, at]], axis=1)
    # A design point much farther than the nearest adds nothing to the probability.
    far = np.minimum(1.2 * np.min([point.beta[at] for point in points], axis=0) + 2, REACH)
    for point in points:
        cosine = (directions * point.alpha[:, None, at]).sum(axis=0)
        far = np.minimum(far, 0.95 * point.beta[at] / np.maximum(cosine, 1e-9))
    way, row = np.nonzero(margin(directions * far, at) <= 0)
    if not row.size:
        return row, np.empty((len(deeper), 0))
    rays, safe, failed = directions[:, way, row], np.zeros(len(row)), far[way, row]
    for _ in range(7):
        middle = (safe + failed) / 2
        holds = margin(rays * middle, at[row]) > 0
        safe, failed = np.where(holds, middle, safe), np.where(holds, failed, middle)
    by_distance = np.argsort(safe)
    nearest = by_distance[np.unique(row[by_distance], return_index=True)[1]]
    return at[row[nearest]], (rays * failed)[:, nearest]


def _jumps_within(state: Overpressure, beta: Floats, origin: Floats, rows: Rows) -> Mask:
    """Whether the length at which the formula jumps is about as near as the design point."""
    if (jump := state.formula.jump) is None:
        return np.zeros(len(rows), dtype=bool)

    def to_jump(u: Floats, rows: Rows) -> Floats:
        pipes = state.scenario.pipes(state.scenario.values(u, rows), rows)
        return np.sqrt(jump) - np.sqrt(length_parameter(pipes)) + 0 * u[0]

    return np.abs(_plane(to_jump, origin, rows)[0]) < np.minimum(np.abs(beta), 7) + 1.5
