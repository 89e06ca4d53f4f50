"""Nested dissection of a structured mesh: which unknowns are eliminated together, and when."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]

_LEAF_ELEMENTS = 4


class Fronts(NamedTuple):
    """The elimination tree, children first. Unknowns are numbered in order of elimination."""

    unknowns: Indices
    """The caller's number for each of ours."""
    pivot_start: Indices
    border_start: Indices
    border: Indices
    """Each front's unknowns that are left for its ancestors, sorted."""
    border_in_parent: Indices
    children: Indices
    """Two a front; -1 for a leaf."""
    element_range: Indices
    elements: Indices
    element_in_front: Indices
    """Where each element's unknowns lie in its leaf; -1 if held."""
    panel_start: Indices
    update_start: Indices


def dissect(element_unknowns: Indices, cells: Indices) -> Fronts:
    """Plan the elimination. Held unknowns are -1; `cells` has each element's two grid indices."""
    elements: list[int] = []
    tree: list[tuple[int, int, int, int, int]] = []
    _bisect(np.arange(len(cells)), cells, 0, elements, tree)
    table = np.array(tree)
    element_range, children, slots = table[:, :2], table[:, 2:4], table[:, 4]
    in_order = element_unknowns[elements]
    owner = _owners(in_order, element_range)
    unknowns = np.argsort(owner, kind="stable")
    pivot_start = np.searchsorted(owner[unknowns], np.arange(len(tree) + 1))
    in_order = np.append(np.argsort(unknowns), -1)[in_order]

    borders: list[Indices] = []
    in_parent = [np.empty(0, dtype=np.int64)] * len(tree)
    element_in_front = np.empty_like(in_order)
    position = np.full(len(unknowns) + 1, -1)
    for front, (first, last, left, right, _) in enumerate(tree):
        start, end = pivot_start[front : front + 2]
        is_member = np.zeros(len(position), dtype=bool)
        for members in (in_order[first:last],) if left < 0 else (borders[left], borders[right]):
            is_member[members] = True
        borders.append(end + np.flatnonzero(is_member[end:-1]))
        position[start:end] = np.arange(end - start)
        position[borders[front]] = end - start + np.arange(len(borders[front]))
        if left < 0:
            element_in_front[first:last] = position[in_order[first:last]]
        else:
            in_parent[left], in_parent[right] = position[borders[left]], position[borders[right]]

    pivots, widths = np.diff(pivot_start), np.array([len(border) for border in borders])
    slot_sizes = np.zeros(slots.max() + 1, dtype=np.int64)
    np.maximum.at(slot_sizes, slots, widths**2)
    slot_start = _starts(slot_sizes)
    return Fronts(
        unknowns=unknowns,
        pivot_start=pivot_start,
        border_start=_starts(widths),
        border=np.concatenate(borders),
        border_in_parent=np.concatenate(in_parent),
        children=np.ascontiguousarray(children),
        element_range=np.ascontiguousarray(element_range),
        elements=np.array(elements),
        element_in_front=element_in_front,
        panel_start=_starts(pivots * (pivots + widths)),
        update_start=np.append(slot_start[slots], slot_start[-1]),
    )


def _bisect(
    group: Indices,
    cells: Indices,
    slot: int,
    elements: list[int],
    tree: list[tuple[int, int, int, int, int]],
) -> int:
    """Append the group's subtree. Fronts with the same `slot` are never alive together."""
    first, left, right = len(elements), -1, -1
    low, high = cells[group].min(axis=0), cells[group].max(axis=0)
    axis = int(np.argmax(high - low))
    if len(group) <= _LEAF_ELEMENTS or high[axis] == low[axis]:
        elements.extend(group.tolist())
    else:
        is_left = cells[group, axis] <= (low[axis] + high[axis]) // 2
        next_level = slot - slot % 2 + 2
        left = _bisect(group[is_left], cells, next_level, elements, tree)
        right = _bisect(group[~is_left], cells, next_level + 1, elements, tree)
    tree.append((first, len(elements), left, right, slot))
    return len(tree) - 1


def _owners(in_order: Indices, element_range: Indices) -> Indices:
    """For each unknown, the first front that holds every element touching it."""
    ranks, _ = np.nonzero(in_order >= 0)
    touched = in_order[in_order >= 0]
    first = np.full(touched.max() + 1, len(in_order))
    last = np.zeros_like(first)
    np.minimum.at(first, touched, ranks)
    np.maximum.at(last, touched, ranks)
    owner = np.empty_like(first)
    for front in reversed(range(len(element_range))):
        owner[(first >= element_range[front, 0]) & (last < element_range[front, 1])] = front
    return owner


def _starts(sizes: Indices) -> Indices:
    return np.concatenate(([0], np.cumsum(sizes)))
