"""Metal loss that a sleeve, a shell or a wrap already covers."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from pipemodel.numerals import shorten
from pipemodel.tables.table import Event, Row

LONGEST_REPAIR_M = 25.0
"""The length of two joints. A start and an end that lie farther apart belong to two repairs."""


class RepairSpan(NamedTuple):
    """The distances along the line between which a repair lies, and the event at its start."""

    start_m: float
    end_m: float
    event: Event


def repair_spans(events: Iterable[Event]) -> tuple[list[RepairSpan], list[Event]]:
    """Find each repair's span, in order along the line, and list the repairs that have none."""
    repairs = [event for event in events if event.kind.startswith("repair")]
    placed = [(event.distance_m, event) for event in repairs if event.distance_m is not None]
    # Where two sleeves touch, the first ends before the second starts.
    placed.sort(key=lambda pair: (pair[0], pair[1].kind != "repair end"))
    ends = [pair for pair in placed if pair[1].kind != "repair"]
    spans, known = [], set()
    for (start, first), (end, second) in pairwise(ends):
        is_pair = (first.kind, second.kind) == ("repair start", "repair end")
        if is_pair and end - start <= LONGEST_REPAIR_M:
            spans.append(RepairSpan(start, end, first))
            known |= {first.number, second.number}
    for start, event in placed:
        length = (event.length_mm or 0.0) / 1000
        if (
            event.kind != "repair end"
            and event.number not in known
            and 0 < length <= LONGEST_REPAIR_M
        ):
            spans.append(RepairSpan(start, start + length, event))
            known.add(event.number)
    spans.sort(key=lambda span: (span.start_m, span.end_m))
    return spans, [event for event in repairs if event.number not in known]


def covered(spans: Sequence[RepairSpan], rows: Sequence[Row]) -> dict[int, str]:
    """Name the repair that covers each defect from end to end, by the defect's index in `rows`.

    A defect's distance may mark its start or its middle, so both must fit.
    """
    starts, found = [span.start_m for span in spans], {}
    for index, row in enumerate(rows if spans else ()):
        if (at := row.values.get("distance_m")) is None or row.pipe.is_intact:
            continue
        length = (row.pipe.defect_length_mm or 0.0) / 1000
        near = spans[bisect_right(starts, at - LONGEST_REPAIR_M) : bisect_right(starts, at)]
        for start, end, event in near:
            if start <= at - length / 2 and at + length <= end:
                found[index] = f"under the {shorten(event.label)!r} of row {event.number}"
    return found
