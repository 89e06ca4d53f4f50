"""Where each defect's failures lie, and which variables bring them about.

The failures are taken to fill a half-space of standard normal space. The squares of its normal's
direction cosines are the importance factors, which tell `series` how far two defects fail together.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pipebias.assessment.risk.depth_grid import CELL, locate
from pipebias.assessment.risk.normal import (
    TINY_PROBABILITY,
    finite_reliability_index,
    inverse_mills_ratio,
)
from pipebias.assessment.risk.quadrature import ModeSums
from pipebias.assessment.risk.strength import NodalStrength
from pipebias.reliability.problem import yearly
from pipemodel.arrays import Floats

# The directions that are tried, from the strength's axis to the peak's.
_ANGLES = np.linspace(0, np.pi / 2, 16)
# They are averaged with weights exp(sharpness * probit). Taking only the best would make the
# importance factors step from year to year.
_SEARCH_SHARPNESS = 30
# A likely failure has its design point near the origin, where no direction is defined.
_LEAST_INDEX = 0.5


class ImportanceFactors(NamedTuple):
    """The shares of the variance behind a failure, of the sources that defects may have in common.

    Each array has the shape (defects, years), in half precision to save memory. What they leave
    of 1 is each defect's own: its sizing errors and its wall.
    """

    growth: NDArray[Any]
    pressure: NDArray[Any]
    model: NDArray[Any]
    steel: NDArray[Any]


class FailureCentre(NamedTuple):
    """The typical failure by pressure of each defect in each year."""

    depth_ratio: NDArray[Any]
    """Its depth over the nominal wall, of shape (defects, years)."""
    importance: ImportanceFactors


def importance_of_leak(growth_cosine: Floats) -> ImportanceFactors:
    """The importance factors of a leak, in which only the growth can be shared."""
    none = np.zeros(growth_cosine.shape)
    return _importance(growth_cosine, pressure=none, model=none, steel=none)


def failure_centre(
    strength: NodalStrength, sums: ModeSums, proof_survival: Floats | float
) -> FailureCentre:
    """Find the typical failure from the moments of the failures that come with no leak.

    Parameters
    ----------
    strength : NodalStrength
        The defects under one failure mode.
    sums : ModeSums
        That mode's sums over the nodes.
    proof_survival : float or numpy.ndarray
        The probability of having survived the proof test: 1, or of shape (defects, 1).

    Returns
    -------
    FailureCentre
    """
    growth = sums.growth_moment / (sums.without_leak + TINY_PROBABILITY)
    sizing = sums.sizing_moment / (sums.without_leak + TINY_PROBABILITY)
    beta = finite_reliability_index(sums.without_leak / proof_survival)
    # Over a half-space, a variate's mean is its direction cosine times the inverse Mills ratio.
    cosines = np.array([growth, sizing]) / inverse_mills_ratio(beta)
    growth_cosine, sizing_cosine = cosines / np.maximum(np.hypot(*cosines), 1)
    remaining = 1 - (growth_cosine**2 + sizing_cosine**2)

    defects, table = strength.defects, strength.paths.fragility
    path = defects.paths(growth, sizing)
    depth_mm = path.depth_mm + path.rate_mm_per_year * np.arange(beta.shape[1])
    depth_ratio = depth_mm / defects.pipes.thickness_mm[:, None]
    cell = locate(depth_ratio / CELL).cell

    pressure = np.zeros(beta.shape)
    if (slopes := strength.paths.tables(0).slope) is not None:
        radius = np.maximum(beta, _LEAST_INDEX) * np.sqrt(np.maximum(remaining, 0))
        pressure = remaining * peak_importance(radius, np.take_along_axis(slopes, cell, 1))
    model = (remaining - pressure) * np.take_along_axis(table.model_share, cell, 1)
    steel = (remaining - pressure) * np.take_along_axis(table.steel_share, cell, 1)
    return FailureCentre(
        np.clip(depth_ratio, 0, 1).astype(np.float16),
        _importance(growth_cosine, pressure=pressure, model=model, steel=steel),
    )


def peak_importance(radius: Floats, slope: Floats) -> Floats:
    """The peak's importance factor against the strength's, by a smoothed search.

    The design point is where, on a circle in the plane of their two normal variates, the load most
    exceeds the strength.

    Parameters
    ----------
    radius : numpy.ndarray
        The design point's distance from the origin in that plane.
    slope : numpy.ndarray
        The probit's slope in the peak's reduced variate, in the same shape.

    Returns
    -------
    numpy.ndarray
        From 0 to 1, in the same shape.
    """
    weakness = radius[..., None] * np.cos(_ANGLES)
    peak = yearly.reduced_variate(radius[..., None] * np.sin(_ANGLES))
    overload = weakness + slope[..., None] * peak
    weights = special.softmax(_SEARCH_SHARPNESS * overload, axis=-1)
    return np.asarray(weights @ np.sin(_ANGLES) ** 2)


def _importance(
    growth_cosine: Floats, *, pressure: Floats, model: Floats, steel: Floats
) -> ImportanceFactors:
    growth = np.clip(growth_cosine, 0, 1) ** 2
    return ImportanceFactors(
        *(each.astype(np.float16) for each in (growth, pressure, model, steel))
    )
