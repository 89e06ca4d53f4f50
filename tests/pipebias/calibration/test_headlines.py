"""A headline's factors are those that `check` and `reliability` apply."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy import stats

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.calibration.changes import COLUMNS, change_table, changes, read_changes
from pipebias.calibration.evidence import SolveTables, write_records
from pipebias.calibration.headlines import (
    describe_best,
    fits_with_factors,
    headline_factors,
    ranked,
)
from pipebias.checking import check_rows
from pipebias.resources import PUBLISHED
from pipemodel import Pipe
from pipemodel.failure_modes import LOADS
from pipemodel.tables import read_table

KEYS = {"factor_median": "bias"} | {key: key for key in ("factor_5_percent", "factor_1e_4")}


def few_pipes(load, count=60):
    evidence = SolveTables.read(PUBLISHED, load)
    return replace(evidence, population=evidence.population.head(count))


@pytest.mark.parametrize("load", LOADS)
def test_a_headline_has_the_median_and_the_least_of_what_check_gives(load, tmp_path):
    model, evidence = load_bias_model(), few_pipes(load)
    solves = evidence.solves(held_out=False)
    solves[solves.columns.intersection([each.name for each in fields(Pipe)])].to_csv(
        tmp_path / "pipes.csv", index=False
    )
    rows, fits = read_table(tmp_path / "pipes.csv").rows, ranked(fits_with_factors(model, evidence))
    assert len(fits) > 3
    for fit in fits:
        formula = model.formula(fit["model"])
        if "depth_profile" in formula.needs:
            continue
        records = [each for (each,) in check_rows(rows, [formula], model).records]
        for key, in_check in KEYS.items():
            given = [each[in_check] for each in records if each["validity"] != "outside"]
            assert (fit[key], fit["lowest"][key]) == pytest.approx((np.median(given), min(given)))


def test_stored_factors_serve_only_for_the_pipes_that_they_were_taken_on():
    content, evidence = load_bias_model().content, few_pipes("burst")
    entry = headline_factors(BiasModel(content), evidence)
    for subsets in entry["formulas"].values():
        subsets["inside"]["factor_1e_4"] = 7.0
    model = BiasModel({**content, "headline_factors": {"burst": entry}})
    assert ranked(fits_with_factors(model, evidence))[0]["factor_1e_4"] == 7
    assert ranked(fits_with_factors(model, few_pipes("burst", 59)))[0]["factor_1e_4"] < 1


def test_the_tail_is_not_read_as_a_lognormal():
    """The link is Student's t, whose 1e-4 quantile lies well below a lognormal's."""
    model, evidence = load_bias_model(), few_pipes("collapse")
    link, *fits = fits_with_factors(model, evidence)
    best = ranked(fits)[0]
    for fit in (link, best):
        # The COV is that of all the pipes together, so it does not describe the typical one.
        deviation = np.log(fit["factor_5_percent"] / fit["factor_median"]) / stats.norm.ppf(0.05)
        lognormal = fit["factor_median"] * np.exp(stats.norm.ppf(1e-4) * deviation)
        assert fit["factor_1e_4"] < 0.95 * lognormal
    assert f"{best['factor_1e_4']:.2f} at 1e-4" in describe_best(best)


def test_a_fit_has_moved_if_only_its_tail_has(tmp_path):
    before = fits_with_factors(load_bias_model(), few_pipes("burst"))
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
