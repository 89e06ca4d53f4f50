"""The surface that is not corroded, which every cell has, as a mesh of its own."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem.meshing.bricks import FACE, shape_values
from fem.meshing.grid import ElementGrid
from fem.meshing.loss import wrapped
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats


@dataclass(frozen=True)
class Surface:
    """The cells' faces on the sound surface."""

    grid: ElementGrid
    nodes: Indices
    """Of each cell, in the order of `FACE` over the angle and z; of shape (cells, 8)."""
    node_count: int
    """Of the whole mesh."""

    def interpolation(self, angle: Floats, z: Floats) -> sparse.csr_array:
        """As `at_points`, for every pair of an angle and a z: (angles x stations, nodes)."""
        return self.at_points(np.repeat(angle, len(z)), np.tile(z, len(angle)))

    def at_points(self, angle: Floats, z: Floats) -> sparse.csr_array:
        """The matrix, of shape (points, nodes), that takes values at the nodes to these points.

        A half ring is taken as even in the angle.
        """
        grid = self.grid
        places = np.column_stack((wrapped(angle) if grid.is_ring else np.abs(wrapped(angle)), z))
        around, along = (
            np.searchsorted(lines[1:-1], each, "right")
            for lines, each in zip((grid.angle, grid.z), places.T, strict=True)
        )
        cells = grid.owner[around, along]
        start, end = grid.bounds[:, cells]
        values = shape_values(FACE, (places - start) / (end - start))
        matrix = sparse.csr_array(
            (values.ravel(), self.nodes[cells].ravel(), np.arange(0, values.size + 1, 8)),
            shape=(len(cells), self.node_count),
        )
        matrix.eliminate_zeros()
        return matrix

    def outward(self, angle: Floats, z: Floats) -> sparse.csr_array:
        """As `interpolation`, but from the nodes' flattened displacements to the outward one."""
        matrix, angle = self.interpolation(angle, z), np.repeat(angle, len(z))
        sine = np.sin(angle) if self.grid.is_ring else np.abs(np.sin(angle))
        directions = np.repeat(
            np.column_stack((np.cos(angle), sine)), np.diff(matrix.indptr), axis=0
        )
        values, columns = matrix.data[:, None] * directions, 3 * matrix.indices[:, None] + (0, 1)
        return sparse.csr_array(
            (values.ravel(), columns.ravel(), 2 * matrix.indptr),
            shape=(len(angle), 3 * self.node_count),
        )
