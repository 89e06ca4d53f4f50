"""How large an element may be: small at the corrosion's edges, large where nothing happens.

The sizes come from refinement studies of the solver against itself (benchmarks/convergence.py).
"""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fem.meshing.geometry import Geometry
from fem.meshing.loss import Rectangles, wrapped
from pipemodel.arrays import Floats

Size = Callable[[Floats], Floats]

# Radians of arc for an element: the most in sound wall, and the least worth having in a buckle.
_WIDEST, _NARROWEST = 0.43, 0.13
# Growth of an element's size with its distance from an edge.
_GROWTH_ROUND, _GROWTH_ALONG = 0.85, 0.7


class Edges(NamedTuple):
    """Places along one coordinate where the strain is steep, and the size that each needs."""

    places: Floats
    sizes: Floats


def easing(geometry: Geometry, patches: Rectangles, slight_mm: float) -> tuple[float, float]:
    """How many times larger the elements of a slight loss may be, round and along the pipe.

    One that is shorter than `slight_mm` takes little from the collapse pressure, and how it ends
    matters only if it is wide.
    """
    if not len(patches.depth):
        return 1.0, 1.0
    around = max(1.0, slight_mm / np.ptp(patches.ends))
    width = 2 * geometry.radius * patches.half_angle.sum()
    return around, float(np.clip(slight_mm / width, 1, around))


def side_sizes(geometry: Geometry, patches: Rectangles) -> Floats:
    """At each rectangle's sides, in radians. The corner of a shallow one matters less."""
    thinness = (geometry.wall - patches.depth) / geometry.radius
    shallowness = np.maximum(1, 0.25 * geometry.pipe.thickness_mm / patches.depth)
    return np.asarray(np.minimum(0.7 * thinness, 0.22 * patches.half_angle) * shallowness)


def end_sizes(geometry: Geometry, patches: Rectangles) -> Floats:
    """At each rectangle's ends. A wide one bends across them, as a groove does at its sides."""
    ligament, half = geometry.wall - patches.depth, np.diff(patches.ends)[:, 0] / 2
    is_wide = patches.half_angle * geometry.radius > 2 * half
    reach = np.where(is_wide, ligament, np.sqrt(geometry.radius * ligament))
    return np.maximum(0.5 * np.minimum(reach, half), np.minimum(0.15 * half, geometry.radius))


def size_around(geometry: Geometry, patches: Rectangles, edges: Edges, ease: float = 1.0) -> Size:
    def in_buckle(ligament: Floats | float, length: Floats | float) -> Floats:
        # A short shell buckles in more lobes than two (Windenburg and Trilling, 1934), and a thin
        # one locks in wide elements.
        thinness = ligament / geometry.radius
        lobes = np.maximum(2.0, 2.7 * np.sqrt(geometry.radius / length) / thinness**0.25)
        return np.maximum(np.minimum(0.65 / lobes, 1.8 * np.sqrt(thinness)), _NARROWEST)

    within = in_buckle(geometry.wall - patches.depth, np.diff(patches.ends)[:, 0])
    within = np.minimum(within, patches.half_angle / 3)
    largest = _WIDEST if len(within) else float(in_buckle(geometry.wall, 2 * geometry.half_length))

    def size(angle: Floats) -> Floats:
        is_inside = np.abs(wrapped(angle[:, None] - patches.angle)) < patches.half_angle
        near = edges.sizes + _GROWTH_ROUND * np.abs(wrapped(angle[:, None] - edges.places))
        sizes = ease * np.hstack((np.where(is_inside, within, largest), near))
        return np.asarray(sizes.min(axis=1, initial=largest))

    return size


def size_along(geometry: Geometry, patches: Rectangles, edges: Edges, ease: float = 1.0) -> Size:
    pipe, diameter = geometry.pipe, geometry.pipe.diameter_mm
    centres, halves = patches.ends.mean(axis=1), np.diff(patches.ends)[:, 0] / 2

    def size(z: Floats) -> Floats:
        from_centres = np.abs(z[:, None] - (centres if len(centres) else 0.0))
        to_plug = np.abs(z[:, None] - geometry.plugs).min(axis=1)
        away = np.abs(z[:, None] - edges.places)
        sizes = [
            1.5 * diameter + from_centres,
            ease * edges.sizes + _GROWTH_ALONG * away * (1 + 0.03 * away / diameter),
            np.where(np.abs(z[:, None] - centres) < halves, ease * halves / 2.5, np.inf),
            # A long element at the plug sends a zigzag along the pipe, which weakens it by 1 %.
            1.5 * diameter + 0.9 * to_plug,
        ]
        if pipe.ovality_length_mm is not None:
            sizes.append(0.6 * pipe.ovality_length_mm + 0.4 * np.abs(z))
        # A plug a few diameters away bends the wall that fails.
        if geometry.half_length - np.abs(centres).max(initial=0) < 3 * diameter:
            sizes.append(math.sqrt(geometry.radius * geometry.ligament) + _GROWTH_ALONG * to_plug)
        return np.asarray(np.column_stack(sizes).min(axis=1, initial=geometry.half_length / 2.5))

    return size


def distinct(span: tuple[float, float], stops: Iterable[float], least_gap: float) -> list[float]:
    """The span's ends and the stops between them, less any that crowd the one before."""
    kept = [span[0]]
    for stop in sorted(stops):
        if kept[-1] + least_gap < stop < span[1] - least_gap:
            kept.append(stop)
    return [*kept, span[1]]


def graded(stops: list[float], size: Size, density: float) -> Floats:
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
