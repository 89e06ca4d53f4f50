"""An option of `pipebias assess` for each of the line's settings."""

import inspect
from typing import Annotated, Any

import typer

from pipebias.cli.output import Command, with_parameters

# `pipebias check` spells these options so, and both commands take them.
_ALIASES = {"maop_mpa": ["--maop"], "length_tolerance_mm": ["--length-tolerance"]}
# The help of each option, by its panel in --help.
_PANELS = {
    "Pressures": {
        "maop_mpa": "Maximum allowable operating pressure, as in 1000psi. Turns on burst.",
        "pressure_factor": "Mean of a year's peak pressure, over the MAOP.",
        "pressure_cov": "Scatter of that peak.",
        "yearly_pressure": "true or false: a new peak each year, not one for the whole period.",
        "water_depth_m": "For the defects that have none of their own. Turns on collapse.",
        "water_depth_profile": "Instead, a table of distance and water depth.",
        "external_pressure_mpa": "Instead of the water depth.",
        "water_density_kg_m3": "By default sea water.",
        "least_internal_pressure_mpa": "What resists collapse; by default an empty line.",
        "back_pressure": "true or false: burst takes credit for the water outside.",
        "test_pressure_mpa": "Of a pressure test that the line survived.",
        "test_years_ago": "Before the inspection; by default the test was of the new pipe.",
        "survived_pressure_mpa": "A pressure that the line held at the time of the inspection.",
    },
    "The tool": {
        "depth_tolerance": "As a share of the wall (10%) or a length (0.5mm).",
        "depth_systematic_error": "How much too deep it reads.",
        "length_tolerance_mm": "In length.",
        "width_tolerance_mm": "In width.",
        "confidence": "How often a reading is within the tolerance.",
        "distance_marks": "start or centre: the point of a defect that its distance gives.",
        "reporting_threshold": "The share of the wall under which a defect may be missing.",
        "unlisted_length_mm": "Of such a defect; by default that of the list's larger ones.",
        "unlisted_width_mm": "Likewise.",
    },
    "Growth": {
        "depth_rate_mm_per_year": "Mean growth in depth.",
        "age_years": "At the inspection. Without a rate, each defect grew to its depth since then.",
        "depth_rate_cov": "Scatter of the rate, from either.",
        "length_rate_mm_per_year": "Growth in length.",
        "width_rate_mm_per_year": "Growth in width.",
    },
    "Steel and models": {
        "thickness_cov": "Scatter of the wall.",
        "strength_cov": "Scatter of the strengths.",
        "strength_factor": "Mean strength over the listed one.",
        "temperature_c": "In service, for DNV's derating of the strengths in burst.",
        "derating_mpa": "That derating itself.",
        "burst_model": "By default dnv_rp_f101, or modified_b31g without a tensile strength.",
        "collapse_model": "By default calibrated.",
        "leak_depth_ratio": "The share of the wall that counts as a leak.",
        "interaction": "true or false: assess neighbours together.",
        "shared_growth": "The part of the rate's variance that all defects have in common.",
        "shared_steel": "Likewise for the steel.",
        "shared_model_error": "Likewise for the model; by default as the bias model says.",
    },
    "ERF": {
        "design_factor": "For the defects that have none of their own.",
        "dnv_modelling_factor": "true or false: DNV's 0.9.",
        "add_tolerance": "true or false: add the tool's tolerance to the sizes.",
        "future_erf": "true or false: follow the ERF and the depth limit as defects grow.",
        "safety_class": "low, medium or high: DNV-RP-F101's Part A, and its annual target.",
        "sizing": "For Part A: relative (magnetic flux) or absolute (ultrasonic).",
    },
    "Target and results": {
        "target_probability": "Of failure.",
        "target_basis": "cumulative or annual.",
        "target_per": "defect, km or line.",
        "years": "How far to look ahead.",
        "repair_within_years": "Defects due by then make the repair list.",
        "longest_interval_years": "The next inspection is no later than this.",
        "inspection_date": "YYYY-MM-DD, to get dates as well as years.",
        "units": "si or us, for the messages, the tables and the page.",
    },
}
SETTING_FLAGS = {name: (panel, text) for panel in _PANELS for name, text in _PANELS[panel].items()}
"""By the name of each setting, the panel and the help of its option."""


def takes_settings(command: Command) -> Command:
    """Spell out the command's `**flags` as one option for each setting.

    Each option is passed on as text, or as None if it is not given, for `load_settings` to read.
    """
    *own, _ = inspect.signature(command).parameters.values()
    for name, (panel, text) in SETTING_FLAGS.items():
        flags = [f"--{name.replace('_', '-')}", *_ALIASES.get(name, ())]
        option = typer.Option(*flags, help=text, metavar="VALUE", rich_help_panel=panel)
        annotation: Any = Annotated[str | None, option]
        kind = inspect.Parameter.KEYWORD_ONLY
        own.append(inspect.Parameter(name, kind, default=None, annotation=annotation))
    return with_parameters(command, own)
