"""K = L S L^T with S = diag(+-1), front by front (Duff and Reid, 1983).

By Sylvester's law, S has as many negative entries as K has negative eigenvalues. There is no
pivoting: K is definite or nearly so, and the caller checks its own residuals.
"""

import numpy as np

from fem.compiled import compiled
from fem.sparse import blas
from fem.sparse.dissection import Fronts, Indices, dissect
from pipemodel.arrays import Floats


class FrontalSolver:
    """Holds one factorization at a time, in memory that is allocated once."""

    def __init__(self, element_unknowns: Indices, cells: Indices) -> None:
        self._fronts = dissect(element_unknowns, cells)
        self._panels = np.empty(self._fronts.panel_start[-1])
        self._updates = np.empty(self._fronts.update_start[-1])
        self._signs = np.empty(len(self._fronts.unknowns))

    def factorize(self, element_matrices: Floats) -> int:
        """Factorize the sum of symmetric element matrices; return its negative eigenvalues."""
        _factorize(self._fronts, element_matrices, self._panels, self._updates, self._signs)
        return int(np.count_nonzero(self._signs < 0))

    def solve(self, right_side: Floats) -> Floats:
        ordered = right_side[self._fronts.unknowns]
        _substitute(self._fronts, self._panels, self._signs, ordered)
        solution = np.empty_like(ordered)
        solution[self._fronts.unknowns] = ordered
        return solution


@compiled
def _factorize(
    fronts: Fronts, matrices: Floats, panels: Floats, updates: Floats, signs: Floats
) -> None:
    arguments = blas.new_arguments()
    for front in range(len(fronts.children)):
        own_signs = signs[fronts.pivot_start[front] : fronts.pivot_start[front + 1]]
        pivots = len(own_signs)
        width = fronts.border_start[front + 1] - fronts.border_start[front]
        size = pivots + width
        panel = panels[fronts.panel_start[front] : fronts.panel_start[front + 1]]
        update = updates[fronts.update_start[front] :][: width * width]
        panel[:] = 0.0
        for column in range(width):
            update[column * (width + 1) : (column + 1) * width] = 0.0
        if fronts.children[front, 0] < 0:
            for rank in range(fronts.element_range[front, 0], fronts.element_range[front, 1]):
                matrix, places = matrices[fronts.elements[rank]], fronts.element_in_front[rank]
                _add_element(matrix, places, panel, update, pivots, width)
        else:
            for child in fronts.children[front]:
                span = slice(fronts.border_start[child], fronts.border_start[child + 1])
                remainder = updates[fronts.update_start[child] :]
                _add_child(remainder, fronts.border_in_parent[span], panel, update, pivots, width)
        if pivots == 0:
            continue
        backup = panel.reshape(pivots, size)[:, :pivots].copy()
        own_signs[:] = 1.0
        if not blas.cholesky(arguments, panel, pivots, size):
            _signed_cholesky(backup, own_signs)
            for column in range(pivots):
                for row in range(column, pivots):
                    panel[column * size + row] = backup[column, row]
        if width == 0:
            continue
        blas.divide_by_transpose(arguments, panel[pivots:], width, pivots, panel, size)
        blas.add_outer_products(arguments, update, width, -1.0, panel[pivots:], pivots, size)
        for column in range(pivots):
            if own_signs[column] < 0:
                below = panel[column * size + pivots :]
                blas.add_outer_products(arguments, update, width, 2.0, below, 1, size)
                for row in range(width):
                    below[row] = -below[row]


@compiled
def _column(
    place: int, panel: Floats, update: Floats, pivots: int, width: int
) -> tuple[Floats, int]:
    """The array that holds a front's column, and the offset of its row 0."""
    if place < pivots:
        return panel, place * (pivots + width)
    return update, (place - pivots) * width - pivots


@compiled
def _add_element(
    matrix: Floats, places: Indices, panel: Floats, update: Floats, pivots: int, width: int
) -> None:
    order = np.argsort(places)
    ordered = places[order]
    for column in range(np.searchsorted(ordered, 0), len(order)):
        target, offset = _column(ordered[column], panel, update, pivots, width)
        source = matrix[order[column]]
        for row in range(column, len(order)):
            target[np.uintp(offset + ordered[row])] += source[np.uintp(order[row])]


@compiled
def _add_child(
    remainder: Floats, places: Indices, panel: Floats, update: Floats, pivots: int, width: int
) -> None:
    count = len(places)
    for column in range(count):
        target, offset = _column(places[column], panel, update, pivots, width)
        source, rows = remainder[column * (count + 1) :], places[column:]
        for row in range(count - column):
            # Unsigned indices spare Numba's check for negative ones.
            target[np.uintp(offset + rows[row])] += source[row]


@compiled
def _signed_cholesky(columns: Floats, signs: Floats) -> None:
    for pivot in range(len(signs)):
        column = columns[pivot, pivot:]
        for earlier in range(pivot):
            source = columns[earlier, pivot:]
            scale = signs[earlier] * source[0]
            for row in range(len(column)):
                column[row] -= scale * source[row]
        signs[pivot] = -1.0 if column[0] < 0 else 1.0
        scale = signs[pivot] / np.sqrt(abs(column[0]))
        for row in range(len(column)):
            column[row] *= scale


@compiled
def _substitute(fronts: Fronts, panels: Floats, signs: Floats, values: Floats) -> None:
    count = len(fronts.children)
    local = np.empty(len(values))
    for step in range(2 * count):
        forward = step < count
        front = step if forward else 2 * count - 1 - step
        start = fronts.pivot_start[front]
        pivots = fronts.pivot_start[front + 1] - start
        border = fronts.border[fronts.border_start[front] : fronts.border_start[front + 1]]
        size = pivots + len(border)
        for row in range(pivots):
            local[row] = values[start + row]
        for row in range(len(border)):
            local[pivots + row] = values[border[row]]
        for turn in range(pivots):
            pivot = turn if forward else pivots - 1 - turn
            diagonal = fronts.panel_start[front] + pivot * (size + 1)
            below, rest = panels[diagonal + 1 :], local[pivot + 1 : size]
            if forward:
                local[pivot] /= panels[diagonal]
                scale = local[pivot]
                for row in range(len(rest)):
                    rest[row] -= scale * below[row]
                local[pivot] *= signs[start + pivot]
            else:
                total = 0.0
                for row in range(len(rest)):
                    total += below[row] * rest[row]
                local[pivot] = (local[pivot] - total) / panels[diagonal]
        for row in range(pivots):
            values[start + row] = local[row]
        for row in range(len(border)):
            values[border[row]] = local[pivots + row]
