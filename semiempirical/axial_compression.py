"""DNV-RP-F101's factor H1, by which a compressive stress along the pipe lowers the burst pressure.

The equation is second-hand, not read from the standard; it reproduces its worked example of 2004.
"""

from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.held_loads import carries_any, leaves_no_strength
from semiempirical.limits import Limit, defect_condition
from semiempirical.load_ratios import (
    bending_stress_mpa,
    compressed_at_deg,
    nearest_cosine,
    width_share,
)
from semiempirical.ng18 import dnv_bulging, length_parameter, remaining_strength

H1_LOADS = ("axial_force_kn", "bending_moment_knm")
"""The columns of the loads that H1 applies."""


class H1Factors(NamedTuple):
    """Part A's partial safety factor on the model, γm, and its usage factor for the stress, ξ."""

    model: float = 1.0
    usage: float = 1.0


_NO_FACTORS = H1Factors()


def with_compression(
    pipes: PipeArrays, unloaded: Floats, factors: H1Factors = _NO_FACTORS
) -> Floats:
    """The remaining strength factor times H1.

    Parameters
    ----------
    pipes : PipeArrays
        With the depths as measured, and the tensile strength that the pressure is worked from.
    unloaded : numpy.ndarray
        The burst pressure over the sound pipe's, under pressure alone.
    factors : H1Factors, optional
        By default there are no partial factors.

    Returns
    -------
    numpy.ndarray
        Zero if the loads alone crush the section. It is never over that of the sound wall at the
        most compressed fibre, which governs if the bending stretches the defect.
    """
    if not (pipes.axial_force_kn.any() or pipes.bending_moment_knm.any()):
        return unloaded

    def limited(stress_mpa: Floats, strength: Floats | float, area: Floats | float) -> Floats:
        capacity = factors.usage * area
        spare = capacity + stress_mpa / pipes.tensile_strength_mpa
        needed = capacity - factors.model * strength / 2
        # H1 is spare / needed, and at most 1. `needed` may be negative for a wide, deep groove.
        h1 = np.where(spare > 0, spare / np.maximum(np.maximum(needed, spare), 1e-300), 0.0)
        return np.asarray(strength * np.where(stress_mpa < 0, h1, 1.0))

    at_defect = limited(_least_stress_mpa(pipes), unloaded, _area_factor(pipes))
    beside_it = limited(pipes.axial_stress_mpa - bending_stress_mpa(pipes), 1.0, 1.0)
    return np.asarray(np.minimum(at_defect, beside_it))


def _least_stress_mpa(pipes: PipeArrays) -> Floats:
    """The most compressive nominal stress along the pipe, within the defect's width."""
    facing = nearest_cosine(pipes, compressed_at_deg(pipes))
    return np.asarray(pipes.axial_stress_mpa - facing * bending_stress_mpa(pipes))


def _area_factor(pipes: PipeArrays) -> Floats:
    """The share of the cross-section that is left, 1 - (d/t)(c/πD)."""
    return np.asarray(1 - pipes.depth_ratio * width_share(pipes))


def _tension_usage(pipes: PipeArrays) -> Floats:
    """The greatest tension in the net section over the tensile strength; NaN without tension.

    It includes the caps' thrust at the pressure that bursts the pipe.
    """
    strength = remaining_strength(pipes.depth_ratio, dnv_bulging(length_parameter(pipes)))
    facing = nearest_cosine(pipes, compressed_at_deg(pipes) + 180)
    axial, bending = pipes.axial_stress_mpa, bending_stress_mpa(pipes)
    usages = [
        np.where(stress > 0, (stress / pipes.tensile_strength_mpa + thrust) / area, np.nan)
        for stress, thrust, area in (
            (axial + facing * bending, strength / 2, _area_factor(pipes)),
            (axial + bending, 0.5, 1.0),
        )
    ]
    return np.asarray(np.fmax(*usages))


H1_LIMITS = (
    leaves_no_strength(lambda pipes: with_compression(pipes, np.ones(()))),
    Limit(
        "axial tension at burst/tensile strength",
        "over",
        1,
        note="H1 allows for compression only",
        measure=_tension_usage,
    ),
    defect_condition(
        "an unknown width under a force or a moment",
        lambda pipes: np.isnan(pipes.defect_width_mm) & carries_any(pipes, H1_LOADS),
        "the defect is taken to go all round",
        "clamped",
    ),
    defect_condition(
        "an unknown angle of bending",
        lambda pipes: np.isnan(pipes.bending_angle_deg) & (pipes.bending_moment_knm != 0),
        "the weakest is taken",
        "clamped",
    ),
)
"""The part of a validity range that concerns the loads. An unloaded pipe breaks none of it."""
