"""The line as one thing that may fail: its probability, and the defects that the list lacks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipebias.assessment import targets
from pipebias.assessment.growth import shared_growth
from pipebias.assessment.line import Line
from pipebias.assessment.risk.groups import Groups, shared_with_another
from pipebias.assessment.risk.history import ANY, LEAK, History, histories
from pipebias.assessment.risk.series import SeriesSystem, Sharing
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load
from semiempirical.held_loads import without_loads


class Outlook(NamedTuple):
    """The probability that the line has failed by each year, with its range and its bounds.

    Parameters
    ----------
    pf : numpy.ndarray
        With what the settings say that the defects share. Each array has the shape (years,).
    if_shared : numpy.ndarray
        If the defects shared all their growth, steel and model error.
    if_unshared : numpy.ndarray
        If they shared none of those, but only the pressure.
    worst : numpy.ndarray
        The lower bound, which is the worst defect's own probability.
    independent : numpy.ndarray
        The upper bound, which holds if the defects did not even share the pressure.
    """

    pf: Floats
    if_shared: Floats
    if_unshared: Floats
    worst: Floats
    independent: Floats


class TargetCrossing(NamedTuple):
    """When a probability crosses the target, and by what.

    Parameters
    ----------
    year : float
        The years since the inspection; infinite if it never does.
    mode : str
        The name of the likeliest failure mode, or "leak".
    """

    year: float
    mode: str


class _LineCurves(NamedTuple):
    """As `SeriesProbabilities`, but for all the defects together and of shape (years,)."""

    by_sharing: list[Floats]
    worst: Floats
    independent: Floats


@dataclass(frozen=True)
class WholeLine:
    """A line's listed defects, and its worst unlisted one, as a series system.

    Parameters
    ----------
    line : Line
        The list and its settings.
    history : History
        The probabilities of `line.defects`.
    groups : mapping of str to Groups
        Their combinations in each failure mode.
    """

    line: Line
    history: History
    groups: Mapping[Load, Groups]

    @cached_property
    def unlisted(self) -> int:
        """The row in `line.defects` of the unlisted defect that crosses the target first.

        If they cross together or never, it is the likeliest to fail by the last year.
        """
        pf = self.history.pf[ANY][len(self.line.rows) :]
        return len(self.line.rows) + int(np.lexsort((-pf[:, -1], self._crossings(pf)))[0])

    @property
    def unlisted_crossing(self) -> TargetCrossing:
        """When that unlisted defect crosses the target, and its likeliest mode then."""
        pf, row = self.history.pf, self.unlisted
        year = float(self._crossings(pf[ANY][[row]])[0])
        then = int(np.ceil(min(year, self.line.settings.years)))
        likeliest = max((*self.line.models, LEAK), key=lambda mode: pf[mode][row, then])
        return TargetCrossing(year, likeliest)

    @cached_property
    def sound_pipe(self) -> TargetCrossing:
        """When the weakest pipe would cross the target with no metal loss, and in which mode."""
        line = self.line
        sound = line.defects.select(slice(len(line.rows), None)).sound()
        pf = histories(sound, line.models, {}, line.settings).pf
        years = self._crossings(pf[ANY])
        row = years.argmin()
        likeliest = max(line.models, key=lambda load: pf[load][row, -1])
        return TargetCrossing(float(years[row]), likeliest)

    def outlook(self, gone: Mask) -> Outlook:
        """The line's probability of failure in every year.

        Parameters
        ----------
        gone : numpy.ndarray
            For each listed defect, whether it is taken as repaired from the start.

        Returns
        -------
        Outlook
        """
        sharings = [self._series.sharing, self._sharing(1, 1, 1), self._sharing(0, 0, 0)]
        curves = self._curves(self._left(gone), self.line.settings.years, sharings)
        pf, shared, unshared = curves.by_sharing
        return Outlook(
            pf, np.minimum(shared, pf), np.maximum(unshared, pf), curves.worst, curves.independent
        )

    def years_to_go(self, due: Floats) -> Floats:
        """When each listed defect must go for its kilometre, or the line, to meet the target.

        Parameters
        ----------
        due : numpy.ndarray
            The year in which each is repaired in any case, by its ERF or its depth.

        Returns
        -------
        numpy.ndarray
            In years; infinite for a defect that may stay.
        """
        parts = self._stretches(np.zeros(len(due), bool))
        return targets.years_to_go(
            self._series, self.groups, parts, self.unlisted, due, self.line.settings
        )

    def crossing_year(self, gone: Mask, latest: float) -> float:
        """When the line, or the first of its kilometres, crosses the target.

        Parameters
        ----------
        gone : numpy.ndarray
            For each listed defect, whether it is taken as repaired from the start.
        latest : float
            The search ends with the whole year in which this time lies.

        Returns
        -------
        float
            In years; infinite if none crosses by then.
        """
        last_year, stated = int(np.ceil(latest)), [self._series.sharing]
        pf = [self._curves(rows, last_year, stated).by_sharing[0] for rows in self._stretches(gone)]
        return float(self._crossings(np.array(pf)).min())

    @cached_property
    def _series(self) -> SeriesSystem:
        pf, settings = self.history.pf[ANY], self.line.settings
        elsewhere: dict[str, Mask] = {load: np.zeros(pf.shape, bool) for load in self.line.models}
        elsewhere |= {load: shared_with_another(each, pf) for load, each in self.groups.items()}
        growth = shared_growth(settings, self.line.growth)
        stated = self._sharing(growth, settings.shared_model_error, settings.shared_steel)
        return SeriesSystem(self.history, elsewhere, stated)

    def _sharing(self, growth: float, model: float | None, steel: float) -> Sharing:
        """If `model` is None, each bias says how much of its own error is shared."""
        pipes = self.line.defects.pipes
        by_mode = {LEAK: np.broadcast_to(0.0, pipes.shape)}
        for load, (formula, bias) in self.line.models.items():
            seen = without_loads(pipes, formula.ignored_loads)
            share = bias.shared_share(seen) if model is None else model
            by_mode[load] = np.broadcast_to(share, pipes.shape)
        return Sharing(growth, by_mode, steel)

    def _crossings(self, pf: Floats) -> Floats:
        settings = self.line.settings
        return targets.crossing_years(targets.on_basis(pf, settings), settings.target)

    def _left(self, gone: Mask) -> Rows:
        return np.flatnonzero(~(gone | self.line.is_repaired))

    def _stretches(self, gone: Mask) -> list[Rows]:
        return targets.stretches(self._left(gone), self.line.distance_m, self.line.settings)

    def _curves(self, rows: Rows, last_year: int, sharings: Sequence[Sharing]) -> _LineCurves:
        """Of failure of any of these defects, or of the unlisted one."""
        rows, series = np.append(rows, self.unlisted), self._series
        by_year = []
        for year in range(last_year + 1):
            found = series.probabilities(series.worst_first(rows, year), year, sharings)
            by_year.append([pf[0] for pf in (*found.by_sharing, found.worst, found.independent)])
        # Each year is approximated by itself, but what has failed stays failed.
        *by_sharing, worst, independent = np.maximum.accumulate(by_year).T
        return _LineCurves(by_sharing, worst, independent)
