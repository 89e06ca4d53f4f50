"""What a bias model expects of a new series, against series drawn from its own distribution."""

import math
from dataclasses import replace

import numpy as np
import pytest

from experiments import Specimen
from pipebias.bias_model import BiasModel
from pipebias.bias_model.defect_measures import Coordinates
from pipebias.bias_model.file import link_content
from pipebias.bias_model.format2 import SecondFormatLink
from pipebias.bias_model.link import ErrorParts, SolverLink
from pipebias.calibration.agreement import SolvedTest, compare_series, expectation
from pipemodel import Pipe

WITHIN, BETWEEN, LEVEL = 0.04, 0.06, -0.05
# With so many tests and degrees of freedom, the link is a normal distribution.
LINK = SolverLink(
    log_median=LEVEL, level=ErrorParts(0, BETWEEN**2, 0, WITHIN**2, 5000.0), slope=0.0,
    greatest_tested_effect=1.0, defect=ErrorParts(0, 0, 0, 0, 5000.0),
    centre=Coordinates(*[0.0] * 5), widening=Coordinates(*[0.0] * 5), ratio_variance=WITHIN**2,
    tests=5000, series=50, laboratories=50, lower_bounds=0,
)  # fmt: skip
OLD_LINK = SecondFormatLink(0.2, LEVEL, 0.0, WITHIN**2, (BETWEEN**2, 0, 0), 5000.0, 5000, 50)
MODEL = BiasModel({"solver_links": {"collapse": {"link": link_content(LINK)}}})
PIPE = Pipe(
    diameter_mm=60,
    thickness_mm=3,
    yield_strength_mpa=330,
    defect_depth_mm=1.5,
    defect_length_mm=90,
    defect_width_mm=12,
)


def solved(biases, **fields):
    common = {"source": "ours", "pipe": PIPE, "load": "collapse"} | fields
    return [
        SolvedTest(Specimen(id=f"T{number}", pressure_mpa=20 * bias, **common), "ok", 20.0)
        for number, bias in enumerate(biases)
    ]


@pytest.mark.parametrize("link", [LINK, OLD_LINK])
def test_the_range_of_a_mean_is_that_of_the_normal_distribution(link):
    expected = expectation(link, solved([1] * 4), 0.95)
    margin = 1.96 * math.sqrt(BETWEEN**2 + WITHIN**2 / 4)
    assert expected.mean_range == pytest.approx(np.exp([LEVEL - margin, LEVEL + margin]), rel=1e-3)
    # 7.815 is the tabulated 95 % point of chi-squared with 3 degrees of freedom.
    assert expected.most_deviation == pytest.approx(WITHIN * math.sqrt(7.815 / 3), rel=1e-3)


def test_a_ratio_has_no_level_and_its_depth_counts_from_zero():
    (test,) = solved([1])
    ratio = replace(test, specimen=replace(test.specimen, pressure_mpa=None, ratio=0.7))
    expected = expectation(replace(OLD_LINK, slope=0.1), [ratio], 0.95)
    assert expected.log_medians == pytest.approx([0.1 * 0.5])
    # l²/Dt is 45, so DNV's bulging factor is 3.867, and the pipe keeps 0.5743 of its pressure.
    expected, median = expectation(replace(LINK, slope=0.1), [ratio], 0.95), -0.1 * math.log(0.5743)
    margin = 1.96 * math.sqrt(2) * WITHIN
    assert np.log(expected.mean_range) == pytest.approx([median - margin, median + margin], 1e-3)


def test_the_tests_of_several_tubes_scatter_more_and_settle_their_mean_better():
    link = replace(LINK, level=replace(LINK.level, tube=0.03**2))
    one, four = solved([1] * 4), [solved([1], tube=name)[0] for name in "ABCD"]
    for tests, shared, own in ((one, 0.03**2, 0), (four, 0, 0.03**2)):
        expected, within = expectation(link, tests, 0.95), WITHIN**2 + own
        assert expected.within_deviation == pytest.approx(math.sqrt(within))
        margin = 1.96 * math.sqrt(BETWEEN**2 + shared + within / 4)
        assert math.log(expected.mean_range[1]) == pytest.approx(LEVEL + margin, rel=1e-3)


def test_one_in_twenty_sound_series_is_questioned():
    random, count = np.random.default_rng(7), 300
    logs = LEVEL + random.normal(0, BETWEEN, (count, 1)) + random.normal(0, WITHIN, (count, 5))
    found = [compare_series(solved(np.exp(each)), MODEL)[0] for each in logs]
    # The counts are binomial: 15, with a deviation of 3.8.
    assert 4 <= sum(not series.is_mean_expected for series in found) <= 26
    assert 4 <= sum(not series.is_cov_expected for series in found) <= 26
    assert sum(bool(series.outliers) for series in found) <= 26


def test_two_outliers_do_not_hide_each_other():
    (series,) = compare_series(solved([0.95, 0.96, 0.94, 0.97, 0.95, 0.96, 0.7, 0.71]), MODEL)
    assert set(series.outliers) == set(series.unexpected) == {"T6", "T7"}
    assert series.is_cov_expected is False


def test_a_series_may_agree_with_itself_and_not_with_the_model():
    (series,) = compare_series(solved([1.30, 1.31, 1.29]), MODEL)
    assert (series.outliers, series.is_cov_expected, series.is_mean_expected) == ({}, True, False)


@pytest.mark.parametrize(
    "fields", [{"outcome": "stopped"}, {"flag_reason": "dented"}, {"same_test_as": "T0"}]
)
def test_only_the_tests_that_the_fits_take_enter_the_mean(fields):
    (series,) = compare_series([*solved([0.9, 1.0]), *solved([0.3], **fields)], MODEL)
    assert (series.n, series.mean) == (2, pytest.approx(0.95))


def test_a_lower_bound_is_unexpected_only_if_it_is_high():
    (series,) = compare_series(solved([0.3, 1.5], outcome="stopped"), MODEL)
    assert (series.mean, list(series.unexpected)) == (None, ["T1"])
