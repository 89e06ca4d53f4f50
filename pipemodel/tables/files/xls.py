"""Workbooks of Excel 97 to 2003, through xlrd."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

from pipemodel.tables.files.sheets import Cell, MergedRange, as_cell


class XlsBook:
    """An XLS workbook."""

    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        self.is_visible = {sheet.name: sheet.visibility == 0 for sheet in self._book.sheets()}

    def rows(self, name: str) -> Iterator[list[Cell]]:
        """Yield a sheet's rows from the first, with the empty ones among them."""
        for cells in self._book.sheet_by_name(name).get_rows():
            yield [self._cell(cell) for cell in cells]

    def merges(self, name: str) -> list[MergedRange]:
        """List a sheet's merged cells."""
        ranges = self._book.sheet_by_name(name).merged_cells
        return [
            MergedRange(top, left, below - 1, beyond - 1) for top, below, left, beyond in ranges
        ]

    def hidden_rows(self, name: str) -> set[int]:
        """Find the numbers of a sheet's hidden rows, counted from 1."""
        rows = self._book.sheet_by_name(name).rowinfo_map
        return {index + 1 for index, row in rows.items() if row.hidden}

    def _cell(self, cell: Any) -> Cell:
        book = self._book
        match cell.ctype:
            case xlrd.XL_CELL_NUMBER:
                shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return as_cell(cell.value, (shown and shown.format_str) or "")
            case xlrd.XL_CELL_DATE:
                epoch = CALENDAR_MAC_1904 if book.datemode else CALENDAR_WINDOWS_1900
                return as_cell(from_excel(cell.value, epoch))
            case xlrd.XL_CELL_BOOLEAN:
                return as_cell(bool(cell.value))
            case xlrd.XL_CELL_ERROR:
                return as_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        return as_cell(cell.value)
