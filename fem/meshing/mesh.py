"""The pipe in 20-node bricks: stacked on the cells of a grid, and numbered by scikit-fem."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import skfem
from scipy import sparse
from skfem.assembly import Dofs

from fem.meshing.bricks import ANGLE, BRICK, NODE_BENEATH, WALL, Faces, Z, surface_nodes
from fem.meshing.floors import floor_depths
from fem.meshing.geometry import Geometry, SymmetryPlanes
from fem.meshing.grid import ALONG, AROUND, ElementGrid
from fem.meshing.loss import Relief
from fem.meshing.relief_fit import fitted_depths
from fem.meshing.surface import Surface
from fem.meshing.ties import Boxes, Ties, coordinates_of, find_ties
from fem.sparse.tree import EliminationTree, Indices, bisect
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Side
from pipemodel.messages import Message

# The rings of a locally refined mesh are watched at this many even angles, and at this many more
# angles and stations, which crowd as the cells do.
_EVEN_ANGLES, _CROWDED_LINES = 16, 8


class Rings(NamedTuple):
    """Points of the sound surface, on which the shape of the pipe's sections is watched."""

    angle: Floats
    """A whole ring leaves out its last angle, which is its first."""
    z: Floats
    interpolation: sparse.csr_array
    """Takes values at the nodes to the points, of shape (angles x stations, nodes)."""


@dataclass(frozen=True)
class PipeMesh:
    """The bricks of the whole pipe, or of the half or quarter that stands for it."""

    geometry: Geometry
    grid: ElementGrid
    topology: skfem.MeshHex1
    """How the bricks' corners, edges and faces are joined, apart from the `ties`."""
    bricks: Indices
    """The nodes of each brick, of shape (bricks, 20)."""
    cells: Indices
    """The cell of each brick. A cell's bricks follow each other, from the bore outwards."""
    ties: Ties
    surface: Surface
    coordinates: Floats
    """Each node's wall, angle and z, of shape (nodes, 3)."""
    depths: Floats
    """The depth of the loss, or of the floor, at each node, in mm."""
    nodes: Floats
    """Each node's x, y and z in the unloaded pipe, in mm, of shape (nodes, 3)."""
    notices: tuple[Message, ...]
    """How the mesh departs from the loss."""

    @property
    def sound_wall(self) -> float:
        """The `wall` coordinate of the surface that is not corroded."""
        return 2.0 if self.geometry.is_internal else 0.0

    def stack_faces(self, side: int) -> Indices:
        """The nodes of each cell on the bore (0) or the outside (1), of shape (cells, 8)."""
        return _stack_faces(self.bricks, self.cells, side)

    @cached_property
    def has_loss(self) -> Mask:
        """Whether each cell has lost metal."""
        if self.grid.is_sharp:
            return self.grid.is_lost
        return np.asarray((self.depths[self.surface.nodes] > 1e-3 * self.depths.max()).any(axis=1))

    @property
    def wall_left(self) -> Floats:
        """The least share of the sound wall that the loss leaves in each cell."""
        nodes = self.surface.nodes
        depths = self.grid.floor[:, None] if self.grid.is_sharp else self.depths[nodes]
        return np.asarray((1 - depths / self.geometry.thickness(self.coordinates)[nodes]).min(1))

    @cached_property
    def rings(self) -> Rings:
        """The corners of a tensor grid, or points that sample a locally refined one."""
        grid, place = self.grid, self.geometry.deepest_place
        angle, z = grid.angle, grid.z
        if self.geometry.is_refined_locally:
            shares = np.linspace(0, 1, _CROWDED_LINES + 2)[1:-1]
            crowded = np.quantile(grid.bounds.reshape(-1, 2), shares, axis=0, method="nearest")
            even = np.linspace(
                angle[0], angle[-1], round(_EVEN_ANGLES * self.geometry.ring_share) + 1
            )
            angle = np.unique([*even, *crowded[:, AROUND], place.angle])
            z = np.unique([*grid.full_rings, *crowded[:, ALONG], place.z])
        angle = angle[:-1] if grid.is_ring else angle
        return Rings(angle, z, self.surface.interpolation(angle, z))

    @cached_property
    def dissection(self) -> EliminationTree:
        """The order in which to eliminate the unknowns."""
        grid, entries = self.grid, (np.repeat(self.cells, 20), self.bricks.ravel())
        touched = sparse.csr_array((np.ones(self.bricks.size), entries)) @ abs(self.ties.weights)
        sweeps = [
            np.argsort(np.lexsort((grid.low[:, 1 - axis], edge[:, axis])))
            for axis in (AROUND, ALONG)
            for edge in (grid.low, grid.high)
        ]
        return bisect(self.cells, touched, np.array(sweeps))

    def nodes_at(self, axis: int, value: float) -> Mask:
        """Whether each node has this value of the coordinate `WALL`, `ANGLE` or `Z`."""
        return np.asarray(np.abs(self.coordinates[:, axis] - value) <= 1e-9 * max(abs(value), 1e-3))

    @property
    def plugs(self) -> tuple[float, ...]:
        """The z of the plugs that lie in the meshed part."""
        return self.geometry.plugs[1:] if self.geometry.symmetry.along else self.geometry.plugs

    @cached_property
    def is_fixed(self) -> Mask:
        """Which displacements the plugs and the planes of symmetry prevent, of shape (nodes, 3)."""
        return self.supports(antisymmetric=SymmetryPlanes())

    def supports(self, antisymmetric: SymmetryPlanes) -> Mask:
        """As `is_fixed`, for a motion that is antisymmetric about these of the mesh's planes.

        A symmetric motion cannot cross a plane, and an antisymmetric one can only cross it.
        """
        is_fixed, symmetry = np.zeros(self.nodes.shape, dtype=bool), self.geometry.symmetry
        for plug in self.plugs:
            is_fixed[self.nodes_at(Z, plug), :2] = True
        if symmetry.around:
            on_plane = self.nodes_at(ANGLE, 0) | self.nodes_at(ANGLE, np.pi)
            is_fixed[on_plane] |= np.array([False, True, False]) ^ antisymmetric.around
        if symmetry.along:
            is_fixed[self.nodes_at(Z, 0)] |= np.array([False, False, True]) ^ antisymmetric.along
        # The axial loads on the plugs balance, so one node stops the sliding and carries nothing.
        if not is_fixed[:, 2].any():
            is_fixed[self.surface.nodes[self.grid.owner[0, -1], 3], 2] = True
        return is_fixed & ~self.ties.is_tied[:, None]

    @cached_property
    def boundary(self) -> Faces:
        """The faces that no other brick lies against."""
        facets = self.topology.boundary_facets()
        owners = self.topology.f2t[0, facets]
        local = np.argmax(self.topology.t2f[:, owners] == facets, axis=0)
        centres = BRICK.doflocs[BRICK.refdom.facets].mean(axis=1)[local]
        axis = np.argmax(np.abs(centres - 0.5), axis=1)
        side = np.rint(centres[np.arange(len(axis)), axis]).astype(np.int64)
        faces = Faces(owners.astype(np.int64), axis, side)
        # A side that is tied to its neighbour shares no facet with it.
        beside = self.grid.beside(self.cells[owners], axis - ANGLE, side)
        middle = self.coordinates[self.bricks[owners], WALL].mean(axis=1)
        is_pit_wall = self.grid.is_lost[beside] & ((middle > 1) != self.geometry.is_internal)
        return faces.where((axis == WALL) | (beside < 0) | is_pit_wall)

    def face_nodes(self, faces: Faces) -> Indices:
        """The nodes of each of these faces, of shape (faces, 8)."""
        return np.asarray(self.bricks[faces.owners[:, None], faces.local_nodes])

    def _faces_at(self, axis: int, value: float) -> Mask:
        return np.asarray(self.nodes_at(axis, value)[self.face_nodes(self.boundary)].all(axis=1))

    def end_faces(self, z: float) -> Faces:
        """The faces of the cross-section at an end of the mesh."""
        return self.boundary.where(self._faces_at(Z, z))

    def wetted_faces(self, side: Side) -> Faces:
        """The faces under a pressure on this side, with the floors and walls of any loss there."""
        sound = self._faces_at(WALL, self.sound_wall)
        if side != self.geometry.pipe.defect_side:
            return self.boundary.where(sound)
        cuts = [(Z, z) for z in self.geometry.z_span]
        if self.geometry.symmetry.around:
            cuts += [(ANGLE, 0.0), (ANGLE, np.pi)]
        return self.boundary.where(
            ~(sound | np.any([self._faces_at(*cut) for cut in cuts], axis=0))
        )


def make_mesh(geometry: Geometry, grid: ElementGrid) -> PipeMesh:
    """Mesh the unrolled wall, then roll it up onto the pipe's true surfaces."""
    cells, boxes = _stacks(geometry, grid)
    index = np.where(BRICK.doflocs[:8], boxes.high[:, None], boxes.low[:, None])
    # In a whole ring, the last angle wraps round to the first.
    shape = (len(grid.wall), len(grid.angle) - grid.is_ring, len(grid.z))
    keys = np.ravel_multi_index(tuple(np.moveaxis(index, 2, 0)), shape, mode="wrap")
    used, numbers = np.unique(keys, return_inverse=True)
    topology = skfem.MeshHex1(
        np.array(np.unravel_index(used, shape), dtype=float),
        np.ascontiguousarray(numbers.reshape(-1, 8).T),
    )
    bricks = np.ascontiguousarray(Dofs(topology, BRICK).element_dofs.T, dtype=np.int64)
    start, end = (coordinates_of(grid, each)[:, None] for each in boxes)
    coordinates = np.empty((bricks.max() + 1, 3))
    coordinates[bricks] = start * (1 - BRICK.doflocs) + end * BRICK.doflocs

    ties = find_ties(grid, boxes, cells, bricks)
    surface = Surface(grid, _stack_faces(bricks, cells, geometry.is_internal), len(coordinates))
    notices: tuple[Message, ...] = ()
    if isinstance(loss := geometry.loss, Relief):
        on_surface, notices = fitted_depths(geometry, loss, surface, ties, coordinates)
    else:
        on_surface = floor_depths(geometry, loss, surface, ties, coordinates)
    depths = np.empty(len(coordinates))
    depths[bricks] = on_surface[surface.nodes[cells][:, NODE_BENEATH]]
    # A tied node lies on the face that it follows, so that a rigid motion strains nothing.
    nodes = ties.weights @ geometry.place(coordinates, depths, is_sharp=grid.is_sharp)
    return PipeMesh(
        geometry, grid, topology, bricks, cells, ties, surface, coordinates, depths, nodes, notices
    )


def _stacks(geometry: Geometry, grid: ElementGrid) -> tuple[Indices, Boxes]:
    """The cell and the box of each brick."""
    cells, lines = np.nonzero(grid.wall_lines[grid.layering])
    is_brick = cells[1:] == cells[:-1]
    cells, inner, outer = cells[1:][is_brick], lines[:-1][is_brick], lines[1:][is_brick]
    kept = ~(grid.is_lost[cells] & ((grid.wall[inner] >= 1) != geometry.is_internal))
    cells, inner, outer = cells[kept], inner[kept], outer[kept]
    return cells, Boxes(
        np.column_stack((inner, grid.low[cells])), np.column_stack((outer, grid.high[cells]))
    )


def _stack_faces(bricks: Indices, cells: Indices, side: int) -> Indices:
    ends = np.searchsorted(cells, np.arange(cells[-1] + 1), "right" if side else "left") - side
    return np.asarray(bricks[ends[:, None], surface_nodes(side)])
