"""Nested dissection of a grid of cells (George, 1973): cut it in two, and each part again."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

_LEAF_CELLS = 2
# A part that ends at the mesh's own edge has less border, so it takes more of the cells.
_FREE_SHARE = 0.6


class EliminationTree(NamedTuple):
    """The parts of a dissected grid. They are called fronts, and children come before parents."""

    leaf_of_cell: Indices
    """The leaf that holds each cell, of shape (cells around, cells along)."""
    children: Indices
    """Of shape (fronts, 2); -1 for a leaf."""
    parent: Indices
    """Of each front; -1 for the root."""
    depth: Indices
    """Of each front below the root."""
    first: Indices
    """The first front of the subtree under each."""


class _Node(NamedTuple):
    left: int
    right: int
    depth: int
    first: int


class _Span(NamedTuple):
    """The cells from `low` up to `high` along one axis, and whether a cut lies at either end."""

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
def bisect(around: int, along: int, is_ring: bool) -> EliminationTree:
    """Dissect a grid of `around` by `along` cells. In a ring, the first and last around touch."""
    leaf_of_cell = np.empty((around, along), dtype=np.int64)
    nodes: list[_Node] = []

    def visit(one: _Span, other: _Span, is_closed: bool, depth: int) -> int:
        first, left, right = len(nodes), -1, -1
        width, height = one.high - one.low, other.high - other.low
        if width * height <= _LEAF_CELLS:
            leaf_of_cell[one.low : one.high, other.low : other.high] = len(nodes)
        # Cutting a closed ring open takes two cuts, so it must be twice as wide to be worth it.
        elif width >= (2 * height if is_closed else height):
            left, right = (visit(half, other, False, depth + 1) for half in one.halves(is_closed))
        else:
            left, right = (visit(one, half, is_closed, depth + 1) for half in other.halves(False))
        nodes.append(_Node(left, right, depth, first))
        return len(nodes) - 1

    visit(_Span(0, around), _Span(0, along), is_ring, 0)
    left, right, depths, firsts = np.array(nodes).T
    # The spare last entry takes what is written for the leaves' children, which are -1.
    children, parent = np.column_stack((left, right)), np.full(len(nodes) + 1, -1)
    parent[children] = np.arange(len(nodes))[:, None]
    return EliminationTree(leaf_of_cell, children, parent[:-1], depths, firsts)


def waves(tree: EliminationTree, shared_depth: int) -> list[list[tuple[int, int]]]:
    """Group the fronts into waves, whose members can be eliminated at the same time.

    A member is a range of fronts, as (first, last + 1). The first wave holds the whole subtrees at
    `shared_depth`, and each later wave holds the single fronts one level higher.
    """
    return [
        [
            (int(tree.first[front]) if depth == shared_depth else front, front + 1)
            for front in np.flatnonzero(tree.depth == depth).tolist()
        ]
        for depth in range(shared_depth, -1, -1)
    ]
