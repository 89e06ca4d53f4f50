"""The calibrated model's validity range, which is that of the solves that it was fitted to."""

from collections.abc import Callable

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from pipemodel.pipe import Pipe
from semiempirical.calibrated.features import Ranges
from semiempirical.limits import Limit, between, defect_condition

_EDGE = "the edge of the fitted range is used"
_FITTED_POSITION = "fitted to external defects on the minor axis"

UNEVEN_WALL = Limit("eccentricity", "over", 0, note="fitted to even walls")
"""The limit of a fit to solves of which none has an eccentricity."""
INTERNAL_DEFECT = defect_condition(
    "an internal defect", lambda pipes: pipes.is_internal, _FITTED_POSITION
)
"""The limit of a fit to a population whose defects are all external."""
OFF_MINOR_AXIS = defect_condition(
    "a defect off the minor axis", lambda pipes: pipes.off_minor_axis_deg > 0, _FITTED_POSITION
)
"""The limit of a fit to a population whose defects all lie on the minor diameter."""
FORMAT_1_LIMITS = (UNEVEN_WALL, INTERNAL_DEFECT, OFF_MINOR_AXIS)
"""A bias model of format 1 has all three."""


def range_limits(
    ranges: Ranges, yield_strain: Callable[[PipeArrays], Floats] | None = None
) -> tuple[Limit, ...]:
    """The limits that the ranges of the training pipes set.

    Parameters
    ----------
    ranges : mapping of str to (float, float)
        The lowest and highest of each ratio, and of the yield strength in MPa.
    yield_strain : callable, optional
        Gives each pipe's yield strength over Young's modulus, if that is not the plain ratio.

    Returns
    -------
    tuple of Limit
    """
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
