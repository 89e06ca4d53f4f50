"""Ratings under held loads: clusters, bounds of zero, and loads that a bias was not fitted to."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pipebias import Pipe, PipeArrays, load_bias_model
from semiempirical import get_formula

PIPE = ("--diameter-mm", 406.4, "--thickness-mm", 14.3, "--tensile-strength-mpa", 535)
PIT = ("--defect-depth-mm", "35%", "--defect-length-mm", 150, "--defect-width-mm", 120)
DNV = ("--model", "dnv_rp_f101", "--json")
PART_A = ("--safety-class", "medium", "--depth-tolerance", "10%")
# Along, around, depth, length and width, in mm.
GROOVE, LONG_PIT = (0, 0, 7, 40, 900), (3000, 0, 7, 150, 30)
STRIPS = [(0, around, 7, 40, 300) for around in (-300, 0, 300)]
SHALLOW_NEIGHBOUR = (380, 0, 2, 700, 30)


def checked(cli, defects, stress, *options):
    header = "axial_mm,circumferential_mm,defect_depth_mm,defect_length_mm,defect_width_mm"
    Path("defects.csv").write_text("\n".join([header, *(str(d)[1:-1] for d in defects)]))
    loads = ("--yield-strength-mpa", 450, "--axial-stress-mpa", stress, "--maop", 10)
    return cli("check", *PIPE, *loads, "--defects", "defects.csv", *DNV, *options).records[0]


def test_part_a_rates_the_defect_that_is_weakest_by_its_own_h1(cli):
    alone, other, both = (
        checked(cli, defects, -255, *PART_A)
        for defects in ([GROOVE], [LONG_PIT], [GROOVE, LONG_PIT])
    )
    assert both["safe_pressure_mpa"] == pytest.approx(other["safe_pressure_mpa"])
    assert both["needs_repair"] and not alone["needs_repair"]


@pytest.mark.parametrize(("stress", "options"), [(-320, ()), (-255, PART_A)])
def test_a_long_neighbour_does_not_hide_a_compressed_groove(cli, stress, options):
    alone = checked(cli, STRIPS, stress, *options)
    more = checked(cli, [*STRIPS, SHALLOW_NEIGHBOUR], stress, *options)
    for key in ("pressure_mpa", "safe_pressure_mpa"):
        assert more[key] <= alone[key] * (1 + 1e-9)


def test_a_slight_load_leaves_a_clusters_rating_as_it_is(cli):
    defects = [*STRIPS, SHALLOW_NEIGHBOUR]
    free, slight = (checked(cli, defects, stress, *PART_A) for stress in (0, -0.01))
    for key in ("pressure_mpa", "safe_pressure_mpa"):
        assert slight[key] == pytest.approx(free[key])


def assessed(cli, defects, stress, *options):
    lines = ["id,distance_m,clock_position_deg,defect_depth_mm,defect_length_mm,defect_width_mm"]
    for number, (along, around, *sizes) in enumerate(defects):
        place = 10 + (along - sizes[1] / 2) / 1000, 180 + math.degrees(2 * around / 406.4)
        lines.append(",".join(map(str, (f"d{number}", *place, *sizes))))
    Path("list.csv").write_text("\n".join(lines))
    loads = ("--yield-strength-mpa", 450, "--axial-stress-mpa", stress, "--defect-side", "external")
    return cli("assess", "list.csv", *PIPE, *loads, "--maop", 10, "--years", 1, *options)


def test_nor_does_it_in_a_list(cli):
    alone, more = (
        {each["id"]: each for each in assessed(cli, defects, -320, "--json").records}["d1"]
        for defects in (STRIPS, [*STRIPS, SHALLOW_NEIGHBOUR])
    )
    assert more["erf"] >= alone["erf"] * (1 - 1e-9) > 1


def test_a_list_warns_that_the_probability_may_miss_that_groove(cli):
    def warns(defects, stress):
        return "a short, wide part may" in " ".join(assessed(cli, defects, stress).err.split())

    assert warns([*STRIPS, SHALLOW_NEIGHBOUR], -280)
    assert not warns([*STRIPS, SHALLOW_NEIGHBOUR], 0) and not warns(STRIPS, -280)


def test_a_crushed_defect_is_not_just_said_to_be_through_the_wall(cli):
    assert "or failed by held loads" in " ".join(assessed(cli, [GROOVE], -440).out.split())


def test_a_bound_of_zero_is_explained_and_names_a_missing_yield_strength(cli):
    def record(*options):
        return cli("check", *PIPE, *PIT, *DNV, *options).records[0]

    lacking = record("--axial-stress-mpa", -290)
    assert lacking["lower_bound_mpa"] == lacking["factor_1e_4"] == 0
    assert "give the yield strength" in lacking["assumptions"][-1]
    assert not any("a part of this loss" in each for each in lacking["assumptions"])
    assert lacking["support"] == "extrapolated"
    assert lacking["extrapolations"][0].startswith("axial stress/yield = -1.1 is under -0.6")
    given = record("--axial-stress-mpa", -260, "--yield-strength-mpa", 450)
    assert given["lower_bound_mpa"] > 0 and given["support"] == "solved"
    torn = record("--axial-stress-mpa", 520, "--yield-strength-mpa", 450)
    assert torn["assumptions"][-1].endswith("alone fail the pipe with a chance of over 5 %")


BENT = Pipe(
    diameter_mm=300, thickness_mm=15, yield_strength_mpa=450, tensile_strength_mpa=535,
    ovality=0.01, defect_depth_mm=5, defect_length_mm=150, defect_width_mm=40, bending_strain=0.005,
)  # fmt: skip


def test_a_formulas_own_term_stands_for_a_load_that_was_not_solved():
    bias = load_bias_model().bias("dnv_st_f101")
    spans = {key: span for key, span in bias.load_effect.spans.items() if key != "strain_ratio"}
    bias = replace(bias, load_effect=replace(bias.load_effect, spans=spans))
    pulled = replace(BENT, axial_stress_mpa=1e-3)
    bent, straight = (
        bias.formula.pressure(pipe) * bias.factor(PipeArrays.from_pipes([pipe]), np.zeros(()))
        for pipe in (pulled, replace(pulled, bending_strain=None))
    )
    critical = 0.78 * (10 / 300 - 0.01) * (535 / 450) ** 1.5
    assert bent / straight == pytest.approx(1 - (0.005 / critical) ** 0.8, rel=0.01)


def test_netto_gives_no_reason_that_belongs_to_dnvs_terms_for_loads():
    pipe = replace(BENT, tensile_strength_mpa=None, axial_stress_mpa=400)
    ignored = "the formula ignores the axial force and the bending strain"
    assert get_formula("netto").reasons(pipe) == [ignored]


@pytest.mark.parametrize("bias", ["", ", bias: {mean: 1.05, deviation: 0.1}"])
def test_reliability_warns_if_the_bias_does_not_allow_for_a_tension(cli, bias):
    Path("case.yaml").write_text(
        "format_version: 1\n"
        "pipe: {diameter_mm: 400, thickness_mm: 14, yield_strength_mpa: 450,"
        " tensile_strength_mpa: 535}\n"
        "loads: {internal_pressure_mpa: {mean: 25, cov: 5 %}, axial_stress_mpa: 250}\n"
        f"models: [{{model: dnv_rp_f101{bias}}}]\n"
        "methods: [form]\n"
    )
    told = " ".join(cli("reliability", "case.yaml").err.split())
    assert ("this bias does not allow for the axial force" in told) == bool(bias)
