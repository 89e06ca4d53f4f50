"""The few net pressures at which each defect's fragility is worked out."""

from enum import IntEnum

import numpy as np

from pipebias.assessment.risk.defects import STRENGTHS, Defects
from pipebias.assessment.settings import Settings
from pipebias.reliability.problem import yearly
from pipebias.reliability.problem.variables import Variable
from pipemodel.arrays import Floats
from pipemodel.failure_modes import FailureMode

USUAL_PEAK = 1.5
"""Gumbel's reduced variate of the peak that is usual among the pipes that burst."""
# The reduced variate of the high peak lies in this range, just over what the pipe has survived.
_HIGH_PEAK_RANGE = (5.0, 15.0)
_OVER_THE_SURVIVED = 0.5
_LEAST_SCALE_MPA = 1e-6


class PressureLevel(IntEnum):
    """One of the pressures at which a fragility is tabulated."""

    REFERENCE = 0
    """The steady pressure of the water, or the usual peak of the internal pressure."""
    HIGH_PEAK = 1
    """A rarer peak. The probit of burst is taken as linear through this one and the usual one."""
    SERVICE = 2
    """The pressure that the line held at the time of the inspection."""
    TEST = 3
    """The pressure of a test that the line survived."""


def has_peaks(mode: FailureMode) -> bool:
    """Whether the driving pressure is random. That of the contents is; that of the sea is not."""
    return mode.wetted_side == "internal"


def yearly_peak(defects: Defects, settings: Settings) -> Variable:
    """The distribution of one year's highest internal pressure at each defect, in MPa."""
    mean = settings.pressure_factor * defects.maop_mpa
    return Variable(mean, settings.pressure_cov * mean, "gumbel")


def high_peak_variate(defects: Defects, settings: Settings) -> Floats:
    """Gumbel's reduced variate of `PressureLevel.HIGH_PEAK`, for each defect.

    A pipe that has survived a pressure fails only by peaks about as high, so the probit must be
    right there.
    """
    peak = yearly_peak(defects, settings)
    location = yearly.at_reduced_variate(peak, 0.0)
    scale = np.maximum(yearly.at_reduced_variate(peak, 1.0) - location, _LEAST_SCALE_MPA)
    survived = max(settings.test_pressure_mpa or 0, settings.survived_pressure_mpa or 0)
    return np.clip((survived - location) / scale + _OVER_THE_SURVIVED, *_HIGH_PEAK_RANGE)


def net_pressures(
    defects: Defects, mode: FailureMode, settings: Settings
) -> dict[PressureLevel, Floats]:
    """The driving pressure less the opposing one in MPa, for each level that applies and defect."""
    if not has_peaks(mode):
        return {PressureLevel.REFERENCE: defects.outside_mpa - settings.least_internal_pressure_mpa}
    peak, back = yearly_peak(defects, settings), defects.back_mpa
    high = high_peak_variate(defects, settings)
    net = {
        PressureLevel.REFERENCE: yearly.at_reduced_variate(peak, USUAL_PEAK) - back,
        PressureLevel.HIGH_PEAK: yearly.at_reduced_variate(peak, high) - back,
    }
    if settings.survived_pressure_mpa:
        net[PressureLevel.SERVICE] = settings.survived_pressure_mpa - back
    if settings.test_pressure_mpa:
        # The test was made cold, so it proves less of the warm steel.
        weakest = np.fmin(*(getattr(defects.pipes, name) for name in STRENGTHS))
        warm_over_cold = 1 - settings.derating / (settings.strength_factor * weakest)
        net[PressureLevel.TEST] = warm_over_cold * (settings.test_pressure_mpa - back)
    return net


def survived_years_ago(settings: Settings) -> dict[PressureLevel, float | None]:
    """How long before the inspection each pressure was survived; None for a test with no date."""
    found: dict[PressureLevel, float | None] = {}
    if settings.survived_pressure_mpa:
        found[PressureLevel.SERVICE] = 0.0
    if settings.test_pressure_mpa:
        found[PressureLevel.TEST] = settings.test_years_ago
    return found
