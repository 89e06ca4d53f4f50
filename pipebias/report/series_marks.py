"""How the figures tell a project's own series, and its stopped tests, from the published record.

They differ in shape and not in colour, so that a figure can be read in grey.
"""

import textwrap
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from pipebias.calibration.evidence import is_stopped
from pipemodel.arrays import Floats, Mask
from pipemodel.numerals import shorten
from pipemodel.terminal import printable_line

# Circles, crosses and squares stand for the published record and for cited tests.
_MARKERS = ("D", "v", "P", "*", "p", ">", "<", "h")
# A white rim keeps a black mark visible on a dark map, and beside another mark.
_RIM = [withStroke(linewidth=2.8, foreground="w")]
_OWN: dict[str, Any] = {
    "ls": "none",
    "ms": 6,
    "mec": "k",
    "mew": 0.9,
    "path_effects": _RIM,
    "zorder": 3,
}
# An arrow that rises from just over its point, and so leaves that point's marker whole.
_ARROW = Path(
    [(0, 0.2), (0, 1), (-0.2, 0.7), (0, 1), (0.2, 0.7)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_STOPPED: dict[str, Any] = _OWN | {"marker": _ARROW, "ms": 34, "mfc": "none", "zorder": 4}
_LONGEST_LABEL, _LABEL_WIDTH = 90, 44


class OwnSeries(NamedTuple):
    """The tests of one source that the published record lacks."""

    label: str
    """Its entry in a legend."""
    marker: str
    ids: Collection[str]

    def handle(self) -> Line2D:
        """What stands for it in a legend."""
        return Line2D([], [], marker=self.marker, mfc="k", label=self.label, **_OWN)


def own_series(tests: pd.DataFrame) -> list[OwnSeries]:
    """Group a project's own rows of a laboratory table by source."""
    sources = tests.source.fillna("no source")
    keys = [" ".join(each.casefold().split()) for each in sources]
    groups = [(sources[rows.index[0]], set(rows.id)) for _, rows in tests.groupby(keys)]
    if len(groups) > len(_MARKERS):
        rest = groups[len(_MARKERS) - 1 :]
        merged = (f"{len(rest)} other series", set().union(*(ids for _, ids in rest)))
        groups = [*groups[: len(_MARKERS) - 1], merged]
    return [
        OwnSeries(plain_label(f"new: {source}"), marker, ids)
        for (source, ids), marker in zip(groups, _MARKERS, strict=False)
    ]


def is_own(series: Collection[OwnSeries], tests: pd.DataFrame) -> Mask:
    """Which rows of a laboratory table belong to one of these series."""
    return np.asarray(tests.id.isin([name for each in series for name in each.ids]))


def mark_own(
    panel: Axes,
    series: Collection[OwnSeries],
    tests: pd.DataFrame,
    at: tuple[Floats, Floats],
    is_hollow: Mask | None = None,
) -> None:
    """Draw each series' tests with its marker, and a rising arrow on every stopped test."""
    x, y = at
    is_hollow = np.zeros(len(tests), bool) if is_hollow is None else is_hollow
    for each in series:
        for face, chosen in (("k", ~is_hollow), ("w", is_hollow)):
            shown = chosen & is_own([each], tests)
            panel.plot(x[shown], y[shown], marker=each.marker, mfc=face, **_OWN)
    mark_lower_bounds(panel, *(values[is_stopped(tests).to_numpy()] for values in at))


def mark_lower_bounds(panel: Axes, x: Floats, y: Floats, colour: Any = "k") -> None:
    """Draw an arrow that rises from each point."""
    panel.plot(x, y, **_STOPPED | {"mec": colour})


def own_handles(series: Collection[OwnSeries], tests: pd.DataFrame) -> Iterator[Line2D]:
    """The legend's entries for what `mark_own` draws of these tests."""
    yield from (each.handle() for each in series if is_own([each], tests).any())
    if is_stopped(tests).any():
        label = "stopped: a lower bound, in no fit"
        yield Line2D([], [], ls="none", marker="$\u2191$", ms=10, mew=0.3, color="k", label=label)


def plain_label(text: str) -> str:
    """A user's text for a legend: cut, wrapped, and not set as mathematics by Matplotlib."""
    line = printable_line(shorten(text, _LONGEST_LABEL))
    return textwrap.fill(line, _LABEL_WIDTH).replace("$", r"\$")
