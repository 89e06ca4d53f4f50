"""How the record stores the curves, profiles and grids that its specimens name."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from pipemodel.as_made import TubeMap
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.tables.rows.points import CURVE_HEADERS, PROFILE_HEADERS
from pipemodel.tables.scans.scan import CORNER
from pipemodel.tables.scans.tube_grids import CORNERS


class Sheet(NamedTuple):
    """The cells of one CSV file."""

    headers: Sequence[Any]
    rows: Sequence[Sequence[object]]


class _AttachedFile(NamedTuple):
    """Where in the record a column's files are kept, and how its value becomes a table."""

    subfolder: str
    as_sheet: Callable[[Any], Sheet]


def _map_sheet(depth_map: DepthMap) -> Sheet:
    rows = zip(depth_map.axial_mm, depth_map.depth_mm, strict=True)
    return Sheet((CORNER, *depth_map.circumferential_mm), [(at, *depths) for at, depths in rows])


def _tube_sheet(column: str, grid: TubeMap) -> Sheet:
    rows = zip(grid.axial_mm, grid.size_mm, strict=True)
    return Sheet((CORNERS[column], *grid.angle_deg), [(at, *sizes) for at, sizes in rows])


ATTACHED = {
    "stress_strain_curve": _AttachedFile("curves", lambda points: Sheet(CURVE_HEADERS, points)),
    "depth_profile": _AttachedFile("profiles", lambda points: Sheet(PROFILE_HEADERS, points)),
    "defects": _AttachedFile("defects", lambda defects: Sheet(Defect._fields, defects)),
    "depth_map": _AttachedFile("maps", _map_sheet),
    "diameter_map": _AttachedFile("diameters", partial(_tube_sheet, "diameter_map")),
    "thickness_map": _AttachedFile("walls", partial(_tube_sheet, "thickness_map")),
}
"""The columns that name a file in the record."""
