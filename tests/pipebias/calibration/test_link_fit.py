"""The solver's link, on made-up series whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipebias.bias_model.file import read_link
from pipebias.calibration.columns import LABORATORY_COLUMNS
from pipebias.calibration.combination import combined_fit
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.link_fit import fit_link, link_entry
from pipebias.calibration.settings import CitedBias


def made_up(seed, series, each, between=0.04, within=0.05, slope=0.0, is_ratio=False):
    generator, names = np.random.default_rng(seed), np.repeat(np.arange(series), each)
    depth = generator.uniform(0, 0.8, len(names))
    errors = generator.normal(0, between, series)[names] + generator.normal(0, within, len(names))
    log_bias = (0 if is_ratio else -0.1) + slope * depth + errors
    names = [f"{seed}-{name}" for name in names]
    return pd.DataFrame(
        {
            "source": names,
            "series": names,
            "is_ratio": is_ratio,
            "depth": depth,
            "log_bias": log_bias,
        }
    )


def test_many_series_give_back_both_parts_and_the_slope():
    found = fit_link(made_up(1, 150, 8, slope=0.15))
    link, parts = read_link(found), found["deviations"]
    assert (parts["between_series"], parts["within_series"]) == pytest.approx(
        (0.04, 0.05), rel=0.15
    )
    assert link.at(np.array([0, 0.8])).log_median == pytest.approx([-0.1, 0.02], abs=0.015)


def test_the_bound_holds_for_a_new_series():
    links = [read_link(fit_link(made_up(seed, 4, 6, 0.06, 0.03))) for seed in range(40)]
    bounds = [
        each.at(each.depth_ratio).log_median + each.deviation * each.variate(np.array(-1.645))
        for each in links
    ]
    assert stats.norm(-0.1, np.hypot(0.06, 0.03)).cdf(bounds).mean() == pytest.approx(
        0.05, abs=0.02
    )


def test_more_tests_of_one_series_do_not_settle_the_level():
    tests = made_up(2, 50, 4)
    one, many = fit_link(tests.assign(series="one")), fit_link(tests)
    assert one["deviations"]["doubt_in_level"] > 0.04
    assert many["deviations"]["doubt_in_level"] == pytest.approx(
        tests.groupby("series").log_bias.mean().sem(), rel=0.05
    )


def test_ratios_tell_the_slope_but_not_the_level_and_their_scatter_counts_once():
    pressures = made_up(3, 60, 4, slope=0.2).query("depth < 0.1")
    link = read_link(fit_link(pd.concat([pressures, made_up(4, 60, 8, slope=0.2, is_ratio=True)])))
    assert link.at(np.array([0, 0.7])).log_median == pytest.approx([-0.1, 0.04], abs=0.03)
    assert link.deviation == pytest.approx(np.hypot(0.04, 0.05), rel=0.1)
    assert fit_link(made_up(4, 6, 8, is_ratio=True)) is None


def test_uncertainty_about_an_assumed_input_widens_the_link():
    tests = made_up(5, 4, 6)
    other = tests.assign(log_bias=tests.log_bias + 0.06)
    plain, widened = (read_link(fit_link(tests, each)) for each in ([], [[other]]))
    assert widened.log_median == plain.log_median
    assert widened.deviation**2 - plain.deviation**2 == pytest.approx(0.06**2 / 2)


def test_cited_series_count_like_their_tests():
    tests = made_up(6, 5, 9).assign(depth=0.3)
    series = [
        {
            "source": name,
            "mean": each.mean(),
            "cov": each.std() / each.mean(),
            "n": 9,
            "depth_ratio": 0.3,
        }
        for name, each in np.exp(tests.log_bias).groupby(tests.source)
    ]
    nothing = SolveTables("burst", pd.DataFrame(), pd.DataFrame(columns=LABORATORY_COLUMNS))
    cited = read_link(link_entry(nothing, CitedBias(source="", series=series)))
    whole = read_link(fit_link(tests))
    assert (cited.median, cited.deviation) == pytest.approx((whole.median, whole.deviation), 0.02)
    # Format 1 cites one figure for all.
    pooled = read_link(link_entry(nothing, CitedBias(source="", mean=0.9, cov=0.07, n=400)))
    assert (pooled.median, pooled.deviation) == pytest.approx((0.898, 0.07), rel=0.02)


def test_links_multiply():
    generator, link = np.random.default_rng(7), read_link(fit_link(made_up(8, 100, 4)))
    solver = generator.lognormal(link.log_median, link.deviation, 20000)
    model = generator.lognormal(0.3, 0.2, 20000)
    found, product = combined_fit(link, model, np.full(20000, link.depth_ratio)), solver * model
    assert found["mean"] == pytest.approx(product.mean(), rel=0.002)
    assert found["cov"] == pytest.approx(stats.variation(product), rel=0.01)
    assert found["predictive_quantiles"]["0.05"] == pytest.approx(np.quantile(product, 0.05), 0.01)
