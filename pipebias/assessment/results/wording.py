"""An assessment in words: the answer, and the settings that it rests on."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from pipebias.assessment import targets
from pipebias.assessment.assessment import Assessment
from pipebias.assessment.growth import shared_growth
from pipebias.assessment.line import Line
from pipebias.assessment.settings import Settings
from pipebias.assessment.whole_line import Outlook
from pipebias.matching.results.wording import summary as growth_summary
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

SMALLEST_PF = 1e-9
"""Smaller probabilities lie past the nodes of the quadrature, and are not shown as figures."""

_NAMED = 5
_ONLY_FOR = {
    "burst": "burst_model maop_mpa pressure_factor pressure_cov yearly_pressure future_erf "
    "test_pressure_mpa test_years_ago survived_pressure_mpa temperature_c derating_mpa",
    "collapse": "collapse_model least_internal_pressure_mpa",
    "part A": "sizing",
    "design factor": "design_factor add_tolerance",
    "modelling factor": "dnv_modelling_factor",
    "back pressure": "back_pressure",
    "water": "water_density_kg_m3",
    "rate": "depth_rate_mm_per_year",
    "age": "age_years",
    "guessed growth": "depth_rate_cov",
    "interaction": "distance_marks",
}


def pf_text(pf: float) -> str:
    if pf < SMALLEST_PF:
        return f"under {SMALLEST_PF:g}"
    return f"{pf:.1e}" if pf < 0.01 else f"{pf:.2g}" if pf < 0.99 else "over 0.99"


def years_text(year: float) -> str:
    """Rounded down, so that nothing is put off."""
    return f"{np.floor(10 * year + 1e-9) / 10:g}"


def _span_text(years: float) -> str:
    text = years_text(years)
    return {"0": "under 0.1 years", "1": "1 year"}.get(text, f"{text} years")


def target_text(settings: Settings) -> str:
    whose = {"defect": "each defect", "km": "each kilometre", "line": "the whole line"}
    period = "a year" if settings.basis == "annual" else "from now on"
    by_class = f" (DNV's {settings.safety_class} safety class)" if settings.safety_class else ""
    is_own = "target_probability" in settings.model_fields_set
    return f"{settings.target:g} {period} for {whose[settings.target_per]}{by_class * (not is_own)}"


def summary(assessment: Assessment) -> list[str]:
    """The decision first, then the line's probability, then what was and was not assessed."""
    line = assessment.line
    return [
        _repairs(assessment),
        _inspection(assessment),
        *_sound_pipe(assessment),
        *_line_probability(assessment),
        f"Defects assessed: {len(line.rows):,}, for {', '.join(line.models)} and leak, against a "
        f"probability of {target_text(line.settings)}.",
        *(growth_summary(line.growth, line.settings.units)[:3] if line.growth else ()),
        *(f"Warning: {warning}." for warning in line.table.warnings),
        *_left_out(line),
    ]


def _repairs(assessment: Assessment) -> str:
    within = assessment.line.settings.repair_within_years
    day = assessment.date(within)
    when = f"within {within:g} year{'s' * (within != 1)}{f' (by {day})' if day else ''}"
    if not (due := int(assessment.to_repair.sum())):
        among = " among the rows that were assessed" * bool(assessment.line.problems)
        return f"No repair is due {when}{among}."
    now = np.count_nonzero(assessment.repair_year == 0)
    when = "at once" if now == due else when + f", {now:,} of them at once" * bool(now)
    names = named(assessment.line, assessment.ranking[:due])
    return f"Repair {due:,} defect{'s' * (due > 1)} {when}: {names}."


def named(line: Line, defects: Rows) -> str:
    """The first few ids. A bare number would read as a count."""
    ids = [line.rows[each].id for each in defects[:_NAMED]]
    label = f"id{'s' * (len(ids) > 1)} " * ids[0].isdecimal()
    return label + ", ".join(ids) + f" and {len(defects) - _NAMED:,} more" * (len(defects) > _NAMED)


def _inspection(assessment: Assessment) -> str:
    year, reason = assessment.next_inspection
    day = assessment.date(year)
    when = f"{f'{day}, ' if day else ''}{_span_text(year)} after this one"
    if not year:
        cause = reason.removeprefix("when ").replace("would cross", "may already miss")
        return f"Next inspection: no interval is safe, even with repairs, since {cause}."
    condition = ", if that is done" * bool(assessment.to_repair.any())
    return f"Next inspection{condition}: {when} ({reason})."


def _sound_pipe(assessment: Assessment) -> Iterator[str]:
    settings, (year, load) = assessment.line.settings, assessment.whole.sound_pipe
    hopeless = np.count_nonzero(assessment.over_target_when_intact)
    if not hopeless and year > min(settings.longest_interval_years, settings.years):
        return
    where = f": at {hopeless:,} of the defects it would miss it even if intact" * bool(hopeless)
    when = "now" if hopeless or not year else f"in {_span_text(year)}"
    cures = [
        "a grade's minimum strength is not its mean, so give the mean over the minimum as "
        f"strength_factor, which is {settings.strength_factor:g} here"
    ]
    if load == "burst" and not settings.test_pressure_mpa:
        cures.append("give the pressure test as test_pressure_mpa")
    yield (
        f"The sound pipe itself misses the target {when}, by {load}{where}. Repairs will NOT mend "
        f"that. Check the pressures; {'; and '.join(cures)}."
    )


def _at(year: float, pf: Floats) -> float:
    probits = special.ndtri(np.clip(pf, 1e-100, 1 - 1e-16))
    return float(special.ndtr(np.interp(year, np.arange(len(pf)), probits)))


def _with_range(outlook: Outlook, year: float) -> str:
    pf, least, most = (pf_text(_at(year, each)) for each in outlook[:3])
    return pf if least == most else f"{pf} ({least} to {most})"


def _line_probability(assessment: Assessment) -> Iterator[str]:
    settings, year = assessment.line.settings, assessment.next_inspection[0]
    has_repairs, outlook = assessment.to_repair.any(), assessment.as_repaired
    text = f"The line's probability of failure is {_with_range(assessment.as_found, 0)} now"
    if year or has_repairs:
        text += f", and {_with_range(outlook, year)}"
        text += " by that inspection" * bool(year) + " with the repairs" * bool(has_repairs)
    text += "."
    counted = np.maximum.accumulate(targets.on_basis(outlook.pf, settings))
    times = _at(year, counted) / settings.target
    # With no safe interval, no list of repairs would hold it to the target.
    if settings.target_per != "line" and times > 1.05 and year:
        text += (
            f" The line as a whole is then at {times:,.{int(times < 10)}f} times the "
            f"{'annual ' * (settings.basis == 'annual')}target; --target-per line lists the "
            "repairs that hold it to that."
        )
    yield text


def _left_out(line: Line) -> Iterator[str]:
    if repaired := line.is_repaired.sum():
        yield f"Defects under an existing repair, listed apart and not counted: {repaired:,}."
    if line.problems:
        yield f"Rows NOT assessed, which may be worse than any here: {len(line.problems):,}."
    if line.table.other_damage:
        yield (
            "Dents, cracks and other events with a depth, NOT assessed, which may be worse than "
            f"any here: {line.table.other_damage:,}."
        )


def idle_settings(line: Line) -> set[str]:
    """The settings that do not bear on this line's result."""
    settings, has_burst = line.settings, "burst" in line.models
    by_factor = has_burst and not settings.safety_class
    is_guessed = not line.growth or line.growth.change.has_shrunk
    holds = {
        "part A": has_burst and settings.safety_class,
        "design factor": by_factor,
        "modelling factor": by_factor and line.models["burst"][0].name == "dnv_rp_f101",
        "back pressure": len(line.models) == 2,
        "water": "collapse" in line.models and not settings.external_pressure_mpa,
        "rate": is_guessed and not settings.grows_since_laying,
        "age": is_guessed and settings.grows_since_laying,
        "guessed growth": is_guessed,
        "interaction": settings.interaction,
    }
    active = {*line.models, *(key for key, does in holds.items() if does)}
    return {name for key, names in _ONLY_FOR.items() if key not in active for name in names.split()}


def settings_used(line: Line) -> list[tuple[str, str, str]]:
    """Each setting that bears on the result: its name, its value, and `given` or `default`."""
    settings, unlisted = line.settings, line.defects.pipes.select(-1)
    values = dict(settings) | {
        "target_probability": settings.target,
        "target_basis": settings.basis,
        "shared_growth": shared_growth(settings, line.growth),
        "unlisted_length_mm": float(unlisted.defect_length_mm),
        "unlisted_width_mm": float(unlisted.defect_width_mm),
    }
    if settings.shared_model_error is None:
        values["shared_model_error"] = "as the bias model says"
    values |= {f"{load}_model": formula.name for load, (formula, _) in line.models.items()}
    values |= {f"{load}_bias": bias.describe() for load, (_, bias) in line.models.items()}
    hidden, given = idle_settings(line) | {"format_version", "pipe"}, settings.model_fields_set
    return [
        (
            name,
            f"{value:g}" if isinstance(value, float) else str(value),
            "given" if name in given else "default",
        )
        for name, value in values.items()
        if name not in hidden and value is not None and value == value
    ] + [(f"pipe.{name}", value, "given") for name, value in settings.pipe.items()]
