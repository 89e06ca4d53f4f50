"""Reading a scan of depths or of remaining wall as a `DepthMap`."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import WIDTH_ROUNDING, DepthMap, Room
from pipemodel.errors import InputError
from pipemodel.tables.files.grid import quoted
from pipemodel.tables.scans import depths, legend
from pipemodel.tables.scans.layout import NO_GRID, Layout, find_layout
from pipemodel.tables.scans.numbers import (
    Positions,
    decimal_mark,
    in_order,
    read_line,
    read_readings,
)
from pipemodel.tables.scans.rows import Rows, read_rows
from pipemodel.units import MM_PER_INCH, Unit

CORNER = "depth [mm]: axial [mm] down, circumferential [mm] across"

_MM, _INCH = Unit("mm", "length", 1.0), Unit("in", "length", MM_PER_INCH)
_IMPERIAL = ("in", "mils", "ft")
_SUBJECTS = ("axial", "circumferential", "reading")
_WIDEST_SEAM = 1 / 7


@dataclass(frozen=True)
class _Numbers:
    """A layout with the axial direction down, and its numbers as written, by subject."""

    layout: Layout
    values: dict[str, Floats]
    units: dict[str, Unit]
    """Only those that the file states."""


def read_depth_map(path: Path, sheet: str | None, room: Room) -> tuple[DepthMap, list[str]]:
    """The map, and a sentence for each thing that was assumed or mended."""
    return _read(path, sheet, room, is_wall=False)


def read_wall_map(path: Path, sheet: str | None, room: Room) -> tuple[DepthMap, list[str]]:
    """The same, from the remaining wall."""
    return _read(path, sheet, room, is_wall=True)


def _read(path: Path, sheet: str | None, room: Room, is_wall: bool) -> tuple[DepthMap, list[str]]:
    sheets, source = read_rows(path), str(path)
    try:
        name, layout = _only_scan(sheets, sheet)
        source += f", sheet {name}" * (len(sheets) > 1)
        notes = list(layout.notes)
        return _depth_map(_numbers(layout, notes), room, is_wall, notes), notes
    except InputError as error:
        raise InputError(
            f"{source}{',' if str(error).startswith('row') else ':'} {error}"
        ) from None


def _only_scan(sheets: dict[str, Rows], sheet: str | None) -> tuple[str, Layout]:
    names = [name for name in sheets if sheet is None or name.lower() == sheet.lower()]
    if not names:
        raise InputError(f"has no sheet {sheet!r}; it has {quoted(sheets)}")
    found = {name: layout for name in names if (layout := find_layout(sheets[name]))}
    if not found:
        raise InputError(f"holds no grid of numbers; {NO_GRID}")
    if len(found) > 1:
        raise InputError(
            f"several sheets hold a grid: {quoted(found)}; name one after the file, as in "
            f"'scan.xlsx#{next(iter(found))}'"
        )
    return found.popitem()


def _numbers(layout: Layout, notes: list[str]) -> _Numbers:
    mark = decimal_mark(layout)
    down, across = read_line(layout.down, mark), read_line(layout.across, mark)
    is_angle = [bool(unit and unit.kind == "angle") for _, unit in (down, across)]
    direction = legend.direction_down([layout.corner, *layout.titles])
    if is_angle[0] or (direction == "circumferential" and not is_angle[1]):
        layout, down, across = layout.transposed(), across, down
        notes.append("the circumferential positions run down the file, so it was turned")
    elif not (direction or is_angle[1] or layout.corner.lower().startswith("axial")):
        notes.append(
            "the first column was taken to run along the pipe, and the first row around it"
        )
    read = dict(zip(_SUBJECTS, (down, across, read_readings(layout)), strict=True))
    stated = legend.stated_units(layout.corner, layout.titles)
    units = {}
    for subject, (_, own) in read.items():
        general = stated.get(legend.EVERYTHING)
        if subject != "reading":
            general = stated.get("positions", general)
        elif general and general.size > MM_PER_INCH:
            general = None
        if unit := own or stated.get(subject, general):
            units[subject] = unit
    if "axial" in units and units["axial"].kind == "angle":
        raise InputError("both the first row and the first column hold angles")
    return _Numbers(layout, {subject: values for subject, (values, _) in read.items()}, units)


def _all_units(scan: _Numbers, wall: float, is_wall: bool, notes: list[str]) -> dict[str, Unit]:
    """What has no unit is in inches if the rest is, or if a wall can be nothing else; else mm."""
    if not (bare := [subject for subject in _SUBJECTS if subject not in scan.units]):
        return scan.units
    assumed = _INCH if any(unit.name in _IMPERIAL for unit in scan.units.values()) else _MM
    units = dict.fromkeys(bare, assumed)
    sizes = np.abs(scan.values["reading"][np.isfinite(scan.values["reading"])])
    if "reading" in bare and assumed == _MM and sizes.any():
        if is_wall and np.median(sizes[sizes > 0]) * MM_PER_INCH < 2 * wall:
            units = dict.fromkeys(bare, assumed := _INCH)
        elif not is_wall and sizes.max() * MM_PER_INCH < wall:
            raise InputError(
                f"has no unit, and depths of at most {sizes.max():g} may be inches; write "
                "'depth [mm]' or 'depth [in]' in the corner"
            )
        elif sizes.max() < 1:
            notes.append(
                "every reading is under 1: if they are shares of the wall, write [fraction]"
            )
    named = [f"{each} positions" if each != "reading" else "readings" for each in bare]
    notes.append(f"no unit is given for the {', '.join(named)}: taken as {assumed.name}")
    around = scan.values["circumferential"]
    if "circumferential" in bare and 360 in np.ptp(around) + np.array([0, np.ptp(around[:2])]):
        notes.append("the first row spans 360: if these are degrees, write [deg] in the corner")
    return scan.units | units


def _depth_map(scan: _Numbers, room: Room, is_wall: bool, notes: list[str]) -> DepthMap:
    layout, units = scan.layout, _all_units(scan, room.thickness_mm, is_wall, notes)
    along, around = (
        in_order(scan.values[subject], units[subject], line, room.diameter_mm)
        for subject, line in zip(_SUBJECTS, (layout.down, layout.across), strict=False)
    )
    _check_extent(along, around, room)
    unit = units["reading"]
    readings = scan.values["reading"] * unit.size
    readings *= room.thickness_mm if unit.kind == "fraction" else 1
    survey = depths.Survey(room.thickness_mm, layout.place, notes)
    depth = (depths.from_walls if is_wall else depths.from_depths)(readings, survey).round(9)
    _check_wall(depth, survey, room, is_wall)
    depths.tell_spikes(depth, survey)
    depth = depths.fill_gaps(depth, survey)
    seam = room.circumference_mm - np.ptp(around.mm)
    is_all_round = seam <= min(
        1.5 * np.median(np.diff(around.mm)), _WIDEST_SEAM * room.circumference_mm
    )
    depths.tell_open_edges(depth, survey, is_all_round=is_all_round)
    depth = np.maximum.reduceat(depth[along.order], along.starts)
    depth = np.maximum.reduceat(depth[:, around.order], around.starts, axis=1)
    if depth.size < readings.size:
        notes.append("some positions stand twice: the deeper reading holds")
    arcs = around.mm
    if is_all_round:
        notes.append("covers the full circumference, so its two sides were joined")
        if seam > 1e-6 * room.circumference_mm:
            arcs = np.concatenate([[arcs[0] - seam / 2], arcs, [arcs[-1] + seam / 2]]).round(9)
            middle = ((depth[:, 0] + depth[:, -1]) / 2).round(9)
            depth = np.column_stack([middle, depth, middle])
    if not depth.any():
        notes.append("shows no metal loss, so the pipe counts as intact")
    return DepthMap(
        tuple(along.mm.tolist()), tuple(arcs.tolist()), tuple(map(tuple, depth.tolist()))
    )


def _check_extent(along: Positions, around: Positions, room: Room) -> None:
    length, circumference = room.length_mm or math.inf, room.circumference_mm
    for index in np.flatnonzero(along.mm - along.mm[0] > length * (1 + 1e-9)):
        raise InputError(
            f"{along.places[index]}: runs off the pipe's end, for the scan is "
            f"{np.ptp(along.mm):g} mm long and the pipe {length:g} mm"
        )
    for index in np.flatnonzero(around.mm - around.mm[0] > WIDTH_ROUNDING * circumference):
        raise InputError(
            f"{around.places[index]}: goes more than once around the pipe, for the scan is "
            f"{np.ptp(around.mm):g} mm wide and the circumference {circumference:g} mm; if the "
            "axial positions run across, write 'axial across' in the corner"
        )


def _check_wall(depth: Floats, survey: depths.Survey, room: Room, is_wall: bool) -> None:
    if not (is_through := depth >= room.wall_mm).any():
        return
    found = depth[is_through][0]
    cause, cure = f"a depth of {found:g} mm", "check the unit, and give a map of walls as wall_map"
    if is_wall:
        cause = f"a remaining wall of {room.thickness_mm - found:g} mm"
        cure = "empty the cell if it is a lost echo"
    others = f" (and {count - 1:,} more)" if (count := int(is_through.sum())) > 1 else ""
    raise InputError(
        f"{survey.first(is_through)}{others}: {cause} goes through the wall of "
        f"{room.wall_mm:g} mm; {cure}"
    )
