"""The sampled pipes: the first points of a scrambled Sobol sequence, so more keeps the old."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from pipebias.calibration.settings import Settings
from pipemodel.pipe import Load, Pipe

# Failure pressure does not depend on size.
DIAMETER_MM = 300.0

_Scale = tuple[Callable[[float], float], Callable[[float], float]]
_LOGARITHMIC: _Scale = (math.log, math.exp)
_SCALES: dict[str, _Scale] = {
    "depth_ratio": (float, float),
    "yield_strength_mpa": (float, float),
    "tensile_margin_mpa": (float, float),
    "hardening_exponent": (lambda n: 1 / n, lambda inverse: 1 / inverse),
}


@dataclass(frozen=True)
class Member:
    id: str
    pipe: Pipe
    is_held_out: bool


def sample_population(settings: Settings, load: Load) -> list[Member]:
    design = settings.of(load)
    ranges = design.ranges.model_dump()
    # Two more coordinates choose the intact and the held-out pipes: a rule on the index would
    # follow the sequence's own pattern.
    sobol = qmc.Sobol(len(ranges) + 2, rng=np.random.default_rng(settings.seed))
    points = sobol.random_base2((design.population - 1).bit_length())[: design.population]
    members = []
    for number, (*shares, intact, held) in enumerate(points.tolist(), start=1):
        values = {
            name: _between(name, span, share)
            for (name, span), share in zip(ranges.items(), shares, strict=True)
        }
        pipe = pipe_from_ratios(**values)
        members.append(
            Member(
                f"{load}-{number:04}",
                pipe.intact() if intact < design.intact_share else pipe,
                held < settings.held_out_share,
            )
        )
    return members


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
