"""Gathering a table's rows, and all that the user should know of them, into a `Table`."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from pipemodel.messages import Message, Severity, as_message
from pipemodel.numerals import row_numbers, without_numbers
from pipemodel.tables.columns.cells import Column, Reading
from pipemodel.tables.columns.layout import Layout
from pipemodel.tables.columns.vocabulary import SAME_LOAD
from pipemodel.tables.files.grid import QuotedNames, quoted
from pipemodel.tables.rows.builder import RowBuilder
from pipemodel.tables.rows.table_warnings import find_warnings
from pipemodel.tables.rows.tally import RowNotice
from pipemodel.tables.table import Table

_IDS_NAMED = 5


def table_of(
    builder: RowBuilder, settings: Mapping[Column, Reading], attachments: Iterable[Path] = ()
) -> Table:
    """Make the table of rows that were built with these settings, and name these files."""
    tally = builder.tally
    grid, layout = tally.grid, tally.reader.layout
    warnings: list[str] = [
        as_message(each, Severity.WARNING) for each in find_warnings(builder, settings)
    ]
    of_rows = sorted([*tally.notices, *builder.notices], key=lambda notice: notice.number)
    texts = [*grid.notices, *_column_notices(layout, settings), *grouped(of_rows)]
    messages = [as_message(text) for text in texts if text not in warnings]
    warnings += [each for each in messages if each.severity >= Severity.WARNING]
    notices: list[str] = [each for each in messages if each.severity < Severity.WARNING]
    counts = Counter(row.id for row in builder.rows)
    if repeated := [name for name, count in counts.items() if count > 1]:
        names = quoted(repeated[:_IDS_NAMED])
        notices.append(Message("ids that stand on more than one row: {}", names, subject="id"))
    return Table(
        grid.source,
        builder.rows,
        builder.problems,
        dict(tally.skipped),
        layout.uses(),
        notices,
        frozenset(attachments),
        tally.other_damage,
        tally.events,
        warnings,
    )


def _column_notices(layout: Layout, settings: Iterable[Column]) -> list[str]:
    notices: list[str] = []
    unread = [use for use in layout.uses() if use.column is None]
    if unknown := [use.header for use in unread if not use.detail]:
        # Any column of a specimen may matter, so that list is never abridged.
        names = quoted(unknown) if layout.has_tests else QuotedNames(tuple(unknown))
        notices.append(Message("columns not understood, and not read: {}", names))
    notices += [f"column {use.header!r} was not read: {use.detail}" for use in unread if use.detail]
    in_table = {
        name: column.header
        for column in layout.columns.values()
        for name in SAME_LOAD.get(column.field.column, [column.field.column])
    }
    for column in () if layout.is_attached else settings:
        if header := in_table.get(column.field.column):
            notices.append(
                f"the table has {header!r}, so the setting {column.header} fills only its empty "
                f"cells; to replace it, add --map '{header}=ignore'"
            )
    return notices


def grouped(of_rows: Iterable[RowNotice]) -> list[str]:
    """Merge the rows' notices that differ only in their numbers."""
    groups: dict[str, tuple[Message, list[int]]] = {}
    for number, text in of_rows:
        if (key := without_numbers(text)) not in groups:
            groups[key] = (as_message(text), [])
        groups[key][1].append(number)
    notices: list[str] = []
    for message, numbers in groups.values():
        first, *others = numbers
        likewise = f" (likewise {row_numbers(others)})" if others else ""
        if first:
            notices.append(
                Message(
                    "row {}: {}{}",
                    first,
                    message,
                    likewise,
                    severity=message.severity,
                    rows=numbers,
                    subject=message.subject,
                )
            )
        else:
            # A pipe that is given by settings alone has no row.
            notices.append(message)
    return notices
