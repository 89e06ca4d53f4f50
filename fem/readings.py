"""What is read off a finished solve, besides its pressure."""

import numpy as np

from fem.equilibrium_path import EquilibriumPath
from fem.mechanics.structure import Structure
from fem.meshing.bricks import ANGLE, WALL
from fem.meshing.grid import AROUND
from fem.meshing.loss import FULL_CIRCLE
from fem.meshing.mesh import PipeMesh
from fem.model import PipeModel
from pipemodel.arrays import Floats
from pipemodel.messages import Message


def diameter_path(structure: Structure, path: EquilibriumPath) -> tuple[tuple[float, float], ...]:
    """The change of the diameter through the deepest place in mm, and the pressure, at each point.

    The change is from the unloaded pipe, and is positive in the direction that the pressure pushes.
    """
    mesh = structure.mesh
    both_ends = mesh.geometry.deepest_place.angle + np.array([0, np.pi])
    outward = mesh.surface.outward(both_ends, _deepest_station(mesh))
    growth = np.array(
        [(outward @ structure.nodal(each.displacement).ravel()).sum() for each in path.points]
    )
    # Adding zero turns -0.0 into 0.0.
    changes = structure.load_case.mode.sign * growth + 0.0
    return tuple(zip(changes.tolist(), (point.load for point in path.points), strict=True))


def bore_growth(structure: Structure, free: Floats) -> float:
    """The share by which the bore's area has grown, at the section through the deepest place."""
    mesh = structure.mesh
    pipe, ring = mesh.geometry.pipe, np.linspace(0, 2 * np.pi, 72, endpoint=False)
    outward = (
        mesh.surface.outward(ring, _deepest_station(mesh)) @ structure.nodal(free).ravel()
    ).mean()
    bore = mesh.geometry.radius - pipe.thickness_mm
    # The wall keeps its area, so the bore gains as much as the sound surface encloses.
    sound = mesh.geometry.radius if mesh.geometry.is_internal else bore
    return float(((sound + outward) ** 2 - sound**2) / bore**2)


def _deepest_station(mesh: PipeMesh) -> Floats:
    return np.array([mesh.geometry.deepest_place.z])


def cautions(model: PipeModel, structure: Structure, path: EquilibriumPath) -> tuple[Message, ...]:
    """Notices of the ways in which the solve went beyond what the model describes."""
    found = []
    last_strain = model.curve.plastic_strain[-1]
    is_measured = model.geometry.pipe.stress_strain_curve is not None
    if is_measured and structure.plastic_strain.max() > last_strain:
        found.append(
            Message(
                "the stress was held level past the curve's last plastic strain, {:.3g}",
                float(last_strain),
                subject="stress_strain_curve",
            )
        )
    if _walls_meet(structure.mesh, structure.nodal(path.points[-1].displacement)):
        text = "the defect's walls meet before the peak, and contact is not modelled"
        found.append(Message(text))
    if path.has_branched:
        found.append(
            Message(
                "the pipe buckled in a shape that its ovality does not start; an imperfection of "
                "that shape would lower the pressure"
            )
        )
    return tuple(found)


def _walls_meet(mesh: PipeMesh, motion: Floats) -> bool:
    """Whether the lips of a rectangle's two sides have passed each other.

    `motion` has the shape (nodes, 3).
    """
    is_half, sides = mesh.geometry.symmetry.around, mesh.boundary.where(mesh.boundary.axis == ANGLE)
    sides = sides.where(mesh.grid.beside(mesh.cells[sides.owners], AROUND, sides.side) >= 0)
    is_lip = mesh.nodes_at(WALL, 2 - mesh.sound_wall)
    # The lips before the loss and after it: their angle, z, unloaded x and y, and loaded x and y.
    lips = []
    for side in (1, 0):
        nodes = np.unique(mesh.face_nodes(sides.where(sides.side == side)))
        nodes = nodes[is_lip[nodes]]
        places = (mesh.nodes[nodes, :2], (mesh.nodes + motion)[nodes, :2])
        lips.append(np.hstack((mesh.coordinates[nodes, ANGLE:], *places)))
    before, after = lips
    if is_half:
        before, after = (
            np.vstack((own, other * (-1, 1, 1, -1, 1, -1))) for own, other in (lips, lips[::-1])
        )
    for lip in before if len(after) else ():
        gaps = mesh.geometry.radius * ((after[:, 0] - lip[0]) % FULL_CIRCLE)
        facing = after[np.argmin(gaps + np.abs(after[:, 1] - lip[1]))] - lip
        if facing[2:4] @ facing[4:] < 0:
            return True
    return False
