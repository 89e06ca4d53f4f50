"""Fitting the line's model to the counts of old and new readings, with weak priors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from pipebias.matching.rates.population import NAMES, SCATTERS, SLOPES, Group, Population
from pipebias.matching.rates.tools import Tool
from pipemodel.arrays import Floats

_USUAL_RATE_MM_PER_YEAR = 0.15
_USUAL_ERROR = 6.0
_STEPS, _SETTLED = 40, 0.02


@dataclass(frozen=True)
class Prior:
    """The parameters are `mean` + `factor` @ independent standard normal variates."""

    mean: Floats
    factor: Floats


@dataclass(frozen=True)
class Fit:
    """The likeliest model, and Laplace's approximation of the doubt about it."""

    population: Population
    factor: Floats

    def draws(self, count: int) -> list[Population]:
        """In opposite pairs, and the same each time."""
        normal = np.random.default_rng(0).standard_normal((count // 2, len(self.factor)))
        return [
            replace(self.population, parameters=self.population.parameters + self.factor @ each)
            for each in (*normal, *-normal)
        ]


def prior(old: Tool, years: float, old_error: float | None, new_error: float | None) -> Prior:
    """The errors are the stated standard deviations, in per cent of the wall."""
    error = new_error or old_error or _USUAL_ERROR
    both = bool(old_error and new_error)
    named = {
        "log_error": (np.log(error), 0.15 if new_error else 0.7),
        "log_error_ratio": (np.log((old_error or error) / error), 0.15 if both else 0.25),
        "log_growth_mm": (np.log(_USUAL_RATE_MM_PER_YEAR * years), 1.2),
        "depth_exponent": (0, 0.35),
        "inside": (0, 0.8),
        "inside_slope": (0, 0.03),
        "logit_runaway": (-6.5, 1),
        "half_found": (old.threshold - 12, 8),
        "log_found_width": (np.log(2.5), 0.5),
        "logit_missed": (-4, 1.3),
        "logit_dormant": (-4, 1.5),
        "logit_started_since": (-4, 1.5),
        "logit_old_lifted": (-4, 2),
        "logit_new_lifted": (-4, 2),
        "logit_old_kept": (1.5, 1.5),
        "logit_new_kept": (1.5, 1.5),
    }
    means, deviations = np.array([named[name] for name in NAMES]).T
    scatters, slopes = SCATTERS.stop - SCATTERS.start, SLOPES.stop - SLOPES.start
    return Prior(
        np.concatenate([means, np.full(scatters, np.log(0.6)), np.full(slopes, -0.05)]),
        block_diag(np.diag(deviations), _walk(scatters, 0.6, 0.4), _walk(slopes, 0.1, 0.15)),
    )


def _walk(count: int, together: float, step: float) -> Floats:
    """The factor of values that move together, and by a random walk from their middle."""
    places = np.arange(count)
    apart = np.abs(places[:, None] - places)
    middle = np.abs(places - places.mean())
    return np.linalg.cholesky(together**2 + step**2 * (middle[:, None] + middle - apart) / 2)


def fit(old: Tool, new: Tool, counts: Mapping[Group, Floats], belief: Prior) -> Fit:
    """Fisher's scoring, on the prior's standard variates. `counts` are as `Population.readings`."""

    def population(at: Floats) -> Population:
        return Population(old, new, belief.mean + belief.factor @ at)

    def logs(at: Floats) -> Floats:
        model = population(at)
        return np.log([model.readings(group).ravel() for group in counts])

    seen = np.array([each.ravel() for each in counts.values()])
    at, nudge = np.zeros(len(belief.mean)), 1e-4 * np.eye(len(belief.mean))
    now = logs(at)
    for _ in range(_STEPS):
        scores = np.array([(logs(at + each) - now).ravel() / 1e-4 for each in nudge])
        expected = (np.exp(now) * seen.sum(axis=1, keepdims=True)).ravel()
        information = (scores * expected) @ scores.T + np.eye(len(at))
        step = np.linalg.solve(information, scores @ seen.ravel() - at)
        step /= max(1, np.abs(step).max())
        for trial in (at + step / 2**halvings for halvings in range(8)):
            then = logs(trial)
            if (gain := (seen * (then - now)).sum() - (trial @ trial - at @ at) / 2) > 0:
                at, now = trial, then
                break
        if gain < _SETTLED:
            break
    return Fit(population(at), belief.factor @ np.linalg.cholesky(np.linalg.inv(information)))
