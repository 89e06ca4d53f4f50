"""A table's columns while it is being decided what they are."""

from dataclasses import dataclass, field

from pipemodel.tables.columns.cells import Column
from pipemodel.tables.columns.headers import Meaning
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.files.grid import Grid
from pipemodel.tables.files.sheets import Cell


@dataclass
class Columns:
    """The working state from which a `Layout` is made. Columns are known by their positions.

    Attributes
    ----------
    grid : Grid
        The table.
    headers : list of str
        Its headers, with a name such as "column 3" for an empty one.
    cells : list of list of cell
        Each column's distinct cells, without the blank ones.
    read : dict of int to Column
        The columns that will be read.
    unread : dict of int to str
        Why each other column will not be. The reason is empty if it was not understood.
    meanings : dict of int to Meaning
        What each header may mean by itself.
    mapped : set of int
        The columns that the user mapped, or asked to ignore.
    misspelt : set of int
        The columns that were not understood, but whose header is close to a canonical name.
    """

    grid: Grid
    headers: list[str]
    cells: list[list[Cell]]
    read: dict[int, Column] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    meanings: dict[int, Meaning] = field(default_factory=dict)
    mapped: set[int] = field(default_factory=set)
    misspelt: set[int] = field(default_factory=set)

    def giving(self, *columns: str) -> list[int]:
        """Find the positions that are read as any of these canonical columns."""
        return sorted(index for index, each in self.read.items() if each.field.column in columns)

    def guessed(self, *columns: str) -> list[int]:
        """Find the positions as `giving` does, without those that the user mapped."""
        return [index for index in self.giving(*columns) if index not in self.mapped]

    def unknown(self) -> list[int]:
        """Find the positions that hold something, but are neither read nor mapped."""
        return [i for i in self.unread if i not in self.mapped and self.cells[i]]

    def use(self, index: int, name: str) -> None:
        """Read the column at this position as the field of this name."""
        unit = self.read[index].unit if index in self.read else None
        self.read[index] = Column(self.headers[index], FIELDS[name], unit)
        self.unread.pop(index, None)

    def leave(self, index: int, why: str) -> None:
        """Leave the column at this position unread, for this reason."""
        del self.read[index]
        self.unread[index] = why
