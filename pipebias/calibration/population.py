"""The sampled pipes: the first points of a scrambled Sobol sequence, so more keeps the old."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from pipebias.calibration.settings import BurstSettings, CollapseSettings, Settings
from pipemodel.arrays import PipeArrays
from pipemodel.pipe import Load, Pipe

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
# Deep, wide defects change their mode of collapse abruptly, and need the most solves.
_SKEWED = ("depth_ratio", "width_ratio")


@dataclass(frozen=True)
class Member:
    id: str
    pipe: Pipe
    is_held_out: bool = False
    is_extra: bool = False
    """Only the calibrated model is fitted to it: it is no fair sample for a bias."""


def sample_population(settings: Settings, load: Load) -> list[Member]:
    design = settings.of(load)
    drawn = _draw(design, design.population, settings.seed)
    members = [
        Member(f"{load}-{number:04}", pipe, lot < settings.held_out_share)
        for number, (pipe, lot) in enumerate(drawn, start=1)
    ]
    if load == "collapse":
        extra = _draw(design, settings.collapse.extra_pipes, settings.seed + 2, deep_and_wide=True)
        members += (
            Member(f"extra-{number:04}", pipe, is_extra=True)
            for number, (pipe, _) in enumerate(extra, start=1)
        )
    return members


def unsolved_pipes(settings: Settings, count: int) -> PipeArrays:
    """More pipes like those of the collapse population, and none of them."""
    drawn = _draw(settings.collapse, count, settings.seed + 1)
    return PipeArrays.from_pipes([pipe for pipe, _ in drawn])


def _draw(
    design: CollapseSettings | BurstSettings, count: int, seed: int, deep_and_wide: bool = False
) -> Iterator[tuple[Pipe, float]]:
    """Each pipe, with a lot between 0 and 1."""
    ranges = design.ranges.model_dump()
    # Two more coordinates choose the intact and the held-out pipes: a rule on the index would
    # follow the sequence's own pattern.
    sobol = qmc.Sobol(len(ranges) + 2, rng=np.random.default_rng(seed))
    for *shares, intact, lot in sobol.random_base2((count - 1).bit_length())[:count].tolist():
        values = {
            name: _between(name, span, share**0.25 if deep_and_wide and name in _SKEWED else share)
            for (name, span), share in zip(ranges.items(), shares, strict=True)
        }
        pipe = pipe_from_ratios(**values)
        yield pipe.intact() if intact < design.intact_share and not deep_and_wide else pipe, lot


def _between(name: str, span: tuple[float, float], share: float) -> float:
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
