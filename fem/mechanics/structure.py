"""The meshed pipe under pressure, as equations for the arc-length solver."""

import numpy as np

from fem.mechanics import kernel, monitors
from fem.mechanics.material import VIRGIN_STATE, Material
from fem.mechanics.quadrature import brick_slopes, face_shapes
from fem.mechanics.thrust import cap_traction
from fem.meshing.mesh import PipeMesh
from fem.sparse.dissection import Indices
from fem.sparse.frontal import FrontalSolver
from pipemodel.arrays import Floats, Mask
from pipemodel.pipe import Load

_NO_MATRICES = np.empty((0, 60, 60))


class Structure:
    """Implements `fem.path.arc_length.System`. Vectors hold the free displacements only."""

    def __init__(
        self, mesh: PipeMesh, material: Material, load: Load, points_through_layer: int
    ) -> None:
        self.mesh, self.material, self.load = mesh, material, load
        self._free = np.flatnonzero(~mesh.held.ravel())
        self.size = len(self._free)
        self.element_unknowns = _element_unknowns(mesh, mesh.held)
        self._solver = FrontalSolver(self.element_unknowns, mesh.cells)

        slopes, weights = brick_slopes(points_through_layer)
        jacobians = slopes @ mesh.nodes[mesh.bricks][:, None]
        self._gradients = np.linalg.inv(jacobians) @ slopes
        self._weights = np.linalg.det(jacobians) * weights
        self.state = np.tile(VIRGIN_STATE, (*self._weights.shape, 1))
        self._trial_state = self.state.copy()
        self.matrices = np.empty((len(mesh.bricks), 60, 60))

        wetted = mesh.wetted_faces(load)
        self._wetted = (wetted.owners, wetted.local_nodes, *face_shapes())
        self.thrust = np.zeros_like(mesh.nodes)
        self.thrust[:, 2] = cap_traction(mesh, load)
        watch = monitors.distortion if load == "collapse" else monitors.thinning
        self.monitor = watch(mesh)[:, self._free]

    @property
    def plastic_strain(self) -> Floats:
        """At each point of each brick, as last committed."""
        return self.state[..., -1]

    def nodal(self, free: Floats) -> Floats:
        """Every node's displacement."""
        displacement = np.zeros(self.mesh.nodes.size)
        displacement[self._free] = free
        return displacement.reshape(-1, 3)

    def forces(
        self, free: Floats, load: float, *, tangent: bool, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """`start` is an earlier `state` to step from, in place of the committed one."""
        displacement, bricks = self.nodal(free), self.mesh.bricks
        internal, unit_load = np.zeros_like(displacement), self.thrust.copy()
        matrices = self.matrices if tangent else _NO_MATRICES
        kernel.integrate_bricks(
            displacement, bricks, self._gradients, self._weights, self.material,
            self.state if start is None else start, self._trial_state, internal, matrices,
        )  # fmt: skip
        position = self.mesh.nodes + displacement
        kernel.integrate_pressure(position, bricks, *self._wetted, load, unit_load, matrices)
        return internal.ravel()[self._free], unit_load.ravel()[self._free]

    def factorize(self) -> int:
        return self._solver.factorize(self.matrices)

    def unstable_modes_if(self, held: Mask) -> int:
        """Of the last tangent, under other supports."""
        solver = FrontalSolver(_element_unknowns(self.mesh, held), self.mesh.cells)
        return solver.factorize(self.matrices)

    def solve(self, right_sides: Floats) -> Floats:
        return self._solver.solve(right_sides)

    def commit(self) -> None:
        self.state, self._trial_state = self._trial_state, self.state


def _element_unknowns(mesh: PipeMesh, held: Mask) -> Indices:
    """The number of each brick's x displacements, then y, then z; -1 where one is held."""
    numbers = np.where(held, -1, np.cumsum(~held).reshape(held.shape) - 1)
    return numbers[mesh.bricks].transpose(0, 2, 1).reshape(len(mesh.bricks), -1)
