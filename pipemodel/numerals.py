"""Numbers as people write them: decimal points or commas, and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal

from pipemodel.errors import InputError

Mark = Literal[".", ",", "unknown", "either"]
"""The decimal mark. When `unknown`, 1.270 is a decimal; with `either`, that too is refused."""

_NUMERAL = re.compile(
    r"([+-]?(?:\d|[.,]\d)(?:[\d.,]|[ '’]\d{3}(?!\d))*)([eE][+-]?\d+)?\s*(.*)", re.S
)
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]+)?")
_FREE_NUMBER = re.compile(r"(?<![^\s'(<>])-?\d(?:[\d.,:]*\d)?(?:e[+-]?\d+)?(?![\w/-]|\.\w)")
_SPACING = re.compile(r"[ '’]")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WELL_FORMED = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?"),
}


def _split(text: str) -> tuple[str, str, str] | None:
    if not text.isascii():
        # Superscripts would otherwise join the digits before them.
        text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[¹²³⁰-⁹½¼¾])", "^", text))
        text = text.replace("−", "-").replace("–", "-")
    found = _NUMERAL.fullmatch(text.strip())
    return (found[1], found[2] or "", found[3]) if found else None


def _marks_that_fit(digits: str) -> list[str]:
    digits = _SPACING.sub("", digits)
    return [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]


def has_two_readings(text: str) -> bool:
    """Whether the number is like 1,270, where the mark may be a decimal or a separator."""
    parts = _split(text)
    return bool(parts and not parts[1] and _TWO_READINGS.fullmatch(parts[0]))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use."""
    proven: set[str] = set()
    for text in texts:
        if plain := _PLAIN.fullmatch(text):
            if plain[1] and "." not in proven and not _TWO_READINGS.fullmatch(text):
                proven.add(".")
        elif (parts := _split(text)) and len(marks := _marks_that_fit(parts[0])) == 1:
            proven.add(marks[0])
    return proven


def choose_mark(proven: set[str], delimiter: str | None) -> Mark:
    """The mark for the numbers of a table that prove none. Semicolons hint at decimal commas."""
    if len(proven) == 1:
        return "." if "." in proven else ","
    return "either" if proven or delimiter == ";" else "unknown"


def plain_number(cell: str | float, mark: Mark) -> float | None:
    """Most cells are digits with at most a decimal point, and need none of the care below."""
    if not isinstance(cell, str):
        return cell
    is_plain = _PLAIN.fullmatch(cell) and (mark in (".", "unknown") or "." not in cell)
    return float(cell) if is_plain else None


def split_number(text: str, mark: Mark = "unknown") -> tuple[float, str]:
    """The number that starts `text`, and what follows it.

    >>> split_number("1.234,5 psi")
    (1234.5, 'psi')
    """
    if (number := plain_number(text, mark)) is not None:
        return number, ""
    parts = _split(text)
    marks = _marks_that_fit(parts[0]) if parts else []
    if not parts or not marks:
        raise InputError(f"{shorten(text)!r} is not a number")
    digits, exponent, rest = parts
    decimal = marks[0]
    if _TWO_READINGS.fullmatch(digits):
        written = "," if "," in digits else "."
        if exponent or (mark, written) == ("unknown", "."):
            decimal = written
        elif mark in (".", ","):
            decimal = mark
        else:
            whole = digits.replace(written, "")
            raise InputError(
                f"{digits!r} is ambiguous: it may mean {whole} or {digits.replace(',', '.')}; "
                f"write {whole}, or {digits}0 for the decimal"
            )
    plain = _SPACING.sub("", digits).replace("," if decimal == "." else ".", "").replace(",", ".")
    if not math.isfinite(number := float(plain + exponent)):
        raise InputError(f"{shorten(text)!r} is not a finite number")
    return number, rest


@lru_cache(maxsize=1024)
def without_numbers(message: str) -> str:
    """The same for all the messages that differ only in their numbers."""
    return _FREE_NUMBER.sub("#", message)


def row_numbers(numbers: Sequence[int], most: int = 5) -> str:
    """Such as "row 2, 3, 5, 8, 9 and 1,200 more"."""
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"row {', '.join(map(str, numbers[:most]))}{more}"


def shorten(text: str, longest: int = 60) -> str:
    """A user's text on one line, cut to fit in a message."""
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 3]}..."
