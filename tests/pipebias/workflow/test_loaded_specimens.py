"""Specimens that were tested under other loads than pressure, from `add` to the fits."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import load_specimens
from pipebias.bias_model import load_bias_model
from pipebias.calibration.columns import LOAD_COLUMNS, pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.predictions import bias_on_tests
from pipebias.resources import PUBLISHED
from pipebias.workflow import cache
from pipebias.workflow.tabulate import write_tables
from pipemodel.tables import read_table

FOLDER = Path("experiments")
PIPE = ["--diameter-mm=60.3", "--thickness-mm=3", "--yield-strength-mpa=330", "--ovality=0.004"]
DEFECT = ["--defect-depth-mm=0.9", "--defect-length-mm=120", "--defect-width-mm=12"]
CAMPAIGN = """\
id,Collapse pressure (bar),collapse_ratio,Axial compression (kN),Curvature (1/m),Bending angle,Ends,Residual stress (MPa)
plain,230,,0,0,,closed caps,0
pushed,230,,40,0,,closed caps,0
bent,230,,0,0.25,0,closed caps,0
turned,230,,0,0.25,180,closed caps,0
open,230,,0,0,,lateral only,0
formed,230,,0,0,,,-65
ratio,,0.8,30,0,,,0
crushed,230,,400,0,,,0
"""  # noqa: E501


@pytest.fixture
def add(cli):
    def add(text, *options):
        FOLDER.mkdir(exist_ok=True)
        Path("new.csv").write_text(text)
        return cli("add", "new.csv", "--no-solve", *PIPE, *DEFECT, *options)

    return add


def test_loads_survive_the_record_and_tell_specimens_apart(add):
    assert add(CAMPAIGN).status == 0
    pipes = {specimen.id: specimen.pipe for specimen in load_specimens(FOLDER)}
    plain = pipes["plain"]
    assert pipes["pushed"] == replace(plain, axial_force_kn=-40)
    assert pipes["turned"] == replace(plain, bending_strain=0.0075375, bending_angle_deg=180)
    assert pipes["open"] == replace(plain, end_condition="open")
    assert pipes["formed"] == replace(plain, residual_stress_mpa=-65)


def test_the_same_load_in_another_form_is_a_duplicate(add):
    add(CAMPAIGN)
    stress = -40_000 / (math.pi * 57.3 * 3)
    result = add(f"id,collapse_pressure_mpa,axial_stress_mpa\nagain,23,{stress:.1f}\n")
    assert result.status == 2
    assert "put pushed in its column same_test_as" in " ".join(result.err.split())


def test_an_unloaded_specimen_is_stored_without_columns_of_loads(add):
    add("id,source,collapse_pressure_mpa\nA,ours,23\n")
    assert {use.column for use in read_table(FOLDER / "new.csv").columns}.isdisjoint(LOAD_COLUMNS)


def test_a_load_that_is_not_read_must_be_mapped_or_ignored(add):
    text = "id,collapse_pressure_mpa,Ram force [kN]\nA,23,50\n"
    refused = add(text)
    assert (refused.status, list(FOLDER.iterdir())) == (2, [])
    assert "'Ram force [kN]' looks like a load" in refused.err
    assert add(text, "--map", "Ram force [kN]=axial_force_kn").status == 0
    assert load_specimens(FOLDER)[0].pipe.axial_force_kn == 50


def test_bending_with_no_angle_is_an_assumption(add):
    result = add("id,collapse_pressure_mpa,bending_strain\nA,23,0.2%\n")
    assert "has no bending_angle_deg" in result.err
    assert "bending_angle_deg" in load_specimens(FOLDER)[0].assumed


def test_a_load_that_an_earlier_release_kept_in_a_note_is_warned_of(tmp_path):
    (tmp_path / "old.csv").write_text(
        "id,diameter_mm,thickness_mm,yield_strength_mpa,ovality,collapse_pressure_mpa,note\n"
        "A,60.3,3,330,0.004,23,End condition: closed caps; Axial tension (kN): 0\n"
        "B,60.3,3,330,0.004,18,End condition: lateral only; Axial tension (kN): 90\n"
    )
    told = []
    load_specimens(tmp_path, notify=told.append)
    assert [each.split("'")[1] for each in told] == ["End condition", "Axial tension (kN)"]
    assert all("note of row 3" in each for each in told)


@pytest.fixture
def solved(monkeypatch):
    """Stands in for the solver, and gathers the pipes that it is given."""
    pipes = []

    def solve(pipe, mode, is_coarse):
        pipes.append(pipe)
        if pipe.effective_force_kn < -300:
            return {"status": "fails under the held loads", "pressure_mpa": None, "mode": None}
        return {"status": "ok", "pressure_mpa": 25.0, "mode": "flat"}

    monkeypatch.setattr(cache, "_solve", solve)
    return pipes


def test_a_loaded_test_counts_for_the_solver_but_for_no_formula_that_ignores_its_load(
    make_plan, add, solved, capsys
):
    add(CAMPAIGN)
    plan = make_plan(population=16)
    write_tables(plan, "collapse")
    assert "'crushed' enters no fit: fails under the held loads" in capsys.readouterr().err
    assert any(pipe.is_intact and pipe.axial_force_kn == -30 for pipe in solved)
    tables = SolveTables.read(plan.settings.results, "collapse")
    assert set(tables.failed.id) == {"crushed"}
    tests = pd.concat([tables.tests(ratios=ratios) for ratios in (False, True)]).set_index("id")
    tests = tests.loc[["plain", "pushed", "bent", "open", "formed", "ratio"]]
    assert pipes_of(tests).axial_force_kn.tolist() == [0, -40, 0, 0, 0, -30]
    assert bias_on_tests(None, tests) == pytest.approx([23 / 25] * 5 + [0.8])
    formula = replace(load_bias_model().formula("netto"), held_loads=("residual_stress_mpa",))
    assert tests.index[~np.isnan(bias_on_tests(formula, tests))].tolist() == ["plain", "formed"]


def test_without_loads_the_laboratory_table_has_the_published_columns(make_plan, solved):
    plan = make_plan(population=16)
    write_tables(plan, "collapse")
    ours, published = (
        SolveTables.read(folder, "collapse").laboratory
        for folder in (plan.settings.results, PUBLISHED)
    )
    assert list(ours) == list(published)
