"""What the features nearby, on the same side of the wall, say of a feature's growth."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pipebias.matching.runs import INTERNAL, InspectionRun
from pipebias.matching.sums import sum_within
from pipemodel.arrays import Floats

_REACHES_M = (1.0, 6.0, 30.0, 120.0, 500.0, 2000.0)
_SHRINKAGE_WEIGHTS = (1, 8)
"""A local mean is shrunk towards zero, as if neighbours of this much weight had shown none."""
_PENALTY = 1.0
"""On the sum of the regression's coefficients, so that chance alone earns the neighbours little."""
_MOST_EXPLAINED = 0.8


class NeighbourPrediction(NamedTuple):
    """What its neighbours predict of each feature's standard normal variate of growth."""

    variate: Floats
    """The predicted mean, for each feature."""
    explained: float
    """The share of the variate's variance that the prediction explains, over the whole line."""


def predict_from_neighbours(
    run: InspectionRun, own_variates: Floats, reliabilities: Floats
) -> NeighbourPrediction:
    """Predict each feature's variate of growth from local means that leave the feature out.

    Means over several reaches are combined by non-negative least squares, so as to predict the
    features' own variates best. Where rates do not cluster, the means get no weight.

    Parameters
    ----------
    run : InspectionRun
        The new run.
    own_variates : ndarray, shape (features,)
        The mean of each feature's variate, given only its own readings.
    reliabilities : ndarray, shape (features,)
        The share of the variate's variance that those readings explain.

    Returns
    -------
    NeighbourPrediction
    """
    means = np.zeros((len(run), len(_REACHES_M), len(_SHRINKAGE_WEIGHTS)))
    for side in (run.side == INTERNAL, run.side != INTERNAL):
        at, variates, weights = run.distance_m[side], own_variates[side], reliabilities[side]
        for number, reach in enumerate(_REACHES_M):
            total = sum_within(reach, at, at, variates) - variates
            weight = sum_within(reach, at, at, weights) - weights
            means[side, number] = total[:, None] / (weight[:, None] + _SHRINKAGE_WEIGHTS)
    predictors = means.reshape(len(run), -1)  # (features, reaches x shrinkages)
    root = np.sqrt(reliabilities)
    design = np.vstack([root[:, None] * predictors, np.full(predictors.shape[1], _PENALTY)])
    coefficients, _ = nnls(design, np.append(own_variates / root, 0))
    predicted = predictors @ coefficients
    explained = float(np.average(predicted**2, weights=reliabilities))
    if explained > _MOST_EXPLAINED:
        return NeighbourPrediction(
            predicted * np.sqrt(_MOST_EXPLAINED / explained), _MOST_EXPLAINED
        )
    return NeighbourPrediction(predicted, explained)
