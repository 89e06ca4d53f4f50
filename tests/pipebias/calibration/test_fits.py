"""Fits to synthetic samples, against SciPy and textbook intervals."""

import numpy as np
import pytest
from scipy import stats

from pipebias.calibration.distribution_fit import fit_distribution
from pipebias.calibration.families import FAMILIES
from pipebias.calibration.next_tests import next_tests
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


def pipes_at(depth, length):
    return PipeArrays.from_columns(
        diameter_mm=100, thickness_mm=5, defect_depth_mm=5 * depth, defect_length_mm=100 * length
    ).select(...)


def test_the_next_test_lies_where_there_are_none():
    depth = np.linspace(0.01, 0.8, 40)
    shallow = pipes_at(np.full(20, 0.1), 1)
    coverage = next_tests(pipes_at(depth, 1), shallow, {"d/t": (0, 0.8)}, 1)
    # At 20 like tests with unit noise, 1 / 21 of the variance is left.
    assert coverage.variance_left.min() == pytest.approx(1 / 21, abs=0.001)
    assert depth[coverage.suggestions[0].pipe_index] > 0.5
