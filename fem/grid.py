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
    ligament_layers: int = 2
    defect_layers: int = 1
    points_through_layer: int = 2


DEFAULT = {"collapse": Resolution(), "burst": Resolution(1.0, 2, 1, 2)}
REFINED = {"collapse": Resolution(2.0, 3, 2, 2), "burst": Resolution(1.7, 3, 2, 2)}

P = dict(edge=0.7, grow=1.0, amax=0.45, zedge=0.5, zgrow=1.0, inner=2, plug=1e3, zin=2.5, quad=0.2, lobe=0.75, amin=0.15, shallow=0.3)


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
    edge, radius, ligament = geometry.defect_angle, geometry.radius, geometry.ligament
    # A short thin shell buckles in more lobes than two (Windenburg and Trilling, 1934).
    span = 2 * (geometry.defect_half_length or geometry.half_length)
    lobes = max(2.0, 2.7 * math.sqrt(radius / span) * (radius / ligament) ** 0.25)
    in_defect = max(P["lobe"] / lobes, P["amin"])
    if edge in (0.0, math.pi):
        return _graded(0.0, math.pi, lambda angle: np.full_like(angle, in_defect), density)
    depth = geometry.pipe.defect_depth_mm / geometry.pipe.thickness_mm
    finest = P["edge"] * ligament / radius * max(1, P["shallow"] / depth)

    def size(angle: Floats) -> Floats:
        largest = np.where(angle < edge, min(in_defect, edge / P["inner"]), P["amax"])
        return np.minimum(finest + P["grow"] * np.abs(angle - edge), largest)

    return np.append(_graded(0.0, edge, size, density)[:-1], _graded(edge, math.pi, size, density))


def _stations(geometry: Geometry, load: Load, density: float) -> Floats:
    pipe, edge, end = geometry.pipe, geometry.defect_half_length, geometry.half_length
    decay = math.sqrt(geometry.radius * geometry.ligament)

    def size(z: Floats) -> Floats:
        sizes = np.minimum(P["plug"] * decay + 4 * (end - z), end / 2.5)
        if 0 < edge < end:
            away = np.abs(z - edge)
            finest = P["zedge"] * min(decay, edge)
            near = finest + P["zgrow"] * away * (1 + P["quad"] * away / pipe.diameter_mm)
            sizes = np.minimum(sizes, np.where(z < edge, np.minimum(near, edge / P["zin"]), near))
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
