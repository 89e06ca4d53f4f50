"""A list's probabilities, repairs and dates against closed forms and independent sampling."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from pipebias.assessment import line_records
from pipebias.assessment.results.cautions import cautions
from pipebias.assessment.results.wording import summary
from pipebias.assessment.risk import history
from pipebias.reliability import analyse, load_case

# 10 % of a 10 mm wall at 80 % confidence.
DEVIATION = 1 / 1.2815516
# So low a pressure that only the leak matters, and only the depth random: a normal law.
LEAK_ONLY = {"maop_mpa": 0.5, "thickness_cov": 0, "depth_rate_cov": 0}


def leak_pf(depth, years, rate=0.4):
    return stats.norm.sf(8, depth + rate * np.asarray(years), DEVIATION)


def leak_year(depth, rate=0.4):
    return (8 - stats.norm.isf(1e-4) * DEVIATION - depth) / rate


def test_leaks_follow_the_normal_law(run):
    _, found = run([2, 4], years=12, **LEAK_ONLY)
    for name, depth in (("d0", 2), ("d1", 4)):
        assert found[name]["pf_by_year"][3:] == pytest.approx(leak_pf(depth, range(3, 13)), 0.01)
        assert found[name]["target_year"] == pytest.approx(leak_year(depth), abs=0.01)
        assert found[name]["mode"] == "leak"


def test_age_turns_the_depth_and_its_error_into_a_rate(run):
    _, found = run([4], age_years=20, years=10, **LEAK_ONLY)
    assert found["d0"]["pf_by_year"][10] == pytest.approx(
        stats.norm.sf(8 / 1.5, 4, DEVIATION), 0.01
    )


def test_a_tool_that_reads_shallow_makes_the_defect_deeper(run):
    tool = {"depth_tolerance": "0.5 mm", "confidence": 0.9, "depth_systematic_error": "-10 %"}
    _, found = run([6], years=1, **tool, **LEAK_ONLY)
    assert found["d0"]["leak_pf_now"] == pytest.approx(stats.norm.sf(2 * 1.644854), rel=0.01)


def test_repairs_the_next_inspection_and_the_line(run):
    depths = np.array([3, 5.5, 1, 4.5, 5.2])
    assessment, found = run(
        depths, repair_within_years=2, inspection_date="2030-01-01", **LEAK_ONLY
    )
    assert list(found) == ["d1", "d4", "d3", "d0", "d2"]
    assert [record["repair"] for record in found.values()] == [True] * 3 + [False] * 2
    assert assessment.next_inspection == (
        pytest.approx(leak_year(3), abs=0.01),
        "when defect d0 crosses the target",
    )
    # (8 - 3.719 x 0.7803 - 4.5) / 0.4 = 1.495 years, or 546 days.
    assert found["d3"]["repair_date"] == "2031-07-01"
    year, each = line_records(assessment)[6], leak_pf(depths, 6)
    assert year["repairs_due"] == 4
    assert year["pf_low"] == pytest.approx(each.max(), rel=0.01)
    assert year["pf_high"] == pytest.approx(1 - np.prod(1 - each), rel=0.01)
    assert year["repaired_pf_high"] == pytest.approx(each[0] + each[2], rel=0.01)


def test_a_line_that_does_not_corrode_is_inspected_at_the_longest_interval(run):
    assessment, found = run([2], depth_rate_mm_per_year=0, longest_interval_years=7, **LEAK_ONLY)
    assert (found["d0"]["target_year"], found["d0"]["repair"]) == (None, False)
    assert assessment.next_inspection[0] == 7


def test_repairing_every_defect_does_not_stop_those_too_shallow_to_be_listed(run):
    assessment, found = run([7], reporting_threshold="20 %", **LEAK_ONLY)
    assert found["d0"]["repair"]
    assert assessment.next_inspection[0] == pytest.approx(leak_year(2), abs=0.01)


def test_a_pipe_that_misses_the_target_when_intact_is_told_apart(run):
    """Intact, it holds 16.95 MPa times N(1.05, 0.10): 1e-4 needs about 11.5 MPa at the peak."""
    rows = [{"defect_depth_mm": 7, "maop_mpa": maop} for maop in (9.5, 11.5)]
    assessment, _ = run(rows, years=1)
    assert assessment.over_target_when_intact.tolist() == [False, True]
    assert "at 1 of the defects it would miss it even if intact" in summary(assessment)[2]


@pytest.mark.parametrize(
    ("model", "add_tolerance", "kgf_cm2", "erf"),
    [("dnv_rp_f101", False, 215.21, 1.076), ("b31g", True, 201.39, 1.129)],
)
def test_the_isolated_defects_erf_calls_for_repair_at_once(run, model, add_tolerance, kgf_cm2, erf):
    """Tables 5.4 and 5.8 of the chapter."""
    pipe = {"diameter_mm": "22 in", "thickness_mm": "0.625 in", "defect_depth_mm": "55 %"}
    pipe |= {"yield_strength_mpa": "60 ksi", "tensile_strength_mpa": "75 ksi"}
    options = {"burst_model": model, "add_tolerance": add_tolerance, "target_probability": 0.1}
    (record,) = run([pipe], maop_mpa="150 kgf/cm2", **options)[1].values()
    assert record["burst_pressure_mpa"] / 0.0980665 == pytest.approx(kgf_cm2, rel=1e-3)
    assert record["erf"] == pytest.approx(erf, rel=1e-3)
    assert record["repair_year"] == 0 < record["target_year"]


def test_burst_or_leak_against_openturns_sampling(run):
    """The documented variables and DNV's formula, written out again."""
    _, found = run([4], maop_mpa=9.5, length_rate_mm_per_year=3, years=8)
    ot.RandomGenerator.SetSeed(0)
    marginals = [
        ot.Normal(10, 0.3),
        ot.Normal(4, DEVIATION),
        ot.Normal(200, 15 * DEVIATION),
        ot.Normal(500, 15),
        ot.Normal(1.05, 0.1),
        ot.LogNormalMuSigma(0.4, 0.12).getDistribution(),
        ot.GumbelMuSigma(9.975, 0.03 * 9.975).getDistribution(),
    ]
    sample = np.array(ot.JointDistribution(marginals).getSample(600_000)).T
    wall, depth, length, tensile, bias, rate, pressure = sample
    for year in (0, 2, 5, 8):
        lost = np.minimum((depth + rate * year) / wall, 1)
        bulging = np.sqrt(1 + 0.31 * (length + 3 * year) ** 2 / (600 * wall))
        strength = bias * 2 * wall * tensile / (600 - wall) * (1 - lost) / (1 - lost / bulging)
        sampled = np.mean((strength < pressure) | (lost > 0.8))
        assert found["d0"]["pf_by_year"][year] == pytest.approx(sampled, rel=0.15)


@pytest.mark.parametrize("load", ["burst", "collapse"])
def test_a_row_agrees_with_its_reliability_case_under_the_published_bias(run, load):
    pipe = {"diameter_mm": 320, "thickness_mm": 16, "ovality": 0.01}
    peak = {"distribution": "gumbel", "mean": 1.05 * 24, "cov": 0.03}
    yearly = {"internal_pressure_mpa": peak, "yearly_pressure": True}
    model, setting, loads = {
        "burst": ("dnv_rp_f101", {"maop_mpa": 24}, yearly),
        "collapse": ("calibrated", {"water_depth_m": 1700}, {"water_depth_m": 1700}),
    }[load]
    _, found = run([pipe | {"defect_depth_mm": 4}], bias_model=None, years=15, **setting)
    scattered = {"thickness_mm": 16, "yield_strength_mpa": 400, "tensile_strength_mpa": 500}
    sizes = {"depth": (4, "10 %"), "length": (200, 15), "width": (50, 15)}
    pipe |= {name: {"mean": mean, "cov": 0.03} for name, mean in scattered.items()}
    pipe |= {f"defect_{s}_mm": {"measured": m, "tolerance": t} for s, (m, t) in sizes.items()}
    rate = {"distribution": "lognormal", "mean": 0.4, "cov": 0.3}
    case = {"format_version": 1, "pipe": pipe, "loads": loads, "models": [model], "leak": {}}
    case |= {"growth": {"depth": {"rate_mm_per_year": rate}}, "methods": []}
    case |= {"year_range": {"first": 0, "last": 15}, "target": {"probability": 1e-4}}
    # The default leaves a sampling error of 2.5 %, which in sixteen years would use up the bound.
    case |= {"importance_samples": 50_000 if load == "burst" else 15_000}
    (either,) = [curve for curve in analyse(load_case(case)).curves if curve.mode == "any"]
    assert found["d0"]["pf_by_year"] == pytest.approx(either.best.pf, rel=0.07)
    assert found["d0"]["target_year"] == pytest.approx(either.target_year, abs=0.05)


def test_collapse_in_the_thesis_case(run):
    """Table 20 of Oliveira (2017), year 11. Internal pressure offsets the water one for one."""
    pipe = {"diameter_mm": 304.8, "thickness_mm": 19.6, "yield_strength_mpa": 310, "ovality": 0.005}
    pipe |= {"youngs_modulus_mpa": 178_000, "defect_depth_mm": 5.8}
    pipe |= {"defect_length_mm": 730, "defect_width_mm": 20}
    common = {"collapse_model": "netto", "years": 1}
    empty = run([pipe], water_depth_m=2700, **common)[1]["d0"]
    full = run([pipe], external_pressure_mpa=32.14, least_internal_pressure_mpa=5, **common)[1][
        "d0"
    ]
    assert empty["collapse_pressure_mpa"] == pytest.approx(32.86, abs=0.04)
    assert 1e-4 < empty["collapse_pf_now"] < 0.2
    assert full["collapse_pf_now"] == pytest.approx(empty["collapse_pf_now"], rel=0.05)


def test_a_defects_answer_does_not_depend_on_the_rest_of_the_list(run, monkeypatch):
    depths = np.linspace(1, 9.5, 150).round(2)
    alone = run(depths[60:61], maop_mpa=9, years=6)[1]["d0"]
    monkeypatch.setattr(history, "_DEFECTS_AT_ONCE", 140)
    among = run(depths[::-1], maop_mpa=9, years=6)[1]
    assert among["d89"]["pf_by_year"] == pytest.approx(alone["pf_by_year"], rel=1e-6)
    assert among["d149"]["defect_depth_mm"] == 1
    assert among["d149"]["rank"] == 150


def test_each_row_keeps_its_own_wall_and_maop(run):
    rows = [{"maop_mpa": 5}, {"maop_mpa": 10, "thickness_mm": 12}, {}]
    assessment, found = run([row | {"defect_depth_mm": 0.1} for row in rows], years=1)
    for name, maop, wall in (("d0", 5, 10), ("d1", 10, 12)):
        intact = 0.72 * 0.9 * 2 * wall * 500 / (600 - wall)
        assert found[name]["erf"] == pytest.approx(maop / intact, rel=0.01)
    assert [(each.id, each.column) for each in assessment.line.problems] == [("d2", "maop_mpa")]


@pytest.mark.parametrize(
    ("other", "interacts"),
    [
        # The limits are 2 sqrt(6000) = 155 mm along and 243 mm, or 46.5 degrees, around.
        ({"distance_m": 10.35}, True),
        ({"distance_m": 10.36}, False),
        ({"distance_m": 9.5, "defect_length_mm": 400}, True),
        ({"clock_position_deg": 310}, True),
        ({"clock_position_deg": 62}, False),
        ({"clock_position_deg": None}, True),
        ({"clock_position_deg": 180, "defect_width_mm": None}, True),
        ({"distance_m": None}, False),
    ],
)
def test_neighbours_by_the_stated_rule(run, other, interacts):
    first = {"defect_depth_mm": 2, "distance_m": 10, "clock_position_deg": 5}
    _, found = run([first, first | other], maop_mpa=5, years=1)
    assert found["d0"]["interacts_with"] == (["d1"] if interacts else [])
    assert found["d1"]["interacts_with"] == (["d0"] if interacts else [])


@pytest.mark.parametrize(
    ("defect", "settings", "words"),
    [
        ({}, {"maop_mpa": 1000}, "maop_mpa: 1000 MPa is unusual"),
        ({}, {"maop_mpa": 12}, "ERF over 1 even without their metal loss"),
        ({}, {"depth_tolerance": "0.1 %"}, "0.10% of the wall is unusual"),
        ({}, {"depth_rate_mm_per_year": 12}, "12 is unusually fast"),
        ({}, {}, "an assumed 0.4 mm a year"),
        ({}, {}, "irregular real corrosion"),
        (
            {},
            {"age_years": 9, "depth_rate_mm_per_year": 0.5},
            "no effect on this assessment: age_years",
        ),
        ({}, {"safety_class": "high", "target_probability": 1e-4}, "the stricter 1e-05"),
        ({"maop_mpa": 7}, {}, "replaces the list's own, which is up to 7 MPa"),
        ({"tensile_strength_mpa": None}, {}, "burst is by modified_b31g"),
        ({"defect_width_mm": None}, {"water_depth_m": 50}, "collapse is by dnv_st_f101"),
        ({"defect_width_mm": None}, {"water_depth_m": 50}, "default used: ovality = 0.01"),
        ({"defect_depth_mm": 9}, {}, "outside the range of dnv_rp_f101: 1"),
    ],
)
def test_assumptions_and_implausible_inputs_are_told(run, defect, settings, words):
    assessment, _ = run([{"defect_depth_mm": 3} | defect], **{"maop_mpa": 5, "years": 1} | settings)
    assert words in "\n".join(each.text for each in cautions(assessment))


def test_the_summary_does_not_hide_a_crack(run):
    events = [("Corrosion", 2), ("Crack", None), ("Girth weld anomaly", 7), ("Valve", None)]
    rows = [{"feature_type": event, "defect_depth_mm": depth} for event, depth in events]
    assessment, _ = run(rows, **LEAK_ONLY)
    assert summary(assessment)[-1].endswith("NOT assessed, which may be worse than any here: 2.")
