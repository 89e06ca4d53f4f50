"""Finding a table's header, which may run over several rows."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from pipemodel.tables.files import sheets
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.units import find_unit

Recognise = Callable[[str], str | None]
"""Gives the column that a header names, or None."""
Record = tuple[int, list[Cell]]
"""A row's number, as a spreadsheet shows it, and its cells."""

HEADER_WITHIN_ROWS = 100
SHORTEST_HEADER = 2
_MOST_ROWS_BELOW = 3
_NO_UNIT = re.compile(r"[-–—]*|adim\.?|n/?a|text|none|units?:?|unidades?:?", re.I)
_NUMBER = re.compile(r"-?\d[\d.,]*")


class HeaderRow(NamedTuple):
    """The position of the likeliest header among some rows, and the columns that it names."""

    position: int
    columns: set[str]


class Heading(NamedTuple):
    """A table's headers, and the slice `first:end` of its records that they were joined from."""

    headers: list[str]
    first: int
    end: int


def count_numbers(cells: Sequence[Cell]) -> int:
    """Count the cells that are bare numbers."""
    return sum(isinstance(cell, float) or bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _named(cells: Sequence[Cell], recognise: Recognise) -> set[str]:
    texts = (cell for cell in cells[: sheets.MAX_COLUMNS] if isinstance(cell, str) and cell)
    return {column for text in texts if (column := recognise(text))}


def find_header(top: Sequence[Sequence[Cell]], recognise: Recognise) -> HeaderRow:
    """Find the row that names most columns among a table's first rows."""
    best = HeaderRow(0, set())
    for index, row in enumerate(top):
        # A row of data may hold words such as "Metal loss" or "Internal" too.
        numbers = count_numbers(row)
        if 2 * numbers >= len(row) or numbers >= len(named := _named(row, recognise)):
            continue
        # Of two rows of headings, the lower has the symbols and the units.
        is_lower_heading = len(named) == len(best.columns) > 2 and index == best.position + 1
        if len(named) > len(best.columns) or is_lower_heading:
            best = HeaderRow(index, named)
    return best


def widest_row_of_words(top: Sequence[Sequence[Cell]]) -> int | None:
    """Guess the header if none is understood: the widest row of words, with numbers below it."""
    widths = [0 if count_numbers(row) else sum(cell != "" for cell in row) for row in top]
    index = widths.index(max(widths))
    is_header = widths[index] >= SHORTEST_HEADER and any(map(count_numbers, top[index:]))
    return index if is_header else None


def is_header(cells: Sequence[Cell], recognise: Recognise, columns: int) -> bool:
    """Whether a row of the body is a second header, in a table whose first names `columns`."""
    for cell in cells:
        if not isinstance(cell, str) or cell[:1].isdigit():
            return False
    return len(_named(cells, recognise)) > max(SHORTEST_HEADER, columns // 2)


def read_heading(records: Sequence[Record], start: int, recognise: Recognise) -> Heading:
    """Join the header at position `start` with the rows above and below that belong to it."""
    headers, first, end = _texts(records[start][1]), start, start + 1
    upper = records[start - 1][1] if start else []
    if sum(cell != "" for cell in upper) > 1:
        joined = _join(_texts(upper), headers, recognise, is_upper_main=False)
        if not count_numbers(upper) and _is_improvement(joined, headers, recognise):
            headers, first = joined, start - 1
    for _, cells in records[end : end + _MOST_ROWS_BELOW]:
        # Cells merged downwards repeat the row above.
        above = _texts(records[end - 1][1])
        pairs = zip_longest(_texts(cells), above, fillvalue="")
        own = [text if text != over else "" for text, over in pairs]
        if _is_units(own):
            pairs = zip_longest(headers, own, fillvalue="")
            headers = [_with_unit(header, unit) for header, unit in pairs]
        elif not _is_numbering(cells):
            joined = _join(headers, own, recognise, is_upper_main=True)
            if any(text[:1].isdigit() for text in own) or not _is_improvement(
                joined, headers, recognise
            ):
                break
            headers = joined
        end += 1
    return Heading(headers, first, end)


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in cells]


def _join(
    upper: list[str], lower: list[str], recognise: Recognise, *, is_upper_main: bool
) -> list[str]:
    """Join two rows of headings, such as "Depth" over "max. [%]".

    The upper one is dropped where it only names a group of columns.
    """
    headers = []
    for over, under in zip_longest(upper, lower, fillvalue=""):
        both = " ".join(dict.fromkeys(filter(None, (over, under))))
        is_whole_below = under and not recognise(both) and recognise(under)
        headers.append(
            under if is_whole_below and not (is_upper_main and recognise(over)) else both
        )
    return headers


def _is_improvement(joined: list[str], headers: list[str], recognise: Recognise) -> bool:
    """Whether more columns are understood, or headers that were alike are told apart."""

    def score(texts: list[str]) -> tuple[int, int]:
        return len(_named(texts, recognise)), -sum(texts.count(t) > 1 for t in texts if t)

    return score(joined) > score(headers)


def _is_numbering(cells: Sequence[Cell]) -> bool:
    """Whether the row only numbers the columns: 1, 2, 3 and so on."""
    texts = [text for text in map(cell_text, cells) if text]
    return len(texts) > 4 and texts == [str(number + 1) for number in range(len(texts))]


def _is_units(texts: Sequence[str]) -> bool:
    bare = [text.strip("()[] ") for text in texts]
    bare = [text for text in bare if not _NO_UNIT.fullmatch(text)]
    units = sum(find_unit(text) is not None for text in bare)
    return 2 * units > len(bare) and not count_numbers(texts)


def _with_unit(header: str, unit: str) -> str:
    unit = unit.strip("()[] ")
    return header if _NO_UNIT.fullmatch(unit) else f"{header} [{unit}]".strip()
