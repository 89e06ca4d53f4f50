"""A new peak of pressure each year, against a simulation that draws every peak."""

import numpy as np
import pytest
from scipy import stats

from pipebias.assessment import assess, load_settings
from pipebias.bias_model import load_bias_model
from pipebias.reliability import analyse, load_case
from pipemodel import InputError
from pipemodel.arrays import PipeArrays
from pipemodel.tables import read_table

SAMPLED = "importance_sampling"
PIPE = {
    "diameter_mm": "24 in",
    "thickness_mm": {"mean": 12.7, "cov": "3 %"},
    "yield_strength_mpa": 490,
    "tensile_strength_mpa": {"mean": 580, "cov": "3 %"},
    "defect_depth_mm": {"measured": "50 %", "tolerance": "10 %", "confidence": "80 %"},
    "defect_length_mm": 400,
    "defect_side": "external",
}
PEAK = {"distribution": "gumbel", "mean": "115 bar", "cov": "3 %"}
CASE = {
    "format_version": 1,
    "pipe": PIPE,
    "loads": {"internal_pressure_mpa": PEAK, "yearly_pressure": True},
    "models": ["dnv_rp_f101"],
    "years": [0, 1, 2],
    "target": {"probability": 1e-4, "basis": "annual"},
    "methods": [],
}


def failed_by_year(years, rate=0.0, pressure=11.5, count=100_000, cov=0.03):
    """The share of sampled pipes that have burst by each year, under a peak drawn for each."""
    random, models = np.random.default_rng(1), load_bias_model()
    u = random.standard_normal((4, count))
    wall, scale = 12.7 * (1 + 0.03 * u[0]), cov * pressure * np.sqrt(6) / np.pi
    failed, found = np.zeros(count, bool), []
    for year in range(years + 1):
        pipes = PipeArrays.from_columns(
            diameter_mm=609.6,
            thickness_mm=wall,
            yield_strength_mpa=490,
            tensile_strength_mpa=580 * (1 + 0.03 * u[1]),
            defect_depth_mm=np.minimum(6.35 + 1.27 / 1.28155 * u[2] + rate * year, 0.999 * wall),
            defect_length_mm=400,
        )
        strength = models.formula("dnv_rp_f101").equation(pipes)
        strength *= models.bias("dnv_rp_f101").factor(pipes, u[3])
        failed |= random.gumbel(pressure - np.euler_gamma * scale, scale, count) > strength
        found.append(failed.mean())
    return np.array(found)


def test_a_survivor_meets_a_new_peak(column):
    result, pf = analyse(load_case(CASE)), failed_by_year(2)
    assert column(result, "pf", SAMPLED) == pytest.approx(pf, rel=0.06)
    annual = np.diff(pf) / (1 - pf[:-1])
    assert column(result, "annual_pf", SAMPLED)[1:] == pytest.approx(annual, rel=0.15)
    assert "already exceeded in year 1" in result.summary()
    assert "Warning" not in result.summary()


@pytest.mark.parametrize(
    ("rate", "pressure", "cov", "error"), [(0, 11.5, 0.03, 0.02), (0.05, 10.5, 0.1, 0.07)]
)
def test_reliability_and_assess_solve_one_problem(column, tmp_path, rate, pressure, cov, error):
    """One peak fewer would lower year 1 by a tenth or more.

    `error` is that of `assess`, whose probit is linear in the peak, and so too high for wide ones.
    It varies the pipe at a bias in the tail, which adds 1 % more to a probability as high as this.
    """
    simulated = failed_by_year(5, rate, pressure, 400_000, cov)
    peak = PEAK | {"mean": pressure, "cov": cov}
    changes = {"loads": {"internal_pressure_mpa": peak, "yearly_pressure": True}, "target": None}
    changes |= {"growth": {"depth": {"rate_mm_per_year": rate}}, "years": list(range(6))}
    result = analyse(load_case(CASE | changes))
    assert column(result, "pf", SAMPLED) == pytest.approx(simulated, rel=0.04)

    (path := tmp_path / "list.csv").write_text(
        "diameter_mm,thickness_mm,yield_strength_mpa,tensile_strength_mpa,"
        "defect_depth_mm,defect_length_mm,defect_side\n609.6,12.7,490,580,6.35,400,external\n"
    )
    loads = {"maop_mpa": pressure, "pressure_factor": 1, "pressure_cov": cov}
    exact = {"depth_rate_cov": 0, "length_tolerance_mm": 0}
    settings = load_settings(depth_rate_mm_per_year=rate, years=5, **loads, **exact)
    burst = assess(read_table(path), settings).history.pf["burst"][0]
    assert np.all((burst > (1 - error) * simulated) & (burst < (1.01 + error) * simulated))


def test_a_stored_case_keeps_one_pressure_and_its_annual_target_says_so(column):
    result = analyse(load_case(CASE | {"loads": {"internal_pressure_mpa": PEAK}}))
    assert np.ptp(column(result, "pf")) == 0
    assert "An annual target needs loads.yearly_pressure: true" in result.summary()


def test_each_peak_meets_the_defect_as_it_is_then_and_the_allowed_pressure_counts_them(column):
    growth = {"depth": {"rate_mm_per_year": 0.02}}
    changes = {"growth": growth, "years": [0, 6, 12], "target": {"probability": 0.05}}
    result = analyse(load_case(CASE | changes))
    assert column(result, "pf", SAMPLED) == pytest.approx(failed_by_year(12, 0.02)[::6], rel=0.06)
    allowed = column(result, "allowed_pressure_mpa")[-1]
    assert failed_by_year(12, 0.02, allowed, 40_000)[-1] == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize("years", [1, 2.5, 20])
def test_an_exact_pipe_fails_by_the_highest_peak(column, years):
    """Its strength is 2 x 10 x 500 / 590 MPa."""
    pipe = {"diameter_mm": 600, "thickness_mm": 10, "tensile_strength_mpa": 500}
    loads = {"internal_pressure_mpa": {"mean": 13, "deviation": 1}, "yearly_pressure": True}
    models = [{"model": "dnv_rp_f101", "bias": "none"}]
    changes = {"pipe": pipe, "loads": loads, "models": models, "years": [years], "target": None}
    exact = 1 - stats.norm.cdf(10_000 / 590, 13) ** (years + 1)
    assert column(analyse(load_case(CASE | changes)), "pf") == pytest.approx([exact], rel=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"loads": {"internal_pressure_mpa": 11, "yearly_pressure": True}},
        {"models": [], "leak": {}},
        {
            "correlations": [
                {"between": ["internal_pressure_mpa", "thickness_mm"], "coefficient": 0.3}
            ]
        },
    ],
)
def test_a_yearly_pressure_that_could_not_be_applied_is_refused(changes):
    with pytest.raises(InputError, match=r"loads\.yearly_pressure: "):
        load_case(CASE | changes)
