"""Finding the table in a file: its sheet or delimiter, its header, and its row of units."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from pipemodel.errors import InputError
from pipemodel.numerals import shorten
from pipemodel.tables.files import sheets
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.files.workbook import Workbook
from pipemodel.units import find_unit, fold

Recognise = Callable[[str], str | None]

HEADER_WITHIN_ROWS = 100
_SHORTEST_HEADER = 2
_NO_UNIT = re.compile(r"[-–—]*|adim\.?|n/?a|text|none|units?:?|unidades?:?", re.I)
_SUMMARY = re.compile(
    r"(grand |sub)?totals?|sum|soma|mean|average|media|std\.?( dev\.?)?|desvio padrao"
)
_RULE = re.compile(r":?[-–—=_]+:?|```\w*")


@dataclass(frozen=True)
class Grid:
    """A table of any subject, as headers and cells."""

    source: str
    headers: list[str]
    """On one line each, with the row of units joined on."""
    records: list[tuple[int, list[Cell]]]
    """The rows that hold anything, by number. In a text file, their lengths may differ."""
    notices: list[str]
    delimiter: str | None = None
    """None in a workbook."""

    def column(self, index: int) -> list[Cell]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.records]

    def surplus(self, cells: Sequence[Cell]) -> str | None:
        """Why a row of a text file cannot be matched to the headers, if it cannot."""
        if self.delimiter and any(cell != "" for cell in cells[len(self.headers) :]):
            return (
                f"has {len(cells)} cells under {len(self.headers)} headers; put quotation marks "
                f"around any cell that holds {self.delimiter!r}"
            )
        return None


def read_grid(
    path: str | Path, recognise: Recognise, *, sheet: str | None = None, key: str | None = None
) -> Grid:
    """Read CSV, TSV or XLSX. The header is the row in which `recognise` names most columns.

    Of several sheets with a header, one that has the column `key` is preferred.
    """
    content = sheets.read_bytes(Path(path))
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(Workbook(content, str(path)), str(path), recognise, sheet, key)
    if sheet is not None:
        raise InputError(f"{path}: is a text file, which has no sheet {sheet!r}; omit --sheet")
    return _from_text(content, str(path), recognise)


def _from_text(content: bytes, source: str, recognise: Recognise) -> Grid:
    text, code_page = sheets.decode(content, source)

    def merit(delimiter: str) -> tuple[int, int]:
        rows = sheets.split_text(text[:1_000_000], delimiter, source, strict=False)
        top = list(islice(rows, HEADER_WITHIN_ROWS))
        return len(_find_header(top, recognise)[1]), sum(len(row) > 1 for row in top)

    delimiter = max(sheets.DELIMITERS, key=merit)
    notices = [f"the file is not Unicode; it was read as {code_page}"] if code_page else []
    rows = sheets.split_text(text, delimiter, source, strict=True)
    return _grid(source, rows, recognise, notices, delimiter)


def _from_workbook(
    book: Workbook, source: str, recognise: Recognise, sheet: str | None, key: str | None
) -> Grid:
    if sheet is None:
        name = _only_table(book, source, recognise, key)
    elif matches := [each for each in book.names if each.strip().lower() == sheet.strip().lower()]:
        name = matches[0]
    else:
        raise InputError(f"{source}: has no sheet {sheet!r}; it has {quoted(book.names)}")
    notices = []
    if others := [each for each in book.names if each != name]:
        source = f"{source}, sheet {name}"
        if sheet is None:
            notices.append(f"the other sheets were not read: {quoted(others)}; --sheet chooses")
    return _grid(source, book.rows(name), recognise, notices, None)


def _only_table(book: Workbook, source: str, recognise: Recognise, key: str | None) -> str:
    found = {
        name: _find_header(list(book.rows(name, HEADER_WITHIN_ROWS)), recognise)[1]
        for name in book.visible or book.names
    }
    if not found:
        raise InputError(f"{source}: has no sheet of cells")
    tables = [name for name, columns in found.items() if len(columns) > _SHORTEST_HEADER]
    tables = [name for name in tables if key in found[name]] or tables
    if len(tables) > 1:
        raise InputError(
            f"{source}: several sheets hold a table: {quoted(tables)}; choose one with --sheet NAME"
        )
    return tables[0] if tables else max(found, key=lambda name: len(found[name]))


def _find_header(top: Sequence[Sequence[Cell]], recognise: Recognise) -> tuple[int, set[str]]:
    best: tuple[int, set[str]] = (0, set())
    for index, row in enumerate(top):
        texts = (cell for cell in row[: sheets.MAX_COLUMNS] if isinstance(cell, str) and cell)
        named = {column for text in texts if (column := recognise(text))}
        # Of two rows of headings, the lower has the symbols and the units.
        if len(named) > len(best[1]) or (len(named) == len(best[1]) > 2 and index == best[0] + 1):
            best = (index, named)
    return best


def _grid(
    source: str,
    rows: Iterable[list[Cell]],
    recognise: Recognise,
    notices: list[str],
    delimiter: str | None,
) -> Grid:
    records = []
    for number, cells in enumerate(rows, start=1):
        if cells.count("") == len(cells) or _is_rule(cells):
            continue
        if any(cell != "" for cell in cells[sheets.MAX_COLUMNS :]):
            raise InputError(f"{source}: is over the limit of {sheets.MAX_COLUMNS:,} columns")
        records.append((number, cells[: sheets.MAX_COLUMNS]))
        if len(records) > sheets.MAX_ROWS + HEADER_WITHIN_ROWS:
            raise sheets.too_many_rows(source)
    if not records:
        raise InputError(f"{source}: is empty")
    start, named = _find_header([cells for _, cells in records[:HEADER_WITHIN_ROWS]], recognise)
    header, body = records[start][1], records[start + 1 :]
    if not named:
        raise InputError(
            f"{source}: no row looks like a header; the first is {quoted(header[:8])}. Name the "
            "columns as the manual does, or say what they are with --map HEADER=COLUMN"
        )
    if above := [str(number) for number, cells in records[:start] if _count_numbers(cells) > 1]:
        notices.append(f"numbers above the header were not read: row {', '.join(above)}")
    headers = [" ".join(cell_text(cell).split()) for cell in header]
    repeats = [header]
    if body and _is_units(body[0][1]):
        repeats.append(units := body.pop(0)[1])
        headers = [
            _with_unit(name, str(unit)) for name, unit in zip_longest(headers, units, fillvalue="")
        ]
    body = [record for record in body if record[1] not in repeats]
    if not body:
        raise InputError(f"{source}: has a header but no rows")
    for number, cells in body:
        if _is_header(cells, recognise, len(named)):
            raise InputError(
                f"{source}, row {number}: is a second header, unlike the first; give each table "
                "a file or a sheet of its own"
            )
    if delimiter is None:
        headers += [""] * (max(len(cells) for _, cells in body) - len(headers))
    return Grid(source, headers, body, notices, delimiter)


def _is_header(cells: Sequence[Cell], recognise: Recognise, columns: int) -> bool:
    if any(not isinstance(cell, str) or cell[:1].isdigit() for cell in cells):
        return False
    return len(_find_header([cells], recognise)[1]) > max(_SHORTEST_HEADER, columns // 2)


def _count_numbers(cells: Sequence[Cell]) -> int:
    return sum(bool(re.fullmatch(r"-?\d[\d.,]*", cell_text(cell))) for cell in cells)


def _is_rule(cells: Sequence[Cell]) -> bool:
    return all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells if cell != "")


def _is_units(cells: Sequence[Cell]) -> bool:
    texts = [cell_text(cell).strip("()[] ") for cell in cells]
    texts = [text for text in texts if not _NO_UNIT.fullmatch(text)]
    units = sum(find_unit(text) is not None for text in texts)
    return 2 * units > len(texts) and not _count_numbers(cells)


def _with_unit(header: str, unit: str) -> str:
    unit = unit.strip("()[] ")
    return header if _NO_UNIT.fullmatch(unit) else f"{header} [{unit}]".strip()


def remark_in(cells: Sequence[Cell]) -> str | None:
    """The text of a footnote, a comment or a row of totals."""
    filled = [cell for cell in cells if cell != ""]
    if not filled or not isinstance(first := filled[0], str):
        return None
    is_prose = all(isinstance(c, str) and re.search(r"[^\W\d]{2}.* ", c) for c in filled)
    is_note = len(filled) <= 2 and is_prose and not first[0].isdigit()
    is_comment = first.startswith("#") and 2 * len(filled) < len(cells)
    is_summary = first[0].isalpha() and _SUMMARY.fullmatch(fold(first).rstrip(":"))
    return shorten(first) if is_note or is_comment or is_summary else None


def quoted(texts: Iterable[Cell]) -> str:
    return ", ".join(repr(shorten(cell_text(text))) for text in texts)
