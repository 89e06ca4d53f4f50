"""Each model on the held-out pipes, before and after its trend."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipebias.bias_model.trend import Trend
from pipebias.calibration.distribution_fit import FEWEST_POINTS, moments
from pipebias.calibration.evidence import Evidence, pipes_of, subsets
from semiempirical import Formula, get_formula

Record = dict[str, Any]


def held_out_scores(formula: Formula, trend: Trend, evidence: Evidence) -> Iterator[Record]:
    solves = evidence.solves(held_out=True)
    pipes = pipes_of(solves)
    biases = solves.fem_pressure_mpa.to_numpy(float) / formula.pressure(pipes)
    left = biases / np.exp(trend.mean(pipes))
    is_low = np.log(left) < -1.645 * np.sqrt(trend.variance(pipes))
    chosen = subsets(formula, pipes)
    if evidence.load == "collapse":
        chosen["inside_netto"] = subsets(get_formula("netto"), pipes)["inside"]
    for subset, mask in chosen.items():
        if mask.sum() >= FEWEST_POINTS:
            yield {
                "model": formula.name,
                "load": evidence.load,
                "subset": subset,
                **moments(biases[mask]),
                "cov_after_trend": moments(left[mask])["cov"],
                "least_after_trend": float(left[mask].min()),
                "share_below_5_percent_bound": float(is_low[mask].mean()),
            }
