"""The calibrated model as a formula, which takes the weakest of what is not known."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.hardening import effective_exponent
from semiempirical.calibrated import format1
from semiempirical.calibrated.features import PIPE_INPUTS, Features, Ranges, features
from semiempirical.calibrated.mechanics import loss
from semiempirical.calibrated.network import Network
from semiempirical.calibrated.validity import UNFITTED, UNKNOWN_WIDTH, assumed, range_limits
from semiempirical.formula import Formula, Limit, between

_REFERENCE = "pipebias, fitted to finite elements"
_NEEDS = ("yield_strength_mpa", "ovality", "defect_length_mm")
# Pipes per pass: the hidden layer then stays in the processor's cache.
_CHUNK = 4096
# Shares of the fitted range. Only a deep and long defect is weakest well short of all round.
_WIDTHS = (0.03, 0.06, 0.1, 0.15, 0.2, 0.26, 0.33, 0.41, 0.5, 0.6, 0.72, 0.85, 1)


def calibrated(parameters: Mapping[str, Any]) -> Formula:
    """The model from the `calibrated` entry of a bias model."""
    ranges = parameters["ranges"]
    networks = Network.read(parameters["intact"]), Network.read(parameters["defect"])
    if "has_both_sides" not in parameters:
        equation, needs = partial(format1.pressure, *networks, ranges), (*_NEEDS, "defect_width_mm")
        return Formula(
            "calibrated", "collapse", _REFERENCE, needs, equation, format1.limits(ranges)
        )
    model = Calibrated(*networks, ranges, parameters["has_both_sides"])
    return Formula("calibrated", "collapse", _REFERENCE, _NEEDS, model.pressure, (*model.limits(),))


def log_correction(intact: Network, defect: Network, pipes: Features) -> Floats:
    """ln(p / p_shell)."""
    lost = loss(defect(pipes.inputs), pipes)
    return np.asarray(intact(pipes.inputs[:PIPE_INPUTS])[0] - lost)


@dataclass(frozen=True)
class Calibrated:
    intact: Network
    defect: Network
    ranges: Ranges
    has_both_sides: bool

    def pressure(self, pipes: PipeArrays) -> Floats:
        if np.any(pipes.fabrication_factor != 1):
            pipes = replace(
                pipes,
                yield_strength_mpa=pipes.fabrication_factor * pipes.yield_strength_mpa,
                hardening_exponent=effective_exponent(pipes),
            )
        if not self.has_both_sides:
            pipes = replace(pipes, is_internal=np.zeros_like(pipes.is_internal))
        if "ovality_angle_deg" not in self.ranges:
            pipes = replace(pipes, ovality_angle_deg=np.zeros_like(pipes.ovality_angle_deg))
        pressure = self._at_weakest_width(pipes)
        lacks_side = np.broadcast_to(pipes.is_side_unknown & self.has_both_sides, pipes.shape)
        if lacks_side.any():
            some = pipes.select(lacks_side)
            other = self._at_weakest_width(replace(some, is_internal=~some.is_internal))
            pressure[lacks_side] = np.minimum(pressure[lacks_side], other)
        return pressure

    def _at_weakest_width(self, pipes: PipeArrays) -> Floats:
        lacks_width = np.broadcast_to(np.isnan(pipes.defect_width_mm), pipes.shape)
        if not lacks_width.any():
            return self._as_given(pipes)
        pressure, some = np.empty(pipes.shape), pipes.select(lacks_width)
        pressure[~lacks_width] = self._as_given(pipes.select(~lacks_width))
        widest = self.ranges["width_ratio"][1] * np.pi * some.diameter_mm
        tried = [self._as_given(replace(some, defect_width_mm=share * widest)) for share in _WIDTHS]
        pressure[lacks_width] = np.min(tried, axis=0)
        return pressure

    def _as_given(self, pipes: PipeArrays) -> Floats:
        read = features(pipes, self.ranges)
        logarithm = read.log_shell
        for start in range(0, len(logarithm), _CHUNK):
            part = slice(start, start + _CHUNK)
            logarithm[part] += log_correction(self.intact, self.defect, read.select(part))
        return np.asarray(np.exp(logarithm).reshape(pipes.shape))

    def limits(self) -> Iterator[Limit]:
        yield from range_limits(self.ranges, _yield_strain)
        uneven_wall, internal, off_axis = UNFITTED
        yield uneven_wall
        yield UNKNOWN_WIDTH
        yield (
            assumed("side", lambda pipes: pipes.is_side_unknown)
            if self.has_both_sides
            else internal
        )
        if span := self.ranges.get("ovality_angle_deg"):
            yield assumed("angle", lambda pipes: np.isnan(pipes.minor_axis_deg))
            if tuple(span) != (0, 90):
                yield from _part_of_the_turn(*span)
        else:
            yield off_axis


def _yield_strain(pipes: PipeArrays) -> Floats:
    return pipes.fabrication_factor * pipes.yield_strength_mpa / pipes.youngs_modulus_mpa


def _part_of_the_turn(least: float, most: float) -> tuple[Limit, ...]:
    """The weakest angle may be one that was not fitted."""
    unknown = 0 if least > 0 else 90
    return between(
        "angle",
        least,
        most,
        measure=lambda pipes: np.where(
            pipes.is_corroded, np.nan_to_num(pipes.off_minor_axis_deg, nan=unknown), least
        ),
    )
