"""Two runs in, and the growth between them out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from pipebias.matching import refusals
from pipebias.matching.places.alignment import Alignment, align
from pipebias.matching.places.pairing import Pairing, pair
from pipebias.matching.rates.evidence import Evidence, gather
from pipebias.matching.rates.fitting import Fit, fit, prior
from pipebias.matching.rates.posterior import Rates, posterior
from pipebias.matching.runs import NONE, Indices, Run, as_run
from pipebias.matching.settings import MatchSettings
from pipemodel.tables import Row, Table

_DRAWS_OF_THE_MEAN = 100


@dataclass(frozen=True)
class Growth:
    settings: MatchSettings
    pairing: Pairing
    change: refusals.Change
    evidence: Evidence
    fit: Fit
    rates: Rates
    """In the order of `new.rows`."""
    shared_share: float
    """Of the variance of rates along the line, what a feature's neighbours explain."""

    @property
    def old(self) -> Run:
        return self.pairing.likeness.old

    @property
    def new(self) -> Run:
        return self.pairing.likeness.new

    @property
    def alignment(self) -> Alignment:
        return self.pairing.likeness.alignment

    @cached_property
    def line(self) -> Rates:
        """The distribution of true rates among the new run's features."""
        return self.rates.pooled()

    @cached_property
    def mean_interval(self) -> tuple[float, float]:
        """The 90 % interval of the line's mean rate, if the tools' offset is as set."""
        members = self.evidence.members
        means = [
            sum(len(features) * draw.mean_growth_mm(group) for group, features in members.items())
            for draw in self.fit.draws(_DRAWS_OF_THE_MEAN)
        ]
        low, high = self.line.mean[0] * np.quantile(means, [0.05, 0.95]) / np.mean(means)
        return float(low), float(high)

    @property
    def tolerance(self) -> float:
        """Of a difference of two depths, as a share of the wall; pairs hardly show each tool's."""
        members = self.evidence.members
        old, new = self.fit.population.sizings(max(members, key=lambda group: len(members[group])))
        return float(np.hypot(old.error, new.error)) * self.settings.deviations_in_tolerance / 100

    @property
    def turn_deg(self) -> float:
        """How far the new run's clock is ahead; NaN if either run has no clock positions."""
        turns = np.exp(1j * np.radians(self.pairing.likeness.clock_deg - self.old.clock_deg))
        if np.isnan(turns).all() or np.isnan(self.new.clock_deg).all():
            return np.nan
        return float(np.angle(np.nansum(turns), deg=True))

    def features_of(self, rows: Sequence[Row]) -> Indices:
        """The places in `new` of rows of the new run's table; NONE for one with no distance."""
        places = {row.number: place for place, row in enumerate(self.new.rows)}
        return np.array([places.get(row.number, NONE) for row in rows], dtype=np.intp)

    def rates_of(self, rows: Sequence[Row]) -> Rates:
        """A row with no distance gets the line's distribution, and NaN for a depth."""
        features = self.features_of(rows)
        rates = self.rates.select(features)
        for name in ("shares", "per_growth", "depth_correlation", "depth_mm"):
            getattr(rates, name)[features == NONE] = getattr(self.line, name)
        return rates


def match_runs(table: Table, previous: Table, settings: MatchSettings) -> Growth:
    """Runs of two lines, or in the wrong order, raise `InputError`."""
    # The matrices are small, and threads only get in each other's way.
    with threadpool_limits(1):
        new = as_run(table)
        pairing = _pair_either_way(as_run(previous), new)
        change = refusals.change(pairing, settings)
        refusals.check_order(pairing, change, settings.years_between)
        evidence, years = gather(pairing, settings), settings.years_between
        errors = settings.stated_errors(float(np.median(new.wall_mm)))
        belief = prior(evidence.old_tool, years, *errors)
        fitted = fit(evidence.old_tool, evidence.new_tool, evidence.counts(), belief)
        return Growth(
            settings, pairing, change, evidence, fitted, *posterior(new, evidence, fitted, years)
        )


def _pair_either_way(old: Run, new: Run) -> Pairing:
    """The previous tool may have been launched from the other end."""
    forward = pair(old, new, align(old, new))
    if refusals.is_one_line(forward):
        return forward
    old = old.reversed()
    if refusals.is_one_line(backward := pair(old, new, align(old, new))):
        return backward
    raise refusals.not_one_line(forward)
