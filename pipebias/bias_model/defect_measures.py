"""The measures of a defect that the solver's error depends on.

Each is a closed form that never falls as the defect grows, so that the link cannot reward loss.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pipemodel.arrays import Floats, PipeArrays

# The nominal loss is held beyond this d/t and this l²/Dt, where formulas stop falling too.
_DEEPEST, _LONGEST = 0.8, 50.0
# A pipe's ratios are held within these, which keeps the logarithms of any random sample finite.
_DIAMETER_RATIOS, _LENGTH_RATIOS = (2.0, 1000.0), (0.03, 20.0)
_T = TypeVar("_T")


class Coordinates(NamedTuple, Generic[_T]):
    """Where a defect lies, or one value for each direction. A step of 1 is a large one."""

    depth: _T
    """d/t over 0.4."""
    width: _T
    """Twice the root of c/πD."""
    length: _T
    """The decimal logarithm of l/D."""
    side: _T
    """0 outside, and 1 in the bore."""
    slenderness: _T
    """The natural logarithm of D/t."""


SIZES = ("depth", "width", "length")
"""The coordinates that rise with the loss of metal."""


def coordinates(pipes: PipeArrays) -> Coordinates[Floats]:
    """Those of some pipes. An unknown width or length is the greatest, and an unknown side NaN."""
    shortest, longest = _LENGTH_RATIOS
    return Coordinates(
        np.clip(pipes.depth_ratio, 0, 1) / 0.4,
        2 * np.sqrt(np.fmax(np.fmin(pipes.width_ratio, 1), 0)),
        np.log10(np.fmax(np.fmin(pipes.length_ratio, longest), shortest)),
        np.where(pipes.is_side_unknown, np.nan, pipes.is_internal),
        np.log(np.clip(pipes.diameter_ratio, *_DIAMETER_RATIOS)),
    )


def axial_effect(pipes: PipeArrays) -> Floats:
    """A nominal ln(intact / corroded pressure), from the defect's depth and length alone."""
    return _nominal_loss(pipes, pipes.defect_length_mm**2)


def greatest_effect(pipes: PipeArrays) -> Floats:
    """The same with the defect's diagonal for its length, since a wide defect is weak too."""
    return _nominal_loss(pipes, pipes.defect_length_mm**2 + pipes.defect_width_mm**2)


def _nominal_loss(pipes: PipeArrays, squared_size_mm2: Floats) -> Floats:
    """By the capacity equation of DNV-RP-F101. An unknown size is taken as the greatest."""
    depth = np.clip(pipes.depth_ratio, 0, _DEEPEST)
    size = np.fmin(squared_size_mm2 / np.abs(pipes.diameter_mm * pipes.thickness_mm), _LONGEST)
    return np.asarray(np.log((1 - depth / np.sqrt(1 + 0.31 * size)) / (1 - depth)))
