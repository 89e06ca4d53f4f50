"""The pipes that were tested in a laboratory, and which of them lie near another pipe.

docs/check-a-range.md gives the rule, which is a convention and was not fitted.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipebias.bias_model.variables import ANGLE, DEPTH, LENGTH, SIDE, VARIABLES, WIDTH
from pipemodel.arrays import LOAD_FIELDS, NUMERIC_COLUMNS, Floats, Mask, PipeArrays
from pipemodel.failure_modes import FailureMode
from semiempirical.held_loads import HELD_LOADS, carried, carries_any
from semiempirical.load_ratios import buckling_strain, plastic_moment_knm

_STORED = (*NUMERIC_COLUMNS, "is_internal", "ovality_angle_deg", *LOAD_FIELDS)
# A pipe typed exactly at the edge of a test's reach must not fall off it by rounding.
_ROUNDING = 1e-9


class _Measure(NamedTuple):
    """One respect in which a test must be like a pipe."""

    subject: str
    """What a message calls it, if a pipe lacks it."""
    value: Callable[[PipeArrays], Floats]
    """NaN where it is unknown, and the same for all the pipes to which it does not apply."""
    reach: float
    """The greatest difference that is near."""


def _ratio(name: str, factor: float) -> _Measure:
    variable = VARIABLES[name]
    return _Measure(variable.subject, lambda pipes: np.log(variable.measure(pipes)), np.log(factor))


def _difference(name: str, reach: float) -> _Measure:
    return _Measure(VARIABLES[name].subject, VARIABLES[name].measure, reach)


def _of_the_defect(measure: _Measure) -> _Measure:
    return measure._replace(
        value=lambda pipes: np.where(pipes.is_corroded, measure.value(pipes), 0)
    )


def _bending_angle(pipes: PipeArrays) -> Floats:
    """Degrees from the defect to the most compressed fibre, from 0 to 180; 0 with no bending."""
    bending = pipes.bending_moment_knm + pipes.bending_strain
    angle = pipes.bending_angle_deg + 180 * (bending < 0)
    return np.where(bending != 0, np.abs((angle + 180) % 360 - 180), 0)


_ALWAYS = (
    _ratio("D/t", 1.25),
    _ratio("yield/E", 1.5),
    _Measure("", lambda pipes: pipes.eccentricity, 0.05),
    _difference(DEPTH, 0.1),
    _of_the_defect(_ratio(WIDTH, 1.5)),
    _of_the_defect(_ratio(LENGTH, 2)),
    _of_the_defect(_difference(SIDE, 0)),
)
_IN_BUCKLING = (_difference("ovality", 0.005), _of_the_defect(_difference(ANGLE, 15)))
_UNDER_LOADS = (
    _Measure("yield strength", lambda p: p.axial_stress_mpa / p.yield_strength_mpa, 0.1),
    _Measure("yield strength", lambda p: p.residual_stress_mpa / p.yield_strength_mpa, 0.1),
    _Measure("yield strength", lambda p: np.abs(p.bending_moment_knm) / plastic_moment_knm(p), 0.1),
    _Measure("", lambda p: np.abs(p.bending_strain) / buckling_strain(p), 0.1),
    _of_the_defect(_Measure("angle to the bending", _bending_angle, 15)),
)


class Nearby(NamedTuple):
    """How many tests lie near each of some pipes. The arrays have shape (pipes,)."""

    certain: NDArray[np.int_]
    possible: NDArray[np.int_]
    """The tests that are near in all that is known of the pipe."""
    unknowns: dict[str, Mask]
    """Which pipes lack each value that is compared, by the user's name for it."""


@dataclass(frozen=True)
class LaboratoryPipes:
    """One failure mode's laboratory tests that failed, with one rectangular defect or none.

    Parameters
    ----------
    failure_mode : FailureMode
        How they failed.
    pipes : PipeArrays
        Of shape (tests,).
    is_ratio : numpy.ndarray of bool
        Which gave only the ratio of the corroded to the intact pressure.
    """

    failure_mode: FailureMode
    pipes: PipeArrays
    is_ratio: Mask

    @classmethod
    def read(cls, mode: FailureMode, entry: Sequence[Mapping[str, Any]]) -> "LaboratoryPipes":
        """The tests of one failure mode's entry in a bias model's `tested_pipes`."""
        columns: dict[str, Any] = {name: [test[name] for test in entry] for name in _STORED}
        is_ratio = np.array([test["is_ratio"] for test in entry], dtype=bool)
        return cls(mode, PipeArrays.from_columns(**columns), is_ratio)

    def entry(self, ids: Sequence[str]) -> list[dict[str, Any]]:
        """The tests as a bias model holds them, under these ids. An unknown value is None."""
        pipes = self.pipes.select(...)
        columns = {"is_ratio": self.is_ratio} | {name: getattr(pipes, name) for name in _STORED}
        return [
            {"id": name}
            | {key: None if np.isnan(of[row]) else of[row].item() for key, of in columns.items()}
            for row, name in enumerate(ids)
        ]

    def near(self, pipes: PipeArrays) -> Nearby:
        """Count the tests that lie near each pipe.

        Parameters
        ----------
        pipes : PipeArrays
            Of shape (pipes,). No test is near one that lacks a value which is compared.

        Returns
        -------
        Nearby
        """
        measures = _ALWAYS + (_IN_BUCKLING if self.failure_mode.is_buckling else ())
        if carries_any(self.pipes).any():
            measures += _UNDER_LOADS
        # Each has shape (measures, pipes or tests).
        ours, theirs = (_values(measures, each) for each in (pipes, self.pipes))
        reach = np.array([[each.reach + _ROUNDING] for each in measures])
        kinds, is_unknown = _kinds(pipes), np.isnan(ours)
        possible = np.zeros(pipes.shape, dtype=int)
        # A ratio has no level, so it tells only of a defect's effect.
        tells = ~np.isnan(theirs).any(axis=0) & (self.pipes.is_corroded | ~self.is_ratio)
        for test, kind in zip(theirs.T[tells], _kinds(self.pipes)[tells], strict=True):
            possible += (kinds == kind) & ~(np.abs(ours - test[:, None]) > reach).any(axis=0)
        unknowns = {each.subject: mask for each, mask in zip(measures, is_unknown, strict=True)}
        return Nearby(np.where(is_unknown.any(axis=0), 0, possible), possible, unknowns)


def _values(measures: Sequence[_Measure], pipes: PipeArrays) -> Floats:
    # An intact pipe has sizes of zero, whose logarithms are not used.
    with np.errstate(divide="ignore"):
        return np.array([np.broadcast_to(each.value(pipes), pipes.shape) for each in measures])


def _kinds(pipes: PipeArrays) -> NDArray[np.int_]:
    """A number that two pipes share if both are intact or both corroded, under the same loads."""
    kinds = np.broadcast_to(pipes.is_corroded, pipes.shape).astype(int)
    for column, mask in carried(pipes).items():
        kinds += mask << (1 + HELD_LOADS.index(column))
    return kinds
