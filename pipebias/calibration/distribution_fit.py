"""Fitting one sample of biases. docs/bias-model.md states the rules."""

from typing import Any

import numpy as np
from scipy import optimize, stats

from pipebias.calibration.families import FAMILIES, Family, Simulation, log_density, simulate
from pipemodel.arrays import Floats

FEWEST_POINTS = 8
NOT_ENOUGH_DATA = "not enough data"
PREDICTED = (0.01, 0.05, 0.5, 0.95)

_PREFERRED, _AIC_MARGIN = "lognormal", 2.0
# Resampling a small sample gives intervals that are too narrow.
_ENOUGH_TO_RESAMPLE = 100
_INTERVAL = (0.025, 0.975)


def no_fit(count: int) -> dict[str, Any]:
    return {"n": count, "mean": None, "cov": None, "distribution": NOT_ENOUGH_DATA}


def moments(biases: Floats) -> dict[str, Any]:
    return {
        "n": len(biases),
        "mean": float(biases.mean()),
        "cov": float(biases.std(ddof=1) / biases.mean()),
        "least": float(biases.min()),
    }


def fit_distribution(biases: Floats, repeats: int, seed: int) -> dict[str, Any]:
    """Moments with 95 % intervals, the four fits, the choice, and its predictive quantiles."""
    if not np.all(np.isfinite(biases) & (biases > 0)):
        raise ValueError("a bias must be a positive number")
    biases = np.sort(biases)
    if len(biases) < FEWEST_POINTS or np.ptp(biases) < 1e-9:
        return no_fit(len(biases))
    candidates = [_candidate(family, biases, repeats, seed) for family in FAMILIES.values()]
    best = min(
        candidates, key=lambda fit: fit["aic"] - _AIC_MARGIN * (fit["distribution"] == _PREFERRED)
    )
    family = FAMILIES[best["distribution"]]
    simulation = simulate(family.standard, len(biases), repeats, seed)
    locations, scales = _plausible_parameters(family, biases, simulation)
    if len(biases) < _ENOUGH_TO_RESAMPLE:
        means, covs = family.moments(locations, scales)
    else:
        means, covs = _plausible_moments(biases, repeats, seed)
    return {
        "n": len(biases),
        "mean": float(biases.mean()),
        "cov": float(biases.std(ddof=1) / biases.mean()),
        "distribution": family.name,
        "parameters": best["parameters"],
        "is_rejected": best["p_value"] < 0.05,
        "least": float(biases[0]),
        "mean_interval": np.quantile(means, _INTERVAL).tolist(),
        "cov_interval": np.quantile(covs, _INTERVAL).tolist(),
        "predictive_quantiles": _predictive_quantiles(family, locations, scales),
        "candidates": candidates,
    }


def _candidate(family: Family, biases: Floats, repeats: int, seed: int) -> dict[str, Any]:
    standard, changed = family.standard, family.forward(biases)
    location, scale = map(float, standard.fit(changed))
    statistic = float(standard.anderson_darling(changed))
    by_chance = simulate(standard, len(biases), repeats, seed).anderson_darling
    return {
        "distribution": family.name,
        "parameters": family.parameters(location, scale),
        "aic": 4 - 2 * float(log_density(family, location, scale, biases).sum()),
        "anderson_darling": statistic,
        "p_value": (1 + int(np.count_nonzero(by_chance >= statistic))) / (1 + repeats),
        **_chi_square(family, location, scale, biases),
    }


def _chi_square(family: Family, location: float, scale: float, biases: Floats) -> dict[str, Any]:
    """The thesis's test: twelve equal bins between the extremes. Sparse bins make it rough."""
    observed, edges = np.histogram(biases, 12)
    inner = family.standard.distribution.cdf((family.forward(edges[1:-1]) - location) / scale)
    ends = (0, 1) if inner[0] <= inner[-1] else (1, 0)
    expected = len(biases) * np.abs(np.diff([ends[0], *inner, ends[1]]))
    statistic = float(((observed - expected) ** 2 / np.maximum(expected, 1e-12)).sum())
    return {"chi_square": statistic, "chi_square_p_value": float(stats.chi2.sf(statistic, 9))}


def _plausible_parameters(
    family: Family, biases: Floats, simulation: Simulation
) -> tuple[Floats, Floats]:
    """A pivotal bootstrap: the true values that each simulated error of fit would imply."""
    location, scale = family.standard.fit(family.forward(biases))
    scales = scale / simulation.scales
    return location - scales * simulation.locations, scales


def _plausible_moments(biases: Floats, repeats: int, seed: int) -> Floats:
    """Means and COVs by a studentized bootstrap; plain percentiles fall short on a skewed bias."""
    own, own_error = _log_moments(biases[None])
    logs, errors = _log_moments(np.random.default_rng(seed).choice(biases, (repeats, len(biases))))
    return np.asarray(np.exp(own - own_error * (logs - own) / errors))


def _log_moments(samples: Floats) -> tuple[Floats, Floats]:
    """ln mean and ln COV of each row, and the scatter of each point's influence on them."""
    mean = samples.mean(axis=1)
    relative = samples / mean[:, None] - 1
    cov = relative.std(axis=1, ddof=1)
    on_cov = (relative / cov[:, None]) ** 2 / 2 - relative
    return np.log([mean, cov]), np.array([cov, on_cov.std(axis=1)])


def _predictive_quantiles(family: Family, locations: Floats, scales: Floats) -> dict[str, float]:
    """Of the next test, averaged over the plausible parameters: wider when tests are few."""
    is_reversed = family.back(1.0) < family.back(0.0)

    def shortfall(value: float, probability: float) -> float:
        below = family.standard.distribution.cdf((value - locations) / scales).mean()
        return float((1 - below if is_reversed else below) - probability)

    span = np.median(locations) + 50 * np.median(scales) * np.array([-1, 1])
    return {
        f"{probability:g}": float(family.back(optimize.brentq(shortfall, *span, (probability,))))
        for probability in PREDICTED
    }
