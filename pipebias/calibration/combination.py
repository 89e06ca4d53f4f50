"""Joining the links: test / formula = (test / finite elements) x (finite elements / formula)."""

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from pipebias.bias_model.link import AnyLink
from pipebias.calibration.distribution_fit import FEWEST_POINTS, PREDICTED, by_probability, no_fit
from pipemodel.arrays import Floats, PipeArrays

# The standard normal variates at which the link's distribution is tabulated.
_VARIATES = np.linspace(-6, 6, 49)
# The log-Student's t is rejected if the logarithm of a quantile of it is wrong by more than this.
_MOST_QUANTILE_ERROR = 0.05


def combined_fit(link: AnyLink | None, biases: Floats, pipes: PipeArrays) -> dict[str, Any]:
    """One distribution of test over formula for a subset of pipes, with no trend.

    Parameters
    ----------
    link : AnyLink or None
        Tests over the finite elements; None if there are too few tests.
    biases : numpy.ndarray
        Finite elements over the formula, with shape (pipes,).
    pipes : PipeArrays
        Of the same shape.

    Returns
    -------
    dict
        The figures of an entry of a bias model's `fits`. The quantiles are those of the pipes'
        own biases times the link. The `parameters` are those of a Student's t for ln(bias), which
        is rejected if it misses them, as it does where the biases are skewed.
    """
    count = len(biases)
    if link is None or count < FEWEST_POINTS:
        return no_fit(count)
    solver = link.at(pipes)
    biases, variance = biases * np.exp(solver.log_median), float(solver.variance.mean())
    location = float(np.log(biases).mean())
    # Each error is a Student's t. Their squared scales add, and the sum has Satterthwaite's
    # degrees of freedom.
    formula_square = np.log(biases).var(ddof=1) * (1 + 1 / count)
    solver_square = variance * (1 - 2 / link.degrees_of_freedom)
    freedom = (solver_square + formula_square) ** 2 / (
        solver_square**2 / link.degrees_of_freedom + formula_square**2 / (count - 1)
    )
    scale = float(np.sqrt(solver_square + formula_square))
    table = solver.log_quantile(link.variates(_VARIATES[:, None])) - solver.log_median
    log_quantiles = _log_quantiles(np.log(biases), table)
    errors = stats.t.ppf(PREDICTED, freedom, location, scale) - log_quantiles
    return {
        "n": count,
        "tests": link.tests,
        "mean": float(biases.mean() * np.exp(variance / 2)),
        "cov": float(np.sqrt((1 + stats.variation(biases, ddof=1) ** 2) * np.exp(variance) - 1)),
        "cov_without_link": float(stats.variation(biases, ddof=1)),
        "distribution": "log_student_t",
        "parameters": {
            "log_mean": location,
            "log_scale": scale,
            "degrees_of_freedom": float(freedom),
        },
        "is_rejected": bool(np.abs(errors).max() > _MOST_QUANTILE_ERROR),
        "predictive_quantiles": by_probability(np.exp(log_quantiles)),
    }


def _log_quantiles(log_medians: Floats, table: Floats) -> Floats:
    """The quantiles at `PREDICTED` of a mixture that has the link's distribution about each pipe.

    The `table` holds its distances from the median, with shape (`_VARIATES`, pipes).
    """
    count, centre = len(log_medians), log_medians.mean()
    # A new pipe lies further from a sample's mean than the sample's own pipes do.
    log_medians = centre + (log_medians - centre) * np.sqrt((count + 1) / (count - 1))
    table, steps = table + log_medians, np.diff(table, axis=0)

    def excess_probability(value: float, probability: float) -> float:
        passed = np.clip((value - table[:-1]) / steps, 0, 1)
        return float(special.ndtr(_VARIATES[0] + np.diff(_VARIATES) @ passed).mean() - probability)

    span = table.min(), table.max()
    return np.array([optimize.brentq(excess_probability, *span, (each,)) for each in PREDICTED])
