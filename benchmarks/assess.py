"""`pipebias assess` on made-up lists, for burst, collapse and leak over 25 years.

Run as `python benchmarks/assess.py [BIAS_MODEL]`. It times the whole command, files included, and
then holds a short list's probabilities to thorough sampling.
"""

import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipebias.assessment import assess, load_settings
from pipebias.reliability.importance import explore, importance_sampling
from pipemodel.tables import read_table, write_csv

SETTINGS = Path(__file__).parents[1] / "examples/inspection/settings.yaml"
MFL_TOOL = "10 %"
BIAS_MODEL = sys.argv[1] if len(sys.argv) > 1 else None


def write_list(path, count):
    random = np.random.default_rng(0)
    columns = {
        "distance_m": np.sort(random.uniform(0, 5 * count, count)),
        "clock_position_deg": random.uniform(0, 360, count),
        "defect_depth_mm": 17.5 * np.minimum(0.08 + random.gamma(2, 0.07, count), 0.85),
        "defect_length_mm": random.lognormal(4.3, 0.9, count),
        "defect_width_mm": np.minimum(random.lognormal(3.9, 0.6, count), 900),
    }
    write_csv(path, list(columns), np.round(list(columns.values()), 2).T.tolist())
    return path


def time_command(folder, count):
    command = [sys.executable, "-m", "pipebias", "assess", write_list(folder / "list.csv", count)]
    command += ["--settings", SETTINGS, "--depth-tolerance", MFL_TOOL, "--output", folder]
    command += ["--bias-model", BIAS_MODEL] if BIAS_MODEL else []
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{count:,} defects: {wall:.1f} s, {cpu:.1f} s of CPU, {after.ru_maxrss / 1024:.0f} MB")
    return cpu


def compare_with_sampling(folder, count=100):
    settings = load_settings(SETTINGS, depth_tolerance=MFL_TOOL)
    table = read_table(
        write_list(folder / "list.csv", count),
        settings=settings.pipe,
    )
    assessment, rows = assess(table, settings, BIAS_MODEL), np.arange(count)
    for mode, state in assessment.line.limit_states(slice(None)).items():
        ratios = []
        for year in (0, 4, 9, 16, 25):
            margin = replace(state, scenario=replace(state.scenario, elapsed_years=year)).margin
            mixture = explore(margin, len(state.scenario.names), rows, year)
            sampled = importance_sampling(margin, mixture, rows, 20_000, year)
            ours = sampled.from_beta(assessment.history.beta[mode][:, year]).pf
            ratios += list((ours / sampled.pf)[(sampled.pf > 1e-8) & (sampled.cov < 0.05)])
        spread = ", ".join(f"{each:.2f}" for each in np.percentile(ratios, [0, 5, 50, 95, 100]))
        print(f"{mode} over sampling, {len(ratios)} values; least, 5, 50, 95 %, most: {spread}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (time_command(Path(scratch), count) for count in (1_000, 10_000))
        print(f"ten times the list costs {long / short:.1f} times as much")
        compare_with_sampling(Path(scratch))
