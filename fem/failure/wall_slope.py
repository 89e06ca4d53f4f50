"""How steeply the wall near the metal loss has tilted against the pipe's own axis."""

import numpy as np

from fem.meshing.grid import ALONG, AROUND
from fem.meshing.loss import resample
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats

# The slope is watched this many diameters beyond the loss. Further off, only a plug tilts the wall.
_REACH_DIAMETERS = 1.0
# Between pits, a cell may be a sliver that wobbles. A chord spans at least this share of the wall.
_SHORTEST_CHORD = 0.4


class WallSlope:
    """Measures the angle between the sound surface's generators and the normal to its rings.

    A rigid rotation, a uniform bending and a uniform flattening of the pipe all leave it unchanged.
    """

    def __init__(self, mesh: PipeMesh) -> None:
        self._mesh = mesh
        starts, ends = mesh.grid.bounds[..., ALONG]
        lost = np.unique(np.column_stack((starts, ends))[mesh.has_loss], axis=0)
        gaps = np.maximum(starts[:, None] - lost[:, 1], lost[:, 0] - ends[:, None])
        is_watched = (gaps < _REACH_DIAMETERS * 2 * mesh.geometry.radius).any(axis=1)
        # The chords are the cells' edges along the pipe, by their angle and the z of their ends.
        edges = [
            np.column_stack((angle, starts, ends))[is_watched]
            for angle in mesh.grid.bounds[..., AROUND]
        ]
        angle, starts, ends = np.unique(np.vstack(edges), axis=0).T
        wall = mesh.geometry.pipe.thickness_mm
        shortest = _SHORTEST_CHORD * wall if mesh.geometry.is_refined_locally else 0.0
        added = np.maximum(shortest - (ends - starts), 0) / 2
        self._stations = np.clip((starts - added, ends + added), *mesh.geometry.z_span)
        first, last = (mesh.surface.at_points(angle, each) for each in self._stations)
        self._chords = last - first
        self._unloaded = self._angles(mesh.nodes)

    def greatest(self, displacement: Floats) -> float:
        """The greatest change of the angle in radians, for a displacement of shape (nodes, 3)."""
        change = self._angles(self._mesh.nodes + displacement) - self._unloaded
        return float(np.abs(change).max(initial=0.0))

    def _angles(self, nodes: Floats) -> Floats:
        rings = self._mesh.rings
        # The axes are the angle round the pipe, the station, and x, y, z.
        surface = (rings.interpolation @ nodes).reshape(len(rings.angle), -1, 3)
        if self._mesh.geometry.symmetry.around:
            surface = np.vstack((surface, surface[::-1] * (1, -1, 1)))
        ring_areas = np.cross(surface, np.roll(surface, -1, axis=0)).sum(axis=0)
        axis = sum(resample(ring_areas, rings.z, end) for end in self._stations)
        chords = self._chords @ nodes
        across = np.linalg.norm(np.cross(chords, axis), axis=1)
        return np.asarray(np.arctan2(across, (chords * axis).sum(axis=1)))
