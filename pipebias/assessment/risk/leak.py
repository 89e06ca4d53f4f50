"""The probability that a defect's depth reaches a share of its wall."""

from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.depth_grid import CELL, DEPTHS
from pipebias.assessment.risk.normal import (
    TINY_PROBABILITY,
    finite_reliability_index,
    inverse_mills_ratio,
    normal_weights,
)
from pipebias.assessment.settings import Settings
from pipemodel.arrays import Floats

_GROWTH_VARIATES = np.arange(-4, 7.01, 0.125)
_WEIGHTS = normal_weights(_GROWTH_VARIATES)
_MOMENT_WEIGHTS = np.column_stack([_WEIGHTS, _WEIGHTS * _GROWTH_VARIATES])
# Keeps the probit defined for sound pipe with an exact wall, where nothing is random.
_LEAST_VARIANCE_MM2 = 1e-12


class DepthExceedance(NamedTuple):
    """How likely a depth is to be reached, and why. Each array has the shape (defects, years)."""

    pf: Floats
    growth_cosine: Floats
    """The direction cosine of the growth variate at the design point."""


def depth_exceedance(
    defects: Defects, depth_ratio: float, settings: Settings, last_year: int
) -> DepthExceedance:
    """The probability that each defect is deeper than a share of its true wall, year by year.

    At a given growth variate the depth and the wall are both normal, so that variate is the only
    one left to sum over.

    Parameters
    ----------
    defects : Defects
        The defects.
    depth_ratio : float
        The share of the wall.
    settings : Settings
        They give the wall's scatter.
    last_year : int
        The years run from 0 to this one.

    Returns
    -------
    DepthExceedance
    """
    mean = defects.paths(_GROWTH_VARIATES, 0.0)
    one_deviation_up = defects.paths(_GROWTH_VARIATES, 1.0)
    limit = depth_ratio * defects.pipes.thickness_mm[:, None]
    # These broadcast to the shape (defects, growth variates).
    excess = (mean.depth_mm - limit).astype(np.float32)
    rate = mean.rate_mm_per_year.astype(np.float32)
    depth_deviation = (one_deviation_up.depth_mm - mean.depth_mm).astype(np.float32)
    rate_deviation = (one_deviation_up.rate_mm_per_year - mean.rate_mm_per_year).astype(np.float32)
    limit_deviation = (settings.thickness_cov * limit).astype(np.float32)

    pf, growth_moment = (np.empty((len(defects), last_year + 1)) for _ in range(2))
    for year in range(last_year + 1):
        variance = (depth_deviation + rate_deviation * year) ** 2 + limit_deviation**2
        reached = special.ndtr((excess + rate * year) / np.sqrt(variance + _LEAST_VARIANCE_MM2))
        pf[:, year], growth_moment[:, year] = (reached @ _MOMENT_WEIGHTS).T
    mean_growth = growth_moment / (pf + TINY_PROBABILITY)
    return DepthExceedance(pf, mean_growth / inverse_mills_ratio(finite_reliability_index(pf)))


def no_leak_probability(
    settings: Settings, wall_mean: Floats | float = 0.0, wall_variance: Floats | float = 1.0
) -> Floats:
    """At each of `DEPTHS`, the probability that the wall is thick enough not to count as leaking.

    Parameters
    ----------
    settings : Settings
        They give the share of the wall that counts as a leak, and the wall's scatter.
    wall_mean, wall_variance : float or numpy.ndarray
        Those of the wall's normal variate among the pipes in question. They broadcast against
        `DEPTHS`. By default these are all pipes.

    Returns
    -------
    numpy.ndarray
        Of shape (..., `DEPTHS`). The step is never sharper than the grid can hold.
    """
    ratio = settings.leak_depth_ratio
    deviation = ratio * settings.thickness_cov
    spread = np.maximum(deviation * np.sqrt(wall_variance), CELL / 2)
    return special.ndtr((ratio + deviation * wall_mean - DEPTHS) / spread).astype(np.float32)
