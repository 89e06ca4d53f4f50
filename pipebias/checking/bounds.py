"""The bias and the lower bound of each row, with words for what the bound assumes."""

import numpy as np

from pipebias.bias_model.applied import applied_factors
from pipebias.bias_model.bias import Bias
from pipebias.bias_model.bound import lacks_hardening, lower_bound, rates_weakest_part
from pipebias.bias_model.factors import FIVE_PERCENT, MEDIAN, ONE_IN_10_000, VARIATES
from pipebias.checking.rating import Columns
from pipemodel.arrays import Floats
from semiempirical import Formula
from semiempirical.envelope import SIZES
from semiempirical.equivalent_defects import EquivalentPipes
from semiempirical.held_loads import carries_any

# A bound that lies nearer than this to the pressure times the bias needs no explanation.
_WORTH_TELLING = 0.99
_OF_A_PART = "the bound is that of a part of this loss, which rates lower"
_WORST_HARDENING = "the bound takes the worst hardening exponent, for want of a value"
# Where the loads alone fail the pipe, a bias is positive only so that it has a logarithm.
_NO_STRENGTH = 1e-12
_MAY_FAIL = "the bound is 0, since the held loads alone fail the pipe with a chance of over 5 %"
_MAY_FAIL_AT_LEAST_YIELD = (
    f"{_MAY_FAIL} if its yield strength is as low as half the tensile one; give the yield strength "
    "or the grade"
)
_NOT_COUNTED = (
    "a part of this loss, or a value that is not given, rates lower; a bias model of format 1 or 2 "
    "does not count that"
)


def bound_columns(formula: Formula, bias: Bias, seen: EquivalentPipes, pressure: Floats) -> Columns:
    """The keys of the records that give the bias and the bound, and `assumptions` to add.

    The two lower factors multiply `pressure`, in MPa.
    """
    pipes = seen.pipes
    applied, own, part = applied_factors(formula, bias, pipes, seen.rivals, seen.owners)
    if rates_weakest_part(bias):
        least = pressure * applied[FIVE_PERCENT]
        sizes, whole = (np.array([getattr(of, name) for name in SIZES]) for of in (part, pipes))
        applies = {
            _OF_A_PART: (np.abs(sizes - whole) > 0.01 * whole).any(axis=0),
            _WORST_HARDENING: lacks_hardening(pipes) & ~np.isnan(part.hardening_exponent),
        }
    else:
        least = lower_bound(formula, bias, seen.rivals, VARIATES[FIVE_PERCENT], seen.owners).rating
        applies = {_NOT_COUNTED: np.ones(pipes.shape, bool)}
    is_lower = least < _WORTH_TELLING * pressure * own[FIVE_PERCENT]
    is_zero = (applied[FIVE_PERCENT] < _NO_STRENGTH) & (pressure > 0) & carries_any(pipes)
    applies = {text: mask & is_lower & ~is_zero for text, mask in applies.items()}
    lacks_yield = np.isnan(pipes.yield_strength_mpa)
    applies |= {_MAY_FAIL: is_zero & ~lacks_yield, _MAY_FAIL_AT_LEAST_YIELD: is_zero & lacks_yield}
    applied = {key: np.where(each < _NO_STRENGTH, 0.0, each) for key, each in applied.items()}
    told: list[list[str]] = [[] for _ in pressure]
    for text, mask in applies.items():
        for row in np.flatnonzero(mask).tolist():
            told[row].append(text)
    return {
        "bias": applied[MEDIAN].tolist(),
        "lower_bound_mpa": (pressure * applied[FIVE_PERCENT]).tolist(),
        FIVE_PERCENT: applied[FIVE_PERCENT].tolist(),
        ONE_IN_10_000: applied[ONE_IN_10_000].tolist(),
        "assumptions": told,
    }
