"""Nested dissection of any mesh (George, 1973): cut it in two, and each part again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from fem.compiled import compiled, inlined

Indices = NDArray[np.int64]

# A part with no more elements than this is not cut.
_LEAF_ELEMENTS = 8
# The smaller part of a cut has at least this share of the stacks.
_LEAST_SHARE = 0.2
# A square of bricks with n nodes inside is crossed by a cut of this many times sqrt(n) nodes.
_CUT_PER_ROOT = 2.4


class EliminationTree(NamedTuple):
    """The parts of a dissected mesh. They are called fronts, and children come before parents."""

    elements: Indices
    """The elements, leaf by leaf."""
    leaves: Indices
    """The leaf that holds each of those."""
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


def bisect(stacks: Indices, nodes: sparse.csr_array, sweeps: Indices) -> EliminationTree:
    """Dissect a mesh, taking each time the cut that promises the least work.

    Parameters
    ----------
    stacks : ndarray, shape (elements,)
        The stack of each element. The elements of one stack are never parted.
    nodes : sparse array, shape (stacks, nodes)
        Has an entry for each node whose unknowns a stack touches.
    sweeps : ndarray, shape (sweeps, stacks)
        The rank of each stack in some orders, such as along the pipe. A cut parts the earlier
        stacks of one order from the later ones.

    Returns
    -------
    EliminationTree
    """
    sizes, found = np.bincount(stacks), list[_Node]()
    starts, touched = nodes.indptr.astype(np.int64), nodes.indices.astype(np.int64)
    users, scratch = np.bincount(touched), np.zeros((3, nodes.shape[1]), dtype=np.int64)
    ordered, leaf_of_stack = np.arange(len(sizes)), np.empty_like(sizes)

    def visit(part: Indices, depth: int) -> int:
        first, left, right = len(found), -1, -1
        if len(part) == 1 or (len(part) <= _LEAF_ELEMENTS and sizes[part].sum() <= _LEAF_ELEMENTS):
            leaf_of_stack[part] = len(found)
        else:
            cut = _sort_for_cut(part, sweeps, starts, touched, users, scratch)
            left, right = visit(part[:cut], depth + 1), visit(part[cut:], depth + 1)
        found.append(_Node(left, right, depth, first))
        return len(found) - 1

    visit(ordered, 0)
    left, right, depths, firsts = np.array(found).T
    # The spare last entry takes what is written for the leaves' children, which are -1.
    children, parent = np.column_stack((left, right)), np.full(len(found) + 1, -1)
    parent[children] = np.arange(len(found))[:, None]
    elements = np.argsort(np.argsort(ordered)[stacks], kind="stable")
    leaves = leaf_of_stack[stacks[elements]]
    return EliminationTree(elements, leaves, children, parent[:-1], depths, firsts)


@inlined
def _work_of_part(inner: int, border: int) -> float:
    """Roughly the multiplications that a square part takes, by George's counts."""
    side = _CUT_PER_ROOT * np.sqrt(inner)
    return float(side * (10 * side**2 + 1.2 * side * border + 0.35 * border**2))


@compiled
def _sort_for_cut(
    part: Indices, sweeps: Indices, starts: Indices, nodes: Indices, users: Indices, work: Indices
) -> int:
    """Sort the stacks of `part` by the sweep with the best cut, and return where that cut lies."""
    count, first, last, seen = len(part), work[0], work[1], work[2]
    least, best, best_order = np.inf, 1, part.copy()
    for ranks in sweeps:
        order = part[np.argsort(ranks[part])]
        for place in range(count):
            for node in nodes[starts[order[place]] : starts[order[place] + 1]]:
                if not seen[node]:
                    first[node] = place
                last[node] = place
                seen[node] += 1
        # The nodes that each stack is the first and the last to touch: inner ones, then border.
        opened, closed = np.zeros((2, count), np.int64), np.zeros((2, count), np.int64)
        for stack in order:
            for node in nodes[starts[stack] : starts[stack + 1]]:
                if seen[node]:
                    kind = int(seen[node] < users[node])
                    opened[kind, first[node]] += 1
                    closed[kind, last[node]] += 1
                    seen[node] = 0
        inner, border = opened[0].sum(), opened[1].sum()
        inner_opened = inner_closed = border_opened = border_closed = 0
        for cut in range(1, count):
            inner_opened += opened[0, cut - 1]
            inner_closed += closed[0, cut - 1]
            border_opened += opened[1, cut - 1]
            border_closed += closed[1, cut - 1]
            shared = inner_opened - inner_closed
            estimate = (
                shared * (shared**2 / 6 + shared * border / 2 + border**2 / 2)
                + _work_of_part(inner_closed, border_opened + shared)
                + _work_of_part(inner - inner_opened, border - border_closed + shared)
            )
            if estimate < least and min(cut, count - cut) >= _LEAST_SHARE * count:
                least, best, best_order = estimate, cut, order
    for place in range(count):
        part[place] = best_order[place]
    return best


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
