"""The frontal solver against NumPy's dense algebra."""

import os
import subprocess
import sys

import numpy as np
import pytest

from fem.sparse.frontal import FrontalSolver


def random_grid(seed):
    """Random symmetric elements on a grid with holes and held unknowns, and their dense sum."""
    generator = np.random.default_rng(seed)
    rows, columns, per_node = generator.integers(1, (13, 9, 14))
    cells = np.argwhere(np.ones((rows, columns)))
    cells = cells[(generator.random(len(cells)) > 0.1) | (np.arange(len(cells)) == 0)]
    nodes = (cells[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]) @ (columns + 1, 1)
    unknowns = (per_node * nodes[..., None] + np.arange(per_node)).reshape(len(cells), -1)
    unknowns[unknowns % 11 == 3] = -1
    unknowns = np.unique(np.append(unknowns, -1), return_inverse=True)[1][:-1] - 1
    unknowns = unknowns.reshape(len(cells), -1)
    roots = generator.standard_normal((*unknowns.shape, unknowns.shape[1] + 2))
    matrices = roots @ roots.transpose(0, 2, 1)
    matrices[generator.random(len(cells)) < 0.1 * (seed % 3)] *= -1
    dense = np.zeros((unknowns.max() + 2,) * 2)
    np.add.at(dense, (unknowns[:, :, None], unknowns[:, None, :]), matrices)
    return FrontalSolver(unknowns, cells), matrices, dense[:-1, :-1]


@pytest.mark.parametrize("seed", range(18))
def test_solution_and_inertia_match_dense_algebra(seed):
    solver, matrices, dense = random_grid(seed)
    # Nothing of an earlier, failed factorization may linger.
    solver.factorize(np.full_like(matrices, np.nan))
    assert solver.factorize(matrices) == np.count_nonzero(np.linalg.eigvalsh(dense) < 0)
    sides = np.random.default_rng(seed).standard_normal((2, len(dense)))
    expected = np.linalg.solve(dense, sides.T).T
    tolerance = 1e-7 * np.abs(expected).max()
    assert solver.solve(sides) == pytest.approx(expected, abs=tolerance)
    assert solver.solve(sides[1]) == pytest.approx(expected[1], abs=tolerance)


def test_a_processor_without_wide_vectors_gets_the_same():
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    test = f"{__file__}::test_solution_and_inertia_match_dense_algebra"
    program = (
        "import pytest, fem.compiled; assert fem.compiled.LANES == 4;"
        f"raise SystemExit(pytest.main([{test!r}, '-p', 'no:cacheprovider']))"
    )
    run = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)
    assert run.returncode == 0, run.stdout.decode() + run.stderr.decode()
