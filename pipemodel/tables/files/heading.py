"""Finding a table's header, which may run over several rows."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from pipemodel.tables.files import sheets
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.units import find_unit

Recognise = Callable[[str], str | None]
Record = tuple[int, list[Cell]]

HEADER_WITHIN_ROWS = 100
SHORTEST_HEADER = 2
_NO_UNIT = re.compile(r"[-–—]*|adim\.?|n/?a|text|none|units?:?|unidades?:?", re.I)
_NUMBER = re.compile(r"-?\d[\d.,]*")


def count_numbers(cells: Sequence[Cell]) -> int:
    return sum(isinstance(cell, float) or bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _named(cells: Sequence[Cell], recognise: Recognise) -> set[str]:
    texts = (cell for cell in cells[: sheets.MAX_COLUMNS] if isinstance(cell, str) and cell)
    return {column for text in texts if (column := recognise(text))}


def find_header(top: Sequence[Sequence[Cell]], recognise: Recognise) -> tuple[int, set[str]]:
    """The row that names most columns, and those columns."""
    best: tuple[int, set[str]] = (0, set())
    for index, row in enumerate(top):
        # A row of data may hold words such as "Metal loss" or "Internal" too.
        numbers = count_numbers(row)
        if 2 * numbers >= len(row) or numbers >= len(named := _named(row, recognise)):
            continue
        # Of two rows of headings, the lower has the symbols and the units.
        if len(named) > len(best[1]) or (len(named) == len(best[1]) > 2 and index == best[0] + 1):
            best = (index, named)
    return best


def widest_row_of_words(top: Sequence[Sequence[Cell]]) -> int | None:
    """The likeliest header where none is understood: it has no numbers, and numbers follow."""
    widths = [0 if count_numbers(row) else sum(cell != "" for cell in row) for row in top]
    index = widths.index(max(widths))
    is_header = widths[index] >= SHORTEST_HEADER and any(map(count_numbers, top[index:]))
    return index if is_header else None


def is_header(cells: Sequence[Cell], recognise: Recognise, columns: int) -> bool:
    for cell in cells:
        if not isinstance(cell, str) or cell[:1].isdigit():
            return False
    return len(_named(cells, recognise)) > max(SHORTEST_HEADER, columns // 2)


def read_heading(
    records: Sequence[Record], start: int, recognise: Recognise
) -> tuple[list[str], int, int]:
    """The headers, with the rows above and below `start` that belong to them: from, and up to."""
    headers, first, end = _texts(records[start][1]), start, start + 1
    if start and sum(cell != "" for cell in records[start - 1][1]) > 1:
        joined = _join(_texts(records[start - 1][1]), headers, recognise, is_upper_main=False)
        if not count_numbers(records[start - 1][1]) and _gain(joined, headers, recognise):
            headers, first = joined, start - 1
    for _, cells in records[end : end + 3]:
        # Cells merged downwards repeat the row above.
        above = _texts(records[end - 1][1])
        pairs = zip_longest(_texts(cells), above, fillvalue="")
        own = [text if text != over else "" for text, over in pairs]
        if _is_units(own):
            pairs = zip_longest(headers, own, fillvalue="")
            headers = [_with_unit(header, unit) for header, unit in pairs]
        elif not _is_numbering(cells):
            joined = _join(headers, own, recognise, is_upper_main=True)
            if any(text[:1].isdigit() for text in own) or not _gain(joined, headers, recognise):
                break
            headers = joined
        end += 1
    return headers, first, end


def _texts(cells: Sequence[Cell]) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in cells]


def _join(
    upper: list[str], lower: list[str], recognise: Recognise, *, is_upper_main: bool
) -> list[str]:
    """Such as "Depth" over "max. [%]". A heading of a group is dropped where it adds nothing."""
    headers = []
    for over, under in zip_longest(upper, lower, fillvalue=""):
        both = " ".join(dict.fromkeys(filter(None, (over, under))))
        is_whole_below = under and not recognise(both) and recognise(under)
        headers.append(
            under if is_whole_below and not (is_upper_main and recognise(over)) else both
        )
    return headers


def _gain(joined: list[str], headers: list[str], recognise: Recognise) -> bool:
    """Whether more columns are understood, or headers that were alike are told apart."""

    def merit(texts: list[str]) -> tuple[int, int]:
        return len(_named(texts, recognise)), -sum(texts.count(t) > 1 for t in texts if t)

    return merit(joined) > merit(headers)


def _is_numbering(cells: Sequence[Cell]) -> bool:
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
