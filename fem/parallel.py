"""Solving a table of pipes on every core."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from fem.analysis import solve
from fem.solution import Solution
from pipemodel.errors import InputError
from pipemodel.pipe import Load, Pipe

# Starting a process costs about as much as this many solves.
_FEW_PIPES = 3


def solve_many(
    pipes: Sequence[Pipe],
    load: Load = "collapse",
    *,
    refine: bool = False,
    vtus: Sequence[Path] | None = None,
    workers: int | None = None,
) -> Iterator[Solution]:
    """Yield each pipe's solution, in order. A pipe that lacks a value says so in its `status`.

    Workers are spawned, so a script must call this under `if __name__ == "__main__":`.
    """
    count = len(pipes)
    jobs = (pipes, [load] * count, [refine] * count, vtus or [None] * count)
    workers = min(workers or _cores(), count)
    if workers <= 1 or (count <= _FEW_PIPES and not refine):
        yield from map(_solve_or_explain, *jobs)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield from pool.map(_solve_or_explain, *jobs)
    finally:
        pool.shutdown(cancel_futures=True)


def _solve_or_explain(pipe: Pipe, load: Load, refine: bool, vtu: Path | None) -> Solution:
    try:
        return solve(pipe, load, refine=refine, vtu=vtu)
    except InputError as error:
        return Solution(status=str(error))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
