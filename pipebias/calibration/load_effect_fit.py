"""Fitting a `LoadEffect` to the loaded twins. docs/theory/bias.md gives the equations."""

from math import prod
from typing import NamedTuple

import numpy as np
from scipy import optimize

from pipebias.bias_model.load_effect import NOISE, LoadEffect, least_usage, scatter_values
from pipebias.bias_model.load_variables import MEASURES, measures
from pipebias.bias_model.polynomial import Polynomial, Term, Values
from pipebias.bias_model.variables import Spans
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables, holds_no_pressure
from pipebias.calibration.load_terms import SCATTER_TERMS, TERMS
from pipebias.calibration.settings import LoadedSettings, SampledLoad
from pipebias.calibration.trend_fit import fit_tails
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.failure_modes import FailureMode

FEWEST_TWINS = 48
"""With fewer loaded solves to fit to, no bias covers a load."""

_FOLDS, _PASSES, _SCATTER_PASSES = 8, 5, 6
# The ridge's weight, on columns of unit root mean square. It shares a load's effect among the
# terms that could explain it.
_RIDGE = 10.0
# Added to the scatter in the weights of the mean, so that the many small loads do not drown the
# few large ones.
_WEIGHT_FLOOR = 0.03
# A pipe that fails alone at a share s of its loads has a usage of 1 / s², up to this.
_GREATEST_USAGE = 1.5


class Twins(NamedTuple):
    """The loaded solves that gave an answer. Each array has the shape (twins,)."""

    pipes: PipeArrays
    pressure_mpa: Floats
    """Zero if the pipe fails under its held loads alone."""
    ratio: Floats
    """That pressure over the unloaded twin's."""
    carried_share: Floats
    """The share of its held loads that the pipe carried."""

    def select(self, chosen: Mask) -> "Twins":
        """Some of the solves."""
        return Twins(self.pipes.select(chosen), *(each[chosen] for each in self[1:]))


def twins_of(evidence: SolveTables, *, held_out: bool) -> Twins:
    """The fitted or the held-out loaded solves, without any of which either twin has no answer."""
    table = evidence.loaded[evidence.loaded.held_out == held_out]
    pressure = np.where(holds_no_pressure(table), 0.0, table.fem_pressure_mpa.to_numpy(float))
    unloaded = evidence.population.set_index("id").fem_pressure_mpa.reindex(table.twin)
    per_cent = table.status.astype(str).str.extract(r"at ([\d.e+-]+) % of it")[0].to_numpy(float)
    twins = Twins(
        pipes_of(table), pressure, pressure / unloaded.to_numpy(float), np.fmin(per_cent / 100, 1)
    )
    return twins.select(~np.isnan(twins.ratio))


def load_spans(design: LoadedSettings) -> dict[str, tuple[float, float]]:
    """The range of each load that the twins carry, by its key in the settings."""
    return {key: each.range for key, each in design if isinstance(each, SampledLoad)}


def fit_load_effect(twins: Twins, mode: FailureMode, spans: Spans) -> LoadEffect:
    """Fit the ratio's median, and then its scatter and tails to cross-validated errors.

    Parameters
    ----------
    twins : Twins
        The solves. A pipe that its loads make stronger counts as unchanged.
    mode : FailureMode
        Theirs.
    spans : mapping of str to (float, float)
        From `load_spans`.

    Returns
    -------
    LoadEffect
    """
    count = len(twins.ratio)
    fold = np.random.default_rng(0).permutation(count) % _FOLDS
    values, thinning, usage = _measures(twins, mode), np.empty(count), np.empty(count)
    for left_out in (fold == number for number in range(_FOLDS)):
        fitted = _fit_median(twins.select(~left_out), mode)
        thinning[left_out], usage[left_out] = (each[left_out] for each in fitted.at(values))
    errors = _errors(twins, thinning, usage)
    # A pipe that fails alone, as was foreseen, tells nothing of the size of an error.
    is_telling = (twins.ratio > 0) | (usage < 1)
    columns = _columns(SCATTER_TERMS, values | scatter_values(thinning, usage))[is_telling]
    coefficients = _fit_scatter(columns, errors[is_telling])
    tails = fit_tails(-errors[is_telling] / (columns @ coefficients + NOISE))
    scatter = _polynomial(SCATTER_TERMS, coefficients)
    return LoadEffect(mode, spans, *_fit_median(twins, mode), scatter, tails, count)


class _Median(NamedTuple):
    thinning: Polynomial
    usage: Polynomial

    def at(self, values: Values) -> tuple[Floats, Floats]:
        usage = least_usage(self.usage(values), values)
        return np.broadcast_to(self.thinning(values), usage.shape), usage


def _fit_median(twins: Twins, mode: FailureMode) -> _Median:
    """By Gauss-Newton steps in the thinning, with each solve weighted by the scatter so far."""
    terms, values = TERMS[mode], _measures(twins, mode)
    of_thinning, of_usage = _columns(terms.thinning, values), _columns(terms.usage, values)
    thinning = usage = scatter = np.zeros(len(twins.ratio))
    for _ in range(_PASSES):
        slope = 2 * np.minimum(twins.ratio, 1) ** 2 * np.exp(2 * thinning)
        is_telling = (twins.ratio > 0) | (usage < _GREATEST_USAGE)
        coefficients = _ridge(
            np.column_stack((slope[:, None] * of_thinning, of_usage)),
            _errors(twins, thinning, usage) + usage + slope * thinning,
            is_telling / (scatter + _WEIGHT_FLOOR),
        )
        first, second = np.split(coefficients, [len(terms.thinning)])
        thinning, usage = of_thinning @ first, of_usage @ second
        columns = _columns(SCATTER_TERMS, values | scatter_values(thinning, usage))
        errors = _errors(twins, thinning, usage)
        scatter = columns @ _fit_scatter(columns[is_telling], errors[is_telling])
    return _Median(_polynomial(terms.thinning, first), _polynomial(terms.usage, second))


def _errors(twins: Twins, thinning: Floats, usage: Floats) -> Floats:
    """The solved less the fitted usage. Of a pipe that fails alone, only a shortfall counts."""
    solved = 1 - np.minimum(twins.ratio, 1) ** 2 * np.exp(2 * thinning)
    at_least = 1 / np.maximum(twins.carried_share**2, 1 / _GREATEST_USAGE)
    return np.where(twins.ratio > 0, solved - usage, np.maximum(at_least - usage, 0))


def _ridge(design: Floats, target: Floats, weights: Floats) -> Floats:
    """Weighted ridge regression, with no coefficient negative."""
    sizes = np.sqrt(np.mean(design**2, axis=0))
    sizes[sizes == 0] = 1
    count = design.shape[1]
    matrix = np.vstack((weights[:, None] * design / sizes, _RIDGE * np.eye(count)))
    found, _ = optimize.nnls(matrix, np.append(weights * target, np.zeros(count)))
    return np.asarray(found / sizes)


def _fit_scatter(columns: Floats, errors: Floats) -> Floats:
    """The mean absolute error, by gamma regression with no coefficient negative."""
    coefficients = np.full(columns.shape[1], 0.05)
    for number in range(_SCATTER_PASSES):
        scatter = columns @ coefficients + NOISE
        found, _ = optimize.nnls(columns / scatter[:, None], np.abs(errors) / scatter)
        # Half steps, since whole ones can swing between two sets of terms.
        coefficients = (coefficients + found) / 2 if number else found
    return coefficients


def _measures(twins: Twins, mode: FailureMode) -> dict[str, Floats]:
    found = measures(twins.pipes, mode, set(MEASURES))
    return {name: np.broadcast_to(each, twins.ratio.shape) for name, each in found.items()}


def _columns(terms: list[Term], values: Values) -> Floats:
    """The terms' values, of shape (twins, terms)."""
    return np.column_stack([prod(values[name] for name in term) for term in terms])


def _polynomial(terms: list[Term], coefficients: Floats) -> Polynomial:
    used = np.flatnonzero(coefficients).tolist()
    return Polynomial(tuple(terms[index] for index in used), tuple(coefficients[used].tolist()))
