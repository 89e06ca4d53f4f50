"""A scan's file as numbered rows of cells."""

import re
from collections.abc import Iterable
from pathlib import Path

from pipemodel.tables.files import sheets
from pipemodel.tables.files.sheets import Cell
from pipemodel.tables.files.workbook import Workbook, is_workbook

Rows = list[tuple[int, list[Cell]]]
"""The rows that hold anything, by number, without their empty last cells."""

_NUMBER = re.compile(
    r"[+\-−]?(\d[\d.,:]*|[.,]\d+)(?<![,:])([eE][+-]?\d+)? ?([^\W\d]{1,7}\.?|[%°º\"]|o'clock|h\d\d)?"
)
_SAMPLE_CHARACTERS = 200_000


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number, with or without a unit, or a clock position."""
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell))


def read_rows(path: Path) -> dict[str, Rows]:
    """Read the rows of each visible sheet, by its name. A text file is one sheet with no name."""
    content = sheets.read_bytes(path)
    if is_workbook(content):
        book = Workbook(content, str(path))
        return {name: _numbered(book.rows(name)) for name in book.visible or book.names}
    text, _ = sheets.decode(content, str(path))

    def score(delimiter: str) -> float:
        rows = _split(text[:_SAMPLE_CHARACTERS], delimiter, path, strict=False)
        counts = (sum(map(is_number, cells)) for cells in rows)
        # Spaces hide empty cells, so they must be clearly the better reading.
        return sum(count for count in counts if count > 1) / (2 if delimiter == " " else 1)

    delimiter = max([*sheets.DELIMITERS, " "], key=score)
    return {"": _numbered(_split(text, delimiter, path, strict=True))}


def _split(text: str, delimiter: str, path: Path, *, strict: bool) -> Iterable[list[Cell]]:
    if delimiter == " ":
        return ([*line.split()] for line in text.splitlines())
    return sheets.split_text(text, delimiter, str(path), strict=strict)


def _numbered(rows: Iterable[list[Cell]]) -> Rows:
    kept = []
    for number, cells in enumerate(rows, start=1):
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append((number, cells))
    return kept
