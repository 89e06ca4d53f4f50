"""Netto's (2010) reduction factor for one narrow defect, times DNV's intact collapse pressure."""

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.collapse import DNV_OVALITY_FLOOR, dnv_pressure, ovality_floor_limit
from semiempirical.formula import Formula, Limit, between

_CAPPED = "the cap is used"
_LIMITS = (
    *between("d/t", 0.1, 0.6),
    Limit("c/πD", "over", 0.1, depths=(0, 0.4)),
    Limit("c/πD", "over", 0.2, slope=-0.25, depths=(0.4, 0.6)),
    Limit("c/πD", "over", 0.1, "clamped", depths=(0, 0.2), note=_CAPPED),
    Limit("c/πD", "over", 0.15, "clamped", slope=-0.25, depths=(0.2, 0.4), note=_CAPPED),
    Limit("c/πD", "over", 0.1, "clamped", slope=-0.125, depths=(0.4, 0.6), note=_CAPPED),
    Limit("l/D", "over", 10, "clamped", note=_CAPPED),
)
_HELD_CAP = Limit("c/πD", "over", 0.025, "clamped", depths=(0.6, np.inf), note=_CAPPED)


def netto_factor(
    depth_ratio: ArrayLike,
    width_ratio: ArrayLike,
    length_ratio: ArrayLike,
    *,
    hold_width_cap: bool = True,
) -> Floats:
    """Corroded over intact pressure, from d/t, c/πD and l/D (thesis, Eq. 36).

    [(1 - d/t) / (1 - d/t (1 - (c/πD)^0.4 (l/10D)^0.4))]^2.675, with width and length capped.

    Past d/t = 0.6 the published width cap falls to zero, which would make a pipe stronger as
    it corrodes. It is held at its last value unless `hold_width_cap` is false.

    >>> round(float(netto_factor(0.5, 0.05, 2.0)), 3)
    0.702
    """
    depth = np.asarray(depth_ratio, dtype=float)
    last_depth, last_cap = (0.6, 0.025) if hold_width_cap else (0.8, 0.0)
    cap = np.interp(depth, (0.2, 0.4, last_depth), (0.1, 0.05, last_cap))
    extent = (np.minimum(width_ratio, cap) * np.minimum(length_ratio, 10) / 10) ** 0.4
    return np.asarray(((1 - depth) / (1 - depth * (1 - extent))) ** 2.675)


def netto(*, ovality_floor: float = DNV_OVALITY_FLOOR, hold_width_cap: bool = True) -> Formula:
    """`netto_factor` times DNV on the intact wall."""

    def equation(pipes: PipeArrays) -> Floats:
        factor = netto_factor(
            pipes.depth_ratio, pipes.width_ratio, pipes.length_ratio, hold_width_cap=hold_width_cap
        )
        return factor * dnv_pressure(pipes, pipes.thickness_mm, ovality_floor)

    return Formula(
        "netto",
        "collapse",
        "Netto (2010)",
        ("yield_strength_mpa", "ovality", "defect_length_mm", "defect_width_mm"),
        equation,
        (*_LIMITS, *[_HELD_CAP] * hold_width_cap, ovality_floor_limit(ovality_floor)),
    )
