"""The mean-value moment method, as in the isolated-defect chapter of docs/published-figures.md."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipebias.reliability.methods.form import FLAT_GRADIENT, MAX_BETA, norm
from pipebias.reliability.problem.limit_states import LimitState, Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

_FINE_STEP, _WIDE_STEP = 0.01, 1.0
_KINK_RATIO = 3
"""A second difference that the fine step makes this many times larger is taken for a kink."""


class TaylorMoments(NamedTuple):
    """A function's mean to second order and standard deviation to first order, for each row."""

    mean: Floats
    deviation: Floats


def taylor_moments(function: Margin, dimension: int, rows: Rows) -> TaylorMoments:
    """A function's moments by a Taylor series about the origin (the chapter's 5.10 and 5.11).

    Parameters
    ----------
    function : callable
        Of points of standard normal space and their rows.
    dimension : int
        The number of variables.
    rows : numpy.ndarray
        Of shape (row,).

    Returns
    -------
    TaylorMoments
        In the function's unit.
    """
    axes = np.eye(dimension)[:, :, None]
    centre = function(np.zeros((dimension, 1)), rows)

    def derivatives(step: float) -> tuple[Floats, Floats]:
        """The first and the second along each axis, each of shape (variable, row)."""
        ahead, behind = function(step * axes, rows), function(-step * axes, rows)
        return (ahead - behind) / (2 * step), (ahead + behind - 2 * centre) / step**2

    (gradient, second), (_, wide_second) = derivatives(_FINE_STEP), derivatives(_WIDE_STEP)
    # On a kink there is no second derivative, so the difference over one deviation stands in.
    second = np.where(np.abs(second) > _KINK_RATIO * np.abs(wide_second), wide_second, second)
    return TaylorMoments(centre + second.sum(axis=0) / 2, norm(gradient))


def moment_beta(state: LimitState) -> Floats:
    """Each row's mean margin over its standard deviation, with the margin in mm or MPa.

    The scenario's variables are taken as normal, so only their means and deviations count. The
    model bias keeps its own distribution.
    """
    scenario = state.scenario
    as_normal = {
        name: replace(variable, distribution="normal") if variable.is_random else variable
        for name, variable in scenario.variables.items()
    }
    state = replace(state, scenario=replace(scenario, variables=as_normal))
    rows = np.arange(scenario.row_count)
    margin = taylor_moments(state.physical_margin, len(scenario.names), rows)
    return np.clip(margin.mean / np.maximum(margin.deviation, FLAT_GRADIENT), -MAX_BETA, MAX_BETA)
