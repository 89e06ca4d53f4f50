"""Diameters and walls that were measured round a section."""

import numpy as np
import pytest

from pipemodel import InputError
from pipemodel.tables import read_table, write_csv

SIZES = {"OD (mm)": 60, "WT (mm)": 3}
DEFECT = {"Depth (mm)": 1, "Length (mm)": 50, "Width (mm)": 10}


@pytest.fixture
def read(tmp_path):
    def read(cells, **options):
        write_csv(tmp_path / "tubes.csv", list(cells), [list(cells.values())])
        return read_table(tmp_path / "tubes.csv", **options)

    return read


def diameters(angles=(0, 45, 90, 135), minor=0.0, header="D {}deg (mm)", ovality=0.01):
    sizes = 60 * (1 - ovality / 2 * np.cos(2 * np.radians(np.array(angles) - minor)))
    return dict(zip(map(header.format, angles), sizes.tolist(), strict=True))


def walls(angles=(0, 90, 180, 270), thinnest=0.0, header="t {}° [mm]", eccentricity=0.05):
    sizes = 3 * (1 - eccentricity * np.cos(np.radians(np.array(angles) - thinnest)))
    return dict(zip(map(header.format, angles), sizes.tolist(), strict=True))


def test_any_oval_and_eccentric_section_is_recovered(read):
    generator = np.random.default_rng(1)
    for _ in range(20):
        minor, thinnest = generator.uniform(0, 180), generator.uniform(0, 360)
        steps = np.arange(count := generator.integers(3, 9)) + generator.uniform(0, 0.2, count)
        cells = diameters((180 * steps / count).round().tolist(), minor)
        cells |= walls((360 * steps / count).round().tolist(), thinnest)
        pipe = read(cells, required=["ovality"]).rows[0].pipe
        assert (pipe.diameter_mm, pipe.thickness_mm) == pytest.approx((60, 3))
        assert (pipe.ovality, pipe.eccentricity) == pytest.approx((0.01, 0.05), rel=0.02)
        assert pipe.ovality_angle_deg == pytest.approx(minor)
        assert pipe.eccentricity_angle_deg == pytest.approx(thinnest)


@pytest.mark.parametrize(
    ("diameter", "wall"),
    [
        ("OD {} (mm)", "WT {} (mm)"),
        ("D{} [mm]", "t{} [mm]"),
        ("d_{}_mm", "t_{}deg_mm"),
        ("Outer diameter at {}° (mm)", "Wall thickness @ {} deg, mm"),
        ("OD ({}°) [mm]", "Thickness (mm) {}º"),
        ("Diâmetro {} graus (mm)", "Espessura a {}° (mm)"),
        ("{}° OD (mm)", "WT-{} (mm)"),
    ],
)
def test_spellings(read, diameter, wall):
    table = read(diameters(minor=30, header=diameter) | walls(thinnest=200, header=wall) | DEFECT)
    pipe = table.rows[0].pipe
    assert (pipe.ovality, pipe.ovality_angle_deg) == pytest.approx((0.01, 30))
    assert (pipe.eccentricity, pipe.eccentricity_angle_deg) == pytest.approx((0.05, 200))
    assert "eccentricity of 5 % and the thinnest wall at 200.0°" in " ".join(table.notices)
    assert not table.warnings
    assert table.rows[0].defaults.keys().isdisjoint({"eccentricity", "defect_axis"})


@pytest.mark.parametrize("header", ["WT {} o'clock (mm)", "t {}:00 (mm)", "t {}h (mm)"])
@pytest.mark.parametrize(
    ("others", "angle"), [({}, 90), (DEFECT, None), (DEFECT | {"Clock": "2:00"}, 30)]
)
def test_clock_positions_count_from_the_top(read, header, others, angle):
    cells = dict(zip(map(header.format, (12, 3, 6, 9)), (3, 2.85, 3, 3.15), strict=True))
    pipe = read({"OD (mm)": 60} | cells | others).rows[0].pipe
    assert pipe.eccentricity == pytest.approx(0.05)
    assert pipe.eccentricity_angle_deg == angle


@pytest.mark.parametrize(
    "cells",
    [
        {"Dmax (mm)": 60.3, "Dmin (mm)": 59.7, "tmax (mm)": 3.15, "tmin (mm)": 2.85},
        {"OD max (mm)": 60.3, "OD min (mm)": 59.7, "Min wall (mm)": 2.85, "Max wall (mm)": 3.15},
        {"D1 (mm)": 60.3, "D2 (mm)": 59.7, "t1 (mm)": 3.15, "t2 (mm)": 2.85, "t3 (mm)": 3},
        {"D0 (mm)": 60.3, "D1 (mm)": 59.7, "t0 (mm)": 2.85, "t1 (mm)": 3, "t2 (mm)": 3.15},
    ],
)
def test_readings_with_no_angle_give_sizes_alone(read, cells):
    pipe = read(cells).rows[0].pipe
    found = (pipe.diameter_mm, pipe.thickness_mm, pipe.ovality, pipe.eccentricity)
    assert found == pytest.approx((60, 3, 0.01, 0.05))
    assert (pipe.ovality_angle_deg, pipe.eccentricity_angle_deg) == (None, None)


@pytest.mark.parametrize(
    "cells",
    [
        {"do (mm)": 60, "t0 (mm)": 3},
        {"D0 (mm)": 60, "t1 (mm)": 3},
        {"D (mm)": 60, "t0 (mm)": 3, "t1 (mm)": 2.8},
        {"D (mm)": 60, "t0 (mm)": 3, "t1 (mm)": 1.5, "t2 (mm)": 1.7},
        SIZES | {"WT2 (mm)": 2.9, "tmin (mm)": 2.5},
        SIZES | {"Depth (mm)": 0, "d1 (mm)": 1, "d2 (mm)": 1.05},
        SIZES | {"T1 (°C)": 20, "T2 (°C)": 21},
        SIZES | {"T1": 20, "T2": 21},
        SIZES | {"Distance (m)": 5, "Depth (mm)": 1, "WT1 (mm)": 2.9, "WT2 (mm)": 2.8},
    ],
)
def test_headers_that_make_no_section_leave_the_single_sizes(read, cells):
    pipe = read(cells).rows[0].pipe
    assert (pipe.diameter_mm, pipe.thickness_mm) == (60, 3)
    assert (pipe.ovality, pipe.eccentricity) == (None, 0)


def test_the_unevenness_is_never_under_that_of_the_extremes(read):
    cells = dict(zip(walls(), (2.9, 3.1, 2.9, 3.1), strict=True))
    pipe = read({"OD (mm)": 60} | cells).rows[0].pipe
    assert (pipe.eccentricity, pipe.eccentricity_angle_deg) == (pytest.approx(0.2 / 6), None)


def test_a_thin_spot_is_a_warning(read):
    table = read({"OD (mm)": 60} | walls(range(0, 360, 45), eccentricity=0) | {"t 90° [mm]": 2.4})
    assert "2.4 mm is thinner than an eccentric bore explains" in table.warnings[0]


def test_too_few_angles_warn_and_give_no_angle(read):
    table = read(diameters((0, 90)) | walls((0, 30, 60)))
    pipe = table.rows[0].pipe
    assert (pipe.diameter_mm, pipe.ovality, pipe.thickness_mm) == pytest.approx((60, 0.01, 2.85))
    assert (pipe.ovality_angle_deg, pipe.eccentricity_angle_deg) == (None, None)
    assert [" too few" in each for each in table.warnings] == [True, True]
    assert read(diameters((0, 90)) | walls() | {"Ovality": "2%"}).rows[0].pipe.ovality == 0.02


def test_nominal_sizes_and_settings_give_way(read):
    cells = {"Nominal OD (mm)": 60.3, "WT (mm)": 3.2, "d/t": 0.5} | diameters() | walls()
    table = read(cells, settings={"ovality": "2%"})
    pipe = table.rows[0].pipe
    found = (pipe.diameter_mm, pipe.thickness_mm, pipe.defect_depth_mm, pipe.ovality)
    assert found == pytest.approx((60, 3, 1.5, 0.01))
    assert sum("gave way" in each for each in table.notices) == 3


@pytest.mark.parametrize(
    "stated",
    [
        {"Ovality": "0.5%"},
        {"delta0": "1%"},
        {"Eccentricity": "10%"},
        {"ovality_angle_deg": 45},
        {"eccentricity_angle_deg": 180},
        DEFECT | {"defect_axis": "major"},
        {"Mean wall (mm)": 3.1},
        {"WT (mm)": 6},
        {"t 90° [mm]": 0},
        {"tmax (mm)": 2.8, "tmin (mm)": 3.2},
    ],
)
def test_a_value_that_the_readings_contradict_is_a_bad_row(read, stated):
    table = read(diameters() | walls() | stated)
    assert (len(table.rows), len(table.problems)) == (0, 1)


def test_the_laboratorys_own_ovality_from_the_extremes_is_no_contradiction(read):
    pipe = read(diameters(minor=22.5) | walls() | {"Ovality": "0.707%"}).rows[0].pipe
    assert pipe.ovality == pytest.approx(0.01)


def test_readings_need_a_unit_and_may_be_mapped(read):
    with pytest.raises(InputError, match="'OD 0': has no unit"):
        read(diameters(header="OD {}") | walls())
    cells = {"OD (mm)": 60, "Top (in)": 2.85 / 25.4} | walls((90, 180, 270))
    pipe = read(cells, mapping={"Top (in)": "t 0deg"}).rows[0].pipe
    assert (pipe.eccentricity, pipe.eccentricity_angle_deg) == pytest.approx((0.05, 0))


@pytest.mark.parametrize(("thinnest", "depth"), [(0, 1), (90, 1), (120, 1.075), (180, 1.15)])
def test_a_remaining_wall_counts_from_the_thicker_sound_wall(read, thinnest, depth):
    cells = {"OD (mm)": 60, "Remaining wall (mm)": 2} | walls(thinnest=thinnest)
    (row,) = read(cells).rows
    assert row.pipe.defect_depth_mm == pytest.approx(depth)
    assert any("thicker than the mean" in each for each in row.doubts) == (depth > 1)


@pytest.mark.parametrize(
    "uneven", [{"eccentricity": 0.05, "eccentricity_angle_deg": 180}, {"thickness_map": "t.csv"}]
)
def test_a_wall_map_counts_from_the_thicker_sound_wall(read, tmp_path, uneven):
    (tmp_path / "t.csv").write_text("z (mm),0°,90°,180°,270°\n0,3.15,3,2.85,3\n99,3.15,3,2.85,3\n")
    (tmp_path / "scan.csv").write_text("wall [mm],0,10,20\n0,3,3,3\n10,3,2,3\n20,3,3,3\n")
    (row,) = read(SIZES | uneven | {"wall_map": "scan.csv"}).rows
    assert np.array(row.pipe.depth_map.depth_mm) == pytest.approx(np.diag([0, 1.15, 0]))
