"""A new peak of pressure each year: the one problem that `reliability` and `assess` both solve.

The inspection's own year, year 0, has a peak, and so has each year since. The peaks are
independent, with one distribution F, and each meets the defect as it is in that year. Every other
variable is drawn once for the pipe's life. Given those, a pipe whose strengths are R(0), R(1), ...
has survived year t with the probability F(R(0)) F(R(1)) ... F(R(t)).

That product is F(R(t)) to some power N, so the pipe fails as if it met the highest of N peaks in
year t. `reliability` finds N with `equivalent_peak_count`, and so needs only one axis of standard
normal space for all the years. `assess` takes F as Gumbel's, and multiplies the years in closed
form. See docs/theory/assessment.md.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats

# From a peak that is exceeded with certainty, to one whose chance is about the least float.
_TABULATED_VARIATES = np.linspace(-9, 37, 1500)
# A geometric sum needs a ratio under 1 whose logarithm does not underflow.
_LOG_RATIO_RANGE = (-700, -1e-12)
_SHORTEST_SPAN_YEARS = 1e-9


def earlier_peaks(elapsed_years: Floats | float) -> Floats:
    """How many peaks a pipe has met before the one of a given year.

    Parameters
    ----------
    elapsed_years : float or numpy.ndarray
        The years since the inspection. A part of a year counts as that part of a peak.

    Returns
    -------
    numpy.ndarray
        In the shape of `elapsed_years`. The peaks lie one year apart.

    Examples
    --------
    >>> earlier_peaks(np.array([0, 1, 2.5])).tolist()
    [0.0, 1.0, 2.5]
    """
    return np.asarray(elapsed_years, dtype=float)


def hazard(failed_before: Floats, rise: Floats, least_survival: float) -> Floats:
    """The probability of failing in a period, for a pipe that had survived until its start.

    Over one year, this is the annual probability.

    Parameters
    ----------
    failed_before : numpy.ndarray
        The probability of having failed by the start of the period.
    rise : numpy.ndarray
        How much that probability rises in the period.
    least_survival : float
        The probability of survival under which the caller's figures have too few digits left.

    Returns
    -------
    numpy.ndarray
        It is 1 where the survival is under `least_survival`.

    Examples
    --------
    >>> hazard(np.array([0.5, 1.0]), np.array([0.1, 0.0]), 1e-6).tolist()
    [0.2, 1.0]
    """
    survival = 1 - failed_before
    return np.where(survival > least_survival, rise / np.maximum(survival, least_survival), 1)


def reduced_variate(standard_normal: Floats) -> Floats:
    """Gumbel's reduced variate, y = -ln(-ln F), of the same probability F as a normal variate.

    Parameters
    ----------
    standard_normal : numpy.ndarray
        Standard normal variates, of any shape.

    Returns
    -------
    numpy.ndarray
    """
    return np.asarray(-np.log(-special.log_ndtr(standard_normal)))


def at_reduced_variate(peak: Variable, reduced: Floats | float) -> Floats:
    """The peak that a year stays under with the probability exp(-exp(-y)).

    Parameters
    ----------
    peak : Variable
        One year's highest pressure, in MPa.
    reduced : float or numpy.ndarray
        Gumbel's reduced variate y. A Gumbel peak is linear in it.

    Returns
    -------
    numpy.ndarray
        In MPa.
    """
    return peak.at(special.ndtri_exp(-np.exp(-reduced)))


def lags(longest_years: float) -> list[float]:
    """How many years back the strength is evaluated: 0, 1, 3, 7 and so on, to `longest_years`."""
    return [2.0**power - 1 for power in range(1 + int(np.ceil(np.log2(longest_years + 1))))]


_TABULATED_REDUCED = reduced_variate(_TABULATED_VARIATES)


def equivalent_peak_count(
    peak: Variable, strengths: Sequence[Floats], years_back: Sequence[Floats]
) -> Floats:
    """The number N of peaks that are as dangerous to today's pipe as all the years' own were.

    N is the sum over the years of ln F(R) / ln F(R today). Between the given years, the reduced
    variate of R is taken as linear in time, so that each part of the sum is a geometric series.

    Parameters
    ----------
    peak : Variable
        One year's highest pressure, in MPa.
    strengths : sequence of numpy.ndarray
        The pressures R in MPa that the pipe could hold: today first, and then ever earlier.
    years_back : sequence of numpy.ndarray
        How long ago each of those was, starting with 0.

    Returns
    -------
    numpy.ndarray
        At least 1, in the shape that the arrays broadcast to.
    """
    pressures = peak.at(_TABULATED_VARIATES)
    reduced = [np.interp(each, pressures, _TABULATED_REDUCED) for each in strengths]
    count = np.ones(())
    for (later, earlier), (start, end) in zip(pairwise(reduced), pairwise(years_back), strict=True):
        years = end - start
        log_ratio = (later - earlier) / np.maximum(years, _SHORTEST_SPAN_YEARS)
        log_ratio = np.clip(log_ratio, *_LOG_RATIO_RANGE)
        series = np.exp(log_ratio) * np.expm1(log_ratio * years) / np.expm1(log_ratio)
        count = count + np.exp(np.minimum(reduced[0] - later, 0)) * series
    return count


def highest(peak: Variable, variate: Floats, count: Floats) -> Floats:
    """The highest of `count` independent peaks in MPa, at a standard normal variate."""
    return peak.at(special.ndtri_exp(special.log_ndtr(variate) / count))
