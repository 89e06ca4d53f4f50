"""Least squares for the two networks of the calibrated model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from pipemodel.arrays import Floats
from semiempirical.calibrated.features import PIPE_INPUTS, Features
from semiempirical.calibrated.mechanics import OUTPUTS, loss
from semiempirical.calibrated.model import log_correction
from semiempirical.calibrated.network import Network

Networks = tuple[Network, Network]

_INTACT_UNITS, _INTACT_DECAY = (5,), 1e-4
_STEP = 1e-6
# Past these, an error counts by its size and not its square. Where collapse changes its mode
# abruptly, the fit thus keeps to the weaker side.
_SAFE_OUTLIER, _UNSAFE_OUTLIER = 0.03, 0.1


@dataclass(frozen=True)
class Schedule:
    units: tuple[int, ...]
    """In each hidden layer of the defect's network."""
    decay: float
    """A ridge penalty on its numbers, against the weighted squared errors."""
    iterations: int


def fit_networks(
    pipes: Features, target: Floats, weights: Floats, schedule: Schedule, seed: int
) -> Networks:
    """Levenberg-Marquardt on the normal equations, several times quicker here than SciPy's."""
    shapes = [
        *_shapes(PIPE_INPUTS, _INTACT_UNITS, 1),
        *_shapes(len(pipes.inputs), schedule.units, OUTPUTS),
    ]
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    decay = np.where(np.arange(ends[-1]) < ends[1], _INTACT_DECAY, schedule.decay)

    def networks(numbers: Floats) -> Networks:
        layers = tuple(map(np.reshape, np.split(numbers, ends[:-1]), shapes))
        return Network(layers[:2]), Network(layers[2:])

    def misfit(trial: Floats) -> tuple[Floats, float]:
        with np.errstate(all="ignore"):  # A step too far costs NaN, and is refused.
            errors = weights * (log_correction(*networks(trial), pipes) - target)
        costs = 2 * errors**2 / (1 + _excess(errors))
        return errors, float(costs.sum() + decay @ trial**2)

    numbers = np.random.default_rng(seed).normal(0, 0.3, ends[-1])
    numbers[ends[0] : ends[1]] *= 0.1
    numbers[ends[-2] :] *= 0.2
    (errors, cost), damping = misfit(numbers), 3.0
    # Single precision halves the time, and only steers the steps: the misfit judges them.
    jacobian = np.empty((len(numbers), len(target)), np.float32)
    for _ in range(schedule.iterations):
        heed = _excess(errors) ** -0.5
        for (by_unit, feed), end in zip(
            _slopes(*networks(numbers), pipes, heed * weights), ends, strict=True
        ):
            rows = jacobian[end - len(by_unit) * len(feed) : end].reshape(-1, *feed.shape)
            np.multiply(by_unit.astype(np.float32)[:, None], feed.astype(np.float32), out=rows)
        curvature = (jacobian @ jacobian.T).astype(float)
        slope = jacobian @ (heed * errors).astype(np.float32) + decay * numbers
        while damping < 1e6:
            trial = numbers - _solve(curvature + np.diag(decay + damping), slope)
            trial_errors, trial_cost = misfit(trial)
            if trial_cost < cost:
                numbers, errors, cost, damping = trial, trial_errors, trial_cost, damping / 3
                break
            damping *= 3
    return networks(numbers)


def _excess(errors: Floats) -> Floats:
    """1 for a small error, and for a large one its multiple of the outlier's size."""
    return np.asarray(np.hypot(1, errors / np.where(errors > 0, _UNSAFE_OUTLIER, _SAFE_OUTLIER)))


def _shapes(inputs: int, units: tuple[int, ...], outputs: int) -> list[tuple[int, int]]:
    sizes = zip((*units, outputs), (0, *units), strict=True)
    return [(rows, before + inputs + 1) for rows, before in sizes]


def _solve(matrix: Floats, vector: Floats) -> Floats:
    """No step, if rounding has left the matrix indefinite: more damping then mends it."""
    try:
        return np.asarray(linalg.cho_solve(linalg.cho_factor(matrix), vector))
    except linalg.LinAlgError:
        return np.zeros_like(vector)


def _slopes(
    intact: Network, defect: Network, pipes: Features, weights: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """For each layer, the weighted `log_correction`'s slope by its units, and what it acts on."""
    outputs = defect(pipes.inputs)
    lost, nudges = loss(outputs, pipes), _STEP * np.eye(OUTPUTS)[:, :, None]
    by_output = np.array([lost - loss(outputs + nudge, pipes) for nudge in nudges]) / _STEP
    yield from _backward(intact, pipes.inputs[:PIPE_INPUTS], weights[None])
    yield from _backward(defect, pipes.inputs, weights * by_output)


def _backward(network: Network, inputs: Floats, by_output: Floats) -> list[tuple[Floats, Floats]]:
    feeds, slopes = network.feeds(inputs), [by_output]
    for layer, feed in zip(network.layers[:0:-1], feeds[:0:-1], strict=True):
        count = len(feed) - len(feeds[0])
        slopes.insert(0, (layer[:, :count].T @ slopes[0]) * (1 - feed[:count] ** 2) ** 1.5)
    return list(zip(slopes, feeds, strict=True))
