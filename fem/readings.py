"""What is read off a finished solve, besides its pressure."""

import numpy as np

from fem.mechanics.structure import Structure
from fem.meshing.mesh import PipeMesh
from fem.model import Problem
from fem.modes import radial_motion
from fem.path.arc_length import Path
from pipemodel.arrays import Floats


def diameter_path(structure: Structure, path: Path) -> tuple[tuple[float, float], ...]:
    """(Change of the diameter through the deepest place, pressure) at each point."""
    mesh = structure.mesh
    angle, z = mesh.geometry.deepest_place
    ring, ends = mesh.grid.z[np.argmin(np.abs(mesh.grid.z - z))], angle + np.array([0, np.pi])
    motions = np.array([structure.nodal(point.displacement) for point in path.points])
    changes = radial_motion(mesh, motions, ring, ends).sum(axis=1)
    changes *= 1 if structure.load == "burst" else -1
    return tuple(zip((changes + 0.0).tolist(), (point.load for point in path.points), strict=True))


def cautions(problem: Problem, structure: Structure, path: Path) -> tuple[str, ...]:
    found = []
    last_strain = problem.curve.plastic_strain[-1]
    is_measured = problem.geometry.pipe.stress_strain_curve is not None
    if is_measured and structure.plastic_strain.max() > last_strain:
        found.append(
            f"the stress was held level past the curve's last plastic strain, {last_strain:.3g}"
        )
    if _walls_meet(structure.mesh, structure.nodal(path.points[-1].displacement)):
        found.append("the defect's walls meet before the peak, and contact is not modelled")
    if path.has_branched:
        found.append(
            "the pipe buckled in a shape that its ovality does not start; an imperfection of "
            "that shape would lower the pressure"
        )
    return tuple(found)


def _walls_meet(mesh: PipeMesh, motion: Floats) -> bool:
    """Whether neighbours on a ring of the corroded surface have passed each other."""
    for ring in mesh.corners[0 if mesh.geometry.is_internal else -1].T:
        nodes = ring[ring >= 0]
        if len(nodes) in (0, len(ring)):
            continue
        places = np.array([mesh.nodes[nodes], mesh.nodes[nodes] + motion[nodes]])
        if mesh.geometry.mirrors.around:
            places = np.hstack((places, places[:, ::-1] * (1, -1, 1)))
        before, after = np.roll(places, 1, axis=1) - places
        if ((before * after).sum(axis=1) < 0).any():
            return True
    return False
