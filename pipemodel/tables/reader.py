"""The one reader for tables of pipes: specimens, cases and inspection lists."""

import gc
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pipemodel.errors import ColumnError, InputError, located
from pipemodel.tables.columns.cells import Column, Reading
from pipemodel.tables.columns.headers import interpret
from pipemodel.tables.columns.layout import Layout, find_layout
from pipemodel.tables.columns.mapping import header_key, named_column, split_mapping
from pipemodel.tables.columns.outcomes import read_cell
from pipemodel.tables.columns.vocabulary import FIELDS, FILES
from pipemodel.tables.coupons.coupon import Coupon
from pipemodel.tables.files.grid import Grid, read_grid
from pipemodel.tables.files.sheets import cell_text
from pipemodel.tables.inspection.labels import is_foreign_label
from pipemodel.tables.rows.account import table_of
from pipemodel.tables.rows.assembly import Draft
from pipemodel.tables.rows.attached import attach, protect
from pipemodel.tables.rows.builder import RowBuilder
from pipemodel.tables.rows.cell_reader import CellReader
from pipemodel.tables.rows.points import Attachments
from pipemodel.tables.rows.requirements import check_columns, check_units, columns_given
from pipemodel.tables.rows.steel import attach_coupon
from pipemodel.tables.rows.tally import Tally
from pipemodel.tables.table import Table

_ALWAYS_REQUIRED = ("diameter_mm", "thickness_mm")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause garbage collection, which only costs time among millions of objects without cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    settings: Mapping[str, str] | None = None,
    mapping: Mapping[str, str] | None = None,
    required: Iterable[str] = (),
) -> Table:
    """Read a table of pipes: specimens, cases or an inspection list.

    The columns are found by their headers and their values, and are converted to mm and MPa. A
    bad row becomes a `Problem`, and the other rows are still read. The manual's page on tables
    lists the columns, their spellings and their units.

    Parameters
    ----------
    path : str or Path
        A file of delimited text, or an XLSX, XLS or ODS workbook.
    sheet : str, optional
        The sheet of a workbook. It is needed only if several sheets hold a table.
    settings : mapping of str to str, optional
        Values for the columns that the table lacks or leaves empty, such as
        ``{"diameter_mm": "24 in"}``. They never override a cell.
    mapping : mapping of str to str, optional
        What a header means, as in ``{"WT2": "thickness_mm [in]", "Depth": "ignore"}``, or what
        an event's label means, as in ``{"ASCI": "metal loss"}``.
    required : iterable of str, optional
        The canonical columns that each row must give, besides the diameter and the wall. An
        intact pipe needs no defect length or width.

    Returns
    -------
    Table

    Raises
    ------
    InputError
        If the file cannot be read, lacks a required column, or could be misread, as when a
        length has no unit. Also if a setting or a mapping is not understood.

    Examples
    --------
    >>> import tempfile
    >>> from pipemodel.tables import write_csv
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "pipes.csv")
    ...     write_csv(path, ["Name", "WT [in]", "Depth [%]"], [["A", 0.5, 40], ["B", 0.5, 140]])
    ...     table = read_table(path, settings={"diameter_mm": "24 in", "grade": "X60"})
    >>> row = table.rows[0]
    >>> row.id, row.pipe.diameter_mm, row.pipe.defect_depth_mm, row.pipe.yield_strength_mpa
    ('A', 609.6, 5.08, 415.0)
    >>> [problem.id for problem in table.problems]
    ['B']
    """
    mapping, labels = split_mapping(mapping or {})
    required = (*_ALWAYS_REQUIRED, *required)
    given = _read_settings(settings or {})
    mapped = {header_key(header): target for header, target in mapping.items()}

    def recognise(header: str) -> str | None:
        if (target := mapped.get(header_key(header))) is not None:
            return "defect_depth_mm" if re.match("(defect_)?depth", target) else target
        if (meaning := interpret(header)) is None:
            return None
        return "defect_depth_mm" if meaning.name == "d" else meaning.fields[0].column

    grid = read_grid(path, recognise, sheet=sheet, key="defect_depth_mm", is_known=is_foreign_label)
    layout = find_layout(grid, mapping, columns_given(given))
    check_columns(grid, layout, given, required)
    check_units(grid, layout.columns)
    names_files = any(column.field.name in FILES for column in given)
    folders = (Path(path).parent, Path()) if names_files else (Path(path).parent,)
    return _table(Tally(grid, CellReader(layout), labels), given, required, Attachments(*folders))


def read_pipe(
    settings: Mapping[str, str], *, required: Iterable[str] = (), source: str = "the pipe"
) -> Table:
    """Read one pipe from values that are written as in a table's cells.

    Parameters
    ----------
    settings : mapping of str to str
        The values by column name. Each may carry its own unit. A file that one of them names is
        looked for in the current folder.
    required : iterable of str, optional
        The canonical columns that must be given, besides the diameter and the wall.
    source : str, default "the pipe"
        What messages call the pipe.

    Returns
    -------
    Table
        With one row, or with one problem if the pipe is impossible or incomplete.

    Raises
    ------
    InputError
        If a name is no known column, a value cannot be read, or a column is given twice.

    Examples
    --------
    >>> table = read_pipe({"diameter_mm": "12.75 in", "thickness_mm": "12.7", "ovality": "0.5%"})
    >>> table.rows[0].pipe.diameter_mm, table.rows[0].pipe.ovality
    (323.85, 0.005)
    """
    tally = Tally(Grid(source, [], [(0, [])], []), CellReader(Layout([], {}, {})), {})
    required = (*_ALWAYS_REQUIRED, *required)
    return _table(tally, _read_settings(settings), required, Attachments(Path()))


def read_one_coupon(settings: Mapping[str, str]) -> Coupon:
    """Read the coupon that these cells of a row would give, or raise `InputError`."""
    draft = Draft(can_map=False)
    draft.take(_read_settings(settings).values(), ())
    try:
        return attach_coupon(draft, Attachments(Path()))
    except ColumnError as error:
        raise InputError(error.cause if error.column in FILES else error.message) from None


def _read_settings(settings: Mapping[str, str]) -> dict[Column, Reading]:
    readings: dict[Column, Reading] = {}
    for name, text in settings.items():
        column = named_column(name, "--set")
        with located(f"{name}={text}"):
            reading = read_cell(column, str(text).strip())
        if reading is None:
            raise InputError(f"{name}={text}: gives no value")
        for earlier in readings.values():
            if FIELDS[earlier.field].column == FIELDS[reading.field].column:
                raise InputError(f"{earlier.header} and {name} give the same column; keep one")
        readings[Column(name, FIELDS[reading.field], column.unit)] = reading
    return readings


def _table(
    tally: Tally,
    settings: Mapping[Column, Reading],
    required: tuple[str, ...],
    attachments: Attachments,
) -> Table:
    names = {cell_text(cell) for i in tally.reader.places(FILES) for cell in tally.grid.column(i)}
    protect(names | {each.value for each in settings.values() if each.field in FILES}, attachments)
    builder = RowBuilder(
        tally, list(settings.values()), required, lambda draft: attach(draft, attachments)
    )
    return table_of(builder, settings, attachments.paths)
