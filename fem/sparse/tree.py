"""Nested dissection of a grid of cells (George, 1973): cut it in two, and each part again."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

_LEAF_CELLS = 2
# A part that ends at the mesh's own edge has less border, so it takes more of the cells.
_FREE_SHARE = 0.6


class Tree(NamedTuple):
    """Its nodes, the fronts, come children first."""

    leaf_of_cell: Indices
    children: Indices
    """Two a front; -1 for a leaf."""
    parent: Indices
    depth: Indices
    first: Indices
    """The first front under each."""


class _Span(NamedTuple):
    low: int
    high: int
    is_cut_below: bool = False
    is_cut_above: bool = False

    def halves(self, is_ring: bool) -> tuple["_Span", "_Span"]:
        low, high, below, above = self
        share = 0.5 if below == above else _FREE_SHARE if above else 1 - _FREE_SHARE
        middle = low + round(share * (high - low))
        return _Span(low, middle, below or is_ring, True), _Span(
            middle, high, True, above or is_ring
        )


@lru_cache(maxsize=16)
def bisect(around: int, along: int, is_ring: bool) -> Tree:
    """In a ring, the first and last cells `around` are neighbours."""
    leaf_of_cell = np.empty((around, along), dtype=np.int64)
    nodes: list[tuple[int, int, int, int]] = []

    def visit(one: _Span, other: _Span, is_closed: bool, depth: int) -> int:
        first, left, right = len(nodes), -1, -1
        width, height = one.high - one.low, other.high - other.low
        if width * height <= _LEAF_CELLS:
            leaf_of_cell[one.low : one.high, other.low : other.high] = len(nodes)
        elif width >= height * (1 + is_closed):
            left, right = (visit(half, other, False, depth + 1) for half in one.halves(is_closed))
        else:
            left, right = (visit(one, half, is_closed, depth + 1) for half in other.halves(False))
        nodes.append((left, right, depth, first))
        return len(nodes) - 1

    visit(_Span(0, around), _Span(0, along), is_ring, 0)
    table = np.array(nodes)
    children, parent = np.ascontiguousarray(table[:, :2]), np.full(len(nodes) + 1, -1)
    parent[children] = np.arange(len(nodes))[:, None]
    return Tree(leaf_of_cell, children, parent[:-1], table[:, 2], table[:, 3])


def waves(tree: Tree, shared_depth: int) -> list[list[tuple[int, int]]]:
    """Ranges of fronts. Those of one wave do not depend on each other, nor on a later wave's."""
    return [
        [
            (int(tree.first[front]) if depth == shared_depth else front, front + 1)
            for front in np.flatnonzero(tree.depth == depth).tolist()
        ]
        for depth in range(shared_depth, -1, -1)
    ]
