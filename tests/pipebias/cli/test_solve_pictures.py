"""The order in which `solve --picture` gives its pressures and its pictures."""

import sys
from pathlib import Path

import pytest

import fem
from fem.output import drawing

PIPE = "--diameter-mm 300 --thickness-mm 15 --yield-strength-mpa 400 --ovality 1%"
SOLVE = ("solve", *PIPE.split(), "--picture", "out")
WAITING = "<waiting for the picture>"


@pytest.fixture
def solver(monkeypatch):
    """The options that reach a solver which always finds 12.5 MPa."""
    asked = {}

    def solve_many(pipes, load, **options):
        asked.update(options)
        return [fem.Solution(status="ok", pressure_mpa=12.5) for _ in pipes]

    monkeypatch.setattr(fem, "solve_many", solve_many)
    return asked


@pytest.fixture
def outcome(monkeypatch):
    """The outcome of every picture. It leaves a mark when it is waited for."""

    class Outcome:
        failure, marks_output = None, False

        def result(self):
            print(WAITING, file=sys.stderr)
            if self.marks_output:
                print(WAITING)
            return self.failure

    outcome = Outcome()
    monkeypatch.setattr(drawing, "_SERVER", "")
    monkeypatch.setattr(drawing.Drawer, "submit", lambda *_: outcome)
    return outcome


def test_the_table_comes_before_a_picture_that_fails(cli, solver, outcome):
    outcome.failure, outcome.marks_output = "no OpenGL", True
    result = cli(*SOLVE)
    assert result.out.index("12.50") < result.out.index(WAITING)
    assert result.status == 1 and "no OpenGL" in result.err


@pytest.mark.parametrize("failure", [None, "no OpenGL"])
def test_a_list_waits_for_its_pictures_but_the_pressure_does_not(cli, solver, outcome, failure):
    outcome.failure = failure
    result = cli(*SOLVE, "--json")
    assert result.err.index("collapse at 12.5 MPa") < result.err.index(WAITING)
    (record,) = result.records
    expected = (1, failure, None) if failure else (0, "ok", str(Path("out/1.png")))
    assert (result.status, record["status"], record.get("picture_file")) == expected


@pytest.mark.parametrize("vtu", [(), ("--vtu", "out")])
def test_only_a_vtu_file_has_the_buckle_followed(cli, solver, outcome, vtu):
    assert cli(*SOLVE, *vtu).status == 0
    assert solver["follow_buckle"] is bool(vtu)
