"""Deciding which columns together are the readings of one measured section."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pipemodel.messages import Message
from pipemodel.tables.columns.contents import bare_numbers
from pipemodel.tables.columns.letters import SMALLEST_DIAMETER_MM, median_value
from pipemodel.tables.columns.section_headers import (
    DIAMETER_READING,
    WALL_READING,
    Bearing,
    are_angles,
)
from pipemodel.tables.columns.undecided import Columns
from pipemodel.tables.columns.vocabulary import FIELDS

# Numbered columns whose medians differ by a greater factor hold different things, such as the
# sound wall and what is left of it.
_ALIKE = {DIAMETER_READING: 1.1, WALL_READING: 1.4}
_EXTREME_WALLS = ("tmax_mm", "tmin_mm")


def settle_sections(columns: Columns, settings: Collection[str], *, is_list: bool) -> list[str]:
    """Keep the columns that make a section, leave the others unread, and warn of what that loses.

    `settings` are the canonical columns that the user gives apart from the table. In an inspection
    list, numbered and extreme walls are as likely those of two joints, or of a defect.
    """
    extremes = _guessed(columns, *_EXTREME_WALLS)
    has_both = set(_EXTREME_WALLS) <= {column.field.name for column in columns.read.values()}
    for index in extremes if is_list or not has_both else ():
        columns.leave(index, "")
    return [
        warning
        for name in (DIAMETER_READING, WALL_READING)
        for warning in _settle(columns, name, settings, is_list)
    ]


def _guessed(columns: Columns, *names: str) -> list[int]:
    read = columns.read
    return [i for i in read if read[i].field.name in names and i not in columns.mapped]


def _settle(columns: Columns, name: str, settings: Collection[str], is_list: bool) -> Iterator[str]:
    size = FIELDS[name].column
    for index in _guessed(columns, name):
        # "d1" and "d2" are as likely depths.
        is_letter = name == DIAMETER_READING and columns.meanings[index].key[1:2].isdigit()
        if is_letter and _has_unit(columns, index) and _median(columns, index) < _least(columns):
            columns.leave(index, "")
    if not (places := _guessed(columns, name)):
        return
    bare = [index for index in places if _bearing(columns, index).kind == "bare"]
    numbers = [_bearing(columns, index).number for index in bare]
    zero = _wall_at_zero(columns, places) if name == WALL_READING else []
    are_placed = bool(numbers) and are_angles(numbers) and len(places + zero) > 1
    counted = [] if are_placed else bare
    if not (are_placed or len(places) > len(bare) or len(places) > 1):
        zero = []
    is_given = size in settings or bool(set(columns.giving(size)) - {*places, *zero})
    is_alone = len(places + zero) == 1
    if (
        (is_given and (is_list or is_alone))
        or (is_list and counted)
        or (counted and not _are_alike(columns, places + zero, _ALIKE[name]))
    ):
        for index in places:
            columns.leave(index, "")
        return
    if (is_given or zero) and not all(_has_unit(columns, index) for index in places):
        for index in places:
            columns.leave(index, "")
        yield Message(
            "columns such as {!r} look like the readings of a section, but were not read, since "
            "one has no unit; write it in each header",
            columns.headers[places[0]],
            subject=size,
        )
        return
    for index in zero:
        columns.read[index] = replace(
            columns.read[index], field=FIELDS[name], bearing=Bearing(0, "bare")
        )
    # A bare 0 among headers such as "t 90°" is an angle too.
    if are_placed or (len(places) > len(bare) and not any(numbers)):
        for index in bare + zero:
            bearing = Bearing(_bearing(columns, index).number, "degrees")
            columns.read[index] = replace(columns.read[index], bearing=bearing)


def _bearing(columns: Columns, index: int) -> Bearing:
    return columns.read[index].bearing or Bearing(1, "bare")


def _wall_at_zero(columns: Columns, others: list[int]) -> list[int]:
    """The column "t0", which is the sound wall unless it is the first reading of a section."""
    bearings = [_bearing(columns, index) for index in others]
    if any(each.number % 360 == 0 or each.kind == "clock" for each in bearings):
        return []
    return [i for i in _guessed(columns, "thickness_mm") if columns.meanings[i].key.endswith("t0")]


def _has_unit(columns: Columns, index: int) -> bool:
    return columns.read[index].unit is not None or not bare_numbers(columns.cells[index])


def _median(columns: Columns, index: int) -> float:
    return median_value(columns.read[index], columns.cells[index])


def _least(columns: Columns) -> float:
    """The size under which a column headed by the letter D holds no diameters."""
    stated = [i for i, each in columns.read.items() if each.field.name == "diameter_mm"]
    return max((_median(columns, i) / 2 for i in stated), default=0) or SMALLEST_DIAMETER_MM / 2


def _are_alike(columns: Columns, places: list[int], factor: float) -> bool:
    sizes = [size for index in places if (size := _median(columns, index))]
    return not sizes or max(sizes) <= factor * min(sizes)
