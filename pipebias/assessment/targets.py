"""When each defect must go for the target to be met: its own, its kilometre's or the line's."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np
from scipy import special

from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.series import Series
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats
from pipemodel.failure_modes import Load

# The pools of `Series` change as defects go, and so does its last digit.
_SPARE = 0.98


def on_basis(pf: Floats, settings: Settings) -> Floats:
    """Probabilities by year from 0, on their last axis, as the target counts them."""
    return annual(pf) if settings.basis == "annual" else pf


def annual(pf: Floats) -> Floats:
    """The chance in each year, for what stood the year before. The first has no such credit."""
    return np.concatenate([pf[..., :2], _hazard(pf[..., 1:-1], pf[..., 2:])], axis=-1)


def _hazard(before: Floats, after: Floats) -> Floats:
    standing = 1 - before
    return np.where(standing > 1e-6, np.maximum(after - before, 0) / np.maximum(standing, 1e-6), 1)


def crossing_years(probability: Floats, target: float) -> Floats:
    """For each row, linear in the reliability index between years; infinite if it never crosses."""
    over = probability > target
    year, rows = over.argmax(axis=1), np.arange(len(over))
    last, first = probability[rows, np.maximum(year - 1, 0)], probability[rows, year]
    return np.where(over.any(axis=1), np.maximum(year - _since(last, first, target), 0), np.inf)


def _since(last: Floats, first: Floats, target: float) -> Floats:
    """What part of a year ago the target lay between a figure under it and the next, over it."""
    low, high = (special.ndtri(np.clip(each, 1e-100, 1 - 1e-16)) for each in (last, first))
    return np.asarray(
        np.clip((high - special.ndtri(target)) / np.maximum(high - low, 1e-12), 0, 1 - 1e-9)
    )


def stretches(rows: Rows, distance_m: Floats, settings: Settings) -> list[Rows]:
    """The sets of these defects that each have the target between them."""
    if settings.target_per != "km":
        return [rows]
    rows = rows[np.argsort(distance_m[rows], kind="stable")]
    return np.split(rows, 1 + np.flatnonzero(np.diff(distance_m[rows] // 1000)))


def in_year(pf_in: Callable[[int], Floats], year: int, settings: Settings) -> Floats:
    """The target's kind of probability in one year, from a cumulative one by year."""
    if settings.basis == "annual" and year > 1:
        return _hazard(pf_in(year - 1), pf_in(year))
    return pf_in(year)


def years_to_go(
    series: Series,
    groups: Mapping[Load, Groups],
    parts: Sequence[Rows],
    unlisted: int,
    due: Floats,
    settings: Settings,
) -> Floats:
    """For each defect, when its stretch would miss the target with it, once all worse have gone.

    `due` is when each goes in any case. The unlisted defect counts in every stretch, until it
    misses the target by itself: from then on only an inspection helps.
    """
    found, target = np.full(len(due), np.inf), _SPARE * settings.target
    own = on_basis(series.history.pf["any"][unlisted], settings)
    for rows in parts:
        for year in range(settings.years + 1):
            rows = rows[np.isinf(found[rows]) & (due[rows] > max(year - 1, 0))]
            fixed = [unlisted] * bool(own[: year + 1].max() < target)
            gone, when = _worst(series, rows, fixed, year, target, settings)
            found[gone] = when
            # One dig repairs a whole combination.
            for load, each in groups.items():
                leads = (each.of[gone, year] >= 0) & (
                    series.history.combined[load][gone, year] > 0.5
                )
                for row in gone[leads]:
                    members = each.members[each.of[row, year]]
                    found[members] = np.minimum(found[members], found[row])
    return found


def _worst(
    series: Series, rows: Rows, fixed: list[int], year: int, target: float, settings: Settings
) -> tuple[Rows, Floats]:
    """The fewest defects without which the rest meet the target in that year, and since when."""
    everything = np.append(rows, fixed).astype(np.intp)
    if not len(rows) or series.counted(everything, year).sum() <= target:
        return rows[:0], np.empty(0)
    # By their whole probability, so that a combination's members go together.
    harm = in_year(lambda each: series.history.pf["any"][rows, each], year, settings)
    rows = rows[np.argsort(-harm, kind="stable")]
    everything[: len(rows)] = rows
    cumulative = cache(lambda each: series.from_each(everything, each)[: len(rows)])
    now = in_year(cumulative, year, settings)
    count = np.append(now > target, False).argmin()
    if not year or not count:
        return rows[:count], np.zeros(count)
    before = in_year(cumulative, year - 1, settings)
    return rows[:count], year - _since(before[:count], now[:count], target)
