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
from pipemodel.messages import Message, mpa
from pipemodel.numerals import split_number
from pipemodel.tables import read_pipe
from pipemodel.tables.columns.mapping import named_column
from pipemodel.yaml_files import Section, check_version, read_yaml, validate
from semiempirical.partial_factors import (
    ANNUAL_TARGETS,
    SafetyClass,
    Sizing,
    temperature_derating,
)
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR

FORMAT_VERSION = 1
# Each holds ways to give one thing, of which at most one may be used.
_ALTERNATIVES = (
    ("water_depth_m", "water_depth_profile", "external_pressure_mpa"),
    ("temperature_c", "derating_mpa"),
)


def _in_its_unit(value: Any, info: ValidationInfo) -> float:
    """A number, or text such as "1000 psi", in the unit that ends the setting's name."""
    name, value = str(info.field_name), number_or_text(value)
    return rate_amount(value) if name.endswith("_per_year") else float(amount(value, name))


_Text = Annotated[str, BeforeValidator(lambda value: str(number_or_text(value)))]
_NonNegative = Annotated[float, BeforeValidator(_in_its_unit), Field(ge=0)]
_Positive = Annotated[float, BeforeValidator(_in_its_unit), Field(gt=0)]
_Rate = Annotated[float, BeforeValidator(_in_its_unit), Field(ge=0, le=100)]
_Cov = Annotated[Fraction, Field(ge=0, le=0.15)]
_VarianceShare = Annotated[Fraction, Field(ge=0, le=1)]
_Factor = Annotated[float, Field(ge=0.5, le=2)]


class Settings(Section):
    """The settings of one line. They are frozen; `load_settings` makes them from a file.

    A number is in the unit that ends its name. Text may name another, as in "1000 psi", and a
    share may be written as "3 %". COV is the coefficient of variation, MAOP the maximum allowable
    operating pressure, and ERF the estimated repair factor.

    Parameters
    ----------
    format_version : int
        The version of the settings file's format, which is 1.
    pipe : dict of str to str
        Values for the columns that the list lacks, as `--set` gives them.
    maop_mpa : float, optional
        The MAOP in MPa. It turns on burst, and wins over the list's own column.
    water_depth_m : float, optional
        In m, for the defects that have no depth of their own. It turns on collapse.
    external_pressure_mpa : float, optional
        The pressure outside in MPa, in place of `water_depth_m`.
    water_density_kg_m3 : float
        In kg/m³, to turn a water depth into a pressure.
    least_internal_pressure_mpa : float
        The pressure inside that always resists collapse, in MPa. It is at most the MAOP.
    depth_tolerance : str
        The tool's tolerance in depth, with its unit: % of the wall, or a length.
    depth_systematic_error : str
        How much too deep the tool reads, in the same way. It is negative if it reads shallow.
    length_tolerance_mm, width_tolerance_mm : float
        The tool's tolerances in length and in width, in mm.
    confidence : float
        The share of the readings that lie within the tolerances, between 0 and 1.
    reporting_threshold : float
        The share of the wall under which a defect may be missing from the list.
    age_years : float, optional
        The line's age at the inspection, in years. Unless a rate is given, each defect's rate is
        its true depth over this age.
    depth_rate_mm_per_year : float
        The mean growth in depth, in mm a year.
    depth_rate_cov : float
        The COV of that rate, or of the one from the age. The rate is lognormal.
    length_rate_mm_per_year, width_rate_mm_per_year : float
        The growth in length and in width, in mm a year, with no scatter.
    thickness_cov, strength_cov : float
        The COVs of the wall thickness and of the steel's strengths, which are normal.
    strength_factor : float
        The mean strength over the listed one.
    pressure_factor : float
        The mean of a year's highest internal pressure, over the MAOP.
    pressure_cov : float
        The COV of that pressure, which has a Gumbel distribution.
    burst_model : str
        The name of the burst formula. If it is not given and a defect has no tensile strength,
        `modified_b31g` is used.
    collapse_model : str
        The name of the collapse formula. If it is not given and the bias model has no `calibrated`
        model, `dnv_st_f101` is used.
    leak_depth_ratio : float
        The share of the wall at which a defect counts as a leak.
    design_factor : float
        The factor on the failure pressure in the ERF, for the defects that have none of their own.
    dnv_modelling_factor : bool
        Whether the ERF also takes the formula's modelling factor, such as DNV-RP-F101's 0.9.
    add_tolerance : bool
        Whether the ERF takes the depth and the length with the tool's tolerances added.
    target_probability : float
        The highest probability of failure that is accepted; see `target`.
    years : int
        How many years after the inspection are assessed.
    repair_within_years : float
        The defects that are due within so many years make the repair list.
    longest_interval_years : float
        The most years that may pass until the next inspection.
    inspection_date : datetime.date, optional
        The day of the inspection, to get dates as well as years. As text it is YYYY-MM-DD.
    units : {"si", "us"}
        The units of the messages, the tables and the page. JSON is always in mm and MPa.
    water_depth_profile : str, optional
        The path of a table of distance and water depth, in place of `water_depth_m`.
    back_pressure : bool
        Whether burst takes credit for the water outside. The MAOP must then be that at the defect.
    yearly_pressure : bool
        Whether each year has its own highest pressure, or one is drawn for the whole period.
    test_pressure_mpa : float, optional
        The pressure of a test that the line survived, in MPa.
    test_years_ago : float, optional
        How many years before the inspection that test was; by default it was of the new pipe.
    survived_pressure_mpa : float, optional
        A pressure that the line held at the time of the inspection, in MPa.
    interaction : bool
        Whether neighbouring defects are assessed together.
    distance_marks : {"start", "centre"}
        The point of a defect that its distance gives.
    unlisted_length_mm, unlisted_width_mm : float, optional
        The size in mm of a defect too shallow to be listed; by default the list's 95 % quantiles.
    shared_growth : float
        The share of the growth rate's variance that all defects have in common. If it is not given
        and the rates were measured, the two inspections give it.
    shared_steel : float
        The same for the variance of the steel.
    shared_model_error : float, optional
        The same for the variance of the model bias; by default the bias model gives it.
    future_erf : bool
        Whether the ERF and the depth limit are followed as the defects grow at their mean rate.
    target_basis : {"cumulative", "annual"}
        Whether the target is for failure at any time from now on, or in one year; see `basis`.
    target_per : {"defect", "km", "line"}
        Whether each defect, each kilometre or the whole line must meet the target.
    safety_class : {"low", "medium", "high"}, optional
        The ERF is then by Part A of DNV-RP-F101, and the default target is that of the class.
    sizing : {"relative", "absolute"}
        For Part A: whether the tool measures depth as a share of the wall, or as a length.
    temperature_c : float, optional
        The temperature in service, in °C, from which DNV's chart derates the strengths in burst.
    derating_mpa : float, optional
        That derating itself in MPa, in place of `temperature_c`.

    Examples
    --------
    >>> settings = Settings(maop_mpa="100 bar", safety_class="high")
    >>> settings.maop_mpa, settings.target, settings.basis
    (10.0, 1e-05, 'annual')
    """

    format_version: int = FORMAT_VERSION
    pipe: dict[str, _Text] = Field(default_factory=dict)

    maop_mpa: _Positive | None = None
    water_depth_m: _Positive | None = None
    external_pressure_mpa: _Positive | None = None
    water_density_kg_m3: Annotated[float, Field(gt=500, lt=2500)] = SEAWATER_KG_M3
    least_internal_pressure_mpa: _NonNegative = 0.0

    depth_tolerance: str = "10 %"
    depth_systematic_error: str = "0 mm"
    length_tolerance_mm: _NonNegative = 15.0
    width_tolerance_mm: _NonNegative = 15.0
    confidence: Probability = DEFAULT_CONFIDENCE
    reporting_threshold: Annotated[Fraction, Field(ge=0, le=0.5)] = 0.1

    age_years: Annotated[float, Field(gt=0, le=200)] | None = None
    depth_rate_mm_per_year: _Rate = 0.4
    depth_rate_cov: Annotated[Fraction, Field(ge=0, le=1.5)] = 0.3
    length_rate_mm_per_year: _Rate = 0.0
    width_rate_mm_per_year: _Rate = 0.0

    # The scatter of DNV-RP-F101's calibration (Oliveira 2017, Table 2).
    thickness_cov: _Cov = 0.03
    strength_cov: _Cov = 0.03
    strength_factor: _Factor = 1.0
    pressure_factor: _Factor = 1.05
    pressure_cov: _Cov = 0.03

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
    test_pressure_mpa: _Positive | None = None
    test_years_ago: Annotated[float, Field(ge=0, le=200)] | None = None
    survived_pressure_mpa: _Positive | None = None

    interaction: bool = True
    distance_marks: Literal["start", "centre"] = "start"
    unlisted_length_mm: _Positive | None = None
    unlisted_width_mm: _Positive | None = None

    shared_growth: _VarianceShare = 0.5
    shared_steel: _VarianceShare = 0.5
    shared_model_error: _VarianceShare | None = None

    future_erf: bool = True
    target_basis: Literal["cumulative", "annual"] = "cumulative"
    target_per: Literal["defect", "km", "line"] = "defect"
    safety_class: SafetyClass | None = None
    sizing: Sizing = "relative"
    temperature_c: float | None = None
    derating_mpa: _NonNegative | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        check_version(content, FORMAT_VERSION)
        return content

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
    def _pipe_is_readable(self) -> Self:
        if not self.pipe:
            return self
        # The reader would blame an unknown column on the option --set.
        for name in self.pipe:
            named_column(name, "pipe")
        try:
            read_pipe(self.pipe)
        except InputError as error:
            raise InputError("pipe: " + error.message) from None
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for names in _ALTERNATIVES:
            if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
                raise ValueError(f"give one of {' and '.join(given)}")
        if self.maop_mpa and self.least_internal_pressure_mpa > self.maop_mpa:
            raise InputError(
                Message(
                    "least_internal_pressure_mpa, {:.4g}, is over the MAOP, {:.4g}",
                    mpa(self.least_internal_pressure_mpa),
                    mpa(self.maop_mpa),
                )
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
        """The pressure outside in MPa, from `water_depth_m` or as given; None with neither."""
        if self.water_depth_m:
            return water_pressure(self.water_depth_m, self.water_density_kg_m3)
        return self.external_pressure_mpa

    @property
    def derating(self) -> float:
        """What both strengths lose in burst by the temperature, in MPa."""
        return self.derating_mpa or temperature_derating(self.temperature_c or 0)

    @property
    def target(self) -> float:
        """The target probability in force. One that is given wins over the safety class's."""
        if self.safety_class and "target_probability" not in self.model_fields_set:
            return ANNUAL_TARGETS[self.safety_class]
        return self.target_probability

    @property
    def basis(self) -> str:
        """The `target_basis` in force. A safety class makes it "annual", unless one is given."""
        is_by_class = self.safety_class and "target_basis" not in self.model_fields_set
        return "annual" if is_by_class else self.target_basis

    @property
    def grows_since_laying(self) -> bool:
        """Whether the rates come from the line's age. A rate that is given wins over the age."""
        return bool(self.age_years) and "depth_rate_mm_per_year" not in self.model_fields_set


def load_settings(path: str | Path | None = None, **overrides: Any) -> Settings:
    """Make a line's settings from a YAML file, from keywords, or from both.

    Parameters
    ----------
    path : str or Path, optional
        The file. A `water_depth_profile` that it names is looked for beside it.
    **overrides
        Any fields of `Settings`, which win over the file. One way of giving the pressure outside,
        or the derating, also replaces the file's other ways.

    Returns
    -------
    Settings

    Raises
    ------
    InputError
        If the file cannot be read, a key is unknown, or a value cannot be used.

    Examples
    --------
    >>> settings = load_settings(maop_mpa="1000 psi", depth_rate_mm_per_year="10 mpy")
    >>> round(settings.maop_mpa, 3), settings.depth_rate_mm_per_year
    (6.895, 0.254)
    """
    content: Mapping[str, Any] = read_yaml(path) if path else {}
    validate(content, Settings, str(path))
    if path and (profile := content.get("water_depth_profile")):
        content = {**content, "water_depth_profile": str(Path(path).parent / profile)}
    for names in _ALTERNATIVES:
        if overrides.keys() & set(names):
            content = {key: value for key, value in content.items() if key not in names}
    return validate({**content, **overrides}, Settings, "the options")
