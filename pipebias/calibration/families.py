"""The candidate distributions. Each is a location and scale family after a change of variable,
so the errors of its fit can be simulated once for each sample size, whatever the data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from pipemodel.arrays import Floats


def _fit_normal(samples: Floats) -> tuple[Floats, Floats]:
    return samples.mean(axis=-1), samples.std(axis=-1)


def _fit_gumbel(samples: Floats) -> tuple[Floats, Floats]:
    """Maximum likelihood along the last axis, by Newton's method; SciPy fits one at a time."""
    least = samples.min(axis=-1)
    shifted = samples - least[..., None]
    mean, scale = shifted.mean(axis=-1), shifted.std(axis=-1) * np.sqrt(6) / np.pi
    low, high = np.zeros_like(mean), np.full_like(mean, np.inf)
    for _ in range(100):
        weights = np.exp(-shifted / scale[..., None])
        total, weighted = weights.sum(axis=-1), weights * shifted
        first = weighted.sum(axis=-1) / total
        variance = (weighted * shifted).sum(axis=-1) / total - first**2
        step = (mean - first - scale) / (1 + variance / scale**2)
        if np.all(np.abs(step) < 1e-9 * scale):
            return least - scale * np.log(total / samples.shape[-1]), scale
        # With a far outlier Newton's steps can cycle, so they must stay well inside a bracket.
        low, high = np.where(step > 0, scale, low), np.where(step > 0, high, scale)
        scale = scale + np.sign(step) * np.minimum(np.abs(step), (high - low) / 2)
    raise ArithmeticError("the Gumbel fit did not converge")


@dataclass(frozen=True)
class Standard:
    """A distribution with location 0 and scale 1."""

    distribution: Any
    fit: Callable[[Floats], tuple[Floats, Floats]]

    def anderson_darling(self, samples: Floats) -> Floats:
        """Of each sample against its own fit."""
        location, scale = self.fit(samples)
        reduced = (np.sort(samples, axis=-1) - location[..., None]) / scale[..., None]
        return anderson_darling(self.distribution.cdf(reduced))


def anderson_darling(probabilities: Floats) -> Floats:
    """Of the distribution function at each sorted sample, along the last axis."""
    below, count = np.clip(probabilities, 1e-15, 1 - 1e-15), probabilities.shape[-1]
    logs = np.log(below) + np.log1p(-below[..., ::-1])
    return np.asarray(-count - logs @ (2 * np.arange(count) + 1) / count)


@dataclass(frozen=True)
class Simulation:
    """What fitting does to samples of one size that truly come from a `Standard`."""

    locations: Floats
    scales: Floats
    anderson_darling: Floats


@cache
def simulate(standard: Standard, size: int, repeats: int, seed: int) -> Simulation:
    samples = standard.distribution.rvs(
        size=(repeats, size), random_state=np.random.default_rng((seed, size))
    )
    return Simulation(*standard.fit(samples), standard.anderson_darling(samples))


@dataclass(frozen=True)
class Family:
    """`forward(bias)` has the `standard` distribution, moved and stretched."""

    name: str
    standard: Standard
    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]
    is_logarithmic: bool
    moments: Callable[[Any, Any], tuple[Any, Any]]
    """Mean and COV of the bias, from location and scale."""
    parameters: Callable[[float, float], dict[str, float]]


def _weibull_moments(location: Floats, scale: Floats) -> tuple[Floats, Floats]:
    first, second = special.gammaln(1 + scale), special.gammaln(1 + 2 * scale)
    return np.exp(first - location), np.sqrt(np.expm1(second - 2 * first))


def _gumbel_moments(location: Floats, scale: Floats) -> tuple[Floats, Floats]:
    mean = location + np.euler_gamma * scale
    return mean, np.pi / np.sqrt(6) * scale / mean


_NORMAL, _GUMBEL = Standard(stats.norm, _fit_normal), Standard(stats.gumbel_r, _fit_gumbel)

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
    reduced = (family.forward(bias) - location) / scale
    stretch = np.log(scale * bias) if family.is_logarithmic else np.log(scale)
    return np.asarray(family.standard.distribution.logpdf(reduced) - stretch)
