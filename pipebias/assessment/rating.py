"""Safe pressure and ERF, of each defect with its neighbours, at the mean rate of growth."""

from dataclasses import dataclass, replace

import numpy as np

from pipebias.assessment.growth import depth_tolerance
from pipebias.assessment.line import Line
from pipebias.assessment.risk.defects import Defects, grown
from pipebias.assessment.risk.groups import chains
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.interaction import Combinations, combine
from semiempirical.partial_factors import PartA
from semiempirical.safe_pressure import (
    RepairCriterion,
    add_tolerance,
    depth_limit,
)


@dataclass(frozen=True)
class LineRating:
    """By defect. A line with no MAOP has no rating: NaN, and never due."""

    safe_pressure_mpa: Floats
    """On the day of the inspection; NaN past the formula's depth limit."""
    due_year: Floats
    """When the ERF passes 1 or the depth that limit; infinite if neither does."""
    is_by_depth: Mask
    members: dict[int, Rows]
    """Where a combination is the weaker, now or when the defect is due: its defects."""


def rate_line(line: Line) -> LineRating:
    defects, settings, count = line.listed, line.settings, len(line.rows)
    rating = LineRating(np.full(count, np.nan), np.full(count, np.inf), np.zeros(count, bool), {})
    if "burst" not in line.models:
        return rating
    formula, rate = line.models["burst"][0], defects.mean_rate
    near = np.concatenate(
        [np.empty(0, np.intp), *chains(line.defects, line.places, "burst", settings)]
    )
    before = np.zeros((2, count))
    for year in range(1 + settings.years * settings.future_erf):
        pipes = grown(defects.pipes, year, settings)
        pipes = _enlarged(line, replace(pipes, defect_depth_mm=pipes.defect_depth_mm + rate * year))
        safe, weakest, is_weaker = _with_neighbours(line, pipes, near)
        # Each is under 1 when a repair is due, and falls about evenly with time.
        reserves = np.array([safe / defects.maop_mpa, 2 - pipes.depth_ratio / depth_limit(formula)])
        is_over = np.array(
            [
                reserves[0] < 1,
                _criterion(line).verdict(pipes, safe, defects.maop_mpa).is_past_depth_limit,
            ]
        )
        due = is_over.any(axis=0) & np.isinf(rating.due_year)
        since = (1 - reserves) / np.maximum(before - reserves, 1e-12) if year else 0 * reserves
        since = np.where(is_over, np.minimum(since, 1 - 1e-9), -1)[:, due]
        rating.due_year[due] = year - since.max(axis=0)
        rating.is_by_depth[due] = since[1] >= since[0]
        listed = near[weakest.listed]
        for place in np.flatnonzero(is_weaker & (due[near] | (year == 0))):
            rating.members[int(near[place])] = listed[slice(*weakest.spans[place])]
        if not year:
            rating.safe_pressure_mpa[:] = np.where(is_over[1], np.nan, safe)
        before = reserves
    return rating


def alone(line: Line, defects: Defects) -> Floats:
    """The safe pressure of each of these by itself, as it is."""
    pipes = _at_design_depth(line, _enlarged(line, defects.pipes))
    return _criterion(line).safe_pressure(pipes, defects.design_factor) + defects.back_mpa


def _part_a(line: Line) -> PartA | None:
    settings = line.settings
    if not settings.safety_class:
        return None
    return PartA(settings.safety_class, settings.sizing, settings.derating)


def _enlarged(line: Line, pipes: PipeArrays) -> PipeArrays:
    """Part A has its own allowance for the tool."""
    settings = line.settings
    if not settings.add_tolerance or settings.safety_class:
        return pipes
    depth = depth_tolerance(pipes, settings)
    return add_tolerance(pipes, depth_mm=depth, length_mm=settings.length_tolerance_mm)


def _criterion(line: Line) -> RepairCriterion:
    settings = line.settings
    return RepairCriterion(
        line.models["burst"][0], _part_a(line), settings.dnv_modelling_factor, settings.derating
    )


def _at_design_depth(line: Line, pipes: PipeArrays) -> PipeArrays:
    if not (part_a := _part_a(line)):
        return pipes
    share = depth_tolerance(pipes, line.settings) / pipes.thickness_mm
    deviation = part_a.deviation(share, line.settings.confidence)
    return _criterion(line).at_design_depth(pipes, deviation)


def _with_neighbours(
    line: Line, pipes: PipeArrays, near: Rows
) -> tuple[Floats, Combinations, Mask]:
    """Safe pressures; then, for the rows `near`, their combinations and which are the weaker."""
    defects, pipes = line.listed, _at_design_depth(line, pipes)
    safe = _criterion(line).safe_pressure(pipes, defects.design_factor)
    some = pipes.select(near)
    rectangles = line.places.rectangles(near, some, some.defect_depth_mm)
    weakest = combine(rectangles, some.diameter_mm, some.thickness_mm, some.is_internal)
    joined = replace(some, defect_depth_mm=weakest.depth_mm, defect_length_mm=weakest.length_mm)
    together = _criterion(line).safe_pressure(joined, defects.design_factor[near])
    is_weaker = (weakest.sizes > 1) & (together <= safe[near] * (1 + 1e-9))
    safe[near[is_weaker]] = together[is_weaker]
    return safe + defects.back_mpa, weakest, is_weaker
