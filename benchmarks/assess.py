"""`pipebias assess` on made-up lists, for burst, collapse and leak over 25 years.

Run as `python benchmarks/assess.py [COUNT]`. It times the whole command, files included, on COUNT
defects (1,000) and on ten times as many, then holds a short list's probabilities to thorough
sampling.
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
from pipebias.reliability.methods.importance import Mixture, explore, importance_sampling
from pipemodel.tables import read_table, write_csv

SETTINGS = Path(__file__).parents[1] / "examples/inspection/settings.yaml"
MFL_TOOL = "10 %"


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
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    print(f"{count:,} defects: {wall:.1f} s, {cpu:.1f} s of CPU, {after.ru_maxrss / 1024:.0f} MB")
    return cpu


def sampled_pf(states, year, rows):
    """Of failure in any of the limit states, by importance sampling with no help from FORM."""
    axes = list(dict.fromkeys(name for state in states for name in state.scenario.names))
    grown = [replace(s, scenario=replace(s.scenario, elapsed_years=year)) for s in states]

    def margin_of(state):
        own = [axes.index(name) for name in state.scenario.names]
        return lambda u, rows: state.margin(u[own], rows)

    margins = [margin_of(state) for state in grown]

    def either(u, rows):
        return np.min([margin(u, rows) for margin in margins], axis=0)

    # Exploring the union alone follows its steepest margin, and can miss a likelier mode.
    mixture = Mixture.blend([explore(each, len(axes), rows, year) for each in margins])
    return importance_sampling(either, mixture, rows, 30_000, year)


def compare_with_sampling(folder, count=100):
    settings = load_settings(SETTINGS, depth_tolerance=MFL_TOOL)
    table = read_table(write_list(folder / "list.csv", count), settings=settings.pipe)
    assessment, ratios = assess(table, settings), []
    states = assessment.line.limit_states(slice(None)).values()
    for year in (0, 4, 9, 16, 25):
        sampled = sampled_pf(states, year, np.arange(count))
        telling = (sampled.pf > 1e-8) & (sampled.cov < 0.05)
        ratios += list((assessment.pf[:, year] / sampled.pf)[telling])
    spread = ", ".join(f"{each:.2f}" for each in np.percentile(ratios, [0, 5, 50, 95, 100]))
    print(f"ours over sampling, {len(ratios)} values; least, 5, 50, 95 %, most: {spread}")


if __name__ == "__main__":
    shorter = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000
    with tempfile.TemporaryDirectory() as scratch:
        short, long = (time_command(Path(scratch), count) for count in (shorter, 10 * shorter))
        print(f"ten times the list costs {long / short:.1f} times as much")
        compare_with_sampling(Path(scratch))
