"""Putting a relief on a mesh with fewer lines than it has, on the safe side.

Hoop stress crosses the places round the pipe one after another, so the thinnest governs; the
places along the pipe share it, so their mean does.
"""

import heapq
from itertools import pairwise

import numpy as np

from fem.meshing.loss import Relief, resample
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats


def running_mean(values: Floats, line: Floats, window: float) -> Floats:
    """Of each column, over a window about each point of `line`."""
    steps = np.diff(line)[:, None] * (values[1:] + values[:-1]) / 2
    total = np.vstack((np.zeros_like(values[:1]), np.cumsum(steps, axis=0)))
    low, high = ((line + side * window / 2).clip(line[0], line[-1]) for side in (-1, 1))
    return (resample(total, line, high) - resample(total, line, low)) / (high - low)[:, None]


def choose_lines(
    line: Floats, depth: Floats, kept: set[int], wall: float, tolerance: float, most: int
) -> Indices:
    """The rows of `depth` between which it is nearly linear, by Douglas and Peucker's (1973) rule.

    An error counts as a share of the wall that is left, and for less where that is thicker than
    the thinnest.
    """
    thinnest = wall - depth.max()
    queue: list[tuple[float, int, int, int]] = []

    def consider(first: int, last: int) -> None:
        if last - first > 1:
            actual = depth[first + 1 : last]
            chord = resample(depth[[first, last]], line[[first, last]], line[first + 1 : last])
            left = wall - np.maximum(actual, chord)
            errors = (np.abs(actual - chord) * thinnest / left**2).max(axis=1)
            worst = int(np.argmax(errors))
            heapq.heappush(queue, (-errors[worst], first, first + 1 + worst, last))

    kept = kept | {0, len(line) - 1}
    for first, last in pairwise(sorted(kept)):
        consider(first, last)
    while queue and len(kept) < most and -queue[0][0] > tolerance:
        _, first, middle, last = heapq.heappop(queue)
        kept.add(middle)
        consider(first, middle)
        consider(middle, last)
    return np.array(sorted(kept))


def safe_depths(relief: Relief, angle: Floats, z: Floats, wall: float) -> Floats:
    """Depths at a grid's corners: the relief's own, and more where it dips between them."""
    all_angles, all_z = (
        np.union1d(line, breaks[(breaks > line[0]) & (breaks < line[-1])])
        for line, breaks in zip((angle, z), relief.breaks(), strict=True)
    )
    actual, ridges = relief.depth_at(all_angles, all_z), np.searchsorted(all_angles, angle)
    missed = actual - resample(actual[ridges], angle, all_angles)
    # Metal bridges a dip that is shorter than the wall is thick.
    missed = running_mean(missed.T, all_z, wall).T
    in_cell = np.maximum.reduceat(missed, ridges[:-1]).clip(min=0)
    beside = np.pad(in_cell, ((1, 1), (0, 0)), mode="edge")
    profiles = (actual[ridges] + np.maximum(beside[1:], beside[:-1])).T
    depth = _keeping_area(profiles, all_z, z).T
    measured = relief.depth_at(angle, z)
    depth.flat[np.argmax(measured)] = measured.max()
    return np.asarray(depth.clip(0, actual.max()))


def _keeping_area(profiles: Floats, fine: Floats, coarse: Floats) -> Floats:
    """Values at the `coarse` points, each moved by the mean of what is missed about it."""
    values = resample(profiles, fine, coarse)
    weights = resample(np.eye(len(coarse)), coarse, fine).T
    weights = weights * np.convolve(np.diff(fine), (1, 1))
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(3):
        values = values + weights @ (profiles - resample(values, coarse, fine))
    return values
