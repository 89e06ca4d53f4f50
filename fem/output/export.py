"""The model as an input deck for Abaqus or CalculiX."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from fem.mechanics.structure import cap_traction
from fem.meshing.grid import DEFAULT, Resolution
from fem.meshing.mesh import ANGLE, STANDARD_ORDER, WALL, PipeMesh, Z
from fem.model import Problem, pose
from pipemodel.pipe import Load, Pipe

Program = Literal["abaqus", "calculix"]

# The face of a brick at each side of each local axis.
_FACE_LABELS = (("P6", "P4"), ("P3", "P5"), ("P1", "P2"))
# CalculiX resamples a longer table at even strains, which would lose the knee.
_MOST_CURVE_POINTS = 190
# In diameters, from the defect's centre.
_LONGEST_UNGUIDED, _GUIDE_SPACING = 6.6, 6.0


def input_deck(
    pipe: Pipe,
    program: Program,
    reference_pressure_mpa: float,
    load: Load = "collapse",
    resolution: Resolution | None = None,
) -> str:
    """A deck whose load factor multiplies `reference_pressure_mpa`.

    Abaqus follows the path by Riks's method. CalculiX has none: it raises the load until it
    stops converging, so the reference pressure must be above failure.
    """
    problem = pose(pipe, load)
    mesh = problem.mesh(resolution or DEFAULT[load])
    lines = [
        "*HEADING",
        f"pipebias quarter pipe, {load}; mm, N, MPa",
        f"** Pressure = load factor x {reference_pressure_mpa:.9g} MPa",
        *(f"** {notice}" for notice in problem.notices),
        *_mesh_lines(mesh),
        *(_guide_lines(mesh) if program == "calculix" else ()),
        *_material_lines(problem),
        *_step_lines(mesh, load, program, reference_pressure_mpa),
    ]
    return "\n".join(lines) + "\n"


def _mesh_lines(mesh: PipeMesh) -> Iterator[str]:
    yield "*NODE, NSET=NODES"
    for number, (x, y, z) in enumerate(mesh.nodes, start=1):
        yield f"{number}, {x:.11e}, {y:.11e}, {z:.11e}"
    yield "*ELEMENT, TYPE=C3D20R, ELSET=PIPE"
    for number, nodes in enumerate(mesh.bricks[:, STANDARD_ORDER] + 1, start=1):
        yield ", ".join(map(str, (number, *nodes[:15]))) + ","
        yield ", ".join(map(str, nodes[15:]))
    yield "*BOUNDARY"
    for node, axis in np.argwhere(mesh.held) + 1:
        yield f"{node}, {axis}, {axis}"


def _guide_lines(mesh: PipeMesh) -> Iterator[str]:
    """Hold the centres of a few rings on the axis.

    CalculiX's tangent has the thrust's stiffness but not the pressure's, which cancels it. A long
    pipe then seems to buckle as a column, and the run stops far below the peak.
    """
    stations = mesh.grid.z / mesh.geometry.pipe.diameter_mm
    if stations[-1] <= _LONGEST_UNGUIDED:
        return
    yield from ("** Guides against a false column buckling", "*EQUATION")
    sound, last = mesh.nodes_at(WALL, 2.0 if mesh.geometry.is_internal else 0.0), 0.0
    for z, here, following in zip(mesh.grid.z[1:], stations[1:], stations[2:], strict=False):
        if following - last <= _GUIDE_SPACING:
            continue
        ring, last = np.flatnonzero(sound & mesh.nodes_at(Z, z)), here
        ring = ring[np.argsort(mesh.coordinates[ring, ANGLE])]
        arcs = np.gradient(mesh.coordinates[ring, ANGLE])
        arcs[[0, -1]] /= 2
        yield str(len(ring))
        # The first term is the one eliminated, so it takes the greatest weight.
        yield from (f"{ring[index] + 1}, 1, {arcs[index]:.8e}" for index in np.argsort(-arcs))


def _material_lines(problem: Problem) -> Iterator[str]:
    pipe, (strain, stress, _) = problem.geometry.pipe, problem.curve
    yield "*MATERIAL, NAME=STEEL"
    yield "*ELASTIC"
    yield f"{pipe.youngs_modulus_mpa:.6f}, {pipe.poisson_ratio:.6f}"
    yield "*PLASTIC"
    kept = np.arange(len(strain))
    if len(strain) > _MOST_CURVE_POINTS:
        wanted = np.append(0, np.geomspace(strain[1], strain[-1], _MOST_CURVE_POINTS - 1))
        kept = np.unique(np.searchsorted(strain, wanted).clip(max=len(strain) - 1))
    for point in kept:
        yield f"{stress[point]:.8e}, {strain[point]:.8e}"
    yield "*SOLID SECTION, ELSET=PIPE, MATERIAL=STEEL"


def _step_lines(mesh: PipeMesh, load: Load, program: Program, pressure: float) -> Iterator[str]:
    if program == "abaqus":
        yield from ("*STEP, NLGEOM=YES, INC=100", "*STATIC, RIKS", "0.1, 1.0, 1e-6, 0.2, 1.0")
    else:
        yield from ("*STEP, NLGEOM, INC=1000", "*STATIC", "0.1, 1.0, 0.001, 1.0")
    yield "*DLOAD"
    wetted = mesh.wetted_faces(load)
    for owner, axis, side in zip(wetted.owners, wetted.axis, wetted.side, strict=True):
        yield f"{owner + 1}, {_FACE_LABELS[axis][side]}, {pressure:.8e}"
    yield "** The thrust on the cap"
    yield "*CLOAD"
    thrust = pressure * cap_traction(mesh, load)
    for node in np.flatnonzero(thrust):
        yield f"{node + 1}, 3, {thrust[node]:.8e}"
    if program == "abaqus":
        yield "*OUTPUT, FIELD, VARIABLE=PRESELECT"
        yield "*OUTPUT, HISTORY, VARIABLE=PRESELECT"
    yield "*END STEP"
