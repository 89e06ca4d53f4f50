"""Joining the links: test / formula = (test / finite elements) x (finite elements / formula)."""

from typing import Any

import numpy as np
from scipy import stats

from pipebias.bias_model.link import SolverLink
from pipebias.calibration.distribution_fit import FEWEST_POINTS, PREDICTED, no_fit
from pipemodel.arrays import Floats


def combined_fit(link: SolverLink | None, biases: Floats, depth_ratio: Floats) -> dict[str, Any]:
    """One distribution of test over formula for a subset of pipes, with no trend.

    Parameters
    ----------
    link : SolverLink or None
        Tests over the finite elements; None if there are too few tests.
    biases : numpy.ndarray
        Finite elements over the formula, with shape (pipes,).
    depth_ratio : numpy.ndarray
        Each pipe's d/t.

    Returns
    -------
    dict
        The figures of an entry of a bias model's `fits`. ln(bias) is Student's t.
    """
    count = len(biases)
    if link is None or count < FEWEST_POINTS:
        return no_fit(count)
    solver = link.at(depth_ratio)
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
    return {
        "n": count,
        "tests": link.tests,
        "mean": float(biases.mean() * np.exp(variance / 2)),
        "cov": float(np.sqrt((1 + stats.variation(biases, ddof=1) ** 2) * np.exp(variance) - 1)),
        "distribution": "log_student_t",
        "parameters": {
            "log_mean": location,
            "log_scale": scale,
            "degrees_of_freedom": float(freedom),
        },
        "predictive_quantiles": {
            f"{probability:g}": float(np.exp(location + scale * stats.t.ppf(probability, freedom)))
            for probability in PREDICTED
        },
    }
