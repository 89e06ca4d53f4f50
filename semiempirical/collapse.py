"""Collapse formulas for a uniform wall. Each sees a defect only as a thinner wall.

In the equations, D is the outside diameter, h = t - d the remaining wall, σy the yield strength,
E and ν the elastic constants, and f0 = (Dmax - Dmin) / Dmean the ovality.
"""

from functools import partial

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.combined_loading import (
    API_LOAD_LIMITS,
    DNV_LOAD_LIMITS,
    DNV_LOADS,
    KLEVER_TAMANO_LOAD_LIMITS,
    api_factor,
    dnv_factor,
    klever_tamano_yield_factor,
)
from semiempirical.formula import Formula
from semiempirical.limits import Limit, between

DNV_OVALITY_FLOOR = 0.005

# The sources bound neither D/t nor depth, so these limits are those of our own comparison.
_COMPARED = "the range compared with finite elements"
_THIN_WALL_LIMITS = (
    *between("D/t", 10, 45, _COMPARED),
    Limit("d/t", "over", 0.7, note=_COMPARED),
    Limit("ovality", "over", 0.03, note=_COMPARED),
)
_NEEDS = ("yield_strength_mpa", "ovality")


def _remaining_wall(pipes: PipeArrays) -> Floats:
    return pipes.thickness_mm - pipes.defect_depth_mm


def elastic_pressure(pipes: PipeArrays, wall_over_diameter: Floats) -> Floats:
    """The buckling pressure of a long elastic tube in MPa, 2 E (t/D)³ / (1 - ν²)."""
    cubed = wall_over_diameter * wall_over_diameter * wall_over_diameter
    return 2 * pipes.youngs_modulus_mpa / (1 - pipes.poisson_ratio**2) * cubed


def dnv_pressure(pipes: PipeArrays, wall_mm: Floats, ovality_floor: float) -> Floats:
    """The root of DNV's cubic that lies below the elastic and the plastic pressure, in MPa.

    The cubic is given with `dnv_st_f101`, and is solved by the trigonometric method.
    """
    wall_ratio = wall_mm / pipes.diameter_mm
    elastic = elastic_pressure(pipes, wall_ratio)
    plastic = 2 * pipes.yield_strength_mpa * pipes.fabrication_factor * wall_ratio
    ovality = np.maximum(pipes.ovality, ovality_floor)
    linear = -plastic * (plastic + elastic * ovality / wall_ratio)
    radius = np.sqrt((elastic**2 / 3 - linear) / 3)
    offset = elastic * (linear / 3 + plastic**2 - 2 * elastic**2 / 27) / 2
    # Rounding can carry the cosine past 1 at a double root.
    angle = np.arccos(np.clip(-offset / (radius * radius * radius), -1, 1))
    return np.asarray(elastic / 3 - 2 * radius * np.cos((angle + np.pi) / 3))


def ovality_floor_limit(floor: float) -> Limit:
    """The limit which reports that DNV's least ovality took the place of a pipe's own."""
    return Limit("ovality", "under", floor, "clamped", note="DNV's floor is used")


def dnv_st_f101(*, ovality_floor: float = DNV_OVALITY_FLOOR) -> Formula:
    r"""DNV's characteristic collapse pressure, less what a force and bending take from it.

    Parameters
    ----------
    ovality_floor : float
        The least f0 that is used.

    Returns
    -------
    Formula

    Notes
    -----
    With α the fabrication factor, p is the least positive root of

    .. math::

        (p - p_{el})(p^2 - p_p^2) = p\, p_{el}\, p_p\, f_0 \frac{D}{h}, \qquad
        p_{el} = \frac{2 E (h/D)^3}{1 - \nu^2}, \qquad p_p = 2 \alpha \sigma_y \frac{h}{D}

    A force S and a moment M lower it by the load-controlled criterion, and a bending strain ε by
    the displacement-controlled one, both with no partial factors:

    .. math::

        \sqrt{1 - \left[\frac{|M|}{\alpha_c M_p} + \left(\frac{S}{\alpha_c S_p}\right)^2\right]^2},
        \qquad 1 - (\varepsilon / \varepsilon_c)^{0.8}

    References
    ----------
    DNV-ST-F101, as given by Moura and Motta (2021), Eqs. 14 and 15, and by Oliveira (2017),
    Eqs. 28 to 35. The two criteria are second-hand, and were not read from the standard.

    Examples
    --------
    >>> from pipemodel import Pipe
    >>> pipe = Pipe(diameter_mm=660, thickness_mm=19.7, ovality=0.005, yield_strength_mpa=444,
    ...             fabrication_factor=0.85)
    >>> round(dnv_st_f101().pressure(pipe), 3)
    10.831
    """
    return Formula(
        "dnv_st_f101",
        "collapse",
        "DNV-ST-F101, system collapse",
        _NEEDS,
        partial(_dnv_st_f101, ovality_floor),
        (*_THIN_WALL_LIMITS, ovality_floor_limit(ovality_floor), *DNV_LOAD_LIMITS),
        held_loads=DNV_LOADS,
    )


def _dnv_st_f101(ovality_floor: float, pipes: PipeArrays) -> Floats:
    return dnv_pressure(pipes, _remaining_wall(pipes), ovality_floor) * dnv_factor(pipes)


def klever_tamano(*, elastic_factor: float = 1.089, yield_factor: float = 0.9911) -> Formula:
    r"""Klever and Tamano's formula, with a sharp-kneed curve.

    Parameters
    ----------
    elastic_factor, yield_factor : float
        The factors ke and ky. The defaults give the mean strength; 0.825 and 0.855 give the
        design strength.

    Returns
    -------
    Formula

    Notes
    -----
    With ξ = h / D, e = (tmax - tmin) / (tmax + tmin) the eccentricity, and σr the residual hoop
    stress at the bore,

    .. math::

        p = \frac{2 p_e p_y}{p_e + p_y + \sqrt{(p_e - p_y)^2 + 4 p_e p_y H}}, \qquad
        H = \max[0,\; 0.127 (100 f_0) + 0.0039 (200 e) - 0.440\, \sigma_r / \sigma_y]

    .. math::

        p_e = k_e \frac{2 E}{1 - \nu^2} \frac{\xi^3}{(1 - \xi)^2}, \qquad
        p_y = 2 k_y \sigma_y \xi (1 + \xi / 2)

    An axial force lowers py, by the mean of the yield criteria of von Mises and Tresca.

    References
    ----------
    Klever and Tamano (2006), as given by Moura and Motta (2021), Eqs. 16 to 19. The term for the
    axial force is second-hand.
    """
    equation = partial(_klever_tamano, elastic_factor=elastic_factor, yield_factor=yield_factor)
    return Formula(
        "klever_tamano",
        "collapse",
        "Klever and Tamano (2006)",
        _NEEDS,
        equation,
        (*_THIN_WALL_LIMITS, *KLEVER_TAMANO_LOAD_LIMITS),
        held_loads=("axial_force_kn", "residual_stress_mpa"),
    )


def _klever_tamano(pipes: PipeArrays, *, elastic_factor: float, yield_factor: float) -> Floats:
    wall_ratio = _remaining_wall(pipes) / pipes.diameter_mm
    elastic = elastic_factor * elastic_pressure(pipes, wall_ratio) / (1 - wall_ratio) ** 2
    plastic = yield_factor * 2 * pipes.yield_strength_mpa * wall_ratio * (1 + wall_ratio / 2)
    plastic = plastic * klever_tamano_yield_factor(pipes, yield_factor)
    # Both are in per cent. Their eccentricity is over the mean wall, which makes it twice ours.
    decrement = 0.127 * 100 * pipes.ovality + 0.0039 * 200 * pipes.eccentricity
    residual_ratio = pipes.residual_stress_mpa / pipes.yield_strength_mpa
    decrement = np.maximum(decrement - 0.440 * residual_ratio, 0)
    root = np.sqrt((elastic - plastic) ** 2 + 4 * elastic * plastic * decrement)
    # The published form times its conjugate, which has no pole at a decrement of 1.
    return np.asarray(2 * elastic * plastic / (elastic + plastic + root))


def _first_yield_pressure(pipes: PipeArrays, wall_over_diameter: Floats) -> Floats:
    elastic = elastic_pressure(pipes, wall_over_diameter)
    plastic = 2 * pipes.yield_strength_mpa * wall_over_diameter
    total = plastic + (1 + 1.5 * pipes.ovality / wall_over_diameter) * elastic
    root = np.sqrt(np.maximum(total**2 - 4 * plastic * elastic, 0))
    return np.asarray(2 * plastic * elastic / (total + root))


def bai_hauch() -> Formula:
    r"""First yield of an oval ring, on the outside diameter.

    Returns
    -------
    Formula

    Notes
    -----
    With ξ = h / D, p is the lesser root of

    .. math::

        p^2 - \left[p_y + \left(1 + \frac{1.5 f_0}{\xi}\right) p_{el}\right] p + p_y p_{el} = 0,
        \qquad p_{el} = \frac{2 E \xi^3}{1 - \nu^2}, \qquad p_y = 2 \sigma_y \xi

    References
    ----------
    Bai and Hauch (1998), as given by Moura and Motta (2021), Eqs. 10 to 12.
    """
    return Formula(
        "bai_hauch", "collapse", "Bai and Hauch (1998)", _NEEDS, _bai_hauch, _THIN_WALL_LIMITS
    )


def _bai_hauch(pipes: PipeArrays) -> Floats:
    return _first_yield_pressure(pipes, _remaining_wall(pipes) / pipes.diameter_mm)


def timoshenko() -> Formula:
    r"""First yield of an oval ring, on the mean diameter.

    Returns
    -------
    Formula

    Notes
    -----
    It is the equation of `bai_hauch`, with

    .. math:: \xi = \frac{h}{D - h}

    References
    ----------
    Timoshenko and Gere (1961), as given by Oliveira (2017), Eqs. 23 to 26.
    """
    reference = "Timoshenko and Gere (1961)"
    return Formula("timoshenko", "collapse", reference, _NEEDS, _timoshenko, _THIN_WALL_LIMITS)


def _timoshenko(pipes: PipeArrays) -> Floats:
    wall = _remaining_wall(pipes)
    return _first_yield_pressure(pipes, wall / (pipes.diameter_mm - wall))


def api_1111() -> Formula:
    r"""Shell's formula, which API RP 1111 adopts. It ignores the ovality, unless the pipe is bent.

    Returns
    -------
    Formula

    Notes
    -----
    .. math::

        p = \frac{p_y p_{el}}{\sqrt{p_y^2 + p_{el}^2}}, \qquad
        p_{el} = \frac{2 E (h/D)^3}{1 - \nu^2}, \qquad p_y = 2 \sigma_y \frac{h}{D}

    A bending strain ε multiplies it by

    .. math:: \frac{1}{1 + 10 f_0} - \frac{\varepsilon}{h / 2D}

    References
    ----------
    API RP 1111, as given by Oliveira (2017), Eq. 22. The criterion for bending is from memory.
    """
    return Formula(
        "api_1111",
        "collapse",
        "API RP 1111",
        ("yield_strength_mpa",),
        _api_1111,
        (*_THIN_WALL_LIMITS, *API_LOAD_LIMITS),
        held_loads=("bending_strain",),
    )


def _api_1111(pipes: PipeArrays) -> Floats:
    wall_ratio = _remaining_wall(pipes) / pipes.diameter_mm
    elastic = elastic_pressure(pipes, wall_ratio)
    plastic = 2 * pipes.yield_strength_mpa * wall_ratio
    return np.asarray(elastic * plastic / np.hypot(elastic, plastic) * api_factor(pipes))
