"""Deciding what each column of a table is, from its header, its cells and its neighbours."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from pipemodel.errors import InputError
from pipemodel.grades import grade_strengths
from pipemodel.numerals import choose_mark, decimal_marks, split_number
from pipemodel.tables.columns.cells import (
    Column,
    clock_degrees,
    find_choice,
    is_blank,
    is_nominal_size,
)
from pipemodel.tables.columns.headers import Meaning, interpret, nearest_column
from pipemodel.tables.columns.letters import settle_letters
from pipemodel.tables.columns.mapping import mapped_columns
from pipemodel.tables.columns.vocabulary import FIELDS, MEASURED, Field
from pipemodel.tables.files.grid import Grid
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.inspection.events import classify
from pipemodel.tables.table import ColumnUse
from pipemodel.units import Unit

_DAY = Unit("Excel time", "angle", 720.0)
_INSPECTION_COLUMNS = {"distance_m", "clock_position_deg", "joint"}


@dataclass(frozen=True)
class Layout:
    """The columns to read, by position, and why each of the others is not read."""

    headers: list[str]
    columns: dict[int, Column]
    unread: dict[int, str]

    def uses(self) -> list[ColumnUse]:
        uses = {
            index: ColumnUse(self.headers[index], None, why) for index, why in self.unread.items()
        }
        uses |= {index: column_use(column) for index, column in self.columns.items()}
        return [uses[index] for index in sorted(uses)]


def column_use(column: Column) -> ColumnUse:
    parts = (column.unit.name if column.unit else "", column.field.meaning)
    return ColumnUse(
        column.header,
        column.field.column,
        (" " if column.field.meaning.startswith("of") else ", ").join(filter(None, parts)),
    )


def find_layout(grid: Grid, mapping: Mapping[str, str], settings: Collection[str]) -> Layout:
    """`settings` are the canonical columns that the user gives apart from the table."""
    headers = [header or f"column {index + 1}" for index, header in enumerate(grid.headers)]
    cells = [
        [c for c in dict.fromkeys(grid.column(i)) if not is_blank(c)] for i in range(len(headers))
    ]
    mapped = mapped_columns(grid.source, headers, mapping)
    columns = {index: column for index, column in mapped.items() if column}
    unread = {index: "as asked" for index, column in mapped.items() if not column}
    meanings = {}
    for index, header in enumerate(grid.headers):
        if index in mapped or not (header or cells[index]):
            continue
        meaning = interpret(header)
        if meaning and (field := _field_for(meaning, cells[index], index)):
            meanings[index] = meaning
            columns[index] = Column(header, field, meaning.unit)
        else:
            near = nearest_column(header)
            unread[index] = f"did you mean {near}?" if near and not meaning else ""
            if meaning and meaning.fields[0].name == "diameter_mm":
                unread[index] = "a nominal size is not the outside diameter"
    settle_letters(columns, meanings, cells, settings)
    for index, why in _to_leave_out(columns, meanings, cells, mapped).items():
        unread[index] = why
        del columns[index]
    _settle_numbers(columns, cells, grid.delimiter)
    return Layout(headers, dict(sorted(columns.items())), unread)


def bare_numbers(cells: list[Cell]) -> list[float]:
    """The cells that are numbers with no unit, roughly: for telling columns apart."""
    numbers = []
    for cell in cells:
        with suppress(InputError):
            number, unit = split_number(cell, ".") if isinstance(cell, str) else (cell, "")
            numbers += [] if unit else [number]
    return numbers


def _looks_like(field: Field, cells: list[Cell], unit: Unit | None) -> bool:
    texts = [cell_text(cell) for cell in cells]
    match field.name:
        case "feature_type":
            return any(classify(text) in ("metal loss", "weld") for text in texts)
        case "clock_position_deg":
            return unit is not None or any(":" in t and clock_degrees(t) is not None for t in texts)
        case "diameter_mm":
            return not any(is_nominal_size(number, unit) for number in bare_numbers(cells))
        case "grade":
            return any(grade_strengths(text) for text in texts)
        case "poisson_ratio":
            return all(0 < number < 0.5 for number in bare_numbers(cells))
    return 2 * sum(len(text) > 1 and bool(find_choice(field.name, text)) for text in texts) > len(
        texts
    )


def _field_for(meaning: Meaning, cells: list[Cell], index: int) -> Field | None:
    counts_rows = cells[:1] in (["1"], [1.0])
    if meaning.key == "n" and (index == 0 or counts_rows):
        return FIELDS["id"]
    fields = [
        field
        for field in meaning.fields
        if not field.is_loose(meaning.key) or _looks_like(field, cells, meaning.unit)
    ]
    if len(fields) > 1:
        if any(field.is_loose(meaning.key) for field in fields):
            return next(field for field in fields if field.is_loose(meaning.key))
        if fields[0].name == "ovalization":
            return fields[any(re.search(r"\d", cell_text(cell)) for cell in cells)]
        # The unit in the cells tells "E" from "e".
        readable = [
            f for f in fields if all(_reads(Column("", f, meaning.unit), c) for c in cells[:5])
        ]
        fields = readable or fields
    return fields[0] if fields else None


def _reads(column: Column, cell: Cell) -> bool:
    try:
        replace(column, mark=".").read(cell)
    except InputError:
        return False
    return True


def _to_leave_out(
    columns: dict[int, Column],
    meanings: dict[int, Meaning],
    cells: list[list[Cell]],
    mapped: Mapping[int, Column | None],
) -> dict[int, str]:
    names = {column.field.name for column in columns.values()}
    is_inspection = bool(names & _INSPECTION_COLUMNS) or any(
        classify(cell_text(cell)) in ("weld", "other")
        for index, column in columns.items()
        if column.field.name == "feature_type"
        for cell in cells[index]
    )
    chosen = {column.field.column: column.header for column in mapped.values() if column}
    ids = [index for index in meanings if columns[index].field.name == "id"]
    ids.sort(
        key=lambda index: (
            meanings[index].key != "id",
            -len(cells[index]),
            -len(meanings[index].key),
        )
    )
    left, seen = {}, set()
    for index in meanings:
        column = columns[index]
        name = column.field.name
        if column.field.column in chosen and name not in ("note", "feature_type"):
            left[index] = f"--map chose {chosen[column.field.column]!r}"
        elif name in MEASURED and is_inspection and column.header != name:
            left[index] = "in an inspection list this is a prediction, not a test"
        elif (
            name in ("distance_m", "maop_mpa", "joint_length_m")
            and not column.unit
            and bare_numbers(cells[index][:50])
        ):
            left[index] = f"it has no unit; give one, as in --map '{column.header}={name} [UNIT]'"
        elif index in ids[1:] or (name in seen and name in (*_INSPECTION_COLUMNS, "source")):
            left[index] = f"another column gives {name}"
        else:
            seen.add(name)
    return left


def _settle_numbers(
    columns: dict[int, Column], cells: list[list[Cell]], delimiter: str | None
) -> None:
    """Give each column the decimal mark that its own numbers prove, or else the table's."""
    proven = {
        index: decimal_marks(cell for cell in cells[index] if isinstance(cell, str))
        for index, column in columns.items()
        if column.field.kind != "text"
    }
    in_table = set().union(*proven.values())
    commas = sum("," in cell for index in proven for cell in cells[index] if isinstance(cell, str))
    for index, marks in proven.items():
        mark = choose_mark(marks or in_table, delimiter)
        if mark == "." and commas == 1 and columns[index].field.kind != "pressure":
            # One 1,270 among decimal points is as likely a slip as a thousands separator.
            mark = "unknown"
        column = replace(columns[index], mark=mark)
        if column.field.name == "clock_position_deg" and (
            column.unit is None or column.unit.size > 1
        ):
            numbers = bare_numbers(cells[index])
            if numbers and max(numbers) < 0.55:
                column = replace(column, unit=_DAY)
        columns[index] = column
