"""The posterior of the link's hierarchical model, whose equations docs/theory/bias.md gives.

For given variances the model is linear and normal, and is integrated exactly. The variances are
integrated by adaptive importance sampling on fixed Sobol points, so the fit has no random seed.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special, stats

from pipebias.bias_model.defect_measures import (
    Coordinates,
    axial_effect,
    coordinates,
    greatest_effect,
)
from pipebias.calibration.link_tests import pipes_of_tests
from pipebias.calibration.settings import LinkPrior
from pipemodel.arrays import Floats
from pipemodel.errors import InputError

LEVEL, SLOPE, DIRECTIONS = 0, 1, slice(2, 2 + len(Coordinates._fields))
"""Where the coefficients stand in their vectors."""

_COEFFICIENTS = DIRECTIONS.stop
# The first columns of the augmented matrix, which carry the errors that tests share.
_PRESSURE, _RATIO, _EFFECT, _CARRIERS = 0, 1, 2, 3
# The slope's prior deviation, in scales of `defect_effect`. It is wide, so that the tests set it.
_SLOPE_SCALES = 4.0
# That of the slope's change in one step from the tests, where the pipe may fail in another way.
_DIRECTION_SCALES = 2.0
# No pressure is known better than this, which also keeps identical tests from a zero variance.
_LEAST_TEST_VARIANCE = 0.001**2
_ADAPTING_POINTS, _FINAL_POINTS, _CHUNK, _MOST_ROUNDS = 512, 2048, 512, 60
# The proposal is Student's t, whose tails are heavier than the posterior's.
_PROPOSAL_FREEDOM = 8
# The proposal is fitted to weights that are tempered until this share of the points counts.
_LEAST_EFFECTIVE_SHARE = 0.15
# Beyond this normal score a prior's quantile overflows.
_GREATEST_SCORE = 30.0


class Variances(NamedTuple):
    """The model's variances, each with shape (points,)."""

    laboratory: Floats
    tube: Floats
    defect_laboratory: Floats
    defect_tube: Floats
    defect_test: Floats
    test: Floats
    ratio: Floats


class Posterior(NamedTuple):
    """Weighted points, at each of which the coefficients are normal."""

    weights: Floats
    variances: Variances
    conditional_means: Floats
    """Of the coefficients, with shape (points, coefficients)."""
    conditional_variances: Floats
    """Of the same."""

    @property
    def mean(self) -> Floats:
        """Of the coefficients."""
        return np.asarray(self.weights @ self.conditional_means)

    @property
    def squared_errors(self) -> Floats:
        """The mean square of each coefficient about `mean`, at each point."""
        return np.asarray(self.conditional_variances + (self.conditional_means - self.mean) ** 2)


class _Conditional(NamedTuple):
    log_likelihood: Floats
    means: Floats
    variances: Floats


@dataclass(frozen=True)
class _Design:
    augmented: Floats
    """The carriers, the coefficients' columns, one column for each stopped test's unknown
    reserve, and the observations, with shape (tests, columns)."""
    laboratories: list[list[NDArray[np.intp]]]
    """The rows of each tube of each laboratory that made several tests."""
    alone: NDArray[np.intp]
    """The rows that share no error with another."""
    prior: LinkPrior

    @property
    def stopped(self) -> int:
        """How many tests were stopped."""
        return self.augmented.shape[1] - _CARRIERS - _COEFFICIENTS - 1


def posterior(tests: pd.DataFrame, centre: Coordinates[float], prior: LinkPrior) -> Posterior:
    """The posterior of the variances, the level, the slope and its change in each direction.

    Parameters
    ----------
    tests : pandas.DataFrame
        As from `link_tests`, with at least one pipe that failed at a measured pressure.
    centre : Coordinates
        Where the slope applies.
    prior : LinkPrior
        The scales of the priors.

    Returns
    -------
    Posterior

    Raises
    ------
    InputError
        If the tests lie so far from the prior that the sampling does not find the posterior.
    """
    design, dimensions = _design(tests, centre, prior), len(Variances._fields)
    mean, covariance, settled = np.zeros(dimensions), np.eye(dimensions), 0
    for _ in range(_MOST_ROUNDS):
        is_final = settled == 2
        points, log_proposal = _student_points(_FINAL_POINTS if is_final else _ADAPTING_POINTS)
        # The points are normal scores of the variances' priors.
        scores = mean + points @ np.linalg.cholesky(covariance).T
        variances = _variances(scores, prior)
        found = _conditionals(design, variances)
        log_weights = found.log_likelihood - (scores**2).sum(axis=1) / 2 - log_proposal
        if is_final:
            return Posterior(special.softmax(log_weights), variances, found.means, found.variances)
        weights, is_tempered = _tempered(log_weights)
        settled += not is_tempered
        mean = weights @ scores
        covariance = (scores - mean).T * weights @ (scores - mean)
    raise InputError(
        "the solver's link cannot be fitted: the tests scatter far more than link_prior allows; "
        "look for a test in a wrong unit, or raise its scales in config.yaml"
    )


def _design(tests: pd.DataFrame, centre: Coordinates[float], prior: LinkPrior) -> _Design:
    pipes, is_ratio = pipes_of_tests(tests), tests.is_ratio.to_numpy(float)
    effect = greatest_effect(pipes)
    steps = (value - middle for value, middle in zip(coordinates(pipes), centre, strict=True))
    stopped = np.flatnonzero(tests.is_stopped.to_numpy(bool))
    augmented = np.column_stack(
        [
            *(1 - is_ratio, is_ratio, effect),
            *(1 - is_ratio, axial_effect(pipes), *(effect * step for step in steps)),
            -1.0 * (np.arange(len(tests))[:, None] == stopped),
            tests.log_bias.to_numpy(float),
        ]
    )
    is_alone = ~tests.laboratory.duplicated(keep=False).to_numpy()
    laboratories: dict[str, list[NDArray[np.intp]]] = {}
    for (name, _), rows in tests.groupby(["laboratory", "tube"]).indices.items():
        if not is_alone[rows[0]]:
            laboratories.setdefault(name, []).append(rows)
    return _Design(augmented, list(laboratories.values()), np.flatnonzero(is_alone), prior)


@cache
def _student_points(count: int) -> tuple[Floats, Floats]:
    """Sobol points of independent Student's t variates, and the logarithm of their density."""
    uniform = stats.qmc.Sobol(len(Variances._fields), rng=0).random(count)
    student = stats.t(_PROPOSAL_FREEDOM)
    points = student.ppf(uniform)
    return points, student.logpdf(points).sum(axis=1)


def _variances(scores: Floats, prior: LinkPrior) -> Variances:
    """Deviations are half-normal. Those between tests, which the tests show, are half-Cauchy."""
    beyond = special.ndtr(-np.clip(scores.T, -_GREATEST_SCORE, _GREATEST_SCORE))
    scales = np.array([prior.laboratory, prior.tube, *[prior.defect_effect] * 3])
    half_normal = -scales[:, None] * special.ndtri(beyond[: len(scales)] / 2)
    half_cauchy = np.minimum(prior.test / np.tan(np.pi / 2 * beyond[len(scales) :]), 10)
    return Variances(*half_normal**2, *(half_cauchy**2 + _LEAST_TEST_VARIANCE))


def _tempered(log_weights: Floats) -> tuple[Floats, bool]:
    """Weights that sum to 1 and rest on enough points, and whether they had to be flattened."""
    power = 1.0
    while True:
        weights = special.softmax(power * log_weights)
        if 1 / (weights @ weights) >= _LEAST_EFFECTIVE_SHARE * len(weights):
            return weights, power < 1
        power *= 0.7


def _conditionals(design: _Design, variances: Variances) -> _Conditional:
    """`_conditional` in chunks of points, which bounds the memory."""
    count = len(variances.test)
    uniform = np.zeros((count, 0))
    if design.stopped:
        # Shuffled, so that these points are independent of those of the variances.
        uniform = stats.qmc.Sobol(design.stopped, rng=1).random(count)
        uniform = np.random.default_rng(1).permutation(uniform)
    chunks = (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))
    found = [
        _conditional(design, Variances(*(each[chunk] for each in variances)), uniform[chunk])
        for chunk in chunks
    ]
    return _Conditional(*map(np.concatenate, zip(*found, strict=True)))


def _conditional(design: _Design, variances: Variances, uniform: Floats) -> _Conditional:
    """Generalized least squares at each point, with its marginal likelihood."""
    products, log_determinant = _whitened_products(design, variances)
    stopped, scale = design.stopped, design.prior.defect_effect
    # The reserves come first, so that the Cholesky factor conditions the coefficients on them.
    unknowns = _CARRIERS + np.roll(np.arange(_COEFFICIENTS + stopped), stopped)
    prior_precision = np.zeros(len(unknowns))
    prior_precision[stopped:][SLOPE] = (_SLOPE_SCALES * scale) ** -2
    prior_precision[stopped:][DIRECTIONS] = (_DIRECTION_SCALES * scale) ** -2
    precision = products[:, unknowns[:, None], unknowns] + np.diag(prior_precision)
    right_side, covariance = products[:, unknowns, -1], np.linalg.inv(precision)
    means, root = np.einsum("pij,pj->pi", covariance, right_side), np.linalg.cholesky(covariance)
    residual_sum = products[:, -1, -1] - (means * right_side).sum(axis=1)
    log_likelihood = np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=1)
    log_likelihood -= (residual_sum + log_determinant) / 2
    # Each reserve is drawn above zero in turn, as in the simulator of Geweke, Hajivassiliou and
    # Keane, and the likelihood takes the probability that it is there.
    for index in range(stopped):
        log_probability = special.log_ndtr(means[:, index] / root[:, index, index])
        variate = -special.ndtri_exp(log_probability + np.log(uniform[:, index]))
        means = means + root[:, :, index] * variate[:, None]
        log_likelihood += log_probability
    left = (root[:, stopped:, stopped:] ** 2).sum(axis=2)
    return _Conditional(log_likelihood, means[:, stopped:], left)


def _whitened_products(design: _Design, variances: Variances) -> tuple[Floats, Floats]:
    """AᵀV⁻¹A and ln det V, for the augmented matrix A and the tests' covariance V."""
    matrix = design.augmented
    of_test = {_PRESSURE: variances.test, _RATIO: variances.ratio, _EFFECT: variances.defect_test}
    # The ratios of one tube share the error of the intact test by which they are divided.
    of_tube = {_PRESSURE: variances.tube, _RATIO: variances.ratio, _EFFECT: variances.defect_tube}
    of_laboratory = {_PRESSURE: variances.laboratory, _EFFECT: variances.defect_laboratory}

    def independent(rows: NDArray[np.intp], *errors: dict[int, Floats]) -> tuple[Floats, Floats]:
        part = matrix[rows]
        terms = (np.outer(v, part[:, at] ** 2) for each in errors for at, v in each.items())
        diagonal = sum(terms, np.zeros(()))
        products = np.tensordot(1 / diagonal, part[:, :, None] * part[:, None, :], 1)
        return products, np.log(diagonal).sum(axis=1)

    products, log_determinant = independent(design.alone, of_test, of_tube, of_laboratory)
    for tubes in design.laboratories:
        each_tube = (_joined([independent(rows, of_test)], of_tube) for rows in tubes)
        more_products, more_determinant = _joined(each_tube, of_laboratory)
        products += more_products
        log_determinant += more_determinant
    return products, log_determinant


def _joined(
    groups: Iterable[tuple[Floats, Floats]], shared: dict[int, Floats]
) -> tuple[Floats, Floats]:
    """The products and the log-determinant of independent groups, once they share these errors.

    Each error adds a term of rank one to V, which Sherman and Morrison's formula inverts.
    """
    products, log_determinant = np.zeros(()), np.zeros(())
    for more_products, more_determinant in groups:
        products, log_determinant = products + more_products, log_determinant + more_determinant
    for carrier, variance in shared.items():
        column = products[:, carrier].copy()
        if column.any():
            inflation = 1 + variance * column[:, carrier]
            products -= (column * (variance / inflation)[:, None])[:, :, None] * column[:, None, :]
            log_determinant += np.log(inflation)
    return products, log_determinant
