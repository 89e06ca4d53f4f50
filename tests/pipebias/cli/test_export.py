import re
from pathlib import Path

import pytest

import fem
from benchmarks.calculix import run_deck

PIPE = ["--id", "TP 7/2", "--diameter-mm", "300", "--thickness-mm", "15", "--grade", "X65"]
PIPE += ["--ovality", "1%"]


def deck(record, program):
    return Path(record["files"][program]).read_text()


def pressures(text):
    return {float(each) for each in re.findall(r"^\d+, P\d, (\S+)$", text, re.MULTILINE)}


def test_calculix_finds_our_pressure_from_the_default_deck(cli):
    (solved,) = cli("solve", *PIPE, "--json").records
    (record,) = cli("export", *PIPE, "--json").records
    assert record["reference_pressure_mpa"] == pytest.approx(1.25 * solved["pressure_mpa"])
    assert "*STATIC, RIKS" in deck(record, "abaqus")
    factor, _ = run_deck(deck(record, "calculix"))
    found = factor * record["reference_pressure_mpa"]
    assert found == pytest.approx(solved["pressure_mpa"], rel=0.015)


def test_a_given_pressure_needs_no_solve(cli, monkeypatch):
    monkeypatch.setattr(fem, "solve_many", None)
    options = ["--reference-pressure", "700bar", "--program", "abaqus", "--output", "a/b"]
    (record,) = cli("export", *PIPE, *options, "--load", "burst", "--json").records
    assert list(Path("a/b").iterdir()) == [Path(record["files"]["abaqus"])]
    assert pressures(deck(record, "abaqus")) == {70}
    assert "burst" in deck(record, "abaqus").splitlines()[1]


def test_repeated_ids_and_a_bad_row(cli):
    rows = "id,diameter_mm,thickness_mm,grade,ovality\na,300,15,X65,0.01\nb,300,-1,X65,0.01\n"
    Path("pipes.csv").write_text(rows + "a,300,16,X65,0.01\n")
    result = cli("export", "pipes.csv", "--reference-pressure", "60", "--json")
    first, bad, last = result.records
    assert result.status == 1
    assert "row 3 (b), column thickness_mm" in bad["status"] and not bad["files"]
    assert len(list(Path("decks").iterdir())) == 4
    assert deck(first, "calculix") != deck(last, "calculix")


def test_a_failed_solve_gives_no_deck(cli, monkeypatch):
    monkeypatch.setattr(fem, "solve_many", lambda *_, **__: iter([fem.Solution(status="lost")]))
    result = cli("export", *PIPE)
    assert result.status == 1
    assert "lost; give --reference-pressure" in result.err
    assert not list(Path("decks").iterdir())


@pytest.mark.parametrize("pressure", ["0", "-5", "high", "5mm", "nan"])
def test_an_impossible_reference_pressure(cli, pressure):
    result = cli("export", *PIPE, "--reference-pressure", pressure)
    assert result.status == 2
    assert "error: --reference-pressure: " in result.err


def test_loads_reach_both_decks_and_a_row_with_no_deck_stops_no_other(cli):
    rows = (
        "id,diameter_mm,thickness_mm,grade,ovality,pipe_length_mm,axial_force_kn,bending_strain\n"
    )
    rows += "coil,300,15,X65,0.01,30000,,0.02\nrig,300,15,X65,0.01,1500,-800,0.003\n"
    Path("pipes.csv").write_text(rows)
    result = cli("export", "pipes.csv", "--reference-pressure", "60", "--json")
    coil, rig = result.records
    assert (result.status, coil["files"], rig["status"]) == (1, {}, "ok")
    assert "row 2 (coil): bending_strain" in result.err
    for program in ("abaqus", "calculix"):
        text = deck(rig, program)
        assert "force of -800000 N" in text and "curvature of 2e-05 per mm" in text
        # A quarter of the pipe takes half of the force.
        held = re.search(r"\*CLOAD\n([^*]*)", text)[1].splitlines()
        assert sum(float(line.split(",")[2]) for line in held) == pytest.approx(-400e3)
