"""Naming the collapse mode, after Netto et al. (2007), from the section just past the peak.

The source draws its modes and gives no numbers. A flattening ring moves equally at the defect
and opposite it. A ring with a hinge at the defect, the extreme U, moves 0.48 times as much
opposite. The span between the two is cut into thirds: flat, U3, U1.
"""

import numpy as np

from fem.meshing.mesh import ANGLE, WALL, PipeMesh, Z
from pipemodel.arrays import Floats

_HINGED_RING = 0.48
_FLAT, _U3 = 1 - (1 - _HINGED_RING) / 3, 1 - 2 * (1 - _HINGED_RING) / 3
_ANGLES = np.linspace(0, np.pi, 181)


def collapse_mode(mesh: PipeMesh, motion: Floats) -> str:
    """The mode of the section that distorts most under the nodal `motion`."""
    rings = (_radial_motion(mesh, motion, z) for z in mesh.grid.z)
    radial = max(map(_distortion, rings), key=np.ptp)
    return name_section(radial, mesh.geometry.defect_angle)


def name_section(radial: Floats, defect_angle: float) -> str:
    """The mode of an outward motion given at even steps from the defect's centre to opposite."""
    radial = _distortion(np.interp(_ANGLES, np.linspace(0, np.pi, len(radial)), radial))
    lobes = 2 + int(np.argmax([abs(np.cos(n * _ANGLES) @ radial) for n in range(2, 12)]))
    opposite = radial[-1] / radial[0]
    if lobes == 2 and (opposite > _FLAT or defect_angle in (0.0, np.pi)):
        return "flat"
    if lobes > 3:
        return "U2"
    if radial[0] > 0 or defect_angle in (0.0, np.pi):
        return "pear"
    # The ligament snaps through as an arch while the rest of the ring barely follows.
    if opposite < _HINGED_RING / 2:
        return "U2"
    return "U3" if opposite > _U3 else "U1"


def _radial_motion(mesh: PipeMesh, motion: Floats, z: float) -> Floats:
    sound = mesh.nodes_at(WALL, 2.0 if mesh.geometry.is_internal else 0.0)
    ring = np.flatnonzero(sound & mesh.nodes_at(Z, z))
    ring = ring[np.argsort(mesh.coordinates[ring, ANGLE])]
    angle = mesh.coordinates[ring, ANGLE]
    radial = motion[ring, 0] * np.cos(angle) + motion[ring, 1] * np.sin(angle)
    return np.interp(_ANGLES, angle, radial)


def _distortion(radial: Floats) -> Floats:
    circle = np.column_stack((np.ones_like(_ANGLES), np.cos(_ANGLES)))
    return np.asarray(radial - circle @ np.linalg.lstsq(circle, radial)[0])
