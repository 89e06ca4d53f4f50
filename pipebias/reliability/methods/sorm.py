"""The second-order reliability method (SORM), which corrects FORM for the surface's curvature."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.reliability.methods.form import DesignPoints, forward_gradient, norm
from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

_FINE_STEP, _COARSE_STEP = 0.05, 0.2
_LEAST_FACTOR = 0.1
"""The correction is unbounded as a factor 1 + ψκ nears zero, so it is not used below this."""
_STEP_AGREEMENT = 0.05
"""How far the logarithms of the corrections by the two steps may differ."""


class SecondOrderIndex(NamedTuple):
    """SORM's answer at one design point of each row. Both arrays have the shape (row,).

    Parameters
    ----------
    beta : numpy.ndarray
        The corrected reliability index. A row with no design point keeps FORM's.
    is_usable : numpy.ndarray
        False on a kink, and where the surface bends almost as the sphere through the point does.
    """

    beta: Floats
    is_usable: Mask


def second_order_beta(margin: Margin, point: DesignPoints) -> SecondOrderIndex:
    """Hohenbichler and Rackwitz's (1988) reliability index at a design point of each row.

    FORM's probability is divided by the root of Π(1 + ψκ), over the principal curvatures κ, where
    ψ = φ(β) / Φ(-β). If the origin has failed, it is the probability of survival that is corrected.

    Parameters
    ----------
    margin : callable
        The limit-state function that `point` was found on.
    point : DesignPoints
        For all the rows of that function, in order.

    Returns
    -------
    SecondOrderIndex
    """
    beta, is_usable = point.beta.copy(), np.ones(len(point.beta), dtype=bool)
    rows = np.flatnonzero(point.is_located)
    if not rows.size:
        return SecondOrderIndex(beta, is_usable)
    sign, distance = np.where(beta[rows] < 0, -1, 1), np.abs(beta[rows])
    log_tail = special.log_ndtr(-distance)
    inverse_mills_ratio = np.exp(-(distance**2) / 2 - log_tail) / np.sqrt(2 * np.pi)
    fine, coarse = (
        1 + (sign * inverse_mills_ratio)[:, None] * _curvatures(margin, point, rows, step)
        for step in (_FINE_STEP, _COARSE_STEP)
    )
    log_correction, coarse_log_correction = (
        -np.log(np.maximum(factors, _LEAST_FACTOR)).sum(axis=1) / 2 for factors in (fine, coarse)
    )
    log_probability = log_tail + log_correction
    # On a kink the curvature depends on the step that measures it.
    is_smooth = np.abs(log_correction - coarse_log_correction) < _STEP_AGREEMENT
    is_usable[rows] = is_smooth & (fine.min(axis=1) > _LEAST_FACTOR) & (log_probability < 0)
    beta[rows] = -sign * special.ndtri_exp(np.minimum(log_probability, -1e-9))
    return SecondOrderIndex(beta, is_usable & ~point.on_kink)


def _curvatures(margin: Margin, point: DesignPoints, rows: Rows, step: float) -> Floats:
    """The principal curvatures, of shape (row, variable). One of them, along the normal, is zero.

    They are the eigenvalues of the Hessian over the gradient's length, in the tangent plane.
    """
    u, alpha = point.u[:, rows], point.alpha[:, rows].T
    axes = step * np.eye(len(u))

    def at_corner(first: int, second: int) -> Floats:
        """The margin a signed step along each of two axes, of shape (variable, variable, row)."""
        offsets = first * axes[:, :, None] + second * axes[:, None]
        return margin(u[:, None, None] + offsets[..., None], rows)

    differences = at_corner(1, 1) - at_corner(1, -1) - at_corner(-1, 1) + at_corner(-1, -1)
    gradient_length = norm(forward_gradient(margin, u, rows, margin(u, rows)))
    # Both matrices have the shape (row, variable, variable).
    hessian = np.moveaxis(differences / (4 * step**2 * gradient_length + 1e-300), -1, 0)
    projection = np.eye(len(u)) - alpha[:, :, None] * alpha[:, None]
    return np.asarray(np.linalg.eigvalsh(projection @ hessian @ projection))
