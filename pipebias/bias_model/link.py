"""The solver's own error: tests over the finite elements, predicted for a new laboratory."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipebias.bias_model.defect_measures import (
    SIZES,
    Coordinates,
    axial_effect,
    coordinates,
    greatest_effect,
)
from pipebias.bias_model.trend import LARGEST_LOG
from pipemodel.arrays import Floats, PipeArrays


class Variates(NamedTuple):
    """The same quantiles of the link's two errors, each scaled to a variance of 1."""

    level: Floats
    defect: Floats


class SolverBias(NamedTuple):
    """The distribution of ln(test / finite elements) for some pipes."""

    log_median: Floats
    level_variance: Floats
    """Of the error that the intact pipe has too."""
    defect_variance: Floats
    """Of the error in the defect's effect."""
    unshared_variance: Floats
    """The part of both that differs between the defects of one pipeline."""

    @property
    def variance(self) -> Floats:
        """Of the two errors together."""
        return np.asarray(self.level_variance + self.defect_variance)

    def squared_distance(self, variates: Variates) -> Floats:
        """Of a quantile from the median. Adding squares errs on the safe side in heavy tails."""
        level = self.level_variance * variates.level**2
        return np.asarray(level + self.defect_variance * variates.defect**2)

    def log_quantile(self, variates: Variates) -> Floats:
        """ln(test / finite elements) at what `AnyLink.variates` gives."""
        distance = np.sqrt(self.squared_distance(variates))
        return np.asarray(self.log_median + np.copysign(distance, variates.level))


class SeriesBias(NamedTuple):
    """The distribution of ln(test / finite elements) for some tests of one new laboratory."""

    log_medians: Floats
    """One for each test."""
    mean: SolverBias
    """Of their mean."""
    within_variance: float
    """The variance expected among them, about their medians."""


class AnyLink(ABC):
    """The distribution of ln(test / finite elements) for any pipe, in a file of any format."""

    log_median: float
    tests: int
    series: int
    degrees_of_freedom: float

    @property
    def median(self) -> float:
        """The median of test over finite elements, for the pipes that `reference` names."""
        return float(np.exp(self.log_median))

    @property
    @abstractmethod
    def deviation(self) -> float:
        """The standard deviation of ln(test / finite elements), for the same pipes."""

    @property
    @abstractmethod
    def reference(self) -> str:
        """The pipes to which `median` and `deviation` apply, in words."""

    def factor(self, pipes: PipeArrays, standard_normal: Floats) -> Floats:
        """Test over finite elements at a variate: the bias of a formula with no error itself."""
        return np.exp(self.at(pipes).log_quantile(self.variates(standard_normal)))

    @abstractmethod
    def at(self, pipes: PipeArrays) -> SolverBias:
        """The distribution for pipes of any shape, in arrays that broadcast to that shape."""

    @abstractmethod
    def variates(self, standard_normal: Floats) -> Variates:
        """The link's own variates that have the probabilities of these standard normal ones."""

    @abstractmethod
    def of_series(self, pipes: PipeArrays, tubes: Sequence[str], is_ratio: bool) -> SeriesBias:
        """The distribution for the tests of a laboratory that the link was not fitted to.

        Parameters
        ----------
        pipes : PipeArrays
            The specimens, with shape (tests,).
        tubes : sequence of str
            The stock that each was cut from.
        is_ratio : bool
            Whether the tests give corroded over intact pressure, in which the level cancels.

        Returns
        -------
        SeriesBias
        """

    def describe(self) -> str:
        """The evidence behind the link, in words that follow "from"."""
        return f"{self.tests} laboratory tests in {self.series} series"


@dataclass(frozen=True)
class ErrorParts:
    """The variances of one of the link's two errors, which is Student's t."""

    estimate: float
    """Of its estimated median, with the effect of the tests' assumed inputs."""
    laboratory: float
    """Between laboratories."""
    tube: float
    """Between the stocks of tube in one laboratory."""
    test: float
    """Between the tests on one stock."""
    degrees_of_freedom: float
    """More than 4."""

    @property
    def variance(self) -> float:
        """The sum of the four."""
        return self.estimate + self.laboratory + self.tube + self.test


@dataclass(frozen=True)
class SolverLink(AnyLink):
    """A level for the intact pipe, and apart from it an error in the defect's effect.

    docs/theory/bias.md gives the equations. The variance never falls as a defect grows, and is
    greatest where a size or the side is unknown.

    Parameters
    ----------
    log_median : float
        The median for an intact pipe.
    level : ErrorParts
        The variances for an intact pipe.
    slope : float
        The change of the median with the defect's `axial_effect`.
    greatest_tested_effect : float
        A rising median is held beyond this `axial_effect`.
    defect : ErrorParts
        The variances near the tests, which the square of the `greatest_effect` multiplies.
    centre : Coordinates
        Of the tested defects.
    widening : Coordinates
        What is added to those variances for each squared step from the `centre`.
    ratio_variance : float
        Of each of the two tests of which a published ratio is the quotient.
    tests, series, laboratories : int
        How many it was fitted to. A series is one laboratory's tests on one stock of tube.
    lower_bounds : int
        How many stopped tests it was fitted to besides.
    prior_share : float, optional
        The share of an intact pipe's variance that grows with the prior's, from 0 to 1. The link
        that a bias model uses always has it.
    """

    log_median: float
    level: ErrorParts
    slope: float
    greatest_tested_effect: float
    defect: ErrorParts
    centre: Coordinates[float]
    widening: Coordinates[float]
    ratio_variance: float
    tests: int
    series: int
    laboratories: int
    lower_bounds: int
    prior_share: float | None = None

    @property
    def degrees_of_freedom(self) -> float:  # type: ignore[override]
        """Those of the level."""
        return self.level.degrees_of_freedom

    @property
    def deviation(self) -> float:
        """The standard deviation of ln(test / finite elements) for an intact pipe."""
        return float(np.sqrt(self.level.variance))

    @property
    def reference(self) -> str:
        """The pipes to which `median` and `deviation` apply."""
        return "for an intact pipe"

    def at(self, pipes: PipeArrays) -> SolverBias:
        """The distribution for these pipes; see `AnyLink.at`."""
        level, defect, squared_effect = self.level, self.defect, greatest_effect(pipes) ** 2
        return SolverBias(
            self._log_median(pipes),
            np.asarray(level.variance),
            squared_effect * (defect.variance + self._widening(pipes)),
            level.tube + level.test + squared_effect * (defect.tube + defect.test),
        )

    def variates(self, standard_normal: Floats) -> Variates:
        """Those of the two errors; see `AnyLink.variates`."""
        parts = self.level, self.defect
        return Variates(*(unit_variate(standard_normal, each.degrees_of_freedom) for each in parts))

    def of_series(self, pipes: PipeArrays, tubes: Sequence[str], is_ratio: bool) -> SeriesBias:
        """The tests of one tube share more error than the others; see `AnyLink.of_series`."""
        count, names = len(tubes), np.array(tubes)
        same_tube, same_test = names[:, None] == names, np.eye(count)

        def covariance(parts: ErrorParts) -> Floats:
            shared = parts.estimate + parts.laboratory
            return np.asarray(shared + parts.tube * same_tube + parts.test * same_test)

        # The ratios of one tube are all divided by the same intact test.
        level = (
            self.ratio_variance * (same_tube + same_test) if is_ratio else covariance(self.level)
        )
        effect = greatest_effect(pipes)
        far = effect * np.sqrt(self._widening(pipes))
        defect = np.outer(effect, effect) * covariance(self.defect) + np.outer(far, far)
        medians = np.broadcast_to(self._log_median(pipes) - is_ratio * self.log_median, count)
        both = level + defect
        if count > 1:
            within = (both.diagonal().mean() - both.mean()) * count / (count - 1)
        else:
            within = self.level.test + effect.item() ** 2 * self.defect.test
        mean = SolverBias(medians.mean(), level.mean(), defect.mean(), np.zeros(()))
        return SeriesBias(medians, mean, float(within))

    def describe(self) -> str:
        """The count of the tests, and how much is owed to the prior."""
        evidence = super().describe()
        if self.prior_share is None:
            return evidence
        return (
            f"{evidence}; {100 * self.prior_share:.0f} % of the solver's variance {self.reference} "
            "is owed to the prior, and not to those tests"
        )

    def _log_median(self, pipes: PipeArrays) -> Floats:
        if not self.slope:
            return np.asarray(self.log_median)
        effect = axial_effect(pipes)
        if self.slope > 0:
            # No credit is taken beyond the tests, or for a length that is not known.
            effect = np.minimum(effect, self.greatest_tested_effect)
            effect = np.where(np.isnan(pipes.defect_length_mm), 0.0, effect)
        return np.asarray(self.log_median + self.slope * effect)

    def _widening(self, pipes: PipeArrays) -> Floats:
        """A size counts only beyond the centre, or a defect would gain by growing towards it."""
        total = np.zeros(())
        directions = Coordinates._fields, coordinates(pipes), self.centre, self.widening
        for name, value, centre, variance in zip(*directions, strict=True):
            if name in SIZES:
                step = np.maximum(value - centre, 0)
            elif name == "side":
                step = np.where(np.isnan(value), max(centre, 1 - centre), value - centre)
            else:
                step = value - centre
            total = total + variance * step**2
        return total


def unit_variate(standard_normal: Floats, freedom: float) -> Floats:
    """`student_variate`, scaled to a variance of 1."""
    return np.asarray(student_variate(standard_normal, freedom) * np.sqrt(1 - 2 / freedom))


def student_variate(standard_normal: Floats, freedom: float) -> Floats:
    """Student's t at the probability of a standard normal variate.

    This is Gleason's (2000) smooth approximation. With few degrees of freedom, its far tails are
    a little too wide.
    """
    gain = (freedom - 1.5 - 0.1 / freedom + 0.5825 / freedom**2) / (freedom - 1) ** 2
    exponent = np.minimum(gain * np.square(standard_normal), LARGEST_LOG)
    return np.asarray(np.copysign(np.sqrt(freedom * np.expm1(exponent)), standard_normal))
