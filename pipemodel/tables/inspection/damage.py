"""Metal loss that lies at a dent or a crack which the list gives on another row."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from pipemodel.numerals import shorten
from pipemodel.tables.table import Event, Row


class _Damage(NamedTuple):
    distance_m: float
    length_mm: float
    number: int
    label: str


def notices_of_damage(events: Sequence[Event], rows: Sequence[Row]) -> dict[int, str]:
    """Describe each defect within a diameter of a dent or crack, by its index in `rows`.

    A distance may mark either end of a feature, so the longer of the two lengths is allowed for.
    A dent strains the whole ring, so the clock position does not count.
    """
    damages = sorted(
        _Damage(event.distance_m, event.length_mm or 0.0, event.number, event.label)
        for event in events
        if event.kind in ("dent", "crack") and event.distance_m is not None
    )
    longest = max((damage.length_mm for damage in damages), default=0.0)
    distances, found = [damage.distance_m for damage in damages], {}
    for index, row in enumerate(rows if damages else ()):
        at, pipe = row.values.get("distance_m"), row.pipe
        if at is None or pipe.is_intact:
            continue
        length = pipe.defect_length_mm or 0.0
        reach = (max(length, longest) + pipe.diameter_mm) / 1000
        near = damages[bisect_left(distances, at - reach) : bisect_right(distances, at + reach)]
        for distance, own_length, number, label in near:
            if 1000 * abs(distance - at) <= max(length, own_length) + pipe.diameter_mm:
                found[index] = (
                    f"may lie in the {shorten(label)!r} of row {number}; "
                    "if so, these models do not cover it"
                )
                break
    return found
