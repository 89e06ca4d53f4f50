"""What a formula, which knows one defect, is given in place of a scan or of several defects."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.corrosion import Defect, river_bottom
from pipemodel.pipe import Pipe
from semiempirical import Formula
from semiempirical.clusters import collapse_rectangles
from semiempirical.interaction import burst_rectangles
from semiempirical.safe_pressure import pressure_or_zero

Resize = Callable[[Floats, int], Floats]
"""Changes the rectangles of the pipe at a position, before they are combined."""

_RULES = {
    "dnv_rp_f101": (burst_rectangles, "DNV's combination"),
    "calibrated": (collapse_rectangles, "the rule for collapse"),
}
_SIZES = Defect._fields[2:]
_MEMBERS_NAMED = 8


@dataclass(frozen=True)
class StandIn:
    """`members` count a table's rectangles from 1. There are none if no rule chose them."""

    method: str
    defect_depth_mm: float
    defect_length_mm: float
    defect_width_mm: float
    members: tuple[int, ...] = ()

    def __str__(self) -> str:
        named = ", ".join(map(str, self.members[:_MEMBERS_NAMED]))
        if (more := len(self.members) - _MEMBERS_NAMED) > 0:
            named += f" and {more:,} more"
        which = f" (defect{'s' * (len(self.members) > 1)} {named})" if named else ""
        length, width = (round(each, 1) for each in (self.defect_length_mm, self.defect_width_mm))
        return (
            f"judged on {self.method}{which}: {self.defect_depth_mm:.4g} mm deep, "
            f"{length:g} mm long, {width:g} mm wide"
        )


def as_arrays(pipes: Sequence[Pipe], defaulted: Sequence[Collection[str]]) -> PipeArrays:
    """Shaped loss gets its river bottom as a profile. Having no one centre, it has no angle."""
    arrays = PipeArrays.from_pipes(pipes, defaulted)
    profiles, angles = arrays.depth_profile.copy(), arrays.ovality_angle_deg.copy()
    is_major = arrays.is_on_major_axis.copy()
    for index, pipe in enumerate(pipes):
        if loss := pipe.defects or pipe.depth_map:
            profiles[index], angles[index] = river_bottom(loss), np.nan
        if pipe.defects and len(pipe.defects) == 1:
            turn = math.degrees(2 * pipe.defects[0].circumferential_mm / pipe.diameter_mm)
            angles[index] = (arrays.minor_axis_deg[index] - turn) % 180
        if loss:
            is_major[index] = angles[index] == 90
    return replace(
        arrays, depth_profile=profiles, ovality_angle_deg=angles, is_on_major_axis=is_major
    )


def stand_ins(
    formula: Formula, arrays: PipeArrays, pipes: Sequence[Pipe], resize: Resize | None = None
) -> tuple[PipeArrays, list[StandIn | None]]:
    """The same pipes as this formula sees them, and what stands in for each one's loss."""
    found = [
        _stand_in(formula, arrays, pipe, index, resize) if pipe.defects or pipe.depth_map else None
        for index, pipe in enumerate(pipes)
    ]
    sizes = {name: np.array(np.broadcast_to(getattr(arrays, name), len(pipes))) for name in _SIZES}
    for index, stand_in in enumerate(found):
        for name in _SIZES if stand_in else ():
            sizes[name][index] = getattr(stand_in, name)
    return replace(arrays, **sizes), found


def at_deepest(seen: PipeArrays, whole: PipeArrays) -> PipeArrays:
    """For judging validity: a combination's mean depth must not hide a pit past the limit."""
    return replace(seen, defect_depth_mm=np.maximum(seen.defect_depth_mm, whole.defect_depth_mm))


def _stand_in(
    formula: Formula, arrays: PipeArrays, pipe: Pipe, index: int, resize: Resize | None
) -> StandIn:
    one = arrays.select([index])
    if not pipe.defects or formula.name not in _RULES:
        method = (
            "the river bottom" if "depth_profile" in formula.needs else "the enclosing rectangle"
        )
        return StandIn(method, *(getattr(one, name).item() for name in _SIZES))
    rule, name = _RULES[formula.name]
    defects = np.array(pipe.defects, dtype=float)
    defects = resize(defects, index) if resize else defects
    combined = rule(defects, pipe.diameter_mm, pipe.thickness_mm)
    members = [*((row,) for row in range(len(defects))), *(rows for _, rows in combined)]
    sizes = np.array([*defects, *(box for box, _ in combined)])[:, 2:]
    trials = replace(one, **dict(zip(_SIZES, sizes.T, strict=True)))
    weakest = int(np.argmin(pressure_or_zero(formula, trials)))
    depth, length, width = sizes[weakest].tolist()
    numbers = tuple(sorted(row + 1 for row in members[weakest]))
    return StandIn(f"the weakest by {name}", depth, length, width, numbers)
