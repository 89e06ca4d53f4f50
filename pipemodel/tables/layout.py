"""Deciding what each column of a table is, from its header, its cells and its neighbours."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import median

from pipemodel.errors import InputError
from pipemodel.grades import grade_strengths
from pipemodel.numerals import choose_mark, decimal_marks, split_number
from pipemodel.tables.cells import Column, clock_degrees, find_choice, is_blank
from pipemodel.tables.events import classify
from pipemodel.tables.grid import Grid, quoted
from pipemodel.tables.headers import Meaning, interpret, nearest_column, split_unit
from pipemodel.tables.sheets import Cell, cell_text
from pipemodel.tables.table import ColumnUse
from pipemodel.tables.vocabulary import FIELDS, MEASURED, Field
from pipemodel.units import Unit, fold

IGNORE = "ignore"
_SMALLEST_DIAMETER_MM = 25.0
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


def header_key(header: str) -> str:
    """A header as `--map` matches it: whatever its case, accents and spacing."""
    return "".join(fold(header).split())


def named_column(name: str, option: str) -> Column:
    """The column that a user names in an option, such as `thickness_mm` or `depth [%]`."""
    if (meaning := interpret(name)) is None:
        hint = f"did you mean {near}?" if (near := nearest_column(name)) else "see docs/tables.md"
        raise InputError(f"{option}: {name!r} is no known column or has the wrong unit; {hint}")
    field = meaning.fields[0]
    if _is_letter_d(meaning):
        by_case = (
            ("diameter_mm", "diameter_ratio")
            if name[0] == "D"
            else ("defect_depth_mm", "depth_ratio")
        )
        field = next((each for each in meaning.fields if each.name in by_case), field)
    return Column(name, field, meaning.unit)


def find_layout(grid: Grid, mapping: Mapping[str, str], settings: Collection[str]) -> Layout:
    """`settings` are the canonical columns that the user gives apart from the table."""
    headers = [header or f"column {index + 1}" for index, header in enumerate(grid.headers)]
    cells = [
        [c for c in dict.fromkeys(grid.column(i)) if not is_blank(c)] for i in range(len(headers))
    ]
    mapped = _mapped(grid.source, headers, mapping)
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
    _settle_letters(columns, meanings, cells, settings)
    for index, why in _to_leave_out(columns, meanings, cells, mapped).items():
        unread[index] = why
        del columns[index]
    _settle_numbers(columns, cells, grid.delimiter)
    return Layout(headers, dict(sorted(columns.items())), unread)


def _mapped(
    source: str, headers: list[str], mapping: Mapping[str, str]
) -> dict[int, Column | None]:
    mapped: dict[int, Column | None] = {}
    for header, target in mapping.items():
        places = [i for i, each in enumerate(headers) if each == header] or [
            i for i, each in enumerate(headers) if header_key(header) in _names_of(each, i)
        ]
        if not places:
            raise InputError(
                f"{source}: --map names {header!r}, but the headers are {quoted(headers)}"
            )
        for index in places:
            ignored = target.strip().lower() == IGNORE
            mapped[index] = None if ignored else _mapped_column(source, headers[index], target)
    return mapped


def _names_of(header: str, index: int) -> set[str]:
    bare = re.sub(r"\s*\[[^]]*\]$", "", header)
    return {header_key(header), header_key(bare), f"column{index + 1}"}


def _mapped_column(source: str, header: str, target: str) -> Column:
    """A unit in the header outranks the one that is only part of a canonical name."""
    target = target.strip()
    stem, stated = re.fullmatch(r"(.*?)(?:\s*[\[(:]\s*([^\])]*)[\])]?)?", target).groups()  # type: ignore[union-attr]
    if stem not in FIELDS:
        stem, stated = target, None
    column = named_column(stem, "--map")
    if not stated and column.field.kind != "text" and (stem in FIELDS or column.unit is None):
        stated = next((unit.name for _, unit in split_unit(header) if unit), None)
    if stated:
        bare = re.sub(r"_(mm|mpa|m|deg)$", "", column.field.name)
        column = named_column(f"{bare} [{stated}]", f"{source}: --map {header!r}")
    return replace(column, header=header)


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
        case "grade":
            return any(grade_strengths(text) for text in texts)
        case "poisson_ratio":
            return all(0 < number < 0.5 for number in bare_numbers(cells))
    return 2 * sum(len(text) > 1 and bool(find_choice(field.name, text)) for text in texts) > len(
        texts
    )


def _field_for(meaning: Meaning, cells: list[Cell], index: int) -> Field | None:
    if meaning.key == "n" and index == 0:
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


def _is_letter_d(meaning: Meaning) -> bool:
    return len(meaning.fields) > 1 and meaning.key in ("d", "d/t", "d/wt")


def _typical(column: Column, cells: list[Cell]) -> float:
    texts = [cell for cell in cells if isinstance(cell, str)]
    column = replace(column, mark="," if decimal_marks(texts) == {","} else ".")
    values = []
    for cell in cells[:200]:
        with suppress(InputError):
            values += [reading.value] if (reading := column.read(cell)) else []
    return float(median(values)) if values else 0.0


def _settle_letters(
    columns: dict[int, Column],
    meanings: dict[int, Meaning],
    cells: list[list[Cell]],
    settings: Collection[str],
) -> None:
    """Tell D from d, D/t from d/t and L from l, even where the letter case was lost."""

    def by_size(key: str) -> list[int]:
        places = [index for index, meaning in meanings.items() if meaning.key == key]
        places = [index for index in places if key == "l" or _is_letter_d(meanings[index])]
        return sorted(places, key=lambda index: _typical(columns[index], cells[index]))

    def assign(index: int, name: str) -> None:
        columns[index] = replace(columns[index], field=FIELDS[name])

    letters = by_size("d")
    given = {each.field.name for i, each in columns.items() if i not in letters} | set(settings)
    for index in letters:
        size, capital = _typical(columns[index], cells[index]), meanings[index].name == "D"
        if len(letters) > 1:
            is_diameter = size > 0.5 * _typical(columns[letters[-1]], cells[letters[-1]])
        elif capital == ("diameter_mm" in given):
            is_diameter = size >= _SMALLEST_DIAMETER_MM
        else:
            is_diameter = capital
        assign(index, "diameter_mm" if is_diameter else "defect_depth_mm")
    has_capitals = any(column.header != column.header.lower() for column in columns.values())
    for index in by_size("d/t") + by_size("d/wt"):
        is_depth = has_capitals and meanings[index].name[0] == "d"
        is_depth = is_depth or _typical(columns[index], cells[index]) < 2
        assign(index, "depth_ratio" if is_depth else "diameter_ratio")
    if len(lengths := by_size("l")) == 2 and len({meanings[i].name for i in lengths}) == 2:
        assign(lengths[1], "pipe_length_mm")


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
            name in ("distance_m", "maop_mpa")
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
        if column.field.kind == "angle" and (column.unit is None or column.unit.size > 1):
            numbers = bare_numbers(cells[index])
            if numbers and max(numbers) < 0.55:
                column = replace(column, unit=_DAY)
        columns[index] = column
