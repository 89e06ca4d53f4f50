"""How well and how fast `pipebias match` does on made-up runs with a known truth.

python benchmarks/match.py accuracy [FIRST_SEED [LINES]]
python benchmarks/match.py speed [FEATURES ...]
python benchmarks/match.py example
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from made_up_runs import Troubles, score, write_runs

from pipebias.matching import MatchSettings, match_runs
from pipebias.matching.results.records import feature_records
from pipemodel.tables import read_table

USUAL = Troubles()
CASES = {
    "all troubles": USUAL,
    "no welds": replace(USUAL, has_welds=(False, False)),
    "equal joints": replace(USUAL, joint_scatter_m=0.01, pups=0),
    "hot spots": replace(USUAL, rates="hot spots"),
    "30 % dormant": replace(USUAL, rates="dormant"),
    "slow, 0.04 mm a year": replace(USUAL, mean_rate=0.04),
    "poor positions": replace(USUAL, axial_error_m=0.1, clock_error_deg=10, weld_error_m=0.05),
    "dense colonies": replace(USUAL, in_colonies=0.85, colony_m=0.2),
    "old clusters, now pits": replace(
        USUAL, in_colonies=0.9, colony_m=0.5, merge_gaps_mm=(150, None), marks_start=(False, True)
    ),
    "40 % started since": replace(USUAL, started_since=0.4, mean_rate=0.2),
}
_LISTED_SHARE = 0.835
"""The new run's features over the true pits, on the lines that `speed` makes."""


def accuracy(first_seed: int = 1000, lines: int = 3) -> None:
    """Print each score's mean, least and greatest. The first case gets three times the lines."""
    for number, (name, troubles) in enumerate(CASES.items()):
        first = first_seed + 100 * number
        count = 3 * lines if number == 0 else lines
        scores = [_scored(troubles, first + line) for line in range(count)]
        print(name)
        for key in scores[0]:
            values = [each[key] for each in scores]
            print(f"  {key:15}{np.mean(values):.3f} ({min(values):.3f} to {max(values):.3f})")


def _scored(troubles: Troubles, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        truth = write_runs(folder, troubles, seed)
        new = read_table(Path(folder) / "new.csv")
        previous = read_table(Path(folder) / "previous.csv", settings={"diameter_mm": "610"})
    return score(feature_records(match_runs(new, previous, MatchSettings(troubles.years))), truth)


def speed(*counts: int) -> None:
    """Time the whole command, from two CSV files to its JSON, for about so many features."""
    for count in counts or (25_000, 100_000):
        troubles = replace(USUAL, pits=round(count / _LISTED_SHARE), pits_per_km=500)
        with tempfile.TemporaryDirectory() as folder:
            truth = write_runs(folder, troubles, count)
            command = [sys.executable, "-m", "pipebias", "match", f"{folder}/new.csv", "--json"]
            command += ["--previous", f"{folder}/previous.csv", "--years-between", "7"]
            start, cpu_start = time.perf_counter(), _cpu_seconds()
            printed = subprocess.run(command, capture_output=True, check=True).stdout
            seconds, cpu = time.perf_counter() - start, _cpu_seconds() - cpu_start
        peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        found = score(json.loads(printed), truth)
        print(
            f"{found['features']:,} features: {seconds:.1f} s, {cpu:.1f} s of CPU, "
            f"{peak_mb:.0f} MB, "
            f"{found['right']:.1%} right, mean rate {found['mean rate']:.3f} of the true one"
        )


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def example() -> None:
    """Write the example's two lists again."""
    troubles = replace(USUAL, pits=300, later_start_m=30, slips_per_km=1, cut_outs_per_km=1)
    write_runs(Path(__file__).parents[1] / "examples/two_runs", troubles, seed=1)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (accuracy, speed, example)}
    if len(sys.argv) < 2 or sys.argv[1] not in jobs:
        sys.exit(__doc__)
    jobs[sys.argv[1]](*map(int, sys.argv[2:]))
