"""Grids of the diameters and walls of a tube as it was made."""

import numpy as np
import pytest

from experiments import load_specimens
from experiments.adding import add_specimens
from pipemodel.tables import read_pipe, read_table, write_csv

STATIONS = (0, 200, 400, 600, 800)
DIAMETERS = (
    "0,59.9,60,60.1,60\n200,59.8,60,60.2,60\n400,59.7,60,60.3,60\n600,59.8,60,60.2,60\n"
    "800,59.9,60,60.1,60\n"
)
HEAD = "diameter [mm],0°,45°,90°,135°\n"
NOMINAL = {"diameter_mm": "60", "thickness_mm": "3"}


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def read(tmp_path):
    def read(text, column="diameter_map", **others):
        (tmp_path / "grid.csv").write_text(text, encoding="utf-8")
        return read_pipe({column: "grid.csv"} | (others or {"thickness_mm": "3"}))

    return read


def walls(angles=range(0, 360, 45), loss=0.0, eccentricity=0.05, corner="wall [mm]; angle [deg]"):
    sizes = np.tile(3 * (1 - eccentricity * np.cos(np.radians(np.array(angles) - 90))), (5, 1))
    sizes[2, 0] -= loss
    rows = [(corner, *angles), *((z, *row) for z, row in zip(STATIONS, sizes, strict=True))]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def transposed(text):
    rows = [line.split(",") for line in text.splitlines()]
    return "".join(",".join(column) + "\n" for column in zip(*rows, strict=True))


def as_points(text):
    (_, *angles), *rows = (line.split(",") for line in text.splitlines())
    lines = (f"{z},{a},{d}\n" for z, *sizes in rows for a, d in zip(angles, sizes, strict=True))
    return "z (mm),angle (deg),OD (mm)\n" + "".join(lines)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + DIAMETERS,
        ",0,45,90,135\n" + DIAMETERS,
        "z (mm),D 0deg (mm),D 45deg (mm),D 90deg (mm),D 135deg (mm)\n" + DIAMETERS,
        "No,z (mm),D 0° (mm),D 45° (mm),D 90° (mm),D 135° (mm),Mean (mm),Note\n"
        + "".join(f"{i + 1},{line},60,ok\n" for i, line in enumerate(DIAMETERS.splitlines())),
        "Station (mm),OD 0,OD 45,OD 90,OD 135\n" + DIAMETERS,
        "Tube 7\nz_mm,theta_0,theta_45,theta_90,theta_135\n" + DIAMETERS,
        "axial [mm] \\ clock,12:00,1:30,3:00,4:30\n" + DIAMETERS,
        "Station [m] / OD [mm],0°,45°,90°,135°\n"
        + "".join(f"0.{line}" for line in DIAMETERS.splitlines(keepends=True)),
        (HEAD + DIAMETERS).replace(",", ";").replace(".", ","),
        HEAD + "".join(DIAMETERS.splitlines(keepends=True)[::-1]),
        HEAD + DIAMETERS.replace("59.7,60,", "59.7,,"),
        transposed(HEAD + DIAMETERS),
        transposed("mm,0,45,90,135\n" + DIAMETERS),
        as_points("_,0,45,90,135\n" + DIAMETERS),
        "mm,0,45,90,135,180,225,270,315\n"
        + "".join(f"{line},{line.partition(',')[2]}\n" for line in DIAMETERS.splitlines()),
    ],
)
def test_forms_of_one_grid(read, text):
    table = read(text)
    assert not table.problems
    pipe = table.rows[0].pipe
    assert (pipe.diameter_mm, pipe.ovality, pipe.ovality_angle_deg) == pytest.approx((60, 0.01, 0))
    assert pipe.diameter_map.axial_mm == (-400, -200, 0, 200, 400)
    assert pipe.diameter_map.angle_deg == (0, 45, 90, 135)
    assert pipe.diameter_map.size_mm[2] == pytest.approx((59.7, 60, 60.3, 60))


def test_inches_are_told_by_the_nominal_diameter(read):
    table = read(",0,60,120\n0,2.36,2.37,2.38\n10,2.36,2.37,2.38\n", **NOMINAL)
    assert table.rows[0].pipe.diameter_mm == pytest.approx(2.37 * 25.4)
    assert table.rows[0].pipe.diameter_map.axial_mm == (-127, 127)


@pytest.mark.parametrize(
    ("text", "others", "cause"),
    [
        ("mm,0°,10°,20°,30°\n" + DIAMETERS, {}, "do not go all round"),
        ("mm,0,7,19,31\n" + DIAMETERS, {}, "not given as angles"),
        (HEAD.replace("diameter", "radius") + DIAMETERS, {}, "outside diameters"),
        (HEAD + "0,-0.1,0,0.1,0\n", {}, "row 2, column 2: -0.1 is no size"),
        (HEAD + DIAMETERS.replace("600,", "200,"), {}, "row 5, column 1: repeats a station"),
        (HEAD + DIAMETERS.replace("59.7,60,60.3", ",,60.3"), {}, "row 4, column 1: has too few"),
        (HEAD + "0,60,60,60,60\n0.8,60,60,60,60\n", {}, "may be metres"),
        ("z [mm],,45°,90°,135°\n" + DIAMETERS, {}, "stations down its first column"),
        ("z [mm],,45°,90°,135°\n0,59,60,61,60\n90,58,60,62,60\n", {}, "no angle above them"),
        ("D 0°,D 60°,D 120°,z\n60,60,60,0\n", {}, "the stations must come first"),
        (HEAD + DIAMETERS, {"diameter_mm": "120"}, "gives a mean of 60 mm"),
        (HEAD + DIAMETERS, {"pipe_length_mm": "700"}, "off a pipe of 700 mm"),
        (HEAD + DIAMETERS, {"ovality_length_mm": "100"}, "as diameter_map does"),
    ],
)
def test_a_grid_that_cannot_be_used_says_why(read, text, others, cause):
    assert cause in read(text, thickness_mm="3", **others).problems[0].cause


def test_an_oval_that_twists_gives_the_formulas_no_angle(read):
    pipe = read(HEAD + "-100,59.7,60,60.3,60\n300,60,59.75,60,60.25\n").rows[0].pipe
    assert (pipe.ovality, pipe.ovality_angle_deg) == (pytest.approx(0.01), None)
    assert pipe.diameter_map.axial_mm == (-100, 300)


@pytest.mark.parametrize("eccentricity", [0.05, 0.2])
def test_a_wall_as_made_gives_the_mean_that_a_depth_is_a_share_of(read, eccentricity):
    sizes = {"defect_depth_mm": "50%", "defect_length_mm": "50", "defect_width_mm": "9"}
    text = walls(eccentricity=eccentricity)
    table = read(text, "thickness_map", diameter_mm="60", thickness_mm="3.1", **sizes)
    pipe = table.rows[0].pipe
    found = (
        pipe.thickness_mm,
        pipe.eccentricity,
        pipe.eccentricity_angle_deg,
        pipe.defect_depth_mm,
    )
    assert found == pytest.approx((3, eccentricity, 90, 1.5))
    assert pipe.depth_map is None
    assert "was read as the tube as made" in " ".join(table.notices)


@pytest.mark.parametrize(
    "text",
    [
        walls(loss=1.2),
        walls(loss=0.3, eccentricity=0),
        walls(range(0, 360, 90), loss=0.45, eccentricity=0),
        walls(range(0, 100, 10)),
        walls(range(0, 180, 20), corner="wall [mm]; circumferential [mm]"),
        walls(eccentricity=0).replace("3.0", "2.4"),
    ],
)
@pytest.mark.parametrize("header", ["thickness_map", "Thickness map"])
def test_a_scan_of_corrosion_under_that_header_is_still_a_wall_map(read, text, header):
    table = read(text, header, **NOMINAL)
    assert table.rows[0].pipe == read(text, "wall_map", **NOMINAL).rows[0].pipe
    assert not table.rows[0].pipe.is_intact
    assert "was read as a wall_map" in " ".join(table.notices)


@pytest.mark.parametrize("header", ["wall_map", "Wall thickness map"])
def test_a_wall_map_is_never_the_tube_as_made(read, header):
    assert read(walls(), header, **NOMINAL).rows[0].pipe.thickness_map is None


def test_a_scan_of_corrosion_needs_the_sound_wall(read):
    cause = read(walls(loss=1.2), "thickness_map", diameter_mm="60").problems[0].cause
    assert "goes down to 1.8 mm" in cause
    assert "needs the sound thickness_mm" in cause


def test_a_depth_must_leave_some_of_the_thinnest_wall(read):
    table = read(walls(), "thickness_map", diameter_mm="60", defect_depth_mm="2.9")
    assert "as deep as the wall, 2.85 mm" in table.problems[0].cause


def test_the_record_gives_back_the_grids_that_were_added(tmp_path):
    generator = np.random.default_rng(2)
    for name, size, angles in (("d", 2.37, (10, 70, 130)), ("t", 0.118, (0, 80, 170, 275))):
        sizes = size + generator.normal(0, 0.001, (4, len(angles)))
        rows = [(z, *row) for z, row in zip((1.1, 7.3, 13.7, 22.9), sizes.tolist(), strict=True)]
        write_csv(tmp_path / f"{name}.csv", ("[in]; angle [deg]", *angles), rows[name == "t" :])
    cells = {
        "id": "A",
        "source": "Own",
        "OD map": "d.csv",
        "thickness_map": "t.csv",
        "grade": "X52",
    }
    cells |= {"d/t": 0.3, "l (mm)": 50, "c (mm)": 10, "collapse_pressure_mpa": 25}
    write_csv(tmp_path / "tests.csv", list(cells), [list(cells.values())])
    table = read_table(tmp_path / "tests.csv")
    add_specimens(table, tmp_path / "record", "own")
    (stored,) = load_specimens(tmp_path / "record")
    assert stored.pipe == table.rows[0].pipe
    # The two grids are centred together, on 12 in.
    assert stored.pipe.thickness_map.axial_mm[0] == pytest.approx((7.3 - 12) * 25.4)
