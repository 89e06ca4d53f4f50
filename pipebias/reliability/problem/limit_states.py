"""Collapse, burst and leak as margins over standard normal space: zero or less is failure.

Every margin takes points `u` of shape (variables, ...), and the scenario's `rows`, which broadcast
against the other axes of `u`. It returns an array in that broadcast shape.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from pipebias.bias_model.bias import Bias
from pipebias.bias_model.bound import WeakestPart, rates_weakest_part
from pipebias.reliability.problem import yearly
from pipebias.reliability.problem.scenario import INTERNAL, SIZES, Scenario, rate_name, size_name
from pipebias.reliability.problem.variables import Rows, pick
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula

Margin = Callable[[Floats, Rows], Floats]

DEFAULT_LEAK_DEPTH_RATIO = 0.8
NO_STRENGTH = -50.0
"""The log of strength over load where there is no strength at all."""
# Steep, so that the wall hides the pressure's margin only when the defect is nearly through.
_WALL_SLOPE = 200.0
_LEAST_MPA, _MOST_MPA = 1e-12, 1e12
# A search by gradients sees only this share of the depth beyond this share of the wall.
_EASED_SHARE, _EASED_FROM = 0.75, 0.96
# The count of peaks and the factor on the pressure depend on each other, though only weakly.
_FIXED_POINT_STEPS = 3
# A defect's weakest part is sought where failure is likely. That may be through a low bias or
# through a deep defect, so there are two pairs of standard normal variates: the sizes', the bias's.
_LIKELY_FAILURES = ((1.2, -3.0), (3.5, -2.25))
# No bias was fitted to deeper defects.
_DEEPEST_SEARCHED = 0.8


def _broadcast(margin: Floats, u: Floats, rows: Rows) -> Floats:
    return np.broadcast_to(margin, np.broadcast_shapes(u.shape[1:], rows.shape))


@dataclass(frozen=True)
class Leak:
    """The limit state in which a defect's depth reaches a share of the wall.

    Parameters
    ----------
    scenario : Scenario
        The uncertain pipes.
    depth_ratio : float
        The d/t that counts as a leak.
    """

    scenario: Scenario
    depth_ratio: float = DEFAULT_LEAK_DEPTH_RATIO

    def margin(self, u: Floats, rows: Rows) -> Floats:
        """The share of the wall that is left before a leak."""
        reached = self.scenario.depth_ratio(self.scenario.values(u, rows), rows)
        return _broadcast(self.depth_ratio - reached, u, rows)

    search_margin = margin

    def physical_margin(self, u: Floats, rows: Rows) -> Floats:
        """The wall that is left before a leak, in mm."""
        return self.margin(u, rows) * self.scenario.values(u, rows)["thickness_mm"]


class _Balance(NamedTuple):
    """The two sides of a limit state of pressure, and how deep the defect is."""

    resisting_mpa: Floats
    """The strength, plus the pressure on the other side of the wall."""
    driving_mpa: Floats
    depth_ratio: Floats

    @property
    def log_ratio(self) -> Floats:
        resisting = np.maximum(self.resisting_mpa, _LEAST_MPA)
        return np.log(resisting / np.maximum(self.driving_mpa, _LEAST_MPA))


@dataclass(frozen=True)
class Overpressure:
    """The limit state in which the net pressure reaches a formula's pressure times its bias.

    A defect through the wall has failed, whatever the formula says. A fitted strength is no
    greater than that of the defect's `WeakestPart`.

    Parameters
    ----------
    scenario : Scenario
        The uncertain pipes and pressures.
    formula : Formula
        It also says whether the failure is a burst or a collapse.
    bias : Bias
        The true pressure over the formula's.
    """

    scenario: Scenario
    formula: Formula
    bias: Bias

    @property
    def has_yearly_peaks(self) -> bool:
        """Whether the pressure that drives this failure is drawn anew each year."""
        is_driven_from_inside = self.formula.failure_mode.driving_pressure == INTERNAL
        return self.scenario.has_yearly_pressure and is_driven_from_inside

    def pressures(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """Of a scenario's values: the pressure that drives this failure, and the opposing one.

        Both are in MPa, and one that the scenario lacks is zero.
        """
        mode, zero = self.formula.failure_mode, np.zeros(())
        return values.get(mode.driving_pressure, zero), values.get(mode.opposing_pressure, zero)

    def bias_factor(self, pipes: PipeArrays, u: Floats, rows: Rows) -> Floats:
        """The strength over the formula's pressure at the points `u`.

        A bias that is not random is taken at its median.
        """
        factor = self.bias.factor(pipes, self._variate(u))
        if not self.weakest_parts:
            return factor
        with np.errstate(all="ignore"):
            ratings = (self._of_part(part, pipes, u, rows) for part in self.weakest_parts)
            return np.fmin(factor, reduce(np.fmin, ratings) / self.formula.equation(pipes))

    @cached_property
    def weakest_parts(self) -> list[WeakestPart]:
        """Each has a part for every row. There is none if no part is weaker than its defect."""
        if not rates_weakest_part(self.bias):
            return []
        found = (self._weakest_part(*variates) for variates in _LIKELY_FAILURES)
        return [part for part in found if part.values]

    def _weakest_part(self, size_variate: float, bias_variate: float) -> WeakestPart:
        scenario, rows = self.scenario, np.arange(self.scenario.row_count)
        growing = {name(size) for size in SIZES for name in (size_name, rate_name)}
        u = np.array([size_variate * (name in growing) for name in scenario.names])[:, None]
        pipes = scenario.pipes(scenario.values(u, rows), rows)
        pipes = replace(
            pipes,
            diameter_mm=np.broadcast_to(pipes.diameter_mm, rows.shape),
            defect_depth_mm=np.minimum(
                pipes.defect_depth_mm, _DEEPEST_SEARCHED * pipes.thickness_mm
            ),
        )
        return WeakestPart.find(self.formula, self.bias, pipes, bias_variate)

    def _variate(self, u: Floats) -> Floats:
        name, names = f"{self.formula.load}_bias", self.scenario.names
        return np.asarray(u[names.index(name)]) if name in names else np.zeros(())

    def _of_part(self, weakest: WeakestPart, pipes: PipeArrays, u: Floats, rows: Rows) -> Floats:
        part = weakest.select(rows).applied(pipes)
        rated = pipes if "depth_profile" in self.formula.needs else part
        return self.formula.equation(rated) * self.bias.factor(part, self._variate(u))

    def margin(self, u: Floats, rows: Rows, eased: bool = False) -> Floats:
        """The log of the resisting over the driving pressure, made continuous through the wall.

        FORM needs the fewest steps in logs. For `eased`, see `search_margin`.
        """
        balance = self._balance(u, rows, eased)
        wall = _WALL_SLOPE * (1 - balance.depth_ratio)
        margin = np.minimum(balance.log_ratio, np.maximum(wall, 0))
        return _broadcast(margin + np.minimum(wall, 0), u, rows)

    def search_margin(self, u: Floats, rows: Rows) -> Floats:
        """The margin for FORM alone, in which the formula sees d/t of 0.96 to 1 as 0.96 to 0.99.

        Most formulas plunge to zero at the wall, too steeply for a search by gradients.
        """
        return self.margin(u, rows, eased=True)

    def log_reserve(self, u: Floats, rows: Rows) -> Floats:
        """The log of the factor on the driving pressure that would bring failure."""
        balance = self._balance(u, rows, at_failure=True)
        reserve = np.where(balance.depth_ratio < 1, balance.log_ratio, NO_STRENGTH)
        return _broadcast(reserve, u, rows)

    def physical_margin(self, u: Floats, rows: Rows) -> Floats:
        """The strength less the net pressure, in MPa."""
        balance = self._balance(u, rows)
        resisting = np.where(balance.depth_ratio < 1, balance.resisting_mpa, 0)
        return _broadcast(resisting - balance.driving_mpa, u, rows)

    def driving_pressure(self, u: Floats, rows: Rows) -> Floats:
        """The driving pressure in MPa; with yearly peaks, the one that stands for them all."""
        return self._balance(u, rows).driving_mpa

    @cached_property
    def _earlier(self) -> list[Scenario]:
        """The same pipes in some of the earlier years that brought a peak, the latest first."""
        if not self.has_yearly_peaks:
            return []
        scenario, elapsed = self.scenario, self.scenario.elapsed_years
        earlier = yearly.earlier_peaks(elapsed)
        lags = yearly.lags(float(np.max(earlier)))[1:]
        return [replace(scenario, elapsed_years=elapsed - np.minimum(lag, earlier)) for lag in lags]

    def _balance(
        self, u: Floats, rows: Rows, eased: bool = False, at_failure: bool = False
    ) -> _Balance:
        """Both sides of the limit state.

        With `at_failure`, the earlier years count as they would if all the peaks were scaled
        until the pipe failed.
        """
        scenario, values = self.scenario, self.scenario.values(u, rows)
        driving, opposing = self.pressures(values)
        scenarios = [scenario, *self._earlier]
        resisting = [
            self._strength(each.pipes(values, rows), u, rows, eased) + opposing
            for each in scenarios
        ]
        today = resisting[0]
        if self._earlier:
            peak, variate = scenario.variables[INTERNAL], u[scenario.names.index(INTERNAL)]
            years_back = [
                np.asarray(pick(scenario.elapsed_years - each.elapsed_years, rows))
                for each in scenarios
            ]
            for _ in range(_FIXED_POINT_STEPS if at_failure else 1):
                scale = driving / np.maximum(today, _LEAST_MPA) if at_failure else 1
                scaled = [scale * each for each in resisting]
                count = yearly.equivalent_peak_count(peak, scaled, years_back)
                driving = yearly.highest(peak, variate, count)
        return _Balance(today, driving, scenario.depth_ratio(values, rows))

    def _strength(self, pipes: PipeArrays, u: Floats, rows: Rows, eased: bool) -> Floats:
        if eased:
            excess = np.maximum(pipes.defect_depth_mm - _EASED_FROM * pipes.thickness_mm, 0)
            unseen = (1 - _EASED_SHARE) * excess
            pipes = replace(pipes, defect_depth_mm=pipes.defect_depth_mm - unseen)
        # Far in a tail a formula may be undefined. Such a pipe has no strength: it is never NaN.
        with np.errstate(all="ignore"):
            strength = self.formula.equation(pipes) * self.bias.factor(pipes, self._variate(u))
            for part in self.weakest_parts:
                strength = np.minimum(strength, self._of_part(part, pipes, u, rows))
        return np.asarray(np.minimum(np.fmax(strength, 0), _MOST_MPA))


LimitState = Leak | Overpressure


def any_of(states: Sequence[LimitState]) -> Margin:
    """The margin of failure in any of these limit states, which share one scenario."""
    return lambda u, rows: reduce(np.minimum, (state.margin(u, rows) for state in states))
