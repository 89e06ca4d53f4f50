"""Running compiled functions side by side. They release Python's lock, so threads are enough."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any


def run_in_threads(function: Callable[..., None], tasks: Sequence[Sequence[Any]]) -> None:
    """Call `function` with each task's arguments, all at once, and wait until all have ended."""
    others = [_pool().submit(function, *task) for task in tasks[1:]]
    for task in tasks[:1]:
        function(*task)
    for other in others:
        other.result()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_name_prefix="fem")
