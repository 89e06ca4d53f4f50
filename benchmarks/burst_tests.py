"""The solver and the formulas against a table of published burst tests.

python -m benchmarks.burst_tests TABLE

Beside the usual columns, TABLE has `shape` (intact, rectangular, irregular, ...), `orientation`
and `caveat`, as in the compilation of Cai et al. (2022).
"""

import sys
from itertools import compress

import numpy as np
import pandas as pd

import fem
from pipebias.bias_model.defect_measures import axial_effect
from pipebias.calibration.columns import LABORATORY_COLUMNS, with_rectangular_profiles
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.link_fit import fit_link
from pipebias.calibration.link_tests import link_tests
from pipebias.calibration.predictions import predict
from pipebias.calibration.settings import CitedBias
from pipemodel import PipeArrays
from pipemodel.tables import read_table
from semiempirical import list_formulas

SET_ASIDE = ("suspect", "duplicate", "envelope")
RATIOS = ("depth_ratio", "diameter_ratio", "width_ratio", "length_ratio")
# The bounds between the classes of a defect's nominal effect. The first class is the intact pipes.
SEVERITIES = (0, 0.7)
# The two sources share their authors, so they are taken to share their errors too.
LABORATORIES = {"Freire 2006": "Benjamin 2000"}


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
    """Print the `series` of `cited_solver_bias`, and the link from them and from the tests."""
    pipes = PipeArrays.from_pipes([row.pipe for row in rows])
    sources = [row.values["source"] for row in rows]
    biases = [row.values["burst_pressure_mpa"] for row in rows] / pressures
    tests = pd.DataFrame(
        {
            "laboratory": [LABORATORIES.get(source, source) for source in sources],
            "tube": sources,
            "is_ratio": False,
            "is_stopped": False,
            "is_internal": pipes.is_internal,
            **{name: getattr(pipes, name) for name in RATIOS},
            "log_bias": np.log(biases),
        }
    )
    # Like defects are summarized together, so that the trend with their effect survives.
    severity = np.digitize(axial_effect(pipes), SEVERITIES, right=True)
    for kind in np.unique(severity):
        chosen = severity == kind
        name = f"fem, effect {axial_effect(pipes)[chosen].mean():.2f}"
        summarize(name, list(compress(rows, chosen)), pressures[chosen])
    for name, chosen in {
        "intact": ~pipes.is_corroded,
        "d/t > 0.6": pipes.depth_ratio > 0.6,
    }.items():
        summarize(f"fem, {name}", list(compress(rows, chosen)), pressures[chosen])
    series = [summary(each) for _, each in tests.groupby([tests.tube, severity])]
    for each in series:
        print("      - {" + ", ".join(f"{key}: {value}" for key, value in each.items()) + "}")
    nothing = SolveTables("burst", pd.DataFrame(), pd.DataFrame(columns=LABORATORY_COLUMNS))
    cited = link_tests(nothing, CitedBias(source="", series=series))
    for name, link in (("the tests", fit_link(tests)), ("the summaries", fit_link(cited))):
        print(
            f"  link from {name}: intact {link.median:.3f}, deviation {link.deviation:.1%}, "
            f"slope {link.slope:.3f}, its deviation {link.defect.variance**0.5:.3f}"
        )


def summary(tests):
    """One entry of `series`."""
    biases, laboratory, source = np.exp(tests.log_bias), *tests[["laboratory", "tube"]].iloc[0]
    ratios = RATIOS if tests.depth_ratio.any() else RATIOS[:2]
    return {
        "source": source,
        **({} if laboratory == source else {"laboratory": laboratory}),
        "mean": round(biases.mean(), 3),
        "cov": round(biases.std() / biases.mean(), 3) if len(tests) > 1 else 0,
        "n": len(tests),
        **{name: float(f"{tests[name].mean():.2g}") for name in ratios},
    }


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
