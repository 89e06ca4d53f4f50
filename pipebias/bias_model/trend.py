"""How a model's error against the finite elements varies with the pipe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipebias.bias_model.polynomial import Polynomial, Values
from pipebias.bias_model.variables import (
    DEPTH,
    OF_THE_DEFECT,
    VARIABLES,
    Spans,
    candidates,
    scaled,
)
from pipemodel.arrays import Floats, Mask, PipeArrays

# Keeps the exponentials finite at variates whose probability is zero in floating point.
LARGEST_LOG = 60.0


@dataclass(frozen=True)
class Tails:
    """Johnson's S_U distribution, written so that it tends to the normal as `weight` vanishes."""

    median: float = 0.0
    scale: float = 1.0
    weight: float = 0.05
    skew: float = 0.0

    def from_median(self, standard_normal: Floats) -> Floats:
        bent = np.clip(self.weight * standard_normal + self.skew, -LARGEST_LOG, LARGEST_LOG)
        return np.asarray((np.sinh(bent) - np.sinh(self.skew)) * self._unit)

    def normal_score(self, residual: Floats) -> Floats:
        """The standard normal variate of the same probability."""
        bent = np.arcsinh((residual - self.median) / self._unit + np.sinh(self.skew))
        return np.asarray((bent - self.skew) / self.weight)

    @property
    def variance(self) -> float:
        spread = np.exp(self.weight**2)
        return float(self._unit**2 * (spread - 1) * (spread * np.cosh(2 * self.skew) + 1) / 2)

    @property
    def _unit(self) -> float:
        return float(self.scale / (self.weight * np.cosh(self.skew)))


@dataclass(frozen=True)
class Trend:
    """ln(finite elements / model) = mean + scatter x a residual with these tails.

    For a pipe that lacks a variable, the mean is the least over its span, and the scatter the most.
    """

    spans: Spans
    mean: Polynomial
    log_scatter: Polynomial
    log_scatter_span: tuple[float, float]
    """It is held within what the fitted pipes had."""
    tails: Tails

    @cached_property
    def of_intact_pipes(self) -> "Trend":
        return replace(
            self, mean=self.mean.without(DEPTH), log_scatter=self.log_scatter.without(DEPTH)
        )

    def at(self, pipes: PipeArrays) -> tuple[Floats, Floats]:
        """The median of the logarithm, and the scatter."""
        values = self._values(pipes)
        mean = self._worst(self.mean, values, np.min)
        log_scatter = self._worst(self.log_scatter, values, np.max)
        scatter = np.exp(np.clip(log_scatter, *self.log_scatter_span))
        return mean + self.tails.median * scatter, scatter

    def unknowns(self, pipes: PipeArrays) -> dict[str, Mask]:
        """By what a user would have to give, the pipes for which its worst value was taken."""
        return {
            VARIABLES[name].subject: np.isnan(value)
            & (pipes.is_corroded | (name not in OF_THE_DEFECT))
            for name, value in self._values(pipes).items()
        }

    def _values(self, pipes: PipeArrays) -> Values:
        used = self.mean.names | self.log_scatter.names
        return {
            name: scaled(name, span, pipes) for name, span in self.spans.items() if name in used
        }

    def _worst(self, polynomial: Polynomial, values: Values, pick: Callable[..., Floats]) -> Floats:
        lacking = {name: np.isnan(values[name]) for name in values if name in polynomial.names}
        names = [name for name, absent in lacking.items() if absent.any()]
        # Pipes that lack the same variables are evaluated together; mostly, that is all of them.
        pattern = sum((lacking[name] << bit for bit, name in enumerate(names)), np.zeros((), int))
        worst = None
        for code in np.flatnonzero(np.bincount(np.ravel(pattern))):
            unknown = (name for bit, name in enumerate(names) if code >> bit & 1)
            tried = {name: candidates(name, self.spans[name]) for name in unknown}
            found = polynomial.extreme(values, tried, pick)
            worst = found if worst is None else np.where(pattern == code, found, worst)
        assert worst is not None
        return worst
