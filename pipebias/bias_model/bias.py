"""A formula's bias (true pressure over predicted) for any pipe, as a predictive distribution."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pipebias.bias_model.link import AnyLink, Variates
from pipebias.bias_model.load_effect import LoadEffect
from pipebias.bias_model.trend import LARGEST_LOG, Trend
from pipebias.bias_model.variables import ANGLE, SIDE, span_limits
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import at_weaker_exponent
from semiempirical.calibrated.validity import INTERNAL_DEFECT, OFF_MINOR_AXIS, UNEVEN_WALL
from semiempirical.formula import Formula
from semiempirical.held_loads import ANY_HELD_LOAD, carried_by_each, carries_any, in_words
from semiempirical.limits import reasons

_BENDING = {"bending_moment_knm", "bending_strain"}


class Bias(Protocol):
    """The distribution of a formula's true over predicted failure pressure, for any pipe."""

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at a quantile of its distribution.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.
        standard_normal : numpy.ndarray
            The quantile, as a standard normal variate that broadcasts with `pipes`. Zero gives the
            median, and -1.645 the 5 % lower bound.

        Returns
        -------
        numpy.ndarray
            What multiplies the formula's pressure. It broadcasts to the common shape of the
            arguments, and is positive, continuous and rising in the variate.
        """

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """The share of the variance of ln(bias) that all the defects of one pipeline share.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        numpy.ndarray
            From 0 to 1. It broadcasts to the shape of `pipes`.
        """

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        """Sentences that name the values that a pipe lacks, for which the bias takes the worst.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        list of list of str
            One list for each pipe, in the order of the flattened arrays.
        """

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """Sentences that say how a pipe lies beyond those that the bias was fitted to.

        Parameters
        ----------
        pipes : PipeArrays
            Of any shape.

        Returns
        -------
        list of list of str
            One list for each pipe, in the order of the flattened arrays.
        """

    def describe(self) -> str:
        """One line that says where the bias comes from."""


def applied_loads(bias: Bias) -> tuple[str, ...]:
    """The columns of the held loads that a bias allows for, whether or not its formula does."""
    return getattr(bias, "held_loads", ())


@dataclass(frozen=True)
class CombinedBias:
    """The `Bias` (finite elements / formula) x (test / finite elements).

    It is capped, so that formula times bias is never higher for a corroded pipe than for the
    same pipe intact.

    Parameters
    ----------
    formula : Formula
        The formula that it corrects.
    trend : Trend
        The distribution of finite elements over the formula.
    link : AnyLink
        The distribution of tests over the finite elements.
    solves : int
        How many solves the trend was fitted to.
    load_effect : LoadEffect, optional
        What held loads and eccentricity take from the finite elements' pressure. Without it, the
        bias of any pipe is that of an even one under pressure alone.
    """

    formula: Formula
    trend: Trend
    link: AnyLink
    solves: int
    load_effect: LoadEffect | None = None

    @property
    def held_loads(self) -> tuple[str, ...]:
        """The columns of the loads that the bias allows for."""
        return self.load_effect.held_loads if self.load_effect else ()

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at a standard normal variate; see `Bias.factor`."""
        return at_weaker_exponent(lambda each: self._factor(each, standard_normal), pipes)

    def _factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        if self.load_effect and self.load_effect.concerns(pipes):
            log_bias = self.load_effect.log_bias(self.formula, self._capped, pipes, standard_normal)
        else:
            log_bias = self._capped(pipes, standard_normal)
        return np.asarray(np.exp(np.clip(log_bias, -LARGEST_LOG, LARGEST_LOG)))

    def _capped(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """A quantile of ln(bias) under pressure alone."""
        variates = self.link.variates(standard_normal)
        residual = self.trend.tails.from_median(standard_normal)
        corroded = self._log_bias(self.trend, pipes, variates, residual)
        intact = self._log_bias(self.trend.of_intact_pipes, _intact(pipes), variates, residual)
        return np.asarray(np.minimum(corroded, intact + self._loss(pipes)))

    def _log_bias(
        self, trend: Trend, pipes: PipeArrays, variates: Variates, residual: Floats
    ) -> Floats:
        """A quantile of ln(bias), from the same quantile of each of the two errors.

        Their distances from their medians add in quadrature. That is exact for normal errors,
        and errs on the safe side far out in heavy tails.
        """
        formula, solver = trend.at(pipes), self.link.at(pipes)
        distance = np.sqrt(solver.squared_distance(variates) + (formula.scatter * residual) ** 2)
        median = formula.log_median + solver.log_median
        return np.asarray(median + np.copysign(distance, variates.level))

    def _loss(self, pipes: PipeArrays) -> Floats:
        """A lower bound on ln(intact / corroded pressure) by the formula.

        A surrogate, or a formula that searches a depth profile, is slow to evaluate, so zero is
        used for it. That caps its bias at the intact pipe's, which costs little, because the
        mean of its trend does not depend on the depth.
        """
        if self.formula.is_surrogate or "depth_profile" in self.formula.needs:
            return np.zeros(())
        with np.errstate(all="ignore"):
            loss = np.log(self.formula.equation(_intact(pipes)) / self.formula.equation(pipes))
        return np.where(np.isnan(loss), np.inf, loss)

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """The solver's variance, less that between tubes and tests; see `Bias.shared_share`."""
        solver = self.link.at(pipes)
        formula_variance = self.trend.at(pipes).scatter ** 2 * self.trend.tails.variance
        if self.load_effect and self.load_effect.concerns(pipes):
            formula_variance = formula_variance + self.load_effect.variance(pipes)
        shared_variance = solver.variance - solver.unshared_variance
        return np.asarray(shared_variance / (solver.variance + formula_variance))

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        """The values that were taken at their worst; see `Bias.assumptions`."""
        unknowns = self.trend.unknowns(pipes)
        if self.load_effect:
            is_bent = carries_any(pipes, {*self.held_loads} & _BENDING)
            is_uneven = (pipes.eccentricity > 0) & pipes.is_corroded
            unknowns |= {
                "angle of bending": is_bent & np.isnan(pipes.bending_angle_deg),
                "angle of the thinnest wall": is_uneven & np.isnan(pipes.eccentricity_angle_deg),
            }
        masks = [np.broadcast_to(mask, pipes.shape).ravel().tolist() for mask in unknowns.values()]
        found = reasons((), pipes)
        for notes, *absent in zip(found, *masks, strict=True):
            if names := [name for name, each in zip(unknowns, absent, strict=True) if each]:
                notes.append(f"the bias takes the worst {', '.join(names)}, for want of a value")
        ignored = [each for each in self.formula.ignored_loads if each in self.held_loads]
        for notes, loads in zip(found, carried_by_each(pipes, ignored), strict=True):
            if loads:
                notes.append(f"the bias allows for {in_words(loads)}, though the formula does not")
        return found

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """How each pipe lies beyond the population; see `Bias.extrapolations`."""
        spans = self.trend.spans
        # A surrogate's own limits are the population's ranges, so it reports them itself.
        limits = [] if self.formula.is_surrogate else span_limits(spans)
        limits += self.load_effect.limits() if self.load_effect else [UNEVEN_WALL, ANY_HELD_LOAD]
        if SIDE not in spans:
            limits.append(INTERNAL_DEFECT)
        if ANGLE not in spans and self.formula.failure_mode.is_buckling:
            limits.append(OFF_MINOR_AXIS)
        return reasons(limits, pipes)

    def describe(self) -> str:
        """One line that counts the solves and the tests behind the bias."""
        return (
            f"the combined bias of {self.formula.name}, from {self.solves} finite-element solves "
            f"and {self.link.describe()}"
        )


def _intact(pipes: PipeArrays) -> PipeArrays:
    """The intact pipes, with no unknown size, side or angle that would cost a needless search."""
    zero, false = np.zeros(()), np.zeros((), dtype=bool)
    return replace(
        pipes,
        defect_depth_mm=zero,
        defect_length_mm=zero,
        defect_width_mm=zero,
        ovality_angle_deg=zero,
        is_internal=false,
        is_on_major_axis=false,
        is_side_unknown=false,
    )
