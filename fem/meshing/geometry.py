"""The shape of the pipe, or of the half or quarter that stands for it.

A point of the wall has coordinates (wall, angle, z). `wall` is 0 on the bore and 2 on the outer
surface, and a rectangle's floor lies at 1. `angle` runs from the x axis, which passes through the
middle of the corrosion.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fem.meshing.as_made import IdealShape, shape_of
from fem.meshing.loss import Loss, Relief, SurfacePoint, probes
from pipemodel.arrays import Floats
from pipemodel.pipe import Pipe

SLIVER = 0.02
"""A strip of wall narrower than this share of the thickness is not worth an element."""
RAMP = 0.1
"""Over this share of the thickness, the mesh climbs a step that is not a rectangle's own wall."""


class SymmetryPlanes(NamedTuple):
    """Which of the two planes of symmetry are used."""

    around: bool = False
    """The plane y = 0, which leaves the angles from 0 to π."""
    along: bool = False
    """The plane z = 0, which leaves the positive z."""

    @property
    def name(self) -> str:
        """The name of the part that the planes leave, such as `quarter`."""
        return _PART_NAMES[self]

    @classmethod
    def named(cls, name: str) -> "SymmetryPlanes":
        """The planes that leave the part of this `name`."""
        return {part: planes for planes, part in _PART_NAMES.items()}[name]


_PART_NAMES = {
    SymmetryPlanes(): "whole",
    SymmetryPlanes(along=True): "half length",
    SymmetryPlanes(around=True): "half ring",
    SymmetryPlanes(around=True, along=True): "quarter",
}


@dataclass(frozen=True)
class Geometry:
    """A pipe and its metal loss, laid on the axes. Lengths are in mm, and angles in radians."""

    pipe: Pipe
    loss: Loss
    plugs: tuple[float, float]
    """The least and the greatest z of the whole pipe."""
    x_axis_angle: float
    """The pipe's own θ at the x axis."""
    symmetry: SymmetryPlanes
    """The planes at which the mesh is cut."""
    is_shortened: bool
    """Whether a very long stretch of unchanging section was shortened."""
    held_shortening: float = 0.0
    """The greatest compressive strain that the held loads would give the sound pipe, if elastic."""
    has_beam_load: bool = False
    """Whether a force or bending is held."""

    @cached_property
    def shape(self) -> IdealShape:
        """The sound pipe as it was made."""
        return shape_of(self.pipe)

    @property
    def radius(self) -> float:
        """The outer radius of the round pipe."""
        return self.pipe.diameter_mm / 2

    @property
    def half_length(self) -> float:
        """Half of the whole pipe's length."""
        return (self.plugs[1] - self.plugs[0]) / 2

    @property
    def ring_share(self) -> float:
        """The share of the circumference that is meshed."""
        return 0.5 if self.symmetry.around else 1.0

    @property
    def angle_span(self) -> tuple[float, float]:
        """The least and the greatest angle of the part that is meshed."""
        return 0.0 if self.symmetry.around else -math.pi, math.pi

    @property
    def z_span(self) -> tuple[float, float]:
        """The least and the greatest z of the part that is meshed."""
        return 0.0 if self.symmetry.along else self.plugs[0], self.plugs[1]

    @property
    def is_refined_locally(self) -> bool:
        """Whether the loss is a scan or a cluster. One rectangle, or none, has a tensor grid."""
        return isinstance(self.loss, Relief) or len(self.loss.depth) > 1

    @property
    def is_internal(self) -> bool:
        """Whether the loss is on the bore."""
        return self.pipe.defect_side == "internal"

    @cached_property
    def wall(self) -> float:
        """The thickness of the thinnest sound wall."""
        return self.pipe.room.wall_mm

    @property
    def ligament(self) -> float:
        """The thinnest sound wall less the deepest loss."""
        return self.wall - self.pipe.defect_depth_mm

    @property
    def is_axisymmetric(self) -> bool:
        """Whether the loss is the same all round."""
        angles, stations = self.loss.breaks()
        depth = self.loss.depth_at(probes(angles, math.pi), probes(stations, 2 * self.half_length))
        return not np.ptp(depth, axis=0).any()

    @property
    def deepest_place(self) -> SurfacePoint:
        """Where the loss is deepest, in the part that is meshed.

        A sound pipe has it on its minor diameter, at its most uneven station.
        """
        if self.pipe.is_intact:
            minor = math.radians(self.pipe.minor_axis_deg) - self.x_axis_angle
            angle, z = math.remainder(minor, math.pi), self.shape.worst_z
        else:
            angle, z = self.loss.deepest_place()
        return SurfacePoint(
            abs(angle) if self.symmetry.around else angle, abs(z) if self.symmetry.along else z
        )

    def place(self, coordinates: Floats, depth: Floats, *, is_sharp: bool) -> Floats:
        """Put points of the wall in space: on the round pipe first, which then takes its shape.

        Parameters
        ----------
        coordinates : ndarray, shape (points, 3)
            The wall, angle and z of each.
        depth : ndarray, shape (points,)
            Of the loss at each point's angle and z, in mm.
        is_sharp : bool
            If true, `depth` is that of a floor within the wall, above which the mesh has no
            bricks. Otherwise the surface itself is lowered by `depth`.

        Returns
        -------
        ndarray, shape (points, 3)
            The x, y and z of each, in mm.
        """
        _, angle, z = coordinates.T
        round_radius = self._round_radius(coordinates, depth, is_sharp)
        radius = self.shape.radius(round_radius, angle + self.x_axis_angle, z)
        return np.column_stack((radius * np.cos(angle), radius * np.sin(angle), z))

    def wall_share(self, coordinates: Floats, depth: Floats, *, is_sharp: bool) -> Floats:
        """How far each point lies through the sound wall: 0 at its bore, and 1 at its outside.

        The arguments are as for `place`.
        """
        below_outside = self.radius - self._round_radius(coordinates, depth, is_sharp)
        return 1 - below_outside / self.thickness(coordinates)

    def thickness(self, coordinates: Floats) -> Floats:
        """The sound wall in mm at points that are given as for `place`."""
        _, angle, z = coordinates.T
        return self.shape.thickness(angle + self.x_axis_angle, z)

    def _round_radius(self, coordinates: Floats, depth: Floats, is_sharp: bool) -> Floats:
        wall = coordinates[:, 0]
        bore = self.radius - self.thickness(coordinates)
        outside = np.full_like(bore, self.radius)
        floor = bore + depth if self.is_internal else outside - depth
        if not is_sharp:
            bore, outside = (floor, outside) if self.is_internal else (bore, floor)
            floor = (bore + outside) / 2
        inner, outer = bore + wall * (floor - bore), floor + (wall - 1) * (outside - floor)
        return np.where(wall < 1, inner, outer)
