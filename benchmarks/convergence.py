"""The default mesh and steps against the refined ones, on random pipes.

python -m benchmarks.convergence [collapse|burst] [COUNT] [KIND] [FIRST SEED]

KIND is `rectangles`, `clusters`, `colonies`, `maps`, `short` or `short-pieces`. The maps are rough
scans of 200 x 50 points, which are finer than either mesh. The short rectangles are over half the
wall deep and under 0.6 D long. Given in two pieces, they are refined locally.
The sizes of the local refinement were chosen on the seeds up to 22 and from 100 up.
"""

import sys

import numpy as np

import fem
from benchmarks.corrosion import in_two_pieces, random_cluster, random_colony, random_map
from benchmarks.sampling import describe, random_pipes

_DRAWS = {
    "maps": lambda seed: random_map(seed, (200, 50)),
    "clusters": random_cluster,
    "colonies": random_colony,
}


def _is_short_and_deep(pipe):
    is_deep = pipe.defect_depth_mm > 0.5 * pipe.thickness_mm
    return is_deep and pipe.defect_length_mm < 0.6 * pipe.diameter_mm


def main(
    load: str = "collapse", count: str = "10", kind: str = "rectangles", first: str = "23"
) -> None:
    """Print the default mesh's error on each random pipe, and a summary."""
    pipes, errors, seconds = random_pipes(int(count), 11, load), [], []
    if kind.startswith("short"):
        pipes = [*filter(_is_short_and_deep, random_pipes(10 * len(pipes), 77, load))][: len(pipes)]
        pipes = [*map(in_two_pieces, pipes)] if kind == "short-pieces" else pipes
    elif kind != "rectangles":
        pipes = [_DRAWS[kind](int(first) + number) for number in range(int(count))]
    defaults = list(fem.solve_many(pipes, load))
    for pipe, usual, fine in zip(
        pipes, defaults, fem.solve_many(pipes, load, refine=True), strict=True
    ):
        if usual.status == fine.status == "ok":
            errors.append(100 * (usual.pressure_mpa / fine.pressure_mpa - 1))
            seconds.append(usual.seconds)
            print(f"{errors[-1]:+.2f} %  {usual.seconds:.1f} s  {describe(pipe)}", flush=True)
        else:
            print(f"{usual.status} / {fine.status}: {describe(pipe)}", flush=True)
    sizes = np.abs(errors)
    print(
        f"{len(errors)} of {count} compared: median {np.median(sizes):.2f} %, from "
        f"{min(errors):+.2f} to {max(errors):+.2f} %; {(sizes > 1).sum()} over 1 %, "
        f"{(sizes > 2).sum()} over 2 %. Default solves: median {np.median(seconds):.1f} s, "
        f"longest {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
