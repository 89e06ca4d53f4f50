"""Collapse formulas for a uniform wall. Each sees a defect only as the thinner wall t - d.

Equation numbers are those of Moura and Motta (2021) and of Oliveira (2017).
"""

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.formula import Formula, Limit, between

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
    """Buckling of a long elastic tube, 2 E (t/D)^3 / (1 - v^2)."""
    cubed = wall_over_diameter * wall_over_diameter * wall_over_diameter
    return 2 * pipes.youngs_modulus_mpa / (1 - pipes.poisson_ratio**2) * cubed


def dnv_pressure(pipes: PipeArrays, wall_mm: Floats, ovality_floor: float) -> Floats:
    """The root of (p - pel)(p^2 - pp^2) = p pel pp f0 D/t below pel and pp (thesis, 28-35)."""
    slenderness = wall_mm / pipes.diameter_mm
    elastic = elastic_pressure(pipes, slenderness)
    plastic = 2 * pipes.yield_strength_mpa * pipes.fabrication_factor * slenderness
    ovality = np.maximum(pipes.ovality, ovality_floor)
    linear = -plastic * (plastic + elastic * ovality / slenderness)
    radius = np.sqrt((elastic**2 / 3 - linear) / 3)
    offset = elastic * (linear / 3 + plastic**2 - 2 * elastic**2 / 27) / 2
    # Rounding can carry the cosine past 1 at a double root.
    angle = np.arccos(np.clip(-offset / (radius * radius * radius), -1, 1))
    return np.asarray(elastic / 3 - 2 * radius * np.cos((angle + np.pi) / 3))


def ovality_floor_limit(floor: float) -> Limit:
    return Limit("ovality", "under", floor, "clamped", note="DNV's floor is used")


def dnv_st_f101(*, ovality_floor: float = DNV_OVALITY_FLOOR) -> Formula:
    """DNV's characteristic collapse pressure (Moura, 14-15).

    >>> pipe = PipeArrays.from_columns(diameter_mm=660, thickness_mm=19.7, ovality=0.005,
    ...                                yield_strength_mpa=444, fabrication_factor=0.85)
    >>> round(float(dnv_st_f101().pressure(pipe)), 3)
    10.831
    """
    return Formula(
        "dnv_st_f101",
        "collapse",
        "DNV-ST-F101, system collapse",
        _NEEDS,
        lambda pipes: dnv_pressure(pipes, _remaining_wall(pipes), ovality_floor),
        (*_THIN_WALL_LIMITS, ovality_floor_limit(ovality_floor)),
    )


def klever_tamano(*, elastic_factor: float = 1.089, yield_factor: float = 0.9911) -> Formula:
    """Klever and Tamano (Moura, 16-19), with no residual stress and a sharp-kneed curve.

    The default factors give the mean strength; 0.825 and 0.855 give the design strength.
    """

    def equation(pipes: PipeArrays) -> Floats:
        wall = _remaining_wall(pipes)
        slenderness = wall / pipes.diameter_mm
        elastic = elastic_factor * elastic_pressure(pipes, slenderness) / (1 - slenderness) ** 2
        plastic = yield_factor * 2 * pipes.yield_strength_mpa * slenderness * (1 + slenderness / 2)
        # Both in per cent; their eccentricity is over the mean wall, which is twice ours.
        decrement = 0.127 * 100 * pipes.ovality + 0.0039 * 200 * pipes.eccentricity
        root = np.sqrt((elastic - plastic) ** 2 + 4 * elastic * plastic * decrement)
        # Eq. 16 times its conjugate, which has no pole at a decrement of 1.
        return np.asarray(2 * elastic * plastic / (elastic + plastic + root))

    return Formula(
        "klever_tamano", "collapse", "Klever and Tamano (2006)", _NEEDS, equation, _THIN_WALL_LIMITS
    )


def first_yield_pressure(pipes: PipeArrays, wall_over_diameter: Floats) -> Floats:
    """The lower root of p^2 - (py + (1 + 1.5 f0 D/t) pel) p + py pel = 0."""
    elastic = elastic_pressure(pipes, wall_over_diameter)
    plastic = 2 * pipes.yield_strength_mpa * wall_over_diameter
    total = plastic + (1 + 1.5 * pipes.ovality / wall_over_diameter) * elastic
    root = np.sqrt(np.maximum(total**2 - 4 * plastic * elastic, 0))
    return np.asarray(2 * plastic * elastic / (total + root))


def bai_hauch() -> Formula:
    """First yield of an oval ring, on the outside diameter (Moura, 10-12)."""
    return Formula(
        "bai_hauch",
        "collapse",
        "Bai and Hauch (1998)",
        _NEEDS,
        lambda pipes: first_yield_pressure(pipes, _remaining_wall(pipes) / pipes.diameter_mm),
        _THIN_WALL_LIMITS,
    )


def timoshenko() -> Formula:
    """First yield of an oval ring, on the mean diameter (thesis, 23-26)."""

    def equation(pipes: PipeArrays) -> Floats:
        wall = _remaining_wall(pipes)
        return first_yield_pressure(pipes, wall / (pipes.diameter_mm - wall))

    return Formula(
        "timoshenko", "collapse", "Timoshenko and Gere (1961)", _NEEDS, equation, _THIN_WALL_LIMITS
    )


def api_1111() -> Formula:
    """Shell's formula, py pel / sqrt(py^2 + pel^2) (thesis, 22). It ignores ovality."""

    def equation(pipes: PipeArrays) -> Floats:
        slenderness = _remaining_wall(pipes) / pipes.diameter_mm
        elastic = elastic_pressure(pipes, slenderness)
        plastic = 2 * pipes.yield_strength_mpa * slenderness
        return np.asarray(elastic * plastic / np.hypot(elastic, plastic))

    return Formula(
        "api_1111", "collapse", "API RP 1111", ("yield_strength_mpa",), equation, _THIN_WALL_LIMITS
    )
