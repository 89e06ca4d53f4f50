"""A headline's factors are those that `check` and `reliability` apply."""

import numpy as np
import pytest
from scipy import stats

from pipebias.bias_model import load_bias_model
from pipebias.calibration.changes import COLUMNS, change_table, changes, read_changes
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables, write_records
from pipebias.calibration.headlines import describe_best, fits_with_factors, ranked
from pipebias.resources import PUBLISHED
from pipemodel.failure_modes import LOADS

PROBABILITIES = {"factor_median": 0.5, "factor_5_percent": 0.05, "factor_1e_4": 1e-4}


@pytest.mark.parametrize("load", LOADS)
def test_half_of_the_pipes_get_a_lower_factor_than_the_headline(load):
    model, evidence = load_bias_model(), SolveTables.read(PUBLISHED, load)
    pipes, fits = pipes_of(evidence.solves(held_out=False)), fits_with_factors(model, evidence)
    assert len(ranked(fits)) > 3
    for fit in ranked(fits):
        formula = model.formula(fit["model"])
        inside = pipes.select(formula.validity(pipes) != "outside")
        for key, probability in PROBABILITIES.items():
            own = model.bias(formula).factor(
                inside, np.full(inside.shape, stats.norm.ppf(probability))
            )
            assert (fit[key], fit["lowest"][key]) == pytest.approx(
                (np.median(own), own.min()), 1e-3
            )


def test_the_tail_is_not_read_as_a_lognormal():
    """The link is Student's t, whose 1e-4 quantile lies well below a lognormal's."""
    model, evidence = load_bias_model(), SolveTables.read(PUBLISHED, "collapse")
    link, *fits = fits_with_factors(model, evidence)
    best = ranked(fits)[0]
    for fit in (link, best):
        # The COV is that of all the pipes together, so it does not describe the typical one.
        deviation = np.log(fit["factor_5_percent"] / fit["factor_median"]) / stats.norm.ppf(0.05)
        lognormal = fit["factor_median"] * np.exp(stats.norm.ppf(1e-4) * deviation)
        assert fit["factor_1e_4"] < 0.95 * lognormal
    assert f"{best['factor_1e_4']:.2f} at 1e-4" in describe_best(best)


def test_a_fit_has_moved_if_only_its_tail_has(tmp_path):
    before = fits_with_factors(load_bias_model(), SolveTables.read(PUBLISHED, "burst"))
    after = [before[0] | {"factor_1e_4": 0.5}, *before[1:]]
    moved = changes(before, after)
    write_records(tmp_path / "changes.csv", COLUMNS, change_table(after, before, moved, None))
    (row,) = read_changes(tmp_path / "changes.csv")
    assert (row["against"], row["factor_1e_4_after"]) == ("link", 0.5)
    assert row["factor_1e_4_published"] == pytest.approx(before[0]["factor_1e_4"])


def test_a_narrow_range_does_not_rank_a_formula_above_a_better_one():
    fit = {"against": "combined", "subset": "inside", "factor_median": 1.0}
    narrow = fit | {"model": "narrow", "cov": 0.14, "cov_without_link": 0.11}
    wide = fit | {"model": "wide", "cov": 0.15, "cov_without_link": 0.03}
    assert ranked([narrow, wide]) == [wide, narrow]
