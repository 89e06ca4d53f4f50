"""The partial safety factors of DNV-RP-F101, Part A, which `RepairCriterion` applies.

The factors are second-hand, not read from the standard; they reproduce its worked example.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats
from pipemodel.errors import InputError
from pipemodel.messages import Message, mpa

SafetyClass = Literal["low", "medium", "high"]
Sizing = Literal["relative", "absolute"]

ANNUAL_TARGETS = {"low": 1e-3, "medium": 1e-4, "high": 1e-5}
LARGEST_DEVIATION = 0.16
MATERIAL_FACTOR = 0.96
INCIDENTAL_RATIO = 1.1
"""The usual incidental pressure, which Part A's result must cover, over the design pressure."""

_MODEL_FACTORS = {
    "relative": {"low": 0.90, "medium": 0.85, "high": 0.80},
    "absolute": {"low": 0.94, "medium": 0.88, "high": 0.82},
}
_USAGE_FACTORS = {"low": 0.90, "medium": 0.85, "high": 0.80}
_DERATING_C, _DERATING_MPA = (50, 100, 200), (0, 30, 70)
_COLDEST_C = -273


def temperature_derating(temperature_c: float) -> float:
    """The strength in MPa that carbon-manganese steel loses, from DNV's chart.

    Parameters
    ----------
    temperature_c : float
        The steel's temperature in °C, at most 200.

    Returns
    -------
    float

    Examples
    --------
    >>> temperature_derating(75)
    15.0
    """
    if not _COLDEST_C < temperature_c <= _DERATING_C[-1]:
        raise InputError(
            f"{temperature_c:g} °C is off DNV's chart of derating, which ends at "
            f"{_DERATING_C[-1]} °C; give the derating itself"
        )
    return float(np.interp(temperature_c, _DERATING_C, _DERATING_MPA))


class DepthFactors(NamedTuple):
    """The partial safety factor on depth, γd, and the fractile factor, εd."""

    gamma_d: Floats
    epsilon_d: Floats


@dataclass(frozen=True)
class PartA:
    """The partial safety factors of one safety class and one kind of inspection tool.

    Parameters
    ----------
    safety_class : {"low", "medium", "high"}
        For an annual probability of failure of 1e-3, 1e-4 or 1e-5.
    sizing : {"relative", "absolute"}
        A relative tool (magnetic flux leakage) measures d/t, and an absolute one (ultrasonic)
        measures d and t.
    derating_mpa : float
        What temperature takes off the tensile strength.
    """

    safety_class: SafetyClass
    sizing: Sizing = "relative"
    derating_mpa: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.derating_mpa < math.inf:
            raise InputError(
                Message("the derating must be zero or more, not {}", mpa(self.derating_mpa))
            )

    @property
    def model_factor(self) -> float:
        """The partial safety factor on the model, γm."""
        return _MODEL_FACTORS[self.sizing][self.safety_class]

    @property
    def usage_factor(self) -> float:
        """The usage factor for the stress along the pipe, ξ."""
        return _USAGE_FACTORS[self.safety_class]

    def deviation(self, tolerance_of_wall: ArrayLike, confidence: float) -> Floats:
        """The standard deviation of the measured d/t, from a tool's tolerance.

        Parameters
        ----------
        tolerance_of_wall : array_like
            The tolerance in depth, over the wall. An absolute tool is taken to err in the wall as
            much as in the depth.
        confidence : float
            The share of measurements that lie within the tolerance.

        Returns
        -------
        numpy.ndarray
        """
        if not 0 < confidence < 1:
            raise InputError(f"the confidence must lie between 0 and 1, not {confidence:g}")
        spread = math.sqrt(2) if self.sizing == "absolute" else 1
        return spread * np.asarray(tolerance_of_wall) / NormalDist().inv_cdf((1 + confidence) / 2)

    def depth_factors(self, deviation: ArrayLike) -> DepthFactors:
        """The factors on depth, for standard deviations of d/t from 0 to 0.16."""
        s = np.asarray(deviation, dtype=float)
        for stray in s[~((s >= 0) & (s <= LARGEST_DEVIATION))]:
            raise InputError(
                f"Part A has factors for a deviation of d/t from 0 to {LARGEST_DEVIATION}, "
                f"and this tool's is {stray:.3g}"
            )
        gamma = {
            "low": np.select([s < 0.04, s < 0.08], [1 + 4 * s, 1 + 5.5 * s - 37.5 * s**2], 1.2),
            "medium": 1 + 4.6 * s - 13.9 * s**2,
            "high": 1 + 4.3 * s - 4.1 * s**2,
        }[self.safety_class]
        return DepthFactors(gamma, np.where(s <= 0.04, 0.0, -1.33 + 37.5 * s - 104.2 * s**2))

    def design_depth(
        self, depth_mm: Floats | float, wall_mm: ArrayLike, deviation: ArrayLike
    ) -> Floats:
        """The factored depth, γd (d + εd s t).

        Parameters
        ----------
        depth_mm, wall_mm : array_like
            The measured depth d, and the wall t. A depth of zero stays zero.
        deviation : array_like
            The standard deviation s of the measured d/t.

        Returns
        -------
        numpy.ndarray
            In mm, in the broadcast shape. It may exceed the wall.
        """
        gamma, epsilon = self.depth_factors(deviation)
        allowance = epsilon * np.multiply(deviation, wall_mm)
        return np.where(depth_mm > 0, gamma * (depth_mm + allowance), 0.0)

    def measured_depth(self, design_mm: Floats, wall_mm: ArrayLike, deviation: ArrayLike) -> Floats:
        """The depth in mm whose `design_depth` this is.

        Parameters
        ----------
        design_mm, wall_mm : array_like
            The factored depth, and the wall.
        deviation : array_like
            The standard deviation of the measured d/t.

        Returns
        -------
        numpy.ndarray
            In the broadcast shape, and never negative.
        """
        gamma, epsilon = self.depth_factors(deviation)
        allowance = epsilon * np.multiply(deviation, wall_mm)
        return np.asarray(np.maximum(design_mm / gamma - allowance, 0))
