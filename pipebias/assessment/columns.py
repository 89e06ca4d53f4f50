"""A column of an inspection list as an array."""

from collections.abc import Sequence

import numpy as np

from pipemodel.arrays import Floats
from pipemodel.tables import Row


def listed_values(rows: Sequence[Row], name: str) -> Floats:
    """Each row's number in a column that is not a field of `Pipe`; NaN for an empty cell."""
    return np.array([row.values.get(name, np.nan) for row in rows], dtype=float)
