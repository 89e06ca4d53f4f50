"""`add` solves the specimens, and says whether they agree."""

from pathlib import Path

import pytest

import fem
from experiments import load_specimens
from pipebias.workflow.cache import SolveCache
from pipemodel import InputError

PIPE = ["--diameter-mm=60.3", "--thickness-mm=3", "--yield-strength-mpa=330", "--ovality=0.004"]
DEFECT = ["--defect-depth-mm=0.9", "--defect-length-mm=120", "--defect-width-mm=12"]
SERIES = """\
id,source,collapse_pressure_mpa,collapse_ratio,axial_force_kn
A,ours,19.0,,
B,ours,20.0,,
C,Ours,19.5,,
wrong,ours,10.0,,
short,ours,>8,,
long,ours,>21,,
crushed,ours,18,,-150
R,ours,,0.76,
"""
STOPPED = """\
id,source,collapse_pressure_mpa,collapse_mode,Axial tension (kN)
L1,x,18,no collapse,90
L2,x,16,no collapse,90
L3,x,14,no collapse,90
"""
FOLDER = Path("experiments")
RELEASED_KEYS = ("id", "model", "load", "pressure_mpa", "test_over_model", "validity", "reasons")


@pytest.fixture
def add(cli, root):
    FOLDER.mkdir()
    Path("config.yaml").write_text((root / "config.yaml").read_text())

    def add(text, *options):
        Path("new.csv").write_text(text)
        return cli("add", "new.csv", *PIPE, *DEFECT, *options)

    return add


@pytest.fixture
def solved(monkeypatch):
    """Stands in for the solver, with 20 MPa for a corroded pipe and 25 for an intact one."""
    pipes = []

    def solve_many(given, *_, **__):
        for pipe in given:
            pipes.append(pipe)
            if pipe.effective_force_kn < 0:
                yield fem.Solution(status="the pipe fails under the held load alone", unknowns=9)
            else:
                yield fem.Solution(
                    status="ok", pressure_mpa=25.0 if pipe.is_intact else 20.0, unknowns=9
                )

    monkeypatch.setattr(fem, "solve_many", solve_many)
    return pipes


def lines_of(done):
    return {line.split()[0]: " ".join(line.split()[1:]) for line in done.out.splitlines() if line}


def test_each_specimen_gets_one_line_and_each_series_a_verdict(add, solved):
    done = add(SERIES)
    lines = lines_of(done)
    assert (done.status, len(solved), len(load_specimens(FOLDER))) == (0, 3, 8)
    assert lines["A"] == "19.00 20.00 0.950"
    assert lines["wrong"] == "10.00 20.00 0.500 stands out from the series and the model"
    assert lines["short"] == ">8.00 20.00 >0.400 stopped"
    assert lines["long"] == ">21.00 20.00 >1.050 stopped, after the solver's failure"
    assert lines["crushed"] == "18.00 - - the solver gives no pressure"
    assert lines["R"] == "0.760 0.800 0.950"
    assert "4 tests (3 more not counted): mean 0.856, COV 27.8 %" in done.out
    assert "the scatter is wider than expected" in done.out
    assert "crushed will enter no fit: the pipe fails under the held load alone" in done.err
    assert "wrong: test over FE is 0.500" in done.err
    assert "short" not in done.err
    assert "dnv_st_f101" not in done.out


def test_verbose_adds_the_formulas(add, solved):
    assert "dnv_st_f101" in add(SERIES, "--verbose").out


def test_the_json_keeps_its_records_and_adds_the_solvers(add, solved):
    quick = add(SERIES, "--dry-run", "--no-solve", "--json").records
    assert not solved
    records = add(SERIES, "--json").records
    assert [each | {"fem_status": None} for each in records[: len(quick)]] == quick
    # A formula that applies the crushing load leaves no pressure to divide by.
    absent = [(each, key) for each in records for key in RELEASED_KEYS if each[key] is None]
    assert {(each["id"], each["pressure_mpa"], key) for each, key in absent} == {
        ("crushed", 0, "test_over_model")
    }
    of_solver = {each["id"]: each for each in records if each["model"] == "fem"}
    assert of_solver["A"]["series"]["mean"] == pytest.approx((19 + 20 + 19.5 + 10) / 80)
    assert of_solver["wrong"]["stands_out_from"] == ["series", "model"]
    assert (of_solver["short"]["outcome"], of_solver["short"]["is_counted"]) == ("stopped", False)
    assert "held load" in next(each for each in records if each["id"] == "crushed")["fem_status"]


def test_only_a_real_addition_to_the_projects_record_fills_its_cache(add, solved):
    add(SERIES, "--dry-run")
    add(SERIES, "--experiments", "elsewhere")
    assert not Path("results").exists()
    add(SERIES)
    cache = SolveCache(Path("results"))
    assert all(cache.find(each.pipe, each.load) for each in load_specimens(FOLDER))
    solved.clear()
    assert "0.900" in add("id,collapse_pressure_mpa\nD,18\n").out
    assert not solved


def test_without_gmsh_the_specimens_are_still_added(add, monkeypatch):
    def missing():
        raise InputError("the finite elements need gmsh")

    monkeypatch.setattr("fem.parallel.find_gmsh", missing)
    done = add(SERIES)
    assert (done.status, len(load_specimens(FOLDER))) == (0, 8)
    assert "no specimen was solved" in done.err and "need gmsh" in done.err
    assert "dnv_st_f101" in done.out


def test_an_interrupted_solve_leaves_the_record_untouched(add, monkeypatch):
    def interrupted(*_, **__):
        yield fem.Solution(status="ok", pressure_mpa=20.0, unknowns=9)
        raise KeyboardInterrupt

    monkeypatch.setattr(fem, "solve_many", interrupted)
    done = add(SERIES)
    assert done.status != 0 and "nothing was added" in done.err
    assert (list(FOLDER.iterdir()), len(list(Path("results").rglob("*.json")))) == ([], 1)


def test_a_model_with_no_link_expects_nothing(add, solved, root):
    done = add(SERIES, "--bias-model", root / "tests/formats/bias_model_v1.json")
    assert (done.status, "has no link" in done.out) == (0, True)


def test_stopped_tests_under_tension_are_lower_bounds(add, cli):
    done = add(STOPPED)
    specimens = load_specimens(FOLDER)
    assert [(each.outcome, each.pressure_mpa, each.pipe.axial_force_kn) for each in specimens] == [
        ("stopped", pressure, 90) for pressure in (18, 16, 14)
    ]
    assert "There is no mean" in done.out and "warning" not in done.err
    Path("new.csv").write_text(STOPPED.partition("L2")[0])
    (record,) = cli("solve", "new.csv", *PIPE, *DEFECT, "--json").records
    assert (record["measured_pressure_mpa"], record["lower_bound_mpa"]) == (None, 18)
    assert record["is_lower_bound"] is True
    stored = SolveCache(Path("results")).find(specimens[0].pipe, "collapse")
    assert stored["pressure_mpa"] == pytest.approx(record["pressure_mpa"], rel=1e-6)


def test_a_refusal_gives_its_cause_once(add):
    done = add("id,collapse_pressure_mpa,Temperature (C)\nA,20,150\n")
    assert (done.status, done.err.count("looks like a condition")) == (2, 1)


def test_every_record_of_a_stopped_test_says_so(add, solved):
    records = add(SERIES, "--json").records
    assert {each["id"] for each in records if each["is_lower_bound"]} == {"short", "long"}


def test_earlier_tests_of_the_series_are_named(add, solved):
    head = "id,source,collapse_pressure_mpa\n"
    assert "already holds" not in add(head + "A,ours,19\nB,theirs,18\n").err
    assert "the record already holds A of the same series" in add(head + "C,Ours,20\n").err


def test_a_load_in_a_note_alone_gets_a_warning(add, solved):
    done = add(
        "id,collapse_pressure_mpa,axial_force_kn,note\n"
        "A,19,,under tension\nB,18,90,under tension\nC,20,,no bending\n"
    )
    assert "the note of 'A' speaks of a load" in done.err


def test_solve_tells_of_a_hoop_yield_once(cli):
    steel = ["--tensile-strength-mpa=450", "--hoop-yield-strength-mpa=300"]
    done = cli("solve", "--load=burst", *PIPE, *steel)
    assert (done.status, done.err.count("isotropic")) == (0, 1)
