"""The calibrated model's range, which is that of the solves that it was fitted to."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.hardening import effective_exponent
from pipemodel.pipe import Pipe
from semiempirical.calibrated.features import Ranges
from semiempirical.formula import Limit, between

_EDGE = "the edge of the fitted range is used"


def range_limits(
    ranges: Ranges, yield_strain: Callable[[PipeArrays], Floats] | None = None
) -> tuple[Limit, ...]:
    least_yield, most_yield = ranges["yield_strength_mpa"]
    return (
        *between("D/t", *ranges["diameter_ratio"]),
        *between(
            "yield/E",
            least_yield / Pipe.youngs_modulus_mpa,
            most_yield / Pipe.youngs_modulus_mpa,
            measure=yield_strain,
        ),
        *between("n", *ranges["hardening_exponent"], measure=effective_exponent),
        Limit("ovality", "over", ranges["ovality"][1]),
        Limit("d/t", "over", ranges["depth_ratio"][1]),
        Limit("c/πD", "over", ranges["width_ratio"][1]),
        Limit("ovality", "under", ranges["ovality"][0], "clamped", note=_EDGE),
        Limit("c/πD", "under", ranges["width_ratio"][0], "clamped", note=_EDGE),
        Limit("l/D", "under", ranges["length_ratio"][0], "clamped", note=_EDGE),
        Limit("l/D", "over", ranges["length_ratio"][1], "clamped", note=_EDGE),
    )


def of_defects(
    name: str,
    holds: Callable[[PipeArrays], Mask],
    note: str,
    effect: Literal["outside", "clamped"] = "outside",
) -> Limit:
    """A limit that is a yes or a no, and that no intact pipe breaks."""
    return Limit(
        name,
        "over",
        0,
        effect,
        note=note,
        measure=lambda pipes: np.asarray(holds(pipes) & pipes.is_corroded, dtype=float),
        is_condition=True,
    )


def assumed(name: str, is_unknown: Callable[[PipeArrays], Mask]) -> Limit:
    return of_defects(f"an unknown {name}", is_unknown, "the weakest is taken", "clamped")


UNKNOWN_WIDTH = assumed("width", lambda pipes: np.isnan(pipes.defect_width_mm))

_PAPERS_POSITION = "fitted to external defects on the minor axis"
UNFITTED = (
    Limit("eccentricity", "over", 0, note="fitted to even walls"),
    of_defects("an internal defect", lambda pipes: pipes.is_internal, _PAPERS_POSITION),
    of_defects(
        "a defect off the minor axis",
        lambda pipes: pipes.off_minor_axis_deg > 0,
        _PAPERS_POSITION,
    ),
)
"""What a population of solves may not vary."""
