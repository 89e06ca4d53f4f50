"""Fitting a distribution to one sample of biases. docs/theory/bias.md states the rules."""

from typing import Any

import numpy as np
from scipy import optimize, stats

from pipebias.calibration.families import FAMILIES, Family, SimulatedFits, log_density, simulate
from pipemodel.arrays import Floats

FEWEST_POINTS = 8
"""A smaller sample gets no fit."""
NOT_ENOUGH_DATA = "not enough data"
PREDICTED = (0.01, 0.05, 0.5, 0.95)
"""The probabilities of the predictive quantiles."""
SIGNIFICANCE_LEVEL = 0.05
"""A test of goodness of fit rejects a distribution at a lower p-value."""

# Another family is chosen only if its AIC is lower by more than the margin.
_PREFERRED_FAMILY, _AIC_MARGIN = "lognormal", 2.0
_PARAMETERS_PER_FAMILY = 2
# The chi-square test of Oliveira (2017) has this many equal bins.
_CHI_SQUARE_BINS = 12
# A predictive quantile is sought within this many scales of the location.
_SEARCHED_SCALES = 50
# Resampling a small sample gives intervals that are too narrow. This many points also reach the
# lowest of the predicted probabilities.
_ENOUGH_TO_RESAMPLE = 100
_INTERVAL = (0.025, 0.975)


def no_fit(count: int) -> dict[str, Any]:
    """The record of a sample of `count` biases that is too small, or too uniform, to fit."""
    return {"n": count, "mean": None, "cov": None, "distribution": NOT_ENOUGH_DATA}


def moments(biases: Floats) -> dict[str, Any]:
    """The count, the mean, the COV and the least of a sample of biases."""
    return {
        "n": len(biases),
        "mean": float(biases.mean()),
        "cov": float(biases.std(ddof=1) / biases.mean()),
        "least": float(biases.min()),
    }


def fit_distribution(biases: Floats, repeats: int, seed: int) -> dict[str, Any]:
    """Fit the four candidate families to a sample of biases, and choose one.

    Parameters
    ----------
    biases : numpy.ndarray
        The sample, with shape (n,).
    repeats : int
        The number of simulated samples behind each interval and p-value.
    seed : int
        Of those simulations.

    Returns
    -------
    dict
        The figures of an entry of a bias model's `fits`: the mean and the COV with their 95 %
        intervals, the chosen family, the predictive quantiles, and all the `candidates`. The
        intervals and quantiles rest on the family only for a small sample that it fits.
        With fewer than 8 biases, or with no scatter, `distribution` is "not enough data".

    Raises
    ------
    ValueError
        If a bias is not a positive number.
    """
    if not np.all(np.isfinite(biases) & (biases > 0)):
        raise ValueError("a bias must be a positive number")
    biases = np.sort(biases)
    if len(biases) < FEWEST_POINTS or np.ptp(biases) < 1e-9:
        return no_fit(len(biases))
    candidates = [_candidate(family, biases, repeats, seed) for family in FAMILIES.values()]
    best = min(candidates, key=_ranking_aic)
    family = FAMILIES[best["distribution"]]
    simulation = simulate(family.standard, len(biases), repeats, seed)
    locations, scales = _bootstrap_parameters(family, biases, simulation)
    sample, is_rejected = moments(biases), best["p_value"] < SIGNIFICANCE_LEVEL
    intervals = np.quantile(family.moments(locations, scales), _INTERVAL, axis=1)
    quantiles = _predictive_quantiles(family, locations, scales)
    is_small = len(biases) < _ENOUGH_TO_RESAMPLE
    if is_rejected or not is_small or _contradicts(biases, intervals, quantiles):
        resampled = np.quantile(_bootstrap_moments(biases, repeats, seed), _INTERVAL, axis=1)
        widest = np.minimum(intervals[0], resampled[0]), np.maximum(intervals[1], resampled[1])
        intervals = np.array(widest) if is_small else resampled
        quantiles = _sample_quantiles(biases, quantiles)
    mean_interval, cov_interval = intervals.T.tolist()
    return sample | {
        "distribution": family.name,
        "parameters": best["parameters"],
        "is_rejected": is_rejected,
        "mean_interval": mean_interval,
        "cov_interval": cov_interval,
        "predictive_quantiles": by_probability(quantiles),
        "candidates": candidates,
    }


def by_probability(quantiles: Floats) -> dict[str, float]:
    """The quantiles at `PREDICTED`, as a bias model's `predictive_quantiles` holds them."""
    return {f"{p:g}": float(each) for p, each in zip(PREDICTED, quantiles, strict=True)}


def _contradicts(biases: Floats, intervals: Floats, quantiles: Floats) -> bool:
    """Whether a sample's own moments or counts speak against what a family says of it.

    The test of goodness of fit can pass a family that is wrong in just these.
    """
    sample = moments(biases)
    own = np.array([sample["mean"], sample["cov"]])
    below = (biases[:, None] < quantiles).sum(axis=0)
    fewest, most = stats.binom.interval(1 - SIGNIFICANCE_LEVEL, len(biases), PREDICTED)
    is_outside = (own < intervals[0]) | (own > intervals[1])
    return bool(is_outside.any() or np.any((below < fewest) | (below > most)))


def _sample_quantiles(biases: Floats, by_family: Floats) -> Floats:
    """Quantiles of the next bias from a sorted sample, whatever its distribution.

    The next lies under the k-th of n with a probability of k / (n + 1). Beyond the extremes the
    sample says nothing, so the family's quantile stands there if it lies further out.
    """
    ranks = np.array(PREDICTED) * (len(biases) + 1)
    own = np.quantile(biases, PREDICTED, method="weibull")
    own = np.where(ranks < 1, np.minimum(own, by_family), own)
    return np.where(ranks > len(biases), np.maximum(own, by_family), own)


def _ranking_aic(candidate: dict[str, Any]) -> float:
    """The AIC, less the margin for the preferred family."""
    margin = _AIC_MARGIN if candidate["distribution"] == _PREFERRED_FAMILY else 0.0
    return float(candidate["aic"] - margin)


def _candidate(family: Family, biases: Floats, repeats: int, seed: int) -> dict[str, Any]:
    """One family's fit by maximum likelihood, with its AIC and its tests of goodness of fit."""
    standard, transformed = family.standard, family.transform(biases)
    location, scale = map(float, standard.fit(transformed))
    statistic = float(standard.anderson_darling(transformed))
    simulated = simulate(standard, len(biases), repeats, seed).anderson_darling
    log_likelihood = float(log_density(family, location, scale, biases).sum())
    return {
        "distribution": family.name,
        "parameters": family.parameters(location, scale),
        "aic": 2 * _PARAMETERS_PER_FAMILY - 2 * log_likelihood,
        "anderson_darling": statistic,
        "p_value": (1 + int(np.count_nonzero(simulated >= statistic))) / (1 + repeats),
        **_chi_square(family, location, scale, biases),
    }


def _chi_square(family: Family, location: float, scale: float, biases: Floats) -> dict[str, Any]:
    """The chi-square test, on equal bins between the extremes. Sparse bins make it rough."""
    observed, edges = np.histogram(biases, _CHI_SQUARE_BINS)
    inner = family.standard.distribution.cdf((family.transform(edges[1:-1]) - location) / scale)
    # The outer bins take the whole tails. Weibull's transformation reverses their order.
    ends = (0, 1) if inner[0] <= inner[-1] else (1, 0)
    expected = len(biases) * np.abs(np.diff([ends[0], *inner, ends[1]]))
    statistic = float(((observed - expected) ** 2 / np.maximum(expected, 1e-12)).sum())
    freedom = _CHI_SQUARE_BINS - 1 - _PARAMETERS_PER_FAMILY
    return {"chi_square": statistic, "chi_square_p_value": float(stats.chi2.sf(statistic, freedom))}


def _bootstrap_parameters(
    family: Family, biases: Floats, simulation: SimulatedFits
) -> tuple[Floats, Floats]:
    """Locations and scales, each of shape (repeats,), by a pivotal bootstrap.

    Each pair is the true value that would give this sample's fit, under one simulated error.
    """
    location, scale = family.standard.fit(family.transform(biases))
    scales = scale / simulation.scales
    return location - scales * simulation.locations, scales


def _bootstrap_moments(biases: Floats, repeats: int, seed: int) -> tuple[Floats, Floats]:
    """Means and COVs, each of shape (repeats,), by a studentized bootstrap of their logarithms.

    Plain percentiles give intervals that are too short when the bias is skewed. A small sample
    gets them all the same, since the standard errors of its resamples are too erratic to divide by.
    """
    estimates, errors = _log_moments(biases[None])
    resamples = np.random.default_rng(seed).choice(biases, (repeats, len(biases)))
    resampled, resampled_errors = _log_moments(resamples)
    if len(biases) >= _ENOUGH_TO_RESAMPLE:
        resampled = estimates - errors * (resampled - estimates) / resampled_errors
    means, covs = np.exp(resampled)
    return means, covs


def _log_moments(samples: Floats) -> tuple[Floats, Floats]:
    """ln(mean) and ln(COV) of each row of `samples`, and √n times their standard errors.

    Both arrays have shape (2, rows). The errors come from each point's influence function.
    """
    mean = samples.mean(axis=1)
    relative = samples / mean[:, None] - 1
    cov = relative.std(axis=1, ddof=1)
    influence_on_cov = (relative / cov[:, None]) ** 2 / 2 - relative
    return np.log([mean, cov]), np.array([cov, influence_on_cov.std(axis=1)])


def _predictive_quantiles(family: Family, locations: Floats, scales: Floats) -> Floats:
    """Quantiles of the next bias, with the distribution averaged over the bootstrap's parameters.

    They are therefore wider when the sample is small.
    """
    is_reversed = family.inverse(1.0) < family.inverse(0.0)

    def excess_probability(value: float, probability: float) -> float:
        below = family.standard.distribution.cdf((value - locations) / scales).mean()
        return float((1 - below if is_reversed else below) - probability)

    span = np.median(locations) + _SEARCHED_SCALES * np.median(scales) * np.array([-1, 1])
    roots = [optimize.brentq(excess_probability, *span, (each,)) for each in PREDICTED]
    # A wide normal distribution reaches below zero, where no bias lies.
    return np.asarray(np.maximum(family.inverse(np.array(roots)), 0))
