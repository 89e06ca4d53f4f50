"""The 20-node brick's nodes and faces. Its local axes are (wall, angle, z)."""

from dataclasses import dataclass

import numpy as np
import skfem

from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask

BRICK = skfem.ElementHexS2()
FACE = skfem.ElementQuadS2()
WALL, ANGLE, Z = range(3)


def local_order(element_nodes: Floats, wanted: Floats) -> Indices:
    """Find points of the unit cube among an element's nodes.

    Every program numbers a brick differently, so nodes are matched by position.

    Parameters
    ----------
    element_nodes : ndarray, shape (..., nodes, 3)
        The local coordinates of the nodes of one element, or of several.
    wanted : ndarray, shape (points, 3)
        Each coordinate is 0, 0.5 or 1.

    Returns
    -------
    ndarray, shape (..., points)
        The index of the node at each point.
    """
    # Twice a node's coordinates are the digits of a number in base 3.
    code = np.array([9, 3, 1])
    own, sought = (np.rint(2 * points) @ code for points in (element_nodes, wanted))
    known = np.sort(np.atleast_2d(own)[0])
    return np.argsort(own, axis=-1)[..., np.searchsorted(known, sought)]


def _standard_order() -> Indices:
    """The node order that Abaqus, CalculiX and VTK share."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=float)
    sides = (square + np.roll(square, -1, axis=0)) / 2
    rings = ((square, 0), (square, 1), (sides, 0), (sides, 1), (square, 0.5))
    wanted = np.vstack([np.column_stack((ring, np.full(4, height))) for ring, height in rings])
    return local_order(BRICK.doflocs, wanted)


STANDARD_ORDER = _standard_order()


EDGE_ENDS = np.array([(0, 1), (1, 2), (2, 3), (3, 0)])
"""The corners at the two ends of each midside node of `FACE`."""
NODE_BENEATH = np.argmin(np.abs(BRICK.doflocs[:, None, ANGLE:] - FACE.doflocs).sum(axis=2), axis=1)
"""For each node of a brick, the node of `FACE` that has its angle and its z."""


def surface_nodes(side: int) -> Indices:
    """A brick's nodes on its inner (0) or outer (1) face, in `FACE`'s order over angle and z."""
    return local_order(BRICK.doflocs, np.column_stack((np.full(8, side), FACE.doflocs)))


def _face_nodes(axis: int, side: int) -> Indices:
    """A brick's nodes on one face, in `FACE`'s order, with the normal pointing out."""
    wanted = np.full((8, 3), float(side))
    wanted[:, [(axis + 1) % 3, (axis + 2) % 3]] = FACE.doflocs[:, :: 1 if side else -1]
    return local_order(BRICK.doflocs, wanted)


@dataclass(frozen=True)
class Faces:
    """Some faces of the bricks of a mesh."""

    owners: Indices
    """The brick of each face."""
    axis: Indices
    """The brick's local axis that crosses each face."""
    side: Indices
    """0 for the face at the start of that axis, and 1 for that at its end."""

    @property
    def local_nodes(self) -> Indices:
        """Each face's nodes within its brick, of shape (faces, 8), for an outward normal."""
        return np.asarray(_FACE_NODES[self.axis, self.side])

    def where(self, keep: Mask) -> "Faces":
        """The faces for which `keep` is true."""
        return Faces(self.owners[keep], self.axis[keep], self.side[keep])


_FACE_NODES = np.array([[_face_nodes(axis, side) for side in (0, 1)] for axis in range(3)])


def shape_values(element: skfem.Element, points: Floats) -> Floats:
    """The shape functions of `BRICK` or `FACE`, of shape (points, nodes), at local coordinates.

    `points` has the shape (points, axes). This spares the gradients that scikit-fem would add.
    """
    nodes, values = 2 * element.doflocs - 1, np.empty((len(element.doflocs), len(points)))
    at = 2 * points.T - 1
    factors = {-1: (1 - at) / 2, 0: 1 - at**2, 1: (1 + at) / 2}
    for value, node in zip(values, nodes, strict=True):
        value[:] = node @ at - (len(node) - 1) if node.all() else 1.0
        for axis, place in enumerate(node):
            value *= factors[place][axis]
    return values.T
