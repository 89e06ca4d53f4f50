"""The factors that the commands apply to a pressure, for `check` and for every headline."""

from typing import NamedTuple

import numpy as np

from pipebias.bias_model.bias import Bias
from pipebias.bias_model.bound import (
    FINE_TOLERANCE,
    ROUGH_TOLERANCE,
    lower_bound,
    rates_weakest_part,
)
from pipebias.bias_model.factors import FIVE_PERCENT, ONE_IN_10_000, VARIATES, factors
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.ranges import Rows
from semiempirical.formula import Formula

# Each quantile has its own weakest part. Only the bound at 5 % is printed to four digits.
_TOLERANCES = {FIVE_PERCENT: FINE_TOLERANCE, ONE_IN_10_000: ROUGH_TOLERANCE}


class AppliedFactors(NamedTuple):
    """Arrays of shape (pipes,), by the keys of `VARIATES`."""

    factors: dict[str, Floats]
    own: dict[str, Floats]
    """The bias of the whole defect, which the two lower `factors` never pass."""
    part: PipeArrays
    """The pipes with the part of the loss that sets the 5 % factor."""


def applied_factors(
    formula: Formula,
    bias: Bias,
    pipes: PipeArrays,
    rivals: PipeArrays | None = None,
    owners: Rows | None = None,
) -> AppliedFactors:
    """The median bias, and the factors on the pressure that give the bounds at 5 % and 1e-4.

    Parameters
    ----------
    formula, bias : Formula, Bias
        The formula, and its bias.
    pipes : PipeArrays
        Of shape (pipes,), with the defects whose pressures the factors multiply.
    rivals, owners : PipeArrays and numpy.ndarray, optional
        As in `EquivalentPipes`. By default, each defect stands for itself.

    Returns
    -------
    AppliedFactors
    """
    own = factors(bias.factor, pipes)
    if not rates_weakest_part(bias):
        return AppliedFactors(own, own, pipes)
    pressure, rivals = formula.pressure(pipes), pipes if rivals is None else rivals
    found = {
        key: lower_bound(formula, bias, rivals, VARIATES[key], owners, tolerance)
        for key, tolerance in _TOLERANCES.items()
    }
    lower = {
        key: np.fmin(own[key], each.rating / np.where(pressure > 0, pressure, np.nan))
        for key, each in found.items()
    }
    return AppliedFactors(own | lower, own, found[FIVE_PERCENT].pipes)
