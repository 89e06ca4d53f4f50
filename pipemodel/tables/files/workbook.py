"""Workbooks of any format as rows of cells, with merged cells filled in."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from pipemodel.errors import InputError
from pipemodel.tables.files.sheets import MAX_ROWS, Book, Cell, MergedRange, too_many_rows

MAX_UNPACKED_BYTES = 500_000_000

# Titles and headings above the table do not count towards its limit of rows.
_SPARE_ROWS = 1000
_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as an XLSX, ODS or XLS workbook does."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The libraries warn of styles and extensions, which hold no values.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # The libraries let through whatever their parsers raise.
        raise InputError(
            f"{source}: is damaged, has a password, or is no XLSX, XLS or ODS workbook ({error}); "
            "save it again as plain XLSX or CSV"
        ) from None


def _open(content: bytes, source: str) -> Book:
    """Each library is loaded only for its own format."""
    if content.startswith(_COMPOUND_FILE):
        from pipemodel.tables.files.xls import XlsBook

        return XlsBook(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{source}: unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB; "
            "save the one sheet as CSV"
        )
    if "content.xml" in archive.namelist():
        from pipemodel.tables.files.ods import OdsBook

        return OdsBook(content)
    from pipemodel.tables.files.xlsx import XlsxBook

    return XlsxBook(content, source)


class Workbook:
    """A workbook whose sheets are read on demand."""

    def __init__(self, content: bytes, source: str) -> None:
        self._source = source
        with _damage_reported(source):
            self._book = _open(content, source)
        self.names = list(self._book.is_visible)
        self.visible = [name for name in self.names if self._book.is_visible[name]]

    def hidden_rows(self, name: str) -> set[int]:
        """Find the numbers of a sheet's hidden rows, counted from 1. Call `rows` first."""
        with _damage_reported(self._source):
            return self._book.hidden_rows(name)

    def rows(self, name: str, limit: int | None = None) -> list[list[Cell]]:
        """Read a sheet down to the last row that holds anything, or only its first `limit` rows."""
        rows: list[list[Cell]] = []
        with _damage_reported(self._source):
            filled = 0
            for row in islice(self._book.rows(name), limit):
                rows.append(row)
                if (filled := filled + (row.count("") < len(row))) > MAX_ROWS + _SPARE_ROWS:
                    raise too_many_rows(self._source)
            while rows and all(cell == "" for cell in rows[-1]):
                rows.pop()
            _fill(rows, self._book.merges(name))
        return rows


def _fill(rows: list[list[Cell]], merges: list[MergedRange]) -> None:
    """Copy each merged cell's value to the cells that it covers.

    Text that is alone on its row is a title or a footnote, and is not copied sideways.
    """
    widest = max(map(len, rows), default=0)
    for top, left, bottom, right in sorted(merges):
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        if isinstance(value, str) and sum(cell != "" for cell in rows[top]) == 1:
            right = left
        right = min(right, widest - 1)
        for row in rows[top : bottom + 1]:
            row += [""] * (right + 1 - len(row))
            row[left : right + 1] = [value] * (right + 1 - left)
