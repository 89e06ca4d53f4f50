"""OpenDocument workbooks, through odfdo."""

import io
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from odfdo import Document

from pipemodel.tables.files.sheets import Cell, MergedRange, as_cell

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384


class OdsBook:
    """An ODS workbook. It knows the merges and hidden rows of those rows that have been read."""

    def __init__(self, content: bytes) -> None:
        document = Document(io.BytesIO(content))
        self._tables: dict[str, Any] = {str(table.name): table for table in document.body.tables}
        self.is_visible = {name: document.get_table_displayed(name) for name in self._tables}
        self._merges: dict[str, list[MergedRange]] = {}
        self._hidden: dict[str, set[int]] = {}

    def rows(self, name: str) -> Iterator[list[Cell]]:
        """Yield a sheet's rows from the first, with the empty ones among them."""
        # A row or a cell is stored once with its count, often a million times for an empty one.
        self._merges[name], self._hidden[name] = [], set()
        down = empty = 0
        for row in self._tables[name].get_elements("descendant::table:table-row"):
            cells = self._cells(row, down, self._merges[name])
            count = min(row.repeated or 1, _LAST_ROW - down)
            if cells:
                yield from ([] for _ in range(empty))
                yield from (list(cells) for _ in range(count))
                if row.get_attribute_string("table:visibility") in ("collapse", "filter"):
                    self._hidden[name].update(range(down + 1, down + count + 1))
            down, empty = down + count, 0 if cells else empty + count

    def merges(self, name: str) -> list[MergedRange]:
        """List a sheet's merged cells."""
        return self._merges[name]

    def hidden_rows(self, name: str) -> set[int]:
        """Find the numbers of a sheet's hidden rows, counted from 1."""
        return self._hidden[name]

    def _cells(self, row: Any, down: int, merges: list[MergedRange]) -> list[Cell]:
        cells: list[Cell] = []
        across = 0
        for cell in row.children:
            count = min(cell.repeated or 1, _LAST_COLUMN - across)
            if (value := _value(cell)) != "":
                cells += [""] * (across - len(cells)) + [value] * count
                high = int(cell.get_attribute_string("table:number-rows-spanned") or 1)
                wide = int(cell.get_attribute_string("table:number-columns-spanned") or 1)
                if high * wide > 1:
                    merges.append(MergedRange(down, across, down + high - 1, across + wide - 1))
            across += count
        return cells


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None or value == "":
        # An error, or a formula that was never computed, must not pass for an empty cell.
        text = "".join(each.inner_text for each in cell.children if each.tag == "text:p")
        formula = cell.formula if cell.type is None else None
        return as_cell(text or (formula and "=" + formula.partition("=")[2]))
    is_percent = cell.type == "percentage"
    return as_cell(float(value) if isinstance(value, Decimal) else value, "%" if is_percent else "")
