"""The Gauss points of the brick and of its faces, with scikit-fem's shape functions there."""

from functools import cache

import numpy as np

from fem.meshing.bricks import BRICK, FACE
from pipemodel.arrays import Floats

POINTS_ON_SURFACE = 4
"""A brick's Gauss points are numbered by their level in the wall, then by these 2 x 2 places."""


def gauss_rule(*counts: int) -> tuple[Floats, Floats]:
    """Gauss's rule on the unit line, square or cube, with `counts` points along each axis.

    Returns the points, of shape (axes, points), and their weights.
    """
    points, weights = zip(*map(np.polynomial.legendre.leggauss, counts), strict=True)
    grid = np.array(np.meshgrid(*points, indexing="ij")).reshape(len(counts), -1)
    product = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0).ravel()
    return (grid + 1) / 2, product / 2 ** len(counts)


def edge_shapes(at: Floats) -> Floats:
    """The shape functions of an edge's start, middle and end, at these shares of its length.

    The result has the shape (2, 3 nodes, shares): the values, and then their slopes.
    """
    values = [(1 - at) * (1 - 2 * at), 4 * at * (1 - at), at * (2 * at - 1)]
    return np.array([values, [4 * at - 3, 4 - 8 * at, 4 * at - 1]])


@cache
def brick_rule(points_through_layer: int) -> tuple[Floats, Floats]:
    """The derivatives of the brick's shape functions at its Gauss points, and the points' weights.

    The derivatives have the shape (points, 3 local axes, 20 nodes).
    """
    points, weights = gauss_rule(points_through_layer, 2, 2)
    derivatives = np.array([BRICK.lbasis(points, node)[1] for node in range(len(BRICK.doflocs))])
    return np.ascontiguousarray(derivatives.T), weights


def brick_shapes(points_through_layer: int) -> Floats:
    """The values of the brick's shape functions at its Gauss points, of shape (points, 20)."""
    points, _ = gauss_rule(points_through_layer, 2, 2)
    return np.array([BRICK.lbasis(points, node)[0] for node in range(len(BRICK.doflocs))]).T


@cache
def face_rule() -> tuple[Floats, Floats]:
    """The shape functions of a brick's face at its Gauss points, and the points' weights.

    The functions have the shape (points, 3, 8 nodes). The middle axis holds the value, and then the
    derivatives along the face's two axes.
    """
    points, weights = gauss_rule(2, 2)
    shapes = np.array([np.vstack(FACE.lbasis(points, node)) for node in range(len(FACE.doflocs))])
    return np.ascontiguousarray(shapes.T), weights
