"""Whether a pipe that was solved between mirrors would have buckled out of their symmetry.

A motion that changes its sign across a mirror has the same element matrices, and the opposite
supports on the mirror. Their tangent lets no yielding point unload, so it is the first to lose
stability (Hill, 1958). A motion that changes its sign across both mirrors is not tried: it bends
the wall more than one that does so across either.
"""

import numpy as np

from fem.mechanics.structure import Structure
from fem.meshing.geometry import Mirrors
from fem.path.arc_length import Path, between

# A pipe that stays symmetric to this share of its peak can lose no more than the rest.
_NEAR_PEAK = 0.999


class SymmetryWatch:
    """Call it after each accepted step."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._states = structure, [structure.state.copy()]

    def __call__(self) -> None:
        self._states.append(self._structure.state.copy())

    def true_mirrors(self, path: Path) -> Mirrors:
        """Those of the mesh's mirrors that hold until just under the peak."""
        mesh = self._structure.mesh
        around, along = mirrors = mesh.geometry.mirrors
        if not any(mirrors):
            return mirrors
        load = _NEAR_PEAK * path.peak_load
        rising = path.points[: (path.peak_index or 0) + 1]
        index = int(np.searchsorted([point.load for point in rising], load)) - 1
        displacement = between(path.points[index], path.points[index + 1], load)
        self._structure.forces(displacement, load, tangent=True, start=self._states[index])

        def is_stable(**odd: bool) -> bool:
            return self._structure.unstable_modes_if(mesh.held_if(**odd)) == 0

        return Mirrors(around and is_stable(odd_around=True), along and is_stable(odd_along=True))
