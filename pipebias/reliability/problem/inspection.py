"""From what an inspection reports to uncertainty and growth (Oliveira 2017, 2.1.3 and 2.2.3)."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from pipebias.reliability.problem.variables import PerRow, Variable
from pipemodel.errors import InputError

DEFAULT_CONFIDENCE = 0.8
FEWEST_DEPTHS = 5


def measured(
    reading: PerRow,
    tolerance: PerRow,
    confidence: float = DEFAULT_CONFIDENCE,
    systematic_error: PerRow = 0.0,
) -> Variable:
    """The true size, for a tool that reads `systematic_error` too high, give or take `tolerance`.

    >>> round(measured(200, 15, 0.8).deviation, 4)
    11.7046
    """
    return Variable(
        reading - systematic_error, tolerance / float(special.ndtri(0.5 + confidence / 2))
    )


def weibull_maximum_rate(
    earlier: Sequence[float], later: Sequence[float], years: float, probability: float
) -> float:
    """The growth a year of a quantile of Weibull fits to two runs' depths (Eqs. 6 to 8)."""
    from scipy.stats import weibull_min

    def quantile(depths: Sequence[float]) -> float:
        if len(depths) < FEWEST_DEPTHS or min(depths) <= 0 or np.ptp(depths) == 0:
            raise InputError(
                f"a Weibull fit needs at least {FEWEST_DEPTHS} depths, over zero and not all equal"
            )
        return float(weibull_min.ppf(probability, *weibull_min.fit(depths, floc=0)))

    rate = (quantile(later) - quantile(earlier)) / years
    if rate < 0:
        raise InputError("the later run's depths are the shallower, so they give no growth rate")
    return rate
