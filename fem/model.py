"""From a pipe to a meshed, loaded structure."""

import math
from dataclasses import dataclass, replace

from fem.mechanics.flow_curve import FlowCurve, flow_curve
from fem.mechanics.material import Material, make_material
from fem.mechanics.structure import Structure
from fem.memory import check_memory
from fem.meshing.geometry import Geometry, Mirrors
from fem.meshing.grid import Resolution, make_grid
from fem.meshing.mesh import PipeMesh, make_mesh
from fem.meshing.placement import LONGEST_STRETCH_DIAMETERS, lay_out
from pipemodel.errors import ColumnError, InputError
from pipemodel.failure_modes import LOADS, Load
from pipemodel.pipe import Pipe

LEAST_OVALITY = 0.0005


@dataclass(frozen=True)
class Problem:
    """Everything that a solve depends on, checked and with its assumptions filled in."""

    geometry: Geometry
    curve: FlowCurve
    load: Load
    notices: tuple[str, ...]

    @property
    def material(self) -> Material:
        pipe = self.geometry.pipe
        return make_material(pipe.youngs_modulus_mpa, pipe.poisson_ratio, self.curve)

    def with_mirrors(self, mirrors: Mirrors) -> "Problem":
        """The same pipe with fewer of its symmetries used."""
        return replace(self, geometry=replace(self.geometry, mirrors=mirrors))

    def mesh(self, resolution: Resolution) -> PipeMesh:
        grid = make_grid(self.geometry, resolution)
        check_memory(grid)
        return make_mesh(self.geometry, grid)

    def structure(self, resolution: Resolution, threads: int = 1) -> Structure:
        return Structure(
            self.mesh(resolution),
            self.material,
            self.load,
            resolution.points_through_layer,
            threads,
        )

    def rough_pressure(self) -> float:
        """The order of the failure pressure. It sizes the steps, and nothing else."""
        return self._ring_pressure((self.geometry.ligament + self.geometry.pipe.thickness_mm) / 2)

    def believable_pressures(self) -> tuple[float, float]:
        """Wide bounds from closed forms: well under a long pipe of the thinnest wall, and well
        over the sound wall at the steel's greatest stress."""
        pipe = self.geometry.pipe
        least = 0.3 * self._ring_pressure(self.geometry.ligament)
        if self.load == "collapse":
            least /= 1 + 3 * (pipe.ovality or 0) * pipe.diameter_mm / self.geometry.ligament
        # Plugs that are close together carry the wall between them.
        held = 1 + 2 * pipe.diameter_mm * pipe.thickness_mm / self.geometry.half_length**2
        through_wall = -math.log1p(-2 * pipe.thickness_mm / pipe.diameter_mm)
        return least, 1.5 * held * through_wall * self.curve.at(0.5)

    def _ring_pressure(self, wall: float) -> float:
        pipe = self.geometry.pipe
        slenderness = wall / pipe.diameter_mm
        plastic = 2 * self.curve.at(0.002) * slenderness
        if self.load == "burst":
            return plastic
        elastic = 2.2 * pipe.youngs_modulus_mpa * slenderness**3
        return elastic * plastic / math.hypot(elastic, plastic)


def pose(pipe: Pipe, load: Load) -> Problem:
    """Raise `InputError` if the pipe lacks what this load needs."""
    if load not in LOADS:
        raise InputError(f"the load {load!r} is not {' or '.join(LOADS)}")
    curve, notices = flow_curve(pipe, load)
    geometry, is_shortened = lay_out(pipe, load)
    if load == "collapse":
        if pipe.ovality is None:
            raise ColumnError("ovality", "is needed for a collapse solve; 0 is a round pipe")
        if pipe.ovality == 0 and geometry.is_axisymmetric:
            geometry, _ = lay_out(replace(pipe, ovality=LEAST_OVALITY), load)
            notices.append(
                f"a perfectly round pipe has nothing to start its collapse, so it was given an "
                f"ovality of {100 * LEAST_OVALITY:g} %"
            )
    if is_shortened:
        notices.append(
            f"each stretch of unchanging section was shortened to {LONGEST_STRETCH_DIAMETERS:g} "
            "diameters, beyond which length makes no difference"
        )
    if pipe.depth_profile is not None:
        notices.append("the depth_profile was taken to hold right across the defect's width")
    if pipe.fabrication_factor != 1:
        notices.append("the fabrication_factor belongs to DNV's formula, and was not applied")
    return Problem(geometry, curve, load, tuple(notices))
