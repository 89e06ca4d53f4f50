"""The quarter pipe in 20-node bricks: meshed by gmsh, numbered by scikit-fem."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import gmsh
import numpy as np
import skfem
from skfem.assembly import Dofs

from fem.meshing.geometry import Geometry
from fem.meshing.grid import Grid
from fem.sparse.dissection import Indices
from pipemodel.arrays import Floats, Mask
from pipemodel.pipe import Load

BRICK = skfem.ElementHexS2()
FACE = skfem.ElementQuadS2()
WALL, ANGLE, Z = range(3)

_GMSH_BRICK = 17


def local_order(element_nodes: Floats, wanted: Floats) -> Indices:
    """Where each `wanted` point of the unit cube lies among an element's nodes.

    Every program numbers a brick differently, so nodes are matched by position.
    """
    code = np.array([9, 3, 1])
    order = np.argsort(np.rint(2 * element_nodes) @ code, axis=-1)
    known = np.sort(np.rint(2 * BRICK.doflocs) @ code)
    return order[..., np.searchsorted(known, np.rint(2 * wanted) @ code)]


def _standard_order() -> Indices:
    """The node order that Abaqus, CalculiX and VTK share."""
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=float)
    sides = (square + np.roll(square, -1, axis=0)) / 2
    rings = ((square, 0), (square, 1), (sides, 0), (sides, 1), (square, 0.5))
    wanted = np.vstack([np.column_stack((ring, np.full(4, height))) for ring, height in rings])
    return local_order(BRICK.doflocs, wanted)


STANDARD_ORDER = _standard_order()


def _face_nodes(axis: int, side: int) -> Indices:
    """A brick's nodes on one face, in `FACE`'s order, with the normal pointing out."""
    wanted = np.full((8, 3), float(side))
    wanted[:, [(axis + 1) % 3, (axis + 2) % 3]] = FACE.doflocs[:, :: 1 if side else -1]
    return local_order(BRICK.doflocs, wanted)


@dataclass(frozen=True)
class Faces:
    """Faces of bricks. A brick's local axes are (wall, angle, z)."""

    owners: Indices
    axis: Indices
    side: Indices
    facets: Indices
    """scikit-fem's numbers for them."""

    @property
    def local_nodes(self) -> Indices:
        return np.asarray(_FACE_NODES[self.axis, self.side])

    def where(self, keep: Mask) -> "Faces":
        return Faces(self.owners[keep], self.axis[keep], self.side[keep], self.facets[keep])


_FACE_NODES = np.array([[_face_nodes(axis, side) for side in (0, 1)] for axis in range(3)])


@dataclass(frozen=True)
class PipeMesh:
    geometry: Geometry
    grid: Grid
    topology: skfem.MeshHex1
    bricks: Indices
    coordinates: Floats
    """Each node's (wall, angle, z)."""
    nodes: Floats

    @cached_property
    def cells(self) -> Indices:
        """Each brick's position in the grid, round and along the pipe."""
        centres = self.coordinates[self.bricks].mean(axis=1)
        around = np.searchsorted(self.grid.angle, centres[:, ANGLE])
        return np.column_stack((around, np.searchsorted(self.grid.z, centres[:, Z]))) - 1

    def nodes_at(self, axis: int, value: float) -> Mask:
        return np.asarray(np.abs(self.coordinates[:, axis] - value) <= 1e-9 * max(value, 1e-3))

    @cached_property
    def held(self) -> Mask:
        """Which of each node's displacements the symmetry planes and the plug prevent."""
        plug = self.nodes_at(Z, self.geometry.half_length)
        on_plane = self.nodes_at(ANGLE, 0) | self.nodes_at(ANGLE, np.pi)
        return np.column_stack((plug, plug | on_plane, self.nodes_at(Z, 0)))

    @cached_property
    def boundary(self) -> Faces:
        facets = self.topology.boundary_facets()
        owners = self.topology.f2t[0, facets]
        local = np.argmax(self.topology.t2f[:, owners] == facets, axis=0)
        centres = BRICK.doflocs[BRICK.refdom.facets].mean(axis=1)[local]
        axis = np.argmax(np.abs(centres - 0.5), axis=1)
        side = np.rint(centres[np.arange(len(axis)), axis]).astype(np.int64)
        return Faces(owners.astype(np.int64), axis, side, facets)

    def _faces_at(self, axis: int, value: float) -> Mask:
        nodes = self.bricks[self.boundary.owners[:, None], self.boundary.local_nodes]
        return np.asarray(self.nodes_at(axis, value)[nodes].all(axis=1))

    def end_faces(self) -> Faces:
        return self.boundary.where(self._faces_at(Z, self.geometry.half_length))

    def wetted_faces(self, load: Load) -> Faces:
        """The surface under pressure, with the defect's floor and walls if it is on that side."""
        sound = self._faces_at(WALL, 2.0 if self.geometry.is_internal else 0.0)
        if self.geometry.is_internal == (load == "collapse"):
            return self.boundary.where(sound)
        cuts = ((ANGLE, 0.0), (ANGLE, np.pi), (Z, 0.0), (Z, self.geometry.half_length))
        return self.boundary.where(
            ~(sound | np.any([self._faces_at(*cut) for cut in cuts], axis=0))
        )


def make_mesh(geometry: Geometry, grid: Grid) -> PipeMesh:
    """Mesh the unrolled wall, then roll it up, so that every node lies on the true surface."""
    unrolled = _unrolled_bricks(geometry, grid)
    low, high = unrolled.min(axis=1, keepdims=True), unrolled.max(axis=1, keepdims=True)
    order = local_order((unrolled - low) / (high - low), BRICK.doflocs)
    unrolled = np.take_along_axis(unrolled, order[:, :, None], axis=1)
    lines = (grid.wall, grid.angle, grid.z)
    index = [
        np.searchsorted((line[1:] + line[:-1]) / 2, unrolled[:, :8, axis])
        for axis, line in enumerate(lines)
    ]
    keys = np.ravel_multi_index(tuple(index), tuple(map(len, lines)))
    _, first, corners = np.unique(keys, return_index=True, return_inverse=True)
    topology = skfem.MeshHex1(
        np.ascontiguousarray(unrolled[:, :8].reshape(-1, 3)[first].T),
        np.ascontiguousarray(corners.reshape(-1, 8).T),
    )
    bricks = np.ascontiguousarray(Dofs(topology, BRICK).element_dofs.T, dtype=np.int64)
    coordinates = np.empty((bricks.max() + 1, 3))
    coordinates[bricks] = unrolled
    return PipeMesh(geometry, grid, topology, bricks, coordinates, geometry.place(coordinates))


def _unrolled_bricks(geometry: Geometry, grid: Grid) -> Floats:
    """The (wall, angle, z) of each brick's nodes, in gmsh's order."""
    if not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("quarter pipe")
    try:
        # gmsh merges points by a tolerance on the model's size, so z is scaled to the others.
        scale = np.array([1.0, 1.0, geometry.half_length])
        _extrude_blocks(geometry, grid)
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
        gmsh.option.setNumber("Mesh.SecondOrderLinear", 1)
        gmsh.model.mesh.generate(3)
        gmsh.model.mesh.setOrder(2)
        _, points, _ = gmsh.model.mesh.getNodesByElementType(_GMSH_BRICK, -1, False)
        return np.asarray(points.reshape(-1, 20, 3) * scale)
    finally:
        gmsh.model.remove()


def _extrude_blocks(geometry: Geometry, grid: Grid) -> None:
    """Sweep a point into lines, surfaces and volumes, and leave out the defect's block."""
    geo = gmsh.model.geo
    lost_layer = 0 if geometry.is_internal else 1
    sweeps = (
        (grid.wall, 1.0),
        (grid.angle, geometry.defect_angle),
        (grid.z / geometry.half_length, geometry.defect_half_length / geometry.half_length),
    )
    blocks: dict[tuple[int, ...], tuple[int, int]] = {(): (0, geo.addPoint(0, 0, 0))}
    for axis, (line, edge) in enumerate(sweeps):
        cuts = sorted({0, len(line) - 1, *np.flatnonzero(line == edge).tolist()})
        swept = {}
        for key, face in blocks.items():
            for part, (first, last) in enumerate(pairwise(cuts)):
                span = line[last] - line[first]
                heights = (line[first + 1 : last + 1] - line[first]) / span
                offset = span * np.eye(3)[axis]
                made = geo.extrude([face], *offset, [1] * len(heights), heights, recombine=True)
                face, swept[*key, part] = made[:2]
        blocks = swept
    if not geometry.pipe.is_intact:
        geo.remove([blocks[lost_layer, 0, 0]])
    geo.synchronize()
