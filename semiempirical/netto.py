"""Netto's (2010) reduction factor for one narrow defect, times DNV's intact collapse pressure."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from semiempirical.collapse import DNV_OVALITY_FLOOR, dnv_pressure, dnv_st_f101
from semiempirical.combined_loading import DNV_LOAD_LIMITS
from semiempirical.formula import Formula
from semiempirical.limits import Limit, between

_EXPONENT = 2.675
_EXTENT_EXPONENT = 0.4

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
    exponent: float = _EXPONENT,
    extent_exponent: float = _EXTENT_EXPONENT,
) -> Floats:
    r"""Netto's ratio of the corroded pipe's collapse pressure to the intact pipe's.

    Parameters
    ----------
    depth_ratio, width_ratio, length_ratio : array_like
        d/t, c/πD and l/D, which broadcast together.
    hold_width_cap : bool
        Past d/t = 0.6 the published cap on the width falls to zero, which would make a pipe
        stronger as it corrodes. By default the cap is held at its value for 0.6.
    exponent, extent_exponent : float
        The coefficients m and k.

    Returns
    -------
    numpy.ndarray
        The ratio, in the broadcast shape.

    Notes
    -----
    .. math::

        \frac{p}{p_0} = \left[\frac{1 - d/t}
        {1 - \frac{d}{t}\left(1 - \left(\frac{c}{\pi D}\frac{l}{10 D}\right)^k\right)}\right]^m

    The length is capped at 10 D. The cap on c/πD is 0.1 up to d/t = 0.2, and falls linearly to
    0.05 at 0.4 and to 0.025 at 0.6.

    References
    ----------
    Netto (2010), as given by Oliveira (2017), Eq. 36.

    Examples
    --------
    >>> round(float(netto_factor(0.5, 0.05, 2.0)), 3)
    0.702
    """
    depth = np.asarray(depth_ratio, dtype=float)
    last_depth, last_cap = (0.6, 0.025) if hold_width_cap else (0.8, 0.0)
    cap = np.interp(depth, (0.2, 0.4, last_depth), (0.1, 0.05, last_cap))
    extent = (np.minimum(width_ratio, cap) * np.minimum(length_ratio, 10) / 10) ** extent_exponent
    return np.asarray(((1 - depth) / (1 - depth * (1 - extent))) ** exponent)


def netto(*, ovality_floor: float = DNV_OVALITY_FLOOR, hold_width_cap: bool = True) -> Formula:
    """Netto's formula: `netto_factor` times the pressure of `dnv_st_f101` on the intact wall.

    Parameters
    ----------
    ovality_floor : float
        The least ovality that DNV's pressure uses.
    hold_width_cap : bool
        As for `netto_factor`.

    Returns
    -------
    Formula
        It is outside its range wherever that pressure is.

    References
    ----------
    Netto (2010), as given by Oliveira (2017), Eq. 36.
    """
    caps = (*_LIMITS, _HELD_CAP) if hold_width_cap else _LIMITS
    # DNV's pressure is that of the intact, unloaded wall, so its other limits do not apply.
    limits = dnv_st_f101(ovality_floor=ovality_floor).limits
    of_dnv = (each for each in limits if each.quantity != "d/t" and each not in DNV_LOAD_LIMITS)
    return Formula(
        "netto",
        "collapse",
        "Netto (2010)",
        ("yield_strength_mpa", "ovality", "defect_length_mm", "defect_width_mm"),
        partial(_netto, ovality_floor, hold_width_cap),
        (*caps, *of_dnv),
    )


def _netto(
    ovality_floor: float,
    hold_width_cap: bool,
    pipes: PipeArrays,
    *,
    exponent: float = _EXPONENT,
    extent_exponent: float = _EXTENT_EXPONENT,
) -> Floats:
    factor = netto_factor(
        pipes.depth_ratio,
        pipes.width_ratio,
        pipes.length_ratio,
        hold_width_cap=hold_width_cap,
        exponent=exponent,
        extent_exponent=extent_exponent,
    )
    return factor * dnv_pressure(pipes, pipes.thickness_mm, ovality_floor)
