"""Finding where to centre importance sampling, by subset simulation (Au and Beck 2001).

It needs no gradient, so it finds failure regions that FORM misses or cannot converge on. It only
locates them: its own estimate of the probability is not used.
"""

from typing import NamedTuple

import numpy as np

from pipebias.reliability.methods.importance import Mixture, sign_at_origin
from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

_CHAINS, _SEEDS_PER_LEVEL, _MOVES_PER_LEVEL = 200, 40, 3
_FIRST_STEP = 0.8
"""The proposal's standard deviation at the first level. It shrinks as the subsets do."""
_LEAST_PROBABILITY = 1e-13
_CLUSTERS, _K_MEANS_ITERATIONS = 3, 3


class SubsetSamples(NamedTuple):
    """Where the Markov chains of a subset simulation ended.

    Parameters
    ----------
    u : numpy.ndarray
        Points of standard normal space, of shape (variable, row, chain).
    reached : numpy.ndarray
        Of shape (row,): whether any chain got down to the margin that was asked for.
    """

    u: Floats
    reached: Mask


def mixture_from_subsets(margin: Margin, dimension: int, rows: Rows, seed: int) -> Mixture:
    """A sampling density on the side of the limit-state surface that is away from the origin.

    The parameters are those of `subset_simulation`. A row whose surface was not reached gets no
    weight.
    """
    sign = np.zeros(rows.max() + 1)
    sign[rows] = sign_at_origin(margin, dimension, rows)
    samples = subset_simulation(lambda u, rows: sign[rows] * margin(u, rows), dimension, rows, seed)
    mixture = k_means_mixture(samples.u)
    return Mixture(mixture.centres, np.where(samples.reached, mixture.weights, 0))


def subset_simulation(
    margin: Margin,
    dimension: int,
    rows: Rows,
    seed: int,
    least_margin: float = 0.0,
    least_probability: float = _LEAST_PROBABILITY,
) -> SubsetSamples:
    """Move Markov chains through ever rarer subsets, in which the margin is ever lower.

    Parameters
    ----------
    margin : callable
        The limit-state function of points and their rows.
    dimension : int
        The number of variables.
    rows : numpy.ndarray
        Of shape (row,).
    seed : int
        Seeds the random numbers, which all rows share.
    least_margin : float
        A row stops when its threshold has come down to this margin.
    least_probability : float
        All rows stop at the level whose subset has about this probability.

    Returns
    -------
    SubsetSamples
    """
    random = np.random.default_rng(seed)
    u = np.repeat(random.standard_normal((dimension, 1, _CHAINS)), len(rows), axis=1)
    value = margin(u, rows[:, None]).copy()  # Shape (row, chain).
    active = np.arange(len(rows))
    levels = max(round(np.log(least_probability) / np.log(_SEEDS_PER_LEVEL / _CHAINS)), 1)
    for level in range(levels):
        order = np.argsort(value[active], axis=1)
        ranked = np.take_along_axis(value[active], order, 1)
        threshold = np.maximum(ranked[:, [_SEEDS_PER_LEVEL - 1]], least_margin)  # Shape (row, 1).
        # The points within the threshold take turns to seed the next level's chains.
        seed_count = (ranked <= threshold).sum(axis=1, keepdims=True)
        seeds = np.take_along_axis(order, np.arange(_CHAINS) % seed_count, 1)
        chain_u, chain_value = u[:, active[:, None], seeds], value[active[:, None], seeds]
        step = _FIRST_STEP / np.sqrt(1 + level / 2)
        for _ in range(_MOVES_PER_LEVEL):
            # This proposal preserves the standard normal law, so only the threshold can reject it.
            noise = random.standard_normal((dimension, 1, _CHAINS))
            proposal = np.sqrt(1 - step**2) * chain_u + step * noise
            proposal_value = margin(proposal, rows[active, None])
            is_accepted = proposal_value <= threshold
            chain_u = np.where(is_accepted, proposal, chain_u)
            chain_value = np.where(is_accepted, proposal_value, chain_value)
        u[:, active], value[active] = chain_u, chain_value
        active = active[threshold[:, 0] > least_margin]
        if not active.size:
            break
    return SubsetSamples(u, np.asarray((value <= least_margin).any(axis=1)))


def k_means_mixture(u: Floats) -> Mixture:
    """A mixture with a component at each of three k-means centres of each row's points.

    The centres start at the mean and at points far from it, so that separate regions each get one.

    Parameters
    ----------
    u : numpy.ndarray
        The points, of shape (variable, row, sample).

    Returns
    -------
    Mixture
        Each component's weight is its cluster's share of the points.
    """
    points = u.transpose(1, 2, 0)  # Shape (row, sample, variable).
    centres = points.mean(axis=1, keepdims=True)  # Shape (row, cluster, variable).
    for _ in range(_CLUSTERS - 1):
        farthest = _squared_distances(points, centres).min(axis=2).argmax(axis=1)
        centres = np.concatenate([centres, points[np.arange(len(points)), farthest, None]], axis=1)
    for _ in range(_K_MEANS_ITERATIONS):
        nearest = _squared_distances(points, centres).argmin(axis=2)
        is_member = nearest[:, None] == np.arange(_CLUSTERS)[:, None]  # (row, cluster, sample).
        centres = is_member @ points / np.maximum(is_member.sum(axis=2, keepdims=True), 1)
    return Mixture(centres.transpose(1, 2, 0), is_member.mean(axis=2).T)


def _squared_distances(points: Floats, centres: Floats) -> Floats:
    """From each point to each centre, of shape (row, sample, cluster)."""
    return np.asarray(((points[:, :, None] - centres[:, None]) ** 2).sum(axis=3))
