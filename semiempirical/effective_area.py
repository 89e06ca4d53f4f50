"""The effective-area method: the weakest of all sub-lengths of a measured depth profile."""

from functools import lru_cache

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.pipe import Points
from semiempirical.burst import (
    MODIFIED_B31G_LIMITS,
    TEN_KSI_IN_MPA,
    hoop_pressure,
    modified_bulging,
    remaining_strength,
)
from semiempirical.formula import Formula, Limit


def profile_size(profile: Points) -> tuple[float, float]:
    """The profile's greatest depth and its whole length."""
    return max(depth for _, depth in profile), profile[-1][0] - profile[0][0]


@lru_cache(maxsize=256)
def _candidates(profile: Points) -> Floats:
    """(length, mean depth) of each sub-length than which no other is both longer and deeper."""
    position, depth = np.array(profile).T
    area = np.concatenate([[0], np.cumsum(np.diff(position) * (depth[1:] + depth[:-1]) / 2)])
    kept = np.empty((0, 2))
    for start in range(len(position) - 1):
        lengths = position[start + 1 :] - position[start]
        means = (area[start + 1 :] - area[start]) / lengths
        # Sorting is the dear part, so first drop what one that is kept already beats.
        to_beat = np.append(kept[::-1, 1], -1)[np.searchsorted(kept[::-1, 0], lengths)]
        if not (is_new := means > to_beat).any():
            continue
        pool = np.vstack([kept, np.column_stack([lengths[is_new], means[is_new]])])
        pool = pool[np.lexsort((-pool[:, 1], -pool[:, 0]))]
        deepest_longer = np.concatenate([[-1], np.maximum.accumulate(pool[:-1, 1])])
        kept = pool[pool[:, 1] > deepest_longer]
    return kept


def _weakest_factor(pipes: PipeArrays, profile: Points, scale: bool) -> Floats:
    peak, span = profile_size(profile)
    deepen = pipes.defect_depth_mm / peak if scale and peak else np.ones(())
    stretch = pipes.defect_length_mm / span if scale else np.ones(())
    weakest = np.ones(pipes.shape)
    for length, mean_depth in _candidates(profile):
        z = (length * stretch) ** 2 / (pipes.diameter_mm * pipes.thickness_mm)
        lost = mean_depth * deepen / pipes.thickness_mm
        weakest = np.minimum(weakest, remaining_strength(lost, modified_bulging(z)))
    return weakest


def _peak_depth(pipes: PipeArrays) -> Floats:
    peak = np.frompyfunc(lambda profile: profile_size(profile)[0] if profile else np.nan, 1, 1)
    return np.asarray(peak(pipes.depth_profile), dtype=float)


def effective_area(*, scale_profile: bool = False) -> Formula:
    """RSTRENG's search over every pair of measured points (Squarcio and Chaves Neto, 8).

    With `scale_profile`, the profile gives only the shape, and is stretched to the defect's
    depth and length: that is how it follows a sampled or growing defect.
    """

    def equation(pipes: PipeArrays) -> Floats:
        profiles, factor = pipes.depth_profile, np.empty(pipes.shape)
        for index in np.ndindex(profiles.shape):
            axes = zip(index, profiles.shape, strict=True)
            sharing = (..., *(at if size > 1 else slice(None) for at, size in axes))
            factor[sharing] = _weakest_factor(
                pipes.select(sharing), profiles.item(index), scale_profile
            )
        return hoop_pressure(pipes, pipes.yield_strength_mpa + TEN_KSI_IN_MPA) * factor

    as_measured = (
        Limit(
            "the profile's d/t",
            "over",
            0.8,
            measure=lambda pipes: _peak_depth(pipes) / pipes.thickness_mm,
        ),
        Limit(
            "d/t beyond the profile's",
            "over",
            0.02,
            note="the profile misses the deepest point",
            measure=lambda pipes: pipes.depth_ratio - _peak_depth(pipes) / pipes.thickness_mm,
        ),
    )
    return Formula(
        "effective_area",
        "burst",
        "Kiefner and Vieth (1989), RSTRENG",
        ("yield_strength_mpa", "depth_profile", *["defect_length_mm"] * scale_profile),
        equation,
        (*([Limit("d/t", "over", 0.8)] if scale_profile else as_measured), *MODIFIED_B31G_LIMITS),
    )
