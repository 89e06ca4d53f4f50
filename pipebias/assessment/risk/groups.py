"""Interacting defects, year by year, each combination as one defect.

The members of a combination lie within centimetres, so they are taken to err and to grow alike.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pipebias.assessment.risk.defects import Defects, grown
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import Load
from semiempirical import Formula, clusters
from semiempirical.interaction import combine

# The weakest combination is sought among depths at which failure is likely, not the mean ones.
_LIKELY = np.array([1.2])
_DEEPEST = 0.9


@dataclass(frozen=True)
class Places:
    """The defects' centres in mm, along the line and around it. NaN is unknown."""

    along: Floats
    around: Floats

    def rectangles(self, rows: Rows, pipes: PipeArrays, depth_mm: Floats) -> Floats:
        """Of these rows, whose sizes are given, in the order of `Defect`'s fields."""
        sizes = (depth_mm, pipes.defect_length_mm, pipes.defect_width_mm)
        return np.column_stack([self.along[rows], self.around[rows], *sizes])


@dataclass(frozen=True)
class Groups:
    bodies: Defects
    """For each combination, its outline, and its members' depths and rates averaged by length."""
    members: list[Rows]
    of: NDArray[np.int32]
    """By defect and year, its weakest combination, or -1."""
    fill: NDArray[np.float32]
    excess_mm: NDArray[np.float32]
    """By defect and year: the combination's depth is `fill` x that average + this."""


def chains(defects: Defects, places: Places, load: Load, settings: Settings) -> list[Rows]:
    """Runs of defects along the line, apart from which none can interact by the last year."""
    pipes = grown(defects.pipes, settings.years, settings)
    length = pipes.defect_length_mm + settings.length_tolerance_mm * settings.add_tolerance
    rows = np.flatnonzero(np.isfinite(places.along + length))
    rows = rows[np.argsort((places.along - length / 2)[rows], kind="stable")]
    apart = _gaps(places.along[rows], length[rows]) >= _reach(pipes, load)[rows].max(initial=0)
    return [run for run in np.split(rows, 1 + np.flatnonzero(apart)) if len(run) > 1]


def _gaps(centres: Floats, lengths: Floats) -> Floats:
    """Between each defect and all before it; they are in the order of their starts."""
    return (centres - lengths / 2)[1:] - np.maximum.accumulate(centres + lengths / 2)[:-1]


def _reach(pipes: PipeArrays, load: Load) -> Floats:
    if load == "burst":
        return 2 * np.sqrt(pipes.diameter_mm * pipes.thickness_mm)
    return clusters.interaction_reach(pipes.diameter_mm, pipes.thickness_mm)


class _Found:
    """Combinations as they turn up, each kept once."""

    def __init__(self, defects: Defects, settings: Settings) -> None:
        self.defects, self.settings = defects, settings
        self.numbers: dict[bytes, int] = {}
        self.members: list[Rows] = []
        self.outlines: list[tuple[float, float]] = []
        shape = (len(defects), settings.years + 1)
        self.of = np.full(shape, -1, np.int32)
        self.fill, self.excess = np.zeros(shape, np.float32), np.zeros(shape, np.float32)

    def number(self, members: Rows, year: int, length: float, width: float) -> int:
        members = np.sort(members)
        number = self.numbers.setdefault(members.tobytes(), len(self.members))
        if number == len(self.members):
            self.members.append(members)
            length -= self.settings.length_rate_mm_per_year * year
            width -= self.settings.width_rate_mm_per_year * year
            self.outlines.append((length, width))
        return number

    def groups(self, load: Load) -> Groups:
        defects, pipes = self.defects, self.defects.pipes
        listed = np.concatenate([np.empty(0, np.intp), *self.members])
        starts = np.cumsum([0, *map(len, self.members)])
        shape = (len(self.members), len(defects))
        weights = sparse.csr_array((pipes.defect_length_mm[listed], listed, starts), shape)
        weights = sparse.diags_array(1 / weights.sum(axis=1)) @ weights
        thinnest = [rows[pipes.thickness_mm[rows].argmin()] for rows in self.members]
        bodies = defects.select(np.array(thinnest, np.intp))
        length, width = np.maximum(np.reshape(self.outlines, (-1, 2)), 1.0).T
        internal = weights @ pipes.is_internal
        outline = replace(
            bodies.pipes,
            defect_length_mm=length,
            defect_width_mm=width,
            is_side_unknown=(weights @ pipes.is_side_unknown > 0) | (abs(internal - 0.5) < 0.4999),
        )
        if load == "collapse":
            outline = replace(
                outline,
                ovality_angle_deg=np.full(len(length), np.nan),
                is_on_major_axis=np.zeros(len(length), bool),
            )
        averaged = ("depth_mm", "depth_deviation_mm", "rates", "correlation")
        means = {name: weights @ getattr(defects, name) for name in averaged}
        bodies = replace(bodies, pipes=outline, **means)
        return Groups(bodies, self.members, self.of, self.fill, self.excess)


def find_groups(defects: Defects, places: Places, formula: Formula, settings: Settings) -> Groups:
    found = _Found(defects, settings)
    if runs := chains(defects, places, formula.load, settings):
        if formula.load == "burst":
            _for_burst(found, np.concatenate(runs), places)
        else:
            _for_collapse(found, runs, places, formula)
    return found.groups(formula.load)


def _likely_depths(defects: Defects, years: int) -> Floats:
    """By defect and year."""
    depth, rate = defects.paths(_LIKELY, _LIKELY)
    wall = defects.pipes.thickness_mm[:, None]
    return np.clip(depth + rate * np.arange(years + 1), 0.01 * wall, _DEEPEST * wall)


def _for_burst(found: _Found, rows: Rows, places: Places) -> None:
    defects, settings = found.defects.select(rows), found.settings
    for year, depth in enumerate(_likely_depths(defects, settings.years).T):
        pipes = grown(defects.pipes, year, settings)
        rectangles = places.rectangles(rows, pipes, depth)
        weakest = combine(rectangles, pipes.diameter_mm, pipes.thickness_mm, pipes.is_internal)
        at = np.flatnonzero(weakest.sizes > 1)
        spans, firsts, which = np.unique(
            weakest.spans[at], axis=0, return_index=True, return_inverse=True
        )
        for_each = np.empty((3, len(spans)))
        for index, (span, row) in enumerate(zip(spans.tolist(), at[firsts], strict=True)):
            members = weakest.listed[slice(*span)]
            depths, lengths, widths = rectangles[members, 2:].T
            length, deep = weakest.length_mm[row], weakest.depth_mm[row]
            # Deeper than any member, it has lost metal from both sides, and grows from both.
            fill = 2.0 if deep > 1.001 * depths.max() else min(lengths.sum() / length, 1)
            number = found.number(rows[members], year, length, widths.max())
            for_each[:, index] = number, fill, deep - fill * (depths @ lengths) / lengths.sum()
        where = (rows[at], year)
        found.of[where], found.fill[where], found.excess[where] = for_each[:, which.ravel()]


def _for_collapse(found: _Found, runs: list[Rows], places: Places, formula: Formula) -> None:
    defects, settings = found.defects, found.settings
    pipes, depths = defects.pipes, _likely_depths(defects, settings.years)
    reach, rate = _reach(pipes, "collapse"), settings.length_rate_mm_per_year
    sized = places.rectangles(np.arange(len(defects)), pipes, depths[:, 0])
    for rows in runs:
        diameter, wall = pipes.diameter_mm[rows].max(), pipes.thickness_mm[rows].min()
        for year in _years_of_change(sized[rows], reach[rows].max(), settings):
            rectangles = sized[rows]
            rectangles[:, 2] = np.minimum(depths[rows, year], _DEEPEST * wall)
            rectangles[:, 3:] += year * np.array([rate, settings.width_rate_mm_per_year])
            rectangles[:, 4] = np.minimum(rectangles[:, 4], np.pi * diameter)
            is_placed = np.isfinite(rectangles[:, 1] + rectangles[:, 4])
            rectangles[~is_placed, 1] = 0
            candidates = clusters.collapse_rectangles(
                np.nan_to_num(rectangles, nan=1), diameter, wall
            )
            found.of[rows, year:] = -1
            for box, indices in _weakest_last(candidates, defects, rows[0], formula):
                inside, later = list(indices), np.arange(settings.years + 1 - year)
                members, (depth, lengths, _) = rows[inside], rectangles[inside, 2:].T
                # Without every member's place, the weakest width is taken.
                width = box.defect_width_mm if is_placed[inside].all() else np.nan
                length, mean = box.defect_length_mm, depth @ lengths / lengths.sum()
                fuller = (1 + rate * later / lengths.mean()) / (1 + rate * later / length)
                found.of[members, year:] = found.number(members, year, length, width)
                found.fill[members, year:] = np.minimum(box.defect_depth_mm / mean * fuller, 1)
                found.excess[members, year:] = max(box.defect_depth_mm - mean, 0)


def _years_of_change(rectangles: Floats, reach: float, settings: Settings) -> list[int]:
    """Year 0, and each in which a gap has closed to the reach of interaction."""
    if not (rate := settings.length_rate_mm_per_year):
        return [0]
    closed = np.floor((_gaps(rectangles[:, 0], rectangles[:, 3]) - reach) / rate) + 1
    return sorted({0, *(int(year) for year in closed if 0 < year <= settings.years)})


def _weakest_last(
    candidates: list[clusters.CombinedDefect],
    defects: Defects,
    row: int,
    formula: Formula,
) -> Iterator[tuple[clusters.Defect, tuple[int, ...]]]:
    listed = [member for _, members in candidates for member in members]
    if len(listed) == len(set(listed)):
        return iter(candidates)
    depth, length, width = np.array([box[2:] for box, _ in candidates]).T
    pipes = replace(
        defects.pipes.select([row]),
        defect_depth_mm=depth,
        defect_length_mm=length,
        defect_width_mm=width,
    )
    return (candidates[index] for index in np.argsort(-formula.equation(pipes)))


def shared_with_another(groups: Groups, pf: Floats) -> Mask:
    """By defect and year: its combination is counted with a member that is likelier to fail."""
    found = np.zeros(pf.shape, bool)
    for year, of in enumerate(groups.of.T):
        rows = np.flatnonzero(of >= 0)
        rows = rows[np.lexsort((-pf[rows, year], of[rows]))]
        found[rows[1:], year] = np.diff(of[rows]) == 0
    return found
