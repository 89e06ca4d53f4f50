"""Plain and quasi-random Monte Carlo, in blocks, so that memory does not grow with the samples.

Every row sees the same samples, so that the years of one defect differ by growth alone.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from pipebias.reliability.methods.estimate import CONFIDENCE, Estimate
from pipebias.reliability.problem.limit_states import LimitState, Margin, Overpressure
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

_BLOCK = 2**13
_ROWS_AT_ONCE = 8
_SCRAMBLES = 16
_FOR_CORRELATIONS = 10_000


def monte_carlo(margin: Margin, dimension: int, rows: Rows, samples: int, seed: int) -> Estimate:
    random = np.random.default_rng(seed)
    failures = _count(margin, rows, samples, lambda n: random.standard_normal((dimension, n)))
    return Estimate.from_counts(failures, samples)


def quasi_monte_carlo(
    margin: Margin, dimension: int, rows: Rows, samples: int, seed: int
) -> Estimate:
    """Scrambled Sobol points, rounded up to a power of two; the scrambles give the interval."""
    from scipy.stats import qmc

    each = 2 ** int(np.ceil(np.log2(max(samples / _SCRAMBLES, 2))))

    def scramble(random: np.random.Generator) -> Floats:
        sobol = qmc.Sobol(dimension, rng=random)
        return _count(margin, rows, each, lambda n: special.ndtri(sobol.random(n).T + 2.0**-31))

    counts = np.array([scramble(each) for each in np.random.default_rng(seed).spawn(_SCRAMBLES)])
    binomial = Estimate.from_counts(counts.sum(axis=0), each * _SCRAMBLES)
    error = counts.std(axis=0, ddof=1) / each / np.sqrt(_SCRAMBLES)
    pf, half = binomial.pf, special.stdtrit(_SCRAMBLES - 1, 0.5 + CONFIDENCE / 2) * error
    scattered = replace(binomial, low=pf - half, high=pf + half, cov=error / pf)
    # The scatter of a few rare counts says little.
    enough = (np.minimum(counts, each - counts).min(axis=0) >= 5) & (error > 0)
    return scattered.where(enough, binomial)


def _count(margin: Margin, rows: Rows, samples: int, draw: Callable[[int], Floats]) -> Floats:
    failures = np.zeros(len(rows))
    for done in range(0, samples, _BLOCK):
        u = draw(min(_BLOCK, samples - done))[:, None]
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            failures[some] += np.count_nonzero(margin(u, rows[some, None]) <= 0, axis=1)
    return failures


def margin_correlations(state: LimitState, seed: int) -> list[dict[str, float]]:
    """For each row, Pearson's coefficient between each variable and the margin."""
    scenario = state.scenario
    u = np.random.default_rng(seed).standard_normal((len(scenario.names), _FOR_CORRELATIONS))
    found = []
    for row in np.arange(scenario.row_count)[:, None]:
        values, margin = scenario.values(u, row), state.physical_margin(u, row)
        if isinstance(state, Overpressure):
            bias = state.bias_factor(scenario.pipes(values, row), u)
            values[f"{state.formula.load}_bias"] = bias
        varied = [name for name in scenario.names if np.ptp(values.get(name, 0)) and np.ptp(margin)]
        found.append({name: float(np.corrcoef(values[name], margin)[0, 1]) for name in varied})
    return found
