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
from pipemodel.ranges import greatest_covering

# A width typed as pi D with few digits may exceed the circumference by this much.
WIDTH_ROUNDING = 1.005
# A profile's positions must rise strictly, so a rectangle's vertical side gets this length.
_STEP_MM = 1e-6

_Floats = NDArray[np.float64]


class Defect(NamedTuple):
    """A rectangle of metal loss with a flat floor, placed by its centre.

    Where two rectangles overlap, the deeper one holds.

    Parameters
    ----------
    axial_mm : float
        Position of the centre along the pipe, from the pipe's middle.
    circumferential_mm : float
        Position of the centre round the pipe, as the arc on the outer surface from θ = 0.
    defect_depth_mm : float
        Depth.
    defect_length_mm : float
        Length along the pipe.
    defect_width_mm : float
        Width, as an arc on the outer surface.

    Examples
    --------
    The pipe takes its defect's sizes from the rectangle that encloses these two.

    >>> from pipemodel import Pipe
    >>> defects = (Defect(-100, 0, 5, 120, 50), Defect(30, 0, 6, 80, 40))
    >>> pipe = Pipe(diameter_mm=323.9, thickness_mm=12.7, defects=defects)
    >>> pipe.defect_depth_mm, pipe.defect_length_mm, round(pipe.defect_width_mm, 6)
    (6.0, 230.0, 50.0)
    """

    axial_mm: float
    circumferential_mm: float
    defect_depth_mm: float
    defect_length_mm: float
    defect_width_mm: float


class CentredMap(NamedTuple):
    """A depth map as arrays, with its positions measured from its own middle.

    Parameters
    ----------
    axial_mm : ndarray, shape (n_axial,)
        Positions along the pipe, from its middle.
    circumferential_mm : ndarray, shape (n_circumferential,)
        Arcs on the outer surface, from θ = 0.
    depth_mm : ndarray, shape (n_axial, n_circumferential)
        Depth of the metal loss at each point.
    """

    axial_mm: _Floats
    circumferential_mm: _Floats
    depth_mm: _Floats


@dataclass(frozen=True)
class DepthMap:
    """Metal loss measured on a rectangular grid, as by a laser or ultrasonic scan.

    The depth is bilinear between the points, and the wall is sound outside the grid. The grid is
    centred on the pipe's middle and on θ = 0, whatever its own origin. The `Pipe` that is given
    the map checks it.

    Parameters
    ----------
    axial_mm : tuple of float
        Two or more rising positions along the pipe.
    circumferential_mm : tuple of float
        Two or more rising positions round the pipe, as arcs on the outer surface.
    depth_mm : tuple of tuple of float, shape (n_axial, n_circumferential)
        Depths, with a row for each axial position. Zero is sound wall.

    Examples
    --------
    >>> scan = DepthMap((0, 20, 40), (0, 15, 30), ((0, 0, 0), (0, 3.6, 0), (0, 0, 0)))
    >>> scan.centred().axial_mm
    array([-20.,   0.,  20.])
    """

    axial_mm: tuple[float, ...]
    circumferential_mm: tuple[float, ...]
    depth_mm: tuple[tuple[float, ...], ...]

    def centred(self) -> CentredMap:
        """Place the map on the pipe.

        Returns
        -------
        axial_mm : ndarray, shape (n_axial,)
            Positions from the pipe's middle.
        circumferential_mm : ndarray, shape (n_circumferential,)
            Arcs from θ = 0.
        depth_mm : ndarray, shape (n_axial, n_circumferential)
            The depths. The three arrays form a named tuple.
        """
        along, around = np.array(self.axial_mm, float), np.array(self.circumferential_mm, float)
        return CentredMap(
            along - (along[0] + along[-1]) / 2,
            around - (around[0] + around[-1]) / 2,
            np.array(self.depth_mm, float),
        )


@dataclass(frozen=True)
class PipeDimensions:
    """The dimensions of a pipe that limit the size of its corrosion.

    Parameters
    ----------
    diameter_mm : float
        Outside diameter.
    thickness_mm : float
        Mean thickness of the intact wall.
    eccentricity : float, default 0
        The share by which the thinnest sound wall lies under the mean.
    length_mm : float, optional
        Length between the end plugs. By default there is no limit.
    """

    diameter_mm: float
    thickness_mm: float
    eccentricity: float = 0.0
    length_mm: float | None = None

    @property
    def circumference_mm(self) -> float:
        """The circumference of the outer surface."""
        return math.pi * self.diameter_mm

    @property
    def wall_mm(self) -> float:
        """The thickness of the intact wall where it is thinnest."""
        return self.thickness_mm * (1 - self.eccentricity)

    def is_shorter_than(self, length_mm: float) -> bool:
        """Whether the pipe has a length, and that is under `length_mm` by more than rounding."""
        return self.length_mm is not None and length_mm > self.length_mm * (1 + 1e-9)


def enclose_defects(defects: tuple[Defect, ...] | _Floats, circumference: float) -> Defect:
    """Find the smallest rectangle that encloses several.

    Parameters
    ----------
    defects : tuple of Defect, or ndarray of shape (defects, 5)
        One or more rectangles. They may lie on both sides of θ = 180°.
    circumference : float
        Of the outer surface, in mm.

    Returns
    -------
    Defect
        The enclosing rectangle, with the greatest of their depths.
    """
    along, around, depth, length, width = np.array(defects, float).T
    low, high = (along - length / 2).min(), (along + length / 2).max()
    centre, arc = _least_arc(around - width / 2, width, circumference)
    return Defect(float(low + high) / 2, centre, float(depth.max()), float(high - low), arc)


def enclose_map(depth_map: DepthMap, circumference: float) -> Defect:
    """Find the smallest rectangle that encloses every cell of a map that has lost metal.

    Parameters
    ----------
    depth_map : DepthMap
        A cell has lost metal if any of its four corners has.
    circumference : float
        Of the outer surface, in mm.

    Returns
    -------
    Defect
        The enclosing rectangle, with the map's greatest depth. It is all zeros if the map is.
    """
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
    """The centre and length of the shortest arc that covers the given arcs, all in mm.

    It is the whole circle less the widest gap between them.
    """
    order = np.argsort(starts % circumference)
    starts = starts[order] % circumference
    ends = starts + widths[order]
    covered_to = np.maximum(np.maximum.accumulate(ends), ends.max() - circumference)
    gaps = np.append(starts[1:], starts[0] + circumference) - covered_to
    widest = int(np.argmax(gaps))
    if gaps[widest] <= 1e-9 * circumference:
        return 0.0, circumference
    opposite = covered_to[widest] + gaps[widest] / 2
    return float(opposite % circumference - circumference / 2), float(circumference - gaps[widest])


def river_bottom(loss: tuple[Defect, ...] | DepthMap) -> tuple[tuple[float, float], ...]:
    """Find the river-bottom profile: the greatest depth round the pipe at each axial position.

    Parameters
    ----------
    loss : tuple of Defect, or DepthMap
        The corrosion.

    Returns
    -------
    tuple of (float, float)
        Axial positions and depths in mm, over the corroded length, with the position rising.
    """
    if isinstance(loss, DepthMap):
        along, _, depths = loss.centred()
        deepest = depths.max(axis=1)
        lost = np.flatnonzero(deepest)
        kept = slice(max(lost[0] - 1, 0), lost[-1] + 2) if lost.size else slice(None)
        return tuple(zip(along[kept].tolist(), deepest[kept].tolist(), strict=True))
    centre, _, depth, length, _ = np.array(loss, float).T
    low, high = centre - length / 2, centre + length / 2
    edges = np.unique(np.append(low, high).round(3))
    middles = (edges[:-1] + edges[1:]) / 2
    covered = np.searchsorted(middles, low, "right"), np.searchsorted(middles, high)
    deepest = greatest_covering(depth, *covered, len(middles))
    positions = np.column_stack((edges[:-1], edges[1:] - _STEP_MM)).ravel()
    return tuple(zip(positions.tolist(), np.repeat(deepest, 2).tolist(), strict=True))


def defect_fault(defect: Defect, pipe: PipeDimensions) -> str | None:
    """Say why a rectangle cannot lie on this pipe, or return None if it can."""
    along, _, depth, length, width = defect
    if not all(map(math.isfinite, defect)) or min(depth, length, width) <= 0:
        return "needs finite positions, and a depth, length and width over zero"
    if depth >= pipe.wall_mm:
        return Message("is {} deep, and goes through the wall of {}", mm(depth), mm(pipe.wall_mm))
    if width > WIDTH_ROUNDING * pipe.circumference_mm:
        return Message(
            "is {} wide, more than the circumference, {}", mm(width), mm(pipe.circumference_mm)
        )
    if pipe.length_mm and pipe.is_shorter_than(2 * abs(along) + length):
        return Message("runs off the pipe's end, {} from its middle", mm(pipe.length_mm / 2))
    return None


def check_defects(defects: tuple[Defect, ...], pipe: PipeDimensions) -> None:
    """Raise `ColumnError` unless there is a rectangle, and every one fits the pipe."""
    if not defects:
        raise ColumnError("defects", "holds no rectangle")
    for number, defect in enumerate(defects, start=1):
        if fault := defect_fault(defect, pipe):
            raise ColumnError("defects", Message("rectangle {} {}", number, fault))


def check_map(depth_map: DepthMap, pipe: PipeDimensions) -> None:
    """Raise `ColumnError` unless the map is a complete grid that fits the pipe."""
    wall, circumference = pipe.wall_mm, pipe.circumference_mm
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
    if pipe.length_mm is not None and pipe.is_shorter_than(length := along[-1] - along[0]):
        raise ColumnError(
            "depth_map",
            Message("is {} long, and runs off a pipe of {}", mm(length), mm(pipe.length_mm)),
        )
