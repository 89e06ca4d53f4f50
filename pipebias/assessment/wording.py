"""An assessment in words: the answer, and the settings that it rests on."""

import numpy as np

from pipebias.assessment.assessment import Assessment
from pipebias.assessment.line import Line

SMALLEST_PF = 1e-9
"""Smaller probabilities are FORM's alone, unchecked by sampling, and are not shown as figures."""

_ONLY_FOR = {
    "burst": "burst_model maop_mpa pressure_factor pressure_cov design_factor add_tolerance",
    "collapse": "collapse_model least_internal_pressure_mpa",
    "dnv_rp_f101": "dnv_modelling_factor",
    "water": "water_density_kg_m3",
    "rate": "depth_rate_mm_per_year depth_rate_cov",
    "age": "age_years",
}


def pf_text(pf: float) -> str:
    if pf < SMALLEST_PF:
        return f"under {SMALLEST_PF:g}"
    return f"{pf:.1e}" if pf < 0.01 else f"{pf:.2g}" if pf < 0.99 else "over 0.99"


def years_text(year: float) -> str:
    """Rounded down, so that nothing is put off."""
    return f"{np.floor(10 * year + 1e-9) / 10:g}"


def summary(assessment: Assessment) -> list[str]:
    line, settings = assessment.line, assessment.line.settings
    due, (year, reason) = np.count_nonzero(assessment.to_repair), assessment.next_inspection
    day = assessment.date(year)
    lines = [
        f"Defects assessed: {len(line.rows):,}, for {', '.join(line.models)} and leak, against a "
        f"cumulative probability of {settings.target_probability:g} each.",
        f"Repairs due by year {settings.repair_within_years:g}: {due:,}, of which "
        f"{np.count_nonzero(assessment.repair_year == 0):,} at once.",
        f"Next inspection{', if those are made' if due else ''}: {f'{day}, ' if day else ''}"
        f"{years_text(year)} years after this one ({reason}).",
        f"The line's probability of failure now: {_between(*assessment.line_pf(), 0)}.",
    ]
    if not assessment.to_repair.all():
        whole = int(np.ceil(year))
        later = _between(*assessment.line_pf(repaired=True), whole)
        lines.append(f"The same by year {whole}{', with those repairs' if due else ''}: {later}.")
    if hopeless := np.count_nonzero(assessment.over_target_when_intact):
        lines.append(
            f"Repairs will NOT bring the line under the target: at {hopeless:,} of the defects "
            "the pipe would miss it even if intact. Check the pressures and the steel."
        )
    if line.problems:
        lines.append(
            f"Rows NOT assessed, which may be worse than any here: {len(line.problems):,}."
        )
    if line.table.other_damage:
        lines.append(
            "Dents, cracks and other events with a depth, NOT assessed, which may be worse than "
            f"any here: {line.table.other_damage:,}."
        )
    return lines


def _between(low: np.ndarray, high: np.ndarray, year: int) -> str:
    return " to ".join(dict.fromkeys(pf_text(bound[year]) for bound in (low, high)))


def idle_settings(line: Line) -> set[str]:
    """The settings that do not bear on this line's result."""
    settings = line.settings
    active = {*line.models, *(formula.name for formula, _ in line.models.values())}
    active |= {"age" if settings.grows_since_laying else "rate"}
    active |= {"water"} if settings.water_depth_m else set()
    return {name for key, names in _ONLY_FOR.items() if key not in active for name in names.split()}


def settings_used(line: Line) -> list[tuple[str, str, str]]:
    """Each setting that bears on the result: its name, its value, and `given` or `default`."""
    settings, hidden = line.settings, idle_settings(line) | {"format_version", "pipe"}
    values = {name: value for name, value in settings if name not in hidden and value is not None}
    values |= {f"{load}_model": formula.name for load, (formula, _) in line.models.items()}
    values |= {f"{load}_bias": bias.describe() for load, (_, bias) in line.models.items()}
    given = settings.model_fields_set
    return [
        (
            name,
            f"{value:g}" if isinstance(value, float) else str(value),
            "given" if name in given else "default",
        )
        for name, value in values.items()
    ] + [(f"pipe.{name}", value, "given") for name, value in settings.pipe.items()]
