"""The candidate distributions for a sample of biases.

Each is a location-scale family after a change of variable. The errors of its fit can therefore
be simulated once for each sample size, whatever the data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from pipemodel.arrays import Floats

_MOST_NEWTON_STEPS = 100


def _fit_normal(samples: Floats) -> tuple[Floats, Floats]:
    return samples.mean(axis=-1), samples.std(axis=-1)


def _fit_gumbel(samples: Floats) -> tuple[Floats, Floats]:
    """The location and the scale of maximum likelihood along the last axis, by Newton's method.

    SciPy would fit only one sample at a time.
    """
    least = samples.min(axis=-1)
    shifted = samples - least[..., None]
    mean, scale = shifted.mean(axis=-1), shifted.std(axis=-1) * np.sqrt(6) / np.pi
    low, high = np.zeros_like(mean), np.full_like(mean, np.inf)
    for _ in range(_MOST_NEWTON_STEPS):
        weights = np.exp(-shifted / scale[..., None])
        total, weighted = weights.sum(axis=-1), weights * shifted
        weighted_mean = weighted.sum(axis=-1) / total
        variance = (weighted * shifted).sum(axis=-1) / total - weighted_mean**2
        step = (mean - weighted_mean - scale) / (1 + variance / scale**2)
        if np.all(np.abs(step) < 1e-9 * scale):
            return least - scale * np.log(total / samples.shape[-1]), scale
        # With a far outlier Newton's steps can cycle, so they must stay well inside a bracket.
        low, high = np.where(step > 0, scale, low), np.where(step > 0, high, scale)
        scale = scale + np.sign(step) * np.minimum(np.abs(step), (high - low) / 2)
    raise ArithmeticError("the Gumbel fit did not converge")


@dataclass(frozen=True)
class StandardDistribution:
    """A distribution with location 0 and scale 1."""

    distribution: Any
    """SciPy's distribution."""
    fit: Callable[[Floats], tuple[Floats, Floats]]
    """Gives the location and the scale of maximum likelihood, for samples along the last axis."""

    def anderson_darling(self, samples: Floats) -> Floats:
        """The statistic of each sample, along the last axis, against its own fit."""
        location, scale = self.fit(samples)
        reduced = (np.sort(samples, axis=-1) - location[..., None]) / scale[..., None]
        return anderson_darling(self.distribution.cdf(reduced))


def anderson_darling(probabilities: Floats) -> Floats:
    """The Anderson-Darling statistic A².

    Parameters
    ----------
    probabilities : numpy.ndarray
        The distribution function at each point of a sorted sample, with shape (..., points).

    Returns
    -------
    numpy.ndarray
        Of shape (...).
    """
    below, count = np.clip(probabilities, 1e-15, 1 - 1e-15), probabilities.shape[-1]
    logs = np.log(below) + np.log1p(-below[..., ::-1])
    return np.asarray(-count - logs @ (2 * np.arange(count) + 1) / count)


@dataclass(frozen=True)
class SimulatedFits:
    """Fits to samples that truly come from a standard distribution, each of shape (repeats,)."""

    locations: Floats
    scales: Floats
    anderson_darling: Floats


@cache
def simulate(standard: StandardDistribution, size: int, repeats: int, seed: int) -> SimulatedFits:
    """Draw `repeats` samples of `size` points from a standard distribution, and fit each."""
    samples = standard.distribution.rvs(
        size=(repeats, size), random_state=np.random.default_rng((seed, size))
    )
    return SimulatedFits(*standard.fit(samples), standard.anderson_darling(samples))


@dataclass(frozen=True)
class Family:
    """A family in which `transform(bias)` has the `standard` distribution, shifted and scaled."""

    name: str
    standard: StandardDistribution
    transform: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    """The inverse of `transform`."""
    is_logarithmic: bool
    """Whether `transform` is plus or minus the logarithm. Otherwise it is the identity."""
    moments: Callable[[Any, Any], tuple[Any, Any]]
    """Gives the mean and the COV of the bias, from the location and the scale."""
    parameters: Callable[[float, float], dict[str, float]]
    """Gives the family's usual parameters by name, from the location and the scale."""


def _weibull_moments(location: Floats, scale: Floats) -> tuple[Floats, Floats]:
    first, second = special.gammaln(1 + scale), special.gammaln(1 + 2 * scale)
    return np.exp(first - location), np.sqrt(np.expm1(second - 2 * first))


def _gumbel_moments(location: Floats, scale: Floats) -> tuple[Floats, Floats]:
    mean = location + np.euler_gamma * scale
    return mean, np.pi / np.sqrt(6) * scale / mean


_NORMAL, _GUMBEL = (
    StandardDistribution(stats.norm, _fit_normal),
    StandardDistribution(stats.gumbel_r, _fit_gumbel),
)

FAMILIES = {
    family.name: family
    for family in (
        Family(
            "normal", _NORMAL, np.asarray, np.asarray, False,
            lambda location, scale: (location, scale / location),
            lambda location, scale: {"mean": location, "deviation": scale},
        ),
        Family(
            "lognormal", _NORMAL, np.log, np.exp, True,
            lambda location, scale: (np.exp(location + scale**2 / 2), np.sqrt(np.expm1(scale**2))),
            lambda location, scale: {"log_mean": location, "log_deviation": scale},
        ),
        Family(
            "weibull", _GUMBEL, lambda x: -np.log(x), lambda y: np.exp(-y), True,
            _weibull_moments,
            lambda location, scale: {"shape": 1 / scale, "scale": float(np.exp(-location))},
        ),
        Family(
            "gumbel", _GUMBEL, np.asarray, np.asarray, False,
            _gumbel_moments,
            lambda location, scale: {"location": location, "scale": scale},
        ),
    )
}  # fmt: skip


def log_density(family: Family, location: float, scale: float, bias: Floats) -> Floats:
    """The logarithm of a fitted family's probability density.

    Parameters
    ----------
    family : Family
        One of `FAMILIES`.
    location, scale : float
        Those of the transformed bias.
    bias : numpy.ndarray
        Where to evaluate it, of any shape.

    Returns
    -------
    numpy.ndarray
        In the shape of `bias`.
    """
    reduced = (family.transform(bias) - location) / scale
    log_jacobian = np.log(scale * bias) if family.is_logarithmic else np.log(scale)
    return np.asarray(family.standard.distribution.logpdf(reduced) - log_jacobian)
