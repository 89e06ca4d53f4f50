"""A stopped test is a lower bound, however the laboratory says so."""

import pytest

from experiments import Specimen, load_specimens
from experiments.adding import add_specimens
from pipemodel.errors import InputError
from pipemodel.tables import read_pipe, read_table
from pipemodel.tables.columns.outcomes import outcome_named

PIPE = {"diameter_mm": "60.3", "thickness_mm": "3", "yield_strength_mpa": "330", "ovality": "0.004"}


def written(folder, *rows):
    """A table of the same pipe, with these further cells by header."""
    folder.mkdir(exist_ok=True)
    rows = [{"id": f"A{number}", **PIPE, **row} for number, row in enumerate(rows, 1)]
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    path = folder / "tests.csv"
    path.write_text("\n".join(",".join(f'"{c}"' for c in line) for line in lines), encoding="utf-8")
    return path


def added(tmp_path, *rows):
    add_specimens(read_table(written(tmp_path, *rows)), tmp_path / "record", "new")
    return load_specimens(tmp_path / "record")


@pytest.mark.parametrize(
    ("outcome", "phrases"),
    [
        (
            "failed",
            "failed|Collapsed|collapse at the defect|BURST|ruptured|colapsou|rompeu|"
            "collapsed (U mode)|pipe buckled|Failure|collapsed, no leak",
        ),
        (
            "stopped",
            "stopped|no collapse|did not fail|didn't collapse|stopped - no collapse (seal leak)|"
            "não colapsou|sem colapso|Not collapsed|seal failure|survived|run-out|no burst|"
            "stopped before collapse|collapse not reached|failed to collapse|aborted|pump limit|"
            "ensaio interrompido|leak at the seal|NO_FAILURE|not tested to failure|"
            "no sign of collapse|unable to collapse|collapse could not be reached",
        ),
        (
            None,
            "ok|valid|pass|fail|leak|test failed|failed at the seal|burst disc|collapsed?|"
            "not stopped|stopped after collapse|collapse not seen|collapsed: no|yes|U3",
        ),
    ],
)
def test_the_words_of_outcomes(outcome, phrases):
    assert [each for each in phrases.split("|") if outcome_named(each) != outcome] == []


@pytest.mark.parametrize(
    "cells",
    [
        {"Collapse pressure (bar)": ">230"},
        {"collapse_pressure_mpa": "≥23"},
        {"collapse_pressure_mpa": ">= 230 bar", "outcome": "stopped"},
        {"collapse_pressure_mpa": "23", "Outcome": "no collapse"},
        {"collapse_pressure_mpa": "23", "Test result": "did not fail"},
        {"collapse_pressure_mpa": "23", "Status": "não colapsou"},
        {"collapse_pressure_mpa": "23", "collapse_mode": "no collapse"},
        {"collapse_pressure_mpa": "23", "Failure mode": "no collapse"},
        {"collapse_pressure_mpa": "23", "Collapsed?": "no"},
        {"collapse_pressure_mpa": "23", "Stopped": "yes"},
        {"collapse_pressure_mpa": "23", "note": "Rig 2; Outcome: stopped - seal leak"},
    ],
    ids=str,
)
def test_a_lower_bound_is_read_and_stored(tmp_path, cells):
    (direct,) = load_specimens(written(tmp_path / "by_hand", cells).parent)
    (stored,) = added(tmp_path, cells)
    assert stored == direct
    assert (stored.outcome, stored.mode, stored.flag_reason) == ("stopped", None, None)
    assert stored.pressure_mpa == pytest.approx(23)


def test_a_ratio_and_a_setting_may_be_bounds():
    defect = {"defect_depth_mm": "1", "defect_length_mm": "90", "defect_width_mm": "12"}
    (row,) = read_pipe(PIPE | defect | {"collapse_ratio": ">0.8", "tube": "T1"}).rows
    assert row.values == {"collapse_ratio": 0.8, "outcome": "stopped", "tube": "T1"}


def test_the_outcomes_own_words_go_to_the_note(tmp_path):
    first, second = added(
        tmp_path,
        {"collapse_pressure_mpa": "25", "Outcome": "collapsed"},
        {"collapse_pressure_mpa": "23", "Outcome": "stopped (seal leak)"},
    )
    assert (first.outcome, second.outcome) == ("failed", "stopped")
    assert "Outcome: stopped (seal leak)" in (tmp_path / "record" / "new.csv").read_text()


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"collapse_pressure_mpa": ">23", "outcome": "collapsed"}, "is a failure, but"),
        ({"collapse_pressure_mpa": "23", "outcome": "failed", "mode": "no collapse"}, "a failure"),
        ({"collapse_pressure_mpa": "<23"}, "upper bound"),
        ({"collapse_pressure_mpa": "23", "outcome": "leak"}, "'leak', which leaves in doubt"),
        ({"collapse_pressure_mpa": "23", "collapse_mode": "None"}, "in doubt"),
        ({"collapse_pressure_mpa": "23", "outcome": "none"}, "in doubt"),
        ({"collapse_pressure_mpa": "23", "Remarks": "seal leak at the end"}, "in doubt"),
        ({"collapse_pressure_mpa": "23", "mode": "stopped, then collapsed"}, "in doubt"),
    ],
    ids=str,
)
def test_an_outcome_in_doubt_is_refused(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        added(tmp_path, cells)
    assert not (tmp_path / "record").exists()


def test_an_older_record_with_an_unknown_outcome_opens_but_is_no_failure(tmp_path):
    written(tmp_path, {"collapse_pressure_mpa": "23", "note": "Outcome: see the log"})
    said = []
    (specimen,) = load_specimens(tmp_path, notify=said.append)
    assert specimen.is_lower_bound
    assert "see the log" in specimen.flag_reason
    assert any("in doubt" in each for each in said)


def test_a_stated_outcome_outranks_a_remark(tmp_path):
    cells = {"collapse_pressure_mpa": "23", "outcome": "failed", "note": "seal leak at first"}
    assert added(tmp_path, cells)[0].outcome == "failed"


@pytest.mark.parametrize("header", ["Outcome", "outcome", "Result", "Status", "Laboratory"])
def test_those_headers_mean_nothing_in_a_table_of_cases(tmp_path, header):
    table = read_table(written(tmp_path, {header: "accepted"}, {header: "stopped"}))
    assert (len(table.rows), table.warnings) == (2, [])
    assert table.rows[0].other == {header: "accepted"}


def test_the_laboratory_and_the_tube_are_the_source_unless_given(tmp_path):
    first, second = added(
        tmp_path,
        {"source": "Report 7", "Lab": "North", "Tube": "T1", "collapse_pressure_mpa": "25"},
        {"source": "Report 7", "Lab": "", "Tube": "", "collapse_pressure_mpa": "26"},
    )
    assert (first.id, first.laboratory, first.tube) == ("A1", "North", "T1")
    assert (second.laboratory, second.tube) == ("Report 7", "Report 7")


def test_a_specimen_refuses_an_unknown_outcome():
    pipe = read_pipe(PIPE).rows[0].pipe
    with pytest.raises(InputError, match="not failed or stopped"):
        Specimen(id="A", source="", pipe=pipe, load="collapse", outcome="leak")


@pytest.mark.parametrize(
    "remark", ["still intact at the end", "max pump pressure reached", "O-ring extruded"]
)
def test_a_remark_that_hints_at_a_stop_needs_an_outcome(tmp_path, remark):
    with pytest.raises(InputError, match="leaves in doubt"):
        added(tmp_path, {"collapse_pressure_mpa": "23", "note": remark})


@pytest.mark.parametrize(
    "remark", ["terminated at collapse", "extruded tube", "ends terminated with plugs"]
)
def test_other_remarks_leave_a_test_a_failure(tmp_path, remark):
    (specimen,) = added(tmp_path, {"collapse_pressure_mpa": "23", "note": remark})
    assert not specimen.is_lower_bound
