"""The solver's bias on the record's tests, for each angle that their thinnest wall might have.

`python -m benchmarks.eccentricity [RESULTS]` keeps its solves in that folder of results.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments import RECORD, load_specimens
from pipebias.calibration.distribution_fit import moments
from pipebias.workflow.cache import SolveCache

READINGS = {
    "no eccentricity": {"eccentricity": 0.0, "eccentricity_angle_deg": None},
    **{f"{angle}°": {"eccentricity_angle_deg": angle} for angle in (0, 90, 180)},
}


def bias(specimen, changes, cache):
    """Test over finite elements, for a pressure or else for a ratio."""
    pipe = replace(specimen.pipe, **changes)
    pressure = cache.solve(pipe, specimen.load)["pressure_mpa"]
    if specimen.pressure_mpa:
        return specimen.pressure_mpa / pressure
    intact = pipe.intact()
    if intact.eccentricity_angle_deg == 180:
        # Turned by half a circle, it is the same pipe.
        intact = replace(intact, eccentricity_angle_deg=0)
    return specimen.ratio * cache.solve(intact, specimen.load)["pressure_mpa"] / pressure


def main(results="results"):
    """Print the table that docs/bias-model.md quotes."""
    cache = SolveCache(Path(results))
    tests = [each for each in load_specimens(RECORD) if not (each.flag_reason or each.same_test_as)]
    has_pressure = np.array([each.pressure_mpa is not None for each in tests])
    for name, changes in READINGS.items():
        biases = np.array([bias(each, changes, cache) for each in tests])
        fits = (moments(biases[chosen]) for chosen in (has_pressure, ~has_pressure))
        cells = (f"{fit['mean']:.3f}, {fit['cov']:.1%} (n = {fit['n']})" for fit in fits)
        print(name, *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
