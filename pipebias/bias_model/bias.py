"""A model's bias (true pressure over predicted) for any pipe, as a predictive distribution."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pipebias.bias_model.link import SolverLink
from pipebias.bias_model.trend import LARGEST_LOG, Trend
from pipebias.bias_model.variables import ANGLE, SIDE, span_limits
from pipemodel.arrays import Floats, PipeArrays
from semiempirical.calibrated.validity import INTERNAL_DEFECT, OFF_MINOR_AXIS, UNEVEN_WALL
from semiempirical.formula import Formula
from semiempirical.limits import reasons


class Bias(Protocol):
    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """The bias at a standard normal variate: continuous, positive and rising in it."""

    def shared_share(self, pipes: PipeArrays) -> Floats:
        """The share of the variate's variance that all defects of one line have in common."""

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        """For each pipe, the values that it lacks, for which the weakest were taken."""

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        """For each pipe, how it lies beyond the pipes that the bias was fitted to."""

    def describe(self) -> str:
        """One line on where the bias comes from."""


@dataclass(frozen=True)
class CombinedBias:
    """(finite elements / model) x (test / finite elements), short of the intact pipe's pressure."""

    formula: Formula
    trend: Trend
    link: SolverLink
    solves: int

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        variates = self.link.variate(standard_normal), self.trend.tails.from_median(standard_normal)
        own = self._logarithm(self.trend, pipes, *variates)
        intact = self._logarithm(self.trend.of_intact_pipes, _intact(pipes), *variates)
        logarithm = np.minimum(own, intact + self._loss(pipes))
        return np.asarray(np.exp(np.clip(logarithm, -LARGEST_LOG, LARGEST_LOG)))

    def _logarithm(self, trend: Trend, pipes: PipeArrays, solver: Floats, own: Floats) -> Floats:
        """The two errors' quantiles add in quadrature: exact if normal, safe far in heavy tails."""
        (median, scatter), (shift, variance) = trend.at(pipes), self.link.at(pipes.depth_ratio)
        distance = np.sqrt(variance * solver**2 + (scatter * own) ** 2)
        return np.asarray(median + shift + np.copysign(distance, solver))

    def _loss(self, pipes: PipeArrays) -> Floats:
        """ln(intact / corroded pressure) by the formula, or less.

        The two dear formulas fall with depth and have no trend in it, so zero costs them little.
        """
        if self.formula.is_surrogate or "depth_profile" in self.formula.needs:
            return np.zeros(())
        with np.errstate(all="ignore"):
            loss = np.log(self.formula.equation(_intact(pipes)) / self.formula.equation(pipes))
        return np.where(np.isnan(loss), np.inf, loss)

    def shared_share(self, pipes: PipeArrays) -> Floats:
        variance = self.link.at(pipes.depth_ratio)[1]
        own = self.trend.at(pipes)[1] ** 2 * self.trend.tails.variance
        return np.asarray((variance - self.link.within_variance) / (variance + own))

    def assumptions(self, pipes: PipeArrays) -> list[list[str]]:
        unknowns = self.trend.unknowns(pipes)
        masks = [np.broadcast_to(mask, pipes.shape).ravel().tolist() for mask in unknowns.values()]
        found = reasons((), pipes)
        for said, *absent in zip(found, *masks, strict=True):
            if names := [name for name, each in zip(unknowns, absent, strict=True) if each]:
                said.append(f"the bias takes the worst {', '.join(names)}, for want of a value")
        return found

    def extrapolations(self, pipes: PipeArrays) -> list[list[str]]:
        spans = self.trend.spans
        # The calibrated model has the population's range for its own, and says so itself.
        limits = [] if self.formula.is_surrogate else span_limits(spans)
        limits.append(UNEVEN_WALL)
        if SIDE not in spans:
            limits.append(INTERNAL_DEFECT)
        if ANGLE not in spans and self.formula.load == "collapse":
            limits.append(OFF_MINOR_AXIS)
        return reasons(limits, pipes)

    def describe(self) -> str:
        return (
            f"the combined bias of {self.formula.name}, from {self.solves} finite-element solves "
            f"and {self.link.tests} laboratory tests in {self.link.series} series"
        )


def _intact(pipes: PipeArrays) -> PipeArrays:
    """With nothing left unknown about the defect, which would cost a search for the worst."""
    zero, no = np.zeros(()), np.zeros((), dtype=bool)
    return replace(
        pipes,
        defect_depth_mm=zero,
        defect_length_mm=zero,
        defect_width_mm=zero,
        ovality_angle_deg=zero,
        is_internal=no,
        is_on_major_axis=no,
        is_side_unknown=no,
    )
