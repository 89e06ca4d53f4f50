"""K = L S L^T with S = diag(+-1), front by front (Duff and Reid, 1983).

By Sylvester's law, S has as many negative entries as K has negative eigenvalues. There is no
pivoting: K is definite or nearly so, and the caller iterates on its own residuals.
"""

import numpy as np
from scipy import sparse

from fem.compiled import compiled
from fem.sparse import bands, substitution, tiles
from fem.sparse.dissection import Fronts, dissect
from fem.sparse.tree import EliminationTree, Indices, waves
from fem.threads import run_in_threads
from pipemodel.arrays import Floats

# How many columns of a front are worked on at once.
_BAND = 32


class FrontalSolver:
    """Factorizes sums of element matrices on one mesh, in memory that is allocated once.

    Parameters
    ----------
    element_rows : ndarray, shape (elements, rows of one)
        The row of `basis` that each row of an element's matrix stands for, or -1 for none.
    basis : sparse array, shape (rows, unknowns)
        Gives the elements' displacements from the unknowns. It is empty in a row that is fixed, and
        has several entries in one that is tied. The matrix is basis^T (sum of elements) basis.
    tree : EliminationTree
        The dissection of the mesh.
    threads : int
        The greatest power of two within this is used.
    can_solve : bool
        If false, L is not kept, and `factorize` only counts the negative eigenvalues.
    """

    def __init__(
        self,
        element_rows: Indices,
        basis: sparse.csr_array,
        tree: EliminationTree,
        *,
        threads: int = 1,
        can_solve: bool = True,
    ) -> None:
        shared_depth = threads.bit_length() - 1
        self._fronts = fronts = dissect(element_rows, basis, tree, shared_depth)
        self._waves = waves(tree, shared_depth)
        self._factor = np.empty(fronts.factor_start[-1] if can_solve else 0, dtype=np.float32)
        self._remainders = tiles.aligned(fronts.remainder_start[-1])
        self._signs = np.empty(fronts.pivot_start[-1])
        band, panel = _BAND * fronts.size.max(), (np.diff(fronts.pivot_start) * fronts.size).max()
        self._scratch = [
            (tiles.aligned(band), tiles.aligned(band), tiles.aligned(panel))
            for _ in range(2**shared_depth)
        ]

    def factorize(self, matrices: Floats) -> int:
        """Factorize the sum of symmetric element matrices, and count its negative eigenvalues.

        `matrices` has the shape (elements, rows of one, rows of one).
        """
        common = (matrices, self._remainders, self._factor, self._signs)
        for wave in self._waves:
            tasks = zip(wave, self._scratch, strict=False)
            run_in_threads(
                _factorize, [(self._fronts, *span, *common, *own) for span, own in tasks]
            )
        return int(np.count_nonzero(self._signs < 0))

    def solve(self, right_side: Floats) -> Floats:
        """Solve K x = `right_side` by the last factorization, to about single precision."""
        fronts, values = self._fronts, np.zeros(len(self._signs))
        values[fronts.order] = right_side
        for wave in self._waves:
            # Subtrees add to the same ancestors, so each but the first works apart.
            parts = [values, *(np.zeros_like(values) for _ in wave[1:])]
            for part, span in zip(parts[1:], wave[1:], strict=True):
                own = slice(*fronts.pivot_start[list(span)])
                part[own], values[own] = values[own], 0.0
            tasks = zip(wave, parts, strict=False)
            run_in_threads(
                substitution.forward, [(fronts, *span, self._factor, part) for span, part in tasks]
            )
            values = sum(parts[1:], start=values)
        values *= self._signs
        for wave in reversed(self._waves):
            run_in_threads(
                substitution.backward, [(fronts, *span, self._factor, values) for span in wave]
            )
        return values[fronts.order]


@compiled
def _factorize(
    fronts: Fronts,
    first_front: int,
    last_front: int,
    matrices: Floats,
    remainders: Floats,
    factor: Floats,
    signs: Floats,
    pivot_band: Floats,
    weights: Floats,
    panel: Floats,
) -> None:
    for front in range(first_front, last_front):
        own_signs = signs[fronts.pivot_start[front] : fronts.pivot_start[front + 1]]
        size, pivots, real = fronts.size[front], len(own_signs), fronts.real_pivots[front]
        last = 0
        while (first := last) < size:
            if first < pivots:
                last, origin = min(first + _BAND, pivots), -bands.offset(size, first, first)
            else:
                last, origin = min(first + _BAND, size), bands.origin_of_remainder(fronts, front)
            band = bands.Band(
                pivot_band if first < pivots else remainders, origin, size, first, last
            )
            bands.start_band(band, panel, own_signs, min(first, real), weights)
            for rank in range(fronts.element_start[front], fronts.element_start[front + 1]):
                bands.add_element(band, fronts, rank, matrices[fronts.elements[rank]])
            for child in fronts.children[front]:
                if child >= 0:
                    bands.add_child(band, fronts, child, remainders)
            if first < pivots:
                bands.eliminate(band, panel, own_signs, real, weights)
                if len(factor):
                    bands.store_factor(band, panel, pivots, factor[fronts.factor_start[front] :])
