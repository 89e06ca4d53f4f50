"""Robust least squares for the two networks of the calibrated model.

The order of the floating-point operations matters here: the fit is iterative, and a change in
rounding leads it to other weights.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pipemodel.arrays import Floats
from semiempirical.calibrated.features import PIPE_INPUTS, Features
from semiempirical.calibrated.mechanics import OUTPUTS, loss
from semiempirical.calibrated.model import log_correction
from semiempirical.calibrated.network import Network

_INTACT_HIDDEN_UNITS = (5,)
_INTACT_WEIGHT_DECAY = 1e-4
_FINITE_DIFFERENCE_STEP = 1e-6
# Past these sizes, a weighted residual costs in proportion to its size and not to its square. The
# size is larger for a prediction that is too high, so that the fit keeps to the weaker side where
# collapse changes its mode abruptly.
_SAFE_OUTLIER, _UNSAFE_OUTLIER = 0.03, 0.1
# The initial weights are normal. Those of the output layers are shrunk, so that the fit starts
# near the rough constants of the mechanisms.
_INITIAL_DEVIATION = 0.3
_INTACT_OUTPUT_SHRINKAGE, _DEFECT_OUTPUT_SHRINKAGE = 0.1, 0.2
_INITIAL_DAMPING, _DAMPING_FACTOR, _MOST_DAMPING = 3.0, 3, 1e6


class Networks(NamedTuple):
    """The network that corrects the intact pipe's pressure, and the one that tunes the loss."""

    intact: Network
    defect: Network


@dataclass(frozen=True)
class Hyperparameters:
    """The size of the defect's network, and how it is trained."""

    hidden_units: tuple[int, ...]
    """The number of units in each hidden layer."""
    weight_decay: float
    """The ridge penalty on its squared weights, beside the weighted squared residuals."""
    iterations: int


class _LayerDerivative(NamedTuple):
    """The derivative by a layer's weight (i, j) is `by_sum[i] * layer_input[j]`, for each pipe."""

    by_sum: Floats
    """The derivative by each unit's weighted sum, with shape (units, pipes)."""
    layer_input: Floats
    """Of shape (the layer's columns, pipes)."""


def fit_networks(
    pipes: Features, target: Floats, weights: Floats, hyperparameters: Hyperparameters, seed: int
) -> Networks:
    """Fit `log_correction` to a target, with a pseudo-Huber loss and weight decay.

    The method is Levenberg-Marquardt on the normal equations, with the residuals reweighted at
    each iteration. It is several times quicker here than SciPy's least squares.

    Parameters
    ----------
    pipes : Features
        The training pipes.
    target : numpy.ndarray
        ln(solved pressure / Shell's pressure), with shape (pipes,).
    weights : numpy.ndarray
        What multiplies each pipe's residual, with shape (pipes,).
    hyperparameters : Hyperparameters
        Those of the defect's network. The fit always runs for their number of iterations.
    seed : int
        Of the initial weights.

    Returns
    -------
    Networks
    """
    shapes = [
        *_layer_shapes(PIPE_INPUTS, _INTACT_HIDDEN_UNITS, 1),
        *_layer_shapes(len(pipes.inputs), hyperparameters.hidden_units, OUTPUTS),
    ]
    # The vector of parameters holds the intact network's layers, and then the defect's.
    intact_layers = len(_INTACT_HIDDEN_UNITS) + 1
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    is_intact = np.arange(ends[-1]) < ends[intact_layers - 1]
    decay = np.where(is_intact, _INTACT_WEIGHT_DECAY, hyperparameters.weight_decay)

    def networks(parameters: Floats) -> Networks:
        layers = tuple(map(np.reshape, np.split(parameters, ends[:-1]), shapes))
        return Networks(Network(layers[:intact_layers]), Network(layers[intact_layers:]))

    def residuals_and_cost(trial: Floats) -> tuple[Floats, float]:
        with np.errstate(all="ignore"):  # Too long a step gives a cost of NaN, and is refused.
            residuals = weights * (log_correction(*networks(trial), pipes) - target)
        costs = 2 * residuals**2 / (1 + _outlier_ratio(residuals))
        return residuals, float(costs.sum() + decay @ trial**2)

    parameters = np.random.default_rng(seed).normal(0, _INITIAL_DEVIATION, ends[-1])
    parameters[ends[intact_layers - 2] : ends[intact_layers - 1]] *= _INTACT_OUTPUT_SHRINKAGE
    parameters[ends[-2] :] *= _DEFECT_OUTPUT_SHRINKAGE
    residuals, cost = residuals_and_cost(parameters)
    damping = _INITIAL_DAMPING
    # Shape (parameters, pipes). Single precision halves the time. It affects only the direction
    # of a step, which is accepted or refused by its cost in double precision.
    jacobian = np.empty((len(parameters), len(target)), np.float32)
    for _ in range(hyperparameters.iterations):
        robust_weights = _outlier_ratio(residuals) ** -0.5
        derivatives = _derivatives(networks(parameters), pipes, robust_weights * weights)
        for (by_sum, layer_input), end in zip(derivatives, ends, strict=True):
            start = end - len(by_sum) * len(layer_input)
            np.multiply(
                by_sum.astype(np.float32)[:, None],
                layer_input.astype(np.float32),
                out=jacobian[start:end].reshape(-1, *layer_input.shape),
            )
        normal_matrix = (jacobian @ jacobian.T).astype(float)
        gradient = jacobian @ (robust_weights * residuals).astype(np.float32) + decay * parameters
        while damping < _MOST_DAMPING:
            trial = parameters - _solve(normal_matrix + np.diag(decay + damping), gradient)
            trial_residuals, trial_cost = residuals_and_cost(trial)
            if trial_cost < cost:
                parameters, residuals, cost = trial, trial_residuals, trial_cost
                damping /= _DAMPING_FACTOR
                break
            damping *= _DAMPING_FACTOR
    return networks(parameters)


def _outlier_ratio(residuals: Floats) -> Floats:
    """√(1 + (r / δ)²), which is 1 for a small residual r, and r / δ far past the outlier size δ."""
    outlier_size = np.where(residuals > 0, _UNSAFE_OUTLIER, _SAFE_OUTLIER)
    return np.asarray(np.hypot(1, residuals / outlier_size))


def _layer_shapes(inputs: int, hidden: tuple[int, ...], outputs: int) -> list[tuple[int, int]]:
    """The shape of each of `Network.layers`."""
    sizes = zip((*hidden, outputs), (0, *hidden), strict=True)
    return [(units, previous_units + inputs + 1) for units, previous_units in sizes]


def _solve(matrix: Floats, vector: Floats) -> Floats:
    """Solve by Cholesky's method.

    If rounding has left the matrix indefinite, the step is zero. The caller then refuses it, and
    raises the damping.
    """
    try:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix), vector))
    except linalg.LinAlgError:
        return np.zeros_like(vector)


def _derivatives(
    networks: Networks, pipes: Features, weights: Floats
) -> Iterator[_LayerDerivative]:
    """The derivatives of the weighted `log_correction`, for each layer of both networks."""
    outputs = networks.defect(pipes.inputs)
    base_loss = loss(outputs, pipes)
    # The mechanisms are differentiated by forward differences, one output at a time.
    steps = _FINITE_DIFFERENCE_STEP * np.eye(OUTPUTS)[:, :, None]
    differences = np.array([base_loss - loss(outputs + step, pipes) for step in steps])
    by_output = differences / _FINITE_DIFFERENCE_STEP
    yield from _backpropagate(networks.intact, pipes.inputs[:PIPE_INPUTS], weights[None])
    yield from _backpropagate(networks.defect, pipes.inputs, weights * by_output)


def _backpropagate(network: Network, inputs: Floats, by_output: Floats) -> list[_LayerDerivative]:
    """Each layer's derivatives, from those by the outputs, which have shape (outputs, pipes)."""
    layer_inputs, by_sums = network.layer_inputs(inputs), [by_output]
    for layer, layer_input in zip(network.layers[:0:-1], layer_inputs[:0:-1], strict=True):
        previous_units = len(layer_input) - len(layer_inputs[0])
        # The activation a = x / √(1 + x²) has the derivative (1 - a²)^1.5.
        activation_slope = (1 - layer_input[:previous_units] ** 2) ** 1.5
        by_sums.insert(0, (layer[:, :previous_units].T @ by_sums[0]) * activation_slope)
    return [_LayerDerivative(*pair) for pair in zip(by_sums, layer_inputs, strict=True)]
