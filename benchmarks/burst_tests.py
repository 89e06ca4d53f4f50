"""The solver and the formulas against a table of published burst tests.

python -m benchmarks.burst_tests TABLE

Beside the usual columns, TABLE has `shape` (intact, rectangular, irregular, ...), `orientation`
and `caveat`, as in the compilation of Cai et al. (2022).
"""

import sys

import numpy as np
import pandas as pd

import fem
from pipebias.calibration.columns import with_rectangular_profiles
from pipebias.calibration.link_fit import fit_link
from pipebias.calibration.predictions import predict
from pipemodel import PipeArrays
from pipemodel.tables import read_table
from semiempirical import list_formulas

SET_ASIDE = ("suspect", "duplicate", "envelope")


def summarize(name, rows, predicted):
    """Print the statistics of test over prediction, where the model gave a prediction."""
    biases = np.array([row.values["burst_pressure_mpa"] for row in rows]) / predicted
    biases = biases[np.isfinite(biases)]
    cov = biases.std(ddof=1) / biases.mean()
    print(
        f"  {name:28} n {len(biases):2}  mean {biases.mean():.3f}  COV {cov:5.1%}  "
        f"least {biases.min():.2f}"
    )


def compare_formulas(rows):
    """Print the bias of each burst formula on these tests."""
    pipes = with_rectangular_profiles(PipeArrays.from_pipes([row.pipe for row in rows]))
    for formula in list_formulas("burst"):
        summarize(formula.name, rows, predict(formula, pipes))


def compare_solver(rows, name, **options):
    """Print the solver's bias on these tests, and return its pressures in MPa."""
    solutions = list(fem.solve_many([row.pipe for row in rows], "burst", **options))
    for row, solution in zip(rows, solutions, strict=True):
        if solution.status != "ok":
            print(f"  {row.id}: {solution.status}")
    pressures = np.array([solution.pressure_mpa for solution in solutions], dtype=float)
    summarize(name, rows, pressures)
    return pressures


def describe_series(rows, pressures):
    """Print each series as `cited_solver_bias` takes it, and the bias's slope with depth."""
    tests = pd.DataFrame(
        {
            "source": [row.values["source"] for row in rows],
            "is_ratio": False,
            "depth": PipeArrays.from_pipes([row.pipe for row in rows]).depth_ratio,
            "bias": [row.values["burst_pressure_mpa"] for row in rows] / pressures,
        }
    )
    for source, each in tests.groupby("source"):
        mean = each.bias.mean()
        print(
            f"    - {{source: {source}, mean: {mean:.3f}, cov: {each.bias.std() / mean:.3f}, "
            f"n: {len(each)}, depth_ratio: {each.depth.mean():.2f}}}"
        )
    found = fit_link(tests.assign(series=tests.source, log_bias=np.log(tests.bias)))
    low, high = found["slope_interval"]
    print(f"    slope with d/t {found['fitted_slope']:.3f} ({low:.3f} to {high:.3f})")


def main(path):
    """Compare the solver and the formulas with the trusted tests of a table."""
    table = read_table(path, required=["burst_pressure_mpa", "tensile_strength_mpa"])
    print(*table.problems, sep="\n")
    trusted = [
        row
        for row in table.rows
        if not any(word in row.other.get("caveat", "").lower() for word in SET_ASIDE)
    ]
    machined = [
        row
        for row in trusted
        if row.pipe.is_intact
        or (row.other["shape"], row.other.get("orientation")) == ("rectangular", "longitudinal")
    ]
    print("Test over model: intact pipes and single longitudinal rectangular defects")
    describe_series(machined, compare_solver(machined, "fem"))
    compare_solver(machined, "fem, no ligament criterion", ligament_criterion=False)
    compare_formulas(machined)
    print("Irregular defects, by their greatest depth and whole length")
    compare_formulas([row for row in trusted if row.other["shape"] == "irregular"])


if __name__ == "__main__":
    main(*sys.argv[1:])
