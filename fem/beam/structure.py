"""The equations of a pipe that bends, or that carries section forces and has no ends.

The unknowns are the displacements in a `BentFrame`, and then that frame's bends. The plugs turn
with the frame. They are still free to warp, and a stiff spring keeps their mean turn equal to the
frame's.

That spring, and a force along the centre line, add terms c (a . u)² / 2 to the energy, whose
vectors a reach right round the pipe. To keep the matrices those of single bricks, each term gets an
auxiliary unknown with the column sqrt|c| a and the diagonal -sign(c). Eliminating it gives the term
back. The auxiliary unknowns exist only within the factorization.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fem.beam.centre_line import POINTS_ALONG, CentreLine
from fem.beam.frame import BentFrame, Placement
from fem.beam.kernel import BRICK_UNKNOWNS, add_columns, transform_force, transform_matrices
from fem.mechanics.end_loads import cap_area, rim_tilt, unit_moment, unit_tension
from fem.mechanics.kernel import NODES
from fem.mechanics.material import Material
from fem.mechanics.monitors import Monitor, distortion, stretch
from fem.mechanics.structure import ForceParts, Structure
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.mesh import PipeMesh
from fem.sparse.frontal import FrontalSolver
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats
from pipemodel.loading import LoadCase

MomentHistory = Callable[[float, float], tuple[float, float, float]]
"""Takes a pressure in MPa and a share of the held loads.

Gives the moment in N mm, and its derivatives by those two.
"""

# After a brick's displacements come the places of these unknowns, each for x and for y.
_BENDS = BRICK_UNKNOWNS + np.arange(2)
_PLUG_SPRINGS = _BENDS + 2
_LINE_SLOPES = _PLUG_SPRINGS[-1] + 1 + np.arange(2 * POINTS_ALONG).reshape(-1, 2)
_PLACES = _LINE_SLOPES.max() + 1
# The springs are this many times as stiff as the elastic pipe is in bending.
_SPRING_FACTOR = 4000.0


class BentStructure(Structure):
    """A `Structure` whose axis may curve through a large angle.

    Parameters
    ----------
    mesh, material, load_case, monitor, points_through_layer, threads
        As for `Structure`. A held curvature is the mean between the plugs.
    moment_history : callable, optional
        The bending moment, in place of the load case's moment or curvature.
    bore_growth : float
        With open ends and no plugs, the share by which the bore's area has grown where the wall is
        to be free of axial force.

    Attributes
    ----------
    holds_curvature : bool
        Whether the plugs are turned to a curvature, and not loaded by a moment.
    """

    def __init__(
        self,
        mesh: PipeMesh,
        material: Material,
        load_case: LoadCase,
        monitor: Monitor,
        points_through_layer: int,
        threads: int = 1,
        moment_history: MomentHistory | None = None,
        bore_growth: float = 0.0,
    ) -> None:
        super().__init__(mesh, material, load_case, monitor, points_through_layer, threads)
        geometry, pipe = mesh.geometry, mesh.geometry.pipe
        self._bend_count = 1 if geometry.symmetry.around else 2
        self.size += self._bend_count
        self._bordered = np.empty((len(mesh.bricks), _PLACES, _PLACES))
        # Where each node first appears among the bricks: there it gets the terms that are its own.
        self._owners, self._local_nodes = np.divmod(
            np.unique(mesh.bricks, return_index=True)[1], NODES
        )

        angle = math.radians(load_case.compressed_at_deg) - geometry.x_axis_angle
        self._direction = np.array([math.cos(angle), math.sin(angle)])[: self._bend_count]
        # What a moment of 1 N mm works on: the plugs' turn by warping, and their turn by the bends.
        self._warping = np.array([unit_moment(mesh, each) for each in (0, math.pi / 2)])
        meshed_length = geometry.ring_share * np.ptp(geometry.z_span)
        # Convergence is judged against the size of the loads. This scale keeps the force that
        # stretches the curvature's spring about as large as those of a real moment on the plugs.
        self._turn_per_bend = float(np.linalg.norm(self._warping[0])) / (3 * _SPRING_FACTOR)
        self._frame = BentFrame(mesh.nodes, self._turn_per_bend / meshed_length)
        on_plugs = np.tensordot(self._direction, self._warping[: self._bend_count], 1)
        self._unit_moment = self._joined(on_plugs, self._turn_per_bend * self._direction)
        second_moment = (
            math.pi / 8 * (pipe.diameter_mm - pipe.thickness_mm) ** 3 * pipe.thickness_mm
        )
        self._spring = _SPRING_FACTOR * pipe.youngs_modulus_mpa * second_moment / meshed_length

        self.holds_curvature = bool(load_case.curvature) and moment_history is None
        # A held curvature is a second stiff spring on the bends, and the moment that stretches it.
        self._whole_moment = load_case.moment or self._spring * meshed_length * load_case.curvature
        self._moment_history = moment_history
        if self.holds_curvature:
            self._unit_moment[: -self._bend_count] = 0.0

        self._rim_tilt = rim_tilt(mesh, load_case.mode)
        self._rim_tilt[self._bend_count :] = 0.0
        self._plug_tension = unit_tension(mesh)
        has_line = not load_case.is_on_plugs and (load_case.axial_force or load_case.has_open_ends)
        self._line, self._line_sign = CentreLine(mesh) if has_line else None, 0.0
        # Open ends are closed ones whose thrust an effective force takes back, along the centre
        # line or from plug to plug. Without a thrust that turns, the plugs would bend the pipe.
        self._force_per_pressure = 0.0
        if load_case.has_open_ends:
            thrust = load_case.mode.sign * cap_area(mesh, load_case.mode)
            self.thrust = thrust * self._plug_tension
            self._force_per_pressure = -thrust * (1 + bore_growth)
        self._capped = np.flatnonzero(self.thrust[:, 2])

    @property
    def held_load_monitor(self) -> sparse.csr_array:
        """The stretch along the pipe, the distortion of its rings, and the bending strain."""
        strain = self._frame.curvature_per_bend * self.mesh.geometry.radius
        of_bends = strain * sparse.eye_array(self._bend_count, self.size, k=self._nodal_size)
        of_nodes = (self.on_free_unknowns(each(self.mesh)) for each in (stretch, distortion))
        return sparse.csr_array(sparse.vstack((*of_nodes, of_bends)))

    def on_free_unknowns(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """As for `Structure`. The matrix acts on the displacements within the frame."""
        reduced = super().on_free_unknowns(matrix)
        reduced.resize((matrix.shape[0], self.size))
        return reduced

    def total_displacement(self, free: Floats) -> Floats:
        """Every node's displacement along the fixed axes, of shape (nodes, 3)."""
        return self._frame.place(self.nodal(free), self._bends(free)).position - self.mesh.nodes

    def plug_turn(self, free: Floats) -> float:
        """The angle in radians through which the farther plug has turned."""
        frame = self._frame
        return float(np.linalg.norm(self._bends(free))) * frame.curvature_per_bend * frame.reach

    def moment_on_plugs(self, free: Floats) -> float:
        """The moment in N mm that holds the curvature."""
        lag = np.tensordot(self._warping[: self._bend_count], self.nodal(free), 2)
        return float(-self._spring * self._direction @ lag)

    def bending_stiffness(self) -> float:
        """That moment's derivative by the held curvature, as a share of the elastic pipe's.

        It is taken from the last factorization.
        """
        # The spring's stretch is lost in the rounding of a solve, but its own unknown is not.
        of_springs = self._solve_all(self._unit_moment)[self.size : self.size + self._bend_count]
        moment = -math.sqrt(self._spring) * self._direction @ of_springs
        return float(moment * _SPRING_FACTOR)

    def force_parts(
        self,
        free: Floats,
        pressure: float,
        share: float,
        *,
        tangent: bool,
        start: Floats | None = None,
    ) -> ForceParts:
        """As for `Structure`."""
        displacement, bends = self.nodal(free), self._bends(free)
        placed = self._frame.place(displacement, bends)
        # Unless a cap leans as its rim does, the plug takes a force that bends a long pipe.
        thrust, capped = np.zeros_like(self.thrust), self._capped
        lean = self._rim_tilt[:, capped] * displacement[capped, 2]
        on_plugs = np.vstack((lean, self.thrust[capped, 2]))
        thrust[capped] = np.einsum("nij,jn->ni", placed.rotation[capped], on_plugs)
        internal, per_pressure = self._integrate(
            placed.position - self.mesh.nodes, pressure, thrust, tangent, start
        )
        tension = self._line.unit_tension(placed.position) if self._line else self._plug_tension
        axial_force = share * self.load_case.axial_force + pressure * self._force_per_pressure
        if tangent:
            net = internal - pressure * per_pressure - axial_force * tension
            self._border(placed, displacement, bends, net, pressure)
            self._border_line(placed, axial_force)

        internal = self._in_frame(internal, placed) + self._spring_forces(displacement, bends)
        tension = self._in_frame(tension, placed)
        if self._line:
            tension += self.generalized(self._line.end_forces)
        moment, by_pressure, by_share = self._moment(pressure, share)
        # `per_pressure` must be the derivative, so the moment is split along its tangent.
        internal -= (moment - pressure * by_pressure) * self._unit_moment
        return ForceParts(
            internal - share * self.load_case.axial_force * tension,
            self._in_frame(per_pressure, placed)
            + self._force_per_pressure * tension
            + by_pressure * self._unit_moment,
            self.load_case.axial_force * tension + by_share * self._unit_moment,
        )

    def add_stiffness(self, matrices: NDArray[np.floating]) -> None:
        """As for `Structure`. They act on the displacements within the frame."""
        self._bordered[:, :BRICK_UNKNOWNS, :BRICK_UNKNOWNS] += matrices

    def factorize(self) -> int:
        """Factorize the last tangent stiffness, and count its negative eigenvalues."""
        of_auxiliaries = self._bend_count + self._negative_line_slopes(self._bend_count)
        return self._solver.factorize(self._bordered) - of_auxiliaries

    def solve(self, right_side: Floats) -> Floats:
        """The displacement that these forces cause, by the last factorization."""
        return self._solve_all(right_side)[: self.size]

    def unstable_modes(self, antisymmetric: SymmetryPlanes) -> int:
        """As for `Structure`. The frame is symmetric, so it takes no part in such a motion."""
        axes = [1] if antisymmetric.around else [*range(self._bend_count)]
        basis = self.mesh.ties.basis(self.mesh.supports(antisymmetric))
        solver = self._bordered_solver(basis, self._numbered([], axes), can_solve=False)
        return solver.factorize(self._bordered) - self._negative_line_slopes(len(axes))

    @cached_property
    def _all_rows(self) -> Indices:
        axes = [*range(self._bend_count)]
        return self._numbered(axes, axes)

    @cached_property
    def _solver_size(self) -> int:
        return self._nodal_size + self._count_beyond_nodes(self._all_rows)

    @cached_property
    def _solver(self) -> FrontalSolver:
        return self._bordered_solver(self._basis, self._all_rows, can_solve=True)

    def _bordered_solver(
        self, basis: sparse.csr_array, rows: Indices, *, can_solve: bool
    ) -> FrontalSolver:
        others = sparse.eye_array(self._count_beyond_nodes(rows))
        bordered = sparse.block_diag((basis, others), "csr")
        return self._make_solver(rows, bordered, can_solve=can_solve)

    def _count_beyond_nodes(self, rows: Indices) -> int:
        return int(rows.max()) + 1 - self.mesh.nodes.size

    def _solve_all(self, right_side: Floats) -> Floats:
        """The displacements and the bends, followed by the auxiliary unknowns."""
        padded = np.zeros(self._solver_size)
        padded[: self.size] = right_side
        return self._solver.solve(padded)

    def _numbered(self, bend_axes: list[int], line_axes: list[int]) -> Indices:
        """Each brick's `element_rows`, with the frame's and the centre line's along these axes."""
        unknowns = np.full((len(self.element_rows), _PLACES), -1)
        unknowns[:, :BRICK_UNKNOWNS] = self.element_rows
        # Without its spring a bend repeats what the nodes can do, and the matrix is singular. Every
        # brick gets both, so that they are eliminated together and before the last of the nodes.
        for place in (*_BENDS[bend_axes], *_PLUG_SPRINGS[bend_axes]):
            unknowns[:, place] = unknowns.max() + 1
        if self._line:
            for place in _LINE_SLOPES[:, line_axes].ravel():
                unknowns[self._line.owners, place] = unknowns.max() + 1 + self._line.rows
        return unknowns

    def _negative_line_slopes(self, axes: int) -> int:
        """The negative pivots that the centre line's auxiliary unknowns add."""
        return axes * self._line.lengths.size if self._line and self._line_sign < 0 else 0

    def _moment(self, pressure: float, share: float) -> tuple[float, float, float]:
        if self._moment_history:
            return self._moment_history(pressure, share)
        return share * self._whole_moment, 0.0, self._whole_moment

    def _bends(self, free: Floats) -> Floats:
        return np.append(free[self._nodal_size :], 0.0)[:2]

    def _joined(self, on_nodes: Floats, on_bends: Floats) -> Floats:
        forces = self.generalized(on_nodes)
        forces[self._nodal_size :] = on_bends[: self._bend_count]
        return forces

    def _in_frame(self, force: Floats, placed: Placement) -> Floats:
        """Forces along the fixed axes, as forces on the unknowns."""
        return self._joined(*transform_force(force, placed.rotation, placed.swing))

    def _spring_forces(self, displacement: Floats, bends: Floats) -> Floats:
        warping = self._warping[: self._bend_count].reshape(self._bend_count, -1)
        on_nodes = self._spring * (warping @ displacement.ravel()) @ warping
        return self._joined(on_nodes, self._curvature_spring @ bends)

    @cached_property
    def _curvature_spring(self) -> Floats:
        if not self.holds_curvature:
            return np.zeros((2, 2))
        turn = self._turn_per_bend * np.append(self._direction, 0.0)[:2]
        return self._spring * np.outer(turn, turn)

    def _border(
        self, placed: Placement, displacement: Floats, bends: Floats, net: Floats, pressure: float
    ) -> None:
        """Take the bricks' matrices into the frame, and add the terms of the frame and the plugs.

        `net` is the internal force less the loads that act along the fixed axes.
        """
        frame, bordered = self._frame, self._bordered
        transform_matrices(self.matrices, self.mesh.bricks, placed.rotation, placed.swing, bordered)
        slopes = frame.rotation_slopes(bends)
        turning = np.einsum("nkij,ni->njk", slopes, net)
        # The symmetric part of the stiffness of the caps' lean.
        rim = np.flatnonzero(self._rim_tilt.any(axis=0))
        sideways = np.einsum("nij,nik->jnk", placed.rotation[rim, :, :2], placed.swing[rim])
        turning[rim, 2] -= pressure / 2 * np.einsum("jn,jnk->nk", self._rim_tilt[:, rim], sideways)
        self._add_columns(self._owners, self._local_nodes, _BENDS, turning)
        springs = math.sqrt(self._spring) * self._warping.transpose(1, 2, 0)
        self._add_columns(self._owners, self._local_nodes, _PLUG_SPRINGS, springs)
        bordered[0, _PLUG_SPRINGS, _PLUG_SPRINGS] = -1.0
        # The thrust turns with the plugs.
        capped = self._capped
        follower = np.einsum(
            "n,nia,nbi->ab", self.thrust[capped, 2], placed.swing[capped], slopes[capped, ..., 2]
        )
        bordered[0][np.ix_(_BENDS, _BENDS)] += (
            frame.bend_stiffness(displacement, bends, net)
            - pressure * (follower + follower.T) / 2
            + self._curvature_spring
        )

    def _border_line(self, placed: Placement, axial_force: float) -> None:
        """Add the stiffness of the force along the centre line, which cancels a column's."""
        if not (line := self._line):
            return
        directions, weights = line.slopes(placed.position)
        factors = np.sqrt(abs(axial_force) * weights)[line.rows] * line.shares
        fixed = (factors[..., None, None] * directions[line.rows]).reshape(len(factors), -1, 3)
        places = _LINE_SLOPES.ravel()
        in_frame = (fixed @ placed.rotation[line.nodes]).swapaxes(1, 2)
        self._add_columns(line.owners, line.local_nodes, places, in_frame)
        of_bends = np.zeros((len(self._bordered), len(places), 2))
        np.add.at(of_bends, line.owners, fixed @ placed.swing[line.nodes])
        self._bordered[:, places[:, None], _BENDS] = of_bends
        self._bordered[:, _BENDS[:, None], places] = of_bends.swapaxes(1, 2)
        self._line_sign = math.copysign(1.0, axial_force)
        first_in_rows = line.owners[np.unique(line.rows, return_index=True)[1]]
        self._bordered[first_in_rows[:, None], places, places] = self._line_sign

    def _add_columns(
        self, bricks: Indices, local_nodes: Indices, places: Indices, values: Floats
    ) -> None:
        # Each other layout in memory would be compiled anew.
        add_columns(self._bordered, bricks, local_nodes, places, np.ascontiguousarray(values))
