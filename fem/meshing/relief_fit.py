"""Putting a relief on cells that may be coarser than it is, on the safe side."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fem.meshing.bricks import ANGLE, EDGE_ENDS
from fem.meshing.geometry import Geometry
from fem.meshing.grid import ALONG
from fem.meshing.loss import Relief, running_mean
from fem.meshing.relief_cells import DEPTH_TOLERANCE
from fem.meshing.surface import Surface
from fem.meshing.ties import Ties
from pipemodel.arrays import Floats
from pipemodel.messages import Message

# The weight of a node's own depth in the fit, as a share of its cell's area.
_OWN_WEIGHT = 1e-4
_DEEPENINGS = 3


def fitted_depths(
    geometry: Geometry, relief: Relief, surface: Surface, ties: Ties, coordinates: Floats
) -> tuple[Floats, tuple[Message, ...]]:
    """The depth in mm at each node of the surface, and a notice if it departs from the relief.

    The cells' shape functions are fitted to the relief by least squares, through its deepest point.
    Each cell is then deepened until it has lost as much along its river bottom as the relief has.
    """
    wall = geometry.pipe.thickness_mm
    fit = _Fit(relief, surface, ties, wall)
    depth = fit.bounded(fit.least_squares(coordinates))
    for _ in range(_DEEPENINGS):
        added = np.zeros_like(depth)
        np.maximum.at(added, surface.nodes, fit.shortfall(depth)[:, None])
        depth = fit.bounded(depth + added)
    if (excess := float(-fit.missed(depth).min())) <= DEPTH_TOLERANCE * wall:
        return depth, ()
    notice = Message(
        "the map is finer than the mesh, so it was deepened between its deepest places, by up to "
        "{:.0f} % of the wall",
        100 * excess / wall,
        subject="depth_map",
    )
    return depth, (notice,)


class _Fit:
    """A relief at the points of the lattice that lie within it, and the mesh at the same points."""

    def __init__(self, relief: Relief, surface: Surface, ties: Ties, wall: float) -> None:
        self._relief, self._surface, self._ties, self._wall = relief, surface, ties, wall
        grid = surface.grid
        depth = relief.depth_at(grid.angle, grid.z)
        # Outside these lines the relief is zero, but for the ramp at its border.
        with_loss = (np.flatnonzero(depth.any(axis=axis)) for axis in (1, 0))
        rows, columns = (np.arange(lines[0], lines[-1] + 1) for lines in with_loss)
        self._z, self._actual = grid.z[columns], depth[np.ix_(rows, columns)]
        self._at_points = surface.interpolation(grid.angle[rows], self._z)
        lengths = np.gradient(grid.z)[columns]
        self._areas = np.outer(np.gradient(grid.angle)[rows], lengths).ravel()
        # A strip is the points of one cell at one station.
        cells = np.pad(grid.owner, (0, 1), "edge")[np.ix_(rows, columns)]
        strips, strip = np.unique(
            cells * len(columns) + np.arange(len(columns)), return_inverse=True
        )
        self._strip, (self._strip_cells, stations) = strip.ravel(), np.divmod(strips, len(columns))
        self._strip_lengths = lengths[stations]
        # A sound cell may be large, and must not be thinned for its neighbour's sake.
        has_loss = np.zeros(len(grid.low), dtype=bool)
        has_loss[
            grid.owner[depth[1:, 1:] + depth[:-1, :-1] + depth[1:, :-1] + depth[:-1, 1:] > 0]
        ] = True
        self._most = np.full(surface.node_count, depth.max())
        self._most[surface.nodes[~has_loss]] = min(depth.max(), DEPTH_TOLERANCE * wall)

    def least_squares(self, coordinates: Floats) -> Floats:
        """The depths at the nodes that come nearest to the relief's."""
        surface, nodes = self._surface, np.unique(self._surface.nodes)
        free = nodes[~self._ties.is_tied[nodes]]
        follow = self._ties.weights[:, free]
        # A cell may hold fewer points than nodes, so each node is also drawn to its own depth.
        own = self._relief.depth_at_points(*coordinates[free, ANGLE:].T)
        least_areas = np.full(surface.node_count, np.inf)
        cell_areas = np.diff(surface.grid.bounds, axis=0)[0].prod(axis=1)
        np.minimum.at(least_areas, surface.nodes, cell_areas[:, None])
        weights = _OWN_WEIGHT * least_areas[free]
        weights[own >= self._actual.max() * (1 - 1e-9)] = self._areas.sum() / _OWN_WEIGHT**2
        weighted = self._at_points.T.multiply(self._areas)
        normal = follow.T @ (weighted @ self._at_points) @ follow + sparse.diags_array(weights)
        right_side = follow.T @ (weighted @ self._actual.ravel()) + weights * own
        return np.asarray(follow @ spsolve(normal.tocsc(), right_side))

    def bounded(self, depth: Floats) -> Floats:
        """The same depths, with each edge's parabola kept between zero and the deepest point."""
        nodes, most = self._surface.nodes, self._actual.max()
        depth = (self._ties.weights @ depth.clip(0, self._most)).clip(0, most)
        first, last = np.moveaxis(depth[nodes[:, EDGE_ENDS]], -1, 0)
        lowest = (np.sqrt(first) - np.sqrt(last)) ** 2 / 4
        highest = most - (np.sqrt(most - first) - np.sqrt(most - last)) ** 2 / 4
        depth[nodes[:, 4:]] = depth[nodes[:, 4:]].clip(lowest, highest)
        return np.asarray(self._ties.weights @ depth)

    def missed(self, depth: Floats) -> Floats:
        """How much deeper the relief is at each point, over a length that metal cannot bridge."""
        missed = self._actual - (self._at_points @ depth).reshape(self._actual.shape)
        return running_mean(missed.T, self._z, self._wall).T if len(self._z) > 1 else missed

    def shortfall(self, depth: Floats) -> Floats:
        """The mean along each cell of the greatest miss across it."""
        grid, greatest = self._surface.grid, np.full(len(self._strip_cells), -np.inf)
        np.maximum.at(greatest, self._strip, self.missed(depth).ravel())
        areas = np.bincount(self._strip_cells, greatest * self._strip_lengths, len(grid.low))
        return np.asarray(areas / np.diff(grid.bounds[..., ALONG], axis=0)[0])
