"""When each defect must go for the target to be met: its own, its kilometre's or the line's."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.history import ANY
from pipebias.assessment.risk.series import SeriesSystem
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem import yearly
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats
from pipemodel.failure_modes import Load

# The pools of a series system change as defects are repaired, and its last digit with them. The
# repairs aim this little under the target, so that what is left does meet it.
_SHARE_OF_TARGET = 0.98
# Before this year, the annual probability takes no credit for having survived. Nothing shows that
# a defect has met year 0's peak yet, and a weak one must not hide behind that.
_FIRST_CONDITIONAL_YEAR = 2
# The probabilities are summed in single precision, so a smaller survival has no digits left.
_LEAST_SURVIVAL = 1e-6
# A combination is repaired as a whole if it brings more than this share of a member's failures.
_GOVERNING_SHARE = 0.5
_METRES_PER_KM = 1000

# These keep probits and their ratios finite, and a crossing inside its own year.
_PROBABILITY_RANGE = (1e-100, 1 - 1e-16)
_LEAST_PROBIT_RISE = 1e-12
_ALMOST_A_YEAR = 1 - 1e-9


def on_basis(pf: Floats, settings: Settings) -> Floats:
    """Probabilities of failure as the target counts them: cumulative, or annual.

    Parameters
    ----------
    pf : numpy.ndarray
        The probability of having failed by each year, of shape (..., years), from year 0.
    settings : Settings
        They give the basis.

    Returns
    -------
    numpy.ndarray
        In the same shape. The annual probability is that of failing in a year, for a pipe that
        survived the year before; in years 0 and 1, it is the cumulative one.
    """
    if settings.basis != "annual":
        return pf
    first = _FIRST_CONDITIONAL_YEAR
    conditional = _annual(pf[..., first - 1 : -1], pf[..., first:])
    return np.concatenate([pf[..., :first], conditional], axis=-1)


def _in_year(cumulative: Callable[[int], Floats], year: int, settings: Settings) -> Floats:
    """What `on_basis` gives for one year, without working out the years that it does not need."""
    if settings.basis == "annual" and year >= _FIRST_CONDITIONAL_YEAR:
        return _annual(cumulative(year - 1), cumulative(year))
    return cumulative(year)


def _annual(before: Floats, after: Floats) -> Floats:
    return yearly.hazard(before, np.maximum(after - before, 0), _LEAST_SURVIVAL)


def crossing_years(probability: Floats, target: float) -> Floats:
    """When each of some probabilities first exceeds the target.

    Parameters
    ----------
    probability : numpy.ndarray
        Of shape (curves, years), from year 0.
    target : float
        The probability that may not be exceeded.

    Returns
    -------
    numpy.ndarray
        Of shape (curves,), in years, with the reliability index taken as linear between whole
        years. It is 0 for a curve that starts over the target, and infinite if it never crosses.
    """
    is_over = probability > target
    year, curves = is_over.argmax(axis=1), np.arange(len(is_over))
    under, over = probability[curves, np.maximum(year - 1, 0)], probability[curves, year]
    crossing = np.maximum(year - _years_since_crossing(under, over, target), 0)
    return np.where(is_over.any(axis=1), crossing, np.inf)


def _years_since_crossing(under: Floats, over: Floats, target: float) -> Floats:
    """From last year's probability, under the target, and this year's, over it."""
    low, high = (special.ndtri(np.clip(each, *_PROBABILITY_RANGE)) for each in (under, over))
    share = (high - special.ndtri(target)) / np.maximum(high - low, _LEAST_PROBIT_RISE)
    return np.asarray(np.clip(share, 0, _ALMOST_A_YEAR))


def stretches(rows: Rows, distance_m: Floats, settings: Settings) -> list[Rows]:
    """Split these defects into the sets that share a target: one, or one for each kilometre.

    `distance_m` is that of every listed defect, and `rows` are positions in it.
    """
    if settings.target_per != "km":
        return [rows]
    rows = rows[np.argsort(distance_m[rows], kind="stable")]
    return np.split(rows, 1 + np.flatnonzero(np.diff(distance_m[rows] // _METRES_PER_KM)))


def years_to_go(
    series: SeriesSystem,
    groups: Mapping[Load, Groups],
    parts: Sequence[Rows],
    unlisted: int,
    due: Floats,
    settings: Settings,
) -> Floats:
    """For each defect, when its stretch would miss the target with it, once all worse have gone.

    Parameters
    ----------
    series : SeriesSystem
        The line's defects, listed and unlisted.
    groups : mapping of str to Groups
        Their combinations in each failure mode.
    parts : sequence of numpy.ndarray
        The rows of each stretch that has the target to itself.
    unlisted : int
        The row of the unlisted defect. It counts in every stretch until it misses the target by
        itself, since from then on only an inspection helps.
    due : numpy.ndarray
        The year in which each listed defect is repaired in any case.
    settings : Settings
        They give the target, its basis and the years.

    Returns
    -------
    numpy.ndarray
        In years, in the shape of `due`. It is infinite for a defect that may stay.
    """
    found, target = np.full(len(due), np.inf), _SHARE_OF_TARGET * settings.target
    unlisted_pf = on_basis(series.history.pf[ANY][unlisted], settings)
    for rows in parts:
        for year in range(settings.years + 1):
            rows = rows[np.isinf(found[rows]) & (due[rows] > max(year - 1, 0))]
            staying = [unlisted] if unlisted_pf[: year + 1].max() < target else []
            repairs = _fewest_repairs(series, rows, staying, year, target, settings)
            found[repairs.rows] = repairs.years
            # One dig repairs a whole combination.
            for load, each in groups.items():
                is_combined = each.of[repairs.rows, year] >= 0
                governs = series.history.combined[load][repairs.rows, year] > _GOVERNING_SHARE
                for row in repairs.rows[is_combined & governs]:
                    members = each.members[each.of[row, year]]
                    found[members] = np.minimum(found[members], found[row])
    return found


class _Repairs(NamedTuple):
    rows: Rows
    years: Floats


def _fewest_repairs(
    series: SeriesSystem,
    rows: Rows,
    staying: list[int],
    year: int,
    target: float,
    settings: Settings,
) -> _Repairs:
    """The fewest of `rows` without which the rest and `staying` meet the target in that year."""
    everything = np.append(rows, staying).astype(np.intp)
    # The sum of the probabilities is an upper bound, and costs little.
    if not len(rows) or series.counted_pf(everything, year).sum() <= target:
        return _Repairs(rows[:0], np.empty(0))
    # They are ranked by their whole probability, so that a combination's members go together.
    own = _in_year(lambda each: series.history.pf[ANY][rows, each], year, settings)
    rows = rows[np.argsort(-own, kind="stable")]
    everything[: len(rows)] = rows

    @cache
    def from_each_on(by_year: int) -> Floats:
        (pf,) = series.probabilities(everything, by_year, [series.sharing]).by_sharing
        return pf[: len(rows)]

    now = _in_year(from_each_on, year, settings)
    count = np.append(now > target, False).argmin()
    if not year or not count:
        return _Repairs(rows[:count], np.zeros(count))
    before = _in_year(from_each_on, year - 1, settings)
    return _Repairs(rows[:count], year - _years_since_crossing(before[:count], now[:count], target))
