"""The even grid of depths on which each defect's tables are kept, and reading from them."""

from typing import NamedTuple

import numpy as np

from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats

CELL = 1 / 64
"""The grid's spacing, as a share of the nominal wall."""
DEPTHS = np.arange(72) * CELL
"""The grid, as shares of the nominal wall. It goes past 1, since a true wall may be thicker."""
# Just inside the last cell, so that every depth has a grid point after it.
_DEEPEST_IN_CELLS = len(DEPTHS) - 1.001


class GridDepths(NamedTuple):
    """Depths placed on `DEPTHS`. Each array has the shape (defects, depths of each)."""

    cell: Rows
    """The grid point at or before each depth."""
    fraction: Floats
    """How far the depth lies towards the next grid point."""
    flat_index: Rows
    """Where that grid point stands in a flattened table of shape (table rows, `DEPTHS`)."""

    def interpolate(self, table: Floats) -> Floats:
        """The values at these depths, linear in a table of shape (table rows, `DEPTHS`)."""
        flat = table.ravel()
        before = flat.take(self.flat_index)
        return np.asarray(before + self.fraction * (flat[1:].take(self.flat_index) - before))


def locate(depth_in_cells: Floats, table_rows: Rows | None = None) -> GridDepths:
    """Place depths on the grid. Those beyond its ends are taken to lie at the ends.

    Parameters
    ----------
    depth_in_cells : numpy.ndarray
        Shares of the wall over `CELL`, of shape (defects, depths of each).
    table_rows : numpy.ndarray, optional
        The row of the tables that each defect reads. By default, they are in the same order.

    Returns
    -------
    GridDepths
    """
    depth = np.clip(depth_in_cells, 0, _DEEPEST_IN_CELLS)
    whole = np.floor(depth)
    cell = whole.astype(np.intp)
    rows = np.arange(len(cell)) if table_rows is None else table_rows
    return GridDepths(cell, depth - whole, cell + len(DEPTHS) * rows[:, None])
