"""What every closed-form model is: an equation on arrays, with its validity range as data."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.errors import ColumnError
from pipemodel.failure_modes import Load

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
    """One rule of a validity range: `effect` holds where `quantity` is `side` the bound.

    The bound is `bound + slope x d/t`, and the rule holds for `depths[0] < d/t <= depths[1]`.
    """

    quantity: str
    side: Literal["over", "under"]
    bound: float
    effect: Literal["outside", "clamped"] = "outside"
    slope: float = 0.0
    depths: tuple[float, float] = (-np.inf, np.inf)
    note: str = ""
    measure: Callable[[PipeArrays], Floats] | None = None
    """How to compute a quantity that `QUANTITIES` lacks."""
    is_condition: bool = False
    """The quantity is 1 or 0, for yes or no, so its name says all."""

    def value(self, pipes: PipeArrays) -> Floats:
        return np.broadcast_to((self.measure or QUANTITIES[self.quantity])(pipes), pipes.shape)

    def bound_at(self, pipes: PipeArrays) -> Floats:
        return np.broadcast_to(self.bound + self.slope * pipes.depth_ratio, pipes.shape)

    def broken(self, pipes: PipeArrays) -> Mask:
        bound = self.bound_at(pipes)
        excess = (self.value(pipes) - bound) * (1 if self.side == "over" else -1)
        depth = pipes.depth_ratio - _ROUNDING
        applies = (depth > self.depths[0]) & (depth <= self.depths[1])
        if self.quantity in _OF_THE_DEFECT:
            applies = applies & pipes.is_corroded
        return np.asarray(applies & (excess > _ROUNDING * np.abs(bound)))

    def reason(self, value: float, bound: float) -> str:
        """Such as "d/t = 0.67 is over 0.6", with digits enough to tell the two apart."""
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
        span = [f"over {low:g}"] * (low > 0) + [f"up to {high:g}"] * (high < np.inf)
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
    """The two limits of a plain range."""
    return (
        Limit(quantity, "under", low, note=note, measure=measure),
        Limit(quantity, "over", high, note=note, measure=measure),
    )


@dataclass(frozen=True)
class Formula:
    """A closed-form failure pressure, with no safety or design factor."""

    name: str
    load: Load
    reference: str
    needs: tuple[str, ...]
    """The optional columns that the equation cannot do without."""
    equation: Callable[[PipeArrays], Floats]
    """The bare equation, for samplers: it checks nothing, and assumes 0 <= d < t."""
    limits: tuple[Limit, ...]

    def lacks(self, pipes: PipeArrays) -> dict[str, Mask]:
        """For each needed column that some pipe lacks, which pipes do."""
        absent = {}
        for column in self.needs:
            values = getattr(pipes, column)
            mask = _is_none(values) if values.dtype == object else np.isnan(values)
            if np.any(mask):
                absent[column] = np.broadcast_to(np.asarray(mask, dtype=bool), pipes.shape)
        return absent

    def applies_to(self, pipes: PipeArrays) -> Mask:
        """Which pipes have every needed column."""
        usable = np.ones(pipes.shape, dtype=bool)
        for absent in self.lacks(pipes).values():
            usable &= ~absent
        return usable

    def pressure(self, pipes: PipeArrays) -> Floats:
        """Failure pressure in MPa. A missing column or a depth past the wall is an error."""
        for column in self.lacks(pipes):
            raise ColumnError(column, f"is needed by {self.name}")
        if not np.all((pipes.depth_ratio >= 0) & (pipes.depth_ratio < 1)):
            raise ColumnError("defect_depth_mm", "must lie between zero and the wall thickness")
        return np.broadcast_to(self.equation(pipes), pipes.shape)

    def validity(self, pipes: PipeArrays) -> NDArray[np.str_]:
        """`inside`, `clamped` or `outside`, for each pipe."""
        verdict = np.full(pipes.shape, "inside", dtype="<U7")
        for limit in sorted(self.limits, key=lambda limit: limit.effect == "outside"):
            verdict[limit.broken(pipes)] = limit.effect
        return verdict

    def reasons(self, pipes: PipeArrays) -> list[list[str]]:
        """The rules that each pipe breaks, with the numbers; those that put it outside first."""
        return reasons(sorted(self.limits, key=lambda limit: limit.effect == "clamped"), pipes)


def reasons(limits: Iterable[Limit], pipes: PipeArrays) -> list[list[str]]:
    """For each pipe, the limits that it breaks."""
    found: list[list[str]] = [[] for _ in range(int(np.prod(pipes.shape)))]
    for limit in limits:
        values, bounds = limit.value(pipes).ravel(), limit.bound_at(pipes).ravel()
        for index in np.flatnonzero(limit.broken(pipes)):
            found[index].append(limit.reason(values[index], bounds[index]))
    return found


_is_none = np.frompyfunc(lambda value: value is None, 1, 1)
