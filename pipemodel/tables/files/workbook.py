"""XLSX workbooks as rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from pipemodel.errors import InputError
from pipemodel.tables.files.sheets import MAX_ROWS, Cell, tidy, too_many_rows

MAX_UNPACKED_BYTES = 500_000_000

_UNCOMPUTED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)(?:<v ?/>|<v></v>)?</c>")
_FILLED_ROW_ENDS = (b"</v></c></row>", b"</is></c></row>")
_LITERAL = re.compile(r'"[^"]*"|\\.')


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They concern styles and extensions, which hold no values.
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{source}: is damaged, or no XLSX workbook ({error}); save it again as XLSX or CSV"
        ) from None


class Workbook:
    """A workbook whose sheets are read on demand."""

    def __init__(self, content: bytes, source: str) -> None:
        from openpyxl import load_workbook

        self._source = source
        with _damage_reported(source):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{source}: unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB; "
                    "save the one sheet as CSV"
                )
            has_uncomputed = False
            for name in archive.namelist():
                xml = archive.read(name) if "worksheets/" in name else b""
                if sum(map(xml.count, _FILLED_ROW_ENDS)) > MAX_ROWS + 1:
                    raise too_many_rows(source)
                has_uncomputed |= b"<f" in xml and bool(_UNCOMPUTED_FORMULA.search(xml))
            self._values = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            # A formula that was never computed has no value, and must not pass for an empty cell.
            self._formulas = (
                load_workbook(io.BytesIO(content), read_only=True) if has_uncomputed else None
            )
        sheets = self._values.worksheets
        self.names: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [each.title for each in sheets if each.sheet_state == "visible"]

    def rows(self, name: str, limit: int | None = None) -> Iterator[list[Cell]]:
        with _damage_reported(self._source):
            formulas = _all_rows(self._formulas[name]) if self._formulas else repeat(())
            values = islice(_all_rows(self._values[name]), limit)
            for cells, written in zip(values, formulas, strict=False):
                row = [_cell(cell) for cell in cells]
                for index, cell in enumerate(written):
                    if cell.data_type == "f" and cells[index].data_type == "n" and row[index] == "":
                        row[index] = str(cell.value)
                yield row


def _all_rows(sheet: Any) -> Any:
    # Some programs declare a smaller range than they fill.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str | bool):
        return tidy(str(value))
    if isinstance(value, int | float):
        shown = cell.number_format
        if "%" in shown and "%" in _LITERAL.sub("", shown):
            return _percent(value)
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime) and value.year <= 1904:
        value = value.time()
    return str(value).removesuffix(" 00:00:00")


def _percent(fraction: float) -> str:
    """Such as 22.5%, never with the three decimals that could pass for thousands."""
    text = f"{100 * fraction:.14g}"
    return f"{text}0%" if re.search(r"\.\d{3}$", text) else f"{text}%"
