"""Choosing and fitting a `Trend`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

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
_ROUNDING = 1e-6
_FOLDS = 8


def fit_trend(pipes: PipeArrays, log_bias: Floats, spans: Spans, is_level: bool = False) -> Trend:
    """The mean and the scatter in turn, each pipe weighed by the scatter found so far.

    The scatter and the tails are those of each pipe's error in a fit whose terms were chosen
    without it. With `is_level`, the mean is a constant.
    """
    terms, columns = _candidates(pipes, spans, 0 if is_level else _MEAN_DEGREE)
    scatter_terms, scatter_columns = _candidates(pipes, spans, _SCATTER_DEGREE)
    scatter = np.ones(len(log_bias))
    for is_last in (False, False, True):
        design, target = columns / scatter[:, None], log_bias / scatter
        chosen, coefficients = _fit_mean(design, target)
        if is_last:
            errors = _unseen_errors(design, target) * scatter
        else:
            errors = log_bias - columns[:, chosen] @ coefficients
        kept, growths = _fit_scatter(scatter_columns, errors)
        logs = scatter_columns[:, kept] @ growths
        span = float(np.quantile(logs, _LEAST_SCATTER_QUANTILE)), float(logs.max())
        scatter = np.exp(np.clip(logs, *span))
    return Trend(
        dict(spans),
        Polynomial(tuple(terms[index] for index in chosen), tuple(coefficients.tolist())),
        Polynomial(tuple(scatter_terms[index] for index in kept), tuple(growths.tolist())),
        span,
        fit_tails(errors / scatter),
    )


def _candidates(pipes: PipeArrays, spans: Spans, degree: int) -> tuple[list[Term], Floats]:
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


def _fit_mean(design: Floats, target: Floats) -> tuple[list[int], Floats]:
    chosen = _select(design, target, min(_MOST_MEAN_TERMS, len(target) // _POINTS_PER_MEAN_TERM))
    return chosen, np.asarray(np.linalg.lstsq(design[:, chosen], target)[0], dtype=float)


def _unseen_errors(design: Floats, target: Floats) -> Floats:
    # At random, since a rule on the index would follow the pattern of the population's sequence.
    fold, errors = np.random.default_rng(0).permutation(len(target)) % _FOLDS, target.copy()
    for out in (fold == number for number in range(_FOLDS)):
        chosen, coefficients = _fit_mean(design[~out], target[~out])
        errors[out] -= design[np.ix_(out, chosen)] @ coefficients
    return errors


def _select(design: Floats, target: Floats, most: int) -> list[int]:
    """Add the column that helps most for as long as Schwarz's criterion improves."""
    count = len(target)
    # Penalized for the search among many candidates too (Chen and Chen's extended criterion).
    price = np.log(count) + np.log(design.shape[1])
    chosen, sizes = [0], np.einsum("ij,ij->j", design, design)
    basis, lengths, residual = np.empty((count, 0)), sizes.copy(), target.copy()
    while len(chosen) < most:
        novel = design[:, chosen[-1]]
        for _ in range(2):
            novel = novel - basis @ (novel @ basis)
        novel /= np.linalg.norm(novel)
        basis, residual = np.column_stack([basis, novel]), residual - novel * (novel @ residual)
        along, overlap = np.array([novel, residual]) @ design
        lengths -= along**2
        gains = overlap**2 / np.where(lengths > 1e-9 * sizes, lengths, np.inf)
        if gains.max() <= -np.expm1(-price / count) * (residual @ residual):
            break
        chosen.append(int(np.argmax(gains)))
    return chosen


def _fit_scatter(columns: Floats, residuals: Floats) -> tuple[list[int], Floats]:
    """ln of the mean absolute residual, by gamma regression, which outliers cannot rule."""
    sizes = np.abs(residuals) + _ROUNDING
    most = min(_MOST_SCATTER_TERMS, len(sizes) // _POINTS_PER_SCATTER_TERM)
    working = np.log(sizes + 0.1 * np.median(sizes))
    for _ in range(2):
        chosen = _select(columns, working, most)
        solver = np.linalg.pinv(columns[:, chosen])
        coefficients = solver @ working
        for _ in range(25):
            logs = columns[:, chosen] @ coefficients
            working = logs + sizes / np.exp(logs) - 1
            coefficients += (solver @ working - coefficients) / 2
    return chosen, coefficients


def fit_tails(residuals: Floats) -> Tails:
    """By maximum likelihood, with a slight pull to the normal for small samples."""

    def tails(numbers: Floats) -> Tails:
        found = Tails(*numbers.tolist())
        return replace(found, scale=float(np.exp(found.scale)))

    def cost(numbers: Floats) -> float:
        trial = tails(numbers)
        scores = trial.normal_score(residuals)
        slopes = trial.scale * np.cosh(trial.weight * scores + trial.skew) / np.cosh(trial.skew)
        pull = 2 * trial.weight**2 + trial.skew**2 / 2
        return float(((scores**2 / 2 + np.log(slopes)).sum() + pull) / len(scores))

    bounds = ((-5, 5), (-5, 5), (Tails.weight, 1.2), (-2, 2))
    return tails(optimize.minimize(cost, [0, 0, 0.4, 0], bounds=bounds, tol=1e-12).x)


def spans_of(design: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """The span of each variable in a population with these settings."""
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
