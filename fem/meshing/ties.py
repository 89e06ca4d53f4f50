"""Hanging nodes: where a brick meets a larger one, its nodes follow the larger one's face.

The smaller brick's face lies within the larger's, and its shape functions can repeat the larger's
there. So the displacement is continuous, and the mesh passes the patch test.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.meshing.bricks import ANGLE, BRICK, WALL, Z, shape_values
from fem.meshing.grid import ElementGrid
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask

_NO_WEIGHT = 1e-12


class Boxes(NamedTuple):
    """Parts of the wall, by their first and last lines of the grid's wall, angle and z."""

    low: Indices
    """Of shape (boxes, 3)."""
    high: Indices


class Ties(NamedTuple):
    """How every node follows the independent ones."""

    weights: sparse.csr_array
    """Of shape (nodes, nodes). A tied node's column is empty, and another's row has a single 1."""
    is_tied: Mask

    def basis(self, is_fixed: Mask) -> sparse.csr_array:
        """The matrix from the free unknowns to the flattened displacements of all the nodes.

        `is_fixed` has the shape (nodes, 3).
        """
        is_free = ~(is_fixed | self.is_tied[:, None]).ravel()
        return sparse.csr_array(sparse.kron(self.weights, sparse.eye_array(3), "csr")[:, is_free])


def find_ties(grid: ElementGrid, boxes: Boxes, cells: Indices, bricks: Indices) -> Ties:
    """Tie each node that lies on a brick without being one of its nodes.

    Parameters
    ----------
    grid : ElementGrid
    boxes : Boxes
        Of the bricks.
    cells : ndarray, shape (bricks,)
        The cell of each brick.
    bricks : ndarray, shape (bricks, 20)
        The nodes of each.

    Returns
    -------
    Ties
    """
    count = bricks.max() + 1
    # A corner node stands for a point, and a midside node for its whole edge.
    low, high = np.empty((2, count, 3), dtype=np.int64)
    low[bricks] = np.where(BRICK.doflocs < 1, boxes.low[:, None], boxes.high[:, None])
    high[bricks] = np.where(BRICK.doflocs > 0, boxes.high[:, None], boxes.low[:, None])
    # The brick of each cell between each two lines of the wall. Spare entries answer for -1.
    at_level = np.full((len(grid.low) + 1, len(grid.wall)), -1)
    for level in range(len(grid.wall) - 1):
        spanning = np.flatnonzero((boxes.low[:, WALL] <= level) & (level < boxes.high[:, WALL]))
        at_level[cells[spanning], level] = spanning

    master, turns = np.full(count, -1), np.zeros(count, dtype=np.int64)
    layering, around = np.full(count, np.inf), len(grid.angle) - 1
    for offset in np.ndindex(2, 2, 2):
        patch = low - np.array(offset) * (low == high)
        brick = at_level[grid.cell_at(patch[:, ANGLE], patch[:, Z]), patch[:, WALL]]
        turn = -(patch[:, ANGLE] // around) * around
        shift = np.outer(turn, np.arange(3) == ANGLE)
        is_within = (boxes.low[brick] <= low + shift) & (high + shift <= boxes.high[brick])
        nodes = np.flatnonzero((brick >= 0) & is_within.all(axis=1))
        nodes = nodes[(bricks[brick[nodes]] != nodes[:, None]).all(axis=1)]
        # Of several bricks that meet at a corner, all must follow the one with the fewest layers.
        nodes = nodes[grid.layering[cells[brick[nodes]]] < layering[nodes]]
        master[nodes], turns[nodes] = brick[nodes], turn[nodes]
        layering[nodes] = grid.layering[cells[brick[nodes]]]

    tied, own = np.flatnonzero(master >= 0), np.flatnonzero(master < 0)
    shift = np.outer(turns[tied], np.arange(3) == ANGLE)
    place = (coordinates_of(grid, low[tied] + shift) + coordinates_of(grid, high[tied] + shift)) / 2
    start, end = (coordinates_of(grid, each[master[tied]]) for each in boxes)
    entries = np.append(shape_values(BRICK, (place - start) / (end - start)), np.ones(len(own)))
    rows, columns = np.append(np.repeat(tied, 20), own), np.append(bricks[master[tied]], own)
    weights = _pruned(sparse.csr_array((entries, (rows, columns)), shape=(count, count)))
    # A node that is followed may be tied in its turn.
    while (master[weights.indices] >= 0).any():
        weights = _pruned(weights @ weights)
    return Ties(weights, master >= 0)


def coordinates_of(grid: ElementGrid, lines: Indices) -> Floats:
    """The wall, angle and z of the grid's lines with these indices, of shape (points, 3)."""
    return np.column_stack(
        (grid.wall[lines[:, WALL]], grid.angle[lines[:, ANGLE]], grid.z[lines[:, Z]])
    )


def _pruned(weights: sparse.csr_array) -> sparse.csr_array:
    weights.data[np.abs(weights.data) < _NO_WEIGHT] = 0.0
    weights.eliminate_zeros()
    return weights
