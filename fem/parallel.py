"""Solving a table of pipes on every core."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from fem.analysis import solve
from fem.load_steps import Progress
from fem.solution import Solution
from pipemodel.errors import InputError
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.pipe import Pipe

# Starting a process costs about as much as this many solves.
_FEW_PIPES = 3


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
) -> Iterator[Solution]:
    """Solve many pipes, each on a core of its own, and yield their solutions in order.

    The workers are spawned processes, so a script must call this under
    `if __name__ == "__main__":`. A few pipes are instead solved one after another, each on all the
    `workers`.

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
        The number of cores to use; by default all of them.
    worst_angle : bool
        As for `solve`.
    progress : callable, optional
        Is called with a short text after each step, if the pipes are solved one after another.

    Yields
    ------
    Solution
        One for each pipe. Where `solve` would raise `InputError`, the `status` holds its text.
    """
    job = partial(
        _solve_or_explain,
        load=load,
        refine=refine,
        ligament_criterion=ligament_criterion,
        worst_angle=worst_angle,
    )
    files: Sequence[Path | None] = vtus or [None] * len(pipes)
    workers = workers or _cores()
    if min(workers, len(pipes)) <= 1 or (len(pipes) <= _FEW_PIPES and not refine):
        yield from map(partial(job, progress=progress, threads=workers), pipes, files)
        return
    workers = min(workers, len(pipes))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(job, pipes, files)
    finally:
        pool.shutdown(cancel_futures=True)


def _solve_or_explain(pipe: Pipe, vtu: Path | None, **options: Any) -> Solution:
    try:
        return solve(pipe, vtu=vtu, **options)
    except InputError as error:
        return Solution(status=error.message)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
