"""A Kalman filter of the offset between two runs' odometers, along the line.

The state is the offset, which is the new run's distance less the previous run's, and its slope.
docs/theory/growth.md gives the equations.
"""

from typing import NamedTuple

import numpy as np

from pipemodel.arrays import Floats

_OFFSET_NOISE, _SLOPE_NOISE = 1e-4, 1e-8
"""The process noise: the variance that the offset (m²) and the slope gain in each metre."""
_SLIP_DEVIATIONS = 2
"""An innovation of more than this many standard deviations is taken for a slip."""


class OdometerState(NamedTuple):
    """The means and covariances of several filters. Each array has one value for each filter."""

    offset_m: Floats
    slope: Floats
    """The offset that is gained in one metre of the previous run."""
    offset_variance: Floats
    covariance: Floats
    slope_variance: Floats


def kalman_predict(state: OdometerState, step_m: float) -> OdometerState:
    """Carry the filters `step_m` metres along the previous run; upstream if that is negative."""
    slope_noise = _SLOPE_NOISE * abs(step_m)
    covariance = state.covariance + step_m * (state.slope_variance + slope_noise / 2)
    gained = step_m * (state.covariance + covariance) + _OFFSET_NOISE * abs(step_m)
    return OdometerState(
        offset_m=state.offset_m + step_m * state.slope,
        slope=state.slope,
        offset_variance=state.offset_variance + gained,
        covariance=covariance,
        slope_variance=state.slope_variance + slope_noise,
    )


def kalman_update(
    state: OdometerState, innovation_m: Floats, measurement_variance: float
) -> OdometerState:
    """Correct the filters with one measured offset each.

    An innovation beyond two standard deviations is taken for a slip of the odometer. The offset's
    predicted variance is then inflated, so that the offset follows the slip and the slope hardly
    moves. Any smaller innovation gets the ordinary update.

    Parameters
    ----------
    state : OdometerState
        The prediction.
    innovation_m : ndarray, shape (filters,)
        The measured offset less the predicted one.
    measurement_variance : float
        In m².

    Returns
    -------
    OdometerState
    """
    expected = state.offset_variance + measurement_variance
    inflated = innovation_m**2 - (_SLIP_DEVIATIONS**2 - 1) * expected
    innovation_variance = np.maximum(expected, inflated)
    offset_gain = 1 - measurement_variance / innovation_variance
    slope_gain = state.covariance / innovation_variance
    return OdometerState(
        offset_m=state.offset_m + offset_gain * innovation_m,
        slope=state.slope + slope_gain * innovation_m,
        offset_variance=offset_gain * measurement_variance,
        covariance=slope_gain * measurement_variance,
        slope_variance=state.slope_variance - slope_gain * state.covariance,
    )
