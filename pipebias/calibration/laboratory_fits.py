"""Each formula against the laboratory tests, and what flagged rows and assumed inputs change."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipebias.calibration.columns import pipes_of
from pipebias.calibration.distribution_fit import FEWEST_POINTS, fit_distribution, moments
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.calibration.predictions import bias_on_tests, subsets
from pipebias.calibration.settings import WorkflowSettings
from pipemodel.failure_modes import COLLAPSE
from semiempirical import Formula

Record = dict[str, Any]

WITH_FLAGGED = "flagged rows included"


def laboratory_fits(
    formula: Formula | None, evidence: SolveTables, settings: WorkflowSettings
) -> Iterator[Record]:
    """The entries of `fits` for test over a formula, or over the finite elements for None."""
    for against, ratios in _kinds(evidence).items():
        tests = _usable(formula, evidence.tests(ratios=ratios))
        biases = bias_on_tests(formula, tests)
        for subset, chosen in subsets(formula, pipes_of(tests)).items():
            fit = fit_distribution(biases[chosen], settings.bootstrap_samples, settings.seed)
            yield _name(formula, evidence, against) | {"subset": subset} | fit


def sensitivity(formula: Formula | None, evidence: SolveTables) -> Iterator[Record]:
    """The entries of `sensitivity` for a formula, or for the finite elements for None.

    They give its moments with the flagged rows included, and with each assumed input changed.
    """
    variants = sorted(set(evidence.laboratory.variant) - {AS_RECORDED})
    for against, ratios in _kinds(evidence).items():
        tables = {
            AS_RECORDED: evidence.tests(ratios=ratios),
            WITH_FLAGGED: evidence.tests(ratios=ratios, with_flagged=True),
            **{variant: evidence.tests(ratios=ratios, variant=variant) for variant in variants},
        }
        for variant, tests in tables.items():
            biases = bias_on_tests(formula, _usable(formula, tests))
            if len(biases) >= FEWEST_POINTS:
                yield _name(formula, evidence, against) | {"variant": variant} | moments(biases)


def _kinds(evidence: SolveTables) -> dict[str, bool]:
    """For each value of `against`, whether its tests are ratios. Only collapse tests may be."""
    if evidence.failure_mode is COLLAPSE:
        return {"lab": False, "lab_ratio": True}
    return {"lab": False}


def _usable(formula: Formula | None, tests: pd.DataFrame) -> pd.DataFrame:
    return tests if formula is None else tests[~np.isnan(bias_on_tests(formula, tests))]


def _name(formula: Formula | None, evidence: SolveTables, against: str) -> Record:
    return {"model": formula.name if formula else "fem", "load": evidence.load, "against": against}
