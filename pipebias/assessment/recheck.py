"""The pipe that finite elements solve for a defect: itself, or its combination as it lies."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.reliability.problem.unknowns import weaker_side
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import PipeArrays
from pipemodel.corrosion import Defect
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe


class FiniteElementCheck(NamedTuple):
    pipe: Pipe
    members: Rows
    formula_mpa: float
    at_worst_angle: bool
    notices: list[str]


def pipe_to_solve(assessment: Assessment, defect: int, load: Load) -> FiniteElementCheck:
    """As measured. Like the formula, it takes the weakest side and angle where they are unknown."""
    line, groups = assessment.line, assessment.groups[load]
    formula, own = line.models[load][0], line.pipes.select([defect])
    pipe, notices = line.rows[defect].pipe, []
    if load == "collapse":
        pipe = replace(pipe, ovality=own.ovality.item())
    if own.is_side_unknown.item():
        pipe = replace(pipe, defect_side=weaker_side(formula, own))
        notices.append(f"a defect whose side is not given is solved as {pipe.defect_side}")
    pressure = formula.pressure(own).item()
    if (body := groups.of[defect, 0]) < 0:
        is_turned = load == "collapse" and bool(np.isnan(own.minor_axis_deg).item())
        return FiniteElementCheck(pipe, np.array([defect]), pressure, is_turned, notices)

    members = groups.members[body]
    some = line.pipes.select(members)
    rectangles = line.places.rectangles(members, some, some.defect_depth_mm)
    if np.isnan(rectangles[:, 4]).any():
        raise InputError("defect_width_mm: is needed for each defect of the combination")
    if np.isnan(rectangles[:, 1]).any():
        rectangles[:, 1] = 0
        notices.append("a clock position is missing, so the defects are put in line")
    if len(set(some.is_internal)) > 1:
        notices.append(f"the defects lie on both sides, and are all solved as {pipe.defect_side}")
    along, length, around = rectangles[:, 0], rectangles[:, 3], np.pi * pipe.diameter_mm
    rectangles[:, 0] -= ((along - length / 2).min() + (along + length / 2).max()) / 2
    from_deepest = rectangles[:, 1] - rectangles[some.defect_depth_mm.argmax(), 1]
    rectangles[:, 1] = (from_deepest + around / 2) % around - around / 2
    joined = replace(
        pipe.intact(),
        thickness_mm=float(some.thickness_mm.min()),
        defect_side=pipe.defect_side,
        defects=tuple(Defect(*each) for each in rectangles.tolist()),
    )
    pressure = min(pressure, _together(assessment, defect, load, some))
    return FiniteElementCheck(joined, members, pressure, load == "collapse", notices)


def _together(assessment: Assessment, defect: int, load: Load, members: PipeArrays) -> float:
    groups, lengths = assessment.groups[load], members.defect_length_mm
    mean = members.defect_depth_mm @ lengths / lengths.sum()
    body = groups.bodies.pipes.select([groups.of[defect, 0]])
    depth = groups.fill[defect, 0] * mean + groups.excess_mm[defect, 0]
    body = replace(body, defect_depth_mm=np.minimum(depth, 0.99 * body.thickness_mm))
    return float(assessment.line.models[load][0].pressure(body).item())
