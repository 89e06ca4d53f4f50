"""One failure mode's solves and fits, looked up as the report needs them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import read_link, read_trend
from pipebias.bias_model.link import AnyLink
from pipebias.bias_model.trend import Trend
from pipebias.bias_model.variables import ANGLE, SIDE
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.comparison import PublishedComparison, compare_with_published
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.headlines import fits_with_factors, ranked
from pipebias.calibration.next_tests import Coverage, next_tests
from pipebias.calibration.predictions import REGIMES, bias_on_tests
from pipebias.calibration.trend_fit import spans_of
from pipebias.report.illustration import DEFECT_RATIOS
from pipebias.report.series_marks import OwnSeries, own_series
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import FailureMode, Load
from semiempirical import Formula

Record = dict[str, Any]

_SUGGESTED_TESTS = 5


@dataclass(frozen=True)
class Findings:
    """One failure mode's tables of solves, with the bias model that was fitted to them."""

    evidence: SolveTables
    model: BiasModel

    @property
    def load(self) -> Load:
        """The failure mode's name."""
        return self.evidence.load

    @property
    def failure_mode(self) -> FailureMode:
        """The failure mode."""
        return self.evidence.failure_mode

    @cached_property
    def formulas(self) -> list[Formula]:
        """The formulas that were fitted. Those of users and of other packages are not."""
        return self.model.built_in_formulas(self.load)

    @property
    def surrogate(self) -> Formula | None:
        """The calibrated model, if this failure mode has one."""
        return next((each for each in self.formulas if each.is_surrogate), None)

    @property
    def settings(self) -> Record:
        """The failure mode's section of the settings that the model was built with."""
        return dict(self.model.content["provenance"]["configuration"][self.load])

    def records(self, table: str, **keys: str) -> list[Record]:
        """The entries of one of the bias model's lists that have this mode and these values."""
        keys["load"] = self.load
        return [each for each in self.model.content[table] if keys.items() <= each.items()]

    def fit(self, model: str, against: str, subset: str = "all") -> Record | None:
        """One entry of `fits`, or None if there was not enough data for it."""
        found = self.records("fits", model=model, against=against, subset=subset)
        return next((each for each in found if each["mean"] is not None), None)

    def held_out(self, model: str, subset: str = "all") -> Record | None:
        """One entry of `held_out`, or None if too few pipes of the subset were held out."""
        return next(iter(self.records("held_out", model=model, subset=subset)), None)

    def ranked(self, subset: str) -> list[Record]:
        """The combined fits of a subset, with the commands' factors, the least scattered first."""
        return ranked(self._fits_with_factors, subset)

    @property
    def link_fit(self) -> Record:
        """The solver's link in the form of a fit, with its factors."""
        return self._fits_with_factors[0]

    @cached_property
    def _fits_with_factors(self) -> list[Record]:
        return fits_with_factors(self.model, self.evidence)

    @property
    def regimes(self) -> dict[str, str]:
        """Each class of depth that the population reaches, with its range of d/t in words."""
        deepest = self.span("d/t")[1]
        return {
            name: f"{low:g} < d/t ≤ {min(high, deepest):g}"
            for name, (low, high) in REGIMES.items()
            if low < deepest
        }

    @cached_property
    def stand_in(self) -> Record | None:
        """The held-out score of the formula that, with its trend, is nearest the finite elements.

        Figures use that formula in place of the finite elements, for pipes that were not solved.
        """
        scores = self.records("held_out", subset="all")
        usable = (each for each in scores if each["model"] in self.model.content["biases"])
        return min(usable, key=lambda each: each["cov_after_trend"], default=None)

    def likely_fem_pressure(self, pipes: PipeArrays) -> Floats:
        """The median finite-element pressure in MPa, by the stand-in and its trend."""
        assert self.stand_in is not None
        name = self.stand_in["model"]
        median = self.trends[name].at(pipes).log_median
        return np.asarray(self.model.formula(name).pressure(pipes) * np.exp(median))

    @cached_property
    def trends(self) -> dict[str, Trend]:
        """The trend of each formula that has a fitted bias, by the formula's name."""
        biases, names = self.model.content["biases"], (each.name for each in self.formulas)
        return {name: read_trend(biases[name]["trend"]) for name in names if name in biases}

    @property
    def solver(self) -> Record | None:
        """The failure mode's entry of `solver_links`, or None if there were too few tests."""
        return self.model.content["solver_links"].get(self.load)

    @property
    def link(self) -> AnyLink | None:
        """The distribution of tests over the finite elements, or None with too few tests."""
        return read_link(self.solver) if self.solver else None

    @property
    def knows_position(self) -> bool:
        """Whether there is a calibrated model of both sides and all angles."""
        is_fitted = self.surrogate is not None and self.surrogate.name in self.trends
        return is_fitted and {SIDE, ANGLE} <= set(spans_of(self.settings))

    @cached_property
    def solves(self) -> pd.DataFrame:
        """The sampled pipes that were solved, held out or not, without the extra ones."""
        return pd.concat([self.evidence.solves(held_out=held) for held in (False, True)])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The laboratory tests that enter a fit, as pressures or as ratios."""
        return pd.concat([self.evidence.tests(ratios=ratios) for ratios in (False, True)])

    @cached_property
    def tests_and_bounds(self) -> pd.DataFrame:
        """`tests`, and after them the stopped ones, which enter only the link."""
        return pd.concat([self.tests, self.evidence.lower_bounds()])

    @cached_property
    def comparison(self) -> PublishedComparison | None:
        """The rebuild beside the published model, or None if that cannot be read."""
        return compare_with_published(self.evidence, self.model)

    @property
    def new_ids(self) -> list[str]:
        """The specimens that the published record lacks."""
        return self.comparison.new_ids if self.comparison else []

    @cached_property
    def own_series(self) -> list[OwnSeries]:
        """The series of those specimens, as the figures mark them."""
        return own_series(self.tests_and_bounds[self.tests_and_bounds.id.isin(self.new_ids)])

    @property
    def mostly_outside(self) -> list[tuple[str, int, str]]:
        """Each formula whose range most tests miss: its name, their count, and the limits."""
        pipes, found = pipes_of(self.tests), []
        for formula in self.formulas:
            tested = pipes.select(~np.isnan(bias_on_tests(formula, self.tests)))
            if (count := int((formula.validity(tested) == "outside").sum())) > len(self.tests) / 2:
                limits = (each for each in formula.limits if each.effect == "outside")
                words = (each.describe() for each in limits if each.broken(tested).any())
                found.append((formula.name, count, "; ".join(words)))
        return found

    @staticmethod
    def range_of(formula: Formula) -> str:
        """The limits that put a pipe outside a formula's range, in words."""
        limits = (replace(each, note="") for each in formula.limits if each.effect == "outside")
        return "; ".join(limit.describe() for limit in limits)

    def span(self, quantity: str) -> tuple[float, float]:
        """The population's lowest and highest value of one of `DEFECT_RATIOS`."""
        low, high = self.settings["ranges"][DEFECT_RATIOS[quantity]]
        return low, high

    def steps(self, quantity: str, count: int = 60) -> Floats:
        """Values of one of `DEFECT_RATIOS` over its span, evenly spaced on a figure's axis."""
        low, high = self.span(quantity)
        if quantity == "d/t":
            return np.linspace(max(low, 1e-3), high, count)
        return np.geomspace(low, high, count)

    @cached_property
    def coverage(self) -> Coverage:
        """How well the tests cover `solves`, and which of those pipes to test next."""
        spans = spans_of(self.settings)
        return next_tests(pipes_of(self.solves), pipes_of(self.tests), spans, _SUGGESTED_TESTS)
