"""The measures of a pipe that a trend may depend on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from semiempirical.limits import QUANTITIES, Limit, between

Spans = Mapping[str, tuple[float, float]]
"""The lowest and highest value of each variable in a population, by the variable's name."""


@dataclass(frozen=True)
class TrendVariable:
    """A measure of a pipe, and what is done when a pipe lacks it."""

    measure: Callable[[PipeArrays], Floats]
    """Gives each pipe's value, or NaN where it is not known."""
    candidates: int = 3
    """How many values over its span are tried in place of an unknown one."""
    subject: str = ""
    """What a message calls it, to tell the user which value is missing."""


def _side(pipes: PipeArrays) -> Floats:
    return np.where(pipes.is_side_unknown, np.nan, np.where(pipes.is_internal, 1.0, -1.0))


DEPTH, WIDTH, LENGTH, SIDE, ANGLE = "d/t", "c/πD", "l/D", "side", "angle"
OF_THE_DEFECT = (WIDTH, LENGTH, SIDE, ANGLE)
"""The variables that mean nothing for an intact pipe."""
VARIABLES = {
    "D/t": TrendVariable(QUANTITIES["D/t"]),
    "yield/E": TrendVariable(QUANTITIES["yield/E"], 3, "yield strength"),
    "ovality": TrendVariable(QUANTITIES["ovality"], 3, "ovality"),
    "n": TrendVariable(effective_exponent),
    "tensile/yield": TrendVariable(
        lambda pipes: pipes.tensile_strength_mpa / pipes.yield_strength_mpa,
        3,
        "ratio of tensile to yield strength",
    ),
    DEPTH: TrendVariable(QUANTITIES[DEPTH]),
    WIDTH: TrendVariable(QUANTITIES[WIDTH], 7, "width"),
    LENGTH: TrendVariable(QUANTITIES[LENGTH], 5, "length"),
    SIDE: TrendVariable(_side, 2, "side"),
    ANGLE: TrendVariable(lambda pipes: pipes.off_minor_axis_deg, 5, "angle to the ovality"),
}


def scaled(name: str, span: tuple[float, float], pipes: PipeArrays) -> Floats:
    """A variable as a trend's polynomials take it.

    Parameters
    ----------
    name : str
        A key of `VARIABLES`.
    span : tuple of float
        Its range in the fitted population. A value beyond it is held at the edge.
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    numpy.ndarray
        -ln(1 - d/t) for the depth, and from -1 to 1 for the others; NaN where it is unknown. It
        broadcasts to the shape of `pipes`.
    """
    return _scale(name, span, np.clip(VARIABLES[name].measure(pipes), *span))


def candidates(name: str, span: tuple[float, float]) -> Floats:
    """The scaled values that are tried in place of an unknown one, spread over its span."""
    spaced = np.linspace if name in (DEPTH, SIDE, ANGLE) else np.geomspace
    return _scale(name, span, spaced(*span, VARIABLES[name].candidates))


def _scale(name: str, span: tuple[float, float], value: Floats) -> Floats:
    """The depth, the side and the angle have scales of their own; the rest are logarithmic."""
    if name == DEPTH:
        return np.asarray(-np.log1p(-value))
    if name == SIDE:
        return value
    if name == ANGLE:
        return np.asarray(np.cos(np.radians(2 * value)))
    low, high = np.log(span)
    return np.asarray((np.log(value) - (low + high) / 2) * (2 / (high - low)))


def span_limits(spans: Spans) -> list[Limit]:
    """The limits that report a pipe whose variables lie beyond these spans."""
    note = "the bias is that at the edge of the fitted range"
    return [
        limit
        for name, span in spans.items()
        if name != SIDE
        for limit in between(name, *span, note, VARIABLES[name].measure)
    ]
