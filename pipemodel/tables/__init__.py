"""Reading and writing users' tables. docs/tables.md describes what is understood."""

from pipemodel.tables.files.grid import Grid, read_grid
from pipemodel.tables.files.writers import write_csv, write_workbook, write_xlsx
from pipemodel.tables.reader import read_pipe, read_table
from pipemodel.tables.table import ColumnUse, Event, Problem, Row, Table

__all__ = [
    "ColumnUse",
    "Event",
    "Grid",
    "Problem",
    "Row",
    "Table",
    "read_grid",
    "read_pipe",
    "read_table",
    "write_csv",
    "write_workbook",
    "write_xlsx",
]
