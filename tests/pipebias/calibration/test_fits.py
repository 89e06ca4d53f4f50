"""Fits to synthetic samples, against SciPy and textbook intervals."""

import numpy as np
import pytest
from scipy import stats

from pipebias.bias_model.bias import student_variate
from pipebias.calibration.combination import Link, combined_fit
from pipebias.calibration.distribution_fit import fit_distribution
from pipebias.calibration.families import FAMILIES
from pipebias.calibration.next_tests import next_tests
from pipebias.calibration.settings import CitedBias
from pipebias.calibration.trend_fit import fit_trend
from pipemodel import PipeArrays

TRUE = {
    "normal": stats.norm(1, 0.2),
    "lognormal": stats.lognorm(0.2),
    "weibull": stats.weibull_min(8),
    "gumbel": stats.gumbel_r(1, 0.1),
}


def fit(sample):
    return fit_distribution(sample, 1000, seed=1)


def candidate(found, name):
    return next(each for each in found["candidates"] if each["distribution"] == name)


def test_parameters_are_scipys():
    sample = TRUE["lognormal"].rvs(40, random_state=1)
    found = {each["distribution"]: each["parameters"] for each in fit(sample)["candidates"]}
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    assert list(found["weibull"].values()) == pytest.approx([shape, scale], rel=1e-4)
    assert list(found["gumbel"].values()) == pytest.approx(stats.gumbel_r.fit(sample))
    assert list(found["normal"].values()) == pytest.approx(stats.norm.fit(sample))
    assert list(found["lognormal"].values()) == pytest.approx(stats.norm.fit(np.log(sample)))


@pytest.mark.parametrize("size", [10, 100, 500])
def test_the_gumbel_fit_survives_far_outliers(size):
    samples = stats.t(1.5).rvs((200, size), random_state=size)
    expected = [stats.gumbel_r.fit(each)[1] for each in samples]
    assert FAMILIES["gumbel"].standard.fit(samples)[1] == pytest.approx(expected, rel=1e-5)


def test_goodness_of_fit_is_scipys_simulated_test():
    sample = TRUE["gumbel"].rvs(30, random_state=2)
    theirs = stats.goodness_of_fit(stats.norm, sample, statistic="ad", n_mc_samples=2000, rng=1)
    assert candidate(fit(sample), "normal")["p_value"] == pytest.approx(theirs.pvalue, abs=0.04)


@pytest.mark.parametrize("name", TRUE)
def test_a_large_sample_gives_back_its_family(name):
    assert fit_distribution(TRUE[name].rvs(3000, random_state=3), 200, 1)["distribution"] == name


@pytest.mark.parametrize(("name", "size"), [("lognormal", 12), ("weibull", 26), ("gumbel", 120)])
def test_intervals_and_bounds_hold_at_their_stated_rate(name, size):
    """Over 150 samples a 95 % rate has a standard error of 1.8 %; three of them are allowed."""
    true = TRUE[name]
    fits = [fit_distribution(each, 400, 1) for each in true.rvs((150, size), random_state=4)]
    for key, value in (("mean_interval", true.mean()), ("cov_interval", true.std() / true.mean())):
        assert np.mean([each[key][0] < value < each[key][1] for each in fits]) > 0.896
    assert np.mean([candidate(each, name)["p_value"] > 0.05 for each in fits]) > 0.896
    below = true.cdf([each["predictive_quantiles"]["0.05"] for each in fits])
    assert below.mean() == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize("size", [8, 60])
def test_the_lognormal_prediction_is_students(size):
    logs = 0.1 * stats.norm.ppf((np.arange(size) + 0.5) / size)
    expected = logs.std(ddof=1) * np.sqrt(1 + 1 / size) * stats.t.ppf(0.05, size - 1)
    found = fit(np.exp(logs))
    assert np.log(found["predictive_quantiles"]["0.05"]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("sample", [[], np.linspace(0.9, 1.1, 7), np.ones(20)])
def test_too_few_points_give_no_fit(sample):
    found = fit(np.array(sample))
    assert (found["distribution"], found["mean"]) == ("not enough data", None)


@pytest.mark.parametrize("freedom", [7, 25, 200])
def test_the_student_variate_is_scipys(freedom):
    normal = np.linspace(-6, 6, 24)
    expected = -np.sign(normal) * stats.t.ppf(stats.norm.sf(np.abs(normal)), freedom)
    ratio = student_variate(normal, freedom) / expected
    assert ratio[np.abs(normal) < 4] == pytest.approx(1, rel=0.015)
    assert np.all((ratio > 0.995) & (ratio < 1.07))


def test_links_multiply():
    generator = np.random.default_rng(5)
    solver, model = generator.lognormal((-0.1, 0.3), (0.06, 0.2), (20000, 2)).T
    found, product = combined_fit([Link.of(solver)], model), solver * model
    assert found["mean"] == pytest.approx(product.mean(), rel=0.002)
    assert found["cov"] == pytest.approx(stats.variation(product), rel=0.01)
    assert found["predictive_quantiles"]["0.05"] == pytest.approx(np.quantile(product, 0.05), 0.01)


def test_a_cited_sample_pools_like_its_tests():
    own, cited = np.split(np.random.default_rng(6).lognormal(-0.1, 0.07, 500), [100])
    summary = CitedBias(mean=cited.mean(), cov=stats.variation(cited, ddof=1), n=400, source="")
    pooled, whole = Link.of(own, summary), Link.of(np.append(own, cited))
    assert vars(pooled) == pytest.approx(vars(whole), rel=0.02)


def pipes_at(depth, length):
    return PipeArrays.from_columns(
        diameter_mm=100, thickness_mm=5, defect_depth_mm=5 * depth, defect_length_mm=100 * length
    ).select(...)


def test_a_trend_and_its_scatter_are_recovered():
    generator = np.random.default_rng(7)
    depth, length = generator.uniform(0, 0.8, 800), np.exp(generator.uniform(-2, 2, 800))
    mean = 0.1 + np.log(1 - depth) * (0.2 * np.log(length) - 0.5)
    pipes, noise = pipes_at(depth, length), generator.normal(0, np.hypot(0.02, 0.1 * depth))
    trend = fit_trend(pipes, mean + noise, {"d/t": (0, 0.8), "l/D": (0.1, 10)})
    assert trend.mean(pipes) == pytest.approx(mean, abs=0.03)
    assert trend.scatter == pytest.approx((0.02, 0.1), rel=0.2)


def test_the_next_test_lies_where_there_are_none():
    depth = np.linspace(0.01, 0.8, 40)
    shallow = pipes_at(np.full(20, 0.1), 1)
    doubt, chosen = next_tests(pipes_at(depth, 1), shallow, {"d/t": (0, 0.8)}, 1)
    # At 20 like tests with unit noise, 1 / 21 of the variance is left.
    assert doubt.min() == pytest.approx(1 / 21, abs=0.001)
    assert depth[chosen[0][0]] > 0.5
