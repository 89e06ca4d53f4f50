"""Choosing the cells: a tensor grid for one rectangle, and local refinement for all else."""

import numpy as np

from fem.meshing import spacing
from fem.meshing.block import unrolled_cells
from fem.meshing.cluster_cells import ClusterDemand, rectangle_stops
from fem.meshing.geometry import Geometry
from fem.meshing.grid import ALL_LAYERS, ElementGrid, Resolution
from fem.meshing.lattice import NO_HOT_SPOTS, HotSpots
from fem.meshing.loss import Rectangles, Relief
from fem.meshing.relief_cells import ReliefDemand
from fem.meshing.tiling import Tiling
from pipemodel.arrays import Floats

# Layers thin towards the defect's floor, whose sharp corner concentrates the strain.
_LAYER_GRADING = 1.5
# One layer over more of the wall than this is too stiff where the sound wall yields in bending.
_THICKEST_LAYER = 0.66
# Past this many cells, at a density of 1, the demands of the loss are eased by the second factor,
# up to the third in all.
_MOST_CELLS, _EASING, _MOST_SLACK = 4500, 1.6, 50.0


def make_grid(
    geometry: Geometry, resolution: Resolution, hot_spots: HotSpots = NO_HOT_SPOTS
) -> ElementGrid:
    """Divide the unrolled surface into cells, and choose the layers of each.

    Parameters
    ----------
    geometry : Geometry
    resolution : Resolution
    hot_spots : HotSpots
        Where an earlier mesh of a scan or a cluster was strained most.

    Returns
    -------
    ElementGrid
    """
    loss, is_ring = geometry.loss, not geometry.symmetry.around
    demands: ReliefDemand | ClusterDemand
    if isinstance(loss, Relief):
        wall = np.linspace(0, 2, resolution.ligament_layers + 1)
        demands = ReliefDemand(geometry, loss, resolution, hot_spots)
    elif geometry.is_refined_locally:
        wall = _layers(geometry, resolution)
        demands = ClusterDemand(geometry, loss, resolution, hot_spots)
    else:
        return _tensor_grid(geometry, loss, resolution)
    slack = 1.0
    while True:
        demand = demands.eased(slack)
        tiling = Tiling(demand, is_ring=is_ring)
        if tiling.refine(_MOST_CELLS * resolution.density**2 if slack < _MOST_SLACK else np.inf):
            break
        slack *= _EASING
    low, high = tiling.cells
    spans = [np.s_[i:k, j:m] for i, j, k, m in np.hstack((low, high)).tolist()]
    layering = np.array([demand.layering[span].max() for span in spans])
    floor = demands.floor[tuple(low.T)]
    grid = ElementGrid(wall, *demand.lines, low, high, layering, floor, is_ring)
    return grid.with_nested_layers()


def _tensor_grid(geometry: Geometry, loss: Rectangles, resolution: Resolution) -> ElementGrid:
    """Lines that run along and round the whole pipe, through the rectangle's edges and centre."""
    sides, ends, angles, stations = rectangle_stops(geometry, loss)
    short_mm = resolution.short_loss_diameters * 2 * geometry.radius
    sizes = (np.diff(loss.ends)[:, 0], 2 * geometry.radius * loss.half_angle)
    around, along = (each.max(initial=1.0) for each in spacing.size_factors(*sizes, short_mm))
    size_around = spacing.size_around(geometry, loss, sides, around)
    size_along = spacing.size_along(geometry, loss, ends, along)
    angle = spacing.graded(angles, size_around, resolution.density)
    z = spacing.graded(stations, size_along, resolution.density)
    low = unrolled_cells(len(angle) - 1, len(z) - 1)
    depth = loss.depth_at((angle[1:] + angle[:-1]) / 2, (z[1:] + z[:-1]) / 2)[tuple(low.T)]
    layering, is_ring = np.full(len(low), ALL_LAYERS), not geometry.symmetry.around
    wall = _layers(geometry, resolution)
    return ElementGrid(wall, angle, z, low, low + 1, layering, depth, is_ring)


def _layers(geometry: Geometry, resolution: Resolution) -> Floats:
    """The `wall` coordinates of the layers' boundaries, where the loss is made of rectangles."""
    inner, outer = resolution.ligament_layers, resolution.defect_layers
    if geometry.pipe.is_intact:
        return np.linspace(0, 2, inner + outer + 1)
    if geometry.pipe.defect_depth_mm > _THICKEST_LAYER * geometry.pipe.thickness_mm:
        outer = max(outer, 2)
    if geometry.is_internal:
        inner, outer = outer, inner
    below, above = np.linspace(1, 0, inner + 1)[:-1], np.linspace(0, 1, outer + 1)
    return np.append(1 - below**_LAYER_GRADING, 1 + above**_LAYER_GRADING)
