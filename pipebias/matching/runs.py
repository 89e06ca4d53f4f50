"""One inspection as arrays, in the order of distance."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipemodel.arrays import Floats
from pipemodel.errors import InputError
from pipemodel.tables import Row, Table

Indices = NDArray[np.intp]
NONE = -1
"""In place of an index."""

_SAME_WELD_M = 0.15
_USUAL_THRESHOLD = 0.1
_YEAR = re.compile(r"(?<!\d)(?:19[789]|20\d)\d(?!\d)")


@dataclass(frozen=True)
class Run:
    """The metal-loss features that have a distance. What the list does not give is NaN."""

    table: Table
    rows: list[Row]
    distance_m: Floats
    clock_deg: Floats
    depth_mm: Floats
    wall_mm: Floats
    length_m: Floats
    width_deg: Floats
    side: Floats
    """1 is internal, and 0 external."""
    welds_m: Floats
    radius_m: float
    is_reversed: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def depth_ratio(self) -> Floats:
        return self.depth_mm / self.wall_mm

    @property
    def onward_m(self) -> Floats:
        """From where the tool first met each feature to where it left it."""
        return np.nan_to_num(self.length_m) * (-1 if self.is_reversed else 1)

    @property
    def year(self) -> int | None:
        """As the name of the sheet, or else of the file, gives it."""
        years = _YEAR.findall(Path(self.table.source).name)
        return int(years[-1]) if years else None

    @property
    def ends_m(self) -> tuple[float, float]:
        """Between these the tool is known to have looked."""
        seen = np.concatenate([self.welds_m, self.distance_m])
        return float(seen.min()), float(seen.max())

    def depth_in(self, walls_mm: Floats, features: Indices) -> Floats:
        """In mm. A share of the wall is what was measured, whichever wall the list names."""
        if any(
            use.column == "defect_depth_mm" and "of the wall" in use.detail
            for use in self.table.columns
        ):
            return self.depth_ratio[features] * walls_mm
        return self.depth_mm[features]

    def threshold(self) -> float:
        """The share of the wall at which the list's depths start, but for a few strays."""
        lowest = float(np.quantile(self.depth_ratio, 0.01, method="lower"))
        is_crowded = np.count_nonzero(self.depth_ratio < lowest + 0.025) >= 4
        return lowest if is_crowded else min(lowest, _USUAL_THRESHOLD)

    def reversed(self) -> "Run":
        """As a tool that went the other way would have seen it, at negative distances."""
        return replace(
            self,
            rows=self.rows[::-1],
            distance_m=-self.distance_m[::-1],
            clock_deg=-self.clock_deg[::-1] % 360,
            depth_mm=self.depth_mm[::-1],
            wall_mm=self.wall_mm[::-1],
            length_m=self.length_m[::-1],
            width_deg=self.width_deg[::-1],
            side=self.side[::-1],
            welds_m=-self.welds_m[::-1],
            is_reversed=not self.is_reversed,
        )


def metal_loss(table: Table) -> list[Row]:
    return [row for row in table.rows if not row.pipe.is_intact]


def as_run(table: Table) -> Run:
    rows = [row for row in metal_loss(table) if "distance_m" in row.values]
    if not rows:
        raise InputError(
            f"{table.source}: no metal-loss feature has a distance_m, so none can be matched; "
            "if a column gives it, name that with --map or --previous-map"
        )
    rows.sort(key=lambda row: row.values["distance_m"])
    distance, clock, depth, wall, length, width, side, diameter = np.array(
        [
            (
                row.values["distance_m"],
                row.values.get("clock_position_deg"),
                row.pipe.defect_depth_mm,
                row.pipe.thickness_mm,
                row.pipe.defect_length_mm or None,
                row.pipe.defect_width_mm or None,
                None if "defect_side" in row.defaults else row.pipe.defect_side == "internal",
                row.pipe.diameter_mm,
            )
            for row in rows
        ],
        dtype=float,
    ).T.copy()
    angle = np.degrees(2 * width / diameter)
    radius = float(np.median(diameter)) / 2000
    welds = _welds(table, rows)
    return Run(table, rows, distance, clock, depth, wall, length / 1000, angle, side, welds, radius)


def _welds(table: Table, rows: list[Row]) -> Floats:
    """From the welds' own rows, or else from each feature's distance to its upstream weld."""
    found = [e.distance_m for e in table.events if e.kind == "weld" and e.distance_m is not None]
    if not found:
        for values in (row.values for row in rows if "weld_distance_m" in row.values):
            start = values["distance_m"] - abs(values["weld_distance_m"])
            found += [start, start + values.get("joint_length_m", 0.0)]
    welds = np.sort(np.array(found, dtype=float))
    return welds[np.diff(welds, prepend=-np.inf) > _SAME_WELD_M]
