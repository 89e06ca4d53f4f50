"""The meshed pipe under its loads, as equations for the arc-length solver."""

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fem.mechanics import kernel, residual_stress
from fem.mechanics.end_loads import cap_thrust, unit_tension
from fem.mechanics.material import PLASTIC_STRAIN, VIRGIN_STATE, Material
from fem.mechanics.monitors import Monitor, motion
from fem.mechanics.quadrature import brick_rule, face_rule
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.mesh import PipeMesh
from fem.sparse.frontal import FrontalSolver
from fem.sparse.tree import Indices
from fem.threads import run_in_threads
from pipemodel.arrays import Floats
from pipemodel.loading import LoadCase

# With fewer, handing the work over takes as long as doing it.
_UNKNOWNS_PER_THREAD = 3000
_MATRIX_SHAPE = (3 * kernel.NODES, 3 * kernel.NODES)
_NO_MATRICES = np.empty((0, *_MATRIX_SHAPE))


class ForceParts(NamedTuple):
    """Forces in N on each free unknown. Equilibrium is internal = pressure x per_pressure."""

    internal: Floats
    """The internal force, less the held loads that act."""
    per_pressure: Floats
    """The load of 1 MPa more."""
    per_share: Floats
    """The load of a further whole of the held loads."""


class Structure:
    """A `fem.path.corrector.System` whose load factor is the pressure in MPa.

    Its vectors have one entry for each free unknown: a displacement that is neither supported nor
    tied. Its plugs stay square to the z axis, so a pipe that bends needs `BentStructure`.

    Parameters
    ----------
    mesh : PipeMesh
        With its supports.
    material : Material
        The same in every brick.
    load_case : LoadCase
        Gives the wetted side, the ends, the axial force and the residual stress.
    monitor : callable
        One of `fem.mechanics.monitors`.
    points_through_layer : int
        The Gauss points through the thickness of each brick.
    threads : int
        The most threads to use. A small mesh uses fewer.

    Attributes
    ----------
    element_rows : ndarray, shape (bricks, 60)
        The places in the nodes' flattened displacements of each brick's x, then y, then z.
    state : ndarray, shape (bricks, Gauss points, 7)
        The committed `fem.mechanics.material.State` of each point.
    matrices : ndarray, shape (bricks, 60, 60)
        The element matrices of the last tangent stiffness.
    thrust : ndarray, shape (nodes, 3)
        The forces on the ends from a pressure of 1 MPa on the caps, in N.
    """

    def __init__(
        self,
        mesh: PipeMesh,
        material: Material,
        load_case: LoadCase,
        monitor: Monitor,
        points_through_layer: int,
        threads: int = 1,
    ) -> None:
        self.mesh, self.material, self.load_case = mesh, material, load_case
        self._basis = mesh.ties.basis(mesh.is_fixed)
        self._transposed_basis = self._basis.T.tocsr()
        self.size = self._nodal_size = self._basis.shape[1]
        self.element_rows = np.hstack([3 * mesh.bricks + axis for axis in range(3)])
        self._threads = max(1, min(threads, self.size // _UNKNOWNS_PER_THREAD))

        cuts = np.linspace(0, len(mesh.bricks), self._threads + 1).astype(int)
        self._parts = [slice(*pair) for pair in pairwise(cuts)]

        derivatives, weights = brick_rule(points_through_layer)
        self._gradients, jacobians = kernel.map_bricks(mesh.nodes, mesh.bricks, derivatives)
        self._weights = jacobians * weights
        self.state = np.tile(VIRGIN_STATE, (*self._weights.shape, 1))
        if load_case.residual_stress:
            stress = residual_stress.at_gauss_points(
                mesh, load_case.residual_stress, points_through_layer
            )
            self.state = residual_stress.stressed_state(stress, material)
        self._trial_state = self.state.copy()
        self.matrices = np.empty((len(mesh.bricks), *_MATRIX_SHAPE))

        wetted = mesh.wetted_faces(load_case.mode.wetted_side)
        self._wetted = (wetted.owners, wetted.local_nodes, *face_rule())
        self.thrust = cap_thrust(mesh, load_case.mode)
        if load_case.has_open_ends:
            self.thrust[:] = 0.0
        self._monitor = monitor

    @cached_property
    def monitor(self) -> sparse.csr_array:
        """What arc length is measured on while the pressure rises."""
        return self.on_free_unknowns(self._monitor(self.mesh))

    @property
    def held_load_monitor(self) -> sparse.csr_array:
        """What arc length is measured on while the held loads are applied."""
        return self.on_free_unknowns(motion(self.mesh))

    @property
    def plastic_strain(self) -> Floats:
        """The committed equivalent plastic strain, of shape (bricks, Gauss points)."""
        return self.state[..., PLASTIC_STRAIN]

    def nodal(self, free: Floats) -> Floats:
        """Every node's displacement, of shape (nodes, 3), from the free unknowns."""
        return np.asarray(self._basis @ free[: self._nodal_size]).reshape(-1, 3)

    def generalized(self, nodal_forces: Floats) -> Floats:
        """The forces on the free unknowns that do the same work as these on the nodes."""
        forces = np.zeros(self.size)
        forces[: self._nodal_size] = self._transposed_basis @ nodal_forces.ravel()
        return forces

    def total_displacement(self, free: Floats) -> Floats:
        """As `nodal`, but with any bending of the pipe as a whole, which `nodal` leaves out."""
        return self.nodal(free)

    def plug_turn(self, free: Floats) -> float:
        """The angle in radians through which the farther plug has turned."""
        return 0.0

    def on_free_unknowns(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """A matrix that acts on all the nodes' displacements, reduced to the free unknowns."""
        return matrix @ self._basis

    def forces(
        self, free: Floats, load: float, *, tangent: bool, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The internal force less the held loads, and the force of a unit pressure, in N.

        With `tangent`, `matrices` is filled for the displacement `free` and the pressure `load`.
        `start` is an earlier `state` to step from, in place of the committed one.
        """
        parts = self.force_parts(free, load, 1.0, tangent=tangent, start=start)
        return parts.internal, parts.per_pressure

    def force_parts(
        self,
        free: Floats,
        pressure: float,
        share: float,
        *,
        tangent: bool,
        start: Floats | None = None,
    ) -> ForceParts:
        """As `forces`, under a pressure in MPa and a share of the held loads."""
        internal, unit_load = self._integrate(
            self.nodal(free), pressure, self.thrust, tangent, start
        )
        internal, unit_load = self.generalized(internal), self.generalized(unit_load)
        return ForceParts(internal - share * self._held_load, unit_load, self._held_load)

    @cached_property
    def _held_load(self) -> Floats:
        if not self.load_case.axial_force:
            return np.zeros(self.size)
        return self.load_case.axial_force * self.generalized(unit_tension(self.mesh))

    def _integrate(
        self, displacement: Floats, load: float, thrust: Floats, tangent: bool, start: Floats | None
    ) -> tuple[Floats, Floats]:
        """The internal force and that of a unit pressure, each of shape (nodes, 3)."""
        bricks = self.mesh.bricks
        matrices = self.matrices if tangent else _NO_MATRICES
        old, new = self.state if start is None else start, self._trial_state
        forces = np.zeros((len(self._parts), *displacement.shape))
        run_in_threads(
            kernel.integrate_bricks,
            [
                (displacement, bricks[part], self._gradients[part], self._weights[part],
                 self.material, old[part], new[part], force, matrices[part])
                for part, force in zip(self._parts, forces, strict=True)
            ],
        )  # fmt: skip
        internal, unit_load = forces.sum(axis=0), thrust.copy()
        position = self.mesh.nodes + displacement
        kernel.integrate_pressure(position, bricks, *self._wetted, load, unit_load, matrices)
        return internal, unit_load

    def add_stiffness(self, matrices: NDArray[np.floating]) -> None:
        """Add matrices like `matrices`, which act on `element_rows`, to the last tangent."""
        self.matrices += matrices

    def factorize(self) -> int:
        """Factorize the last tangent stiffness, and count its negative eigenvalues."""
        return self._solver.factorize(self.matrices)

    def unstable_modes(self, antisymmetric: SymmetryPlanes) -> int:
        """The last tangent's negative eigenvalues, for motions that are odd about these planes."""
        basis = self.mesh.ties.basis(self.mesh.supports(antisymmetric))
        solver = self._make_solver(self.element_rows, basis, can_solve=False)
        return solver.factorize(self.matrices)

    def solve(self, right_side: Floats) -> Floats:
        """The displacement that these forces cause, by the last factorization."""
        return self._solver.solve(right_side)

    def commit(self) -> None:
        """Keep the steel's state from the last call to `forces`."""
        self.state, self._trial_state = self._trial_state, self.state

    @cached_property
    def _solver(self) -> FrontalSolver:
        return self._make_solver(self.element_rows, self._basis, can_solve=True)

    def _make_solver(
        self, rows: Indices, basis: sparse.csr_array, *, can_solve: bool
    ) -> FrontalSolver:
        return FrontalSolver(
            rows, basis, self.mesh.dissection, threads=self._threads, can_solve=can_solve
        )
