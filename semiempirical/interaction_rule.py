"""What a rule for interacting defects is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect
from pipemodel.ranges import Rows


class CombinedDefect(NamedTuple):
    """One rectangle that stands for several defects, and the rows of those, in any order."""

    rectangle: Defect
    members: Rows | tuple[int, ...]


@dataclass(frozen=True)
class InteractionRule:
    """When neighbouring defects interact, and the rectangles that then stand for them.

    Parameters
    ----------
    name : str
        How a message calls it, as in "the weakest by ...".
    axial_reach : callable
        From the diameter and the wall in mm, the gap along the pipe in mm from which two defects
        no longer interact.
    combine : callable
        From an array of defects, the diameter and the wall in mm, the combinations of two or more
        that may be the weakest. The array has shape (defects, 5), with the fields of `Defect`.
    parts : callable, optional
        From the same, the depths, lengths and widths of further rectangles that a lower bound must
        cover, in an array of shape (rectangles, 3). A bias can make a part of a combination weaker
        than the combination that the formula finds weakest.
    """

    name: str
    axial_reach: Callable[[Floats | float, Floats | float], Floats]
    combine: Callable[[Floats, float, float], list[CombinedDefect]]
    parts: Callable[[Floats, float, float], Floats] | None = None
