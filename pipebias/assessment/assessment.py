"""Assessing a line: pressures and probabilities, the repairs and the next inspection."""

import datetime
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special
from threadpoolctl import threadpool_limits

from pipebias.assessment.history import History, history, solved_years
from pipebias.assessment.interaction import neighbours
from pipebias.assessment.line import Line, depth_tolerance, prepare_line
from pipebias.assessment.settings import Settings
from pipebias.bias_model import load_bias_model
from pipebias.reliability.methods.first_order import first_order
from pipebias.reliability.methods.targets import crossing_year
from pipebias.reliability.problem.variables import Rows, Variable
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.pipe import Load
from pipemodel.tables import Table
from semiempirical.safe_pressure import add_tolerance, repair_factor, safe_pressure

_FEWEST_AT_ONCE, _DEFECTS_AT_ONCE = 1000, 5000
_MOST_THREADS = 4


@dataclass(frozen=True)
class Assessment:
    """Arrays are in the order of `line.rows`; years count from the inspection."""

    line: Line
    years: Floats
    history: History

    @cached_property
    def pf(self) -> Floats:
        """Of failure in any mode, by defect and year."""
        return np.asarray(special.ndtr(-self.history.beta["any"]))

    @cached_property
    def target_year(self) -> Floats:
        """Infinite for a defect that stays under the target."""
        target = self.line.settings.target_probability
        crossed = (crossing_year(self.years, each, target) for each in self.pf)
        return np.array([np.inf if year is None else year for year in crossed])

    @cached_property
    def safe_pressure_mpa(self) -> Floats:
        settings, pipes = self.line.settings, self.line.pipes
        if settings.add_tolerance and "burst" in self.line.models:
            depth, length = depth_tolerance(pipes, settings), settings.length_tolerance_mm
            pipes = add_tolerance(pipes, depth_mm=depth, length_mm=length)
        return self._safe_pressure(pipes)

    def _safe_pressure(self, pipes: PipeArrays) -> Floats:
        line, settings = self.line, self.line.settings
        if "burst" not in line.models:
            return np.full(pipes.shape, np.nan)
        return safe_pressure(
            line.models["burst"][0],
            pipes,
            design_factor=settings.design_factor,
            dnv_modelling_factor=settings.dnv_modelling_factor,
        )

    @cached_property
    def erf(self) -> Floats:
        return repair_factor(self.line.maop_mpa, self.safe_pressure_mpa)

    @property
    def intact_erf(self) -> Floats:
        return repair_factor(self.line.maop_mpa, self._safe_pressure(self.line.pipes.intact()))

    @cached_property
    def repair_year(self) -> Floats:
        """At once if the ERF is over 1, or else when the target is crossed."""
        return np.where(self.erf > 1, 0.0, self.target_year)

    @cached_property
    def ranking(self) -> Rows:
        """The defects, worst first: by the year of repair, then by probability."""
        beta = self.history.beta["any"]
        return np.lexsort(
            (np.where(self.repair_year == 0, beta[:, 0], beta[:, -1]), self.repair_year)
        )

    @cached_property
    def to_repair(self) -> Mask:
        return self.repair_year <= self.line.settings.repair_within_years

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return neighbours(self.line.rows, self.line.pipes)

    @cached_property
    def next_inspection(self) -> tuple[float, str]:
        """Its year and the reason. Repairs do not stop the defects that the list lacks."""
        line, settings = self.line, self.line.settings
        target = settings.target_probability
        left = np.where(self.to_repair, np.inf, self.repair_year)
        beta = history({"leak": line.unreported_leak()}, self.years, target).beta["leak"][0]
        unreported = crossing_year(self.years, special.ndtr(-beta), target)
        limits = {
            "the longest interval allowed": settings.longest_interval_years,
            "the last year assessed": settings.years,
            f"when defect {line.rows[left.argmin()].id} crosses the target": left.min(),
            "when a defect too shallow to be listed would cross the target by leaking": (
                np.inf if unreported is None else unreported
            ),
        }
        reason = min(limits, key=limits.__getitem__)
        return float(limits[reason]), reason

    @cached_property
    def over_target_when_intact(self) -> Mask:
        """Where, by FORM, the pipe would miss the target without its defect: no repair helps."""
        found, due = np.zeros(len(self.pf), dtype=bool), np.flatnonzero(self.target_year == 0)
        for first in range(0, len(due), _DEFECTS_AT_ONCE):
            some = due[first : first + _DEFECTS_AT_ONCE]
            states = self.line.limit_states(some)
            for state in (states[load] for load in self.line.models):
                variables = {**state.scenario.variables, "defect_depth_mm": Variable(0.0)}
                intact = replace(state, scenario=replace(state.scenario, variables=variables))
                pf = special.ndtr(-first_order(intact).beta)
                found[some] |= pf > self.line.settings.target_probability
        return found

    def line_pf(self, repaired: bool = False) -> tuple[Floats, Floats]:
        """By year: the worst defect's probability, and that of any if they were independent.

        Defects share the steel, the pressure and the model's error, so the truth lies between.
        """
        beta = self.history.beta["any"][~self.to_repair if repaired else slice(None)]
        worst = special.ndtr(-beta.min(axis=0, initial=np.inf))
        return worst, 0.0 - np.expm1(special.log_ndtr(beta).sum(axis=0))

    def likeliest_modes(self, among: Sequence[str]) -> list[str]:
        """For each defect, in its year of repair, or in the last."""
        betas = [self._when_decided(self.history.beta[mode]) for mode in among]
        return [among[index] for index in np.argmin(betas, axis=0)]

    def design_point_outside(self, load: Load) -> Mask:
        """Whether that of the year of repair, or of the last, is outside the formula's range."""
        return self._when_decided(self.history.outside[load])

    def _when_decided(self, by_defect_and_year: NDArray[Any]) -> NDArray[Any]:
        year = np.ceil(np.minimum(self.repair_year, self.years[-1])).astype(int)
        return by_defect_and_year[np.arange(len(year)), year]

    def date(self, year: float) -> datetime.date | None:
        start = self.line.settings.inspection_date
        return start + datetime.timedelta(int(365.25 * year)) if start and year < np.inf else None


def assess(
    table: Table,
    settings: Settings,
    bias_model: str | Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Assessment:
    """Assess every defect of a list, which was read with `settings.pipe` as its settings.

    `progress` is told the share that is done, from several threads.
    """
    line = prepare_line(table, settings, load_bias_model(bias_model))
    years, target = np.arange(settings.years + 1.0), settings.target_probability
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    # The last few rows of a search cost as much as thousands, so parts are as large as may be.
    size = min(max(-(-len(line.rows) // threads), _FEWEST_AT_ONCE), _DEFECTS_AT_ONCE)
    firsts = range(0, len(line.rows), size)
    ticks, steps = count(1), len(firsts) * len(solved_years(years)) * (len(line.models) + 1)

    def part(first: int) -> History:
        states = line.limit_states(slice(first, first + size))
        return history(states, years, target, lambda: progress(next(ticks) / steps))

    # NumPy works outside the interpreter's lock, and its own threads gain nothing on these arrays.
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        parts = list(pool.map(part, firsts))
    return Assessment(line, years, History.concatenate(parts))
