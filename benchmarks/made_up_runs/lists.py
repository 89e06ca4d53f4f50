"""The runs as two vendors would write them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pipemodel.tables import write_csv

from .tools import MadeUpRun
from .troubles import DIAMETER_MM

_M_PER_FOOT, _MM_PER_INCH = 0.3048, 25.4


class _Feature(NamedTuple):
    distance_m: float
    wall_mm: float
    depth_ratio: float
    length_mm: float
    width_mm: float
    clock_deg: float
    is_internal: bool


class _ListRow(NamedTuple):
    """A row of a list, without its joint number. `cells` are those after its event."""

    distance: float
    event: str
    cells: list[Any]


def _features(run: MadeUpRun) -> Iterator[_Feature]:
    return map(_Feature, *(getattr(run, name).tolist() for name in _Feature._fields))


def _welds(run: MadeUpRun, has_welds: bool) -> list[tuple[float, float]]:
    """The distance in m and the wall in mm of each weld that is listed."""
    if not has_welds:
        return []
    return list(zip(run.welds_m.tolist(), run.weld_walls_mm.tolist(), strict=True))


def _write(
    path: Path, headers: list[str], rows: list[_ListRow], first_joint: int, joint_step: int
) -> None:
    """Write the rows in the order of distance, with the joints numbered as this vendor counts."""
    joint, numbered = first_joint, []
    for row in sorted(rows, key=lambda row: row.distance):
        if "weld" in row.event.lower():
            joint += joint_step
        cells = [joint, row.distance, row.event, *row.cells]
        numbered.append(cells + [""] * (len(headers) - len(cells)))
    write_csv(path, headers, numbered)


def write_in_feet(path: Path, run: MadeUpRun, has_welds: bool) -> None:
    """Write a list in US units, with clock positions as times, no diameter, and ids A1, A2, ..."""
    headers = ["J. no.", "log dist. [ft]", "event", "t [in]", "Feature no.", "depth [%]"]
    headers += ["length [in]", "width [in]", "o'clock", "ID/OD"]
    rows = [
        _ListRow(round(at / _M_PER_FOOT, 2), "Girth Weld", [round(wall / _MM_PER_INCH, 3)])
        for at, wall in _welds(run, has_welds)
    ]
    for number, feature in enumerate(_features(run), start=1):
        hours, minutes = divmod(int(2 * feature.clock_deg), 60)
        cells = [
            round(feature.wall_mm / _MM_PER_INCH, 3),
            f"A{number}",
            round(100 * feature.depth_ratio),
            round(feature.length_mm / _MM_PER_INCH, 2),
            round(feature.width_mm / _MM_PER_INCH, 2),
            f"{hours or 12}:{minutes:02}",
            "ID" if feature.is_internal else "OD",
        ]
        rows.append(_ListRow(round(feature.distance_m / _M_PER_FOOT, 2), "metal loss", cells))
    _write(path, headers, rows, first_joint=0, joint_step=10)


def write_in_metres(path: Path, run: MadeUpRun, has_welds: bool) -> None:
    """Write a list in SI units, with clock positions in degrees, and ids B1, B2, ..."""
    headers = ["Joint", "Distance [m]", "Feature type", "Wall [mm]", "OD [mm]", "Id", "Depth [%]"]
    headers += ["Length [mm]", "Width [mm]", "Orientation [deg]", "Surface"]
    rows = [
        _ListRow(round(at, 3), "Weld", [wall, DIAMETER_MM]) for at, wall in _welds(run, has_welds)
    ]
    for number, feature in enumerate(_features(run), start=1):
        cells = [
            feature.wall_mm,
            DIAMETER_MM,
            f"B{number}",
            round(100 * feature.depth_ratio),
            round(feature.length_mm),
            round(feature.width_mm),
            round(feature.clock_deg) % 360,
            "Internal" if feature.is_internal else "External",
        ]
        rows.append(_ListRow(round(feature.distance_m, 3), "Corrosion", cells))
    _write(path, headers, rows, first_joint=1000, joint_step=1)
