"""Burst formulas for one defect of given depth and length.

In the equations, D is the outside diameter, t the wall, d and L the defect's depth and length,
z = L² / (D t), and σy and σu the yield and tensile strengths. Equation numbers are those of
Squarcio and Chaves Neto; docs/theory/formulas.md lists the misprints that are put right here.
"""

from functools import partial

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from semiempirical.axial_compression import H1_LIMITS, H1_LOADS, with_compression
from semiempirical.formula import DefaultBias, Formula
from semiempirical.interaction import DNV_INTERACTION
from semiempirical.limits import Limit, between
from semiempirical.ng18 import (
    DNV_BULGING,
    dnv_bulging,
    hoop_pressure,
    length_parameter,
    modified_bulging,
    remaining_strength,
)

TEN_KSI_IN_MPA = 68.95
DNV_MODELLING_FACTOR = 0.9

# The z from which B31G and RPA count a defect as long.
_LONG_DEFECT = 20.0
# Choi's regression changes branch at L / √(R t) = 6, which is z = 18.
_CHOI_LONG_DEFECT = 6
_CHOI_LEAST_SHARE = 0.1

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


def b31g() -> Formula:
    r"""ASME B31G: a parabolic defect up to z = 20, and beyond that an endless groove.

    Returns
    -------
    Formula
        Its safe pressure never exceeds the sound pipe's design pressure.

    Notes
    -----
    .. math::

        p = \frac{2 t \cdot 1.1 \sigma_y}{D}
        \begin{cases}
        \dfrac{1 - \frac{2}{3} d/t}{1 - \frac{2}{3} (d/t) / \sqrt{1 + 0.8 z}} & z \le 20 \\
        1 - d/t & z > 20
        \end{cases}

    References
    ----------
    ASME B31G (1991), as given by Squarcio and Chaves Neto, Eqs. 5 and 6.

    Examples
    --------
    >>> from pipemodel import Pipe
    >>> pipe = Pipe(diameter_mm=762, thickness_mm=9.525, yield_strength_mpa=358.53,
    ...             defect_depth_mm=3.81, defect_length_mm=203.2)
    >>> round(b31g().pressure(pipe), 2)
    8.15
    """
    return Formula(
        "b31g",
        "burst",
        "ASME B31G (1991)",
        _BY_YIELD,
        _b31g,
        (_DEEPEST, _THIN_WALL, _flow_limit(1.1, 0)),
        pressure_cap=_yield_pressure,
        jump=_LONG_DEFECT,
    )


def _b31g(pipes: PipeArrays, *, area_factor: float = 2 / 3, bulging: float = 0.8) -> Floats:
    z, depth = length_parameter(pipes), pipes.depth_ratio
    factor = np.where(
        z <= _LONG_DEFECT,
        remaining_strength(area_factor * depth, np.sqrt(1 + bulging * z)),
        1 - depth,
    )
    return hoop_pressure(pipes, 1.1 * pipes.yield_strength_mpa) * factor


def _yield_pressure(pipes: PipeArrays) -> Floats:
    return hoop_pressure(pipes, pipes.yield_strength_mpa)


def modified_b31g(*, area_factor: float = 0.85) -> Formula:
    r"""Modified B31G, the 0.85 dL method.

    Parameters
    ----------
    area_factor : float
        α, the lost area over d L. Ahammed's limit state has 1.

    Returns
    -------
    Formula

    Notes
    -----
    .. math::

        p = \frac{2 t (\sigma_y + 68.95\,\mathrm{MPa})}{D}
            \frac{1 - \alpha d/t}{1 - \alpha (d/t) / M}, \qquad
        M = \begin{cases}
        \sqrt{1 + 0.6275 z - 0.003375 z^2} & z \le 50 \\ 3.3 + 0.032 z & z > 50
        \end{cases}

    References
    ----------
    Kiefner and Vieth (1989), as given by Squarcio and Chaves Neto, Eq. 7.
    """
    if not 0 < area_factor <= 1:
        raise InputError(f"area_factor must be over 0 and at most 1, not {area_factor:g}")
    return Formula(
        "modified_b31g",
        "burst",
        "Kiefner and Vieth (1989)",
        _BY_YIELD,
        partial(_modified_b31g, area_factor=area_factor),
        (_DEEPEST, *MODIFIED_B31G_LIMITS),
    )


def _modified_b31g(pipes: PipeArrays, *, area_factor: float) -> Floats:
    bulging = modified_bulging(length_parameter(pipes))
    factor = remaining_strength(area_factor * pipes.depth_ratio, bulging)
    return hoop_pressure(pipes, pipes.yield_strength_mpa + TEN_KSI_IN_MPA) * factor


def rpa() -> Formula:
    r"""The rectangular parabolic area method: modified B31G, tending to a rectangle if long.

    Returns
    -------
    Formula

    Notes
    -----
    Up to z = 20 it is `modified_b31g`. Beyond, that equation holds with

    .. math:: \alpha = 1 - 0.15 (20 / z)^6, \qquad M = 2.1 + 0.07 z

    This area factor is from memory, and could not be checked against the original paper.

    References
    ----------
    Benjamin and Andrade (2003), as given by Squarcio and Chaves Neto, Eq. 9.
    """
    limits = (_DEEPEST, *MODIFIED_B31G_LIMITS)
    return Formula("rpa", "burst", "Benjamin and Andrade (2003)", _BY_YIELD, _rpa, limits)


def _rpa(pipes: PipeArrays) -> Floats:
    z = length_parameter(pipes)
    area_factor = 1 - 0.15 * (_LONG_DEFECT / np.maximum(z, _LONG_DEFECT)) ** 6
    bulging = np.where(z <= _LONG_DEFECT, modified_bulging(z), 2.1 + 0.07 * z)
    factor = remaining_strength(area_factor * pipes.depth_ratio, bulging)
    return hoop_pressure(pipes, pipes.yield_strength_mpa + TEN_KSI_IN_MPA) * factor


def dnv_rp_f101() -> Formula:
    r"""DNV's capacity of a pipe with a single defect, without its factors of 1.05 and 0.9.

    Returns
    -------
    Formula
        The 0.9 is its modelling factor, and the 1.05 the mean of its default bias.

    Notes
    -----
    .. math::

        p = \frac{2 t \sigma_u}{D - t} \frac{1 - d/t}{1 - (d/t) / Q}, \qquad Q = \sqrt{1 + 0.31 z}

    A compressive stress σ < 0 from a force and a moment multiplies it by H1, if that is under 1.
    With A = 1 - (d/t)(c/πD),

    .. math::

        H_1 = \frac{1 + \sigma / (\sigma_u A)}{1 - \dfrac{1}{2 A} \dfrac{1 - d/t}{1 - (d/t) / Q}}

    References
    ----------
    DNV-RP-F101, Part B. It is second-hand, and was not read from the standard.
    """
    return Formula(
        "dnv_rp_f101",
        "burst",
        "DNV-RP-F101, part B",
        _BY_TENSILE,
        _dnv_rp_f101,
        (
            Limit("d/t", "over", 0.85),
            _THIN_WALL,
            Limit("yield strength", "over", 560, note="grade X80"),
            *H1_LIMITS,
        ),
        modelling_factor=DNV_MODELLING_FACTOR,
        has_partial_factors=True,
        interaction_rule=DNV_INTERACTION,
        default_bias=DefaultBias(1.05, 0.10, "DNV-RP-F101"),
        held_loads=H1_LOADS,
    )


def _dnv_rp_f101(pipes: PipeArrays, *, bulging: float = DNV_BULGING) -> Floats:
    factor = remaining_strength(pipes.depth_ratio, dnv_bulging(length_parameter(pipes), bulging))
    return (
        2
        * pipes.tensile_strength_mpa
        / (pipes.diameter_ratio - 1)
        * with_compression(pipes, factor)
    )


def pcorrc() -> Formula:
    r"""Battelle's PCORRC, a fit to finite elements for tough steels.

    Returns
    -------
    Formula

    Notes
    -----
    With R = D / 2,

    .. math::

        p = \frac{2 t \sigma_u}{D} \left[1 - \frac{d}{t}
            \left(1 - \exp\frac{-0.157 L}{\sqrt{R (t - d)}}\right)\right]

    References
    ----------
    Stephens and Leis (2000), as given by Squarcio and Chaves Neto, with their misprint put right.
    """
    limits = (_DEEPEST, _THIN_WALL)
    return Formula("pcorrc", "burst", "Stephens and Leis (2000)", _BY_TENSILE, _pcorrc, limits)


def _pcorrc(pipes: PipeArrays, *, decay: float = 0.157) -> Floats:
    ligament = pipes.thickness_mm - pipes.defect_depth_mm
    normalized_length = pipes.defect_length_mm / np.sqrt(pipes.diameter_mm / 2 * ligament)
    factor = 1 + pipes.depth_ratio * np.expm1(-decay * normalized_length)
    return hoop_pressure(pipes, pipes.tensile_strength_mpa) * factor


def choi() -> Formula:
    r"""Choi's regression on finite elements, for X65.

    Returns
    -------
    Formula

    Notes
    -----
    With x = d/t, R = D / 2 and λ = L / √(R t),

    .. math::

        p = \frac{2 t \sigma_u}{D}
        \begin{cases}
        0.9 (C_2 \lambda^2 + C_1 \lambda + C_0) & \lambda < 6 \\
        (0.0071 x - 0.0126) \lambda + 1.1101 - 0.9847 x & \lambda \ge 6
        \end{cases}

    where C2 = 0.1163 x² - 0.1053 x + 0.0292, C1 = -0.6913 x² + 0.4548 x - 0.1447 and
    C0 = 0.06 x² - 0.1035 x + 1. Far outside its range the regression passes through zero, so it is
    held at a tenth of the strength of the remaining wall.

    References
    ----------
    Choi et al. (2003), as given by Squarcio and Chaves Neto, Eqs. 11 and 12.
    """
    fitted = "the range fitted"
    limits = (
        *between("d/t", 0.4, 0.8, fitted),
        *between("D/t", 42, 62, fitted),
        *between("L/√(Rt)", 0.5, 6, fitted, _choi_length),
        Limit(
            "share of the remaining wall's strength",
            "under",
            _CHOI_LEAST_SHARE,
            note="held there",
            measure=lambda pipes: _choi_factor(pipes) / np.maximum(1 - pipes.depth_ratio, 1e-12),
        ),
    )
    jump = _CHOI_LONG_DEFECT**2 / 2
    return Formula("choi", "burst", "Choi et al. (2003)", _BY_TENSILE, _choi, limits, jump=jump)


def _choi(pipes: PipeArrays) -> Floats:
    factor = np.maximum(_choi_factor(pipes), _CHOI_LEAST_SHARE * (1 - pipes.depth_ratio))
    return hoop_pressure(pipes, pipes.tensile_strength_mpa) * factor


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
    return np.where(length < _CHOI_LONG_DEFECT, short, long)
