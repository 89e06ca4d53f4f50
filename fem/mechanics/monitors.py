"""What arc length is measured on: quantities that keep growing as the pipe fails.

Each monitor is a matrix of shape (quantities, 3 x nodes), which acts on the nodes' displacements.
It is scaled so that the norm of the result is a root mean square, and has no unit.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from fem.meshing.bricks import ANGLE
from fem.meshing.grid import ALL_LAYERS
from fem.meshing.mesh import PipeMesh
from fem.sparse.tree import Indices

Monitor = Callable[[PipeMesh], sparse.csr_array]

_TRACE_OF_SHRINKING = 0.02
# On a relief, the thinning is watched wherever the loss is at least a third of the deepest.
_DEEPEST_OVER_WATCHED = 3


def _radial(mesh: PipeMesh, nodes: Indices) -> sparse.csr_array:
    """The matrix that gives these nodes' outward displacement."""
    angle = mesh.coordinates[nodes, ANGLE]
    rows, columns = np.tile(np.arange(len(nodes)), 2), np.append(3 * nodes, 3 * nodes + 1)
    entries = np.append(np.cos(angle), np.sin(angle))
    return sparse.csr_array((entries, (rows, columns)), shape=(len(nodes), mesh.nodes.size))


def motion(mesh: PipeMesh) -> sparse.csr_array:
    """Every displacement over the radius, which sees a stretching and a bowing pipe alike."""
    scale = mesh.geometry.radius * np.sqrt(len(mesh.nodes))
    return sparse.eye_array(mesh.nodes.size, format="csr") / scale


def stretch(mesh: PipeMesh) -> sparse.csr_array:
    """Every axial displacement over half the pipe's length."""
    scale = mesh.geometry.half_length * np.sqrt(len(mesh.nodes))
    return sparse.eye_array(mesh.nodes.size, format="csr")[2::3] / scale


def distortion(mesh: PipeMesh) -> sparse.csr_array:
    """How far each ring is from a circle, over the radius.

    Shrinking and shifting follow the pressure, and would hide the buckle until too late. A trace
    of the shrinking is kept, so that a nearly round pipe's path has a length while it yields.
    """
    angle, z, _ = mesh.rings
    shifts = (np.cos(angle),) if mesh.geometry.symmetry.around else (np.cos(angle), np.sin(angle))
    # The radial motions that leave a ring circular are projected out.
    circle = np.column_stack((np.ones_like(angle), *shifts))
    projection = np.eye(len(circle)) - circle @ np.linalg.pinv(circle)
    projection += _TRACE_OF_SHRINKING / len(circle)
    projection /= mesh.geometry.radius * np.sqrt(len(angle) * len(z))
    rings = sparse.kron(projection, sparse.eye_array(len(z)), "csr")
    return rings @ mesh.surface.outward(angle, z)


def thinning(mesh: PipeMesh) -> sparse.csr_array:
    """The strain through the wall under the loss, which keeps growing as a neck forms."""
    inner, outer = (mesh.stack_faces(side)[:, :4] for side in (0, 1))
    watched = mesh.depths[inner] >= mesh.depths.max() / _DEEPEST_OVER_WATCHED
    if mesh.grid.is_sharp:
        watched = np.repeat(mesh.grid.is_lost[:, None], 4, axis=1)
    # Where a mesh is fine only at its hot spots, the steps must follow the strain there.
    if (at_hot_spots := watched & (mesh.grid.layering == ALL_LAYERS)[:, None]).any():
        watched = at_hot_spots
    inner, first = np.unique(inner[watched], return_index=True)
    outer = outer[watched].ravel()[first]
    thickness = np.linalg.norm(mesh.nodes[outer] - mesh.nodes[inner], axis=1)
    per_strain = sparse.diags_array(1 / (thickness * np.sqrt(len(inner))))
    return sparse.csr_array(per_strain @ (_radial(mesh, outer) - _radial(mesh, inner)))
