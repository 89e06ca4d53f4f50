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
from semiempirical.calibrated.validity import UNFITTED, range_limits
from semiempirical.clusters import COLLAPSE_INTERACTION
from semiempirical.formula import Formula
from semiempirical.limits import Limit, between, weakest_assumed
from semiempirical.unknown_width import TRIAL_WIDTH_RATIOS, UNKNOWN_WIDTH, pressure_at_weakest_width

_REFERENCE = "pipebias, fitted to finite elements"
_NEEDS: tuple[str, ...] = ("yield_strength_mpa", "ovality", "defect_length_mm")
# Pipes per pass: the hidden layer then stays in the processor's cache.
_CHUNK = 4096


def calibrated(parameters: Mapping[str, Any]) -> Formula:
    """The model from the `calibrated` entry of a bias model."""
    ranges = parameters["ranges"]
    networks = Network.read(parameters["intact"]), Network.read(parameters["defect"])
    widest = ranges["width_ratio"][1]
    if "has_both_sides" in parameters:
        model = Calibrated(*networks, ranges, parameters["has_both_sides"])
        equation, limits = partial(Calibrated.pressure, model), tuple(model.limits())
        needs, widths = _NEEDS, model.trial_width_ratios
    else:
        equation, limits = partial(format1.pressure, *networks, ranges), format1.limits(ranges)
        needs, widths = (*_NEEDS, "defect_width_mm"), format1.trial_width_ratios(widest)
    return Formula(
        "calibrated",
        "collapse",
        _REFERENCE,
        needs,
        equation,
        limits,
        interaction_rule=COLLAPSE_INTERACTION,
        optional_columns=("hardening_exponent", "ovality_angle_deg", "is_internal"),
        is_surrogate=True,
        trial_width_ratios=widths,
    )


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

    @property
    def trial_width_ratios(self) -> tuple[float, ...]:
        """The c/πD tried for an unknown width. A network means nothing past its fitted range."""
        return tuple(share * self.ranges["width_ratio"][1] for share in TRIAL_WIDTH_RATIOS)

    def _at_weakest_width(self, pipes: PipeArrays) -> Floats:
        return pressure_at_weakest_width(self._as_given, self.trial_width_ratios, pipes)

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
            weakest_assumed("side", lambda pipes: pipes.is_side_unknown)
            if self.has_both_sides
            else internal
        )
        if span := self.ranges.get("ovality_angle_deg"):
            yield weakest_assumed("angle", lambda pipes: np.isnan(pipes.minor_axis_deg))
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
