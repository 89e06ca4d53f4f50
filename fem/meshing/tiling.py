"""Cutting cells in two until each is as small as its place needs, and follows the loss."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem.meshing.grid import ALONG, AROUND
from fem.meshing.spacing import COUNT_ALLOWANCE
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats

Span = tuple[int, int]
"""A cell's first and last line on one axis."""
Urgency = Callable[[int, Span, Span], Floats]
"""Takes an axis, a cell's span on it, and its span on the other axis.

Gives a figure for each line within the first span. If any is 1 or more, the loss needs the cell to
be cut, and the greater the figure, the better the line.
"""

# A cell that holds more than this many of its wanted sizes is cut.
_TOO_LONG = 1 + COUNT_ALLOWANCE
# What a cut is charged for lying off the middle, for each neighbour that it forces to be cut, and
# for each cell that its finest and its coarsest row will then need. The counts of cells vary little
# with these figures.
_OFF_MIDDLE, _FORCED_CUT, _OF_FINEST_ROW, _OF_COARSEST_ROW = 1.0, 1.0, 0.3, 1.5
# What it is credited for continuing a neighbour's boundary, for a line that is in use elsewhere,
# and for following the loss.
_CONTINUED, _IN_USE, _FOLLOWS_LOSS = 0.7, 0.4, 0.7


class Demand(NamedTuple):
    """What a lattice asks of its cells."""

    lines: tuple[Floats, Floats]
    """The angles and the z."""
    sizes: tuple[Floats, Floats]
    """The wanted size of a cell along each axis, in that axis's unit, over each patch."""
    layering: Indices
    """The least layering of a cell over each patch."""
    urgency: Urgency
    widest_tied: float
    """The most radians that an edge may span if narrower cells are tied to it."""


class _Need(NamedTuple):
    """Why a cell must be cut across one axis."""

    axis: int
    is_too_long: bool
    urgency: Floats


class Tiling:
    """Cells on a lattice, of which any two neighbours have one's edge within the other's.

    Parameters
    ----------
    demand : Demand
    is_ring : bool
        Whether the last angle is the first.
    """

    def __init__(self, demand: Demand, *, is_ring: bool) -> None:
        self._urgency, self._is_ring = demand.urgency, is_ring
        self._angle, self._widest_tied = demand.lines[AROUND], demand.widest_tied
        self._steps = [np.diff(each) for each in demand.lines]
        # Each of these pairs has an array for each axis, which comes first in it.
        self._counts = [
            np.pad(np.cumsum(steps[:, None] / sizes, axis=0), ((1, 0), (0, 0)))
            for steps, sizes in zip(
                self._steps, (demand.sizes[AROUND], demand.sizes[ALONG].T), strict=True
            )
        ]
        owner = np.zeros(demand.sizes[AROUND].shape, dtype=np.int64)
        self._owner: list[Indices] = [owner, owner.T]
        self._is_used = [np.zeros(len(each), dtype=bool) for each in demand.lines]
        self._spans: list[list[Span]] = [[(0, len(each)) for each in self._steps]]
        self._waiting, self._is_waiting = deque([0]), {0}

    @property
    def cells(self) -> tuple[Indices, Indices]:
        """The first and the last lines of each cell, both of shape (cells, 2)."""
        spans = np.array(self._spans)
        return spans[..., 0], spans[..., 1]

    def refine(self, most_cells: float) -> bool:
        """Cut until the demand is met, and say whether that took no more cells than this."""
        while self._waiting and len(self._spans) <= most_cells:
            self._is_waiting.remove(cell := self._waiting.popleft())
            if need := self._need(cell):
                self._cut(cell, need.axis, self._best_line(cell, need))
        return not self._waiting

    def _need(self, cell: int) -> _Need | None:
        """Why a cell must be cut, if it must. The axis on which it is longer comes first."""
        spans = self._spans[cell]
        counts = [
            each[high, first:last] - each[low, first:last]
            for each, (low, high), (first, last) in zip(
                self._counts, spans, spans[::-1], strict=True
            )
        ]
        # A ring that is too long all the way round is cut into rings, by which a beam is followed.
        is_belt = spans[AROUND] == (0, len(self._angle) - 1)
        least = [float(each.min()) for each in counts]
        is_along_first = least[ALONG] > (_TOO_LONG if is_belt else least[AROUND])
        for axis in (ALONG, AROUND) if is_along_first else (AROUND, ALONG):
            (low, high), across = spans[axis], spans[1 - axis]
            if high - low < 2:
                continue
            urgency = self._urgency(axis, (low, high), across)
            if axis == AROUND and self._angle[high] - self._angle[low] > self._widest_tied:
                for row in self._rows_beside(cell, axis):
                    urgency = np.maximum(urgency, row[1:] != row[:-1])
            is_too_long = bool(counts[axis].max() > _TOO_LONG)
            if is_too_long or urgency.max() >= 1:
                return _Need(axis, is_too_long, urgency)
        return None

    def _best_line(self, cell: int, need: _Need) -> int:
        (low, high), (first, last) = self._spans[cell][need.axis], self._spans[cell][1 - need.axis]
        counts = self._counts[need.axis][low : high + 1, first:last]
        counts = counts - counts[0]
        finest, coarsest = counts[:, counts[-1].argmax()], counts[:, counts[-1].argmin()]
        # The coarsest row is only to be halved if it is too long itself.
        halved = coarsest if coarsest[-1] > _TOO_LONG else finest
        cost = (
            _OFF_MIDDLE * (2 * halved[1:-1] / halved[-1] - 1) ** 2
            + _OF_FINEST_ROW * _cells_if_cut(finest)
            + _OF_COARSEST_ROW * _cells_if_cut(coarsest)
            - _IN_USE * self._is_used[need.axis][low + 1 : high]
            - _FOLLOWS_LOSS * need.urgency / max(need.urgency.max(), 1)
        )
        for row in self._rows_beside(cell, need.axis):
            if row[0] != row[-1]:
                cost += np.where(row[1:] != row[:-1], -_CONTINUED, _FORCED_CUT)
        if not need.is_too_long:
            cost[need.urgency < min(need.urgency.max() / 2, 1)] = np.inf
        return low + 1 + int(cost.argmin())

    def _rows_beside(self, cell: int, axis: int) -> list[Indices]:
        """The neighbours along the two edges that a cut across this axis would meet."""
        (low, high), (first, last) = self._spans[cell][axis], self._spans[cell][1 - axis]
        owner, count = self._owner[axis], self._owner[axis].shape[1]
        wraps = self._is_ring and axis == ALONG
        return [owner[low:high, at % count] for at in (first - 1, last) if wraps or 0 <= at < count]

    def _cut(self, cell: int, axis: int, line: int) -> None:
        """Cut a cell, and each shorter neighbour that would otherwise straddle the cut."""
        cuts = [cell]
        while cuts:
            spans = self._spans[cell := cuts.pop()]
            (low, high), (first, last) = spans[axis], spans[1 - axis]
            if not low < line < high:
                continue
            rows = self._rows_beside(cell, axis)
            cuts += [int(row[line - low]) for row in rows if row[0] != row[-1]]
            upper = spans.copy()
            spans[axis], upper[axis] = (low, line), (line, high)
            self._owner[axis][line:high, first:last] = len(self._spans)
            self._spans.append(upper)
            # A neighbour across a ring now has a node tied to it.
            is_wide = axis == AROUND and self._widest_tied < np.inf
            touched = [int(row[0]) for row in rows if is_wide and row[0] == row[-1]]
            for each in (cell, len(self._spans) - 1, *touched):
                if each not in self._is_waiting:
                    self._waiting.append(each)
                    self._is_waiting.add(each)
        self._is_used[axis][line] = True


def _cells_if_cut(counts: Floats) -> Floats:
    """How many cells a row will need if it is cut at each inner line, by its counts to them."""
    parts = np.array((counts[1:-1], counts[-1] - counts[1:-1]))
    return np.asarray(np.ceil(np.maximum(parts - COUNT_ALLOWANCE, 1)).sum(axis=0))
