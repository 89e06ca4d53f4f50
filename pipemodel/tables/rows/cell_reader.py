"""Reading a table's rows of cells by its layout."""

from collections.abc import Collection, Iterable
from typing import Any

from pipemodel.errors import ColumnError, InputError
from pipemodel.tables.columns.cells import Reading, is_blank
from pipemodel.tables.columns.layout import Layout
from pipemodel.tables.columns.outcomes import read_cell
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.inspection.labels import SEPARATOR


class CellReader:
    """Reads cells by a table's layout, and each distinct cell of a column only once."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._memory: dict[int, dict[Cell, Reading | None]] = {i: {} for i in layout.columns}
        self._places: dict[str, list[int]] = {}
        for index, column in layout.columns.items():
            self._places.setdefault(column.field.column, []).append(index)

    def places(self, columns: Collection[str]) -> list[int]:
        """Find the positions in the table that give any of these canonical columns."""
        return [index for column in columns for index in self._places.get(column, ())]

    def read(self, cells: list[Cell], places: Iterable[int]) -> list[Reading]:
        """Read a row's filled cells at these positions. An unreadable one raises `ColumnError`."""
        readings = []
        for index in places:
            cell, memory = cells[index], self._memory[index]
            if cell not in memory:
                column = self.layout.columns[index]
                try:
                    memory[cell] = read_cell(column, cell)
                except InputError as error:
                    raise ColumnError(repr(column.header), str(error)) from None
            if reading := memory[cell]:
                readings.append(reading)
        return readings

    def value(self, cells: list[Cell], column: str) -> Any:
        """Read one canonical column of a row, or return None if it is empty or unreadable."""
        try:
            readings = self.read(cells, self._places.get(column, ()))
        except ColumnError:
            return None
        return readings[0].value if readings and readings[0].field == column else None

    def text(self, cells: list[Cell], column: str) -> str:
        """Join the distinct texts of a row's cells that give one canonical column."""
        texts = [
            cell_text(cells[i]) for i in self._places.get(column, ()) if not is_blank(cells[i])
        ]
        return texts[0] if len(texts) == 1 else SEPARATOR.join(dict.fromkeys(texts))
