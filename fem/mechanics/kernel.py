"""Element forces and tangents of the 20-node brick. `twin` states the same in plain forms.

An element's 60 unknowns are its 20 x displacements, then y, then z.
"""

import numpy as np

from fem.compiled import compiled, inlined
from fem.mechanics.material import (
    Material,
    Matrix,
    Symmetric,
    apply,
    cross,
    dot,
    fill_tangent,
    transpose,
    update_stress,
)
from fem.sparse.dissection import Indices
from pipemodel.arrays import Floats

NODES = 20
FACE_NODES = 8
_VOIGT = ((0, 3, 5), (3, 1, 4), (5, 4, 2))


@inlined
def _deformation(displacement: Floats, gradients: Floats) -> Matrix:
    xx = yy = zz = 1.0
    xy = xz = yx = yz = zx = zy = 0.0
    for node in range(NODES):
        u, v, w = displacement[0, node], displacement[1, node], displacement[2, node]
        x, y, z = gradients[0, node], gradients[1, node], gradients[2, node]
        xx, xy, xz = xx + u * x, xy + u * y, xz + u * z
        yx, yy, yz = yx + v * x, yy + v * y, yz + v * z
        zx, zy, zz = zx + w * x, zy + w * y, zz + w * z
    return (xx, xy, xz), (yx, yy, yz), (zx, zy, zz)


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


@inlined
def _weigh_tangent(
    tangent: Floats, stress: Symmetric, weight: float, spatial: Floats, first: int, out: Floats
) -> None:
    """out[i, first + j, (k, b)] = weight (c_ijkl + delta_ik tau_jl) dN_b/dx_l."""
    for i in range(3):
        for j in range(3):
            row = _VOIGT[i][j]
            for k in range(3):
                x = weight * (tangent[row, _VOIGT[k][0]] + (i == k) * stress[_VOIGT[j][0]])
                y = weight * (tangent[row, _VOIGT[k][1]] + (i == k) * stress[_VOIGT[j][1]])
                z = weight * (tangent[row, _VOIGT[k][2]] + (i == k) * stress[_VOIGT[j][2]])
                for node in range(NODES):
                    out[i, first + j, k * NODES + node] = (
                        x * spatial[first, node]
                        + y * spatial[first + 1, node]
                        + z * spatial[first + 2, node]
                    )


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
    spatial, weighted = np.empty((3 * points, NODES)), np.empty((3, 3 * points, 3 * NODES))
    tangent, work = np.empty((6, 6)), np.empty((3, 6))
    for element in range(len(bricks)):
        for node in range(NODES):
            for axis in range(3):
                local[axis, node] = displacement[bricks[element, node], axis]
                local_force[axis, node] = 0.0
        for point in range(points):
            reference, weight = gradients[element, point], weights[element, point]
            deformation = _deformation(local, reference)
            pull = _inverse_transpose(deformation)
            old, new = old_state[element, point], new_state[element, point]
            stress, response = update_stress(deformation, transpose(pull), old, new, material)
            for node in range(NODES):
                slope = (reference[0, node], reference[1, node], reference[2, node])
                current = (dot(pull[0], slope), dot(pull[1], slope), dot(pull[2], slope))
                traction = apply(stress, current)
                for axis in range(3):
                    spatial[3 * point + axis, node] = current[axis]
                    local_force[axis, node] += weight * traction[axis]
            if len(matrices):
                fill_tangent(response, material.bulk_modulus, work, tangent)
                _weigh_tangent(tangent, stress, weight, spatial, 3 * point, weighted)
        for node in range(NODES):
            for axis in range(3):
                force[bricks[element, node], axis] += local_force[axis, node]
        if len(matrices):
            for axis in range(3):
                rows = matrices[element, axis * NODES : (axis + 1) * NODES]
                np.dot(spatial.T, weighted[axis], rows)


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
