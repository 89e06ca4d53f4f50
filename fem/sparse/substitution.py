"""Forward and back substitution with the factor L.

Their time is that of reading L from memory, so L is kept in single precision, column by column.
Rounding the factor, unlike factorizing in single precision, spoils a solution only by the root of
the condition number.
"""

import numpy as np

from fem.compiled import LANES, compiled, inlined
from fem.sparse.bands import offset
from fem.sparse.dissection import Fronts
from fem.sparse.tree import Indices
from pipemodel.arrays import Floats


@inlined
def _front(fronts: Fronts, front: int) -> tuple[int, int, int, Indices]:
    """The number of a front's first pivot, the count of its pivots, its size, and its border."""
    start = fronts.pivot_start[front]
    border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
    return start, fronts.pivot_start[front + 1] - start, fronts.size[front], border


@inlined
def _four_columns(factor: Floats, start: int, step: int, count: int) -> tuple[Floats, ...]:
    return (
        factor[start : start + count],
        factor[start + step : start + step + count],
        factor[start + 2 * step : start + 2 * step + count],
        factor[start + 3 * step : start + 3 * step + count],
    )


@compiled
def forward(fronts: Fronts, first: int, last: int, factor: Floats, values: Floats) -> None:
    """Multiply `values` by the part of L^-1 that belongs to these fronts."""
    local = np.empty(fronts.size.max())
    for front in range(first, last):
        start, pivots, size, border = _front(fronts, front)
        if not pivots:
            continue
        local[pivots:size] = 0.0
        for row in range(pivots):
            local[row] = values[start + row]
        for top in range(0, pivots, LANES):
            corner, step = fronts.factor_start[front] + offset(size, top, top), size - top
            for row in range(LANES):
                total = 0.0
                for column in range(row + 1):
                    total += factor[corner + column * step + row] * local[top + column]
                values[start + top + row] = total
            below = local[top + LANES : size]
            for column in range(0, LANES, 4):
                a, b, c, d = _four_columns(factor, corner + column * step + LANES, step, len(below))
                at = start + top + column
                p, q, r, s = values[at], values[at + 1], values[at + 2], values[at + 3]
                for row in range(len(below)):
                    below[row] -= a[row] * p + b[row] * q + c[row] * r + d[row] * s
        for row in range(len(border)):
            values[border[row]] += local[pivots + row]


@compiled
def backward(fronts: Fronts, first: int, last: int, factor: Floats, values: Floats) -> None:
    """Multiply `values` by the part of L^-T that belongs to these fronts."""
    local, known = np.empty(fronts.size.max()), np.empty(LANES)
    for front in range(last - 1, first - 1, -1):
        start, pivots, size, border = _front(fronts, front)
        if not pivots:
            continue
        local[pivots + len(border) : size] = 0.0
        for row in range(len(border)):
            local[pivots + row] = values[border[row]]
        for top in range(pivots - LANES, -1, -LANES):
            corner, step = fronts.factor_start[front] + offset(size, top, top), size - top
            below = local[top + LANES : size]
            for column in range(0, LANES, 4):
                a, b, c, d = _four_columns(factor, corner + column * step + LANES, step, len(below))
                at = start + top + column
                p, q, r, s = values[at], values[at + 1], values[at + 2], values[at + 3]
                for row in range(len(below)):
                    p, q = p - a[row] * below[row], q - b[row] * below[row]
                    r, s = r - c[row] * below[row], s - d[row] * below[row]
                known[column], known[column + 1], known[column + 2], known[column + 3] = p, q, r, s
            for column in range(LANES):
                total = 0.0
                for row in range(column, LANES):
                    total += factor[corner + column * step + row] * known[row]
                local[top + column] = values[start + top + column] = total
