"""The comparison of two runs, from their tables to the growth between them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from pipebias.matching import refusals
from pipebias.matching.places.alignment import Alignment, align
from pipebias.matching.places.pairing import Pairing, pair
from pipebias.matching.rates.distributions import Rates
from pipebias.matching.rates.evidence import DepthEvidence, gather_evidence
from pipebias.matching.rates.fitting import PopulationFit, fit_population
from pipebias.matching.rates.parameters import population_prior
from pipebias.matching.rates.posterior import rate_posterior
from pipebias.matching.runs import NONE, Indices, InspectionRun, as_run
from pipebias.matching.settings import MatchSettings
from pipemodel.tables import Row, Table

_DRAWS_OF_THE_MEAN = 100


@dataclass(frozen=True)
class Growth:
    """The corrosion growth between two inspections of a line, as `match_runs` finds it.

    Arrays by feature follow `new.rows`: the new run's metal-loss features that have a distance, in
    the order of distance. `rates_of` gives the rates of any rows of its table.

    Attributes
    ----------
    settings : MatchSettings
        As they were given.
    pairing : Pairing
        For each feature: its `partner` among `old.rows` or -1, the `confidence` of that choice,
        and its `status`.
    change : Change
        The plain change in depth and in the number of features, with no model behind it.
    evidence : DepthEvidence
        Each feature's two readings, as the population model takes them.
    fit : PopulationFit
        The line's population of depths and growth, and the tools' errors.
    rates : Rates
        The distribution of each feature's rate in mm a year, with its `mean`, `deviation` and
        `quantiles`.
    shared_share : float
        The share of the variance of rates along the line that a feature's neighbours explain.
    """

    settings: MatchSettings
    pairing: Pairing
    change: refusals.Change
    evidence: DepthEvidence
    fit: PopulationFit
    rates: Rates
    shared_share: float

    @property
    def old(self) -> InspectionRun:
        """The previous run. If it went the other way, it is reversed and its distances negated."""
        return self.pairing.model.old

    @property
    def new(self) -> InspectionRun:
        """The new run."""
        return self.pairing.model.new

    @property
    def alignment(self) -> Alignment:
        """The map from the distances of `old` to those of `new`."""
        return self.pairing.model.alignment

    @cached_property
    def line(self) -> Rates:
        """The distribution of true rates among the new run's features, as that of one feature."""
        return self.rates.pooled()

    @cached_property
    def mean_interval(self) -> tuple[float, float]:
        """The 90 % interval of the line's mean rate in mm a year, if the offset is as set."""
        members = self.evidence.members
        totals = [
            sum(len(features) * draw.mean_growth_mm(group) for group, features in members.items())
            for draw in self.fit.draws(_DRAWS_OF_THE_MEAN)
        ]
        low, high = self.line.mean[0] * np.quantile(totals, [0.05, 0.95]) / np.mean(totals)
        return float(low), float(high)

    @property
    def tolerance(self) -> float:
        """The fitted sizing tolerance of a difference of two depths, as a share of the wall.

        It holds at the settings' confidence, for the commonest wall and side. The pairs show this
        joint error well, but hardly each tool's own.
        """
        members = self.evidence.members
        old, new = self.fit.population.sizings(max(members, key=lambda group: len(members[group])))
        return float(np.hypot(old.error, new.error)) * self.settings.deviations_in_tolerance / 100

    @property
    def turn_deg(self) -> float:
        """How far the new run's clock is ahead on average; NaN if a run has no clock positions."""
        offsets = np.exp(1j * np.radians(self.pairing.model.clock_deg - self.old.clock_deg))
        if np.isnan(offsets).all() or np.isnan(self.new.clock_deg).all():
            return np.nan
        return float(np.angle(np.nansum(offsets), deg=True))

    def features_of(self, rows: Sequence[Row]) -> Indices:
        """Find rows of the new run's table among its features.

        Parameters
        ----------
        rows : sequence of Row
            Any rows of that table.

        Returns
        -------
        ndarray of int, shape (rows,)
            Each one's index in `new.rows`; -1 if it has no distance or no defect.
        """
        places = {row.number: place for place, row in enumerate(self.new.rows)}
        return np.array([places.get(row.number, NONE) for row in rows], dtype=np.intp)

    def rates_of(self, rows: Sequence[Row]) -> Rates:
        """The distributions of the rates of rows of the new run's table.

        Parameters
        ----------
        rows : sequence of Row
            Any rows of that table.

        Returns
        -------
        Rates
            In the order of `rows`. One that is not among `new.rows` gets the distribution of
            `line`, and NaN for its depth.
        """
        features = self.features_of(rows)
        rates = self.rates.select(features)
        for field in fields(rates):
            getattr(rates, field.name)[features == NONE] = getattr(self.line, field.name)
        return rates


def match_runs(table: Table, previous: Table, settings: MatchSettings) -> Growth:
    """Align two inspections of a line, pair their features, and estimate the rates of growth.

    Parameters
    ----------
    table, previous : Table
        The lists of the new and the previous run, from `pipemodel.tables.read_table`. Their
        features need distances. Girth welds, clock positions, sizes and sides are used where they
        are given. The two tools may have travelled in opposite directions.
    settings : MatchSettings
        The years between the runs, and what is known of the tools.

    Returns
    -------
    Growth

    Raises
    ------
    InputError
        If no feature of a list has a distance, or if the runs seem to be of two lines, in the
        wrong order, or one run given twice.

    Examples
    --------
    The example's made-up line grows by about 0.1 mm a year.

    >>> from pipebias.resources import PROJECT
    >>> from pipemodel.tables import read_table
    >>> runs = PROJECT / "examples" / "two_runs"
    >>> new = read_table(runs / "new.csv")
    >>> previous = read_table(runs / "previous.csv", settings={"diameter_mm": "610"})
    >>> growth = match_runs(new, previous, MatchSettings(years_between=7))
    >>> print(f"{growth.line.mean[0]:.1f} mm a year")
    0.1 mm a year
    """
    years = settings.years_between
    # The matrices are small, and threads only get in each other's way.
    with threadpool_limits(1):
        new = as_run(table)
        pairing = _pair_either_way(as_run(previous), new)
        change = refusals.plain_change(pairing, settings)
        refusals.check_order(pairing, change, years)
        evidence = gather_evidence(pairing, settings)
        old_error, new_error = settings.stated_errors(float(np.median(new.wall_mm)))
        prior = population_prior(evidence.old_tool.threshold, years, old_error, new_error)
        fit = fit_population(evidence.old_tool, evidence.new_tool, evidence.counts(), prior)
        rates, shared_share = rate_posterior(new, evidence, fit, years)
    return Growth(settings, pairing, change, evidence, fit, rates, shared_share)


def _pair_either_way(old: InspectionRun, new: InspectionRun) -> Pairing:
    """Pair the runs as they are, or else as if the previous tool came from the other end."""
    forward = pair(old, new, align(old, new))
    if refusals.is_one_line(forward):
        return forward
    old = old.reversed()
    if refusals.is_one_line(backward := pair(old, new, align(old, new))):
        return backward
    raise refusals.not_one_line(forward)
