"""Fitting the solver's link, from tests that share the errors of their laboratory and their tube.

    ln(test / finite elements) = the intact pipe's level + an error in the defect's effect

In a test that gives only the ratio of corroded to intact pressure, the level cancels. The level is
therefore fitted to the pressures alone, and the defect's error to all the tests.
docs/theory/bias.md gives the equations.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pipebias.bias_model.defect_measures import (
    SIZES,
    Coordinates,
    axial_effect,
    coordinates,
    greatest_effect,
)
from pipebias.bias_model.file import link_content
from pipebias.bias_model.link import ErrorParts, SolverLink
from pipebias.calibration.distribution_fit import FEWEST_POINTS
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.laboratory import AS_RECORDED, assumed_input
from pipebias.calibration.link_posterior import DIRECTIONS, LEVEL, SLOPE, posterior
from pipebias.calibration.link_tests import link_tests, pipes_of_tests
from pipebias.calibration.settings import CitedBias, LinkPrior
from pipemodel.arrays import Floats

Record = dict[str, Any]

# The link is fitted again with every scale of the prior multiplied by each of these.
_NARROWER, _WIDER = 0.5, 2.0
_MOST_DEGREES_OF_FREEDOM = 200.0
# The half-width of a 95 % interval, in standard deviations.
_NORMAL_95 = 1.96


class _AssumedVariances(NamedTuple):
    """What the tests' assumed inputs add to the variances of the level and of the slope."""

    level: float = 0.0
    slope: float = 0.0


class _Fit(NamedTuple):
    link: SolverLink
    """With the slope as it was fitted, whether or not that is clear."""
    slope_variance: float
    level_of_pressures: float
    """The level as the pressures alone give it."""


def link_entry(
    evidence: SolveTables, cited: CitedBias | None, prior: LinkPrior | None = None
) -> Record | None:
    """Fit the link to the record's tests and the cited ones, with their assumed inputs varied.

    Parameters
    ----------
    evidence : SolveTables
        The solves of one failure mode.
    cited : CitedBias or None
        Tests that are known only by their statistics.
    prior : LinkPrior, optional
        By default that of `LinkPrior()`.

    Returns
    -------
    dict or None
        An entry of a bias model's `solver_links`; None if fewer than 8 tests give a pressure.
    """
    tests, prior = link_tests(evidence, cited), prior or LinkPrior()
    if _failures(tests) < FEWEST_POINTS:
        return None
    fit = _fit(tests, prior)
    assumed = _assumed_variances(fit, other_readings(evidence, cited), prior)
    narrower, wider = (
        _finished(_fit(tests, _scaled(prior, factor)), assumed) for factor in (_NARROWER, _WIDER)
    )
    link = _finished(fit, assumed)
    # The variance is taken to be a constant plus a multiple of the prior's.
    owed = (wider.level.variance - narrower.level.variance) / (_WIDER**2 - _NARROWER**2)
    link = replace(link, prior_share=float(np.clip(owed / link.level.variance, 0, 1)))
    margin = _NORMAL_95 * _slope_error(fit, assumed)
    return {
        "link": link_content(link),
        "fitted_slope": fit.link.slope,
        "slope_interval": [fit.link.slope - margin, fit.link.slope + margin],
        "deviations": {
            "between_tests": link.level.test**0.5,
            "between_tubes": link.level.tube**0.5,
            "between_laboratories": link.level.laboratory**0.5,
            "doubt_in_level": fit.link.level.estimate**0.5,
            "assumed_inputs": assumed.level**0.5,
        },
        "series": _series(tests),
        "prior": prior.model_dump(),
        "other_priors": [
            {"scale_factor": factor, "link": link_content(each)}
            for factor, each in ((_NARROWER, narrower), (_WIDER, wider))
        ],
    }


def other_readings(evidence: SolveTables, cited: CitedBias | None) -> list[list[pd.DataFrame]]:
    """The `alternatives` of `fit_link`, from the variants that the laboratory table holds."""
    groups: dict[str, list[pd.DataFrame]] = {}
    for variant in sorted(set(evidence.laboratory.variant) - {AS_RECORDED}):
        groups.setdefault(assumed_input(variant), []).append(link_tests(evidence, cited, variant))
    return list(groups.values())


def fit_link(
    tests: pd.DataFrame,
    alternatives: Sequence[Sequence[pd.DataFrame]] = (),
    prior: LinkPrior | None = None,
    fewest: int = FEWEST_POINTS,
) -> SolverLink | None:
    """The link alone, without the further fits that give its `prior_share`.

    Parameters
    ----------
    tests : pandas.DataFrame
        As from `link_tests`.
    alternatives : sequence of sequence of pandas.DataFrame
        One group for each input that had to be assumed. Each table of a group holds the same
        tests with another value of that input, which is taken to be as likely as the recorded one.
    prior : LinkPrior, optional
        By default that of `LinkPrior()`.
    fewest : int, default 8
        How many pipes must have failed at a measured pressure.

    Returns
    -------
    SolverLink or None
        None if there are fewer.
    """
    if _failures(tests) < fewest:
        return None
    fit = _fit(tests, prior := prior or LinkPrior())
    return _finished(fit, _assumed_variances(fit, alternatives, prior))


def _failures(tests: pd.DataFrame) -> int:
    return int((~tests.is_ratio & ~tests.is_stopped).sum())


def _scaled(prior: LinkPrior, factor: float) -> LinkPrior:
    return prior.model_copy(update={name: factor * scale for name, scale in prior})


def _fit(tests: pd.DataFrame, prior: LinkPrior) -> _Fit:
    failed, pressures = tests[~tests.is_stopped], tests[~tests.is_ratio]
    centre, spread = _centre_and_spread(failed)
    of_all = of_pressures = posterior(tests, centre, prior)
    if len(pressures) < len(tests):
        of_pressures = posterior(pressures, _centre_and_spread(pressures)[0], prior)
    weights, variances = of_pressures.weights, of_pressures.variances
    level = _parts(
        weights,
        of_pressures.squared_errors[:, LEVEL],
        variances.laboratory,
        variances.tube,
        variances.test,
    )
    weights, variances, errors = of_all.weights, of_all.variances, of_all.squared_errors
    # No trend in a direction is applied, so the whole of it counts as error.
    widening = weights @ errors[:, DIRECTIONS] + of_all.mean[DIRECTIONS] ** 2
    # The link does not widen towards smaller sizes, so their spread in the tests counts everywhere.
    unapplied = widening @ (spread * np.isin(Coordinates._fields, SIZES))
    defect = _parts(
        weights,
        errors[:, SLOPE] + unapplied,
        variances.defect_laboratory,
        variances.defect_tube,
        variances.defect_test,
    )
    link = SolverLink(
        # Ratios may show that the corroded pipes' pressures overstate the level. They may then
        # lower it, but they never raise it.
        log_median=float(min(of_pressures.mean[LEVEL], of_all.mean[LEVEL])),
        level=level,
        slope=float(of_all.mean[SLOPE]),
        greatest_tested_effect=float(axial_effect(pipes_of_tests(failed)).max()),
        defect=defect,
        centre=centre,
        widening=Coordinates(*widening.tolist()),
        ratio_variance=float(weights @ variances.ratio) if failed.is_ratio.any() else level.test,
        tests=len(failed),
        series=failed.groupby(["laboratory", "tube"]).ngroups,
        laboratories=failed.laboratory.nunique(),
        lower_bounds=len(tests) - len(failed),
    )
    return _Fit(link, float(weights @ errors[:, SLOPE]), float(of_pressures.mean[LEVEL]))


def _centre_and_spread(tests: pd.DataFrame) -> tuple[Coordinates[float], Floats]:
    """The mean and the variance of the coordinates, each failure weighted by what it tells."""
    pipes = pipes_of_tests(tests[~tests.is_stopped])
    values, weights = np.column_stack(coordinates(pipes)), greatest_effect(pipes) ** 2
    if not weights.any():
        # With intact pipes alone, every defect lies far from the tests.
        values = np.column_stack(coordinates(pipes.intact()))
        weights = np.ones(len(values))
    mean = np.average(values, axis=0, weights=weights)
    return Coordinates(*mean.tolist()), np.average((values - mean) ** 2, axis=0, weights=weights)


def _parts(weights: Floats, *variances: Floats) -> ErrorParts:
    """The mean variances, and the t that has the kurtosis of the posterior's mixture of normals."""
    total = np.sum(variances, axis=0)
    mean = weights @ total
    freedom = min(4 + 2 * mean**2 / (weights @ (total - mean) ** 2), _MOST_DEGREES_OF_FREEDOM)
    estimate, laboratory, tube, test = (float(weights @ each) for each in variances)
    return ErrorParts(estimate, laboratory, tube, test, float(freedom))


def _assumed_variances(
    fit: _Fit, alternatives: Sequence[Sequence[pd.DataFrame]], prior: LinkPrior
) -> _AssumedVariances:
    """Over each input's values, the mean of the squared shift and of any rise in the variance.

    The values weigh alike however well they fit, and one that fits better narrows nothing.
    """
    level = slope = 0.0
    for group in alternatives:
        # The recorded value counts as one more, which adds nothing.
        share = 1 / (len(group) + 1)
        for refit in (_fit(tests, prior) for tests in group):
            recorded, other = fit.link, refit.link
            level += share * (refit.level_of_pressures - fit.level_of_pressures) ** 2
            level += share * max(other.level.variance - recorded.level.variance, 0)
            slope += share * (other.slope - recorded.slope) ** 2
            slope += share * max(other.defect.variance - recorded.defect.variance, 0)
    return _AssumedVariances(level, slope)


def _slope_error(fit: _Fit, assumed: _AssumedVariances) -> float:
    return float(np.sqrt(fit.slope_variance + assumed.slope))


def _finished(fit: _Fit, assumed: _AssumedVariances) -> SolverLink:
    """With the assumed inputs counted, and with no credit for a slope under its standard error."""
    link = fit.link
    omitted = link.slope if 0 < link.slope <= _slope_error(fit, assumed) else 0.0
    return replace(
        link,
        slope=link.slope - omitted,
        level=_widened(link.level, assumed.level),
        defect=_widened(link.defect, assumed.slope + omitted**2),
    )


def _widened(parts: ErrorParts, variance: float) -> ErrorParts:
    """With a normal error added, which leaves the fourth cumulant as it is."""
    freedom = 4 + (parts.degrees_of_freedom - 4) * (1 + variance / parts.variance) ** 2
    return replace(
        parts,
        estimate=parts.estimate + variance,
        degrees_of_freedom=min(freedom, _MOST_DEGREES_OF_FREEDOM),
    )


def _series(tests: pd.DataFrame) -> list[Record]:
    groups = tests[~tests.is_stopped].groupby(["laboratory", "tube", "is_ratio"])
    return [
        {
            "laboratory": laboratory,
            "tube": tube,
            "is_ratio": bool(is_ratio),
            "n": len(rows),
            "depth_ratio": float(rows.depth_ratio.mean()),
            "mean": float(np.exp(rows.log_bias).mean()),
        }
        for (laboratory, tube, is_ratio), rows in groups
    ]
