"""The workflow's configuration. Every setting comes from the file: none has a hidden default."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, model_validator

from pipemodel.pipe import MAX_OVALITY, Load
from pipemodel.yaml_files import Section, check_version, validate


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("give the lowest value, then a higher one")
    return span


Span = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_rising)]
Share = Annotated[float, Field(ge=0, lt=1)]
_OverOne = Annotated[float, Field(gt=1)]
_Slenderness = Annotated[float, Field(ge=4)]
_Ovality = Annotated[float, Field(gt=0, le=MAX_OVALITY)]
_Width = Annotated[float, Field(gt=0, le=1)]


class _Ranges(Section):
    diameter_ratio: Annotated[tuple[_Slenderness, _Slenderness], AfterValidator(_rising)]
    yield_strength_mpa: Span
    depth_ratio: Annotated[tuple[Share, Share], AfterValidator(_rising)]
    width_ratio: Annotated[tuple[_Width, _Width], AfterValidator(_rising)]
    length_ratio: Span


class CollapseRanges(_Ranges):
    hardening_exponent: Annotated[tuple[_OverOne, _OverOne], AfterValidator(_rising)]
    ovality: Annotated[tuple[_Ovality, _Ovality], AfterValidator(_rising)]


class BurstRanges(_Ranges):
    tensile_margin_mpa: Span
    """Tensile less yield strength, which varies less between grades than their ratio."""


class CitedBias(Section):
    """Test over finite elements, measured on tests that are not in the record."""

    mean: PositiveFloat
    cov: PositiveFloat
    n: Annotated[int, Field(ge=2)]
    source: str


class _LoadSettings(Section):
    population: PositiveInt
    batch_size: PositiveInt
    intact_share: Share
    cited_solver_bias: CitedBias | None = None


class CollapseSettings(_LoadSettings):
    extra_pipes: Annotated[int, Field(ge=0)]
    ranges: CollapseRanges


class BurstSettings(_LoadSettings):
    ranges: BurstRanges


class Settings(Section):
    format_version: int
    seed: Annotated[int, Field(ge=0)]
    experiments: Path
    examples: Path
    results: Path
    held_out_share: Annotated[float, Field(gt=0, lt=1)]
    most_failed_share: Share
    bootstrap_samples: Annotated[int, Field(ge=200)]
    other_hardening_exponents: tuple[_OverOne, ...]
    try_other_defect_side: bool
    collapse: CollapseSettings
    burst: BurstSettings

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        check_version(content, 1)
        return content

    def of(self, load: Load) -> CollapseSettings | BurstSettings:
        return self.collapse if load == "collapse" else self.burst

    def scientific(self) -> dict[str, Any]:
        """The settings that results depend on: not the folders, nor the size of batches."""
        unrelated: Any = {"experiments": True, "examples": True, "results": True}
        unrelated |= {"collapse": {"batch_size"}, "burst": {"batch_size"}}
        return self.model_dump(mode="json", exclude=unrelated)


def read_settings(content: Mapping[str, Any]) -> Settings:
    return validate(content, Settings, "config.yaml")
