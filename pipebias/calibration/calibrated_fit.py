"""Fitting the numbers of `semiempirical.calibrated` to solves. It never sees a laboratory test.

A network this large would swing between the solves, so it is also fitted to kriging between them.
"""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import linalg

from pipebias.calibration import kriging
from pipebias.calibration.population import unsolved_pipes
from pipebias.calibration.settings import Settings
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import calibrated as form
from semiempirical.calibrated import Network

FEWEST_SOLVES = 32

_FOLDS = 5
_KRIGED_PER_SOLVE, _MOST_KRIGED = 6, 6000
_INTACT_UNITS, _DEFECT_UNITS = 6, 24
_SHAPES = (
    (_INTACT_UNITS, form.PIPE_INPUTS + 1),
    (1, _INTACT_UNITS + form.PIPE_INPUTS + 1),
    (_DEFECT_UNITS, form.INPUTS + 1),
    (form.LOSS_PARAMETERS, _DEFECT_UNITS + form.INPUTS + 1),
)
_ENDS = np.cumsum([rows * columns for rows, columns in _SHAPES])
# Ridge penalty on every number, against squared errors of ln p.
_DECAY = 3e-4
_ITERATIONS = 80


def fit_calibrated(
    pipes: PipeArrays, pressure: Floats, settings: Settings
) -> tuple[dict[str, Any], Floats]:
    """The model's entry, and each pipe's pressure as predicted by a fit that left it out."""
    ranges, seed = settings.collapse.ranges.model_dump(mode="json"), settings.seed
    base, inputs, depth = form.features(pipes, ranges)
    target = np.log(pressure) - base
    others = unsolved_pipes(settings, min(_KRIGED_PER_SOLVE * len(base), _MOST_KRIGED))
    _, other_inputs, other_depth = form.features(others, ranges)
    among, between = kriging.covariances(pipes, others, ranges)

    def fit(used: Any) -> tuple[Network, Network]:
        kriged = kriging.interpolate(among[used][:, used], between[:, used], target[used])
        return _train(
            np.hstack((inputs[:, used], other_inputs)),
            np.append(depth[used], other_depth),
            np.append(target[used], kriged),
            seed,
        )

    fold, unseen = np.random.default_rng(seed).permutation(len(base)) % _FOLDS, np.empty_like(base)
    for out in (fold == number for number in range(_FOLDS)):
        unseen[out] = form.log_correction(*fit(~out), inputs[:, out], depth[out])
    entry: dict[str, Any] = {"ranges": ranges}
    for name, network in zip(("intact", "defect"), fit(slice(None)), strict=True):
        entry[name] = {layer: matrix.tolist() for layer, matrix in asdict(network).items()}
    return entry, np.exp(base + unseen)


def _networks(numbers: Floats) -> tuple[Network, Network]:
    a, b, c, d = map(np.reshape, np.split(numbers, _ENDS[:-1]), _SHAPES)
    return Network(a, b), Network(c, d)


def _train(inputs: Floats, depth: Floats, target: Floats, seed: int) -> tuple[Network, Network]:
    """Levenberg-Marquardt on the normal equations, several times quicker here than SciPy's."""
    numbers = np.random.default_rng(seed).normal(0, 0.15, _ENDS[-1])
    # Deep defects change mode abruptly, and must not spoil the fit of the shallow ones.
    weights = 1 / np.hypot(1, depth**2)

    def misfit(trial: Floats) -> tuple[Floats, float]:
        errors = weights * (form.log_correction(*_networks(trial), inputs, depth) - target)
        return errors, float(errors @ errors + _DECAY * trial @ trial)

    (errors, cost), damping = misfit(numbers), 10.0
    for _ in range(_ITERATIONS):
        jacobian = _jacobian(*_networks(numbers), inputs, depth, weights)
        curvature, slope = jacobian @ jacobian.T, jacobian @ errors + _DECAY * numbers
        while damping < 1e6:
            factor = linalg.cho_factor(curvature + (damping + _DECAY) * np.eye(len(numbers)))
            trial = numbers - linalg.cho_solve(factor, slope)
            trial_errors, trial_cost = misfit(trial)
            if trial_cost < cost:
                numbers, errors, cost, damping = trial, trial_errors, trial_cost, damping / 3
                break
            damping *= 4
    return _networks(numbers)


def _jacobian(
    intact: Network, defect: Network, inputs: Floats, depth: Floats, weights: Floats
) -> Floats:
    """Of the weighted `log_correction`: a row for each number, a column for each pipe."""
    parameters, step = defect(inputs), 1e-6
    nudged = parameters[:, None] + step * np.eye(form.LOSS_PARAMETERS)[:, :, None]
    by_parameter = (form.loss(parameters, depth) - form.loss(nudged, depth)) / step
    return np.vstack(
        _backward(intact, inputs[: form.PIPE_INPUTS], weights[None])
        + _backward(defect, inputs, weights * by_parameter)
    )


def _backward(network: Network, inputs: Floats, by_output: Floats) -> list[Floats]:
    units, count = network.units(inputs), len(network.hidden)
    by_hidden = (network.output[:, :count].T @ by_output) * (1 - units[:count] ** 2)
    return [
        (upstream[:, None] * layer_inputs).reshape(-1, inputs.shape[1])
        for upstream, layer_inputs in ((by_hidden, units[count:]), (by_output, units))
    ]
