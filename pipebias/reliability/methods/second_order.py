"""Methods that use second derivatives: SORM, and the isolated-defect chapter's moments."""

from dataclasses import replace

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import REACH, DesignPoints, gradient, norm
from pipebias.reliability.problem.limit_states import LimitState, Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

_STEP = 0.05
_LEAST_WIDENING = 0.1


def second_order_beta(margin: Margin, point: DesignPoints) -> tuple[Floats, Mask]:
    """Hohenbichler and Rackwitz's index at each design point, and whether it can be used.

    It cannot on a kink, or where the surface bends almost as the sphere through the point does.
    """
    beta, usable = point.beta.copy(), np.ones(len(point.beta), dtype=bool)
    rows = np.flatnonzero(point.converged & (np.abs(point.beta) < REACH))
    if not rows.size:
        return beta, usable
    side, distance = np.where(beta[rows] < 0, -1, 1), np.abs(beta[rows])
    log_tail = special.log_ndtr(-distance)
    hazard = np.exp(-(distance**2) / 2 - log_tail) / np.sqrt(2 * np.pi)
    fine, coarse = (
        1 + (side * hazard)[:, None] * _curvatures(margin, point, rows, step)
        for step in (_STEP, 4 * _STEP)
    )
    correction, check = (
        -np.log(np.maximum(widening, _LEAST_WIDENING)).sum(axis=1) / 2
        for widening in (fine, coarse)
    )
    # On a kink the curvature depends on the step that measures it.
    usable[rows] = (fine.min(axis=1) > _LEAST_WIDENING) & (np.abs(correction - check) < 0.05)
    usable[rows] &= log_tail + correction < 0
    beta[rows] = -side * special.ndtri_exp(np.minimum(log_tail + correction, -1e-9))
    return beta, usable & ~point.on_kink


def _curvatures(margin: Margin, point: DesignPoints, rows: Rows, step: float) -> Floats:
    u, alpha = point.u[:, rows], point.alpha[:, rows].T
    axes = step * np.eye(len(u))
    hessian = sum(
        a
        * b
        * margin(u[:, None, None] + (a * axes[:, :, None] + b * axes[:, None])[..., None], rows)
        for a in (1, -1)
        for b in (1, -1)
    ) / (4 * step**2 * norm(gradient(margin, u, rows, margin(u, rows))) + 1e-300)
    tangent = np.eye(len(u)) - alpha[:, :, None] * alpha[:, None]
    return np.asarray(np.linalg.eigvalsh(tangent @ np.moveaxis(hessian, -1, 0) @ tangent))


def moments(function: Margin, dimension: int, rows: Rows) -> tuple[Floats, Floats]:
    """The mean to second order and the deviation to first order (the chapter's 5.10 and 5.11)."""
    axes = np.eye(dimension)[:, :, None]
    centre = function(np.zeros((dimension, 1)), rows)

    def differences(step: float) -> tuple[Floats, Floats]:
        ahead, behind = function(step * axes, rows), function(-step * axes, rows)
        return (ahead - behind) / (2 * step), (ahead + behind - 2 * centre) / step**2

    (slope, bend), (_, wide_bend) = differences(0.01), differences(1.0)
    # A mean that sits on a kink has no second derivative; the secant over one deviation stands in.
    bend = np.where(np.abs(bend) > 3 * np.abs(wide_bend), wide_bend, bend)
    return centre + bend.sum(axis=0) / 2, norm(slope)


def moment_beta(state: LimitState) -> Floats:
    """The margin's mean over its deviation. It sees only each variable's first two moments."""
    scenario = state.scenario
    as_normal = {
        name: replace(variable, distribution="normal") if variable.is_random else variable
        for name, variable in scenario.variables.items()
    }
    state = replace(state, scenario=replace(scenario, variables=as_normal))
    rows = np.arange(scenario.row_count)
    mean, deviation = moments(state.physical_margin, len(scenario.names), rows)
    return np.clip(mean / np.maximum(deviation, 1e-100), -REACH, REACH)
