"""The one equivalent defect that a formula is given in place of a scan or of several defects."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.corrosion import Defect, river_bottom
from pipemodel.errors import located
from pipemodel.messages import Message, mm
from pipemodel.pipe import Pipe

if TYPE_CHECKING:
    from semiempirical.formula import Formula

Resize = Callable[[Defect, int], Defect]
"""Changes one rectangle of the pipe at a position, before the rectangles are combined."""

_SIZES = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")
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
    """Pipes as a formula sees them, and for each its equivalent defect, if it needed one."""

    pipes: PipeArrays
    defects: list[EquivalentDefect | None]


def as_arrays(
    pipes: Sequence[Pipe], defaulted: Sequence[Collection[str]] | None = None
) -> PipeArrays:
    """Pipes as arrays, with the river-bottom profile of each scan or set of defects.

    Such loss has no one centre, so its angles to the ovality, to the bending and to the thinnest
    wall count as unknown.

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
        if pipe.defects and len(pipe.defects) == 1:
            turn = math.degrees(2 * pipe.defects[0].circumferential_mm / pipe.diameter_mm)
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


def equivalent_defects(
    formula: "Formula",
    arrays: PipeArrays,
    pipes: Sequence[Pipe],
    resize: Resize | None = None,
    place: Callable[[int], str] | None = None,
) -> EquivalentPipes:
    """Reduce each scan or set of defects to the one defect that a formula can rate.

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

    Returns
    -------
    EquivalentPipes

    Raises
    ------
    InputError
        If a set of defects is too crowded for the formula's interaction rule.
    """
    found: list[EquivalentDefect | None] = [None] * len(pipes)
    for index, pipe in enumerate(pipes):
        if pipe.defects or pipe.depth_map:
            with located(f"{place(index)}, {formula.name}") if place else nullcontext():
                found[index] = _equivalent_defect(formula, arrays, pipe, index, resize)
    sizes = {name: np.array(np.broadcast_to(getattr(arrays, name), len(pipes))) for name in _SIZES}
    for index, defect in enumerate(found):
        for name in _SIZES if defect else ():
            sizes[name][index] = getattr(defect, name)
    return EquivalentPipes(replace(arrays, **sizes), found)


def at_deepest(equivalent: PipeArrays, whole: PipeArrays) -> PipeArrays:
    """The pipes on which to judge validity: a mean depth must not hide a pit past the limit.

    Parameters
    ----------
    equivalent, whole : PipeArrays
        The same pipes, with their equivalent defects and with their enclosing rectangles.

    Returns
    -------
    PipeArrays
        The equivalent defects, at the greater of the two depths.
    """
    deepest = np.maximum(equivalent.defect_depth_mm, whole.defect_depth_mm)
    return replace(equivalent, defect_depth_mm=deepest)


def pressure_or_zero(formula: "Formula", pipes: PipeArrays) -> Floats:
    """A formula's failure pressure in MPa, which is zero for a defect through the wall."""
    holds = np.broadcast_to(pipes.depth_ratio < 1, pipes.shape)
    pressure = np.zeros(pipes.shape)
    pressure[holds] = formula.pressure(pipes.select(holds))
    return pressure


def _equivalent_defect(
    formula: "Formula", arrays: PipeArrays, pipe: Pipe, index: int, resize: Resize | None
) -> EquivalentDefect:
    one, rule = arrays.select([index]), formula.interaction_rule
    if not pipe.defects or rule is None:
        method = (
            "the river bottom" if "depth_profile" in formula.needs else "the enclosing rectangle"
        )
        return EquivalentDefect(method, *(getattr(one, name).item() for name in _SIZES))
    singles = [resize(each, index) if resize else each for each in pipe.defects]
    combined = rule.combine(np.array(singles, dtype=float), pipe.diameter_mm, pipe.thickness_mm)
    candidates = [*((each, (row,)) for row, each in enumerate(singles)), *combined]
    sizes = {
        name: np.array([getattr(rectangle, name) for rectangle, _ in candidates], dtype=float)
        for name in _SIZES
    }
    weakest = int(np.argmin(pressure_or_zero(formula, replace(one, **sizes))))
    return EquivalentDefect(
        method=f"the weakest by {rule.name}",
        members=tuple(sorted(int(row) + 1 for row in candidates[weakest][1])),
        **{name: values[weakest].item() for name, values in sizes.items()},
    )
