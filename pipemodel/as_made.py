"""The tube as it was made: its diameters or walls, measured on a grid of stations and angles."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipemodel import sections
from pipemodel.errors import ColumnError
from pipemodel.messages import Message, mm

PERIODS_DEG = {
    "diameter_map": sections.DIAMETER_PERIOD_DEG,
    "thickness_map": sections.WALL_PERIOD_DEG,
}
"""The columns that hold a `TubeMap`, each with the angle after which its readings repeat."""

# The stations that are at least this share as uneven as the worst must agree on the angle.
_TELLING_STATION, _SAME_ANGLE_DEG = 0.5, 15.0
# The mean and the first wave are this much cheaper than any other, so they are fitted first.
_FIRST_WAVE_WEIGHT = 1e6
_SAMPLES_PER_READING = 16

_Floats = NDArray[np.float64]


@dataclass(frozen=True)
class TubeMap:
    """Outside diameters or sound walls, measured at stations along a tube and at angles round it.

    Round the tube, the size is a sum of sines and cosines through the readings. Along it, the size
    follows cubics that do not overshoot the readings, and beyond the first and the last station
    their sections continue. The `Pipe` that is given the map checks it.

    Parameters
    ----------
    axial_mm : tuple of float
        One or more rising stations, from the pipe's middle.
    angle_deg : tuple of float
        Three or more rising angles from θ = 0, well spread. Those of diameters span less than
        180°, and those of walls less than 360°.
    size_mm : tuple of tuple of float, shape (n_axial, n_angles)
        The diameters or the walls, with a row for each station.

    Examples
    --------
    >>> from pipemodel import Pipe
    >>> rows = ((59.9, 60.0, 60.1, 60.0), (60.0, 59.7, 60.0, 60.3))
    >>> diameters = TubeMap((-200, 200), (0, 45, 90, 135), rows)
    >>> pipe = Pipe(diameter_mm=60, thickness_mm=3, diameter_map=diameters)
    >>> pipe.ovality, pipe.ovality_angle_deg
    (0.01, 45.0)
    """

    axial_mm: tuple[float, ...]
    angle_deg: tuple[float, ...]
    size_mm: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        # Lists and arrays become tuples of floats, so that the map can be compared and hashed.
        object.__setattr__(self, "axial_mm", tuple(map(float, self.axial_mm)))
        object.__setattr__(self, "angle_deg", tuple(map(float, self.angle_deg)))
        object.__setattr__(self, "size_mm", tuple(tuple(map(float, row)) for row in self.size_mm))


class MapSummary(NamedTuple):
    """What a map gives to the formulas, and its thinnest place.

    Parameters
    ----------
    mean_mm : float
        The mean of the stations' means.
    unevenness : float
        (max - min) / (max + min) at the station where that is greatest.
    least_at_deg : float
        The angle at which that station's size is least.
    has_one_angle : bool
        Whether that angle means something, and holds for every station that is much uneven.
    least_mm : float
        The least size at any station, between the readings too.
    station_means_mm : ndarray, shape (n_axial,)
        The mean of each station.
    worst_axial_mm : float
        The most uneven station; of equal ones, that nearest the middle.
    """

    mean_mm: float
    unevenness: float
    least_at_deg: float
    has_one_angle: bool
    least_mm: float
    station_means_mm: _Floats
    worst_axial_mm: float


def check_tube_map(grid: TubeMap, column: str, length_mm: float | None) -> None:
    """Raise `ColumnError` unless the map is a complete grid that fits a pipe of this length."""
    period = PERIODS_DEG[column]
    if not isinstance(grid, TubeMap):
        raise ColumnError(column, "must be a TubeMap; read_pipe and read_table read one's file")
    for name, line in (("stations", grid.axial_mm), ("angles", grid.angle_deg)):
        if not (line and all(map(math.isfinite, line)) and all(a < b for a, b in pairwise(line))):
            raise ColumnError(column, f"needs {name} that rise")
    if grid.angle_deg[-1] - grid.angle_deg[0] >= period:
        raise ColumnError(column, f"has angles {period:g}° or more apart, which repeat a reading")
    if not sections.fix_a_wave(grid.angle_deg, period):
        raise ColumnError(column, f"needs three or more angles, well spread over {period:g}°")
    if [len(row) for row in grid.size_mm] != [len(grid.angle_deg)] * len(grid.axial_mm):
        raise ColumnError(column, "needs one reading for each station and angle")
    sizes = np.array(grid.size_mm)
    for row, place in np.argwhere(~(np.isfinite(sizes) & (sizes > 0))):
        raise ColumnError(
            column,
            Message(
                "the reading at {} and {:g}° is {}, which is not greater than zero",
                mm(grid.axial_mm[row]),
                grid.angle_deg[place],
                mm(sizes[row, place]),
            ),
        )
    reach = max(map(abs, grid.axial_mm))
    if length_mm is not None and 2 * reach > length_mm * (1 + 1e-9):
        raise ColumnError(
            column,
            Message("has a station {} from the middle, off a pipe of {}", mm(reach), mm(length_mm)),
        )


@lru_cache(maxsize=64)
def summarize(grid: TubeMap, period_deg: float) -> MapSummary:
    """Fit each station of a map as one measured section, and find the worst."""
    waves = [sections.fit_wave(grid.angle_deg, row, period_deg) for row in grid.size_mm]
    stations = list(zip(waves, grid.size_mm, strict=True))
    uneven = np.array([wave.unevenness(row) for wave, row in stations]).round(12)
    worst = max(range(len(waves)), key=lambda index: (uneven[index], -abs(grid.axial_mm[index])))
    angle = waves[worst].least_at_deg
    has_one_angle = all(
        wave.explains(row)
        and sections.angle_between(wave.least_at_deg, angle, period_deg) <= _SAME_ANGLE_DEG
        for (wave, row), own in zip(stations, uneven, strict=True)
        if own >= _TELLING_STATION * uneven[worst]
    )
    means = np.array([wave.mean_mm for wave in waves])
    around = np.linspace(0, period_deg, _SAMPLES_PER_READING * len(grid.angle_deg))
    between = np.array(grid.size_mm) @ weights_round(grid.angle_deg, period_deg, around).T
    return MapSummary(
        float(f"{means.mean():.12g}"),
        float(uneven[worst]),
        angle,
        has_one_angle,
        min(float(between.min()), *map(min, grid.size_mm)),
        means,
        grid.axial_mm[worst],
    )


def weights_round(
    measured_deg: tuple[float, ...] | _Floats, period_deg: float, wanted_deg: _Floats
) -> _Floats:
    """The matrix, of shape (wanted, measured), that interpolates readings round a section.

    It gives the smoothest sum of waves through them, so an oval or an eccentric bore is exact. At
    even steps, that is the usual trigonometric interpolation. At uneven ones, twice as many waves
    keep it from swinging in the gaps.
    """
    count = len(measured_deg)
    is_even = np.allclose(np.diff(measured_deg), period_deg / count)
    orders = np.arange((count // 2 if is_even else count) + 1)
    weights = np.where(orders > 1, 1 / np.maximum(orders, 1) ** 2, _FIRST_WAVE_WEIGHT)

    def terms(angles_deg: tuple[float, ...] | _Floats) -> _Floats:
        phase = np.outer(angles_deg, orders) * (2 * np.pi / period_deg)
        return np.hstack((weights * np.cos(phase), weights * np.sin(phase)))

    # The first wave is taken out and put back, which keeps it exact to the last digits.
    first, wanted_first = (
        sections.wave_terms(each, period_deg) for each in (measured_deg, wanted_deg)
    )
    fit = np.linalg.pinv(first)
    rest = terms(wanted_deg) @ np.linalg.pinv(terms(measured_deg), rcond=1e-15)
    return np.asarray(wanted_first @ fit + rest @ (np.eye(count) - first @ fit))


def sections_at(grid: TubeMap, axial_mm: _Floats) -> _Floats:
    """The sizes at a map's own angles, of shape (positions, angles), anywhere along the pipe."""
    from scipy.interpolate import PchipInterpolator

    if len(grid.axial_mm) == 1:
        return np.tile(grid.size_mm[0], (len(axial_mm), 1))
    within = np.clip(axial_mm, grid.axial_mm[0], grid.axial_mm[-1])
    return np.asarray(PchipInterpolator(grid.axial_mm, grid.size_mm)(within))


def sizes_at(grid: TubeMap, period_deg: float, angle_deg: _Floats, axial_mm: _Floats) -> _Floats:
    """The size in mm at each of some points, which are given by two arrays of one length."""
    angles, at_angle = np.unique(angle_deg, return_inverse=True)
    stations, at_station = np.unique(axial_mm, return_inverse=True)
    weights, rows = weights_round(grid.angle_deg, period_deg, angles), sections_at(grid, stations)
    sizes = np.zeros(len(angle_deg))
    for weight, reading in zip(weights.T, rows.T, strict=True):
        sizes += weight[at_angle] * reading[at_station]
    return sizes


def varies_along(grid: TubeMap | None) -> bool:
    """Whether there is a map, and its stations differ."""
    return grid is not None and len(set(grid.size_mm)) > 1


def turned(grid: TubeMap, by_deg: float) -> TubeMap:
    """The same readings, each at an angle that is greater by so many degrees."""
    return TubeMap(grid.axial_mm, tuple(each + by_deg for each in grid.angle_deg), grid.size_mm)
