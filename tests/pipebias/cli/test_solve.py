import csv
import io
import math
from pathlib import Path

import meshio
import pandas as pd
import pytest

import fem

HEADER = "id,diameter_mm,thickness_mm,grade,ovality,defect_depth_mm,defect_length_mm,"
HEADER += "defect_width_mm,collapse_pressure_mpa\n"
INTACT = ["--diameter-mm", "300", "--thickness-mm", "15", "--grade", "X65"]
CORRODED = [*INTACT, "--defect-depth-mm", "70%", "--defect-length-mm", "200"]
CORRODED += ["--defect-width-mm", "40"]


def table(*rows):
    Path("pipes.csv").write_text(HEADER + "\n".join(rows))
    return "pipes.csv"


def test_laboratory_specimens_on_two_workers(cli, root):
    lines = (root / "experiments/oliveira2017_specimens.csv").read_text().splitlines()[:5]
    # The thesis's own model has an even wall.
    tests = pd.read_csv(io.StringIO("\n".join(lines)), dtype=str)
    tests.drop(columns=["eccentricity", "eccentricity_angle_deg"]).to_csv("tests.csv", index=False)
    result = cli("solve", "tests.csv", "--json", "--workers", "2")
    assert result.status == 0
    for record, row in zip(result.records, csv.DictReader(lines), strict=True):
        assert (record["id"], record["status"]) == (row["id"], "ok")
        # Abaqus, in Table 11 of Oliveira (2017).
        abaqus, test = (float(row[f"{key}_pressure_mpa"]) for key in ("published_fem", "collapse"))
        assert record["pressure_mpa"] == pytest.approx(abaqus, rel=0.05)
        assert record["test_over_model"] == pytest.approx(test / record["pressure_mpa"])
        assert record["mode"] in ("flat", "U1", "U2", "U3", "pear")
        assert record["defaults"]["eccentricity"] == 0
        assert {"seconds", "unknowns", "path", "notices"} <= record.keys()


def test_bad_rows_keep_their_place_and_do_not_stop_the_rest(cli):
    rows = (
        "deep,300,15,X65,0.005,16,200,40,",
        "good,300,15,X65,0.005,,,,35",
        "flat,300,15,X65,,,,,",
    )
    result = cli("solve", table(*rows), "--json")
    deep, good, flat = result.records
    assert result.status == 1
    assert "pipes.csv, row 2 (deep), column defect_depth_mm" in deep["status"]
    assert "pipes.csv, row 4 (flat), column ovality" in flat["status"]
    assert (deep["pressure_mpa"], flat["pressure_mpa"], good["status"]) == (None, None, "ok")
    assert deep.keys() == good.keys()
    plain = cli("solve", "pipes.csv").out
    assert "test/FE" in plain and f"{35 / good['pressure_mpa']:.3f}" in plain


def test_any_id_gets_files_of_its_own(cli):
    names = ["TP 7/2", "=A1", "../up", "same", "same", "SAME"]
    rows = (f"{name},300,{12 + wall},X65,0.005,,,," for wall, name in enumerate(names))
    result = cli("solve", table(*rows), "--json", "--vtu", "v", "--paths", "p", "--workers", "1")
    assert [record["id"] for record in result.records] == names
    assert len({path.name.lower() for path in Path("v").iterdir()}) == len(names)
    for record in result.records:
        assert Path(record["path_file"]).parent == Path("p")
        header, *points = csv.reader(Path(record["path_file"]).read_text().splitlines())
        assert header == ["diameter_change_mm", "pressure_mpa"]
        assert [list(map(float, point)) for point in points] == record["path"]
        highest = max(pressure for _, pressure in record["path"])
        assert highest == pytest.approx(record["pressure_mpa"], rel=0.005)
    assert "displacement_mm" in meshio.read(result.records[0]["vtu_file"]).point_data


def test_refine_estimates_the_error_of_the_default_mesh(cli):
    (usual,) = cli("solve", *INTACT, "--ovality", "1%", "--json").records
    (record,) = cli("solve", *INTACT, "--ovality", "1%", "--json", "--refine").records
    assert record["pressure_mpa"] == usual["pressure_mpa"]
    assert record["refined_unknowns"] > 2 * record["unknowns"]
    assert record["refined_pressure_mpa"] * (1 + record["mesh_error"]) == pytest.approx(
        record["pressure_mpa"], rel=1e-12
    )
    assert 0 < abs(record["mesh_error"]) < 0.01


def test_burst_of_an_intact_pipe(cli):
    result = cli("solve", *INTACT, "--load", "burst", "--json")
    (record,) = result.records
    assert "tests burst at a median of 0.89" in result.err
    # Between the Tresca and von Mises pressures without hardening; X65 has 535 MPa.
    tresca = 2 * 535 * 15 / 285
    assert tresca < record["pressure_mpa"] < 2 / math.sqrt(3) * tresca
    assert record["load"] == "burst"


def test_the_ligament_criterion_can_be_dropped(cli):
    arguments = ("solve", *CORRODED, "--load", "burst", "--json")
    (torn,), (peak,) = cli(*arguments).records, cli(*arguments, "--no-ligament-criterion").records
    assert (torn["mode"], peak["mode"]) == ("ligament", "instability")
    assert torn["pressure_mpa"] < peak["pressure_mpa"]


def test_a_failed_refinement_fails_its_row(cli, monkeypatch):
    def solve_many(pipes, load, refine=False, **options):
        yield fem.Solution(status="lost") if refine else fem.Solution(status="ok", pressure_mpa=9)

    monkeypatch.setattr(fem, "solve_many", solve_many)
    result = cli("solve", *INTACT, "--ovality", "1%", "--refine", "--json")
    assert (result.status, result.records[0]["mesh_error"]) == (1, None)
    assert result.records[0]["status"] == "on the refined mesh: lost"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (INTACT, "add --load burst"),
        ([*INTACT[:4], "--ovality", "1%"], "needs --yield-strength-mpa"),
        ([*CORRODED[:-2], "--load", "burst"], "needs --defect-width-mm"),
        ([*INTACT[:4], "--yield-strength-mpa", "400", "--load", "burst"], "tensile_strength_mpa"),
        ([*INTACT, "--ovality", "1%", "--vtu", "taken"], "taken is not a folder"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_unusable_input(cli, arguments, message):
    Path("taken").touch()
    result = cli("solve", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
