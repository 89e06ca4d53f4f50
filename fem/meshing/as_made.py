"""The sound pipe's outer surface and wall, as functions of the pipe's own θ in radians and of z."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipemodel import as_made
from pipemodel.arrays import Floats
from pipemodel.as_made import TubeMap
from pipemodel.pipe import Pipe
from pipemodel.sections import DIAMETER_PERIOD_DEG, WALL_PERIOD_DEG

# The mesh follows a measured wall to this share of it. It follows measured diameters to the second
# share of their greatest difference round a section, but no closer than the third of the wall.
_OF_WALL, _OF_OVAL, _LEAST_OF_WALL = 0.01, 0.01, 0.002
# Finer detail is mostly the gauge's noise: radians, and multiples of sqrt(radius x wall).
_NARROWEST, _SHORTEST_OF_ROOT = 0.2, 2.0
_SIZE_STEP = 1.25
# An element's three nodes and its quarter points, in its own size, from its middle.
_PLACES = np.linspace(-0.5, 0.5, 5)


class _Map(NamedTuple):
    """A map, the period of its readings, and the mm by which the mesh may miss them."""

    grid: TubeMap
    period_deg: float
    tolerance: float


@dataclass(frozen=True)
class IdealShape:
    """An oval and an eccentric bore, as a pipe's columns describe them."""

    pipe: Pipe

    @property
    def stations(self) -> Floats:
        """The z, in mm, of the measured sections, if they differ."""
        return np.empty(0)

    @property
    def reach(self) -> float:
        """How far from the middle the last of the `stations` lies, in mm."""
        return float(np.abs(self.stations).max(initial=0.0))

    @property
    def varies_along(self) -> bool:
        """Whether the section changes along the pipe, so that z = 0 must stay the pipe's middle."""
        return self.pipe.ovality_length_mm is not None or bool(self.stations.size)

    @property
    def worst_z(self) -> float:
        """Where the section is most oval, or else most eccentric, in mm."""
        return 0.0

    @property
    def telling_angles(self) -> Floats:
        """Enough angles to tell any two sections apart."""
        return np.linspace(0, 2 * math.pi, 16, endpoint=False)

    @property
    def widest_element(self) -> float:
        """The most radians that an element may span and still follow the shape."""
        return math.inf

    @property
    def longest_element(self) -> float:
        """The most mm that an element within the `reach` may span and still follow the shape."""
        return math.inf

    @property
    def is_finer_than_mesh(self) -> bool:
        """Whether even the smallest elements that are allowed miss some of the shape."""
        return False

    def thickness(self, angle: Floats, z: Floats) -> Floats:
        """The sound wall in mm, at points that are given by two arrays of one length."""
        pipe = self.pipe
        angle = angle - math.radians(pipe.eccentricity_angle_deg or 0.0)
        return pipe.thickness_mm * (1 - pipe.eccentricity * np.cos(angle))

    def radius(self, round_radius: Floats, angle: Floats, z: Floats) -> Floats:
        """The radius in mm of points that lie at `round_radius` in the round pipe."""
        pipe = self.pipe
        amplitude = np.full_like(z, (pipe.ovality or 0.0) / 2)
        if pipe.ovality_length_mm is not None:
            amplitude = amplitude * np.exp(-((z / pipe.ovality_length_mm) ** 2))
        angle = angle - math.radians(pipe.minor_axis_deg)
        if pipe.ovalization == "karadeniz":
            return np.asarray(round_radius - amplitude * (pipe.diameter_mm / 2) * np.cos(2 * angle))
        # Motta et al. (2021): each circle of the wall becomes an ellipse.
        minor, major = 1 - amplitude, 1 + amplitude
        return np.asarray(
            round_radius * minor * major / np.hypot(major * np.cos(angle), minor * np.sin(angle))
        )

    def surfaces(self, angles: Floats, stations: Floats) -> Floats:
        """The outer radius and the wall in mm, of shape (2, angles, stations)."""
        angle, z = (each.ravel() for each in np.meshgrid(angles, stations, indexing="ij"))
        outside = self.radius(np.full_like(z, self.pipe.diameter_mm / 2), angle, z)
        return np.reshape((outside, self.thickness(angle, z)), (2, len(angles), len(stations)))


@dataclass(frozen=True)
class MeasuredShape(IdealShape):
    """A tube with a map of its diameters, of its walls, or of both. What has none is ideal.

    Diameters cannot tell where the centre lies, so each is shared equally by its two ends.
    """

    @cached_property
    def stations(self) -> Floats:
        """The z, in mm, of the measured sections, if they differ."""
        varying = filter(as_made.varies_along, (each.grid for each in self._maps))
        return np.unique([z for each in varying for z in each.axial_mm]).astype(float)

    @property
    def worst_z(self) -> float:
        """Where the section is most oval, or else most eccentric, in mm."""
        varying = (each for each in self._maps if as_made.varies_along(each.grid))
        worst = (as_made.summarize(each.grid, each.period_deg).worst_axial_mm for each in varying)
        return next(worst, 0.0)

    @property
    def telling_angles(self) -> Floats:
        """Enough angles to tell any two sections apart."""
        count = 8 * max(len(each.grid.angle_deg) for each in self._maps)
        return np.linspace(0, 2 * math.pi, count, endpoint=False)

    def thickness(self, angle: Floats, z: Floats) -> Floats:
        """The sound wall in mm, at points that are given by two arrays of one length."""
        if (walls := self.pipe.thickness_map) is None:
            return super().thickness(angle, z)
        return as_made.sizes_at(walls, WALL_PERIOD_DEG, np.degrees(angle), z)

    def radius(self, round_radius: Floats, angle: Floats, z: Floats) -> Floats:
        """The radius in mm of points that lie at `round_radius` in the round pipe."""
        if (diameters := self.pipe.diameter_map) is None:
            return super().radius(round_radius, angle, z)
        diameter = as_made.sizes_at(diameters, DIAMETER_PERIOD_DEG, np.degrees(angle), z)
        return round_radius + (diameter - self.pipe.diameter_mm) / 2

    @cached_property
    def _maps(self) -> list[_Map]:
        pipe, found = self.pipe, []
        if pipe.diameter_map:
            oval = _OF_OVAL * (pipe.ovality or 0.0) * pipe.diameter_mm
            tolerance = max(oval, _LEAST_OF_WALL * pipe.thickness_mm)
            found.append(_Map(pipe.diameter_map, DIAMETER_PERIOD_DEG, tolerance))
        if pipe.thickness_map:
            found.append(_Map(pipe.thickness_map, WALL_PERIOD_DEG, _OF_WALL * pipe.thickness_mm))
        return found

    @cached_property
    def widest_element(self) -> float:
        """The most radians that an element may span and still follow the shape."""
        return _largest(_NARROWEST, math.pi / 2, self._follows_around)

    @cached_property
    def longest_element(self) -> float:
        """The most mm that an element within the `reach` may span and still follow the shape."""
        return _largest(self._shortest, 2 * self.reach, self._follows_along)

    @property
    def is_finer_than_mesh(self) -> bool:
        """Whether even the smallest elements that are allowed miss some of the shape."""
        return not (self._follows_around(_NARROWEST) and self._follows_along(self._shortest))

    @property
    def _shortest(self) -> float:
        return _SHORTEST_OF_ROOT * math.sqrt(self.pipe.diameter_mm / 2 * self.pipe.thickness_mm)

    def _follows_around(self, size: float) -> bool:
        for grid, period, tolerance in self._maps:
            angles = np.add.outer(math.degrees(size) * _PLACES, grid.angle_deg).ravel()
            weights = as_made.weights_round(grid.angle_deg, period, angles)
            if _miss(weights @ np.transpose(grid.size_mm)) > tolerance:
                return False
        return True

    def _follows_along(self, size: float) -> bool:
        for grid, _, tolerance in self._maps:
            stations = np.add.outer(size * _PLACES, grid.axial_mm).ravel()
            if _miss(as_made.sections_at(grid, stations)) > tolerance:
                return False
        return True


def _miss(sizes: Floats) -> float:
    """How far parabolas through the nodes miss the quarter points. `sizes` starts by `_PLACES`."""
    start, first, middle, third, end = sizes.reshape(len(_PLACES), -1)
    misses = (
        first - (3 * start + 6 * middle - end) / 8,
        third - (3 * end + 6 * middle - start) / 8,
    )
    return float(np.abs(misses).max())


def _largest(least: float, most: float, follows: Callable[[float], bool]) -> float:
    """The size, from `least` to about `most`, up to which elements follow the shape."""
    size = least
    while size < most and follows(_SIZE_STEP * size):
        size *= _SIZE_STEP
    return size


def shape_of(pipe: Pipe) -> IdealShape:
    """The shape of a pipe as it was made."""
    return MeasuredShape(pipe) if pipe.diameter_map or pipe.thickness_map else IdealShape(pipe)
