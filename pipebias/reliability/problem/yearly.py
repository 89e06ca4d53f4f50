"""A new peak of pressure each year: the one problem that `reliability` and `assess` both solve.

The inspection's own year, year 0, has a peak, and so has each year since. The peaks are
independent, and each meets the defect as it is in that year.

Given everything else, a pipe stands until a year with chance Π F(R), over the strengths R of the
years so far. That is F(R now) to a power N, so it fails as if it met the highest of N peaks today.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats

_VARIATES = np.linspace(-9, 37, 1500)
_LOG_HAZARDS = np.log(-special.log_ndtr(_VARIATES))


def earlier_peaks(elapsed_years: Floats | float) -> Floats:
    """How many peaks a pipe has met before the one of a given year."""
    return np.asarray(elapsed_years, dtype=float)


def lags(longest_years: float) -> list[float]:
    """How many years back the strength is evaluated: 0, 1, 3, 7 and so on."""
    return [2.0**power - 1 for power in range(1 + int(np.ceil(np.log2(longest_years + 1))))]


def peaks_that_count(
    peak: Variable, strengths: Sequence[Floats], years_back: Sequence[Floats]
) -> Floats:
    """N. Between those years ln(-ln F(R)) is taken as straight, so the sums are geometric."""
    pressures = peak.at(_VARIATES)
    logs = [np.interp(each, pressures, _LOG_HAZARDS) for each in strengths]
    count = np.ones(())
    for last, log, start, end in zip(logs, logs[1:], years_back, years_back[1:], strict=False):
        fall = np.clip((log - last) / np.maximum(end - start, 1e-9), -700, -1e-12)
        terms = np.exp(fall) * np.expm1(fall * (end - start)) / np.expm1(fall)
        count = count + np.exp(np.minimum(last - logs[0], 0)) * terms
    return count


def highest(peak: Variable, variate: Floats, count: Floats) -> Floats:
    """The highest of `count` peaks, at a standard normal variate."""
    return peak.at(special.ndtri_exp(special.log_ndtr(variate) / count))
