"""The examples against the papers. docs/published-figures.md explains each figure."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from pipebias.reliability import analyse, load_case

KGF_CM2 = 0.0980665
ROOT = Path(__file__).parents[2]
BURST_MODELS = ("b31g", "modified_b31g", "rpa", "dnv_rp_f101")


@pytest.mark.parametrize(
    "path",
    [*sorted(ROOT.glob("examples/*.yaml")), ROOT / "tests/formats/reliability_case_v1.yaml"],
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


def test_the_isolated_defects_sizes_pressure_and_erf(run, column):
    result = run("isolated_defect", years=[0, 10], methods=[], repair__add_tolerance=True)
    for key, scale, published in [
        ("defect_depth_mm", 15.875, [0.55, 0.77]),  # Tables 5.2 and 5.3
        ("defect_depth_deviation_mm", 15.875, [0.0780, 0.0841]),
        ("defect_length_mm", 1, [200, 217.5]),
        ("defect_length_deviation_mm", 1, [11.7046, 11.7046]),
        ("pressure_mpa", KGF_CM2, [201.39, 165.21]),  # Tables 5.4 and 5.6
        ("erf", 1, [1.129, 1.432]),  # Tables 5.8 and 5.9
    ]:
        assert np.divide(column(result, key), scale) == pytest.approx(published, rel=1e-3)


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


def test_mouras_case_as_openturns_has_it(run, column):
    result = run("moura", methods=[])
    for model, beta in [("netto", 5.367), ("dnv_st_f101", 4.558), ("klever_tamano", 4.777)]:
        assert column(result, "beta", "form", model) == pytest.approx([beta], abs=0.002)
