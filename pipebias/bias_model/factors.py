"""The quantiles of a bias that every headline states."""

from collections.abc import Callable

import numpy as np

from pipemodel.arrays import Floats, PipeArrays

MEDIAN, FIVE_PERCENT, ONE_IN_10_000 = "factor_median", "factor_5_percent", "factor_1e_4"
VARIATES = {MEDIAN: 0.0, FIVE_PERCENT: -1.645, ONE_IN_10_000: -3.719}
"""The standard normal variates below which half, 5 % and 1e-4 lie, by their keys in records."""


def factors(factor: Callable[[PipeArrays, Floats], Floats], pipes: PipeArrays) -> dict[str, Floats]:
    """What multiplies a formula's pressure at each of `VARIATES`.

    Parameters
    ----------
    factor : callable
        A bias's `factor`.
    pipes : PipeArrays
        Of any shape.

    Returns
    -------
    dict of str to numpy.ndarray
        By the keys of `VARIATES`, in the shape of `pipes`.
    """
    variates = np.multiply.outer(list(VARIATES.values()), np.ones(pipes.shape))
    return dict(zip(VARIATES, factor(pipes, variates), strict=True))
