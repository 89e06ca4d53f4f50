"""Calling a formula's functions, which may be a user's, so that their faults are named."""

from collections.abc import Callable
from dataclasses import fields

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError


def evaluate(function: Callable[[PipeArrays], Floats], pipes: PipeArrays, name: str) -> Floats:
    """Call a function of the pipes, which cannot change them for the calls that follow.

    Parameters
    ----------
    function : callable
        Gives a number for each pipe.
    pipes : PipeArrays
        The function gets read-only views of them.
    name : str
        What an error calls the function.

    Returns
    -------
    numpy.ndarray
        In the shape of `pipes`.

    Raises
    ------
    InputError
        If the function raises any error, or its result has another shape.
    """
    views = {each.name: np.asarray(getattr(pipes, each.name)).view() for each in fields(pipes)}
    for view in views.values():
        view.flags.writeable = False
    try:
        return np.broadcast_to(np.asarray(function(PipeArrays(**views)), dtype=float), pipes.shape)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} gives no number for each pipe ({type(error).__name__}: {error}); it must take "
            "many pipes at once, and leave their arrays as they are"
        ) from error


def evaluate_pressure(
    function: Callable[[PipeArrays], Floats], pipes: PipeArrays, name: str
) -> Floats:
    """As `evaluate`, for a pressure in MPa, which must be finite and not negative."""
    pressure = evaluate(function, pipes, name)
    if (is_bad := ~(np.isfinite(pressure) & (pressure >= 0))).any():
        bad = pipes.select(is_bad)
        raise InputError(
            f"{name} gives {pressure[is_bad][0]:g}, which is no pressure, for a pipe with "
            f"D/t {bad.diameter_ratio[0]:.4g} and d/t {bad.depth_ratio[0]:.3g}"
        )
    return pressure
