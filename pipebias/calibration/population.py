"""The sampled pipes: the first points of a scrambled Sobol sequence, so more keeps the old."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from pipebias.calibration.settings import BurstSettings, CollapseSettings, WorkflowSettings
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe

# Failure pressure does not depend on size.
DIAMETER_MM = 300.0

_Scale = tuple[Callable[[float], float], Callable[[float], float]]
_LOGARITHMIC: _Scale = (math.log, math.exp)
_SCALES: dict[str, _Scale] = {
    "depth_ratio": (float, float),
    "yield_strength_mpa": (float, float),
    "tensile_margin_mpa": (float, float),
    "ovality_angle_deg": (float, float),
    "hardening_exponent": (lambda n: 1 / n, lambda inverse: 1 / inverse),
}
_LEANING = ("depth_ratio", "width_ratio")
# Of a range that reaches it, this share is loss all round, which no narrower defect is quite like.
_ALL_ROUND = 0.03


@dataclass(frozen=True)
class Member:
    id: str
    pipe: Pipe
    is_held_out: bool = False
    is_extra: bool = False
    """Drawn where the errors are, so no fair sample for a distribution."""
    is_coarse: bool = False
    """Solved on a coarse mesh, for the calibrated model alone."""


def sample_population(settings: WorkflowSettings, load: Load) -> list[Member]:
    design = settings.of(load)
    drawn = _draw(design, design.population, settings.seed)
    members = [
        Member(f"{load}-{number:04}", pipe, lot < settings.held_out_share)
        for number, (pipe, lot) in enumerate(drawn, start=1)
    ]
    if load == "collapse":
        fine, coarse = settings.collapse.extra_pipes, settings.collapse.coarse_pipes
        extra = _draw(design, fine + coarse, settings.seed + 2, is_extra=True)
        members += (
            Member(f"extra-{number:04}", pipe, is_extra=True, is_coarse=number > fine)
            for number, (pipe, _) in enumerate(extra, start=1)
        )
    return members


def _draw(
    design: CollapseSettings | BurstSettings, count: int, seed: int, is_extra: bool = False
) -> Iterator[tuple[Pipe, float]]:
    """Each pipe, with a lot between 0 and 1."""
    ranges, leaning = design.ranges.model_dump(), _LEANING if is_extra else ()
    if is_extra and isinstance(design, CollapseSettings) and design.extra_ranges:
        ranges, leaning = ranges | design.extra_ranges.model_dump(), ()
    # More coordinates choose the intact, the held-out and the internal: a rule on the index would
    # follow the sequence's own pattern.
    sobol = qmc.Sobol(
        len(ranges) + 2 + bool(design.internal_share), rng=np.random.default_rng(seed)
    )
    for point in sobol.random_base2((count - 1).bit_length())[:count].tolist():
        values = {
            name: _between(name, span, share**0.25 if name in leaning else share)
            for (name, span), share in zip(ranges.items(), point, strict=False)
        }
        if is_extra and (span := ranges.get("ovality_angle_deg")):
            # Half lie on an axis, where a pipe shows its extremes and is solved sooner.
            turned = 2 * values["ovality_angle_deg"] - sum(span) / 2
            values["ovality_angle_deg"] = min(max(turned, span[0]), span[1])
        intact, lot, *side = point[len(ranges) :]
        pipe = pipe_from_ratios(**values)
        if side and side[0] < design.internal_share:
            pipe = replace(pipe, defect_side="internal")
        yield pipe.intact() if intact < design.intact_share and not is_extra else pipe, lot


def _between(name: str, span: tuple[float, float], share: float) -> float:
    if name == "width_ratio" and span[1] == 1:
        share = min(share / (1 - _ALL_ROUND), 1)
    forward, back = _SCALES.get(name, _LOGARITHMIC)
    return back(forward(span[0]) * (1 - share) + forward(span[1]) * share)


def pipe_from_ratios(
    diameter_ratio: float,
    yield_strength_mpa: float,
    depth_ratio: float,
    width_ratio: float,
    length_ratio: float,
    tensile_margin_mpa: float | None = None,
    **others: float,
) -> Pipe:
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
