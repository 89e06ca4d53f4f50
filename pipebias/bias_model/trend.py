"""How a model's error against the finite elements varies with the pipe: a polynomial in logs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.formula import QUANTITIES, Limit, between


@dataclass(frozen=True)
class Variable:
    measure: Callable[[PipeArrays], Floats]
    columns: tuple[str, ...] = ()
    """The optional columns that it is computed from."""


DEPTH = "d/t"
DEFECT_SIZES = ("c/πD", "l/D")
VARIABLES = {
    "D/t": Variable(QUANTITIES["D/t"]),
    "yield/E": Variable(QUANTITIES["yield/E"], ("yield_strength_mpa",)),
    "ovality": Variable(QUANTITIES["ovality"], ("ovality",)),
    "tensile/yield": Variable(
        lambda pipes: pipes.tensile_strength_mpa / pipes.yield_strength_mpa,
        ("yield_strength_mpa", "tensile_strength_mpa"),
    ),
    DEPTH: Variable(QUANTITIES[DEPTH]),
    "c/πD": Variable(QUANTITIES["c/πD"], ("defect_width_mm",)),
    "l/D": Variable(QUANTITIES["l/D"], ("defect_length_mm",)),
}


def scaled(name: str, span: tuple[float, float], pipes: PipeArrays) -> Floats:
    """A variable as the polynomial takes it, held at the edge of the span that was fitted.

    Depth becomes -ln(1 - d/t); the others run from -1 to 1 on a logarithmic scale.
    """
    value = np.clip(VARIABLES[name].measure(pipes), *span)
    if name == DEPTH:
        return np.asarray(-np.log1p(-value))
    low, high = np.log(span)
    return np.asarray((np.log(value) - (low + high) / 2) * (2 / (high - low)))


@dataclass(frozen=True)
class Trend:
    """ln(finite elements / model) = sum of coefficient x product of scaled variables + scatter."""

    spans: Mapping[str, tuple[float, float]]
    terms: tuple[tuple[str, ...], ...]
    coefficients: tuple[float, ...]
    scatter: tuple[float, float]
    """The deviation that is left is hypot(first, second x d/t)."""

    def knows(self, pipes: PipeArrays) -> Mask:
        """Which pipes have every variable."""
        known = np.ones((), dtype=bool)
        for name in self.spans:
            for column in VARIABLES[name].columns:
                known = known & ~np.isnan(getattr(pipes, column))
        return known

    def mean(self, pipes: PipeArrays) -> Floats:
        values = {name: scaled(name, span, pipes) for name, span in self.spans.items()}
        total = np.zeros(())
        for coefficient, term in zip(self.coefficients, self.terms, strict=True):
            product = np.asarray(coefficient)
            for name in term:
                product = product * values[name]
            total = total + product
        return total

    def variance(self, pipes: PipeArrays) -> Floats:
        return self.scatter[0] ** 2 + (self.scatter[1] * pipes.depth_ratio) ** 2

    def limits(self) -> list[Limit]:
        note = "the bias is that at the edge of the fitted range"
        return [
            limit
            for name, span in self.spans.items()
            for limit in between(name, *span, note, VARIABLES[name].measure)
        ]
