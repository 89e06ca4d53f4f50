"""Functions of the standard normal distribution that several steps need."""

import numpy as np
from scipy import special

from pipemodel.arrays import Floats

TINY_PROBABILITY = 1e-30
"""Far under any probability that is reported. It keeps ratios and probits finite."""
_NEARLY_CERTAIN = 0.999


def normal_weights(*variates: Floats) -> Floats:
    """The weights, which sum to 1, of evenly spread points in one or more normal variates."""
    return np.asarray(special.softmax(-sum(each**2 for each in variates) / 2))


def inverse_mills_ratio(beta: Floats) -> Floats:
    """The mean of a standard normal variate that is known to exceed `beta`, φ(β) / Φ(-β)."""
    return np.asarray(np.exp(-(beta**2) / 2 - special.log_ndtr(-beta)) / np.sqrt(2 * np.pi))


def finite_reliability_index(pf: Floats) -> Floats:
    """The index β = -Φ⁻¹(pf), kept finite so that it can place a design point."""
    return np.asarray(-special.ndtri(np.clip(pf, TINY_PROBABILITY, _NEARLY_CERTAIN)))
