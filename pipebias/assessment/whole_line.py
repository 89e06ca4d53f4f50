"""The line as one thing that may fail: its probability, and the defects that the list lacks."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipebias.assessment import targets
from pipebias.assessment.growth import shared_growth
from pipebias.assessment.line import Line
from pipebias.assessment.risk.groups import Groups, shared_with_another
from pipebias.assessment.risk.history import History, histories
from pipebias.assessment.risk.series import Series, Sharing
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load


class Outlook(NamedTuple):
    """By year, the probability that the line has failed."""

    pf: Floats
    if_shared: Floats
    if_unshared: Floats
    """The same if its defects shared all their growth, steel and model error, or none."""
    worst: Floats
    independent: Floats
    """The bounds: its worst defect's, and that if they did not even share the pressure."""


@dataclass(frozen=True)
class WholeLine:
    """A mask `gone` marks the listed defects that are taken as repaired."""

    line: Line
    history: History
    groups: Mapping[Load, Groups]

    @cached_property
    def _series(self) -> Series:
        pf = self.history.pf["any"]
        elsewhere: dict[str, Mask] = {load: np.zeros(pf.shape, bool) for load in self.line.models}
        elsewhere |= {load: shared_with_another(each, pf) for load, each in self.groups.items()}
        settings = self.line.settings
        stated = (
            shared_growth(settings, self.line.growth),
            settings.shared_model_error,
            settings.shared_steel,
        )
        return Series(self.history, elsewhere, self._sharing(*stated))

    def _sharing(self, growth: float, model: float | None, steel: float) -> Sharing:
        """Without `model`, each bias says its own part."""
        pipes = self.line.defects.pipes
        parts = {"leak": 0.0} | {
            load: bias.shared_share(pipes) if model is None else model
            for load, (_, bias) in self.line.models.items()
        }
        return Sharing(
            growth, {m: np.broadcast_to(p, pipes.shape) for m, p in parts.items()}, steel
        )

    def _crossings(self, pf: Floats) -> Floats:
        settings = self.line.settings
        return targets.crossing_years(targets.on_basis(pf, settings), settings.target)

    @cached_property
    def unlisted(self) -> int:
        """The row of `line.defects` that holds the worst unlisted defect."""
        pf = self.history.pf["any"][len(self.line.rows) :]
        return len(self.line.rows) + int(np.lexsort((-pf[:, -1], self._crossings(pf)))[0])

    @property
    def unlisted_crossing(self) -> tuple[float, str]:
        """When it crosses the target, and in which mode."""
        pf, row = self.history.pf, self.unlisted
        year = float(self._crossings(pf["any"][[row]])[0])
        then = int(np.ceil(min(year, self.line.settings.years)))
        return year, max((*self.line.models, "leak"), key=lambda mode: pf[mode][row, then])

    @cached_property
    def sound_pipe(self) -> tuple[float, str]:
        """When the weakest pipe would cross the target with no metal loss, and in which mode."""
        line = self.line
        sound = line.defects.select(slice(len(line.rows), None)).sound()
        pf = histories(sound, line.models, {}, line.settings).pf
        row = (years := self._crossings(pf["any"])).argmin()
        return float(years[row]), max(line.models, key=lambda load: pf[load][row, -1])

    def _left(self, gone: Mask) -> Rows:
        return np.flatnonzero(~(gone | self.line.is_repaired))

    def _over_the_years(self, rows: Rows, years: int, *others: Sharing) -> Floats:
        rows, sharings = np.append(rows, self.unlisted), [self._series.sharing, *others]
        yearly = [self._series.outlook(rows, year, sharings) for year in range(years + 1)]
        return np.maximum.accumulate(yearly).T

    def outlook(self, gone: Mask) -> Outlook:
        extremes = self._sharing(1, 1, 1), self._sharing(0, 0, 0)
        pf, shared, unshared, *bounds = self._over_the_years(
            self._left(gone), self.line.settings.years, *extremes
        )
        return Outlook(pf, np.minimum(shared, pf), np.maximum(unshared, pf), *bounds)

    def _stretches(self, gone: Mask) -> list[Rows]:
        return targets.stretches(self._left(gone), self.line.distance_m, self.line.settings)

    def years_to_go(self, due: Floats) -> Floats:
        parts = self._stretches(np.zeros(len(due), bool))
        return targets.years_to_go(
            self._series, self.groups, parts, self.unlisted, due, self.line.settings
        )

    def crossing_year(self, gone: Mask, latest: float) -> float:
        """When the first stretch crosses the target, looking no further than the year `latest`."""
        years = int(np.ceil(latest))
        curves = [self._over_the_years(rows, years)[0] for rows in self._stretches(gone)]
        return float(self._crossings(np.array(curves)).min())
