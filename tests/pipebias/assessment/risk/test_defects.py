"""Depths, rates, grids and nodes, against the moments of their distributions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from pipebias.assessment.risk import nodes
from pipebias.assessment.risk.defects import distinct, grown
from pipebias.assessment.risk.depth_grid import CELL, DEPTHS, locate
from pipebias.assessment.risk.normal import inverse_mills_ratio
from pipebias.assessment.settings import Settings
from tests.pipebias.assessment.risk.lognormal_pipe import DEPTH_DEVIATION, defects, pipes


def test_paths_have_the_stated_moments_and_correlation():
    one = replace(defects(Settings()), correlation=np.array([0.6]))
    growth, sizing = np.random.default_rng(0).standard_normal((2, 200_000))
    (depth,), (rate,) = one.paths(growth, sizing)
    assert (depth.mean(), depth.std()) == pytest.approx((3, DEPTH_DEVIATION), rel=0.01)
    assert (rate.mean(), rate.std()) == pytest.approx((0.4, 0.12), rel=0.01)
    assert np.corrcoef(depth, np.log(rate))[0, 1] == pytest.approx(0.6, abs=0.01)
    assert one.mean_rate == pytest.approx([0.4], rel=1e-3)


def test_a_rate_from_the_age_follows_the_true_depth():
    one = defects(Settings(age_years=20, depth_rate_cov=0))
    path = one.paths(np.zeros(1), 2.0)
    assert path.rate_mm_per_year.item() == pytest.approx((3 + 2 * DEPTH_DEVIATION) / 20)
    assert one.mean_rate == pytest.approx([3 / 20])


def test_pipes_are_alike_whatever_their_depth_and_with_the_same_value_unknown():
    firsts, sets = distinct(pipes([1, 2, 3, 4], width_mm=[np.nan, 50, np.nan, 60]))
    assert firsts[sets].tolist() == [0, 1, 0, 3]


def test_no_width_grows_past_the_circumference():
    later = grown(pipes(), 10, Settings(length_rate_mm_per_year=2, width_rate_mm_per_year=100))
    assert (later.defect_length_mm.item(), later.defect_width_mm.item()) == (120, 1050)
    later = grown(pipes(), 20, Settings(width_rate_mm_per_year=100))
    assert later.defect_width_mm.item() == pytest.approx(500 * np.pi)


def test_the_grid_interpolates_in_the_chosen_rows_and_holds_its_ends():
    table = np.random.default_rng(0).uniform(size=(3, len(DEPTHS)))
    depths = np.array([[-0.2, 0.123, 0.8], [0.5, 0.999, 3.0]])
    found = locate(depths / CELL, np.array([2, 0])).interpolate(table)
    expected = [np.interp(depths[0], DEPTHS, table[2]), np.interp(depths[1], DEPTHS, table[0])]
    assert found == pytest.approx(np.array(expected), abs=1e-3)


def test_the_inverse_mills_ratio_is_the_mean_of_a_normal_tail():
    beta = np.array([-3.0, 0.0, 2.0, 9.0])
    assert inverse_mills_ratio(beta) == pytest.approx(stats.truncnorm(beta, np.inf).mean())


@pytest.mark.parametrize("angle_deg", [0, 30, 45, 90])
@pytest.mark.parametrize(("own_share", "error"), [(0.5, 0.005), (0.1, 0.015)])
def test_the_nodes_integrate_a_half_space(angle_deg, own_share, error):
    """A share of the variance lies in neither variate, and blurs the edge of the half-space."""
    beta, angle = 3.7, np.radians(angle_deg)
    cosines = np.sqrt(1 - own_share) * np.array([np.cos(angle), np.sin(angle)])
    along = cosines[0] * nodes.GROWTH + cosines[1] * nodes.SIZING
    pf, *moments = nodes.mean_and_moments(stats.norm.cdf((along - beta) / own_share**0.5)[None])
    assert pf.item() == pytest.approx(stats.norm.sf(beta), rel=error)
    assert np.ravel(moments) / stats.norm.pdf(beta) == pytest.approx(cosines, abs=0.02)
