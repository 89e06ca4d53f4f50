"""The one equivalent defect that a formula is given in place of a scan or of several defects."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.corrosion import Defect, enclose_defects, river_bottom
from pipemodel.errors import located
from pipemodel.messages import Message, mm
from pipemodel.pipe import Pipe
from pipemodel.ranges import Rows
from semiempirical.cross_sections import CrossSections
from semiempirical.envelope import ANGLES, SIZES, undominated, weakest_within
from semiempirical.guarded import evaluate
from semiempirical.held_loads import HELD_LOADS, carries_any, other_loads, without_loads

if TYPE_CHECKING:
    from semiempirical.formula import Formula

Resize = Callable[[Defect, int], Defect]
"""Changes one rectangle of the pipe at a position, before the rectangles are combined."""
Rate = Callable[[PipeArrays, int], Floats]
"""Gives a pressure for rectangles, of any shape, on the pipe at a position."""

_ROUNDING = 1e-9
# Pieces that leave no more than this share of their enclosing rectangle sound are that rectangle.
_SLIVERS = 1e-3
_MEMBERS_NAMED = 8


@dataclass(frozen=True)
class EquivalentDefect:
    """The rectangle on which a formula rates a pipe, and how it was found.

    Parameters
    ----------
    method : str
        How it was found, such as "the enclosing rectangle".
    defect_depth_mm, defect_length_mm, defect_width_mm : float
        Its sizes.
    members : tuple of int
        The rectangles that it combines, counted from 1. There are none if no rule chose them.
    """

    method: str
    defect_depth_mm: float
    defect_length_mm: float
    defect_width_mm: float
    members: tuple[int, ...] = ()

    def describe(self) -> Message:
        """What was rated, for the user."""
        named = ", ".join(map(str, self.members[:_MEMBERS_NAMED]))
        if (more := len(self.members) - _MEMBERS_NAMED) > 0:
            named += f" and {more:,} more"
        noun = "defects" if len(self.members) > 1 else "defect"
        return Message(
            "judged on {}{}: {:.4g} deep, {} long, {} wide",
            self.method,
            f" ({noun} {named})" if named else "",
            mm(self.defect_depth_mm),
            mm(round(self.defect_length_mm, 1)),
            mm(round(self.defect_width_mm, 1)),
        )


class EquivalentPipes(NamedTuple):
    """Pipes as a formula sees them."""

    pipes: PipeArrays
    defects: list[EquivalentDefect | None]
    """For each pipe its equivalent defect, if it needed one."""
    judged: PipeArrays
    """The pipes on which to judge validity. They have the rectangle within which the equivalent
    defect was found, at the loss's greatest depth: a mean must not hide a pit past the limit."""
    rivals: PipeArrays
    """Every rectangle that a lower bound must cover; for a plain defect, itself."""
    owners: Rows
    """The position of each rival's pipe."""


def as_arrays(
    pipes: Sequence[Pipe], defaulted: Sequence[Collection[str]] | None = None
) -> PipeArrays:
    """Pipes as arrays, with the river-bottom profile of each scan or set of defects.

    Such loss has no one centre, so its angles to the ovality, to the bending and to the thinnest
    wall count as unknown, unless it is one rectangle.

    Parameters
    ----------
    pipes, defaulted
        As for `PipeArrays.from_pipes`.

    Returns
    -------
    PipeArrays
        Of shape (pipes,).
    """
    arrays = PipeArrays.from_pipes(pipes, defaulted)
    profiles, angles = arrays.depth_profile.copy(), arrays.ovality_angle_deg.copy()
    is_major, bending = arrays.is_on_major_axis.copy(), arrays.bending_angle_deg.copy()
    thinnest = arrays.eccentricity_angle_deg.copy()
    for index, pipe in enumerate(pipes):
        if loss := pipe.defects or pipe.depth_map:
            profiles[index], angles[index], bending[index] = river_bottom(loss), np.nan, np.nan
            thinnest[index] = np.nan
        if pipe.defects and (box := as_one_rectangle(pipe.defects, math.pi * pipe.diameter_mm)):
            turn = math.degrees(2 * box.circumferential_mm / pipe.diameter_mm)
            angles[index] = (arrays.minor_axis_deg[index] - turn) % 180
            bending[index] = (arrays.bending_angle_deg[index] - turn) % 360
            thinnest[index] = (arrays.eccentricity_angle_deg[index] - turn) % 360
        if loss:
            is_major[index] = angles[index] == 90
    return replace(
        arrays,
        depth_profile=profiles,
        ovality_angle_deg=angles,
        is_on_major_axis=is_major,
        bending_angle_deg=bending,
        eccentricity_angle_deg=thinnest,
    )


def as_one_rectangle(defects: tuple[Defect, ...], circumference: float) -> Defect | None:
    """The rectangle that these are the pieces of, if there is one."""
    if len(defects) == 1:
        return defects[0]
    table, box = np.array(defects, float), enclose_defects(defects, circumference)
    along, around, _, length, width = table[table[:, 2] == box.defect_depth_mm].T
    area = (1 - _SLIVERS) * box.defect_length_mm * box.defect_width_mm
    if length @ width < area:
        return None
    sections = CrossSections.of(
        along - length / 2, along + length / 2, around / circumference, width / circumference
    )
    return (
        box if circumference * sections.shares().covered @ np.diff(sections.edges) > area else None
    )


def equivalent_defects(
    formula: "Formula",
    arrays: PipeArrays,
    pipes: Sequence[Pipe],
    resize: Resize | None = None,
    place: Callable[[int], str] | None = None,
    rate_loaded: Rate | None = None,
) -> EquivalentPipes:
    """Reduce each scan or set of defects to the one defect that a formula can rate.

    It is the weakest rectangle that fits within the enclosing one, or within any of those that the
    formula's interaction rule gives.

    Parameters
    ----------
    formula : Formula
        Its interaction rule, if it has one, combines a set of defects.
    arrays : PipeArrays
        The pipes from `as_arrays`, of shape (pipes,), with any tolerance added.
    pipes : sequence of Pipe
        The same pipes, with their scans and defects.
    resize : callable, optional
        Adds the same tolerance to each rectangle of a set.
    place : callable, optional
        Names the pipe at a position, for an error.
    rate_loaded : callable, optional
        Ranks the rectangles of a pipe under a load that the formula applies, in place of its
        equation. Partial factors change which is the weakest there.

    Returns
    -------
    EquivalentPipes

    Raises
    ------
    InputError
        If a set of defects is too crowded for the formula's interaction rule.
    """
    arrays, count = arrays.select(slice(None)), len(pipes)
    found: list[EquivalentDefect | None] = [None] * count
    rated, judged = (
        {name: np.array(getattr(arrays, name)) for name in names}
        for names in ((*SIZES, *ANGLES), SIZES)
    )
    rivals = list(np.column_stack(list(judged.values()))[:, None])
    for index, pipe in enumerate(pipes):
        if not (pipe.defects or pipe.depth_map):
            continue
        with located(f"{place(index)}, {formula.name}") if place else nullcontext():
            candidates = _candidates(formula, pipe, rivals[index], index, resize)
            own, rate = arrays.select([index]), partial(_pressure, formula)
            if carries_any(own, other_loads(formula.ignored_loads)).item():
                rate = partial(_rate_at, rate_loaded, index) if rate_loaded else rate
                candidates = _with_weakened_parts(candidates, own, rate)
            found[index], weakest, outline = _weakest(formula, own, candidates, rate)
        for name, column in rated.items():
            column[index] = getattr(weakest, name).item()
        for name, size in zip(SIZES[1:], outline[1:], strict=True):
            judged[name][index] = size
        covered = np.vstack((candidates.sizes, candidates.parts))
        rivals[index] = covered[undominated(covered)]
    owners = np.repeat(np.arange(count), [len(each) for each in rivals])
    return EquivalentPipes(
        replace(arrays, **rated),
        found,
        replace(arrays, **judged),
        _with_sizes(arrays.select(owners), np.vstack([np.empty((0, 3)), *rivals])),
        owners,
    )


def pressure_or_zero(formula: "Formula", pipes: PipeArrays) -> Floats:
    """A formula's failure pressure in MPa, which is zero for a defect through the wall."""
    holds = np.broadcast_to(pipes.depth_ratio < 1, pipes.shape)
    pressure = np.zeros(pipes.shape)
    pressure[holds] = formula.pressure(pipes.select(holds))
    return pressure


class _Candidates(NamedTuple):
    """The rectangles that may stand for one pipe's loss, as depths, lengths and widths in mm."""

    method: str
    sizes: Floats
    members: Sequence[Rows | tuple[int, ...]]
    parts: Floats = np.empty((0, 3))
    """Those that only a lower bound covers, unless a held load weakens them."""


def _candidates(
    formula: "Formula", pipe: Pipe, enclosing: Floats, index: int, resize: Resize | None
) -> _Candidates:
    if not pipe.defects or (rule := formula.interaction_rule) is None:
        reads_profile = "depth_profile" in formula.needs
        return _Candidates(
            "the river bottom" if reads_profile else "the enclosing rectangle", enclosing, [()]
        )
    singles = np.array([resize(each, index) if resize else each for each in pipe.defects], float)
    given = singles, pipe.diameter_mm, pipe.thickness_mm
    combined = rule.combine(*given)
    found = _Candidates(
        f"the weakest by {rule.name}",
        np.vstack([singles, *(each.rectangle for each in combined)])[:, 2:],
        [*((row,) for row in range(len(singles))), *(each.members for each in combined)],
    )
    return found._replace(parts=rule.parts(*given)) if rule.parts else found


def _pressure(formula: "Formula", pipes: PipeArrays) -> Floats:
    return evaluate(formula.equation, pipes, formula.name)


def _rate_at(rate: Rate, index: int, pipes: PipeArrays) -> Floats:
    return rate(pipes, index)


def _with_weakened_parts(
    candidates: _Candidates, pipe: PipeArrays, rate: Callable[[PipeArrays], Floats]
) -> _Candidates:
    """Add the parts that the loads weaken, since a rule finds its weakest with no regard to them.

    A short, wide part may govern under a load, though a long neighbour hides it without one.
    """
    parts = candidates.parts[candidates.parts[:, 0] < pipe.thickness_mm]
    if not len(parts):
        return candidates
    pipes = _with_sizes(pipe.select(np.zeros(len(parts), np.intp)), parts)
    parts = parts[rate(pipes) < rate(without_loads(pipes, HELD_LOADS)) * (1 - _ROUNDING)]
    return candidates._replace(
        sizes=np.vstack((candidates.sizes, parts)),
        members=[*candidates.members, *[()] * len(parts)],
    )


def _weakest(
    formula: "Formula",
    pipe: PipeArrays,
    candidates: _Candidates,
    rate: Callable[[PipeArrays], Floats],
) -> tuple[EquivalentDefect, PipeArrays, Floats]:
    """The equivalent defect, the pipe with it, and the sizes of the candidate that it fits in."""
    rows, method = undominated(candidates.sizes), candidates.method
    rivals = _with_sizes(pipe.select(0 * rows), candidates.sizes[rows])
    if "depth_profile" in formula.needs or not 0 < rivals.depth_ratio.max() < 1:
        deepest = int(rivals.defect_depth_mm.argmax())
        row, weakest = rows[deepest], rivals.select([deepest])
    else:
        found = weakest_within(rate, formula, rivals, 0 * rows)
        row, weakest = rows[found.rows.item()], found.pipes
    depth, length, width = [getattr(weakest, name).item() for name in SIZES]
    if [depth, length, width] != candidates.sizes[row].tolist():
        method = f"the weakest rectangle within {method}"
    members = tuple(sorted(int(member) + 1 for member in candidates.members[row]))
    return EquivalentDefect(method, depth, length, width, members), weakest, candidates.sizes[row]


def _with_sizes(pipes: PipeArrays, sizes: Floats) -> PipeArrays:
    return replace(pipes, **dict(zip(SIZES, sizes.T, strict=True)))
