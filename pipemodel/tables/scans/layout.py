"""A scan as its file gives it: the positions, the readings, and the text around them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from pipemodel.messages import Message
from pipemodel.tables.files.sheets import Cell, cell_text
from pipemodel.tables.scans.rows import Rows

NO_GRID = "a scan needs positions along its first row and down its first column"


@dataclass(frozen=True)
class Line:
    """The positions of one direction, each with its place in the file."""

    cells: list[Cell]
    places: list[str]


@dataclass(frozen=True)
class Layout:
    down: Line
    across: Line
    readings: list[list[Cell]]
    place: Callable[[int, int], str]
    """Of a reading, by its positions in `down` and `across`."""
    corner: str
    titles: list[str]
    notes: list[str] = field(default_factory=list)

    def transposed(self) -> "Layout":
        return replace(
            self,
            down=self.across,
            across=self.down,
            readings=[list(line) for line in zip(*self.readings, strict=True)],
            place=lambda row, column: self.place(column, row),
        )


def as_text(cells: Iterable[Cell]) -> str:
    return " ".join(cell_text(cell) for cell in cells if cell != "")


def as_titles(rows: Rows) -> list[str]:
    return [as_text(cells) for _, cells in rows]


def row_place(row: int) -> Message:
    """The opening of a message about a row of a scan's file. What is added with + keeps the row."""
    return Message("row {}", row, rows=[row])


def cell_place(row: int, column: int) -> Message:
    """Like `row_place`, for one cell. `column` counts from 0."""
    return row_place(row) + f", column {column + 1}"
