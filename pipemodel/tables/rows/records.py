"""Reading a table's rows of cells by its layout."""

from collections.abc import Collection, Iterable
from typing import Any

from pipemodel.errors import ColumnError, InputError
from pipemodel.tables.columns.cells import Reading, is_blank
from pipemodel.tables.columns.layout import Layout
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.inspection.labels import SEPARATOR


class Records:
    """Reads each distinct cell of a column once."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._memory: dict[int, dict[Cell, Reading | None]] = {i: {} for i in layout.columns}
        self._places: dict[str, list[int]] = {}
        for index, column in layout.columns.items():
            self._places.setdefault(column.field.column, []).append(index)

    def places(self, columns: Collection[str]) -> list[int]:
        return [index for column in columns for index in self._places.get(column, ())]

    def read(self, cells: list[Cell], places: Iterable[int]) -> list[Reading]:
        """Raises `ColumnError`."""
        readings = []
        for index in places:
            cell, memory = cells[index], self._memory[index]
            if cell not in memory:
                column = self.layout.columns[index]
                try:
                    memory[cell] = column.read(cell)
                except InputError as error:
                    raise ColumnError(repr(column.header), str(error)) from None
            if reading := memory[cell]:
                readings.append(reading)
        return readings

    def value(self, cells: list[Cell], column: str) -> Any:
        """None if the row does not give it, or gives nothing that can be read."""
        try:
            readings = self.read(cells, self._places.get(column, ()))
        except ColumnError:
            return None
        return readings[0].value if readings and readings[0].field == column else None

    def text(self, cells: list[Cell], column: str) -> str:
        texts = [
            cell_text(cells[i]) for i in self._places.get(column, ()) if not is_blank(cells[i])
        ]
        return texts[0] if len(texts) == 1 else SEPARATOR.join(dict.fromkeys(texts))
