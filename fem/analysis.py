"""Solving one pipe to failure, on as many meshes and at as many angles as that takes."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from threadpoolctl import ThreadpoolController

from fem import angles
from fem.failure.rules import COARSE_RESOLUTION
from fem.load_steps import Progress, SolveOptions
from fem.mesh_solve import solve_on_mesh
from fem.meshing.grid import Resolution
from fem.model import PipeModel, build_model
from fem.path.arc_length import ArcLengthSolver
from fem.settling import amended, coarse_spot_notices, with_hot_spots
from fem.solution import Solution
from fem.statuses import FAILED_UNDER_HELD_LOAD, NEAR_LIMIT_MOMENT, TURNED_TOO_FAR
from fem.threads import one_blas_thread
from pipemodel.errors import InputError
from pipemodel.failure_modes import COLLAPSE, FailureMode, Load
from pipemodel.messages import Message, Severity, as_message, mpa
from pipemodel.pipe import Pipe

# The second mesh, after a failure on the first, is this much finer along the surface.
_RETRY_DENSITY = 1.2
# With under this share of its bending stiffness, a pipe feels its plugs from very far away.
# Twice the length must then give the same pressure, within the second share; or half of it, if the
# plugs have turned by over the third figure in radians.
_LOW_BENDING_STIFFNESS, _LENGTH_TOLERANCE, _LARGEST_TURN_TO_DOUBLE = 0.05, 0.03, 0.55
_DEFAULT_OPTIONS = SolveOptions()


def solve(
    pipe: Pipe,
    load: Load | FailureMode = "collapse",
    *,
    refine: bool = False,
    ligament_criterion: bool = True,
    vtu: str | Path | None = None,
    worst_angle: bool = False,
    progress: Progress | None = None,
    threads: int = 1,
    follow_buckle: bool = True,
) -> Solution:
    """Find the pressure at which a pipe collapses or bursts.

    That is the first maximum of pressure on the pipe's equilibrium path. A burst goes on through
    any yield plateau, and may end sooner by the ligament criterion. A collapse ends sooner if the
    wall kinks at the metal loss. The pressure has no safety factor, and no correction for bias.

    Parameters
    ----------
    pipe : Pipe
        In millimetres and megapascals. It needs a yield strength, and for a collapse an ovality.
        For a burst it needs a tensile strength or a hardening exponent. A stress-strain curve
        stands in for the strengths. A defect needs its length and its width. Any force, bending
        and residual stress that it has are applied first, and held while the pressure rises.
    load : {"collapse", "burst"} or FailureMode
        Collapse under external pressure, or burst under internal pressure.
    refine : bool
        Use a much finer mesh and finer steps.
    ligament_criterion : bool
        End a burst once the steel has reached its necking strain all through the wall at one
        place. In a collapse, only a held load can do that.
    vtu : str or Path, optional
        A file in which to save the failed shape, for ParaView.
    worst_angle : bool
        Give the least pressure over all angles of the ovality, in a collapse, and over all angles
        of any bending whose angle is not given.
    progress : callable, optional
        Is called with a short text after each step.
    threads : int
        The most threads that share the work of a large mesh.
    follow_buckle : bool
        Follow a collapse further for `vtu`, so that it shows. If false, save where the solve ended.

    Returns
    -------
    Solution
        If the solve fails, it has no pressure, and its `status` says why. If the pipe fails under
        the held loads alone, the status gives the share of them that it carried.

    Raises
    ------
    InputError
        If the pipe lacks a needed value, if its mesh would not fit in the free memory, or if
        `worst_angle` is asked of a burst that has no angle to search.

    Examples
    --------
    >>> pipe = Pipe(diameter_mm=300, thickness_mm=15, yield_strength_mpa=400, ovality=0.01,
    ...             hardening_exponent=12)
    >>> solution = solve(pipe)
    >>> solution.status, round(solution.pressure_mpa), solution.mode
    ('ok', 30, 'flat')
    """
    options = SolveOptions(ligament_criterion, vtu, progress, threads, follow_buckle)
    model = build_model(pipe, load)
    resolution = model.rules.refined_resolution if refine else model.rules.default_resolution
    if worst_angle:
        return _solve_at_worst_angle(pipe, model.load_case.mode, resolution, options)
    solution = _solve_with_retry(model, resolution, options)
    return replace(solution, notices=(*solution.notices, *angles.default_angle_notices(model)))


def solve_coarsely(pipe: Pipe, load: Load | FailureMode = COLLAPSE) -> Solution:
    """Solve on a mesh that shows how the pressure varies from pipe to pipe, but overestimates it.

    Parameters
    ----------
    pipe : Pipe
        As for `solve`.
    load : {"collapse", "burst"} or FailureMode
        By default collapse, which is what the mesh was chosen for.

    Returns
    -------
    Solution

    Raises
    ------
    InputError
        As for `solve`.
    """
    return _solve_with_retry(build_model(pipe, load), COARSE_RESOLUTION, _DEFAULT_OPTIONS)


def solve_model(
    model: PipeModel, resolution: Resolution, options: SolveOptions = _DEFAULT_OPTIONS
) -> Solution:
    """Solve at one resolution, as often as it takes to trust the answer.

    The model is first settled, as `fem.settling` tells. A pressure near the limit moment is then
    confirmed on another length, and the pipe is solved again without any symmetry that it leaves.
    """
    with one_blas_thread(load_kernels()):
        model, seconds = with_hot_spots(model, resolution, options)
        while again := amended(model, result := solve_on_mesh(model, resolution, options)):
            model, seconds = again, seconds + result.solution.seconds
    notices = (*result.solution.notices, *coarse_spot_notices(model, result))
    solution = replace(result.solution, seconds=seconds + result.solution.seconds, notices=notices)
    stable_symmetry = result.stable_symmetry
    if (
        not model.load_case.is_on_plugs
        and result.bending_stiffness < _LOW_BENDING_STIFFNESS
        and model.load_case.mode.is_buckling
    ):
        solution = _confirmed_on_another_length(solution, model, resolution, options)
    if stable_symmetry == model.geometry.symmetry or solution.pressure_mpa is None:
        return solution
    freed = solve_model(model.with_symmetry(stable_symmetry), resolution, options)
    symmetric_peak = solution.pressure_mpa or 0.0
    notice = Message(
        "the pipe buckles out of its symmetry before the symmetric peak, {:.4g}, "
        "so it was solved again without that symmetry",
        mpa(symmetric_peak),
    )
    if (freed.pressure_mpa or 0.0) > symmetric_peak:
        freed = replace(freed, pressure_mpa=symmetric_peak)
        notice += "; that was no weaker"
    return _superseding(solution, freed, notice)


def _confirmed_on_another_length(
    solution: Solution, model: PipeModel, resolution: Resolution, options: SolveOptions
) -> Solution:
    """The solution, or an error if it depends on the length, as it may near the limit moment."""
    if (pressure := solution.pressure_mpa) is None:
        return solution
    turn = model.load_case.curvature * model.geometry.half_length
    factor = 2 if turn < _LARGEST_TURN_TO_DOUBLE else 0.5
    other_model = model.with_free_diameters(factor * model.free_diameters)
    with one_blas_thread(load_kernels()):
        other = solve_on_mesh(other_model, resolution, replace(options, vtu=None)).solution
    solution = replace(solution, seconds=solution.seconds + other.seconds)
    if abs((other.pressure_mpa or 0.0) / pressure - 1) < _LENGTH_TOLERANCE:
        return solution
    status = Message(
        "the curvature is so near the pipe's limit moment that the pressure depends on the model's "
        "length, and may be far under the {:.3g} found; for a specimen, give pipe_length_mm",
        mpa(pressure),
        severity=Severity.ERROR,
        subject=NEAR_LIMIT_MOMENT,
    )
    return replace(solution, status=status, pressure_mpa=None, mode=None)


@cache
def load_kernels() -> ThreadpoolController:
    """Load or compile the kernels once, so that no solve's time includes that.

    Returns the controller of the BLAS libraries that are then loaded.
    """
    pipe = Pipe(diameter_mm=10, thickness_mm=1, yield_strength_mpa=400, ovality=0.01)
    # A bent pipe uses every kernel.
    model = build_model(replace(pipe, bending_moment_knm=1e-3), COLLAPSE)
    ArcLengthSolver(model.structure(Resolution(density=0.3)), 1.0)
    return ThreadpoolController()


def _solve_at_worst_angle(
    pipe: Pipe, mode: FailureMode, resolution: Resolution, options: SolveOptions
) -> Solution:
    if not angles.has_angle_to_search(pipe, mode):
        raise InputError(
            "the worst angle is for collapse, or for bending with no bending_angle_deg: a pipe is "
            "round before it bursts"
        )

    def solve_turned(turned: Pipe, vtu: str | Path | None = None) -> Solution:
        model = build_model(turned, mode)
        return _solve_with_retry(model, resolution, replace(options, vtu=vtu))

    least = angles.weakest(pipe, mode, solve_turned)
    if options.vtu is not None and least.status == "ok":
        solve_turned(angles.as_solved(pipe, least), options.vtu)
    if mode.is_buckling and angles.has_given_angle(pipe):
        notice = Message(
            "the given angle, {:g}°, made way for the worst",
            pipe.minor_axis_deg,
            subject="ovality_angle_deg",
        )
        return replace(least, notices=(*least.notices, notice))
    return least


def _solve_with_retry(model: PipeModel, resolution: Resolution, options: SolveOptions) -> Solution:
    """Solve, and if that gives no answer, solve once more on a mesh that cannot hourglass."""
    first = solve_model(model, resolution, options)
    # Failure under the held load is an answer. A second try could only replace it by a bolder one.
    subject = as_message(first.status).subject
    if first.status == "ok" or subject in (
        FAILED_UNDER_HELD_LOAD,
        NEAR_LIMIT_MOMENT,
        TURNED_TOO_FAR,
    ):
        return first
    # A ligament that is crushed, or a wall that yields all through, can hourglass.
    finer = replace(resolution, density=_RETRY_DENSITY * resolution.density, points_through_layer=3)
    notice = Message("a second, finer mesh was tried, after the first gave: {}", first.status)
    return _superseding(first, solve_model(model, finer, options), notice)


def _superseding(first: Solution, second: Solution, notice: Message) -> Solution:
    """The second solution, with the time of both and a notice of why there were two."""
    return replace(
        second, seconds=first.seconds + second.seconds, notices=(*second.notices, notice)
    )
