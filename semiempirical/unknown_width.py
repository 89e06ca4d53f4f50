"""The search for the weakest width, for a defect whose width is not known."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.ranges import Rows
from semiempirical.box_search import least_in_boxes
from semiempirical.limits import weakest_assumed

TRIAL_WIDTH_RATIOS = (0.005, 0.05, 0.1, 0.17, 0.25, 0.34, 0.44, 0.55, 0.67, 0.8, 0.92, 1.0)
"""The c/πD that start the search. A deep and long defect can be weakest well short of all round."""

UNKNOWN_WIDTH = weakest_assumed("width", lambda pipes: np.isnan(pipes.defect_width_mm))

# As a share of the step between two trials. The last move is to a parabola's vertex, so the
# pressure is far more exact than this.
_TOLERANCE = 0.01


def pressure_at_weakest_width(
    equation: Callable[[PipeArrays], Floats], width_ratios: Sequence[float], pipes: PipeArrays
) -> Floats:
    """An equation's pressure, with the weakest width wherever a defect has none.

    Parameters
    ----------
    equation : callable
        Gives the failure pressure in MPa of pipes whose widths are all known.
    width_ratios : sequence of float
        The c/πD that start the search, which runs from the least of them to the greatest.
    pipes : PipeArrays
        An unknown width is NaN.

    Returns
    -------
    numpy.ndarray
        Pressures in MPa, which broadcast to the shape of `pipes`.
    """
    is_unknown = np.isnan(pipes.defect_width_mm)
    if not is_unknown.any():
        return equation(pipes)
    is_unknown, pressure = np.broadcast_to(is_unknown, pipes.shape), np.empty(pipes.shape)
    if not is_unknown.all():
        pressure[~is_unknown] = equation(pipes.select(~is_unknown))
    lacking, ratios = pipes.select(is_unknown), np.unique(width_ratios)

    def at_width(rows: Rows, coordinates: Sequence[Floats]) -> Floats:
        some, ratio = lacking.select(rows), np.interp(coordinates[0], range(len(ratios)), ratios)
        return equation(replace(some, defect_width_mm=ratio * np.pi * some.diameter_mm))

    if lacking.shape[0]:
        extents = np.full((1, *lacking.shape), len(ratios) - 1.0)
        least = least_in_boxes(at_width, extents, tolerance=_TOLERANCE).value
        pressure[is_unknown] = np.where(np.isfinite(least), least, np.nan)
    return pressure
