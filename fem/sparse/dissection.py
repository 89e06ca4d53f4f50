"""From a dissected mesh to fronts: which unknowns are eliminated together, and where they lie."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.compiled import LANES
from fem.sparse.tree import EliminationTree, Indices
from pipemodel.arrays import Floats

RUN_IN_BORDER, RUN_IN_PARENT, RUN_LENGTH = range(3)
"""The columns of `Fronts.runs`, which is one array so that compiled loops read a run at once."""


class Fronts(NamedTuple):
    """The plan of an elimination, with children before their parents.

    Unknowns are numbered in order of elimination, with gaps that fill each front's last strip. A
    field `x_start` has an entry for each front and one more, and cuts `x` into their parts.
    """

    order: Indices
    """The number, in order of elimination, of each of the caller's unknowns."""
    pivot_start: Indices
    """The number of each front's first pivot: an unknown that it eliminates."""
    real_pivots: Indices
    """How many of each front's pivots are unknowns, and not filling."""
    size: Indices
    """The rows of each front: its pivots and its border, both filled to whole strips."""
    border_start: Indices
    border: Indices
    """Each front's unknowns that are left for its ancestors, sorted."""
    run_start: Indices
    runs: Indices
    """Stretches of a border that stay together in the parent, of shape (runs, 3)."""
    children: Indices
    """Of shape (fronts, 2); -1 for a leaf."""
    element_start: Indices
    elements: Indices
    """The elements of each front. Only a leaf has any."""
    term_start: Indices
    term_rows: Indices
    """The terms of each of those elements, as rows of its matrix. A row that is fixed has no term,
    and one that is tied has a term for each unknown that it follows."""
    term_weights: Floats
    """The factor of each term's unknown in its row."""
    term_places: Indices
    """Where each term's unknown lies in the element's leaf. They rise within an element."""
    factor_start: Indices
    """Where each front keeps its columns of L."""
    remainder_start: Indices
    """Where each front leaves its Schur complement. The last entry is the room for all."""


def dissect(
    element_rows: Indices, basis: sparse.csr_array, tree: EliminationTree, shared_depth: int
) -> Fronts:
    """Plan the elimination of a mesh's unknowns.

    Parameters
    ----------
    element_rows, basis, tree
        As for `fem.sparse.frontal.FrontalSolver`.
    shared_depth : int
        The subtrees at this depth may be eliminated at the same time, so they share no memory.

    Returns
    -------
    Fronts
    """
    count, rows = len(tree.parent), element_rows[tree.elements]
    used = np.flatnonzero(rows >= 0)
    terms = basis[rows.ravel()[used]]
    ranks, term_rows = np.divmod(np.repeat(used, np.diff(terms.indptr)), rows.shape[1])
    order, real_pivots = _number(terms.indices, ranks, tree)
    pivot_start = _starts(_in_strips(real_pivots))
    pivots, total = np.diff(pivot_start), pivot_start[-1]
    by_number = np.argsort(ranks * total + order[terms.indices])
    numbers, leaves = order[terms.indices[by_number]], tree.leaves[ranks]

    # A front and one of its unknowns make a key, so that all borders sort as one array.
    keys, found = leaves * total + numbers, []
    while len(keys):
        front, number = np.divmod(_distinct(keys), total)
        is_left = number >= pivot_start[front + 1]
        found.append((front * total + number)[is_left])
        keys = (tree.parent[front] * total + number)[is_left]
    keys = _distinct(np.concatenate(found))
    owner, border = np.divmod(keys, total)
    border_start = np.searchsorted(owner, np.arange(count + 1))

    def place(front: Indices, number: Indices) -> Indices:
        in_border = np.searchsorted(keys, front * total + number) - border_start[front]
        is_pivot = number < pivot_start[front + 1]
        return np.where(is_pivot, number - pivot_start[front], pivots[front] + in_border)

    there = place(tree.parent[owner], border)
    starts = np.flatnonzero((np.diff(there, prepend=-2) != 1) | (np.diff(owner, prepend=-1) != 0))
    lengths = np.diff(starts, append=len(there))
    widths = _in_strips(np.diff(border_start))
    return Fronts(
        order=order,
        pivot_start=pivot_start,
        real_pivots=real_pivots,
        size=pivots + widths,
        border_start=border_start,
        border=border,
        run_start=np.searchsorted(starts, border_start),
        runs=np.column_stack((starts - border_start[owner[starts]], there[starts], lengths)),
        children=tree.children,
        element_start=np.searchsorted(tree.leaves, np.arange(count + 1)),
        elements=tree.elements,
        term_start=np.searchsorted(ranks, np.arange(len(rows) + 1)),
        term_rows=term_rows[by_number],
        term_weights=terms.data[by_number],
        term_places=place(leaves, numbers),
        factor_start=_starts(pivots * widths + _triangle(pivots)),
        remainder_start=_remainders(tree, shared_depth, _triangle(widths)),
    )


def _number(touched: Indices, ranks: Indices, tree: EliminationTree) -> tuple[Indices, Indices]:
    """Each unknown's number, and how many unknowns each front eliminates.

    An unknown belongs to the first front that holds every element touching it. Within a front
    they follow the elements, which keeps neighbours together. `touched` has the unknown of each
    term, and `ranks` its element's place in the tree.
    """
    first = np.full(touched.max() + 1, len(tree.elements))
    last = np.zeros_like(first)
    np.minimum.at(first, touched, ranks)
    np.maximum.at(last, touched, ranks)
    owner, last_leaf = tree.leaves[first], tree.leaves[last]
    while (is_short := owner < last_leaf).any():
        owner[is_short] = tree.parent[owner[is_short]]
    counts = np.bincount(owner, minlength=len(tree.parent))
    gaps = _starts(_in_strips(counts) - counts)
    return np.argsort(np.lexsort((first + last, owner))) + gaps[owner], counts


def _remainders(tree: EliminationTree, shared_depth: int, sizes: Indices) -> Indices:
    """Within a subtree, fronts of one depth and side are never alive together, and share room."""
    fronts = np.arange(len(sizes))
    tops = np.flatnonzero(tree.depth <= shared_depth)
    is_right = fronts + 1 == tree.parent
    kinds = (np.searchsorted(tops, fronts) * len(sizes) + tree.depth) * 2 + is_right
    slots = np.unique(kinds, return_inverse=True)[1]
    room = np.zeros(slots.max() + 1, dtype=np.int64)
    np.maximum.at(room, slots, sizes)
    return np.append(_starts(room)[slots], room.sum())


def _distinct(keys: Indices) -> Indices:
    """As `np.unique`, whose hashing is several times slower on keys that are nearly sorted."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]


def _triangle(size: Indices) -> Indices:
    """The entries in a lower triangle of whole tiles."""
    return size * (size + LANES) // 2


def _in_strips(counts: Indices) -> Indices:
    """Each count, rounded up to whole strips."""
    return -(-counts // LANES) * LANES


def _starts(sizes: Indices) -> Indices:
    return np.concatenate(([0], np.cumsum(sizes)))
