"""How many random pipes pass their peak.

python -m benchmarks.robustness [COUNT] [SEED] [clusters|maps|colonies] [collapse|burst]
"""

import sys
from collections import Counter

import numpy as np

import fem
from benchmarks.corrosion import random_cluster, random_colony, random_map
from benchmarks.sampling import describe, random_pipes


def main(
    count: str = "500", seed: str = "5", kind: str = "rectangles", load: str = "collapse"
) -> None:
    """Print each pipe that failed or had a notice, and how many passed their peak."""
    pipes, solutions = random_pipes(int(count), int(seed), load), []
    if draw := {
        "rectangles": None,
        "clusters": random_cluster,
        "maps": random_map,
        "colonies": random_colony,
    }[kind]:
        pipes = [draw(int(seed) + number) for number in range(int(count))]
    for number, (pipe, solution) in enumerate(zip(pipes, fem.solve_many(pipes, load), strict=True)):
        solutions.append(solution)
        if solution.status != "ok" or solution.notices:
            print(number, solution.status, *solution.notices, describe(pipe), sep="; ", flush=True)
    seconds = [solution.seconds for solution in solutions]
    print(f"{sum(solution.status == 'ok' for solution in solutions)} of {count} passed their peak")
    print(f"median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s")
    print(dict(Counter(solution.mode for solution in solutions)))


if __name__ == "__main__":
    main(*sys.argv[1:])
