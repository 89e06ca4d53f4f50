"""An axial force that follows the pipe's centre line.

A force on the plugs bends a deflected pipe, by an amount that grows with the pipe's length, and in
the end buckles it as a column. In a pipeline, the force at a defect is what the user states, and
the sea bed takes whatever keeps the line from straightening or bowing. Such a force does work on
the length of the centre line, and not on the distance between the plugs. It then gives every
section the same force and no moment, however long the model is.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.mechanics.end_loads import EndSection, unit_tension
from fem.mechanics.quadrature import edge_shapes, gauss_rule
from fem.meshing.bricks import BRICK, WALL, local_order
from fem.meshing.grid import ALONG, AROUND
from fem.meshing.mesh import PipeMesh
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats

POINTS_ALONG = 2
"""The Gauss points of the centre line within each row of bricks."""
# Tension along the line has a negative stiffness, which grows as its rows get shorter. On the thin
# bricks at the edge of a short defect, it would buckle the one ring of nodes that carries the line.
_LEAST_ROW_DIAMETERS = 1.0


class LineSlopes(NamedTuple):
    """How the centre line turns as the nodes move, at each Gauss point of each row of bricks."""

    directions: Floats
    """Two unit vectors across the line, of shape (rows, points, 2, 3)."""
    weights: Floats
    """The line grows by half of this times the square of each slope; of shape (rows, points)."""


class CentreLine:
    """The line through the centroid of each sound section, as the sound surface carries it.

    Attributes
    ----------
    owners : ndarray, shape (entries,)
        Bricks on the sound surface, each once for each node by which it carries a ring of the line.
    local_nodes, nodes : ndarray, shape (entries,)
        That node within its brick, and within the mesh.
    rows : ndarray, shape (entries,)
        The brick's row along the pipe. A row lies between two of the grid's full rings.
    lengths : ndarray, shape (rows, points)
        The length of the line that each Gauss point stands for, in mm.
    shares : ndarray, shape (entries, points)
        Each node's factor in the line's derivative by z, at the row's Gauss points.
    end_forces : ndarray, shape (nodes, 3)
        In the plugs' axes, the forces that spread 1 N from the line's ends over the end sections.
    """

    def __init__(self, mesh: PipeMesh) -> None:
        self._is_half_ring = mesh.geometry.symmetry.around
        self._ring_share = mesh.geometry.ring_share
        grid = mesh.grid
        stations = _spaced(grid.full_rings, _LEAST_ROW_DIAMETERS * mesh.geometry.pipe.diameter_mm)
        side = int(mesh.sound_wall > 0)
        places = np.array([[(side, around, z) for z in (0, 0.5, 1)] for around in (0, 1)], float)
        local = local_order(BRICK.doflocs, places.reshape(-1, 3)).reshape(2, 3)
        owners = np.flatnonzero(mesh.nodes_at(WALL, mesh.sound_wall)[mesh.bricks[:, local[0, 0]]])
        start, end = grid.bounds[:, mesh.cells[owners]]
        rows = np.searchsorted(stations, start[:, ALONG], "right") - 1
        # The line has three rings in each row. A brick carries a ring that it holds, on both edges.
        lengths = np.diff(stations)
        ring_z = np.column_stack((stations[:-1], stations[:-1] + lengths / 2, stations[1:]))[rows]
        at = (ring_z - start[:, ALONG, None]) / (end - start)[:, ALONG, None]
        brick, along = np.nonzero((at >= 0) & np.where((0, 0, 1), at <= 1, at < 1))
        brick, along = np.repeat(brick, 2), np.repeat(along, 2)
        shapes = edge_shapes(at[brick, along])[0].T
        edges = np.tile(local, (len(brick) // 2, 1))
        ring = 3 * rows[brick] + along
        points = np.einsum(
            "pa,pai->pi", shapes, mesh.nodes[mesh.bricks[owners[brick, None], edges]]
        )
        weights = _centroid_weights(mesh, points, ring, (end - start)[brick, AROUND])
        point, node = np.nonzero(np.abs(shapes) > 1e-9)
        weights, ring, along = weights[point] * shapes[point, node], ring[point], along[point]
        self.owners, self.local_nodes = owners[brick[point]], edges[point, node]
        self.nodes, self.rows = mesh.bricks[self.owners, self.local_nodes], ring // 3

        (at,), gauss_weights = gauss_rule(POINTS_ALONG)
        slopes = edge_shapes(at)[1]
        self.shares = (weights / lengths[self.rows])[:, None] * slopes[along]
        self.lengths = np.outer(lengths, gauss_weights)
        self._lengths = self.lengths.ravel()
        points = POINTS_ALONG * self.rows[:, None] + np.arange(POINTS_ALONG)
        self._derivative = sparse.csr_array(
            (self.shares.ravel(), (points.ravel(), np.repeat(self.nodes, POINTS_ALONG))),
            shape=(len(self._lengths), len(mesh.nodes)),
        )
        self._transposed = self._derivative.T.tocsr()
        self.end_forces = unit_tension(mesh)
        for plug in mesh.plugs:
            is_on_plug = ring == (ring.max() if plug > 0 else 0)
            on_ring = np.sign(plug) * self._ring_share * weights[is_on_plug]
            np.subtract.at(self.end_forces[:, 2], self.nodes[is_on_plug], on_ring)

    def unit_tension(self, position: Floats) -> Floats:
        """The forces, of shape (nodes, 3), of 1 N along the line through these nodes' places."""
        tangent = self._tangent(position)
        factor = self._ring_share * self._lengths / np.linalg.norm(tangent, axis=1)
        return np.asarray(self._transposed @ (factor[:, None] * tangent))

    def slopes(self, position: Floats) -> LineSlopes:
        """What the stiffness of a force along the line needs."""
        tangent = self._tangent(position)
        stretch = np.linalg.norm(tangent, axis=1)
        tangent /= stretch[:, None]
        in_plane = np.cross((0, 1, 0), tangent)
        in_plane /= np.linalg.norm(in_plane, axis=1, keepdims=True)
        directions = np.stack((in_plane, np.cross(tangent, in_plane)), axis=1)
        weights = self._ring_share * self._lengths / stretch
        return LineSlopes(
            directions.reshape(-1, POINTS_ALONG, 2, 3), weights.reshape(-1, POINTS_ALONG)
        )

    def _tangent(self, position: Floats) -> Floats:
        tangent = np.asarray(self._derivative @ position)
        if self._is_half_ring:
            tangent[:, 1] = 0.0
        return tangent


def _centroid_weights(mesh: PipeMesh, points: Floats, ring: Indices, arcs: Floats) -> Floats:
    """Weights that sum to 1 on each ring, and whose mean place is the sound section's centroid.

    They are the points' arcs times a linear function, which an eccentric wall or uneven arcs need.
    """
    section = EndSection(mesh, mesh.plugs[-1])
    count = 2 if mesh.geometry.symmetry.around else 3
    centroid = [np.average(each, weights=section.areas) for each in (section.x, section.y)]
    terms = np.column_stack((np.ones(len(points)), points[:, :2] - centroid))[:, :count]
    moments = np.zeros((ring.max() + 1, count, count))
    np.add.at(moments, ring, arcs[:, None, None] * terms[:, :, None] * terms[:, None])
    return np.asarray(arcs * (np.linalg.inv(moments)[ring, 0] * terms).sum(axis=1))


def _spaced(rings: Floats, least_mm: float) -> Floats:
    """The first and the last of these rising z, and those between that keep this far apart."""
    kept = [rings[0]]
    for z in rings[1:-1]:
        if min(z - kept[-1], rings[-1] - z) >= least_mm:
            kept.append(z)
    return np.array([*kept, rings[-1]])
