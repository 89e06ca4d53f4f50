"""The water along the line, what the pipe has survived, and DNV-RP-F101's Part A."""

from dataclasses import replace

import numpy as np
import pytest

from pipebias.assessment.results.cautions import cautions
from pipebias.assessment.results.wording import summary
from tests.pipebias.assessment.simulation import MPA_PER_METRE, Life, dnv_pressure


def life_of(assessment, row=0, **more):
    return Life(assessment.line.pipes.select([row]), **assessment.line.models, **more)


def test_a_rows_own_depth_then_the_profile_then_the_deepest(run, tmp_path):
    (tmp_path / "profile.csv").write_text("KP (km),Water depth (m)\n0,10\n1,30\n2,70\n3,20\n")
    rows = [{"distance_m": 500}, {"distance_m": 700, "water_depth_m": 5}, {"distance_m": 3500}]
    assessment, found = run(
        [row | {"defect_depth_mm": 3} for row in rows],
        water_depth_profile=str(tmp_path / "profile.csv"),
        years=1,
    )
    depths = [found[f"d{n}"]["external_pressure_mpa"] / MPA_PER_METRE for n in range(3)]
    assert depths == pytest.approx([20, 5, 70])
    assert any("off the profile" in each.text for each in cautions(assessment))
    unlisted = assessment.line.defects.outside_mpa[assessment.whole.unlisted]
    assert unlisted == pytest.approx(70 * MPA_PER_METRE)


def test_back_pressure_is_an_option_for_burst(run):
    thick = {"diameter_mm": 300, "thickness_mm": 20, "defect_depth_mm": 8}
    settings = {"maop_mpa": 40, "water_depth_m": 400, "years": 1}
    water, safe = 400 * MPA_PER_METRE, 0.72 * 0.9 * dnv_pressure(300, 20, 500, 8, 200)
    assert run([thick], **settings)[1]["d0"]["erf"] == pytest.approx(40 / safe)
    assessment, found = run([thick], back_pressure=True, **settings)
    assert found["d0"]["erf"] == pytest.approx(40 / (safe + water))
    life = replace(life_of(assessment, maop=40, back_mpa=water), collapse=None)
    assert found["d0"]["pf_by_year"][0] == pytest.approx(life.pf(0), rel=0.15)


@pytest.mark.parametrize(
    ("survived", "tests"),
    [
        ({"survived_pressure_mpa": 10}, ((10, 0),)),
        ({"test_pressure_mpa": 12.5, "test_years_ago": 3}, ((12.5, -3),)),
    ],
)
def test_what_the_pipe_survived_against_sampling(run, survived, tests):
    settings = {"maop_mpa": 10, "depth_rate_mm_per_year": 0.2, "years": 5}
    assessment, found = run([3], **settings, **survived)
    life = life_of(assessment, maop=10, rate=0.2, tests=tests)
    years = [1, 5]
    ours = np.array(found["d0"]["pf_by_year"])[years]
    assert ours == pytest.approx([life.pf(year) for year in years], rel=0.2)
    assert ours[0] < 0.8 * run([3], **settings)[0].pf[0, 1]


def test_a_defect_that_could_not_have_survived_gets_no_credit(run):
    settings = {"maop_mpa": 9, "years": 1}
    long = [{"defect_depth_mm": 7, "defect_length_mm": 900}]
    assessment, _ = run(long, test_pressure_mpa=13, test_years_ago=0, **settings)
    assert assessment.pf == pytest.approx(run(long, **settings)[0].pf, rel=0.05)
    assert any("could hardly have survived" in each.text for each in cautions(assessment))


def test_part_a_gives_dnvs_worked_example_and_its_class_the_target(run):
    """A deviation of 0.08 is a tolerance of 10.25 % at 80 %; 75 °C takes 15 MPa."""
    pipe = {"diameter_mm": 812.8, "thickness_mm": 19.1, "tensile_strength_mpa": 530.9}
    settings = {"safety_class": "medium", "depth_tolerance": "10.2524 %", "temperature_c": 75}
    assessment, found = run([pipe | {"defect_depth_mm": "25 %"}], maop_mpa=15, years=2, **settings)
    assert found["d0"]["safe_pressure_mpa"] == pytest.approx(17.08, abs=0.005)
    assert "0.0001 a year for each defect (DNV's medium" in "\n".join(summary(assessment))
    life = life_of(assessment, maop=15, tolerance_mm=0.102524 * 19.1)
    warm = replace(life.pipe, tensile_strength_mpa=np.array([515.9]))
    assert assessment.pf[0, 2] == pytest.approx(replace(life, pipe=warm).pf(2), rel=0.15)


def test_no_erf_past_the_depth_limit_and_a_repair_at_once(run):
    record = run([8.7], maop_mpa=1, leak_depth_ratio=1, target_probability=0.1, years=1)[1]["d0"]
    assert (record["erf"], record["repair_year"], record["repair_cause"]) == (None, 0, "depth")


def test_b31g_allows_no_more_than_the_design_pressure(run):
    """2 x 52,000 x 0.375 x 0.72 / 20 = 1404 psi."""
    pipe = {"diameter_mm": "20 in", "thickness_mm": "0.375 in", "yield_strength_mpa": "52 ksi"}
    pipe |= {"defect_depth_mm": "0.05 in", "defect_length_mm": "2 in"}
    record = run([pipe], maop_mpa="1480 psi", burst_model="b31g", years=1)[1]["d0"]
    assert record["erf"] == pytest.approx(1480 / 1404)


@pytest.mark.parametrize(("listed", "given"), [({}, {"maop_mpa": 5}), ({"maop_mpa": 5}, {})])
def test_a_least_pressure_over_the_maop_is_refused(run, listed, given):
    with pytest.raises(ValueError, match="least_internal_pressure_mpa, 6 MPa, is over the MAOP"):
        run([{"defect_depth_mm": 3} | listed], least_internal_pressure_mpa=6, **given)
