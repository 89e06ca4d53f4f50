"""Lists on which a plausible assumption puts a repair off by years, each against a simulation.

The biases are a frozen copy of version 0.1's, so that each case stays near its target.
"""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import special

from pipebias.assessment import assess, defect_records, load_settings
from pipebias.assessment.results.wording import summary
from pipebias.bias_model import load_bias_model
from pipemodel.arrays import PipeArrays
from pipemodel.tables import read_table
from tests.pipebias.assessment.simulation import (
    AT_80_PER_CENT,
    Life,
    dnv_pressure,
    lognormal,
    year_of,
)

DATA = Path(__file__).parent / "data"
BIASES = DATA / "first_biases.json"
MODELS = load_bias_model(BIASES)
BURST, COLLAPSE = ((MODELS.formula(n), MODELS.bias(n)) for n in ("dnv_rp_f101", "calibrated"))
# API 5L's least yield and tensile strengths.
STRENGTHS = {"X65": (450, 535), "X70": (485, 570)}
TARGET = pytest.approx(1e-4, rel=0.2)


def decide(name, line=None, bias_model=BIASES, **settings):
    """The assessment and its records by id. Without a `line`, the list has a settings file."""
    if line:
        settings["pipe"] = dict(zip(("diameter_mm", "thickness_mm", "grade"), line, strict=True))
        settings["pipe"] |= settings.pop("columns", {})
    chosen = load_settings(None if line else DATA / f"{name}.yaml", **settings)
    assessment = assess(read_table(DATA / f"{name}.csv", settings=chosen.pipe), chosen, bias_model)
    return assessment, {record["id"]: record for record in defect_records(assessment)}


def pipe(line, depth_ratio, length, width, **more):
    diameter, wall, grade = line
    return PipeArrays.from_columns(
        diameter_mm=diameter,
        thickness_mm=wall,
        yield_strength_mpa=STRENGTHS[grade][0],
        tensile_strength_mpa=STRENGTHS[grade][1],
        defect_depth_mm=depth_ratio * wall,
        defect_length_mm=length,
        defect_width_mm=width,
        **more,
    )


GAS, SUBSEA = (609.6, 12.7, "X65"), (323.85, 17.5, "X65")


def test_an_unlisted_defect_bursts_before_it_leaks_and_counts_in_the_line():
    assessment, _ = decide("unlisted", years=10)
    (year, reason), life = assessment.next_inspection, Life(pipe(GAS, 0.1, 300, 60), BURST, 12.5)
    life = replace(life, rate=0.2)
    assert reason.endswith("too shallow to be listed would cross the target by burst")
    assert life.pf_at(year) == TARGET
    assert assessment.as_repaired.pf[5] == pytest.approx(life.pf(5), rel=0.15)
    small = {"unlisted_length_mm": 1, "unlisted_width_mm": 1, "yearly_pressure": False}
    assert decide("unlisted", years=10, **small)[0].next_inspection[0] > 9


@pytest.mark.parametrize("scatter", [{}, {"depth_rate_cov": 0}])
def test_a_rate_from_the_age_keeps_its_scatter(scatter):
    settings = {"maop_mpa": 25, "depth_tolerance": "0.6 mm", "age_years": 20, "years": 12}
    year = decide("age", SUBSEA, **settings, **scatter)[1]["A"]["repair_year"]
    life = Life(pipe(SUBSEA, 0.4, 30, 30), BURST, 25, tolerance_mm=0.6, age=20)
    assert replace(life, rate_cov=0 if scatter else 0.3).pf_at(year) == TARGET


def test_a_defect_with_no_width_is_no_safer_than_a_wide_one():
    record = decide("no-width", years=1)[1]["A"]
    wide = pipe(SUBSEA, 0.6, 4000, 450, ovality=0.01)
    sampled = Life(wide, collapse=COLLAPSE, water_m=500, tolerance_mm=0.5).pf(0)
    assert 1e-4 < sampled < record["pf_by_year"][0] < 3 * sampled
    assert record["repair_year"] == 0


@pytest.mark.parametrize("yearly", [{}, {"yearly_pressure": False}])
def test_each_year_brings_a_new_peak(yearly):
    line = (609.6, 12.7, "X70")
    settings = {"maop_mpa": 13.2, "depth_tolerance": "5 %", "depth_rate_mm_per_year": 0.03}
    year = decide("yearly-pressure", line, **settings, **yearly)[1]["A"]["repair_year"]
    life = Life(pipe(line, 0.2, 200, 60), BURST, 13.2, tolerance_mm=0.635, rate=0.03)
    assert replace(life, yearly=not yearly).pf_at(year) == TARGET


def test_the_fabrication_factor_weakens_the_steel():
    line, columns = (457.2, 28.6, "X65"), {"ovality": "0.5 %", "fabrication_factor": 0.85}
    settings = {"water_depth_m": 3000, "depth_tolerance": "0.6 mm", "years": 1}
    record = decide("fabrication", line, columns=columns, **settings)[1]["A"]
    made = replace(
        pipe(line, 0.2, 500, 80, ovality=0.005),
        yield_strength_mpa=np.array(0.85 * 450),
        tensile_strength_mpa=np.array(0.85 * 535),
    )
    life = Life(made, collapse=COLLAPSE, water_m=3000, tolerance_mm=0.6)
    assert record["pf_by_year"][0] == pytest.approx(life.pf(0), rel=0.15)


def test_many_pits_give_the_line_one_probability(unfitted):
    """Under DNV's own bias these pits can only leak, which quadrature over their rates settles."""
    settings = {"maop_mpa": 9, "depth_rate_mm_per_year": 0.2, "repair_within_years": 7, "years": 7}
    assessment, found = decide("many-pits", GAS, unfitted, **settings)
    with (DATA / "many-pits.csv").open() as file:
        left = [
            float(r["Depth [%]"]) / 100
            for r in csv.DictReader(file)
            if not found[r["id"]]["repair"]
        ]
    depths, counts = np.unique([*left, 0.1], return_counts=True)
    nodes, weights = special.roots_hermitenorm(60)
    weights /= weights.sum()

    def any_leaks(shared):
        rate = 0.2 * lognormal(shared**0.5 * nodes[:, None] + (1 - shared) ** 0.5 * nodes, 0.3)
        gap = depths[:, None, None] + 7 * rate / 12.7 - 0.8
        each = special.ndtr(gap / np.hypot(0.1 / AT_80_PER_CENT, 0.8 * 0.03)) @ weights
        return (1 - np.prod((1 - each) ** counts[:, None], axis=0)) @ weights

    ours = [each[7] for each in assessment.as_repaired[:3]]
    assert ours == pytest.approx([any_leaks(shared) for shared in (0.5, 1, 0)], rel=0.1)
    assert ours[1] < ours[0] < ours[2]
    assert "The line as a whole is then at" in summary(assessment)[2]


def test_the_erf_is_followed_as_the_defect_grows():
    settings = {"maop_mpa": 8.3, "design_factor": 0.5, "depth_tolerance": "5 %", "years": 10}
    settings["depth_rate_mm_per_year"] = 0.2
    record = decide("erf-grows", GAS, **settings)[1]["A"]
    year = year_of(lambda t: 8.3 - 0.45 * dnv_pressure(609.6, 12.7, 535, 3.175 + 0.2 * t, 400))
    assert (record["repair_year"], record["repair_cause"]) == (pytest.approx(year, abs=0.02), "erf")
    record = decide("erf-grows", GAS, future_erf=False, **settings)[1]["A"]
    assert record["repair_year"] > 7


def test_a_pressure_test_clears_the_pipe_that_survived_it():
    line, settings = (914.4, 15.9, "X70"), {"maop_mpa": 13.49, "design_factor": 0.8, "years": 3}
    life, test = Life(pipe(line, 0.1, 20, 20), BURST, 13.49), 1.25 * 13.49
    assessment, found = decide("pressure-test", line, **settings)
    assert found["A"]["pf_by_year"][0] == pytest.approx(life.pf(0), rel=0.15)
    words = "\n".join(summary(assessment))
    assert "The sound pipe itself misses the target now" in words
    assert "strength_factor" in words and "test_pressure_mpa" in words
    assert "--target-per line" not in words
    _, found = decide("pressure-test", line, test_pressure_mpa=test, **settings)
    sampled = [replace(life, tests=((test, None),)).pf(year) for year in (0, 3)]
    assert found["A"]["pf_by_year"][::3] == pytest.approx(sampled, rel=0.2)
    assert not found["A"]["repair"]


def test_a_defect_under_a_sleeve_is_listed_apart():
    settings = load_settings(pipe={"diameter_mm": 508, "grade": "X60"}, maop_mpa=8, years=2)
    table = read_table(DATA / "under-sleeve.csv", settings=settings.pipe)
    assessment = assess(table, settings, BIASES)
    bare, sleeved = defect_records(assessment)
    assert (sleeved["depth_ratio"], sleeved["is_repaired"]) == (pytest.approx(0.78), True)
    assert (sleeved["repair"], sleeved["repair_year"], bare["is_repaired"]) == (False, None, False)
    assert assessment.as_found.pf[0] < 1e-6 < 0.1 < sleeved["pf_by_year"][0]
