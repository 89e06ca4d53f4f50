"""When defects interact in collapse, and the one rectangle that stands for them."""

import math

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.corrosion import Defect, enclose_defects

INTERACTION_DIAMETERS = 4.0
"""Defects interact, wherever they lie round the pipe, across axial gaps under this many D."""


def collapse_rectangles(
    defects: Floats, diameter_mm: float, thickness_mm: float
) -> list[tuple[Defect, tuple[int, ...]]]:
    """The rectangles of which the weakest stands for these defects, each with its members' rows.

    `defects` has a row for each, in the order of `Defect`'s fields. The weakest single defect
    holds if it is weaker still. Judge a rectangle at the weakest angle of the ovality.
    """
    order = np.argsort(defects[:, 0] - defects[:, 3] / 2)
    starts, ends = (defects[order, 0] + side * defects[order, 3] / 2 for side in (-1, 1))
    gaps = starts[1:] - np.maximum.accumulate(ends)[:-1]
    groups = np.split(order, 1 + np.flatnonzero(gaps >= INTERACTION_DIAMETERS * diameter_mm))
    return [
        (enclose_defects(tuple(defects[rows]), math.pi * diameter_mm), tuple(rows.tolist()))
        for rows in groups
        if len(rows) > 1
    ]
