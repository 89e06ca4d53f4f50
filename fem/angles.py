"""The angle of the ovality at which a pipe is weakest."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from fem.meshing.geometry import Geometry
from fem.model import PipeModel, place_pipe
from fem.solution import Solution
from pipemodel.loading import LoadCase
from pipemodel.messages import Message, Severity, as_message
from pipemodel.pipe import Pipe

_SWEEP_STEP_DEG = 22.5
# A valley is searched until no angle in it can be lower by more than about this share.
_PRESSURE_TOLERANCE, _MOST_REFINEMENTS = 5e-4, 6
# In the sampled pipes, an external defect within these shares of the wall and of the circumference
# was weakest on the minor diameter.
_MODERATE_DEPTH, _MODERATE_WIDTH = 0.3, 0.1


def weakest(pipe: Pipe, load_case: LoadCase, solve_at: Callable[[float], Solution]) -> Solution:
    """Find the least pressure over all angles of the ovality.

    The angles are swept at even steps, and the valleys are then refined by parabolas.

    Parameters
    ----------
    pipe : Pipe
        Its own angle is ignored.
    load_case : LoadCase
        Where the loss and the loads share a plane of symmetry, half of the angles are enough.
    solve_at : callable
        Solves the pipe with its minor diameter at a given angle from θ = 0, in degrees.

    Returns
    -------
    Solution
        The weakest, with the time of all. A solve that fails ends the search and is returned, since
        the least pressure is then unknown.
    """
    round_pipe = place_pipe(replace(pipe, ovality=0.0), load_case)
    if not _angle_matters(pipe, round_pipe, load_case):
        return solve_at(0.0)
    start, is_symmetric = np.degrees(round_pipe.x_axis_angle), round_pipe.symmetry.around
    found: dict[float, Solution] = {}
    last_offset = 90 if is_symmetric else 180 - _SWEEP_STEP_DEG
    wanted = np.arange(0, last_offset + 1, _SWEEP_STEP_DEG).tolist()
    for refinements in count():
        for offset in wanted:
            found[offset] = solution = solve_at(round(float(start + offset) % 180, 6))
            if solution.status != "ok":
                cause = as_message(solution.status, Severity.ERROR)
                status = cause.within("at {:.0f}°: {}", solution.ovality_angle_deg, cause)
                return replace(solution, status=status)
        pressures = {offset: each.pressure_mpa or 0.0 for offset, each in found.items()}
        wanted = _next_angle(pressures, is_symmetric)
        if not wanted or refinements == _MOST_REFINEMENTS:
            break
    least = min(found.values(), key=lambda each: each.pressure_mpa or 0.0)
    return replace(least, seconds=sum(each.seconds for each in found.values()))


def _next_angle(pressures: dict[float, float], is_symmetric: bool) -> list[float]:
    """The lowest vertex of the parabolas through the valleys; empty if none is low enough."""
    known = dict(pressures)
    if is_symmetric:
        known |= {-angle % 180: each for angle, each in pressures.items()}
    angles, values = np.array(sorted(known.items())).T
    # The pressure repeats every 180°, so each end has the other for a neighbour.
    angles = np.r_[angles[-1] - 180, angles, angles[0] + 180]
    values = np.r_[values[-1], values, values[0]]
    best = values.min() * (1 - _PRESSURE_TOLERANCE)
    wanted: list[float] = []
    for index in range(1, len(angles) - 1):
        near = slice(index - 1, index + 2)
        if values[index] > values[near].min() or np.ptp(values[near]) == 0:
            continue
        parabola = np.polynomial.Polynomial.fit(angles[near], values[near], 2)
        vertex = float(np.real(parabola.deriv().roots()[0]))
        if parabola(vertex) < best:
            best, wanted = parabola(vertex), [vertex % 180]
    return [min(angle, 180 - angle) for angle in wanted] if is_symmetric else wanted


def has_given_angle(pipe: Pipe) -> bool:
    """Whether the pipe states the angle of its ovality, and does not leave it to the default."""
    return pipe.ovality_angle_deg is not None or pipe.defect_axis == "major"


def default_angle_notices(model: PipeModel) -> tuple[Message, ...]:
    """A notice if the ovality's angle was left to the default, and another may be weaker."""
    pipe, load_case = model.geometry.pipe, model.load_case
    if not load_case.mode.is_buckling or has_given_angle(pipe):
        return ()
    is_moderate = (
        pipe.defect_side == "external"
        and pipe.defects is None
        and pipe.depth_map is None
        and pipe.defect_depth_mm <= _MODERATE_DEPTH * pipe.thickness_mm
        and (pipe.defect_width_mm or 0) <= _MODERATE_WIDTH * np.pi * pipe.diameter_mm
        and not load_case.held
    )
    if is_moderate or not _angle_matters(pipe, model.geometry, load_case):
        return ()
    notice = Message(
        "the minor diameter was put at 0°, and another angle may be weaker; give "
        "ovality_angle_deg, or solve for the worst angle (--worst-angle)",
        subject="ovality_angle_deg",
    )
    return (notice,)


def _angle_matters(pipe: Pipe, geometry: Geometry, load_case: LoadCase) -> bool:
    """Whether the pipe is oval, and its loss, its wall or its loads vary round it."""
    is_same_all_round = (
        geometry.is_axisymmetric and not pipe.eccentricity and load_case.symmetry.is_axisymmetric
    )
    return bool(pipe.ovality) and not is_same_all_round
