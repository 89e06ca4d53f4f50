"""The nodal forces of each kind of `pipemodel.loading.HeldLoad`."""

from functools import singledispatch

import numpy as np

from fem.mechanics.end_loads import EndSection
from fem.meshing.mesh import PipeMesh
from pipemodel.arrays import Floats
from pipemodel.loading import AxialForce, HeldLoad

_NEWTONS_PER_KILONEWTON = 1000.0


@singledispatch
def nodal_forces(load: HeldLoad, mesh: PipeMesh) -> Floats:
    """The forces in N, of shape (nodes, 3), of a held load on the part of the pipe that is meshed.

    They keep their directions as the pipe deforms. Each kind of load registers its own function.
    """
    raise NotImplementedError(f"the solver cannot apply {load!r}")


@nodal_forces.register
def _axial_force(load: AxialForce, mesh: PipeMesh) -> Floats:
    """A uniform stress on each end, so that the force acts through the section's centroid."""
    meshed_share = 0.5 if mesh.geometry.symmetry.around else 1.0
    force = meshed_share * _NEWTONS_PER_KILONEWTON * load.axial_force_kn
    forces = np.zeros_like(mesh.nodes)
    for plug in mesh.plugs:
        section = EndSection(mesh, plug)
        forces += section.nodal_forces(np.full_like(section.areas, force / section.areas.sum()))
    return forces
