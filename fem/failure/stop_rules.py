"""The rules that say where on its equilibrium path a pipe has failed."""

from typing import NamedTuple, Protocol

import numpy as np

from fem.equilibrium_path import EquilibriumPath, step_maximum
from fem.failure.wall_slope import WallSlope
from fem.mechanics.quadrature import POINTS_ON_SURFACE
from fem.mechanics.structure import Structure
from pipemodel.arrays import Floats

INSTABILITY = "instability"
"""The cause of a failure at a maximum of the load."""
KINK_SLOPE = 0.1
"""The tilt of the wall against the pipe's axis, in radians, at which a pipe has kinked."""

# The path may sag by less than this share without having passed a maximum.
_NOTABLE_FALL = 2e-3
# A step that is aimed at the necking strain aims at this many times as much.
_AIM = 1.1
# The place in a `State` of the zz entry of Cp^-1, which is exp(-2 x the axial plastic strain).
_AXIAL_METRIC = 2


class Failure(NamedTuple):
    """The load factor at which a pipe failed, and the criterion that it met."""

    load: float
    cause: str
    """`instability` at a maximum of the load, `ligament`, `kink` or `bending`."""


class StopRule(Protocol):
    """Watches one path from its start. A maximum of the load ends the path under every rule."""

    def is_met(self) -> bool:
        """Whether the path ends here, even with no maximum. Ask once after each accepted step."""

    def failure(self, path: EquilibriumPath) -> Failure:
        """Where the pipe failed, on a path that has passed a maximum or that `is_met` ended."""


class PeakLoadRule:
    """The pipe fails at the first maximum of the load, and not before."""

    def __init__(self, structure: Structure, path: EquilibriumPath) -> None:
        pass

    def is_met(self) -> bool:
        """Never, since only the maximum ends the path."""
        return False

    def failure(self, path: EquilibriumPath) -> Failure:
        """The maximum of the load."""
        return Failure(path.peak_load, INSTABILITY)


class FirstOfRules:
    """The pipe fails by whichever of several rules it meets first."""

    def __init__(self, *rules: StopRule) -> None:
        self._rules = rules
        self._met: list[StopRule] = []

    def is_met(self) -> bool:
        """Whether any of the rules is met."""
        self._met = [rule for rule in self._rules if rule.is_met()]
        return bool(self._met)

    def failure(self, path: EquilibriumPath) -> Failure:
        """The lowest failure of the rules that were met, or else the maximum of the load."""
        return min(rule.failure(path) for rule in self._met or self._rules)


class KinkRule:
    """The pipe fails at its first maximum of load, or sooner if its wall kinks at the metal loss.

    A thick pipe with a short, deep defect folds there, and creeps along a nearly level path. Its
    peak may come only at strains of 50 %, or much sooner in a pipe that is almost the same. The
    limit is the largest tolerable rotation of a shell's surface in EN 1993-1-6.
    """

    def __init__(self, structure: Structure, path: EquilibriumPath) -> None:
        self._structure, self._path, self._wall = structure, path, WallSlope(structure.mesh)
        self._slopes = [self._last_slope()]

    def is_met(self) -> bool:
        """Whether the wall has kinked before any maximum of the load."""
        self._slopes.append(self._last_slope())
        return self._kink_load(self._path) is not None

    def failure(self, path: EquilibriumPath) -> Failure:
        """Where the wall kinked, or an earlier maximum."""
        load = self._kink_load(path)
        return Failure(path.peak_load, INSTABILITY) if load is None else Failure(load, "kink")

    def _last_slope(self) -> float:
        return self._wall.greatest(self._structure.nodal(self._path.points[-1].displacement))

    def _kink_load(self, path: EquilibriumPath) -> float | None:
        """The load at which the slope first reached its limit, unless the peak came before."""
        index = next((i for i, slope in enumerate(self._slopes) if slope >= KINK_SLOPE), None)
        if index is None:
            return None
        if index == 0:
            return path.points[0].load
        before, after = self._slopes[index - 1 : index + 1]
        start, end = path.points[index - 1 : index + 1]
        share = (KINK_SLOPE - before) / (after - before)
        if path.peak_index is not None and (
            path.peak_index < index - 1
            or (path.peak_index == index - 1 and step_maximum(start, end).share < share)
        ):
            return None
        return step_maximum(start, end, share).load


class LigamentRule:
    """The burst criterion of Fu and Kirkwood (1995), as in BS 7910 Annex G.

    A defect bursts once the von Mises stress has reached the true tensile strength all through the
    wall at one place, unless the load has peaked before. Without this rule, a deep, short defect
    strains to several times the necking strain before the pressure peaks, whereas a real ligament
    tears first.
    """

    _LEAST_STRAIN = 0.0

    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        self._necking_strain = max(structure.material.curve.necking_strain, self._LEAST_STRAIN)
        self._strains = [float(self.through_wall_strains().max())]

    def is_met(self) -> bool:
        """Whether the wall has reached the necking strain all through, at any place."""
        self._strains.append(self.through_wall_strains().max())
        return self._strains[-1] >= self._necking_strain

    def failure(self, path: EquilibriumPath) -> Failure:
        """Where the necking strain was reached within the last step, or an earlier maximum."""
        at_peak = Failure(path.peak_load, INSTABILITY)
        before, after = self._strains[-2:]
        if after < self._necking_strain:
            return at_peak
        share = (self._necking_strain - before) / (after - before)
        start, end = path.points[-2:]
        if path.peak_index is not None and (
            start.slope <= 0 or step_maximum(start, end).share < share
        ):
            return at_peak
        load = step_maximum(start, end, share).load
        # Past a yield plateau, the ligament may tear before the pressure is back at its maximum.
        earlier = max(point.load for point in path.points[:-1])
        if earlier > load * (1 + _NOTABLE_FALL):
            return Failure(earlier, INSTABILITY)
        return Failure(load, "ligament")

    def arc_to_tearing(self, path: EquilibriumPath) -> float:
        """The arc length that would take the strain a little past its limit, at its last rate."""
        (before, after), (start, end) = self._strains[-2:], path.points[-2:]
        if after <= before:
            return np.inf
        return (_AIM * self._necking_strain - after) * (end.arc - start.arc) / (after - before)

    def through_wall_strains(self) -> Floats:
        """The greatest plastic strain that holds all through the wall, anywhere in each cell."""
        cells = self._structure.mesh.cells
        # The axes are the brick, the Gauss point through it, and the Gauss point on the surface.
        strain = self._point_strains().reshape(len(cells), -1, POINTS_ON_SURFACE).min(axis=1)
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        return np.asarray(np.minimum.reduceat(strain, firsts).max(axis=1))

    def _point_strains(self) -> Floats:
        return self._structure.plastic_strain


class AxialLigamentRule(LigamentRule):
    """The same criterion for a collapse, in which only a held load can tear the ligament.

    The pressure crushes a ligament and does not tear it, so only the stretch along the pipe counts.
    """

    # The hardening of a collapse is fitted near yield, and may be none. Line pipe still stretches
    # this far before it necks.
    _LEAST_STRAIN = 0.05

    def _point_strains(self) -> Floats:
        """The equivalent strain of the plastic stretch along the pipe, were it in plane strain."""
        return -np.log(self._structure.state[..., _AXIAL_METRIC]) / np.sqrt(3)
