"""Where the element boundaries lie: fine at the defect's edges, coarse where nothing happens.

The sizes come from refinement studies of the solver against itself (benchmarks/convergence.py).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fem.meshing.geometry import Geometry
from pipemodel.arrays import Floats

# Radians of arc for an element: the most in sound wall, and the least worth having in a buckle.
_WIDEST, _NARROWEST = 0.43, 0.13
# Layers thin towards the defect's floor, whose sharp corner concentrates the strain.
_LAYER_GRADING = 1.5
# One layer over more of the wall than this is too stiff where the sound wall yields in bending.
_THICKEST_LAYER = 0.66
# Growth of an element's size with its distance from the defect's edge.
_GROWTH_ROUND, _GROWTH_ALONG = 0.85, 0.7


@dataclass(frozen=True)
class Resolution:
    """How finely a pipe is solved."""

    density: float = 1.0
    """Elements along the surface, and load steps, relative to the default."""
    ligament_layers: int = 2
    defect_layers: int = 1
    points_through_layer: int = 2
    """Two is the usual reduced integration; three leaves a thin ligament no hourglass mode."""


# A burst starts at the defect's edge, where the strain is steepest.
DEFAULT = {"collapse": Resolution(), "burst": Resolution(1.4)}
REFINED = {"collapse": Resolution(1.7, 3, 2), "burst": Resolution(2.0, 3, 2)}


@dataclass(frozen=True)
class Grid:
    """Element boundaries along each coordinate of `fem.meshing.geometry`."""

    wall: Floats
    angle: Floats
    z: Floats


def make_grid(geometry: Geometry, resolution: Resolution) -> Grid:
    return Grid(
        _wall(geometry, resolution),
        _angles(geometry, resolution.density),
        _stations(geometry, resolution.density),
    )


def _wall(geometry: Geometry, resolution: Resolution) -> Floats:
    inner, outer = resolution.ligament_layers, resolution.defect_layers
    if geometry.pipe.is_intact:
        return np.linspace(0, 2, inner + outer + 1)
    if geometry.pipe.defect_depth_mm > _THICKEST_LAYER * geometry.pipe.thickness_mm:
        outer = max(outer, 2)
    if geometry.is_internal:
        inner, outer = outer, inner
    below, above = np.linspace(1, 0, inner + 1)[:-1], np.linspace(0, 1, outer + 1)
    return np.append(1 - below**_LAYER_GRADING, 1 + above**_LAYER_GRADING)


def _angles(geometry: Geometry, density: float) -> Floats:
    edge, thinness = geometry.defect_angle, geometry.ligament / geometry.radius
    # A short shell buckles in more lobes than two (Windenburg and Trilling, 1934), and a thin
    # one locks in wide elements.
    span = 2 * (geometry.defect_half_length or geometry.half_length)
    lobes = max(2.0, 2.7 * math.sqrt(geometry.radius / span) / thinness**0.25)
    in_buckle = max(min(0.65 / lobes, 1.8 * math.sqrt(thinness)), _NARROWEST)
    if edge in (0.0, math.pi):
        return _graded((0.0, math.pi), lambda angle: np.full_like(angle, in_buckle), density)
    # The corner of a shallow defect matters less.
    shallowness = max(1, 0.25 * geometry.pipe.thickness_mm / geometry.pipe.defect_depth_mm)
    at_edge = min(0.7 * thinness, 0.22 * edge) * shallowness

    def size(angle: Floats) -> Floats:
        largest = np.where(angle < edge, min(in_buckle, edge / 3), _WIDEST)
        return np.minimum(at_edge + _GROWTH_ROUND * np.abs(angle - edge), largest)

    return _graded((0.0, edge, math.pi), size, density)


def _stations(geometry: Geometry, density: float) -> Floats:
    pipe, edge, end = geometry.pipe, geometry.defect_half_length, geometry.half_length
    has_edge = 0 < edge < end
    # A wide defect bends across its ends, so their corners matter as a groove's sides do.
    is_wide = geometry.defect_angle * geometry.radius > 2 * edge
    reach = geometry.ligament if is_wide else math.sqrt(geometry.radius * geometry.ligament)
    at_edge = max(0.5 * min(reach, edge), min(0.15 * edge, geometry.radius))

    def size(z: Floats) -> Floats:
        sizes = np.minimum(1.5 * pipe.diameter_mm + z, end / 2.5)
        # A long element at the plug sends a zigzag along the pipe, which weakens it by up to 1 %.
        sizes = np.minimum(sizes, 1.5 * pipe.diameter_mm + 0.9 * (end - z))
        if has_edge:
            away = np.abs(z - edge)
            near = at_edge + _GROWTH_ALONG * away * (1 + 0.03 * away / pipe.diameter_mm)
            sizes = np.minimum(sizes, np.where(z < edge, np.minimum(near, edge / 2.5), near))
        if pipe.ovality_length_mm is not None:
            sizes = np.minimum(sizes, 0.6 * pipe.ovality_length_mm + 0.4 * z)
        # A plug a few diameters away bends the wall that fails.
        if end < 3 * pipe.diameter_mm:
            at_plug = math.sqrt(geometry.radius * geometry.ligament)
            sizes = np.minimum(sizes, at_plug + _GROWTH_ALONG * (end - z))
        return sizes

    return _graded((0.0, edge, end) if has_edge else (0.0, end), size, density)


def _graded(stops: tuple[float, ...], size: Callable[[Floats], Floats], density: float) -> Floats:
    """Points through all the `stops`, whose spacing follows `size`."""
    points = [stops[0]]
    for start, end in pairwise(stops):
        # Samples crowd towards both ends, where the size is smallest.
        samples = start + (end - start) * (1 - np.cos(np.linspace(0, math.pi, 201))) / 2
        counted = np.append(0, np.cumsum(np.diff(samples) / size((samples[1:] + samples[:-1]) / 2)))
        # The odd allowance keeps round counts, such as a third of the defect, off the rounding.
        elements = max(1, math.ceil(density * counted[-1] - 0.26))
        points += [
            *np.interp(np.linspace(0, counted[-1], elements + 1)[1:-1], counted, samples),
            end,
        ]
    return np.array(points)
