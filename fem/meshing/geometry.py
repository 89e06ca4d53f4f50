"""The shape of the pipe, or of the half or quarter that stands for it.

A point of the wall has coordinates (wall, angle, z). `wall` is 0 on the bore and 2 on the outer
surface, and a rectangle's floor lies at 1. `angle` runs from the x axis, which passes through the
middle of the corrosion.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.meshing.loss import Loss, probes
from pipemodel.arrays import Floats
from pipemodel.pipe import Pipe

SLIVER = 0.02
"""A strip of wall narrower than this share of the thickness is not worth an element."""
RAMP = 0.1
"""Over this share of the thickness, the mesh climbs a step that is not a rectangle's own wall."""

_PARTS = ("whole", "half length", "half ring", "quarter")


class Mirrors(NamedTuple):
    """The planes of symmetry."""

    around: bool = False
    """At y = 0, leaving the angles from 0 to π."""
    along: bool = False
    """At z = 0, leaving the positive z."""

    @property
    def name(self) -> str:
        """Of the part that is left."""
        return _PARTS[2 * self.around + self.along]

    @classmethod
    def named(cls, name: str) -> "Mirrors":
        return cls(*map(bool, divmod(_PARTS.index(name), 2)))


@dataclass(frozen=True)
class Geometry:
    pipe: Pipe
    loss: Loss
    plugs: tuple[float, float]
    """The z of the whole pipe's ends."""
    turn: float
    """The pipe's own θ at the x axis."""
    mirrors: Mirrors

    @property
    def radius(self) -> float:
        return self.pipe.diameter_mm / 2

    @property
    def half_length(self) -> float:
        return (self.plugs[1] - self.plugs[0]) / 2

    @property
    def angle_span(self) -> tuple[float, float]:
        return 0.0 if self.mirrors.around else -math.pi, math.pi

    @property
    def z_span(self) -> tuple[float, float]:
        return 0.0 if self.mirrors.along else self.plugs[0], self.plugs[1]

    @property
    def is_internal(self) -> bool:
        return self.pipe.defect_side == "internal"

    @property
    def wall(self) -> float:
        """The thinnest sound wall."""
        return self.pipe.thickness_mm * (1 - self.pipe.eccentricity)

    @property
    def ligament(self) -> float:
        """The thinnest wall."""
        return self.wall - self.pipe.defect_depth_mm

    @property
    def is_axisymmetric(self) -> bool:
        """Whether the loss is the same all round."""
        angles, stations = self.loss.breaks()
        depth = self.loss.depth_at(probes(angles, math.pi), probes(stations, 2 * self.half_length))
        return not np.ptp(depth, axis=0).any()

    @property
    def deepest_place(self) -> tuple[float, float]:
        """Its angle and z, in the part that is meshed; the origin if there is no loss."""
        if self.pipe.is_intact:
            return 0.0, 0.0
        angle, z = self.loss.deepest_place()
        return abs(angle) if self.mirrors.around else angle, abs(z) if self.mirrors.along else z

    def place(self, coordinates: Floats, depth: Floats, *, is_sharp: bool) -> Floats:
        """Rows of (wall, angle, z) to rows of (x, y, z): the round pipe, then ovalized.

        `depth` is that of the floor if the loss `is_sharp`, and else that of the surface itself.
        """
        wall, angle, z = coordinates.T
        pipe = self.pipe
        bore = self.radius - pipe.thickness_mm * (1 - pipe.eccentricity * np.cos(angle + self.turn))
        outside = np.full_like(bore, self.radius)
        floor = bore + depth if self.is_internal else outside - depth
        if not is_sharp:
            bore, outside = (floor, outside) if self.is_internal else (bore, floor)
            floor = (bore + outside) / 2
        inner, outer = bore + wall * (floor - bore), floor + (wall - 1) * (outside - floor)
        radius = self._ovalize(np.where(wall < 1, inner, outer), angle, z)
        return np.column_stack((radius * np.cos(angle), radius * np.sin(angle), z))

    def _ovalize(self, radius: Floats, angle: Floats, z: Floats) -> Floats:
        pipe = self.pipe
        half = np.full_like(z, (pipe.ovality or 0.0) / 2)
        if pipe.ovality_length_mm is not None:
            half = half * np.exp(-((z / pipe.ovality_length_mm) ** 2))
        angle = angle + self.turn - math.radians(pipe.minor_axis_deg)
        if pipe.ovalization == "karadeniz":
            return np.asarray(radius - half * self.radius * np.cos(2 * angle))
        # Motta et al. (2021): each circle of the wall becomes an ellipse.
        minor, major = 1 - half, 1 + half
        return np.asarray(
            radius * minor * major / np.hypot(major * np.cos(angle), minor * np.sin(angle))
        )
