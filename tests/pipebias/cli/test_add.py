"""The record: loading it, and adding to it."""

import math
import shutil
from pathlib import Path

import pytest

from experiments import RECORD, adding, load_specimens
from pipebias.workflow.run import start_run
from pipemodel import InputError
from pipemodel.tables import read_table

FOLDER = Path("experiments")
HEADER = "id,D (mm),t (mm),yield (MPa),ovality,collapse pressure (MPa),same_test_as\n"
FIRST = "A,114.3,6,360,0.005,35,\n"


@pytest.fixture
def add(cli):
    FOLDER.mkdir()

    def add(text, *options):
        Path("new.csv").write_text(text, encoding="utf-8")
        return cli("add", "new.csv", "--no-solve", *options)

    return add


def files():
    return {path: path.read_bytes() for path in FOLDER.rglob("*") if path.is_file()}


def test_the_thesis_has_36_distinct_tests():
    """Ten specimens and 32 ratios, six of which are those specimens again."""
    thesis = [each for each in load_specimens(RECORD) if each.source.startswith("Oliveira (2017)")]
    assert (len(thesis), sum(each.same_test_as is None for each in thesis)) == (42, 36)
    doubtful = next(each for each in thesis if each.id == "TP8-31D")
    assert (doubtful.pressure_mpa, doubtful.published_fem_pressure_mpa) == (15.26, 13.23)
    assert "inconsistent" in doubtful.flag_reason
    assert "hardening_exponent" in doubtful.assumed


@pytest.mark.parametrize("name", ["clean.csv", "as_in_a_paper.tsv", "excel_brazil.csv"])
def test_adding_equals_dropping_the_file_in(cli, root, tmp_path, name):
    source = root / f"tests/pipemodel/tables/data/specimens_{name}"
    (tmp_path / "dropped").mkdir()
    shutil.copy(source, tmp_path / "dropped")
    for litter in ("~$open.xlsx", ".hidden.csv", "README.txt", "photo.png"):
        (tmp_path / "dropped" / litter).write_text("no table")
    done = cli("add", source, "--experiments", "added", "--no-solve", "--json")
    assert {record["id"] for record in done.records} == {"A1", "A2", "A3"}
    assert load_specimens(tmp_path / "added") == load_specimens(tmp_path / "dropped")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,200,9,400,0.005,30,", "duplicate id"),
        ("B,4.5 in,6,360,0.5%,5076 psi,", "duplicate of"),
        ("B,200,-9,400,0.005,30,", "negative"),
        ("B,200,9,400,,30,", "ovality: is empty"),
        ("B,200,9,400,0.005,,", "needs a measured value"),
        ("B,200,9,400,0.005,300,", "check its unit"),
        ("B,200,9,400,0.005,30,Z", "'Z' is not in the record"),
    ],
)
def test_all_or_nothing(add, row, message):
    assert add(HEADER + FIRST).status == 0
    before = files()
    done = add(f"{HEADER}good,150,8,400,0.01,31,\n{row}")
    assert (done.status, files()) == (2, before)
    assert message in done.err


@pytest.mark.parametrize(("declared", "distinct"), [("A", 1), ("no", 2)])
def test_a_declared_repeat_or_replicate_is_accepted(add, declared, distinct):
    add(HEADER + FIRST)
    assert add(f"{HEADER}B,114.3,6,360,0.005,35,{declared}").status == 0
    assert sum(each.same_test_as is None for each in load_specimens(FOLDER)) == distinct


def test_a_copied_file_is_not_counted_twice(add):
    add(HEADER + FIRST)
    (FOLDER / "copy.csv").write_text(HEADER + FIRST.replace("A", "B"))
    with pytest.raises(InputError, match="duplicate of"):
        load_specimens(FOLDER)


def test_a_dry_run_writes_nothing(add):
    done = add(HEADER + FIRST, "--dry-run")
    assert (done.status, files()) == (0, {})
    assert "dnv_st_f101" in done.out


BURST = (
    "id,D (mm),t (mm),grade,n,stress_strain_curve,depth_profile,width (mm),burst (MPa),rig\n"
    "=TP 7/2,300,10,X52,none,steel.csv,pit.csv,40,25,north\n"
)


@pytest.fixture
def attachments(add):
    Path("steel.csv").write_text("eng strain,eng stress (MPa)\n0,0\n0.002,400\n0.1,500\n0.2,450")
    Path("pit.csv").write_text("position (mm),depth (mm)\n0,0\n50,4\n100,0")


def test_curves_profiles_and_text_survive(add, attachments, tmp_path):
    add(BURST)
    shutil.move(FOLDER, "moved")
    # The curve and the profile that lie beside new.csv are not tables of specimens.
    assert load_specimens(Path("moved")) == load_specimens(tmp_path)
    assert "rig: north" in Path("moved/new.csv").read_text()


@pytest.mark.parametrize("angles", [None, range(0, 360, 30)])
def test_scans_and_defects_survive(cli, root, angles):
    scans = Path(shutil.copytree(root / "examples/scans", "scans"))
    if angles:
        rows = [["mm/deg", *angles], *([z, *[12.7 - z % 3] * 12] for z in (0, 50, 99))]
        (scans / "wall_scan.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    given = [row.pipe for row in read_table(scans / "pipes.csv").rows]
    done = cli(
        "add",
        scans / "pipes.csv",
        "--burst-pressure-mpa",
        33,
        "--experiments",
        "record",
        "--no-solve",
    )
    assert (done.status, "judged on the river bottom" in done.out) == (0, True)
    shutil.rmtree(scans)
    assert [each.pipe for each in load_specimens(Path("record"))] == given
    assert "wall_scan.csv: " in Path("record/pipes.csv").read_text()


def test_the_same_pipe_at_another_angle_is_another_test(add):
    header = HEADER.replace("same_test_as", "ovality_angle_deg")
    assert add(f"{header}{FIRST.strip()}0\nB{FIRST.strip()[1:]}45").status == 0


def test_a_failed_write_is_undone(add, attachments, monkeypatch):
    def full_disk(folder, name):
        raise OSError("no space left")

    monkeypatch.setattr(adding, "_free_path", full_disk)
    assert (add(BURST).status, files()) == (2, {})


def test_the_stored_format_still_opens(root):
    (specimen,) = load_specimens(root / "tests/formats/record_v1")
    assert (specimen.id, specimen.load, specimen.pressure_mpa) == ("=TP 7/2", "burst", 25)
    assert specimen.pipe.hardening_exponent == math.inf
    assert specimen.pipe.stress_strain_curve[-1] == pytest.approx((math.log(1.1), 550))
    assert specimen.pipe.depth_profile == ((0, 0), (50, 4), (100, 0))
    assert specimen.pipe.yield_strength_mpa == pytest.approx(403.923)
    assert specimen.pipe.tensile_strength_mpa == pytest.approx(500)


@pytest.mark.parametrize(("pressure", "questioned"), [(33, False), (17, True)])
def test_a_pressure_that_no_model_expects_is_questioned(cli, pressure, questioned):
    """Barlow's pressure at the tensile strength is 33 MPa."""
    pipe = ["--diameter-mm", 300, "--thickness-mm", 10, "--grade", "X60", "--id", "B"]
    done = cli("add", *pipe, "--burst-pressure-mpa", pressure, "--dry-run", "--no-solve")
    assert (done.status, "99.9 % of tests" in done.err) == (0, questioned)


def test_a_curve_that_the_solver_cannot_use_is_refused_with_its_row(add, root, capsys):
    Path("curve.csv").write_text("true_strain,true_stress_mpa\n0,0\n0.001,207\n0.002,360\n")
    table = HEADER.replace("same_test_as", "stress_strain_curve") + FIRST.strip() + "curve.csv\n"
    done = add(table)
    assert (done.status, files()) == (2, {})
    assert "row 2 (A), column stress_strain_curve: curve.csv: must hold total strain" in done.err
    for name in ("new.csv", "curve.csv"):
        shutil.copy(name, FOLDER)
    shutil.copy(root / "config.yaml", ".")
    with pytest.raises(SystemExit):
        start_run({})
    assert "row 2 (A), column stress_strain_curve" in capsys.readouterr().err


def test_us_units_reach_the_equivalent_defect(add):
    Path("pits.csv").write_text(
        "axial_mm,circumferential_mm,defect_depth_mm,defect_length_mm,defect_width_mm\n"
        "0,0,2.54,50.8,25.4\n"
    )
    table = HEADER.replace("same_test_as", "defects") + "A,114.3,6,360,0.005,30,pits.csv\n"
    assert "0.1 in deep, 2 in long, 1 in wide" in add(table, "--dry-run", "--units", "us").out
