"""The probability that any of many defects fails: a series system.

The defects all meet the same pressure, and partly share their growth, their steel and the model's
error. Each defect's failure is taken as a half-space in those variates and its own, with the
probability and the importance factors that `history` found. Given the shared variates, the defects
are independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.assessment.risk.history import ANY, LEAK, History
from pipebias.assessment.risk.normal import normal_weights
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

# The grid of each of the two shared variates: the growth's, and the one for all the rest.
_VARIATES = np.arange(-4.4, 7.3, 0.4)
_WEIGHTS = normal_weights(_VARIATES)
# If a defect shared more of its variance than this, its failure would be too sharp for that grid.
_MOST_SHARED = 0.95
# If no defect shares more than this besides its growth, the second variate is left out.
_NEGLIGIBLE_SHARE = 1e-6
# The ranks at which pools start. The worst defects have one each; then each pool starts at a rank
# 1.3 times the last one's, which reaches past any list.
_UNPOOLED = 12
_POOL_STARTS = np.append(np.arange(_UNPOOLED), _UNPOOLED * 1.3 ** np.arange(60)).astype(np.intp)

# These keep ratios, logarithms and probits finite.
_LEAST_DIVISOR, _LEAST_POOL_SUM = 1e-300, 1e-100
_NEARLY_ONE = 1 - 1e-16
_POOL_PF_RANGE = (1e-15, 1 - 1e-9)


@dataclass(frozen=True)
class Sharing:
    """The share of each source's variance that the defects have in common, from 0 to 1.

    The pressure is not among them, since all the defects meet the same one.
    """

    growth: float
    model: Mapping[str, Floats]
    """For each mode and for the leak, of shape (defects,)."""
    steel: float


class SeriesProbabilities(NamedTuple):
    """For each of some defects in order, the probability that it or any after it has failed.

    Each array has the shape (defects,), so its first value is that of them all.
    """

    by_sharing: list[Floats]
    """One array for each `Sharing` that was asked for."""
    worst: Floats
    """The lower bound: the probability of the likeliest defect."""
    independent: Floats
    """The upper bound: the probability if the defects shared nothing, not even the pressure."""


@dataclass(frozen=True)
class SeriesSystem:
    """A line's defects as a system that fails when any of them does.

    Parameters
    ----------
    history : History
        The probabilities and the importance factors of all the defects.
    counted_elsewhere : mapping of str to numpy.ndarray
        For each failure mode, of shape (defects, years): whether the failure of the defect's
        combination is counted with another of its members.
    sharing : Sharing
        What the defects have in common, by the settings.
    """

    history: History
    counted_elsewhere: Mapping[str, Mask]
    sharing: Sharing

    def counted_pf(self, rows: Rows, year: int) -> Floats:
        """The probability that each of these defects brings to the line by that year."""
        return np.minimum(np.sum(list(self._by_mode(rows, year).values()), axis=0), 1)

    def worst_first(self, rows: Rows, year: int) -> Rows:
        """These defects in the order that `probabilities` needs."""
        return rows[np.argsort(-self.counted_pf(rows, year))]

    def probabilities(
        self, rows: Rows, year: int, sharings: Sequence[Sharing]
    ) -> SeriesProbabilities:
        """The probability that any of some defects has failed, as the worst are taken away.

        Past the first few, defects of like rank are pooled, so a long list costs little more than
        a short one.

        Parameters
        ----------
        rows : numpy.ndarray
            At least one defect. They must be roughly in order, the likeliest to fail first.
        year : int
            The year by which they have failed.
        sharings : sequence of Sharing
            The assumptions for which the probability is wanted.

        Returns
        -------
        SeriesProbabilities
        """
        by_mode = self._by_mode(rows, year)
        counted = np.minimum(np.sum(list(by_mode.values()), axis=0), _NEARLY_ONE)
        worst = np.maximum.accumulate(self.history.pf[ANY][rows[::-1], year])[::-1]
        independent = np.maximum(-np.expm1(_sum_from_each(np.log1p(-counted))), worst)
        starts = _POOL_STARTS[: np.searchsorted(_POOL_STARTS, len(rows))]

        def under(sharing: Sharing) -> Floats:
            # Given the shared growth, the modes are taken as independent.
            survival = np.ones((len(starts), len(_VARIATES)))
            for mode, pf in by_mode.items():
                shared = self._shared_variance(mode, rows, year, sharing)
                survival *= 1 - _failure_given_growth(_pooled(pf, shared, starts))
            # Inside a pool, it is the ratio to the upper bound that is interpolated.
            ratio = (1 - survival) @ _WEIGHTS / (independent[starts] + _LEAST_DIVISOR)
            pf = np.interp(np.arange(len(rows)), starts, ratio) * independent
            return np.clip(pf, worst, independent)

        return SeriesProbabilities([under(each) for each in sharings], worst, independent)

    def _by_mode(self, rows: Rows, year: int) -> dict[str, Floats]:
        """Each defect's probability, split among the modes, with no combination counted twice."""
        history = self.history
        pf = {mode: each[rows, year].astype(float) for mode, each in history.pf.items()}
        whole, parts = pf.pop(ANY), {LEAK: pf.pop(LEAK)}
        # The failure modes divide, in proportion, what the leak leaves of the whole.
        scale = np.maximum(whole - parts[LEAK], 0) / (sum(pf.values()) + _LEAST_DIVISOR)
        for load, each in pf.items():
            combined = history.combined[load][rows, year].astype(float)
            elsewhere = np.where(self.counted_elsewhere[load][rows, year], combined, 0)
            parts[load] = scale * each * (1 - np.minimum(elsewhere, 1))
        return parts

    def _shared_variance(
        self, mode: str, rows: Rows, year: int, sharing: Sharing
    ) -> "_SharedVariance":
        growth, pressure, model, steel = (
            each[rows, year].astype(np.float32) for each in self.history.shares[mode]
        )
        other = pressure + sharing.model[mode][rows] * model + sharing.steel * steel
        return _SharedVariance(sharing.growth * growth, other)


class _SharedVariance(NamedTuple):
    """The shares of a failure's variance that lie on the two shared variates."""

    growth: Floats
    other: Floats
    """Of the pressure, the model and the steel together."""


class _Pools(NamedTuple):
    """Each pool stands in as `size` like defects. Each array has the shape (pools,)."""

    pf: Floats
    size: Floats
    shared: _SharedVariance


def _pooled(pf: Floats, shared: _SharedVariance, starts: Rows) -> _Pools:
    """Pools whose probabilities have the same sum, and sum of squares, as their defects'."""

    def weighted_sum(values: Floats | float) -> Floats:
        return np.asarray(np.add.reduceat(pf * values, starts) + _LEAST_POOL_SUM)

    total, growth, other = weighted_sum(1), weighted_sum(shared.growth), weighted_sum(shared.other)
    each = np.clip(weighted_sum(pf) / total, *_POOL_PF_RANGE)
    divisor = np.maximum(total, (growth + other) / _MOST_SHARED)
    return _Pools(each, total / each, _SharedVariance(growth / divisor, other / divisor))


def _failure_given_growth(pools: _Pools) -> Floats:
    """Of shape (pools, growth variates): the probability that any defect from a pool on fails."""
    if pools.shared.other.max() > _NEGLIGIBLE_SHARE:
        other_variates, weights = _VARIATES, _WEIGHTS
    else:
        other_variates, weights = np.zeros(1), np.ones(1)
    # From here the shape is (pools, growth variates, other variates).
    pf, size, growth, other = (
        each[:, None, None] for each in (pools.pf, pools.size, *pools.shared)
    )
    shift = np.sqrt(growth) * _VARIATES[:, None] + np.sqrt(other) * other_variates
    conditional = special.ndtr((shift + special.ndtri(pf)) / np.sqrt(1 - growth - other))
    log_survival = size * np.log1p(-np.minimum(conditional, _NEARLY_ONE))
    return np.asarray(-np.expm1(_sum_from_each(log_survival)) @ weights)


def _sum_from_each(values: Floats) -> Floats:
    """Along the first axis, the sum of each value and all those after it."""
    return np.cumsum(values[::-1], axis=0)[::-1]
