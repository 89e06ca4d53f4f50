"""The parameters of the line's population model, and their prior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from pipemodel.arrays import Floats

DEPTH_KNOTS = np.array([0, 5, 10, 15, 22, 30, 45, 70, 100.0])
"""In per cent of the wall. The log density of the previous depths is straight between them."""
VARIATE_KNOTS = np.array([-8, -1, 0, 1, 8.0])
"""Standard normal variates. The log of the growth is straight between them."""

_GROWTH_SEGMENTS, _DEPTH_SEGMENTS = len(VARIATE_KNOTS) - 1, len(DEPTH_KNOTS) - 1
_USUAL_RATE_MM_PER_YEAR = 0.15
_USUAL_ERROR = 6.0
"""A tool's standard deviation, in per cent of the wall."""


class PopulationParameters(NamedTuple):
    """The unknowns of a line. Depths are in per cent of the wall, and a logit is of a share.

    Attributes
    ----------
    log_error, log_error_ratio : float
        The logs of the new tool's sizing error, and of the previous tool's over it.
    log_growth_mm : float
        The log of the median growth between the runs, for a feature that was 20 % deep.
    depth_exponent : float
        The power of the depth with which the median growth rises.
    internal_log_growth, internal_depth_slope : float
        What an internal feature has more than an external one, of `log_growth_mm` and of
        `depth_slopes`.
    logit_runaway : float
        Features that grow by any amount, whatever the rest do.
    half_detected_depth, log_detection_width : float
        The middle of the previous tool's logistic probability of detection, and the log of its
        scale.
    logit_missed : float
        Features that the previous tool missed, however deep they were.
    logit_dormant, logit_started_since : float
        Features that do not grow, and those that had no depth at the previous run.
    logit_old_rounded_up, logit_new_rounded_up, logit_old_kept, logit_new_kept : float
        What each vendor does at its threshold; see `SizingModel`.
    log_growth_scatters : ndarray, shape (4,)
        The logs of the slopes of the log growth, between `VARIATE_KNOTS`.
    depth_slopes : ndarray, shape (8,)
        The slopes of the log density of previous depths, between `DEPTH_KNOTS`.
    """

    log_error: float
    log_error_ratio: float
    log_growth_mm: float
    depth_exponent: float
    internal_log_growth: float
    internal_depth_slope: float
    logit_runaway: float
    half_detected_depth: float
    log_detection_width: float
    logit_missed: float
    logit_dormant: float
    logit_started_since: float
    logit_old_rounded_up: float
    logit_new_rounded_up: float
    logit_old_kept: float
    logit_new_kept: float
    log_growth_scatters: Floats
    depth_slopes: Floats

    @classmethod
    def from_vector(cls, vector: Floats) -> "PopulationParameters":
        """Name the numbers of a vector that lists the fields in their order."""
        scalars, scatters, slopes = np.split(
            vector, [-_GROWTH_SEGMENTS - _DEPTH_SEGMENTS, -_DEPTH_SEGMENTS]
        )
        return cls._make([*scalars.tolist(), scatters, slopes])

    def as_vector(self) -> Floats:
        """The fields in their order, as the one vector that a fit works on."""
        return np.concatenate([np.atleast_1d(np.asarray(field)) for field in self])


@dataclass(frozen=True)
class PopulationPrior:
    """A normal distribution of the vector of `PopulationParameters`.

    Attributes
    ----------
    mean : ndarray, shape (parameters,)
    covariance_factor : ndarray, shape (parameters, parameters)
        The covariance's lower Cholesky factor.
    """

    mean: Floats
    covariance_factor: Floats

    def at(self, variates: Floats) -> PopulationParameters:
        """The parameters for independent standard normal variates, one for each."""
        return PopulationParameters.from_vector(self.mean + self.covariance_factor @ variates)


class _Normal(NamedTuple):
    """The prior of one field. A number's `factor` is its standard deviation."""

    mean: float | Floats
    factor: float | Floats


def population_prior(
    old_threshold: int, years: float, old_error: float | None, new_error: float | None
) -> PopulationPrior:
    """A weak prior, which is narrow only on the sizing errors that the user stated.

    Parameters
    ----------
    old_threshold : int
        The previous run's reporting threshold, in per cent of the wall.
    years : float
        Between the runs.
    old_error, new_error : float or None
        The tools' stated standard deviations, in per cent of the wall.

    Returns
    -------
    PopulationPrior
    """
    error = new_error or old_error or _USUAL_ERROR
    error_ratio = (old_error or error) / error
    priors = {
        "log_error": _Normal(np.log(error), 0.15 if new_error else 0.7),
        "log_error_ratio": _Normal(np.log(error_ratio), 0.15 if old_error and new_error else 0.25),
        "log_growth_mm": _Normal(np.log(_USUAL_RATE_MM_PER_YEAR * years), 1.2),
        "depth_exponent": _Normal(0, 0.35),
        "internal_log_growth": _Normal(0, 0.8),
        "internal_depth_slope": _Normal(0, 0.03),
        "logit_runaway": _Normal(-6.5, 1),
        "half_detected_depth": _Normal(old_threshold - 12, 8),
        "log_detection_width": _Normal(np.log(2.5), 0.5),
        "logit_missed": _Normal(-4, 1.3),
        "logit_dormant": _Normal(-4, 1.5),
        "logit_started_since": _Normal(-4, 1.5),
        "logit_old_rounded_up": _Normal(-4, 2),
        "logit_new_rounded_up": _Normal(-4, 2),
        "logit_old_kept": _Normal(1.5, 1.5),
        "logit_new_kept": _Normal(1.5, 1.5),
        "log_growth_scatters": _random_walk(_GROWTH_SEGMENTS, np.log(0.6), common=0.6, step=0.4),
        "depth_slopes": _random_walk(_DEPTH_SEGMENTS, -0.05, common=0.1, step=0.15),
    }
    in_order = [priors[name] for name in PopulationParameters._fields]
    return PopulationPrior(
        np.hstack([prior.mean for prior in in_order]),
        block_diag(*(prior.factor for prior in in_order)),
    )


def _random_walk(count: int, mean: float, *, common: float, step: float) -> _Normal:
    """Values that share one deviation, and walk at random both ways from the middle one."""
    places = np.arange(count)
    apart = np.abs(places[:, None] - places)
    from_middle = np.abs(places - places.mean())
    covariance = common**2 + step**2 * (from_middle[:, None] + from_middle - apart) / 2
    return _Normal(np.full(count, mean), np.linalg.cholesky(covariance))
