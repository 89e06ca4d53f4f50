"""When defects interact in collapse, and the one rectangle that stands for them.

No standard has such a rule. This one was drawn from solves of pairs and clusters; the figures are
in docs/bias-model.md. Each defect gathers its neighbours into a rectangle of its own.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect
from semiempirical.interaction_rule import CombinedDefect, InteractionRule

# A neighbour is in line, and adds to the length, until it is this many diameters to one side.
_IN_LINE = 0.5
# A second hinge in the ring does more harm than a wider one: it deepens by this x d (1 - d/t).
_SECOND_HINGE = 0.3
_BLOCK = 128

_Rows = NDArray[np.intp]


def interaction_reach(diameter_mm: Floats | float, thickness_mm: Floats | float) -> Floats:
    """The gap along the pipe at which ovalization has faded, wherever defects lie round it.

    >>> round(float(interaction_reach(300, 12)))
    1200
    """
    return np.asarray(0.8 * diameter_mm * np.sqrt(diameter_mm / thickness_mm))


def collapse_rectangles(
    defects: Floats, diameter_mm: float, thickness_mm: float
) -> list[CombinedDefect]:
    """The rectangles of which the weakest stands for these defects, each with its members' rows.

    `defects` has a row for each, in the order of `Defect`'s fields. The weakest single defect
    holds if it is weaker still. Judge a rectangle at the weakest angle of the ovality.
    """
    reach, boxes = float(interaction_reach(diameter_mm, thickness_mm)), defects.copy()
    for own, near, gaps in _neighbourhoods(defects, reach):
        boxes[own, 2:] = _gather(defects[own], defects[near], gaps, diameter_mm, thickness_mm)
    found = []
    for own, near, gaps in _neighbourhoods(defects, reach):
        mine, theirs = boxes[own, None, 2:], boxes[near, 2:]
        is_passed = (theirs > mine).any(axis=2) | (near < own[:, None])
        is_member = gaps < reach
        # A rectangle that a neighbour's exceeds in every size cannot be the weakest.
        is_needless = (is_member & is_passed & (theirs >= mine).all(axis=2)).any(axis=1)
        found += [
            CombinedDefect(
                Defect(*boxes[own[row]].tolist()), tuple(sorted(near[is_member[row]].tolist()))
            )
            for row in np.flatnonzero(~is_needless & (is_member.sum(axis=1) > 1))
        ]
    return found


COLLAPSE_INTERACTION = InteractionRule(
    "the rule for collapse", interaction_reach, collapse_rectangles
)


def _neighbourhoods(defects: Floats, reach: float) -> Iterator[tuple[_Rows, _Rows, Floats]]:
    """Some rows, all that may be in reach of them, and the gaps between, negative in an overlap."""
    order = np.argsort(defects[:, 0], kind="stable")
    centres, halves = defects[order, 0], defects[order, 3] / 2
    margin = reach + 2 * halves.max()
    for start in range(0, len(order), _BLOCK):
        own = slice(start, start + _BLOCK)
        near = slice(
            *np.searchsorted(centres, (centres[own][0] - margin, centres[own][-1] + margin))
        )
        gaps = np.abs(centres[own, None] - centres[near]) - halves[own, None] - halves[near]
        yield order[own], order[near], gaps


def _gather(own: Floats, near: Floats, gaps: Floats, diameter: float, wall: float) -> Floats:
    """The depth, length and width of each own defect with its neighbours, itself among them."""
    _, place, depth, length, width = own.T[:, :, None]
    _, places, depths, lengths, widths = near.T
    circumference = np.pi * diameter
    shallower = np.divide(depths, depth, out=np.ones_like(gaps), where=depths < depth)
    counted = shallower * np.clip(1 - gaps / interaction_reach(diameter, wall), 0, 1)
    apart = np.abs((place - places + circumference / 2) % circumference - circumference / 2)
    in_line = np.clip(1 - (apart - (width + widths) / 2) / (_IN_LINE * diameter), 0, 1)
    beyond = lengths - np.clip(-gaps, 0, np.minimum(length, lengths))
    depth, length, width = own.T[2:]
    gathered = length + (counted * in_line * beyond).sum(axis=1)
    areas = counted * lengths * widths
    wide = np.clip(areas.sum(axis=1) / gathered, np.minimum(width, circumference), circumference)
    # At most one more hinge joins in the collapse.
    aside, area = (areas * (1 - in_line)).sum(axis=1), length * width
    beside = np.divide(aside, area, out=1.0 * (aside > 0), where=aside < area)
    deep = depth * (1 + _SECOND_HINGE * beside * np.maximum(1 - depth / wall, 0))
    return np.column_stack((deep, gathered, wide))
