"""The Ramberg-Osgood law, true stress = yield x (plastic strain / 0.002)^(1/n)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipemodel.arrays import PipeArrays

PROOF_STRAIN = 0.002
DEFAULT_HARDENING_EXPONENT = 15.0

_NEWTON_STEPS = 6
# By finite elements, a curve of n = 6 and then 100 is up to 3 % weaker than either power law.
_LOSS_PER_GAP = 0.2


def exponent_from_strengths(yield_mpa: ArrayLike, tensile_mpa: ArrayLike) -> NDArray[np.float64]:
    """Find the Ramberg-Osgood exponent of the curve that has both of these strengths.

    By Considère's criterion, necking starts at a plastic strain of 1/n. With the elastic strain
    neglected, the ratio of the strengths is then (1 / (0.002 e n))^(1/n), where e is Euler's
    number.

    Parameters
    ----------
    yield_mpa : array_like of float
        The 0.2 % proof stress.
    tensile_mpa : array_like of float
        The ultimate tensile strength, as an engineering stress. One under the yield strength
        counts as equal to it.

    Returns
    -------
    ndarray of float
        The exponent n, in the arguments' broadcast shape. It is NaN where either of them is.

    Examples
    --------
    For n = 10, the ratio is (50 / e)^0.1 = 1.338.

    >>> round(float(exponent_from_strengths(400, 1.338 * 400)), 2)
    10.0
    """
    target = np.log(np.maximum(np.asarray(tensile_mpa) / np.asarray(yield_mpa), 1.0))
    # Solve m ln(m / (0.002 e)) = target for the necking strain m = 1/n by Newton's method. The
    # left side is convex and rising at the first guess, so the steps converge.
    necking = 0.02 + target / 2
    for _ in range(_NEWTON_STEPS):
        necking = (necking + target) / np.log(necking / PROOF_STRAIN)
    return np.asarray(1 / necking)


def effective_exponent(pipes: PipeArrays) -> NDArray[np.float64]:
    """Choose each pipe's Ramberg-Osgood exponent.

    Parameters
    ----------
    pipes : PipeArrays
        The pipes.

    Returns
    -------
    ndarray of float
        The exponent as given; else the one that the two strengths imply; else
        `DEFAULT_HARDENING_EXPONENT`. It broadcasts to the pipes' shape.
    """
    exponent = pipes.hardening_exponent
    if np.isnan(exponent).any():
        derived = exponent_from_strengths(pipes.yield_strength_mpa, pipes.tensile_strength_mpa)
        fallback = np.where(np.isnan(derived), DEFAULT_HARDENING_EXPONENT, derived)
        exponent = np.where(np.isnan(exponent), fallback, exponent)
    return exponent


def at_weaker_exponent(
    function: Callable[[PipeArrays], NDArray[np.float64]], pipes: PipeArrays
) -> NDArray[np.float64]:
    """Evaluate a pressure or a bias at both exponents of a measured curve, and take the lower.

    A low exponent weakens a pipe that buckles at the curve's knee, and strengthens one that
    fails beyond it, so neither of the two is always on the safe side. A round knee before a
    plateau lies under both laws, and loses a little more.
    """
    second = pipes.second_hardening_exponent
    if (lacks_second := np.isnan(second)).all():
        return function(pipes)
    first = replace(pipes, second_hardening_exponent=np.array(np.nan))
    other = np.where(lacks_second, pipes.hardening_exponent, second)
    lower = np.minimum(function(first), function(replace(first, hardening_exponent=other)))
    gap = np.fmax(1 / pipes.hardening_exponent - 1 / second, 0)
    return np.asarray(lower * (1 - _LOSS_PER_GAP * gap))
