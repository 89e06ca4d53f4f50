"""What the matching must be told, since the two lists cannot say it themselves."""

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

_FEWEST_YEARS, _MOST_YEARS = 0.05, 100
_TRIAL_WALL_MM, _LARGEST_ERROR_MM = 10.0, 5
"""No tolerance or offset is believed that comes to more than this error in this wall."""
_MILLIMETRES = re.compile(r"(?P<number>-?\d+(\.(?P<decimals>\d+))?) mm")


@dataclass(frozen=True)
class MatchSettings:
    """The time between two inspections, and what is known of their tools.

    A tolerance or an offset is written with its unit, as a share of the wall ("10 %") or as a
    length ("0.5 mm").

    Parameters
    ----------
    years_between : float
        From the previous inspection to the new one: 0.05 to 100.
    depth_tolerance, previous_depth_tolerance : str, optional
        The new and the previous tool's sizing tolerance. A stated one is a prior, which the pairs
        may correct. By default the sizing error is estimated from the pairs.
    confidence : float
        How often a reading is within its tolerance: from 0.5 to under 1.
    depth_offset : str, optional
        How much deeper than the previous tool the new one reads the same feature. It cannot be
        estimated from the lists, and is zero by default.
    previous_threshold : float, optional
        The share of the wall from which the previous run listed features: over 0, and at most
        0.5. By default it is where that run's depths start.

    Raises
    ------
    InputError
        If a value is out of its range, or lacks its unit.

    Examples
    --------
    >>> settings = MatchSettings(years_between=7, depth_tolerance="10 %")
    >>> previous, new = settings.stated_errors(wall_mm=8.0)
    >>> previous, round(new, 1)
    (None, 7.8)
    """

    years_between: float
    depth_tolerance: str | None = None
    previous_depth_tolerance: str | None = None
    confidence: float = 0.8
    depth_offset: str | None = None
    previous_threshold: float | None = None

    def __post_init__(self) -> None:
        if self.years_between < 0:
            raise InputError("years_between is negative: give the earlier run as the previous one")
        if not _FEWEST_YEARS <= self.years_between <= _MOST_YEARS:
            raise InputError(
                f"years_between: {self.years_between:g} is not from {_FEWEST_YEARS} to "
                f"{_MOST_YEARS}"
            )
        if not 0.5 <= self.confidence < 1:
            raise InputError(f"confidence: {self.confidence:g} is not from 50 % to under 100 %")
        if self.previous_threshold is not None and not 0 < self.previous_threshold <= 0.5:
            raise InputError("previous_threshold: must be over 0 and at most 50 % of the wall")
        for name in ("depth_tolerance", "previous_depth_tolerance", "depth_offset"):
            if (text := getattr(self, name)) is not None:
                with located(name):
                    depth = float(_depth_mm(text, np.array(_TRIAL_WALL_MM)))
                    if name != "depth_offset" and depth <= 0:
                        raise InputError("must be greater than zero")
                    if not math.isfinite(depth) or abs(depth) > _LARGEST_ERROR_MM:
                        raise InputError(typed_length(text) + " is more than any tool is off")

    @property
    def tolerance_is_a_length(self) -> bool:
        """Whether the sizing error is a length, and not a share of the wall.

        The new tool's tolerance decides, or else the previous tool's. With neither it is a share.
        """
        stated = self.depth_tolerance or self.previous_depth_tolerance
        return stated is not None and "%" not in stated

    @property
    def deviations_in_tolerance(self) -> float:
        """A tolerance over the standard deviation of a normal error: 1.28 at 80 % confidence."""
        return float(special.ndtri(0.5 + self.confidence / 2))

    def stated_errors(self, wall_mm: float) -> tuple[float | None, float | None]:
        """The standard deviations of sizing error that the stated tolerances imply.

        Parameters
        ----------
        wall_mm : float
            The wall to which they are related.

        Returns
        -------
        previous, new : float or None
            Each tool's, in per cent of that wall; None if its tolerance is not stated.
        """
        scale = 100 / wall_mm / self.deviations_in_tolerance
        old, new = (
            None if text is None else scale * float(_depth_mm(text, np.array(wall_mm)))
            for text in (self.previous_depth_tolerance, self.depth_tolerance)
        )
        return old, new

    def offset_mm(self, walls_mm: Floats) -> Floats:
        """How much deeper than the previous tool the new one reads.

        Parameters
        ----------
        walls_mm : ndarray
            The wall of each feature.

        Returns
        -------
        ndarray
            The offset in mm, in the shape of `walls_mm`.
        """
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
