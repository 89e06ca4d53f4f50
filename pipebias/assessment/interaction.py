"""Which defects are close enough that they may interact in burst."""

from collections.abc import Sequence

import numpy as np

from pipebias.assessment.columns import listed_values
from pipemodel.arrays import PipeArrays
from pipemodel.tables import Row
from semiempirical.interaction import axial_reach, circumferential_reach

MOST_NAMED = 5


def neighbours(rows: Sequence[Row], pipes: PipeArrays) -> list[list[int]]:
    """For each defect, up to `MOST_NAMED` others that may be within DNV-RP-F101's reach now.

    The test is generous: it holds whichever point of a defect its distance and clock position mark,
    and a defect with no clock position or width is in line with all others. A defect with no
    distance has no neighbour.

    Parameters
    ----------
    rows : sequence of Row
        The defects, which give their distances and clock positions.
    pipes : PipeArrays
        Their sizes, with shape (defects,).

    Returns
    -------
    list of list of int
        Positions in `rows`.
    """
    along_mm = 1000 * listed_values(rows, "distance_m")
    clock = np.radians(listed_values(rows, "clock_position_deg"))
    diameter, wall, width = pipes.diameter_mm, pipes.thickness_mm, pipes.defect_width_mm
    reach_along = np.nan_to_num(pipes.defect_length_mm) + axial_reach(diameter, wall)
    reach_around = circumferential_reach(diameter, wall)
    order = np.argsort(along_mm)
    starts = np.searchsorted(along_mm[order], along_mm - reach_along, "left")
    ends = np.searchsorted(along_mm[order], along_mm + reach_along, "right")
    found: list[list[int]] = [[] for _ in rows]
    has_room = np.ones(len(rows), dtype=bool)

    def add(defect: int, other: int) -> None:
        if has_room[defect] and other not in found[defect]:
            found[defect].append(other)
            has_room[defect] = len(found[defect]) < MOST_NAMED

    for defect in np.flatnonzero(~np.isnan(along_mm) & (ends - starts > 1)).tolist():
        near = order[starts[defect] : ends[defect]]
        angle = np.abs((clock[near] - clock[defect] + np.pi) % (2 * np.pi) - np.pi)
        gap = angle * diameter[defect] / 2 - np.maximum(width[near], width[defect])
        # The comparison is negated so that an unknown gap, NaN, counts as within reach.
        near = near[(near != defect) & ~(gap > reach_around[defect])]
        for other in near[:MOST_NAMED].tolist():
            add(defect, other)
        for other in near[has_room[near]].tolist():
            add(other, defect)
    return found
