"""Burst formulas for one defect of given depth and length, with z = L^2 / (D t).

Equation numbers are those of Squarcio and Chaves Neto; docs/formulas.md lists the misprints that
are put right here.
"""

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from semiempirical.formula import Formula, Limit, between

TEN_KSI_IN_MPA = 68.95
JUMPS = {"b31g": 20.0, "choi": 18.0}
"""The z at which a formula changes branch with a step in pressure."""

_BY_YIELD = ("yield_strength_mpa", "defect_length_mm")
_BY_TENSILE = ("tensile_strength_mpa", "defect_length_mm")
_THIN_WALL = Limit("D/t", "under", 10, note="a thin-wall formula")
_DEEPEST = Limit("d/t", "over", 0.8)


def _flow_limit(flow_over_yield: float, added_mpa: float) -> Limit:
    return Limit(
        "flow stress/tensile strength",
        "over",
        1,
        measure=lambda pipes: (
            (flow_over_yield * pipes.yield_strength_mpa + added_mpa) / pipes.tensile_strength_mpa
        ),
    )


MODIFIED_B31G_LIMITS = (
    _THIN_WALL,
    Limit("yield strength", "over", 485, note="grade X70"),
    _flow_limit(1, TEN_KSI_IN_MPA),
)


def length_parameter(pipes: PipeArrays) -> Floats:
    """z = L^2 / (D t)."""
    return pipes.defect_length_mm**2 / (pipes.diameter_mm * pipes.thickness_mm)


def hoop_pressure(pipes: PipeArrays, stress_mpa: Floats) -> Floats:
    """Barlow's pressure for a hoop stress."""
    return 2 * stress_mpa * pipes.thickness_mm / pipes.diameter_mm


def remaining_strength(lost_area: Floats, bulging: ArrayLike) -> Floats:
    """The NG-18 factor (Eq. 4), from the share of the wall's section that is lost."""
    return (1 - lost_area) / (1 - lost_area / np.asarray(bulging))


def modified_bulging(z: Floats) -> Floats:
    """The Folias factor of modified B31G."""
    short = np.minimum(z, 50)
    return np.where(z <= 50, np.sqrt(1 + short * (0.6275 - 0.003375 * short)), 3.3 + 0.032 * z)


def dnv_bulging(z: Floats) -> Floats:
    """DNV's length correction Q."""
    return np.sqrt(1 + 0.31 * z)


def b31g() -> Formula:
    """ASME B31G (5-6): a parabolic defect up to z = 20, where it drops to an endless groove.

    >>> pipe = PipeArrays.from_columns(diameter_mm=762, thickness_mm=9.525, defect_depth_mm=3.81,
    ...                                defect_length_mm=203.2, yield_strength_mpa=358.53)
    >>> round(float(b31g().pressure(pipe)), 2)
    8.15
    """

    def equation(pipes: PipeArrays) -> Floats:
        z, depth = length_parameter(pipes), pipes.depth_ratio
        factor = np.where(
            z <= 20, remaining_strength(2 / 3 * depth, np.sqrt(1 + 0.8 * z)), 1 - depth
        )
        return hoop_pressure(pipes, 1.1 * pipes.yield_strength_mpa) * factor

    limits = (_DEEPEST, _THIN_WALL, _flow_limit(1.1, 0))
    return Formula("b31g", "burst", "ASME B31G (1991)", _BY_YIELD, equation, limits)


def modified_b31g(*, area_factor: float = 0.85) -> Formula:
    """The 0.85 dL method (7). Ahammed's limit state (15) has an area factor of 1."""
    if not 0 < area_factor <= 1:
        raise InputError(f"area_factor must be over 0 and at most 1, not {area_factor:g}")

    def equation(pipes: PipeArrays) -> Floats:
        bulging = modified_bulging(length_parameter(pipes))
        factor = remaining_strength(area_factor * pipes.depth_ratio, bulging)
        return hoop_pressure(pipes, pipes.yield_strength_mpa + TEN_KSI_IN_MPA) * factor

    limits = (_DEEPEST, *MODIFIED_B31G_LIMITS)
    return Formula(
        "modified_b31g", "burst", "Kiefner and Vieth (1989)", _BY_YIELD, equation, limits
    )


def rpa() -> Formula:
    """Modified B31G up to z = 20, then tending to a rectangular defect (9).

    The area factor past z = 20 could not be checked against the original paper.
    """

    def equation(pipes: PipeArrays) -> Floats:
        z = length_parameter(pipes)
        area_factor = 1 - 0.15 * (20 / np.maximum(z, 20)) ** 6
        bulging = np.where(z <= 20, modified_bulging(z), 2.1 + 0.07 * z)
        factor = remaining_strength(area_factor * pipes.depth_ratio, bulging)
        return hoop_pressure(pipes, pipes.yield_strength_mpa + TEN_KSI_IN_MPA) * factor

    limits = (_DEEPEST, *MODIFIED_B31G_LIMITS)
    return Formula("rpa", "burst", "Benjamin and Andrade (2003)", _BY_YIELD, equation, limits)


def dnv_rp_f101() -> Formula:
    """DNV's single-defect capacity, on D - t, without its factors of 1.05 and 0.9."""

    def equation(pipes: PipeArrays) -> Floats:
        factor = remaining_strength(pipes.depth_ratio, dnv_bulging(length_parameter(pipes)))
        return 2 * pipes.tensile_strength_mpa / (pipes.diameter_ratio - 1) * factor

    limits = (
        Limit("d/t", "over", 0.85),
        _THIN_WALL,
        Limit("yield strength", "over", 560, note="grade X80"),
    )
    return Formula("dnv_rp_f101", "burst", "DNV-RP-F101, part B", _BY_TENSILE, equation, limits)


def pcorrc() -> Formula:
    """Battelle's PCORRC: (2 t su / D)(1 - d/t (1 - exp(-0.157 L / sqrt(R (t - d)))))."""

    def equation(pipes: PipeArrays) -> Floats:
        ligament = pipes.thickness_mm - pipes.defect_depth_mm
        reach = pipes.defect_length_mm / np.sqrt(pipes.diameter_mm / 2 * ligament)
        factor = 1 + pipes.depth_ratio * np.expm1(-0.157 * reach)
        return hoop_pressure(pipes, pipes.tensile_strength_mpa) * factor

    limits = (_DEEPEST, _THIN_WALL)
    return Formula("pcorrc", "burst", "Stephens and Leis (2000)", _BY_TENSILE, equation, limits)


def _choi_length(pipes: PipeArrays) -> Floats:
    return np.where(pipes.is_corroded, np.sqrt(2 * length_parameter(pipes)), 0.0)


def _choi_factor(pipes: PipeArrays) -> Floats:
    depth, length = pipes.depth_ratio, _choi_length(pipes)
    short = 0.9 * (
        (0.1163 * depth**2 - 0.1053 * depth + 0.0292) * length**2
        + (-0.6913 * depth**2 + 0.4548 * depth - 0.1447) * length
        + (0.06 * depth**2 - 0.1035 * depth + 1)
    )
    long = (0.0071 * depth - 0.0126) * length + 1.1101 - 0.9847 * depth
    return np.where(length < 6, short, long)


def choi() -> Formula:
    """Choi's regression for X65 (11-12).

    Far outside its range the regression passes through zero, so it is held at a tenth of the
    strength of the remaining wall.
    """
    least = 0.1

    def equation(pipes: PipeArrays) -> Floats:
        factor = np.maximum(_choi_factor(pipes), least * (1 - pipes.depth_ratio))
        return hoop_pressure(pipes, pipes.tensile_strength_mpa) * factor

    fitted = "the range fitted"
    limits = (
        *between("d/t", 0.4, 0.8, fitted),
        *between("D/t", 42, 62, fitted),
        *between("L/√(Rt)", 0.5, 6, fitted, _choi_length),
        Limit(
            "share of the remaining wall's strength",
            "under",
            least,
            note="held there",
            measure=lambda pipes: _choi_factor(pipes) / np.maximum(1 - pipes.depth_ratio, 1e-12),
        ),
    )
    return Formula("choi", "burst", "Choi et al. (2003)", _BY_TENSILE, equation, limits)
