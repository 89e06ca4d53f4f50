import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pipebias.bias_model import load_bias_model

# The program pipenostics gives 15.86626 MPa for this pipe by DNV-RP-F101.
PIPE = [
    *("--diameter-mm", 812.8, "--thickness-mm", 19.1, "--tensile-strength-mpa", 530.9),
    *("--defect-length-mm", 203.2, "--model", "dnv_rp_f101", "--json"),
]
DEPTH = ["--defect-depth-mm", 13.4]
BURST_MPA = 15.86626


def test_one_pipe_as_flags(cli):
    (record,) = cli("check", *PIPE, *DEPTH).records
    assert record["pressure_mpa"] == pytest.approx(BURST_MPA, rel=1e-6)
    assert (record["load"], record["validity"], record["reasons"]) == ("burst", "inside", [])
    assert record["defaults"]["defect_side"] == "external"
    assert "erf" not in record


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        (DEPTH, 0.72 * 0.9),
        ([*DEPTH, "--no-dnv-modelling-factor", "--design-factor", 0.5], 0.5),
        (["--defect-depth-mm", 13.4 - 1.91, "--depth-tolerance", "10%"], 0.72 * 0.9),
        ([*DEPTH, "--design-factor", "50%"], 0.5 * 0.9),
        (["--defect-depth-mm", 12.4, "--depth-tolerance", "1mm"], 0.72 * 0.9),
    ],
)
def test_safe_pressure_and_erf(cli, options, factor):
    (record,) = cli("check", *PIPE, *options, "--maop", "100 bar").records
    assert record["safe_pressure_mpa"] == pytest.approx(factor * BURST_MPA, rel=1e-6)
    assert record["erf"] == pytest.approx(10 / (factor * BURST_MPA), rel=1e-6)


def test_a_tolerance_through_the_wall_leaves_no_safe_pressure(cli):
    (record,) = cli("check", *PIPE, *DEPTH, "--maop", 5, "--depth-tolerance", "40%").records
    assert (record["safe_pressure_mpa"], record["erf"]) == (0, None)
    assert "through the wall" in record["safe_pressure_reasons"][0]


class Lognormal:
    def factor(self, pipes, standard_normal):
        return 1.1 * np.exp(0.1 * standard_normal)

    def assumptions(self, pipes):
        return [["the weakest side"] if pipes.is_side_unknown.all() else []] * pipes.shape[0]

    def extrapolations(self, pipes):
        return [["too deep"]] * pipes.shape[0]


@pytest.mark.parametrize(
    ("bias", "expected"),
    [
        (Lognormal(), (1.1, BURST_MPA * 1.1 * np.exp(-0.1645), ["too deep"])),
        (None, (None, None, [])),
    ],
)
def test_bias_and_lower_bound(cli, monkeypatch, bias, expected):
    monkeypatch.setattr(type(load_bias_model()), "bias", lambda self, name: bias)
    (record,) = cli("check", *PIPE, *DEPTH).records
    assert (record["bias"], record["lower_bound_mpa"]) == pytest.approx(expected[:2])
    assert record["extrapolations"] == expected[2]


def test_validity_in_a_table(cli, root):
    done = cli("check", root / "examples/tables/pipes.csv", "--model", "netto", "--json")
    assert [record["validity"] for record in done.records] == ["inside", "clamped", "outside"]
    assert done.records[2]["reasons"] == ["d/t = 0.67 is over 0.6"]


def test_an_inspection_list(cli, root):
    done = cli("check", root / "tests/pipemodel/tables/data/inspection_us_units.csv", "--json")
    b31g = [record["validity"] for record in done.records if record["model"] == "b31g"]
    assert (done.status, b31g) == (0, ["inside", "inside", "inside", "outside"])
    assert "skipped 4 events" in done.err
    assert "for want of tensile_strength_mpa: dnv_rp_f101" in done.err


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ("300,10,400", 0),
        ("300,10,400\n300,-1,400", 1),
        ("300,10,400\n300,10,", 1),
        ("300,-1,400", 2),
        ("300,10,", 2),
    ],
)
def test_exit_status(cli, rows, status):
    Path("pipes.csv").write_text(f"diameter_mm,thickness_mm,yield_strength_mpa\n{rows}")
    done = cli("check", "pipes.csv")
    assert done.status == status
    assert ("error: pipes.csv" in done.err) == (status > 0)
    assert ("api_1111" in done.out) == (status < 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a TABLE"),
        (["missing.csv"], "missing.csv: No such file"),
        (["--diameter-mm", 300], "needs --thickness-mm"),
        (["--set", "grade"], "NAME=VALUE"),
        ([*PIPE, "--model", "neto"], "choose from calibrated, netto"),
        ([*PIPE, *DEPTH, "--maop", "5 mm"], "--maop"),
        ([*PIPE, *DEPTH, "--design-factor", 72], "design factor"),
        ([*PIPE, *DEPTH, "--depth-tolerance", 10], "has no unit"),
    ],
)
def test_unusable_input(cli, arguments, message):
    done = cli("check", *arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_ranges(cli):
    assert "outside  d/t over 0.6" in cli("check", "--ranges", "--model", "netto").out
    listed = cli("check", "--ranges", "--json").records
    assert [each["model"] for each in listed] == [
        each.name for each in load_bias_model().formulas()
    ]


def test_a_terminal_without_greek_letters(tmp_path):
    command = [sys.executable, "-m", "pipebias", "check", "--ranges"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, cwd=tmp_path
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_it_imports_nothing_heavy(root):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "pipebias",
        "check",
        "examples/tables/pipes.csv",
    ]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "openpyxl", "matplotlib", "numba", "gmsh", "vtk"}


def test_a_maop_in_the_wrong_unit_is_questioned(cli):
    assert (
        "maop_mpa: 1000 MPa is unusual"
        in cli("check", *PIPE, *DEPTH, "--grade", "X65", "--maop", 1000).err
    )


def test_a_maop_is_questioned_for_every_row(cli, tmp_path):
    (tmp_path / "pipes.csv").write_text("D (mm),t (mm),yield (MPa)\n300,20,400\n300,5,400\n")
    assert "row 3: maop_mpa: 15 MPa is unusual" in cli("check", "pipes.csv", "--maop", 15).err


def test_what_a_row_leaves_unknown_reaches_the_bias_and_is_said(cli, monkeypatch):
    monkeypatch.setattr(type(load_bias_model()), "bias", lambda self, name: Lognormal())
    assert "the weakest side" in cli("check", *PIPE[:-1], *DEPTH).out
    (record,) = cli("check", *PIPE, *DEPTH, "--defect-side", "external").records
    assert record["assumptions"] == []


US_HEADER = "id,OD [in],WT [in],SMYS [psi],Depth [in],Length [in],MAOP [psi],Design factor\n"


def us_list(*rows):
    Path("list.csv").write_text(US_HEADER + "\n".join(rows))
    return ["check", "list.csv", "--model", "b31g"]


def test_b31g_allows_no_more_than_the_design_pressure(cli):
    """2 x 52,000 x 0.375 x 0.72 / 20 = 1404 psi."""
    check = us_list("A,20,0.375,52000,0.05,2,1480,")
    assert cli(*check, "--json").records[0]["erf"] == pytest.approx(1480 / 1404)
    assert " 1404 " in cli(*check, "--units", "us").out


def test_a_rows_design_factor_outranks_the_flag(cli):
    check = us_list("A,16,0.312,42000,0.16,9,800,0.5", "B,16,0.312,42000,0.16,9,800,")
    done = cli(*check, "--design-factor", 0.6, "--json")
    assert [each["erf"] for each in done.records] == pytest.approx([1.226, 1.226 / 1.2], abs=1e-3)
    assert "serves only the rows without one" in done.err


def test_no_erf_past_the_depth_limit(cli):
    check = us_list("limit,20,0.5,52000,0.4,0.5,500,", "past,20,0.5,52000,0.41,0.5,500,")
    at_limit, past = cli(*check, "--json").records
    assert (at_limit["erf"] < 1, at_limit["needs_repair"]) == (True, False)
    assert (past["safe_pressure_mpa"], past["erf"], past["needs_repair"]) == (None, None, True)
    assert cli(*check).out.startswith("Repair is called for in 1 of 2 rows (past), by b31g.")
    assert cli(*check, "--depth-tolerance", "5%", "--json").records[0]["erf"] is None


WORKED_EXAMPLE = [*PIPE[:6], *PIPE[8:], "--defect-length-mm", 200, "--defect-depth-mm", "25%"]


@pytest.mark.parametrize(
    "options",
    [
        ["--depth-deviation", 0.08, "--temperature-c", 75],
        ["--depth-tolerance", "8%", "--confidence", "68.269%", "--derating-mpa", 15],
    ],
)
def test_part_a_gives_dnvs_worked_example(cli, options):
    done = cli("check", *WORKED_EXAMPLE, "--safety-class", "medium", "--maop", 16, *options)
    (record,) = done.records
    assert record["safe_pressure_mpa"] == pytest.approx(17.08, abs=0.005)
    assert record["part_a"]["gamma_d"] == pytest.approx(1.28, abs=0.005)
    assert "must cover the incidental pressure" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--temperature-c 75", "need --safety-class"),
        ("--safety-class low", "needs the tool's --depth-tolerance"),
        ("--safety-class low --depth-deviation 8", "from 0 to 0.16"),
        ("--safety-class low --depth-deviation 0 --confidence 0.9", "keep one"),
        ("--safety-class low --depth-tolerance 5% --confidence 80", "between 0 and 1"),
        ("--safety-class low --depth-deviation 0 --temperature-c 60 --derating-mpa 5", "keep one"),
        ("--safety-class low --depth-deviation 0 --load collapse", "not among the formulas"),
    ],
)
def test_no_option_of_part_a_is_passed_over(cli, options, message):
    pipe = ["--diameter-mm", 300, "--thickness-mm", 10, "--grade", "X65"]
    done = cli("check", *pipe, *options.split())
    assert (done.status, message in done.err) == (2, True)


def test_the_answer_fits_the_terminal_and_gives_each_reason_once(cli, root, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    done = cli("check", root / "examples/scans/pipes.csv", "--load", "burst", "--maop", 10)
    assert done.out.startswith("No ERF is over 1.")
    assert max(map(len, done.out.splitlines())) <= 80
    assert done.out.count("D/t = 26 is under 42") == 1


def test_a_bare_maop_beside_us_units_is_refused(cli):
    done = cli("check", *PIPE, *DEPTH, "--units", "us", "--maop", 1000)
    assert (done.status, "write 1000psi or 1000MPa" in done.err) == (2, True)


def test_a_maop_that_no_formula_uses_is_told(cli):
    pipe = ["--diameter-mm", 300, "--thickness-mm", 10, "--grade", "X65", "--load", "collapse"]
    assert "were not applied" in cli("check", *pipe, "--maop", 5).err


def test_rows_that_may_interact_are_not_judged_alone_in_silence(cli, root):
    pipe = ["--diameter-mm", 300, "--thickness-mm", 12, "--grade", "X65"]
    assert "use --defects" in cli("check", root / "examples/scans/three_pits.csv", *pipe).err
    Path("list.csv").write_text("Odometer (m),Depth (%),Length (mm)\n1,30,50\n1.06,30,50\n")
    assert "`pipebias assess` combines" in cli("check", "list.csv", *pipe).err
