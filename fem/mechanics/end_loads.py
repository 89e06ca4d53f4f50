"""Loads that the plugs hand to the pipe's ends as axial tractions: thrust, force and moment."""

from typing import NamedTuple

import numpy as np

from fem.mechanics.quadrature import edge_shapes, face_rule, gauss_rule
from fem.meshing.bricks import ANGLE, WALL, Z
from fem.meshing.mesh import PipeMesh
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats
from pipemodel.failure_modes import FailureMode


class Resultants(NamedTuple):
    """The integrals of an axial stress over the meshed part of a section; tension is positive."""

    force: float
    """Of the stress, in N."""
    x_moment: float
    """Of the stress times x, in N mm."""
    y_moment: float
    """Of the stress times y, in N mm."""


class EndSection:
    """The meshed part of the wall's cross-section at the plug that lies at `z`, in mm.

    A stress on it is an array of shape (faces, Gauss points), as are its `x`, `y` and `areas`.
    """

    def __init__(self, mesh: PipeMesh, z: float) -> None:
        self._mesh, self._outward = mesh, np.sign(z)
        self._nodes = mesh.face_nodes(mesh.end_faces(z))
        shapes, weights = face_rule()
        self._shape_values = shapes[:, 0]
        place, along, across = np.einsum("qsa,fai->sfqi", shapes, mesh.nodes[self._nodes])
        self.x, self.y = place[..., 0], place[..., 1]
        self.areas = weights * np.abs(np.cross(along, across)[..., 2])

    def linear_stress(self, resultants: Resultants) -> Floats:
        """The stress, linear in x and y, that has these resultants."""
        # On a half ring the stress is even in y, and the plane of symmetry takes the y moment.
        count = 2 if self._mesh.geometry.symmetry.around else 3
        terms = np.array([np.ones_like(self.areas), self.x, self.y])[:count]
        moments = np.einsum("mfq,nfq,fq->mn", terms, terms, self.areas)
        return np.tensordot(np.linalg.solve(moments, resultants[:count]), terms, 1)

    def nodal_forces(self, stress: Floats) -> Floats:
        """The forces in N, of shape (nodes, 3), that put this axial stress on the section."""
        on_faces = (stress * self._outward * self.areas) @ self._shape_values
        forces = np.zeros_like(self._mesh.nodes)
        forces[:, 2] = np.bincount(self._nodes.ravel(), on_faces.ravel(), len(forces))
        return forces


def cap_thrust(mesh: PipeMesh, mode: FailureMode) -> Floats:
    """The forces in N, of shape (nodes, 3), that 1 MPa on the caps puts on the ends."""
    forces = np.zeros_like(mesh.nodes)
    for plug in mesh.plugs:
        section = EndSection(mesh, plug)
        forces += section.nodal_forces(section.linear_stress(_cap_resultants(mesh, mode, plug)))
    return mode.sign * forces


def cap_area(mesh: PipeMesh, mode: FailureMode) -> float:
    """The whole area in mm² of a cap that the pressure acts on."""
    return _cap_resultants(mesh, mode, mesh.plugs[-1]).force / mesh.geometry.ring_share


def unit_tension(mesh: PipeMesh) -> Floats:
    """The forces, of shape (nodes, 3), of 1 N of tension in the whole pipe.

    The stress is uniform, so that the force acts through the section's centroid. Where the loss
    reaches a plug and moves that centroid, the force acts along the pipe's axis.
    """
    forces, share = np.zeros_like(mesh.nodes), mesh.geometry.ring_share
    for plug in mesh.plugs:
        section = EndSection(mesh, plug)
        stress = np.full_like(section.areas, share / section.areas.sum())
        if mesh.has_loss[mesh.grid.owner[:, -1 if plug > 0 else 0]].any():
            stress = section.linear_stress(Resultants(share, 0.0, 0.0))
        forces += section.nodal_forces(stress)
    return forces


def unit_moment(mesh: PipeMesh, angle: float) -> Floats:
    """The forces, of shape (nodes, 3), of 1 N mm of bending in the whole pipe.

    The bending compresses the fibre at `angle`, in radians from the x axis.
    """
    moment = -mesh.geometry.ring_share * np.array([np.cos(angle), np.sin(angle)])
    sections = (EndSection(mesh, plug) for plug in mesh.plugs)
    resultants = Resultants(0.0, *moment)
    return np.sum([each.nodal_forces(each.linear_stress(resultants)) for each in sections], axis=0)


def rim_tilt(mesh: PipeMesh, mode: FailureMode) -> Floats:
    """How the caps' thrust leans as their rims warp, of shape (2, nodes).

    Times the nodes' axial displacements in mm, this gives the force in N of 1 MPa along x and y.
    """
    tilt = np.zeros((2, len(mesh.nodes)))
    for plug in mesh.plugs:
        rim = _Rim.at(mesh, mode, plug)
        for row, step in zip(tilt, (-rim.dy, rim.dx), strict=True):
            np.add.at(row, rim.nodes, mode.sign * np.sign(plug) * step @ rim.shape_values.T)
    return tilt


def _cap_resultants(mesh: PipeMesh, mode: FailureMode, plug: float) -> Resultants:
    """The area within the wetted surface's rim, and its first moments, by Green's theorem."""
    rim = _Rim.at(mesh, mode, plug)
    return Resultants(
        rim.swept.sum() / 2, (rim.swept * rim.x).sum() / 3, (rim.swept * rim.y).sum() / 3
    )


class _Rim(NamedTuple):
    """The edge of the wetted surface at a plug. Most arrays are of shape (edges, Gauss points)."""

    nodes: Indices
    """The three of each edge, in the order of their angles."""
    shape_values: Floats
    """Of those three nodes at the Gauss points."""
    x: Floats
    y: Floats
    dx: Floats
    """The stretch of x that each Gauss point stands for."""
    dy: Floats
    swept: Floats
    """Twice the area that the radius sweeps over that stretch."""

    @classmethod
    def at(cls, mesh: PipeMesh, mode: FailureMode, plug: float) -> "_Rim":
        wetted = mesh.wetted_faces(mode.wetted_side)
        nodes = mesh.face_nodes(wetted.where(wetted.axis == WALL))
        rim = nodes[mesh.nodes_at(Z, plug)[nodes]].reshape(-1, 3)
        angle = mesh.coordinates[rim, ANGLE]
        ahead = np.sin(angle - angle[:, :1])
        rim = np.take_along_axis(rim, np.argsort(ahead, axis=1), axis=1)
        (at,), weights = gauss_rule(3)
        shapes = edge_shapes(at)
        (x, y), (dx, dy) = np.einsum("saq,eai->sieq", shapes, mesh.nodes[rim, :2])
        return cls(rim, shapes[0], x, y, weights * dx, weights * dy, weights * (x * dy - y * dx))
