"""A laboratory's own tests in a rebuild: their table, the fits, what changed, and the figures."""

import copy
import csv
import math
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as MarkerPath

from fem.statuses import failed_under_held_load
from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.calibration.build import _check_failures, fit_load
from pipebias.calibration.columns import laboratory_columns, pipes_of, specimen_cells
from pipebias.calibration.comparison import compare_with_published
from pipebias.calibration.evidence import SolveTables, read_solves, table_paths, write_records
from pipebias.calibration.headlines import headline_factors
from pipebias.calibration.link_fit import link_entry
from pipebias.pages.page import figure_png
from pipebias.report import fit_figures, range_figures
from pipebias.report.findings import Findings
from pipebias.resources import PUBLISHED
from pipebias.workflow import cache, steps
from pipebias.workflow.tabulate import write_tables
from pipebias.workflow.what_changed import closing_lines
from pipemodel import InputError, Pipe, PipeArrays, TubeMap
from pipemodel.failure_modes import LOADS

RESULTS = Path("results")
MODEL = load_bias_model()
EVIDENCE = SolveTables.read(PUBLISHED, "collapse")
HEADER = (
    "id,source,laboratory,tube,diameter_mm,thickness_mm,yield_strength_mpa,ovality,"
    "collapse_pressure_mpa,outcome,axial_force_kn\n"
)


@pytest.fixture
def tabulated(make_plan, monkeypatch):
    """The tables of the record and some more rows, by a solver that gives 25 MPa."""

    def solve(pipe, mode, is_coarse):
        if pipe.effective_force_kn < -300:
            status = failed_under_held_load(0.4).status
            return {"status": status, "pressure_mpa": None, "mode": None}
        return {"status": "ok", "pressure_mpa": 25.0, "mode": "flat", "path": []}

    def tabulate(*rows):
        if rows:
            Path("experiments/ours.csv").write_text(HEADER + "\n".join(rows))
        plan = make_plan(population=16, extra_pipes=0)
        write_tables(plan, "collapse")
        return SolveTables.read(RESULTS, "collapse"), plan.settings

    monkeypatch.setattr(cache, "_solve", solve)
    return tabulate


def test_a_stopped_test_is_tabulated_and_changes_only_the_link(tabulated, capsys):
    without, settings = tabulated()
    tables, _ = tabulated(
        "low,ours,=Lab,007,60,3,330,0.004,10,stopped,",
        "high,ours,,,60,3,330,0.005,30,stopped,",
    )
    bounds = tables.lower_bounds().set_index("id")
    assert bounds.measured.to_dict() == {"high": 30, "low": 10}
    assert bounds.loc["low", ["laboratory", "tube"]].tolist() == ["=Lab", "007"]
    assert set(tables.laboratory.query("source == 'ours'").id) == {"high", "low"}
    before, after = (fit_load(each, settings) | {"provenance": 0} for each in (without, tables))
    links = [each.pop("solver_links")["collapse"]["link"] for each in (before, after)]
    assert [link["lower_bounds"] for link in links] == [0, 2]
    assert links[1]["log_median"] > links[0]["log_median"]
    for each in (before, after):
        each["fits"] = [fit for fit in each["fits"] if fit["against"] != "combined"]
        del each["headline_factors"]
    assert after == before
    findings = [Findings(each, MODEL) for each in (without, tables)]
    assert findings[0].coverage.suggestions == findings[1].coverage.suggestions
    told = capsys.readouterr().err
    assert "'high' was stopped, and is only a lower bound; it held 20.0 % more" in told
    assert "'low'" not in told


def test_a_specimen_that_fails_under_its_held_loads_is_no_failed_solve(tabulated, capsys):
    rows = [f"P{n},ours,,,60,3,330,0.004,{10 + n},failed,{-400 - 50 * n}" for n in range(4)]
    tables, settings = tabulated(*rows, "held,ours,,,60,3,330,0.004,9,stopped,-900")
    assert len(tables.failed) > settings.most_failed_share * len(tables.attempted)
    _check_failures(tables, settings)
    assert "it held loads under which the solver says it fails" in capsys.readouterr().err
    lost = tables.laboratory.replace({"status": {failed_under_held_load(0.4).status: "lost"}})
    with pytest.raises(InputError, match="most_failed_share"):
        _check_failures(replace(tables, laboratory=lost), settings)


PLAIN = Pipe(
    diameter_mm=60, thickness_mm=3, yield_strength_mpa=355, ovality=0.004, ovality_angle_deg=0,
    defect_depth_mm=1, defect_length_mm=100, defect_width_mm=12,
)  # fmt: skip
CURVE = tuple(
    (stress / 207000 + 0.002 * (stress / 355) ** 8, float(stress)) for stress in range(0, 620, 10)
)
NO_OVALITY = {"ovality": None, "ovality_angle_deg": None}
FEATURES = [
    {"hoop_yield_strength_mpa": 330, "tensile_strength_mpa": 500},
    {"stress_strain_curve": CURVE},
    {"stress_strain_curve": CURVE, "hoop_yield_strength_mpa": 330},
    {"eccentricity": 0.04, "eccentricity_angle_deg": 45},
    {"thickness_map": TubeMap((0,), (0, 90, 180, 270), ((3.0, 2.9, 3.0, 3.1),))},
    {"diameter_map": TubeMap((0,), (0, 45, 90, 135), ((60, 59.7, 60, 60.3),))} | NO_OVALITY,
    {"ovalization": "ellipse"},
    {"hardening_exponent": math.inf},
    {"axial_stress_mpa": 80, "bending_strain": 0.002, "bending_angle_deg": 30},
    {"end_condition": "open", "residual_stress_mpa": -60},
]


@pytest.mark.parametrize("feature", FEATURES, ids=" ".join)
def test_the_formulas_get_from_the_table_what_they_get_from_the_pipe(feature, tmp_path):
    pipes = [PLAIN, replace(PLAIN, **feature)]
    write_records(tmp_path / "t.csv", laboratory_columns(pipes), map(specimen_cells, pipes))
    table = read_solves(tmp_path / "t.csv")
    assert set(feature) <= set(table) and not table.iloc[0].equals(table.iloc[1])
    found, expected = pipes_of(table), PipeArrays.from_pipes(pipes)
    for name in {each.name for each in fields(PipeArrays)} - {"depth_profile"}:
        values = (np.broadcast_to(getattr(each, name), (2,)) for each in (found, expected))
        np.testing.assert_allclose(*values, rtol=1e-12, err_msg=name)


def with_new_tests(source="ours", pressures=(0.80, 0.85, 0.90), stopped=0.7):
    """The published tables, with copies of one specimen at these shares of its solved pressure."""
    specimen = EVIDENCE.tests(ratios=False).query("id == 'TP7-25D'").iloc[0].to_dict()
    rows = [
        specimen
        | {"id": f"N{n}", "source": source, "measured": share * specimen["fem_pressure_mpa"]}
        | {"laboratory": source, "tube": source}
        | {"outcome": "stopped" if share == stopped else "failed"}
        for n, share in enumerate((*pressures, stopped))
    ]
    laboratory = pd.concat([EVIDENCE.laboratory, pd.DataFrame(rows)], ignore_index=True)
    return replace(EVIDENCE, laboratory=laboratory)


def refitted_link(evidence):
    content = copy.deepcopy(dict(MODEL.content))
    content["solver_links"]["collapse"] = link_entry(evidence, None)
    return content


def combined(plan, evidence=EVIDENCE, *, with_factors=False):
    """Run the step `combine` on the published results, with this table and its link.

    The formulas' factors take seconds to find, so by default they stay as published.
    """
    content = refitted_link(evidence)
    if with_factors:
        content["headline_factors"]["collapse"] = headline_factors(BiasModel(content), evidence)
    for load in LOADS:
        own = {"fits": [each for each in content["fits"] if each["load"] == load]}
        save_bias_model(RESULTS / load / "bias_model.json", content | own)
        for path in table_paths(PUBLISHED, load)[:2]:
            shutil.copy(path, RESULTS)
    evidence.laboratory.to_csv(table_paths(RESULTS, "collapse").laboratory, index=False)
    steps.combine(plan)
    rows = list(csv.DictReader((RESULTS / "changes.csv").read_text().splitlines()))
    return rows, "\n".join(closing_lines(RESULTS, LOADS, is_combined=True))


def test_with_no_new_test_nothing_changed(make_plan):
    rows, said = combined(make_plan())
    assert rows == [] and said.count("No test is new, and nothing changed.") == 2


def test_the_first_rebuild_and_the_later_ones_compare_with_the_published_model(make_plan):
    plan, tests = make_plan(), MODEL.content["solver_links"]["collapse"]["link"]["tests"]
    (first, *others), said = combined(plan, with_new_tests(), with_factors=True)
    counts = [int(first[f"n_{when}"]) for when in ("published", "before", "after")]
    assert (first["against"], first["before_is"]) == ("link", "published model")
    assert counts == [tests, tests, tests + 3]
    assert float(first["mean_after"]) < float(first["mean_before"]) - 0.02
    # Every formula's factors include the link.
    assert {row["against"] for row in others} == {"combined"}
    for row in (first, *others):
        assert float(row["factor_5_percent_after"]) < float(row["factor_5_percent_published"])
    assert "Collapse: calibrated scatters least." in said and "1e-4 factor 0." in said
    assert "4 tests are new: 'N0', 'N1', 'N2', 'N3'." in said
    assert "lower bounds, and enter only the link: 'N3'." in said and "last rebuild" not in said

    more = with_new_tests(pressures=(0.80, 0.85, 0.90, 0.95))
    (second, *_), said = combined(plan, more)
    counts = [int(second[f"n_{when}"]) for when in ("published", "before", "after")]
    assert (second["before_is"], counts) == ("last rebuild", [tests, tests + 3, tests + 4])
    assert f"n {tests} -> {tests + 4}" in said and f"n {tests + 3} -> {tests + 4}" in said

    (third, *_), said = combined(plan, more)
    assert third["mean_published"] == first["mean_before"] and "last rebuild" not in said


def test_a_smaller_population_is_not_taken_for_the_effect_of_tests():
    content = copy.deepcopy(dict(MODEL.content))
    content["provenance"]["configuration"]["collapse"]["population"] = 64
    for fit in content["fits"]:
        if fit["against"] in ("fem", "combined") or fit["model"] == "calibrated":
            fit["n"] += 1
    comparison = compare_with_published(EVIDENCE, BiasModel(content))
    assert comparison.moved == []
    assert comparison.sentences()[0] == "No test is new, and nothing changed."
    assert "sampled other pipes" in comparison.sentences()[1]


def test_a_corrected_and_a_removed_test_are_named():
    table = EVIDENCE.laboratory.query("id != 'T13-01'").copy()
    table.loc[table.id == "TP7-22I", "measured"] += 1
    comparison = compare_with_published(replace(EVIDENCE, laboratory=table), MODEL)
    found = comparison.new_ids, comparison.altered_ids, comparison.removed_ids
    assert found == ([], ["TP7-22I"], ["T13-01"])


def test_a_rebuild_needs_no_published_model(make_plan, monkeypatch, tmp_path):
    monkeypatch.setattr("pipebias.calibration.comparison.PUBLISHED", tmp_path / "absent")
    rows, said = combined(make_plan())
    assert rows == [] and "cannot be read" in said and "nothing changed" not in said


def points(panel, is_marker):
    lines = (each for each in panel.lines if is_marker(each.get_marker()))
    return np.concatenate([each.get_xydata() for each in lines])


def test_the_figures_mark_a_new_series_and_its_lower_bound():
    source = r"_Lab $\nonsense{ $5" + "\x1b"
    findings = Findings(with_new_tests(source), MODEL)
    link, parity = fit_figures.solver_link(findings), fit_figures.parity(findings, "lab")
    diamonds = points(link.axes[0], lambda each: each == "D")
    assert diamonds[:, 1] == pytest.approx([0.8, 0.85, 0.9, 0.7])
    ((solved, held),) = points(parity.axes[0], lambda each: isinstance(each, MarkerPath))
    assert held / solved == pytest.approx(0.7)
    assert sum(len(each.get_offsets()) for each in parity.axes[0].collections) == 9
    others = fit_figures.histograms(findings, "lab"), range_figures.gaps(findings)
    for figure, has_bound in ((link, True), (parity, True), *((each, False) for each in others)):
        labels = [each.get_text() for each in figure.legends[0].get_texts()]
        assert r"new: _Lab \$\nonsense{ \$5\x1b" in labels
        assert any("lower bound" in each for each in labels) == has_bound
    assert figure_png(link)
