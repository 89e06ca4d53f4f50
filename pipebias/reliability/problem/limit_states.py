"""Collapse, burst and leak as margins over standard normal space: zero or less is failure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem import yearly
from pipebias.reliability.problem.scenario import EXTERNAL, INTERNAL, Scenario
from pipebias.reliability.problem.variables import Rows, pick
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula

Margin = Callable[[Floats, Rows], Floats]

DEFAULT_LEAK_DEPTH_RATIO = 0.8
NO_STRENGTH = -50.0
"""The log of strength over load where there is no strength at all."""
# Steep, so that the wall hides the pressure's margin only when the defect is nearly through.
_WALL_SLOPE = 200.0
_LEAST_MPA = 1e-12


def _spread(margin: Floats, u: Floats, rows: Rows) -> Floats:
    return np.broadcast_to(margin, np.broadcast_shapes(u.shape[1:], rows.shape))


@dataclass(frozen=True)
class Leak:
    """The depth reaches a share of the wall."""

    scenario: Scenario
    depth_ratio: float = DEFAULT_LEAK_DEPTH_RATIO

    def margin(self, u: Floats, rows: Rows) -> Floats:
        reached = self.scenario.depth_ratio(self.scenario.values(u, rows), rows)
        return _spread(self.depth_ratio - reached, u, rows)

    search_margin = margin

    def physical_margin(self, u: Floats, rows: Rows) -> Floats:
        """The wall left before a leak, in mm."""
        return self.margin(u, rows) * self.scenario.values(u, rows)["thickness_mm"]


@dataclass(frozen=True)
class Overpressure:
    """Burst or collapse: the net pressure reaches the formula's times its bias.

    A defect through the wall has failed, whatever the formula says.
    """

    scenario: Scenario
    formula: Formula
    bias: Bias

    def pressures(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """The pressure that drives this failure, and the one that opposes it."""
        internal, external = (values.get(name, np.zeros(())) for name in (INTERNAL, EXTERNAL))
        return (internal, external) if self.formula.load == "burst" else (external, internal)

    def bias_factor(self, pipes: PipeArrays, u: Floats) -> Floats:
        name, names = f"{self.formula.load}_bias", self.scenario.names
        return self.bias.factor(pipes, u[names.index(name)] if name in names else np.zeros(()))

    def margin(self, u: Floats, rows: Rows, eased: bool = False) -> Floats:
        """Continuous through the wall, and in logs, where FORM needs the fewest steps."""
        resisted, driving, depth = self._terms(u, rows, eased)
        wall = _WALL_SLOPE * (1 - depth)
        margin = np.minimum(_log_ratio(resisted, driving), np.maximum(wall, 0))
        return _spread(margin + np.minimum(wall, 0), u, rows)

    def search_margin(self, u: Floats, rows: Rows) -> Floats:
        """For FORM alone: the formula sees d/t from 0.96 to 1 as 0.96 to 0.99.

        Most formulas plunge to zero at the wall, too steeply for a search by gradients.
        """
        return self.margin(u, rows, eased=True)

    def log_reserve(self, u: Floats, rows: Rows) -> Floats:
        """The log of the factor on the driving pressure that would bring failure."""
        resisted, driving, depth = self._terms(u, rows, at_failure=True)
        return _spread(np.where(depth < 1, _log_ratio(resisted, driving), NO_STRENGTH), u, rows)

    def physical_margin(self, u: Floats, rows: Rows) -> Floats:
        """Strength less net pressure, in MPa."""
        resisted, driving, depth = self._terms(u, rows)
        return _spread(np.where(depth < 1, resisted, 0) - driving, u, rows)

    def driving_pressure(self, u: Floats, rows: Rows) -> Floats:
        return self._terms(u, rows)[1]

    @cached_property
    def _earlier(self) -> list[Scenario]:
        """The same pipes some years before, if each year brings its own peak."""
        scenario, elapsed = self.scenario, self.scenario.elapsed_years
        if not (scenario.has_yearly_pressure and self.formula.load == "burst"):
            return []
        earlier = yearly.earlier_peaks(elapsed)
        lags = yearly.lags(float(np.max(earlier)))[1:]
        return [replace(scenario, elapsed_years=elapsed - np.minimum(lag, earlier)) for lag in lags]

    def _terms(
        self, u: Floats, rows: Rows, eased: bool = False, at_failure: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """What resists, what drives, and d/t. With `at_failure`, the earlier years count as they
        would if all pressures were scaled until the pipe failed."""
        scenario, values = self.scenario, self.scenario.values(u, rows)
        driving, opposing = self.pressures(values)
        scenarios = [scenario, *self._earlier]
        resisted = [
            self._strength(each.pipes(values, rows), u, eased) + opposing for each in scenarios
        ]
        if self._earlier:
            peak, variate = scenario.variables[INTERNAL], u[scenario.names.index(INTERNAL)]
            back = [
                np.asarray(pick(scenario.elapsed_years - s.elapsed_years, rows)) for s in scenarios
            ]
            for _ in range(3 if at_failure else 1):
                scale = driving / np.maximum(resisted[0], _LEAST_MPA) if at_failure else 1
                count = yearly.peaks_that_count(peak, [scale * each for each in resisted], back)
                driving = yearly.highest(peak, variate, count)
        return resisted[0], driving, scenario.depth_ratio(values, rows)

    def _strength(self, pipes: PipeArrays, u: Floats, eased: bool) -> Floats:
        if eased:
            excess = np.maximum(pipes.defect_depth_mm - 0.96 * pipes.thickness_mm, 0)
            pipes = replace(pipes, defect_depth_mm=pipes.defect_depth_mm - excess / 4)
        # Far in a tail a formula may be undefined. Such a pipe has no strength: it is never NaN.
        with np.errstate(all="ignore"):
            strength = np.fmax(self.formula.equation(pipes) * self.bias_factor(pipes, u), 0)
        return np.asarray(np.minimum(strength, 1e12))


def _log_ratio(resisted: Floats, driving: Floats) -> Floats:
    return np.log(np.maximum(resisted, _LEAST_MPA) / np.maximum(driving, _LEAST_MPA))


LimitState = Leak | Overpressure


def any_of(states: Sequence[LimitState]) -> Margin:
    """Failure in any of the modes."""
    return lambda u, rows: reduce(np.minimum, (state.margin(u, rows) for state in states))
