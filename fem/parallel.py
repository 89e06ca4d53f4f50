"""Solving a table of pipes on every core."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from fem.analysis import solve
from fem.load_steps import Progress
from fem.machine.workers import WorkerDiedError, WorkerPool
from fem.memory import MeshTooLargeError, free_bytes_for_workers
from fem.meshing.block import find_gmsh
from fem.solution import Solution
from pipemodel.errors import InputError
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.messages import Message, Severity
from pipemodel.pipe import Pipe

# Starting a process costs about as much as this many solves.
_FEW_PIPES = 3
# What a worker takes, with its gmsh and a mesh of the usual size.
_WORKER_BYTES = 3e8


def solve_many(
    pipes: Sequence[Pipe],
    load: Load | FailureMode = "collapse",
    *,
    refine: bool = False,
    ligament_criterion: bool = True,
    vtus: Sequence[Path] | None = None,
    workers: int | None = None,
    worst_angle: bool = False,
    progress: Progress | None = None,
    follow_buckle: bool = True,
) -> Iterator[Solution]:
    """Solve many pipes, each on a core of its own, and yield their solutions in order.

    The workers are spawned processes, so a script must call this under
    `if __name__ == "__main__":`. A few pipes are instead solved one after another, each on all the
    `workers`. The workers end when the calling process does. A mesh that does not fit in memory
    beside the others is solved when they have finished.

    Parameters
    ----------
    pipes : sequence of Pipe
        In millimetres and megapascals.
    load : {"collapse", "burst"} or FailureMode
        Collapse under external pressure, or burst under internal pressure.
    refine, ligament_criterion : bool
        As for `solve`.
    vtus : sequence of Path, optional
        For each pipe, a file in which to save its failed shape.
    workers : int, optional
        The number of cores to use; by default all of them. Fewer are used, with a notice, if the
        free memory does not hold that many processes.
    worst_angle : bool
        As for `solve`.
    progress : callable, optional
        Is called with a short text after each step, if the pipes are solved one after another.
    follow_buckle : bool
        As for `solve`.

    Yields
    ------
    Solution
        One for each pipe. Where `solve` would raise `InputError`, the `status` holds its text. It
        also tells if memory ran out, or if the pipe's worker died.

    Raises
    ------
    InputError
        If gmsh cannot be loaded, so that no pipe can be solved, or if `vtus` has too few files.
    """
    find_gmsh()
    job = partial(
        solve,
        load=load,
        refine=refine,
        ligament_criterion=ligament_criterion,
        worst_angle=worst_angle,
        follow_buckle=follow_buckle,
    )
    files: Sequence[Path | None] = vtus or [None] * len(pipes)
    if len(files) < len(pipes):
        raise InputError(f"vtus names {len(files)} files for {len(pipes)} pipes")
    tasks = [partial(job, pipe, vtu=file) for pipe, file in zip(pipes, files, strict=False)]
    workers = workers or _cores()
    if min(workers, len(pipes)) <= 1 or (len(pipes) <= _FEW_PIPES and not refine):
        for task in tasks:
            yield _solve_or_explain(partial(task, progress=progress, threads=workers))
    else:
        yield from _solve_in_workers(tasks, min(workers, len(pipes)))


def _solve_in_workers(tasks: Sequence[Callable[[], Solution]], workers: int) -> Iterator[Solution]:
    free = free_bytes_for_workers()
    if (affordable := max(1, int(free / _WORKER_BYTES))) < workers:
        text = (
            f"{max(free, 0) / 1e9:.1f} GB are free, so {affordable} of {workers} workers are used"
        )
        print(f"{Severity.NOTICE.prefix}{text}", file=sys.stderr)
        workers = affordable
    pool = WorkerPool(workers)

    def run(task: Callable[[], Solution]) -> Solution:
        try:
            return pool.run(task)
        except MeshTooLargeError as error:
            if error.needed_bytes > free:
                raise
        return pool.run(task, alone=True)

    yield from pool.map(_solve_or_explain, [partial(run, task) for task in tasks])


def _solve_or_explain(task: Callable[[], Solution]) -> Solution:
    try:
        return task()
    except InputError as error:
        return Solution(status=error.message)
    except MemoryError:
        cause = "memory ran out;"
    except WorkerDiedError as error:
        cause = f"its worker {error}; if memory ran out,"
    advice = "use fewer workers, or give the job more memory"
    return Solution(status=Message("{} {}", cause, advice, severity=Severity.ERROR))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
