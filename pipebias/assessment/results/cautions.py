"""Everything that should change a reader's trust in an assessment, in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.growth import depth_tolerance
from pipebias.assessment.line import Line
from pipebias.assessment.results.wording import idle_settings
from pipebias.matching.results.wording import warnings as match_warnings
from pipebias.reliability.cases.doubts import doubt_rate, doubt_tolerance
from pipebias.reliability.problem.biases import IRREGULAR_DEFECTS
from pipebias.reliability.problem.unknowns import assumptions
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Mask
from pipemodel.tables.rows.plausibility import question_pressure
from semiempirical.ng18 import hoop_pressure
from semiempirical.partial_factors import ANNUAL_TARGETS

# A formula that errs by a fifth moves a probability by about this factor.
_FAR = 1000
_NEAR_ERF = 0.8


@dataclass(frozen=True)
class Caution:
    text: str
    can_change: bool
    """Whether it could add a repair, or bring the next inspection forward."""
    defects: Rows = field(default_factory=lambda: np.empty(0, np.intp))
    is_safe_side: bool = False

    @property
    def verdict(self) -> str:
        if self.can_change:
            return "This can change the decision."
        if self.is_safe_side:
            return "This is the safe side: knowing more can only put repairs off."
        if not self.defects.size:
            return "This does not change the decision."
        return (
            "This cannot change the decision: each is far from the target, or is repaired at once."
        )


def cautions(assessment: Assessment) -> list[Caution]:
    """Those that can change the decision come first."""
    line = assessment.line
    weighty = [*line.table.warnings, *(match_warnings(line.growth) if line.growth else ())]
    weighty += [*_implausible(line), *_weighty_defaults(line), *line.notices]
    found = [Caution(text, True) for text in weighty]
    for words, (concerned, is_unbounded) in _of_defects(assessment).items():
        if concerned.any():
            can_change = is_unbounded or _are_near(assessment, concerned)
            text = f"defects that {words}: {concerned.sum():,}"
            found.append(Caution(text, can_change, np.flatnonzero(concerned)))
    found += _taken_at_their_weakest(line)
    if unused := sorted(idle_settings(line) & line.settings.model_fields_set):
        text = f"given, but with no effect on this assessment: {', '.join(unused)}"
        found.append(Caution(text, False))
    if "burst" in line.models:
        found.append(Caution(IRREGULAR_DEFECTS, False))
    return sorted(found, key=lambda caution: not caution.can_change)


def _taken_at_their_weakest(line: Line) -> Iterator[Caution]:
    # A missing width has a warning of its own.
    widths = np.nan_to_num(line.pipes.defect_width_mm, nan=1)
    pipes = replace(line.pipes, defect_width_mm=widths)
    for load, model in line.models.items():
        if masks := list(assumptions(*model, pipes).values()):
            rows = np.flatnonzero(np.any(masks, axis=0))
            lack = {
                "side": pipes.is_side_unknown[rows].any(),
                "angle to the ovality": load == "collapse"
                and np.isnan(pipes.minor_axis_deg[rows]).any(),
            }
            names = " or ".join(name for name, does in lack.items() if does)
            text = f"defects with no {names}, so the weakest is taken for {load}: {len(rows):,}"
            yield Caution(text, False, rows, is_safe_side=True)


def _are_near(assessment: Assessment, concerned: Mask) -> bool:
    """Whether any of these that stays for a while comes near the target before it goes."""
    settings = assessment.line.settings
    rows = np.flatnonzero(concerned & (assessment.repair_year > 0))
    until = np.minimum(assessment.repair_year[rows], assessment.next_inspection[0])
    pf = assessment.pf[rows, np.ceil(until).astype(int)]
    risk = pf.max(initial=0) if settings.target_per == "defect" else pf.sum()
    return bool(risk > settings.target / _FAR or np.any(assessment.erf[rows] > _NEAR_ERF))


def _implausible(line: Line) -> Iterator[str]:
    """Settings that more often come from a wrong unit. The reader questions the list's values."""
    settings, pipes = line.settings, line.pipes
    if settings.maop_mpa:
        strength = np.fmin(pipes.yield_strength_mpa, pipes.tensile_strength_mpa)
        typical = float(np.median(hoop_pressure(pipes, strength)))
        yield from question_pressure("maop_mpa", settings.maop_mpa, typical)
    for name, most in (("test_pressure_mpa", 2.0), ("survived_pressure_mpa", 1.15)):
        times = (getattr(settings, name) or np.nan) / line.maop_mpa.max()
        if times > most or times < 0.3:
            yield f"{name}: {times:.2g} times the MAOP is unusual; check its unit"
    share = np.median(depth_tolerance(pipes, settings) / pipes.thickness_mm)
    yield from doubt_tolerance("depth_tolerance", float(share))
    yield from doubt_rate("depth_rate_mm_per_year", settings.depth_rate_mm_per_year)


def _weighty_defaults(line: Line) -> Iterator[str]:
    settings = line.settings
    given, idle = settings.model_fields_set, idle_settings(line)
    if line.growth and line.growth.change.has_shrunk:
        yield "as the depths shrank, no defect grows more slowly here than without --previous"
    elif "age_years" not in idle:
        yield (
            "each defect is taken to have grown steadily since the line was laid; one that "
            "started later grows faster than that"
        )
    elif "depth_rate_mm_per_year" not in given | idle:
        yield (
            f"no growth is given, so every year rests on an assumed "
            f"{settings.depth_rate_mm_per_year:g} mm a year; give depth_rate_mm_per_year, "
            "age_years or --previous"
        )
    if "depth_tolerance" not in given:
        yield f"no depth_tolerance is given, so {settings.depth_tolerance} of the wall is assumed"
    if "burst" in line.models and settings.basis == "annual" and not settings.yearly_pressure:
        yield "with no yearly_pressure, the annual probability is only what growth adds"
    if settings.safety_class and settings.target > (own := ANNUAL_TARGETS[settings.safety_class]):
        yield (
            f"target_probability, {settings.target:g}, replaces the stricter {own:g} of the "
            f"{settings.safety_class} safety class"
        )
    if line.defects.back_mpa.any():
        yield "burst takes credit for the water's pressure, so the MAOP must be that at the defect"


def _of_defects(assessment: Assessment) -> dict[str, tuple[Mask, bool]]:
    """By words: which defects, and whether even one far from the target may matter."""
    line, settings, count = assessment.line, assessment.line.settings, len(assessment.pf)
    is_grouped = np.zeros(count, bool)
    adds = np.zeros(assessment.pf.shape, bool)
    for groups in assessment.groups.values():
        is_grouped |= groups.of[:count, 0] >= 0
        adds |= groups.fill[:count] > 1
    has_neighbours = np.array(list(map(bool, assessment.neighbours)))
    is_placed = np.isfinite(line.distance_m)
    has_clock = np.isfinite(line.places.around[:count] + line.pipes.defect_width_mm)
    found = {
        "lie where metal is lost from both sides; the depths add for burst, but not for leak": (
            adds[:, 0],
            True,
        ),
        "grow to overlap loss from the other side; DNV then adds the depths, and their probability "
        "of burst leaps": (adds.any(axis=1) & ~adds[:, 0], False),
        "have a doubt of their own, given beside them": (
            np.array([bool(row.doubts) for row in line.rows]),
            True,
        ),
        "have no distance, so are not checked for interaction": (~is_placed & (count > 1), True),
        "have a neighbour, but are assessed alone, since interaction is off": (
            has_neighbours & (not settings.interaction),
            True,
        ),
        "could hardly have survived the pressure that the pipe did, and get no credit for it": (
            assessment.history.proof_test_inconsistent["burst"][:count],
            False,
        ),
        "are combined as if in line, for want of a clock position or a width": (
            is_grouped & ~has_clock,
            False,
        ),
        "may have a neighbour in reach, but are weakest alone as they are placed here": (
            has_neighbours & ~is_grouped & settings.interaction,
            False,
        ),
        "have an ERF over 1 even without their metal loss; check the MAOP and design_factor": (
            assessment.intact_erf > 1,
            True,
        ),
    }
    for load, (formula, bias) in line.models.items():
        outside = formula.validity(line.pipes) == "outside"
        later = assessment.design_point_outside(load) & np.isfinite(assessment.repair_year)
        beyond = np.array(list(map(bool, bias.extrapolations(line.pipes))))
        found |= {
            f"are outside the range of {formula.name}": (outside, False),
            f"leave the range of {formula.name} at the depths that fail in their repair year": (
                later & ~outside,
                False,
            ),
            f"are beyond the pipes that the bias of {formula.name} was fitted to": (
                beyond & ~outside,
                False,
            ),
        }
    if "collapse" in line.models:
        words = "have no width, so the weakest is taken for collapse"
        found[words] = (np.isnan(line.pipes.defect_width_mm), False)
    found = {words: (mask & ~line.is_repaired, flag) for words, (mask, flag) in found.items()}
    may_be_inside = line.pipes.is_internal | line.pipes.is_side_unknown
    words = "lie under a repair but may be internal, where it does not stop their growth"
    return found | {words: (line.is_repaired & may_be_inside, False)}
