"""Deciding what each column of a table is, from its header, its cells and its neighbours."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from pipemodel.messages import Message
from pipemodel.numerals import Mark, choose_mark, decimal_marks
from pipemodel.tables.columns import lists
from pipemodel.tables.columns.cells import Column, is_blank
from pipemodel.tables.columns.clock import clock_unit
from pipemodel.tables.columns.contents import bare_numbers, field_for, sample
from pipemodel.tables.columns.headers import interpret, nearest_column
from pipemodel.tables.columns.letters import settle_letters
from pipemodel.tables.columns.loads import sense_of
from pipemodel.tables.columns.lookalikes import lookalikes
from pipemodel.tables.columns.mapping import mapped_columns
from pipemodel.tables.columns.section_columns import settle_sections
from pipemodel.tables.columns.spelling import Field
from pipemodel.tables.columns.tested_columns import settle_tested
from pipemodel.tables.columns.undecided import Columns
from pipemodel.tables.columns.unread_loads import settle_loads, unread_loads
from pipemodel.tables.columns.vocabulary import (
    MEASURED,
    OF_A_RECTANGLE,
    SECTION_FIELDS,
    SIGNED_BY_WORDS,
)
from pipemodel.tables.files.grid import Grid
from pipemodel.tables.files.sheets import Cell
from pipemodel.tables.table import ColumnUse
from pipemodel.units import Unit

_BEARING_ON_RESULTS = ("distance_m", "maop_mpa", "water_depth_m")
_DISPENSABLE = (*_BEARING_ON_RESULTS, "joint_length_m", "weld_distance_m")
_SIZES = ("thickness_mm", "defect_depth_mm", "defect_length_mm", "defect_width_mm")
_ONE_IS_ENOUGH = ("clock_position_deg", "joint", "joint_length_m", "weld_distance_m", "source")


@dataclass(frozen=True)
class Layout:
    """What each column of a table is. Columns are known by their positions, counted from 0.

    Attributes
    ----------
    headers : list of str
        Every header.
    columns : dict of int to Column
        The columns to read.
    unread : dict of int to str
        Why each other column is not read. The reason is empty if it was not understood.
    is_list : bool
        Whether the table is an inspection list, and not a table of separate pipes.
    has_tests : bool
        Whether it gives measured failures, and so is a table of specimens.
    warnings : list of str
        For the unread columns that may bear on the results.
    ignored : frozenset of int
        The unread columns that the user asked to ignore.
    is_attached : bool
        Whether it is a table of defects that a row names. No option of a command reaches that.
    """

    headers: list[str]
    columns: dict[int, Column]
    unread: dict[int, str]
    is_list: bool = False
    has_tests: bool = False
    warnings: list[str] = field(default_factory=list)
    ignored: frozenset[int] = frozenset()
    is_attached: bool = False

    def uses(self) -> list[ColumnUse]:
        """Say how each column was understood, from left to right."""
        uses = {
            index: ColumnUse(self.headers[index], None, why) for index, why in self.unread.items()
        }
        uses |= {index: _column_use(column) for index, column in self.columns.items()}
        return [uses[index] for index in sorted(uses)]


def _column_use(column: Column) -> ColumnUse:
    sense = column.sense if column.field.name in SIGNED_BY_WORDS else None
    meaning = column.field.meaning
    if column.bearing and column.bearing.kind != "bare":
        meaning = f"at {column.bearing.number:g}°"
    parts = (column.unit.name if column.unit else "", meaning, sense)
    return ColumnUse(
        column.header,
        column.field.column,
        (" " if column.field.meaning.startswith("of") else ", ").join(filter(None, parts)),
    )


def find_layout(
    grid: Grid, mapping: Mapping[str, str], settings: Collection[str], *, is_attached: bool = False
) -> Layout:
    """Decide what each column of a table is.

    Parameters
    ----------
    grid : Grid
        The table.
    mapping : mapping of str to str
        What the user says that headers mean.
    settings : collection of str
        The canonical columns that the user gives apart from the table.
    is_attached : bool, default False
        Whether it is a table of defects. That is a list, and only `OF_A_RECTANGLE` is read of it.

    Returns
    -------
    Layout
    """
    headers = [header or f"column {index + 1}" for index, header in enumerate(grid.headers)]
    cells = _distinct_cells(grid)
    columns = Columns(grid, headers, cells)
    _read_headers(columns, mapping)
    _leave_other_sizes(columns)
    meanings = {i: each for i, each in columns.meanings.items() if i in columns.read}
    settle_letters(columns.read, meanings, cells, settings)
    if is_attached:
        _leave_all_but_rectangles(columns)
    if lists.is_of_a_line(columns):
        for index in columns.guessed(*MEASURED):
            if headers[index] not in MEASURED:
                columns.leave(index, "in an inspection list this is a prediction, not a test")
    if has_tests := bool(columns.giving(*MEASURED)):
        lists.read_as_tests(columns)
    else:
        lists.find_by_values(columns)
    settle_tested(columns, has_tests=has_tests or not set(settings).isdisjoint(MEASURED))
    is_list = not has_tests and (
        is_attached or lists.is_of_a_line(columns) or bool(columns.giving("feature_type"))
    )
    if is_list:
        lists.read_as_list(columns)
    if is_attached:
        # The cells may have shown a grade or a clock position since.
        _leave_all_but_rectangles(columns)
    else:
        settle_loads(columns, settings, is_list=is_list)
    warnings = settle_sections(columns, settings, is_list=is_list)
    warnings += _leave_without_unit(columns)
    warnings += unread_loads(columns, settings, is_list=is_list)
    warnings += lookalikes(columns, settings, has_tests, is_attached)
    _leave_duplicates(columns)
    _settle_numbers(columns.read, cells, grid.delimiter)
    read = dict(sorted(columns.read.items()))
    unread = dict(sorted(columns.unread.items()))
    ignored = frozenset(columns.mapped & unread.keys())
    return Layout(headers, read, unread, is_list, has_tests, warnings, ignored, is_attached)


def _read_headers(columns: Columns, mapping: Mapping[str, str]) -> None:
    mapped = mapped_columns(columns.grid.source, columns.headers, mapping)
    columns.mapped = set(mapped)
    columns.read = {index: column for index, column in mapped.items() if column}
    columns.unread = {index: "as asked" for index, column in mapped.items() if not column}
    for index, header in enumerate(columns.grid.headers):
        if index in mapped or not (header or columns.cells[index]):
            continue
        if (meaning := interpret(header)) is None:
            columns.unread[index] = ""
            if near := nearest_column(header):
                columns.unread[index] = f"did you mean {near}?"
                columns.misspelt.add(index)
            continue
        columns.meanings[index] = meaning
        if found := field_for(meaning, columns.cells[index], index):
            columns.read[index] = Column(
                header, found, meaning.unit, sense=sense_of(header), bearing=meaning.bearing
            )
        elif meaning.fields[0].name == "diameter_mm":
            columns.unread[index] = "a nominal size is not the outside diameter"
        else:
            columns.unread[index] = ""


def _leave_all_but_rectangles(columns: Columns) -> None:
    for index, column in list(columns.read.items()):
        if column.field.column not in OF_A_RECTANGLE or column.field.name in SECTION_FIELDS:
            columns.leave(index, "it does not describe a rectangle")


def _leave_other_sizes(columns: Columns) -> None:
    """Beside sizes in mm, a "Depth", "Length" or "E" in metres is not the defect's."""
    for name in _SIZES:
        places = columns.guessed(name)
        long = [index for index in places if lists.is_in_long_unit(columns, index)]
        for index in long if len(long) < len(places) else ():
            if max(bare_numbers(sample(columns.cells[index])), default=0) > 1:
                columns.leave(index, "")


def _leave_without_unit(columns: Columns) -> list[str]:
    """Leave out the optional columns that have no unit, and warn of those that matter."""
    left = []
    for index in columns.guessed(*_DISPENSABLE):
        column = columns.read[index]
        if not column.unit and bare_numbers(columns.cells[index][:50]):
            name = column.field.name
            columns.leave(index, f"it has no unit; use --map '{column.header}={name} [UNIT]'")
            if name in _BEARING_ON_RESULTS:
                left.append((index, name))
    return [
        Message(
            "column {!r} was not read: {}",
            columns.headers[index],
            columns.unread[index],
            subject=name,
        )
        for index, name in left
        if not columns.giving(name)
    ]


def _leave_duplicates(columns: Columns) -> None:
    """Of several columns for a name or a place, keep the best.

    Several columns for one size are all kept, since each row checks that they agree.
    """
    for chosen in [columns.read[index] for index in columns.mapped if index in columns.read]:
        is_one_of_several = chosen.field.name in SECTION_FIELDS
        if chosen.field.column not in ("note", "feature_type") and not is_one_of_several:
            for index in columns.guessed(chosen.field.column):
                columns.leave(index, f"--map chose {chosen.header!r}")
    for name in ("id", "distance_m", *_ONE_IS_ENOUGH):
        if len(places := columns.guessed(name)) < 2:
            continue
        best = places[0]
        if name == "distance_m":
            best = lists.best_distance(columns, places)
        elif name == "clock_position_deg":
            best = lists.best_clock(columns, places)
        elif name == "joint":
            best = max(places, key=lambda index: len(columns.cells[index]))
        elif name == "id":
            keys = {index: columns.meanings[index].key for index in places}
            best = max(places, key=lambda i: (keys[i] == "id", len(columns.cells[i]), len(keys[i])))
        for index in set(places) - {best}:
            columns.leave(index, f"{columns.headers[best]!r} gives {name}")


def with_marks(grid: Grid, columns: Mapping[int, Column]) -> dict[int, Column]:
    """Give some columns of a table their decimal marks, as `find_layout` does for a list's."""
    numeric = {index: Column("", Field("", "number")) for index in range(len(grid.headers))}
    marks = _marks(numeric | dict(columns), _distinct_cells(grid), grid.delimiter)
    return {index: replace(column, mark=marks[index]) for index, column in columns.items()}


def _distinct_cells(grid: Grid) -> list[list[Cell]]:
    distinct = (dict.fromkeys(grid.column(index)) for index in range(len(grid.headers)))
    return [[cell for cell in cells if not is_blank(cell)] for cells in distinct]


def _settle_numbers(
    columns: dict[int, Column], cells: list[list[Cell]], delimiter: str | None
) -> None:
    for index, mark in _marks(columns, cells, delimiter).items():
        columns[index] = replace(
            columns[index], mark=mark, unit=_unit(columns[index], cells[index])
        )


def _marks(
    columns: Mapping[int, Column], cells: list[list[Cell]], delimiter: str | None
) -> dict[int, Mark]:
    """For each column of numbers, the decimal mark that it proves, or else the table's."""
    proven = {
        index: decimal_marks(cell for cell in cells[index] if isinstance(cell, str))
        for index, column in columns.items()
        if column.field.kind != "text"
    }
    in_table = set().union(*proven.values())
    commas = sum("," in cell for index in proven for cell in cells[index] if isinstance(cell, str))
    chosen: dict[int, Mark] = {}
    for index, marks in proven.items():
        chosen[index] = choose_mark(marks or in_table, delimiter)
        if chosen[index] == "." and commas == 1 and columns[index].field.kind != "pressure":
            # One 1,270 among decimal points is as likely a slip as a thousands separator.
            chosen[index] = "unknown"
    return chosen


def _unit(column: Column, cells: list[Cell]) -> Unit | None:
    """The header's unit, unless the numbers show spreadsheet times, degrees or negative depths."""
    unit = column.unit
    if column.field.name == "clock_position_deg":
        return clock_unit(unit, bare_numbers(sample(cells)))
    if column.field.name == "water_depth_m" and unit:
        numbers = bare_numbers(cells)
        if numbers and min(numbers) < 0 and max(numbers) <= 0:
            return Unit(f"{unit.name}, negative downwards", "length", -unit.size)
    return unit
