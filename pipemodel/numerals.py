"""Numbers as people write them: decimal points or commas, and thousands separators."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from pipemodel.errors import InputError

Mark = Literal[".", ",", "unknown", "either"]
"""A table's decimal mark, which settles a number such as 1.270 or 1,270.

If it is `unknown`, 1.270 is read as a decimal and 1,270 is refused. With `either`, the table may
use both marks, and both numbers are refused.
"""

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


class _Numeral(NamedTuple):
    digits: str
    exponent: str
    rest: str


def _split(text: str) -> _Numeral | None:
    if not text.isascii():
        # Superscripts would otherwise join the digits before them.
        text = unicodedata.normalize("NFKC", re.sub(r"(?<=\d)(?=[¹²³⁰-⁹½¼¾])", "^", text))
        text = text.replace("−", "-").replace("–", "-")
    found = _NUMERAL.fullmatch(text.strip())
    return _Numeral(found[1], found[2] or "", found[3]) if found else None


def _marks_that_fit(digits: str) -> list[str]:
    digits = _SPACING.sub("", digits)
    return [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(digits)]


def has_two_readings(text: str) -> bool:
    """Whether the number is like 1,270, where the mark may be a decimal or a separator."""
    parts = _split(text)
    return bool(parts and not parts.exponent and _TWO_READINGS.fullmatch(parts.digits))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Find the decimal marks that some numbers prove to be in use.

    Parameters
    ----------
    texts : iterable of str
        Cells. Those that are no number, or that could be read with either mark, prove nothing.

    Returns
    -------
    set of str
        None, one or both of "." and ",".

    Examples
    --------
    >>> decimal_marks(["12,7", "1.270", "X65"])
    {','}
    """
    proven: set[str] = set()
    for text in texts:
        if plain := _PLAIN.fullmatch(text):
            if plain[1] and "." not in proven and not _TWO_READINGS.fullmatch(text):
                proven.add(".")
        elif (parts := _split(text)) and len(marks := _marks_that_fit(parts.digits)) == 1:
            proven.add(marks[0])
    return proven


def choose_mark(proven: set[str], delimiter: str | None) -> Mark:
    """Choose the decimal mark for those numbers of a table that prove none themselves.

    Parameters
    ----------
    proven : set of str
        What `decimal_marks` found.
    delimiter : str or None
        What separates the table's cells. Semicolons hint at decimal commas.

    Returns
    -------
    {".", ",", "unknown", "either"}
        The mark, if exactly one is proven. It is "either" if both are, or if none is and
        semicolons separate the cells.
    """
    if len(proven) == 1:
        return "." if "." in proven else ","
    return "either" if proven or delimiter == ";" else "unknown"


def plain_number(cell: str | float, mark: Mark) -> float | None:
    """Read a cell of digits with at most a decimal point, or return None for any other.

    This is the fast path, which most cells take.
    """
    if not isinstance(cell, str):
        return cell
    is_plain = _PLAIN.fullmatch(cell) and (mark in (".", "unknown") or "." not in cell)
    return float(cell) if is_plain else None


def split_number(text: str, mark: Mark = "unknown") -> tuple[float, str]:
    """Split a text into the number that starts it and what follows.

    Parameters
    ----------
    text : str
        The number may have a sign, thousands separators and an exponent.
    mark : {".", ",", "unknown", "either"}, default "unknown"
        The decimal mark, for a number such as 1,270 that can be read in two ways.

    Returns
    -------
    number : float
        The number.
    rest : str
        What follows it, which is usually a unit.

    Raises
    ------
    InputError
        If the text starts with no finite number, or with one that `mark` leaves ambiguous.

    Examples
    --------
    >>> split_number("1.234,5 psi")
    (1234.5, 'psi')
    """
    if (number := plain_number(text, mark)) is not None:
        return number, ""
    parts = _split(text)
    marks = _marks_that_fit(parts.digits) if parts else []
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
    """Make a key that groups the messages that differ only in their numbers.

    Parameters
    ----------
    message : str
        Any sentence.

    Returns
    -------
    str
        The sentence with "#" for each number that is not part of a word.
    """
    return _FREE_NUMBER.sub("#", message)


def row_numbers(numbers: Sequence[int], most: int = 5) -> str:
    """Name some rows in a message.

    Parameters
    ----------
    numbers : sequence of int
        The rows' numbers.
    most : int, default 5
        How many to list. The rest are counted.

    Returns
    -------
    str

    Examples
    --------
    >>> row_numbers([2, 3, 5, 8], most=2)
    'row 2, 3 and 2 more'
    """
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"row {', '.join(map(str, numbers[:most]))}{more}"


def shorten(text: str, longest: int = 60) -> str:
    """Put a user's text on one line, and cut it to fit in a message.

    Parameters
    ----------
    text : str
        Any text.
    longest : int, default 60
        The most characters that the result may have.

    Returns
    -------
    str
        It ends in "..." if it was cut.
    """
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 3]}..."
