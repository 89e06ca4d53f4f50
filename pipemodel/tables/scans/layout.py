"""Finding a scan in its rows: the positions, the readings, and the text around them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from pipemodel.errors import InputError
from pipemodel.numerals import row_numbers, shorten, split_number
from pipemodel.tables.files.grid import HEADER_WITHIN_ROWS
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.scans.legend import subject_of
from pipemodel.tables.scans.rows import Rows, is_number

NO_GRID = "a scan needs positions along its first row and down its first column"
# A list of points that fills less of its grid than this is a cloud.
_LEAST_FILLED = 0.1
_SPACING = re.compile(r"(scan|index) ?resol\w*\.? ?\((\w+)\)\W*(\d[\d.,]*)", re.I)
_SCAN_COUNT = re.compile(r"scan ?qty\.? ?\(sample\)\W*(\d+)", re.I)


@dataclass(frozen=True)
class Line:
    """The positions of one direction, each with its place in the file."""

    cells: list[Cell]
    places: list[str]


@dataclass(frozen=True)
class Layout:
    down: Line
    across: Line
    readings: list[list[Cell]]
    place: Callable[[int, int], str]
    """Of a reading, by its positions in `down` and `across`."""
    corner: str
    titles: list[str]
    notes: list[str] = field(default_factory=list)

    def transposed(self) -> "Layout":
        return replace(
            self,
            down=self.across,
            across=self.down,
            readings=[list(line) for line in zip(*self.readings, strict=True)],
            place=lambda row, column: self.place(column, row),
        )


def holds_grid(rows: Rows) -> bool:
    return _start(rows) is not None


def find_layout(rows: Rows) -> Layout:
    """An error opens with the row that it is about, if there is one."""
    if layout := _from_spacings(rows):
        return layout
    if (start := _start(rows)) is None:
        raise InputError(f"holds no grid of numbers; {NO_GRID}")
    first = rows[start][1]
    if all(map(is_number, first)) and len(first) == 3 == max(len(row[1]) for row in rows[start:]):
        return _from_points(rows[:start], rows[start:])
    return _from_grid(rows[:start], rows[start], rows[start + 1 :])


def _start(rows: Rows) -> int | None:
    """The first row that is rich in numbers, and has a row with a position below it."""
    counts = [sum(map(is_number, cells)) for _, cells in rows[: 2 * HEADER_WITHIN_ROWS]]
    rich = (index for index, count in enumerate(counts) if count >= max(2, max(counts) / 2))
    return next((index for index in rich if _first_body_row(rows[index + 1 : index + 3])), None)


def _first_body_row(rows: Rows) -> list[Cell] | None:
    """A row of units or labels may stand before it, but no `name, value` of a preamble."""
    cells = next((cells for _, cells in rows if any(map(is_number, cells))), None)
    return cells if cells and (is_number(cells[0]) or cells[0] == "" or len(cells) > 3) else None


def _text(cells: Iterable[Cell]) -> str:
    return " ".join(cell_text(cell) for cell in cells if cell != "")


def _titles(rows: Rows) -> list[str]:
    return [_text(cells) for _, cells in rows]


def _place(row: int, column: int) -> str:
    return f"row {row}, column {column + 1}"


def _first_number(cells: Sequence[Cell]) -> int:
    return next(index for index, cell in enumerate(cells) if is_number(cell))


def _columns(header: list[Cell], body: Rows) -> tuple[int, int]:
    """Where the readings start in the body, and where their positions start in the header."""
    placed = [cells for _, cells in body if any(map(is_number, cells))]
    first, start = _first_number(placed[0]) + 1, _first_number(header)
    overhang = len(header) - max(map(len, placed))
    if (
        overhang > 0
        and first + overhang < len(header)
        and not is_number(header[first + overhang - 1])
    ):
        # The corner's text holds the delimiter.
        return first, first + overhang
    if start == first - 1 and overhang == -1:
        # There is no corner at all.
        return first, start
    return max(first, start), max(first, start)


def _from_grid(above: Rows, head: tuple[int, list[Cell]], below: Rows) -> Layout:
    number, header = head
    first, start = _columns(header, below)
    count = 1 + max(index for index, cell in enumerate(header) if is_number(cell)) - start
    across = Line(
        header[start : start + count], [_place(number, start + each) for each in range(count)]
    )
    notes = []
    if beside := header[start + count :]:
        notes.append(
            f"the columns after the last position were not read: {shorten(_text(beside))!r}"
        )
    body, others = _part_body([row for row in below if row[1] != header], first - 1)
    if unread := [number for number, cells in others if any(map(is_number, cells))]:
        notes.append(f"numbers below the grid were not read: {row_numbers(unread)}")
    for number, cells in body:
        if len(cells) > first + count + len(beside):
            raise InputError(
                f"{_place(number, len(cells) - 1)}: has no position above it; if commas mark "
                "decimals, part the cells with semicolons or tabs"
            )
    labels = [_text(cells[: first - 1]) for _, cells in body]
    return Layout(
        Line([cells[first - 1] for _, cells in body], [_place(n, first - 1) for n, _ in body]),
        across,
        [(cells[first:] + [""] * count)[:count] for _, cells in body],
        lambda row, column: _place(body[row][0], first + column),
        _text(header[:start]),
        [*_titles(above + others), *(f"down: {text}" for text in set(labels) if text)],
        notes,
    )


def _part_body(rows: Rows, column: int) -> tuple[Rows, Rows]:
    """The rows that have a position, and the labels and footers. No reading may be passed over."""
    is_placed = [len(cells) > column and is_number(cells[column]) for _, cells in rows]
    if not any(is_placed):
        raise InputError(f"{_place(rows[0][0], column)}: is no position; {NO_GRID}")
    end = len(rows) - is_placed[::-1].index(True)
    for index, (number, cells) in enumerate(rows):
        is_footer = index >= end and bool(re.match(r"[^\W\d]{2}|#", _text(cells)))
        if not (is_placed[index] or is_footer) and any(map(is_number, cells[column:])):
            text = shorten(cell_text(cells[column]))
            raise InputError(f"{_place(number, column)}: {text!r} is no position")
    return (
        [row for row, placed in zip(rows, is_placed, strict=True) if placed],
        [row for row, placed in zip(rows, is_placed, strict=True) if not placed],
    )


def _from_points(above: Rows, rows: Rows) -> Layout:
    """A row for each point: axial and circumferential position and reading, or as headed."""
    headers = [cell_text(cell) for cell in above[-1][1]] if above else []
    headers = headers if len(headers) == 3 else [""] * 3
    subjects = ["axial", "circumferential", "reading"]
    named = [subject_of(header) for header in headers]
    spare = [index for index, subject in enumerate(named) if subject not in subjects]
    order = [
        named.index(each) if each in named else spare.pop(0) if spare else -1 for each in subjects
    ]
    order = [0, 1, 2] if -1 in order else order
    found: dict[tuple[Cell, Cell], tuple[int, Cell]] = {}
    lines: tuple[dict[Cell, str], dict[Cell, str]] = ({}, {})
    for number, cells in rows:
        along, around, reading = ([*cells, "", ""][index] for index in order)
        for line, cell, index in zip(lines, (along, around), order, strict=False):
            if not is_number(cell):
                raise InputError(f"{_place(number, index)}: {cell_text(cell)!r} is no position")
            line.setdefault(cell, _place(number, index))
        if (first := found.setdefault((along, around), (number, reading)))[1] != reading:
            raise InputError(f"row {number}: gives another reading for the point of row {first[0]}")
    if len(found) < _LEAST_FILLED * len(lines[0]) * len(lines[1]) or len(found) == len(lines[0]):
        raise InputError(f"row {rows[0][0]}: the points lie on no grid; export the scan as a grid")
    down, across = (sorted(line, key=_value) for line in lines)
    absent = (0, "")
    return Layout(
        Line(down, [lines[0][cell] for cell in down]),
        Line(across, [lines[1][cell] for cell in across]),
        [[found.get((along, around), absent)[1] for around in across] for along in down],
        lambda row, column: f"row {found.get((down[row], across[column]), absent)[0]}",
        "; ".join(f"{each} {headers[index]}" for each, index in zip(subjects, order, strict=True)),
        _titles(above[:-1] if any(headers) else above),
        [f"was read as a list of points: {', '.join(subjects[order.index(i)] for i in range(3))}"],
    )


def _value(cell: Cell) -> float:
    return split_number(cell.replace(":", "."), ".")[0] if isinstance(cell, str) else cell


def _from_spacings(rows: Rows) -> Layout | None:
    """An instrument's bare readings, under lines such as `Scan Resol. (mm) = 1`."""
    above = [row for row in rows[:HEADER_WITHIN_ROWS] if "=" in cell_text(row[1][0])]
    preamble = "\n".join(_titles(above))
    steps = {name.lower(): (step, unit) for name, unit, step in _SPACING.findall(preamble)}
    count = _SCAN_COUNT.search(preamble)
    body = [row for row in rows if above and row[0] > above[-1][0]]
    if len(steps) < 2 or not count or {len(cells) for _, cells in body} != {int(count[1])}:
        return None

    def line(name: str, count: int) -> Line:
        step, unit = float(steps[name][0].replace(",", ".")), steps[name][1]
        return Line(
            [f"{each * step:.6f} {unit}" for each in range(count)], [f"{name} axis"] * count
        )

    return Layout(
        line("index", len(body)),
        line("scan", int(count[1])),
        [cells for _, cells in body],
        lambda row, column: _place(body[row][0], column),
        steps["scan"][1],
        _titles(above),
        ["has no positions, so its scan and index resolutions give them"],
    )
