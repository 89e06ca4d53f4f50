"""`pipebias assess` on made-up lists, for burst, collapse and leak over 25 years.

`python -m benchmarks.assess speed [COUNT ...]` times the whole command, files included, on 1,000,
10,000 and 100,000 defects, and `colonies` the same with three in four of them in colonies.
`python -m benchmarks.assess accuracy [COUNT]` holds the probabilities of COUNT defects (30) on each
of several lines to the tests' own sampling.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipebias.assessment import assess, load_settings
from pipemodel.tables import read_table, write_csv
from tests.pipebias.assessment.simulation import Life

SETTINGS = Path(__file__).parents[1] / "examples/inspection/settings.yaml"
SUBSEA = {"diameter_mm": 323.85, "thickness_mm": 17.5, "grade": "X65", "ovality": "0.8 %"}
GAS = {"diameter_mm": 609.6, "thickness_mm": 12.7, "grade": "X65"}
SHARE_IN_COLONIES = 0.75


class MadeUpLine(NamedTuple):
    """A line's pipe, its settings, and the same settings as the simulation takes them."""

    pipe: dict
    settings: dict
    simulated: dict


LINES = {
    "subsea": MadeUpLine(
        SUBSEA,
        {"maop_mpa": 25, "water_depth_m": 1500, "depth_rate_mm_per_year": 0.2}
        | {"length_rate_mm_per_year": 1},
        {"maop": 25, "water_m": 1500, "rate": 0.2, "length_rate": 1},
    ),
    "collapse alone, ultrasonic tool": MadeUpLine(
        SUBSEA,
        {"water_depth_m": 2000, "depth_tolerance": "0.5 mm", "depth_rate_mm_per_year": 0.1},
        {"water_m": 2000, "tolerance_mm": 0.5, "rate": 0.1},
    ),
    "gas": MadeUpLine(GAS, {"maop_mpa": 11}, {"maop": 11}),
    "gas, from its age": MadeUpLine(
        GAS, {"maop_mpa": 10, "age_years": 30}, {"maop": 10, "age": 30}
    ),
    "gas, tested and surviving": MadeUpLine(
        GAS,
        {"maop_mpa": 13.5, "depth_rate_mm_per_year": 0.1, "test_pressure_mpa": 17}
        | {"survived_pressure_mpa": 13.5},
        {"maop": 13.5, "rate": 0.1, "tests": ((17, None), (13.5, 0))},
    ),
    "gas, Modified B31G, scattered rates": MadeUpLine(
        GAS,
        {"maop_mpa": 9, "burst_model": "modified_b31g", "depth_rate_mm_per_year": 0.1}
        | {"depth_rate_cov": 0.8},
        {"maop": 9, "rate": 0.1, "rate_cov": 0.8},
    ),
}


def write_list(path, count, wall=17.5, in_colonies=0.0):
    """Write a seeded list of defects, of which the share `in_colonies` lie about ten together."""
    random = np.random.default_rng(0)
    columns = {
        "distance_m": np.sort(random.uniform(0, 5 * count, count)),
        "clock_position_deg": random.uniform(0, 360, count),
        "defect_depth_mm": wall * np.minimum(0.08 + random.gamma(2, 0.07, count), 0.85),
        "defect_length_mm": random.lognormal(4.3, 0.9, count),
        "defect_width_mm": np.minimum(random.lognormal(3.9, 0.6, count), 900),
    }
    if crowded := int(in_colonies * count):
        rows = random.choice(count, crowded, replace=False)
        centres = random.choice(rows[: crowded // 10 + 1], crowded)
        for name, spread in (("distance_m", 0.3), ("clock_position_deg", 20)):
            columns[name][rows] = np.abs(random.normal(columns[name][centres], spread))
        columns["clock_position_deg"] %= 359.99
    write_csv(path, list(columns), np.round(list(columns.values()), 2).T.tolist())
    return path


def time_command(folder, count, in_colonies):
    """Print the time and the memory that the command takes on such a list."""
    table = write_list(folder / "list.csv", count, in_colonies=in_colonies)
    command = [sys.executable, "-m", "pipebias", "assess", table]
    command += ["--settings", SETTINGS, "--depth-tolerance", "10 %", "--output", folder]
    start, log = time.perf_counter(), folder / "log.txt"
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as child:
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(log.read_text())
    wall, cpu = time.perf_counter() - start, used.ru_utime + used.ru_stime
    print(f"{count:,} defects: {wall:.1f} s, {cpu:.1f} s of CPU, {used.ru_maxrss / 1024:.0f} MB")


def compare(folder, count, pipe, settings, simulated):
    """Ours over sampling's, in each defect's first and last year within ten times the target."""
    path = write_list(folder / "list.csv", count, pipe["thickness_mm"])
    table = read_table(path, settings={name: str(value) for name, value in pipe.items()})
    assessment = assess(table, load_settings(interaction=False, **settings))
    line, ratios, covs = assessment.line, [], []
    for defect, pf in enumerate(assessment.pf):
        life = Life(line.pipes.select([defect]), **line.models, **simulated)
        near = np.flatnonzero((pf > 1e-5) & (pf < 1e-3)).tolist()
        for year in {*near[:1], *near[-1:]}:
            sampled, cov = life.sampled(year, samples=30_000)
            ratios.append(pf[year] / sampled)
            covs.append(cov)
    return np.array(ratios), np.median(covs)


def accuracy(folder, count=30):
    """Print how each line's probabilities compare with sampling."""
    print("ours over sampling: least, 5 %, median, 95 %, most")
    for name, line in LINES.items():
        ratios, cov = compare(folder, count, *line)
        spread = ", ".join(f"{each:.2f}" for each in np.percentile(ratios, [0, 5, 50, 95, 100]))
        print(f"{name}: {spread} ({len(ratios)} values, sampled to {cov:.1%})", flush=True)


if __name__ == "__main__":
    counts = list(map(int, sys.argv[2:]))
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] != ["accuracy"]:
            for count in counts or (1_000, 10_000, 100_000):
                in_colonies = SHARE_IN_COLONIES if sys.argv[1:2] == ["colonies"] else 0.0
                time_command(Path(scratch), count, in_colonies)
        if sys.argv[1:2] in ([], ["accuracy"]):
            accuracy(Path(scratch), *counts)
