"""DNV-RP-F101's combination of defects that interact in burst, for a whole list at once.

Defects whose edges lie within 2√(Dt) along the pipe and π√(Dt) around it form a colony. Lines are
drawn along the colony at most π√(Dt) apart, and each takes the defects within π√(Dt) of it.
Those that overlap on a line become one, as deep as the deepest. Any run of neighbours on a line
is one defect, whose length includes the gaps and whose depth is Σ(d l) over that length.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipemodel.arrays import Floats, Mask
from pipemodel.corrosion import enclose_defects
from semiempirical.interaction_rule import CombinedDefect, InteractionRule
from semiempirical.ng18 import dnv_bulging, remaining_strength

Rows = NDArray[np.intp]

_PAIRS_AT_ONCE = 1_000_000
# Rectangles that only touch must not overlap by rounding.
_TOUCH_MM = 1e-5


def axial_reach(diameter_mm: Floats | float, thickness_mm: Floats | float) -> Floats:
    """The gap along the pipe in mm within which defects interact in burst, 2√(Dt)."""
    return np.asarray(2 * np.sqrt(diameter_mm * thickness_mm))


def circumferential_reach(diameter_mm: Floats | float, thickness_mm: Floats | float) -> Floats:
    """The gap round the pipe in mm within which defects interact in burst, π√(Dt)."""
    return np.asarray(np.pi * np.sqrt(diameter_mm * thickness_mm))


@dataclass(frozen=True)
class Combinations:
    """For each defect, the weakest combination that holds it, which may be the defect alone.

    Parameters
    ----------
    axial_mm, depth_mm, length_mm : numpy.ndarray
        The combination's centre along the pipe, its mean depth and its length; shape (defects,).
    spans : numpy.ndarray
        Where its members start and stop in `listed`; shape (defects, 2).
    listed : numpy.ndarray
        The rows of the defects, in their order along each projection line.
    """

    axial_mm: Floats
    depth_mm: Floats
    length_mm: Floats
    spans: Rows
    """Where each one's members start and stop in `listed`."""
    listed: Rows

    @property
    def sizes(self) -> Rows:
        """How many members each defect's combination has."""
        return self.spans[:, 1] - self.spans[:, 0]

    def members(self, row: int) -> tuple[int, ...]:
        """The rows of the members of one defect's combination, rising."""
        return tuple(sorted(self.listed[slice(*self.spans[row])].tolist()))


@dataclass(frozen=True)
class _PlacedDefects:
    """Defects by their axial edges, with their angles in turns."""

    start: Floats
    end: Floats
    depth: Floats
    angle: Floats
    half_angle: Floats
    wall: Floats
    shell_length: Floats
    """√(Dt)."""
    axial_reach: Floats
    angular_reach: Floats


def combine(
    defects: Floats, diameter_mm: ArrayLike, thickness_mm: ArrayLike, is_internal: ArrayLike = False
) -> Combinations:
    """Find the weakest combination for each defect of a list.

    Parameters
    ----------
    defects : numpy.ndarray
        Of shape (defects, 5), with the fields of `Defect` in mm. A defect whose circumferential
        position or width is NaN is in line with all others.
    diameter_mm, thickness_mm : array_like
        For all the defects, or for each.
    is_internal : array_like of bool
        Where internal and external defects overlap, their depths add, and may pass the wall.

    Returns
    -------
    Combinations

    Examples
    --------
    >>> pair = np.array([[0, 0, 6, 100, 50], [150, 0, 4, 100, 50]], float)
    >>> found = combine(pair, 500, 12)
    >>> found.depth_mm.tolist(), found.length_mm.tolist(), found.members(0)
    ([4.0, 4.0], [250.0, 250.0], (0, 1))
    """
    along, around, depth, length, width = defects.T
    if not len(defects):
        return Combinations(along, depth, length, np.empty((0, 2), int), np.empty(0, int))
    diameter, wall = (np.broadcast_to(each, depth.shape) for each in (diameter_mm, thickness_mm))
    half = np.maximum(length / 2, 2 * _TOUCH_MM)
    placed = _PlacedDefects(
        along - half,
        along + half,
        depth,
        np.nan_to_num(around / (np.pi * diameter)),
        np.where(np.isnan(around + width), 0.5, width / (2 * np.pi * diameter)),
        wall,
        np.sqrt(diameter * wall),
        axial_reach(diameter, wall),
        circumferential_reach(diameter, wall) / (np.pi * diameter),
    )
    rows, lines = _project(placed, _colonies(placed))
    return _weakest_runs(placed, rows, lines, np.broadcast_to(is_internal, depth.shape))


def burst_rectangles(
    defects: Floats, diameter_mm: float, thickness_mm: float
) -> list[CombinedDefect]:
    """The combinations of two or more defects that are the weakest for one of their members.

    Parameters
    ----------
    defects : numpy.ndarray
        Of shape (defects, 5), with the fields of `Defect` in mm.
    diameter_mm, thickness_mm : float
        The pipe's size.

    Returns
    -------
    list of CombinedDefect
    """
    found, rectangles = combine(defects, diameter_mm, thickness_mm), {}
    for row in np.unique(found.spans, axis=0, return_index=True)[1].tolist():
        if len(members := found.members(row)) > 1:
            box = enclose_defects(tuple(defects[list(members)]), math.pi * diameter_mm)
            rectangles[members] = box._replace(defect_depth_mm=float(found.depth_mm[row]))
    return [CombinedDefect(box, members) for members, box in rectangles.items()]


DNV_INTERACTION = InteractionRule("DNV's combination", axial_reach, burst_rectangles)


def _turns_apart(first: Floats, second: Floats) -> Floats:
    return np.abs((first - second + 0.5) % 1 - 0.5)


def _each_with(counts: Rows) -> tuple[Rows, Rows]:
    """Each position `counts` times, beside 0, 1, 2 and so on."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


def _colonies(placed: _PlacedDefects) -> Rows:
    """The number of each defect's colony: the defects that are linked by being within reach."""
    order = np.argsort(placed.start)
    reach = (placed.end + placed.axial_reach)[order]
    ahead = np.searchsorted(placed.start[order], reach) - np.arange(len(order)) - 1
    colony = np.arange(len(order))
    cuts = 1 + np.flatnonzero(np.diff(np.cumsum(ahead) // _PAIRS_AT_ONCE))
    for batch in np.split(np.arange(len(order)), cuts):
        owners, steps = _each_with(ahead[batch])
        one, other = order[batch[owners]], order[batch[owners] + steps + 1]
        gap = _turns_apart(placed.angle[one], placed.angle[other])
        gap -= placed.half_angle[one] + placed.half_angle[other]
        near = gap < placed.angular_reach[one]
        pairs = (colony[one[near]], colony[other[near]])
        links = coo_array((np.ones(near.sum()), pairs), shape=(len(order), len(order)))
        colony = connected_components(links, directed=False)[1][colony]
    return colony.astype(np.intp)


def _least_of_each(groups: Rows, *keys: Floats) -> Rows:
    """For groups 0, 1, 2..., the position of the least key. The last key counts first."""
    order = np.lexsort((*keys, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def _project(placed: _PlacedDefects, colony: Rows) -> tuple[Rows, Rows]:
    """Each defect once for every line that takes it, and that line's number."""
    colony = np.unique(colony, return_inverse=True)[1]
    # The first line passes through the deepest defect, so that turning the pipe changes nothing.
    deepest = _least_of_each(colony, placed.start, -placed.depth)[colony]
    band = placed.angular_reach[deepest]
    counts = np.where(np.bincount(colony)[colony] > 1, np.ceil(1 / band), 1).astype(np.intp)
    rows, line = _each_with(counts)
    apart = _turns_apart(placed.angle[rows], placed.angle[deepest[rows]] + line / counts[rows])
    taken = apart - placed.half_angle[rows] <= band[rows]
    return rows[taken], (colony[rows] * counts.max(initial=1) + line)[taken]


def _merge_overlaps(placed: _PlacedDefects, rows: Rows, lines: Rows) -> tuple[Rows, Rows]:
    """The order of the projections along their lines, and where each overlapping set starts."""
    edges = np.concatenate([placed.start[rows] + _TOUCH_MM, placed.end[rows] - _TOUCH_MM])
    sweep = np.lexsort((edges, np.tile(lines, 2)))
    opens = sweep < len(rows)
    covering = np.cumsum(np.where(opens, 1, -1))
    return sweep[opens], np.flatnonzero(covering[opens] == 1)


def _weakest_runs(
    placed: _PlacedDefects, rows: Rows, lines: Rows, is_internal: Mask
) -> Combinations:
    """Merge the overlaps on each line, rate every run, and give each defect its weakest."""
    order, heads = _merge_overlaps(placed, rows, lines)
    rows, line = rows[order], lines[order][heads]
    start, end = placed.start[rows[heads]], np.maximum.reduceat(placed.end[rows], heads)
    wall, shell_length, reach = (
        np.minimum.reduceat(each[rows], heads)
        for each in (placed.wall, placed.shell_length, placed.axial_reach)
    )
    depth = sum(
        np.maximum.reduceat((placed.depth * side)[rows], heads)
        for side in (is_internal, ~is_internal)
    )
    area = np.append(0, np.cumsum(depth * (end - start)))
    joins = (line[1:] == line[:-1]) & (start[1:] - end[:-1] < reach[:-1])

    def mean_depth(first: Rows, last: Rows) -> Floats:
        return (area[last + 1] - area[first]) / (end[last] - start[first])

    def strength(first: Rows, last: Rows) -> Floats:
        z = ((end[last] - start[first]) / shell_length[first]) ** 2
        lost = np.minimum(mean_depth(first, last) / wall[first], 1)
        return remaining_strength(lost, dnv_bulging(z) + 1e-15)

    least, first, last = _search(joins, strength)
    stops = np.append(heads[1:], len(rows))
    merged = np.repeat(np.arange(len(heads)), stops - heads)
    chosen = merged[_least_of_each(rows, least[merged])]
    first, last = first[chosen], last[chosen]
    return Combinations(
        (start[first] + end[last]) / 2,
        np.where(first == last, np.asarray(depth)[first], mean_depth(first, last)),
        end[last] - start[first],
        np.column_stack([heads[first], stops[last]]),
        rows,
    )


def _search(joins: Mask, strength: Callable[[Rows, Rows], Floats]) -> tuple[Floats, Rows, Rows]:
    """For each defect on the lines, the strength and both ends of the weakest run through it.

    `joins` says whether each defect is within reach of the next, and `strength` rates the runs from
    some first defects to some last ones.
    """
    links = np.arange(len(joins) + 1)
    chain_ends = np.flatnonzero(np.append(~joins, True))
    ahead = chain_ends[np.searchsorted(chain_ends, links)] - links
    by_ahead, at_least = np.argsort(-ahead), np.cumsum(np.bincount(ahead)[::-1])[::-1]
    least, first, last = np.full(len(links), np.inf), links.copy(), links.copy()
    # The weakest run from each link that reaches `span` links further, or more.
    least_from, last_from = least.copy(), links.copy()
    for span in range(ahead.max(), -1, -1):
        starts = by_ahead[: at_least[span]]
        found = strength(starts, starts + span)
        is_weaker = found <= least_from[starts]
        least_from[starts[is_weaker]] = found[is_weaker]
        last_from[starts[is_weaker]] = starts[is_weaker] + span
        starts = starts[least_from[starts] <= least[starts + span]]
        held = starts + span
        least[held], first[held], last[held] = least_from[starts], starts, last_from[starts]
    return least, first, last
