"""Naming the shape of a collapse, after Netto et al. (2007), from the section just past the peak.

The source draws its modes and gives no numbers. A flattening ring moves equally at the defect
and opposite it. A ring with a hinge at the defect, the extreme U, moves 0.48 times as much
opposite. The span between the two is cut into thirds: flat, U3, U1.
"""

import numpy as np

from fem.meshing.loss import FULL_CIRCLE
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats

# Ratios of the motion opposite the defect to that at the defect.
_HINGED_RING = 0.48
_LEAST_FLAT, _LEAST_U3 = 1 - (1 - _HINGED_RING) / 3, 1 - 2 * (1 - _HINGED_RING) / 3
_LOBE_COUNTS = range(2, 12)
_HALF_RING = np.linspace(0, np.pi, 181)
_RING = np.linspace(0, FULL_CIRCLE, 360, endpoint=False)


def collapse_mode(mesh: PipeMesh, motion: Floats) -> str:
    """Name the shape of the section that distorts most under `motion`, of shape (nodes, 3)."""
    start = mesh.geometry.deepest_place.angle
    # The axes are the station and the angle. Shrinking and shifting leave a ring circular.
    rings = (
        (mesh.surface.outward(start + _RING, mesh.rings.z) @ motion.ravel())
        .reshape(len(_RING), -1)
        .T
    )
    circle = np.array([np.ones_like(_RING), np.cos(_RING), np.sin(_RING)])
    ring = max(rings - rings @ np.linalg.pinv(circle) @ circle, key=np.ptp)
    # A buckle that lies askew of the defect is seen from where it moves in furthest.
    if np.ptp(ring - _reflected(ring)) > np.ptp(ring + _reflected(ring)) / 2:
        ring = np.roll(ring, -np.argmin(ring))
    half = (ring + _reflected(ring))[: len(_HALF_RING)] / 2
    return name_section(half, has_defect=not mesh.geometry.is_axisymmetric)


def name_section(radial: Floats, *, has_defect: bool) -> str:
    """Name an outward motion that is given at even steps from the defect's centre to opposite."""
    radial = np.interp(_HALF_RING, np.linspace(0, np.pi, len(radial)), radial)
    circle = np.column_stack((np.ones_like(_HALF_RING), np.cos(_HALF_RING)))
    radial = radial - circle @ np.linalg.lstsq(circle, radial)[0]
    lobes = max(_LOBE_COUNTS, key=lambda count: abs(np.cos(count * _HALF_RING) @ radial))
    opposite = radial[-1] / radial[0]
    if lobes == 2 and (opposite > _LEAST_FLAT or not has_defect):
        return "flat"
    if lobes > 3:
        return "U2"
    if radial[0] > 0 or not has_defect:
        return "pear"
    # The ligament snaps through as an arch while the rest of the ring barely follows.
    if opposite < _HINGED_RING / 2:
        return "U2"
    return "U3" if opposite > _LEAST_U3 else "U1"


def _reflected(ring: Floats) -> Floats:
    return np.roll(ring[::-1], 1)
