"""What arc length is measured on: maps from the nodes' displacements to what grows at failure."""

import numpy as np
from scipy import sparse

from fem.meshing.bricks import ANGLE
from fem.meshing.mesh import PipeMesh
from fem.sparse.tree import Indices

_TRACE_OF_SHRINKING = 0.02


def radial(mesh: PipeMesh, nodes: Indices) -> sparse.csr_array:
    """The map to these nodes' outward displacement."""
    angle = mesh.coordinates[nodes, ANGLE]
    rows, columns = np.tile(np.arange(len(nodes)), 2), np.append(3 * nodes, 3 * nodes + 1)
    entries = np.append(np.cos(angle), np.sin(angle))
    return sparse.csr_array((entries, (rows, columns)), shape=(len(nodes), mesh.nodes.size))


def distortion(mesh: PipeMesh) -> sparse.csr_array:
    """How far each ring is from a circle, over the radius.

    Shrinking and shifting follow the pressure, and would hide the buckle until too late. A trace
    of the shrinking is kept, so that a nearly round pipe's path has a length while it yields.
    """
    corners = mesh.sound_corners
    angle = mesh.grid.angle[: len(corners)]
    shifts = (np.cos(angle),) if mesh.geometry.mirrors.around else (np.cos(angle), np.sin(angle))
    circle = np.column_stack((np.ones_like(angle), *shifts))
    leftover = np.eye(len(circle)) - circle @ np.linalg.pinv(circle)
    leftover += _TRACE_OF_SHRINKING / len(circle)
    leftover /= mesh.geometry.radius * np.sqrt(corners.size)
    rings = sparse.kron(leftover, sparse.eye_array(len(mesh.grid.z)), "csr")
    return rings @ radial(mesh, corners.ravel())


def thinning(mesh: PipeMesh) -> sparse.csr_array:
    """Strain through the wall under the loss, which keeps growing as a neck forms."""
    grid, count = mesh.grid, mesh.corners.shape[1]
    inner, outer = mesh.corners[0], mesh.corners[-1]
    watched = grid.depth >= grid.depth.max() / 3
    if grid.is_sharp:
        floor = mesh.corners[np.searchsorted(grid.wall, 1.0)]
        inner, outer = (floor, outer) if mesh.geometry.is_internal else (inner, floor)
        around = np.pad(grid.is_lost, 1)
        watched = around[1:, 1:] | around[:-1, 1:] | around[1:, :-1] | around[:-1, :-1]
    inner, outer = inner[watched[:count]], outer[watched[:count]]
    thickness = np.linalg.norm(mesh.nodes[outer] - mesh.nodes[inner], axis=1)
    per_strain = sparse.diags_array(1 / (thickness * np.sqrt(len(inner))))
    return sparse.csr_array(per_strain @ (radial(mesh, outer) - radial(mesh, inner)))
