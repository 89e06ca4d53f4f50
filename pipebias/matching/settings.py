"""What the two lists cannot say themselves."""

import math
import re
from dataclasses import dataclass

import numpy as np
from scipy import special

from pipemodel.arrays import Floats
from pipemodel.errors import InputError, located
from pipemodel.messages import Message, mm
from pipemodel.numerals import split_number
from pipemodel.units import parse_quantity

_YEARS = (0.05, 100)
_MILLIMETRES = re.compile(r"(?P<number>-?\d+(\.(?P<decimals>\d+))?) mm")


@dataclass(frozen=True)
class MatchSettings:
    """Depths are written with their unit, as a share of the wall or a length: "10 %", "0.5 mm"."""

    years_between: float
    depth_tolerance: str | None = None
    previous_depth_tolerance: str | None = None
    confidence: float = 0.8
    """How often a reading is within its tolerance."""
    depth_offset: str | None = None
    """How much deeper than the previous tool the new one reads the same feature."""
    previous_threshold: float | None = None
    """The share of the wall from which the previous run listed features."""

    def __post_init__(self) -> None:
        if self.years_between < 0:
            raise InputError("years_between is negative: give the earlier run as the previous one")
        if not _YEARS[0] <= self.years_between <= _YEARS[1]:
            raise InputError(
                f"years_between: {self.years_between:g} is not from {_YEARS[0]} to {_YEARS[1]}"
            )
        if not 0.5 <= self.confidence < 1:
            raise InputError(f"confidence: {self.confidence:g} is not from 50 % to under 100 %")
        if self.previous_threshold is not None and not 0 < self.previous_threshold <= 0.5:
            raise InputError("previous_threshold: must be over 0 and at most 50 % of the wall")
        for name in ("depth_tolerance", "previous_depth_tolerance", "depth_offset"):
            if (text := getattr(self, name)) is not None:
                with located(name):
                    depth = float(_depth_mm(text, np.array(10.0)))
                    if name != "depth_offset" and depth <= 0:
                        raise InputError("must be greater than zero")
                    if not math.isfinite(depth) or abs(depth) > 5:
                        raise InputError(typed_length(text) + " is more than any tool is off")

    @property
    def tolerance_is_a_length(self) -> bool:
        return "%" not in (self.depth_tolerance or self.previous_depth_tolerance or "%")

    @property
    def deviations_in_tolerance(self) -> float:
        return float(special.ndtri(0.5 + self.confidence / 2))

    def stated_errors(self, wall_mm: float) -> tuple[float | None, float | None]:
        """The previous and the new tool's standard deviations, in per cent of this wall."""
        scale = 100 / wall_mm / self.deviations_in_tolerance
        old, new = (
            None if text is None else scale * float(_depth_mm(text, np.array(wall_mm)))
            for text in (self.previous_depth_tolerance, self.depth_tolerance)
        )
        return old, new

    def offset_mm(self, walls_mm: Floats) -> Floats:
        return _depth_mm(self.depth_offset or "0", walls_mm)


def typed_length(text: str) -> Message:
    """Quote the value of an option in a message.

    Parameters
    ----------
    text : str
        The value as it was typed, such as "0.30 mm" or "2 %".

    Returns
    -------
    Message
        The same text. A number followed by " mm" is a quantity, which US units give in inches.
    """
    if found := _MILLIMETRES.fullmatch(text):
        return Message("{:.{}f}", mm(float(found["number"])), len(found["decimals"] or ""))
    return Message(text)


def _depth_mm(text: str, walls_mm: Floats) -> Floats:
    number, unit = split_number(text)
    if number and not unit:
        raise InputError(f"{text} needs a unit: % of the wall, or a length such as mm")
    if "%" in unit:
        return walls_mm * parse_quantity(text, "fraction")
    return np.full(walls_mm.shape, parse_quantity(text, "length"))
