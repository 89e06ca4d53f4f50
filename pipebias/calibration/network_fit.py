"""Least squares for the two networks of the calibrated model."""

import numpy as np
from scipy import linalg

from pipemodel.arrays import Floats
from semiempirical.calibrated import form
from semiempirical.calibrated.form import Features, Network

Networks = tuple[Network, Network]

_INTACT_UNITS = 6
_STEP = 1e-6


def fit_networks(
    pipes: Features,
    target: Floats,
    weights: Floats,
    *,
    units: int,
    decay: float,
    iterations: int,
    rng: np.random.Generator,
) -> Networks:
    """Levenberg-Marquardt on the normal equations, several times quicker here than SciPy's.

    `target` is ln(p / p_shell), and `decay` a ridge penalty on every number.
    """
    shapes = (
        (_INTACT_UNITS, form.PIPE_INPUTS + 1),
        (1, _INTACT_UNITS + form.PIPE_INPUTS + 1),
        (units, form.INPUTS + 1),
        (form.OUTPUTS, units + form.INPUTS + 1),
    )
    ends = np.cumsum([rows * columns for rows, columns in shapes])

    def networks(numbers: Floats) -> Networks:
        a, b, c, d = map(np.reshape, np.split(numbers, ends[:-1]), shapes)
        return Network(a, b), Network(c, d)

    def misfit(trial: Floats) -> tuple[Floats, float]:
        errors = weights * (form.log_correction(*networks(trial), pipes) - target)
        return errors, float(errors @ errors + decay * trial @ trial)

    numbers = rng.normal(0, 0.15, ends[-1])
    (errors, cost), damping = misfit(numbers), 10.0
    for _ in range(iterations):
        jacobian = _jacobian(*networks(numbers), pipes, weights)
        curvature = (jacobian @ jacobian.T).astype(float)
        slope = jacobian @ errors.astype(np.float32) + decay * numbers
        while damping < 1e6:
            try:
                factor = linalg.cho_factor(curvature + (damping + decay) * np.eye(len(numbers)))
            except linalg.LinAlgError:
                damping *= 4
                continue
            trial = numbers - linalg.cho_solve(factor, slope)
            trial_errors, trial_cost = misfit(trial)
            if trial_cost < cost:
                numbers, errors, cost, damping = trial, trial_errors, trial_cost, damping / 3
                break
            damping *= 4
    return networks(numbers)


def _jacobian(intact: Network, defect: Network, pipes: Features, weights: Floats) -> Floats:
    """Of the weighted `log_correction`: a row for each number, a column for each pipe.

    Single precision halves the time, and only steers the steps: the misfit judges them.
    """
    outputs = defect(pipes.inputs)
    parameters, sharpness = form.loss_parameters(outputs), outputs[-1]
    losses = form.loss(parameters, pipes.depth)
    nudged = parameters[:, None] + _STEP * np.eye(form.LOSS_PARAMETERS)[:, :, None, None]
    by_parameter = (form.loss(nudged, pipes.depth) - losses) / _STEP
    lost = form.blend(losses, sharpness, pipes.alignment)
    by_loss = form.blend(losses[:, None] + _STEP * np.eye(3)[:, :, None], sharpness, pipes.alignment)
    by_sharpness = form.blend(losses, sharpness + _STEP, pipes.alignment) - lost
    by_output = np.vstack((*(by_parameter * (by_loss - lost)), by_sharpness)) / _STEP
    return np.vstack(
        _backward(intact, pipes.inputs[: form.PIPE_INPUTS], weights[None])
        + _backward(defect, pipes.inputs, -weights * by_output)
    )


def _backward(network: Network, inputs: Floats, by_output: Floats) -> list[Floats]:
    units, count = network.units(inputs), len(network.hidden)
    by_hidden = (network.output[:, :count].T @ by_output) * (1 - units[:count] ** 2)
    return [
        (upstream[:, None].astype(np.float32) * below.astype(np.float32)).reshape(-1, len(below.T))
        for upstream, below in ((by_hidden, units[count:]), (by_output, units))
    ]
