"""Joining the links: test / model = (test / finite elements) x (finite elements / model)."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import stats

from pipebias.bias_model.trend import Trend
from pipebias.calibration.distribution_fit import FEWEST_POINTS, no_fit
from pipebias.calibration.settings import CitedBias
from pipemodel.arrays import Floats


@dataclass(frozen=True)
class Link:
    """A sample of ln(bias)."""

    count: int
    mean: float
    variance: float

    @classmethod
    def of(cls, biases: Floats, cited: CitedBias | None = None) -> "Link | None":
        """Of measured biases, pooled with a cited sample; None if there are too few."""
        logs = np.log(biases)
        count, total, squares = len(logs), float(logs.sum()), float(logs @ logs)
        if cited is not None:
            variance = float(np.log1p(cited.cov**2))
            mean = float(np.log(cited.mean)) - variance / 2
            count, total = count + cited.n, total + cited.n * mean
            squares += (cited.n - 1) * variance + cited.n * mean**2
        if count < FEWEST_POINTS:
            return None
        return cls(count, total / count, (squares - total**2 / count) / (count - 1))

    @property
    def predictive_variance(self) -> float:
        """The scatter, plus the doubt in the mean."""
        return self.variance * (1 + 1 / self.count)


def _product(links: Sequence[Link]) -> tuple[float, float, float]:
    """Mean and deviation of the logarithm, and Satterthwaite's degrees of freedom."""
    variance = sum(link.predictive_variance for link in links)
    spread = sum(link.predictive_variance**2 / (link.count - 1) for link in links)
    return sum(link.mean for link in links), float(np.sqrt(variance)), variance**2 / spread


def combined_fit(solver: Sequence[Link], biases: Floats) -> dict[str, Any]:
    """One distribution for a subset of pipes, with no trend."""
    own = Link.of(biases)
    if own is None or not solver:
        return no_fit(len(biases))
    location, scale, freedom = _product([*solver, own])
    variance = sum(link.variance for link in solver)
    cov = biases.std(ddof=1) / biases.mean()
    return {
        "n": len(biases),
        "tests": sum(link.count for link in solver),
        "mean": float(biases.mean() * np.exp(sum(link.mean for link in solver) + variance / 2)),
        "cov": float(np.sqrt((1 + cov**2) * np.exp(variance) - 1)),
        "distribution": "log_student_t",
        "parameters": {"log_mean": location, "log_scale": scale, "degrees_of_freedom": freedom},
        "predictive_quantiles": {
            f"{probability:g}": float(np.exp(location + scale * stats.t.ppf(probability, freedom)))
            for probability in (0.01, 0.05, 0.5, 0.95)
        },
    }


def bias_entry(solver: Sequence[Link], trends: Sequence[Trend], solves: int) -> Mapping[str, Any]:
    """The fields of a `CombinedBias`.

    The degrees of freedom are the tests' alone. The solves' scatter is well known and would
    raise them, so the tails err on the wide side.
    """
    location, scale, freedom = _product(solver)
    return {
        "trends": [asdict(trend) for trend in trends],
        "solver_log_mean": location,
        "solver_log_deviation": scale,
        "degrees_of_freedom": freedom,
        "solves": solves,
        "tests": sum(link.count for link in solver),
    }
