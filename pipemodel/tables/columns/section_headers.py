"""The headers of diameters and walls that were measured round a section, such as "D 45deg"."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pipemodel.units import fold

DIAMETER_READING, WALL_READING = "diameter_reading_mm", "wall_reading_mm"
"""The fields of one reading among several."""

_MEASURED = r"(?:(?:measured|actual|pipe|tube|specimen|initial) )*"
_SIZES = {
    DIAMETER_READING: r"(?:(?:outside|outer|external) ?)?(?:diameter|diametro|diam|dia)"
    r"(?: externo)?(?: ?(?:od|d))?|od|d|de|do|ø",
    WALL_READING: r"(?:(?:wall ?)?(?:thickness|thick|thk)|wall|espessura|esp)(?: ?(?:wt|t))?|wt|t",
}
_PLACE = (
    r"(?P<hours>\d\d?) ?(?:[:h](?P<minutes>[0-5]\d)(?: ?(?:h|oclock))?|h|hrs?|o ?clock)"
    r"|(?P<number>\d{1,3}(?:[.,]\d+)?) ?(?P<degrees>°|deg|degrees?|graus)?"
)
_BETWEEN = r" ?(?:(?:at|a|no|nr|pos|position|point|reading|theta|θ) ?)?"
_ORDERS = (f"{_MEASURED}(?:SIZE){_BETWEEN}(?:{_PLACE})", f"(?:{_PLACE}) {_MEASURED}(?:SIZE)")
_HEADERS = [
    (name, re.compile(order.replace("SIZE", size)))
    for name, size in _SIZES.items()
    for order in _ORDERS
]
# Bare numbers are angles if all are multiples of this, as those at steps of 22.5°, 30° or 45° are.
_ROUND_ANGLE_DEG = 7.5
_LAST_HOUR = 12


class Bearing(NamedTuple):
    """Where round a section a reading was taken, as its header says.

    Parameters
    ----------
    number : float
        An angle in degrees, or the header's bare number.
    kind : {"degrees", "clock", "bare"}
        Degrees count from θ = 0, and a clock position from the top. A bare number may be an angle
        or only a count, which the other headers decide.
    """

    number: float
    kind: Literal["degrees", "clock", "bare"]


def section_reading(name: str) -> tuple[str, Bearing] | None:
    """Find the field and the bearing that a header names, without its unit, or return None.

    >>> section_reading("WT 3 o'clock")
    ('wall_reading_mm', Bearing(number=90.0, kind='clock'))
    """
    text = re.sub(r"['’]|(?<!\d)\.|\.(?!\d)", "", fold(name.replace("º", "°")))
    text = " ".join(re.sub(r"[_@#=()\[\]]|-(?!\d)|(?<=[^\W\d])-|(?<!\d),", " ", text).split())
    for field, pattern in _HEADERS:
        if not (found := pattern.fullmatch(text)):
            continue
        if found["hours"]:
            hours = int(found["hours"]) + int(found["minutes"] or 0) / 60
            return (field, Bearing(30 * hours % 360, "clock")) if hours < _LAST_HOUR + 1 else None
        if (number := float(found["number"].replace(",", "."))) <= 360:
            return field, Bearing(number, "degrees" if found["degrees"] else "bare")
    return None


def are_angles(numbers: Sequence[float]) -> bool:
    """Whether bare numbers are degrees, as 0, 45 and 90 are, and not counts, hours or stations."""
    if max(numbers) <= _LAST_HOUR:
        return False
    return all(number % _ROUND_ANGLE_DEG == 0 for number in numbers) or close_a_turn(numbers)


def close_a_turn(numbers: Sequence[float]) -> bool:
    """Whether these are even steps from under one step to half a turn or a whole one."""
    ordered = sorted(set(numbers))
    if len(ordered) < 3 or (step := (span := ordered[-1] - ordered[0]) / (len(ordered) - 1)) == 1:
        return False
    is_even = all(abs(each - ordered[0] - i * step) < 0.6 for i, each in enumerate(ordered))
    closes = any(abs(end - turn) < 0.6 for end in (span, span + step) for turn in (180, 360))
    return is_even and closes and ordered[0] <= step + 0.6
