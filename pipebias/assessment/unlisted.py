"""The defect that is just too shallow to be listed, which no repair can reach."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import FailureMode
from pipemodel.tables import Table
from semiempirical import Formula

LARGER_DEFECTS = 0.95
"""The quantile of the list's lengths and widths that an unlisted defect takes by default."""
# The sites are compared with the defect this deep, as it may be by the time that it matters.
_TRIAL_DEPTH_RATIO = 0.4


def unlisted_defects(
    table: Table,
    pipes: PipeArrays,
    loads: dict[str, Floats],
    sites: tuple[Floats, Floats],
    formulas: Iterable[Formula],
    settings: Settings,
) -> tuple[PipeArrays, dict[str, Floats]]:
    """Put a defect of the reporting threshold's depth wherever a mode of failure is likeliest.

    It may lie at any listed defect, at any point of the water's profile, or in a joint that is
    thinner than any listed defect's. For a leak, the likeliest site has the thinnest wall.

    Parameters
    ----------
    table : Table
        The list, whose events give the walls of the other joints.
    pipes : PipeArrays
        The listed defects, of shape (defects,).
    loads : dict of str to numpy.ndarray
        Their loads, by the names of the fields of `Defects`.
    sites : (numpy.ndarray, numpy.ndarray)
        Their distances in m; and the water's profile, of shape (points, 2), whose columns are a
        distance in m and an external pressure in MPa.
    formulas : iterable of Formula
        One for each failure mode that is assessed.
    settings : Settings
        They give the threshold, and may give the length and the width.

    Returns
    -------
    pipes : PipeArrays
        One defect for each site that is the likeliest for some mode.
    loads : dict of str to numpy.ndarray
        The loads there.
    """
    length = settings.unlisted_length_mm or _larger_size(pipes.defect_length_mm)
    width = settings.unlisted_width_mm or _larger_size(pipes.defect_width_mm)
    pipes, loads = _candidate_sites(table, pipes, loads, *sites, settings)
    wall = pipes.thickness_mm
    pipes = replace(
        pipes,
        defect_depth_mm=_TRIAL_DEPTH_RATIO * wall,
        defect_length_mm=np.full(len(wall), length),
        defect_width_mm=np.minimum(width, np.pi * pipes.diameter_mm),
        is_side_unknown=np.ones(len(wall), bool),
    )
    worst = {wall.argmin()}
    for formula in formulas:
        # Held loads may leave a pipe no pressure, and it is then the worst.
        strength = np.maximum(formula.equation(pipes), np.finfo(float).eps)
        usage = _net_pressure(loads, formula.failure_mode, settings) / strength
        worst.add(usage.argmax())
    chosen = sorted(worst)
    pipes = replace(pipes, defect_depth_mm=settings.reporting_threshold * wall).select(chosen)
    return pipes, {name: each[chosen] for name, each in loads.items()}


def _candidate_sites(
    table: Table,
    pipes: PipeArrays,
    loads: Mapping[str, Floats],
    distances_m: Floats,
    profile: Floats,
    settings: Settings,
) -> tuple[PipeArrays, dict[str, Floats]]:
    """The pipe and the loads at the listed defects, on the profile, and in the thinner joints.

    What a site does not have of its own, it takes from the nearest listed defect.
    """
    profile_m, profile_mpa = profile.T
    thinnest = pipes.thickness_mm.min()
    joints = [each for each in table.events if each.thickness_mm and each.thickness_mm < thinnest]
    joints_m = np.array([np.nan if each.distance_m is None else each.distance_m for each in joints])
    listed = np.arange(len(distances_m))
    like = np.concatenate(
        [listed, _nearest(distances_m, profile_m), _nearest(distances_m, joints_m)]
    )
    on_profile = slice(len(listed), len(listed) + len(profile))
    in_joints = slice(on_profile.stop, None)

    pipes, there = pipes.select(like), {name: each[like] for name, each in loads.items()}
    there["outside_mpa"][on_profile] = profile_mpa
    there["back_mpa"][on_profile] = profile_mpa if settings.back_pressure else 0.0
    wall = pipes.thickness_mm.copy()
    wall[in_joints] = [each.thickness_mm for each in joints]
    return replace(pipes, thickness_mm=wall), there


def _net_pressure(loads: Mapping[str, Floats], mode: FailureMode, settings: Settings) -> Floats:
    if mode.wetted_side == "internal":
        return loads["maop_mpa"] - loads["back_mpa"]
    return loads["outside_mpa"] - settings.least_internal_pressure_mpa


def _larger_size(sizes_mm: Floats) -> float:
    """The quantile `LARGER_DEFECTS` of the sizes that are known; NaN if none is."""
    known = sizes_mm[~np.isnan(sizes_mm)]
    return float(np.quantile(known, LARGER_DEFECTS, method="higher")) if known.size else np.nan


def _nearest(distances_m: Floats, places_m: Floats) -> Rows:
    """The defect nearest to each place; any defect, where the distances are unknown."""
    order = np.argsort(distances_m)[: max(np.isfinite(distances_m).sum(), 1)]
    midpoints = (distances_m[order[1:]] + distances_m[order[:-1]]) / 2
    return order[np.searchsorted(midpoints, places_m)]
