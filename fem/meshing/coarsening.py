"""Putting a relief on a mesh with fewer lines than it has, on the safe side.

Round the pipe, the hoop force passes through each place in turn, so the thinnest place governs.
Along the pipe, neighbouring places share the hoop force, so their mean thickness governs.
"""

import heapq
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.meshing.loss import Relief, resample
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats

_AREA_CORRECTIONS = 3


class _Split(NamedTuple):
    """A stretch of rows, and the row at which it is least linear. The worst stretch sorts first."""

    negated_error: float
    first: int
    middle: int
    last: int


def running_mean(values: Floats, line: Floats, window: float) -> Floats:
    """The mean of each column of `values` over a window about each point of `line`.

    `values` has the shape (len(line), columns), and so has the result.
    """
    steps = np.diff(line)[:, None] * (values[1:] + values[:-1]) / 2
    total = np.vstack((np.zeros_like(values[:1]), np.cumsum(steps, axis=0)))
    low, high = ((line + side * window / 2).clip(line[0], line[-1]) for side in (-1, 1))
    return (resample(total, line, high) - resample(total, line, low)) / (high - low)[:, None]


def choose_lines(
    line: Floats, depth: Floats, kept: set[int], wall: float, tolerance: float, most: int
) -> Indices:
    """Choose rows between which a relief is nearly linear (Douglas and Peucker, 1973).

    An error counts as a share of the wall that is left, and for less where that is thicker than
    the thinnest.

    Parameters
    ----------
    line : ndarray, shape (rows,)
        The rising position of each row, in mm.
    depth : ndarray, shape (rows, columns)
        In mm.
    kept : set of int
        Rows that must be chosen, besides the first and the last.
    wall : float
        The sound wall, in mm.
    tolerance : float
        Rows are added until no error is greater.
    most : int
        No rows are added beyond this number.

    Returns
    -------
    ndarray
        The chosen rows' indices, rising.
    """
    thinnest = wall - depth.max()
    queue: list[_Split] = []

    def consider(first: int, last: int) -> None:
        if last - first > 1:
            actual = depth[first + 1 : last]
            chord = resample(depth[[first, last]], line[[first, last]], line[first + 1 : last])
            remaining = wall - np.maximum(actual, chord)
            errors = (np.abs(actual - chord) * thinnest / remaining**2).max(axis=1)
            worst = int(np.argmax(errors))
            heapq.heappush(queue, _Split(-errors[worst], first, first + 1 + worst, last))

    kept = kept | {0, len(line) - 1}
    for first, last in pairwise(sorted(kept)):
        consider(first, last)
    while queue and len(kept) < most and -queue[0].negated_error > tolerance:
        _, first, middle, last = heapq.heappop(queue)
        kept.add(middle)
        consider(first, middle)
        consider(middle, last)
    return np.array(sorted(kept))


def safe_depths(relief: Relief, angle: Floats, z: Floats, wall: float) -> Floats:
    """The depths in mm at a grid's corners, of shape (angles, stations).

    They are the relief's own, and greater where the relief dips between the corners.
    """
    all_angles, all_z = (
        np.union1d(line, breaks[(breaks > line[0]) & (breaks < line[-1])])
        for line, breaks in zip((angle, z), relief.breaks(), strict=True)
    )
    # All these arrays have a row for each angle, and a column for each z.
    actual, mesh_rows = relief.depth_at(all_angles, all_z), np.searchsorted(all_angles, angle)
    missed = actual - resample(actual[mesh_rows], angle, all_angles)
    # Metal bridges a dip that is shorter than the wall is thick.
    missed = running_mean(missed.T, all_z, wall).T
    in_cell = np.maximum.reduceat(missed, mesh_rows[:-1]).clip(min=0)
    beside = np.pad(in_cell, ((1, 1), (0, 0)), mode="edge")
    profiles = (actual[mesh_rows] + np.maximum(beside[1:], beside[:-1])).T
    depth = _keeping_area(profiles, all_z, z).T
    measured = relief.depth_at(angle, z)
    depth.flat[np.argmax(measured)] = measured.max()
    return np.asarray(depth.clip(0, actual.max()))


def _keeping_area(profiles: Floats, fine: Floats, coarse: Floats) -> Floats:
    """Profiles on `fine` points, of shape (points, profiles), moved to the `coarse` points.

    Each value is shifted by the mean of what interpolation misses about it, which keeps the area.
    """
    values = resample(profiles, fine, coarse)
    weights = resample(np.eye(len(coarse)), coarse, fine).T
    weights = weights * np.convolve(np.diff(fine), (1, 1))
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(_AREA_CORRECTIONS):
        values = values + weights @ (profiles - resample(values, coarse, fine))
    return values
