"""Solving one pipe to failure."""

import time
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController

from fem.mechanics.structure import Structure
from fem.meshing.grid import DEFAULT, REFINED, Resolution
from fem.model import Problem, pose
from fem.modes import collapse_mode, radial_motion
from fem.output.vtu import write_vtu
from fem.path.arc_length import Follower, PathError, Point
from fem.path.ligament import LigamentWatch
from fem.solution import Solution
from pipemodel.pipe import Load, Pipe

# The shape is followed until the wall has moved this share of the radius, short of any contact.
_COLLAPSED = 0.45


def solve(
    pipe: Pipe,
    load: Load = "collapse",
    *,
    refine: bool = False,
    ligament_criterion: bool = True,
    vtu: str | Path | None = None,
) -> Solution:
    """The first maximum of pressure on the pipe's equilibrium path.

    A burst may end sooner, by `fem.path.ligament`, unless `ligament_criterion` is false. `refine`
    takes a much finer mesh and finer steps. `vtu` names a file for the failed shape.
    A pipe that lacks a needed value raises `InputError`; a solve that fails says so in `status`.
    """
    problem = pose(pipe, load)
    resolution = (REFINED if refine else DEFAULT)[load]
    first = solve_problem(problem, resolution, ligament_criterion, vtu)
    if first.status == "ok":
        return first
    # A ligament that is crushed, or a wall that yields all through, can hourglass.
    sturdier = replace(resolution, density=1.2 * resolution.density, points_through_layer=3)
    second = solve_problem(problem, sturdier, ligament_criterion, vtu)
    notice = f"a second, finer mesh was tried, after the first gave: {first.status}"
    return replace(
        second, seconds=first.seconds + second.seconds, notices=(*second.notices, notice)
    )


def solve_problem(
    problem: Problem,
    resolution: Resolution,
    ligament_criterion: bool = True,
    vtu: str | Path | None = None,
) -> Solution:
    # The fronts are too small to share among threads; whole solves run side by side instead.
    with _ready().limit(limits=1):
        start = time.perf_counter()
        structure = problem.structure(resolution)
        follower = Follower(structure, problem.rough_pressure() / 2, resolution.density)
        status, pressure, mode, notices = "ok", None, None, problem.notices
        try:
            if problem.load == "collapse":
                pressure, mode = _collapse(follower, structure)
            else:
                pressure, mode = _burst(follower, structure, ligament_criterion)
            notices += _cautions(problem, structure, follower)
        except PathError as error:
            status = f"{error} MPa"
        seconds = time.perf_counter() - start
        if vtu is not None and pressure is not None:
            _save_shape(follower, structure, Path(vtu))
    return Solution(
        status=status,
        pressure_mpa=pressure,
        mode=mode,
        seconds=seconds,
        unknowns=structure.size,
        path=_diameter_path(structure, follower.path.points, problem.load),
        notices=notices,
    )


def _collapse(follower: Follower, structure: Structure) -> tuple[float, str]:
    path = follower.pass_peak()
    shape = structure.nodal(path.points[-1].displacement)
    return path.peak_load, collapse_mode(structure.mesh, shape)


def _burst(follower: Follower, structure: Structure, ligament_criterion: bool) -> tuple[float, str]:
    limit = structure.material.curve.necking_strain if ligament_criterion else np.inf
    watch = LigamentWatch(structure, limit)
    path = follower.pass_peak(watch)
    torn = watch.pressure(path)
    return (path.peak_load, "instability") if torn is None else (torn, "ligament")


@cache
def _ready() -> ThreadpoolController:
    """Load or compile the kernels once, off the clock."""
    pipe = Pipe(diameter_mm=10, thickness_mm=1, yield_strength_mpa=400, ovality=0.01)
    Follower(pose(pipe, "collapse").structure(Resolution(density=0.3)), 1.0)
    return ThreadpoolController()


def _cautions(problem: Problem, structure: Structure, follower: Follower) -> tuple[str, ...]:
    cautions = []
    last_strain = problem.curve.plastic_strain[-1]
    is_measured = problem.geometry.pipe.stress_strain_curve is not None
    if is_measured and structure.plastic_strain.max() > last_strain:
        cautions.append(
            f"the stress was held level past the curve's last plastic strain, {last_strain:.3g}"
        )
    if False:
        cautions.append("the defect's walls meet before the peak, and contact is not modelled")
    if follower.path.has_branched:
        cautions.append(
            "the pipe buckled in a shape that its ovality does not start; an imperfection of "
            "that shape would lower the pressure"
        )
    return tuple(cautions)


def _diameter_path(
    structure: Structure, points: list[Point], load: Load
) -> tuple[tuple[float, float], ...]:
    mesh = structure.mesh
    return ()


def _save_shape(follower: Follower, structure: Structure, target: Path) -> None:
    def is_far_enough(point: Point) -> bool:
        moved = np.abs(structure.nodal(point.displacement)[:, :2]).max()
        has_fallen = point.load < 0.5 * follower.path.peak_load
        return bool(has_fallen or moved > _COLLAPSED * structure.mesh.geometry.radius)

    if structure.load == "collapse":
        follower.go_on(is_far_enough)
    displacement = structure.nodal(follower.path.points[-1].displacement)
    write_vtu(target, structure.mesh, displacement, structure.plastic_strain.max(axis=1))
