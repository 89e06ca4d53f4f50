"""How much of the circumference a set of rectangles takes, at each place along the pipe.

It is a measure of the loss itself: overlaps count once, and it does not matter how the loss is cut
into rectangles, or in what order they come.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats, Mask
from pipemodel.ranges import Rows, greatest_within

TOUCH_MM = 1e-3
"""Edges that lie closer than this are one edge."""

# Every rectangle has an arc in each slice that it crosses. In a crowd that would be n² arcs, so the
# ends are then moved outwards onto a grid, until there are no more than the greater of these.
_MOST_ARCS, _MOST_ARCS_FOR_EACH = 400_000, 20


class Stretches(NamedTuple):
    """The distinct edges of some intervals in mm, rising, and each interval's first and last."""

    edges: Floats
    first: Rows
    stop: Rows


def stretches(start_mm: Floats, end_mm: Floats) -> Stretches:
    """Cut the pipe at both ends of each interval."""
    ends = np.append(start_mm, np.maximum(end_mm, start_mm + 2 * TOUCH_MM))
    ordered = np.sort(ends)
    edges = ordered[np.diff(ordered, prepend=-np.inf) > TOUCH_MM]
    first, stop = np.split(np.searchsorted(edges, ends, "right") - 1, 2)
    return Stretches(np.append(edges, edges[-1] + TOUCH_MM), first, np.maximum(stop, first + 1))


def each_with(counts: Rows) -> tuple[Rows, Rows]:
    """Each position `counts` times, beside 0, 1, 2 and so on."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


class Shares(NamedTuple):
    """Shares of the circumference, of shape (slices,)."""

    covered: Floats
    """What has lost metal."""
    spanned: Floats
    """The shortest arc that holds all of that."""


@dataclass(frozen=True)
class CrossSections:
    """Rectangles as arcs, in the slices between their ends. Build it with `of`."""

    edges: Floats
    """Of the slices, in mm."""
    rows: Rows
    """Each arc's rectangle. The arcs are in the order of their slices, and then of their starts."""
    slices: Rows
    start: Floats
    """In turns from θ = 0. No arc passes 1."""
    end: Floats

    @classmethod
    def of(cls, start_mm: Floats, end_mm: Floats, angle: Floats, arc: Floats) -> "CrossSections":
        """From the rectangles' ends along the pipe, and their centres and widths in turns."""
        cut, grid_mm = stretches(start_mm, end_mm), 0.25
        while (cut.stop - cut.first).sum() > max(_MOST_ARCS, _MOST_ARCS_FOR_EACH * len(arc)):
            low, high = np.floor(start_mm / grid_mm), np.ceil(end_mm / grid_mm)
            cut, grid_mm = stretches(grid_mm * low, grid_mm * high), 2 * grid_mm
        start = (angle - arc / 2) % 1
        end = start + np.minimum(arc, 1)
        wraps = np.flatnonzero(end > 1)
        rows = np.append(np.arange(len(arc)), wraps)
        start, end = np.append(start, 0 * wraps), np.append(np.minimum(end, 1), end[wraps] - 1)
        parts, steps = each_with((cut.stop - cut.first)[rows])
        slices = cut.first[rows[parts]] + steps
        order = np.lexsort((start[parts], slices))
        parts = parts[order]
        return cls(cut.edges, rows[parts], slices[order], start[parts], end[parts])

    def shares(self, counts: Mask | None = None) -> Shares:
        """Of all the rectangles, or of those that a mask over them marks."""
        arcs = slice(None) if counts is None else counts[self.rows]
        slices, start, end = self.slices[arcs], self.start[arcs], self.end[arcs]
        found = Shares(*np.zeros((2, len(self.edges) - 1)))
        if not len(slices):
            return found
        heads = np.flatnonzero(np.diff(slices, prepend=-1))
        # Complex numbers are ordered by their real parts first, so each slice starts afresh.
        reached = np.maximum.accumulate(slices + 1j * end).imag
        gaps = start - np.roll(reached, 1)
        gaps[heads] = start[heads] + 1 - reached[np.append(heads[1:], len(slices)) - 1]
        gaps = np.maximum(gaps, 0)
        found.covered[slices[heads]] = 1 - np.add.reduceat(gaps, heads)
        found.spanned[slices[heads]] = 1 - np.maximum.reduceat(gaps, heads)
        return found

    def greatest(self, values: Floats, start_mm: Floats, end_mm: Floats) -> Floats:
        """The greatest of the slices' values within each interval, which must meet a slice."""
        first = np.searchsorted(self.edges[1:-1], start_mm + TOUCH_MM, "right")
        stop = np.searchsorted(self.edges[:-1], end_mm - TOUCH_MM)
        return greatest_within(values, first, np.maximum(stop, first + 1))
