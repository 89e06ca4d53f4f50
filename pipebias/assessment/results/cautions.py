"""Everything that should change a reader's trust in an assessment, as warnings and notices."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.growth import depth_tolerance
from pipebias.assessment.line import Line
from pipebias.assessment.models import model_setting
from pipebias.assessment.results.settings_used import idle_settings
from pipebias.matching.results.wording import warnings as match_warnings
from pipebias.reliability.cases.plausibility import rate_warnings, tolerance_warnings
from pipebias.reliability.problem.biases import IRREGULAR_DEFECTS
from pipebias.reliability.problem.unknowns import assumptions
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Mask
from pipemodel.failure_modes import BURST, FailureMode
from pipemodel.messages import Message, Severity, as_message, mm_per_year
from pipemodel.tables.rows.plausibility import question_pressure
from semiempirical.cross_sections import TOUCH_MM
from semiempirical.held_loads import carried, carries_any, in_words, without_loads
from semiempirical.ng18 import hoop_pressure
from semiempirical.partial_factors import ANNUAL_TARGETS

# A defect is near a repair within this factor of the target, or over this ERF. A formula that errs
# by a fifth moves a probability by about that factor.
_NEAR_TARGET_FACTOR = 1000
_NEAR_ERF = 0.8
# The usual range of each pressure that a line has survived, over the highest MAOP.
_USUAL_TIMES_MAOP = {"test_pressure_mpa": (0.3, 2.0), "survived_pressure_mpa": (0.3, 1.15)}


@dataclass(frozen=True)
class Caution:
    """A message about an assessment, with the defects that it concerns.

    Parameters
    ----------
    text : Message
        A warning if its cause could add a repair or bring the next inspection forward, and
        otherwise a notice.
    defects : numpy.ndarray
        The positions in `Line.rows` of the defects that it singles out, if any.
    is_safe_side : bool
        Whether it tells of an unknown that was given its weakest value.
    """

    text: Message
    defects: Rows = field(default_factory=lambda: np.empty(0, np.intp))
    is_safe_side: bool = False

    @property
    def can_change(self) -> bool:
        """Whether its cause can change the decision."""
        return self.text.severity >= Severity.WARNING

    @property
    def verdict(self) -> str:
        """A sentence that says whether its cause can change the decision."""
        if self.can_change:
            return "This can change the decision."
        if self.is_safe_side:
            return "This is the safe side: knowing more can only put repairs off."
        if not self.defects.size:
            return "This does not change the decision."
        return (
            "This cannot change the decision: each is far from the target, or is repaired at once."
        )


class _Concern(NamedTuple):
    """Something that holds for some defects.

    `predicate` follows the words "defects that". With `is_unbounded`, the error may be of any size,
    so that even a defect far from the target may matter.
    """

    subject: str
    predicate: str
    applies: Mask
    is_unbounded: bool = False


def cautions(assessment: Assessment) -> list[Caution]:
    """All that a reader should know of an assessment. What can change the decision comes first."""
    line = assessment.line
    warnings = [
        *line.table.warnings,
        *(match_warnings(line.growth) if line.growth else ()),
        *_implausible_settings(line),
        *_assumed_growth(line),
        *_weighty_settings(line),
        *line.notices,
    ]
    found = [Caution(as_message(each, Severity.WARNING)) for each in warnings]
    found += [_of_concern(assessment, each) for each in _concerns(assessment) if each.applies.any()]
    found += _taken_at_their_weakest(line)
    if unused := sorted(idle_settings(line) & line.settings.model_fields_set):
        text = "given, but with no effect on this assessment: " + ", ".join(unused)
        found.append(Caution(Message(text, subject="unused settings")))
    if line.burst:
        found.append(Caution(Message(IRREGULAR_DEFECTS, subject="irregular defects")))
    return sorted(found, key=lambda caution: not caution.can_change)


def _row_numbers(line: Line, defects: Rows) -> list[int]:
    return [line.rows[each].number for each in defects.tolist()]


def _of_concern(assessment: Assessment, concern: _Concern) -> Caution:
    defects = np.flatnonzero(concern.applies)
    can_change = concern.is_unbounded or _come_near_repair(assessment, concern.applies)
    text = Message(
        "defects that {}: {:,}",
        concern.predicate,
        len(defects),
        severity=Severity.WARNING if can_change else Severity.NOTICE,
        rows=_row_numbers(assessment.line, defects),
        subject=concern.subject,
    )
    return Caution(text, defects)


def _come_near_repair(assessment: Assessment, is_concerned: Mask) -> bool:
    """Whether these defects come near the target before their repair or the next inspection.

    Those that are due at once do not count, since no error could bring their repair forward.
    """
    settings = assessment.line.settings
    rows = np.flatnonzero(is_concerned & (assessment.repair_year > 0))
    until = np.minimum(assessment.repair_year[rows], assessment.next_inspection.year)
    pf = assessment.pf[rows, np.ceil(until).astype(int)]
    counted = pf.max(initial=0) if settings.target_per == "defect" else pf.sum()
    is_near_target = counted > settings.target / _NEAR_TARGET_FACTOR
    return bool(is_near_target or np.any(assessment.erf[rows] > _NEAR_ERF))


def _taken_at_their_weakest(line: Line) -> Iterator[Caution]:
    # A missing width has a caution of its own, so it is filled in here.
    widths = np.nan_to_num(line.pipes.defect_width_mm, nan=1)
    for formula, bias in line.models.values():
        pipes = without_loads(replace(line.pipes, defect_width_mm=widths), formula.ignored_loads)
        mode, placed = formula.failure_mode, replace(pipes, is_side_unknown=np.array(False))
        if mode.is_buckling:
            placed = replace(placed, ovality_angle_deg=np.nan_to_num(pipes.minor_axis_deg))
        others = assumptions(formula, bias, placed)
        # What is no longer assumed once a defect is placed was about its side or its angle.
        lacks_place = np.zeros(pipes.shape, bool)
        for text, mask in assumptions(formula, bias, pipes).items():
            lacks_place |= mask & ~others.get(text, np.False_)
        if (defects := np.flatnonzero(lacks_place)).size:
            yield _of_unknown_place(line, mode, defects)
        for text, mask in others.items():
            defects = np.flatnonzero(mask)
            message = Message(
                "for {}, {}; defects concerned: {:,}",
                mode.name,
                text,
                len(defects),
                rows=_row_numbers(line, defects),
                subject="unknown value",
            )
            yield Caution(message, defects, is_safe_side=True)


def _of_unknown_place(line: Line, mode: FailureMode, defects: Rows) -> Caution:
    unknown = []
    if line.pipes.is_side_unknown[defects].any():
        unknown.append("side")
    if mode.is_buckling and np.isnan(line.pipes.minor_axis_deg[defects]).any():
        unknown.append("angle to the ovality")
    text = Message(
        "defects with no {}, so the weakest is taken for {}: {:,}",
        " or ".join(unknown),
        mode.name,
        len(defects),
        rows=_row_numbers(line, defects),
        subject="unknown side or angle",
    )
    return Caution(text, defects, is_safe_side=True)


def _implausible_settings(line: Line) -> Iterator[str]:
    """Settings that more often come from a wrong unit. The reader questions the list's values."""
    settings, pipes = line.settings, line.pipes
    if settings.maop_mpa:
        strength = np.fmin(pipes.yield_strength_mpa, pipes.tensile_strength_mpa)
        yield_pressure = float(np.median(hoop_pressure(pipes, strength)))
        yield from question_pressure("maop_mpa", settings.maop_mpa, yield_pressure)
    for name, (least, most) in _USUAL_TIMES_MAOP.items():
        times = (getattr(settings, name) or np.nan) / line.maop_mpa.max()
        if times > most or times < least:
            yield Message(
                "{}: {:.2g} times the MAOP is unusual; check its unit", name, times, subject=name
            )
    tolerance_ratio = np.median(depth_tolerance(pipes, settings) / pipes.thickness_mm)
    yield from tolerance_warnings("depth_tolerance", float(tolerance_ratio))
    yield from rate_warnings("depth_rate_mm_per_year", settings.depth_rate_mm_per_year)


def _assumed_growth(line: Line) -> Iterator[Message]:
    settings, idle = line.settings, idle_settings(line)
    if line.growth and line.growth.change.has_shrunk:
        yield Message(
            "as the depths shrank, no defect grows more slowly here than without --previous",
            subject="depth_rate_mm_per_year",
        )
    elif "age_years" not in idle:
        yield Message(
            "each defect is taken to have grown steadily since the line was laid; one that "
            "started later grows faster than that",
            subject="age_years",
        )
    elif "depth_rate_mm_per_year" not in settings.model_fields_set | idle:
        yield Message(
            "no growth is given, so every year rests on an assumed {:g}; give "
            "depth_rate_mm_per_year, age_years or --previous",
            mm_per_year(settings.depth_rate_mm_per_year),
            subject="depth_rate_mm_per_year",
        )


def _weighty_settings(line: Line) -> Iterator[Message]:
    """Defaults and choices that move the answer much, and are easily overlooked."""
    settings = line.settings
    if "depth_tolerance" not in settings.model_fields_set:
        yield Message(
            "no depth_tolerance is given, so {} of the wall is assumed",
            settings.depth_tolerance,
            subject="depth_tolerance",
        )
    if line.burst and settings.basis == "annual" and not settings.yearly_pressure:
        yield Message(
            "with no yearly_pressure, the annual probability is only what growth adds",
            subject="yearly_pressure",
        )
    if settings.safety_class and settings.target > ANNUAL_TARGETS[settings.safety_class]:
        yield Message(
            "target_probability, {:g}, replaces the stricter {:g} of the {} safety class",
            settings.target,
            ANNUAL_TARGETS[settings.safety_class],
            settings.safety_class,
            subject="target_probability",
        )
    if line.defects.back_mpa.any():
        yield Message(
            "burst takes credit for the water's pressure, so the MAOP must be that at the defect",
            subject="back_pressure",
        )


def _concerns(assessment: Assessment) -> Iterator[_Concern]:
    """A defect under an existing repair counts nowhere, so only the last concern is about those."""
    line = assessment.line
    for concern in (*_of_inputs_and_neighbours(assessment), *_of_formulas(assessment)):
        yield concern._replace(applies=concern.applies & ~line.is_repaired)
    yield _Concern(
        "existing repair",
        "lie under a repair but may be internal, where it does not stop their growth",
        line.is_repaired & (line.pipes.is_internal | line.pipes.is_side_unknown),
    )


def _of_inputs_and_neighbours(assessment: Assessment) -> Iterator[_Concern]:
    line, settings, count = assessment.line, assessment.line.settings, len(assessment.pf)
    is_combined = np.zeros(count, bool)
    depths_add = np.zeros(assessment.pf.shape, bool)  # By defect and year.
    for groups in assessment.groups.values():
        is_combined |= groups.of[:count, 0] >= 0
        depths_add |= groups.fill[:count] > 1
    has_neighbours = np.array([bool(each) for each in assessment.neighbours])
    has_clock_and_width = np.isfinite(line.places.around[:count] + line.pipes.defect_width_mm)
    yield _Concern(
        "loss from both sides",
        "lie where metal is lost from both sides, or may be for want of a side; the depths add for "
        "burst, but not for leak"
        if line.pipes.is_side_unknown[depths_add[:, 0]].any()
        else "lie where metal is lost from both sides; the depths add for burst, but not for leak",
        depths_add[:, 0],
        is_unbounded=True,
    )
    yield _Concern(
        "later loss from both sides",
        "grow to overlap loss from the other side; DNV then adds the depths, and their probability "
        "of burst leaps",
        depths_add.any(axis=1) & ~depths_add[:, 0],
    )
    yield _Concern(
        "defect_side",
        "have no side and lie abreast of another such; they are taken to share one side, but on "
        "opposite sides their depths would add for burst",
        _abreast_with_no_side(assessment),
    )
    yield _Concern(
        "interaction",
        "are under a held load in a longer and wider combination, of which a short, wide part may "
        "be likelier to burst than is shown; `pipebias check --defects` bounds every part",
        _loaded_in_a_larger_combination(assessment),
        is_unbounded=True,
    )
    yield _Concern(
        "doubts",
        "have a doubt of their own, given beside them",
        np.array([bool(row.doubts) for row in line.rows]),
        is_unbounded=True,
    )
    yield _Concern(
        "distance_m",
        "have no distance, so are not checked for interaction",
        ~np.isfinite(line.distance_m) & (count > 1),
        is_unbounded=True,
    )
    yield _Concern(
        "interaction",
        "have a neighbour, but are assessed alone, since interaction is off",
        has_neighbours & (not settings.interaction),
        is_unbounded=True,
    )
    yield _Concern(
        "proof test",
        "could hardly have survived the pressure that the pipe did, and get no credit for it",
        assessment.history.proof_test_inconsistent[BURST.name][:count],
    )
    yield _Concern(
        "clock_position_deg",
        "are combined as if in line, for want of a clock position or a width",
        is_combined & ~has_clock_and_width,
    )
    yield _Concern(
        "neighbours",
        "may have a neighbour in reach, but are weakest alone as they are placed here",
        has_neighbours & ~is_combined & settings.interaction,
    )
    yield _Concern(
        "maop_mpa",
        "have an ERF over 1 even without their metal loss; check the MAOP and design_factor",
        assessment.intact_erf > 1,
        is_unbounded=True,
    )


def _abreast_with_no_side(assessment: Assessment) -> Mask:
    """The defects of unknown side that share a stretch of pipe within one combination for burst."""
    line, found = assessment.line, np.zeros(len(assessment.pf), bool)
    if not (groups := assessment.groups.get(BURST.name)):
        return found
    number, half = groups.of[: len(found), 0], line.pipes.defect_length_mm / 2 - TOUCH_MM
    start, end = (line.places.along[: len(found)] + way * half for way in (-1, 1))
    rows = np.flatnonzero((number >= 0) & line.pipes.is_side_unknown)
    rows = rows[np.lexsort((start[rows], number[rows]))]
    # Complex numbers are ordered by their real parts first, so each combination starts afresh.
    reached = np.maximum.accumulate(number[rows] + 1j * end[rows])
    overlaps = (number[rows] + 1j * start[rows])[1:] < reached[:-1]
    found[rows[1:][overlaps]] = found[rows[:-1][overlaps]] = True
    return found


def _loaded_in_a_larger_combination(assessment: Assessment) -> Mask:
    """A probability rests on one combination for each defect, chosen with no regard to loads."""
    line, found = assessment.line, np.zeros(len(assessment.pf), bool)
    if not (line.burst and (groups := assessment.groups.get(BURST.name))):
        return found
    is_loaded = carries_any(without_loads(line.pipes, line.burst.formula.ignored_loads))
    rows = np.flatnonzero(is_loaded & (groups.of[: len(found), 0] >= 0))
    own, whole = line.pipes.select(rows), groups.bodies.pipes.select(groups.of[rows, 0])
    is_longer = whole.defect_length_mm > own.defect_length_mm + TOUCH_MM
    found[rows] = is_longer & (whole.defect_width_mm > own.defect_width_mm + TOUCH_MM)
    return found


def _of_formulas(assessment: Assessment) -> Iterator[_Concern]:
    line = assessment.line
    for formula, bias in line.models.values():
        mode, name = formula.failure_mode, formula.name
        is_outside = formula.validity(line.pipes) == "outside"
        fails_outside = assessment.design_point_outside(mode) & np.isfinite(assessment.repair_year)
        is_extrapolated = np.array([bool(each) for each in bias.extrapolations(line.pipes)])
        subject = model_setting(mode)
        if loads := carried(line.pipes.select(~line.is_repaired), formula.ignored_loads):
            yield _Concern(
                "held loads",
                f"are outside the range of {name}, which ignores {in_words(loads)} in {mode}",
                carries_any(line.pipes, loads),
                is_unbounded=True,
            )
        unloaded = without_loads(line.pipes, formula.ignored_loads)
        is_past_limit = formula.validity(unloaded) == "outside" if loads else is_outside
        yield _Concern(subject, f"are outside the range of {name}", is_past_limit)
        yield _Concern(
            subject,
            f"leave the range of {name} at the depths that fail in their repair year",
            fails_outside & ~is_outside,
        )
        yield _Concern(
            subject,
            f"are beyond the pipes that the bias of {name} was fitted to",
            is_extrapolated & ~is_outside,
        )
    if line.collapse:
        yield _Concern(
            "defect_width_mm",
            "have no width, so the weakest is taken for collapse",
            np.isnan(line.pipes.defect_width_mm),
        )
