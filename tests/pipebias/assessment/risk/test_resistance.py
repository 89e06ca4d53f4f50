"""The two terms of the log-resistance, their sum and the fragility, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from pipebias.assessment.risk.convolution import sum_below
from pipebias.assessment.risk.depth_grid import DEPTHS
from pipebias.assessment.risk.fragility import fragility
from pipebias.assessment.risk.pressures import PressureLevel
from pipebias.assessment.risk.resistance import BIAS_VARIATES, DEPTH_KNOTS, PIPE_VARIATES
from tests.pipebias.assessment.risk.lognormal_pipe import (
    BIAS_DEVIATION,
    BURSTING,
    COLLAPSING,
    barlow,
    exact_settings,
    pipes,
    probit,
    resistance,
)

REFERENCE = PressureLevel.REFERENCE
# At 80 % confidence, this is a standard deviation of 10 mm.
TOLERANCE_MM = 10 * stats.norm.ppf(0.9)


def with_factor(factor, **fields):
    return replace(BURSTING, equation=lambda each: barlow(each) * factor(each), **fields)


def test_the_bias_term_is_the_mean_pipes_and_only_burst_is_derated():
    settings = exact_settings(strength_factor=1.1, derating_mpa=50)
    for formula, sound_mpa in ((BURSTING, 20), (COLLAPSING, 22)):
        found = resistance(settings, formula).look_up(pipes())
        expected = np.log(sound_mpa * (1 - DEPTH_KNOTS)) + BIAS_DEVIATION * BIAS_VARIATES[:, None]
        assert found.bias_term[:, 0] == pytest.approx(expected)
        assert not found.pipe_term.any()


def test_the_steel_and_the_wall_share_the_variance_as_their_gradients_do():
    """ln R = ln σ + ln(t - d) + constant, so the wall counts 1 / (1 - d/t) times its scatter."""
    found = resistance(exact_settings(thickness_cov=0.002, strength_cov=0.004)).look_up(pipes())
    wall = 0.002 / (1 - DEPTH_KNOTS)
    variance = wall**2 + 0.004**2
    assert found.wall_share[0] == pytest.approx(wall**2 / variance, abs=0.005)
    assert found.steel_share[0] == pytest.approx(0.004**2 / variance, abs=0.005)
    one_way, other_way = (found.pipe_term[u == PIPE_VARIATES, 0][0] for u in (1.5, -1.5))
    assert (one_way - other_way) / 3 == pytest.approx(np.sqrt(variance), rel=0.005)


def test_curvature_across_the_line_shifts_the_mean():
    """ln R = -0.05 u + 0.01 v², in the variates u of the length and v of the width; E v² = 1."""

    def factor(each):
        u, v = (each.defect_length_mm - 100) / 10, (each.defect_width_mm - 50) / 10
        return np.exp(-0.05 * u + 0.01 * v**2)

    settings = exact_settings(length_tolerance_mm=TOLERANCE_MM, width_tolerance_mm=TOLERANCE_MM)
    found = resistance(settings, with_factor(factor)).look_up(pipes())
    assert found.pipe_term[:, 0, 3] == pytest.approx(0.05 * PIPE_VARIATES + 0.01)


def test_a_table_of_sizes_gives_the_formulas_resistance_with_no_more_evaluations():
    calls = []

    def factor(each):
        calls.append(1)
        return (1 + each.defect_length_mm / 100) ** -0.3 * each.defect_width_mm**-0.1

    length, width = np.random.default_rng(0).uniform((20, 20), (200, 60), (1200, 2)).T
    tables, listed = resistance(exact_settings(), with_factor(factor)), pipes(3, length, width)
    tables.tabulate([listed])
    expected = np.log(20 * factor(listed))
    calls.clear()
    median = tables.look_up(listed).bias_term[BIAS_VARIATES == 0, :, 0]
    assert median[0] == pytest.approx(expected, abs=2e-4)
    assert not calls


@pytest.mark.parametrize(("bias", "pipe"), [(0.1, 0.04), (0.03, 0.12), (0.08, 0.08), (0.1, 0)])
def test_two_normal_terms_add_in_quadrature(bias, pipe):
    spread, probits = np.hypot(bias, pipe), np.array([-4, -2, 0.5, 4])
    found = sum_below(
        3 + bias * BIAS_VARIATES[:, None],
        pipe * PIPE_VARIATES[:, None],
        3 + spread * probits[:, None],
    )
    assert found.probits[:, 0] == pytest.approx(probits, abs=0.005)
    assert found.pipe_share.item() == pytest.approx((pipe / spread) ** 2, abs=0.005)


def test_a_skewed_term_against_quadrature():
    """The bias is N(1, 0.1), whose logarithm has a long lower tail."""
    level = np.log(0.6)
    found = sum_below(
        np.log(1 + 0.1 * BIAS_VARIATES[:, None]), 0.05 * PIPE_VARIATES[:, None], np.array([[level]])
    )
    expected, _ = integrate.quad(
        lambda u: stats.norm.pdf(u) * stats.norm.cdf(np.exp(level - 0.05 * u), 1, 0.1), -8, 8
    )
    assert stats.norm.cdf(found.probits.item()) == pytest.approx(expected, rel=0.01)


def test_the_fragility_is_lognormal_at_every_depth_and_held_past_the_last_knot():
    pressures = {PressureLevel.TEST: np.array([12.0]), REFERENCE: np.array([8.0])}
    found = fragility(resistance(exact_settings()), pipes(), pressures)
    for level, pressure in pressures.items():
        expected = probit(pressure, 10 * np.minimum(DEPTHS, 0.94))
        assert found.in_year(level, 0)[0] == pytest.approx(expected, abs=0.01)
    assert found.model_share == pytest.approx(1, abs=1e-3)


def test_the_fragility_follows_a_growing_length_between_its_time_knots():
    settings = exact_settings(length_rate_mm_per_year=5, years=20)
    formula = with_factor(lambda each: (each.defect_length_mm / 100) ** -0.2)
    found = fragility(resistance(settings, formula), pipes(), {REFERENCE: np.array([12.0])})
    expected = probit(12 * (1 + 0.05 * np.arange(21)) ** 0.2, 0)
    ours = [found.in_year(REFERENCE, year)[0, 0] for year in range(21)]
    assert ours == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("length_mm", [80, 100, 110])
def test_a_formula_that_jumps_fails_as_a_mixture_of_its_branches(length_mm):
    """It loses a fifth past L² = 2 D t, which is a length of 100 mm."""
    formula = with_factor(lambda each: np.where(each.defect_length_mm > 100, 0.8, 1), jump=2)
    tables = resistance(exact_settings(length_tolerance_mm=TOLERANCE_MM), formula)
    found = fragility(tables, pipes(length_mm=length_mm), {REFERENCE: np.array([13.0])})
    is_long = stats.norm.sf(100, length_mm, 10)
    expected = stats.norm.cdf(probit(np.array([13, 13 / 0.8]), 0)) @ [1 - is_long, is_long]
    assert stats.norm.cdf(found.in_year(REFERENCE, 0)[0, 0]) == pytest.approx(expected, rel=0.01)
