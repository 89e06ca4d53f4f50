"""Reading a scan of depths or of remaining wall as a `DepthMap`."""

from pathlib import Path

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import WIDTH_ROUNDING, DepthMap, Room
from pipemodel.errors import InputError
from pipemodel.messages import Message, mm
from pipemodel.tables.files.grid import quoted
from pipemodel.tables.scans import depths
from pipemodel.tables.scans.grids import find_layout, holds_grid
from pipemodel.tables.scans.numbers import Positions, in_order
from pipemodel.tables.scans.rows import Rows, read_rows
from pipemodel.tables.scans.scales import Scaled, question_extent, settle

CORNER = "depth [mm]: axial [mm] down, circumferential [mm] across"

# As a share of the circumference: a scan with few columns is not all round for being coarse.
_WIDEST_SEAM = 1 / 7


def read_depth_map(path: Path, sheet: str | None, room: Room) -> tuple[DepthMap, list[str]]:
    """The map, and a sentence for each thing that was assumed or mended."""
    return _read(path, sheet, room, is_wall=False)


def read_wall_map(path: Path, sheet: str | None, room: Room) -> tuple[DepthMap, list[str]]:
    """The same, from the remaining wall."""
    return _read(path, sheet, room, is_wall=True)


def _read(path: Path, sheet: str | None, room: Room, is_wall: bool) -> tuple[DepthMap, list[str]]:
    sheets, source = read_rows(path), str(path)
    try:
        name = _only_scan(sheets, sheet)
        source += f", sheet {name}" * (len(sheets) > 1)
        notes = (layout := find_layout(sheets[name])).notes
        scan = settle(layout, room, is_wall, notes)
        return _depth_map(scan, room, is_wall, notes), notes
    except InputError as error:
        # A message that has a row opens with it, and so continues the file's name.
        separator = "," if error.message.rows else ":"
        raise InputError(Message("{}{} {}", source, separator, error.message)) from None


def _only_scan(sheets: dict[str, Rows], sheet: str | None) -> str:
    names = [name for name in sheets if sheet is None or name.lower() == sheet.lower()]
    if not names:
        raise InputError(f"has no sheet {sheet!r}; it has {quoted(sheets)}")
    if len(found := [name for name in names if holds_grid(sheets[name])] or names[:1]) > 1:
        raise InputError(
            f"several sheets hold a grid: {quoted(found)}; name one after the file, as in "
            f"'scan.xlsx#{found[0]}'"
        )
    return found[0]


def _depth_map(scan: Scaled, room: Room, is_wall: bool, notes: list[str]) -> DepthMap:
    along, around = (
        in_order(scan.values[subject], scan.units[subject], line, period)
        for subject, line, period in (
            ("axial", scan.layout.down, None),
            ("circumferential", scan.layout.across, room.circumference_mm),
        )
    )
    question_extent(scan, room, notes)
    _check_extent(along, around, room)
    unit = scan.units["reading"]
    readings = scan.values["reading"] * unit.size
    readings *= room.thickness_mm if unit.kind == "fraction" else 1
    survey = depths.Survey(room.thickness_mm, scan.layout.place, notes)
    depth = (depths.from_walls if is_wall else depths.from_depths)(readings, survey).round(9)
    _check_wall(depth, survey, room, is_wall)
    depths.tell_spikes(depth, survey)
    depth = depths.fill_gaps(depth, survey)
    arcs, seam = around.mm, room.circumference_mm - np.ptp(around.mm)
    widest_seam = min(1.5 * np.median(np.diff(arcs)), _WIDEST_SEAM * room.circumference_mm)
    depths.tell_open_edges(depth, survey, is_all_round=bool(seam <= widest_seam))
    depth = np.maximum.reduceat(depth[along.order], along.starts)
    depth = np.maximum.reduceat(depth[:, around.order], around.starts, axis=1)
    if depth.size < readings.size:
        notes.append("some positions stand twice: the deeper reading holds")
    if seam <= widest_seam:
        notes.append("covers the full circumference, so its two sides were joined")
        if seam > 1e-6 * room.circumference_mm:
            arcs, depth = _joined(arcs, depth, seam)
    if not depth.any():
        notes.append("shows no metal loss, so the pipe counts as intact")
    rows = tuple(map(tuple, depth.tolist()))
    return DepthMap(tuple(along.mm.tolist()), tuple(arcs.tolist()), rows)


def _joined(arcs: Floats, depth: Floats, seam: float) -> tuple[Floats, Floats]:
    """Both sides grow to the seam's middle, so that the map's centre stays where it is."""
    middle = (depth[:, 0] + depth[:, -1]) / 2
    return (
        np.concatenate([[arcs[0] - seam / 2], arcs, [arcs[-1] + seam / 2]]).round(9),
        np.column_stack([middle, depth, middle]).round(9),
    )


def _check_extent(along: Positions, around: Positions, room: Room) -> None:
    length, circumference = room.length_mm or np.inf, room.circumference_mm
    for index in np.flatnonzero(along.mm - along.mm[0] > length * (1 + 1e-9)):
        raise InputError(
            along.places[index]
            + Message(
                ": runs off the pipe's end, for the scan is {} long and the pipe {}",
                mm(np.ptp(along.mm)),
                mm(length),
            )
        )
    for index in np.flatnonzero(around.mm - around.mm[0] > WIDTH_ROUNDING * circumference):
        raise InputError(
            around.places[index]
            + Message(
                ": goes more than once around the pipe, for the scan is {} wide and the "
                "circumference {}; if the axial positions run across, write 'axial across' in "
                "the corner",
                mm(np.ptp(around.mm)),
                mm(circumference),
            )
        )


def _check_wall(depth: Floats, survey: depths.Survey, room: Room, is_wall: bool) -> None:
    if not (is_through := depth >= room.wall_mm).any():
        return
    found = depth[is_through][0]
    cause = Message("a depth of {}", mm(found))
    cure = "check the unit, and give a map of walls as wall_map"
    if is_wall:
        cause = Message("a remaining wall of {}", mm(room.thickness_mm - found))
        cure = "empty the cell if it is a lost echo"
    others = f" (and {count - 1:,} more)" if (count := int(is_through.sum())) > 1 else ""
    raise InputError(
        survey.first(is_through)
        + Message("{}: {} goes through the wall of {}; {}", others, cause, mm(room.wall_mm), cure)
    )
