"""Where metal is lost, over (angle, z): sharp rectangles, or a relief that is bilinear."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from pipemodel.arrays import Floats, Mask
from pipemodel.corrosion import Defect, DepthMap

TURN = 2 * math.pi
Remap = Callable[[Floats], Floats]


def wrapped(angle: Floats) -> Floats:
    """Between -π and π, and untouched if it is already."""
    return np.asarray(angle - TURN * np.round(angle / TURN))


def resample(values: Floats, known: Floats, wanted: Floats) -> Floats:
    """Linear interpolation between the rows of `values`, level beyond the ends."""
    place = np.interp(wanted, known, np.arange(len(known)))
    row = np.minimum(place.astype(int), len(known) - 2)
    share = (place - row)[:, None]
    return np.asarray(values[row] * (1 - share) + values[row + 1] * share)


def probes(breaks: Floats, end: float) -> Floats:
    """Two points in each smooth stretch, and their mirror images."""
    stops = np.unique(np.abs([*breaks, 0.0, end]).clip(max=end))
    is_real = np.diff(stops) > 1e-8 * end
    inner = (stops[:-1, None] + np.diff(stops)[:, None] * (1 / 3, 2 / 3))[is_real].ravel()
    return np.append(-inner[::-1], inner)


@dataclass(frozen=True, eq=False)
class Rectangles:
    """An intact pipe has none. Where two overlap, the deeper holds."""

    angle: Floats
    half_angle: Floats
    ends: Floats
    """A row for each: its least and greatest z."""
    depth: Floats

    @classmethod
    def of(cls, defects: tuple[Defect, ...], radius: float, sliver: float) -> "Rectangles":
        along, around, depth, length, width = np.array(defects, float).reshape(-1, 5).T
        half_angle = np.where(width > TURN * radius - sliver, math.pi, width / (2 * radius))
        ends = np.column_stack((along - length / 2, along + length / 2))
        return cls(around / radius, half_angle, ends, depth)

    @property
    def sides(self) -> Floats:
        """A row for each: its least and greatest angle."""
        return wrapped(self.angle[:, None] + self.half_angle[:, None] * (-1, 1))

    def breaks(self) -> tuple[Floats, Floats]:
        """The angles and the z between which the depth is smooth."""
        return self.sides[self.half_angle < math.pi].ravel(), self.ends.ravel()

    def depth_at(self, angle: Floats, z: Floats) -> Floats:
        """A row for each angle."""
        depth = np.zeros((len(angle), len(z)))
        for index in np.argsort(self.depth):
            rows = np.abs(wrapped(angle - self.angle[index])) <= self.half_angle[index]
            low, high = self.ends[index]
            depth[np.ix_(rows, (z >= low) & (z <= high))] = self.depth[index]
        return depth

    def moved(self, turn: float, along: Remap) -> "Rectangles":
        return replace(self, angle=wrapped(self.angle - turn), ends=along(self.ends))

    def deepest_place(self) -> tuple[float, float]:
        index = np.argmax(self.depth)
        return float(self.angle[index]), float(self.ends[index].mean())

    def touches_shallower(self) -> Mask:
        centres, halves = self.ends.mean(axis=1), np.diff(self.ends)[:, 0] / 2
        around = np.abs(wrapped(self.angle[:, None] - self.angle)) - self.half_angle
        along = np.abs(centres[:, None] - centres) - halves
        touches = (around <= 1.05 * self.half_angle[:, None]) & (along <= 1.05 * halves[:, None])
        return np.asarray((touches & (self.depth < self.depth[:, None])).any(axis=1))

    def as_relief(self, radius: float, ramp: float) -> "Relief":
        """With each wall leaning outwards by `ramp`."""
        offsets = ramp * np.array([(-1, 1), (1e-6, -1e-6)])[:, None]
        angle = np.unique(wrapped(self.sides + offsets / radius))
        z = np.unique(self.ends + offsets)
        return Relief(angle, z, self.depth_at(angle, z))


@dataclass(frozen=True, eq=False)
class Relief:
    angle: Floats
    """Rising over less than a turn; the last is joined to the first."""
    z: Floats
    depth: Floats
    """A row for each angle."""

    @classmethod
    def of(cls, depth_map: DepthMap, radius: float, ramp: float) -> "Relief":
        """Where the map ends above zero, a steep `ramp` outside it leads to the sound wall."""
        z, around, depth = depth_map.centred()
        angle, depth = around / radius, depth.T
        gap = (TURN - np.ptp(angle)) * radius
        if gap < ramp / 2:
            depth[0] = np.maximum(depth[0], depth[-1])
            angle, depth = angle[:-1] * TURN / np.ptp(angle), depth[:-1]
        elif gap > 3 * ramp:
            angle, depth = _bordered(angle, depth, ramp / radius)
        z, by_station = _bordered(z, depth.T, ramp)
        return cls(angle, z, by_station.T)

    def breaks(self) -> tuple[Floats, Floats]:
        return wrapped(self.angle), self.z

    def depth_at(self, angle: Floats, z: Floats) -> Floats:
        first = self.angle[0]
        closed = np.vstack((self.depth, self.depth[:1]))
        rows = resample(closed, np.append(self.angle, first + TURN), (angle - first) % TURN + first)
        return resample(rows.T, self.z, z).T

    def moved(self, turn: float, along: Remap) -> "Relief":
        return replace(self, angle=self.angle - turn, z=along(self.z))

    def deepest_place(self) -> tuple[float, float]:
        """The middle of a level floor."""
        rows, columns = np.nonzero(self.depth == self.depth.max())
        angle, z = wrapped(self.angle[rows]), self.z[columns]
        middle = np.array([(angle.min() + angle.max()) / 2]), np.array([(z.min() + z.max()) / 2])
        if math.isclose(self.depth_at(*middle).item(), self.depth.max()):
            angle, z = middle
        return float(angle[0]), float(z[0])

    def enclosed(self) -> Rectangles:
        """The rectangle about the x axis that holds all the loss."""
        lost = ndimage.binary_dilation(self.depth > 0, np.ones((3, 3), bool))
        half_angle = np.abs(wrapped(self.angle[lost.any(axis=1)])).max()
        ends = self.z[lost.any(axis=0)][[0, -1]]
        return Rectangles(np.zeros(1), half_angle[None], ends[None], self.depth.max()[None])


def _bordered(line: Floats, depth: Floats, ramp: float) -> tuple[Floats, Floats]:
    before, after = int(depth[0].any()), int(depth[-1].any())
    line = np.concatenate(([line[0] - ramp] * before, line, [line[-1] + ramp] * after))
    return line, np.pad(depth, ((before, after), (0, 0)))


Loss = Rectangles | Relief
