"""Whether the bounds on what held loads leave hold, for each loaded twin by a fit without it.

python -m benchmarks.load_effect [FOLDER]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import stats

from pipebias.bias_model import load_bias_model
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.load_effect_fit import fit_load_effect, twins_of
from pipebias.resources import PUBLISHED

FOLDS = 8
SHARES = (0.5, 0.05, 0.01, 1e-4)
# A share of the pressure under this counts as none.
NOTHING = 1e-6


def main(folder: str | Path = PUBLISHED) -> None:
    """Print the counts for each failure mode of a folder of results."""
    model = load_bias_model(Path(folder, "bias_model.json"))
    for load, entry in model.content["load_effects"].items():
        tables = SolveTables.read(Path(folder), load)
        everything = replace(tables, loaded=tables.loaded.assign(held_out=False))
        twins = twins_of(everything, held_out=False)
        count = len(twins.ratio)
        fold = np.random.default_rng(1).permutation(count) % FOLDS
        bounds, variates = np.empty((len(SHARES), count)), stats.norm.ppf(SHARES)[:, None]
        for left_out in (fold == number for number in range(FOLDS)):
            spans = entry["effect"]["spans"]
            effect = fit_load_effect(twins.select(~left_out), tables.failure_mode, spans)
            found = effect.at(twins.pipes.select(left_out))
            bounds[:, left_out] = np.exp(effect.log_ratio(found, variates))
        errors = np.abs(np.minimum(twins.ratio, 1) - bounds[0])
        print(f"{load}: {count} twins, with a median error of {np.median(errors):.3f} in the share")
        for share, bound in zip(SHARES[1:], bounds[1:], strict=True):
            print(
                f"  under the {share:g} bound: {(np.maximum(twins.ratio, NOTHING) < bound).sum()}"
            )
        fails, is_zero = twins.ratio == 0, bounds[1] < NOTHING
        print(
            f"  the 5 % bound is zero for {(fails & is_zero).sum()} of the {fails.sum()} that fail "
            f"under their loads alone, and for {(~fails & is_zero).sum()} others"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
