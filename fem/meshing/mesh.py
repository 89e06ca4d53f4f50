"""The pipe in 20-node bricks: meshed by gmsh, numbered by scikit-fem."""

from dataclasses import dataclass
from functools import cached_property

import gmsh
import numpy as np
import skfem
from skfem.assembly import Dofs

from fem.meshing.bricks import ANGLE, BRICK, WALL, Faces, Z, local_order
from fem.meshing.geometry import Geometry
from fem.meshing.grid import Grid
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask
from pipemodel.failure_modes import Load

_GMSH_BRICK = 5


@dataclass(frozen=True)
class PipeMesh:
    geometry: Geometry
    grid: Grid
    topology: skfem.MeshHex1
    bricks: Indices
    cells: Indices
    """Each brick's position in the grid, round and along the pipe."""
    corners: Indices
    """The node at each (wall, angle, z) of the grid, or -1. A whole ring does not repeat one."""
    coordinates: Floats
    """Each node's (wall, angle, z)."""
    depths: Floats
    """The grid's depth at each node."""
    nodes: Floats

    @property
    def sound_wall(self) -> float:
        """The `wall` of the surface that is not corroded."""
        return 2.0 if self.geometry.is_internal else 0.0

    @property
    def sound_corners(self) -> Indices:
        """That surface's nodes, by angle and z."""
        return np.asarray(self.corners[-1 if self.geometry.is_internal else 0])

    def nodes_at(self, axis: int, value: float) -> Mask:
        return np.asarray(np.abs(self.coordinates[:, axis] - value) <= 1e-9 * max(abs(value), 1e-3))

    @property
    def plugs(self) -> tuple[float, ...]:
        """The z of those that the mesh has."""
        return self.geometry.plugs[self.geometry.mirrors.along :]

    @cached_property
    def held(self) -> Mask:
        """Which of each node's displacements the mirrors and the plugs prevent."""
        return self.held_if()

    def held_if(self, *, odd_around: bool = False, odd_along: bool = False) -> Mask:
        """The same for a motion that changes its sign across a mirror."""
        held, mirrors = np.zeros(self.nodes.shape, dtype=bool), self.geometry.mirrors
        for plug in self.plugs:
            held[self.nodes_at(Z, plug), :2] = True
        if mirrors.around:
            on_plane = self.nodes_at(ANGLE, 0) | self.nodes_at(ANGLE, np.pi)
            held[on_plane] |= np.array([False, True, False]) ^ odd_around
        if mirrors.along:
            held[self.nodes_at(Z, 0)] |= np.array([False, False, True]) ^ odd_along
        # The thrusts on the plugs balance, so one node stops the sliding and carries nothing.
        if not held[:, 2].any():
            held[self.sound_corners[0, -1], 2] = True
        return held

    @cached_property
    def boundary(self) -> Faces:
        facets = self.topology.boundary_facets()
        owners = self.topology.f2t[0, facets]
        local = np.argmax(self.topology.t2f[:, owners] == facets, axis=0)
        centres = BRICK.doflocs[BRICK.refdom.facets].mean(axis=1)[local]
        axis = np.argmax(np.abs(centres - 0.5), axis=1)
        side = np.rint(centres[np.arange(len(axis)), axis]).astype(np.int64)
        return Faces(owners.astype(np.int64), axis, side)

    def face_nodes(self, faces: Faces) -> Indices:
        return np.asarray(self.bricks[faces.owners[:, None], faces.local_nodes])

    def _faces_at(self, axis: int, value: float) -> Mask:
        return np.asarray(self.nodes_at(axis, value)[self.face_nodes(self.boundary)].all(axis=1))

    def end_faces(self, z: float) -> Faces:
        return self.boundary.where(self._faces_at(Z, z))

    def wetted_faces(self, load: Load) -> Faces:
        """The surface under pressure, with the floors and walls of any loss on that side."""
        sound = self._faces_at(WALL, self.sound_wall)
        if self.geometry.is_internal == (load == "collapse"):
            return self.boundary.where(sound)
        cuts = [(Z, z) for z in self.geometry.z_span]
        cuts += [(ANGLE, 0.0), (ANGLE, np.pi)] * self.geometry.mirrors.around
        return self.boundary.where(
            ~(sound | np.any([self._faces_at(*cut) for cut in cuts], axis=0))
        )


def make_mesh(geometry: Geometry, grid: Grid) -> PipeMesh:
    """Mesh the unrolled wall, then roll it up, so that every node lies on the true surface."""
    lines = (grid.wall, grid.angle, grid.z)
    lowest, index = _unrolled_bricks([len(line) - 1 for line in lines])
    is_above_floor = (grid.wall[lowest[:, WALL]] >= 1) != geometry.is_internal
    kept = ~(is_above_floor & grid.is_lost[lowest[:, ANGLE], lowest[:, Z]])
    lowest, index = lowest[kept], index[kept]

    shape = (len(grid.wall), len(grid.angle) - (not geometry.mirrors.around), len(grid.z))
    keys = np.ravel_multi_index(tuple(np.moveaxis(index, 2, 0)), shape, mode="wrap")
    used, numbers = np.unique(keys, return_inverse=True)
    corners = np.full(shape, -1)
    corners.flat[used] = np.arange(len(used))
    topology = skfem.MeshHex1(
        np.array(np.unravel_index(used, shape), dtype=float),
        np.ascontiguousarray(numbers.reshape(-1, 8).T),
    )
    bricks = np.ascontiguousarray(Dofs(topology, BRICK).element_dofs.T, dtype=np.int64)

    places = np.empty((bricks.max() + 1, 3))
    places[bricks] = lowest[:, None] + BRICK.doflocs
    coordinates = np.column_stack(
        [np.interp(at, range(len(line)), line) for at, line in zip(places.T, lines, strict=True)]
    )
    below, above = (tuple(way(places[:, 1:]).astype(int).T) for way in (np.floor, np.ceil))
    depth = (grid.depth[below] + grid.depth[above]) / 2
    nodes = geometry.place(coordinates, depth, is_sharp=grid.is_sharp)
    cells = lowest[:, 1:]
    return PipeMesh(geometry, grid, topology, bricks, cells, corners, coordinates, depth, nodes)


def _unrolled_bricks(counts: list[int]) -> tuple[Indices, Indices]:
    """A block of unit bricks: the lowest corner of each, and all eight in scikit-fem's order."""
    if not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("pipe")
    try:
        swept = (0, gmsh.model.geo.addPoint(0, 0, 0))
        for offset, count in zip(np.diag(counts), counts, strict=True):
            swept = gmsh.model.geo.extrude([swept], *offset, [count], recombine=True)[1]
        gmsh.model.geo.synchronize()
        gmsh.model.mesh.generate(3)
        _, points, _ = gmsh.model.mesh.getNodesByElementType(_GMSH_BRICK, -1, False)
    finally:
        gmsh.model.remove()
    index = np.rint(points).astype(np.int64).reshape(-1, 8, 3)
    lowest = index.min(axis=1)
    order = local_order(index - lowest[:, None], BRICK.doflocs[:8])
    return lowest, np.take_along_axis(index, order[:, :, None], axis=1)
