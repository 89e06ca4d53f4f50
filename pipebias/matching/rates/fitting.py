"""Fitting the population model to the counts of previous against new readings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipebias.matching.rates.parameters import PopulationParameters, PopulationPrior
from pipebias.matching.rates.population import FeatureGroup, PopulationModel
from pipebias.matching.rates.sizing import ReadingBins
from pipemodel.arrays import Floats

_MOST_STEPS, _MOST_HALVINGS = 40, 8
_CONVERGED = 0.02
"""The fit ends when a step gains less than this in the log posterior density."""
_DIFFERENCE_STEP = 1e-4


@dataclass(frozen=True)
class PopulationFit:
    """The most probable population model, and Laplace's approximation of the posterior.

    Attributes
    ----------
    population : PopulationModel
        The model at the posterior's mode.
    covariance_factor : ndarray, shape (parameters, parameters)
        The lower Cholesky factor of the parameters' posterior covariance.
    """

    population: PopulationModel
    covariance_factor: Floats

    def draws(self, count: int) -> list[PopulationModel]:
        """Draw models from the posterior, in antithetic pairs and the same each time.

        An odd `count` is rounded down.
        """
        mode = self.population.parameters.as_vector()
        normal = np.random.default_rng(0).standard_normal((count // 2, len(mode)))
        vectors = (mode + self.covariance_factor @ each for each in (*normal, *-normal))
        return [
            replace(self.population, parameters=PopulationParameters.from_vector(vector))
            for vector in vectors
        ]


def fit_population(
    old: ReadingBins,
    new: ReadingBins,
    counts: Mapping[FeatureGroup, Floats],
    prior: PopulationPrior,
) -> PopulationFit:
    """Find the posterior's mode by Fisher scoring, in the prior's standard normal variates.

    Parameters
    ----------
    old, new : ReadingBins
        How the readings of the previous and the new run are counted.
    counts : mapping of FeatureGroup to ndarray, shape (READINGS + 1, READINGS)
        For each group, how many features lie in each cell of `reading_probabilities`.
    prior : PopulationPrior

    Returns
    -------
    PopulationFit
    """

    def log_probabilities(variates: Floats) -> Floats:
        """In shape (groups, cells)."""
        model = PopulationModel(old, new, prior.at(variates))
        return np.log([model.reading_probabilities(group).ravel() for group in counts])

    observed = np.array([each.ravel() for each in counts.values()])  # (groups, cells)
    variates, identity = np.zeros(len(prior.mean)), np.eye(len(prior.mean))
    logs = log_probabilities(variates)
    for _ in range(_MOST_STEPS):
        jacobian = np.array(
            [
                (log_probabilities(variates + nudge) - logs).ravel() / _DIFFERENCE_STEP
                for nudge in _DIFFERENCE_STEP * identity
            ]
        )  # (parameters, groups x cells)
        expected = (np.exp(logs) * observed.sum(axis=1, keepdims=True)).ravel()
        information = (jacobian * expected) @ jacobian.T + identity
        gradient = jacobian @ observed.ravel() - variates
        step = np.linalg.solve(information, gradient)
        # No parameter moves by more than one standard deviation of its prior at a time.
        step /= max(1, np.abs(step).max())
        for halvings in range(_MOST_HALVINGS):
            trial = variates + step / 2**halvings
            trial_logs = log_probabilities(trial)
            likelihood_gain = (observed * (trial_logs - logs)).sum()
            gain = likelihood_gain - (trial @ trial - variates @ variates) / 2
            if gain > 0:
                variates, logs = trial, trial_logs
                break
        if gain < _CONVERGED:
            break
    factor = prior.covariance_factor @ np.linalg.cholesky(np.linalg.inv(information))
    return PopulationFit(PopulationModel(old, new, prior.at(variates)), factor)
