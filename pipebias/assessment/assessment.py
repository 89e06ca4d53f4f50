"""Assessing a line: pressures and probabilities, the repairs and the next inspection."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipebias.assessment import targets
from pipebias.assessment.interaction import neighbours
from pipebias.assessment.line import Line, prepare_line
from pipebias.assessment.rating import LineRating, alone, rate_line
from pipebias.assessment.risk.defects import SIZES, distinct, grown
from pipebias.assessment.risk.groups import Groups, find_groups
from pipebias.assessment.risk.history import History, histories
from pipebias.assessment.settings import Settings
from pipebias.assessment.whole_line import Outlook, WholeLine
from pipebias.bias_model import load_bias_model
from pipebias.matching import Growth
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load
from pipemodel.tables import Table
from semiempirical.safe_pressure import repair_factor


@dataclass(frozen=True)
class Assessment:
    """Arrays are in the order of `line.rows`; years count from the inspection."""

    line: Line
    years: Floats
    history: History
    """Of `line.defects`, which end with the unlisted ones."""
    groups: Mapping[Load, Groups] = field(default_factory=dict)

    @cached_property
    def whole(self) -> WholeLine:
        return WholeLine(self.line, self.history, self.groups)

    @property
    def pf(self) -> Floats:
        """Of failure in any mode, by defect and year."""
        return self.history.pf["any"][: len(self.line.rows)]

    @cached_property
    def rating(self) -> LineRating:
        return rate_line(self.line)

    @cached_property
    def target_year(self) -> Floats:
        """Infinite for a defect that may stay."""
        settings = self.line.settings
        if settings.target_per != "defect":
            return self.whole.years_to_go(self.rating.due_year)
        return targets.crossing_years(targets.on_basis(self.pf, settings), settings.target)

    @property
    def safe_pressure_mpa(self) -> Floats:
        return self.rating.safe_pressure_mpa

    @cached_property
    def erf(self) -> Floats:
        """NaN past the formula's depth limit."""
        return repair_factor(self.line.maop_mpa, self.safe_pressure_mpa)

    @property
    def intact_erf(self) -> Floats:
        if "burst" not in self.line.models:
            return self.erf
        return repair_factor(self.line.maop_mpa, alone(self.line, self.line.listed.sound()))

    @cached_property
    def repair_year(self) -> Floats:
        """The first of the target, an ERF over 1, and the formula's depth limit."""
        first = np.minimum(self.rating.due_year, self.target_year)
        return np.where(self.line.is_repaired, np.inf, first)

    @cached_property
    def repair_cause(self) -> NDArray[np.str_]:
        """`probability`, `erf` or `depth`; empty for a defect that is never due."""
        rating = self.rating
        causes = [
            np.isinf(self.repair_year),
            self.target_year < rating.due_year,
            rating.is_by_depth,
        ]
        return np.select(causes, ["", "probability", "depth"], "erf")

    @cached_property
    def ranking(self) -> Rows:
        """The defects, worst first: by the year of repair, then by probability."""
        pf = np.where(self.repair_year == 0, self.pf[:, 0], self.pf[:, -1])
        return np.lexsort((-pf, self.repair_year, self.line.is_repaired))

    @cached_property
    def to_repair(self) -> Mask:
        return self.repair_year <= self.line.settings.repair_within_years

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return neighbours(self.line.rows, self.line.pipes)

    @cached_property
    def combinations(self) -> dict[int, Rows]:
        """For each defect whose weakest combination counts, now or when it is due: its members."""
        found: dict[int, Rows] = {}
        likeliest = np.array(self.likeliest_modes(list(self.line.models)))
        for load, groups in self.groups.items():
            counts = self._when_decided(self.history.combined[load]) > 0.5
            of = self._when_decided(groups.of)
            for row in np.flatnonzero(counts & (of >= 0)).tolist():
                if row not in found or likeliest[row] == load:
                    found[row] = groups.members[of[row]]
        for row, members in self.rating.members.items():
            if row not in found or self.repair_cause[row] == "erf":
                found[row] = members
        return found

    @cached_property
    def next_inspection(self) -> tuple[float, str]:
        """Its year and the reason. Repairs do not stop the defects that the list lacks."""
        line, settings = self.line, self.line.settings
        left = np.where(self.to_repair, np.inf, self.repair_year)
        first = left.argmin()
        event = {"erf": "passes an ERF of 1", "depth": "passes the formula's depth limit"}.get(
            self.repair_cause[first],
            "crosses the target" if settings.target_per == "defect" else "must be repaired",
        )
        unlisted, mode = self.whole.unlisted_crossing
        limits = {
            "the longest interval allowed": settings.longest_interval_years,
            "the last year assessed": settings.years,
            f"when defect {line.rows[first].id} {event}": left.min(),
            f"when a defect too shallow to be listed would cross the target by {mode}": unlisted,
        }
        if settings.target_per != "defect":
            crossing = self.whole.crossing_year(self.to_repair, min(limits.values()))
            stretch = "a kilometre" if settings.target_per == "km" else "the line"
            limits[f"when {stretch} crosses the target"] = crossing
        reason = min(limits, key=limits.__getitem__)
        return float(limits[reason]), reason

    @cached_property
    def over_target_when_intact(self) -> Mask:
        """Where the pipe would miss the target now without its defect: no repair helps."""
        line, found = self.line, np.zeros(len(self.pf), dtype=bool)
        if (due := np.flatnonzero(self.pf[:, 0] > line.settings.target)).size:
            now = line.settings.model_copy(update={"years": 1})
            sound = line.listed.select(due).sound()
            # With no depth a size means nothing, and with one size most places are alike.
            sizes = {name: getattr(line.defects.pipes, name)[-1:] for name in SIZES}
            sound = replace(sound, pipes=replace(sound.pipes, **sizes))
            firsts, sets = distinct(sound.pipes, sound.maop_mpa, sound.outside_mpa, sound.back_mpa)
            pf = histories(sound.select(firsts), line.models, {}, now).pf["any"]
            found[due] = pf[sets, 0] > line.settings.target
        return found

    @cached_property
    def as_found(self) -> Outlook:
        return self.whole.outlook(np.zeros(len(self.pf), bool))

    @cached_property
    def as_repaired(self) -> Outlook:
        """Without the defects of the repair list."""
        return self.whole.outlook(self.to_repair) if self.to_repair.any() else self.as_found

    def line_pf(self, repaired: bool = False) -> tuple[Floats, Floats]:
        """By year: the worst defect's probability, and that of any if they were independent."""
        outlook = self.as_repaired if repaired else self.as_found
        return outlook.worst, outlook.independent

    def likeliest_modes(self, among: Sequence[str]) -> list[str]:
        """For each defect, in its year of repair, or in the last."""
        chances = [self._when_decided(self.history.pf[mode]) for mode in among]
        return [among[index] for index in np.argmax(chances, axis=0)]

    def design_point_outside(self, load: Load) -> Mask:
        """Whether that of the year of repair, or of the last, is outside the formula's range."""
        pipes = grown(self.line.pipes, self._deciding_year, self.line.settings)
        depth = self._when_decided(self.history.design_depth[load]) * pipes.thickness_mm
        validity = self.line.models[load][0].validity(replace(pipes, defect_depth_mm=depth))
        return np.asarray(validity == "outside")

    @cached_property
    def _deciding_year(self) -> NDArray[Any]:
        return np.ceil(np.minimum(self.repair_year, self.years[-1])).astype(int)

    def _when_decided(self, by_defect_and_year: NDArray[Any]) -> NDArray[Any]:
        return by_defect_and_year[np.arange(len(self.pf)), self._deciding_year]

    def date(self, year: float) -> datetime.date | None:
        start = self.line.settings.inspection_date
        return start + datetime.timedelta(int(365.25 * year)) if start and year < np.inf else None


def assess(
    table: Table,
    settings: Settings,
    bias_model: str | Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
    growth: Growth | None = None,
) -> Assessment:
    """Assess every defect of a list, which was read with `settings.pipe` as its settings.

    `progress` is told the share that is done. `growth`, from `pipebias.matching.match_runs`,
    replaces the settings' rate.
    """
    line = prepare_line(table, settings, load_bias_model(bias_model), growth)
    groups = {
        load: find_groups(line.defects, line.places, formula, settings)
        for load, (formula, _) in line.models.items()
    }
    history = histories(line.defects, line.models, groups, settings, progress)
    return Assessment(line, np.arange(settings.years + 1.0), history, groups)
