"""Training `semiempirical.calibrated` on finite-element solves. It never sees a laboratory test."""

from typing import Any, NamedTuple

import numpy as np

from pipebias.calibration.network_fit import Hyperparameters, Networks, fit_networks
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.calibrated.features import Features, features
from semiempirical.calibrated.model import log_correction

FEWEST_SOLVES = 32
"""With fewer sampled pipes to train on, a bias model has no calibrated model."""

_FOLDS = 4
# The fold of the coarse solves, which are in every training set and are never predicted.
_NO_FOLD = -1
# From this many solves, the larger network does better on pipes that it has not seen.
_MANY_SOLVES = 3000
_SMALL = Hyperparameters(hidden_units=(8,), weight_decay=0.01, iterations=40)
_LARGE = Hyperparameters(hidden_units=(16, 16), weight_decay=0.004, iterations=70)


class CalibratedFit(NamedTuple):
    """A trained model, with the predictions from which its bias is fitted."""

    entry: dict[str, Any]
    """The `calibrated` entry of a bias model."""
    cross_validated_mpa: Floats
    """For each solve that is not coarse, the pressure by a fit that left that solve out."""


def fit_calibrated(
    pipes: PipeArrays, pressure: Floats, is_coarse: Mask, settings: WorkflowSettings
) -> CalibratedFit:
    """Train the model on all the solves, and cross-validate it on those of the usual mesh.

    Parameters
    ----------
    pipes : PipeArrays
        The solved pipes, with shape (solves,).
    pressure : numpy.ndarray
        Their collapse pressures in MPa, with shape (solves,).
    is_coarse : numpy.ndarray of bool
        Which were solved on the coarse mesh.
    settings : WorkflowSettings
        They give the seed, and the ranges that become the model's validity range.

    Returns
    -------
    CalibratedFit
    """
    ranges, seed = settings.collapse.ranges.model_dump(mode="json"), settings.seed
    ratios = features(pipes, ranges, is_coarse)
    target, weights = np.log(pressure) - ratios.log_shell_pressure, _weights(ratios)
    hyperparameters = _LARGE if len(target) >= _MANY_SOLVES else _SMALL

    def fit(used: Mask | slice) -> Networks:
        return fit_networks(ratios.select(used), target[used], weights[used], hyperparameters, seed)

    shuffled = np.random.default_rng(seed).permutation(len(target))
    fold = np.where(is_coarse, _NO_FOLD, shuffled % _FOLDS)
    cross_validated = np.zeros_like(target)
    for left_out in (fold == number for number in range(_FOLDS)):
        cross_validated[left_out] = log_correction(*fit(~left_out), ratios.select(left_out))
    networks = fit(slice(None))
    entry = {
        "ranges": ranges,
        "has_both_sides": bool(pipes.is_internal.any()),
        "intact": networks.intact.entry(),
        "defect": networks.defect.entry(),
    }
    return CalibratedFit(entry, np.exp(ratios.log_shell_pressure + cross_validated)[~is_coarse])


def _weights(pipes: Features) -> Floats:
    """Each residual's weight, which falls from 5 for an intact pipe as the defect grows.

    Large defects change their mode of collapse abruptly, and must not spoil the fit of small ones.
    """
    width, length = pipes.width_ratio, pipes.length_ratio
    extent = width / (width + 0.03) * length / (length + 0.5)
    size = -extent * np.log(pipes.ligament_ratio)
    return np.asarray(2 / (1 + 5 * size) + 3 / (1 + (size / 0.015) ** 2))
