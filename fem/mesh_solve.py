"""One solve on one mesh, from the model to its solution."""

import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from fem import readings
from fem.beam.far_field import FarField, MomentCurve
from fem.beam.structure import BentStructure
from fem.failure.stop_rules import LigamentRule
from fem.load_steps import LoadSteps, SolveOptions
from fem.mechanics.structure import Structure
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import ElementGrid, Resolution
from fem.model import PipeModel
from fem.solution import Solution
from fem.statuses import NoPressureError
from pipemodel.arrays import Floats, Mask
from pipemodel.messages import mpa


class CellStrains(NamedTuple):
    """How near each cell was to tearing when a solve ended."""

    grid: ElementGrid
    has_loss: Mask
    wall_left: Floats
    """The least share of the sound wall that is left."""
    through_wall: Floats
    """The greatest plastic strain that held all through the wall."""


class MeshResult(NamedTuple):
    """A solution, and the planes of symmetry of its mesh that the pipe kept until it failed."""

    solution: Solution
    stable_symmetry: SymmetryPlanes
    bore_growth: float = 0.0
    """The share by which an open-ended pipe's bore had grown in area when it failed."""
    bending_stiffness: float = 1.0
    """The share of its elastic stiffness that a held curvature left the sound pipe."""
    strains: CellStrains | None = None
    """Only where hot spots are sought."""


def solve_on_mesh(model: PipeModel, resolution: Resolution, options: SolveOptions) -> MeshResult:
    """Mesh the model and load it to failure. A solve that fails says why in its status."""
    started = time.perf_counter()
    meshed_symmetry, notices = model.geometry.symmetry, model.notices
    status, pressure, mode, stable_symmetry = "ok", None, None, meshed_symmetry
    steps, solver, growth = None, None, 0.0
    try:
        steps = LoadSteps(model, resolution, options, solve_far_field(model, resolution, options))
        notices += steps.structure.mesh.notices
        solver = steps.pressure_solver(start=steps.apply_held_load())
        failure, symmetry = steps.raise_pressure(solver)
        notices += readings.cautions(model, steps.structure, solver.path)
        _check_plausible(model, failure.load)
        pressure, mode, stable_symmetry = failure.load, steps.name(failure, solver), symmetry
        if model.load_case.has_open_ends:
            growth = readings.bore_growth(steps.structure, solver.path.points[-1].displacement)
    except NoPressureError as error:
        status = error.status
    seconds = time.perf_counter() - started
    is_final = pressure is not None and stable_symmetry == meshed_symmetry
    if steps and solver and is_final and options.vtu is not None:
        steps.save_shape(solver, Path(options.vtu))
    pipe = model.geometry.pipe
    solution = Solution(
        status=status,
        pressure_mpa=pressure,
        mode=mode,
        seconds=seconds,
        unknowns=steps.structure.size if steps else 0,
        path=readings.diameter_path(steps.structure, solver.path) if steps and solver else (),
        notices=notices,
        ovality_angle_deg=pipe.minor_axis_deg,
        symmetry=meshed_symmetry.name,
        bending_angle_deg=(pipe.bending_angle_deg or 0.0) if model.load_case.is_bent else None,
    )
    if steps is None:
        return MeshResult(solution, stable_symmetry)
    needs_strains = resolution.seeks_hot_spots and model.geometry.is_refined_locally
    strains = _cell_strains(steps.structure) if needs_strains else None
    return MeshResult(solution, stable_symmetry, growth, steps.bending_stiffness, strains)


def _cell_strains(structure: Structure) -> CellStrains:
    mesh, strains = structure.mesh, LigamentRule(structure).through_wall_strains()
    # A copy of the grid, since the grid itself holds the solve's claim on memory.
    return CellStrains(replace(mesh.grid), mesh.has_loss, mesh.wall_left, strains)


def solve_far_field(
    model: PipeModel, resolution: Resolution, options: SolveOptions
) -> FarField | None:
    """Solve the sound pipe that holds an endless pipe's curvature, if the model needs one."""
    if (sound := model.far_field()) is None:
        return None
    steps = LoadSteps(sound, resolution, options)
    structure = cast(BentStructure, steps.structure)
    held_path, failure = steps.follow_held_load()
    if held_path is None:
        return None
    held = MomentCurve.along(held_path, structure)
    if failure:
        return FarField(held, None, failure, steps.bending_stiffness)
    solver = steps.pressure_solver(held_path.points[-1].displacement)
    failure, _ = steps.raise_pressure(solver)
    return FarField(
        held, MomentCurve.along(solver.path, structure), failure, steps.bending_stiffness
    )


def _check_plausible(model: PipeModel, pressure: float) -> None:
    least, most = model.plausible_pressures()
    if not least < pressure < most:
        raise NoPressureError(
            "{:.4g} is absurd: closed forms allow {:.3g}", mpa(pressure), mpa(least, most)
        )
