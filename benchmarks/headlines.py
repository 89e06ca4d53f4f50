"""The factors that the commands apply, as the README and the manual quote them.

python -m benchmarks.headlines [FOLDER]

FOLDER holds a bias model and its tables of solves. By default it is results/published.
"""

import sys
from pathlib import Path

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.factors import ONE_IN_10_000, VARIATES
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.headlines import fits_with_factors, ranked
from pipebias.resources import PUBLISHED

HEADERS = (
    "load", "model, inside its range", "mean, COV", "median factor", "5 % factor", "1e-4 factor",
    "lowest 1e-4 factor",
)  # fmt: skip


def main(folder=PUBLISHED):
    """Print a Markdown table of each failure mode's link, and its formulas by their scatter."""
    model = load_bias_model(Path(folder, "bias_model.json"))
    rows = [HEADERS, ["---"] * len(HEADERS)]
    for load in model.content["provenance"]["loads"]:
        link, *fits = fits_with_factors(model, SolveTables.read(Path(folder), load))
        for fit in (link, *ranked(fits)) if link["n"] else ():
            name = "the solver alone" if fit is link else f"`{fit['model']}`"
            moments = "" if fit is link else f"{fit['mean']:.2f}, {100 * fit['cov']:.1f} %"
            factors = (*(fit[key] for key in VARIATES), fit["lowest"][ONE_IN_10_000])
            rows.append([load, name, moments, *(f"{each:.2f}" for each in factors)])
    for row in rows:
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
