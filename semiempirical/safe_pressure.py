"""Safe pressure and the estimated repair factor (ERF), as the burst codes define them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from semiempirical.effective_area import profile_size
from semiempirical.formula import Formula

DEFAULT_DESIGN_FACTOR = 0.72
DNV_MODELLING_FACTOR = 0.9


def safe_pressure(
    formula: Formula,
    pipes: PipeArrays,
    *,
    design_factor: float = DEFAULT_DESIGN_FACTOR,
    dnv_modelling_factor: bool = True,
) -> Floats:
    """Failure pressure times the design factor, and for `dnv_rp_f101` its 0.9 as well, in MPa.

    It is zero for a defect through the wall, which growth or `add_tolerance` can make.
    """
    if not 0 < design_factor <= 1:
        raise InputError(f"the design factor must be over 0 and at most 1, not {design_factor:g}")
    if dnv_modelling_factor and formula.name == "dnv_rp_f101":
        design_factor *= DNV_MODELLING_FACTOR
    holds = np.broadcast_to(pipes.depth_ratio < 1, pipes.shape)
    pressure = np.zeros(pipes.shape)
    pressure[holds] = formula.pressure(pipes.select(holds))
    return design_factor * pressure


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
