"""The solver's link, on simulated campaigns whose truth is known, and on the real tubes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from benchmarks.link import (
    TRUTHS,
    Truth,
    campaign,
    left_out,
    long_defect_effect,
    sampled,
    shares_under_bounds,
)
from experiments import RECORD, load_specimens
from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import read_link
from pipebias.calibration.columns import LABORATORY_COLUMNS
from pipebias.calibration.combination import combined_fit
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.laboratory import assumed_input, trials
from pipebias.calibration.link_fit import fit_link, link_entry
from pipebias.calibration.link_tests import link_tests, pipes_of_tests
from pipebias.calibration.settings import CitedBias, LinkPrior, read_settings
from pipebias.report.findings import Findings
from pipebias.report.prior import prior_table
from pipebias.resources import PROJECT, PUBLISHED

SETTINGS = read_settings(yaml.safe_load((PROJECT / "config.yaml").read_text()))
NOTHING = SolveTables("burst", pd.DataFrame(), pd.DataFrame(columns=LABORATORY_COLUMNS))
COLLAPSE = SolveTables.read(PUBLISHED, "collapse")
AS_RECORDED = replace(COLLAPSE, laboratory=COLLAPSE.laboratory.query("variant == 'as recorded'"))


def made_up(seed, counts, is_ratio=False, **truth):
    """The counts are of laboratories, of the tubes of each, and of the tests on each tube."""
    return campaign(Truth(**truth), counts, np.random.default_rng(seed), is_ratio)


def assert_follows(link, slope):
    """The median of a corroded pipe over an intact one's, on pipes like those of the tests."""
    pipes = sampled("like the tests", 50, np.random.default_rng(0))
    found = link.at(pipes_of_tests(pipes)).log_median - link.log_median
    assert np.abs(found - slope * long_defect_effect(pipes)).max() < 0.02


def joined(*tables):
    return pd.concat(tables, ignore_index=True)


def test_many_laboratories_give_back_each_part_and_the_slope():
    link = fit_link(made_up(1, (40, 3, 8), slope=-0.15, laboratory=0.06, tube=0.04, test=0.02))
    level = link.level
    deviations = np.sqrt([level.laboratory, level.tube, level.test])
    assert deviations == pytest.approx([0.06, 0.04, 0.02], rel=0.25)
    assert link.log_median == pytest.approx(-0.05, abs=0.015)
    assert_follows(link, -0.15)
    assert np.sqrt(link.defect.test) == pytest.approx(0.05, rel=0.25)


def test_one_tube_of_intact_pipes_has_the_variance_that_is_worked_by_hand():
    """It says nothing of other tubes or laboratories, whose priors then count twice: once for the
    tested ones, and once for the new. A half-normal's mean square is its scale's square."""
    tests = made_up(2, (1, 1, 200), test=0.03, defect=0).assign(depth_ratio=0.0)
    link = fit_link(tests, prior=LinkPrior(laboratory=0.08, tube=0.02))
    expected = 2 * (0.08**2 + 0.02**2) + tests.log_bias.var() * (1 + 1 / 200)
    assert link.deviation**2 == pytest.approx(expected, rel=0.02)
    assert link.log_median == pytest.approx(tests.log_bias.mean())


@pytest.mark.parametrize(
    "name", ["a bias that falls with the defect", "heavy tails", "an error by depth alone"]
)
def test_the_bounds_hold_for_a_new_laboratory(name):
    shares = shares_under_bounds(TRUTHS[name], "one laboratory", 12)
    # So few campaigns give each share a standard error of about half of its nominal value.
    assert np.all(shares < [0.05 * 1.6, 0.01 * 2]) and shares[:, 0].max() > 0.01


def intact_campaign(seed, counts):
    truth = {"laboratory": 0.06, "tube": 0, "test": 0.03, "defect": 0}
    return made_up(seed, counts, **truth).assign(depth_ratio=0.0)


def test_the_bound_of_an_intact_pipe_is_neither_too_high_nor_too_low():
    campaigns = [intact_campaign(seed, (4, 1, 6)) for seed in range(40)]
    pipe = pipes_of_tests(campaigns[0][:1])
    bounds = np.log([fit_link(tests).factor(pipe, np.array(-1.645)) for tests in campaigns])
    assert stats.norm(-0.05, np.hypot(0.06, 0.03)).cdf(bounds).mean() == pytest.approx(
        0.05, abs=0.02
    )


def test_more_tests_of_one_tube_do_not_settle_the_level():
    tests = intact_campaign(2, (50, 1, 4))
    one, many = fit_link(tests.assign(laboratory="one", tube="one")), fit_link(tests)
    assert one.level.estimate**0.5 > 0.04
    assert many.level.estimate**0.5 == pytest.approx(
        tests.groupby("laboratory").log_bias.mean().sem(), rel=0.05
    )


@pytest.mark.parametrize("slope", [-0.2, 0.0, 0.2])
def test_ratios_never_narrow_or_raise_the_level(slope):
    pressures = made_up(3, (1, 2, 5))
    ratios = made_up(4, (6, 3, 5), True, slope=slope, test=0.002, defect=0.002)
    alone, both = (
        fit_link(tests, [[tests.assign(log_bias=tests.log_bias + 0.1 * tests.depth_ratio)]])
        for tests in (pressures, joined(pressures, ratios))
    )
    assert both.level == alone.level and both.log_median <= alone.log_median
    assert both.defect.variance < alone.defect.variance
    assert_follows(both, slope)
    assert fit_link(ratios) is None


def test_stopped_tests_give_back_the_truth_that_leaving_them_out_misses():
    truth = {"laboratory": 0.01, "tube": 0.01, "test": 0.06, "defect": 0}
    whole, tests = (
        made_up(5, (4, 2, 12), stopped_share=share, **truth).assign(depth_ratio=0.0)
        for share in (0, 0.4)
    )
    known, bounded, without = map(fit_link, (whole, tests, tests[~tests.is_stopped]))
    assert (bounded.tests, bounded.lower_bounds) == (58, 38)
    assert bounded.log_median == pytest.approx(known.log_median, abs=0.01)
    assert without.log_median < known.log_median - 0.025
    assert bounded.level.test**0.5 == pytest.approx(known.level.test**0.5, rel=0.15)


def test_a_test_that_was_stopped_early_tells_nothing():
    tests = made_up(6, (2, 2, 4))
    early = made_up(7, (1, 1, 6)).assign(laboratory="new", is_stopped=True, log_bias=-2.0)
    before, after = fit_link(tests), fit_link(joined(tests, early))
    found, expected = (
        (each.median, each.deviation, each.defect.variance) for each in (after, before)
    )
    # The sampling of the variances is good to 1 %.
    assert found == pytest.approx(expected, rel=0.01)
    assert fit_link(joined(tests[:7], early)) is None


def test_a_stopped_row_of_the_record_is_a_lower_bound():
    row = AS_RECORDED.tests(ratios=False).iloc[:1]
    row = row.assign(id="held", outcome="stopped", measured=1.2 * row.fem_pressure_mpa)
    evidence = replace(AS_RECORDED, laboratory=joined(AS_RECORDED.laboratory, row))
    before, after = (fit_link(link_tests(each, None)) for each in (AS_RECORDED, evidence))
    assert (after.tests, after.lower_bounds) == (before.tests, 1)
    assert after.median > before.median and after.deviation > before.deviation


def test_an_assumed_input_widens_the_link_and_a_reading_that_fits_better_narrows_nothing():
    tests = made_up(8, (4, 1, 6))
    shifted, neater = (tests.assign(log_bias=y) for y in (tests.log_bias + 0.06, -0.05))
    plain, widened, other = (fit_link(tests, each) for each in ([], [[shifted]], [[neater]]))
    assert widened.log_median == other.log_median == plain.log_median
    assert widened.deviation**2 - plain.deviation**2 == pytest.approx(0.06**2 / 2)
    assert other.deviation >= plain.deviation


def test_each_assumed_input_of_the_record_is_varied():
    specimens = [each for each in load_specimens(RECORD) if each.id == "T13-01"]
    recorded, *others = trials([replace(specimens[0], outcome="stopped")], SETTINGS)
    changed = {}
    for trial in others:
        (name,) = (
            key for key, value in vars(trial.pipe).items() if vars(recorded.pipe)[key] != value
        )
        changed.setdefault((assumed_input(trial.variant), name), []).append(
            getattr(trial.pipe, name)
        )
    assert list(changed.values()) == [[7, 20], ["internal"], [None], [0, 180]]
    assert len({kind for kind, _ in changed}) == 4


def test_the_prior_gives_most_of_the_variance_until_laboratories_outweigh_it():
    entry = link_entry(AS_RECORDED, None)
    narrower, own, wider = map(
        read_link, (entry["other_priors"][0], entry, entry["other_priors"][1])
    )
    # One laboratory gives the pressures, so the prior between laboratories counts twice in full.
    assert 2 * 0.05**2 / own.deviation**2 < own.prior_share < 1
    assert narrower.deviation < own.deviation < wider.deviation
    assert f"{100 * own.prior_share:.0f} % of the solver's variance" in own.describe()
    rows = prior_table(Findings(AS_RECORDED, BiasModel({"solver_links": {"collapse": entry}})))
    assert [row["laboratories"] for row in rows] == [0.025, 0.05, 0.1]
    for row, link in zip(rows, (narrower, own, wider), strict=True):
        freedom = link.degrees_of_freedom
        variates = stats.t.ppf([0.05, 1e-4], freedom) * np.sqrt(1 - 2 / freedom)
        found = np.log(row["intact"]) - link.log_median
        assert found == pytest.approx(link.deviation * variates, rel=0.03)
        # A rising median may lift the corroded pipe's factors, but they lie farther apart.
        assert np.divide(*row["corroded"]) > np.divide(*row["intact"])
    many = CitedBias(source="", mean=0.9, cov=0.07, n=400)
    pooled = read_link(link_entry(NOTHING, many, LinkPrior(defect_effect=0.001)))
    assert pooled.prior_share < 0.02
    assert (pooled.median, pooled.deviation) == pytest.approx((0.898, 0.07), rel=0.02)


def test_cited_series_count_like_their_tests():
    pipe = {"diameter_ratio": 30, "width_ratio": 0.05, "length_ratio": 2}
    tests = made_up(9, (5, 1, 8)).assign(**pipe)
    tests["depth_ratio"] = 0.6 * (tests.index % 2)
    tests["log_bias"] += 0.2 * tests.depth_ratio
    groups = np.exp(tests.log_bias).groupby([tests.laboratory, tests.depth_ratio])
    series = [
        {"source": name, "mean": y.mean(), "cov": y.std() / y.mean(), "n": 4, "depth_ratio": depth}
        | pipe
        for (name, depth), y in groups
    ]
    cited = fit_link(link_tests(NOTHING, CitedBias(source="", series=series)))
    found, expected = (
        (each.median, each.deviation, each.slope) for each in (cited, fit_link(tests))
    )
    assert found == pytest.approx(expected, rel=0.02)


def test_the_cited_burst_tests_keep_their_trend():
    """The 11 intact pipes have a mean of 0.874, and the 18 deeper than 0.6 t one of 0.999."""
    tests = link_tests(NOTHING, SETTINGS.burst.cited_solver_bias)
    medians = fit_link(tests).factor(pipes_of_tests(tests), np.array(0))
    assert (len(tests), np.exp(tests.log_bias).mean()) == (40, pytest.approx(0.938, abs=0.001))
    assert medians[tests.depth_ratio == 0] == pytest.approx(0.874, abs=0.02)
    assert medians[tests.depth_ratio > 0.6].mean() == pytest.approx(0.999, abs=0.03)


def test_each_real_tube_is_predicted_by_the_others():
    found = left_out(AS_RECORDED, None, SETTINGS.link_prior)
    probabilities = np.concatenate(list(found.values()))
    assert (len(found), len(probabilities)) == (8, 35)
    for bound in (0.05, 0.01):
        assert (probabilities < bound).sum() <= stats.binom.ppf(0.95, 35, bound)


@pytest.mark.parametrize("scatter", [0, 3])
def test_tests_that_agree_exactly_or_not_at_all_still_give_a_link(scatter):
    tests = made_up(10, (1, 1, 12)).assign(log_bias=scatter * np.resize([1.0, -1, -1], 12))
    # With one laboratory, the level is never known better than the prior between laboratories.
    assert max(scatter, 2**0.5 * 0.05) < fit_link(tests).deviation < scatter * 1.5 + 0.1


def test_links_multiply():
    generator, link = np.random.default_rng(7), fit_link(made_up(8, (30, 1, 4)))
    pipes = pipes_of_tests(sampled("like the tests", 20000, generator))
    solver = link.factor(pipes, generator.normal(size=20000))
    model = generator.lognormal(0.3, 0.2, 20000)
    found, product = combined_fit(link, model, pipes), solver * model
    assert found["mean"] == pytest.approx(product.mean(), rel=0.002)
    assert found["cov"] == pytest.approx(stats.variation(product), rel=0.01)
    assert found["predictive_quantiles"]["0.05"] == pytest.approx(np.quantile(product, 0.05), 0.01)
