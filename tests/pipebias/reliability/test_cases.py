"""Awkward cases, whose answers are known in closed form, and bad case files."""

import json

import numpy as np
import pytest
from scipy import stats

from fem import Solution
from pipebias.bias_model import BiasModel
from pipebias.reliability import analyse, load_case
from pipebias.reliability.problem.inspection import weibull_maximum_rate
from pipemodel import InputError

SAMPLED = "importance_sampling"


def simple(model="b31g", pressure=1, depth=3, length=20, bias="none", **more):
    """A 600 x 10 mm pipe, whose intact B31G pressure is 14.667 MPa."""
    pipe = {"diameter_mm": 600, "thickness_mm": 10, "yield_strength_mpa": 400}
    pipe |= {"tensile_strength_mpa": 500, "defect_depth_mm": depth, "defect_length_mm": length}
    content = {
        "format_version": 1,
        "pipe": pipe | more.pop("pipe", {}),
        "loads": {"internal_pressure_mpa": pressure},
        "models": [{"model": model, "bias": bias}] if model else [],
    }
    return analyse(load_case(content | more))


def normal(mean, deviation):
    return {"mean": mean, "deviation": deviation}


@pytest.mark.parametrize("model", ["b31g", "modified_b31g", "pcorrc"])
def test_a_depth_past_the_wall_has_failed_whatever_the_formula_says(column, model):
    result = simple(model, 0.01, normal(7, 1), bias=normal(1, 0.1), length=1)
    assert column(result, "beta") == pytest.approx([3], abs=0.03)
    assert column(result, "pf", SAMPLED) == pytest.approx([stats.norm.sf(3)], rel=0.08)


def test_a_second_design_point_is_found(column):
    """A pinhole fails by a low bias or by piercing the wall, and the two are independent."""
    result = simple("b31g", 14.667 * 0.65, normal(7, 1), length=0.01, bias=normal(1, 0.1))
    exact = stats.norm.sf([3, 3.5]).sum()
    assert column(result, "pf") == pytest.approx([exact], rel=0.02)
    assert column(result, "pf", SAMPLED) == pytest.approx([exact], rel=0.08)


def test_a_median_pipe_that_has_failed_has_a_negative_beta(column):
    overloaded = simple(pressure=14.667 * 1.2, depth=0, bias=normal(1, 0.1))
    pierced = simple(depth=normal(7, 1), growth={"depth": {"rate_mm_per_year": 1}}, years=[5])
    for result in (overloaded, pierced):
        for method in ("form", "sorm", SAMPLED, "monte_carlo"):
            assert column(result, "beta", method) == pytest.approx([-2], abs=0.04)


def test_a_jump_in_the_formula_falls_back_to_sampling(column):
    """Past z = 20, B31G drops from 11.6 to 7.3 MPa here, so at 9 MPa the length alone decides."""
    length = normal(np.sqrt(20 * 6000) - 30, 10)
    result = simple(pressure=9, depth=5, length=length, bias=normal(1, 0.03))
    assert column(result, "fallback") == [SAMPLED]
    assert column(result, "pf") == pytest.approx([stats.norm.sf(3)], rel=0.1)
    assert any("sampling's answer stands in" in notice for notice in result.notices)


def test_an_impossible_failure_gives_a_bound_and_crosses_no_target(column):
    depth = {"distribution": "uniform", "mean": 3, "deviation": 0.5}
    result = simple(depth=depth, target={"probability": 1e-6})
    assert {record["bound"] for record in result.records()} == {"upper"}
    assert all(record["pf"] > 0 for record in result.records())
    assert result.curves[0].target_year is None


@pytest.mark.parametrize("depth_ratio", [0.2, 0.4, 0.6])
def test_nettos_kinks(run, column, depth_ratio):
    result = run(
        "oliveira",
        pipe__defect_depth_mm=normal(19.6 * depth_ratio - 0.4, 0.3),
        pipe__defect_width_mm=normal(np.interp(depth_ratio, [0.2, 0.4, 0.6], [92, 46, 22]), 6),
        pipe__ovality=normal(0.0049, 0.0005),
        models=[{"model": "netto", "bias": normal(1.01, 0.08)}],
        loads__external_pressure_mpa=31 - 18 * depth_ratio,
        year_range=None,
        samples=300_000,
    )
    assert column(result, "fallback") == [None]
    plain = column(result, "pf", "monte_carlo")
    assert column(result, "pf", SAMPLED) == pytest.approx(plain, rel=0.08)
    assert column(result, "beta") == pytest.approx(stats.norm.isf(plain), abs=0.2)


@pytest.mark.parametrize(
    ("growth", "mean", "deviation"),
    [
        ({"rate_mm_per_year": normal("4 mil/yr", "1 mil/yr")}, 4.508, np.hypot(0.3, 0.127)),
        ({"rate_mm_per_year": "4 mpy"}, 4.508, 0.3),
        ({"since_year": 0}, 6, 0.45),
        # 4 + (4 - 2) x 5/5, in which the later reading counts twice.
        ({"earlier": {"year": 5, "size_mm": normal(2, 0.4)}}, 6, np.hypot(0.6, 0.4)),
    ],
)
def test_growth_against_the_normal_law(column, growth, mean, deviation):
    more = {"growth": {"depth": growth}, "inspection_year": 10, "years": [15], "leak": None}
    result = simple(None, depth=normal(4, 0.3), **more)
    assert column(result, "beta") == pytest.approx([(8 - mean) / deviation], abs=1e-3)


def test_a_tool_that_reads_low(column):
    depth = {
        "measured": "40 %",
        "tolerance": "10 %",
        "confidence": 0.9,
        "systematic_error": "-0.5 mm",
    }
    assert column(simple(None, depth=depth, leak={}), "beta") == pytest.approx([3.5 * 1.644854])


def test_unstated_choices_and_unusual_values_are_named():
    depth, steel = {"measured": 3, "tolerance": 1}, {"yield_strength_mpa": 52}
    said = "\n".join(simple(depth=depth, pipe=steel, leak={}, repair={"maop_mpa": 1}).notices)
    assert "pipe.defect_depth_mm.confidence = 0.8" in said
    assert "leak.depth_ratio = 0.8" in said
    assert "repair.design_factor = 0.72" in said
    assert "yield_strength_mpa: 52 MPa is unusual" in said


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"pipe__defect_depth_mm": 0.3},
            "only 2.4% of the wall; for a share of the wall, write 30 %",
        ),
        ({"pipe__defect_depth_mm__tolerance": "0.1 mm"}, "0.79% of the wall is unusual"),
        ({"pipe__thickness_mm__cov": 1}, "thickness_mm: a COV of 100% is unusual"),
        ({"growth__depth": {"rate_mm_per_year": 12}}, "12 is unusually fast"),
        ({"loads__internal_pressure_mpa": 105}, "internal_pressure_mpa: 105 MPa is unusual"),
        ({"repair__maop_mpa": 100}, "repair.maop_mpa: 100 MPa is unusual"),
        ({"models": [{"model": "b31g", "bias": 101}]}, "bias of b31g: 101 is unusual"),
        ({"models": ["netto"], "pipe__ovality": 0.01, "loads__water_depth_m": 900}, "10.5 MPa in"),
        ({"loads__external_pressure_mpa": 3}, "burst is resisted by 3 MPa outside"),
    ],
)
def test_a_likely_slip_is_questioned(edited, changes, words):
    assert words in "\n".join(load_case(edited("burst", **changes)).notices)
    assert words not in "\n".join(load_case(edited("burst")).notices)


@pytest.mark.parametrize(("example", "told"), [("burst", True), ("collapse", False)])
def test_burst_is_said_to_be_conservative_on_irregular_defects(edited, example, told):
    assert any("about 1.3 times" in each for each in load_case(edited(example)).notices) == told


def test_a_version_saved_as_text_is_read(edited):
    assert load_case(edited("burst", format_version="1")).file.format_version == 1


@pytest.mark.parametrize(("depth", "warned"), [(7, True), (3, False)])
def test_an_annual_target_does_not_hide_a_weak_pipe_that_does_not_corrode(depth, warned):
    target = {"probability": 1e-3, "basis": "annual"}
    summary = simple(None, depth=normal(depth, 1), leak={}, years=[0, 1], target=target).summary()
    assert ("first year is OVER the target" in summary) == warned


def test_the_weibull_maximum_rate_recovers_known_quantiles():
    levels = (np.arange(2000) + 0.5) / 2000
    earlier, later = (stats.weibull_min.ppf(levels, 2, scale=scale) for scale in (1, 1.5))
    exact = 0.5 * np.sqrt(-np.log(0.01)) / 5
    assert weibull_maximum_rate(earlier, later, 5, 0.99) == pytest.approx(exact, rel=2e-3)


@pytest.mark.parametrize("rate", [0.4, 0.01])
def test_annual_probability_and_crossing_year(column, rate):
    target = stats.norm.sf(4 - 2.5 * rate)
    result = simple(
        None,
        depth=normal(4, 1),
        leak={},
        growth={"depth": {"rate_mm_per_year": rate}},
        years=[0, 1, 2, 3],
        target={"probability": target},
        importance_samples=100_000,
    )
    pf = stats.norm.sf(4 - rate * np.arange(4))
    exact = np.diff(pf) / (1 - pf[:-1])
    assert column(result, "annual_pf")[1:] == pytest.approx(exact, rel=1e-3)
    assert column(result, "annual_pf", SAMPLED)[1:] == pytest.approx(exact, rel=0.15)
    assert result.curves[0].target_year == pytest.approx(2.5, abs=0.005 / rate)


def test_an_annual_target_is_crossed_where_the_yearly_rise_meets_it():
    pf = stats.norm.sf(4 - 0.4 * np.arange(4))
    result = simple(
        None,
        depth=normal(4, 1),
        leak={},
        growth={"depth": {"rate_mm_per_year": 0.4}},
        year_range={"first": 0, "last": 6},
        target={"probability": (pf[3] - pf[2]) / (1 - pf[2]), "basis": "annual"},
    )
    assert result.curves[0].target_year == pytest.approx(3, abs=0.05)


def test_the_safety_factor_against_the_lognormal_closed_form(column):
    load, bias = ({"distribution": "lognormal", "mean": m, "cov": 0.1} for m in (5, 1.05))
    result = simple(pressure=load, bias=bias, target={"probability": 1e-5})
    exact = np.exp(stats.norm.isf(1e-5) * np.sqrt(2 * np.log1p(0.01))) / 1.05
    assert column(result, "safety_factor") == pytest.approx([exact], rel=0.005)


def test_no_safety_factor_mends_a_pierced_wall(column):
    result = simple(depth=normal(8, 1), bias=normal(1, 0.1), target={"probability": 1e-4})
    assert column(result, "safety_factor") == [None]


def test_a_profile_follows_the_sampled_depth(column):
    common = {"pressure": 9, "depth": normal(4, 0.5), "length": normal(300, 20)}
    flat = simple("effective_area", pipe={"depth_profile": [[0, 1], [50, 1]]}, **common)
    rectangle = {"model": "modified_b31g", "options": {"area_factor": 1}, "bias": "none"}
    assert column(flat, "beta") == pytest.approx(
        column(simple(models=[rectangle], **common), "beta")
    )


@pytest.mark.parametrize(("model", "words"), [("dnv_rp_f101", "N(1.05"), ("rpa", "NOT counted")])
def test_a_model_with_no_fitted_bias_says_so(monkeypatch, model, words):
    monkeypatch.setattr(BiasModel, "bias", lambda self, name: None)
    result = simple(model, depth=normal(4, 1), bias="fitted")
    assert any("no fitted bias" in notice and words in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pipe__thicknes_mm": 1}, "pipe.thicknes_mm: unknown key; did you mean 'thickness_mm'"),
        ({"pipe__thickness_mm": {"mean": 10, "cv": 0.1}}, "did you mean 'cov'"),
        ({"pipe__thickness_mm": {"mean": 10, "cov": 5}}, "thickness_mm.cov: should be less"),
        ({"pipe__thickness_mm": {"mean": 10, "distribution": "gumbel"}}, "one of `deviation`"),
        ({"pipe__thickness_mm": "10 MPa"}, "pipe.thickness_mm: .* no unit of length"),
        ({"pipe__thickness_mm": True}, "expected a number"),
        ({"pipe__thickness_mm": normal(10, -1)}, "negative"),
        ({"pipe__defect_depth_mm": 11}, "pipe.defect_depth_mm: .* as deep as the wall"),
        ({"pipe__defect_depth_mm": None}, "defect_depth_mm: is required"),
        ({"pipe__defect_length_mm": None, "growth__length": None}, "needs pipe.defect_length_mm"),
        ({"models": ["modified_b31"]}, "did you mean 'modified_b31g'"),
        ({"models": ["netto"]}, "needs loads.external_pressure_mpa"),
        ({"models": ["b31g", "b31g"]}, "another `name`"),
        (
            {"models": [{"model": "modified_b31g", "options": {"area_factor": 1}}]},
            "default options",
        ),
        ({"growth__depth": {"rate_mm_per_year": "1 mm/month"}}, "not a length a year"),
        ({"growth__depth": {"since_year": 10}}, "not before inspection_year"),
        ({"target__basis": "annual"}, "at most one year apart"),
        ({"years": [5]}, "from inspection_year"),
        ({"format_version": 2, "novelty": 1}, "reads version 1, not 2"),
        ({"correlations": [{"between": ["diameter_mm", "thickness"], "coefficient": 0.5}]}, "_mm'"),
    ],
)
def test_a_bad_case_names_its_key_and_cause(edited, changes, message):
    with pytest.raises(InputError, match=message):
        load_case(edited("ahammed", **changes))


def test_the_command_prints_a_table_and_draws(cli, examples, tmp_path):
    done = cli("reliability", examples / "ahammed.yaml", "--plot", tmp_path / "pf.png")
    assert done.status == 0
    assert "6.851" in done.out
    assert all(words in done.out for words in ("design point:", "with the margin:"))
    assert (tmp_path / "pf.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_checks_a_design_point_by_finite_elements(cli, edited, tmp_path):
    path = tmp_path / "case.yaml"
    models = [{"model": "netto", "bias": "none"}]
    path.write_text(json.dumps(edited("moura", models=models, pipe__defect_axis="minor")))
    done = cli("reliability", path, "--json", "--check-with-fem")
    (checked,) = [record for record in done.records if "fem" in record]
    assert checked["fem"]["status"] == "ok"
    assert 0.9 < checked["fem"]["pressure_mpa"] / checked["design_point"]["pressure_mpa"] < 1.5


def test_with_no_angle_the_design_point_is_solved_at_the_worst(cli, edited, tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(
        "fem.solve", lambda pipe, **how: asked.append(how) or Solution(status="lost")
    )
    path = tmp_path / "case.yaml"
    path.write_text(json.dumps(edited("moura", models=[{"model": "netto", "bias": "none"}])))
    done = cli("reliability", path, "--check-with-fem")
    assert asked == [{"load": "collapse", "worst_angle": True}]
    assert (done.status, "the worst is solved" in done.err) == (1, True)


def test_the_command_refuses_a_missing_file(cli, tmp_path):
    done = cli("reliability", tmp_path / "none.yaml")
    assert (done.status, done.out) == (2, "")
    assert "none.yaml: No such file" in done.err


@pytest.mark.parametrize(
    "depth", [{"measured": "45 %", "tolerance": 0.1}, {"mean": "0.1 in", "deviation": 0.01}]
)
def test_a_bare_spread_beside_another_unit_is_refused(edited, depth):
    with pytest.raises(InputError, match="needs a unit too"):
        load_case(edited("burst", pipe__defect_depth_mm=depth))
    assert load_case(edited("burst", pipe__defect_depth_mm={"mean": "3.0 mm", "deviation": 0.5}))
