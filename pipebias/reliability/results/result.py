"""The answer to a case, as records, words and a picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pipebias.reliability.cases.case import Case
from pipebias.reliability.cases.case_file import Target
from pipebias.reliability.methods.estimate import ProbabilityEstimate
from pipebias.reliability.problem.scenario import INTERNAL
from pipebias.reliability.results.curve import Curve
from pipebias.reliability.results.curve_warnings import curve_warnings
from pipemodel.failure_modes import BURST
from pipemodel.messages import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HIGHEST_SHOWN = 0.999


@dataclass(frozen=True)
class Result:
    """The probabilities of failure of one case, over its years. `analyse` makes it.

    Parameters
    ----------
    case : Case
        What was analysed.
    curves : tuple of Curve
        One for each model, then one for the leak, and then two for each union of failure modes:
        the joint figure, and the one as if the modes were independent. A curve has a `name` and
        `years`, and its `best.pf` and `annual` are the cumulative and the annual probability, each
        of shape (year,). `records` gives all that they hold as plain values.

    Examples
    --------
    >>> from pipebias.reliability import analyse, load_case
    >>> result = analyse(load_case({
    ...     "format_version": 1,
    ...     "pipe": {"diameter_mm": 600, "thickness_mm": 10,
    ...              "defect_depth_mm": {"mean": 4, "deviation": 1}},
    ...     "growth": {"depth": {"rate_mm_per_year": 0.2}},
    ...     "leak": {"depth_ratio": 0.8},
    ...     "years": [0, 5, 10],
    ...     "target": {"probability": 0.01},
    ... }))
    >>> (leak,) = result.curves
    >>> leak.best.beta.round(1).tolist(), round(leak.target_year)
    ([4.0, 3.0, 2.0], 8)
    >>> result.notices
    []
    """

    case: Case
    curves: tuple[Curve, ...]

    @property
    def title(self) -> str:
        """The case's title."""
        return self.case.title

    @property
    def notices(self) -> list[Message]:
        """The case's notices, and then every warning about the curves.

        Each is a string in mm and MPa. Its `severity` tells a default or an assumption from
        something that may make the answer wrong.
        """
        target = self.case.file.target
        warnings = (each for curve in self._main_curves for each in curve_warnings(curve, target))
        return [*self.case.notices, *warnings]

    def records(self) -> list[dict[str, Any]]:
        """The results as `pipebias reliability --json` prints them.

        Returns
        -------
        list of dict
            One for each limit state, year and method, with the keys `limit_state`, `year`,
            `method`, `pf` and `beta` among others. Values are in mm and MPa, and an unknown one is
            None. The method "importance_sampling" gives the headline figure.
        """
        return [record for curve in self.curves for record in curve.records()]

    def summary(self) -> str:
        """The verdict in words. Read it together with `notices`.

        Returns
        -------
        str
            A line for each limit state and joint union, with its probability in the first and the
            last year, and when it crosses the target.
        """
        verdicts = [_verdict(curve, self.case.file.target) for curve in self._main_curves]
        return "\n".join([*verdicts, *self._lifetime_pressure_warning()])

    def figure(self) -> "Figure":
        """Draw the probability of failure against time.

        Returns
        -------
        matplotlib.figure.Figure
            A panel of the cumulative probability and, with several years, one of the annual
            probability. Its `savefig` writes it to a file.
        """
        from pipebias.reliability.results.plot import plot_curves

        return plot_curves(self.title, self._main_curves, self.case.file.target)

    @property
    def _main_curves(self) -> list[Curve]:
        return [curve for curve in self.curves if not curve.assumes_independence]

    def _lifetime_pressure_warning(self) -> Iterator[str]:
        target, scenario = self.case.file.target, self.case.scenario
        has_peak = INTERNAL in scenario.names and any(c.failure_mode is BURST for c in self.curves)
        if target and target.basis == "annual" and has_peak and not scenario.has_yearly_pressure:
            yield (
                "Warning: one pressure serves for all the years, so the annual probability is "
                "only what growth adds. An annual target needs loads.yearly_pressure: true."
            )


def _verdict(curve: Curve, target: Target | None) -> str:
    best, years = curve.best, curve.years
    ends = (f"{format_probability(best, row)} in year {years[row]:g}" for row in (0, -1))
    text = f"{curve.name}: probability of failure {', '.join(dict.fromkeys(ends))}."
    if not target:
        return text
    # An annual probability is a survivor's, so it would hide a pipe that is weak from the start.
    starts_over = not best.is_upper_bound[0] and best.pf[0] > target.probability
    if target.basis == "annual" and starts_over:
        text += " That of the first year is OVER the target; for a pipe that survives it, the"
    else:
        text += " The"
    return f"{text} {target.basis} target of {target.probability:g} is {_crossing(curve, target)}."


def _crossing(curve: Curve, target: Target) -> str:
    best, years = curve.best, curve.years
    if curve.target_year is None:
        if best.is_bound[-1] and best.pf[-1] > target.probability:
            return f"not seen to be crossed by year {years[-1]:g}"
        return f"not crossed by year {years[-1]:g}"
    # The second year is the first that has an annual probability.
    opening_years = years[:2] if target.basis == "annual" else years[:1]
    if curve.target_year in opening_years:
        return f"already exceeded in year {curve.target_year:g}"
    # Rounded down, so that the year that is printed is never too late.
    return f"crossed in year {np.floor(10 * curve.target_year) / 10:.1f}"


def format_probability(estimate: ProbabilityEstimate, row: int) -> str:
    """One row's probability to three digits, after "<" or ">" if it is only a bound."""
    pf = estimate.pf[row]
    if pf > _HIGHEST_SHOWN:
        return f"> {_HIGHEST_SHOWN}"
    digits = f"{pf:.3f}" if pf >= 0.1 else f"{pf:.2e}"
    if not estimate.is_bound[row]:
        return digits
    return f"< {digits}" if estimate.is_upper_bound[row] else f"> {digits}"
