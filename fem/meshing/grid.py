"""The rectangles into which the unrolled surface is divided, each under a stack of bricks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fem.sparse.tree import Indices
from pipemodel.arrays import Floats, Mask

AROUND, ALONG = range(2)
"""The surface's two axes."""
ONE_LAYER, TWO_LAYERS, ALL_LAYERS = range(3)
"""How a stack is layered: not at all; at the floor of the rectangles; at every line of `wall`."""


@dataclass(frozen=True)
class Resolution:
    """How finely a pipe is meshed and stepped."""

    density: float = 1.0
    """The number of elements each way along the surface, and of load steps, as a factor."""
    ligament_layers: int = 2
    """The layers of bricks in the wall that the loss leaves."""
    defect_layers: int = 1
    """The layers of bricks over the depth of a rectangle, in the sound wall beside it."""
    points_through_layer: int = 2
    """Gauss points: two is reduced integration, and three leaves no hourglass mode."""
    short_loss_diameters: float = 0.0
    """Loss that spans fewer diameters than this along the pipe gets larger elements."""
    least_layering: int = TWO_LAYERS
    """Of a scan or a cluster, away from its fine places. One layer suits only a membrane."""
    seeks_hot_spots: bool = False
    """Whether a scan or a cluster is fine only where a first, coarse mesh is strained most."""


@dataclass(frozen=True)
class ElementGrid:
    """Cells that lie between the lines of a lattice, in the coordinates of `Geometry`.

    A cell may span many lines. Where two cells meet, the edge of one lies within that of the other.
    """

    wall: Floats
    angle: Floats
    z: Floats
    low: Indices
    """Each cell's first line of `angle` and of `z`, of shape (cells, 2)."""
    high: Indices
    """Its last lines."""
    layering: Indices
    """Of each cell. A cell has at least that of any neighbour with a longer edge."""
    floor: Floats
    """The depth in mm of the rectangle in each cell; zero if there is none."""
    is_ring: bool
    """Whether the last angle is the first."""

    @cached_property
    def is_lost(self) -> Mask:
        """Whether each cell has no bricks above the floor."""
        return self.floor > 0

    @property
    def is_sharp(self) -> bool:
        """Whether the loss is made by leaving bricks out, and not by lowering the surface."""
        return bool(self.is_lost.any())

    @cached_property
    def owner(self) -> Indices:
        """The cell over each patch of the lattice, of shape (angles - 1, stations - 1)."""
        owner = np.empty((len(self.angle) - 1, len(self.z) - 1), dtype=np.int64)
        for cell, (i, j, k, m) in enumerate(np.hstack((self.low, self.high)).tolist()):
            owner[i:k, j:m] = cell
        return owner

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest angle and z of each cell, of shape (2, cells, 2)."""
        lines = np.array([self.low, self.high])
        return np.stack((self.angle[lines[..., AROUND]], self.z[lines[..., ALONG]]), axis=-1)

    @cached_property
    def full_rings(self) -> Floats:
        """The z at which element boundaries run right round the pipe."""
        is_boundary = (self.owner[:, 1:] != self.owner[:, :-1]).all(axis=0)
        return np.asarray(self.z[np.pad(is_boundary, 1, constant_values=True)])

    @cached_property
    def wall_lines(self) -> Mask:
        """Which lines of `wall` bound the layers of each layering, of shape (3, lines)."""
        is_outside = np.isin(self.wall, (0, 2))
        at_floor = is_outside | (self.wall == 1) | (1 not in self.wall)
        return np.array([is_outside, at_floor, np.ones_like(is_outside)])

    def cell_at(self, around: Indices, along: Indices) -> Indices:
        """The cell over each of these patches of the lattice; -1 beyond the mesh."""
        count, rows = self.owner.shape
        around = around % count if self.is_ring else around
        is_inside = (around >= 0) & (around < count) & (along >= 0) & (along < rows)
        return np.where(is_inside, self.owner[around * is_inside, along * is_inside], -1)

    def beside(self, cells: Indices, axis: Indices | int, side: Indices | int) -> Indices:
        """The first neighbour of each cell across its lower (0) or upper (1) edge on an axis."""
        across = np.where(np.reshape(side, (-1, 1)), self.high[cells], self.low[cells] - 1)
        is_crossed = np.arange(2) == np.reshape(axis, (-1, 1))
        return self.cell_at(*np.where(is_crossed, across, self.low[cells]).T)

    def with_nested_layers(self) -> "ElementGrid":
        """The same cells, with layers added wherever a longer neighbour has more."""
        cells, spans, layering = np.arange(len(self.low)), self.high - self.low, self.layering
        longer = []
        for axis, side in np.ndindex(2, 2):
            other = self.beside(cells, axis, side)
            is_longer = (other >= 0) & (spans[other, 1 - axis] > spans[:, 1 - axis])
            longer.append(np.where(is_longer, other, cells))
        while ((raised := layering[np.array(longer)].max(axis=0)) > layering).any():
            layering = np.maximum(layering, raised)
        return replace(self, layering=layering)
