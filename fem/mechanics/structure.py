"""The meshed pipe under pressure, as equations for the arc-length solver."""

from itertools import pairwise

import numpy as np

from fem.mechanics import kernel, monitors
from fem.mechanics.material import VIRGIN_STATE, Material
from fem.mechanics.quadrature import brick_slopes, face_shapes
from fem.mechanics.thrust import cap_traction
from fem.meshing.mesh import PipeMesh
from fem.sparse.frontal import FrontalSolver
from fem.sparse.tree import Indices
from fem.threads import share
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load

# With fewer, handing the work over takes as long as doing it.
_UNKNOWNS_PER_THREAD = 3000
_NO_MATRICES = np.empty((0, 60, 60))


class Structure:
    """Implements `fem.path.arc_length.System`. Vectors hold the free displacements only."""

    def __init__(
        self,
        mesh: PipeMesh,
        material: Material,
        load: Load,
        points_through_layer: int,
        threads: int = 1,
    ) -> None:
        self.mesh, self.material, self.load = mesh, material, load
        self._free = np.flatnonzero(~mesh.held.ravel())
        self.size = len(self._free)
        self.element_unknowns = _element_unknowns(mesh, mesh.held)
        self._threads = max(1, min(threads, self.size // _UNKNOWNS_PER_THREAD))
        self._solver = self._make_solver(self.element_unknowns, can_solve=True)

        cuts = np.linspace(0, len(mesh.bricks), self._threads + 1).astype(int)
        self._parts = [slice(*pair) for pair in pairwise(cuts)]

        slopes, weights = brick_slopes(points_through_layer)
        self._gradients, volumes = kernel.map_bricks(mesh.nodes, mesh.bricks, slopes)
        self._weights = volumes * weights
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
        matrices = self.matrices if tangent else _NO_MATRICES
        old, new = self.state if start is None else start, self._trial_state
        forces = np.zeros((len(self._parts), *displacement.shape))
        share(
            kernel.integrate_bricks,
            [
                (displacement, bricks[part], self._gradients[part], self._weights[part],
                 self.material, old[part], new[part], force, matrices[part])
                for part, force in zip(self._parts, forces, strict=True)
            ],
        )  # fmt: skip
        internal, unit_load = forces.sum(axis=0), self.thrust.copy()
        position = self.mesh.nodes + displacement
        kernel.integrate_pressure(position, bricks, *self._wetted, load, unit_load, matrices)
        return internal.ravel()[self._free], unit_load.ravel()[self._free]

    def factorize(self) -> int:
        return self._solver.factorize(self.matrices)

    def unstable_modes_if(self, held: Mask) -> int:
        """Of the last tangent, under other supports."""
        solver = self._make_solver(_element_unknowns(self.mesh, held), can_solve=False)
        return solver.factorize(self.matrices)

    def solve(self, right_side: Floats) -> Floats:
        return self._solver.solve(right_side)

    def commit(self) -> None:
        self.state, self._trial_state = self._trial_state, self.state

    def _make_solver(self, unknowns: Indices, *, can_solve: bool) -> FrontalSolver:
        is_ring = not self.mesh.geometry.mirrors.around
        return FrontalSolver(
            unknowns, self.mesh.cells, is_ring=is_ring, threads=self._threads, can_solve=can_solve
        )


def _element_unknowns(mesh: PipeMesh, held: Mask) -> Indices:
    """The number of each brick's x displacements, then y, then z; -1 where one is held."""
    numbers = np.where(held, -1, np.cumsum(~held).reshape(held.shape) - 1)
    return numbers[mesh.bricks].transpose(0, 2, 1).reshape(len(mesh.bricks), -1)
