"""Metal loss that lies at a dent or a crack which the list gives on another row."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from pipemodel.numerals import shorten
from pipemodel.tables.table import Row


@dataclass(frozen=True)
class Damage:
    number: int
    feature_type: str
    distance_m: float
    length_mm: float


def doubts_near(damages: Sequence[Damage], rows: Sequence[Row]) -> dict[int, str]:
    """By position in `rows`, a sentence for each defect within a diameter of some damage.

    A distance may mark either end of a feature, so the longer of the two lengths is allowed for.
    A dent strains the whole ring, so the clock position does not count.
    """
    damages = sorted(damages, key=lambda damage: damage.distance_m)
    longest = max((damage.length_mm for damage in damages), default=0.0)
    distances, found = [damage.distance_m for damage in damages], {}
    for index, row in enumerate(rows):
        at, pipe = row.values.get("distance_m"), row.pipe
        if at is None or pipe.is_intact:
            continue
        length = pipe.defect_length_mm or 0.0
        reach = (max(length, longest) + pipe.diameter_mm) / 1000
        for damage in damages[
            bisect_left(distances, at - reach) : bisect_right(distances, at + reach)
        ]:
            if (
                1000 * abs(damage.distance_m - at)
                <= max(length, damage.length_mm) + pipe.diameter_mm
            ):
                found[index] = (
                    f"may lie in the {shorten(damage.feature_type)!r} of row {damage.number}; "
                    "if so, these models do not cover it"
                )
                break
    return found
