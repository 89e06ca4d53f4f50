"""The pressure of the water along the line."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pipebias.assessment.settings import Settings
from pipebias.reliability.problem.scenario import water_pressure
from pipemodel.arrays import Floats
from pipemodel.errors import InputError
from pipemodel.tables import Row
from pipemodel.tables.columns.vocabulary import FIELDS
from pipemodel.tables.rows.points import read_pairs

_HEADERS = {
    FIELDS["distance_m"]: r"dist|chainage|odo|station|position|posicao|(^|[^a-z])kp",
    FIELDS["water_depth_m"]: r"depth|water|profundidade|lamina|lda",
}


@dataclass(frozen=True)
class Water:
    """In MPa. Where the depth is unknown, the greatest and the least that are known bound it."""

    most: Floats
    least: Floats
    profile: Floats
    """A row for each of its points: the distance in m, and the pressure."""
    notices: list[str]


def column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([row.values.get(name, np.nan) for row in rows], dtype=float)


def water_along(rows: Sequence[Row], settings: Settings) -> Water:
    """A row's own depth holds; a profile or a setting serves the rows that have none."""
    per_metre = water_pressure(1, settings.water_density_kg_m3)
    pressure, profile = per_metre * column(rows, "water_depth_m"), np.empty((0, 2))
    own, notices = ~np.isnan(pressure), []
    if settings.water_depth_profile:
        profile = _read_profile(Path(settings.water_depth_profile)) * [1, per_metre]
        distances, pressures = profile.T
        along = np.interp(
            column(rows, "distance_m"), distances, pressures, left=np.nan, right=np.nan
        )
        pressure = np.where(own, pressure, along)
    elif settings.outside_mpa:
        pressure = np.where(own, pressure, settings.outside_mpa)
    if own.any() and (settings.water_depth_profile or settings.outside_mpa):
        notices.append(
            f"the list gives the water depth of {own.sum():,} defects, so the setting serves only "
            f"the other {np.sum(~own):,}"
        )
    unknown = np.isnan(pressure)
    known = np.append(pressure[~unknown], profile[:, 1])
    if known.size and unknown.any():
        notices.append(
            f"defects with no water depth, or off the profile, which are put at the deepest, "
            f"{known.max() / per_metre:.5g} m, and get no back pressure: {unknown.sum():,}"
        )
    most = np.where(unknown, known.max(initial=0), pressure)
    return Water(most, np.nan_to_num(pressure), profile, notices)


def _read_profile(path: Path) -> Floats:
    """Distance and depth in m. Depths that are all below zero are heights."""
    points = np.array([[at.value, deep.value] for at, deep in read_pairs(path, _HEADERS)])
    if len(points) < 2:
        raise InputError(f"{path}: a profile needs two or more points")
    if points[:, 1].max() <= 0:
        points[:, 1] *= -1
    if points[:, 1].min() < 0:
        raise InputError(f"{path}: has depths of both signs; write 0 where the line is on land")
    return points[np.argsort(points[:, 0], kind="stable")]
