"""The weakest rectangle that fits within a defect.

A wider defect is not always the weaker, and a fitted rating need not fall with depth or length
either. Whatever fits within a defect also fits within a larger one, so the least rating of all
that fits never rises as the defect grows.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.ranges import Rows
from semiempirical.box_search import least_in_boxes
from semiempirical.unknown_width import TRIAL_WIDTH_RATIOS

if TYPE_CHECKING:
    from semiempirical.formula import Formula

SIZES = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")
ANGLES = ("ovality_angle_deg", "bending_angle_deg", "eccentricity_angle_deg")
"""The angles that are measured from a defect's centre."""

# The search starts at these d/t, l/D and c/πD. None is zero: a formula may divide by a size, or
# step as the depth leaves zero. Every rating has levelled off long before the last length.
_NODES = (
    np.array([1e-6, 0.07, 0.18, 0.3, 0.43, 0.56, 0.68, 0.8, 0.9, 1]),
    np.array([1e-6, 0.03, 0.06, 0.12, 0.22, 0.4, 0.75, 1.4, 2.7, 5, 10, 20, 1000]),
    np.array([1e-6, 0.005, 0.012, 0.028, *TRIAL_WIDTH_RATIOS[1:]]),
)
# A narrower rectangle is moved to one side in steps of at most this.
_TURN_DEG = 30.0
_CLEAR_OF_JUMP = 1e-9


class Weakest(NamedTuple):
    """For each owner, the least rating, the pipe that has it, and the row within which it fits."""

    rating: Floats
    pipes: PipeArrays
    rows: Rows


def weakest_within(
    rate: Callable[[PipeArrays], Floats],
    formula: "Formula",
    pipes: PipeArrays,
    owners: Rows | None = None,
    *,
    sizes: Sequence[str] = SIZES,
    tolerance: float = 1e-3,
) -> Weakest:
    """Find the rectangle of least rating among all that are no deeper, longer or wider.

    A narrower rectangle may lie anywhere within the defect's arc, which matters where an angle is
    known. An unknown width or length allows any.

    Parameters
    ----------
    rate : callable
        Gives a pressure, or a factor on one, for pipes of any shape.
    formula : Formula
        The formula that `rate` rests on. It says where the pressure jumps.
    pipes : PipeArrays
        Of shape (rows,). No defect is through the wall.
    owners : numpy.ndarray, optional
        Numbers from 0, with none left out. The rows with one number are rival rectangles of one
        pipe, of which the weakest is wanted. By default each row stands alone.
    sizes : sequence of str
        The sizes that may be smaller.
    tolerance : float
        As for `least_in_boxes`.

    Returns
    -------
    Weakest
        A defect is its own weakest rectangle, exactly, unless another is weaker.
    """
    boxes = _boxes(formula, pipes, sizes)

    def objective(rows: Rows, coordinates: Sequence[Floats]) -> Floats:
        with np.errstate(all="ignore"):
            return rate(boxes.rectangles(rows, coordinates))

    owners = boxes.rows if owners is None else owners[boxes.rows]
    least = least_in_boxes(objective, boxes.extents, owners, tolerance)
    found = boxes.rectangles(least.box, list(least.point))
    return Weakest(least.value, found.select(slice(None)), boxes.rows[least.box])


def undominated(sizes: Floats) -> Rows:
    """The rising rows of an array of shape (rectangles, 3) that fit within no other row.

    Of equal rectangles, the first is kept.
    """
    left, kept = np.argsort(-sizes.prod(axis=1).round(6), kind="stable"), []
    while len(left):
        kept.append(left[0])
        left = left[(sizes[left] > sizes[left[0]] * (1 + 1e-12)).any(axis=1)]
    return np.sort(np.array(kept, np.intp))


class _Boxes(NamedTuple):
    """The parts of the search within each of which the rating is continuous."""

    rows: Rows
    pipes: PipeArrays
    """With each box's greatest sizes."""
    shortest_mm: Floats
    way: Floats
    """To which side a narrower rectangle is moved: 1 or -1, or 0 where no angle is known."""
    extents: Floats
    """Of shape (4, boxes): for the depth, the length, the width and the move to the side."""

    def rectangles(self, boxes: Rows, coordinates: Sequence[Floats]) -> PipeArrays:
        """The pipes at these points. At the far corner, the sizes are the box's own."""
        pipes, far = _rows_of(self.pipes, boxes), self.extents[:, boxes]
        origins, changes = (0.0, self.shortest_mm[boxes], 0.0), {}
        for axis, (name, unit) in enumerate(zip(SIZES, _units(pipes), strict=True)):
            at, nodes = coordinates[axis], _NODES[axis]
            size = origins[axis] + unit * np.interp(at, range(len(nodes)), nodes)
            changes[name] = np.where(at < far[axis], size, getattr(pipes, name))
        if self.way[boxes].any():
            room = (pipes.defect_width_mm - changes["defect_width_mm"]) / pipes.diameter_mm
            turn = self.way[boxes] * coordinates[3] / np.maximum(far[3], 1) * np.degrees(room)
            for name in ANGLES:
                if not np.isnan(angle := getattr(pipes, name)).all():
                    changes[name] = angle - turn
        return replace(pipes, **changes)


def _boxes(formula: "Formula", pipes: PipeArrays, sizes: Sequence[str]) -> _Boxes:
    """One box for each side of the formula's jump, and for each way to move round the pipe."""
    pipes = pipes.select(slice(None))
    diameter, length, width = pipes.diameter_mm, pipes.defect_length_mm, pipes.defect_width_mm
    widest = max(formula.trial_width_ratios) * np.pi * diameter
    pipes = replace(
        pipes,
        defect_length_mm=np.where(np.isnan(length), _NODES[1][-1] * diameter, length),
        defect_width_mm=np.where(np.isnan(width), widest, width),
        ovality_angle_deg=pipes.minor_axis_deg,
    )
    length = pipes.defect_length_mm
    jump = np.sqrt((formula.jump or np.inf) * diameter * pipes.thickness_mm)
    past = np.flatnonzero((length > jump * (1 + _CLEAR_OF_JUMP)) & pipes.is_corroded)
    rows, shortest = np.append(np.arange(len(length)), past), np.zeros(len(length) + len(past))
    shortest[past] = jump[past] * (1 + _CLEAR_OF_JUMP)
    longest = np.append(length, jump[past] * (1 - _CLEAR_OF_JUMP))

    has_angle = ~np.isnan([getattr(pipes, name) for name in ANGLES]).all(axis=0)
    way = (has_angle & pipes.is_corroded)[rows].astype(float)
    both = np.append(np.arange(len(rows)), np.flatnonzero(way))
    way = np.append(way, -way[way > 0])
    pipes, shortest = (
        replace(pipes.select(rows[both]), defect_length_mm=longest[both]),
        shortest[both],
    )

    spans = pipes.defect_depth_mm, pipes.defect_length_mm - shortest, pipes.defect_width_mm
    steps = [
        np.interp(span / unit, nodes, range(len(nodes)))
        for span, unit, nodes in zip(spans, _units(pipes), _NODES, strict=True)
    ]
    extents = np.array([*steps, np.abs(way) * np.ceil(180 * pipes.width_ratio / _TURN_DEG)])
    is_free = np.array([name in sizes for name in (*SIZES, "defect_width_mm")])
    extents *= is_free[:, None] & pipes.is_corroded
    return _Boxes(rows[both], _compact(pipes), shortest, way, extents)


def _units(pipes: PipeArrays) -> tuple[Floats, Floats, Floats]:
    return pipes.thickness_mm, pipes.diameter_mm, np.pi * pipes.diameter_mm


def _compact(pipes: PipeArrays) -> PipeArrays:
    """With one value for each column that is alike in all rows, which is quicker to rate."""
    alike = {}
    for each in fields(pipes):
        values = getattr(pipes, each.name)
        if values.dtype != object and np.array_equal(values[1:], values[:-1], equal_nan=True):
            alike[each.name] = values[:1].reshape(())
    return replace(pipes, **alike)


def _rows_of(pipes: PipeArrays, rows: Rows) -> PipeArrays:
    """As `PipeArrays.select`, but the single values of `_compact` stay single."""
    return replace(pipes, **{name: each[rows] for name, each in vars(pipes).items() if each.ndim})
