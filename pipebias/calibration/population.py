"""The sampled pipes.

They are the first points of a scrambled Sobol sequence, so a larger population keeps the pipes
of a smaller one, and their solves.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.stats import qmc

from pipebias.calibration.loaded_pipes import with_sampled_loads
from pipebias.calibration.settings import BurstSettings, CollapseSettings, WorkflowSettings
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe

DIAMETER_MM = 300.0
"""That of every sampled pipe, since a failure pressure depends only on ratios of lengths."""

SampledGroup = Literal["population", "coarse", "loaded"]
"""The table that holds a sampled pipe's solve."""
SAMPLED_GROUPS: tuple[SampledGroup, ...] = ("population", "coarse", "loaded")


class _SamplingScale(NamedTuple):
    """A variable is sampled uniformly in `transform(value)`."""

    transform: Callable[[float], float]
    inverse: Callable[[float], float]


_LINEAR, _LOGARITHMIC = _SamplingScale(float, float), _SamplingScale(math.log, math.exp)
# Any other variable is logarithmic.
_SCALES = {
    "depth_ratio": _LINEAR,
    "yield_strength_mpa": _LINEAR,
    "tensile_margin_mpa": _LINEAR,
    "ovality_angle_deg": _LINEAR,
    "hardening_exponent": _SamplingScale(lambda n: 1 / n, lambda inverse: 1 / inverse),
}
# Without `extra_ranges`, the extra pipes are skewed to the top of these ranges by this power.
_SKEWED, _SKEW_POWER = ("depth_ratio", "width_ratio"), 0.25
# If the range of c/πD reaches 1, this share of the defects goes all round. Such a defect behaves
# unlike any narrower one, and would otherwise never be drawn.
_ALL_ROUND_SHARE = 0.03
# Added to the seed, so that the extra pipes and the loads follow sequences of their own.
_EXTRA_SEED_OFFSET, _LOADS_SEED_OFFSET = 2, 3


@dataclass(frozen=True)
class Member:
    """A pipe of the population, with its role in the fits.

    Parameters
    ----------
    id : str
        Its name in the tables.
    pipe : Pipe
        The pipe.
    is_held_out : bool
        It enters no fit, and is used to judge them.
    is_extra : bool
        It was drawn where the formulas' errors are large. The trends and the calibrated model
        learn from it, but the single distributions over the population leave it out.
    is_coarse : bool
        It is solved on a coarse mesh, for the calibrated model alone.
    twin : str, optional
        For a pipe with held loads or eccentricity, the id of the same pipe without them. The two
        are held out together, and the ratio of their pressures is the effect of the loads.
    """

    id: str
    pipe: Pipe
    is_held_out: bool = False
    is_extra: bool = False
    is_coarse: bool = False
    twin: str | None = None

    @property
    def group(self) -> SampledGroup:
        """The table that holds its solve."""
        if self.twin:
            return "loaded"
        return "coarse" if self.is_coarse else "population"


class _DrawnPipe(NamedTuple):
    pipe: Pipe
    held_out_draw: float
    """Uniform from 0 to 1. The pipe is held out if this is under `held_out_share`."""


def sample_population(settings: WorkflowSettings, load: Load) -> list[Member]:
    """The pipes to solve for one failure mode.

    Parameters
    ----------
    settings : WorkflowSettings
        They give the seed, the counts and the ranges.
    load : {"collapse", "burst"}
        The failure mode's name.

    Returns
    -------
    list of Member
        The sampled pipes, and then any extra, coarse and loaded ones.
    """
    design = settings.of(load)
    drawn = _draw(design, design.population, settings.seed)
    members = [
        Member(f"{load}-{number:04}", each.pipe, each.held_out_draw < settings.held_out_share)
        for number, each in enumerate(drawn, start=1)
    ]
    loaded = _loaded_twins(members, design, settings.seed + _LOADS_SEED_OFFSET)
    if isinstance(design, CollapseSettings):
        fine, coarse = design.extra_pipes, design.coarse_pipes
        extra = _draw(design, fine + coarse, settings.seed + _EXTRA_SEED_OFFSET, is_extra=True)
        members += (
            Member(f"extra-{number:04}", each.pipe, is_extra=True, is_coarse=number > fine)
            for number, each in enumerate(extra, start=1)
        )
    return members + loaded


def _loaded_twins(
    sampled: list[Member], design: CollapseSettings | BurstSettings, seed: int
) -> list[Member]:
    if not design.loaded:
        return []
    twins = sampled[: round(design.loaded.share_of_population * len(sampled))]
    pipes = with_sampled_loads([each.pipe for each in twins], design.loaded, seed)
    return [
        Member(f"loaded-{number:04}", pipe, twin.is_held_out, twin=twin.id)
        for number, (twin, pipe) in enumerate(zip(twins, pipes, strict=True), start=1)
    ]


def _draw(
    design: CollapseSettings | BurstSettings, count: int, seed: int, is_extra: bool = False
) -> Iterator[_DrawnPipe]:
    ranges, skewed = design.ranges.model_dump(), _SKEWED if is_extra else ()
    if is_extra and isinstance(design, CollapseSettings) and design.extra_ranges:
        ranges, skewed = ranges | design.extra_ranges.model_dump(), ()
    # Further coordinates choose which pipes are intact, held out and corroded inside. A rule on the
    # pipe's number would be correlated with the sequence's own pattern.
    role_coordinates = 3 if design.internal_share else 2
    sobol = qmc.Sobol(len(ranges) + role_coordinates, rng=np.random.default_rng(seed))
    for point in sobol.random_base2((count - 1).bit_length())[:count].tolist():
        values = {
            name: _between(name, span, share**_SKEW_POWER if name in skewed else share)
            for (name, span), share in zip(ranges.items(), point, strict=False)
        }
        if is_extra and (span := ranges.get("ovality_angle_deg")):
            # Stretching the angle about the middle of its range puts half of the extra pipes at
            # the ends. On an axis of the ovality a pipe shows its extremes, and is solved sooner.
            stretched = 2 * values["ovality_angle_deg"] - sum(span) / 2
            values["ovality_angle_deg"] = min(max(stretched, span[0]), span[1])
        intact_draw, held_out_draw, *side_draw = point[len(ranges) :]
        pipe = pipe_from_ratios(**values)
        if side_draw and side_draw[0] < design.internal_share:
            pipe = replace(pipe, defect_side="internal")
        if intact_draw < design.intact_share and not is_extra:
            pipe = pipe.intact()
        yield _DrawnPipe(pipe, held_out_draw)


def _between(name: str, span: tuple[float, float], share: float) -> float:
    """The value that lies this share of the way through a span, on the variable's own scale."""
    low, high = span
    if name == "width_ratio" and high == 1:
        share = min(share / (1 - _ALL_ROUND_SHARE), 1)
    scale = _SCALES.get(name, _LOGARITHMIC)
    return scale.inverse(scale.transform(low) * (1 - share) + scale.transform(high) * share)


def pipe_from_ratios(
    diameter_ratio: float,
    yield_strength_mpa: float,
    depth_ratio: float,
    width_ratio: float,
    length_ratio: float,
    tensile_margin_mpa: float | None = None,
    **others: float,
) -> Pipe:
    """A pipe of diameter `DIAMETER_MM` with one rectangular defect.

    Parameters
    ----------
    diameter_ratio : float
        D/t.
    yield_strength_mpa : float
        The yield strength in MPa.
    depth_ratio, width_ratio, length_ratio : float
        The defect's d/t, c/πD and l/D.
    tensile_margin_mpa : float, optional
        The tensile strength less the yield strength, in MPa.
    **others : float
        Further fields of `Pipe`, such as `ovality`.

    Returns
    -------
    Pipe
        With every number rounded to six digits.
    """
    columns = others | {
        "diameter_mm": DIAMETER_MM,
        "thickness_mm": DIAMETER_MM / diameter_ratio,
        "yield_strength_mpa": yield_strength_mpa,
        "defect_depth_mm": depth_ratio * DIAMETER_MM / diameter_ratio,
        "defect_width_mm": width_ratio * math.pi * DIAMETER_MM,
        "defect_length_mm": length_ratio * DIAMETER_MM,
    }
    if tensile_margin_mpa is not None:
        columns["tensile_strength_mpa"] = yield_strength_mpa + tensile_margin_mpa
    # Rounded, so that every machine makes the same pipes and a table holds them exactly.
    rounded = {name: float(f"{value:.6g}") for name, value in columns.items()}
    return Pipe(**rounded)  # type: ignore[arg-type]
