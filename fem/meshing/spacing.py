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
"""Gives the wanted size of an element at each of some positions, in their unit."""

# Radians of arc for an element: the most in sound wall, and the least worth having in a buckle.
_WIDEST, _NARROWEST = 0.43, 0.13
# Growth of an element's size with its distance from an edge.
_GROWTH_ROUND, _GROWTH_ALONG = 0.85, 0.7
# Along the pipe, that growth itself rises by this share with each diameter of distance.
_GROWTH_FAR_AWAY = 0.03
# At a rectangle's side an element is within these shares of the ligament and of the half width.
# It is larger in proportion if the rectangle is shallower than the third share of the wall.
_SIDE_OF_LIGAMENT, _SIDE_OF_HALF_WIDTH, _SHALLOW = 0.7, 0.22, 0.25
# At a rectangle's end an element is this share of the length over which the wall bends, but no less
# than the second share of the half length.
_END_OF_BENDING_LENGTH, _END_OF_HALF_LENGTH = 0.5, 0.15
# In a buckle an element spans at most this many radians over the number of lobes, and this many
# times sqrt(wall / radius).
_RADIANS_TIMES_LOBES, _LOCKING_ARC = 0.65, 1.8
# The fewest elements over half of a rectangle's width, and over half of its or the pipe's length.
_IN_HALF_WIDTH, IN_HALF_LENGTH = 3, 2.5
# The longest element at a rectangle's centre or a plug, in diameters, and its growth from a plug.
_LONGEST_DIAMETERS, _GROWTH_FROM_PLUG = 1.5, 0.9
# Where the ovality fades, an element is this share of its length, and grows by the second.
_OF_OVALITY_LENGTH, _GROWTH_FROM_OVALITY = 0.6, 0.4
# A plug within this many diameters of the loss bends the wall that fails.
_NEAR_PLUG_DIAMETERS = 3
# A ligament may wrinkle once it is shortened by this strain, if it is this many times as wide as it
# is thick. Wrinkles start at its ends, and half a wave is 1.7 sqrt(radius x ligament) long. An
# element there is the first share of that root, and grows inwards by the second.
_WRINKLING_STRAIN, _WRINKLING_WIDTH = 0.001, 15
_OF_WRINKLE_ROOT, _GROWTH_IN_WRINKLES = 0.9, 0.08
# A count of elements is rounded up only if it is this far over a whole number. The odd value keeps
# round counts, such as a third of the defect, away from the point at which the rounding turns.
COUNT_ALLOWANCE = 0.26


class Edges(NamedTuple):
    """Places along one coordinate where the strain is steep, and the size that each needs."""

    places: Floats
    sizes: Floats


class SizeFactors(NamedTuple):
    """How many times larger than usual the elements of each loss may be, each way."""

    around: Floats
    along: Floats


def size_factors(length: Floats, width: Floats, short_mm: float) -> SizeFactors:
    """How much larger the elements of losses of these lengths and widths in mm may be.

    A loss that is shorter than `short_mm` takes little from the collapse pressure, and how it ends
    matters only if it is wide.
    """
    around = np.maximum(1.0, short_mm / length)
    return SizeFactors(around, np.clip(short_mm / width, 1, around))


def side_sizes(geometry: Geometry, patches: Rectangles) -> Floats:
    """The element size in radians at each rectangle's sides. A shallow corner matters less."""
    thinness = (geometry.wall - patches.depth) / geometry.radius
    shallowness = np.maximum(1, _SHALLOW * geometry.pipe.thickness_mm / patches.depth)
    sizes = np.minimum(_SIDE_OF_LIGAMENT * thinness, _SIDE_OF_HALF_WIDTH * patches.half_angle)
    return np.asarray(sizes * shallowness)


def end_sizes(geometry: Geometry, patches: Rectangles) -> Floats:
    """The element size in mm at each rectangle's ends.

    A wide rectangle bends across its ends, as a groove does at its sides.
    """
    ligament, half = geometry.wall - patches.depth, np.diff(patches.ends)[:, 0] / 2
    is_wide = patches.half_angle * geometry.radius > 2 * half
    bending_length = np.where(is_wide, ligament, np.sqrt(geometry.radius * ligament))
    return np.maximum(
        _END_OF_BENDING_LENGTH * np.minimum(bending_length, half),
        np.minimum(_END_OF_HALF_LENGTH * half, geometry.radius),
    )


def _in_buckle(geometry: Geometry, ligament: Floats | float, length: Floats | float) -> Floats:
    # A short shell buckles in more lobes than two (Windenburg and Trilling, 1934), and a thin one
    # locks in wide elements.
    thinness = ligament / geometry.radius
    lobes = np.maximum(2.0, 2.7 * np.sqrt(geometry.radius / length) / thinness**0.25)
    arc = np.minimum(_RADIANS_TIMES_LOBES / lobes, _LOCKING_ARC * np.sqrt(thinness))
    return np.maximum(arc, _NARROWEST)


def floor_sizes(geometry: Geometry, patches: Rectangles) -> Floats:
    """The element size in radians on each rectangle's floor."""
    in_buckle = _in_buckle(geometry, geometry.wall - patches.depth, np.diff(patches.ends)[:, 0])
    return np.minimum(in_buckle, patches.half_angle / _IN_HALF_WIDTH)


def size_around(geometry: Geometry, patches: Rectangles, edges: Edges, factor: float = 1.0) -> Size:
    """The element size in radians at any angle; `factor` enlarges it at the loss."""
    within, largest = floor_sizes(geometry, patches), _WIDEST
    if not len(within):
        largest = float(_in_buckle(geometry, geometry.wall, 2 * geometry.half_length))
    largest = min(largest, geometry.shape.widest_element)

    def size(angle: Floats) -> Floats:
        is_inside = np.abs(wrapped(angle[:, None] - patches.angle)) < patches.half_angle
        near = edges.sizes + _GROWTH_ROUND * np.abs(wrapped(angle[:, None] - edges.places))
        sizes = factor * np.hstack((np.where(is_inside, within, largest), near))
        return np.asarray(sizes.min(axis=1, initial=largest))

    return size


def size_along(
    geometry: Geometry,
    patches: Rectangles,
    edges: Edges,
    factor: float = 1.0,
    *,
    feels_plugs: bool = True,
) -> Size:
    """The element size in mm at any z; `factor` enlarges it at the loss.

    Unless the loss `feels_plugs`, the bending of the wall at a near plug is not resolved.
    """
    pipe, diameter = geometry.pipe, geometry.pipe.diameter_mm
    centres, halves = patches.ends.mean(axis=1), np.diff(patches.ends)[:, 0] / 2
    ligament = geometry.wall - patches.depth
    may_wrinkle = (geometry.held_shortening * geometry.wall / ligament > _WRINKLING_STRAIN) & (
        2 * patches.half_angle * geometry.radius > _WRINKLING_WIDTH * ligament
    )
    at_wrinkles = _OF_WRINKLE_ROOT * np.sqrt(geometry.radius * ligament[may_wrinkle])

    def size(z: Floats) -> Floats:
        from_centres = np.abs(z[:, None] - (centres if len(centres) else 0.0))
        to_plug = np.abs(z[:, None] - geometry.plugs).min(axis=1)
        away = np.abs(z[:, None] - edges.places)
        sizes = [
            _LONGEST_DIAMETERS * diameter + from_centres,
            factor * edges.sizes + _GROWTH_ALONG * away * (1 + _GROWTH_FAR_AWAY * away / diameter),
            np.where(
                np.abs(z[:, None] - centres) < halves, factor * halves / IN_HALF_LENGTH, np.inf
            ),
            # A long element at the plug sends a zigzag along the pipe, which weakens it by 1 %.
            _LONGEST_DIAMETERS * diameter + _GROWTH_FROM_PLUG * to_plug,
        ]
        if may_wrinkle.any():
            inside = halves[may_wrinkle] - np.abs(z[:, None] - centres[may_wrinkle])
            growth = np.maximum(_GROWTH_IN_WRINKLES * inside, -_GROWTH_ALONG * inside)
            sizes.append(at_wrinkles + growth)
        if pipe.ovality_length_mm is not None:
            sizes.append(
                _OF_OVALITY_LENGTH * pipe.ovality_length_mm + _GROWTH_FROM_OVALITY * np.abs(z)
            )
        if geometry.shape.reach:
            beyond = np.maximum(np.abs(z) - geometry.shape.reach, 0)
            sizes.append(geometry.shape.longest_element + _GROWTH_FROM_OVALITY * beyond)
        room = geometry.half_length - np.abs(centres).max(initial=0)
        if feels_plugs and room < _NEAR_PLUG_DIAMETERS * diameter:
            sizes.append(math.sqrt(geometry.radius * geometry.ligament) + _GROWTH_ALONG * to_plug)
        return np.asarray(
            np.column_stack(sizes).min(axis=1, initial=geometry.half_length / IN_HALF_LENGTH)
        )

    return size


def distinct(span: tuple[float, float], stops: Iterable[float], least_gap: float) -> list[float]:
    """The span's ends and the stops between them, less any that crowd the one before."""
    kept = [span[0]]
    for stop in sorted(stops):
        if kept[-1] + least_gap < stop < span[1] - least_gap:
            kept.append(stop)
    return [*kept, span[1]]


def graded(stops: list[float], size: Size, density: float) -> Floats:
    """Element boundaries through all the `stops`, spaced at about `size` over `density`."""
    points = [stops[0]]
    for start, end in pairwise(stops):
        # Samples crowd towards both ends, where the size is smallest.
        samples = start + (end - start) * (1 - np.cos(np.linspace(0, math.pi, 201))) / 2
        counted = np.append(0, np.cumsum(np.diff(samples) / size((samples[1:] + samples[:-1]) / 2)))
        elements = max(1, math.ceil(density * counted[-1] - COUNT_ALLOWANCE))
        points += [
            *np.interp(np.linspace(0, counted[-1], elements + 1)[1:-1], counted, samples),
            end,
        ]
    return np.array(points)
