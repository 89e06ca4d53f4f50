"""How a formula's error against the finite elements varies with the pipe."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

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
    """The distribution of a trend's residuals, which is Johnson's S_U.

    For a standard normal z, the residual is
    median + scale (sinh(weight z + skew) - sinh(skew)) / (weight cosh(skew)).
    In this form it tends to a normal distribution as `weight` vanishes.

    Parameters
    ----------
    median : float
        The residual at z = 0.
    scale : float
        Its slope with z there.
    weight : float
        How heavy the tails are. It is positive.
    skew : float
        Negative for a longer lower tail.
    """

    median: float = 0.0
    scale: float = 1.0
    weight: float = 0.05
    skew: float = 0.0

    def from_median(self, standard_normal: Floats) -> Floats:
        """The residual less its median, at each standard normal variate."""
        argument = np.clip(self.weight * standard_normal + self.skew, -LARGEST_LOG, LARGEST_LOG)
        return np.asarray((np.sinh(argument) - np.sinh(self.skew)) * self._unit)

    def normal_score(self, residual: Floats) -> Floats:
        """The standard normal variate that has the same probability as each residual."""
        argument = np.arcsinh((residual - self.median) / self._unit + np.sinh(self.skew))
        return np.asarray((argument - self.skew) / self.weight)

    @property
    def variance(self) -> float:
        """The variance of the residuals."""
        omega = np.exp(self.weight**2)
        return float(self._unit**2 * (omega - 1) * (omega * np.cosh(2 * self.skew) + 1) / 2)

    @property
    def _unit(self) -> float:
        return float(self.scale / (self.weight * np.cosh(self.skew)))


class FormulaBias(NamedTuple):
    """The median and the scatter of ln(finite elements / formula) for some pipes."""

    log_median: Floats
    scatter: Floats
    """What multiplies a residual of `Tails`. It estimates the mean absolute error."""


@dataclass(frozen=True)
class Trend:
    """The distribution ln(finite elements / formula) = mean + scatter x residual, for any pipe.

    If a pipe lacks a variable, trial values over that variable's span are taken. The mean is then
    the least that they give, and the scatter the greatest.

    Parameters
    ----------
    spans : mapping of str to (float, float)
        The lowest and highest value of each variable in the population that was fitted.
    mean, log_scatter : Polynomial
        The mean, and the logarithm of the scatter, in the scaled variables.
    log_scatter_span : tuple of float
        The bounds within which `log_scatter` is held, which come from the fitted pipes.
    tails : Tails
        The distribution of the residual.
    """

    spans: Spans
    mean: Polynomial
    log_scatter: Polynomial
    log_scatter_span: tuple[float, float]
    tails: Tails

    @cached_property
    def of_intact_pipes(self) -> "Trend":
        """The same trend at zero depth, where no variable of the defect is left in it."""
        return replace(
            self, mean=self.mean.without(DEPTH), log_scatter=self.log_scatter.without(DEPTH)
        )

    def at(self, pipes: PipeArrays) -> FormulaBias:
        """The median and the scatter of ln(finite elements / formula).

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        FormulaBias
            Its arrays broadcast to the shape of `pipes`.
        """
        values = self._values(pipes)
        mean = self._worst(self.mean, values, np.min)
        log_scatter = self._worst(self.log_scatter, values, np.max)
        scatter = np.exp(np.clip(log_scatter, *self.log_scatter_span))
        return FormulaBias(mean + self.tails.median * scatter, scatter)

    def unknowns(self, pipes: PipeArrays) -> dict[str, Mask]:
        """Which pipes lack a variable that the trend uses, and so take its worst value.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        dict of str to numpy.ndarray
            For the user's name of each variable, such as "width", a mask that broadcasts to the
            shape of `pipes`.
        """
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
        """The polynomial's value for each pipe, with `pick` choosing among what is unknown."""
        lacking = {name: np.isnan(values[name]) for name in values if name in polynomial.names}
        names = [name for name, absent in lacking.items() if absent.any()]
        # A pipe's pattern has one bit for each variable that it lacks. Pipes with the same
        # pattern are evaluated together, and usually there is only one.
        pattern = sum((lacking[name] << bit for bit, name in enumerate(names)), np.zeros((), int))
        worst = None
        for code in np.flatnonzero(np.bincount(np.ravel(pattern))):
            unknown = (name for bit, name in enumerate(names) if code >> bit & 1)
            tried = {name: candidates(name, self.spans[name]) for name in unknown}
            found = polynomial.extreme(values, tried, pick)
            worst = found if worst is None else np.where(pattern == code, found, worst)
        assert worst is not None
        return worst
