"""Fitting the numbers of `semiempirical.calibrated` to solves. It never sees a laboratory test."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import linalg, special

from pipemodel.arrays import Floats, PipeArrays
from semiempirical import calibrated as form
from semiempirical.calibrated import Network, Ranges

FEWEST_SOLVES = 32
FOLDS = 5

_INTACT_UNITS, _DEFECT_UNITS = 5, 14
_SHAPES = (
    (_INTACT_UNITS, form.PIPE_INPUTS + 1),
    (1, _INTACT_UNITS + 1),
    (_DEFECT_UNITS, form.INPUTS + 1),
    (form.RAMPS, _DEFECT_UNITS + 1),
)
_ENDS = np.cumsum([rows * columns for rows, columns in _SHAPES])
# Ridge penalty on every number, against squared errors of ln p.
_DECAY = 2e-4
_ITERATIONS = 120
# Starting every ramp small keeps the first steps sane.
_FIRST_RAMP_BIAS = -2.0


def fit_calibrated(
    pipes: PipeArrays, pressure: Floats, ranges: Ranges, seed: int
) -> tuple[dict[str, Any], Floats]:
    """The model's entry, and each pipe's pressure as predicted by a fit that left it out."""
    base, inputs, depth = form.features(pipes, ranges)
    target, fold = (
        np.log(pressure) - base,
        np.random.default_rng(seed).permutation(len(base)) % FOLDS,
    )
    unseen = np.empty_like(target)
    for left_out in (fold == number for number in range(FOLDS)):
        networks = _train(inputs[:, ~left_out], depth[~left_out], target[~left_out], seed)
        unseen[left_out] = form.log_correction(*networks, inputs[:, left_out], depth[left_out])
    entry: dict[str, Any] = {"ranges": dict(ranges)}
    for name, network in zip(
        ("intact", "defect"), _train(inputs, depth, target, seed), strict=True
    ):
        entry[name] = {layer: matrix.tolist() for layer, matrix in asdict(network).items()}
    return entry, np.exp(base + unseen)


def _networks(numbers: Floats) -> tuple[Network, Network]:
    a, b, c, d = map(np.reshape, np.split(numbers, _ENDS[:-1]), _SHAPES)
    return Network(a, b), Network(c, d)


def _train(inputs: Floats, depth: Floats, target: Floats, seed: int) -> tuple[Network, Network]:
    """Levenberg-Marquardt on the normal equations, several times quicker here than SciPy's."""
    rest = np.zeros(_ENDS[-1])
    _networks(rest)[1].output[:, -1] = _FIRST_RAMP_BIAS
    numbers = rest + np.random.default_rng(seed).normal(0, 0.3, len(rest))

    def misfit(trial: Floats) -> tuple[Floats, float]:
        errors = form.log_correction(*_networks(trial), inputs, depth) - target
        return errors, float(errors @ errors + _DECAY * (trial - rest) @ (trial - rest))

    (errors, cost), damping = misfit(numbers), 10.0
    for _ in range(_ITERATIONS):
        jacobian = _jacobian(*_networks(numbers), inputs, depth)
        curvature, slope = jacobian @ jacobian.T, jacobian @ errors + _DECAY * (numbers - rest)
        while damping < 1e6:
            factor = linalg.cho_factor(curvature + (damping + _DECAY) * np.eye(len(rest)))
            trial = numbers - linalg.cho_solve(factor, slope)
            trial_errors, trial_cost = misfit(trial)
            if trial_cost < cost:
                numbers, errors, cost, damping = trial, trial_errors, trial_cost, damping / 3
                break
            damping *= 4
    return _networks(numbers)


def _jacobian(intact: Network, defect: Network, inputs: Floats, depth: Floats) -> Floats:
    """Of `log_correction`: a row for each number, a column for each pipe."""
    by_ramp = -special.expit(defect(inputs)) * form.ramps(depth)
    return np.vstack(
        _backward(intact, inputs[: form.PIPE_INPUTS], np.ones((1, len(depth))))
        + _backward(defect, inputs, by_ramp)
    )


def _backward(network: Network, inputs: Floats, by_output: Floats) -> list[Floats]:
    hidden, ones = network.activations(inputs), np.ones(inputs.shape[1])
    by_hidden = (network.output[:, :-1].T @ by_output) * (1 - hidden**2)
    return [
        (upstream[:, None] * np.vstack((layer_inputs, ones))).reshape(-1, len(ones))
        for upstream, layer_inputs in ((by_hidden, inputs), (by_output, hidden))
    ]
