"""Joining the links: test / model = (test / finite elements) x (finite elements / model)."""

from typing import Any

import numpy as np
from scipy import stats

from pipebias.bias_model.link import SolverLink
from pipebias.calibration.distribution_fit import FEWEST_POINTS, PREDICTED, no_fit
from pipemodel.arrays import Floats


def combined_fit(link: SolverLink | None, biases: Floats, depth_ratio: Floats) -> dict[str, Any]:
    """One distribution for a subset of pipes, with no trend."""
    count = len(biases)
    if link is None or count < FEWEST_POINTS:
        return no_fit(count)
    shift, variances = link.at(depth_ratio)
    biases, variance = biases * np.exp(shift), float(variances.mean())
    own, location = np.log(biases).var(ddof=1) * (1 + 1 / count), float(np.log(biases).mean())
    # The squared scales of the two t's add, with Satterthwaite's degrees of freedom.
    solver = variance * (1 - 2 / link.degrees_of_freedom)
    freedom = (solver + own) ** 2 / (solver**2 / link.degrees_of_freedom + own**2 / (count - 1))
    scale = float(np.sqrt(solver + own))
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
