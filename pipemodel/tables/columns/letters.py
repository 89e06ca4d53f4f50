"""Symbols that differ only by their letter case."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from statistics import median

from pipemodel.errors import InputError
from pipemodel.numerals import decimal_marks
from pipemodel.tables.columns.cells import Column
from pipemodel.tables.columns.headers import Meaning
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.sheets import Cell

SMALLEST_DIAMETER_MM = 25.0
"""A smaller size under the letter D is a depth."""
# A pipe with a bore has a D/t over this, and a d/t is under 1.
_LEAST_DIAMETER_RATIO = 2
_CELLS_JUDGED = 200


def is_letter_d(meaning: Meaning) -> bool:
    """Whether a header is D, d, D/t or d/t, and so may mean a diameter or a depth."""
    return len(meaning.fields) > 1 and meaning.key in ("d", "d/t", "d/wt")


def median_value(column: Column, cells: list[Cell]) -> float:
    """The median of a column's cells in its field's unit, or 0 if none can be read."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    column = replace(column, mark="," if decimal_marks(texts) == {","} else ".")
    values = []
    for cell in cells[:_CELLS_JUDGED]:
        with suppress(InputError):
            values += [reading.value] if (reading := column.read(cell)) else []
    return float(median(values)) if values else 0.0


def settle_letters(
    columns: dict[int, Column],
    meanings: dict[int, Meaning],
    cells: list[list[Cell]],
    settings: Collection[str],
) -> None:
    """Tell D from d, D/t from d/t and L from l, even where the letter case was lost."""

    def by_size(key: str) -> list[int]:
        places = [index for index, meaning in meanings.items() if meaning.key == key]
        places = [index for index in places if key == "l" or is_letter_d(meanings[index])]
        return sorted(places, key=lambda index: median_value(columns[index], cells[index]))

    def assign(index: int, name: str) -> None:
        columns[index] = replace(columns[index], field=FIELDS[name])

    letters = by_size("d")
    given = {each.field.name for i, each in columns.items() if i not in letters} | set(settings)
    for index in letters:
        size, capital = median_value(columns[index], cells[index]), meanings[index].name == "D"
        if len(letters) > 1:
            is_diameter = size > 0.5 * median_value(columns[letters[-1]], cells[letters[-1]])
        elif capital == ("diameter_mm" in given):
            is_diameter = size >= SMALLEST_DIAMETER_MM
        else:
            is_diameter = capital
        assign(index, "diameter_mm" if is_diameter else "defect_depth_mm")
    has_capitals = any(column.header != column.header.lower() for column in columns.values())
    for index in by_size("d/t") + by_size("d/wt"):
        is_depth = has_capitals and meanings[index].name[0] == "d"
        is_depth = is_depth or median_value(columns[index], cells[index]) < _LEAST_DIAMETER_RATIO
        assign(index, "depth_ratio" if is_depth else "diameter_ratio")
    if len(lengths := by_size("l")) == 2 and len({meanings[i].name for i in lengths}) == 2:
        assign(lengths[1], "pipe_length_mm")
