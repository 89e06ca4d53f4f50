"""What several rectangles ask of the cells: boundaries on their edges, and fine cells there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fem.meshing import spacing
from fem.meshing.geometry import RAMP, SLIVER, Geometry
from fem.meshing.grid import ALL_LAYERS, ALONG, AROUND, TWO_LAYERS, Resolution
from fem.meshing.lattice import HotSpots, Lattice
from fem.meshing.loss import Rectangles, wrapped
from fem.meshing.spacing import Edges
from fem.meshing.tiling import Demand, Span
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask

# Within this share of the wall from a rectangle, the sound wall is layered as its floor is.
_LAYERED_MARGIN = 0.3
# A rectangle whose cells are enlarged by this factor or more has one layer in its ligament.
_ONE_LIGAMENT_LAYER = 3.0
# Where hot spots are sought, the cells of every other rectangle are enlarged by this factor.
_AWAY_FROM_HOT_SPOTS = 8.0
# The cells on a floor may be this many times as large as in a tensor grid.
_FLOOR_FACTOR = 1.25
# A ligament necks within this many of its thicknesses from a side.
_NECK_OF_LIGAMENT = 1.5


class RectangleStops(NamedTuple):
    """The rectangles' real edges, and the angles and the z that must be element boundaries."""

    sides: Edges
    ends: Edges
    angles: list[float]
    stations: list[float]


def rectangle_stops(geometry: Geometry, loss: Rectangles) -> RectangleStops:
    """The lines through the rectangles' edges, and through the centre of a single one."""
    wall, radius, (low, high) = geometry.pipe.thickness_mm, geometry.radius, geometry.plugs
    narrowest = np.append(loss.half_angle * radius, np.diff(loss.ends)).min(initial=math.inf)
    sliver = min(SLIVER * wall, narrowest / 4)
    has_side = np.repeat(loss.half_angle < math.pi, 2).reshape(-1, 2)
    has_end = (loss.ends > low + sliver) & (loss.ends < high - sliver)
    sides = _edges(loss.sides, spacing.side_sizes(geometry, loss), has_side)
    ends = _edges(loss.ends, spacing.end_sizes(geometry, loss), has_end)
    if not geometry.is_refined_locally:
        angles, stations = loss.angle, loss.ends.mean(axis=1)
    else:
        ramps = _with_ramps(geometry, loss)
        angles, stations = ramps.sides[has_side], ramps.ends[has_end]
    return RectangleStops(
        sides,
        ends,
        spacing.distinct(geometry.angle_span, [*sides.places, *angles], sliver / radius),
        spacing.distinct(geometry.z_span, [*ends.places, *stations], sliver),
    )


def _edges(places: Floats, sizes: Floats, is_edge: Mask) -> Edges:
    """The real edges among `places`, of shape (rectangles, 2), each with its rectangle's size."""
    return Edges(places[is_edge], np.column_stack((sizes, sizes))[is_edge])


def _with_ramps(geometry: Geometry, loss: Rectangles) -> Rectangles:
    """Where a floor steps up to a shallower one, it does so in one narrow cell beyond its edge."""
    ramp = np.where(loss.touches_shallower(), RAMP * geometry.pipe.thickness_mm, 0.0)
    return loss.widened(ramp / geometry.radius, ramp)


class ClusterDemand:
    """The sizes and the cuts that a pipe's rectangles need.

    Attributes
    ----------
    floor : ndarray
        The depth in mm of each patch of the lattice; zero in the sound wall.
    """

    def __init__(
        self, geometry: Geometry, loss: Rectangles, resolution: Resolution, hot_spots: HotSpots
    ) -> None:
        self._geometry, self._loss, self._resolution = geometry, loss, resolution
        sides, ends, angles, stations = rectangle_stops(geometry, loss)
        finest = (sides.sizes.min(initial=math.inf), ends.sizes.min(initial=math.inf))
        self._lattice = lattice = Lattice(geometry, loss, (angles, stations), finest, resolution)
        self.floor = depth = loss.depth_at(*lattice.middles)
        halves = _part_islands(depth)
        ramps = np.where(depth > 0, _with_ramps(geometry, loss).depth_at(*lattice.middles), -halves)
        # Each has a border of the patches beyond the lattice.
        self._is_step = [_steps(self._bordered(depth), axis) for axis in (AROUND, ALONG)]
        self._is_edge = [
            self._is_step[axis] | _steps(self._bordered(ramps), axis) for axis in (AROUND, ALONG)
        ]
        self._is_hot = np.asarray(loss.is_floor_at(hot_spots.bounds.mean(axis=0)).any(axis=0))

    def eased(self, slack: float) -> Demand:
        """The demand, with the cells at the rectangles enlarged by this factor."""
        geometry, loss, lattice = self._geometry, self._loss, self._lattice
        coarser = self._size_factors(slack)
        halves = np.diff(loss.ends)[:, 0] / 2
        at_edges = (
            geometry.radius * spacing.side_sizes(geometry, loss) * coarser.around,
            spacing.end_sizes(geometry, loss) * coarser.along,
        )
        inside = (
            geometry.radius * spacing.floor_sizes(geometry, loss) * coarser.around * _FLOOR_FACTOR,
            halves / spacing.IN_HALF_LENGTH * coarser.along * _FLOOR_FACTOR,
        )
        on_steps = [_ends_of_steps(self._is_step[AROUND]), _ends_of_steps(self._is_step[ALONG]).T]
        sizes = np.full((2, *lattice.shape), np.inf)
        sliver = SLIVER * geometry.pipe.thickness_mm
        for index, points in self._covered(lattice.lines, sliver):
            is_fine = [on_step[points] for on_step in on_steps]
            if self._is_hot[index]:
                to_sides = np.abs(wrapped(lattice.angle[points[AROUND]] - loss.sides[index]))
                band = _NECK_OF_LIGAMENT * (geometry.wall - loss.depth[index]) / geometry.radius
                is_fine[AROUND] = is_fine[AROUND] | (to_sides.min(axis=1, keepdims=True) <= band)
            for axis in (AROUND, ALONG):
                own = np.where(is_fine[axis], at_edges[axis][index], np.inf)
                own = own.clip(max=inside[axis][index])
                sizes[axis][points] = np.minimum(sizes[axis][points], own)
        layering = np.full(self.floor.shape, self._resolution.least_layering)
        margin = _LAYERED_MARGIN * geometry.pipe.thickness_mm
        for index, points in self._covered(lattice.lines, margin):
            # Every patch that has one of these points for a corner.
            patches = np.ix_(*map(_patches_at, points, layering.shape))
            wanted = ALL_LAYERS if coarser.around[index] < _ONE_LIGAMENT_LAYER else TWO_LAYERS
            layering[patches] = np.maximum(layering[patches], wanted)
        return Demand(
            lattice.lines, lattice.sizes(*sizes), layering, self._urgency, lattice.widest_tied
        )

    def _size_factors(self, slack: float) -> spacing.SizeFactors:
        """How much larger than usual the cells of each rectangle may be."""
        geometry, resolution = self._geometry, self._resolution
        if resolution.seeks_hot_spots:
            factor = np.where(self._is_hot, 1.0, slack * _AWAY_FROM_HOT_SPOTS)
            return spacing.SizeFactors(factor, factor)
        # Rectangles that touch are as long and as wide as they are together.
        groups, _ = ndimage.label(self.floor)
        boxes, lattice = ndimage.find_objects(groups), self._lattice
        extents = np.array(
            [
                [
                    line[cut.stop] - line[cut.start]
                    for line, cut in zip(lattice.lines, box, strict=True)
                ]
                for box in boxes
            ]
        )
        own = np.column_stack((2 * self._loss.half_angle, np.diff(self._loss.ends)))
        for index, patches in self._covered(lattice.middles, 0.0):
            own[index] = np.maximum(own[index], extents[groups[patches].max() - 1])
        short_mm = resolution.short_loss_diameters * 2 * geometry.radius
        around, along = spacing.size_factors(
            own[:, ALONG], geometry.radius * own[:, AROUND], short_mm
        )
        return spacing.SizeFactors(slack * around, slack * along)

    def _covered(
        self, lines: tuple[Floats, Floats], margin: float
    ) -> Iterator[tuple[int, tuple[Indices, ...]]]:
        """Each rectangle's index, and the crossings of these lines within `margin` mm of it."""
        loss = self._loss.widened(margin / self._geometry.radius, margin)
        is_across = np.abs(wrapped(lines[AROUND] - loss.angle[:, None])) <= loss.half_angle[:, None]
        is_along = (loss.ends[:, :1] <= lines[ALONG]) & (lines[ALONG] <= loss.ends[:, 1:])
        for index in np.flatnonzero(is_across.any(axis=1) & is_along.any(axis=1)).tolist():
            yield index, np.ix_(is_across[index], is_along[index])

    def _bordered(self, patches: Floats) -> Floats:
        is_half = self._geometry.symmetry.around
        around = np.pad(patches, ((1, 1), (0, 0)), "edge" if is_half else "wrap")
        return np.pad(around, ((0, 0), (1, 1)), "edge")

    def _urgency(self, axis: int, span: Span, across: Span) -> Floats:
        """A cell is cut along any edge within it, and at any corner on its boundary."""
        is_edge = self._is_edge[axis][span[0] + 1 : span[1], across[0] : across[1] + 2]
        widths = np.diff(self._lattice.lines[1 - axis][across[0] : across[1] + 1])
        return np.asarray(is_edge.any(axis=1) * (1 + is_edge[:, 1:-1] @ widths / widths.sum()))


def _part_islands(depth: Floats) -> Floats:
    """Mark half of each island of sound wall with 1, so that it is cut into two cells at least.

    One brick that stands free on all sides has an hourglass mode. An island of a single patch is
    a small post that carries nothing, and is taken out of `depth`.
    """
    islands, halves = ndimage.label(depth == 0)[0], np.zeros_like(depth)
    for number, box in enumerate(ndimage.find_objects(islands), start=1):
        if any(
            cut.start == 0 or cut.stop == count for cut, count in zip(box, depth.shape, strict=True)
        ):
            continue
        around, along = np.nonzero(islands[box] == number)
        if len(around) == 1:
            i, j = (cut.start for cut in box)
            depth[i, j] = depth[[i - 1, i + 1, i, i], [j, j, j - 1, j + 1]].min()
        else:
            line = along if np.ptp(along) else around
            halves[box][around, along] = line > line.max() / 2
    return halves


def _steps(bordered: Floats, axis: int) -> Mask:
    """Whether the patches differ across each line of this axis, which comes first."""
    return np.asarray(np.diff(bordered.swapaxes(0, axis), axis=0) != 0)


def _ends_of_steps(is_step: Mask) -> Mask:
    return is_step[:, 1:] | is_step[:, :-1]


def _patches_at(lines: Indices, count: int) -> Indices:
    return np.append(lines - 1, lines).clip(0, count - 1)
