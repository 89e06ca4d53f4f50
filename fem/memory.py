"""Refusing a mesh that the machine cannot hold, before it is made."""

import math
from pathlib import Path

import psutil

from fem.meshing.grid import Grid
from pipemodel.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def size_of(grid: Grid) -> tuple[int, float]:
    """About how many unknowns the grid has, and the bytes that solving it takes."""
    per_corner = 3 * (4 * len(grid.wall) - 1)
    unknowns = per_corner * grid.depth.size
    # Nested dissection fills each row with one cut's unknowns for every halving of the grid.
    factor = 4.5 * per_corner * math.log2(min(grid.depth.shape))
    return unknowns, unknowns * (3500 + 4 * factor)


def check_memory(grid: Grid) -> None:
    (unknowns, needed), free = size_of(grid), free_bytes()
    if needed > free:
        raise InputError(
            f"the mesh would have about {unknowns:,} unknowns and need {needed / 1e9:.1f} GB, "
            f"but {free / 1e9:.1f} GB are free; solve a smaller part of the corrosion, without "
            "refinement, or with fewer workers"
        )


def free_bytes() -> float:
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdecimal():
            limits.append(int(text) - psutil.Process().memory_info().rss)
    return float(min(limits))
