"""Importance sampling from a mixture of unit normals, and finding where to centre them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from pipebias.reliability.methods.estimate import CONFIDENCE, Estimate
from pipebias.reliability.methods.form import REACH, DesignPoints
from pipebias.reliability.methods.monte_carlo import monte_carlo
from pipebias.reliability.problem.limit_states import Margin
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

_POINTS_AT_ONCE = 2**15
_WALKERS, _KEPT, _MOVES, _CLUSTERS = 200, 40, 3, 3
_RAREST = 1e-13


@dataclass(frozen=True)
class Mixture:
    """Unit normals for each row. Rows are the last axis; a row with no weight has no mixture."""

    centres: Floats
    """By component, variable and row."""
    weights: Floats

    @classmethod
    def around(cls, points: Sequence[DesignPoints]) -> "Mixture":
        """Each design point gets its share of the first-order probability."""
        shares = np.array(
            [
                (point.converged & (np.abs(point.beta) < REACH)) * special.ndtr(-np.abs(point.beta))
                for point in points
            ]
        )
        return cls(np.array([point.u for point in points]), _normalised(shares))

    @classmethod
    def blend(cls, parts: Sequence["Mixture"]) -> "Mixture":
        weights = _normalised(np.concatenate([part.weights for part in parts]))
        return cls(np.concatenate([part.centres for part in parts]), weights)

    def select(self, rows: Rows) -> "Mixture":
        return Mixture(self.centres[..., rows], self.weights[:, rows])

    def draw(self, samples: int, seed: int) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of points (variable, row, sample) and their likelihood ratios (row, sample).

        Every row gets the same variates, so no row's answer depends on the others.
        """
        _, dimension, count = self.centres.shape
        random = np.random.default_rng(seed)
        choice, noise = random.random(samples), random.standard_normal((dimension, samples))
        weights = np.where(self.weights.any(axis=0), self.weights, 1 / len(self.weights))
        edges = np.cumsum(weights, axis=0)[:-1, :, None]
        centres = self.centres.transpose(2, 0, 1)
        offsets = (centres**2).sum(axis=2)[:, :, None] / 2
        block = max(_POINTS_AT_ONCE // count, 1)
        for done in range(0, samples, block):
            some = slice(done, done + block)
            chosen = (choice[some] >= edges).sum(axis=0)
            u = centres[np.arange(count)[:, None], chosen].transpose(0, 2, 1)
            u = u + noise[:, some]
            density = (weights.T[:, :, None] * np.exp(centres @ u - offsets)).sum(axis=1)
            yield u.transpose(1, 0, 2), 1 / density


def _normalised(weights: Floats) -> Floats:
    return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))


def rare_side(margin: Margin, dimension: int, rows: Rows) -> Floats:
    """1 where the origin survives, so that failure is the event to sample; else -1."""
    return np.where(margin(np.zeros((dimension, 1)), rows) > 0, 1.0, -1.0)


def weighted_shares(
    events: Sequence[Margin],
    mixture: Mixture,
    rows: Rows,
    samples: int,
    seed: int,
) -> tuple[Floats, Floats]:
    """By event and row, the probability that it is zero or less, and the standard error."""
    total, squares = np.zeros((2, len(events), len(rows)))
    for u, ratio in mixture.draw(samples, seed):
        hits = ratio * np.array([event(u, rows[:, None]) <= 0 for event in events])
        total, squares = total + hits.sum(axis=2), squares + (hits**2).sum(axis=2)
    share = total / samples
    return share, np.sqrt(np.maximum(squares / samples - share**2, 0) / samples)


def importance_sampling(
    margin: Margin, mixture: Mixture, rows: Rows, samples: int, seed: int
) -> Estimate:
    """Where the median pipe has failed, it is survival that is sampled."""
    dimension = mixture.centres.shape[1]
    side = rare_side(margin, dimension, rows)
    (share,), (error,) = weighted_shares(
        [lambda u, at: side[:, None] * margin(u, at)], mixture, rows, samples, seed
    )
    usable = (share > 0) & (share < 1)
    share = np.where(usable, share, 0.5)
    pf = np.where(side > 0, share, 1 - share)
    half = special.ndtri(0.5 + CONFIDENCE / 2) * error
    estimate = Estimate(
        -side * special.ndtri(share),
        ~usable,
        np.maximum(pf - half, 0),
        np.minimum(pf + half, 1),
        error / pf,
    )
    if usable.all():
        return estimate
    return estimate.where(usable, monte_carlo(margin, dimension, rows, samples, seed))


def explore(margin: Margin, dimension: int, rows: Rows, seed: int) -> Mixture:
    """Centres on the rare side of the surface, found without gradients."""
    side = np.zeros(rows.max() + 1)
    side[rows] = rare_side(margin, dimension, rows)
    walkers, arrived = descend(lambda u, at: side[at] * margin(u, at), dimension, rows, seed)
    found = clusters(walkers)
    return Mixture(found.centres, found.weights * arrived)


def descend(
    margin: Margin,
    dimension: int,
    rows: Rows,
    seed: int,
    floor: float = 0.0,
    rarest: float = _RAREST,
) -> tuple[Floats, Floats]:
    """Subset simulation (Au and Beck 2001) down to a margin of `floor` or a chance of `rarest`.

    Returns the walkers (variable, row, walker), and 1 for each row that reached the floor.
    """
    random = np.random.default_rng(seed)
    u = np.repeat(random.standard_normal((dimension, 1, _WALKERS)), len(rows), axis=1)
    value = margin(u, rows[:, None]).copy()
    going = np.arange(len(rows))
    for level in range(max(round(np.log(rarest) / np.log(_KEPT / _WALKERS)), 1)):
        order = np.argsort(value[going], axis=1)
        ranked = np.take_along_axis(value[going], order, 1)
        threshold = np.maximum(ranked[:, _KEPT - 1 : _KEPT], floor)
        seeds = np.take_along_axis(
            order, np.arange(_WALKERS) % (ranked <= threshold).sum(axis=1, keepdims=True), 1
        )
        walkers, heights = u[:, going[:, None], seeds], value[going[:, None], seeds]
        stride = 0.8 / np.sqrt(1 + level / 2)
        for _ in range(_MOVES):
            noise = random.standard_normal((dimension, 1, _WALKERS))
            tried = np.sqrt(1 - stride**2) * walkers + stride * noise
            there = margin(tried, rows[going, None])
            walkers = np.where(there <= threshold, tried, walkers)
            heights = np.where(there <= threshold, there, heights)
        u[:, going], value[going] = walkers, heights
        going = going[threshold[:, 0] > floor]
        if not going.size:
            break
    return u, (value <= floor).any(axis=1).astype(float)


def clusters(walkers: Floats) -> Mixture:
    """A few k-means centres for each row, begun from walkers far apart."""
    points = walkers.transpose(1, 2, 0)
    centres = points.mean(axis=1, keepdims=True)

    def distances() -> Floats:
        return np.asarray(((points[:, :, None] - centres[:, None]) ** 2).sum(axis=3))

    for _ in range(_CLUSTERS - 1):
        farthest = distances().min(axis=2).argmax(axis=1)
        centres = np.concatenate([centres, points[np.arange(len(points)), farthest, None]], axis=1)
    for _ in range(3):
        member = distances().argmin(axis=2)[:, None] == np.arange(_CLUSTERS)[:, None]
        centres = member @ points / np.maximum(member.sum(axis=2, keepdims=True), 1)
    return Mixture(centres.transpose(1, 2, 0), member.mean(axis=2).T)
