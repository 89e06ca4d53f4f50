"""Importance sampling from a mixture of normal distributions with unit variance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.reliability.methods.estimate import CONFIDENCE, ProbabilityEstimate
from pipebias.reliability.methods.form import DesignPoints
from pipebias.reliability.methods.monte_carlo import monte_carlo
from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

_POINTS_AT_ONCE = 2**15


class WeightedSamples(NamedTuple):
    """A block of samples from a `Mixture`.

    Parameters
    ----------
    u : numpy.ndarray
        Points of standard normal space, of shape (variable, row, sample).
    likelihood_ratio : numpy.ndarray
        The standard normal density over the mixture's, of shape (row, sample).
    """

    u: Floats
    likelihood_ratio: Floats


@dataclass(frozen=True)
class Mixture:
    """The sampling density of each row: a weighted sum of normal densities with unit variance.

    Parameters
    ----------
    centres : numpy.ndarray
        Of shape (component, variable, row).
    weights : numpy.ndarray
        Of shape (component, row). A row's weights sum to 1, or are all zero if no failure was
        located in it. Such a row is sampled from all its components alike.
    """

    centres: Floats
    weights: Floats

    @classmethod
    def around(cls, points: Sequence[DesignPoints]) -> "Mixture":
        """A component at each design point, weighted by its first-order probability."""
        probabilities = np.array(
            [np.where(point.is_located, special.ndtr(-np.abs(point.beta)), 0) for point in points]
        )
        return cls(np.array([point.u for point in points]), _normalised(probabilities))

    @classmethod
    def blend(cls, parts: Sequence["Mixture"]) -> "Mixture":
        """All the components of several mixtures. Those that have any weight count equally."""
        weights = _normalised(np.concatenate([part.weights for part in parts]))
        return cls(np.concatenate([part.centres for part in parts]), weights)

    def select(self, rows: Rows) -> "Mixture":
        """The mixture of some rows only."""
        return Mixture(self.centres[..., rows], self.weights[:, rows])

    def draw(self, samples: int, seed: int) -> Iterator[WeightedSamples]:
        """Draw `samples` points for each row, in blocks that bound the memory.

        Every row gets the same random numbers, so no row's answer depends on the other rows.
        """
        _, dimension, row_count = self.centres.shape
        random = np.random.default_rng(seed)
        choice, noise = random.random(samples), random.standard_normal((dimension, samples))
        weights = np.where(self.weights.any(axis=0), self.weights, 1 / len(self.weights))
        thresholds = np.cumsum(weights, axis=0)[:-1, :, None]  # Shape (component - 1, row, 1).
        centres = self.centres.transpose(2, 0, 1)  # Shape (row, component, variable).
        half_squares = (centres**2).sum(axis=2)[:, :, None] / 2
        block_size = max(_POINTS_AT_ONCE // row_count, 1)
        for start in range(0, samples, block_size):
            block = slice(start, start + block_size)
            component = (choice[block] >= thresholds).sum(axis=0)  # Shape (row, sample).
            u = centres[np.arange(row_count)[:, None], component].transpose(0, 2, 1)
            u = u + noise[:, block]  # Shape (row, variable, sample).
            # A component's density over the standard normal one is exp(c·u - |c|²/2).
            ratios = weights.T[:, :, None] * np.exp(centres @ u - half_squares)
            yield WeightedSamples(u.transpose(1, 0, 2), 1 / ratios.sum(axis=1))


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))


def sign_at_origin(margin: Margin, dimension: int, rows: Rows) -> Floats:
    """1 for each row whose origin is safe, and -1 for the others.

    The margin times this sign is negative on the side away from the origin, which is the one that
    is worth sampling.
    """
    return np.where(margin(np.zeros((dimension, 1)), rows) > 0, 1.0, -1.0)


class SampledProbability(NamedTuple):
    """An event's probability and the standard error of that estimate, each of shape (row,)."""

    probability: Floats
    standard_error: Floats


def sample_probability(
    margin: Margin, mixture: Mixture, rows: Rows, samples: int, seed: int
) -> SampledProbability:
    """The plain importance-sampling estimate of the probability that a margin is zero or less.

    The parameters are those of `importance_sampling`.
    """
    total, total_of_squares = np.zeros((2, len(rows)))
    for block in mixture.draw(samples, seed):
        scores = block.likelihood_ratio * (margin(block.u, rows[:, None]) <= 0)
        total = total + scores.sum(axis=1)
        total_of_squares = total_of_squares + (scores**2).sum(axis=1)
    mean = total / samples
    variance = np.maximum(total_of_squares / samples - mean**2, 0)
    return SampledProbability(mean, np.sqrt(variance / samples))


def importance_sampling(
    margin: Margin, mixture: Mixture, rows: Rows, samples: int, seed: int
) -> ProbabilityEstimate:
    """The probability of failure by importance sampling.

    Where the origin has failed, it is survival that is sampled. Where the estimate is not between
    0 and 1, as when no sample failed, plain Monte Carlo gives the answer or a bound.

    Parameters
    ----------
    margin : callable
        The limit-state function of points and their rows. Zero or less is failure.
    mixture : Mixture
        The sampling density, for the same rows in the same order.
    rows : numpy.ndarray
        Of shape (row,).
    samples : int
        How many points each row gets.
    seed : int
        Seeds the random numbers.

    Returns
    -------
    ProbabilityEstimate
    """
    dimension = mixture.centres.shape[1]
    sign = sign_at_origin(margin, dimension, rows)
    sampled = sample_probability(
        lambda u, rows: sign[:, None] * margin(u, rows), mixture, rows, samples, seed
    )
    is_usable = (sampled.probability > 0) & (sampled.probability < 1)
    # One half keeps the arithmetic finite in the rows that Monte Carlo will replace.
    tail = np.where(is_usable, sampled.probability, 0.5)
    pf = np.where(sign > 0, tail, 1 - tail)
    half_width = special.ndtri(0.5 + CONFIDENCE / 2) * sampled.standard_error
    estimate = ProbabilityEstimate(
        beta=-sign * special.ndtri(tail),
        is_bound=~is_usable,
        low=np.maximum(pf - half_width, 0),
        high=np.minimum(pf + half_width, 1),
        cov=sampled.standard_error / pf,
    )
    if is_usable.all():
        return estimate
    return estimate.where(is_usable, monte_carlo(margin, dimension, rows, samples, seed))
