"""From a pipe to a meshed, loaded structure."""

import math
from dataclasses import dataclass, replace

from fem.mechanics.flow_curve import FlowCurve, flow_curve
from fem.mechanics.material import Material, make_material
from fem.mechanics.structure import Structure
from fem.meshing.geometry import Geometry
from fem.meshing.grid import Resolution, make_grid
from fem.meshing.mesh import PipeMesh, make_mesh
from pipemodel.errors import ColumnError, InputError
from pipemodel.pipe import LOADS, Load, Pipe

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

    def mesh(self, resolution: Resolution) -> PipeMesh:
        return make_mesh(self.geometry, make_grid(self.geometry, resolution))

    def structure(self, resolution: Resolution) -> Structure:
        return Structure(
            self.mesh(resolution), self.material, self.load, resolution.points_through_layer
        )

    def rough_pressure(self) -> float:
        """The order of the failure pressure. It sizes the steps, and nothing else."""
        pipe = self.geometry.pipe
        slenderness = (self.geometry.ligament + pipe.thickness_mm) / 2 / pipe.diameter_mm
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
    geometry = Geometry.of(pipe, load)
    if load == "collapse":
        if pipe.ovality is None:
            raise ColumnError("ovality", "is needed for a collapse solve; 0 is a round pipe")
        is_axisymmetric = geometry.defect_angle in (0.0, math.pi)
        if pipe.ovality == 0 and is_axisymmetric:
            geometry = replace(geometry, pipe=replace(pipe, ovality=LEAST_OVALITY))
            notices.append(
                f"a perfectly round pipe has nothing to start its collapse, so it was given an "
                f"ovality of {100 * LEAST_OVALITY:g} %"
            )
    if pipe.depth_profile is not None:
        notices.append("the depth_profile was meshed as the rectangle that encloses it")
    if pipe.fabrication_factor != 1:
        notices.append("the fabrication_factor belongs to DNV's formula, and was not applied")
    return Problem(geometry, curve, load, tuple(notices))
