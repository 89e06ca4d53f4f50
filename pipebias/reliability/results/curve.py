"""One limit state's, or one union's, results over the years."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipebias.reliability.methods.estimate import Estimate
from pipebias.reliability.methods.targets import annual_probability
from pipemodel.arrays import Floats, Mask

# A simulation with fewer failures than this COV implies cannot judge FORM.
_TELLING_COV = 0.2


@dataclass(frozen=True, kw_only=True)
class Curve:
    name: str
    mode: str
    """`collapse`, `burst`, `leak`, `any`, or `any_independent` for the product rule."""
    years: Floats
    estimates: Mapping[str, Estimate]
    """By method."""
    best: Estimate
    """Importance sampling. Where that is only a bound, FORM, or else the tightest simulation."""
    annual: Floats
    fell_back: Mapping[str, Mask] = field(default_factory=dict)
    """By method, the years in which it failed, and holds importance sampling's answer instead."""
    model: str | None = None
    bias: str | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Further numbers for each year, whatever the method."""
    details: Mapping[str, list[dict[str, Any]]] = field(default_factory=dict)
    """By method, further keys for each year."""
    target_year: float | None = None

    def form_in_interval(self, row: int) -> bool | None:
        """Whether FORM lies in importance sampling's interval; None if there is no telling."""
        sampled, form = self.estimates["importance_sampling"], self.estimates["form"]
        unusable = "form" not in self.fell_back or self.fell_back["form"][row]
        if unusable or not sampled.cov[row] < _TELLING_COV:
            return None
        return bool(sampled.low[row] <= form.pf[row] <= sampled.high[row])

    def records(self) -> Iterator[dict[str, Any]]:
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
            "annual_pf": number(annual),
            "interval": None if np.isnan(low) else [low, high],
            "cov": number(estimate.cov[row]),
            "fallback": "importance_sampling" if fell_back else None,
            "limit_state": self.name,
            "mode": self.mode,
            "model": self.model,
            "bias": self.bias,
            "target_year": self.target_year,
            **{name: number(values[row]) for name, values in self.columns.items()},
        }
        if method == "form":
            record["in_interval"] = self.form_in_interval(row)
        elif not (np.isnan(low) or fell_back or "form" not in self.fell_back):
            inside = low <= self.estimates["form"].pf[row] <= high
            record["contains_form"] = None if self.fell_back["form"][row] else bool(inside)
        return record | (self.details[method][row] if method in self.details else {})


def number(value: float) -> float | None:
    """For JSON, which has no NaN and no infinity."""
    return float(value) if np.isfinite(value) else None
