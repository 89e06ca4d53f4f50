"""FORM for a limit state that may have several design points, and for a union of limit states.

A short, deep defect can fail by growing through the wall, or by a weak pipe meeting a high
pressure. One search finds only one of these design points. So some points that its tangent plane
calls safe are probed, and a probe that fails starts another search.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import (
    MAX_BETA,
    NEGLIGIBLE_BETA,
    DesignPoints,
    TangentPlane,
    find_design_points,
    forward_gradient,
)
from pipebias.reliability.problem.limit_states import Leak, LimitState, Margin, Overpressure
from pipebias.reliability.problem.scenario import Scenario
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from semiempirical.ng18 import length_parameter

_FURTHER_SEARCHES = 2
_SAME_POINT_COSINE = 0.995
"""Two normals belong to one design point if the cosine between them is at least this."""
_PROBE_FACTOR, _PROBE_ALLOWANCE = 1.2, 2
"""Probes reach to 1.2 β + 2, since a design point that is farther adds almost no probability."""
_SHORT_OF_PLANE = 0.95
"""A probe stops at this share of the way to a known tangent plane, past which failure is known."""
_BISECTIONS = 7
_JUMP_ALLOWANCE = 1.5
"""A jump in the formula matters if it is less than this much farther than the design point."""
_NEARLY_CERTAIN = 1 - 1e-12


@dataclass(frozen=True)
class FormSolution:
    """What FORM found for a limit state, or for a union of limit states.

    Parameters
    ----------
    points : tuple of DesignPoints
        The first design point of every row, then the second, and so on. Each holds only in the
        rows where it has converged.
    trusted : numpy.ndarray
        Of shape (row,). It is False where a search failed or the formula jumps nearby, so that
        the row needs sampling.
    """

    points: tuple[DesignPoints, ...]
    trusted: Mask

    @classmethod
    def union(cls, parts: Sequence["FormSolution"]) -> "FormSolution":
        """The solution for failure by any of several limit states of one scenario."""
        points = tuple(point for part in parts for point in part.points)
        return cls(points, np.logical_and.reduce([part.trusted for part in parts]))

    @property
    def beta(self) -> Floats:
        """Each row's reliability index, for failure beyond any design point's tangent plane."""
        return union_beta([point.beta for point in self.points], self.points)

    @property
    def nearest(self) -> DesignPoints:
        """Each row's design point with the least reliability index."""
        nearest = DesignPoints.empty(*self.points[0].alpha.shape)
        for point in self.points:
            is_nearer = point.converged & (point.beta <= nearest.beta)
            nearest.overwrite(np.arange(len(is_nearer)), point, is_nearer)
        return nearest


def first_order(state: LimitState) -> FormSolution:
    """Run FORM on every row of a limit state's scenario, looking for up to three design points."""
    margin, rows = state.search_margin, np.arange(state.scenario.row_count)
    origin = np.zeros((len(state.scenario.names), len(rows)))
    first = find_design_points(margin, rows, origin)
    if isinstance(state, Leak):
        return FormSolution((first,), first.converged)

    origin_is_safe = margin(origin, rows) > 0
    points, trusted = [first], first.converged & ((first.beta > 0) == origin_is_safe)
    deepening, may_have_more = _deepening_direction(state.scenario), origin_is_safe.copy()
    for _ in range(_FURTHER_SEARCHES):
        missed = _missed_failures(margin, points, deepening, trusted & may_have_more)
        if not missed.rows.size:
            break
        other = find_design_points(margin, missed.rows, missed.u)
        trusted[missed.rows] &= other.converged & (other.beta > 0)
        cosines = [(point.alpha[:, missed.rows] * other.alpha).sum(axis=0) for point in points]
        is_new = np.max(cosines, axis=0) < _SAME_POINT_COSINE
        points.append(DesignPoints.empty(*origin.shape))
        points[-1].overwrite(missed.rows, other, trusted[missed.rows] & is_new)
        may_have_more[missed.rows] &= is_new
    return FormSolution(tuple(points), trusted & ~_is_near_jump(state, first.beta))


def union_beta(betas: Sequence[Floats], points: Sequence[DesignPoints]) -> Floats:
    """The reliability index of a union of half-spaces.

    The probability is exact for two half-spaces, and Ditlevsen's (1979) upper bound for more.

    Parameters
    ----------
    betas : sequence of numpy.ndarray
        Each half-space's distance from the origin, of shape (row,).
    points : sequence of DesignPoints
        Give each half-space's normal.

    Returns
    -------
    numpy.ndarray
        Of shape (row,).
    """
    order = np.argsort(betas, axis=0)
    # The likeliest half-space comes first. Shapes: (point, row) and (point, variable, row).
    beta = np.take_along_axis(np.array(betas), order, 0)
    alpha = np.take_along_axis(np.array([point.alpha for point in points]), order[:, None], 0)
    pf = special.ndtr(-beta[0])
    for i in range(1, len(beta)):
        rows = np.flatnonzero(beta[i] < MAX_BETA)
        overlaps = [
            _both_fail(beta[i, rows], beta[j, rows], (alpha[i] * alpha[j]).sum(axis=0)[rows])
            for j in range(i)
        ]
        pf[rows] += np.maximum(special.ndtr(-beta[i, rows]) - np.max(overlaps, axis=0), 0)
    # Near certainty the probability has too few digits to give an index.
    near_certainty = np.minimum(beta[0], -NEGLIGIBLE_BETA)
    return np.where(pf < _NEARLY_CERTAIN, -special.ndtri(np.minimum(pf, 1)), near_certainty)


def _both_fail(first_beta: Floats, second_beta: Floats, correlation: Floats) -> Floats:
    """The bivariate normal probability of two half-spaces, by Owen's (1956) T function."""
    # Owen's formula divides by both limits and by the root, so none may be exactly zero.
    h, k = (np.where(beta == 0, 1e-12, -beta) for beta in (first_beta, second_beta))
    root = np.sqrt(np.maximum(1 - correlation**2, 1e-16))
    return np.asarray(
        (special.ndtr(h) + special.ndtr(k) - np.where(h * k < 0, 1, 0)) / 2
        - special.owens_t(h, (k - correlation * h) / (h * root))
        - special.owens_t(k, (h - correlation * k) / (k * root))
    )


def _plane_at_origin(margin: Margin, scenario: Scenario) -> TangentPlane:
    rows = np.arange(scenario.row_count)
    origin = np.zeros((len(scenario.names), len(rows)))
    value = margin(origin, rows)
    return TangentPlane.from_gradient(value, forward_gradient(margin, origin, rows, value))


def _deepening_direction(scenario: Scenario) -> Floats:
    """The direction (variable, row) in which d/t rises fastest at the origin."""
    return _plane_at_origin(Leak(scenario).margin, scenario).alpha


class _FailedProbes(NamedTuple):
    rows: Rows
    u: Floats
    """For each of those rows, the nearest failure that was found, of shape (variable, row)."""


def _missed_failures(
    margin: Margin, points: Sequence[DesignPoints], deepening: Floats, wanted: Mask
) -> _FailedProbes:
    """Probe the wanted rows for failures that lie on the safe side of every known tangent plane.

    There is a probe along each variable's axis, and one in the direction of `deepening`.
    """
    rows = np.flatnonzero(wanted)
    signs = np.where(points[0].alpha[:, rows] < 0, -1.0, 1.0)
    axes = np.eye(len(deepening))[:, :, None] * signs
    # `directions` has the shape (variable, probe, row), and `reach` comes to have (probe, row).
    directions = np.concatenate([axes, deepening[:, None, rows]], axis=1)
    least_beta = np.min([point.beta[rows] for point in points], axis=0)
    reach = np.minimum(_PROBE_FACTOR * least_beta + _PROBE_ALLOWANCE, MAX_BETA)
    for point in points:
        cosine = (directions * point.alpha[:, None, rows]).sum(axis=0)
        reach = np.minimum(reach, _SHORT_OF_PLANE * point.beta[rows] / np.maximum(cosine, 1e-9))
    probe, position = np.nonzero(margin(directions * reach, rows) <= 0)
    if not position.size:
        return _FailedProbes(position, np.empty((len(deepening), 0)))

    rays = directions[:, probe, position]  # Shape (variable, failed probe).
    safe, failed = np.zeros(len(position)), reach[probe, position]
    for _ in range(_BISECTIONS):
        middle = (safe + failed) / 2
        holds = margin(rays * middle, rows[position]) > 0
        safe, failed = np.where(holds, middle, safe), np.where(holds, failed, middle)
    by_distance = np.argsort(safe)
    nearest = by_distance[np.unique(position[by_distance], return_index=True)[1]]
    return _FailedProbes(rows[position[nearest]], (rays * failed)[:, nearest])


def _is_near_jump(state: Overpressure, beta: Floats) -> Mask:
    """In which rows the length at which the formula jumps is about as near as the design point."""
    if (jump := state.formula.jump) is None:
        return np.zeros(len(beta), dtype=bool)

    def short_of_jump(u: Floats, rows: Rows) -> Floats:
        pipes = state.scenario.pipes(state.scenario.values(u, rows), rows)
        # The roots make it linear in the length. The last term gives a fixed length u's shape.
        return np.sqrt(jump) - np.sqrt(length_parameter(pipes)) + np.zeros(u.shape[1:])

    distance = np.abs(_plane_at_origin(short_of_jump, state.scenario).distance)
    return distance < np.minimum(np.abs(beta), NEGLIGIBLE_BETA) + _JUMP_ALLOWANCE
