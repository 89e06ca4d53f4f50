"""Which defects are close enough to interact."""

from collections.abc import Sequence

import numpy as np

from pipemodel.arrays import PipeArrays
from pipemodel.tables import Row

MOST_NAMED = 5


def neighbours(rows: Sequence[Row], pipes: PipeArrays) -> list[list[int]]:
    """For each defect, up to `MOST_NAMED` others that may be within DNV-RP-F101's reach now.

    That is 2√(Dt) along the pipe and π√(Dt) around it, whichever point of a defect its distance
    and clock position mark. One with no distance has none.
    """
    along = 1000 * np.array([row.values.get("distance_m", np.nan) for row in rows], dtype=float)
    clock = np.radians([row.values.get("clock_position_deg", np.nan) for row in rows])
    shell = np.sqrt(pipes.diameter_mm * pipes.thickness_mm)
    reach, width = np.nan_to_num(pipes.defect_length_mm) + 2 * shell, pipes.defect_width_mm
    order = np.argsort(along)
    starts = np.searchsorted(along[order], along - reach, "left")
    ends = np.searchsorted(along[order], along + reach, "right")
    found: list[list[int]] = [[] for _ in rows]
    has_room = np.ones(len(rows), dtype=bool)

    def note(defect: int, other: int) -> None:
        if has_room[defect] and other not in found[defect]:
            found[defect].append(other)
            has_room[defect] = len(found[defect]) < MOST_NAMED

    for one in np.flatnonzero(~np.isnan(along) & (ends - starts > 1)).tolist():
        near = order[starts[one] : ends[one]]
        angle = np.abs((clock[near] - clock[one] + np.pi) % (2 * np.pi) - np.pi)
        gap = angle * pipes.diameter_mm[one] / 2 - np.maximum(width[near], width[one])
        near = near[(near != one) & ~(gap > np.pi * shell[one])]
        for other in near[:MOST_NAMED].tolist():
            note(one, other)
        for other in near[has_room[near]].tolist():
            note(other, one)
    return found
