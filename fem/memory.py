"""Refusing a mesh that the machine cannot hold, before it is made."""

import math

from fem.machine.claims import claim, claimed_by_others
from fem.machine.limits import memory_limits
from fem.meshing.grid import ElementGrid
from pipemodel.errors import InputError

# For each unknown: the bytes of all but the factor, and of one entry of the factor.
_BYTES_BESIDE_FACTOR, _BYTES_PER_ENTRY = 3500, 4
# Nested dissection fills a row with the unknowns of this many corners for each halving of the grid.
_FILL_PER_HALVING = 4.5
# A mesh that needs less is small beside its process, and is not announced to other solves.
_LEAST_CLAIM = 1e8


class MeshTooLargeError(InputError):
    """A solve needs more memory than is free now."""

    needed_bytes = 0.0


def check_memory(grid: ElementGrid) -> None:
    """Raise `InputError`, with the mesh's size, if a solve on this grid would not fit.

    If it fits, other solves count its memory as taken for as long as the grid exists.
    """
    # Each cell stands for four nodes a layer, and three more on the last surface.
    per_cell = 3 * (4 * grid.wall_lines.sum(axis=1)[grid.layering] - 1)
    unknowns = int(per_cell.sum())
    row_entries = _FILL_PER_HALVING * per_cell.mean() * math.log2(len(per_cell)) / 2
    needed = unknowns * (_BYTES_BESIDE_FACTOR + _BYTES_PER_ENTRY * row_entries)
    # The claim comes first, so that of two solves that start together, one at least sees the other.
    withdraw = None
    if needed > _LEAST_CLAIM:
        withdraw = claim(needed, [limit.scope for limit in memory_limits()], owner=grid)
    if needed > (free := free_bytes()):
        if withdraw:
            withdraw()
        error = MeshTooLargeError(
            f"the mesh would have about {unknowns:,} unknowns and need {_gigabytes(needed)}, "
            f"but {_gigabytes(free)} are free; solve a smaller part of the corrosion or without "
            "refinement, or give the job more memory"
        )
        error.needed_bytes = needed
        raise error


def free_bytes() -> float:
    """The memory that this process can still take under every limit, beside the other solves."""
    claimed = claimed_by_others()
    left = (limit.free_bytes - claimed.get(limit.scope, 0) for limit in memory_limits())
    return max(0.0, min(left))


def free_bytes_for_workers() -> float:
    """The memory that new processes can take in all. Each has its own limit of `ulimit`."""
    return min(limit.free_bytes for limit in memory_limits() if limit.is_shared)


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:.{1 if size >= 1e8 else 2}f} GB"
