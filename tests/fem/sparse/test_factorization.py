"""The frontal solver against NumPy's dense algebra."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from fem.sparse.frontal import FrontalSolver
from fem.sparse.tree import bisect


def random_grid(seed):
    """Random symmetric elements on a grid with holes, supports and ties, and their dense sum."""
    generator = np.random.default_rng(seed)
    rows, columns, per_node = generator.integers(1, (13, 9, 14))
    cells = np.argwhere(np.ones((rows, columns)))
    cells = cells[(generator.random(len(cells)) > 0.1) | (np.arange(len(cells)) == 0)]
    is_ring = seed % 2 == 1 and cells[:, 0].max() > 1
    corners = cells[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]
    corners[..., 0] %= cells[:, 0].max() + 2 - is_ring
    nodes = corners @ (columns + 1, 1)
    unknowns = (per_node * nodes[..., None] + np.arange(per_node)).reshape(len(cells), -1)
    rows = np.unique(unknowns, return_inverse=True)[1].reshape(unknowns.shape)
    kinds = np.arange(rows.max() + 1) % 11
    basis = np.eye(len(kinds))[:, (kinds != 3) & (kinds != 7)]
    # A tied row follows three unknowns anywhere, among which may be its own element's.
    for row in np.flatnonzero(kinds == 7):
        basis[row, generator.integers(basis.shape[1], size=3)] = generator.uniform(-1, 1, 3)
    roots = generator.standard_normal((*rows.shape, rows.shape[1] + 2))
    matrices = roots @ roots.transpose(0, 2, 1)
    matrices[generator.random(len(cells)) < 0.1 * (seed % 3)] *= -1
    dense = np.zeros((len(basis),) * 2)
    np.add.at(dense, (rows[:, :, None], rows[:, None, :]), matrices)
    touched = sparse.csr_array(np.abs(basis)[rows].sum(axis=1))
    sweeps = np.array([np.argsort(np.lexsort(each)) for each in (cells.T, cells.T[::-1])])
    tree = bisect(np.arange(len(cells)), touched, sweeps)
    solver = FrontalSolver(rows, sparse.csr_array(basis), tree, threads=1 + seed % 5)
    return solver, matrices, basis.T @ dense @ basis


@pytest.mark.parametrize("seed", range(18))
def test_solution_and_inertia_match_dense_algebra(seed):
    solver, matrices, dense = random_grid(seed)
    # Nothing of an earlier, failed factorization may linger.
    solver.factorize(np.full_like(matrices, np.nan))
    assert solver.factorize(matrices) == np.count_nonzero(np.linalg.eigvalsh(dense) < 0)
    side = np.random.default_rng(seed).standard_normal(len(dense))
    expected, found = np.linalg.solve(dense, side), solver.solve(side)
    # The factor is kept in single precision, which the corrector's iterations make good.
    for _ in range(2):
        found += solver.solve(side - dense @ found)
    assert found == pytest.approx(expected, abs=1e-7 * np.abs(expected).max())


def test_a_processor_without_wide_vectors_gets_the_same():
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    test = f"{__file__}::test_solution_and_inertia_match_dense_algebra"
    program = (
        "import pytest, fem.compiled; assert fem.compiled.LANES == 4;"
        f"raise SystemExit(pytest.main([{test!r}, '-p', 'no:cacheprovider']))"
    )
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert run.returncode == 0, run.stdout.decode() + run.stderr.decode()
