"""Where the element boundaries lie: fine at the defect's edges, coarse where nothing happens."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem.geometry import Geometry
from pipemodel.arrays import Floats
from pipemodel.pipe import Load


@dataclass(frozen=True)
class Resolution:
    """How finely a pipe is solved."""

    density: float = 1.0
    """Elements along the surface, and load steps, relative to the default."""
    ligament_layers: int = 1
    defect_layers: int = 1
    points_through_layer: int = 3


DEFAULT = {"collapse": Resolution(), "burst": Resolution(1.0, 2, 1, 2)}
REFINED = {"collapse": Resolution(2.0, 3, 2, 2), "burst": Resolution(1.7, 3, 2, 2)}

P = dict(edge=1.2, grow=0.8, amax=0.45, zedge=1.0, zgrow=0.9, zmax=8.0, inner=3, plug=6.0, zin=2)


@dataclass(frozen=True)
class Grid:
    """Element boundaries along each coordinate of `fem.geometry`."""

    wall: Floats
    angle: Floats
    z: Floats


def make_grid(geometry: Geometry, load: Load, resolution: Resolution) -> Grid:
    return Grid(
        _wall(geometry, resolution),
        _angles(geometry, load, resolution.density),
        _stations(geometry, load, resolution.density),
    )


def _wall(geometry: Geometry, resolution: Resolution) -> Floats:
    inner, outer = resolution.ligament_layers, resolution.defect_layers
    if geometry.pipe.is_intact:
        return np.linspace(0, 2, inner + outer + 1)
    if geometry.is_internal:
        inner, outer = outer, inner
    return np.append(np.linspace(0, 1, inner + 1)[:-1], np.linspace(1, 2, outer + 1))


def _angles(geometry: Geometry, load: Load, density: float) -> Floats:
    edge, radius = geometry.defect_angle, geometry.radius
    if edge in (0.0, math.pi):
        return _graded(0.0, math.pi, lambda angle: np.full_like(angle, P["amax"]*.8), density)
    finest = P["edge"] * geometry.ligament / radius

    def size(angle: Floats) -> Floats:
        largest = np.where(angle < edge, min(P["amax"], edge / P["inner"]), P["amax"])
        return np.minimum(finest + P["grow"] * np.abs(angle - edge), largest)

    return np.append(_graded(0.0, edge, size, density)[:-1], _graded(edge, math.pi, size, density))


def _stations(geometry: Geometry, load: Load, density: float) -> Floats:
    pipe, edge, end = geometry.pipe, geometry.defect_half_length, geometry.half_length
    decay = math.sqrt(geometry.radius * geometry.ligament)

    def size(z: Floats) -> Floats:
        sizes = np.minimum(P["plug"] * decay + 3 * (end - z), min(P["zmax"] * pipe.diameter_mm, end / 3))
        if 0 < edge < end:
            sizes = np.minimum(sizes, P["zedge"] * decay + P["zgrow"] * np.abs(z - edge))
            sizes = np.where(z < edge, np.minimum(sizes, edge / P["zin"]), sizes)
        if pipe.ovality_length_mm is not None:
            sizes = np.minimum(sizes, 0.6 * pipe.ovality_length_mm + 0.4 * z)
        return np.minimum(sizes, 1.5 * pipe.diameter_mm + z)

    if not 0 < edge < end:
        return _graded(0.0, end, size, density)
    return np.append(_graded(0.0, edge, size, density)[:-1], _graded(edge, end, size, density))


def _graded(start: float, end: float, size: Callable[[Floats], Floats], density: float) -> Floats:
    """Points from `start` to `end` whose spacing follows `size`."""
    # Samples crowd towards both ends, where the size is smallest.
    samples = start + (end - start) * (1 - np.cos(np.linspace(0, math.pi, 201))) / 2
    counted = np.append(0, np.cumsum(np.diff(samples) / size((samples[1:] + samples[:-1]) / 2)))
    elements = max(1, math.ceil(density * counted[-1] - 0.25))
    points = np.interp(np.linspace(0, counted[-1], elements + 1), counted, samples)
    points[0], points[-1] = start, end
    return points
