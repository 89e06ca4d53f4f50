"""`support` and `nearby_tests`, against counts made by hand from the tables of the record."""

import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.bias_model.tested_pipes import LaboratoryPipes
from pipebias.calibration.build import _tested_pipes
from pipebias.calibration.columns import LOAD_COLUMNS, specimen_cells
from pipebias.calibration.evidence import SolveTables
from pipebias.checking import check_rows
from pipebias.resources import PROJECT, PUBLISHED
from pipemodel import DepthMap, Pipe, PipeArrays
from pipemodel.failure_modes import COLLAPSE
from pipemodel.tables import Row
from semiempirical import get_formula

RECORD = SolveTables.read(PUBLISHED, "collapse")
# TP7-25D at four times its size. Of the other tests, none has its D/t, depth and length.
SPECIMEN = Pipe(
    diameter_mm=293.2, thickness_mm=19.8, yield_strength_mpa=318, tensile_strength_mpa=450,
    ovality=0.004, defect_depth_mm=5.88, defect_length_mm=1756, defect_width_mm=89,
    ovality_angle_deg=0,
)  # fmt: skip
FLAGS = (
    "--diameter-mm", 293.2, "--thickness-mm", 19.8, "--yield-strength-mpa", 318, "--ovality",
    "0.4%", "--defect-depth-mm", 5.88, "--defect-length-mm", 1756, "--defect-width-mm", 89,
    "--load", "collapse",
)  # fmt: skip
POSITION = ("--defect-side", "external", "--ovality-angle-deg", 0)
NO_RECTANGLE = {"defect_depth_mm": 0, "defect_length_mm": None, "defect_width_mm": None}
TESTED, SOLVED, EXTRAPOLATED = ("tested", 1), ("solved", 0), ("extrapolated", 0)


def model_of(collapse, burst=None):
    content = copy.deepcopy(dict(load_bias_model().content))
    tests = {"collapse": _tested_pipes(collapse), "burst": _tested_pipes(burst) if burst else []}
    return BiasModel(content | {"tested_pipes": tests})


@cache
def recorded():
    return model_of(RECORD)


def only(*pipes, load="collapse", **cells):
    """A record of these pipes alone."""
    template = RECORD.tests(ratios=False).iloc[0].to_dict()
    rows = [
        {
            key: specimen_cells(pipe).get(key, template.get(key))
            for key in (*template, *LOAD_COLUMNS)
        }
        | {"id": str(number)}
        | cells
        for number, pipe in enumerate(pipes)
    ]
    return replace(RECORD, load=load, laboratory=pd.DataFrame(rows))


def record_of(pipe, formula="netto", model=None, defaults=()):
    model = model or recorded()
    row = replace(Row("A", 1, "A", pipe), defaults=dict.fromkeys(defaults))
    formula = model.formula(formula) if isinstance(formula, str) else formula
    return check_rows([row], [formula], model).records[0][0]


def support(*arguments, **options):
    record = record_of(*arguments, **options)
    return record["support"], record["nearby_tests"]


@pytest.mark.parametrize("formula", ["calibrated", "netto", "dnv_st_f101"])
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, TESTED),
        ({"ovality_angle_deg": 170}, TESTED),
        # TP7-26D is a third as long.
        ({"defect_length_mm": 1000}, ("tested", 2)),
        ({"defect_depth_mm": 9}, SOLVED),
        ({"defect_width_mm": 140}, SOLVED),
        ({"defect_length_mm": 200}, SOLVED),
        ({"defect_side": "internal"}, SOLVED),
        ({"ovality_angle_deg": 45}, SOLVED),
        ({"ovality": 0.012}, SOLVED),
        ({"yield_strength_mpa": 550, "tensile_strength_mpa": 620}, SOLVED),
        ({"thickness_mm": 8, "defect_depth_mm": 2.4}, SOLVED),
        ({"thickness_mm": 4, "defect_depth_mm": 1.2}, EXTRAPOLATED),
        ({"defect_depth_mm": 17}, EXTRAPOLATED),
        ({"defect_length_mm": 9000}, EXTRAPOLATED),
        ({"ovality": 0.05}, EXTRAPOLATED),
        # TP7-22I, and none of the corroded pipes.
        (NO_RECTANGLE, TESTED),
        # TP7-24D is 0.16 deep, and the intact pipe tells nothing of a defect.
        ({"defect_depth_mm": 0.5}, SOLVED),
    ],
)
def test_the_neighbours_of_a_specimen(formula, changes, expected):
    assert support(replace(SPECIMEN, **changes), formula) == expected


def test_each_trusted_specimen_is_stored_once_and_is_near_itself(cli, tmp_path):
    save_bias_model(path := tmp_path / "model.json", recorded().content)
    tests = recorded().content["tested_pipes"]["collapse"]
    assert len(tests) == 9 + 26 and not {"TP8-31D", "T13-09"} & {each["id"] for each in tests}
    table = PROJECT / "experiments/oliveira2017_specimens.csv"
    records = cli("check", table, "--model", "netto", "--bias-model", path, "--json").records
    assert {each["support"] for each in records if each["id"] != "TP8-31D"} == {"tested"}


def test_an_unknown_value_never_earns_a_test():
    cases = {
        "side": record_of(SPECIMEN, defaults=["defect_side"]),
        "angle to the ovality": record_of(
            replace(SPECIMEN, ovality_angle_deg=None), defaults=["defect_axis"]
        ),
        "width": record_of(replace(SPECIMEN, defect_width_mm=None), "calibrated"),
    }
    for name, record in cases.items():
        assert (record["support"], record["nearby_tests"]) == SOLVED
        assert record["support_reasons"] == [
            f"tests lie near in all else, but none counts without the {name}"
        ]
    intact = replace(SPECIMEN, **NO_RECTANGLE, ovality_angle_deg=None)
    assert support(intact, defaults=["defect_side", "defect_axis"]) == TESTED


def test_a_ratio_supports_a_defect_but_no_intact_pipe():
    intact = replace(SPECIMEN, **NO_RECTANGLE)
    model = model_of(only(SPECIMEN, intact, is_ratio=True))
    assert (support(SPECIMEN, model=model), support(intact, model=model)) == (TESTED, SOLVED)


@pytest.mark.parametrize(
    "cells", [{"outcome": "stopped"}, {"flag_reason": "it leaked"}, {"shape": "depth_map"}]
)
def test_some_tests_do_not_count(cells):
    assert support(SPECIMEN, model=model_of(only(SPECIMEN, **cells))) == SOLVED


def test_burst_is_tested_only_by_burst_tests_of_the_record():
    cited = record_of(SPECIMEN, "b31g")
    assert (cited["support"], cited["nearby_tests"]) == SOLVED
    assert "summaries" in cited["support_reasons"][0]
    model = model_of(RECORD, only(SPECIMEN, SPECIMEN, load="burst"))
    blind = replace(SPECIMEN, ovality=None, ovality_angle_deg=None)
    assert support(blind, "b31g", model) == ("tested", 2)


def test_irregular_loss_is_never_tested():
    bare = replace(SPECIMEN, **NO_RECTANGLE)
    model = model_of(RECORD, only(SPECIMEN, load="burst"))
    single = replace(bare, defects=[(0, 0, 5.88, 1756, 89)])
    pair = replace(bare, defects=[(-439, 0, 5.88, 878, 89), (439, 0, 4, 878, 89)])
    scan = replace(bare, depth_map=DepthMap((0, 800, 1756), (0, 89), ((5, 5), (5.88, 4), (5, 5))))
    assert support(single, model=model) == support(single, "effective_area", model) == TESTED
    halves = replace(bare, defects=[(-439, 0, 5.88, 878, 89), (439, 0, 5.88, 878, 89)])
    assert support(halves, model=model) == support(halves, "b31g", model) == TESTED
    for pipe in (pair, scan):
        assert support(pipe, model=model) == support(pipe, "b31g", model) == SOLVED
        assert support(pipe, "effective_area", model) == EXTRAPOLATED


def test_a_test_counts_only_under_like_loads_that_the_formula_applies():
    # The plastic moment is 471 kN m.
    bent = replace(SPECIMEN, bending_moment_knm=150, bending_angle_deg=0)
    model = model_of(only(bent))
    counts = {
        bent: 1,
        replace(bent, bending_moment_knm=190, bending_angle_deg=350): 1,
        replace(bent, bending_moment_knm=-150, bending_angle_deg=180): 1,
        replace(bent, bending_moment_knm=-150): 0,
        replace(bent, bending_moment_knm=210): 0,
        replace(bent, bending_angle_deg=None): 0,
        replace(bent, axial_stress_mpa=10): 0,
        replace(bent, end_condition="open"): 0,
        SPECIMEN: 0,
    }
    tests = LaboratoryPipes.read(COLLAPSE, model.content["tested_pipes"]["collapse"])
    assert tests.near(PipeArrays.from_pipes(list(counts))).certain.tolist() == list(counts.values())
    assert support(bent, "timoshenko", model)[1] == support(bent)[1] == 0


def test_a_formula_with_no_bias_has_no_support():
    record = record_of(SPECIMEN, replace(get_formula("b31g"), equation=lambda p: p.thickness_mm))
    keys = "support", "nearby_tests", "factor_5_percent", "factor_1e_4"
    assert [record[key] for key in keys] == [None] * 4


@pytest.mark.parametrize(("version", "formula"), [(1, "netto"), (2, "dnv_st_f101")])
def test_an_older_model_does_not_guess_where_its_tests_lie(version, formula, root):
    model = load_bias_model(root / f"tests/formats/bias_model_v{version}.json")
    record = record_of(SPECIMEN, formula, model)
    assert (record["support"], record["nearby_tests"]) == ("solved", None)
    assert "does not say where its tests lie" in record["support_reasons"][0]
    deep = replace(SPECIMEN, defect_depth_mm=18)
    assert support(deep, formula, model) == ("extrapolated", None)


def test_the_terminal_gives_the_support_and_the_factors_of_the_json(cli, tmp_path):
    save_bias_model(tmp_path / "model.json", recorded().content)
    check = "check", *FLAGS, *POSITION, "--model", "netto", "--bias-model", "model.json"
    (record,) = cli(*check, "--json").records
    shown = dict(zip(*(line.split() for line in cli(*check).out.splitlines()[1:3]), strict=True))
    assert (shown["support"], shown["tests"]) == ("tested", "1")
    factors = np.array([record["factor_5_percent"], record["factor_1e_4"]])
    assert [float(shown["5%"]), float(shown["1e-4"])] == pytest.approx(factors, abs=5e-4)
    assert record["lower_bound_mpa"] == pytest.approx(record["pressure_mpa"] * factors[0])
