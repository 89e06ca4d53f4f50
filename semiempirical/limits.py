"""Validity ranges as data: each rule names a quantity, a bound, and what passing it means."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.guarded import evaluate

Effect = Literal["outside", "clamped"]

# A pipe typed exactly on a bound must not fall off it when its ratios are recomputed.
_ROUNDING = 1e-9

QUANTITIES: dict[str, Callable[[PipeArrays], Floats]] = {
    "D/t": lambda pipes: pipes.diameter_ratio,
    "d/t": lambda pipes: pipes.depth_ratio,
    # A circumference that was rounded up is still all round.
    "c/πD": lambda pipes: np.minimum(pipes.width_ratio, 1),
    "l/D": lambda pipes: pipes.length_ratio,
    "ovality": lambda pipes: pipes.ovality,
    "eccentricity": lambda pipes: pipes.eccentricity,
    "yield strength": lambda pipes: pipes.yield_strength_mpa,
    "tensile strength": lambda pipes: pipes.tensile_strength_mpa,
    "yield/E": lambda pipes: pipes.yield_strength_mpa / pipes.youngs_modulus_mpa,
}
_OF_THE_DEFECT = {"d/t", "c/πD", "l/D"}


@dataclass(frozen=True)
class Limit:
    """One rule of a formula's validity range.

    Parameters
    ----------
    quantity : str
        What is bounded: "D/t", "d/t", "c/πD", "l/D", "ovality", "eccentricity", "yield/E", or
        "yield strength" or "tensile strength" in MPa. Any other name needs a `measure`. An intact
        pipe breaks no limit on d/t, c/πD or l/D.
    side : {"over", "under"}
        The side of the bound on which the rule is broken.
    bound : float
        The bound, to which `slope` times d/t is added.
    effect : {"outside", "clamped"}
        Whether a pipe that breaks the rule is outside the range, or is rated with the bound or
        another stated value in place of its own.
    slope : float
        The change of the bound with d/t.
    depths : tuple of float
        The rule holds for a d/t over the first of these and up to the second.
    note : str
        Words that follow the rule in brackets.
    measure : callable, optional
        Computes the quantity from `PipeArrays`.
    is_condition : bool
        The quantity is 1 or 0, for yes or no, so its name is shown without a number.

    Examples
    --------
    >>> deepest = Limit("d/t", "over", 0.6)
    >>> deepest.describe(), deepest.reason(0.667, 0.6)
    ('d/t over 0.6', 'd/t = 0.67 is over 0.6')
    """

    quantity: str
    side: Literal["over", "under"]
    bound: float
    effect: Effect = "outside"
    slope: float = 0.0
    depths: tuple[float, float] = (-np.inf, np.inf)
    note: str = ""
    measure: Callable[[PipeArrays], Floats] | None = None
    is_condition: bool = False

    def value(self, pipes: PipeArrays) -> Floats:
        """The bounded quantity of each pipe.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        numpy.ndarray
            In the shape of `pipes`.
        """
        if self.measure:
            return evaluate(self.measure, pipes, f"the measure of {self.quantity}")
        return np.broadcast_to(QUANTITIES[self.quantity](pipes), pipes.shape)

    def bound_at(self, pipes: PipeArrays) -> Floats:
        """The bound at each pipe's d/t.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        numpy.ndarray
            In the shape of `pipes`.
        """
        return np.broadcast_to(self.bound + self.slope * pipes.depth_ratio, pipes.shape)

    def broken(self, pipes: PipeArrays) -> Mask:
        """Which pipes break the rule. An unknown quantity breaks none.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        numpy.ndarray
            In the shape of `pipes`.
        """
        bound = self.bound_at(pipes)
        excess = (self.value(pipes) - bound) * (1 if self.side == "over" else -1)
        depth = pipes.depth_ratio - _ROUNDING
        applies = (depth > self.depths[0]) & (depth <= self.depths[1])
        if self.quantity in _OF_THE_DEFECT:
            applies = applies & pipes.is_corroded
        return np.asarray(applies & (excess > _ROUNDING * np.abs(bound)))

    def reason(self, value: float, bound: float) -> str:
        """How a pipe breaks the rule, with digits enough to tell its value from the bound.

        Parameters
        ----------
        value, bound : float
            The pipe's quantity, and the bound at its depth.

        Returns
        -------
        str
        """
        if self.is_condition:
            return self.describe()
        digits = next((n for n in range(2, 10) if _differ(value, bound, n)), 10)
        shown = f"{value:.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
        text = f"{self.quantity} = {shown} is {self.side} {bound:.{max(digits, 4)}g}"
        return f"{text} ({self.note})" if self.note else text

    def describe(self) -> str:
        """The rule in words, for listings."""
        text = (
            self.quantity if self.is_condition else f"{self.quantity} {self.side} {self.bound:.4g}"
        )
        if self.slope:
            text += f" {'+' if self.slope > 0 else '-'} {abs(self.slope):g} d/t"
        low, high = self.depths
        span = []
        if low > 0:
            span.append(f"over {low:g}")
        if high < np.inf:
            span.append(f"up to {high:g}")
        if span:
            text += f", for d/t {' and '.join(span)}"
        return f"{text} ({self.note})" if self.note else text


def _differ(value: float, bound: float, digits: int) -> bool:
    return f"{value:.{digits}g}" != f"{bound:.{digits}g}"


def between(
    quantity: str,
    low: float,
    high: float,
    note: str = "",
    measure: Callable[[PipeArrays], Floats] | None = None,
) -> tuple[Limit, Limit]:
    """The two limits of a plain range.

    Parameters
    ----------
    quantity, note, measure
        As for `Limit`.
    low, high : float
        The ends of the range, which are inside it.

    Returns
    -------
    tuple of Limit
    """
    return (
        Limit(quantity, "under", low, note=note, measure=measure),
        Limit(quantity, "over", high, note=note, measure=measure),
    )


def defect_condition(
    name: str, holds: Callable[[PipeArrays], Mask], note: str, effect: Effect = "outside"
) -> Limit:
    """A limit that a corroded pipe breaks where `holds` is true, and an intact pipe never."""
    return Limit(
        name,
        "over",
        0,
        effect,
        note=note,
        measure=lambda pipes: np.asarray(holds(pipes) & pipes.is_corroded, dtype=float),
        is_condition=True,
    )


def weakest_assumed(name: str, is_unknown: Callable[[PipeArrays], Mask]) -> Limit:
    """The limit which reports that a defect's unknown `name` was given its weakest value."""
    return defect_condition(f"an unknown {name}", is_unknown, "the weakest is taken", "clamped")


def reasons(limits: Iterable[Limit], pipes: PipeArrays) -> list[list[str]]:
    """The limits that each pipe breaks, in words.

    Parameters
    ----------
    limits : iterable of Limit
        In the order in which they are to be named.
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    list of list of str
        One list for each pipe, in the order of the flattened arrays.
    """
    found: list[list[str]] = [[] for _ in range(int(np.prod(pipes.shape)))]
    for limit in limits:
        values, bounds = limit.value(pipes).ravel(), limit.bound_at(pipes).ravel()
        for index in np.flatnonzero(limit.broken(pipes)):
            found[index].append(limit.reason(values[index], bounds[index]))
    return found
