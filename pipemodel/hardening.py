"""The Ramberg-Osgood law, true stress = yield x (plastic strain / 0.002)^(1/n)."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipemodel.arrays import PipeArrays

PROOF_STRAIN = 0.002
DEFAULT_HARDENING_EXPONENT = 15.0


def tensile_over_yield(exponent: float) -> float:
    """Engineering tensile strength over yield: by Considere, necking starts at a strain of 1/n."""
    necking = 1 / exponent
    return float((necking / (PROOF_STRAIN * math.e)) ** necking) if necking else 1.0


def exponent_from_strengths(yield_mpa: ArrayLike, tensile_mpa: ArrayLike) -> NDArray[np.float64]:
    """The n whose curve has these two strengths: the inverse of `tensile_over_yield`."""
    target = np.log(np.maximum(np.asarray(tensile_mpa) / np.asarray(yield_mpa), 1.0))
    # Newton's method on m ln(m / (0.002 e)) = target, which is convex, from above the root.
    necking = 0.02 + target / 2
    for _ in range(6):
        necking = (necking + target) / np.log(necking / PROOF_STRAIN)
    return np.asarray(1 / necking)


def effective_exponent(pipes: PipeArrays) -> NDArray[np.float64]:
    """Each pipe's n: as given, else from its two strengths, else the default."""
    exponent = pipes.hardening_exponent
    if np.isnan(exponent).any():
        derived = exponent_from_strengths(pipes.yield_strength_mpa, pipes.tensile_strength_mpa)
        fallback = np.where(np.isnan(derived), DEFAULT_HARDENING_EXPONENT, derived)
        exponent = np.where(np.isnan(exponent), fallback, exponent)
    return exponent
