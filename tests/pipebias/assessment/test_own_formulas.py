"""An assessment takes a formula by its fields, whatever it is called and wherever it comes from."""

from dataclasses import replace

import numpy as np
import pytest

from pipebias.assessment.results.cautions import cautions
from pipebias.bias_model import load_bias_model
from pipemodel.errors import InputError
from semiempirical import Formula, get_formula
from semiempirical.catalogue import using_formulas
from semiempirical.clusters import COLLAPSE_INTERACTION
from semiempirical.interaction import DNV_INTERACTION

PRESSURES = {"burst": {"maop_mpa": 7}, "collapse": {"water_depth_m": 50}}
DEFECTS = [
    {"defect_depth_mm": 4, "distance_m": 10, "clock_position_deg": 90},
    {"defect_depth_mm": 5, "distance_m": 10.23, "clock_position_deg": 90},
    # So shallow that B31G's cap holds, and so long that it is near B31G's jump.
    {"defect_depth_mm": 0.5, "distance_m": 90, "defect_length_mm": 340},
]
FORMULA_FILE = """
from semiempirical import Formula, Limit

def ligament(pipes):
    wall = pipes.thickness_mm - pipes.defect_depth_mm
    return 2 * pipes.yield_strength_mpa * wall / pipes.diameter_mm

FORMULAS = [
    Formula("my_burst", "burst", "Barlow", ("yield_strength_mpa",), ligament,
            (Limit("d/t", "over", 0.5),), modelling_factor=0.8),
    Formula("my_collapse", "collapse", "Barlow", ("yield_strength_mpa",), ligament),
]
"""


def choosing(formula):
    return {f"{formula.load}_model": formula.name, "years": 2, **PRESSURES[formula.load]}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("dnv_rp_f101", {"dnv_modelling_factor": True}),
        ("dnv_rp_f101", {"safety_class": "medium"}),
        ("b31g", {"dnv_modelling_factor": True}),
        ("netto", {}),
        ("calibrated", {}),
    ],
)
def test_a_renamed_copy_gives_the_same_answers_and_cautions(run, name, settings):
    original = load_bias_model().formula(name)
    copy = replace(original, name="copy")
    defects = [each | {"fabrication_factor": 0.9} for each in DEFECTS]
    first, expected = run(defects, bias_model=None, **choosing(original), **settings)
    with using_formulas([copy]):
        second, found = run(defects, bias_model=None, **choosing(copy), **settings)
    assert found == {key: each | {f"{copy.load}_model": "copy"} for key, each in expected.items()}
    assert [each.text.replace("copy", name) for each in cautions(second)] == [
        each.text for each in cautions(first)
    ]


def test_formulas_from_a_file_go_through_the_command(cli, write_list, tmp_path):
    (tmp_path / "mine.py").write_text(FORMULA_FILE)
    models = ("--burst-model", "my_burst", "--collapse-model", "my_collapse")
    options = ("--maop", 5, "--water-depth-m", 50, "--years", 1, "--json")
    done = cli("assess", write_list([2, 6]), "--formulas", "mine.py", *models, *options)
    deep, shallow = done.records
    barlow = 2 * 400 * 8 / 600
    assert (
        shallow["burst_pressure_mpa"] == shallow["collapse_pressure_mpa"] == pytest.approx(barlow)
    )
    assert shallow["erf"] == pytest.approx(5 / (0.72 * 0.8 * barlow))
    assert (deep["erf"], deep["repair_cause"], deep["repair_year"]) == (None, "depth", 0)
    assert "warning: my_burst has no fitted bias" in done.err


def test_a_safety_class_needs_partial_factors_and_not_a_name(run):
    plain = replace(get_formula("dnv_rp_f101"), name="plain", has_partial_factors=False)
    with using_formulas([plain]), pytest.raises(InputError, match="with plain, give target_prob"):
        run([3], safety_class="low", **choosing(plain))


@pytest.mark.parametrize(
    ("name", "rule"), [("b31g", COLLAPSE_INTERACTION), ("netto", DNV_INTERACTION)]
)
def test_a_rule_for_neighbours_that_would_not_be_applied_is_refused(run, name, rule):
    formula = replace(get_formula(name), name="mine", interaction_rule=rule)
    words = f"{formula.load}_model: mine has an interaction_rule of its own"
    with using_formulas([formula]), pytest.raises(InputError, match=words):
        run(DEFECTS, **choosing(formula))


@pytest.mark.parametrize("load", ["burst", "collapse"])
@pytest.mark.parametrize(
    "equation",
    [
        lambda pipes: np.where(pipes.depth_ratio > 0.45, np.nan, 10.0),
        lambda pipes: 4.5 - pipes.defect_depth_mm,
        lambda pipes: np.ones(7),
    ],
    ids=["nan", "negative", "shape"],
)
def test_a_formula_that_gives_no_pressure_is_named(run, load, equation):
    formula = Formula("broken", load, "none", (), equation)
    with using_formulas([formula]), pytest.raises(InputError, match=r"^broken gives"):
        run(DEFECTS, **choosing(formula))
