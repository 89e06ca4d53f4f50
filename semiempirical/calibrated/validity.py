"""The calibrated model's range, which is that of the solves that it was fitted to."""

from collections.abc import Callable

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from pipemodel.pipe import Pipe
from semiempirical.calibrated.features import Ranges
from semiempirical.limits import Limit, between, defect_condition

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


_PAPERS_POSITION = "fitted to external defects on the minor axis"
UNFITTED = (
    Limit("eccentricity", "over", 0, note="fitted to even walls"),
    defect_condition("an internal defect", lambda pipes: pipes.is_internal, _PAPERS_POSITION),
    defect_condition(
        "a defect off the minor axis",
        lambda pipes: pipes.off_minor_axis_deg > 0,
        _PAPERS_POSITION,
    ),
)
"""What a population of solves may not vary."""
