"""What the features nearby, on the same side of the wall, say of a feature's growth."""

import numpy as np
from scipy.optimize import nnls

from pipebias.matching.runs import Run
from pipebias.matching.sums import sum_within
from pipemodel.arrays import Floats

_REACHES_M = (1.0, 6.0, 30.0, 120.0, 500.0, 2000.0)
_SCEPTICISM = 1.0
_MOST_EXPLAINED = 0.8


def lean(run: Run, scores: Floats, weights: Floats) -> tuple[Floats, float]:
    """Each feature's expected normal variate of growth, and the share of its variance explained.

    `scores` are the variates' means from each feature's own readings, and `weights` the share of
    the variance that those explain. Means over several reaches, each without the feature itself,
    are mixed so as to predict the scores best: where rates do not cluster, they get no weight.
    """
    means = np.zeros((len(run), 2 * len(_REACHES_M)))
    for side in (run.side == 1, run.side != 1):
        at = run.distance_m[side]
        for column, reach in enumerate(_REACHES_M):
            total, weight = (
                sum_within(reach, at, at, v[side]) - v[side] for v in (scores, weights)
            )
            means[side, 2 * column] = total / (weight + 1)
            means[side, 2 * column + 1] = total / (weight + 8)
    root = np.sqrt(weights)
    design = np.vstack([root[:, None] * means, _SCEPTICISM * np.ones(means.shape[1])])
    expected = means @ nnls(design, np.append(scores / root, 0))[0]
    explained = float(np.average(expected**2, weights=weights))
    if explained > _MOST_EXPLAINED:
        return expected * np.sqrt(_MOST_EXPLAINED / explained), _MOST_EXPLAINED
    return expected, explained
