"""The forces and tangent stiffness of 20-node bricks, and of the pressure on their faces.

An element's 60 unknowns are its 20 x displacements, then y, then z. The same equations stand as
plain scikit-fem forms in tests/fem/mechanics/reference_assembly.py, which the tests hold these to.
"""

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from fem.compiled import compiled, inlined
from fem.mechanics.material import (
    STATE_SIZE,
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
def _nodal_gradient(
    values: Floats, gradients: Floats, element: int, point: int, diagonal: float
) -> Matrix:
    """The gradient of a vector field of shape (3, nodes), plus `diagonal` I.

    Of the displacement, with a `diagonal` of 1, this is the deformation gradient.
    """
    xx = yy = zz = xy = xz = yx = yz = zx = zy = 0.0
    for node in range(NODES):
        u, v, w = values[0, node], values[1, node], values[2, node]
        x, y, z = _shape_gradient(gradients, element, point, node)
        xx, xy, xz = xx + u * x, xy + u * y, xz + u * z
        yx, yy, yz = yx + v * x, yy + v * y, yz + v * z
        zx, zy, zz = zx + w * x, zy + w * y, zz + w * z
    return (xx + diagonal, xy, xz), (yx, yy + diagonal, yz), (zx, zy, zz + diagonal)


@inlined
def _shape_gradient(gradients: Floats, element: int, point: int, node: int) -> Vector:
    return (
        gradients[element, point, 0, node],
        gradients[element, point, 1, node],
        gradients[element, point, 2, node],
    )


@inlined
def _inverse_transpose(m: Matrix) -> Matrix:
    """m^-T, or NaN if the element has turned inside out."""
    x, y, z = cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])
    volume = dot(m[0], x)
    scale = 1 / volume if volume > 0 else np.nan
    return (
        (scale * x[0], scale * x[1], scale * x[2]),
        (scale * y[0], scale * y[1], scale * y[2]),
        (scale * z[0], scale * z[1], scale * z[2]),
    )


@compiled
def map_bricks(nodes: Floats, bricks: Indices, derivatives: Floats) -> tuple[Floats, Floats]:
    """Map the reference cube onto each brick of the unloaded pipe.

    Parameters
    ----------
    nodes : ndarray, shape (nodes, 3)
        Their positions in mm.
    bricks : ndarray, shape (bricks, 20)
        The nodes of each.
    derivatives : ndarray, shape (points, 3, 20)
        Of the shape functions by the local coordinates, at each Gauss point.

    Returns
    -------
    gradients : ndarray, shape (bricks, points, 3, 20)
        Of the shape functions by x, y and z.
    jacobians : ndarray, shape (bricks, points)
        The determinants of the map.
    """
    gradients = np.empty((len(bricks), len(derivatives), 3, NODES))
    jacobians, local = np.empty((len(bricks), len(derivatives))), np.empty((3, NODES))
    reference = derivatives.reshape(1, -1, 3, NODES)
    for element in range(len(bricks)):
        for node in range(NODES):
            for axis in range(3):
                local[axis, node] = nodes[bricks[element, node], axis]
        for point in range(len(derivatives)):
            jacobian = _nodal_gradient(local, reference, 0, point, 0.0)
            inverse_transpose = _inverse_transpose(jacobian)
            jacobians[element, point] = dot(jacobian[0], cross(jacobian[1], jacobian[2]))
            for node in range(NODES):
                for axis in range(3):
                    gradients[element, point, axis, node] = dot(
                        inverse_transpose[axis], _shape_gradient(reference, 0, point, node)
                    )
    return gradients, jacobians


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
    """Integrate the bricks' internal force, and their tangent stiffness if it is wanted.

    Parameters
    ----------
    displacement : ndarray, shape (nodes, 3)
        In mm.
    bricks : ndarray, shape (bricks, 20)
        The nodes of each.
    gradients : ndarray, shape (bricks, points, 3, 20)
        From `map_bricks`.
    weights : ndarray, shape (bricks, points)
        The unloaded volume that each Gauss point stands for.
    material : Material
        The steel.
    old_state, new_state : ndarray, shape (bricks, points, 7)
        The steel's state before the step, and room for that after it.
    force : ndarray, shape (nodes, 3)
        The internal force in N is added to this.
    matrices : ndarray, shape (bricks, 60, 60)
        Is filled with the element matrices, unless it is empty.
    """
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
            deformation_gradient = _nodal_gradient(local, gradients, element, point, 1.0)
            inverse_transpose = _inverse_transpose(deformation_gradient)
            weight = weights[element, point]
            old = to_fixed_tuple(old_state[element, point], STATE_SIZE)
            response, new = update_stress(
                deformation_gradient, transpose(inverse_transpose), old, material
            )
            for entry in range(STATE_SIZE):
                new_state[element, point, entry] = new[entry]
            for node in range(NODES):
                # The shape function's gradient in the unloaded pipe, and in the deformed one.
                initial = _shape_gradient(gradients, element, point, node)
                current = (
                    dot(inverse_transpose[0], initial),
                    dot(inverse_transpose[1], initial),
                    dot(inverse_transpose[2], initial),
                )
                traction = apply(response.stress, current)
                for axis in range(3):
                    spatial[3 * point + axis, node] = current[axis]
                    local_force[axis, node] += weight * traction[axis]
            if len(matrices):
                fill_tangent(response, material.bulk_modulus, weight, work, tangent)
                _apply_tangent(tangent, spatial, 3 * point, weighted)
        for node in range(NODES):
            for axis in range(3):
                force[bricks[element, node], axis] += local_force[axis, node]
        if len(matrices):
            _multiply(spatial, weighted, matrices[element])


@inlined
def _apply_tangent(tangent: Floats, spatial: Floats, first: int, out: Floats) -> None:
    """out[first + j, i, k, b] = tangent[i, j, k, m] dN_b/dx_m."""
    gradients, moduli, into = spatial.ravel(), tangent.ravel(), out.ravel()
    for i in range(3):
        for j in range(3):
            for k in range(3):
                target = (into, (((first + j) * 3 + i) * 3 + k) * NODES, 0, 4)
                row = (moduli, 27 * i + 9 * j + 3 * k, 1, 0)
                tiles.set_20_by_1(target, (gradients, first * NODES, NODES, 4), row, 3)


@inlined
def _multiply(spatial: Floats, weighted: Floats, matrix: Floats) -> None:
    """matrix[(i, a), (k, b)] = spatial[r, a] weighted[r, i, k, b]."""
    gradients, left, into = spatial.ravel(), weighted.ravel(), matrix.ravel()
    for i in range(3):
        for column in range(0, 3 * NODES, 12):
            for a in range(0, NODES, 4):
                target = (into, (i * NODES + a) * 3 * NODES + column, 3 * NODES, 4)
                block = (left, i * 3 * NODES + column, 9 * NODES, 4)
                tiles.set_12_by_4(target, block, (gradients, a, NODES, 1), len(spatial))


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
    """Integrate the force of a unit follower pressure, and its stiffness at a given pressure.

    Pressure on a closed surface has a potential, so only the symmetric part of the stiffness
    survives assembly, and only that is computed.

    Parameters
    ----------
    position : ndarray, shape (nodes, 3)
        Of the deformed pipe, in mm.
    bricks : ndarray, shape (bricks, 20)
        The nodes of each.
    owners : ndarray, shape (faces,)
        The brick of each wetted face.
    faces : ndarray, shape (faces, 8)
        Each face's nodes within its brick, in the order that gives an outward normal.
    shapes, weights : ndarray
        From `fem.mechanics.quadrature.face_rule`.
    pressure : float
        In MPa, for the stiffness.
    force : ndarray, shape (nodes, 3)
        The force of 1 MPa, in N, is added to this.
    matrices : ndarray, shape (bricks, 60, 60)
        The stiffness is added to this, unless it is empty.
    """
    tangents = np.empty((2, 3))
    for face in range(len(owners)):
        element, local = owners[face], faces[face]
        for point in range(len(weights)):
            value, along, across = shapes[point, 0], shapes[point, 1], shapes[point, 2]
            tangents[:] = 0.0
            for a in range(FACE_NODES):
                for axis in range(3):
                    tangents[0, axis] += along[a] * position[bricks[element, local[a]], axis]
                    tangents[1, axis] += across[a] * position[bricks[element, local[a]], axis]
            normal = cross(
                (tangents[0, 0], tangents[0, 1], tangents[0, 2]),
                (tangents[1, 0], tangents[1, 1], tangents[1, 2]),
            )
            for a in range(FACE_NODES):
                for axis in range(3):
                    force[bricks[element, local[a]], axis] -= (
                        weights[point] * value[a] * normal[axis]
                    )
                if not len(matrices):
                    continue
                scale = pressure * weights[point] / 2
                # The stiffness between two nodes is a skew matrix, and `spin` is its axial vector.
                for b in range(FACE_NODES):
                    of_along = scale * (value[a] * across[b] - value[b] * across[a])
                    of_across = scale * (value[a] * along[b] - value[b] * along[a])
                    for axis in range(3):
                        spin = of_along * tangents[0, axis] - of_across * tangents[1, axis]
                        i, k = (axis + 1) % 3 * NODES, (axis + 2) % 3 * NODES
                        matrices[element, k + local[a], i + local[b]] += spin
                        matrices[element, i + local[a], k + local[b]] -= spin
