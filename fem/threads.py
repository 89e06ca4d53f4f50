"""Running compiled functions side by side. They hold no lock, so threads are enough."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any


def share(function: Callable[..., None], tasks: Sequence[Sequence[Any]]) -> None:
    """Call `function` with each task's arguments: the first here, and the rest beside it."""
    others = [_pool().submit(function, *task) for task in tasks[1:]]
    for task in tasks[:1]:
        function(*task)
    for other in others:
        other.result()


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_name_prefix="fem")
