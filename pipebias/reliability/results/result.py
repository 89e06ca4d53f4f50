"""The answer to a case, as records, words, tables and a picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pipebias.reliability.cases.case import Case
from pipebias.reliability.methods.estimate import Estimate
from pipebias.reliability.problem.scenario import INTERNAL
from pipebias.reliability.results.cautions import cautions
from pipebias.reliability.results.curve import Curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Result:
    case: Case
    curves: tuple[Curve, ...]
    """One for each model, for the leak, and for each union of them."""

    @property
    def title(self) -> str:
        return self.case.title

    @property
    def notices(self) -> list[str]:
        """Defaults used, and every reason for doubt."""
        return [*self.case.notices] + [
            f"{curve.name}: {caution}"
            for curve in self.curves
            if curve.mode != "any_independent"
            for caution in cautions(curve, self.case.file.target)
        ]

    def records(self) -> list[dict[str, Any]]:
        """One mapping of plain values for each limit state, year and method."""
        return [record for curve in self.curves for record in curve.records()]

    def summary(self) -> str:
        """A line for each limit state. Read it with `notices`."""
        shown = (curve for curve in self.curves if curve.mode != "any_independent")
        return "\n".join([*map(self._verdict, shown), *self._one_pressure()])

    def _one_pressure(self) -> Iterator[str]:
        target, scenario = self.case.file.target, self.case.scenario
        has_peak = INTERNAL in scenario.names and any(c.mode == "burst" for c in self.curves)
        if target and target.basis == "annual" and has_peak and not scenario.has_yearly_pressure:
            yield (
                "Warning: one pressure serves for all the years, so the annual probability is "
                "only what growth adds. An annual target needs loads.yearly_pressure: true."
            )

    def figure(self) -> "Figure":
        """Cumulative and annual probability against time."""
        from pipebias.reliability.results.plot import plot_curves

        return plot_curves(self.title, self.curves, self.case.file.target)

    def _verdict(self, curve: Curve) -> str:
        years, target = curve.years, self.case.file.target
        ends = (f"{show_pf(curve.best, row)} in year {years[row]:g}" for row in (0, -1))
        text = f"{curve.name}: probability of failure {', '.join(dict.fromkeys(ends))}."
        if not target:
            return text
        # An annual probability is a survivor's, however weak the pipe is already.
        first_is_known = not curve.best.is_bound[0] or curve.best.beta[0] < 0
        if target.basis == "annual" and first_is_known and curve.best.pf[0] > target.probability:
            text += " That of the first year is OVER the target; for a pipe that survives it, the"
        else:
            text += " The"
        text += f" {target.basis} target of {target.probability:g} is "
        if curve.target_year is None:
            unsure = curve.best.is_bound[-1] and curve.best.pf[-1] > target.probability
            return text + f"not {'seen to be ' * bool(unsure)}crossed by year {years[-1]:g}."
        if curve.target_year in years[: 1 + (target.basis == "annual")]:
            return text + f"already exceeded in year {curve.target_year:g}."
        return text + f"crossed in year {np.floor(10 * curve.target_year) / 10:.1f}."


def show_pf(estimate: Estimate, row: int) -> str:
    sign = ("< " if estimate.beta[row] > 0 else "> ") if estimate.is_bound[row] else ""
    if estimate.pf[row] > 0.999:
        return "> 0.999"
    return f"{sign}{estimate.pf[row]:.{'3f' if estimate.pf[row] >= 0.1 else '2e'}}"
