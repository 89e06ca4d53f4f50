"""Reading a grid of diameters or of sound walls, by station and angle, as a `TubeMap`."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipemodel import sections
from pipemodel.arrays import Floats
from pipemodel.as_made import PERIODS_DEG, TubeMap, weights_round
from pipemodel.errors import InputError
from pipemodel.messages import Message
from pipemodel.tables.columns import clock
from pipemodel.tables.columns.headers import interpret
from pipemodel.tables.columns.section_headers import Bearing, close_a_turn
from pipemodel.tables.files.grid import HEADER_WITHIN_ROWS
from pipemodel.tables.files.sheets import Cell
from pipemodel.tables.scans import legend, scales
from pipemodel.tables.scans.grids import find_scan
from pipemodel.tables.scans.layout import NO_GRID, ScanAxis, ScanLayout, row_place
from pipemodel.tables.scans.numbers import decimal_mark, read_axis, read_readings
from pipemodel.tables.scans.rows import Rows
from pipemodel.tables.scans.scan import chosen_sheet, naming
from pipemodel.units import Unit, fold

CORNERS = {
    column: f"{size} [mm]: axial [mm] from the middle down, angle [deg] across"
    for column, size in (("diameter_map", "diameter"), ("thickness_map", "wall"))
}
"""For each column, the text for its grid's corner that states everything in full."""

# Words that a laboratory uses, as those that the legend of a scan knows.
_SYNONYMS = (
    (re.compile(r"(?<![^\W_])(diam[^\W_]*|diâmetro|od|d|t)(?![^\W_]|/)", re.I), "reading"),
    (re.compile(r"(?<![^\W_])(stations?|sections?|z|se[cç][aã]o)(?![^\W_])", re.I), "axial"),
)
_NO_OUTSIDE_DIAMETER = re.compile(r"\b(radi(us|i|al)|raio|inside|inner|intern\w+|bore|id)\b")
_FROM_THE_MIDDLE = re.compile(r"from (the )?(\w+'s )?(mid|cent)")
# A grid goes all round if no gap between its angles is over so many of its usual steps. A
# step counts as at least the second share of the period, so that a fine grid may skip a weld.
_WIDEST_GAP_STEPS, _FINEST_STEP = 2.05, 1 / 24
# Stations that span less than this many mm are probably something else.
_LEAST_SPAN_MM = 20.0


class TubeGrid(NamedTuple):
    """A grid as its file gives it.

    Parameters
    ----------
    readings : TubeMap
        With the file's own stations.
    is_from_middle : bool
        Whether those count from the pipe's middle, since one is negative or the corner says so.
    is_by_clock : bool
        Whether the angles were clock positions, which count from the top.
    notes : tuple of str
        What was assumed or filled in.
    """

    readings: TubeMap
    is_from_middle: bool
    is_by_clock: bool
    notes: tuple[str, ...]


def read_tube_grid(path: Path, sheet: str | None, column: str, size_mm: float | None) -> TubeGrid:
    """Read a `diameter_map` or a `thickness_map`, or raise `InputError`.

    `size_mm` is the nominal diameter or wall, if there is one. It tells inches from millimetres
    where the file names no unit.
    """
    source, rows, notes = chosen_sheet(path, sheet)
    with naming(source):
        layout = _find_grid(rows)
        notes += layout.notes
        if column == "diameter_map" and (word := _NO_OUTSIDE_DIAMETER.search(fold(layout.corner))):
            raise InputError(f"its corner says {word[0]!r}, but it must hold outside diameters")
        return _tube_grid(layout, PERIODS_DEG[column], size_mm, notes)


def _find_grid(rows: Rows) -> ScanLayout:
    try:
        return find_scan(_with_plain_angles(rows))
    except InputError as error:
        if NO_GRID not in (message := error.message):
            raise
        # The advice for a scan offers a pitch, which cannot place this grid.
        advice = "it needs angles along its first row, and stations down its first column"
        raise InputError(message.within(message.replace(NO_GRID, advice))) from None


def _with_plain_angles(rows: Rows) -> Rows:
    """Headers such as "D 45deg (mm)" become angles, and their unit a title."""
    for index, (number, cells) in enumerate(rows[:HEADER_WITHIN_ROWS]):
        meanings = [interpret(cell) if isinstance(cell, str) else None for cell in cells]
        placed = {i: each for i, each in enumerate(meanings) if each and each.bearing}
        if len(placed) < 2:
            continue
        if 0 in placed or len(placed) <= max(placed) - min(placed):
            raise InputError(
                row_place(number) + ": the stations must come first, and then the readings side "
                "by side"
            )
        header = [
            _as_position(each.bearing) if each and each.bearing else cell
            for cell, each in zip(cells, meanings, strict=True)
        ]
        units = {each.unit.name for each in placed.values() if each.unit}
        titles: Rows = [(number, [f"readings [{unit}]"]) for unit in sorted(units)]
        return [*rows[:index], *titles, (number, header), *rows[index + 1 :]]
    return rows


def _as_position(bearing: Bearing) -> Cell:
    if bearing.kind == "clock":
        return "{:.0f}:{:02.0f}".format(*divmod(2 * bearing.number, 60))
    return f"{bearing.number:g}deg" if bearing.kind == "degrees" else bearing.number


def _in_scan_words(text: str) -> str:
    for words, known in _SYNONYMS:
        text = words.sub(known, text)
    return text


def _tube_grid(
    layout: ScanLayout, period: float, size_mm: float | None, notes: list[str]
) -> TubeGrid:
    titles = [_in_scan_words(title) for title in layout.titles]
    layout = _with_stations_down(
        replace(layout, corner=_in_scan_words(layout.corner), titles=titles)
    )
    mark = decimal_mark(layout)
    (stations, along_unit), (around, around_unit) = (
        read_axis(axis, mark) for axis in (layout.down, layout.across)
    )
    sizes, size_unit = read_readings(layout, True, notes)
    in_cells = {"axial": along_unit, "circumferential": around_unit, "reading": size_unit}
    stated = scales.units_in_words(layout, notes)
    stated |= {subject: unit for subject, unit in in_cells.items() if unit}
    values = {"circumferential": around}
    if around_unit is None:
        scales.settle_clock(layout, values, stated, notes)
    angle_unit = _angle_unit(values["circumferential"], stated, layout, notes)
    size_unit = scales.unit_of("reading", stated) or _assumed_unit(sizes, stated, size_mm, notes)
    if size_unit.kind != "length":
        raise InputError(f"its readings must be lengths, and not in {size_unit.name}")
    for row, place in np.argwhere(sizes <= 0):
        raise InputError(
            layout.place(row, place) + f": {sizes[row, place]:g} is no size; give the sizes "
            "themselves and not their deviations, and leave a gap empty"
        )
    stations = _stations_mm(stations, stated, size_unit, layout.down, notes)
    angles, sizes = _once_round(
        values["circumferential"] * angle_unit.size, sizes * size_unit.size, period, notes
    )
    _fill_gaps(sizes, angles, period, layout.down, notes)
    order = np.argsort(stations)
    readings = TubeMap(
        tuple(stations[order]), tuple(angles), tuple(map(tuple, sizes[order].round(9)))
    )
    is_from_middle = stations.min() < 0 or any(
        _FROM_THE_MIDDLE.search(fold(text)) for text in (layout.corner, *titles)
    )
    return TubeGrid(
        readings, bool(is_from_middle), angle_unit.size == clock.HOUR.size, tuple(notes)
    )


def _with_stations_down(layout: ScanLayout) -> ScanLayout:
    mark = decimal_mark(layout)
    (down, down_unit), (across, across_unit) = (
        read_axis(axis, mark) for axis in (layout.down, layout.across)
    )
    if down_unit and across_unit and down_unit.kind == across_unit.kind == "angle":
        raise InputError("both the first row and the first column hold angles")
    if down_unit or across_unit:
        is_turned = down_unit.kind == "angle" if down_unit else False
        is_turned |= bool(across_unit and across_unit.kind == "length" and not down_unit)
    elif direction := legend.direction_down([layout.corner, *layout.titles]):
        is_turned = direction == "circumferential"
    else:
        is_turned = close_a_turn(down.tolist()) and not close_a_turn(across.tolist())
    return layout.transposed() if is_turned else layout


def _angle_unit(
    around: Floats, stated: dict[str, Unit], layout: ScanLayout, notes: list[str]
) -> Unit:
    unit = stated.get("circumferential")
    if unit and unit.kind == "angle":
        return unit
    if unit is None and "clock" in fold(layout.corner) and around.max() < 13:
        notes.append("the positions round the pipe were taken as hours of the clock")
        return clock.HOUR
    is_named = re.search("theta|θ|angle|angul", fold(layout.corner)) and 13 < np.ptp(around) <= 360
    if unit is None and (is_named or close_a_turn(around.tolist())):
        notes.append("the positions round the pipe were taken as degrees")
        return clock.DEGREE
    raise InputError(
        "its positions round the pipe are not given as angles; if they are, write 'angle [deg]' "
        "in the corner"
    )


def _assumed_unit(
    sizes: Floats, stated: dict[str, Unit], size_mm: float | None, notes: list[str]
) -> Unit:
    """The unit that brings the readings nearest the nominal size, or else the stations'."""
    unit = scales.MM
    if size_mm and (known := sizes[sizes > 0]).size:
        ratio = float(np.median(known)) / size_mm
        unit = min(scales.MM, scales.INCH, key=lambda each: abs(np.log(ratio * each.size)))
    elif any(each.name in scales.IMPERIAL for each in stated.values()):
        unit = scales.INCH
    notes.append(f"no unit is given for the readings: taken as {unit.name}")
    return unit


def _stations_mm(
    stations: Floats, stated: dict[str, Unit], size_unit: Unit, axis: ScanAxis, notes: list[str]
) -> Floats:
    if (unit := scales.unit_of("axial", stated)) is None:
        unit = scales.INCH if size_unit.name in scales.IMPERIAL else scales.MM
        notes.append(f"no unit is given for the stations: taken as {unit.name}")
    is_count = len(stations) > 2 and stations[0] in (0, 1) and np.all(np.diff(stations) == 1)
    if (is_count and "axial" not in stated) or 0 < np.ptp(stations) * unit.size < _LEAST_SPAN_MM:
        raise InputError(
            axis.places[-1] + f": stations from {stations.min():g} to {stations.max():g} may be "
            "metres, a count, or readings that have no angle above them; give true positions, "
            "with their unit in the corner, as in 'axial [mm]'"
        )
    found = (stations * unit.size).round(9)
    for index, station in enumerate(found):
        if station in found[:index]:
            raise InputError(axis.places[index] + ": repeats a station; keep one of the two")
    return found


def _once_round(
    angles: Floats, sizes: Floats, period: float, notes: list[str]
) -> tuple[Floats, Floats]:
    """The distinct angles within one period, and the sizes there. Raises unless they go round."""
    if np.ptp(angles) > 360.5:
        raise InputError(f"its angles span {np.ptp(angles):g}°, more than once round")
    distinct, places = np.unique(angles.round(6) % period, return_inverse=True)
    distinct, merged = np.unique(distinct.round(6), return_inverse=True)
    places, gaps = merged[places], np.diff(distinct, append=distinct[0] + period)
    widest = _WIDEST_GAP_STEPS * max(float(np.median(gaps)), _FINEST_STEP * period)
    if not sections.fix_a_wave(distinct, period) or gaps.max() > widest:
        raise InputError(
            f"its angles, {angles.min():g}° to {angles.max():g}°, do not go all round; it needs "
            f"three or more at even steps within {period:g}°"
        )
    is_known = np.isfinite(sizes)
    belongs = places[:, None] == np.arange(len(distinct))
    counts = is_known.astype(float) @ belongs
    means = np.where(is_known, sizes, 0) @ belongs / np.where(counts > 0, counts, np.nan)
    if (np.abs(means[:, places] - sizes) > 1e-9).any():
        notes.append(f"readings that lie {period:g}° apart are of one place, and were averaged")
    return distinct, means


def _fill_gaps(
    sizes: Floats, angles: Floats, period: float, axis: ScanAxis, notes: list[str]
) -> None:
    """Fill each gap in place, from the other readings of its station."""
    is_gap = np.isnan(sizes)
    for row in np.flatnonzero(is_gap.any(axis=1)):
        known = ~is_gap[row]
        if not sections.fix_a_wave(angles[known], period):
            raise InputError(
                axis.places[row] + ": has too few readings to give its section; complete the "
                "station, or remove it"
            )
        sizes[row, ~known] = (
            weights_round(angles[known], period, angles[~known]) @ sizes[row, known]
        )
    if is_gap.any():
        notes.append(
            Message(
                "gaps, {:,} of {:,} points: each was interpolated round its own station",
                int(is_gap.sum()),
                is_gap.size,
            )
        )
