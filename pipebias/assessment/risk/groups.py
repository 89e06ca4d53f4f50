"""Interacting defects, year by year, with each combination as one defect.

The members of a combination lie within centimetres, so they are taken to err and to grow alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pipebias.assessment.risk.defects import Defects, grown
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import LOAD_FIELDS, Floats, Mask, PipeArrays
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.ranges import greatest_covering, greatest_within
from semiempirical import Formula
from semiempirical.clusters import COLLAPSE_INTERACTION, Outlines, collapse_outlines
from semiempirical.cross_sections import CrossSections
from semiempirical.interaction import DNV_INTERACTION, Combinations, combine
from semiempirical.interaction_rule import InteractionRule

_ALONE = -1
# The weakest combination is sought at depths where failure is likely, and not at the mean ones:
# with both the growth variate and the sizing variate at this value.
_LIKELY_VARIATE = np.array([1.2])
_SHALLOWEST_RATIO, _DEEPEST_RATIO = 0.01, 0.9
_SMALLEST_SIZE_MM = 1.0
# A combination that is deeper than all its members by more than rounding has lost metal from both
# sides of the wall. It also grows from both, and so twice as fast.
_DEEPER_THAN_ROUNDING, _FILL_FROM_BOTH_SIDES = 1.001, 2.0
# A combination's side is unknown if more than this share of its length lies on the other side.
_NEGLIGIBLE_SHARE = 1e-4
# Of a millimetre, to which two outlines must agree to be one.
_DECIMALS = 4
_RATED_AT_ONCE = 50_000


class _Rectangles(NamedTuple):
    """Defects by their centres and sizes in mm, in the order of `Defect`'s fields."""

    along: Floats
    around: Floats
    depth: Floats
    length: Floats
    width: Floats


@dataclass(frozen=True)
class Places:
    """Where the defects' centres lie.

    Parameters
    ----------
    along, around : numpy.ndarray
        In mm along the line and round its outer surface, of shape (defects,). NaN is unknown.
    """

    along: Floats
    around: Floats

    def rectangles(self, rows: Rows, pipes: PipeArrays, depth_mm: Floats) -> Floats:
        """Some defects as the array that an interaction rule takes.

        Parameters
        ----------
        rows : numpy.ndarray
            Which defects.
        pipes : PipeArrays
            The lengths and widths of those defects.
        depth_mm : numpy.ndarray
            Their depths.

        Returns
        -------
        numpy.ndarray
            Of shape (rows, 5), in mm and in the order of `Defect`'s fields.
        """
        sizes = (depth_mm, pipes.defect_length_mm, pipes.defect_width_mm)
        return np.column_stack([self.along[rows], self.around[rows], *sizes])


@dataclass(frozen=True)
class Groups:
    """The combinations of a line's defects under one failure mode.

    Parameters
    ----------
    bodies : Defects
        One for each combination. It has the outline, taken back to year 0, and the members' depths
        and rates averaged by their lengths.
    members : list of numpy.ndarray
        For each combination, the rows of its defects.
    of : numpy.ndarray
        Of shape (defects, years): the number of the defect's weakest combination, or -1 for none.
    fill, excess_mm : numpy.ndarray
        Of shape (defects, years): that combination's depth is `fill` times its body's average
        depth, plus `excess_mm`.
    """

    bodies: Defects
    members: list[Rows]
    of: NDArray[np.int32]
    fill: NDArray[np.float32]
    excess_mm: NDArray[np.float32]


def standard_rule(load: Load | FailureMode) -> InteractionRule:
    """The rule by which a list's defects are combined in a failure mode, whatever the formula."""
    return COLLAPSE_INTERACTION if failure_mode(load).is_buckling else DNV_INTERACTION


def chains(
    defects: Defects, places: Places, load: Load | FailureMode, settings: Settings
) -> list[Rows]:
    """Split the line into runs of defects, between which nothing interacts by the last year.

    Parameters
    ----------
    defects : Defects
        The line's defects.
    places : Places
        Where they lie. One with no distance is in no run.
    load : {"collapse", "burst"} or FailureMode
        The failure mode, whose standard rule gives the reach.
    settings : Settings
        They give the growth in length, and whether the tool's tolerance is added to it.

    Returns
    -------
    list of numpy.ndarray
        The rows of each run of two or more, in the order of the defects' starts.
    """
    pipes = grown(defects.pipes, settings.years, settings)
    tolerance = settings.length_tolerance_mm if settings.add_tolerance else 0.0
    length = pipes.defect_length_mm + tolerance
    rows = np.flatnonzero(np.isfinite(places.along + length))
    rows = rows[np.argsort((places.along - length / 2)[rows], kind="stable")]
    reach = standard_rule(load).axial_reach(pipes.diameter_mm, pipes.thickness_mm)
    is_apart = _gaps(places.along[rows], length[rows]) >= reach[rows].max(initial=0)
    return [run for run in np.split(rows, 1 + np.flatnonzero(is_apart)) if len(run) > 1]


def find_groups(defects: Defects, places: Places, formula: Formula, settings: Settings) -> Groups:
    """Find each defect's weakest combination in each year.

    Parameters
    ----------
    defects : Defects
        The line's defects.
    places : Places
        Where they lie.
    formula : Formula
        Its failure mode gives the rule. In collapse, it also picks the weakest of rival rectangles.
    settings : Settings
        They give the years, and the growth in length and width.

    Returns
    -------
    Groups
    """
    mode, found = formula.failure_mode, _GroupsBuilder(defects, settings)
    if runs := chains(defects, places, mode, settings):
        if standard_rule(mode) is DNV_INTERACTION:
            _combine_for_burst(found, np.concatenate(runs), places)
        else:
            _combine_for_collapse(found, runs, places, formula)
    return found.groups(formula)


def shared_with_another(groups: Groups, pf: Floats) -> Mask:
    """Whether a defect's combination is counted with another member, which is likelier to fail.

    Both the defects' probabilities `pf` and the answer have the shape (defects, years).
    """
    found = np.zeros(pf.shape, bool)
    for year, numbers in enumerate(groups.of.T):
        rows = np.flatnonzero(numbers != _ALONE)
        rows = rows[np.lexsort((-pf[rows, year], numbers[rows]))]
        found[rows[1:], year] = np.diff(numbers[rows]) == 0
    return found


class _GroupsBuilder:
    """Collects combinations as they turn up, and keeps each set of members once."""

    def __init__(self, defects: Defects, settings: Settings) -> None:
        self.defects, self.settings = defects, settings
        shape = (len(defects), settings.years + 1)
        self.of = np.full(shape, _ALONE, np.int32)
        self.fill, self.excess_mm = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        self._numbers: dict[bytes, int] = {}
        self._members: list[Rows] = []
        self._lengths_mm: list[float] = []
        self._widths_mm: list[float] = []

    def number(self, members: Rows, year: int, length_mm: float, width_mm: float) -> int:
        """The number of the combination of these members. A new one gets this year's outline."""
        members = np.sort(members)
        number = self._numbers.setdefault(members.tobytes(), len(self._members))
        if number == len(self._members):
            self._members.append(members)
            self._lengths_mm.append(length_mm - self.settings.length_rate_mm_per_year * year)
            self._widths_mm.append(width_mm - self.settings.width_rate_mm_per_year * year)
        return number

    def groups(self, formula: Formula) -> Groups:
        """What was collected. Each body takes the pipe and the pressures of its thinnest member."""
        defects, pipes, weights = self.defects, self.defects.pipes, self._length_weights()
        thinnest = [rows[pipes.thickness_mm[rows].argmin()] for rows in self._members]
        bodies = defects.select(np.array(thinnest, np.intp))
        internal = weights @ pipes.is_internal
        is_on_both_sides = np.minimum(internal, 1 - internal) > _NEGLIGIBLE_SHARE
        outline = replace(
            bodies.pipes,
            defect_length_mm=np.maximum(self._lengths_mm, _SMALLEST_SIZE_MM),
            defect_width_mm=np.maximum(self._widths_mm, _SMALLEST_SIZE_MM),
            is_side_unknown=(weights @ pipes.is_side_unknown > 0) | is_on_both_sides,
        )
        if formula.failure_mode.is_buckling:
            # A combination has no one angle to the ovality, so it is judged at the weakest.
            outline = replace(
                outline,
                ovality_angle_deg=np.full(len(bodies), np.nan),
                is_on_major_axis=np.zeros(len(bodies), bool),
            )
        if formula.held_loads and self._members:
            outline = self._with_severest_loads(outline, formula)
        averaged = ("depth_mm", "depth_deviation_mm", "rates", "correlation")
        means = {name: weights @ getattr(defects, name) for name in averaged}
        bodies = replace(bodies, pipes=outline, **means)
        return Groups(bodies, self._members, self.of, self.fill, self.excess_mm)

    def _with_severest_loads(self, outline: PipeArrays, formula: Formula) -> PipeArrays:
        """Each outline with the held loads of the member under which it is weakest."""
        # A combination has no one angle to the bending.
        pipes = replace(self.defects.pipes, bending_angle_deg=np.array(np.nan))
        sizes = np.array([len(rows) for rows in self._members])
        body_of = np.repeat(np.arange(len(sizes)), sizes)
        members = pipes.select(np.concatenate(self._members))
        loads = {name: getattr(members, name) for name in LOAD_FIELDS}
        trials = replace(outline.select(body_of), **loads)
        by_body_and_pressure = np.lexsort((formula.pressure(trials), body_of))
        return trials.select(by_body_and_pressure[np.cumsum(sizes) - sizes])

    def _length_weights(self) -> sparse.csr_array:
        """Of shape (combinations, defects): each member's share of the members' lengths."""
        listed = np.concatenate([np.empty(0, np.intp), *self._members])
        starts = np.cumsum([0, *map(len, self._members)])
        shape = (len(self._members), len(self.defects))
        lengths = self.defects.pipes.defect_length_mm[listed]
        weights = sparse.csr_array((lengths, listed, starts), shape)
        return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def _gaps(centres: Floats, lengths: Floats) -> Floats:
    """Between each defect but the first, and all before it. They are in order of their starts."""
    return (centres - lengths / 2)[1:] - np.maximum.accumulate(centres + lengths / 2)[:-1]


def _likely_depths(defects: Defects, last_year: int) -> Floats:
    """The depths in mm at which combinations are sought, of shape (defects, years)."""
    path = defects.paths(_LIKELY_VARIATE, _LIKELY_VARIATE)
    depth = path.depth_mm + path.rate_mm_per_year * np.arange(last_year + 1)
    wall = defects.pipes.thickness_mm[:, None]
    return np.clip(depth, _SHALLOWEST_RATIO * wall, _DEEPEST_RATIO * wall)


def _combine_for_burst(found: _GroupsBuilder, rows: Rows, places: Places) -> None:
    """Apply DNV's rule to these defects, all at once, in every year."""
    defects, settings = found.defects.select(rows), found.settings
    for year, likely_depth in enumerate(_likely_depths(defects, settings.years).T):
        pipes = grown(defects.pipes, year, settings)
        rectangles = places.rectangles(rows, pipes, likely_depth)
        weakest = combine(
            rectangles,
            pipes.diameter_mm,
            pipes.thickness_mm,
            pipes.is_internal,
            pipes.is_side_unknown,
        )
        combined = np.flatnonzero(weakest.sizes > 1)
        if not len(combined):
            continue
        # Several lines see one wide loss alike, and it must count only once.
        outlines = weakest.colony, weakest.axial_mm, weakest.length_mm, weakest.depth_mm
        alike = np.column_stack(outlines)[combined].round(_DECIMALS)
        _, firsts, outline_of = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        firsts, outline_of = combined[firsts], outline_of.ravel()
        spans: list[list[Rows]] = [[] for _ in firsts]
        seen = np.unique(weakest.spans[combined] @ [len(weakest.listed), 1], return_index=True)[1]
        for index, span in zip(
            outline_of[seen], weakest.spans[combined[seen]].tolist(), strict=True
        ):
            spans[index].append(weakest.listed[slice(*span)])
        widths = widest_sections(rectangles, pipes.diameter_mm, weakest, firsts)
        numbers, fills, excesses = (np.empty(len(firsts)) for _ in range(3))
        for index, (listed, row) in enumerate(zip(spans, firsts, strict=True)):
            members = np.unique(np.concatenate(listed)) if len(listed) > 1 else listed[0]
            parts = _Rectangles(*rectangles[members].T)
            length, depth = weakest.length_mm[row], weakest.depth_mm[row]
            if depth > _DEEPER_THAN_ROUNDING * parts.depth.max():
                fill = _FILL_FROM_BOTH_SIDES
            else:
                fill = weakest.covered_mm[row] / length
            # This is NaN if a member's width is, and the weakest is then taken.
            width = np.maximum(widths[index], parts.width.max())
            numbers[index] = found.number(rows[members], year, length, width)
            fills[index] = fill
            excesses[index] = depth - fill * (parts.depth @ parts.length) / parts.length.sum()
        where = rows[combined], year
        found.of[where] = numbers[outline_of]
        found.fill[where], found.excess_mm[where] = fills[outline_of], excesses[outline_of]


def widest_sections(
    rectangles: Floats, diameter_mm: Floats, weakest: Combinations, rows: Rows
) -> Floats:
    """For the combinations of some defects, the most arc in mm that their colony takes along them.

    A defect with no clock position may lie beside all the others, so its width adds to theirs.
    One with no width may go all round.
    """
    along, around, _, length, width = rectangles.T
    colony, circumference = weakest.colony, np.pi * diameter_mm
    # The colonies are laid end to end, since two of them may lie abreast.
    low, high = np.full((2, colony.max() + 1), [[np.inf], [-np.inf]])
    np.minimum.at(low, colony, along - length / 2)
    np.maximum.at(high, colony, along + length / 2)
    shift = (np.cumsum(high - low + _SMALLEST_SIZE_MM) - high)[colony]
    arc, is_placed = np.fmin(width / circumference, 1), ~np.isnan(around)
    sections = CrossSections.of(
        along + shift - length / 2,
        along + shift + length / 2,
        np.nan_to_num(around) / circumference,
        arc,
    )
    covered = sections.shares(is_placed).covered
    unplaced = (sections.end - sections.start) * ~is_placed[sections.rows]
    covered += np.bincount(sections.slices, unplaced, len(covered))
    middle, half = (weakest.axial_mm + shift)[rows], weakest.length_mm[rows] / 2
    share = sections.greatest(covered, middle - half, middle + half)
    return np.minimum(share, 1) * circumference[rows]


def _combine_for_collapse(
    found: _GroupsBuilder, runs: list[Rows], places: Places, formula: Formula
) -> None:
    """Apply the rule for collapse to each run, in year 0 and again whenever a gap closes."""
    settings, pipes = found.settings, found.defects.pipes
    depths = _likely_depths(found.defects, settings.years)
    reach = COLLAPSE_INTERACTION.axial_reach(pipes.diameter_mm, pipes.thickness_mm)
    # Runs are out of each other's reach, so those of one year and one pipe are taken together.
    batches: dict[tuple[int, float, float], list[Rows]] = {}
    for rows in runs:
        diameter, wall = pipes.diameter_mm[rows].max(), pipes.thickness_mm[rows].min()
        gaps = _gaps(places.along[rows], pipes.defect_length_mm[rows])
        for year in _years_of_change(gaps, reach[rows].max(), settings):
            batches.setdefault((year, diameter, wall), []).append(rows)
    for (year, diameter, wall), batch in sorted(batches.items(), key=lambda each: each[0]):
        rows = np.concatenate(batch)
        now = grown(pipes.select(rows), year, settings)
        depth = np.minimum(depths[rows, year], _DEEPEST_RATIO * wall)
        parts = _Rectangles(*places.rectangles(rows, now, depth).T)
        is_placed = np.isfinite(parts.around + parts.width)
        # Those that lack a clock position or a width are put in line with each other.
        parts = parts._replace(around=np.where(is_placed, parts.around, 0))
        rectangles = np.nan_to_num(np.column_stack(parts), nan=_SMALLEST_SIZE_MM)
        outlines = collapse_outlines(rectangles, diameter, wall)
        found.of[rows, year:] = _ALONE
        # A later one overwrites an earlier one, so each defect is left with its weakest.
        for box, inside in _weakest_last(outlines, parts, now, formula):
            members, lengths = rows[inside], parts.length[inside]
            # Unless every member has a place, the width is unknown and the weakest is taken.
            known_width = outlines.width[box] if is_placed[inside].all() else np.nan
            box_depth, box_length = outlines.depth[box], outlines.length[box]
            number = found.number(members, year, box_length, known_width)
            mean_depth = parts.depth[inside] @ lengths / lengths.sum()
            # As the members lengthen, they fill more of the outline.
            growth = settings.length_rate_mm_per_year * np.arange(settings.years + 1 - year)
            fuller = (1 + growth / lengths.mean()) / (1 + growth / box_length)
            found.of[members, year:] = number
            found.fill[members, year:] = np.minimum(box_depth / mean_depth * fuller, 1)
            found.excess_mm[members, year:] = max(box_depth - mean_depth, 0)


def _years_of_change(gaps_mm: Floats, reach_mm: float, settings: Settings) -> list[int]:
    """Year 0, and each year in which one of these gaps has closed to the reach of interaction."""
    if not (rate := settings.length_rate_mm_per_year):
        return [0]
    closed = np.floor((gaps_mm - reach_mm) / rate) + 1
    return sorted({0, *(int(year) for year in closed if 0 < year <= settings.years)})


def _weakest_last(
    outlines: Outlines, parts: _Rectangles, pipes: PipeArrays, formula: Formula
) -> Iterator[tuple[int, Rows]]:
    """Each outline that is the weakest for some defect, with its two or more members.

    The defects are in the order of their starts. An outline is rated in its first member's pipe.
    """
    start, end = parts.along - parts.length / 2, parts.along + parts.length / 2
    first = np.searchsorted(np.maximum.accumulate(end), outlines.low, "right")
    stop = np.searchsorted(start, outlines.high)
    shared = np.flatnonzero(stop - first > 1)
    if not len(shared):
        return
    pressure = np.empty(len(shared))
    for part in np.array_split(np.arange(len(shared)), 1 + len(shared) // _RATED_AT_ONCE):
        boxes = shared[part]
        pressure[part] = formula.equation(
            replace(
                pipes.select(first[boxes]),
                defect_depth_mm=outlines.depth[boxes],
                defect_length_mm=outlines.length[boxes],
                defect_width_mm=outlines.width[boxes],
                ovality_angle_deg=np.array(np.nan),
                is_on_major_axis=np.array(False),
            )
        )
    ranked = shared[np.argsort(-pressure, kind="stable")]
    edges = np.unique(np.append(start, end))
    reached = (
        np.searchsorted(edges[1:], outlines.low[ranked], "right"),
        np.searchsorted(edges[:-1], outlines.high[ranked]),
    )
    ranks = greatest_covering(np.arange(1, len(ranked) + 1), *reached, len(edges))
    own = np.searchsorted(edges, start)
    chosen = np.unique(
        greatest_within(ranks, own, np.maximum(np.searchsorted(edges, end), own + 1))
    )
    for box in ranked[chosen[chosen > 0] - 1].tolist():
        near = np.arange(first[box], stop[box])
        if len(members := near[end[near] > outlines.low[box]]) > 1:
            yield box, members
