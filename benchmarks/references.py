"""Our pressures beside CalculiX, Abaqus and the tests, and the thesis's trends.

python -m benchmarks.references
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

import fem
from benchmarks.sampling import make_pipe
from experiments import RECORD, load_specimens
from pipemodel import Pipe
from pipemodel.failure_modes import BURST, failure_mode
from pipemodel.tables import read_table

DATA = Path(__file__).parents[1] / "tests/fem"


def pressure(pipe, **changes):
    """The collapse pressure in MPa of the pipe with these fields changed."""
    return fem.solve(replace(pipe, **changes)).pressure_mpa


def whole_pipes():
    """Print the peaks of the pipes with angles, clusters and scans, and a burst's mesh error."""
    for row in read_table(DATA / "whole_pipes/references.csv").rows:
        mode = failure_mode(row.other["load"])
        peak = fem.solve(row.pipe, mode, ligament_criterion=False).pressure_mpa
        error = peak / float(row.other["calculix_mpa"]) - 1
        print(f"{row.id}: {peak:.4g} MPa, {error:+.2%} from CalculiX")
        if mode is BURST:
            for options in ({"ligament_criterion": False, "refine": True}, {}, {"refine": True}):
                print(f"  {options}: {fem.solve(row.pipe, mode, **options).pressure_mpa:.4g} MPa")


def held_loads():
    """Print the collapse pressures of corroded pipes under a held force or moment."""
    for name, row in pd.read_csv(DATA / "loaded_references.csv", index_col="id").iterrows():
        columns = row.to_dict()
        expected = columns.pop("calculix_mpa")
        ours = fem.solve(Pipe(**columns)).pressure_mpa
        print(f"{name}: {ours:.4g} MPa, {ours / expected - 1:+.2%} from CalculiX")


def main():
    """Print the comparisons that docs/verification.md quotes."""
    for row in read_table(DATA / "calculix_references.csv").rows:
        error = pressure(row.pipe) / row.values["collapse_pressure_mpa"] - 1
        print(f"{row.id}: {error:+.2%} from CalculiX")
    whole_pipes()
    held_loads()
    for each in load_specimens(RECORD):
        if each.published_fem_pressure_mpa:
            # The thesis's own model has an even wall.
            ours = fem.solve(replace(each.pipe, eccentricity=0.0, eccentricity_angle_deg=None))
            others = (each.published_fem_pressure_mpa, each.pressure_mpa)
            cells = [
                f"{other:.2f} ({100 * (ours.pressure_mpa / other - 1):+.1f} %)" for other in others
            ]
            print(each.id, f"{ours.pressure_mpa:.2f}", *cells, ours.mode, each.mode, sep=" | ")
    pipe = make_pipe(20, 0.3, 0.05, 10)
    for side in ("external", "internal"):
        for axis in ("minor", "major"):
            kept = pressure(pipe, defect_side=side, defect_axis=axis) / pressure(pipe.intact())
            print(f"{side}, {axis} axis: {kept:.2f} of intact")
    for ovality in (0.001, 0.005, 0.01, 0.04):
        usual, exact = (
            pressure(pipe, ovality=ovality, ovalization=way) for way in ("karadeniz", "ellipse")
        )
        print(f"ovality {ovality:.1%}: {usual:.2f} MPa; as an ellipse {exact / usual - 1:+.1%}")


if __name__ == "__main__":
    main()
