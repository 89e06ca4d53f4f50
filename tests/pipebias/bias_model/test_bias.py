"""What every combined bias must do, and its parts against SciPy and plain sampling."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.link import student_variate
from pipebias.bias_model.trend import Tails
from pipebias.calibration.columns import with_rectangular_profiles
from pipebias.resources import PROJECT
from pipemodel import PipeArrays

MODEL = load_bias_model()
SAMPLE = load_bias_model(PROJECT / "tests/formats/bias_model_v2.json").bias("dnv_st_f101")


def random_pipes(count):
    """Beyond the population's range on every side."""
    uniform = np.random.default_rng(1).uniform
    wall, strength = 300 / uniform(8, 90, count), uniform(200, 700, count)
    pipes = PipeArrays.from_columns(
        diameter_mm=300,
        thickness_mm=wall,
        yield_strength_mpa=strength,
        tensile_strength_mpa=strength + uniform(40, 220, count),
        hardening_exponent=uniform(5, 45, count),
        ovality=np.exp(uniform(-8, -3, count)),
        defect_depth_mm=wall * uniform(0, 0.9, count),
        defect_length_mm=np.exp(uniform(1, 9, count)),
        defect_width_mm=np.exp(uniform(1, 6.8, count)),
        is_internal=uniform(size=count) < 0.5,
        ovality_angle_deg=uniform(-180, 180, count),
    )
    return with_rectangular_profiles(pipes)


@pytest.mark.parametrize("freedom", [7, 25, 200])
def test_the_student_variate_is_scipys(freedom):
    normal = np.linspace(-6, 6, 24)
    expected = -np.sign(normal) * stats.t.ppf(stats.norm.sf(np.abs(normal)), freedom)
    ratio = student_variate(normal, freedom) / expected
    assert ratio[np.abs(normal) < 4] == pytest.approx(1, rel=0.015)
    assert np.all((ratio > 0.995) & (ratio < 1.07))


def test_the_tails_are_scipys_johnson_su():
    tails, normal = Tails(0.1, 1.3, 0.6, -0.4), np.linspace(-5, 5, 11)
    unit = 1.3 / (0.6 * np.cosh(0.4))
    theirs = stats.johnsonsu(0.4 / 0.6, 1 / 0.6, 0.1 + unit * np.sinh(0.4), unit)
    residuals = theirs.ppf(stats.norm.cdf(normal))
    assert tails.median + tails.from_median(normal) == pytest.approx(residuals)
    assert tails.normal_score(residuals) == pytest.approx(normal, abs=1e-6)
    assert tails.variance == pytest.approx(theirs.var())


@pytest.mark.parametrize("depth", [2, 7])
def test_the_two_errors_add_as_sampling_adds_them(depth):
    pipe = PipeArrays.from_columns(
        diameter_mm=210, thickness_mm=10, yield_strength_mpa=400, ovality=0.006,
        defect_depth_mm=depth, defect_length_mm=210, defect_width_mm=50, ovality_angle_deg=0,
    )  # fmt: skip
    generator, count = np.random.default_rng(2), 400_000
    solver = generator.standard_t(10, count) * np.sqrt(0.8 * SAMPLE.link.at(pipe).variance)
    own = SAMPLE.trend.at(pipe).scatter * 1.2 * np.sinh(0.5 * generator.normal(size=count)) / 0.5
    probabilities = np.array([0.05, 0.01, 0.001, 0.5])
    *found, median = np.log(SAMPLE.factor(pipe, stats.norm.ppf(probabilities)))
    ratio = (found - median) / np.quantile(solver + own, probabilities[:3])
    assert np.all((ratio > 0.98) & (ratio < 1.2))
    shared = solver.var() - SAMPLE.link.within_variance
    assert SAMPLE.shared_share(pipe) == pytest.approx(shared / (solver + own).var(), rel=0.02)


def test_pipes_that_lack_different_values_are_rated_as_each_alone():
    pipes, lacks = random_pipes(40), np.random.default_rng(3).random((3, 40)) < 0.4
    pipes = replace(
        pipes,
        defect_width_mm=np.where(lacks[0], np.nan, pipes.defect_width_mm),
        ovality_angle_deg=np.where(lacks[1], np.nan, pipes.ovality_angle_deg),
        is_side_unknown=lacks[2],
    )
    alone = [SAMPLE.factor(pipes.select([index]), np.array(-2))[0] for index in range(40)]
    assert SAMPLE.factor(pipes, np.array(-2)) == pytest.approx(alone)
    said = [" ".join(each) for each in SAMPLE.assumptions(pipes)]
    for word, lacking in zip(("width", "angle", "side"), lacks, strict=True):
        assert [word in each for each in said] == list(lacking)


def test_a_defect_is_never_stronger_than_its_intact_pipe():
    pipes, variates = random_pipes(300), np.linspace(-8, 8, 9)[:, None]
    # The sample's trend, made far too steep.
    mean = replace(SAMPLE.trend.mean, coefficients=(0.05, 3, 0.1, -0.04, 0.02))
    bias = replace(SAMPLE, trend=replace(SAMPLE.trend, mean=mean))
    corroded, intact = (
        bias.formula.pressure(each) * bias.factor(each, variates)
        for each in (pipes, pipes.intact())
    )
    assert (corroded / intact).max() == pytest.approx(1)
    assert np.all(np.diff(corroded, axis=0) > 0)
