"""The records that reading a table of pipes returns."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pipemodel.messages import Message, Severity
from pipemodel.pipe import Pipe
from pipemodel.tables.coupons.coupon import Coupon

EventKind = Literal["weld", "repair", "repair start", "repair end", "dent", "crack", "other"]

IS_EMPTY = "is empty"
"""The cause of a problem whose row gives no value for a column that is needed."""


@dataclass(frozen=True)
class Row:
    """One usable row of a table: a pipe, and what else the row says.

    Parameters
    ----------
    id : str
        The row's id, or else its number.
    number : int
        The row's number as a spreadsheet shows it. It is 0 for a pipe from `read_pipe`.
    place : str
        The file, the row and the id, with which a message about the row opens.
    pipe : Pipe
        The pipe, in mm and MPa.
    values : dict
        The canonical columns that are not fields of `Pipe`, such as `distance_m` or `maop_mpa`,
        each in the unit that ends its name. Empty cells are absent.
    defaults : dict
        The values that the row did not give, by column: defaults, and a grade's minimum strengths.
    other : dict of str to str
        The text of the columns that were not read, by header. Empty cells are absent.
    doubts : tuple of str
        A sentence for each value that is implausible or was not read as written, and for any
        sign of other damage than metal loss. They stand among the table's notices or warnings
        too.
    has_id : bool
        False if `id` is only the row's number.
    repair : str
        Why the defect counts as repaired, such as the sleeve that covers it. It is empty if the
        defect does not.
    coupon : Coupon or None
        The test that gave the pipe's stress-strain curve, with its readings.
    as_written : dict of str to str
        Except in an inspection list, the cells that were read but whose text no value keeps, by
        header: a section's readings, the names of files, and the outcome's own words.
    """

    id: str
    number: int
    place: str
    pipe: Pipe
    values: dict[str, Any] = field(default_factory=dict)
    defaults: dict[str, float | str] = field(default_factory=dict)
    other: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()
    has_id: bool = True
    repair: str = ""
    coupon: Coupon | None = field(default=None, compare=False, repr=False)
    as_written: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Event:
    """A row of an inspection list that is not plain metal loss.

    Parameters
    ----------
    kind : {"weld", "repair", "repair start", "repair end", "dent", "crack", "other"}
        What it is. A "weld" is a girth weld, or any other row at which a joint starts.
    label : str
        What the list calls it.
    number : int
        The row's number as a spreadsheet shows it.
    distance_m : float, optional
        Its distance along the line.
    length_mm : float, optional
        Its own length along the pipe.
    joint : str, optional
        The name of its joint. At a weld, this is the joint that starts there.
    joint_length_m : float, optional
        The length of that joint.
    thickness_mm : float, optional
        The wall thickness on its row. At a weld, it is the wall of the joint that starts there.
    """

    kind: EventKind
    label: str
    number: int
    distance_m: float | None = None
    length_mm: float | None = None
    joint: str | None = None
    joint_length_m: float | None = None
    thickness_mm: float | None = None


@dataclass(frozen=True)
class Problem:
    """A row that cannot be used, and the reason.

    Parameters
    ----------
    id : str
        The row's id, or else its number.
    number : int
        The row's number as a spreadsheet shows it. It is 0 for a pipe from `read_pipe`.
    place : str
        The file, the row and the id.
    column : str
        The column at fault, by its header, its canonical name or both. It is empty if the fault
        is in the row as a whole.
    cause : str
        What is wrong.

    Examples
    --------
    >>> print(Problem("A", 2, "pipes.csv, row 2 (A)", "thickness_mm", "is empty"))
    pipes.csv, row 2 (A), column thickness_mm: is empty
    """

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
    """How one column of a table was understood.

    Parameters
    ----------
    header : str
        The column's header.
    column : str or None
        The canonical column that it gives, or None if it was not read.
    detail : str
        Its unit and how it was converted, or why it was not read.

    Examples
    --------
    >>> print(ColumnUse("WT [in]", "thickness_mm", "in"))
    WT [in] -> thickness_mm (in)
    """

    header: str
    column: str | None
    detail: str = ""

    def __str__(self) -> str:
        detail = f" ({self.detail})" if self.detail else ""
        return f"{self.header} -> {self.column or 'not read'}{detail}"


@dataclass(frozen=True)
class Table:
    """A user's table, as `read_table` understood it.

    Each row of the file is accounted for in `rows`, `problems`, `skipped` or a notice. The
    notices and warnings are strings in SI units, which `pipemodel.messages.render` can give in
    US units.

    Parameters
    ----------
    source : str
        The file, and the sheet if the workbook has several.
    rows : list of Row
        The usable pipes or defects, in the order of the file.
    problems : list of Problem
        The rows that cannot be used.
    skipped : dict of str to int
        How many events of each label were skipped because they are not metal loss.
    columns : list of ColumnUse
        How each column was understood.
    notices : list of str
        What was not read, was not read as written, or is unusual.
    attachments : frozenset of Path
        The curves, profiles, scans and tables of defects that the rows name.
    other_damage : int
        How many of the skipped events have a depth, or are dents or cracks.
    events : list of Event
        The skipped events, the starts of joints, and metal loss in a dent or crack, in the order
        of the file.
    warnings : list of str
        What may make a result wrong, and so should be shown beside it. These are not among the
        notices.
    """

    source: str
    rows: list[Row]
    problems: list[Problem]
    skipped: dict[str, int]
    columns: list[ColumnUse]
    notices: list[str]
    attachments: frozenset[Path] = frozenset()
    other_damage: int = 0
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
