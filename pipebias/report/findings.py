"""One load's evidence and fits, looked up as the report needs them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import read_link, read_trend
from pipebias.bias_model.link import SolverLink
from pipebias.bias_model.trend import Trend
from pipebias.bias_model.variables import ANGLE, SIDE
from pipebias.calibration.evidence import REGIMES, SolveTables, pipes_of
from pipebias.calibration.next_tests import next_tests
from pipebias.calibration.trend_fit import spans_of
from pipebias.report.illustration import DEFECT_RATIOS
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import Load
from semiempirical import Formula

Record = dict[str, Any]

_SUGGESTED_TESTS = 5


@dataclass(frozen=True)
class Findings:
    evidence: SolveTables
    model: BiasModel

    @property
    def load(self) -> Load:
        return self.evidence.load

    @cached_property
    def formulas(self) -> list[Formula]:
        return self.model.formulas(self.load)

    @property
    def settings(self) -> Record:
        return dict(self.model.content["provenance"]["configuration"][self.load])

    def records(self, table: str, **keys: str) -> list[Record]:
        """The entries of one of the bias model's lists that have this load and these values."""
        keys["load"] = self.load
        return [each for each in self.model.content[table] if keys.items() <= each.items()]

    def fit(self, model: str, against: str, subset: str = "all") -> Record | None:
        """None if there was not enough data."""
        found = self.records("fits", model=model, against=against, subset=subset)
        return next((each for each in found if each["mean"] is not None), None)

    def held_out(self, model: str, subset: str = "all") -> Record | None:
        return next(iter(self.records("held_out", model=model, subset=subset)), None)

    def ranked(self, subset: str) -> list[Record]:
        """The combined fits of a subset, the least scattered first."""
        fits = (self.fit(formula.name, "combined", subset) for formula in self.formulas)
        return sorted(filter(None, fits), key=lambda fit: fit["cov"])

    @property
    def regimes(self) -> dict[str, str]:
        deepest = self.span("d/t")[1]
        return {
            name: f"{low:g} < d/t ≤ {min(high, deepest):g}"
            for name, (low, high) in REGIMES.items()
            if low < deepest
        }

    @cached_property
    def stand_in(self) -> Record | None:
        """The held-out score of the model that, with its trend, is nearest the finite elements."""
        scores = self.records("held_out", subset="all")
        usable = (each for each in scores if each["model"] in self.model.content["biases"])
        return min(usable, key=lambda each: each["cov_after_trend"], default=None)

    def likely_fem_pressure(self, pipes: PipeArrays) -> Floats:
        """By the stand-in, for pipes that were not solved."""
        assert self.stand_in is not None
        name = self.stand_in["model"]
        median = self.trends[name].at(pipes)[0]
        return np.asarray(self.model.formula(name).pressure(pipes) * np.exp(median))

    @cached_property
    def trends(self) -> dict[str, Trend]:
        biases, names = self.model.content["biases"], (each.name for each in self.formulas)
        return {name: read_trend(biases[name]["trend"]) for name in names if name in biases}

    @property
    def solver(self) -> Record | None:
        """The solver's link, with what it was made of."""
        return self.model.content["solver_links"].get(self.load)

    @property
    def link(self) -> SolverLink | None:
        return read_link(self.solver) if self.solver else None

    @property
    def knows_position(self) -> bool:
        """Whether there is a calibrated model of both sides and all angles."""
        return "calibrated" in self.trends and {SIDE, ANGLE} <= set(spans_of(self.settings))

    @cached_property
    def solves(self) -> pd.DataFrame:
        return pd.concat([self.evidence.solves(held_out=held) for held in (False, True)])

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Those that enter a fit, as pressures or as ratios."""
        return pd.concat([self.evidence.tests(ratios=ratios) for ratios in (False, True)])

    @staticmethod
    def range_of(formula: Formula) -> str:
        limits = (replace(each, note="") for each in formula.limits if each.effect == "outside")
        return "; ".join(limit.describe() for limit in limits)

    def span(self, quantity: str) -> tuple[float, float]:
        low, high = self.settings["ranges"][DEFECT_RATIOS[quantity]]
        return low, high

    def steps(self, quantity: str, count: int = 60) -> Floats:
        low, high = self.span(quantity)
        if quantity == "d/t":
            return np.linspace(max(low, 1e-3), high, count)
        return np.geomspace(low, high, count)

    @cached_property
    def gaps(self) -> tuple[Floats, list[tuple[int, float]]]:
        """`next_tests` among `solves`."""
        spans = spans_of(self.settings)
        return next_tests(pipes_of(self.solves), pipes_of(self.tests), spans, _SUGGESTED_TESTS)
