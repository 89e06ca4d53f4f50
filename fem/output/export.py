"""The model as an input deck for Abaqus or CalculiX."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

import numpy as np

from fem.mechanics.end_loads import cap_thrust
from fem.meshing.bricks import ANGLE, STANDARD_ORDER, WALL, Z
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.meshing.mesh import PipeMesh
from fem.model import PipeModel, build_model
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.pipe import Pipe

Program = Literal["abaqus", "calculix"]

# The face of a brick at each side of each local axis.
_FACE_LABELS = (("P6", "P4"), ("P3", "P5"), ("P1", "P2"))
# CalculiX resamples a longer table at even strains, which would lose the knee.
_MOST_CURVE_POINTS = 190
# In diameters: the greatest half length that needs no guides, and the distance between guides.
_LONGEST_UNGUIDED, _GUIDE_SPACING = 6.6, 6.0


def input_deck(
    pipe: Pipe,
    program: Program,
    reference_pressure_mpa: float,
    load: Load | FailureMode = "collapse",
    resolution: Resolution | None = None,
    symmetry: str | None = None,
) -> str:
    """Write the solver's own mesh, steel and loads as an input deck, in mm, N and MPa.

    Parameters
    ----------
    pipe : Pipe
        As for `fem.solve`.
    program : {"abaqus", "calculix"}
        Abaqus follows the path by Riks's method. CalculiX has no such method, so it raises the
        load until it stops converging.
    reference_pressure_mpa : float
        The pressure at a load factor of 1, in MPa. It must be above failure.
    load : {"collapse", "burst"} or FailureMode
        Collapse under external pressure, or burst under internal pressure.
    resolution : Resolution, optional
        By default, that of `fem.solve`.
    symmetry : str, optional
        A solution's `symmetry`, which may be less than the pipe's shape allows. By default, all the
        symmetry of the shape is used.

    Returns
    -------
    str
        The text of the deck.

    Raises
    ------
    InputError
        If the pipe lacks a needed value, or if its mesh would not fit in the free memory.
    """
    mode = failure_mode(load)
    model = build_model(pipe, mode)
    if symmetry is not None:
        model = model.with_symmetry(SymmetryPlanes.named(symmetry))
    mesh = model.mesh(resolution or model.rules.default_resolution)
    x_axis_deg = np.degrees(model.geometry.x_axis_angle)
    lines = [
        "*HEADING",
        f"pipebias {model.geometry.symmetry.name} pipe, {mode}; mm, N, MPa",
        f"** Pressure = load factor x {reference_pressure_mpa:.9g} MPa",
        f"** The x axis lies at {x_axis_deg:.6g} degrees round the pipe",
        *(f"** {notice}" for notice in (*model.notices, *mesh.grid.notices)),
        *_mesh_lines(mesh),
        *(_guide_lines(mesh) if program == "calculix" else ()),
        *_material_lines(model),
        *_step_lines(mesh, mode, program, reference_pressure_mpa),
    ]
    return "\n".join(lines) + "\n"


def _mesh_lines(mesh: PipeMesh) -> Iterator[str]:
    yield "*NODE, NSET=NODES"
    for number, (x, y, z) in enumerate(mesh.nodes, start=1):
        yield f"{number}, {x:.11e}, {y:.11e}, {z:.11e}"
    yield "*ELEMENT, TYPE=C3D20R, ELSET=PIPE"
    for number, nodes in enumerate(mesh.bricks[:, STANDARD_ORDER] + 1, start=1):
        # A line holds at most 16 entries.
        yield ", ".join(map(str, (number, *nodes[:15]))) + ","
        yield ", ".join(map(str, nodes[15:]))
    yield "*BOUNDARY"
    for node, axis in np.argwhere(mesh.is_fixed) + 1:
        yield f"{node}, {axis}, {axis}"


def _guide_lines(mesh: PipeMesh) -> Iterator[str]:
    """Hold the centres of a few rings on the axis.

    CalculiX's tangent has the thrust's stiffness but not the pressure's, which cancels it. A long
    pipe then seems to buckle as a column, and the run stops far below the peak.
    """
    guided = _guided_stations(mesh)
    if guided:
        yield from ("** Guides against a false column buckling", "*EQUATION")
    is_half = mesh.geometry.symmetry.around
    for z in guided:
        ring = np.flatnonzero(mesh.nodes_at(WALL, mesh.sound_wall) & mesh.nodes_at(Z, z))
        ring = ring[np.argsort(mesh.coordinates[ring, ANGLE])]
        angle = mesh.coordinates[ring, ANGLE]
        steps = np.diff(angle, append=angle[-1] if is_half else angle[0] + 2 * np.pi)
        arcs = (steps + np.roll(steps, 1)) / 2
        for axis in (1,) if is_half else (1, 2):
            yield str(len(ring))
            # The first term is the one eliminated, so it takes the greatest weight.
            yield from (f"{ring[i] + 1}, {axis}, {arcs[i]:.8e}" for i in np.argsort(-arcs))


def _guided_stations(mesh: PipeMesh) -> list[float]:
    diameter, guided = mesh.geometry.pipe.diameter_mm, []
    if mesh.geometry.half_length <= _LONGEST_UNGUIDED * diameter:
        return []
    last = mesh.grid.z[0]
    for here, following in pairwise(mesh.grid.z[1:]):
        if following - last > _GUIDE_SPACING * diameter:
            guided.append(last := here)
    return guided


def _material_lines(model: PipeModel) -> Iterator[str]:
    pipe, strain, stress = model.geometry.pipe, model.curve.plastic_strain, model.curve.stress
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


def _step_lines(
    mesh: PipeMesh, mode: FailureMode, program: Program, pressure: float
) -> Iterator[str]:
    if program == "abaqus":
        yield from ("*STEP, NLGEOM=YES, INC=100", "*STATIC, RIKS", "0.1, 1.0, 1e-6, 0.2, 1.0")
    else:
        yield from ("*STEP, NLGEOM, INC=1000", "*STATIC", "0.1, 1.0, 0.001, 1.0")
    yield "*DLOAD"
    wetted = mesh.wetted_faces(mode.wetted_side)
    for owner, axis, side in zip(wetted.owners, wetted.axis, wetted.side, strict=True):
        yield f"{owner + 1}, {_FACE_LABELS[axis][side]}, {pressure:.8e}"
    yield "** The thrust on the cap"
    yield "*CLOAD"
    thrust = pressure * cap_thrust(mesh, mode)[:, 2]
    for node in np.flatnonzero(thrust):
        yield f"{node + 1}, 3, {thrust[node]:.8e}"
    if program == "abaqus":
        yield "*OUTPUT, FIELD, VARIABLE=PRESELECT"
        yield "*OUTPUT, HISTORY, VARIABLE=PRESELECT"
    yield "*END STEP"
