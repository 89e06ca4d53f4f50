"""DNV-RP-F101 Part A: the pressure that a corroded pipe may bear, by partial safety factors.

The factors are second-hand, not read from the standard; they reproduce its worked example.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.errors import InputError
from semiempirical.burst import dnv_rp_f101
from semiempirical.safe_pressure import pressure_or_zero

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
_DERATING_C, _DERATING_MPA = (50, 100, 200), (0, 30, 70)
_COLDEST_C = -273


def temperature_derating(temperature_c: float) -> float:
    """The strength in MPa that carbon-manganese steel loses, from DNV's chart.

    >>> temperature_derating(75)
    15.0
    """
    if not _COLDEST_C < temperature_c <= _DERATING_C[-1]:
        raise InputError(
            f"{temperature_c:g} °C is off DNV's chart of derating, which ends at "
            f"{_DERATING_C[-1]} °C; give the derating itself"
        )
    return float(np.interp(temperature_c, _DERATING_C, _DERATING_MPA))


@dataclass(frozen=True)
class PartA:
    """A `relative` tool (magnetic flux) measures d/t; an `absolute` one (ultrasonic) d and t.

    Each method's `deviation` is the standard deviation of d/t, for all pipes or for each.
    """

    safety_class: SafetyClass
    sizing: Sizing = "relative"
    derating_mpa: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.derating_mpa < math.inf:
            raise InputError(f"the derating must be zero or more, not {self.derating_mpa:g} MPa")

    @property
    def model_factor(self) -> float:
        """γm."""
        return _MODEL_FACTORS[self.sizing][self.safety_class]

    def deviation(self, tolerance_of_wall: ArrayLike, confidence: float) -> Floats:
        """From a tool's tolerance. An absolute tool errs in the wall as much as in the depth."""
        if not 0 < confidence < 1:
            raise InputError(f"the confidence must lie between 0 and 1, not {confidence:g}")
        spread = math.sqrt(2) if self.sizing == "absolute" else 1
        return spread * np.asarray(tolerance_of_wall) / NormalDist().inv_cdf((1 + confidence) / 2)

    def depth_factors(self, deviation: ArrayLike) -> tuple[Floats, Floats]:
        """γd and εd."""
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
        return gamma, np.where(s <= 0.04, 0.0, -1.33 + 37.5 * s - 104.2 * s**2)

    def design_depth(self, depth_mm: Floats, wall_mm: ArrayLike, deviation: ArrayLike) -> Floats:
        """γd (d + εd s t). Intact pipes stay intact."""
        gamma, epsilon = self.depth_factors(deviation)
        allowance = epsilon * np.multiply(deviation, wall_mm)
        return np.where(depth_mm > 0, gamma * (depth_mm + allowance), 0.0)

    def pressure(self, pipes: PipeArrays, deviation: ArrayLike) -> Floats:
        """The allowable pressure in MPa, for depths as measured and the specified tensile strength.

        It is zero where the design depth reaches the wall.
        """
        depth = self.design_depth(pipes.defect_depth_mm, pipes.thickness_mm, deviation)
        return self.pressure_at_design_depth(replace(pipes, defect_depth_mm=depth))

    def pressure_at_design_depth(self, pipes: PipeArrays) -> Floats:
        strength = MATERIAL_FACTOR * (pipes.tensile_strength_mpa - self.derating_mpa)
        if np.any(strength <= 0):
            raise InputError(f"a derating of {self.derating_mpa:g} MPa leaves no strength")
        derated = replace(pipes, tensile_strength_mpa=strength)
        return self.model_factor * pressure_or_zero(dnv_rp_f101(), derated)
