"""The fine lattice from whose lines the cells of a scan or a cluster are cut, and sizes on it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.meshing import spacing
from fem.meshing.geometry import Geometry
from fem.meshing.grid import ALONG, AROUND, ONE_LAYER, Resolution
from fem.meshing.loss import FULL_CIRCLE, Rectangles
from fem.meshing.spacing import Edges, Size
from pipemodel.arrays import Floats

# Lines are this many times closer than the largest cells, and spread from a stop at this rate.
_LINES_PER_CELL, _LINE_GROWTH = 3.0, 0.35
# With more stops than this on one axis, they are lines enough.
_MANY_STOPS = 400
# How a size grows with the distance from where it is needed. The rows are the size round the pipe
# and that along it, and the columns are the distance round and along.
_GROWTH = np.array([[1.0, 1.2], [2.5, 1.2]])
# A deep loss bends the wall round it sharply. It needs the second growth, to which the first gives
# way between these shares of the wall.
_DEEP_GROWTH, _DEEP = np.array([[0.8, 0.5], [0.8, 0.6]]), (0.4, 0.55)
# The strain at a hot spot needs a gentler grading.
_HOT_GROWTH = np.array([[0.85, 1.0], [1.4, 0.7]])
# All the way round the pipe, cells at the loss are at most this many diameters long: where the
# section buckles, and where the pipe is loaded as a beam and may hinge.
_BUCKLE_DIAMETERS, _HINGE_DIAMETERS = 0.55, 0.25
# They grow from there at the first rate, which rises by the second share with each diameter.
_BUCKLE_GROWTH, _BUCKLE_FADING = 0.33, 0.12
# In a membrane, the sizes far from the loss are this many times those of a density of 1, and a plug
# matters within this many diameters.
_MEMBRANE_FACTOR, _MEMBRANE_PLUG_DIAMETERS = 1.1, 1.0
# A wide element bends without stretching only at its own Gauss points, so narrower ones that are
# tied to it lock. Where the wall bends, a tied edge spans at most this times sqrt(wall / radius),
# and any edge at most the second figure times that.
_TIED_ARC, _FREE_ARC = 1.2, 1.3
# A factor on the sizes at the loss that leaves only those of the sound pipe.
_NO_DEMAND = 1e9


class HotSpots(NamedTuple):
    """The cells of an earlier mesh in which the wall was nearest to tearing."""

    bounds: Floats
    """Their least and their greatest angle and z, of shape (2, cells, 2)."""
    share: Floats
    """Of the greatest strain."""


NO_HOT_SPOTS = HotSpots(np.empty((2, 0, 2)), np.empty(0))


class Lattice:
    """Lines through the given stops, with enough between them to grade the cells.

    Parameters
    ----------
    geometry : Geometry
    patches : Rectangles
        The loss, or the rectangle round it.
    stops : pair of list of float
        The angles and the z that must be lines, with the ends of the mesh.
    finest : pair of float
        The least size that will be asked for, in radians and in mm.
    resolution : Resolution
    """

    def __init__(
        self,
        geometry: Geometry,
        patches: Rectangles,
        stops: tuple[list[float], list[float]],
        finest: tuple[float, float],
        resolution: Resolution,
    ) -> None:
        self._geometry, self._density = geometry, (density := resolution.density)
        largest = _largest_sizes(geometry, patches, resolution)
        self.angle, self.z = (
            _lines(np.array(stops[axis]), finest[axis], largest[axis], density)
            for axis in (AROUND, ALONG)
        )
        deepness = np.interp(1 - geometry.ligament / geometry.wall, _DEEP, (0, 1))
        self._growth = _GROWTH + deepness * (_DEEP_GROWTH - _GROWTH)
        if resolution.seeks_hot_spots:
            self._growth = _HOT_GROWTH
        self.widest_tied = math.inf
        if resolution.least_layering != ONE_LAYER:
            self.widest_tied = _TIED_ARC * math.sqrt(geometry.wall / geometry.radius) / density
        self.lines = (self.angle, self.z)
        self.middles = (_middles(self.angle), _middles(self.z))
        self.shape = (len(self.angle), len(self.z))
        self._largest = (largest[AROUND](self.middles[AROUND]), largest[ALONG](self.middles[ALONG]))

    def sizes(self, around: Floats, along: Floats) -> tuple[Floats, Floats]:
        """The size of a cell over each patch, in radians and in mm.

        `around` and `along` have the mm that are needed at each point of the lattice, or infinity.
        """
        radius, found = self._geometry.radius, []
        for sizes, growth in zip((around, along), self._growth, strict=True):
            sizes = _spread(sizes, growth[AROUND] * radius * self.angle)
            if not self._geometry.symmetry.around:
                to_seam = growth[AROUND] * radius * (FULL_CIRCLE / 2 - np.abs(self.angle))
                sizes = np.minimum(sizes, np.minimum(sizes[0], sizes[-1]) + to_seam[:, None])
            sizes = _spread(sizes.T, growth[ALONG] * self.z)
            found.append(_middles(_middles(sizes).T))
        return (
            np.minimum(found[AROUND] / radius, self._largest[AROUND][:, None]) / self._density,
            np.minimum(found[ALONG], self._largest[ALONG]) / self._density,
        )


def _largest_sizes(
    geometry: Geometry, patches: Rectangles, resolution: Resolution
) -> tuple[Size, Size]:
    """The sizes that hold far from the loss, by the angle and by z."""
    no_edges, diameter = Edges(np.empty(0), np.empty(0)), 2 * geometry.radius
    is_membrane = resolution.least_layering == ONE_LAYER
    # A membrane feels a plug only from close by, and its sound part swells evenly.
    to_plug = np.abs(patches.ends[..., None] - geometry.plugs).min()
    feels_plugs = not is_membrane or to_plug < _MEMBRANE_PLUG_DIAMETERS * diameter
    factor = max(1.0, _MEMBRANE_FACTOR * resolution.density) if is_membrane else 1.0
    around = spacing.size_around(geometry, patches, no_edges, _NO_DEMAND)
    along = spacing.size_along(geometry, patches, no_edges, _NO_DEMAND, feels_plugs=feels_plugs)
    at_loss = math.inf if is_membrane else _BUCKLE_DIAMETERS * diameter
    if geometry.has_beam_load:
        at_loss = _HINGE_DIAMETERS * diameter

    def size_along(z: Floats) -> Floats:
        away = np.abs(z[:, None] - patches.ends.ravel()).min(axis=1)
        growth = _BUCKLE_GROWTH * (1 + _BUCKLE_FADING * away / diameter)
        return np.minimum(factor * along(z), at_loss + growth * away)

    widest = math.inf if is_membrane else _FREE_ARC * math.sqrt(geometry.wall / geometry.radius)
    return lambda angle: np.minimum(factor * around(angle), widest), size_along


def _lines(stops: Floats, finest: float, largest: Size, density: float) -> Floats:
    gaps = np.diff(stops)
    if len(stops) > _MANY_STOPS:
        finest = max(finest, 4 * density * float(np.median(gaps)))
    lines = [stops]
    # The loss may ask for nothing on this axis, as a ring does round the pipe.
    widest = np.minimum(finest, largest(_middles(stops)) / _LINES_PER_CELL)
    for (start, end), most in zip(pairwise(stops), widest, strict=True):
        if density * (end - start) > most * (1 + spacing.COUNT_ALLOWANCE):

            def size(at: Floats, start: float = start, end: float = end) -> Floats:
                near = finest + _LINE_GROWTH * np.minimum(at - start, end - at)
                return np.minimum(near, largest(at) / _LINES_PER_CELL)

            lines.append(spacing.graded([start, end], size, density)[1:-1])
    return np.sort(np.concatenate(lines))


def _middles(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2


def _spread(sizes: Floats, growth: Floats) -> Floats:
    """The least over all rows of a row's size plus the growth from there."""
    growth = growth[:, None]
    onwards = np.minimum.accumulate(sizes - growth) + growth
    backwards = np.minimum.accumulate((sizes + growth)[::-1])[::-1] - growth
    return np.asarray(np.minimum(onwards, backwards))
