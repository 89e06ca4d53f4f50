"""Fitting the solver's link, from laboratory tests in series that share their errors.

The model is

    ln(test / finite elements) = level + slope x d/t + the series' error + the test's own error

In a test that gives only the ratio of corroded to intact pressure, the level cancels. A few series
say little about the variance between series, so the prediction averages over the posterior of both
variances. docs/theory/bias.md gives the equations.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pipebias.bias_model.link import SolverLink
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.distribution_fit import FEWEST_POINTS
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.laboratory import AS_RECORDED, SIDE_REVERSED
from pipebias.calibration.predictions import bias_on_tests
from pipebias.calibration.settings import CitedBias
from pipemodel.arrays import Floats

# The scale of the half-normal prior on the deviation between series: a series seldom lies 10 %
# from the mean.
_BETWEEN_PRIOR_SCALE = 0.05
# The deviation of the normal prior on the slope: the error seldom changes by 20 % through the wall.
# The priors of the level and of the logarithm of the deviation within a series are flat.
_SLOPE_PRIOR_DEVIATION = 0.1
# The grid over which the posterior is summed.
_WITHIN_DEVIATIONS = np.geomspace(0.002, 0.6, 120)
_BETWEEN_DEVIATIONS = (np.arange(120) + 0.5) * 0.0025
_MOST_DEGREES_OF_FREEDOM = 200.0
# The half-width of a 95 % interval, in standard deviations.
_NORMAL_95 = 1.96
# The d/t of cited tests whose depths are not given.
_MIDDLE_DEPTH = 0.4
# The order of the regression's coefficients in its vectors and matrices.
_LEVEL, _SLOPE = 0, 1


@dataclass(frozen=True)
class _LinkPosterior:
    """The posterior on a grid of the two variances, which is the first axis of every field."""

    weights: Floats
    """The probability of each point of the grid."""
    within_variances: Floats
    between_variances: Floats
    conditional_means: Floats
    """Of the level at the central depth and of the slope, with shape (grid, 2)."""
    conditional_covariances: Floats
    """Of the same two, with shape (grid, 2, 2)."""

    @property
    def mean(self) -> Floats:
        """The posterior mean of the level and the slope."""
        return np.asarray(self.weights @ self.conditional_means)

    @property
    def covariance(self) -> Floats:
        """The posterior covariance of the level and the slope, by the law of total variance."""
        offsets = self.conditional_means - self.mean
        mean_covariance = np.tensordot(self.weights, self.conditional_covariances, 1)
        return np.asarray(mean_covariance + offsets.T * self.weights @ offsets)


def link_entry(evidence: SolveTables, cited: CitedBias | None) -> dict[str, Any] | None:
    """`fit_link` on the record's tests and the cited ones, with their assumed inputs varied."""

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
    """Fit the distribution of test over finite elements, for a new series of tests.

    Parameters
    ----------
    tests : pandas.DataFrame
        One row for each test, with the columns `source`, `series`, `is_ratio`, `depth` (d/t) and
        `log_bias`, which is ln(test / finite elements).
    alternatives : sequence of sequence of pandas.DataFrame
        One group for each input that had to be assumed. Each table of a group holds the same
        tests with another value of that input, which is taken to be as likely as the recorded one.

    Returns
    -------
    dict or None
        An entry of a bias model's `solver_links`; None if fewer than 8 tests give a pressure.
    """
    pressures = tests[~tests.is_ratio.astype(bool)]
    if len(pressures) < FEWEST_POINTS:
        return None
    central_depth = float(pressures.depth.mean())
    posterior = _posterior(tests, central_depth)
    level, slope = posterior.mean
    input_covariance = _assumed_input_covariance(posterior, alternatives, central_depth)
    covariance = posterior.covariance + input_covariance
    slope_margin = _NORMAL_95 * np.sqrt(covariance[_SLOPE, _SLOPE])
    # A slope that is not significant is not applied. Its square is added to the variance instead.
    is_significant = abs(slope) > slope_margin
    applied_slope, omitted_slope = (slope, 0.0) if is_significant else (0.0, slope)
    within_variance = float(posterior.weights @ posterior.within_variances)
    between_variance = posterior.weights @ posterior.between_variances
    shared = covariance + np.diag([between_variance, omitted_slope**2])
    link = SolverLink(
        depth_ratio=central_depth,
        log_median=float(level),
        slope=float(applied_slope),
        within_variance=within_variance,
        shared_variance=(
            float(shared[_LEVEL, _LEVEL]),
            float(2 * shared[_LEVEL, _SLOPE]),
            float(shared[_SLOPE, _SLOPE]),
        ),
        degrees_of_freedom=_degrees_of_freedom(posterior, within_variance + shared[_LEVEL, _LEVEL]),
        tests=len(tests),
        series=tests.series.nunique(),
    )
    return {
        "link": asdict(link),
        "fitted_slope": float(slope),
        "slope_interval": [float(slope - slope_margin), float(slope + slope_margin)],
        "deviations": {
            "within_series": float(np.sqrt(within_variance)),
            "between_series": float(np.sqrt(between_variance)),
            "doubt_in_level": float(np.sqrt(posterior.covariance[_LEVEL, _LEVEL])),
            "assumed_inputs": float(np.sqrt(input_covariance[_LEVEL, _LEVEL])),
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


def _assumed_input_covariance(
    recorded: _LinkPosterior, alternatives: Sequence[Sequence[pd.DataFrame]], central_depth: float
) -> Floats:
    """The mean square shift of the level and the slope over each assumed input's values."""
    covariance = np.zeros((2, 2))
    for group in alternatives:
        for tests in (each for each in group if not each.is_ratio.all()):
            shift = _posterior(tests, central_depth).mean - recorded.mean
            # The recorded value counts as one more, whose shift is zero.
            covariance += np.outer(shift, shift) / (len(group) + 1)
    return covariance


def _degrees_of_freedom(posterior: _LinkPosterior, total_variance: float) -> float:
    """Those of the t whose kurtosis is that of the posterior's mixture of normal distributions."""
    variances = (
        posterior.within_variances
        + posterior.between_variances
        + posterior.conditional_covariances[:, _LEVEL, _LEVEL]
    )
    variance_of_variance = posterior.weights @ (variances - posterior.weights @ variances) ** 2
    return min(float(4 + 2 * total_variance**2 / variance_of_variance), _MOST_DEGREES_OF_FREEDOM)


def _posterior(tests: pd.DataFrame, central_depth: float) -> _LinkPosterior:
    """Generalized least squares at each point of the grid, weighted by its marginal posterior."""
    grid = np.meshgrid(_WITHIN_DEVIATIONS, _BETWEEN_DEVIATIONS)
    within, between = (deviations.ravel() ** 2 for deviations in grid)
    # A ratio is measured against its own intact pipe: the level cancels, and its depth counts
    # from zero.
    has_level = 1.0 - tests.is_ratio.to_numpy(float)
    depth = tests.depth.to_numpy(float) - central_depth * has_level
    # The design matrix X beside the observations y, with shape (tests, 3).
    augmented = np.column_stack([has_level, depth, tests.log_bias.to_numpy(float)])
    # [X y]ᵀ V⁻¹ [X y], with shape (grid, 3, 3), and ln det V, for the tests' covariance V. Each
    # series adds a term of rank one to V, which Sherman and Morrison's formula inverts.
    products = np.multiply.outer(1 / within, augmented.T @ augmented)
    log_determinant = len(tests) * np.log(within)
    for rows in tests.groupby("series").indices.values():
        total, inflation = augmented[rows].sum(axis=0), 1 + len(rows) * between / within
        products -= np.multiply.outer(between / within**2 / inflation, np.outer(total, total))
        log_determinant += np.log(inflation)
    normal_matrix, right_side, sum_of_squares = (
        products[:, :2, :2],
        products[:, :2, 2],
        products[:, 2, 2],
    )
    precision = normal_matrix + np.diag([0, _SLOPE_PRIOR_DEVIATION**-2])
    covariances = np.linalg.inv(precision)
    means = np.einsum("gij,gj->gi", covariances, right_side)
    residual_sum = sum_of_squares - (means * right_side).sum(axis=1)
    # -2 ln(posterior), but for a constant.
    deviance = (
        residual_sum
        + log_determinant
        + np.linalg.slogdet(precision).logabsdet
        + between / _BETWEEN_PRIOR_SCALE**2
    )
    weights = np.exp((deviance.min() - deviance) / 2)
    return _LinkPosterior(weights / weights.sum(), within, between, means, covariances)


def _recorded(tests: pd.DataFrame) -> pd.DataFrame:
    """Rows of the laboratory table as `fit_link` takes them.

    The tests of one `source` are one series, whatever its letter case and spacing.
    """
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
    """Synthetic lognormal tests that have the cited count, mean and COV.

    At one depth, the fit depends on a series only through those statistics.
    """
    if cited is None:
        return []
    tables = []
    for each in cited.series or [cited]:
        assert each.mean is not None and each.cov is not None and each.n is not None
        variance, scores = np.log1p(each.cov**2), stats.norm.ppf((np.arange(each.n) + 0.5) / each.n)
        standardized = scores / scores.std(ddof=1) if each.n > 1 else scores
        table = {
            "source": each.source,
            # One COV for all the tests already includes the scatter between their series, so each
            # test then counts as a series of its own.
            "series": each.source if cited.series else [f"cited {n}" for n in range(each.n)],
            "is_ratio": False,
            "depth": getattr(each, "depth_ratio", _MIDDLE_DEPTH),
            "log_bias": np.log(each.mean) - variance / 2 + np.sqrt(variance) * standardized,
        }
        tables.append(pd.DataFrame(table))
    return tables
