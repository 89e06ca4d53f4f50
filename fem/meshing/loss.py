"""Where metal is lost: sharp rectangles, or a relief that is bilinear between its points.

Both are functions of the angle in radians and of z in mm, and give depths in mm.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from pipemodel.arrays import Floats, Mask
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.errors import ColumnError
from pipemodel.ranges import block_levels

FULL_CIRCLE = 2 * math.pi
Remap = Callable[[Floats], Floats]

# Two rectangles touch if the gap between them is within 5 % of the half size of one.
_TOUCHING = 1.05
# A loss is sampled on the grid of all its own lines, which takes about 400 bytes for each point.
_MOST_POINTS = 4_000_000
# Rectangles that share their lines make few points, but are still compared in pairs.
_MOST_RECTANGLES, _PAIRS_AT_ONCE = 10_000, 100_000
_MOST_RELIEF_LINES = 400
_SMALLER_PART = "solve the worst part of the corrosion, or rate all of it with `check`"


class SurfacePoint(NamedTuple):
    """A place on the pipe's surface."""

    angle: float
    z: float


class Breaks(NamedTuple):
    """The lines between which the depth of a loss is smooth."""

    angles: Floats
    stations: Floats


def wrapped(angle: Floats) -> Floats:
    """The same direction between -π and π. An angle in that range keeps every digit."""
    return np.asarray(angle - FULL_CIRCLE * np.round(angle / FULL_CIRCLE))


def resample(values: Floats, known: Floats, wanted: Floats) -> Floats:
    """Interpolate linearly between the rows of `values`, and keep level beyond the ends.

    `values` has the shape (len(known), columns), and the result (len(wanted), columns).
    """
    place = np.interp(wanted, known, np.arange(len(known)))
    row = np.minimum(place.astype(int), len(known) - 2)
    share = (place - row)[:, None]
    return np.asarray(values[row] * (1 - share) + values[row + 1] * share)


def running_mean(values: Floats, line: Floats, window: float) -> Floats:
    """The mean of each column of `values` over a window about each point of `line`.

    `values` has the shape (len(line), columns), and so has the result.
    """
    steps = np.diff(line)[:, None] * (values[1:] + values[:-1]) / 2
    total = np.vstack((np.zeros_like(values[:1]), np.cumsum(steps, axis=0)))

    def integral(to: Floats) -> Floats:
        row = np.searchsorted(line[1:-1], to, "right")
        mean = (values[row] + resample(values, line, to)) / 2
        return np.asarray(total[row] + (to - line[row])[:, None] * mean)

    low, high = ((line + side * window / 2).clip(line[0], line[-1]) for side in (-1, 1))
    return (integral(high) - integral(low)) / (high - low)[:, None]


def probes(breaks: Floats, end: float) -> Floats:
    """Points at which to compare a loss with its reflection, rising from -`end` to `end`.

    There are two in each stretch between the `breaks` and their mirror images.
    """
    stops = np.unique(np.abs([*breaks, 0.0, end]).clip(max=end))
    is_real = np.diff(stops) > 1e-8 * end
    inner = (stops[:-1, None] + np.diff(stops)[:, None] * (1 / 3, 2 / 3))[is_real].ravel()
    return np.append(-inner[::-1], inner)


@dataclass(frozen=True, eq=False)
class Rectangles:
    """Rectangles with level floors, of which an intact pipe has none.

    Where two overlap, the deeper holds.
    """

    angle: Floats
    """Of each one's centre."""
    half_angle: Floats
    """Half of each one's width; π if it runs all round."""
    ends: Floats
    """Each one's least and greatest z, of shape (rectangles, 2)."""
    depth: Floats

    @classmethod
    def of(cls, defects: tuple[Defect, ...], radius: float, sliver: float) -> "Rectangles":
        """The defects on a pipe of this outer radius. A gap under `sliver` mm is closed.

        Raises `ColumnError` if they are too many to be meshed.
        """
        along, around, depth, length, width = np.array(defects, float).reshape(-1, 5).T
        half_angle = np.where(width > FULL_CIRCLE * radius - sliver, math.pi, width / (2 * radius))
        ends = np.column_stack((along - length / 2, along + length / 2))
        rectangles = cls(around / radius, half_angle, ends, depth)
        rectangles._check_size()
        return rectangles

    def _check_size(self) -> None:
        if (count := len(self.depth)) > _MOST_RECTANGLES:
            raise ColumnError(
                "defects",
                f"has {count:,} rectangles, and at most {_MOST_RECTANGLES:,} can be meshed; "
                + _SMALLER_PART,
            )
        along, around = (
            sum(len(np.unique(column)) for column in edges.T) for edges in (self.ends, self.sides)
        )
        if along * around > _MOST_POINTS:
            raise ColumnError(
                "defects",
                f"the edges of the {count:,} rectangles make a grid of {along:,} x {around:,} "
                f"points, and at most {_MOST_POINTS:,} can be meshed, which is "
                f"{math.isqrt(_MOST_POINTS) // 2:,} scattered rectangles; {_SMALLER_PART}",
            )

    @property
    def sides(self) -> Floats:
        """The angles of each one's two sides, of shape (rectangles, 2)."""
        return wrapped(self.angle[:, None] + self.half_angle[:, None] * (-1, 1))

    def breaks(self) -> Breaks:
        """The angles of the sides, and the z of the ends."""
        return Breaks(self.sides[self.half_angle < math.pi].ravel(), self.ends.ravel())

    def depth_at(self, angle: Floats, z: Floats) -> Floats:
        """The depth at every pair of an angle and a z, of shape (angles, stations)."""
        order = np.argsort(z)
        starts = np.searchsorted(z[order], self.ends[:, 0])
        stops = np.searchsorted(z[order], self.ends[:, 1], "right")
        levels, depth = block_levels(starts, stops), np.zeros((len(angle), len(z)))
        # As in `greatest_covering`, an entry stands for a block of stations that is halved in each
        # pass. Filling each rectangle whole would cost the cube of their number if they overlap.
        for level in range(levels.max(initial=-1), -1, -1):
            size = 2**level
            depth[:, size:] = np.maximum(depth[:, size:], depth[:, :-size])
            for index in np.flatnonzero(levels == level):
                rows = np.abs(wrapped(angle - self.angle[index])) <= self.half_angle[index]
                blocks = np.ix_(rows, (starts[index], stops[index] - size))
                depth[blocks] = np.maximum(depth[blocks], self.depth[index])
        return depth.take(np.argsort(order), axis=1)

    def is_floor_at(self, points: Floats) -> Mask:
        """Whether each rectangle is the deepest at each pair of an angle and a z.

        The result has the shape (points, rectangles).
        """
        angle, z = points.T[..., None]
        is_over = np.abs(wrapped(angle - self.angle)) <= self.half_angle
        depth = self.depth * (is_over & (self.ends[:, 0] <= z) & (z <= self.ends[:, 1]))
        return np.asarray((depth > 0) & (depth == depth.max(axis=1, keepdims=True)))

    def moved(self, turn: float, along: Remap) -> "Rectangles":
        """The same loss, with `turn` taken from its angles and its z mapped by `along`."""
        return replace(self, angle=wrapped(self.angle - turn), ends=along(self.ends))

    def widened(self, angle: Floats | float, length: Floats | float) -> "Rectangles":
        """The same rectangles, each grown on every side by these radians and these mm."""
        ends = self.ends + np.multiply.outer(length, (-1, 1))
        return replace(self, half_angle=np.minimum(self.half_angle + angle, math.pi), ends=ends)

    def deepest_place(self) -> SurfacePoint:
        """The centre of the deepest rectangle."""
        index = np.argmax(self.depth)
        return SurfacePoint(float(self.angle[index]), float(self.ends[index].mean()))

    def touches_shallower(self) -> Mask:
        """Whether each rectangle touches or overlaps a shallower one."""
        centres, halves = self.ends.mean(axis=1), np.diff(self.ends)[:, 0] / 2
        found, step = np.zeros(len(centres), bool), _PAIRS_AT_ONCE // max(len(centres), 1)
        for start in range(0, len(centres), step):
            own = np.s_[start : start + step, None]
            around = np.abs(wrapped(self.angle[own] - self.angle)) - self.half_angle
            along = np.abs(centres[own] - centres) - halves
            touches = around <= _TOUCHING * self.half_angle[own]
            touches &= along <= _TOUCHING * halves[own]
            found[start : start + step] = (touches & (self.depth < self.depth[own])).any(axis=1)
        return found

    def as_relief(self, radius: float, ramp: float) -> "Relief":
        """The same loss as a relief, with each wall leaning outwards by `ramp` mm.

        Where that would take too many lines, they are evenly spaced, and the loss is widened so
        that none of it falls between them.
        """
        lines, margins = [], []
        for edges, lean in ((self.sides, ramp / radius), (self.ends, ramp)):
            # A line just inside each edge, and one a ramp outside it.
            line = edges + lean * np.array([(-1, 1), (1e-6, -1e-6)])[:, None]
            line, margin = np.unique(wrapped(line) if edges is not self.ends else line), 0.0
            if len(line) > _MOST_RELIEF_LINES:
                margin = np.ptp(line) / (_MOST_RELIEF_LINES - 1)
                line = np.linspace(line[0], line[-1], _MOST_RELIEF_LINES)
            lines.append(line)
            margins.append(margin / 2)
        angle, z = lines
        z, by_station = _bordered(z, self.widened(*margins).depth_at(angle, z).T, ramp)
        angle, depth = _closed(angle, by_station.T, radius, ramp)
        return Relief(angle, z, depth)


@dataclass(frozen=True, eq=False)
class Relief:
    """Depths on a grid of angles and stations, bilinear between them."""

    angle: Floats
    """Rising over less than a full circle; the last is joined to the first."""
    z: Floats
    depth: Floats
    """Of shape (angles, stations)."""

    @classmethod
    def of(cls, depth_map: DepthMap, radius: float, ramp: float) -> "Relief":
        """A map on a pipe of this outer radius.

        Where the map ends above zero, a slope `ramp` mm wide outside it leads to the sound wall.
        Raises `ColumnError` if it has too many points to be meshed.
        """
        rows, columns = len(depth_map.axial_mm), len(depth_map.circumferential_mm)
        if rows * columns > _MOST_POINTS:
            raise ColumnError(
                "depth_map",
                f"has {rows:,} x {columns:,} points, and at most {_MOST_POINTS:,} can be meshed; "
                + _SMALLER_PART,
            )
        z, around, depth = depth_map.centred()
        angle, depth = _closed(around / radius, depth.T, radius, ramp)
        z, by_station = _bordered(z, depth.T, ramp)
        return cls(angle, z, by_station.T)

    def breaks(self) -> Breaks:
        """The angles and the z of the grid's lines."""
        return Breaks(wrapped(self.angle), self.z)

    def depth_at(self, angle: Floats, z: Floats) -> Floats:
        """The depth at every pair of an angle and a z, of shape (angles, stations)."""
        first = self.angle[0]
        closed = np.vstack((self.depth, self.depth[:1]))
        rows = resample(
            closed,
            np.append(self.angle, first + FULL_CIRCLE),
            (angle - first) % FULL_CIRCLE + first,
        )
        return resample(rows.T, self.z, z).T

    def depth_at_points(self, angle: Floats, z: Floats) -> Floats:
        """The depth at points that are given by two arrays of one length."""
        (angles, rows), (stations, columns) = (
            np.unique(each, return_inverse=True) for each in (angle, z)
        )
        return np.asarray(self.depth_at(angles, stations)[rows, columns])

    def moved(self, turn: float, along: Remap) -> "Relief":
        """The same loss, with `turn` taken from its angles and its z mapped by `along`."""
        return replace(self, angle=self.angle - turn, z=along(self.z))

    def deepest_place(self) -> SurfacePoint:
        """The deepest point, or the middle of a level floor."""
        rows, columns = np.nonzero(self.depth == self.depth.max())
        angle, z = wrapped(self.angle[rows]), self.z[columns]
        middle = np.array([(angle.min() + angle.max()) / 2]), np.array([(z.min() + z.max()) / 2])
        if math.isclose(self.depth_at(*middle).item(), self.depth.max()):
            angle, z = middle
        return SurfacePoint(float(angle[0]), float(z[0]))

    def enclosed(self) -> Rectangles:
        """The rectangle about the x axis that holds all the loss."""
        lost = ndimage.binary_dilation(self.depth > 0, np.ones((3, 3), bool))
        half_angle = np.abs(wrapped(self.angle[lost.any(axis=1)])).max()
        ends = self.z[lost.any(axis=0)][[0, -1]]
        return Rectangles(np.zeros(1), half_angle[None], ends[None], self.depth.max()[None])


def _closed(angle: Floats, depth: Floats, radius: float, ramp: float) -> tuple[Floats, Floats]:
    """A map's angles and depths, made to join round the pipe, directly or through sound wall."""
    gap = (FULL_CIRCLE - np.ptp(angle)) * radius
    if gap < ramp / 2:
        # The map runs all round, so its first and last lines are one.
        depth[0] = np.maximum(depth[0], depth[-1])
        return angle[:-1] * FULL_CIRCLE / np.ptp(angle), depth[:-1]
    return _bordered(angle, depth, ramp / radius) if gap > 3 * ramp else (angle, depth)


def _bordered(line: Floats, depth: Floats, ramp: float) -> tuple[Floats, Floats]:
    """Add a row of zeros, `ramp` further out, at each end of `depth` that has lost metal."""
    before = [line[0] - ramp] if depth[0].any() else []
    after = [line[-1] + ramp] if depth[-1].any() else []
    return np.concatenate((before, line, after)), np.pad(depth, ((len(before), len(after)), (0, 0)))


Loss = Rectangles | Relief
