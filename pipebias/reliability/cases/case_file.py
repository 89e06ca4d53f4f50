"""The keys of a case file. docs/reliability.md says what each means."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from pipebias.reliability.problem.limit_states import DEFAULT_LEAK_DEPTH_RATIO
from pipebias.reliability.problem.variables import Distribution
from pipemodel.failure_modes import Side
from pipemodel.pipe import Axis, EndCondition, Points
from pipemodel.units import parse_quantity
from pipemodel.yaml_files import Section, check_version, nearest
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR

FORMAT_VERSION = 1
MOST_YEARS = 500
_MOST_SAMPLES, _MOST_IMPORTANCE_SAMPLES = 10**9, 200_000
_LARGEST_NUMBER = 1e15
_ONE_LOAD_EACH = (
    ("axial_force_kn", "axial_stress_mpa"),
    ("bending_moment_knm", "bending_strain"),
    ("bending_angle_deg",),
    ("residual_stress_mpa",),
    ("end_condition",),
)

Method = Literal[
    "form", "sorm", "importance_sampling", "monte_carlo", "quasi_monte_carlo", "moments"
]


def number_or_text(value: Any) -> float | str:
    """Check that a value from a YAML file can be an amount, before its unit is read.

    Parameters
    ----------
    value : object
        What the file holds.

    Returns
    -------
    float or str
        The value as it is.

    Raises
    ------
    ValueError
        Unless it is text, or a number under 1e15 in size. Pydantic adds the key to the message.
    """
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if isinstance(value, str) or (is_number and abs(value) < _LARGEST_NUMBER):
        return value
    given = "an empty value" if value is None else repr(value)
    raise ValueError(f"expected a number, with or without a unit, not {given}")


def _from_per_cent(value: Any) -> Any:
    return parse_quantity(number_or_text(value), "fraction")


Amount = Annotated[float | str, PlainValidator(number_or_text)]
"""A number in its key's unit, or text with a unit."""
Fraction = Annotated[float, BeforeValidator(_from_per_cent)]
"""A ratio, written as a number or with a per cent sign."""
Probability = Annotated[Fraction, Field(gt=0, lt=1)]
"""A fraction over 0 and under 1."""
Share = Annotated[Fraction, Field(gt=0, le=1)]
"""A fraction over 0 and at most 1."""


def _given_keys(section: Section, *keys: str) -> list[str]:
    return [key for key in keys if getattr(section, key) is not None]


class StatedQuantity(Section):
    """A quantity as the file states it: a bare value, a distribution, or a tool's reading."""

    mean: Amount | None = None
    distribution: Distribution | None = None
    deviation: Amount | None = None
    cov: Annotated[Fraction, Field(ge=0, le=2)] | None = None
    measured: Amount | None = None
    tolerance: Amount | None = None
    confidence: Probability | None = None
    systematic_error: Amount | None = None

    @model_validator(mode="before")
    @classmethod
    def _bare_value(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"mean": number_or_text(value)}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        spreads = _given_keys(self, "deviation", "cov")
        if _given_keys(self, "measured", "tolerance", "confidence", "systematic_error"):
            if self.measured is None or self.tolerance is None:
                raise ValueError("a reading needs both `measured` and `tolerance`")
            if others := _given_keys(self, "mean", "distribution") + spreads:
                raise ValueError(f"`{others[0]}` does not go with `measured`")
        elif self.mean is None:
            raise ValueError("needs `mean`, or `measured` and `tolerance`")
        elif self.distribution == "fixed" and spreads:
            raise ValueError(f"a fixed value has no `{spreads[0]}`")
        elif len(spreads) > 1 or (self.distribution not in (None, "fixed") and not spreads):
            raise ValueError("give one of `deviation` and `cov`")
        return self


class HeldLoads(Section):
    """The loads that are held as the pressure rises. They stand under `loads` or under `pipe`."""

    axial_force_kn: StatedQuantity | None = None
    axial_stress_mpa: StatedQuantity | None = None
    bending_moment_knm: StatedQuantity | None = None
    bending_strain: StatedQuantity | None = None
    bending_angle_deg: StatedQuantity | None = None
    residual_stress_mpa: StatedQuantity | None = None
    end_condition: EndCondition | None = None


class PipeSection(HeldLoads):
    """The key `pipe`: the pipe, its steel and its defect at the inspection."""

    diameter_mm: StatedQuantity
    thickness_mm: StatedQuantity
    yield_strength_mpa: StatedQuantity | None = None
    tensile_strength_mpa: StatedQuantity | None = None
    youngs_modulus_mpa: StatedQuantity | None = None
    poisson_ratio: StatedQuantity | None = None
    hardening_exponent: StatedQuantity | None = None
    fabrication_factor: StatedQuantity | None = None
    ovality: StatedQuantity | None = None
    ovality_angle_deg: StatedQuantity | None = None
    eccentricity: StatedQuantity | None = None
    eccentricity_angle_deg: StatedQuantity | None = None
    defect_depth_mm: StatedQuantity | None = None
    defect_length_mm: StatedQuantity | None = None
    defect_width_mm: StatedQuantity | None = None
    defect_side: Side = "external"
    defect_axis: Axis = "minor"
    depth_profile: Points | None = None

    @field_validator("ovality_angle_deg", mode="before")
    @classmethod
    def _any_angle(cls, value: Any) -> Any:
        """Read "random" as uniform from 0 to 90 degrees, which by symmetry holds every angle."""
        evenly = {"distribution": "uniform", "mean": 45, "deviation": 45 / 3**0.5}
        return evenly if value == "random" else value

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        if self.ovality_angle_deg and "defect_axis" in self.model_fields_set:
            raise ValueError("give one of `ovality_angle_deg` and `defect_axis`")
        return self


class Loads(HeldLoads):
    """The key `loads`: the pressures inside and outside the pipe, and any held loads."""

    internal_pressure_mpa: StatedQuantity | None = None
    external_pressure_mpa: StatedQuantity | None = None
    water_depth_m: StatedQuantity | None = None
    water_density_kg_m3: Annotated[float, Field(gt=500, lt=2500)] | None = None
    yearly_pressure: bool = False

    @model_validator(mode="after")
    def _one_external(self) -> Self:
        if self.external_pressure_mpa and self.water_depth_m:
            raise ValueError("give one of `external_pressure_mpa` and `water_depth_m`")
        return self


class EarlierSize(Section):
    """A defect's size at an earlier inspection."""

    year: float
    size_mm: StatedQuantity


class WeibullMaximum(Section):
    """The depths that two inspections found, and the quantile whose growth gives the rate."""

    earlier_year: float
    earlier_depths_mm: list[float]
    depths_mm: list[float]
    probability: Probability


class SizeGrowth(Section):
    """How one of the defect's sizes grows, in exactly one of four ways."""

    rate_mm_per_year: StatedQuantity | None = None
    since_year: float | None = None
    earlier: EarlierSize | None = None
    weibull_maximum: WeibullMaximum | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if len(_given_keys(self, *type(self).model_fields)) != 1:
            raise ValueError(f"give exactly one of {', '.join(type(self).model_fields)}")
        return self


class GrowthSection(Section):
    """The key `growth`. A size that it does not name stays as it is."""

    depth: SizeGrowth | None = None
    length: SizeGrowth | None = None
    width: SizeGrowth | None = None


class ModelChoice(Section):
    """An entry of `models`: a formula, with its options and its bias."""

    model: str
    name: str | None = None
    options: dict[str, bool | float] = Field(default_factory=dict)
    bias: StatedQuantity | None = None
    """None asks for the fitted bias. The file's word "none" is read as a fixed bias of 1."""

    @property
    def label(self) -> str:
        """What the results call this limit state."""
        return self.name or self.model

    @model_validator(mode="before")
    @classmethod
    def _bare_name(cls, value: Any) -> Any:
        return {"model": value} if isinstance(value, str) else value

    @field_validator("bias", mode="before")
    @classmethod
    def _by_word(cls, value: Any) -> Any:
        words = {"fitted": None, "none": 1.0}
        if isinstance(value, str) and value not in words:
            raise ValueError(f"give a distribution or a word; {nearest(value, list(words))}")
        return words[value] if isinstance(value, str) else value


class LeakSection(Section):
    """The key `leak`: the share of the wall at which a defect counts as leaking."""

    depth_ratio: Share = DEFAULT_LEAK_DEPTH_RATIO


class YearRange(Section):
    """The key `year_range`. The last year is included, even after a shorter step."""

    first: float
    last: float
    step: Annotated[float, Field(gt=0)] = 1


class Correlation(Section):
    """An entry of `correlations`: Pearson's coefficient between two random variables."""

    between: tuple[str, str]
    coefficient: Annotated[float, Field(gt=-1, lt=1)]


class Target(Section):
    """The key `target`: the greatest acceptable probability of failure."""

    probability: Annotated[Fraction, Field(ge=1e-12, le=0.5)]
    basis: Literal["cumulative", "annual"] = "cumulative"


class Repair(Section):
    """The key `repair`: what the safe pressure and the estimated repair factor (ERF) need."""

    maop_mpa: Amount
    design_factor: Share = DEFAULT_DESIGN_FACTOR
    dnv_modelling_factor: bool = True
    add_tolerance: bool = False


class CaseFile(Section):
    """A whole case file, with its structure checked. Its units are read by `load_case`."""

    format_version: int
    title: str | None = None
    pipe: PipeSection
    loads: Loads = Loads()
    growth: GrowthSection = GrowthSection()
    correlations: tuple[Correlation, ...] = ()
    models: tuple[ModelChoice, ...] = ()
    leak: LeakSection | None = None
    inspection_year: float = 0
    years: Annotated[list[float], Field(min_length=1, max_length=MOST_YEARS)] | None = None
    year_range: YearRange | None = None
    target: Target | None = None
    repair: Repair | None = None
    methods: tuple[Method, ...] = ("form", "sorm", "importance_sampling", "monte_carlo")
    samples: Annotated[int, Field(ge=100, le=_MOST_SAMPLES)] = 100_000
    importance_samples: Annotated[int, Field(ge=100, le=_MOST_IMPORTANCE_SAMPLES)] = 10_000
    seed: Annotated[int, Field(ge=0)] = 0

    @property
    def has_open_ends(self) -> bool:
        """Whether the pressure puts no thrust on caps."""
        return "open" in (self.pipe.end_condition, self.loads.end_condition)

    @property
    def simulations(self) -> tuple[Method, ...]:
        """Those of `methods` that draw `samples` points: plain and then quasi Monte Carlo."""
        both: tuple[Method, ...] = ("monte_carlo", "quasi_monte_carlo")
        return tuple(method for method in both if method in self.methods)

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        check_version(content, FORMAT_VERSION)
        # A bare `leak:` asks for the leak with its default.
        return {**content, "leak": {}} if content.get("leak", {}) is None else content

    @model_validator(mode="after")
    def _something_to_do(self) -> Self:
        if not (self.models or self.leak):
            raise ValueError("give `models`, `leak` or both")
        if self.years and self.year_range:
            raise ValueError("give one of `years` and `year_range`")
        return self

    @model_validator(mode="after")
    def _each_load_once(self) -> Self:
        for keys in _ONE_LOAD_EACH:
            given = [
                f"`{place}.{key}`"
                for place, section in (("pipe", self.pipe), ("loads", self.loads))
                for key in _given_keys(section, *keys)
            ]
            if len(given) > 1:
                raise ValueError(f"give one of {given[0]} and {given[1]}")
        return self
