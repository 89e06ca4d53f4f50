"""What an inspection tool makes of the line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pipemodel.arrays import Floats, Mask

from .line import TruePits, smooth_noise, wall_at
from .troubles import DEGREES_PER_MM, NEW, Troubles

_DRIFT_LENGTH_M = 300
_WRONG_SIDES = 0.01
_DEEPEST_READING = 0.98


@dataclass(frozen=True)
class MadeUpRun:
    """What a tool reports. All but the last two have one entry for each listed feature."""

    members: list[NDArray[np.intp]]
    """The true pits that make up the feature."""
    distance_m: Floats
    clock_deg: Floats
    depth_ratio: Floats
    length_mm: Floats
    width_mm: Floats
    wall_mm: Floats
    is_internal: Mask
    welds_m: Floats
    weld_walls_mm: Floats


def _odometer(
    end_m: float, stretch: float, start_m: float, troubles: Troubles, random: np.random.Generator
) -> Callable[[Floats], Floats]:
    """Map true distances to those of an odometer that drifts, and now and then slips or spins."""
    metres = np.arange(-10, end_m + 10)
    steps = 1 + stretch + troubles.drift * smooth_noise(len(metres), _DRIFT_LENGTH_M, random)
    # The eleventh of `metres` is the line's start.
    counted = np.cumsum(steps) - 11 - start_m
    slips = np.sort(random.uniform(0, end_m, random.poisson(troubles.slips_per_km * end_m / 2000)))
    # A slip loses count of the metres that follow it; a spin adds at once.
    for at, size in zip(slips, random.uniform(-1, 1, len(slips)) * troubles.slip_m, strict=True):
        counted += size * np.clip((metres - at) / max(-2 * size, 0.1), 0, 1)
    return lambda true_m: np.interp(true_m, metres, counted)


def inspect(
    run: int,
    pits: TruePits,
    exists: Mask,
    welds: Floats,
    troubles: Troubles,
    random: np.random.Generator,
) -> MadeUpRun:
    """Run the `PREVIOUS` or the `NEW` tool over the welds, and the pits that `exists` marks."""
    # The previous run is the reference, and the new one departs from it.
    start_m, stretch, depth_offset, clock_offset = 0.0, 0.0, 0.0, 0.0
    if run == NEW:
        start_m, stretch = troubles.later_start_m, troubles.stretch
        depth_offset, clock_offset = troubles.depth_offset, troubles.turn_deg
    odometer = _odometer(welds[-1], stretch, start_m, troubles, random)
    error = troubles.depth_errors[run] * random.standard_normal(len(exists))
    read = np.round(pits.depths_mm[run] / pits.wall_mm + error + depth_offset, 2)
    is_listed = exists & (read >= troubles.thresholds[run]) & (pits.distance_m > start_m)
    is_listed &= pits.depths_mm[run] > 0
    listed = np.flatnonzero(is_listed & (random.random(len(exists)) > troubles.missed))
    members = _clusters(run, listed[np.argsort(pits.distance_m[listed])], pits, troubles)
    count = len(members)
    # All the features' pits in one array, and where each feature starts in it.
    every, first = np.concatenate(members), np.cumsum([0, *map(len, members[:-1])])

    def bounding_box(middle: Floats, half_size: Floats) -> tuple[Floats, Floats]:
        low = np.minimum.reduceat((middle - half_size)[every], first)
        high = np.maximum.reduceat((middle + half_size)[every], first)
        return (low + high) / 2, high - low

    middle_m, length_m = bounding_box(pits.distance_m, pits.lengths_mm[run] / 2000)
    clock, width_deg = bounding_box(pits.clock_deg, pits.widths_mm[run] * DEGREES_PER_MM / 2)
    length_error, width_error = random.lognormal(0, troubles.size_error, (2, count))
    marked_m = odometer(middle_m - length_m / 2 if troubles.marks_start[run] else middle_m)
    seen = welds[(welds >= start_m) & (random.random(len(welds)) > troubles.missed_welds)]
    has_wrong_side = random.random(count) < _WRONG_SIDES
    return MadeUpRun(
        members,
        distance_m=marked_m + random.normal(0, troubles.axial_error_m, count),
        clock_deg=random.normal(clock + clock_offset, troubles.clock_error_deg) % 360,
        depth_ratio=np.minimum(np.maximum.reduceat(read[every], first), _DEEPEST_READING),
        length_mm=1000 * length_m * length_error,
        width_mm=width_deg * width_error / DEGREES_PER_MM,
        wall_mm=pits.wall_mm[every[first]],
        is_internal=pits.is_internal[every[first]] ^ has_wrong_side,
        welds_m=odometer(seen) + random.normal(0, troubles.weld_error_m, len(seen)),
        weld_walls_mm=wall_at(welds, seen, troubles),
    )


def _clusters(
    run: int, listed: NDArray[np.intp], pits: TruePits, troubles: Troubles
) -> list[NDArray[np.intp]]:
    """The pits of each listed feature. Only pits of one side and one wall are merged."""
    if (gap_mm := troubles.merge_gaps_mm[run]) is None:
        return list(listed[:, None])
    # These three have the shape (listed pits, 2). The first two are along and around, in mm.
    middles = np.column_stack([1000 * pits.distance_m, pits.clock_deg / DEGREES_PER_MM])[listed]
    sizes = np.column_stack([pits.lengths_mm[run], pits.widths_mm[run]])[listed]
    kinds = np.column_stack([pits.is_internal, pits.wall_mm])[listed]
    one, other = KDTree(middles).query_pairs(sizes.max() + gap_mm, np.inf, output_type="ndarray").T
    gaps = np.abs(middles[one] - middles[other]) - (sizes[one] + sizes[other]) / 2
    touch = ((gaps < gap_mm) & (kinds[one] == kinds[other])).all(axis=1)
    links = sparse.coo_array((np.ones(touch.sum()), (one[touch], other[touch])), (len(listed),) * 2)
    _, cluster = connected_components(links, directed=False)
    return np.split(
        listed[np.argsort(cluster, kind="stable")], np.cumsum(np.bincount(cluster))[:-1]
    )
