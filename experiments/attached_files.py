"""How the record stores the curves, profiles and grids that its specimens name."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pipemodel.corrosion import Defect, DepthMap
from pipemodel.tables.rows.points import CURVE_HEADERS, PROFILE_HEADERS
from pipemodel.tables.scans.scan import CORNER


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


ATTACHED = {
    "stress_strain_curve": _AttachedFile("curves", lambda points: Sheet(CURVE_HEADERS, points)),
    "depth_profile": _AttachedFile("profiles", lambda points: Sheet(PROFILE_HEADERS, points)),
    "defects": _AttachedFile("defects", lambda defects: Sheet(Defect._fields, defects)),
    "depth_map": _AttachedFile("maps", _map_sheet),
}
"""The columns that name a file in the record."""
