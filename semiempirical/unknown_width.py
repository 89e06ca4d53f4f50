"""The search for the weakest width, for a defect whose width is not known."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.limits import weakest_assumed

TRIAL_WIDTH_RATIOS = (0.03, 0.06, 0.1, 0.15, 0.2, 0.26, 0.33, 0.41, 0.5, 0.6, 0.72, 0.85, 1.0)
"""The c/πD that are tried. A deep and long defect can be weakest well short of all round."""

UNKNOWN_WIDTH = weakest_assumed("width", lambda pipes: np.isnan(pipes.defect_width_mm))


def pressure_at_weakest_width(
    equation: Callable[[PipeArrays], Floats], width_ratios: Sequence[float], pipes: PipeArrays
) -> Floats:
    """An equation's pressure, with the weakest of some trial widths wherever a defect has none.

    Parameters
    ----------
    equation : callable
        Gives the failure pressure in MPa of pipes whose widths are all known.
    width_ratios : sequence of float
        The c/πD to try.
    pipes : PipeArrays
        An unknown width is NaN.

    Returns
    -------
    numpy.ndarray
        Pressures in MPa, which broadcast to the shape of `pipes`.
    """

    def weakest(some: PipeArrays) -> Floats:
        circumference = np.pi * some.diameter_mm
        trials = (replace(some, defect_width_mm=ratio * circumference) for ratio in width_ratios)
        return np.asarray(np.min([equation(trial) for trial in trials], axis=0))

    is_unknown = np.isnan(pipes.defect_width_mm)
    if not is_unknown.any():
        return equation(pipes)
    if is_unknown.all():
        return weakest(pipes)
    is_unknown, pressure = np.broadcast_to(is_unknown, pipes.shape), np.empty(pipes.shape)
    pressure[~is_unknown] = equation(pipes.select(~is_unknown))
    pressure[is_unknown] = weakest(pipes.select(is_unknown))
    return pressure
