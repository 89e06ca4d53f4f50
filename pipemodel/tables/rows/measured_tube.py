"""Reading the grids of diameters and walls that a row names."""

import math
from dataclasses import replace

import numpy as np

from pipemodel import as_made
from pipemodel.as_made import PERIODS_DEG, MapSummary, TubeMap
from pipemodel.errors import ColumnError, InputError, in_column
from pipemodel.messages import Message, Severity, mm
from pipemodel.tables.columns.vocabulary import SHAPE_FILES
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.measured_section import DIAMETER, WALL, Gauge, use_mean
from pipemodel.tables.rows.points import Attachments
from pipemodel.tables.scans.mill_wall import sign_of_corrosion
from pipemodel.tables.scans.tube_grids import TubeGrid, read_tube_grid

_GAUGES = {"diameter_map": DIAMETER, "thickness_map": WALL}
# A station whose mean wall is this share under the tube's is worth a warning.
_THIN_STATION = 0.02


def file_and_sheet(written: str, attachments: Attachments) -> tuple[str, str | None]:
    """Split a name such as "scan.xlsx#Top", unless a file has that whole name."""
    if "#" in written and not attachments.find(written):
        name, _, sheet = written.rpartition("#")
        return name, sheet
    return written, None


def use_tube_maps(draft: Draft, attachments: Attachments) -> None:
    """Replace the names of a draft's grids by their content, or raise `ColumnError`.

    A `thickness_map` that is no tube as made becomes the draft's `wall_map`, and is left unread.
    """
    values, grids = draft.values, {}
    if "diameter_map" in values:
        with in_column("diameter_map"):
            grids["diameter_map"] = _read(draft, "diameter_map", attachments)
    if "thickness_map" in values and (walls := _walls_as_made(draft, attachments)):
        grids["thickness_map"] = walls
    # Both grids are moved together, so that their stations still match.
    own = [z for each in grids.values() for z in each.readings.axial_mm]
    is_placed = any(each.is_from_middle for each in grids.values())
    middle = 0.0 if is_placed or not own else (min(own) + max(own)) / 2
    for column, grid in grids.items():
        notes, top = list(grid.notes), values.get("clock_position_deg") or 0.0
        if middle and len(set(own)) > 1:
            notes.append(Message("the station at {} was put at the pipe's middle", mm(middle)))
        if grid.is_by_clock:
            where = "the row's clock position" if top else "12 o'clock"
            notes.append(f"{where} was taken as θ = 0, where any corrosion is centred")
        draft.take_notes(column, values[column], notes)
        _use(
            draft,
            column,
            _moved(grid.readings, middle, top * grid.is_by_clock, PERIODS_DEG[column]),
        )


def _read(draft: Draft, column: str, attachments: Attachments) -> TubeGrid:
    name, sheet = file_and_sheet(draft.values[column], attachments)
    nominal = draft.values.get(_GAUGES[column].size)
    return attachments.read(name, read_tube_grid, sheet, column, nominal)


def _walls_as_made(draft: Draft, attachments: Attachments) -> TubeGrid | None:
    """Earlier releases read this header as a scan, and the formulas must not miss corrosion."""
    values = draft.values
    try:
        grid = _read(draft, "thickness_map", attachments)
    except InputError as error:
        cause = error.message
    else:
        if (sign := sign_of_corrosion(grid.readings, values.get("thickness_mm"))) is None:
            if draft.columns.isdisjoint(("defect_depth_mm", *SHAPE_FILES)):
                _refuse_sizes_without_depth(draft)
            return grid
        cause = Message("{}: {}", values["thickness_map"], sign)
    others = [column for column in SHAPE_FILES if column in values]
    if others or "thickness_mm" not in draft.columns:
        lacks = f"cannot stand beside {others[0]}" if others else "needs the sound thickness_mm"
        raise ColumnError(
            "thickness_map",
            Message("is no tube as made ({}), and as a scan of corrosion it {}", cause, lacks),
        )
    values["wall_map"] = values.pop("thickness_map")
    draft.headers["wall_map"] = draft.headers["thickness_map"]
    draft.notices.append(
        Message(
            "the thickness_map was read as a wall_map, a scan of corrosion, and not as the tube as "
            "made ({})",
            cause,
            subject="wall_map",
        )
    )
    return None


def _refuse_sizes_without_depth(draft: Draft) -> None:
    if any(map(draft.values.get, ("defect_length_mm", "defect_width_mm"))):
        raise ColumnError(
            "defect_depth_mm",
            "is empty for a defect that has a size, and the thickness_map shows only the tube as "
            "made; if it is a scan of corrosion, give it as wall_map",
        )


def _moved(grid: TubeMap, middle_mm: float, zero_deg: float, period_deg: float) -> TubeMap:
    angles = ((np.array(grid.angle_deg) - zero_deg).round(6) % period_deg).round(6)
    order = np.argsort(angles)
    return replace(
        grid,
        axial_mm=tuple((np.array(grid.axial_mm) - middle_mm).round(9)),
        angle_deg=tuple(angles[order]),
        size_mm=tuple(map(tuple, np.array(grid.size_mm)[:, order])),
    )


def _use(draft: Draft, column: str, grid: TubeMap) -> None:
    values, gauge, name = draft.values, _GAUGES[column], draft.values[column]
    as_made.check_tube_map(grid, column, values.get("pipe_length_mm"))
    found = as_made.summarize(grid, gauge.period_deg)
    use_mean(draft, gauge, found.mean_mm, name)
    values[column] = grid
    ratio = gauge.scale * found.unevenness
    # What is left of a stated ratio or angle, the pipe compares with the map's own.
    if gauge.is_near(values.get(gauge.ratio, math.inf), ratio):
        del values[gauge.ratio]
    for stated in sorted(draft.from_settings & values.keys() & {gauge.ratio, gauge.angle}):
        del values[stated]
        draft.notices.append(f"the setting {draft.headers[stated]} gave way to the {column}")
    values.setdefault(gauge.ratio, ratio)
    draft.take_notes(column, name, _account(gauge, found))


def _account(gauge: Gauge, found: MapSummary) -> list[Message]:
    angle = ""
    if found.has_one_angle:
        angle = f", with the {gauge.least} at {found.least_at_deg:.1f}°"
    elif found.unevenness:
        angle = ", with no single angle"
    notes = [
        Message(
            "was read as the tube as made, with no corrosion. The formulas take its mean {}, "
            "{:.5g}, and its worst station's {}, {:.3g} %{}",
            gauge.noun,
            mm(found.mean_mm),
            gauge.ratio,
            100 * gauge.scale * found.unevenness,
            angle,
        )
    ]
    thinnest = float(found.station_means_mm.min())
    if gauge is WALL and thinnest < (1 - _THIN_STATION) * found.mean_mm:
        notes.append(
            Message(
                "one station's mean wall is only {:.4g}, so the formulas may be too high; "
                "`pipebias solve` takes the wall as measured",
                mm(thinnest),
                severity=Severity.WARNING,
            )
        )
    return notes
