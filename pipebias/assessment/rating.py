"""The burst code's verdict on each defect with its neighbours, as they grow at their mean rate.

No probability enters here. The safe pressure, the depth limit and the estimated repair factor (ERF)
are those of `RepairCriterion`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipebias.assessment.growth import depth_tolerance
from pipebias.assessment.line import Line
from pipebias.assessment.risk.defects import Defects, grown
from pipebias.assessment.risk.groups import chains, widest_sections
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import BURST
from semiempirical.held_loads import carries_any
from semiempirical.interaction import combine
from semiempirical.partial_factors import PartA
from semiempirical.safe_pressure import RepairCriterion, add_tolerance, repair_factor

_ROUNDING = 1e-9
_LEAST_YEARLY_FALL = 1e-12


@dataclass(frozen=True)
class LineRating:
    """The code's verdict, by defect. A line with no MAOP has NaN pressures, and nothing is due.

    Parameters
    ----------
    safe_pressure_mpa, erf : numpy.ndarray
        On the day of the inspection. They are NaN past the formula's depth limit.
    due_year : numpy.ndarray
        Years after the inspection at which the ERF passes 1 or the depth passes that limit;
        infinite if neither does.
    is_by_depth : numpy.ndarray
        Whether it is the depth limit that comes first.
    members : dict of int to numpy.ndarray
        For each defect that is weaker in a combination than alone, now or when it is due, the
        defects of that combination.
    """

    safe_pressure_mpa: Floats
    erf: Floats
    due_year: Floats
    is_by_depth: Mask
    members: dict[int, Rows]


class _Margins(NamedTuple):
    """By defect, two ratios that fall about linearly with time, and call for repair under 1."""

    pressure: Floats
    depth: Floats


class _Governing(NamedTuple):
    """The defects that are weaker in a combination than alone.

    `spans` has shape (len(defects), 2): where the members of each one's combination start and stop
    in `listed`.
    """

    defects: Rows
    spans: Rows
    listed: Rows

    def members(self, is_wanted: Mask) -> dict[int, Rows]:
        """The members of the combinations of some defects, chosen by a mask over the whole list."""
        chosen = is_wanted[self.defects]
        spans = zip(self.defects[chosen].tolist(), self.spans[chosen].tolist(), strict=True)
        return {defect: self.listed[start:stop] for defect, (start, stop) in spans}


def repair_criterion(line: Line) -> RepairCriterion | None:
    """The burst formula in the safety format of the settings; None for a line with no MAOP."""
    if not line.burst:
        return None
    settings, part_a = line.settings, None
    if settings.safety_class:
        part_a = PartA(settings.safety_class, settings.sizing, settings.derating)
    return RepairCriterion(
        line.burst.formula, part_a, settings.dnv_modelling_factor, settings.derating
    )


def rate_line(line: Line) -> LineRating:
    """Rate each listed defect at the inspection and, with `future_erf`, in each later year.

    The year in which a defect is due is interpolated between the two ratings on either side of it.
    """
    defects, settings, count = line.listed, line.settings, len(line.rows)
    rating = LineRating(
        safe_pressure_mpa=np.full(count, np.nan),
        erf=np.full(count, np.nan),
        due_year=np.full(count, np.inf),
        is_by_depth=np.zeros(count, bool),
        members={},
    )
    if not (criterion := repair_criterion(line)):
        return rating
    runs = chains(line.defects, line.places, BURST.name, settings)
    may_interact = np.concatenate([np.empty(0, np.intp), *runs])
    rate, maop = defects.mean_rate, defects.maop_mpa
    last_margins = None
    for year in range(settings.years + 1 if settings.future_erf else 1):
        pipes = grown(defects.pipes, year, settings)
        pipes = replace(pipes, defect_depth_mm=pipes.defect_depth_mm + rate * year)
        pipes = _with_tolerance(criterion, pipes, settings)
        safe, governing = _with_neighbours(criterion, line, pipes, may_interact)
        verdict = criterion.verdict(pipes, safe, maop)
        margins = _Margins(safe / maop, 2 - pipes.depth_ratio / criterion.depth_limit)
        is_due = verdict.needs_repair & np.isinf(rating.due_year)
        if last_margins is None:
            rating.safe_pressure_mpa[:], rating.erf[:] = verdict.safe_pressure_mpa, verdict.erf
            rating.due_year[is_due] = 0
            rating.is_by_depth[:] = verdict.is_past_depth_limit
            rating.members.update(governing.members(np.ones(count, bool)))
        else:
            # The verdict has no ERF past the depth limit, yet the ERF may have passed 1 first.
            is_over_erf = repair_factor(maop, safe) > 1
            by_erf = _years_overdue(last_margins.pressure, margins.pressure, is_over_erf)
            by_depth = _years_overdue(
                last_margins.depth, margins.depth, verdict.is_past_depth_limit
            )
            rating.due_year[is_due] = year - np.maximum(by_erf, by_depth)[is_due]
            rating.is_by_depth[is_due] = (by_depth >= by_erf)[is_due]
            rating.members.update(governing.members(is_due))
        last_margins = margins
    return rating


def _years_overdue(last: Floats, margin: Floats, is_over: Mask) -> Floats:
    """How long ago a margin fell through 1, from its value a year before; -inf if it has not."""
    years = (1 - margin) / np.maximum(last - margin, _LEAST_YEARLY_FALL)
    return np.where(is_over, np.minimum(years, 1 - _ROUNDING), -np.inf)


def intact_erf(line: Line) -> Floats:
    """The ERF at each listed defect if it had lost no metal; NaN for a line with no MAOP."""
    if not (criterion := repair_criterion(line)):
        return np.full(len(line.rows), np.nan)
    sound = line.listed.sound()
    safe = safe_pressure_alone(criterion, sound, line.settings)
    return criterion.verdict(sound.pipes, safe, sound.maop_mpa).erf


def safe_pressure_alone(criterion: RepairCriterion, defects: Defects, settings: Settings) -> Floats:
    """Each defect's safe pressure in MPa, with no neighbour, no growth and no depth limit."""
    pipes = _with_tolerance(criterion, defects.pipes, settings)
    pipes = _at_design_depth(criterion, pipes, settings)
    deviation = _depth_deviation(criterion, pipes, settings)
    return criterion.safe_pressure(pipes, defects.design_factor, deviation) + defects.back_mpa


def _with_tolerance(
    criterion: RepairCriterion, pipes: PipeArrays, settings: Settings
) -> PipeArrays:
    # Part A has its own allowance for the tool's error.
    if not settings.add_tolerance or criterion.part_a:
        return pipes
    depth = depth_tolerance(pipes, settings)
    return add_tolerance(pipes, depth_mm=depth, length_mm=settings.length_tolerance_mm)


def _at_design_depth(
    criterion: RepairCriterion, pipes: PipeArrays, settings: Settings
) -> PipeArrays:
    return criterion.at_design_depth(pipes, _depth_deviation(criterion, pipes, settings))


def _depth_deviation(criterion: RepairCriterion, pipes: PipeArrays, settings: Settings) -> Floats:
    """The standard deviation of the measured d/t, which only Part A uses."""
    if not criterion.part_a:
        return np.zeros(())
    tolerance_ratio = depth_tolerance(pipes, settings) / pipes.thickness_mm
    return criterion.part_a.deviation(tolerance_ratio, settings.confidence)


def _with_neighbours(
    criterion: RepairCriterion, line: Line, pipes: PipeArrays, may_interact: Rows
) -> tuple[Floats, _Governing]:
    """Each defect's safe pressure in MPa: the lower of its own and its weakest combination's."""
    defects, pipes = line.listed, _at_design_depth(criterion, pipes, line.settings)
    deviation = _depth_deviation(criterion, pipes, line.settings)
    safe = criterion.safe_pressure(pipes, defects.design_factor, deviation)
    near = pipes.select(may_interact)
    rectangles = line.places.rectangles(may_interact, near, near.defect_depth_mm)
    weakest = combine(
        rectangles, near.diameter_mm, near.thickness_mm, near.is_internal, near.is_side_unknown
    )
    combined = replace(near, defect_depth_mm=weakest.depth_mm, defect_length_mm=weakest.length_mm)
    factors = defects.design_factor[may_interact], _depth_deviation(criterion, near, line.settings)
    rivals = [combined]
    if carries_any(near).any():
        # Under a held load the width counts, so a defect with all that lies abreast of it may be
        # weaker than its longer combination. Neither has one angle to the bending.
        own = replace(weakest, axial_mm=rectangles[:, 0], length_mm=near.defect_length_mm)
        rows = np.arange(len(rectangles))
        rivals = [
            replace(
                each,
                defect_width_mm=widest_sections(rectangles, near.diameter_mm, stretch, rows),
                bending_angle_deg=np.array(np.nan),
            )
            for each, stretch in ((combined, weakest), (near, own))
        ]
    together = np.min([criterion.safe_pressure(each, *factors) for each in rivals], axis=0)
    governs = (weakest.sizes > 1) & (together <= safe[may_interact] * (1 + _ROUNDING))
    governing = _Governing(
        may_interact[governs], weakest.spans[governs], may_interact[weakest.listed]
    )
    safe[governing.defects] = together[governs]
    return safe + defects.back_mpa, governing
