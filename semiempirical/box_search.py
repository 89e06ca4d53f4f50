"""The least value of a function within each of many boxes, for all the boxes at once.

A lattice of whole numbers finds the valleys, and a pattern search with parabolic steps follows each
to its floor. Coordinates are scaled so that no valley is much narrower than 1.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from pipemodel.arrays import Floats, Mask
from pipemodel.ranges import Rows

Objective = Callable[[Rows, Sequence[Floats]], Floats]
"""Takes some boxes, and an array for each coordinate whose last axis runs over those boxes. The
values broadcast with the coordinates. They are not negative, and NaN counts as infinite."""

_POINTS_AT_ONCE = 100_000
# A call of the function costs about as much as this many more points in one.
_POINTS_FOR_A_CALL = 10_000
# A valley is followed if its node lies within this factor of the least node.
_WORTH_FOLLOWING = 1.5
# Values that differ by less than this share differ by rounding, as they do on a level stretch.
_ROUNDING = 1e-10
_FIRST_STEP, _SHRINKAGE, _MOST_STEPS = 0.4, 5, 40


class Least(NamedTuple):
    """The least value for each owner, with the box and the point at which it lies."""

    value: Floats
    box: Rows
    point: Floats
    """Of shape (coordinates, owners)."""

    def select(self, index: Rows | Mask | slice) -> "Least":
        """Those at some positions. A slice gives views."""
        return Least(self.value[index], self.box[index], self.point[:, index])


def least_in_boxes(
    objective: Objective, extents: Floats, owners: Rows | None = None, tolerance: float = 1e-3
) -> Least:
    """Find the least value of a function in boxes that run from the origin to a far corner.

    Parameters
    ----------
    objective : callable
        See `Objective`.
    extents : numpy.ndarray
        The far corners, of shape (coordinates, boxes). An extent may be zero.
    owners : numpy.ndarray, optional
        Numbers from 0, with none left out. Boxes with one number are searched as their union. By
        default each box stands alone.
    tolerance : float
        The step, in the coordinates, under which the search stops.

    Returns
    -------
    Least
        Of equal values, that in the first box and nearest to its far corner is given.
    """
    owners = np.arange(extents.shape[1]) if owners is None else owners
    # A fitted rating multiplies many small matrices. On a busy machine, the threads of BLAS take
    # ten times as long to wait for each other as one takes to do the work.
    with _thread_pools().limit(limits=1):
        found = zip(*_valleys(objective, extents), strict=True)
        starts = Least(*(np.concatenate(parts, axis=-1) for parts in found))
        least = _least_of_each(starts, owners).value
        starts = starts.select(starts.value <= _WORTH_FOLLOWING * least[owners[starts.box]])
        for first in range(0, len(starts.box), batch := _POINTS_AT_ONCE // (2 * len(extents))):
            part = slice(first, first + batch)
            _descend(objective, extents, starts.select(part), tolerance)
    return _least_of_each(starts, owners)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _least_of_each(found: Least, owners: Rows) -> Least:
    owner, least = owners[found.box], np.full(owners.max() + 1, np.inf)
    np.minimum.at(least, owner, found.value)
    is_beaten = found.value > least[owner] * (1 + _ROUNDING)
    order = np.lexsort((-found.point.sum(axis=0), found.box, is_beaten, owner))
    return found.select(order[np.flatnonzero(np.diff(owner[order], prepend=-1))])


def _values(objective: Objective, boxes: Rows, coordinates: Sequence[Floats]) -> Floats:
    shape = np.broadcast_shapes(*(each.shape for each in coordinates))
    return np.broadcast_to(np.fmin(objective(boxes, coordinates), np.inf), shape)


def _batches(counts: Rows, boxes: Rows) -> Iterator[Rows]:
    """Boxes whose lattices, of `counts` nodes along each axis, are alike enough to share a call."""
    own = counts[:, boxes]
    nodes = own.max(axis=1).prod()
    if nodes * len(boxes) - own.prod(axis=0).sum() < _POINTS_FOR_A_CALL:
        yield from np.array_split(boxes, min(1 + nodes * len(boxes) // _POINTS_AT_ONCE, len(boxes)))
        return
    uneven = own[np.argmax(own.max(axis=1) / own.mean(axis=1))]
    for half in (uneven <= uneven.mean(), uneven > uneven.mean()):
        yield from _batches(counts, boxes[half])


def _valleys(objective: Objective, extents: Floats) -> Iterator[Least]:
    """The nodes of each box's lattice that no neighbour along an axis lies under."""
    counts = np.ceil(extents).astype(np.intp) + 1
    for boxes in _batches(counts, np.arange(extents.shape[1])):
        # Nodes beyond a box move to its far side. They come first, so that a level stretch is
        # represented by its far end.
        nodes = [np.arange(count)[::-1] for count in counts[:, boxes].max(axis=1)]
        grid = zip(np.ix_(*nodes), extents[:, boxes], strict=True)
        values = _values(objective, boxes, [np.minimum(at[..., None], far) for at, far in grid])
        is_valley, raised = np.ones(values.shape, bool), values * (1 + _ROUNDING)
        for axis, along in enumerate(nodes):
            farther, nearer = ((*[slice(None)] * axis, at) for at in (slice(-1), slice(1, None)))
            is_repeat = along[:-1, None] >= counts[axis, boxes]
            is_repeat = np.expand_dims(is_repeat, tuple(range(1, len(nodes) - axis)))
            falls = (raised[nearer] < values[farther]) | is_repeat
            is_valley[nearer] &= falls
            is_valley[farther] &= ~falls
        *steps, within = np.nonzero(is_valley)
        point = np.array([along[step] for along, step in zip(nodes, steps, strict=True)])
        yield Least(values[is_valley], boxes[within], np.minimum(point, extents[:, boxes[within]]))


def _descend(objective: Objective, extents: Floats, found: Least, tolerance: float) -> None:
    """Move each point to the floor of its valley, in place."""
    axes = np.flatnonzero(extents[:, found.box].any(axis=1))
    if not len(axes):
        return
    # Of shape (coordinates, down or up, axes, 1).
    ways = np.eye(len(extents))[:, None, axes, None] * np.array([-1, 1])[:, None, None]
    far = extents[:, found.box]
    # Most searches end where they start, at the far corner, and one short step shows that.
    is_corner = (found.point == far).all(axis=0)
    step, moving = np.where(is_corner, tolerance, _FIRST_STEP), np.arange(len(found.box))
    for count in range(_MOST_STEPS):
        value, boxes, point = found.select(moving)
        trials = np.clip(point[:, None, None] + ways * step[moving], 0, far[:, None, None, moving])
        values = _values(objective, boxes, list(trials))
        vertex = point.copy()
        offsets = trials[axes, :, np.arange(len(axes))].swapaxes(0, 1) - point[axes]
        vertex[axes] += _towards_vertex(offsets, values, value)
        vertex = np.clip(vertex, 0, far[:, moving])
        at_vertex = value.copy()
        if (is_new := (vertex != point).any(axis=0)).any():
            at_vertex[is_new] = _values(objective, boxes[is_new], list(vertex[:, is_new]))
        values = np.vstack((at_vertex, values.reshape(-1, len(moving))))
        trials = np.hstack((vertex[:, None], trials.reshape(len(extents), -1, len(moving))))
        best, each = values.argmin(axis=0), np.arange(len(moving))
        gains = values[best, each] * (1 + _ROUNDING) < value
        found.value[moving[gains]] = values[best, each][gains]
        found.point[:, moving[gains]] = trials[:, best, each][:, gains]
        went_far = np.abs(found.point[:, moving] - point).max(axis=0) > 0.99 * step[moving]
        step[moving] *= np.where(went_far, 1.5, 1 / _SHRINKAGE)
        if count == 0:
            step[moving[gains & is_corner]] = _FIRST_STEP
        if not len(moving := moving[step[moving] >= tolerance]):
            return


def _towards_vertex(offsets: Floats, values: Floats, middle: Floats) -> Floats:
    """Along each axis, the move to a lower trial, or else to the vertex of the parabola.

    The trials' `offsets` and `values` have the shape (down or up, axes, points).
    """
    with np.errstate(all="ignore"):
        (back, ahead), (below, above) = offsets, (values - middle) / offsets
        curvature = (above - below) / (ahead - back)
        vertex = np.clip((back - below / curvature) / 2, back, ahead)
    is_lower = values.min(axis=0) * (1 + _ROUNDING) < middle
    lower = np.where(is_lower, np.where(values[0] < values[1], back, ahead), 0)
    return np.where((curvature > 0) & np.isfinite(vertex), vertex, lower)
