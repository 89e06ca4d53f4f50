"""Assessing a line: pressures and probabilities, the repairs and the next inspection."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipebias.assessment import targets
from pipebias.assessment.interaction import neighbours
from pipebias.assessment.line import Line, prepare_line
from pipebias.assessment.next_inspection import NextInspection, inspection_limit
from pipebias.assessment.rating import LineRating, intact_erf, rate_line
from pipebias.assessment.risk.defects import SIZES, distinct, grown
from pipebias.assessment.risk.groups import Groups, find_groups
from pipebias.assessment.risk.history import History, histories
from pipebias.assessment.settings import Settings
from pipebias.assessment.whole_line import Outlook, WholeLine
from pipebias.bias_model import load_bias_model
from pipebias.matching import Growth
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.tables import Table

_DAYS_PER_YEAR = 365.25
# A combination is reported for a defect if it causes more than this share of its failures.
_GOVERNING_SHARE = 0.5


class SeriesBounds(NamedTuple):
    """The simple bounds on the probability that a line has failed, each with shape (years + 1,).

    Parameters
    ----------
    worst : numpy.ndarray
        The lower bound: the probability of its worst defect.
    independent : numpy.ndarray
        The upper bound: the probability that any defect fails, if all were independent.
    """

    worst: Floats
    independent: Floats


@dataclass(frozen=True)
class Assessment:
    """What `assess` found for a line. Each figure is worked out when it is first asked for.

    An array by defect is in the order of `line.rows`, and a defect is named by its position there.
    Years count from the inspection.

    Parameters
    ----------
    line : Line
        The list, its settings, and the formulas that were used.
    years : numpy.ndarray
        The years 0, 1, 2 and so on, up to `Settings.years`.
    history : History
        The probabilities of `line.defects`, which end with the unlisted defects.
    groups : mapping of str to Groups
        The combinations of interacting defects, by the name of the failure mode.
    """

    line: Line
    years: Floats
    history: History
    groups: Mapping[Load, Groups] = field(default_factory=dict)

    @cached_property
    def whole(self) -> WholeLine:
        """The line as a series system of its defects."""
        return WholeLine(self.line, self.history, self.groups)

    @property
    def pf(self) -> Floats:
        """The probability of having failed in any mode, with shape (defects, years + 1)."""
        return self.history.pf["any"][: len(self.line.rows)]

    @cached_property
    def rating(self) -> LineRating:
        """The burst code's verdict on each defect, which takes no probability."""
        return rate_line(self.line)

    @cached_property
    def target_year(self) -> Floats:
        """When the target probability calls for each defect's repair; infinite if it never does."""
        settings = self.line.settings
        if settings.target_per != "defect":
            return self.whole.years_to_go(self.rating.due_year)
        return targets.crossing_years(targets.on_basis(self.pf, settings), settings.target)

    @property
    def safe_pressure_mpa(self) -> Floats:
        """Each defect's safe pressure at the inspection, with its neighbours.

        It is NaN past the formula's depth limit, and for a line with no MAOP.
        """
        return self.rating.safe_pressure_mpa

    @property
    def erf(self) -> Floats:
        """Each defect's estimated repair factor: the MAOP over `safe_pressure_mpa`, or NaN."""
        return self.rating.erf

    @property
    def intact_erf(self) -> Floats:
        """The ERF at each defect if it had lost no metal; NaN for a line with no MAOP."""
        return intact_erf(self.line)

    @cached_property
    def repair_year(self) -> Floats:
        """When each defect is due: by the target, an ERF over 1 or the depth limit, if sooner.

        It is infinite for a defect that is never due, or that lies under an existing repair.
        """
        first = np.minimum(self.rating.due_year, self.target_year)
        return np.where(self.line.is_repaired, np.inf, first)

    @cached_property
    def repair_cause(self) -> NDArray[np.str_]:
        """Why each defect is due: "probability", "erf" or "depth"; empty if it never is."""
        rating = self.rating
        conditions = [
            np.isinf(self.repair_year),
            self.target_year < rating.due_year,
            rating.is_by_depth,
        ]
        return np.select(conditions, ["", "probability", "depth"], "erf")

    @cached_property
    def ranking(self) -> Rows:
        """The defects, worst first: by the year of repair, and then by probability.

        That is the present probability for those due at once, and the last year's for the others.
        Defects under an existing repair come last.
        """
        pf = np.where(self.repair_year == 0, self.pf[:, 0], self.pf[:, -1])
        return np.lexsort((-pf, self.repair_year, self.line.is_repaired))

    @cached_property
    def to_repair(self) -> Mask:
        """Which defects are on the repair list: those due within `repair_within_years`."""
        return self.repair_year <= self.line.settings.repair_within_years

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each defect, up to five others that may be within reach of interaction in burst."""
        return neighbours(self.line.rows, self.line.pipes)

    @cached_property
    def combinations(self) -> dict[int, Rows]:
        """For each defect whose weakest combination governs, the members of that combination.

        Where the failure modes or the ERF combine a defect differently, the combination given is
        the one that decides its repair.
        """
        found: dict[int, Rows] = {}
        likeliest = np.array(self.likeliest_modes(list(self.line.models)))
        for load, groups in self.groups.items():
            governs = self._in_deciding_year(self.history.combined[load]) > _GOVERNING_SHARE
            combination = self._in_deciding_year(groups.of)
            for row in np.flatnonzero(governs & (combination >= 0)).tolist():
                if row not in found or likeliest[row] == load:
                    found[row] = groups.members[combination[row]]
        for row, members in self.rating.members.items():
            if row not in found or self.repair_cause[row] == "erf":
                found[row] = members
        return found

    @cached_property
    def next_inspection(self) -> NextInspection:
        """The `year` of the next inspection if the listed repairs are made, and its `reason`."""
        limit = inspection_limit(self)
        return NextInspection(limit.year, limit.reason)

    @cached_property
    def over_target_when_intact(self) -> Mask:
        """At which defects even the sound pipe misses the target now, so that no repair helps."""
        line, found = self.line, np.zeros(len(self.pf), dtype=bool)
        if (over := np.flatnonzero(self.pf[:, 0] > line.settings.target)).size:
            one_year = line.settings.model_copy(update={"years": 1})
            sound = line.listed.select(over).sound()
            # Length and width have no effect without depth. With the same ones for all, most
            # places are alike, and only the distinct ones need to be integrated.
            sizes = {name: getattr(line.defects.pipes, name)[-1:] for name in SIZES}
            sound = replace(sound, pipes=replace(sound.pipes, **sizes))
            firsts, sets = distinct(sound.pipes, sound.maop_mpa, sound.outside_mpa, sound.back_mpa)
            pf = histories(sound.select(firsts), line.models, {}, one_year).pf["any"]
            found[over] = pf[sets, 0] > line.settings.target
        return found

    @cached_property
    def as_found(self) -> Outlook:
        """The line's probability of failure by year, if nothing more is repaired."""
        return self.whole.outlook(np.zeros(len(self.pf), bool))

    @cached_property
    def as_repaired(self) -> Outlook:
        """The line's probability of failure by year, without the defects of the repair list."""
        return self.whole.outlook(self.to_repair) if self.to_repair.any() else self.as_found

    def line_pf(self, repaired: bool = False) -> SeriesBounds:
        """Bounds on the line's probability of failure. `as_found.pf` is the estimate itself.

        Parameters
        ----------
        repaired : bool
            Whether the defects of the repair list are left out.

        Returns
        -------
        worst, independent : numpy.ndarray
            By year: the worst defect's probability, and that of any if they were independent.
        """
        outlook = self.as_repaired if repaired else self.as_found
        return SeriesBounds(outlook.worst, outlook.independent)

    def likeliest_modes(self, among: Sequence[str | FailureMode]) -> list[str]:
        """How each defect is likeliest to fail, in its year of repair or else in the last year.

        Parameters
        ----------
        among : sequence of str or FailureMode
            Any of the failure modes that were assessed, and "leak".

        Returns
        -------
        list of str
            For each defect, the name of one of `among`.
        """
        names = [str(mode) for mode in among]
        pf = [self._in_deciding_year(self.history.pf[name]) for name in names]
        return [names[index] for index in np.argmax(pf, axis=0)]

    def design_point_outside(self, load: Load | FailureMode) -> Mask:
        """Which defects are outside the formula's validity range at the depth at which they fail.

        That is the mean depth of the failures in the year of repair, or else in the last year.

        Parameters
        ----------
        load : {"collapse", "burst"} or FailureMode
            One of the failure modes that were assessed.

        Returns
        -------
        numpy.ndarray
            Booleans, with shape (defects,).
        """
        name = failure_mode(load).name
        pipes = grown(self.line.pipes, self._deciding_year, self.line.settings)
        depth = self._in_deciding_year(self.history.design_depth[name]) * pipes.thickness_mm
        validity = self.line.models[name].formula.validity(replace(pipes, defect_depth_mm=depth))
        return np.asarray(validity == "outside")

    @cached_property
    def _deciding_year(self) -> NDArray[Any]:
        """Each defect's year of repair, rounded up, or else the last year."""
        return np.ceil(np.minimum(self.repair_year, self.years[-1])).astype(int)

    def _in_deciding_year(self, by_defect_and_year: NDArray[Any]) -> NDArray[Any]:
        return by_defect_and_year[np.arange(len(self.pf)), self._deciding_year]

    def date(self, year: float) -> datetime.date | None:
        """The date that lies some years after the inspection.

        Parameters
        ----------
        year : float
            Years of 365.25 days. A part of a day is dropped.

        Returns
        -------
        datetime.date or None
            None if the settings give no `inspection_date`, or the year is infinite.
        """
        start = self.line.settings.inspection_date
        if not (start and year < np.inf):
            return None
        return start + datetime.timedelta(int(_DAYS_PER_YEAR * year))


def assess(
    table: Table,
    settings: Settings,
    bias_model: str | Path | None = None,
    progress: Callable[[float], None] = lambda share: None,
    growth: Growth | None = None,
) -> Assessment:
    """Assess every defect of an inspection list for burst, collapse and leak, year by year.

    Parameters
    ----------
    table : Table
        The list, from `pipemodel.tables.read_table` with `settings.pipe` as its settings.
    settings : Settings
        The line's settings. `burst_model` and `collapse_model` may name a registered formula.
    bias_model : str or Path, optional
        A bias_model.json; by default the published one.
    progress : callable, optional
        Is told now and then what share of the work is done, from 0 to 1.
    growth : Growth, optional
        From `pipebias.matching.match_runs`. Its measured rates replace the rate of the settings.

    Returns
    -------
    Assessment
        A row that lacks a needed value is left out, and stands in `problem_records`.

    Raises
    ------
    InputError
        If no defect can be assessed, the line has no pressure, or the settings do not suit the
        list. Also if a formula gives no valid pressure, or has its own rule for neighbours.

    Examples
    --------
    >>> from pipebias.assessment import load_settings
    >>> from pipemodel.tables import read_pipe
    >>> pipe = {"diameter_mm": "600", "thickness_mm": "10", "grade": "X65"}
    >>> table = read_pipe(pipe | {"defect_depth_mm": "6", "defect_length_mm": "200"})
    >>> assessment = assess(table, load_settings(maop_mpa="80 bar", years=1))
    >>> assessment.erf.round(2).tolist(), assessment.to_repair.tolist()
    ([1.12], [True])
    """
    line = prepare_line(table, settings, load_bias_model(bias_model), growth)
    groups = {
        load: find_groups(line.defects, line.places, model.formula, settings)
        for load, model in line.models.items()
    }
    history = histories(line.defects, line.models, groups, settings, progress)
    return Assessment(line, np.arange(settings.years + 1.0), history, groups)
