"""XLSX workbooks, through openpyxl's streaming reader."""

import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from pipemodel.tables.files.sheets import MAX_ROWS, Cell, MergedRange, as_cell, too_many_rows

_UNCOMPUTED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_FILLED_ROW_ENDS = (b"</v></c></row>", b"</is></c></row>")
# The streaming reader passes over merges and hidden rows, and the full one takes gigabytes.
_MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_HIDDEN = re.compile(rb"""\shidden=["'](?:1|true)""")
_NUMBER = re.compile(rb"""\sr=["'](\d+)""")


class XlsxBook:
    """An XLSX workbook, whose rows are parsed as they are asked for."""

    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        self._values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets = self._values.worksheets
        self.is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in sheets}
        self._last_read = ("", b"")

    @cached_property
    def _formulas(self) -> Any:
        return load_workbook(io.BytesIO(self._content), read_only=True)

    def _xml(self, name: str) -> bytes:
        if self._last_read[0] != name:
            with self._values[name]._get_source() as part:
                self._last_read = (name, part.read())
        return self._last_read[1]

    def rows(self, name: str) -> Iterator[list[Cell]]:
        """Yield a sheet's rows from the first, with the empty ones among them."""
        xml = self._xml(name)
        if sum(map(xml.count, _FILLED_ROW_ENDS)) > MAX_ROWS + 1:
            raise too_many_rows(self._source)
        # A formula that was never computed has no value, and must not pass for an empty cell.
        has_uncomputed = b"<f" in xml and _UNCOMPUTED_FORMULA.search(xml)
        formulas = _all_rows(self._formulas[name]) if has_uncomputed else repeat(())
        for cells, written in zip(_all_rows(self._values[name]), formulas, strict=False):
            row = [_cell(cell) for cell in cells]
            for index, cell in enumerate(written):
                if cell.data_type == "f" and cells[index].data_type == "n" and row[index] == "":
                    row[index] = str(cell.value)
            yield row

    def merges(self, name: str) -> list[MergedRange]:
        """List a sheet's merged cells."""
        corners = (range_boundaries(each.decode()) for each in _MERGE.findall(self._xml(name)))
        return [
            MergedRange(top - 1, left - 1, bottom - 1, right - 1)
            for left, top, right, bottom in corners
        ]

    def hidden_rows(self, name: str) -> set[int]:
        """Find the numbers of a sheet's hidden rows, counted from 1."""
        xml, hidden, number = self._xml(name), set(), 0
        for attributes in _ROW.findall(xml) if b"hidden=" in xml else ():
            number = int(stated[1]) if (stated := _NUMBER.search(attributes)) else number + 1
            if _HIDDEN.search(attributes):
                hidden.add(number)
        return hidden


def _all_rows(sheet: Any) -> Any:
    # Some programs declare a smaller range than they fill.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None or not cell.has_style:
        # Most cells have no style, and looking up a format takes as long as parsing the cell.
        return float(value) if type(value) in (int, float) else as_cell(value)
    return as_cell(value, cell.number_format or "")
