"""Element forces and tangents of the 20-node brick. `twin` states the same in plain forms.

An element's 60 unknowns are its 20 x displacements, then y, then z.
"""

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from fem.compiled import compiled, inlined
from fem.mechanics.material import (
    Material,
    Matrix,
    Vector,
    apply,
    cross,
    dot,
    fill_tangent,
    transpose,
    update_stress,
)
from fem.sparse import tiles
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats

NODES = 20
FACE_NODES = 8


@inlined
def _slope(values: Floats, gradients: Floats, element: int, point: int, diagonal: float) -> Matrix:
    """The gradient of a vector that is given at the nodes, plus `diagonal` I."""
    xx = yy = zz = xy = xz = yx = yz = zx = zy = 0.0
    for node in range(NODES):
        u, v, w = values[0, node], values[1, node], values[2, node]
        x, y, z = _at(gradients, element, point, node)
        xx, xy, xz = xx + u * x, xy + u * y, xz + u * z
        yx, yy, yz = yx + v * x, yy + v * y, yz + v * z
        zx, zy, zz = zx + w * x, zy + w * y, zz + w * z
    return (xx + diagonal, xy, xz), (yx, yy + diagonal, yz), (zx, zy, zz + diagonal)


@inlined
def _at(gradients: Floats, element: int, point: int, node: int) -> Vector:
    return (
        gradients[element, point, 0, node],
        gradients[element, point, 1, node],
        gradients[element, point, 2, node],
    )


@inlined
def _inverse_transpose(m: Matrix) -> Matrix:
    """NaN if the element has turned inside out."""
    x, y, z = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    volume = dot(m[0], x)
    scale = 1 / volume if volume > 0 else np.nan
    return (
        (scale * x[0], scale * x[1], scale * x[2]),
        (scale * y[0], scale * y[1], scale * y[2]),
        (scale * z[0], scale * z[1], scale * z[2]),
    )


@compiled
def map_bricks(nodes: Floats, bricks: Indices, slopes: Floats) -> tuple[Floats, Floats]:
    """At each point of each brick: the shape functions' gradients, and the Jacobian."""
    gradients = np.empty((len(bricks), len(slopes), 3, NODES))
    volumes, local = np.empty((len(bricks), len(slopes))), np.empty((3, NODES))
    reference = slopes.reshape(1, -1, 3, NODES)
    for element in range(len(bricks)):
        for node in range(NODES):
            for axis in range(3):
                local[axis, node] = nodes[bricks[element, node], axis]
        for point in range(len(slopes)):
            jacobian = _slope(local, reference, 0, point, 0.0)
            pull = _inverse_transpose(jacobian)
            volumes[element, point] = dot(jacobian[0], cross(jacobian[1], jacobian[2]))
            for node in range(NODES):
                for axis in range(3):
                    gradients[element, point, axis, node] = dot(
                        pull[axis], _at(reference, 0, point, node)
                    )
    return gradients, volumes


@compiled
def integrate_bricks(
    displacement: Floats,
    bricks: Indices,
    gradients: Floats,
    weights: Floats,
    material: Material,
    old_state: Floats,
    new_state: Floats,
    force: Floats,
    matrices: Floats,
) -> None:
    """Add the internal `force` (nodes x 3), and fill `matrices` unless that is empty."""
    points = weights.shape[1]
    local, local_force = np.empty((3, NODES)), np.empty((3, NODES))
    spatial, weighted = np.empty((3 * points, NODES)), np.empty((3 * points, 3, 3, NODES))
    tangent, work = np.empty((3, 3, 3, 3)), np.empty((3, 3, 3))
    for element in range(len(bricks)):
        for node in range(NODES):
            for axis in range(3):
                local[axis, node] = displacement[bricks[element, node], axis]
                local_force[axis, node] = 0.0
        for point in range(points):
            deformation = _slope(local, gradients, element, point, 1.0)
            pull, weight = _inverse_transpose(deformation), weights[element, point]
            old = to_fixed_tuple(old_state[element, point], 7)
            response, new = update_stress(deformation, transpose(pull), old, material)
            for entry in range(7):
                new_state[element, point, entry] = new[entry]
            for node in range(NODES):
                slope = _at(gradients, element, point, node)
                current = (dot(pull[0], slope), dot(pull[1], slope), dot(pull[2], slope))
                traction = apply(response.stress, current)
                for axis in range(3):
                    spatial[3 * point + axis, node] = current[axis]
                    local_force[axis, node] += weight * traction[axis]
            if len(matrices):
                fill_tangent(response, material.bulk_modulus, weight, work, tangent)
                _weigh(tangent, spatial, 3 * point, weighted)
        for node in range(NODES):
            for axis in range(3):
                force[bricks[element, node], axis] += local_force[axis, node]
        if len(matrices):
            _multiply(spatial, weighted, matrices[element])


@inlined
def _weigh(tangent: Floats, spatial: Floats, first: int, out: Floats) -> None:
    """out[first + j, i, k, b] = tangent[i, j, k, m] dN_b/dx_m."""
    slopes, moduli, into = spatial.ravel(), tangent.ravel(), out.ravel()
    for i in range(3):
        for j in range(3):
            for k in range(3):
                target = (into, (((first + j) * 3 + i) * 3 + k) * NODES, 0, 4)
                row = (moduli, 27 * i + 9 * j + 3 * k, 1, 0)
                tiles.set_20_by_1(target, (slopes, first * NODES, NODES, 4), row, 3)


@inlined
def _multiply(spatial: Floats, weighted: Floats, matrix: Floats) -> None:
    """matrix[(i, a), (k, b)] = spatial[r, a] weighted[r, i, k, b]."""
    slopes, left, into = spatial.ravel(), weighted.ravel(), matrix.ravel()
    for i in range(3):
        for column in range(0, 3 * NODES, 12):
            for a in range(0, NODES, 4):
                target = (into, (i * NODES + a) * 3 * NODES + column, 3 * NODES, 4)
                block = (left, i * 3 * NODES + column, 9 * NODES, 4)
                tiles.set_12_by_4(target, block, (slopes, a, NODES, 1), len(spatial))


@compiled
def integrate_pressure(
    position: Floats,
    bricks: Indices,
    owners: Indices,
    faces: Indices,
    shapes: Floats,
    weights: Floats,
    pressure: float,
    force: Floats,
    matrices: Floats,
) -> None:
    """Add the `force` of a unit follower pressure, and its stiffness at `pressure`.

    `faces` are local nodes of the `owners`, ordered for an outward normal; `shapes` holds each
    point's values and two slopes. Pressure on a closed surface has a potential, so only the
    symmetric part of the stiffness survives assembly.
    """
    sides = np.empty((2, 3))
    for face in range(len(owners)):
        element, local = owners[face], faces[face]
        for point in range(len(weights)):
            value, along, across = shapes[point, 0], shapes[point, 1], shapes[point, 2]
            sides[:] = 0.0
            for a in range(FACE_NODES):
                for axis in range(3):
                    sides[0, axis] += along[a] * position[bricks[element, local[a]], axis]
                    sides[1, axis] += across[a] * position[bricks[element, local[a]], axis]
            normal = cross(
                (sides[0, 0], sides[0, 1], sides[0, 2]), (sides[1, 0], sides[1, 1], sides[1, 2])
            )
            for a in range(FACE_NODES):
                for axis in range(3):
                    force[bricks[element, local[a]], axis] -= (
                        weights[point] * value[a] * normal[axis]
                    )
                if not len(matrices):
                    continue
                scale = pressure * weights[point] / 2
                for b in range(FACE_NODES):
                    of_along = scale * (value[a] * across[b] - value[b] * across[a])
                    of_across = scale * (value[a] * along[b] - value[b] * along[a])
                    for axis in range(3):
                        spin = of_along * sides[0, axis] - of_across * sides[1, axis]
                        i, k = (axis + 1) % 3 * NODES, (axis + 2) % 3 * NODES
                        matrices[element, k + local[a], i + local[b]] += spin
                        matrices[element, i + local[a], k + local[b]] -= spin
