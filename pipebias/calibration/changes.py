"""How the fits moved between two bias models."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pipebias.bias_model.factors import FIVE_PERCENT, ONE_IN_10_000, VARIATES
from pipebias.calibration.headlines import LINK

Record = dict[str, Any]
Fits = Sequence[Mapping[str, Any]]

PUBLISHED_MODEL, LAST_REBUILD = "published model", "last rebuild"
"""The values of the column `before_is`."""

_KEY = ("load", "model", "against", "subset")
_MOMENTS = ("n", "mean", "cov")
_FIGURES = (*_MOMENTS, *VARIATES)
COLUMNS = (
    *_KEY,
    *(f"{figure}_{when}" for figure in _MOMENTS for when in ("before", "after")),
    "before_is",
    *(f"{figure}_published" for figure in _MOMENTS),
    *(f"{figure}_{when}" for figure in VARIATES for when in ("before", "after", "published")),
)


def changes(before: Fits, after: Fits, tolerance: float = 0.0) -> list[Record]:
    """The fits whose count, mean, COV or factors differ between two bias models.

    Parameters
    ----------
    before, after : sequence of mapping
        From `fits_with_factors`. A fit that only one of the two models has is passed over.
    tolerance : float
        A figure that moved by no more than this has not changed.

    Returns
    -------
    list of dict
        One record for each such fit: its name, and each figure before and after.
    """
    earlier = {_key(fit): fit for fit in before}
    return [
        _name(fit) | _figures(old, "before") | _figures(fit, "after")
        for fit in after
        if (old := earlier.get(_key(fit)))
        and any(_differ(old.get(figure), fit.get(figure), tolerance) for figure in _FIGURES)
    ]


def change_table(
    after: Fits, published: Fits, since_published: Fits, last: Fits | None
) -> list[Record]:
    """The rows of `changes.csv`: each fit that differs from the published or from the last one.

    Parameters
    ----------
    after : sequence of mapping
        The fits of this rebuild.
    published : sequence of mapping
        Those of the published model that they can be compared with.
    since_published : sequence of mapping
        The changes from those.
    last : sequence of mapping or None
        The fits of the last rebuild. With None, the published ones stand for them.

    Returns
    -------
    list of dict
        With the keys `COLUMNS`, or without a model's figures if it has no such fit.
    """
    moved = {_key(each) for each in (*since_published, *changes(last or (), after))}
    theirs = {_key(fit): fit for fit in published}
    earlier = theirs if last is None else {_key(fit): fit for fit in last}
    return [
        _name(fit)
        | _figures(earlier.get(_key(fit), {}), "before")
        | _figures(fit, "after")
        | {"before_is": PUBLISHED_MODEL if last is None else LAST_REBUILD}
        | _figures(theirs.get(_key(fit), {}), "published")
        for fit in after
        if _key(fit) in moved
    ]


def read_changes(path: Path) -> list[Record]:
    """The rows of a `changes.csv`, as `change_table` gave them."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows: list[Record] = list(csv.DictReader(file))
    for row in rows:
        for column in row:
            if (figure := column.rpartition("_")[0]) in _FIGURES:
                kind = int if figure == "n" else float
                row[column] = kind(row[column]) if row[column] else None
    return rows


def since_last_rebuild(rows: Fits) -> list[Mapping[str, Any]]:
    """Those rows of `change_table` that have moved since an earlier rebuild."""
    return [
        row
        for row in rows
        if row["before_is"] == LAST_REBUILD
        and any(row[f"{figure}_before"] != row[f"{figure}_after"] for figure in _FIGURES)
    ]


def describe_change(change: Mapping[str, Any]) -> str:
    """One line about a fit that moved.

    Parameters
    ----------
    change : mapping
        One of the records that `changes` gives.

    Returns
    -------
    str
    """

    def both(figure: str, style: str) -> str:
        values = (change[f"{figure}_{when}"] for when in ("before", "after"))
        return " -> ".join("none" if value is None else format(value, style) for value in values)

    name = f"{change['model']} ({change['load']}) against {change['against']}"
    if change["against"] == LINK:
        name = f"the solver's link ({change['load']}), which every bias includes"
    elif change["subset"] != "all":
        name += f", {change['subset']}"
    line = f"{name}: n {both('n', 'd')}, mean {both('mean', '.3f')}, COV {both('cov', '.1%')}"
    if all(change[f"{FIVE_PERCENT}_{when}"] is None for when in ("before", "after")):
        return line
    return (
        f"{line}, 5 % factor {both(FIVE_PERCENT, '.3f')}, 1e-4 factor {both(ONE_IN_10_000, '.3f')}"
    )


def _key(fit: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(fit[key] for key in _KEY)


def _name(fit: Mapping[str, Any]) -> Record:
    return {key: fit[key] for key in _KEY}


def _figures(fit: Mapping[str, Any], when: str) -> Record:
    return {f"{figure}_{when}": fit.get(figure) for figure in _FIGURES}


def _differ(one: float | None, other: float | None, tolerance: float) -> bool:
    return one != other if one is None or other is None else abs(one - other) > tolerance
