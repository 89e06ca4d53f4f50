"""The push of the pressure on the caps, which the plugs hand to the pipe's ends."""

import numpy as np

from fem.mechanics.quadrature import face_shapes, gauss_rule
from fem.meshing.bricks import ANGLE, WALL, Z
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats
from pipemodel.failure_modes import Load


def cap_traction(mesh: PipeMesh, load: Load) -> Floats:
    """Axial nodal forces for a unit pressure: on each end, a linear traction that has the
    thrust's force and moments."""
    forces, (shapes, weights) = np.zeros(len(mesh.nodes)), face_shapes()
    # A mirror takes the moment about the x axis.
    count = 2 if mesh.geometry.mirrors.around else 3
    for plug in mesh.plugs:
        nodes = mesh.face_nodes(mesh.end_faces(plug))
        place, along, across = np.einsum("qsa,fai->sfqi", shapes, mesh.nodes[nodes])
        area = weights * np.abs(np.cross(along, across)[..., 2])
        patterns = np.array([np.ones_like(area), place[..., 0], place[..., 1]])[:count]
        moments = np.einsum("mfq,nfq,fq->mn", patterns, patterns, area)
        shares = np.linalg.solve(moments, _cap(mesh, load, plug)[:count])
        traction = np.tensordot(shares, patterns, 1) * np.sign(plug)
        forces += np.bincount(
            nodes.ravel(), ((traction * area) @ shapes[:, 0]).ravel(), len(forces)
        )
    return forces if load == "burst" else -forces


def _cap(mesh: PipeMesh, load: Load, plug: float) -> Floats:
    """The area within the wetted surface's rim, and its first moments, by Green's theorem."""
    wetted = mesh.wetted_faces(load)
    nodes = mesh.face_nodes(wetted.where(wetted.axis == WALL))
    rim = nodes[mesh.nodes_at(Z, plug)[nodes]].reshape(-1, 3)
    angle = mesh.coordinates[rim, ANGLE]
    ahead = np.sin(angle - angle[:, :1])
    rim = np.take_along_axis(rim, np.argsort(ahead, axis=1), axis=1)
    (at,), weights = gauss_rule(3)
    values = np.array([(1 - at) * (1 - 2 * at), 4 * at * (1 - at), at * (2 * at - 1)])
    slopes = np.array([4 * at - 3, 4 - 8 * at, 4 * at - 1])
    (x, y), (dx, dy) = np.einsum("saq,eai->sieq", [values, slopes], mesh.nodes[rim, :2])
    swept = weights * (x * dy - y * dx)
    return np.array([swept.sum() / 2, (swept * x).sum() / 3, (swept * y).sum() / 3])
