"""The examples against the papers. docs/published-figures.md explains each figure."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pipebias.reliability import analyse, load_case

KGF_CM2 = 0.0980665
ROOT = Path(__file__).parents[3]
BURST_MODELS = ("b31g", "modified_b31g", "rpa", "dnv_rp_f101")


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("examples/*.yaml")), *sorted(ROOT.glob("tests/formats/reliability_*"))],
    ids=lambda path: path.stem,
)
def test_every_example_gives_records_words_and_a_picture(path):
    result = analyse(load_case(path))
    records = json.loads(json.dumps(result.records(), allow_nan=False))
    assert all(0 < record["pf"] <= 1 for record in records)
    assert stats.norm.sf([r["beta"] for r in records]) == pytest.approx([r["pf"] for r in records])
    assert result.curves[0].name in result.summary()
    assert result.figure().axes[0].lines


def test_ahammed_as_vanhazebrouck_has_it(run, column):
    result = run("ahammed")
    published = [6.851, 5.4419, 3.7771, 2.2256, 0.9731, stats.norm.isf(0.49475)]
    assert column(result, "beta") == pytest.approx(published, abs=0.002)
    assert 30 < result.curves[0].target_year < 31


def test_importance_sampling_at_1e_8_on_ahammeds_pipe(run):
    """Between years 10 and 20; the scatter over seeds checks the COV that is reported."""
    options = {"years": [19], "methods": [], "target": None, "importance_samples": 2000}
    runs = [run("ahammed", seed=seed, **options).curves[0].best for seed in range(20)]
    pf = np.array([each.pf[0] for each in runs])
    assert 0.5e-8 < pf.mean() < 1.5e-8
    assert max(each.cov[0] for each in runs) < 0.1
    assert pf.std(ddof=1) / pf.mean() < 0.1


@pytest.mark.parametrize(
    ("growth", "rupture", "either"),
    [
        # Table 5.18: years 0 and 10, for each model.
        (
            {"growth__length": None},
            [(1.136e-6, 9.454e-2), (1.942e-3, 0.5949), (1.948e-3, 0.5952), (1.136e-3, 0.6368)],
            [(6.791e-4, 0.4236), (2.619e-3, 0.7421), (2.625e-3, 0.7423), (1.813e-3, 0.7688)],
        ),
        (
            {},
            [(1.136e-6, 0.1444), (1.942e-3, 0.6662), (1.948e-3, 0.6665), (1.136e-3, 0.7002)],
            [(6.791e-4, 0.4553), (2.619e-3, 0.7875), (2.625e-3, 0.7877), (1.813e-3, 0.8091)],
        ),
    ],
)
def test_the_isolated_defects_moment_method(run, column, growth, rupture, either):
    result = run("isolated_defect", years=[0, 10], methods=["moments"], **growth)
    assert column(result, "pf", "moments", "leak") == pytest.approx([6.779e-4, 0.3634], rel=0.01)
    for model, alone, joined in zip(BURST_MODELS, rupture, either, strict=True):
        assert column(result, "pf", "moments", model) == pytest.approx(alone, rel=0.01)
        union = f"{model} or leak, as if independent"
        assert column(result, "pf", "moments", union) == pytest.approx(joined, rel=0.01)


def test_the_isolated_defects_sizes(run, column):
    """Tables 5.2 and 5.3."""
    result = run("isolated_defect", years=[0, 10], methods=[], models=[])
    for key, scale, published in [
        ("defect_depth_mm", 15.875, [0.55, 0.77]),
        ("defect_depth_deviation_mm", 15.875, [0.0780, 0.0841]),
        ("defect_length_mm", 1, [200, 217.5]),
        ("defect_length_deviation_mm", 1, [11.7046, 11.7046]),
    ]:
        assert np.divide(column(result, key), scale) == pytest.approx(published, rel=1e-3)


# As printed: the year, whether the length grows, and for each model kgf/cm2 and ERF.
AS_MEASURED = {
    "5.4": (0, True, (201.39, 196.23, 196.21, 215.21), (1.034, 1.062, 1.062, 1.076)),
    "5.5": (10, False, (168.57, 145.73, 145.71, 140.88), (1.236, 1.430, 1.430, 1.643)),
    "5.6": (10, True, (165.21, 141.45, 141.43, 134.31), (1.261, 1.473, 1.473, 1.723)),
}
WITH_TOLERANCE = {
    "5.8": (0, True, (184.59, 171.49), (1.129, 1.215)),
    "5.9": (10, True, (145.49, 110.43), (1.432, 1.887)),
    "5.10": (10, False, (148.58, 114.00), (1.402, 1.827)),
}


@pytest.mark.parametrize("table", AS_MEASURED | WITH_TOLERANCE)
def test_the_isolated_defects_pressures_and_erf(run, column, table):
    year, lengthens, pressures, factors = (AS_MEASURED | WITH_TOLERANCE)[table]
    enlarged = table in WITH_TOLERANCE
    changes = {"repair__add_tolerance": enlarged} | ({} if lengthens else {"growth__length": None})
    result = run("isolated_defect", years=[year], methods=[], leak=None, **changes)
    models = ("b31g", "rpa") if enlarged else BURST_MODELS
    key, scale = ("safe_pressure_mpa", 0.72 * KGF_CM2) if enlarged else ("pressure_mpa", KGF_CM2)
    for model, pressure, erf in zip(models, pressures, factors, strict=True):
        assert column(result, key, "form", model)[0] / scale == pytest.approx(pressure, rel=1e-3)
        assert column(result, "erf", "form", model) == pytest.approx([erf], rel=1e-3)


def test_sampled_rupture_of_the_isolated_defect_against_quadrature(run, column):
    """DNV's formula solved for the critical depth, and integrated over the length."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    bulging = np.sqrt(1 + 0.31 * (200 + 11.7046 * nodes) ** 2 / (558.8 * 15.875))
    load = 150 * KGF_CM2 / (2 * 15.875 * 517.107 / (558.8 - 15.875))
    critical = (1 - load) / (1 - load / bulging)
    rupture, either = (
        np.average(stats.norm.sf(depth, 0.55, 0.1 / 1.28155), weights=weights)
        for depth in (critical, np.minimum(critical, 0.8))
    )
    result = run("isolated_defect", years=[0], methods=[])
    for name, exact in [("dnv_rp_f101", rupture), ("dnv_rp_f101 or leak", either)]:
        assert column(result, "pf", "importance_sampling", name) == pytest.approx([exact], rel=0.05)


def test_oliveiras_table_24_and_the_safer_default(run, column):
    result = run("oliveira", year_range=None, years=[23, 24, 25], target=None, samples=400_000)
    # Recomputed independently; the thesis prints 3.95, 7.01 and 9.97 %.
    assert column(result, "pf", "monte_carlo") == pytest.approx([0.040, 0.068, 0.098], abs=0.0015)
    assert column(result, "pressure_mpa") == pytest.approx([23.28, 22.41, 21.96], abs=0.04)
    assert column(result, "pf", "monte_carlo", "width cap held")[-1] == pytest.approx(
        0.28, abs=0.01
    )
    assert column(result, "validity") == ["outside"] * 3
    assert any("outside the formula's range in years 23 to 25" in n for n in result.notices)


def test_oliveiras_earlier_years_are_those_of_an_exact_wall(run, column):
    years = {"first": 18, "last": 21}
    result = run("oliveira", year_range=years, target=None, methods=[], pipe__thickness_mm=19.6)
    # Table 24 prints two decimals of a per cent.
    printed = pytest.approx([1e-4, 4e-4, 13e-4, 31e-4], rel=0.15, abs=5e-5)
    assert column(result, "pf", "importance_sampling") == printed


def test_mouras_case_as_openturns_has_it(run, column):
    result = run("moura", methods=[])
    for model, beta in [("netto", 5.367), ("dnv_st_f101", 4.558), ("klever_tamano", 4.777)]:
        assert column(result, "beta", "form", model) == pytest.approx([beta], abs=0.002)
