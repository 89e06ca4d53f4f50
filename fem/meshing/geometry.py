"""The shape of the quarter pipe.

A point of the wall has coordinates (wall, angle, z). `wall` is 0 on the bore, 1 on the defect's
floor and 2 on the outer surface. `angle` runs from the defect's centre, on the x axis, to pi,
and z from the defect's centre to the plug.
"""

import math
from dataclasses import dataclass

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.errors import ColumnError
from pipemodel.pipe import Load, Pipe

# Diameters of sound pipe on each side of the defect when no length is given. A long oval
# pipe feels its plugs from far away; a bulging one does not.
_FREE_DIAMETERS = {"collapse": 20.0, "burst": 6.0}
# A strip of sound wall narrower than this share of the thickness is taken as corroded too.
_SLIVER = 0.02


@dataclass(frozen=True)
class Geometry:
    pipe: Pipe
    half_length: float
    defect_angle: float
    defect_half_length: float

    @classmethod
    def of(cls, pipe: Pipe, load: Load) -> "Geometry":
        length = width = 0.0
        if not pipe.is_intact:
            if pipe.defect_length_mm is None:
                raise ColumnError("defect_length_mm", "is needed to mesh a defect")
            if pipe.defect_width_mm is None:
                raise ColumnError("defect_width_mm", "is needed to mesh a defect")
            length, width = pipe.defect_length_mm, pipe.defect_width_mm
        whole = pipe.pipe_length_mm or length + 2 * _FREE_DIAMETERS[load] * pipe.diameter_mm
        sliver = _SLIVER * pipe.thickness_mm
        all_round = width > math.pi * pipe.diameter_mm - sliver
        angle = math.pi if all_round else width / pipe.diameter_mm
        return cls(pipe, whole / 2, angle, whole / 2 if length > whole - sliver else length / 2)

    @property
    def radius(self) -> float:
        return self.pipe.diameter_mm / 2

    @property
    def is_internal(self) -> bool:
        return self.pipe.defect_side == "internal"

    @property
    def ligament(self) -> float:
        """The thinnest wall."""
        return self.pipe.thickness_mm * (1 - self.pipe.eccentricity) - self.pipe.defect_depth_mm

    def radii(self, wall: Floats, angle: Floats, z: Floats) -> Floats:
        """The round pipe, then ovalized."""
        pipe = self.pipe
        bore = self.radius - pipe.thickness_mm * (1 - pipe.eccentricity * np.cos(angle))
        if pipe.is_intact:
            floor = (bore + self.radius) / 2
        elif self.is_internal:
            floor = bore + pipe.defect_depth_mm
        else:
            floor = np.full_like(bore, self.radius - pipe.defect_depth_mm)
        inner, outer = bore + wall * (floor - bore), floor + (wall - 1) * (self.radius - floor)
        return self._ovalize(np.where(wall < 1, inner, outer), angle, z)

    def place(self, coordinates: Floats) -> Floats:
        """Rows of (wall, angle, z) to rows of (x, y, z)."""
        wall, angle, z = coordinates.T
        radius = self.radii(wall, angle, z)
        return np.column_stack((radius * np.cos(angle), radius * np.sin(angle), z))

    def cap(self, load: Load) -> tuple[float, float]:
        """Area and first moment in x of the half cap that the pressure pushes on."""
        points, weights = np.polynomial.legendre.leggauss(24)
        wetted = 2.0 if load == "collapse" else 0.0
        is_grooved = self.defect_half_length == self.half_length and self.is_internal == (
            load == "burst"
        )
        area = moment = 0.0
        for start, end, wall in (
            (0.0, self.defect_angle, 1.0 if is_grooved else wetted),
            (self.defect_angle, math.pi, wetted),
        ):
            angle, arc = start + (end - start) * (points + 1) / 2, weights * (end - start) / 2
            radius = self.radii(np.full_like(angle, wall), angle, np.array(self.half_length))
            area += float(arc @ radius**2) / 2
            moment += float(arc @ (radius**3 * np.cos(angle))) / 3
        return area, moment

    def _ovalize(self, radius: Floats, angle: Floats, z: Floats) -> Floats:
        pipe = self.pipe
        half = np.full_like(z, (pipe.ovality or 0.0) / 2)
        if pipe.ovality_length_mm is not None:
            half = half * np.exp(-((z / pipe.ovality_length_mm) ** 2))
        if pipe.defect_axis == "minor":
            half = -half
        if pipe.ovalization == "karadeniz":
            return np.asarray(radius + half * self.radius * np.cos(2 * angle))
        # Motta et al. (2021): each circle of the wall becomes an ellipse.
        along, across = 1 + half, 1 - half
        return np.asarray(
            radius * along * across / np.hypot(across * np.cos(angle), along * np.sin(angle))
        )
