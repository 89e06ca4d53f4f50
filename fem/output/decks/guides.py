"""Guides that keep a long pipe on its axis in CalculiX, if it carries no load as a beam."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fem.meshing.bricks import ANGLE, WALL, Z
from fem.meshing.mesh import PipeMesh

# In diameters: the greatest half length that needs no guides, and the distance between guides.
_LONGEST_UNGUIDED, _GUIDE_SPACING = 6.6, 6.0


def guide_lines(mesh: PipeMesh) -> Iterator[str]:
    """Hold the centres of a few rings on the axis.

    CalculiX's tangent has the thrust's stiffness but not the pressure's, which cancels it. A long
    pipe then seems to buckle as a column, and the run stops far below the peak.
    """
    guided = _guided_stations(mesh)
    if guided:
        yield from ("** Guides against a false column buckling", "*EQUATION")
    is_half = mesh.geometry.symmetry.around
    for z in guided:
        is_on_ring = mesh.nodes_at(WALL, mesh.sound_wall) & mesh.nodes_at(Z, z)
        ring = np.flatnonzero(is_on_ring & ~mesh.ties.is_tied)
        ring = ring[np.argsort(mesh.coordinates[ring, ANGLE])]
        angle = mesh.coordinates[ring, ANGLE]
        steps = np.diff(angle, append=angle[-1] if is_half else angle[0] + 2 * np.pi)
        arcs = (steps + np.roll(steps, 1)) / 2
        for axis in (1,) if is_half else (1, 2):
            yield str(len(ring))
            # The first term is the one eliminated, so it takes the greatest weight.
            yield from (f"{ring[i] + 1}, {axis}, {arcs[i]:.8e}" for i in np.argsort(-arcs))


def _guided_stations(mesh: PipeMesh) -> list[float]:
    diameter, guided = mesh.geometry.pipe.diameter_mm, []
    if mesh.geometry.half_length <= _LONGEST_UNGUIDED * diameter:
        return []
    last = mesh.grid.full_rings[0]
    for here, following in pairwise(mesh.grid.full_rings[1:]):
        if following - last > _GUIDE_SPACING * diameter:
            guided.append(last := here)
    return guided
