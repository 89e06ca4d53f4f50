"""One limit state's, or one union's, results over the years."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipebias.reliability.methods.estimate import ProbabilityEstimate
from pipebias.reliability.methods.targets import annual_probability
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import FAILURE_MODES, FailureMode

JOINT_UNION = "any"
"""The `mode` of failure by any of several modes, found on their shared variables."""
INDEPENDENT_UNION = "any_independent"
"""The `mode` of the same union, as if the modes were independent."""

_GREATEST_COV_TO_JUDGE = 0.2
"""Sampling with a larger coefficient of variation is too rough to judge FORM."""


@dataclass(frozen=True, kw_only=True)
class Curve:
    """The results for one limit state or one union. Every array has the shape (year,).

    Parameters
    ----------
    name : str
        The limit state's name, or the names of a union's limit states joined by "or".
    mode : str
        "collapse", "burst", "leak", "any" for a union, or "any_independent" for a union as if its
        modes were independent.
    years : numpy.ndarray
        The case's years.
    estimates : mapping of str to ProbabilityEstimate
        The cumulative probability of failure, by method.
    best : ProbabilityEstimate
        The headline figure: importance sampling's. Where that is only a bound, it is FORM's, or
        else the tightest simulation's.
    annual : numpy.ndarray
        The headline's probability per year, for a pipe that survived to the year listed before.
        It is NaN in the first year, and where sampling cannot tell it.
    fell_back : mapping of str to numpy.ndarray
        For FORM and SORM, the years in which the method failed and importance sampling stands in.
    model, bias : str, optional
        The formula's name, and its bias in words. A leak and a union have neither.
    columns : mapping of str to numpy.ndarray
        Further numbers that do not depend on the method, under their keys in the records.
    details : mapping of str to list of dict
        By method, further keys for each year's record, such as FORM's design point.
    target_year : float, optional
        When the headline figure crosses the case's target; None if it does not, or there is none.
    """

    name: str
    mode: str
    years: Floats
    estimates: Mapping[str, ProbabilityEstimate]
    best: ProbabilityEstimate
    annual: Floats
    fell_back: Mapping[str, Mask] = field(default_factory=dict)
    model: str | None = None
    bias: str | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)
    details: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    target_year: float | None = None

    @property
    def failure_mode(self) -> FailureMode | None:
        """Collapse or burst; None for a leak or a union."""
        return next((each for each in FAILURE_MODES if each.name == self.mode), None)

    @property
    def assumes_independence(self) -> bool:
        """Whether this is a union as if its modes were independent, given only for comparison."""
        return self.mode == INDEPENDENT_UNION

    def form_in_interval(self, row: int) -> bool | None:
        """Whether FORM's probability in a row lies in importance sampling's confidence interval.

        It is None if FORM has no answer of its own there, or the sampling is too rough to tell.
        """
        sampled, form = self.estimates["importance_sampling"], self.estimates["form"]
        unusable = "form" not in self.fell_back or self.fell_back["form"][row]
        if unusable or not sampled.cov[row] < _GREATEST_COV_TO_JUDGE:
            return None
        return bool(sampled.low[row] <= form.pf[row] <= sampled.high[row])

    def records(self) -> Iterator[dict[str, Any]]:
        """A mapping of plain values for each year and method."""
        annuals = {
            method: annual_probability(self.years, np.where(each.is_bound, np.nan, each.pf))
            for method, each in self.estimates.items()
        } | {"importance_sampling": self.annual}
        for row in range(len(self.years)):
            for method, annual in annuals.items():
                yield self._record(row, method, annual[row])

    def _record(self, row: int, method: str, annual: float) -> dict[str, Any]:
        year, estimate = float(self.years[row]), self.estimates[method]
        beta, low, high = (
            float(each[row]) for each in (estimate.beta, estimate.low, estimate.high)
        )
        fell_back = method in self.fell_back and self.fell_back[method][row]
        record = {
            "year": int(year) if year.is_integer() else year,
            "method": method,
            "beta": beta,
            "pf": float(estimate.pf[row]),
            "bound": ("upper" if beta > 0 else "lower") if estimate.is_bound[row] else None,
            "annual_pf": _json_number(annual),
            "interval": None if np.isnan(low) else [low, high],
            "cov": _json_number(estimate.cov[row]),
            "fallback": "importance_sampling" if fell_back else None,
            "limit_state": self.name,
            "mode": self.mode,
            "model": self.model,
            "bias": self.bias,
            "target_year": self.target_year,
            **{name: _json_number(values[row]) for name, values in self.columns.items()},
        }
        if method == "form":
            record["in_interval"] = self.form_in_interval(row)
        elif not (np.isnan(low) or fell_back or "form" not in self.fell_back):
            inside = low <= self.estimates["form"].pf[row] <= high
            record["contains_form"] = None if self.fell_back["form"][row] else bool(inside)
        return record | (self.details[method][row] if method in self.details else {})


def _json_number(value: float) -> float | None:
    """None in place of NaN and infinity, which JSON does not have."""
    return float(value) if np.isfinite(value) else None
