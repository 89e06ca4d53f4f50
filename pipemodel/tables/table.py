"""What reading a table of pipes gives."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pipemodel.messages import Message, Severity
from pipemodel.pipe import Pipe

EventKind = Literal["weld", "repair", "repair start", "repair end", "dent", "crack", "other"]

IS_EMPTY = "is empty"
"""The cause of a problem whose row gives no value for a column that is needed."""


@dataclass(frozen=True)
class Row:
    """One usable row. `number` counts rows as a spreadsheet does, and `place` adds the file."""

    id: str
    number: int
    place: str
    pipe: Pipe
    values: dict[str, Any] = field(default_factory=dict)
    """The canonical columns that are not fields of `Pipe`; empty cells are absent."""
    defaults: dict[str, float | str] = field(default_factory=dict)
    """The values that the row did not give: defaults, and a grade's minimum strengths."""
    other: dict[str, str] = field(default_factory=dict)
    """The text of the columns that were not read, by header; empty cells are absent."""
    doubts: tuple[str, ...] = ()
    """What is possible but implausible, or was not read to the letter."""
    has_id: bool = True
    """False if `id` is only the row's number."""
    repair: str = ""
    """Why the defect counts as repaired, such as the sleeve that covers it; empty if it is not."""


@dataclass(frozen=True)
class Event:
    """A row of an inspection list that is not metal loss. A `weld` is a girth weld."""

    kind: EventKind
    label: str
    number: int
    distance_m: float | None = None
    length_mm: float | None = None
    joint: str | None = None
    """At a weld, this and the next two are of the joint that starts there."""
    joint_length_m: float | None = None
    thickness_mm: float | None = None


@dataclass(frozen=True)
class Problem:
    """A row that cannot be used."""

    id: str
    number: int
    place: str
    column: str
    cause: str

    def __str__(self) -> str:
        return str(self.message)

    @property
    def message(self) -> Message:
        """The place, the column and the cause as one error, with the cause's quantities kept."""
        return Message(
            "{}{}: {}",
            self.place,
            f", column {self.column}" if self.column else "",
            self.cause,
            severity=Severity.ERROR,
            rows=[self.number] if self.number else [],
            subject=self.column,
        )


@dataclass(frozen=True)
class ColumnUse:
    """How one header was understood. `column` is None if it was not read."""

    header: str
    column: str | None
    detail: str = ""

    def __str__(self) -> str:
        detail = f" ({self.detail})" if self.detail else ""
        return f"{self.header} -> {self.column or 'not read'}{detail}"


@dataclass(frozen=True)
class Table:
    """A user's table: each of its rows is in `rows`, `problems`, `skipped` or a notice."""

    source: str
    rows: list[Row]
    problems: list[Problem]
    skipped: dict[str, int]
    """How many events of each type were not metal loss."""
    columns: list[ColumnUse]
    notices: list[str]
    attachments: frozenset[Path] = frozenset()
    """The curve and profile files that the rows name."""
    other_damage: int = 0
    """How many of the skipped events have a depth, or are dents or cracks."""
    events: list[Event] = field(default_factory=list)
    """The skipped events, and metal loss in a dent or crack, in the order of the file."""
    warnings: list[str] = field(default_factory=list)
    """What may make a result wrong, and so belongs beside it; these are not among the notices."""
