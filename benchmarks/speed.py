"""Our solver against CalculiX in one run, on one thread each, and how it grows with the mesh.

python -m benchmarks.speed

Both must be within 1 % of our refined solve. CalculiX gets the cheapest of our meshes on which it
is, and the deck of `pipebias export`. Our time includes meshing; its time does not.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time

import numpy as np

import fem
from benchmarks.calculix import run_deck
from benchmarks.sampling import make_pipe
from experiments import RECORD, load_specimens
from fem.analysis import solve_problem
from fem.export import input_deck
from fem.grid import Resolution
from fem.model import pose

# Twelve diameters long, which spares CalculiX the guides of a long pipe.
CASES = {
    "thick": make_pipe(12, 0.3, 0.08, 2, pipe_length_mm=3600),
    "thin": make_pipe(40, 0.3, 0.08, 2, pipe_length_mm=3600),
    "short-deep": make_pipe(20, 0.6, 0.05, 0.4, pipe_length_mm=3600),
    "long-wide": make_pipe(20, 0.3, 0.3, 8, pipe_length_mm=3600),
}
MESHES = [Resolution(size, layers) for size in (0.4, 0.55, 0.7, 0.85, 1, 1.3) for layers in (1, 2)]
ACCURACY = 0.01


def fastest(pipe, load="collapse"):
    return min((fem.solve(pipe, load) for _ in range(3)), key=lambda solution: solution.seconds)


def cheapest_calculix(pipe, converged):
    """Our own solves pick out the meshes worth giving it, since the elements are the same."""
    trials = {mesh: solve_problem(pose(pipe, "collapse"), mesh) for mesh in MESHES}
    for mesh, ours in sorted(trials.items(), key=lambda trial: trial[1].unknowns):
        if ours.status == "ok" and abs(ours.pressure_mpa / converged - 1) < 2 * ACCURACY:
            factor, seconds = run_deck(
                input_deck(pipe, "calculix", 1.25 * converged, resolution=mesh)
            )
            if abs(1.25 * factor - 1) <= ACCURACY:
                return seconds, ours, 1.25 * factor - 1
    raise RuntimeError("CalculiX was accurate enough on no mesh")


def compare():
    ratios, on_its_mesh = [], []
    for name, pipe in CASES.items():
        converged = fem.solve(pipe, refine=True).pressure_mpa
        seconds, alike, error = cheapest_calculix(pipe, converged)
        ours = fastest(pipe)
        ratios.append(seconds / ours.seconds)
        on_its_mesh.append(seconds / alike.seconds)
        print(
            f"{name}: CalculiX {seconds:.1f} s, {alike.unknowns} unknowns, {error:+.2%}; "
            f"our default {ours.seconds:.2f} s, {ours.unknowns} unknowns, "
            f"{ours.pressure_mpa / converged - 1:+.2%}: {ratios[-1]:.0f} times; "
            f"on its mesh {alike.seconds:.2f} s, {alike.pressure_mpa / converged - 1:+.2%}: "
            f"{on_its_mesh[-1]:.0f} times",
            flush=True,
        )
    print(f"median {np.median(ratios):.0f} times; on its meshes {np.median(on_its_mesh):.0f} times")


def report(name, solution):
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {solution.seconds:.2f} s, {solution.unknowns} unknowns, peak {peak:.0f} MB")


def alone():
    """From small to large, since the peak of memory never falls."""
    specimen = next(each.pipe for each in load_specimens(RECORD) if each.id == "TP7-25D")
    report("specimen TP7-25D", fastest(specimen))
    report("a burst", fastest(make_pipe(40, 0.6, 0.08, 1, ovality=None), "burst"))
    report("TP7-25D, fine", solve_problem(pose(specimen, "collapse"), Resolution(2.7, 4, 2)))


def start_up():
    with tempfile.TemporaryDirectory() as cache:
        for name in ("first compilation", "start-up"):
            start = time.perf_counter()
            command = [sys.executable, "-c", "import fem.analysis; fem.analysis._ready()"]
            subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
            print(f"{name}: {time.perf_counter() - start:.1f} s")


if __name__ == "__main__":
    alone()
    compare()
    start_up()
