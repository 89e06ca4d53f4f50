"""Our solver against CalculiX in one run, on one thread each, and how it grows with the mesh.

python -m benchmarks.speed

For equal accuracy, each program gets the smallest of our meshes on which it is within 1 % of our
refined solve. CalculiX runs the deck of `pipebias export`.
Our time includes meshing; its time does not.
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
from fem.meshing.grid import Resolution
from fem.model import pose
from fem.output.export import input_deck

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


def cheapest(pipe, converged):
    """Each program's seconds, unknowns and error on the smallest mesh that is good enough."""
    trials = {mesh: solve_problem(pose(pipe, "collapse"), mesh) for mesh in MESHES}
    ours = theirs = None
    for mesh, solved in sorted(trials.items(), key=lambda trial: trial[1].unknowns):
        error = solved.pressure_mpa / converged - 1 if solved.status == "ok" else np.inf
        if ours is None and abs(error) <= ACCURACY:
            ours = solved.seconds, solved.unknowns, error
        # The elements are the same, so our solve tells which meshes are worth giving it.
        if theirs is None and abs(error) < 2 * ACCURACY:
            deck = input_deck(pipe, "calculix", 1.25 * converged, resolution=mesh)
            factor, seconds = run_deck(deck)
            if abs(1.25 * factor - 1) <= ACCURACY:
                theirs = seconds, solved.unknowns, 1.25 * factor - 1
    return ours, theirs


def compare():
    ratios = []
    for name, pipe in CASES.items():
        converged = fem.solve(pipe, refine=True).pressure_mpa
        (ours, theirs), usual = cheapest(pipe, converged), fastest(pipe)
        default = usual.seconds, usual.unknowns, usual.pressure_mpa / converged - 1
        _, alike = run_deck(input_deck(pipe, "calculix", 1.25 * converged))
        ratios.append((theirs[0] / ours[0], alike / usual.seconds, theirs[0] / usual.seconds))
        runs = {"CalculiX": theirs, "ours": ours, "our default": default}
        print(
            name,
            *("{}: {:.2f} s, {} unknowns, {:+.2%}".format(who, *run) for who, run in runs.items()),
            f"CalculiX on our default mesh: {alike:.1f} s",
            sep="\n  ",
            flush=True,
        )
    print(
        "Median ratios: {:.0f} at equal accuracy, {:.0f} on our default mesh, and {:.0f} for our "
        "default against its cheapest".format(*np.median(ratios, axis=0))
    )


def report(name, solution):
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {solution.seconds:.2f} s, {solution.unknowns} unknowns, peak {peak:.0f} MB")


def alone():
    """From small to large, since the peak of memory never falls."""
    specimen = next(each.pipe for each in load_specimens(RECORD) if each.id == "TP7-25D")
    report("specimen TP7-25D", fastest(specimen))
    report("a burst", fastest(make_pipe(40, 0.6, 0.08, 1, ovality=None), "burst"))
    report("TP7-25D, fine", solve_problem(pose(specimen, "collapse"), Resolution(2.3, 4, 2)))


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
