"""From what an inspection reports to uncertainty and growth (Oliveira 2017, 2.1.3 and 2.2.3)."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pipebias.reliability.problem.variables import PerRow, Variable
from pipemodel.errors import InputError

DEFAULT_CONFIDENCE = 0.8
"""The probability that a reading lies within the tool's tolerance, where none is given."""
_FEWEST_DEPTHS = 5


def measured(
    reading: PerRow,
    tolerance: PerRow,
    confidence: float = DEFAULT_CONFIDENCE,
    systematic_error: PerRow = 0.0,
) -> Variable:
    """The true size behind an inspection tool's reading, as a normal variable.

    Parameters
    ----------
    reading : float or numpy.ndarray
        The reported size, in any unit: one number, or one for each row.
    tolerance : float or numpy.ndarray
        The tool's sizing tolerance (plus or minus), in the same unit.
    confidence : float
        The probability, between 0 and 1, that the sizing error lies within the tolerance.
    systematic_error : float or numpy.ndarray
        How much too high the tool reads on average, in the same unit.

    Returns
    -------
    Variable
        Its mean is the reading less the systematic error, and its standard deviation is the
        tolerance over Φ⁻¹((1 + confidence) / 2).

    Examples
    --------
    >>> round(measured(200, 15, 0.8).deviation, 4)
    11.7046
    """
    return Variable(
        reading - systematic_error, tolerance / float(special.ndtri(0.5 + confidence / 2))
    )


def weibull_maximum_rate(
    earlier: Sequence[float], later: Sequence[float], years: float, probability: float
) -> float:
    """The growth rate of an upper quantile of the depths between two inspections.

    A two-parameter Weibull distribution is fitted to each inspection's depths by maximum
    likelihood (Oliveira 2017, Eqs. 6 to 8). The defects need not be paired.

    Parameters
    ----------
    earlier, later : sequence of float
        The depths in mm that each inspection found.
    years : float
        The time between the inspections.
    probability : float
        The level of the quantile, such as 0.99.

    Returns
    -------
    float
        In mm a year.

    Raises
    ------
    InputError
        If an inspection's depths cannot be fitted, or the later quantile is the smaller.
    """
    from scipy.stats import weibull_min

    def quantile(depths: Sequence[float]) -> float:
        if len(depths) < _FEWEST_DEPTHS or min(depths) <= 0 or np.ptp(depths) == 0:
            raise InputError(
                f"a Weibull fit needs at least {_FEWEST_DEPTHS} depths, over zero and not all equal"
            )
        return float(weibull_min.ppf(probability, *weibull_min.fit(depths, floc=0)))

    rate = (quantile(later) - quantile(earlier)) / years
    if rate < 0:
        raise InputError("the later run's depths are the shallower, so they give no growth rate")
    return rate
