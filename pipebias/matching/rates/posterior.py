"""Each feature's rate, given its own readings, its neighbours' and the line's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pipebias.matching.rates.distributions import Rates
from pipebias.matching.rates.evidence import DepthEvidence
from pipebias.matching.rates.fitting import PopulationFit
from pipebias.matching.rates.neighbours import NeighbourPrediction, predict_from_neighbours
from pipebias.matching.rates.population import DEPTHS, GROWTHS, FeatureGroup, PopulationModel
from pipebias.matching.rates.sizing import READINGS
from pipebias.matching.runs import InspectionRun
from pipemodel.arrays import Floats

_MOST_DRAWS, _FEWEST_DRAWS, _FEATURES_TIMES_DRAWS = 24, 4, 100_000
"""A long line's population is well known, so it needs fewer draws."""
_UNLIKE_NEIGHBOURS = 0.02
"""The weight of a feature's growth having nothing to do with its neighbours'."""
_LEAST_RELIABILITY = 0.01
_MISSED_UNTIL, _MISSED_FADES_OVER = 15.0, 3
"""How far over its threshold, in per cent of the wall, the previous tool may have missed a
feature, and how softly that limit is drawn."""
_LEAST_VARIANCE, _MOST_CORRELATION = 0.01, 0.99

_Singles = NDArray[np.float32]


class RatePosterior(NamedTuple):
    """The features' rates, and the share of their variance that neighbours explain."""

    rates: Rates
    shared_share: float


class _OwnPosterior(NamedTuple):
    """What its own readings say of each feature. Each array has the shape (features, GROWTHS).

    The first is the probability of each growth. The others are means given that growth: of its
    standard normal variate, of the true depth at the new run, and of that depth's square. Single
    precision halves the memory that a long line needs.
    """

    probability: _Singles
    variate: _Singles
    depth: _Singles
    depth_square: _Singles


def rate_posterior(
    run: InspectionRun, evidence: DepthEvidence, fit: PopulationFit, years: float
) -> RatePosterior:
    """Find each feature's distribution of rates, averaged over the population's uncertainty.

    Parameters
    ----------
    run : InspectionRun
        The new run.
    evidence : DepthEvidence
        Its features' readings.
    fit : PopulationFit
        The line's population.
    years : float
        Between the runs.

    Returns
    -------
    RatePosterior
    """
    draws = fit.draws(int(np.clip(_FEATURES_TIMES_DRAWS // len(run), _FEWEST_DRAWS, _MOST_DRAWS)))
    shares = np.zeros((len(run), len(GROWTHS)))
    weighted_depths = np.zeros((len(run), len(GROWTHS)))
    mean_square_depth, explained = np.zeros(len(run)), 0.0
    for population in draws:
        own = _own_posterior(population, evidence)
        mean = (own.probability * own.variate).sum(axis=1)
        # The variate's prior variance is 1, and the readings explain all but what is left of it.
        reliability = 1 + mean**2 - (own.probability * own.variate**2).sum(axis=1)
        nearby = predict_from_neighbours(run, mean, np.clip(reliability, _LEAST_RELIABILITY, 1))
        probability = own.probability * _neighbour_weight(own.variate, nearby)
        probability /= probability.sum(axis=1, keepdims=True) * len(draws)
        shares += probability
        weighted_depths += probability * own.depth
        mean_square_depth += (probability * own.depth_square).sum(axis=1)
        explained += nearby.explained / len(draws)
    rates = Rates(
        shares,
        per_growth=run.wall_mm / 100 / years,
        depth_correlation=_depth_correlation(shares, weighted_depths, mean_square_depth),
        depth_mm=(weighted_depths.sum(axis=1) / 100 + evidence.offset) * run.wall_mm,
    )
    return RatePosterior(rates, explained)


def _neighbour_weight(variate: _Singles, nearby: NeighbourPrediction) -> _Singles:
    """The variate's normal density given the neighbours, over its standard normal density."""
    predicted, variance = nearby.variate[:, None].astype(np.float32), 1 - nearby.explained
    exponent = variate**2 - (variate - predicted) ** 2 / variance
    return np.asarray(np.exp(exponent / 2) / np.float32(np.sqrt(variance)) + _UNLIKE_NEIGHBOURS)


def _own_posterior(population: PopulationModel, evidence: DepthEvidence) -> _OwnPosterior:
    """Sum over the previous depth, once for all the features that have the same readings."""
    # The first axis of `moments`, `integrands` and `sums` runs over the fields of _OwnPosterior.
    shape = (len(_OwnPosterior._fields), len(evidence.reading), len(GROWTHS))
    moments = np.empty(shape, np.float32)
    new_depth = DEPTHS[:, None] + GROWTHS
    for group, members in evidence.members.items():
        cdf = population.growth_cdf(group)
        variate = special.ndtri(np.clip((cdf[:, 1:] + cdf[:, :-1]) / 2, 1e-6, 1 - 1e-6))
        integrands = population.depths_and_growths(group) * np.array(
            [np.ones_like(new_depth), variate, new_depth, new_depth**2]
        )  # (fields, depths, growths)
        old_likelihoods = _likelihoods_by_code(population, group)
        new_sizing = population.sizings(group).new
        for reading in np.unique(evidence.reading[members]):
            alike = members[evidence.reading[members] == reading]
            codes, (earlier, alternative) = np.unique(
                [evidence.earlier[alike], evidence.alternative[alike]], return_inverse=True
            )
            sums = old_likelihoods[codes] @ (integrands * new_sizing.likelihood(reading, new_depth))
            sums /= _OwnPosterior(*sums).probability.sum(axis=1, keepdims=True)
            holds = evidence.probability[alike, None]
            moments[:, alike] = holds * sums[:, earlier] + (1 - holds) * sums[:, alternative]
    probability, *weighted = moments
    probability += 1e-20
    for moment in weighted:
        moment /= probability
    return _OwnPosterior(probability, *weighted)


def _likelihoods_by_code(population: PopulationModel, group: FeatureGroup) -> Floats:
    """The likelihood of the previous depth, in shape (codes of DepthEvidence.earlier, DEPTHS)."""
    error, bins = population.sizings(group).old.error, population.old
    *by_reading, unlisted = population.old_likelihoods(group)
    # A deep new feature may have been missed, but the safe side is that it grew.
    deepest_missed = bins.threshold + _MISSED_UNTIL + 2 * error
    unlisted = unlisted * special.ndtr((deepest_missed - DEPTHS) / _MISSED_FADES_OVER)
    unknown = np.ones(len(DEPTHS))
    readings = np.arange(READINGS, dtype=float)[:, None]
    at_most = special.ndtr((readings + bins.centre - DEPTHS) / error)
    return np.vstack([*by_reading, unlisted, unknown, at_most]) + 1e-12


def _depth_correlation(shares: Floats, weighted_depths: Floats, mean_square: Floats) -> Floats:
    """Each feature's correlation of its new depth with the normal score of its own growth.

    `shares` and `weighted_depths` have the shape (features, GROWTHS). The second is the first
    times the mean depth given that growth.
    """
    score = special.ndtri(np.clip(np.cumsum(shares, axis=1) - shares / 2, 1e-9, 1 - 1e-9))
    score -= (shares * score).sum(axis=1, keepdims=True)
    depth_variance = np.maximum(mean_square - weighted_depths.sum(axis=1) ** 2, _LEAST_VARIANCE)
    score_variance = np.maximum((shares * score**2).sum(axis=1), _LEAST_VARIANCE)
    correlation = (weighted_depths * score).sum(axis=1) / np.sqrt(depth_variance * score_variance)
    return np.asarray(np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION))
