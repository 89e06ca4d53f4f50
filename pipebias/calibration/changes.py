"""How the fits moved between two bias models."""

from collections.abc import Mapping, Sequence
from typing import Any

Fits = Sequence[Mapping[str, Any]]

_KEY = ("load", "model", "against", "subset")
_FIGURES = ("n", "mean", "cov")
COLUMNS = (*_KEY, *(f"{figure}_{when}" for figure in _FIGURES for when in ("before", "after")))


def changes(before: Fits, after: Fits) -> list[dict[str, Any]]:
    """The fits whose count, mean or COV differs between two bias models.

    Parameters
    ----------
    before, after : sequence of mapping
        The `fits` of the two models. A fit that only one of them has is passed over.

    Returns
    -------
    list of dict
        One record for each such fit, with the keys `COLUMNS`.
    """
    earlier = {tuple(fit[key] for key in _KEY): fit for fit in before}
    moved = []
    for fit in after:
        old = earlier.get(tuple(fit[key] for key in _KEY))
        if old is not None and any(old[figure] != fit[figure] for figure in _FIGURES):
            figures = (each[figure] for figure in _FIGURES for each in (old, fit))
            moved.append(dict(zip(COLUMNS, (*map(fit.get, _KEY), *figures), strict=True)))
    return moved


def describe_change(change: Mapping[str, Any]) -> str:
    """One line for the log about a fit that moved.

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

    return (
        f"{change['model']} ({change['load']}) against {change['against']}: n {both('n', 'd')}, "
        f"mean {both('mean', '.3f')}, COV {both('cov', '.1%')}"
    )
