"""Metal loss that is more than one rectangle: a list of rectangles, or a map of depths.

`axial_mm` runs from the pipe's middle, and `circumferential_mm` along the outer surface from θ = 0.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipemodel.errors import ColumnError
from pipemodel.messages import Message, mm

# A width typed as pi D with few digits may exceed the circumference by this much.
WIDTH_ROUNDING = 1.005
# A profile's positions must rise, so the side of a rectangle takes up this much.
_STEP_MM = 1e-6

_Floats = NDArray[np.float64]


class Defect(NamedTuple):
    """A rectangle, by its centre. Where two overlap, the deeper holds."""

    axial_mm: float
    circumferential_mm: float
    defect_depth_mm: float
    defect_length_mm: float
    defect_width_mm: float


@dataclass(frozen=True)
class DepthMap:
    """Depths on a grid: bilinear between points, sound outside, and centred on the pipe."""

    axial_mm: tuple[float, ...]
    circumferential_mm: tuple[float, ...]
    depth_mm: tuple[tuple[float, ...], ...]
    """A row for each axial position."""

    def centred(self) -> tuple[_Floats, _Floats, _Floats]:
        """Both positions as they lie on the pipe, and the depths."""
        along, around = np.array(self.axial_mm, float), np.array(self.circumferential_mm, float)
        return (
            along - (along[0] + along[-1]) / 2,
            around - (around[0] + around[-1]) / 2,
            np.array(self.depth_mm, float),
        )


@dataclass(frozen=True)
class Room:
    """What a pipe offers its corrosion."""

    diameter_mm: float
    thickness_mm: float
    eccentricity: float = 0.0
    length_mm: float | None = None

    @property
    def circumference_mm(self) -> float:
        return math.pi * self.diameter_mm

    @property
    def wall_mm(self) -> float:
        """Where it is thinnest."""
        return self.thickness_mm * (1 - self.eccentricity)

    def is_shorter_than(self, length_mm: float) -> bool:
        return self.length_mm is not None and length_mm > self.length_mm * (1 + 1e-9)


def enclose_defects(defects: tuple[Defect, ...], circumference: float) -> Defect:
    """The least rectangle round them all, at the greatest depth."""
    along, around, depth, length, width = np.array(defects, float).T
    low, high = (along - length / 2).min(), (along + length / 2).max()
    centre, arc = _least_arc(around - width / 2, width, circumference)
    return Defect(float(low + high) / 2, centre, float(depth.max()), float(high - low), arc)


def enclose_map(depth_map: DepthMap, circumference: float) -> Defect:
    """The least rectangle round the cells that have lost metal, at the greatest depth."""
    along, around, depth = depth_map.centred()
    lost = depth > 0
    cells = lost[1:, 1:] | lost[:-1, 1:] | lost[1:, :-1] | lost[:-1, :-1]
    if not cells.any():
        return Defect(0.0, 0.0, 0.0, 0.0, 0.0)
    rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
    low, high = along[rows[0]], along[rows[-1] + 1]
    centre, arc = _least_arc(around[columns], np.diff(around)[columns], circumference)
    return Defect(float(low + high) / 2, centre, float(depth.max()), float(high - low), arc)


def _least_arc(starts: _Floats, widths: _Floats, circumference: float) -> tuple[float, float]:
    """Centre and length of the shortest arc that covers these: all but their widest gap."""
    order = np.argsort(starts % circumference)
    starts = starts[order] % circumference
    ends = starts + widths[order]
    reach = np.maximum(np.maximum.accumulate(ends), ends.max() - circumference)
    gaps = np.append(starts[1:], starts[0] + circumference) - reach
    widest = int(np.argmax(gaps))
    if gaps[widest] <= 1e-9 * circumference:
        return 0.0, circumference
    opposite = reach[widest] + gaps[widest] / 2
    return float(opposite % circumference - circumference / 2), float(circumference - gaps[widest])


def river_bottom(loss: tuple[Defect, ...] | DepthMap) -> tuple[tuple[float, float], ...]:
    """(Axial position, greatest depth round the pipe there), over the corroded length."""
    if isinstance(loss, DepthMap):
        along, _, depths = loss.centred()
        deepest = depths.max(axis=1)
        lost = np.flatnonzero(deepest)
        kept = slice(max(lost[0] - 1, 0), lost[-1] + 2) if lost.size else slice(None)
        return tuple(zip(along[kept].tolist(), deepest[kept].tolist(), strict=True))
    centre, _, depth, length, _ = np.array(loss, float).T
    edges = np.unique(np.append(centre - length / 2, centre + length / 2).round(3))
    points = []
    for start, end in pairwise(edges.tolist()):
        deepest = float(depth[np.abs((start + end) / 2 - centre) < length / 2].max(initial=0))
        points += [(start, deepest), (end - _STEP_MM, deepest)]
    return tuple(points)


def defect_fault(defect: Defect, room: Room) -> str | None:
    """Why a rectangle cannot be on this pipe, if it cannot."""
    along, _, depth, length, width = defect
    if not all(map(math.isfinite, defect)) or min(depth, length, width) <= 0:
        return "needs finite positions, and a depth, length and width over zero"
    if depth >= room.wall_mm:
        return Message("is {} deep, and goes through the wall of {}", mm(depth), mm(room.wall_mm))
    if width > WIDTH_ROUNDING * room.circumference_mm:
        return Message(
            "is {} wide, more than the circumference, {}", mm(width), mm(room.circumference_mm)
        )
    if room.length_mm and room.is_shorter_than(2 * abs(along) + length):
        return Message("runs off the pipe's end, {} from its middle", mm(room.length_mm / 2))
    return None


def check_defects(defects: tuple[Defect, ...], room: Room) -> None:
    if not defects:
        raise ColumnError("defects", "holds no rectangle")
    for number, defect in enumerate(defects, start=1):
        if fault := defect_fault(defect, room):
            raise ColumnError("defects", Message("rectangle {} {}", number, fault))


def check_map(depth_map: DepthMap, room: Room) -> None:
    wall, circumference = room.wall_mm, room.circumference_mm
    along, around = depth_map.axial_mm, depth_map.circumferential_mm
    for name, line in (("axial", along), ("circumferential", around)):
        if len(line) < 2 or not all(-math.inf < a < b < math.inf for a, b in pairwise(line)):
            raise ColumnError("depth_map", f"needs two or more {name} positions, rising")
    if [len(row) for row in depth_map.depth_mm] != [len(around)] * len(along):
        raise ColumnError("depth_map", "needs one depth for each pair of positions")
    depth = np.array(depth_map.depth_mm, float)
    for row, column in np.argwhere(~((depth >= 0) & (depth < wall))):
        raise ColumnError(
            "depth_map",
            Message(
                "the depth at axial {}, circumferential {} is {}, which is not within the wall "
                "of {}",
                mm(along[row]),
                mm(around[column]),
                mm(depth[row, column]),
                mm(wall),
            ),
        )
    if (width := around[-1] - around[0]) > WIDTH_ROUNDING * circumference:
        raise ColumnError(
            "depth_map",
            Message("is {} wide: more than once round, {}", mm(width), mm(circumference)),
        )
    if room.length_mm is not None and room.is_shorter_than(length := along[-1] - along[0]):
        raise ColumnError(
            "depth_map",
            Message("is {} long, and runs off a pipe of {}", mm(length), mm(room.length_mm)),
        )
