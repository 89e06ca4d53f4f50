"""Each feature's rate, given its own readings, its neighbours' and the line's."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy import special

from pipebias.matching.rates.evidence import Evidence
from pipebias.matching.rates.fitting import Fit
from pipebias.matching.rates.neighbours import lean
from pipebias.matching.rates.population import (
    DEPTHS,
    GROWTH_EDGES,
    GROWTHS,
    Group,
    Population,
)
from pipebias.matching.rates.tools import READINGS
from pipebias.matching.runs import Indices, Run
from pipemodel.arrays import Floats

_UNLIKE_NEIGHBOURS = 0.02
_MISSED_UNTIL = 15.0
"""How far over its threshold, in per cent of the wall, the old tool may have missed a feature."""
_DRAWS, _FEWEST_DRAWS, _FEATURES_TIMES_DRAWS = 24, 4, 100_000
_FARTHEST_VARIATE = 6.0


@dataclass(frozen=True)
class Rates:
    """The distributions of features' rates of growth in depth, in mm a year."""

    shares: Floats
    """By feature, the probability of each of GROWTHS."""
    per_growth: Floats
    """By feature, the rate at which it grows by one per cent of its wall between the runs."""
    depth_correlation: Floats
    """Of the rate's normal variate with the true depth at the new run."""
    depth_mm: Floats
    """The mean of that depth given both readings, on the new tool's scale."""

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.shares @ GROWTHS * self.per_growth)

    @cached_property
    def deviation(self) -> Floats:
        square = self.shares @ (GROWTHS**2 + np.diff(GROWTH_EDGES) ** 2 / 12) * self.per_growth**2
        return np.asarray(np.sqrt(square - self.mean**2))

    def quantiles(self, variates: Floats) -> Floats:
        """By feature, the rates with the cumulative probabilities of standard normal variates."""
        cdf = np.zeros((len(self.shares), len(GROWTH_EDGES)))
        np.cumsum(self.shares, axis=1, out=cdf[:, 1:])
        cdf /= cdf[:, -1:]
        rows, growths = np.arange(len(cdf)), []
        for level in special.ndtr(np.clip(variates, -_FARTHEST_VARIATE, _FARTHEST_VARIATE)):
            above = np.count_nonzero(cdf < level, axis=1)
            low, high = cdf[rows, above - 1], cdf[rows, above]
            width = GROWTH_EDGES[above] - GROWTH_EDGES[above - 1]
            growths.append(GROWTH_EDGES[above - 1] + width * (level - low) / (high - low))
        return np.array(growths).T * self.per_growth[:, None]

    def select(self, features: Indices) -> "Rates":
        return Rates(*(getattr(self, field.name)[features] for field in fields(self)))

    def pooled(self) -> "Rates":
        """The one distribution of a feature drawn at random from these."""
        usual = float(np.median(self.per_growth))
        cdf = np.zeros(len(GROWTH_EDGES))
        scales, kind = np.unique(np.round(self.per_growth / usual, 2), return_inverse=True)
        for number, scale in enumerate(scales):
            own = np.append(0, np.cumsum(self.shares[kind == number].sum(axis=0)))
            cdf += np.interp(GROWTH_EDGES, scale * GROWTH_EDGES, own)
        shares = np.diff(cdf)[None] / cdf[-1]
        return Rates(shares, np.array([usual]), np.zeros(1), np.full(1, np.nan))


def posterior(run: Run, evidence: Evidence, fit: Fit, years: float) -> tuple[Rates, float]:
    """Averaged over the doubt about the line. Also the neighbours' share of the variance."""
    draws = fit.draws(int(np.clip(_FEATURES_TIMES_DRAWS // len(run), _FEWEST_DRAWS, _DRAWS)))
    shares, depth_sums = np.zeros((2, len(run), len(GROWTHS)))
    square, explained = np.zeros(len(run)), 0.0
    for population in draws:
        own, variate, depth, depth_square = _own(population, evidence)
        scores = (own * variate).sum(axis=1)
        weights = np.clip(1 + scores**2 - (own * variate**2).sum(axis=1), 0.01, 1)
        expected, share = lean(run, scores, weights)
        exponent = variate**2 - (variate - expected[:, None].astype(np.float32)) ** 2 / (1 - share)
        own *= np.exp(exponent / 2) / np.float32(np.sqrt(1 - share)) + _UNLIKE_NEIGHBOURS
        own /= own.sum(axis=1, keepdims=True) * len(draws)
        shares += own
        depth_sums += own * depth
        square += (own * depth_square).sum(axis=1)
        explained += share / len(draws)
    correlation = _correlation(shares, depth_sums, square)
    depth_mm = (depth_sums.sum(axis=1) / 100 + evidence.offset) * run.wall_mm
    return Rates(shares, run.wall_mm / 100 / years, correlation, depth_mm), explained


def _own(population: Population, evidence: Evidence) -> Floats:
    """By feature and growth: its probability from the feature's own readings, and the means there
    of its normal variate, the new depth and that depth's square."""
    moments = np.empty((4, len(evidence.reading), len(GROWTHS)), np.float32)
    for group, members in evidence.members.items():
        cdf = population.growth_cdf(group)
        variate = special.ndtri(np.clip((cdf[:, 1:] + cdf[:, :-1]) / 2, 1e-6, 1 - 1e-6))
        later, sizing = DEPTHS[:, None] + GROWTHS, population.sizings(group)[1]
        weighted = population.depths_and_growths(group) * np.array(
            [np.ones_like(later), variate, later, later**2]
        )
        earlier = _earlier(population, group)
        for reading in np.unique(evidence.reading[members]):
            alike = members[evidence.reading[members] == reading]
            kinds, kind = np.unique(
                [evidence.earlier[alike], evidence.otherwise[alike]], return_inverse=True
            )
            sums = earlier[kinds] @ (weighted * sizing.listing(reading, later))
            sums /= sums[0].sum(axis=1, keepdims=True)
            trust = evidence.trust[alike, None]
            moments[:, alike] = trust * sums[:, kind[0]] + (1 - trust) * sums[:, kind[1]]
    moments[0] += 1e-20
    moments[1:] /= moments[0]
    return np.asarray(moments)


def _earlier(population: Population, group: Group) -> Floats:
    """The likelihood of each earlier depth, in the rows that `Evidence.earlier` names."""
    error, tool = population.sizings(group)[0].error, population.old
    readings = np.arange(READINGS, dtype=float)[:, None]
    *read, unlisted = population.old_evidence(group)
    # A deep new feature may have been missed, but the safe side is that it grew.
    possible = special.ndtr((tool.threshold + _MISSED_UNTIL + 2 * error - DEPTHS) / 3)
    at_most = special.ndtr((readings + tool.centre - DEPTHS) / error)
    return np.vstack([*read, unlisted * possible, np.ones(READINGS), at_most]) + 1e-12


def _correlation(shares: Floats, depth_sums: Floats, depth_square: Floats) -> Floats:
    variate = special.ndtri(np.clip(np.cumsum(shares, axis=1) - shares / 2, 1e-9, 1 - 1e-9))
    variate -= (shares * variate).sum(axis=1, keepdims=True)
    depth_variance = np.maximum(depth_square - depth_sums.sum(axis=1) ** 2, 0.01)
    both = depth_variance * np.maximum((shares * variate**2).sum(axis=1), 0.01)
    return np.asarray(np.clip((depth_sums * variate).sum(axis=1) / np.sqrt(both), -0.99, 0.99))
