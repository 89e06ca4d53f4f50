"""Annual probabilities, the year in which a target is crossed, and the factor that meets it."""

import numpy as np
from scipy import special

from pipebias.reliability.methods.importance import clusters, descend
from pipebias.reliability.problem.limit_states import NO_STRENGTH, Overpressure
from pipemodel.arrays import Floats

# Under this log of a factor on the pressure, lowering the pressure is no cure.
_HOPELESS = -7.0


def annual_probability(years: Floats, pf: Floats, rise: Floats | None = None) -> Floats:
    """The chance a year of failing, for a pipe that stood at the year listed before.

    Years are the last axis, and the first has none. `rise` replaces the differences of `pf`.
    """
    standing = 1 - pf[..., :-1]
    step = np.diff(pf) if rise is None else rise
    share = np.where(standing > 1e-12, step / np.maximum(standing, 1e-12), 1)
    annual = -np.expm1(np.log1p(-np.clip(share, 0, 1 - 1e-16)) / np.diff(years))
    return np.concatenate([np.full_like(pf[..., :1], np.nan), annual], axis=-1)


def crossing_year(years: Floats, probability: Floats, target: float) -> float | None:
    """Linear in the reliability index between listed years; unknown (NaN) years are passed over.

    It is the first year if that is over the target already, and None if no year is.
    """
    known = ~np.isnan(probability)
    years, probability = years[known], probability[known]
    over = np.flatnonzero(probability > target)
    if not over.size:
        return None
    around = slice(max(over[0] - 1, 0), over[0] + 1)
    indices = special.ndtri(np.clip(probability[around], 1e-100, 1 - 1e-16))
    return float(np.interp(special.ndtri(target), indices, years[around]))


def safety_factors(
    state: Overpressure, target: float, samples: int, seed: int
) -> tuple[Floats, Floats]:
    """For each row, the formula's safety factor and the mean driving pressure that meet a target.

    The factor is the formula's pressure for the mean pipe over the allowed net pressure. Both are
    NaN where no pressure is low enough, because the defect is too likely to be through the wall.
    """
    scenario = state.scenario
    rows, dimension = np.arange(scenario.row_count), len(scenario.names)
    walkers, _ = descend(state.log_reserve, dimension, rows, seed, NO_STRENGTH, target)
    blocks = [
        (state.log_reserve(u, rows[:, None]), ratio)
        for u, ratio in clusters(walkers).draw(samples, seed)
    ]
    reserve, ratio = (np.concatenate(part, axis=1) for part in zip(*blocks, strict=True))
    order = np.argsort(reserve, axis=1)
    reached = np.cumsum(np.take_along_axis(ratio, order, 1), axis=1) >= target * samples
    quantile = reserve[rows, order[rows, reached.argmax(axis=1)]]

    means = scenario.means(rows)
    driving, opposing = state.pressures(means)
    allowed = np.where(reached[:, -1] & (quantile > _HOPELESS), driving * np.exp(quantile), np.nan)
    net = np.where(allowed > opposing, allowed - opposing, np.nan)
    return state.formula.equation(scenario.pipes(means, rows)) / net, allowed
