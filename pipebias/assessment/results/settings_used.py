"""The settings that an assessment rests on, and those that had no effect on it."""

import math
from typing import Literal, NamedTuple

from pipebias.assessment.growth import shared_growth
from pipebias.assessment.line import Line
from pipebias.assessment.models import model_setting

_FOR_BURST = (
    "burst_model",
    "maop_mpa",
    "pressure_factor",
    "pressure_cov",
    "yearly_pressure",
    "future_erf",
    "test_pressure_mpa",
    "test_years_ago",
    "survived_pressure_mpa",
    "temperature_c",
    "derating_mpa",
)
_FOR_COLLAPSE = ("collapse_model", "least_internal_pressure_mpa")


class UsedSetting(NamedTuple):
    """A setting's name, its value as text in SI units or as it was typed, and who chose it."""

    name: str
    value: str
    origin: Literal["given", "default"]


def idle_settings(line: Line) -> set[str]:
    """The names of the settings that do not bear on this line's result."""
    settings = line.settings
    uses_design_factor = line.burst and not settings.safety_class
    has_modelling_factor = line.burst and line.burst.formula.modelling_factor != 1
    is_growth_assumed = not line.growth or line.growth.change.has_shrunk
    has_effect = {
        **dict.fromkeys(_FOR_BURST, line.burst),
        **dict.fromkeys(_FOR_COLLAPSE, line.collapse),
        "sizing": line.burst and settings.safety_class,
        "design_factor": uses_design_factor,
        "add_tolerance": uses_design_factor,
        "dnv_modelling_factor": uses_design_factor and has_modelling_factor,
        "back_pressure": line.burst and line.collapse,
        "water_density_kg_m3": line.collapse and not settings.external_pressure_mpa,
        "depth_rate_mm_per_year": is_growth_assumed and not settings.grows_since_laying,
        "age_years": is_growth_assumed and settings.grows_since_laying,
        "depth_rate_cov": is_growth_assumed,
        "distance_marks": settings.interaction,
    }
    return {name for name, does in has_effect.items() if not does}


def settings_used(line: Line) -> list[UsedSetting]:
    """Each setting that bears on the result, with the value in force; also each formula's bias."""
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
    for load, (formula, bias) in line.models.items():
        values[model_setting(formula.failure_mode)] = formula.name
        values[f"{load}_bias"] = bias.describe()
    hidden = idle_settings(line) | {"format_version", "pipe"}
    used = [
        UsedSetting(
            name, _as_text(value), "given" if name in settings.model_fields_set else "default"
        )
        for name, value in values.items()
        if name not in hidden and _is_known(value)
    ]
    return used + [
        UsedSetting(f"pipe.{name}", text, "given") for name, text in settings.pipe.items()
    ]


def _is_known(value: object) -> bool:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _as_text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
