"""Gauss points of the brick and of its faces, with scikit-fem's shape functions there."""

from functools import cache

import numpy as np

from fem.meshing.bricks import BRICK, FACE
from pipemodel.arrays import Floats


def gauss_rule(*counts: int) -> tuple[Floats, Floats]:
    """Points (dimension x count) and weights on the unit square or cube."""
    points, weights = zip(*map(np.polynomial.legendre.leggauss, counts), strict=True)
    grid = np.array(np.meshgrid(*points, indexing="ij")).reshape(len(counts), -1)
    product = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0).ravel()
    return (grid + 1) / 2, product / 2 ** len(counts)


@cache
def brick_slopes(points_through_layer: int) -> tuple[Floats, Floats]:
    points, weights = gauss_rule(points_through_layer, 2, 2)
    slopes = np.array([BRICK.lbasis(points, node)[1] for node in range(len(BRICK.doflocs))])
    return np.ascontiguousarray(slopes.T), weights


@cache
def face_shapes() -> tuple[Floats, Floats]:
    """At each point, every node's value and two slopes; and the weights."""
    points, weights = gauss_rule(2, 2)
    shapes = np.array([np.vstack(FACE.lbasis(points, node)) for node in range(len(FACE.doflocs))])
    return np.ascontiguousarray(shapes.T), weights
