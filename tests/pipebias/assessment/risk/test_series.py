"""The line as a series system, and its targets, against sampling and closed forms."""

import numpy as np
import pytest
from scipy import stats

from pipebias.assessment import targets
from pipebias.assessment.risk.design_point import ImportanceFactors
from pipebias.assessment.risk.history import History
from pipebias.assessment.risk.series import SeriesSystem, Sharing
from pipebias.assessment.settings import Settings


def system(pf, growth=0.0, pressure=0.0, model=0.0, shared=0.5, combined=0.0, elsewhere=False):
    """Defects that can only burst, with probabilities of shape (defects, years)."""
    none = np.zeros(pf.shape)
    history = History(
        pf={"any": pf, "burst": pf, "leak": none},
        shares={
            "burst": ImportanceFactors(none + growth, none + pressure, none + model, none),
            "leak": ImportanceFactors(none, none, none, none),
        },
        design_depth={},
        combined={"burst": none + combined},
    )
    sharing = Sharing(shared, dict.fromkeys(("burst", "leak"), np.full(len(pf), shared)), shared)
    return SeriesSystem(history, {"burst": np.broadcast_to(elsewhere, pf.shape)}, sharing)


def from_each_on(series):
    rows = np.arange(len(series.history.pf["any"]))
    return series.probabilities(rows, 0, [series.sharing])


def test_defects_that_share_nothing_are_independent():
    pf = np.geomspace(0.05, 1e-5, 200)
    found = from_each_on(system(pf[:, None]))
    expected = [1 - np.prod(1 - pf[first:]) for first in range(200)]
    assert found.independent == pytest.approx(expected)
    assert found.by_sharing[0] == pytest.approx(expected, rel=1e-3)
    assert found.worst == pytest.approx(pf)


def test_equally_correlated_defects_against_quadrature():
    """The correlation is 0.5 x 0.4 of growth, 0.2 of pressure and 0.5 x 0.3 of model error."""
    pf, correlation = np.geomspace(1e-3, 1e-6, 500), 0.55
    found = from_each_on(system(pf[:, None], growth=0.4, pressure=0.2, model=0.3)).by_sharing[0]
    common = np.linspace(-8, 8, 321)[:, None]
    weights = stats.norm.pdf(common[:, 0]) * 0.05
    each = stats.norm.cdf(
        (stats.norm.ppf(pf) + correlation**0.5 * common) / (1 - correlation) ** 0.5
    )
    for first in (0, 5, 100):
        expected = weights @ (1 - np.prod(1 - each[:, first:], axis=1))
        assert found[first] == pytest.approx(expected, rel=0.02)


def test_unlike_defects_against_sampling_of_their_half_spaces():
    pf = np.geomspace(0.03, 0.003, 10)[:, None]
    growth, pressure = np.linspace(0.7, 0, 10)[:, None], np.linspace(0.1, 0.8, 10)[:, None]
    u = np.random.default_rng(0).standard_normal((12, 200_000))
    margin = growth**0.5 * u[0] + pressure**0.5 * u[1] + (1 - growth - pressure) ** 0.5 * u[2:]
    sampled = (margin > stats.norm.isf(pf)).any(axis=0).mean()
    found = from_each_on(system(pf, growth, pressure, shared=1))
    assert found.by_sharing[0][0] == pytest.approx(sampled, rel=0.02)
    assert sampled < 0.8 * found.independent[0]


def test_a_combination_counts_once():
    """Three quarters of the second member's failures are the combination's."""
    series = system(np.full((2, 1), 1e-3), combined=0.75, elsewhere=[[False], [True]])
    assert series.counted_pf(np.arange(2), 0) == pytest.approx([1e-3, 2.5e-4])


def test_the_annual_probability_is_a_survivors_from_the_second_year():
    pf = 1 - 0.9 ** np.arange(1, 6)
    assert targets.on_basis(pf, Settings()) == pytest.approx(pf)
    annual = targets.on_basis(pf, Settings(target_basis="annual"))
    assert annual == pytest.approx([0.1, 0.19, 0.1, 0.1, 0.1])


def test_a_crossing_is_exact_where_the_reliability_index_is_linear():
    beta = np.array([[5.0], [3.0], [9.0]]) - 0.4 * np.arange(6)
    found = targets.crossing_years(stats.norm.sf(beta), stats.norm.sf(3.7))
    assert found == pytest.approx([3.25, 0, np.inf])


def test_the_likeliest_defects_go_until_the_rest_meet_the_target():
    """The last is the unlisted defect. In year 1 the sums from each on are 25, 15, 7 and 1 e-5."""
    pf = np.array([[1e-6, 8e-5], [1e-6, 1e-4], [1e-6, 6e-5], [1e-6, 1e-5]])
    settings = Settings(target_per="line", years=1)
    found = targets.years_to_go(system(pf), {}, [np.arange(3)], 3, np.full(3, np.inf), settings)
    sums = [(3e-6, 15e-5), (4e-6, 25e-5)]
    expected = [np.interp(stats.norm.ppf(0.98e-4), stats.norm.ppf(each), [0, 1]) for each in sums]
    assert found == pytest.approx([*expected, np.inf], abs=1e-3)
