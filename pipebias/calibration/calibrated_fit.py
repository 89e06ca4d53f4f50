"""Fitting the numbers of `semiempirical.calibrated` to solves. It never sees a laboratory test."""

from typing import Any

import numpy as np

from pipebias.calibration.network_fit import Networks, Schedule, fit_networks
from pipebias.calibration.settings import Settings
from pipemodel.arrays import Floats, Mask, PipeArrays
from semiempirical.calibrated.features import Features, features
from semiempirical.calibrated.model import log_correction

FEWEST_SOLVES = 32

_FOLDS = 4
# From so many solves, the larger network does better on pipes that it has not seen.
_MANY_SOLVES = 3000
_SMALL, _LARGE = Schedule((8,), 0.01, 40), Schedule((16, 16), 0.004, 70)


def fit_calibrated(
    pipes: PipeArrays, pressure: Floats, is_coarse: Mask, settings: Settings
) -> tuple[dict[str, Any], Floats]:
    """The model's entry, and the pressures, but for the coarse, by fits that left them out."""
    ranges, seed = settings.collapse.ranges.model_dump(mode="json"), settings.seed
    read = features(pipes, ranges, is_coarse)
    target, weights = np.log(pressure) - read.log_shell, _weights(read)
    schedule = _LARGE if len(target) >= _MANY_SOLVES else _SMALL

    def fit(used: Any) -> Networks:
        return fit_networks(read.select(used), target[used], weights[used], schedule, seed)

    fold = np.where(is_coarse, -1, np.random.default_rng(seed).permutation(len(target)) % _FOLDS)
    unseen = np.zeros_like(target)
    for out in (fold == number for number in range(_FOLDS)):
        unseen[out] = log_correction(*fit(~out), read.select(out))
    intact, defect = fit(slice(None))
    entry = {
        "ranges": ranges,
        "has_both_sides": bool(pipes.is_internal.any()),
        "intact": intact.entry(),
        "defect": defect.entry(),
    }
    return entry, np.exp(read.log_shell + unseen)[~is_coarse]


def _weights(pipes: Features) -> Floats:
    """Large defects change mode abruptly, and must not spoil the fit of the small ones."""
    extent = pipes.width / (pipes.width + 0.03) * pipes.length / (pipes.length + 0.5)
    size = -extent * np.log(pipes.left)
    return np.asarray(2 / (1 + 5 * size) + 3 / (1 + (size / 0.015) ** 2))
