"""Everything that should change a reader's trust in an assessment, in words."""

from collections.abc import Iterator

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.line import Line, depth_tolerance
from pipebias.assessment.wording import idle_settings
from pipebias.reliability.cases.doubts import doubt_rate, doubt_tolerance
from pipebias.reliability.problem.biases import IRREGULAR_DEFECTS
from pipemodel.tables.rows.plausibility import question_pressure
from semiempirical.burst import hoop_pressure


def notices(assessment: Assessment) -> list[str]:
    line = assessment.line
    found = [*_implausible(line), *_weighty_defaults(line), *line.notices]
    if unused := sorted(idle_settings(line) & line.settings.model_fields_set):
        found.append(f"given, but with no effect on this assessment: {', '.join(unused)}")
    found += [f"defects that {words}: {n:,}" for words, n in _counts(assessment).items() if n]
    return found + [IRREGULAR_DEFECTS] * ("burst" in line.models)


def _implausible(line: Line) -> Iterator[str]:
    """Settings that more often come from a wrong unit. The reader questions the list's values."""
    settings, pipes = line.settings, line.pipes
    if settings.maop_mpa:
        strength = np.fmin(pipes.yield_strength_mpa, pipes.tensile_strength_mpa)
        typical = float(np.median(hoop_pressure(pipes, strength)))
        yield from question_pressure("maop_mpa", settings.maop_mpa, typical)
    share = np.median(depth_tolerance(pipes, settings) / pipes.thickness_mm)
    yield from doubt_tolerance("depth_tolerance", float(share))
    yield from doubt_rate("depth_rate_mm_per_year", settings.depth_rate_mm_per_year)


def _weighty_defaults(line: Line) -> Iterator[str]:
    settings = line.settings
    given = settings.model_fields_set
    if settings.grows_since_laying:
        yield (
            "each defect is taken to have grown steadily since the line was laid; one that "
            "started later grows faster than that"
        )
    elif "depth_rate_mm_per_year" not in given:
        yield (
            f"no growth is given, so every year rests on an assumed "
            f"{settings.depth_rate_mm_per_year:g} mm a year; give depth_rate_mm_per_year or "
            "age_years"
        )
    if "depth_tolerance" not in given:
        yield f"no depth_tolerance is given, so {settings.depth_tolerance} of the wall is assumed"


def _counts(assessment: Assessment) -> dict[str, int]:
    line = assessment.line
    counts = {
        "may interact with a neighbour, but are assessed alone": sum(
            map(bool, assessment.neighbours)
        ),
        "have no distance, so are not checked for interaction": sum(
            "distance_m" not in row.values for row in line.rows
        ),
        "have an ERF over 1 even without their metal loss; check the MAOP and design_factor": int(
            np.sum(assessment.intact_erf > 1)
        ),
    }
    for load, (formula, bias) in line.models.items():
        outside = formula.validity(line.pipes) == "outside"
        later = assessment.design_point_outside(load) & np.isfinite(assessment.repair_year)
        counts |= {
            f"are outside the range of {formula.name}": int(outside.sum()),
            f"leave the range of {formula.name} at the design point of their repair year": int(
                np.sum(later & ~outside)
            ),
            f"are beyond the pipes that the bias of {formula.name} was fitted to": sum(
                map(bool, bias.extrapolations(line.pipes))
            ),
        }
    return counts
