"""The angle of the ovality at which a pipe is weakest."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from fem.meshing.geometry import Geometry
from fem.meshing.placement import lay_out
from fem.solution import Solution
from pipemodel.pipe import Pipe

_STEP_DEG = 22.5
# A valley is searched until no angle in it can be lower by more than about this share.
_FLAT, _MOST_SEARCHES = 5e-4, 6
# In the sampled pipes, an outside defect this shallow and narrow was weakest on the minor axis.
_MODERATE_DEPTH, _MODERATE_WIDTH = 0.3, 0.1


def weakest(pipe: Pipe, solve_at: Callable[[float], Solution]) -> Solution:
    """The least pressure on a scan of angles, then on parabolas through its lowest valleys.

    A solve that fails ends the search, since the least pressure is then unknown.
    """
    geometry, _ = lay_out(replace(pipe, ovality=0.0), "collapse")
    if not pipe.ovality or (geometry.is_axisymmetric and not pipe.eccentricity):
        return solve_at(0.0)
    start, is_mirrored = np.degrees(geometry.turn), geometry.mirrors.around
    found: dict[float, Solution] = {}
    wanted = np.arange(0, 91 if is_mirrored else 180, _STEP_DEG).tolist()
    for searches in count():
        for offset in wanted:
            found[offset] = solution = solve_at(round(float(start + offset) % 180, 6))
            if solution.status != "ok":
                status = f"at {solution.ovality_angle_deg:.0f}°: {solution.status}"
                return replace(solution, status=status)
        pressures = {offset: each.pressure_mpa or 0.0 for offset, each in found.items()}
        wanted = _next_angle(pressures, is_mirrored)
        if not wanted or searches == _MOST_SEARCHES:
            break
    least = min(found.values(), key=lambda each: each.pressure_mpa or 0.0)
    return replace(least, seconds=sum(each.seconds for each in found.values()))


def _next_angle(pressures: dict[float, float], is_mirrored: bool) -> list[float]:
    """The bottom of the parabola that promises most, if one promises enough."""
    known = pressures | (
        {-angle % 180: each for angle, each in pressures.items()} if is_mirrored else {}
    )
    angles, values = np.array(sorted(known.items())).T
    angles, values = (
        np.r_[angles[-1] - 180, angles, angles[0] + 180],
        np.r_[values[-1], values, values[0]],
    )
    best = values.min() * (1 - _FLAT)
    wanted: list[float] = []
    for index in range(1, len(angles) - 1):
        near = slice(index - 1, index + 2)
        if values[index] > values[near].min() or np.ptp(values[near]) == 0:
            continue
        parabola = np.polynomial.Polynomial.fit(angles[near], values[near], 2)
        bottom = float(np.real(parabola.deriv().roots()[0]))
        if parabola(bottom) < best:
            best, wanted = parabola(bottom), [bottom % 180]
    return [min(angle, 180 - angle) for angle in wanted] if is_mirrored else wanted


def doubt_default_angle(geometry: Geometry) -> tuple[str, ...]:
    """The notice for a collapse whose angle was not given, unless that angle is the weakest."""
    pipe = geometry.pipe
    is_given = pipe.ovality_angle_deg is not None or pipe.defect_axis == "major"
    if is_given or not pipe.ovality or (geometry.is_axisymmetric and not pipe.eccentricity):
        return ()
    is_moderate = (
        pipe.defect_side == "external"
        and pipe.defects is pipe.depth_map is None
        and pipe.defect_depth_mm <= _MODERATE_DEPTH * pipe.thickness_mm
        and (pipe.defect_width_mm or 0) <= _MODERATE_WIDTH * np.pi * pipe.diameter_mm
    )
    return (
        ()
        if is_moderate
        else (
            "the minor diameter was put at 0°, and another angle may be weaker; give "
            "ovality_angle_deg, or solve for the worst angle (--worst-angle)",
        )
    )
