"""What local refinement gains on scans and clusters, in CPU time on one thread with the meshing.

python -m benchmarks.local_mesh release [WALL_MAP]
python -m benchmarks.local_mesh colonies
python -m benchmarks.local_mesh area
python -m benchmarks.local_mesh pieces [collapse|burst] [COUNT]

WALL_MAP is Def_mapping.txt of the repository mottars/APIAcode, which the project does not keep.
"""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
from scipy import ndimage

import fem
from benchmarks.corrosion import in_two_pieces, random_colony
from benchmarks.released import TENSOR_GRID_RELEASE, solver_of
from benchmarks.sampling import describe, make_pipe, random_pipes
from benchmarks.speed import reference_cases
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.tables import read_pipe


def release(wall_map=None):
    """Time the references and a real scan, in turn with the earlier release."""
    cases = reference_cases()
    if wall_map:
        columns = {"diameter_mm": "457.2", "thickness_mm": "11.45", "grade": "X60"}
        cases["real scan"] = (read_pipe(columns | {"wall_map": wall_map}).rows[0].pipe, "burst")
    with solver_of(TENSOR_GRID_RELEASE) as before, solver_of(None) as now:
        for name, (pipe, load) in cases.items():
            runs = [[ask("timed", pipe, load, {}) for ask in (before, now)] for _ in range(3)]
            old, new = np.min(runs, axis=0)
            print(
                f"{name}: {old[0]:.4g} MPa, {old[1]:,.0f} unknowns, {old[2]:.2f} s; "
                f"now {new[0]:.4g} MPa, {new[1]:,.0f} unknowns, {new[2]:.2f} s; "
                f"{old[2] / new[2]:.1f} times as fast",
                flush=True,
            )


def timed(name, pipe, load):
    """Print a solve's time, with the most memory used so far, and return that time."""
    start, solution = time.process_time(), fem.solve(pipe, load)
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"{name}, {load}: {solution.status}, {solution.pressure_mpa or 0:.4g} MPa, "
        f"{solution.unknowns:,} unknowns, {seconds:.1f} s, peak {peak / 1e6:.2f} GB",
        flush=True,
    )
    return seconds


def colonies():
    """Time three colonies of 100 pits, in collapse and in burst."""
    for seed in range(3):
        for load in ("collapse", "burst"):
            timed(f"colony {seed}", random_colony(seed, 100), load)


def area():
    """Time a scan and a colony, and then the same roughness over ten times the area."""
    pipe = make_pipe(25, ovality=0.005, ovality_angle_deg=20).intact()

    def scan(along, around):
        noise = np.random.default_rng(0).standard_normal((along, around))
        rough = ndimage.gaussian_filter(noise, 2, mode="wrap")
        depth = (3 + rough / rough.std()).clip(0, 6)
        lines = (tuple(10.0 * np.arange(count)) for count in depth.shape)
        return replace(pipe, depth_map=DepthMap(*lines, tuple(map(tuple, depth))))

    def colony(along, around):
        generator, count = np.random.default_rng(0), along * around // 64
        low, high = (0, 0, 3, 20, 20), (10 * along, 10 * around, 7, 40, 40)
        return replace(
            pipe,
            defects=tuple(map(Defect._make, generator.uniform(low, high, (count, 5)).tolist())),
        )

    fem.solve(pipe)
    for make in (scan, colony):
        for load in ("collapse", "burst"):
            small, large = (
                timed(make.__name__, make(*size), load) for size in ((32, 20), (128, 50))
            )
            print(f"ten times the area takes {large / small:.1f} times as long")


def pieces(load="collapse", count="60"):
    """Solve random rectangles on the tensor grid, and again in two pieces, which are refined."""
    errors = []
    for pipe in random_pipes(int(count), 24, load):
        if not pipe.is_intact:
            whole, parts = (fem.solve(each, load) for each in (pipe, in_two_pieces(pipe)))
            errors.append(
                100 * ((parts.pressure_mpa or np.nan) / (whole.pressure_mpa or np.nan) - 1)
            )
            if not abs(errors[-1]) < 1:
                print(f"{errors[-1]:+.2f} %", whole.mode, parts.status, describe(pipe), flush=True)
    print(
        f"{len(errors)} pipes: from {np.nanmin(errors):+.2f} to {np.nanmax(errors):+.2f} %, "
        f"median {np.nanmedian(np.abs(errors)):.2f} %"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (release, colonies, area, pieces)}
    parts[sys.argv[1]](*sys.argv[2:])
