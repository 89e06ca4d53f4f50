"""Finding the readings in a testing machine's export, among its preambles and summaries."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.curves.readings import FEWEST_LOGGED
from pipemodel.errors import InputError, located
from pipemodel.numerals import Mark, choose_mark, decimal_marks, row_numbers, shorten, split_number
from pipemodel.tables.columns.cells import is_blank
from pipemodel.tables.coupons.channels import (
    DEFORMATIONS,
    LOADS,
    Channel,
    bare_unit,
    channel,
    is_unit,
)
from pipemodel.tables.files import sheets
from pipemodel.tables.files.grid import quoted, remark_in
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.files.workbook import Workbook, is_workbook
from pipemodel.units import fold

Rows = list[list[Cell]]

_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,' ]*([eE][-+]?\d+)?\s*(%|[A-Za-z]{1,3})?")
_CHARACTERS_JUDGED, _CELLS_JUDGED = 100_000, 300
_MOST_HEADING_ROWS = 4
_COMPRESSION = re.compile(r"compress(ion|ive|ao)|druckversuch|stauchversuch")
_TENSION = re.compile(r"tensile|tension|tracao|traction|zugversuch")
_SPACES = " "
_BETWEEN_HEADERS = re.compile(r"\s{2,}|\t|(?<=[)\]])\s(?![(\[])")


@dataclass
class Export:
    """The readings of one test, and all else that its file holds.

    Attributes
    ----------
    source : str
        The file, and the sheet if the workbook has several.
    headers : list of str
        With any row of units joined on in brackets.
    records : list of (int, list of cell)
        The readings, each with its row's number as a spreadsheet shows it.
    has_unit_row : bool
        Whether the units stand on a row of their own.
    preambles : list of rows
        The rows above the readings, those below them, and those of sheets that hold no readings.
    sheet : str
        The name of the sheet.
    delimiter : str or None
        What separates the cells of a text file.
    notices : list of str
        What was not read.
    """

    source: str
    headers: list[str]
    records: list[tuple[int, list[Cell]]]
    has_unit_row: bool
    preambles: list[Rows]
    sheet: str = ""
    delimiter: str | None = None
    notices: list[str] = field(default_factory=list)

    def channels(self) -> list[Channel]:
        """The columns that may be of use for a curve, and hold at least two numbers."""
        return [
            each
            for each in _channels(self.headers)
            if sum(map(is_number, self.cells(each.position)[:_CELLS_JUDGED])) > 1
        ]

    def tells_of_compression(self) -> bool:
        """Whether the words round the readings name a compression test, and no tensile one."""
        texts = (cell for rows in self.preambles for cells in rows for cell in cells)
        words = fold(" ".join(text for text in texts if isinstance(text, str)))
        return bool(_COMPRESSION.search(words)) and not _TENSION.search(words)

    def cells(self, position: int) -> list[Cell]:
        """The cells of one column, with "" where a row ends before it."""
        return [cells[position] if position < len(cells) else "" for _, cells in self.records]

    def values(self, column: Channel, measure: str) -> Floats:
        """Read a column of this kind of `Unit`, in mm, MPa, kN or parts of one.

        An empty cell is NaN, and so is an unreadable one if a machine wrote the file.
        """
        cells, mark = self.cells(column.position), self._mark(column.position)
        bare_size = column.unit.size if column.unit else 1.0 if measure == "fraction" else None
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            try:
                number, written = _number(cell, mark)
                if written and not ((unit := bare_unit(written)) and unit.kind == measure):
                    raise InputError(f"{shorten(written)!r} is no unit of {measure}")
            except InputError:
                if len(cells) < FEWEST_LOGGED:
                    with located(f"row {self.records[index][0]}, column {column.header!r}"):
                        raise
                continue
            size = unit.size if written and unit else bare_size
            if size is None and number:
                example = {"pressure": "MPa", "force": "kN"}.get(measure, "mm")
                raise InputError(
                    f"column {column.header!r} has no unit; write it in the header, as "
                    f"'{column.header} [{example}]'"
                )
            values[index] = number * (size or 0.0)
        return values

    def _mark(self, position: int) -> Mark:
        some = [cells for _, cells in self.records[:: len(self.records) // _CELLS_JUDGED + 1]]
        own = [row[position] for row in some if position < len(row)]
        marks = decimal_marks(cell for cell in own if isinstance(cell, str)) or decimal_marks(
            cell for row in some for cell in row if isinstance(cell, str)
        )
        return choose_mark(marks, self.delimiter)


def _number(cell: Cell, mark: Mark) -> tuple[float, str]:
    """A cell's number and what follows it. Machines write so many that `float` is tried first."""
    if not isinstance(cell, str):
        return cell, ""
    if mark in (".", "unknown") or "." not in cell:
        try:
            if math.isfinite(number := float(cell.replace(",", ".") if mark == "," else cell)):
                return number, ""
        except ValueError:
            pass
    if is_blank(cell):
        raise InputError("a cell is empty")
    return split_number(cell, mark)


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a short unit."""
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def read_export(path: Path, sheet: str | None = None) -> Export:
    """Find the one test in a file of text or a workbook, or raise `InputError`."""
    content = sheets.read_bytes(path)
    if is_workbook(content):
        return _from_workbook(Workbook(content, str(path)), str(path), sheet)
    if sheet is not None:
        raise InputError(f"{path}: is a text file, which has no sheet {sheet!r}")

    def score(text: str, delimiter: str) -> int:
        found = _tables(_split(text[:_CHARACTERS_JUDGED], delimiter, str(path), strict=False), "")
        return max((len(_channels(each.headers)) * len(each.records) for each in found), default=0)

    def best_score(text: str) -> int:
        return max(score(text[: _CHARACTERS_JUDGED // 10], each) for each in sheets.DELIMITERS)

    text, _ = sheets.decode(content, str(path), best_score)
    delimiter = max(sheets.DELIMITERS, key=lambda each: score(text, each))
    if not score(text, delimiter) and score(text, _SPACES):
        delimiter = _SPACES
    rows = _split(text, delimiter, str(path), strict=True)
    export = _only_test(_tables(rows, str(path)), str(path), [rows])
    export.delimiter = delimiter
    for number, cells in export.records:
        if delimiter == "," and any(cells[len(export.headers) :]):
            raise InputError(
                f"{path}, row {number}: has {len(cells)} cells under {len(export.headers)} "
                "headers; with decimal commas, separate the cells by semicolons"
            )
    return export


def _split(text: str, delimiter: str, source: str, *, strict: bool) -> Rows:
    if delimiter != _SPACES:
        return list(sheets.split_text(text, delimiter, source, strict=strict))
    rows: Rows = []
    for line in text.splitlines():
        words = line.lstrip("# ").split()
        headers = _BETWEEN_HEADERS.split(line.strip("# \t"))
        rows.append(list(words if all(map(is_number, words)) or len(headers) < 2 else headers))
    return rows


def _from_workbook(book: Workbook, source: str, sheet: str | None) -> Export:
    names = book.visible or book.names
    tops = {name: book.first_rows(name, _CELLS_JUDGED) for name in names}
    longest = {
        name: max((len(each.records) for each in _tables(top, source)), default=0)
        for name, top in tops.items()
    }
    logged = [name for name in names if longest[name] >= FEWEST_LOGGED]
    if sheet is not None:
        tests = [name for name in book.names if name.strip().lower() == sheet.strip().lower()]
        if not tests:
            raise InputError(f"{source}: has no sheet {sheet!r}; it has {quoted(book.names)}")
    elif not (tests := logged or [name for name in names if longest[name]]):
        raise _no_readings(source, list(tops.values()))
    if len(tests) > 1:
        raise InputError(
            f"{source}: several sheets hold a test: {quoted(tests[:12])}; name one after the "
            f"file, as in '{Path(source).name}#{tests[0]}'"
        )
    name, rows = tests[0], book.table_rows(tests[0])
    source += f", sheet {name}" if len(book.names) > 1 else ""
    export = _only_test(_tables(rows, source), source, [rows])
    export.sheet = name
    export.preambles += [top for each, top in tops.items() if each not in (name, *logged)]
    return export


def _only_test(tables: list[Export], source: str, searched: list[Rows]) -> Export:
    if not tables:
        raise _no_readings(source, searched)
    longest = max(tables, key=lambda each: len(each.records))
    least = min(FEWEST_LOGGED, len(longest.records))
    if len(tests := [each for each in tables if len(each.records) >= least]) > 1:
        starts = row_numbers([each.records[0][0] for each in tests])
        raise InputError(
            f"{source}: holds several tests, which start in {starts}; give each a file or a sheet "
            "of its own"
        )
    return longest


def _no_readings(source: str, searched: list[Rows]) -> InputError:
    """Name the headers over the longest run of numbers, since those were not understood."""
    best: tuple[int, list[Cell]] = (0, [])
    for rows in searched:
        heading, run = list[Cell](), 0
        for cells in rows:
            filled = [cell for cell in cells if cell != ""]
            run = run + 1 if sum(map(is_number, filled)) > 1 else 0
            if filled and not run and not _is_unit_row(cells):
                heading = filled
            best = max(best, (run, heading), key=lambda each: each[0])
    if best[0] < 2:
        return InputError(f"{source}: has no columns of numbers")
    found = f"its headers are {quoted(best[1][:8])}" if best[1] else "its numbers have no headers"
    return InputError(
        f"{source}: needs a column of strain, and one of stress or force, but {found}; head them "
        "like 'engineering strain [%]' and 'engineering stress [MPa]'"
    )


def _channels(headers: Sequence[str]) -> list[Channel]:
    found = (channel(position, text) for position, text in enumerate(headers) if text)
    return [each for each in found if each]


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in cells[: sheets.MAX_COLUMNS]]


def _is_unit_row(cells: Sequence[Cell]) -> bool:
    texts = [text for text in _texts(cells) if text]
    return sum(map(is_number, texts)) < 2 and 2 * sum(map(is_unit, texts)) >= len(texts) > 0


def _heading_at(rows: Rows, start: int) -> tuple[list[str], bool] | None:
    """The headers, if this row names a load and a deformation, and whether units follow it."""
    headers, has_units = _texts(rows[start]), False
    if len(_channels(headers)) < 2:
        return None
    for cells in rows[start + 1 : start + _MOST_HEADING_ROWS]:
        if sum(map(is_number, cells)) > 1:
            break
        if _is_unit_row(cells):
            units = (text.strip("()[] ") for text in _texts(cells))
            pairs = zip_longest(headers, units, fillvalue="")
            headers = [f"{name} [{unit}]" if unit else name for name, unit in pairs]
            has_units = True
            break
    roles = {each.role for each in _channels(headers)}
    return (headers, has_units) if roles & {*LOADS} and roles & {*DEFORMATIONS} else None


def _tables(rows: Rows, source: str) -> list[Export]:
    """Every table of a load and a deformation. One whose heading repeats goes on as one table."""
    tables: list[Export] = []
    loads: list[int] = []
    remarks: list[list[tuple[int, str]]] = []
    for index, cells in enumerate(rows):
        has_load = any(position < len(cells) and is_number(cells[position]) for position in loads)
        if has_load and not _is_labelled(cells, tables[-1]):
            tables[-1].records.append((index + 1, cells))
        elif heading := _heading_at(rows, index):
            if not tables or heading[0] != tables[-1].headers:
                tables.append(Export(source, heading[0], [], heading[1], [rows[:index]]))
                loads = [each.position for each in _channels(heading[0]) if each.role in LOADS]
                remarks.append([])
        elif tables and tables[-1].records and any(cells) and not _is_unit_row(cells):
            if len(tables[-1].records) < FEWEST_LOGGED and is_number(cells[0]):
                # In a short table, this is a point with a bad cell, which must not go unnoticed.
                tables[-1].records.append((index + 1, cells))
            else:
                text = remark_in(cells) or shorten(" ".join(filter(None, _texts(cells))))
                remarks[-1].append((index + 1, text))
    for table, skipped in zip(tables, remarks, strict=True):
        if table.records:
            table.preambles.append(rows[table.records[-1][0] :][:_CELLS_JUDGED])
        if skipped:
            numbers = row_numbers([number for number, _ in skipped])
            table.notices.append(f"no reading was found in {numbers}, as in {skipped[0][1]!r}")
    return [table for table in tables if len(table.records) > 1]


def _is_labelled(cells: Sequence[Cell], table: Export) -> bool:
    """Whether a word opens the row where the readings have none, as in a row of maxima."""
    first = cells[0]
    if not (isinstance(first, str) and first[:1].isalpha() and table.records):
        return False
    usual = table.records[0][1][0]
    return (usual == "" or is_number(usual)) and not is_blank(first)
