"""The meshed pipe under pressure, as equations for the arc-length solver."""

from functools import cache

import numpy as np
from scipy import sparse

from fem.mechanics import kernel
from fem.mechanics.material import VIRGIN_STATE, Material
from fem.meshing.mesh import ANGLE, BRICK, FACE, WALL, PipeMesh, Z
from fem.sparse.frontal import FrontalSolver
from pipemodel.arrays import Floats
from pipemodel.pipe import Load

_NO_MATRICES = np.empty((0, 60, 60))
_TRACE_OF_SHRINKING = 0.02


def gauss_rule(*counts: int) -> tuple[Floats, Floats]:
    """Points (dimension x count) and weights on the unit square or cube."""
    points, weights = zip(*map(np.polynomial.legendre.leggauss, counts), strict=True)
    grid = np.array(np.meshgrid(*points, indexing="ij")).reshape(len(counts), -1)
    product = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0).ravel()
    return (grid + 1) / 2, product / 2 ** len(counts)


@cache
def brick_slopes(points_through_layer: int) -> tuple[Floats, Floats]:
    points, weights = gauss_rule(points_through_layer, 2, 2)
    slopes = np.array([BRICK.lbasis(points, node)[1] for node in range(kernel.NODES)])
    return np.ascontiguousarray(slopes.T), weights


@cache
def _face_shapes() -> tuple[Floats, Floats]:
    points, weights = gauss_rule(2, 2)
    shapes = np.array([np.vstack(FACE.lbasis(points, node)) for node in range(kernel.FACE_NODES)])
    return np.ascontiguousarray(shapes.T), weights


def cap_traction(mesh: PipeMesh, load: Load) -> Floats:
    """Axial nodal forces for a unit pressure on the plug: a traction, linear in x, that has
    the thrust's force and moment."""
    ends = mesh.end_faces()
    nodes = mesh.bricks[ends.owners[:, None], ends.local_nodes]
    shapes, weights = _face_shapes()
    place, along, across = np.einsum("qsa,fai->sfqi", shapes, mesh.nodes[nodes])
    area = weights * np.cross(along, across)[..., 2]
    patterns = np.array([np.ones_like(area), place[..., 0]])
    moments = np.einsum("mfq,nfq,fq->mn", patterns, patterns, area)
    traction = np.tensordot(np.linalg.solve(moments, mesh.geometry.cap(load)), patterns, 1)
    forces = np.bincount(nodes.ravel(), ((traction * area) @ shapes[:, 0]).ravel(), len(mesh.nodes))
    return np.asarray(forces if load == "burst" else -forces, dtype=float)


class Structure:
    """Implements `fem.path.arc_length.System`. Vectors hold the free displacements only."""

    def __init__(
        self, mesh: PipeMesh, material: Material, load: Load, points_through_layer: int
    ) -> None:
        self.mesh, self.material, self.load = mesh, material, load
        self._free = np.flatnonzero(~mesh.held.ravel())
        self.size = len(self._free)
        number = np.full(mesh.held.size, -1)
        number[self._free] = np.arange(self.size)
        self.element_unknowns = (
            number.reshape(-1, 3)[mesh.bricks].transpose(0, 2, 1).reshape(len(mesh.bricks), -1)
        )
        self._solver = FrontalSolver(self.element_unknowns, mesh.cells)

        slopes, weights = brick_slopes(points_through_layer)
        jacobians = slopes @ mesh.nodes[mesh.bricks][:, None]
        self._gradients = np.linalg.inv(jacobians) @ slopes
        self._weights = np.linalg.det(jacobians) * weights
        self.state = np.tile(VIRGIN_STATE, (*self._weights.shape, 1))
        self._trial_state = self.state.copy()
        self.matrices = np.empty((len(mesh.bricks), 60, 60))

        wetted = mesh.wetted_faces(load)
        self._wetted = (wetted.owners, wetted.local_nodes, *_face_shapes())
        self.thrust = np.zeros_like(mesh.nodes)
        self.thrust[:, 2] = cap_traction(mesh, load)
        watch = _distortion if load == "collapse" else _thinning
        self.monitor = sparse.csr_array(watch(mesh)[:, self._free])

    @property
    def plastic_strain(self) -> Floats:
        """At each point of each brick, as last committed."""
        return self.state[..., -1]

    def nodal(self, free: Floats) -> Floats:
        """Every node's displacement."""
        displacement = np.zeros(self.mesh.nodes.size)
        displacement[self._free] = free
        return displacement.reshape(-1, 3)

    def forces(self, free: Floats, load: float, *, tangent: bool) -> tuple[Floats, Floats]:
        displacement, bricks = self.nodal(free), self.mesh.bricks
        internal, unit_load = np.zeros_like(displacement), self.thrust.copy()
        matrices = self.matrices if tangent else _NO_MATRICES
        kernel.integrate_bricks(
            displacement, bricks, self._gradients, self._weights, self.material,
            self.state, self._trial_state, internal, matrices,
        )  # fmt: skip
        position = self.mesh.nodes + displacement
        kernel.integrate_pressure(position, bricks, *self._wetted, load, unit_load, matrices)
        return internal.ravel()[self._free], unit_load.ravel()[self._free]

    def factorize(self) -> int:
        return self._solver.factorize(self.matrices)

    def solve(self, right_sides: Floats) -> Floats:
        return self._solver.solve(right_sides)

    def commit(self) -> None:
        self.state, self._trial_state = self._trial_state, self.state


def _radial(mesh: PipeMesh, wall: float) -> tuple[sparse.csr_array, Floats]:
    """The map to radial displacement at the grid's corners on one surface, and where they are."""
    corners = np.arange(len(mesh.nodes)) < mesh.topology.nvertices
    nodes = np.flatnonzero(mesh.nodes_at(WALL, wall) & corners)
    angle = mesh.coordinates[nodes, ANGLE]
    rows, columns = np.tile(np.arange(len(nodes)), 2), np.append(3 * nodes, 3 * nodes + 1)
    entries = np.append(np.cos(angle), np.sin(angle))
    shape = (len(nodes), mesh.nodes.size)
    return sparse.csr_array((entries, (rows, columns)), shape=shape), mesh.coordinates[nodes]


def _distortion(mesh: PipeMesh) -> sparse.csr_array:
    """How far each ring is from a circle, over the radius.

    Shrinking and shifting follow the pressure, and would hide the buckle until too late. A trace
    of the shrinking is kept, so that a nearly round pipe's path has a length while it yields.
    """
    radial, _ = _radial(mesh, 2.0 if mesh.geometry.is_internal else 0.0)
    # Corners are numbered by angle, then by z.
    circle = np.column_stack((np.ones_like(mesh.grid.angle), np.cos(mesh.grid.angle)))
    leftover = np.eye(len(circle)) - circle @ np.linalg.pinv(circle)
    leftover += _TRACE_OF_SHRINKING / len(circle)
    scale = mesh.geometry.radius * np.sqrt(radial.shape[0])
    return sparse.kron(leftover / scale, sparse.eye_array(len(mesh.grid.z)), "csr") @ radial


def _thinning(mesh: PipeMesh) -> sparse.csr_array:
    """Strain through the ligament, which keeps growing as a neck forms."""
    walls = (1.0, 2.0) if mesh.geometry.is_internal else (0.0, 1.0)
    if mesh.geometry.pipe.is_intact:
        walls = (0.0, 2.0)
    (inner, places), (outer, _) = (_radial(mesh, wall) for wall in walls)
    geometry = mesh.geometry
    watched = np.ones(len(places), dtype=bool)
    if not geometry.pipe.is_intact:
        watched = (places[:, ANGLE] <= geometry.defect_angle + 1e-9) & (
            places[:, Z] <= geometry.defect_half_length * (1 + 1e-9)
        )
    return (outer - inner)[watched] / (geometry.ligament * np.sqrt(watched.sum()))
