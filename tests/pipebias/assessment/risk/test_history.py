"""One defect's years, from the nodes to its history, against closed forms and dense quadrature."""

import numpy as np
import pytest
from scipy import stats

from pipebias.assessment.risk import nodes
from pipebias.assessment.risk.depth_grid import DEPTHS
from pipebias.assessment.risk.history import histories
from pipebias.assessment.risk.leak import depth_exceedance, no_leak_probability
from pipebias.assessment.risk.quadrature import sum_over_nodes
from pipebias.assessment.risk.strength import NodalStrength
from pipebias.assessment.settings import Settings
from tests.pipebias.assessment.risk.lognormal_pipe import (
    BIAS_DEVIATION,
    COLLAPSING,
    DEPTH_DEVIATION,
    MODELS,
    defects,
    exact_settings,
    probit,
    resistance,
)
from tests.pipebias.assessment.simulation import lognormal, peak_law

VARIATES = np.linspace(-7, 7, 561)
WEIGHTS = stats.norm.pdf(VARIATES) / stats.norm.pdf(VARIATES).sum()
STEADY_GROWTH = {"depth_rate_mm_per_year": 0.1, "depth_rate_cov": 0, "years": 4}
ONLY = np.array([0])


def strength_mpa(year, depth_mm=3):
    """Of shape (depth's variates, bias's variates), under `STEADY_GROWTH`."""
    depth = np.clip(depth_mm + DEPTH_DEVIATION * VARIATES[:, None] + 0.1 * year, 0, 9.99)
    return 20 * (1 - depth / 10) * np.exp(BIAS_DEVIATION * VARIATES)


def mean(values):
    return WEIGHTS @ values @ WEIGHTS


def peak_is_under(pressure_mpa, maop_mpa):
    return peak_law(maop_mpa).cdf(np.maximum(pressure_mpa, 0.8 * maop_mpa))


def test_a_leak_against_quadrature_over_the_rate():
    settings = Settings()
    found = depth_exceedance(defects(settings), 0.8, settings, last_year=5)
    spread = np.hypot(DEPTH_DEVIATION, 0.8 * 0.3)
    given_rate = stats.norm.sf(8, 3 + 5 * 0.4 * lognormal(VARIATES, 0.3), spread)
    pf = WEIGHTS @ given_rate
    assert found.pf[0, [0, 5]] == pytest.approx([stats.norm.sf(8, 3, spread), pf], rel=0.01)
    mean_growth = (WEIGHTS * VARIATES) @ given_rate / pf
    cosine = mean_growth / stats.truncnorm(stats.norm.isf(pf), np.inf).mean()
    assert found.growth_cosine[0, [0, 5]] == pytest.approx([0, cosine], abs=0.005)


def test_a_thinner_wall_leaks_sooner():
    found = no_leak_probability(Settings(thickness_cov=0.05), wall_mean=-2, wall_variance=0.25)
    assert found == pytest.approx(stats.norm.sf(DEPTHS / 0.8, 0.9, 0.025), abs=1e-6)


def test_the_probit_and_its_slope_at_each_node():
    settings = exact_settings(**STEADY_GROWTH)
    strength = NodalStrength(defects(settings), ONLY, resistance(settings), None)
    line, combinations = strength.in_year(4, strength.depths(4))
    depth = np.maximum(3.4 + DEPTH_DEVIATION * nodes.SIZING, 0)
    location, scale = peak_law(8).args
    usual, high = (probit(location + reduced * scale, depth) for reduced in (1.5, 5))
    assert line.probit[0] == pytest.approx(usual, abs=0.02)
    assert line.slope[0] == pytest.approx((high - usual) / 3.5, rel=0.01)
    assert combinations is None


def test_the_most_telling_proof_counts_with_the_defect_as_it_was_then():
    """The undated test met no defect, so service tells more of the defects over 3.33 mm."""
    settings = exact_settings(test_pressure_mpa=15, survived_pressure_mpa=10)
    proof = NodalStrength(defects(settings), ONLY, resistance(settings), None).proof_test()
    in_service = probit(10, np.maximum(3 + DEPTH_DEVIATION * nodes.SIZING, 0))
    assert proof.probit[0] == pytest.approx(np.maximum(probit(15, 0), in_service), abs=0.02)


def test_the_sums_of_a_steady_pressure():
    settings = exact_settings(**STEADY_GROWTH)
    one = defects(settings, outside_mpa=8)
    strength = NodalStrength(one, ONLY, resistance(settings, COLLAPSING), None)
    sums = sum_over_nodes({"collapse": strength}, None, None, settings).by_mode["collapse"]
    depth = np.minimum(3.4 + DEPTH_DEVIATION * VARIATES, 9.9)
    fails = WEIGHTS * stats.norm.cdf(probit(8, depth))
    assert sums.pf[0, 4] == pytest.approx(fails.sum(), rel=0.01)
    assert sums.sizing_moment[0, 4] == pytest.approx(fails @ VARIATES, rel=0.01)
    assert abs(sums.growth_moment[0, 4]) < 0.01 * sums.pf[0, 4]


@pytest.mark.parametrize("is_yearly", [True, False])
@pytest.mark.parametrize("survived_mpa", [None, 9])
def test_burst_through_the_years_against_quadrature(is_yearly, survived_mpa):
    settings = exact_settings(
        yearly_pressure=is_yearly, survived_pressure_mpa=survived_mpa, **STEADY_GROWTH
    )
    found = histories(defects(settings), {"burst": MODELS["burst"]}, {}, settings)
    holds = np.array([peak_is_under(strength_mpa(year), 8) for year in range(5)])
    stands = np.cumprod(holds, axis=0) if is_yearly else holds
    survived = strength_mpa(0) > (survived_mpa or 0)
    expected = [mean((1 - each) * survived) / mean(survived) for each in stands]
    assert found.pf["burst"][0] == pytest.approx(expected, rel=0.04)
    assert not found.proof_test_inconsistent["burst"].any()


def test_any_failure_is_the_union_of_burst_collapse_and_leak():
    """The two biases are independent, so given the depth the two failure modes are."""
    settings = exact_settings(leak_depth_ratio=0.55, **STEADY_GROWTH | {"yearly_pressure": False})
    found = histories(defects(settings, outside_mpa=8.6), MODELS, {}, settings)
    no_burst = peak_is_under(strength_mpa(4), 8) @ WEIGHTS
    depth = np.minimum(3.4 + DEPTH_DEVIATION * VARIATES, 9.9)
    stands = no_burst * stats.norm.sf(probit(8.6, depth)) * (depth < 5.5)
    assert found.pf["any"][0, 4] == pytest.approx(1 - WEIGHTS @ stands, rel=0.04)
    assert found.pf["any"][0, 4] < 0.8 * sum(found.pf[mode][0, 4] for mode in (*MODELS, "leak"))


def test_the_importance_factors_of_a_nearly_linear_limit_state():
    """In year 10 the mean depth is 3 mm, and ln R falls by 1/7 for each millimetre more."""
    settings = exact_settings(
        depth_tolerance="0.2 mm",
        depth_rate_mm_per_year=0.2,
        depth_rate_cov=0.1,
        strength_cov=0.03,
        years=10,
    )
    one = defects(settings, outside_mpa=12, depth_mm=1)
    found = histories(one, {"collapse": MODELS["collapse"]}, {}, settings)
    variances = np.array([0.2 / 7, 0.2 * DEPTH_DEVIATION / 7, BIAS_DEVIATION, 0.03]) ** 2
    growth, _, model, steel = variances / variances.sum()
    shares = [float(each[0, 10]) for each in found.shares["collapse"]]
    assert shares == pytest.approx([growth, 0, model, steel], abs=0.025)
    assert 0.3 < found.design_depth["collapse"][0, 10] < 0.33


def test_a_proof_that_the_defect_could_not_have_survived_is_set_aside():
    """At 7 mm deep the median strength is 6 MPa, and at 1 mm it is 18."""
    plain, tested = (exact_settings(years=1, survived_pressure_mpa=each) for each in (None, 12))
    without, found = (
        histories(defects(each, 4, depth_mm=[7, 1]), {"burst": MODELS["burst"]}, {}, each)
        for each in (plain, tested)
    )
    assert found.proof_test_inconsistent["burst"].tolist() == [True, False]
    assert found.pf["any"][0] == pytest.approx(without.pf["any"][0], rel=0.01)
