"""The line's settings, from a YAML file, flags or both. docs/assess-an-inspection.md lists them."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from pipebias.reliability.cases.case_file import (
    Fraction,
    Probability,
    Share,
    number_or_text,
)
from pipebias.reliability.cases.quantities import amount, rate_amount
from pipebias.reliability.problem.inspection import DEFAULT_CONFIDENCE
from pipebias.reliability.problem.limit_states import DEFAULT_LEAK_DEPTH_RATIO
from pipebias.reliability.problem.scenario import SEAWATER_KG_M3, water_pressure
from pipemodel.errors import InputError
from pipemodel.numerals import split_number
from pipemodel.tables import read_pipe
from pipemodel.yaml_files import Section, check_version, read_yaml, validate
from semiempirical.partial_factors import (
    ANNUAL_TARGETS,
    SafetyClass,
    Sizing,
    temperature_derating,
)
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR

FORMAT_VERSION = 1
_OUTSIDE = ("water_depth_m", "water_depth_profile", "external_pressure_mpa")
_DERATING = ("temperature_c", "derating_mpa")


def _in_its_unit(value: Any, info: ValidationInfo) -> float:
    name, value = str(info.field_name), number_or_text(value)
    return rate_amount(value) if name.endswith("_per_year") else float(amount(value, name))


Text = Annotated[str, BeforeValidator(lambda value: str(number_or_text(value)))]
Measure = Annotated[float, BeforeValidator(_in_its_unit), Field(ge=0)]
Positive = Annotated[float, BeforeValidator(_in_its_unit), Field(gt=0)]
Rate = Annotated[float, BeforeValidator(_in_its_unit), Field(ge=0, le=100)]
Cov = Annotated[Fraction, Field(ge=0, le=0.15)]
Part = Annotated[Fraction, Field(ge=0, le=1)]
Factor = Annotated[float, Field(ge=0.5, le=2)]


class Settings(Section):
    format_version: int = FORMAT_VERSION
    pipe: dict[str, Text] = Field(default_factory=dict)
    """Values for the columns that the list lacks, as `--set` gives them."""

    maop_mpa: Positive | None = None
    water_depth_m: Positive | None = None
    external_pressure_mpa: Positive | None = None
    water_density_kg_m3: Annotated[float, Field(gt=500, lt=2500)] = SEAWATER_KG_M3
    least_internal_pressure_mpa: Measure = 0.0

    depth_tolerance: str = "10 %"
    depth_systematic_error: str = "0 mm"
    length_tolerance_mm: Measure = 15.0
    width_tolerance_mm: Measure = 15.0
    confidence: Probability = DEFAULT_CONFIDENCE
    reporting_threshold: Annotated[Fraction, Field(ge=0, le=0.5)] = 0.1

    age_years: Annotated[float, Field(gt=0, le=200)] | None = None
    depth_rate_mm_per_year: Rate = 0.4
    depth_rate_cov: Annotated[Fraction, Field(ge=0, le=1.5)] = 0.3
    length_rate_mm_per_year: Rate = 0.0
    width_rate_mm_per_year: Rate = 0.0

    # The scatter of DNV-RP-F101's calibration (Oliveira 2017, Table 2).
    thickness_cov: Cov = 0.03
    strength_cov: Cov = 0.03
    strength_factor: Factor = 1.0
    pressure_factor: Factor = 1.05
    pressure_cov: Cov = 0.03

    burst_model: str = "dnv_rp_f101"
    collapse_model: str = "calibrated"
    leak_depth_ratio: Share = DEFAULT_LEAK_DEPTH_RATIO
    design_factor: Share = DEFAULT_DESIGN_FACTOR
    dnv_modelling_factor: bool = True
    add_tolerance: bool = False

    target_probability: Annotated[Fraction, Field(ge=1e-8, le=0.1)] = 1e-4
    years: Annotated[int, Field(ge=1, le=100)] = 25
    repair_within_years: Annotated[float, Field(ge=0)] = 1.0
    longest_interval_years: Annotated[float, Field(gt=0)] = 10.0
    inspection_date: datetime.date | None = None
    units: Literal["si", "us"] = "si"

    water_depth_profile: str | None = None
    back_pressure: bool = False
    yearly_pressure: bool = True
    test_pressure_mpa: Positive | None = None
    test_years_ago: Annotated[float, Field(ge=0, le=200)] | None = None
    survived_pressure_mpa: Positive | None = None

    interaction: bool = True
    distance_marks: Literal["start", "centre"] = "start"
    unlisted_length_mm: Positive | None = None
    unlisted_width_mm: Positive | None = None

    shared_growth: Part = 0.5
    shared_steel: Part = 0.5
    shared_model_error: Part | None = None

    future_erf: bool = True
    target_basis: Literal["cumulative", "annual"] = "cumulative"
    target_per: Literal["defect", "km", "line"] = "defect"
    safety_class: SafetyClass | None = None
    sizing: Sizing = "relative"
    temperature_c: float | None = None
    derating_mpa: Measure | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        check_version(content, FORMAT_VERSION)
        return content

    @field_validator("pipe")
    @classmethod
    def _readable(cls, columns: dict[str, str]) -> dict[str, str]:
        try:
            read_pipe(columns)
        except InputError as error:
            raise ValueError(str(error).removeprefix("--set: ")) from None
        return columns

    @field_validator("depth_tolerance", "depth_systematic_error", mode="before")
    @classmethod
    def _with_a_unit(cls, value: Any, info: ValidationInfo) -> str:
        number, unit = split_number(str(number_or_text(value)))
        if number and not unit:
            raise ValueError(f"{value} needs a unit: % of the wall, or a length such as mm")
        size = amount(str(value), "defect_depth_mm", 1.0)
        if info.field_name == "depth_tolerance" and size <= 0:
            raise ValueError("must be greater than zero")
        return str(value)

    @field_validator("inspection_date", mode="before")
    @classmethod
    def _iso_date(cls, value: Any) -> datetime.date:
        try:
            return datetime.date.fromisoformat(str(value))
        except ValueError:
            raise ValueError(f"write {value!r} as a date, YYYY-MM-DD") from None

    @field_validator("temperature_c")
    @classmethod
    def _on_the_chart(cls, value: float | None) -> float | None:
        temperature_derating(value or 0)
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for rivals in (_OUTSIDE, _DERATING):
            if len(given := [name for name in rivals if getattr(self, name) is not None]) > 1:
                raise ValueError(f"give one of {' and '.join(given)}")
        if self.maop_mpa and self.least_internal_pressure_mpa > self.maop_mpa:
            raise ValueError(
                f"least_internal_pressure_mpa, {self.least_internal_pressure_mpa:.4g} MPa, is over "
                f"the MAOP, {self.maop_mpa:.4g} MPa"
            )
        if self.test_years_ago is not None and not self.test_pressure_mpa:
            raise ValueError("test_years_ago needs test_pressure_mpa")
        if self.age_years and (self.test_years_ago or 0) > self.age_years:
            raise ValueError("test_years_ago may not be more than age_years")
        if self.repair_within_years > self.years:
            raise ValueError("repair_within_years may not be more than years")
        return self

    @property
    def outside_mpa(self) -> float | None:
        if self.water_depth_m:
            return water_pressure(self.water_depth_m, self.water_density_kg_m3)
        return self.external_pressure_mpa

    @property
    def derating(self) -> float:
        """What the steel loses to heat, in MPa."""
        return self.derating_mpa or temperature_derating(self.temperature_c or 0)

    @property
    def target(self) -> float:
        """A stated probability wins over the safety class's."""
        if self.safety_class and "target_probability" not in self.model_fields_set:
            return ANNUAL_TARGETS[self.safety_class]
        return self.target_probability

    @property
    def basis(self) -> str:
        is_by_class = self.safety_class and "target_basis" not in self.model_fields_set
        return "annual" if is_by_class else self.target_basis

    @property
    def grows_since_laying(self) -> bool:
        """A stated rate wins over the one that the line's age implies."""
        return bool(self.age_years) and "depth_rate_mm_per_year" not in self.model_fields_set


def load_settings(path: str | Path | None = None, **overrides: Any) -> Settings:
    """Read a settings file, if there is one; the keywords win over it."""
    content: Mapping[str, Any] = read_yaml(path) if path else {}
    validate(content, Settings, str(path))
    if path and (profile := content.get("water_depth_profile")):
        content = {**content, "water_depth_profile": str(Path(path).parent / profile)}
    for rivals in (_OUTSIDE, _DERATING):
        if overrides.keys() & set(rivals):
            content = {key: value for key, value in content.items() if key not in rivals}
    return validate({**content, **overrides}, Settings, "the options")
