"""A table's columns while it is being decided what they are."""

from dataclasses import dataclass, field

from pipemodel.tables.columns.cells import Column
from pipemodel.tables.columns.headers import Meaning
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.grid import Grid
from pipemodel.tables.files.sheets import Cell


@dataclass
class Columns:
    """Each mapping is by the column's position."""

    grid: Grid
    headers: list[str]
    cells: list[list[Cell]]
    """Each column's distinct cells, without the blank ones."""
    read: dict[int, Column] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    """Why not; empty if the column was not understood."""
    meanings: dict[int, Meaning] = field(default_factory=dict)
    mapped: set[int] = field(default_factory=set)

    def giving(self, *columns: str) -> list[int]:
        return sorted(index for index, each in self.read.items() if each.field.column in columns)

    def guessed(self, *columns: str) -> list[int]:
        """Those of `giving` that the user did not map."""
        return [index for index in self.giving(*columns) if index not in self.mapped]

    def unknown(self) -> list[int]:
        return [i for i in self.unread if i not in self.mapped and self.cells[i]]

    def use(self, index: int, name: str) -> None:
        unit = self.read[index].unit if index in self.read else None
        self.read[index] = Column(self.headers[index], FIELDS[name], unit)
        self.unread.pop(index, None)

    def leave(self, index: int, why: str) -> None:
        del self.read[index]
        self.unread[index] = why
