"""Safe pressure and the estimated repair factor (ERF), as the burst codes define them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.errors import InputError
from semiempirical.burst import hoop_pressure
from semiempirical.effective_area import profile_size
from semiempirical.formula import Formula, Limit

DEFAULT_DESIGN_FACTOR = 0.72
DNV_MODELLING_FACTOR = 0.9


def safe_pressure(
    formula: Formula,
    pipes: PipeArrays,
    *,
    design_factor: ArrayLike = DEFAULT_DESIGN_FACTOR,
    dnv_modelling_factor: bool = True,
) -> Floats:
    """Failure pressure times the design factor, and for `dnv_rp_f101` its 0.9 as well, in MPa.

    For `b31g` it is at most the design pressure. It is zero for a defect through the wall, which
    growth or `add_tolerance` can make, and means nothing where `is_past_depth_limit`.
    """
    factor = np.asarray(design_factor, dtype=float)
    for stray in factor[~((factor > 0) & (factor <= 1))]:
        raise InputError(f"the design factor must be over 0 and at most 1, not {stray:g}")
    pressure = pressure_or_zero(formula, pipes)
    if formula.name == "b31g":
        pressure = np.minimum(pressure, hoop_pressure(pipes, pipes.yield_strength_mpa))
    if dnv_modelling_factor and formula.name == "dnv_rp_f101":
        factor = factor * DNV_MODELLING_FACTOR
    return factor * pressure


def pressure_or_zero(formula: Formula, pipes: PipeArrays) -> Floats:
    """The failure pressure, which is zero for a defect through the wall."""
    holds = np.broadcast_to(pipes.depth_ratio < 1, pipes.shape)
    pressure = np.zeros(pipes.shape)
    pressure[holds] = formula.pressure(pipes.select(holds))
    return pressure


def depth_limit(formula: Formula) -> float:
    """The d/t past which a burst formula gives no safe pressure, and calls for repair."""
    deepest = (limit for limit in formula.limits if limit.side == "over")
    return min((limit.bound for limit in deepest if limit.quantity.endswith("d/t")), default=1.0)


def is_past_depth_limit(formula: Formula, pipes: PipeArrays) -> Mask:
    """Which defects are too deep for an ERF, whatever the MAOP."""
    return Limit("d/t", "over", depth_limit(formula)).broken(pipes)


def repair_factor(maop_mpa: ArrayLike, safe_pressure_mpa: ArrayLike) -> Floats:
    """ERF, the MAOP over the safe pressure: over 1 calls for repair. Infinite through the wall.

    >>> float(repair_factor(9.0, 7.5))
    1.2
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.divide(maop_mpa, safe_pressure_mpa), dtype=float)


def add_tolerance(
    pipes: PipeArrays,
    *,
    depth_mm: ArrayLike = 0.0,
    length_mm: ArrayLike = 0.0,
    width_mm: ArrayLike = 0.0,
) -> PipeArrays:
    """The defects enlarged by the tool's tolerances. Intact pipes stay intact.

    A depth profile is deepened by the same amount at every point, and stretched.
    """
    depth, length, width = (
        np.broadcast_to(np.asarray(size, dtype=float), pipes.shape)
        for size in (depth_mm, length_mm, width_mm)
    )
    if not all(np.all(size >= 0) for size in (depth, length, width)):
        raise InputError("a tool's tolerance must be zero or more")
    profiles = np.broadcast_to(pipes.depth_profile, pipes.shape).copy()
    for index in np.ndindex(pipes.shape):
        if profile := profiles.item(index):
            stretch = 1 + length[index] / profile_size(profile)[1]
            profiles[index] = tuple((x * stretch, y + depth[index]) for x, y in profile)
    corroded = pipes.is_corroded
    return replace(
        pipes,
        defect_depth_mm=pipes.defect_depth_mm + corroded * depth,
        defect_length_mm=pipes.defect_length_mm + corroded * length,
        defect_width_mm=np.minimum(
            pipes.defect_width_mm + corroded * width, np.pi * pipes.diameter_mm
        ),
        depth_profile=profiles,
    )
