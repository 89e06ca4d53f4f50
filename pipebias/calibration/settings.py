"""The workflow's settings, from config.yaml. docs/rebuild.md explains each.

A setting has a default only if an older format of that file lacked it.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PositiveFloat, PositiveInt, model_validator

from pipemodel.failure_modes import LOADS, FailureMode, Load, failure_mode
from pipemodel.pipe import MAX_OVALITY
from pipemodel.pipe_checks import MAX_ECCENTRICITY
from pipemodel.yaml_files import Section, check_version, validate

FORMAT_VERSION = 3
MOST_PIPES = 20_000
MOST_BOOTSTRAP_SAMPLES = 20_000


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("give the lowest value, then a higher one")
    return span


Span = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_rising)]
Share = Annotated[float, Field(ge=0, lt=1)]
_OverOne = Annotated[float, Field(gt=1)]
_DiameterRatio = Annotated[float, Field(ge=4)]
_Ovality = Annotated[float, Field(gt=0, le=MAX_OVALITY)]
_Angle = Annotated[float, Field(ge=0, le=90)]
_Width = Annotated[float, Field(gt=0, le=1)]
_LoadRatio = Annotated[float, Field(gt=-1, lt=1)]
_PriorScale = Annotated[float, Field(ge=0.001, le=0.5)]


class _Ranges(Section):
    diameter_ratio: Annotated[tuple[_DiameterRatio, _DiameterRatio], AfterValidator(_rising)]
    yield_strength_mpa: Span
    depth_ratio: Annotated[tuple[Share, Share], AfterValidator(_rising)]
    width_ratio: Annotated[tuple[_Width, _Width], AfterValidator(_rising)]
    length_ratio: Span


class CollapseRanges(_Ranges):
    """The lowest and highest of each variable of the collapse population."""

    hardening_exponent: Annotated[tuple[_OverOne, _OverOne], AfterValidator(_rising)]
    ovality: Annotated[tuple[_Ovality, _Ovality], AfterValidator(_rising)]
    ovality_angle_deg: Annotated[tuple[_Angle, _Angle], AfterValidator(_rising)] | None = Field(
        default=None, exclude_if=lambda span: span is None
    )
    """Without it, every defect lies on the minor diameter."""


class ExtraRanges(Section):
    """The part of the ranges where collapse changes its mode, and needs the most solves."""

    depth_ratio: Annotated[tuple[Share, Share], AfterValidator(_rising)]
    width_ratio: Annotated[tuple[_Width, _Width], AfterValidator(_rising)]
    length_ratio: Span


class BurstRanges(_Ranges):
    """The lowest and highest of each variable of the burst population."""

    tensile_margin_mpa: Span
    """Tensile less yield strength, which varies less between grades than their ratio."""


class LinkPrior(Section):
    """What is believed of the solver's error before any test, as deviations of its logarithm.

    Each is the scale of the prior on a standard deviation. docs/theory/bias.md gives the priors.
    """

    laboratory: _PriorScale = 0.05
    """Between laboratories, for an intact pipe."""
    tube: _PriorScale = 0.03
    """Between the stocks of tube in one laboratory."""
    test: _PriorScale = 0.05
    """Between the tests on one stock."""
    defect_effect: _PriorScale = 0.05
    """Of each error in a defect's effect, as a share of that effect."""


class CitedSeries(Section):
    """The mean and COV of test over finite elements on similar pipes, with their mean ratios."""

    source: str
    mean: PositiveFloat
    cov: Annotated[float, Field(ge=0)]
    n: Annotated[int, Field(ge=1, le=MOST_PIPES)]
    depth_ratio: Share
    diameter_ratio: _DiameterRatio | None = Field(default=None, exclude_if=lambda x: x is None)
    width_ratio: _Width | None = Field(default=None, exclude_if=lambda x: x is None)
    length_ratio: PositiveFloat | None = Field(default=None, exclude_if=lambda x: x is None)
    laboratory: str | None = Field(default=None, exclude_if=lambda x: x is None)
    """By default the `source`. The series of one `source` count as one stock of tube."""


class CitedBias(Section):
    """Test over finite elements, on tests that are not in the laboratory record.

    Parameters
    ----------
    source : str
        Where the figures come from.
    series : tuple of CitedSeries
        The figures of each series of tests.
    mean, cov : float, optional
        In place of `series`, one mean and one COV for all the tests.
    n : int, optional
        The number of those tests.
    """

    source: str
    series: tuple[CitedSeries, ...] = ()
    mean: PositiveFloat | None = None
    cov: PositiveFloat | None = None
    n: Annotated[int, Field(ge=2, le=MOST_PIPES)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> "CitedBias":
        if {each is None for each in (self.mean, self.cov, self.n)} != {bool(self.series)}:
            raise ValueError("give either series, or all of mean, cov and n")
        return self


class SampledLoad(Section):
    """The share of the loaded pipes that have one load, and its lowest and highest ratio."""

    share: Annotated[float, Field(gt=0, le=1)]
    range: Annotated[tuple[_LoadRatio, _LoadRatio], AfterValidator(_rising)]


class LoadedSettings(Section):
    """The loaded twins: the population's first pipes again, with held loads and eccentricity.

    Parameters
    ----------
    share_of_population : float
        The share of the sampled pipes that get a twin.
    in_plane_share : float
        The share of the twins whose bending and thinnest wall lie at 0° or 180° from the defect.
    force_ratio, residual_ratio : SampledLoad, optional
        The axial stress and the residual stress, over the yield strength.
    moment_ratio, strain_ratio : SampledLoad, optional
        The moment over the plastic one, and the bending strain over t / 2D. No pipe has both.
    eccentricity : SampledLoad, optional
        (tmax - tmin) / (tmax + tmin).
    """

    share_of_population: Annotated[float, Field(ge=0, le=1)]
    in_plane_share: Annotated[float, Field(ge=0, le=1)] = 0.0
    force_ratio: SampledLoad | None = None
    moment_ratio: SampledLoad | None = None
    strain_ratio: SampledLoad | None = None
    residual_ratio: SampledLoad | None = None
    eccentricity: SampledLoad | None = None

    @model_validator(mode="after")
    def _possible(self) -> "LoadedSettings":
        if self.share_of_population and not any(isinstance(v, SampledLoad) for _, v in self):
            raise ValueError("give at least one load, or an eccentricity")
        bending = [each for each in (self.moment_ratio, self.strain_ratio) if each]
        if sum(each.share for each in bending) > 1:
            raise ValueError("the shares of moment_ratio and strain_ratio add up to over 1")
        for name in ("moment_ratio", "strain_ratio", "eccentricity"):
            if (load := getattr(self, name)) and load.range[0] < 0:
                raise ValueError(f"the range of {name} cannot be negative; its angle is sampled")
        return self


class _LoadSettings(Section):
    population: Annotated[int, Field(ge=1, le=MOST_PIPES)]
    batch_size: PositiveInt
    rechecked_pipes: PositiveInt = 16
    intact_share: Share
    internal_share: Share = 0.0
    cited_solver_bias: CitedBias | None = None
    loaded: LoadedSettings | None = Field(default=None, exclude_if=lambda twins: twins is None)


class CollapseSettings(_LoadSettings):
    """The collapse population, with the extra pipes that the calibrated model needs."""

    extra_pipes: Annotated[int, Field(ge=0, le=MOST_PIPES)]
    coarse_pipes: Annotated[int, Field(ge=0, le=MOST_PIPES, exclude_if=lambda n: not n)] = 0
    """More extra pipes, which are solved on a coarse mesh."""
    ranges: CollapseRanges
    extra_ranges: ExtraRanges | None = Field(default=None, exclude_if=lambda spans: spans is None)
    """Without them, the extra pipes lean to the deep and wide end of `ranges`."""


class BurstSettings(_LoadSettings):
    """The burst population."""

    ranges: BurstRanges


class WorkflowSettings(Section):
    """The content of config.yaml, after any overrides. docs/rebuild.md explains each key.

    Parameters
    ----------
    format_version : int
        Of the file.
    seed : int
        Of the population, the bootstrap and the training.
    experiments, examples, results : pathlib.Path
        The folders of the laboratory record, of the reliability cases and of the output.
    solve_all : bool
        Whether to reuse nothing that was published.
    held_out_share : float
        The share of the population that enters no fit.
    most_failed_share : float
        The run fails if a larger share of one failure mode's solves does.
    bootstrap_samples : int
        The number of simulated samples behind each interval and p-value of `fits`.
    other_hardening_exponents : tuple of float
        The values of n that stand in, in turn, for a specimen's assumed one.
    try_other_defect_side : bool
        Whether a specimen whose defect's side is assumed is also solved with the other.
    try_uniform_ovality : bool
        Whether a specimen whose ovality is assumed to fade is also solved with a uniform one.
    other_eccentricity_angles_deg : tuple of float
        The angles of the thinnest wall that stand in, in turn, for a specimen's assumed one.
    link_prior : LinkPrior
        The prior of the solver's error.
    collapse : CollapseSettings
        The collapse population.
    burst : BurstSettings
        The burst population.
    """

    format_version: int
    seed: Annotated[int, Field(ge=0)]
    experiments: Path
    examples: Path
    results: Path
    solve_all: bool = False
    held_out_share: Annotated[float, Field(gt=0, lt=1)]
    most_failed_share: Share
    bootstrap_samples: Annotated[int, Field(ge=200, le=MOST_BOOTSTRAP_SAMPLES)]
    other_hardening_exponents: tuple[_OverOne, ...]
    try_other_defect_side: bool
    try_uniform_ovality: bool = False
    other_eccentricity_angles_deg: tuple[Annotated[float, Field(ge=0, lt=360)], ...] = ()
    link_prior: LinkPrior = LinkPrior()
    collapse: CollapseSettings
    burst: BurstSettings

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, content: Any) -> Any:
        if content.get("format_version") not in (1, "1", 2, "2"):
            check_version(content, FORMAT_VERSION)
        return content

    @model_validator(mode="after")
    def _leaves_a_wall(self) -> "WorkflowSettings":
        for load in LOADS:
            design = self.of(load)
            if design.loaded and (uneven := design.loaded.eccentricity):
                most = min(1 - design.ranges.depth_ratio[1], MAX_ECCENTRICITY)
                if uneven.range[1] >= most:
                    raise ValueError(
                        f"{load}.loaded.eccentricity must stay under {most:g}, or the deepest "
                        "defects would leave no wall"
                    )
        return self

    def of(self, load: Load | FailureMode) -> CollapseSettings | BurstSettings:
        """The section of one failure mode, whose key is that mode's name."""
        return getattr(self, failure_mode(load).name)

    def scientific(self) -> dict[str, Any]:
        """The settings that results depend on, as JSON: no folders, batches or rules of reuse."""
        unrelated: Any = dict.fromkeys(("experiments", "examples", "results", "solve_all"), True)
        unrelated |= {load: {"batch_size", "rechecked_pipes"} for load in LOADS}
        return self.model_dump(mode="json", exclude=unrelated)


def read_settings(content: Mapping[str, Any]) -> WorkflowSettings:
    """Check the content of config.yaml.

    Parameters
    ----------
    content : mapping
        The parsed file, of format 1, 2 or 3.

    Returns
    -------
    WorkflowSettings

    Raises
    ------
    InputError
        If a key is missing or unknown, or a value cannot be used. It names the key.
    """
    return validate(content, WorkflowSettings, "config.yaml")
