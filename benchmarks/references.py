"""Our collapse pressures beside CalculiX, Abaqus and the tests, and the thesis's trends.

python -m benchmarks.references
"""

from dataclasses import replace
from pathlib import Path

import fem
from benchmarks.sampling import make_pipe
from experiments import RECORD, load_specimens
from pipemodel.tables import read_table


def pressure(pipe, **changes):
    return fem.solve(replace(pipe, **changes)).pressure_mpa


def main():
    for row in read_table(Path(__file__).parents[1] / "tests/fem/calculix_references.csv").rows:
        error = pressure(row.pipe) / row.values["collapse_pressure_mpa"] - 1
        print(f"{row.id}: {error:+.2%} from CalculiX")
    for each in load_specimens(RECORD):
        if each.published_fem_pressure_mpa:
            ours = fem.solve(each.pipe)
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
