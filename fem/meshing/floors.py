"""How deep the rectangles' floors lie, and how they pass on through the sound wall."""

import numpy as np
from scipy import spatial

from fem.meshing.bricks import ANGLE, EDGE_ENDS, FACE, Z
from fem.meshing.geometry import Geometry
from fem.meshing.grid import ONE_LAYER
from fem.meshing.loss import Rectangles
from fem.meshing.surface import Surface
from fem.meshing.ties import Ties
from pipemodel.arrays import Floats

# In sound wall the floor passes from the nearest rectangles' to mid-wall, over this many walls.
_FLOOR_REACH, _NEAREST_CORNERS = 2.0, 6


def floor_depths(
    geometry: Geometry, loss: Rectangles, surface: Surface, ties: Ties, coordinates: Floats
) -> Floats:
    """The depth in mm of the floor at each node; zero for nodes that are not on the surface.

    At a corner it is that of the deepest cell there. In sound wall, the floor only parts layers.
    """
    grid, corners = surface.grid, surface.nodes[:, :4]
    depth = np.zeros(surface.node_count)
    if not geometry.is_refined_locally:
        return depth + loss.depth.sum()
    for around, along in np.ndindex(2, 2):
        lines = np.where(FACE.doflocs[:4], grid.high[:, None], grid.low[:, None]) - (around, along)
        cells = grid.cell_at(lines[..., 0], lines[..., 1])
        np.maximum.at(depth, corners, grid.floor[cells] * (cells >= 0))
    nodes = np.unique(corners)
    lost, sound = nodes[depth[nodes] > 0], nodes[depth[nodes] == 0]
    angle, z = coordinates[:, ANGLE], coordinates[:, Z]
    places = np.column_stack((geometry.radius * np.cos(angle), geometry.radius * np.sin(angle), z))
    distances, nearest = spatial.KDTree(places[lost]).query(
        places[sound], range(1, min(_NEAREST_CORNERS, len(lost)) + 1)
    )
    near = np.average(depth[lost[nearest]], axis=1, weights=distances**-4.0)
    share = (1 - distances[:, 0] / (_FLOOR_REACH * geometry.pipe.thickness_mm)).clip(min=0)
    middle = geometry.thickness(coordinates) / 2
    depth[sound] = middle[sound] + share * (near - middle[sound])
    unlayered = corners[grid.layering == ONE_LAYER]
    depth[unlayered] = middle[unlayered]
    # A tied corner moves the midside nodes beside it, which others may follow in their turn.
    for _ in range(3):
        depth[surface.nodes[:, 4:]] = depth[corners[:, EDGE_ENDS]].mean(axis=2)
        depth = ties.weights @ depth
    return depth
