"""DNV-RP-F101's combination of defects that interact in burst, for a whole list at once.

Defects whose edges lie within 2√(Dt) along the pipe and π√(Dt) around it form a colony. A line
along the colony, at any angle, takes the defects within π√(Dt) of it. Those that overlap or touch
on a line become one, as deep as the deepest. Any run of neighbours on a line is one defect, whose
length includes the gaps and whose depth is Σ(d l) over that length.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect, enclose_defects
from pipemodel.ranges import Rows, greatest_within
from semiempirical.cross_sections import TOUCH_MM, each_with
from semiempirical.interaction_rule import CombinedDefect, InteractionRule
from semiempirical.ng18 import dnv_bulging, remaining_strength
from semiempirical.weakest_runs import Segments, weakest_through_each

# A colony whose lines times its defects would pass this gets evenly spaced lines instead.
_MOST_PROJECTIONS = 20_000
_ROUNDING = 1e-9
# The parts of a chain are tried in lengths that rise by this factor, from this share of √(Dt).
_LENGTH_STEP, _SHORTEST_PART = 1.01, 0.05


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
    colony : numpy.ndarray
        The number of each defect's colony, from 0.
    covered_mm : numpy.ndarray
        The combination's length without its gaps.
    """

    axial_mm: Floats
    depth_mm: Floats
    length_mm: Floats
    spans: Rows
    """Where each one's members start and stop in `listed`."""
    listed: Rows
    colony: Rows
    covered_mm: Floats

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
    defects: Floats,
    diameter_mm: ArrayLike,
    thickness_mm: ArrayLike,
    is_internal: ArrayLike = False,
    is_side_unknown: ArrayLike = False,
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
    is_side_unknown : array_like of bool
        Such a defect lies opposite any that it overlaps whose side is known. Those of unknown side
        share one side, since the boxes of one loss often overlap.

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
    if not len(defects):
        none, no_rows = np.empty(0), np.empty(0, np.intp)
        return Combinations(none, none, none, np.empty((0, 2), np.intp), no_rows, no_rows, none)
    return _weakest_runs(
        _projected(defects, diameter_mm, thickness_mm, is_internal, is_side_unknown)
    )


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
        Each has the width of its whole colony. DNV's formula does not use it, but its bias does.
    """
    found = combine(defects, diameter_mm, thickness_mm)
    rows = np.unique(found.spans, axis=0, return_index=True)[1]
    rows = rows[found.sizes[rows] > 1]
    around, width = _colony_arcs(defects, found.colony, math.pi * diameter_mm)[found.colony].T
    boxes = np.column_stack((found.axial_mm, around, found.depth_mm, found.length_mm, width))
    return [
        CombinedDefect(Defect(*boxes[row].tolist()), found.listed[slice(*found.spans[row])])
        for row in rows.tolist()
    ]


def burst_parts(defects: Floats, diameter_mm: float, thickness_mm: float) -> Floats:
    """Rectangles within one of which every stretch of every run fits, wherever it starts and ends.

    For each length of a fixed series, the stretch that loses most area is taken, with its depth
    and length rounded up by one step. So no rectangle shrinks when loss is added.

    Parameters
    ----------
    defects, diameter_mm, thickness_mm
        As for `burst_rectangles`.

    Returns
    -------
    numpy.ndarray
        Depths, lengths and widths in mm, of shape (rectangles, 3).
    """
    lines = _projected(defects, diameter_mm, thickness_mm, False, False)
    start, end, area = lines.segments.start_mm, lines.segments.end_mm, lines.segments.area_mm2
    opens = np.append(True, ~lines.segments.joins)
    heads, chain = np.flatnonzero(opens), np.cumsum(opens) - 1
    arcs = _colony_arcs(defects, lines.colony, math.pi * diameter_mm)
    width = arcs[lines.colony[lines.rows[lines.heads[heads]]], 1]
    deepest = np.maximum.reduceat(lines.depth_mm, heads)
    whole = np.maximum.reduceat(end, heads) - start[heads]
    # The chains are laid end to end, so that one running area serves them all.
    low = np.cumsum(whole + 1) - whole
    start, end = (each + (low - start[heads])[chain] for each in (start, end))
    running = np.column_stack((start, end)).ravel(), np.repeat(area, 2)[1:-1]
    length = _SHORTEST_PART * math.sqrt(diameter_mm * thickness_mm)
    is_alone = np.bincount(chain) == 1
    found = [
        np.column_stack((deepest, np.where(is_alone, whole, np.minimum(whole, length)), width))
    ]
    while len(rows := np.flatnonzero((~is_alone & (whole > length))[chain])):
        longer, own = _LENGTH_STEP * length, chain[rows]
        # The greatest loss is in a stretch that starts or ends with a segment.
        ahead = np.interp(np.minimum(start[rows] + longer, (low + whole)[own]), *running)
        behind = np.interp(np.maximum(end[rows] - longer, low[own]), *running)
        firsts = np.flatnonzero(np.diff(own, prepend=-1))
        lost = np.maximum.reduceat(np.maximum(ahead - area[rows], area[rows + 1] - behind), firsts)
        own = own[firsts]
        sizes = np.minimum(lost / length, deepest[own]), np.minimum(longer, whole[own]), width[own]
        found.append(np.column_stack(sizes))
        length = longer
    return np.vstack(found)


DNV_INTERACTION = InteractionRule("DNV's combination", axial_reach, burst_rectangles, burst_parts)


def _colony_arcs(defects: Floats, colony: Rows, circumference: float) -> Floats:
    """The centre and the width in mm of the arc that encloses each colony; shape (colonies, 2)."""
    order, counts = np.argsort(colony, kind="stable"), np.bincount(colony)
    starts = np.cumsum(counts) - counts
    arcs = defects[order[starts]][:, [1, 4]]
    for number in np.flatnonzero(counts > 1):
        members = order[starts[number] : starts[number] + counts[number]]
        box = enclose_defects(defects[members], circumference)
        arcs[number] = box.circumferential_mm, box.defect_width_mm
    return arcs


class _Lines(NamedTuple):
    """The defects as the projection lines see them."""

    colony: Rows
    """By defect."""
    rows: Rows
    """The defects, once for each line that takes them, in their order along the lines."""
    heads: Rows
    """Where each segment's defects start in `rows`."""
    depth_mm: Floats
    """By segment."""
    segments: Segments


def _projected(
    defects: Floats,
    diameter_mm: ArrayLike,
    thickness_mm: ArrayLike,
    is_internal: ArrayLike,
    is_side_unknown: ArrayLike,
) -> _Lines:
    """Draw each colony's lines, and merge what overlaps on each into one segment."""
    along, around, depth, length, width = defects.T
    diameter, wall = (np.broadcast_to(each, depth.shape) for each in (diameter_mm, thickness_mm))
    half = np.maximum(length / 2, TOUCH_MM)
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
    colony = _colonies(placed)
    rows, lines = _project(placed, colony)
    order, heads = _merge_overlaps(placed, rows, lines, -TOUCH_MM / 2)
    rows, lines = rows[order], lines[order]
    start, end = placed.start[rows[heads]], np.maximum.reduceat(placed.end[rows], heads)
    wall, shell_length, reach = (
        np.minimum.reduceat(each[rows], heads)
        for each in (placed.wall, placed.shell_length, placed.axial_reach)
    )
    # The two sides' depths add only where they overlap, and not where they just touch.
    order, overlaps = _merge_overlaps(placed, rows, lines, TOUCH_MM / 2)
    internal, unknown = np.asarray(is_internal, bool), np.asarray(is_side_unknown, bool)
    inside, outside, either = (
        np.maximum.reduceat((depth * side)[rows[order]], overlaps)
        for side in (internal & ~unknown, ~internal & ~unknown, unknown)
    )
    both = np.maximum(inside + outside, either + np.maximum(inside, outside))
    merged = np.maximum.reduceat(both, np.searchsorted(overlaps, heads))
    area = np.append(0, np.cumsum(merged * (end - start)))
    joins = (np.diff(lines[heads]) == 0) & (start[1:] - end[:-1] < reach[:-1])
    return _Lines(
        colony, rows, heads, merged, Segments(start, end, area, joins, wall, shell_length)
    )


def _turns_apart(first: Floats, second: Floats) -> Floats:
    return np.abs((first - second + 0.5) % 1 - 0.5)


def _colonies(placed: _PlacedDefects) -> Rows:
    """The number of each defect's colony: the defects that are linked by being within reach."""
    one, other = map(np.concatenate, zip(*_links(placed), strict=True))
    links = coo_array((np.ones(len(one)), (one, other)), shape=(len(placed.start),) * 2)
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)


def _links(placed: _PlacedDefects) -> Iterator[tuple[Rows, Rows]]:
    """Pairs of defects that lie in one colony: enough to join it, and far fewer than all.

    The pipe is cut into sectors that are narrower than the reach. The defects centred in a sector
    are in reach round the pipe, so they form chains by their axial gaps alone. Any other defect
    reaches a chain if it reaches one of the two members that stick out furthest to the sides.
    """
    order = np.argsort(placed.start, kind="stable")
    angle, half_angle = placed.angle[order] % 1, placed.half_angle[order]
    # In this order, each defect reaches along the pipe to those after it and before its stop.
    stops = np.searchsorted(placed.start[order], (placed.end + placed.axial_reach)[order])
    sectors = (angle * (1 // placed.angular_reach.min() + 2)).astype(np.intp)
    for sector in np.unique(sectors):
        inside, outside = np.flatnonzero(sectors == sector), np.flatnonzero(sectors != sector)
        joins = inside[1:] < np.maximum.accumulate(stops[inside])[:-1]
        yield order[inside[:-1][joins]], order[inside[1:][joins]]
        chain = np.append(0, np.cumsum(~joins))
        bounds = np.flatnonzero(np.diff(chain, prepend=-1, append=-1))
        low, high = np.searchsorted(inside, outside), np.searchsorted(inside, stops[outside])
        outside, low, high = (each[low < high] for each in (outside, low, high))
        owners, steps = each_with(chain[high - 1] - chain[low] + 1)
        one, met = outside[owners], chain[low][owners] + steps
        in_reach = np.maximum(low[owners], bounds[met]), np.minimum(high[owners], bounds[met + 1])
        for side in (-1, 1):
            by_extent = np.argsort((side * angle + half_angle)[inside])
            other = inside[by_extent[greatest_within(np.argsort(by_extent), *in_reach)]]
            gap = _turns_apart(angle[one], angle[other]) - (half_angle[one] + half_angle[other])
            near = gap < placed.angular_reach[order[one]]
            yield order[one[near]], order[other[near]]


def _least_of_each(groups: Rows, *keys: Floats) -> Rows:
    """For groups 0, 1, 2..., the position of the least key. The last key counts first."""
    order = np.lexsort((*keys, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def _project(placed: _PlacedDefects, colony: Rows) -> tuple[Rows, Rows]:
    """Each defect once for every line that takes it, and that line's number."""
    seen_within = placed.half_angle + placed.angular_reach
    owner, angle = _line_angles(placed, colony, seen_within)
    counts = np.bincount(owner)
    rows, step = each_with(counts[colony])
    lines = (np.cumsum(counts) - counts)[colony[rows]] + step
    taken = _turns_apart(placed.angle[rows], angle[lines]) <= seen_within[rows] + _ROUNDING
    return rows[taken], lines[taken]


def _line_angles(placed: _PlacedDefects, colony: Rows, seen_within: Floats) -> tuple[Rows, Floats]:
    """The colony and the angle in turns of each line, in the order of the colonies.

    As a line moves round the pipe, it takes up defects and lets them go. It holds most where it is
    about to let one go, having just taken one up. The lines at those angles stand for all others.
    """
    rows = np.flatnonzero(seen_within < 0.5)
    angle = (placed.angle[rows] + np.array([[-1], [1]]) * seen_within[rows]).ravel() % 1
    owner = np.tile(colony[rows], 2)
    order = np.lexsort((angle, owner))
    owner, angle, lets_go = owner[order], angle[order], order >= len(rows)
    before = np.arange(len(order)) - 1
    before[np.flatnonzero(np.diff(owner, prepend=-1))] = np.flatnonzero(np.diff(owner, append=-1))
    is_line = lets_go & ~lets_go[before]

    sizes, deepest = np.bincount(colony), _least_of_each(colony, placed.start, -placed.depth)
    counts = np.bincount(owner[is_line], minlength=len(sizes))
    even_counts = np.ceil(1 / placed.angular_reach[deepest]).astype(np.intp)
    is_even = (counts * sizes > _MOST_PROJECTIONS) & (counts > even_counts)
    is_line &= ~is_even[owner]
    # Even lines start at the deepest defect, so that turning the pipe changes nothing.
    even, step = each_with(np.where(is_even, even_counts, counts == 0))
    owner = np.append(owner[is_line], even)
    angle = np.append(angle[is_line], placed.angle[deepest[even]] + step / even_counts[even])
    order = np.argsort(owner, kind="stable")
    return owner[order], angle[order]


def _merge_overlaps(
    placed: _PlacedDefects, rows: Rows, lines: Rows, inset_mm: float
) -> tuple[Rows, Rows]:
    """The order of the projections along their lines, and where each overlapping set starts."""
    edges = np.concatenate([placed.start[rows] + inset_mm, placed.end[rows] - inset_mm])
    sweep = np.lexsort((edges, np.tile(lines, 2)))
    opens = sweep < len(rows)
    covering = np.cumsum(np.where(opens, 1, -1))
    return sweep[opens], np.flatnonzero(covering[opens] == 1)


def _weakest_runs(lines: _Lines) -> Combinations:
    """Rate every run on every line, and give each defect its weakest."""
    colony, rows, heads, depth, segments = lines
    start, end = segments.start_mm, segments.end_mm
    least, first, last = weakest_through_each(segments, _strength)
    stops = np.append(heads[1:], len(rows))
    merged = np.repeat(np.arange(len(heads)), stops - heads)
    chosen = merged[_least_of_each(rows, least[merged])]
    first, last = first[chosen], last[chosen]
    covered = np.append(0, np.cumsum(end - start))
    return Combinations(
        (start[first] + end[last]) / 2,
        np.where(first == last, depth[first], segments.mean_depth(first, last)),
        end[last] - start[first],
        np.column_stack([heads[first], stops[last]]),
        rows,
        colony,
        covered[last + 1] - covered[first],
    )


def _strength(length: Floats, depth: Floats) -> Floats:
    """The remaining strength factor, from L / √(Dt) and d/t. It is zero through the wall."""
    return remaining_strength(np.minimum(depth, 1), dnv_bulging(length**2) + 1e-15)
