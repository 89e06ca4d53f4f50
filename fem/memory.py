"""Refusing a mesh that the machine cannot hold, before it is made."""

import math
from pathlib import Path

import psutil

from fem.meshing.grid import ElementGrid
from pipemodel.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# For each unknown: the bytes of all but the factor, and of one entry of the factor.
_BYTES_BESIDE_FACTOR, _BYTES_PER_ENTRY = 3500, 4
# Nested dissection fills a row with the unknowns of this many corners for each halving of the grid.
_FILL_PER_HALVING = 4.5


def check_memory(grid: ElementGrid) -> None:
    """Raise `InputError`, with the mesh's size, if a solve on this grid would not fit."""
    # Each corner of the surface stands for four nodes a layer, and three more on the last surface.
    per_corner = 3 * (4 * len(grid.wall) - 1)
    unknowns = per_corner * grid.depth.size
    row_entries = _FILL_PER_HALVING * per_corner * math.log2(min(grid.depth.shape))
    needed = unknowns * (_BYTES_BESIDE_FACTOR + _BYTES_PER_ENTRY * row_entries)
    if needed > (free := free_bytes()):
        raise InputError(
            f"the mesh would have about {unknowns:,} unknowns and need {needed / 1e9:.1f} GB, "
            f"but {free / 1e9:.1f} GB are free; solve a smaller part of the corrosion, without "
            "refinement, or with fewer workers"
        )


def free_bytes() -> float:
    """The memory that this process can still take, within any container's limit."""
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdecimal():
            limits.append(int(text) - psutil.Process().memory_info().rss)
    return float(min(limits))
