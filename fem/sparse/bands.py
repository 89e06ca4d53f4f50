"""Assembling and eliminating a front one band of columns at a time, while it is in the cache.

A front is a lower triangle of tiles, stored column by column. Its part of L is a panel of
strips, whose diagonal tiles hold their own inverses. Unsigned indices spare Numba's check for
negative ones.
"""

from typing import NamedTuple

import numpy as np

from fem.compiled import LANES, compiled, inlined
from fem.sparse import tiles
from fem.sparse.dissection import RUN_IN_BORDER, RUN_IN_PARENT, RUN_LENGTH, Fronts
from pipemodel.arrays import Floats

_ONE = np.ones(1)


class Band(NamedTuple):
    """The columns from `first` to `last` of a front of `size` rows."""

    memory: Floats
    origin: int
    """Where the front would start in `memory`, if all its columns were kept."""
    size: int
    first: int
    last: int


@inlined
def offset(size: int, row: int, column: int) -> int:
    """The place in memory of an entry of a front that has `size` rows."""
    # The first row of the column's diagonal tile. LANES is a power of two.
    top = column & -LANES
    return top * size - (top * (top - LANES) >> 1) + (column - top) * (size - top) + row - top


@inlined
def origin_of_remainder(fronts: Fronts, front: int) -> int:
    """Where a front would start in memory, of which only its Schur complement is kept."""
    pivots = fronts.pivot_start[front + 1] - fronts.pivot_start[front]
    return int(fronts.remainder_start[front] - offset(fronts.size[front], pivots, pivots))


@inlined
def _copy_signed(panel: Floats, start: int, signs: Floats, weights: Floats, at: int) -> None:
    """Copy a strip's columns, each times its sign."""
    for pivot in range(len(signs)):
        target, source = (weights, at + pivot * LANES, 0, 0), (panel, start + pivot * LANES, 0, 0)
        tiles.set_column(target, source, (signs, pivot, 0, 0), 1)


@compiled
def start_band(band: Band, panel: Floats, signs: Floats, depth: int, weights: Floats) -> None:
    """Set the band to -L S L^T, over the first `depth` pivots."""
    memory, origin, size, first, last = band
    pivots, opposite = len(signs), -signs[:depth]
    for column in range(first, last, LANES):
        _copy_signed(panel, column * pivots, opposite, weights, (column - first) * depth)
    row = first
    while row < size:
        left = (panel, row * pivots, LANES, LANES * pivots)
        has_three = row + LANES >= last and row + 3 * LANES <= size
        for column in range(first, min(last, row + 1), LANES):
            target = (memory, origin + offset(size, row, column), size - column, LANES)
            right = (weights, (column - first) * depth, LANES, 1)
            if has_three:
                tiles.set_three_tiles(target, left, right, depth)
            else:
                tiles.set_tile(target, left, right, depth)
        row += 3 * LANES if has_three else LANES


@compiled
def add_element(band: Band, fronts: Fronts, rank: int, matrix: Floats) -> None:
    """Add the matrix of the element of this rank among the fronts' `elements` to the band."""
    memory, origin, size, first, last = band
    own = slice(fronts.term_start[rank], fronts.term_start[rank + 1])
    rows, weights, places = fronts.term_rows[own], fronts.term_weights[own], fronts.term_places[own]
    top = 0
    for column in range(len(places)):
        # Several terms may follow one unknown, and then all their products are on the diagonal.
        if places[column] > places[top]:
            top = column
        if first <= places[column] < last:
            target, source = origin + offset(size, 0, places[column]), np.uintp(rows[column])
            weight = weights[column]
            for row in range(np.uintp(top), np.uintp(len(places))):
                entry = weight * weights[row] * matrix[source, np.uintp(rows[row])]
                memory[np.uintp(target + places[row])] += entry


@compiled
def add_child(band: Band, fronts: Fronts, child: int, remainders: Floats) -> None:
    """Add a child's Schur complement to the band: the multifrontal method's extend-add."""
    memory, origin, size, first, last = band
    runs = fronts.runs[fronts.run_start[child] : fronts.run_start[child + 1]]
    pivots = fronts.pivot_start[child + 1] - fronts.pivot_start[child]
    child_origin, child_size = origin_of_remainder(fronts, child), fronts.size[child]
    for own in range(len(runs)):
        in_border, in_parent = runs[own, RUN_IN_BORDER], runs[own, RUN_IN_PARENT]
        for step in range(max(first - in_parent, 0), min(last - in_parent, runs[own, RUN_LENGTH])):
            source = child_origin + offset(child_size, pivots, pivots + in_border + step)
            target = origin + offset(size, 0, in_parent + step)
            for run in range(own, len(runs)):
                here, there = source + runs[run, RUN_IN_BORDER], target + runs[run, RUN_IN_PARENT]
                count, row = runs[run, RUN_LENGTH], step if run == own else 0
                while row + LANES <= count:
                    into, addend = (memory, there + row, 0, 0), (remainders, here + row, 0, 0)
                    tiles.add_column(into, addend, (_ONE, 0, 0, 0), 1)
                    row += LANES
                # The redundant bound tells the compiler that this loop is short.
                for rest in range(row, min(count, row + LANES - 1)):
                    memory[np.uintp(there + rest)] += remainders[np.uintp(here + rest)]


@compiled
def eliminate(band: Band, panel: Floats, signs: Floats, real: int, weights: Floats) -> None:
    """Turn a band of pivots into columns of L. Those past the `real` ones only fill a strip."""
    memory, origin, size, first, last = band
    pivots, inverse = len(signs), np.empty(LANES * LANES)
    for column in range(real, last):
        memory[origin + offset(size, column, column)] = 1.0
    for column in range(first, last, LANES):
        _copy_signed(panel, column * pivots + first * LANES, -signs[first:column], weights, 0)
        corner = origin + offset(size, column, column)
        for row in range(column, size, LANES):
            tile = (memory, corner + row - column, size - column, 0)
            left = (panel, row * pivots + first * LANES, LANES, 0)
            tiles.add_tile(tile, left, (weights, 0, LANES, 1), column - first)
            place = row * pivots + column * LANES
            if row == column:
                _invert(memory[corner:], size - column, panel[place:], signs[column:], inverse)
            else:
                tiles.set_tile((panel, place, LANES, 0), tile, (inverse, 0, LANES, 1), LANES)


@compiled
def store_factor(band: Band, panel: Floats, pivots: int, factor: Floats) -> None:
    """Copy the band's columns of L to where a front would hold them, in single precision."""
    _, _, size, first, last = band
    for column in range(first, last, LANES):
        corner = offset(size, column, column)
        for row in range(column, size, LANES):
            source = (panel, row * pivots + column * LANES, LANES, 0)
            tiles.round_tile((factor, corner + row - column, size - column, 0), source)


@compiled
def _invert(tile: Floats, stride: int, inverse: Floats, signs: Floats, signed: Floats) -> None:
    """Gauss's elimination of a diagonal tile: its S, its L^-1, and their product."""
    for j in range(LANES):
        for i in range(LANES):
            inverse[j * LANES + i] = i == j
    for j in range(LANES):
        pivot = tile[j * stride + j]
        signs[j] = -1.0 if pivot < 0 else 1.0
        for i in range(j + 1, LANES):
            factor = tile[j * stride + i] / pivot
            for k in range(i, LANES):
                tile[i * stride + k] -= factor * tile[j * stride + k]
            for k in range(j + 1):
                inverse[k * LANES + i] -= factor * inverse[k * LANES + j]
        for k in range(LANES):
            inverse[k * LANES + j] /= np.sqrt(abs(pivot))
            signed[k * LANES + j] = signs[j] * inverse[k * LANES + j]
