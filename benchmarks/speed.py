"""Our solver against CalculiX in one run, on one thread each, and how it grows with the mesh.

python -m benchmarks.speed [quarters] [wholes] [tied] [growth] [scan] [start_up]

CalculiX runs the deck of `pipebias export`, and for whole pipes also that of the last release whose
meshes were tensor grids, as those of the references are. Our time includes meshing; its does not.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.calculix import run_deck
from benchmarks.corrosion import random_map
from benchmarks.released import TENSOR_GRID_RELEASE, solver_of
from benchmarks.sampling import make_pipe
from experiments import RECORD, load_specimens
from fem.analysis import solve_model
from fem.failure.rules import RULES
from fem.load_steps import SolveOptions
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.output.export import input_deck
from pipemodel.failure_modes import COLLAPSE
from pipemodel.tables import read_table

# Twelve diameters long, which spares CalculiX the guides of a long pipe.
CASES = {
    "thick": make_pipe(12, 0.3, 0.08, 2, pipe_length_mm=3600),
    "thin": make_pipe(40, 0.3, 0.08, 2, pipe_length_mm=3600),
    "short-deep": make_pipe(20, 0.6, 0.05, 0.4, pipe_length_mm=3600),
    "long-wide": make_pipe(20, 0.3, 0.3, 8, pipe_length_mm=3600),
}
REFERENCES = Path(__file__).parents[1] / "tests/fem/whole_pipes/references.csv"


def fastest(pipe, load=COLLAPSE, resolution=None, threads=1, repeats=3):
    """The quickest of several solves, each to the peak of pressure."""
    options = SolveOptions(ligament_criterion=False, threads=threads)
    model = build_model(pipe, load)
    resolution = resolution or model.rules.default_resolution
    # On one thread, CPU time, as for CalculiX: other work on the machine then matters less.
    clock, solutions = time.process_time if threads == 1 else time.perf_counter, []
    for _ in range(repeats):
        start, solution = clock(), solve_model(model, resolution, options)
        solutions.append(replace(solution, seconds=clock() - start))
    return min(solutions, key=lambda solution: solution.seconds)


def own_deck(pipe, load, pressure, symmetry):
    """The deck of our own mesh."""
    return input_deck(pipe, "calculix", pressure, load, symmetry=symmetry)


def compare(cases, make_deck=own_deck):
    """Time both programs on each case, which is a pipe and its failure mode under a name."""
    ratios = []
    for name, (pipe, load) in cases.items():
        ours = fastest(pipe, load)
        factor, seconds = run_deck(make_deck(pipe, load, 1.25 * ours.pressure_mpa, ours.symmetry))
        ratios.append(seconds / ours.seconds)
        print(
            f"{name}: {ours.unknowns} unknowns; ours {ours.pressure_mpa:.4g} MPa in "
            f"{ours.seconds:.2f} s; CalculiX {1.25 * factor - 1:+.2%} in {seconds:.1f} s; "
            f"{ratios[-1]:.0f} times",
            flush=True,
        )
    print(f"median {np.median(ratios):.0f} times, least {min(ratios):.0f}")


def quarters():
    """Compare the programs on pipes with two planes of symmetry."""
    compare({name: (pipe, COLLAPSE) for name, pipe in CASES.items()})


def reference_cases():
    """The reference pipes with angles, clusters and scans."""
    return {row.id: (row.pipe, row.other["load"]) for row in read_table(REFERENCES).rows}


def wholes():
    """Compare the programs on the reference pipes, with CalculiX on tensor grids."""
    with solver_of(TENSOR_GRID_RELEASE) as ask:
        compare(reference_cases(), partial(ask, "deck"))


def tied():
    """Compare the programs on our own meshes of the references' clusters and scans."""
    cases = reference_cases().items()
    compare({name: case for name, case in cases if case[0].defects or case[0].depth_map})


def report(name, solution):
    """Print a solve's time and size, with the most memory used so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {solution.seconds:.2f} s, {solution.unknowns} unknowns, peak {peak:.0f} MB")


def growth():
    """Time one specimen on two meshes, the smaller first since the peak of memory never falls."""
    specimen = next(each.pipe for each in load_specimens(RECORD) if each.id == "TP7-25D")
    # With an even wall, as in the thesis's own model, a quarter of the pipe is meshed.
    specimen = replace(specimen, eccentricity=0.0, eccentricity_angle_deg=None)
    report("specimen TP7-25D", fastest(specimen))
    for threads in (1, 2):
        fine = fastest(
            specimen,
            resolution=Resolution(2.3, ligament_layers=4, defect_layers=2),
            threads=threads,
            repeats=2,
        )
        report(f"finer mesh and steps, {threads} threads", fine)


def scan():
    """Time a fine scan on the refined mesh."""
    pipe = random_map(0, (200, 50))
    for threads in (1, 2):
        fine = fastest(
            pipe, resolution=RULES[COLLAPSE].refined_resolution, threads=threads, repeats=1
        )
        report(f"a scan of 200 x 50 points, refined, {threads} threads", fine)


def start_up():
    """Time the first compilation, and a later start with the compiled code at hand."""
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first compilation", "start-up"):
            start = time.perf_counter()
            command = [sys.executable, "-c", "import fem.analysis; fem.analysis.load_kernels()"]
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            print(f"{name}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (growth, scan, quarters, wholes, tied, start_up)}
    for name in sys.argv[1:] or parts:
        parts[name]()
