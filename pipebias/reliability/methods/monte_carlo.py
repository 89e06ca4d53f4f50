"""Plain and quasi-random Monte Carlo, in blocks, so that memory does not grow with the samples.

Every row sees the same samples, so that the years of one defect differ by growth alone.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from pipebias.reliability.methods.estimate import CONFIDENCE, ProbabilityEstimate
from pipebias.reliability.problem.limit_states import LimitState, Margin, Overpressure
from pipebias.reliability.problem.scenario import bias_name
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

_SAMPLES_AT_ONCE = 2**13
_ROWS_AT_ONCE = 8
_SCRAMBLES = 16
_HALF_SOBOL_CELL = 2.0**-31
"""Sobol's points are multiples of 2⁻³⁰. This shift keeps them off 0, whose variate is infinite."""
_FEWEST_IN_A_SCRAMBLE = 5
"""With fewer failures or survivors than this in a scramble, their scatter says little."""
_SAMPLES_FOR_CORRELATIONS = 10_000


def monte_carlo(
    margin: Margin, dimension: int, rows: Rows, samples: int, seed: int
) -> ProbabilityEstimate:
    """The probability of failure as the share of independent samples that fail.

    Parameters
    ----------
    margin : callable
        The limit-state function of points and their rows. Zero or less is failure.
    dimension : int
        The number of variables.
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
    random = np.random.default_rng(seed)
    failures = _count_failures(
        margin, rows, samples, lambda count: random.standard_normal((dimension, count))
    )
    return ProbabilityEstimate.from_counts(failures, samples)


def quasi_monte_carlo(
    margin: Margin, dimension: int, rows: Rows, samples: int, seed: int
) -> ProbabilityEstimate:
    """The probability of failure from 16 independent scrambles of Sobol's points.

    The parameters are those of `monte_carlo`, but `samples` is rounded up to a power of two. The
    confidence interval comes from the scatter between the scrambles. Where failures or survivors
    are too few for that, it is the binomial one.
    """
    from scipy.stats import qmc

    per_scramble = 2 ** int(np.ceil(np.log2(max(samples / _SCRAMBLES, 2))))

    def failures(random: np.random.Generator) -> Floats:
        sobol = qmc.Sobol(dimension, rng=random)

        def draw(count: int) -> Floats:
            return np.asarray(special.ndtri(sobol.random(count).T + _HALF_SOBOL_CELL))

        return _count_failures(margin, rows, per_scramble, draw)

    generators = np.random.default_rng(seed).spawn(_SCRAMBLES)
    counts = np.array([failures(each) for each in generators])  # Shape (scramble, row).
    binomial = ProbabilityEstimate.from_counts(counts.sum(axis=0), per_scramble * _SCRAMBLES)
    error = counts.std(axis=0, ddof=1) / per_scramble / np.sqrt(_SCRAMBLES)
    pf, half_width = binomial.pf, special.stdtrit(_SCRAMBLES - 1, 0.5 + CONFIDENCE / 2) * error
    by_scatter = replace(binomial, low=pf - half_width, high=pf + half_width, cov=error / pf)
    fewest = np.minimum(counts, per_scramble - counts).min(axis=0)
    return by_scatter.where((fewest >= _FEWEST_IN_A_SCRAMBLE) & (error > 0), binomial)


def _count_failures(
    margin: Margin, rows: Rows, samples: int, draw: Callable[[int], Floats]
) -> Floats:
    """Each row's count. `draw(n)` gives the next n points, of shape (variable, sample)."""
    failures = np.zeros(len(rows))
    for done in range(0, samples, _SAMPLES_AT_ONCE):
        u = draw(min(_SAMPLES_AT_ONCE, samples - done))[:, None]
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            failures[some] += np.count_nonzero(margin(u, rows[some, None]) <= 0, axis=1)
    return failures


def margin_correlations(state: LimitState, seed: int) -> list[dict[str, float]]:
    """For each row, Pearson's coefficient between each random variable and the margin.

    The margin is in mm or MPa. A row in which it does not vary has no coefficients.
    """
    scenario = state.scenario
    shape = (len(scenario.names), _SAMPLES_FOR_CORRELATIONS)
    u = np.random.default_rng(seed).standard_normal(shape)
    found = []
    for row in np.arange(scenario.row_count)[:, None]:
        values, margin = scenario.values(u, row), state.physical_margin(u, row)
        if isinstance(state, Overpressure):
            bias = state.bias_factor(scenario.pipes(values, row), u, row)
            values[bias_name(state.formula.load)] = bias
        varied = [name for name in scenario.names if np.ptp(values.get(name, 0)) and np.ptp(margin)]
        found.append({name: float(np.corrcoef(values[name], margin)[0, 1]) for name in varied})
    return found
