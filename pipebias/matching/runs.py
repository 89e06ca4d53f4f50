"""One inspection run as arrays, in the order of distance."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipemodel.arrays import Floats, Mask
from pipemodel.errors import InputError
from pipemodel.tables import Row, Table

Indices = NDArray[np.intp]
NONE = -1
"""Stands in an array of indices where there is none, as for a feature with no partner.

NumPy takes it for the last element, so whatever is looked up with it must be masked afterwards.
"""
INTERNAL, EXTERNAL = 1, 0
"""The values of `InspectionRun.side`."""

_SAME_WELD_M = 0.15
_END_MARGIN_M = 10
"""Added to a run's length, so that a run with a single feature has a finite density."""
_USUAL_THRESHOLD = 0.1
_STRAY_SHARE = 0.01
"""The share of a list's features that may lie under its reporting threshold."""
_CROWDED_BAND, _CROWDED_COUNT = 0.025, 4
"""A threshold shows if this many depths lie within this share of the wall above it."""
_YEAR = re.compile(r"(?<!\d)(?:19[789]|20\d)\d(?!\d)")


@dataclass(frozen=True)
class InspectionRun:
    """The metal-loss features of one inspection that have a distance, and its girth welds.

    All arrays but `welds_m` have one value for each feature, in the order of distance. What the
    list does not give is NaN.

    Attributes
    ----------
    table : Table
        The list, as it was read.
    rows : list of Row
        Each feature's row in it.
    distance_m : ndarray
        The odometer's reading.
    clock_deg : ndarray
        The position around the pipe.
    depth_mm : ndarray
        The depth, as it was read.
    wall_mm : ndarray
        The intact wall.
    length_m : ndarray
        The size along the pipe.
    width_deg : ndarray
        The angle that the width spans.
    side : ndarray
        1 if internal, and 0 if external.
    welds_m : ndarray, shape (welds,)
        The distances of the girth welds, in rising order.
    radius_m : float
        The median outer radius.
    is_reversed : bool
        Whether the run has been turned round by `reversed`.
    """

    table: Table
    rows: list[Row]
    distance_m: Floats
    clock_deg: Floats
    depth_mm: Floats
    wall_mm: Floats
    length_m: Floats
    width_deg: Floats
    side: Floats
    welds_m: Floats
    radius_m: float
    is_reversed: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def depth_ratio(self) -> Floats:
        """Each feature's depth over its wall."""
        return self.depth_mm / self.wall_mm

    @property
    def signed_length_m(self) -> Floats:
        """From where the tool met each feature to where it left it; 0 if no length is given."""
        return np.nan_to_num(self.length_m) * (-1 if self.is_reversed else 1)

    @property
    def year(self) -> int | None:
        """The year in the name of the sheet, or else of the file, if there is one."""
        years = _YEAR.findall(Path(self.table.source).name)
        return int(years[-1]) if years else None

    @property
    def ends_m(self) -> tuple[float, float]:
        """The first and the last distance at which the run lists a weld or a feature."""
        seen = np.concatenate([self.welds_m, self.distance_m])
        return float(seen.min()), float(seen.max())

    @property
    def features_per_m(self) -> float:
        """The mean density of features along the whole run."""
        return float(len(self) / (np.ptp(self.ends_m) + _END_MARGIN_M))

    def depth_in(self, walls_mm: Floats, features: Indices) -> Floats:
        """The depths of some features, in the walls that the other run gives for them.

        If the list gives depths as a share of the wall, that share is what the tool measured, so
        it is kept. Depths that are listed as lengths stay as they are.

        Parameters
        ----------
        walls_mm : ndarray
            A wall for each of `features`.
        features : ndarray of int
            Indices into this run.

        Returns
        -------
        ndarray
            The depths in mm.
        """
        if any(
            use.column == "defect_depth_mm" and "of the wall" in use.detail
            for use in self.table.columns
        ):
            return self.depth_ratio[features] * walls_mm
        return self.depth_mm[features]

    def threshold(self) -> float:
        """Estimate the reporting threshold, as a share of the wall.

        It is where the list's depths start, but for a few strays. If too few depths lie there to
        show a threshold, it is at most the usual 10 %.
        """
        lowest = float(np.quantile(self.depth_ratio, _STRAY_SHARE, method="lower"))
        is_crowded = np.count_nonzero(self.depth_ratio < lowest + _CROWDED_BAND) >= _CROWDED_COUNT
        return lowest if is_crowded else min(lowest, _USUAL_THRESHOLD)

    def reversed(self) -> "InspectionRun":
        """The run as a tool that went the other way would have seen it, at negative distances."""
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


def sides_differ(one: Floats, other: Floats) -> Mask:
    """Where one feature is internal and the other external; false if either side is unknown."""
    return np.asarray(np.abs(one - other) == 1)


def metal_loss(table: Table) -> list[Row]:
    """The rows of a table that have a defect."""
    return [row for row in table.rows if not row.pipe.is_intact]


def as_run(table: Table) -> InspectionRun:
    """Gather a table's features and welds. Raise `InputError` if no feature has a distance."""
    rows = [row for row in metal_loss(table) if "distance_m" in row.values]
    if not rows:
        raise InputError(
            f"{table.source}: no metal-loss feature has a distance_m, so none can be matched; "
            "if a column gives it, name that with --map or --previous-map"
        )
    rows.sort(key=lambda row: row.values["distance_m"])
    diameter_mm = _column(row.pipe.diameter_mm for row in rows)
    width_mm = _column(row.pipe.defect_width_mm or None for row in rows)
    return InspectionRun(
        table,
        rows,
        distance_m=_column(row.values["distance_m"] for row in rows),
        clock_deg=_column(row.values.get("clock_position_deg") for row in rows),
        depth_mm=_column(row.pipe.defect_depth_mm for row in rows),
        wall_mm=_column(row.pipe.thickness_mm for row in rows),
        length_m=_column(row.pipe.defect_length_mm or None for row in rows) / 1000,
        width_deg=np.degrees(2 * width_mm / diameter_mm),
        side=_column(_side(row) for row in rows),
        welds_m=_welds(table, rows),
        radius_m=float(np.median(diameter_mm)) / 2000,
    )


def _column(values: Iterable[float | None]) -> Floats:
    """An array in which None becomes NaN."""
    return np.array(list(values), dtype=float)


def _side(row: Row) -> int | None:
    if "defect_side" in row.defaults:
        return None
    return INTERNAL if row.pipe.defect_side == "internal" else EXTERNAL


def _welds(table: Table, rows: list[Row]) -> Floats:
    """Take the welds from their own rows, or else from each feature's distance to its weld."""
    found = [e.distance_m for e in table.events if e.kind == "weld" and e.distance_m is not None]
    if not found:
        for values in (row.values for row in rows if "weld_distance_m" in row.values):
            upstream = values["distance_m"] - abs(values["weld_distance_m"])
            found += [upstream, upstream + values.get("joint_length_m", 0.0)]
    welds = np.sort(np.array(found, dtype=float))
    return welds[np.diff(welds, prepend=-np.inf) > _SAME_WELD_M]
