"""The burst criterion of Fu and Kirkwood (1995), as in BS 7910 Annex G.

A defect bursts once the von Mises stress has reached the true tensile strength all through the
wall at one place. Without it, a deep short defect strains to several times the necking strain
before the pressure peaks, and a real ligament tears first.
"""

import numpy as np

from fem.mechanics.structure import Structure
from fem.path.arc_length import Path, summit


class LigamentWatch:
    """Call it after each accepted step: it says whether the criterion has been met."""

    def __init__(self, structure: Structure, necking_strain: float) -> None:
        self._structure, self._necking_strain = structure, necking_strain
        self._column = np.unique(structure.mesh.cells, axis=0, return_inverse=True)[1].ravel()
        self._strains = [0.0]

    def __call__(self) -> bool:
        # A brick's points are numbered by layer, then by their four places on the surface.
        in_brick = self._structure.plastic_strain.reshape(len(self._column), -1, 4).min(axis=1)
        through_wall = np.full((self._column.max() + 1, 4), np.inf)
        np.minimum.at(through_wall, self._column, in_brick)
        self._strains.append(float(through_wall.max()))
        return self._strains[-1] >= self._necking_strain

    def pressure(self, path: Path) -> float | None:
        """Where the criterion was met, unless the pressure had peaked before."""
        before, after = self._strains[-2:]
        if after < self._necking_strain:
            return None
        share = (self._necking_strain - before) / (after - before)
        start, end = path.points[-2:]
        if path.peak_index is not None and (start.slope <= 0 or summit(start, end)[0] < share):
            return None
        return summit(start, end, share)[1]
