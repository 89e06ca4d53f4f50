"""What an inspection tool makes of the line."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from .line import wall_at, wander
from .troubles import DEGREES_PER_MM


def _odometer(run, end, troubles, random):
    """From true distance to the tool's, which drifts, and now and then slips or spins."""
    marks = np.arange(-10, end + 10)
    steps = 1 + run * troubles.stretch + troubles.drift * wander(len(marks), 300, random)
    counted = np.cumsum(steps) - 11 - run * troubles.later_start_m
    slips = np.sort(random.uniform(0, end, random.poisson(troubles.slips_per_km * end / 2000)))
    # A slip loses count of the metres that follow it; a spin adds at once.
    for at, size in zip(slips, random.uniform(-1, 1, len(slips)) * troubles.slip_m, strict=True):
        counted += size * np.clip((marks - at) / max(-2 * size, 0.1), 0, 1)
    return lambda at: np.interp(at, marks, counted)


def inspect(run, pits, exists, welds, troubles, random):
    count, start = len(exists), run * troubles.later_start_m
    odometer = _odometer(run, welds[-1], troubles, random)
    error = troubles.depth_errors[run] * random.standard_normal(count)
    read = np.round(pits["depths"][run] / pits["wall"] + error + run * troubles.depth_offset, 2)
    is_listed = exists & (read >= troubles.thresholds[run]) & (pits["at"] > start)
    is_listed &= pits["depths"][run] > 0
    listed = np.flatnonzero(is_listed & (random.random(count) > troubles.missed))
    members = _clusters(run, listed[np.argsort(pits["at"][listed])], pits, troubles)
    half_m, half_deg = pits["lengths"][run] / 2000, pits["widths"][run] * DEGREES_PER_MM / 2
    first, every = np.cumsum([0, *map(len, members[:-1])]), np.concatenate(members)

    def box(middle, half):
        low = np.minimum.reduceat((middle - half)[every], first)
        high = np.maximum.reduceat((middle + half)[every], first)
        noise = random.lognormal(0, troubles.size_error, len(first))
        return (low + high) / 2, high - low, noise

    middle, length, length_noise = box(pits["at"], half_m)
    clock, width, width_noise = box(pits["clock"], half_deg)
    marked = odometer(middle - troubles.marks_start[run] * length / 2)
    seen = welds[(welds >= start) & (random.random(len(welds)) > troubles.missed_welds)]
    is_misread = random.random(len(first)) < 0.01
    return {
        "members": members,
        "distance": marked + random.normal(0, troubles.axial_error_m, len(first)),
        "clock": random.normal(clock + run * troubles.turn_deg, troubles.clock_error_deg) % 360,
        "depth": np.minimum(np.maximum.reduceat(read[every], first), 0.98),
        "length": 1000 * length * length_noise,
        "width": width * width_noise / DEGREES_PER_MM,
        "wall": pits["wall"][every[first]],
        "is_internal": pits["is_internal"][every[first]] ^ is_misread,
        "welds": odometer(seen) + random.normal(0, troubles.weld_error_m, len(seen)),
        "weld_walls": wall_at(welds, seen, troubles),
    }


def _clusters(run, listed, pits, troubles):
    """The pits of each listed feature."""
    if (gap_mm := troubles.merge_gaps_mm[run]) is None:
        return list(listed[:, None])
    middles = np.column_stack([1000 * pits["at"], pits["clock"] / DEGREES_PER_MM])[listed]
    sizes = np.column_stack([pits["lengths"][run], pits["widths"][run]])[listed]
    kinds = np.column_stack([pits["is_internal"], pits["wall"]])[listed]
    one, other = KDTree(middles).query_pairs(sizes.max() + gap_mm, np.inf, output_type="ndarray").T
    gaps = np.abs(middles[one] - middles[other]) - (sizes[one] + sizes[other]) / 2
    touch = ((gaps < gap_mm) & (kinds[one] == kinds[other])).all(axis=1)
    links = sparse.coo_array((np.ones(touch.sum()), (one[touch], other[touch])), (len(listed),) * 2)
    cluster = connected_components(links, directed=False)[1]
    return np.split(
        listed[np.argsort(cluster, kind="stable")], np.cumsum(np.bincount(cluster))[:-1]
    )
