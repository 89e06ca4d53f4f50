"""The defect that is just too shallow to be listed, which no repair can reach."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.tables import Table
from semiempirical import Formula

LARGER_DEFECTS = 0.95
"""The quantile of the list's lengths and widths that it takes by default."""
_TRIAL_DEPTH = 0.4


def unlisted_defects(
    table: Table,
    pipes: PipeArrays,
    loads: dict[str, Floats],
    sites: tuple[Floats, Floats],
    formulas: Iterable[Formula],
    settings: Settings,
) -> tuple[PipeArrays, dict[str, Floats]]:
    """One where each mode is likeliest, with the loads there.

    `sites` are the listed defects' distances, and the water's profile. It may lie at any of
    those, or in a joint that is thinner than any of theirs.
    """
    distances, profile = sites
    beside = _nearest(distances, profile[:, 0])
    thinner = [
        event
        for event in table.events
        if event.thickness_mm and event.thickness_mm < pipes.thickness_mm.min()
    ]
    at = np.array([np.nan if e.distance_m is None else e.distance_m for e in thinner])
    like = np.concatenate([np.arange(len(distances)), beside, _nearest(distances, at)])
    sizes = {name: _size(pipes, name, settings) for name in ("length", "width")}
    pipes, loads = pipes.select(like), {name: each[like] for name, each in loads.items()}
    on_profile = slice(len(distances), len(distances) + len(profile))
    loads["outside_mpa"][on_profile] = profile[:, 1]
    loads["back_mpa"][on_profile] = profile[:, 1] * settings.back_pressure
    wall = pipes.thickness_mm.copy()
    wall[on_profile.stop :] = [event.thickness_mm for event in thinner]
    pipes = replace(
        pipes,
        thickness_mm=wall,
        defect_depth_mm=_TRIAL_DEPTH * wall,
        defect_length_mm=np.full(len(like), sizes["length"]),
        defect_width_mm=np.minimum(sizes["width"], np.pi * pipes.diameter_mm),
        is_side_unknown=np.ones(len(like), bool),
    )
    driving = {
        "burst": loads["maop_mpa"] - loads["back_mpa"],
        "collapse": loads["outside_mpa"] - settings.least_internal_pressure_mpa,
    }
    worst = {wall.argmin(), *((driving[f.load] / f.equation(pipes)).argmax() for f in formulas)}
    chosen = sorted(worst)
    pipes = replace(pipes, defect_depth_mm=settings.reporting_threshold * wall).select(chosen)
    return pipes, {name: each[chosen] for name, each in loads.items()}


def _size(pipes: PipeArrays, name: str, settings: Settings) -> float:
    if stated := getattr(settings, f"unlisted_{name}_mm"):
        return float(stated)
    sizes = getattr(pipes, f"defect_{name}_mm")
    sizes = sizes[~np.isnan(sizes)]
    return float(np.quantile(sizes, LARGER_DEFECTS, method="higher")) if sizes.size else np.nan


def _nearest(distances: Floats, to: Floats) -> Rows:
    """The defect nearest to each place; any, where distances are unknown."""
    order = np.argsort(distances)[: max(np.isfinite(distances).sum(), 1)]
    between = (distances[order[1:]] + distances[order[:-1]]) / 2
    return order[np.searchsorted(between, to)]
