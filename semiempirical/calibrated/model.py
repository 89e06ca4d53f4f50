"""The calibrated model as a formula, which takes the weakest side, angle or width if unknown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import COLLAPSE
from pipemodel.hardening import effective_exponent
from semiempirical.calibrated import format1
from semiempirical.calibrated.features import PIPE_INPUTS, Features, Ranges, features
from semiempirical.calibrated.mechanics import loss
from semiempirical.calibrated.network import Network
from semiempirical.calibrated.validity import (
    INTERNAL_DEFECT,
    OFF_MINOR_AXIS,
    UNEVEN_WALL,
    range_limits,
)
from semiempirical.clusters import COLLAPSE_INTERACTION
from semiempirical.formula import Formula
from semiempirical.limits import Limit, between, weakest_assumed
from semiempirical.unknown_width import TRIAL_WIDTH_RATIOS, UNKNOWN_WIDTH, pressure_at_weakest_width

NAME = "calibrated"
"""The name of the model in commands and files."""

_REFERENCE = "pipebias, fitted to finite elements"
_NEEDS: tuple[str, ...] = ("yield_strength_mpa", "ovality", "defect_length_mm")
# Pipes are evaluated this many at a time, so that the hidden layers stay in the processor's cache.
_CHUNK = 4096


def calibrated(parameters: Mapping[str, Any]) -> Formula:
    """The calibrated collapse model that a bias model holds.

    The pressure is Shell's, p_e p_y / √(p_e² + p_y²), times a correction from two small neural
    networks. One corrects the intact pipe. The other tunes two mechanisms by which a defect lowers
    the pressure. docs/theory/bias.md gives the equations.

    Parameters
    ----------
    parameters : mapping
        The `calibrated` entry of a bias model: its `ranges`, `has_both_sides`, and the weights
        of the networks `intact` and `defect`. An entry without `has_both_sides` is of format 1.

    Returns
    -------
    Formula
        Its limits are the ranges of the pipes that it was trained on.
    """
    ranges = parameters["ranges"]
    networks = Network.read(parameters["intact"]), Network.read(parameters["defect"])
    widest = ranges["width_ratio"][1]
    if "has_both_sides" in parameters:
        model = CalibratedModel(*networks, ranges, parameters["has_both_sides"])
        equation, limits = partial(CalibratedModel.pressure, model), tuple(model.limits())
        needs, widths = _NEEDS, model.trial_width_ratios
    else:
        equation, limits = partial(format1.pressure, *networks, ranges), format1.limits(ranges)
        needs, widths = (*_NEEDS, "defect_width_mm"), format1.trial_width_ratios(widest)
    return Formula(
        NAME,
        COLLAPSE.name,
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
    """The model's correction of Shell's formula.

    Parameters
    ----------
    intact, defect : Network
        The network that corrects the intact pipe, and the one that tunes the loss to the defect.
    pipes : Features
        The pipes.

    Returns
    -------
    numpy.ndarray
        ln(collapse pressure / Shell's pressure of the intact pipe), with shape (pipes,).
    """
    defect_loss = loss(defect(pipes.inputs), pipes)
    return np.asarray(intact(pipes.inputs[:PIPE_INPUTS])[0] - defect_loss)


@dataclass(frozen=True)
class CalibratedModel:
    """The two trained networks, with the ranges and the sides of their training pipes."""

    intact: Network
    defect: Network
    ranges: Ranges
    has_both_sides: bool

    def pressure(self, pipes: PipeArrays) -> Floats:
        """The collapse pressure in MPa, in the shape of `pipes`."""
        if np.any(pipes.fabrication_factor != 1):
            # The exponent is fixed first, since it may be derived from the yield strength.
            pipes = replace(
                pipes,
                yield_strength_mpa=pipes.fabrication_factor * pipes.yield_strength_mpa,
                hardening_exponent=effective_exponent(pipes),
            )
        # A side or an angle that was not trained is replaced by the one that was. `limits` puts
        # such a pipe outside the range.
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
        """The c/πD that start the search for an unknown width, all within the fitted range."""
        return tuple(share * self.ranges["width_ratio"][1] for share in TRIAL_WIDTH_RATIOS)

    def _at_weakest_width(self, pipes: PipeArrays) -> Floats:
        return pressure_at_weakest_width(self._at_known_width, self.trial_width_ratios, pipes)

    def _at_known_width(self, pipes: PipeArrays) -> Floats:
        ratios = features(pipes, self.ranges)
        log_pressure = ratios.log_shell_pressure
        for start in range(0, len(log_pressure), _CHUNK):
            part = slice(start, start + _CHUNK)
            log_pressure[part] += log_correction(self.intact, self.defect, ratios.select(part))
        return np.asarray(np.exp(log_pressure).reshape(pipes.shape))

    def limits(self) -> Iterator[Limit]:
        """The validity range, and the notes that an unknown value was taken at its weakest."""
        yield from range_limits(self.ranges, _yield_strain)
        yield UNEVEN_WALL
        yield UNKNOWN_WIDTH
        if self.has_both_sides:
            yield weakest_assumed("side", lambda pipes: pipes.is_side_unknown)
        else:
            yield INTERNAL_DEFECT
        if span := self.ranges.get("ovality_angle_deg"):
            yield weakest_assumed("angle", lambda pipes: np.isnan(pipes.minor_axis_deg))
            if tuple(span) != (0, 90):
                yield from _angle_limits(*span)
        else:
            yield OFF_MINOR_AXIS


def _yield_strain(pipes: PipeArrays) -> Floats:
    return pipes.fabrication_factor * pipes.yield_strength_mpa / pipes.youngs_modulus_mpa


def _angle_limits(least: float, most: float) -> tuple[Limit, ...]:
    """The limits of a model that was trained on only a part of 0° to 90°.

    An unknown angle breaks them, because the weakest may be one that was not trained.
    """
    untrained = 0 if least > 0 else 90
    return between(
        "angle",
        least,
        most,
        measure=lambda pipes: np.where(
            pipes.is_corroded, np.nan_to_num(pipes.off_minor_axis_deg, nan=untrained), least
        ),
    )
