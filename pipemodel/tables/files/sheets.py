"""Files as rows of cells: the one place that knows encodings, delimiters and workbooks."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from pipemodel.errors import InputError

Cell = str | float
"""Trimmed text, or a number that a workbook stored as one. An empty cell is ""."""

MAX_FILE_BYTES = 100_000_000
MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
DELIMITERS = ",;\t|"
FORMULA_START = r"[=+\-@\t\r]"

_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp1253")
_USUAL_LETTERS = re.compile("[áâãçéêíóôõúüñ²°º]|[ÁÂÃÇÉÊÍÓÔÕÚ](?![a-z])|(?<![a-z])[ÁÂÉÍÓÚ]")
_USUAL_SYMBOLS = re.compile(r"\b[σΔ][0yu]\b|/πD")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))
_GUARDED = re.compile(f"'+{FORMULA_START}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: is a folder, not a table")
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MAX_FILE_BYTES
            content = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if too_large or len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_FILE_BYTES // 10**6} MB; split it")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: is an old .xls workbook, or has a password; save it as plain XLSX or CSV"
        )
    return content


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: is over the limit of {MAX_ROWS:,} rows; split it")


def decode(content: bytes, source: str) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    encoding = next((name for mark, name in _MARKED_ENCODINGS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    guess = None
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{source}: is damaged, or not {encoding} text") from None
        sample = content[:100_000]
        guess = max(_CODE_PAGES, key=lambda page: _likeness(sample.decode(page, "replace")))
        text = content.decode(guess, "replace")
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if _CONTROL.search(text):
        raise InputError(f"{source}: is not a CSV, TSV or XLSX table")
    if max(text.count("\n"), text.count("\r")) > 2 * MAX_ROWS:
        raise too_many_rows(source)
    return text, guess


def _likeness(text: str) -> int:
    """How much text looks like Portuguese, or like a paper's symbols."""
    return len(_USUAL_LETTERS.findall(text)) + 2 * len(_USUAL_SYMBOLS.findall(text))


def tidy(text: str) -> str:
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip()


def split_text(text: str, delimiter: str, source: str, *, strict: bool) -> Iterator[list[Cell]]:
    """The rows of delimited text. Unless `strict`, quotes may be malformed."""
    lines = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(lines, start=1):
            if strict and any(_swallowed_rows(cell, delimiter) for cell in cells if "\n" in cell):
                _require_paired_quotes(text, delimiter, f"{source}, row {number}")
                strict = False
            yield [_unguard(tidy(cell)) for cell in cells]
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{source}, line {lines.line_num}: {error}; is a quotation mark left open?"
            ) from None


def _swallowed_rows(cell: str, delimiter: str) -> bool:
    return delimiter in cell or cell.endswith("\n")


def _require_paired_quotes(text: str, delimiter: str, place: str) -> None:
    lines = io.StringIO(text, newline=None)
    try:
        for _ in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        raise InputError(
            f"{place}: a quotation mark is left open, and would hide the rows below; close it"
        ) from None


def _unguard(text: str) -> str:
    """Undo what keeps a spreadsheet from computing text: '=A1 and ="007"."""
    if text[:1] == "'" and _GUARDED.match(text):
        return text[1:]
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' and text.count('"') == 2 else text


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
