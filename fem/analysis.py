"""Solving one pipe to failure."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from threadpoolctl import ThreadpoolController

from fem import angles, readings
from fem.mechanics.structure import Structure
from fem.meshing.geometry import Mirrors
from fem.meshing.grid import COARSE, DEFAULT, REFINED, Resolution
from fem.model import Problem, pose
from fem.modes import collapse_mode
from fem.output.vtu import write_vtu
from fem.path.arc_length import Follower, PathError, Point
from fem.path.ligament import LigamentWatch
from fem.path.symmetry import SymmetryWatch
from fem.solution import Solution
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load
from pipemodel.pipe import Pipe

Progress = Callable[[str], None]

# The shape is followed until the wall has moved this share of the radius, short of any contact.
_COLLAPSED = 0.45


@dataclass(frozen=True)
class Options:
    ligament_criterion: bool = True
    vtu: str | Path | None = None
    progress: Progress | None = None
    threads: int = 1


def solve(
    pipe: Pipe,
    load: Load = "collapse",
    *,
    refine: bool = False,
    ligament_criterion: bool = True,
    vtu: str | Path | None = None,
    worst_angle: bool = False,
    progress: Progress | None = None,
    threads: int = 1,
) -> Solution:
    """The first maximum of pressure on the pipe's equilibrium path.

    A burst may end sooner, by `fem.path.ligament`, unless `ligament_criterion` is false. `refine`
    takes a much finer mesh and finer steps. `vtu` names a file for the failed shape.
    `worst_angle` gives the least collapse pressure over all angles of the ovality. `progress` is
    told of each step, and a large mesh is shared among `threads`.
    A pipe that lacks a needed value raises `InputError`; a solve that fails says so in `status`.
    """
    problem = pose(pipe, load)
    resolution = (REFINED if refine else DEFAULT)[load]
    options = Options(ligament_criterion, vtu, progress, threads)
    if worst_angle:
        return _at_worst_angle(pipe, load, resolution, options)
    solution = _persist(problem, resolution, options)
    doubts = angles.doubt_default_angle(problem.geometry) if load == "collapse" else ()
    return replace(solution, notices=(*solution.notices, *doubts))


def solve_coarsely(pipe: Pipe) -> Solution:
    """Collapse on a mesh that shows how the pressure varies, but not what it is."""
    return _persist(pose(pipe, "collapse"), COARSE, Options())


def _at_worst_angle(pipe: Pipe, load: Load, resolution: Resolution, options: Options) -> Solution:
    if load != "collapse":
        raise InputError("the worst angle is for collapse: a pipe is round before it bursts")

    def solve_at(angle: float, vtu: str | Path | None = None) -> Solution:
        turned = replace(pipe, ovality_angle_deg=angle, defect_axis="minor")
        return _persist(pose(turned, load), resolution, replace(options, vtu=vtu))

    least = angles.weakest(pipe, solve_at)
    if options.vtu is not None and least.status == "ok":
        solve_at(least.ovality_angle_deg or 0.0, options.vtu)
    if pipe.ovality_angle_deg is not None or pipe.defect_axis == "major":
        notice = f"the given angle, {pipe.minor_axis_deg:g}°, made way for the worst"
        return replace(least, notices=(*least.notices, notice))
    return least


def _persist(problem: Problem, resolution: Resolution, options: Options) -> Solution:
    first = solve_problem(problem, resolution, options)
    if first.status == "ok":
        return first
    # A ligament that is crushed, or a wall that yields all through, can hourglass.
    sturdier = replace(resolution, density=1.2 * resolution.density, points_through_layer=3)
    second = solve_problem(problem, sturdier, options)
    return _after(
        first, second, f"a second, finer mesh was tried, after the first gave: {first.status}"
    )


def solve_problem(
    problem: Problem, resolution: Resolution, options: Options = Options()
) -> Solution:
    """On one mesh, and again without any mirror whose symmetry the pipe leaves."""
    # BLAS's own threads only get in the way of products this small.
    with _ready().limit(limits=1):
        solution, mirrors = _solve_between_mirrors(problem, resolution, options)
    if mirrors == problem.geometry.mirrors:
        return solution
    freed = solve_problem(problem.with_mirrors(mirrors), resolution, options)
    symmetric = solution.pressure_mpa or 0.0
    notice = (
        f"the pipe buckles out of its symmetry before the symmetric peak, {symmetric:.4g} MPa, "
        "so it was solved again without that symmetry"
    )
    if (freed.pressure_mpa or 0.0) > symmetric:
        freed, notice = replace(freed, pressure_mpa=symmetric), f"{notice}; that was no weaker"
    return _after(solution, freed, notice)


def _after(first: Solution, second: Solution, notice: str) -> Solution:
    return replace(
        second, seconds=first.seconds + second.seconds, notices=(*second.notices, notice)
    )


def _solve_between_mirrors(
    problem: Problem, resolution: Resolution, options: Options
) -> tuple[Solution, Mirrors]:
    """The solution, and the mirrors that held."""
    start, mirrors = time.perf_counter(), problem.geometry.mirrors
    structure = problem.structure(resolution, options.threads)

    def report(point: Point) -> None:
        if options.progress:
            options.progress(f"{structure.size:,} unknowns, at {point.load:.4g} MPa")

    follower = Follower(structure, problem.rough_pressure() / 2, resolution.density, report)
    status, pressure, mode, notices = (
        "ok",
        None,
        None,
        problem.notices + structure.mesh.grid.notices,
    )
    try:
        if problem.load == "collapse":
            pressure, mode, mirrors = _collapse(follower, structure)
        else:
            pressure, mode = _burst(follower, structure, options.ligament_criterion)
        notices += readings.cautions(problem, structure, follower.path)
    except PathError as error:
        status = f"{error} MPa"
    least, most = problem.believable_pressures()
    if pressure is not None and not least < pressure < most:
        status = f"{pressure:.4g} MPa is absurd: closed forms allow {least:.3g} to {most:.3g} MPa"
        pressure, mode, mirrors = None, None, problem.geometry.mirrors
    seconds = time.perf_counter() - start
    if options.vtu is not None and pressure is not None and mirrors == problem.geometry.mirrors:
        _save_shape(follower, structure, Path(options.vtu))
    solution = Solution(
        status=status,
        pressure_mpa=pressure,
        mode=mode,
        seconds=seconds,
        unknowns=structure.size,
        path=readings.diameter_path(structure, follower.path),
        notices=notices,
        ovality_angle_deg=problem.geometry.pipe.minor_axis_deg,
        symmetry=problem.geometry.mirrors.name,
    )
    return solution, mirrors


def _collapse(follower: Follower, structure: Structure) -> tuple[float, str, Mirrors]:
    watch = SymmetryWatch(structure)
    path = follower.pass_peak(watch)
    shape = structure.nodal(path.points[-1].displacement)
    return path.peak_load, collapse_mode(structure.mesh, shape), watch.true_mirrors(path)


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


def _save_shape(follower: Follower, structure: Structure, target: Path) -> None:
    def is_far_enough(point: Point) -> bool:
        moved = np.abs(structure.nodal(point.displacement)[:, :2]).max()
        has_fallen = point.load < 0.5 * follower.path.peak_load
        return bool(has_fallen or moved > _COLLAPSED * structure.mesh.geometry.radius)

    if structure.load == "collapse":
        follower.go_on(is_far_enough)
    displacement = structure.nodal(follower.path.points[-1].displacement)
    write_vtu(target, structure.mesh, displacement, structure.plastic_strain.max(axis=1))
