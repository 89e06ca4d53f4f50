"""Where the element boundaries lie, and how deep the loss is at their corners."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fem.meshing import coarsening, spacing
from fem.meshing.geometry import RAMP, SLIVER, Geometry
from fem.meshing.loss import Rectangles, Relief, wrapped
from fem.meshing.spacing import Edges
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask

# Layers thin towards the defect's floor, whose sharp corner concentrates the strain.
_LAYER_GRADING = 1.5
# One layer over more of the wall than this is too stiff where the sound wall yields in bending.
_THICKEST_LAYER = 0.66
# Cells, at the default density, past which a crowd of rectangles is meshed as a relief.
_MOST_CELLS = 2600
# A relief keeps at most this many of its lines each way, until its depths are met within this.
_MOST_LINES, _DEPTH_TOLERANCE = 26, 0.012


@dataclass(frozen=True)
class Resolution:
    """How finely a pipe is solved."""

    density: float = 1.0
    """Elements along the surface, and load steps, relative to the default."""
    ligament_layers: int = 2
    defect_layers: int = 1
    points_through_layer: int = 2
    """Two is the usual reduced integration; three leaves a thin ligament no hourglass mode."""
    slight_diameters: float = 0.0
    """Rectangles that span less than this along the pipe get larger elements."""


# A burst starts at the defect's edge, where the strain is steepest.
DEFAULT = {"collapse": Resolution(slight_diameters=0.25), "burst": Resolution(1.4)}
COARSE = Resolution(0.55, slight_diameters=0.25)
"""For collapse: a fifth of the default's time, and a few per cent too strong."""
REFINED = {"collapse": Resolution(1.7, 3, 2), "burst": Resolution(2.0, 3, 2)}


@dataclass(frozen=True)
class Grid:
    """Element boundaries along each coordinate of `fem.meshing.geometry`."""

    wall: Floats
    angle: Floats
    z: Floats
    depth: Floats
    """At each corner, by angle and z, as `Geometry.place` takes it."""
    is_lost: Mask
    """The cells, by angle and z, that have no bricks above the floor."""
    notices: tuple[str, ...] = ()

    @property
    def is_sharp(self) -> bool:
        return bool(self.is_lost.any())


def make_grid(geometry: Geometry, resolution: Resolution) -> Grid:
    loss = geometry.loss
    if isinstance(loss, Relief):
        return _relief_grid(geometry, loss, resolution)
    if len(loss.depth) > 1:
        angle, z = _sharp_lines(geometry, loss, Resolution())
        if len(angle) * len(z) > _MOST_CELLS:
            relief = loss.as_relief(geometry.radius, RAMP * geometry.pipe.thickness_mm)
            grid = _relief_grid(geometry, relief, resolution)
            notice = (
                f"the {len(loss.depth)} rectangles have too many edges, and were meshed as a map"
            )
            return replace(grid, notices=(notice, *grid.notices))
    angle, z = _sharp_lines(geometry, loss, resolution)
    cells = loss.depth_at((angle[1:] + angle[:-1]) / 2, (z[1:] + z[:-1]) / 2)
    return Grid(_layers(geometry, resolution), angle, z, _floor(geometry, cells), cells > 0)


def _layers(geometry: Geometry, resolution: Resolution) -> Floats:
    inner, outer = resolution.ligament_layers, resolution.defect_layers
    if geometry.pipe.is_intact:
        return np.linspace(0, 2, inner + outer + 1)
    if geometry.pipe.defect_depth_mm > _THICKEST_LAYER * geometry.pipe.thickness_mm:
        outer = max(outer, 2)
    if geometry.is_internal:
        inner, outer = outer, inner
    below, above = np.linspace(1, 0, inner + 1)[:-1], np.linspace(0, 1, outer + 1)
    return np.append(1 - below**_LAYER_GRADING, 1 + above**_LAYER_GRADING)


def _sharp_lines(
    geometry: Geometry, loss: Rectangles, resolution: Resolution
) -> tuple[Floats, Floats]:
    wall, radius, (low, high) = geometry.pipe.thickness_mm, geometry.radius, geometry.plugs
    narrowest = np.append(loss.half_angle * radius, np.diff(loss.ends)).min(initial=math.inf)
    sliver = min(SLIVER * wall, narrowest / 4)
    has_side = np.repeat(loss.half_angle < math.pi, 2).reshape(-1, 2)
    has_end = (loss.ends > low + sliver) & (loss.ends < high - sliver)
    sides = _edges(loss.sides, spacing.side_sizes(geometry, loss), has_side)
    ends = _edges(loss.ends, spacing.end_sizes(geometry, loss), has_end)
    # Where a floor steps up to a shallower one, it does so in one narrow element beyond the edge.
    is_step, outwards = loss.touches_shallower()[:, None], RAMP * wall * np.array((-1, 1))
    angles = [*sides.places, *wrapped(loss.sides + outwards / radius)[has_side & is_step]]
    stations = [*ends.places, *(loss.ends + outwards)[has_end & is_step]]
    if len(loss.depth) <= 1:
        angles, stations = [*angles, *loss.angle], [*stations, *loss.ends.mean(axis=1)]
    around, along = spacing.easing(geometry, loss, resolution.slight_diameters * 2 * radius)
    return (
        spacing.graded(
            spacing.distinct(geometry.angle_span, angles, sliver / radius),
            spacing.size_around(geometry, loss, sides, around),
            resolution.density,
        ),
        spacing.graded(
            spacing.distinct(geometry.z_span, stations, sliver),
            spacing.size_along(geometry, loss, ends, along),
            resolution.density,
        ),
    )


def _edges(places: Floats, sizes: Floats, is_edge: Mask) -> Edges:
    return Edges(places[is_edge], np.column_stack((sizes, sizes))[is_edge])


def _floor(geometry: Geometry, cells: Floats) -> Floats:
    """The deepest cell at each corner; in sound wall, a smooth passage from floor to floor."""
    padded = np.pad(cells, ((1, 1), (0, 0)), mode="edge" if geometry.mirrors.around else "wrap")
    padded = np.pad(np.maximum(padded[1:], padded[:-1]), ((0, 0), (1, 1)))
    floor = np.maximum(padded[:, 1:], padded[:, :-1])
    is_known = floor > 0
    if not is_known.any() or np.ptp(floor[is_known]) == 0:
        return np.full_like(floor, floor.max())
    apart = np.abs(np.argwhere(~is_known)[:, None] - np.argwhere(is_known))
    if not geometry.mirrors.around:
        apart[..., 0] = np.minimum(apart[..., 0], len(cells) - apart[..., 0])
    weights = (apart**2).sum(axis=2) ** -2.0
    floor[~is_known] = weights @ floor[is_known] / weights.sum(axis=1)
    return floor


def _relief_grid(geometry: Geometry, relief: Relief, resolution: Resolution) -> Grid:
    wall, radius, density = geometry.pipe.thickness_mm, geometry.radius, resolution.density
    angles, stations = relief.breaks()
    angle = np.array(spacing.distinct(geometry.angle_span, angles, 1e-3 * wall / radius))
    z = np.array(spacing.distinct(geometry.z_span, stations, 1e-3 * wall))
    actual = relief.depth_at(angle, z)
    around = _follow(geometry, angle * radius, actual, z, density, geometry.mirrors.around)
    along = _follow(geometry, z, actual.T, angle * radius, density, geometry.mirrors.along)
    kept, box = actual[np.ix_(around, along)], relief.enclosed()
    sides = _kinks(angle[around], kept, radius, spacing.side_sizes(geometry, box))
    ends = _kinks(z[along], kept.T, 1.0, spacing.end_sizes(geometry, box))
    angle = spacing.graded([*angle[around]], spacing.size_around(geometry, box, sides), density)
    z = spacing.graded([*z[along]], spacing.size_along(geometry, box, ends), density)
    depth = coarsening.safe_depths(relief, angle, z, wall)
    if not geometry.mirrors.around:
        depth[0] = depth[-1] = np.maximum(depth[0], depth[-1])
    notices: tuple[str, ...] = ()
    if (added := float((depth - relief.depth_at(angle, z)).max())) > _DEPTH_TOLERANCE * wall:
        notices = (
            f"the map is finer than the mesh, so it was deepened between its deepest places, by "
            f"up to {100 * added / wall:.0f} % of the wall",
        )
    layers = np.linspace(0, 2, resolution.ligament_layers + 1)
    return Grid(layers, angle, z, depth, np.zeros(np.subtract(depth.shape, 1), bool), notices)


def _follow(
    geometry: Geometry, line: Floats, depth: Floats, across: Floats, density: float, is_half: bool
) -> Indices:
    """Which of the relief's lines, one for each row of `depth`, the mesh keeps."""
    row, column = np.unravel_index(np.argmax(depth), depth.shape)
    # Noise must not use up the lines, and yet the deepest point counts as it was measured.
    smooth = coarsening.running_mean(depth.T, across, geometry.pipe.thickness_mm).T
    most = round(_MOST_LINES * density / (1 + is_half))
    return coarsening.choose_lines(
        line,
        np.column_stack((smooth, depth[:, column])),
        {int(row)},
        geometry.wall,
        _DEPTH_TOLERANCE / density**2,
        most,
    )


def _kinks(line: Floats, depth: Floats, unit: float, sharp_size: Floats) -> Edges:
    """A bend in the relief needs the size of a rectangle's edge, if it is as steep and as high."""
    rises = np.diff(depth, axis=0)
    bends = np.abs(np.diff(rises / (unit * np.diff(line)[:, None]), axis=0))
    heights = np.maximum(np.abs(rises[1:]), np.abs(rises[:-1])) / depth.max()
    severity = (np.minimum(2 * bends, 1) * np.minimum(1.5 * heights, 1)).max(axis=1)
    return Edges(line[1:-1], sharp_size / np.maximum(severity, 1e-9))
