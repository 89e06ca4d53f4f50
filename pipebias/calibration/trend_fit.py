"""Choosing the terms of a `Trend` and fitting it. docs/theory/bias.md gives the equations."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from pipebias.bias_model.polynomial import Polynomial, Term
from pipebias.bias_model.trend import Tails, Trend
from pipebias.bias_model.variables import (
    ANGLE,
    DEPTH,
    LENGTH,
    OF_THE_DEFECT,
    SIDE,
    WIDTH,
    Spans,
    scaled,
)
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.pipe import Pipe

_MEAN_DEGREE, _MOST_MEAN_TERMS, _POINTS_PER_MEAN_TERM = 5, 80, 8
_SCATTER_DEGREE, _MOST_SCATTER_TERMS, _POINTS_PER_SCATTER_TERM = 3, 16, 25
# A polynomial that dips in a corner must not promise less scatter than the pipes have shown.
_LEAST_SCATTER_QUANTILE = 0.05
_FOLDS = 8
# How often the mean and the scatter are fitted in turn.
_PASSES = 3
# A term with less than this share of its squared norm outside the chosen terms adds nothing.
_COLLINEAR_SHARE = 1e-9
# Added to each absolute residual, so that an exact fit still has a logarithm.
_LEAST_RESIDUAL = 1e-6
_SCATTER_SELECTIONS, _SCATTER_ITERATIONS = 2, 25
# The tails' median, logarithm of scale, weight and skew: where the search starts, and its bounds.
_TAILS_START = (0, 0, 0.4, 0)
_TAILS_BOUNDS = ((-5, 5), (-5, 5), (Tails.weight, 1.2), (-2, 2))


class _SparseFit(NamedTuple):
    """A linear fit that uses only some of the candidate terms."""

    chosen: list[int]
    """The indices of those terms."""
    coefficients: Floats

    def predict(self, columns: Floats) -> Floats:
        """The fitted values, from every candidate's values, which have shape (pipes, terms)."""
        return np.asarray(columns[:, self.chosen] @ self.coefficients)

    def polynomial(self, terms: list[Term]) -> Polynomial:
        """The fit as a polynomial, from the list of all the candidate terms."""
        chosen = tuple(terms[index] for index in self.chosen)
        return Polynomial(chosen, tuple(self.coefficients.tolist()))


def fit_trend(
    pipes: PipeArrays, log_bias: Floats, spans: Spans, has_constant_mean: bool = False
) -> Trend:
    """Fit the mean and the scatter in turn, weighting each pipe by the scatter found so far.

    The final scatter and the tails come from cross-validated errors: each pipe's is its error in a
    fit whose terms were chosen without it.

    Parameters
    ----------
    pipes : PipeArrays
        The solved pipes, with shape (pipes,).
    log_bias : numpy.ndarray
        ln(finite elements / formula) for each.
    spans : mapping of str to (float, float)
        The variables that the trend may use, with their ranges in the population.
    has_constant_mean : bool
        Whether only the scatter may vary with the pipe.

    Returns
    -------
    Trend
    """
    mean_terms, mean_columns = _candidates(pipes, spans, 0 if has_constant_mean else _MEAN_DEGREE)
    scatter_terms, scatter_columns = _candidates(pipes, spans, _SCATTER_DEGREE)
    scatter = np.ones(len(log_bias))
    for number in range(1, _PASSES + 1):
        design, target = mean_columns / scatter[:, None], log_bias / scatter
        mean_fit = _fit_mean(design, target)
        if number == _PASSES:
            errors = _cross_validated_errors(design, target) * scatter
        else:
            errors = log_bias - mean_fit.predict(mean_columns)
        scatter_fit = _fit_scatter(scatter_columns, errors)
        log_scatter = scatter_fit.predict(scatter_columns)
        span = float(np.quantile(log_scatter, _LEAST_SCATTER_QUANTILE)), float(log_scatter.max())
        scatter = np.exp(np.clip(log_scatter, *span))
    return Trend(
        dict(spans),
        mean_fit.polynomial(mean_terms),
        scatter_fit.polynomial(scatter_terms),
        span,
        fit_tails(errors / scatter),
    )


def _candidates(pipes: PipeArrays, spans: Spans, degree: int) -> tuple[list[Term], Floats]:
    """The terms up to a degree, with the constant first, and their values of shape (pipes, terms).

    A variable of the defect occurs only times the depth, so that it vanishes for an intact pipe.
    The side is ±1, so its square would add nothing.
    """
    values = {name: scaled(name, span, pipes) for name, span in spans.items()}
    columns: dict[Term, Floats] = {(): np.ones(pipes.shape)}
    for count in range(1, degree + 1):
        for term in combinations_with_replacement(spans, count):
            columns[term] = columns[term[:-1]] * values[term[-1]]
    terms = [
        term
        for term in columns
        if (DEPTH in term or not set(term) & set(OF_THE_DEFECT)) and term.count(SIDE) < 2
    ]
    return terms, np.array([columns[term] for term in terms]).T


def _fit_mean(design: Floats, target: Floats) -> _SparseFit:
    chosen = _select_terms(
        design, target, min(_MOST_MEAN_TERMS, len(target) // _POINTS_PER_MEAN_TERM)
    )
    coefficients, *_ = np.linalg.lstsq(design[:, chosen], target)
    return _SparseFit(chosen, np.asarray(coefficients, dtype=float))


def _cross_validated_errors(design: Floats, target: Floats) -> Floats:
    # The folds are random, since a rule on the index would be correlated with the Sobol sequence.
    fold, errors = np.random.default_rng(0).permutation(len(target)) % _FOLDS, target.copy()
    for left_out in (fold == number for number in range(_FOLDS)):
        chosen, coefficients = _fit_mean(design[~left_out], target[~left_out])
        errors[left_out] -= design[np.ix_(left_out, chosen)] @ coefficients
    return errors


def _select_terms(design: Floats, target: Floats, most: int) -> list[int]:
    """Forward selection among the columns of `design`, which has shape (pipes, terms).

    It starts from the first column, and adds the one that most reduces the sum of squared
    residuals, for as long as the extended Bayesian information criterion improves.
    """
    count, candidate_count = design.shape
    # Schwarz's penalty, and Chen and Chen's for the search among many candidates.
    penalty = np.log(count) + np.log(candidate_count)
    chosen, squared_norms = [0], np.einsum("ij,ij->j", design, design)
    # An orthonormal basis of the chosen columns, and each candidate's squared norm outside it.
    basis, remaining_norms = np.empty((count, 0)), squared_norms.copy()
    residual = target.copy()
    while len(chosen) < most:
        direction = design[:, chosen[-1]]
        for _ in range(2):  # A second pass of Gram-Schmidt removes the first one's rounding.
            direction = direction - basis @ (direction @ basis)
        direction /= np.linalg.norm(direction)
        basis = np.column_stack([basis, direction])
        residual = residual - direction * (direction @ residual)
        along_direction, along_residual = np.array([direction, residual]) @ design
        remaining_norms -= along_direction**2
        is_independent = remaining_norms > _COLLINEAR_SHARE * squared_norms
        reductions = along_residual**2 / np.where(is_independent, remaining_norms, np.inf)
        if reductions.max() <= -np.expm1(-penalty / count) * (residual @ residual):
            break
        chosen.append(int(np.argmax(reductions)))
    return chosen


def _fit_scatter(columns: Floats, residuals: Floats) -> _SparseFit:
    """Fit the logarithm of the mean absolute residual, by gamma regression with a log link.

    Absolute residuals are used because a few outliers would dominate their squares.
    """
    sizes = np.abs(residuals) + _LEAST_RESIDUAL
    most = min(_MOST_SCATTER_TERMS, len(sizes) // _POINTS_PER_SCATTER_TERM)
    # The offset keeps residuals that are nearly zero by chance from steering the first selection.
    working_response = np.log(sizes + 0.1 * np.median(sizes))
    for _ in range(_SCATTER_SELECTIONS):
        chosen = _select_terms(columns, working_response, most)
        pseudo_inverse = np.linalg.pinv(columns[:, chosen])
        coefficients = pseudo_inverse @ working_response
        # Fisher scoring, with half steps for stability.
        for _ in range(_SCATTER_ITERATIONS):
            log_scatter = columns[:, chosen] @ coefficients
            working_response = log_scatter + sizes / np.exp(log_scatter) - 1
            coefficients += (pseudo_inverse @ working_response - coefficients) / 2
    return _SparseFit(chosen, coefficients)


def fit_tails(residuals: Floats) -> Tails:
    """Fit Johnson's S_U to errors over their scatter, by penalized maximum likelihood.

    The penalty draws a small sample's fit slightly towards the normal distribution.
    """

    def tails(parameters: Floats) -> Tails:
        median, log_scale, weight, skew = parameters.tolist()
        return Tails(median, float(np.exp(log_scale)), weight, skew)

    def cost(parameters: Floats) -> float:
        trial = tails(parameters)
        scores = trial.normal_score(residuals)
        # The derivative of the residual by its normal score.
        slopes = trial.scale * np.cosh(trial.weight * scores + trial.skew) / np.cosh(trial.skew)
        penalty = 2 * trial.weight**2 + trial.skew**2 / 2
        return float(((scores**2 / 2 + np.log(slopes)).sum() + penalty) / len(scores))

    return tails(optimize.minimize(cost, _TAILS_START, bounds=_TAILS_BOUNDS, tol=1e-12).x)


def spans_of(design: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """The span of each variable of a trend, in a population with these settings.

    Parameters
    ----------
    design : mapping
        One failure mode's section of the settings, as plain data.

    Returns
    -------
    dict of str to (float, float)
        By the keys of `VARIABLES`. A variable that the population does not vary is left out.
    """
    ranges = design["ranges"]
    least, most = ranges["yield_strength_mpa"]
    spans = {
        "D/t": ranges["diameter_ratio"],
        "yield/E": (least / Pipe.youngs_modulus_mpa, most / Pipe.youngs_modulus_mpa),
        "ovality": ranges.get("ovality"),
        "n": ranges.get("hardening_exponent"),
        DEPTH: (0.0, ranges["depth_ratio"][1]),
        WIDTH: ranges["width_ratio"],
        LENGTH: ranges["length_ratio"],
        SIDE: (-1.0, 1.0) if design["internal_share"] else None,
        ANGLE: ranges.get("ovality_angle_deg"),
    }
    if "tensile_margin_mpa" in ranges:
        narrowest, widest = ranges["tensile_margin_mpa"]
        spans["tensile/yield"] = (1 + narrowest / most, 1 + widest / least)
    return {name: (span[0], span[1]) for name, span in spans.items() if span}
