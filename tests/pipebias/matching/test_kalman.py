"""The odometers' filter, against the textbook Kalman filter in matrix form."""

import numpy as np
import pytest

from pipebias.matching.places.kalman import OdometerState, kalman_predict, kalman_update

MEAN = np.array([2.0, 0.003])
COVARIANCE = np.array([[0.01, 2e-4], [2e-4, 5e-5]])
STATE = OdometerState(*np.array([*MEAN, *COVARIANCE[np.triu_indices(2)]])[:, None])
NOISE = 0.03**2


def as_matrices(state):
    offset, slope, offset_variance, covariance, slope_variance = np.ravel(state)
    return [offset, slope], np.array([[offset_variance, covariance], [covariance, slope_variance]])


@pytest.mark.parametrize("step", [12.0, -300.0])
def test_the_prediction(step):
    """The process noise is that of docs/theory/growth.md."""
    transition = np.array([[1, step], [0, 1]])
    slope_noise = 1e-8 * np.array([[step**2 / 2, step / 2], [step / 2, 1]])
    noise = abs(step) * (np.diag([1e-4, 0]) + slope_noise)
    mean, covariance = as_matrices(kalman_predict(STATE, step))
    assert mean == pytest.approx(transition @ MEAN)
    assert covariance == pytest.approx(transition @ COVARIANCE @ transition.T + noise)


def test_an_innovation_within_two_deviations_gets_the_ordinary_update():
    variance = COVARIANCE[0, 0] + NOISE
    innovation, gain = 1.99 * np.sqrt(variance), COVARIANCE[0] / variance
    mean, covariance = as_matrices(kalman_update(STATE, np.array([innovation]), NOISE))
    assert mean == pytest.approx(MEAN + gain * innovation)
    assert covariance == pytest.approx(COVARIANCE - np.outer(gain, COVARIANCE[0]))


def test_a_slip_moves_the_offset_and_spares_the_slope():
    """The ordinary update would leave 1.4 m of the slip, and add 0.31 to the slope."""
    after = kalman_update(STATE, np.array([17.0]), NOISE)
    assert after.offset_m == pytest.approx([19], abs=1e-3)
    assert after.slope == pytest.approx([0.003], abs=1e-4)
