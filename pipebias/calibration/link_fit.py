"""The solver's link, from tests in series that share their errors.

    ln(test / finite elements) = level + slope x d/t + the series' error + the test's own

A ratio of corroded to intact pressure has no level. Few series say little of the variance between
them, so the prediction averages over the posterior of both variances.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.bias_model.link import SolverLink
from pipebias.calibration.distribution_fit import FEWEST_POINTS
from pipebias.calibration.evidence import SolveTables, bias_on_tests, pipes_of
from pipebias.calibration.laboratory import AS_RECORDED, SIDE_REVERSED
from pipebias.calibration.settings import CitedBias
from pipemodel.arrays import Floats

# The priors: series are seldom 10 % apart from the mean, nor does the error change by 20 % through
# the wall. The level's and the within-series deviation's are flat in the logarithm.
_BETWEEN_PRIOR, _SLOPE_PRIOR = 0.05, 0.1
_WITHIN = np.geomspace(0.002, 0.6, 120)
_BETWEEN = (np.arange(120) + 0.5) * 0.0025
_MOST_FREEDOM = 200.0
# For cited tests whose depths are not given.
_MIDDLE_DEPTH = 0.4


@dataclass(frozen=True)
class _Posterior:
    """Over the grid of both variances."""

    weights: Floats
    within: Floats
    between: Floats
    lines: Floats
    """The level at the central depth, and the slope."""
    covariances: Floats

    @property
    def line(self) -> Floats:
        return np.asarray(self.weights @ self.lines)

    @property
    def doubt(self) -> Floats:
        apart = self.lines - self.line
        return np.asarray(
            np.tensordot(self.weights, self.covariances, 1) + apart.T * self.weights @ apart
        )


def link_entry(evidence: SolveTables, cited: CitedBias | None) -> dict[str, Any] | None:
    """The link, and what it was made of; None with too few pressures."""

    def tests(variant: str) -> pd.DataFrame:
        recorded = [_recorded(evidence.tests(ratios=r, variant=variant)) for r in (False, True)]
        return pd.concat([each for each in (*recorded, *_cited(cited)) if len(each)] or recorded)

    variants = sorted(set(evidence.laboratory.variant) - {AS_RECORDED})
    hardening = [tests(each) for each in variants if each != SIDE_REVERSED]
    side = [tests(each) for each in variants if each == SIDE_REVERSED]
    return fit_link(tests(AS_RECORDED), [hardening, side])


def fit_link(
    tests: pd.DataFrame, alternatives: Sequence[Sequence[pd.DataFrame]] = ()
) -> dict[str, Any] | None:
    """`tests` has `series`, `is_ratio`, `depth` and `log_bias`.

    Each group of `alternatives` holds the same tests with one assumed input changed, in ways as
    likely as the one recorded.
    """
    pressures = tests[~tests.is_ratio.astype(bool)]
    if len(pressures) < FEWEST_POINTS:
        return None
    centre = float(pressures.depth.mean())
    found = _posterior(tests, centre)
    (level, slope), doubt, assumed = found.line, found.doubt, np.zeros((2, 2))
    for group in alternatives:
        for other in (each for each in group if not each.is_ratio.all()):
            moved = _posterior(other, centre).line - found.line
            assumed += np.outer(moved, moved) / (len(group) + 1)
    margin = 1.96 * np.sqrt(doubt[1, 1] + assumed[1, 1])
    # A slope that the tests do not show clearly earns no credit: it is one more doubt.
    is_sloped = abs(slope) > margin
    shared = doubt + assumed + np.diag([found.weights @ found.between, slope**2 * (not is_sloped)])
    within = float(found.weights @ found.within)
    # The t has the kurtosis of the mixture of normals over the posterior.
    variances = found.within + found.between + found.covariances[:, 0, 0]
    spread = found.weights @ (variances - found.weights @ variances) ** 2
    freedom = min(4 + 2 * (within + shared[0, 0]) ** 2 / spread, _MOST_FREEDOM)
    link = SolverLink(
        centre,
        float(level),
        float(slope * is_sloped),
        within,
        (float(shared[0, 0]), float(2 * shared[0, 1]), float(shared[1, 1])),
        float(freedom),
        len(tests),
        tests.series.nunique(),
    )
    return {
        "link": asdict(link),
        "fitted_slope": float(slope),
        "slope_interval": [float(slope - margin), float(slope + margin)],
        "deviations": {
            "within_series": float(np.sqrt(within)),
            "between_series": float(np.sqrt(found.weights @ found.between)),
            "doubt_in_level": float(np.sqrt(doubt[0, 0])),
            "assumed_inputs": float(np.sqrt(assumed[0, 0])),
        },
        "series": [
            {
                "source": source,
                "is_ratio": bool(is_ratio),
                "n": len(rows),
                "depth_ratio": float(rows.depth.mean()),
                "mean": float(np.exp(rows.log_bias).mean()),
            }
            for (source, is_ratio), rows in tests.groupby(["source", "is_ratio"])
        ],
    }


def _posterior(tests: pd.DataFrame, centre: float) -> _Posterior:
    within, between = (each.ravel() ** 2 for each in np.meshgrid(_WITHIN, _BETWEEN))
    has_level = 1.0 - tests.is_ratio.to_numpy(float)
    depth = tests.depth.to_numpy(float) - centre * has_level
    columns = np.column_stack([has_level, depth, tests.log_bias.to_numpy(float)])
    # The columns' products through the inverse covariance, by Sherman and Morrison's formula.
    products = np.multiply.outer(1 / within, columns.T @ columns)
    log_size = len(tests) * np.log(within)
    for rows in tests.groupby("series").indices.values():
        total, growth = columns[rows].sum(axis=0), 1 + len(rows) * between / within
        products -= np.multiply.outer(between / within**2 / growth, np.outer(total, total))
        log_size += np.log(growth)
    precision = products[:, :2, :2] + np.diag([0, _SLOPE_PRIOR**-2])
    covariances = np.linalg.inv(precision)
    lines = np.einsum("gij,gj->gi", covariances, products[:, :2, 2])
    misfit = products[:, 2, 2] - (lines * products[:, :2, 2]).sum(axis=1)
    cost = misfit + log_size + np.linalg.slogdet(precision)[1] + between / _BETWEEN_PRIOR**2
    weights = np.exp((cost.min() - cost) / 2)
    return _Posterior(weights / weights.sum(), within, between, lines, covariances)


def _recorded(tests: pd.DataFrame) -> pd.DataFrame:
    source = tests.source.fillna("no source").to_numpy(str)
    return pd.DataFrame(
        {
            "source": source,
            "series": [" ".join(each.casefold().split()) for each in source],
            "is_ratio": tests.is_ratio.to_numpy(bool),
            "depth": pipes_of(tests).depth_ratio,
            "log_bias": np.log(bias_on_tests(None, tests)),
        }
    )


def _cited(cited: CitedBias | None) -> list[pd.DataFrame]:
    """Made-up tests with the cited statistics, which are all of them that the fit would use."""
    if cited is None:
        return []
    tables = []
    for each in cited.series or [cited]:
        assert each.mean is not None and each.cov is not None and each.n is not None
        variance, scores = np.log1p(each.cov**2), stats.norm.ppf((np.arange(each.n) + 0.5) / each.n)
        spread = scores / scores.std(ddof=1) if each.n > 1 else scores
        table = {
            "source": each.source,
            # One figure for all the tests already holds the scatter between their series.
            "series": each.source if cited.series else [f"cited {n}" for n in range(each.n)],
            "is_ratio": False,
            "depth": getattr(each, "depth_ratio", _MIDDLE_DEPTH),
            "log_bias": np.log(each.mean) - variance / 2 + np.sqrt(variance) * spread,
        }
        tables.append(pd.DataFrame(table))
    return tables
