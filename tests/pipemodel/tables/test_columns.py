"""Headers and cells. The pipe is 300 mm by 10 mm, and expected values are worked by hand."""

import math

import pytest

from pipemodel import InputError
from pipemodel.tables.columns.headers import interpret
from pipemodel.tables.columns.vocabulary import FIELDS

DEEP = {"defect_depth_mm": "2"}


@pytest.mark.parametrize("name", FIELDS)
def test_every_field_is_known_by_its_own_name(name):
    assert FIELDS[name] in interpret(name).fields


@pytest.mark.parametrize(
    ("cells", "column", "expected"),
    [
        ({"diameter_mm": None, "Pipe Diameter (O.D.) [in.]": "24"}, "diameter_mm", 609.6),
        ({"diameter_mm": None, "Outer diameter D, mm": "200"}, "diameter_mm", 200),
        ({"diameter_mm": None, "outsideDiameterMm": "200"}, "diameter_mm", 200),
        ({"diameter_mm": None, "D/t": "25"}, "diameter_mm", 250),
        ({"thickness_mm": None, "D/t": "25"}, "thickness_mm", 12),
        ({"thickness_mm": None, "wall_thickness_in": "0.5"}, "thickness_mm", 12.7),
        ({"thickness_mm": None, "e (mm)": "8"}, "thickness_mm", 8),
        ({"thickness_mm": None, "Espessura de parede (pol)": "0,25"}, "thickness_mm", 6.35),
        ({"E": "200 GPa"}, "youngs_modulus_mpa", 200_000),
        ({"Young's modulus (MPa)": "205,000", "ν": "0.3"}, "youngs_modulus_mpa", 205_000),
        ({"yield_strength_ksi": "52"}, "yield_strength_mpa", 358.527),
        ({"0.2% proof stress (N/mm²)": "400"}, "yield_strength_mpa", 400),
        ({"SMYS (MPa)": "360", "Yield (MPa)": "402"}, "yield_strength_mpa", 402),
        ({"Grade": "API 5L X52"}, "tensile_strength_mpa", 460),
        ({"yield_strength_mpa": "X65"}, "yield_strength_mpa", 450),
        ({"Material": "AISI 1020", "σy (MPa)": "300"}, "tensile_strength_mpa", None),
        ({"diameter_mm": None, "Nominal diameter (in)": "24"}, "diameter_mm", 609.6),
        ({"Nº": "7"}, "hardening_exponent", None),
        ({"n": "none"}, "hardening_exponent", math.inf),
        ({"delta0": "0.002"}, "ovality", 0.004),
        ({"Ovalização Δ0 (%)": "0,2"}, "ovality", 0.004),
        ({"Ovalization": "0.5%"}, "ovality", 0.005),
        ({"Dmax (mm)": "301.5", "Dmin (mm)": "298.5"}, "ovality", 0.01),
        ({"ovalization": "Ellipse"}, "ovalization", "ellipse"),
        ({"Eccentricity (%)": "3"}, "eccentricity", 0.03),
        ({"fabrication_factor": "0.85"}, "fabrication_factor", 0.85),
        ({"d (mm)": "3"}, "defect_depth_mm", 3),
        ({"D (MM)": "3"}, "defect_depth_mm", 3),
        ({"D/T": "0.3"}, "defect_depth_mm", 3),
        ({"d/t (%)": "30"}, "defect_depth_mm", 3),
        ({"depth_pct": "30"}, "defect_depth_mm", 3),
        ({"% Wall loss": "30"}, "defect_depth_mm", 3),
        ({"Depth": "30%"}, "defect_depth_mm", 3),
        ({"Depth [%]": "<10"}, "defect_depth_mm", 1),
        ({"Depth [%]": "30", "Depth [in]": "0.12"}, "defect_depth_mm", 3.048),
        ({"Remaining wall (mm)": "7"}, "defect_depth_mm", 3),
        (DEEP | {"l/D": ">10"}, "defect_length_mm", 3000),
        (DEEP | {"L (mm)": "2000", "l (mm)": "100"}, "defect_length_mm", 100),
        (DEEP | {"c/(πD)": "0.1"}, "defect_width_mm", 30 * math.pi),
        (DEEP | {"Width (°)": "36"}, "defect_width_mm", 30 * math.pi),
        (DEEP | {"ID/OD": "ID"}, "defect_side", "internal"),
        (DEEP | {"Orientation": "Internal"}, "defect_side", "internal"),
        (DEEP | {"Evento": "Corrosão interna"}, "defect_side", "internal"),
    ],
)
def test_spellings(one, cells, column, expected):
    table = one(cells)
    assert not table.problems
    close = pytest.approx(expected, rel=1e-5) if isinstance(expected, float) else expected
    assert getattr(table.rows[0].pipe, column) == close


@pytest.mark.parametrize(
    "header",
    ["ID (mm)", "Cover depth (m)", "Bend length [ft]", "Depth tolerance [%]", "Nominal size (in)"],
)
def test_lookalikes_are_named_and_not_read(one, header):
    table = one(DEEP | {header: "5"})
    assert table.rows[0].other == {header: "5"}
    assert header in table.notices[0]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Depth": "30"}, r"'Depth': has no unit.*Depth \[%\]"),
        ({"Depth [%]": "0.3"}, "may be fractions"),
        ({"defect_dept_mm": "3"}, "would count as intact.*defect_dept_mm"),
        ({"diameter_mm": None, "Nominal diameter (in)": "12"}, "no column gives diameter_mm"),
        ({"Depth (furlongs)": "3"}, "would count as intact"),
        ({"Syvyys (mm)": "3", "Length (mm)": "50"}, "would count as intact.*Syvyys"),
        ({"thickness_mm": None, "Paksuus": "9"}, "no column gives thickness_mm.*Paksuus"),
    ],
)
def test_ambiguous_tables_are_refused(one, cells, message):
    with pytest.raises(InputError, match=message):
        one(cells)


@pytest.mark.parametrize(
    ("cells", "column", "cause"),
    [
        ({"defect_depth_mm": "12"}, "defect_depth_mm", "deep as the wall"),
        ({"d/t": "30", "Name": ""}, "defect_depth_mm", "write the % sign"),
        ({"Depth [%]": ">80"}, "Depth [%]", "only a bound"),
        ({"Depth [%]": "#REF!"}, "Depth [%]", "not a number"),
        ({"Depth [%]": "30", "Depth [mm]": "5"}, "defect_depth_mm", "disagree"),
        ({"OD (in)": "24"}, "diameter_mm", "disagree"),
        ({"ovality": "0.005", "delta0": "0.005"}, "ovality", "disagree"),
        ({"thickness_mm": "-1"}, "thickness_mm", "negative"),
        ({"thickness_mm": ""}, "thickness_mm", "is empty"),
        ({"thickness_mm": "5 psi"}, "thickness_mm", "no unit for"),
        ({"ovality": "50%"}, "ovality", "50 %"),
        ({"Grade": "X66"}, "grade", "no API 5L grade"),
        ({"burst_pressure_mpa": "0"}, "burst_pressure_mpa", "greater than zero"),
        (DEEP | {"defect_length_mm": "1,270"}, "defect_length_mm", "ambiguous"),
        ({"defect_depth_mm": "2.5", "defect_length_mm": "1,270"}, "defect_length_mm", "ambiguous"),
    ],
)
def test_bad_rows_name_file_row_column_and_cause(one, cells, column, cause):
    table = one(cells)
    assert not table.rows
    assert all(part in str(table.problems[0]) for part in ("table.csv, row 2", column, cause))


def test_thousands_are_read_where_the_table_shows_them(one):
    table = one(DEEP | {"defect_length_mm": "1,270", "pipe_length_mm": "3,000.5"})
    assert table.rows[0].pipe.defect_length_mm == 1270
    assert "'1,270' was read as 1270" in table.notices[0]


@pytest.mark.parametrize(
    "cells",
    [
        {"yield_strength_mpa": "52"},
        {"ovality": "0.15"},
        {"Grade": "B", "burst_pressure_mpa": "200"},
    ],
)
def test_implausible_values_are_questioned(one, cells):
    assert "check its unit" in one(cells).rows[0].doubts[0]


@pytest.mark.parametrize(
    ("header", "cell", "target", "depth"),
    [
        ("Tiefe", "3", "defect_depth_mm", 3),
        ("Tiefe [in]", "0.1", "defect_depth_mm", 2.54),
        ("Tiefe", "30", "defect_depth_mm [%]", 3),
        ("Tiefe", "0.1", "defect_depth_in", 2.54),
        ("Depth [%]", "0.3", "depth_ratio [fraction]", 3),
        ("Depth [%]", "30", "ignore", 0),
    ],
)
def test_mapping(one, header, cell, target, depth):
    table = one({header: cell}, mapping={header.upper(): target})
    assert table.rows[0].pipe.defect_depth_mm == depth


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mapping": {"WT": "thickness_mm"}}, "the headers are"),
        ({"settings": {"ovalty": "1%"}}, "did you mean ovality"),
        ({"settings": {"yield": "400"}}, "no unit"),
        ({"settings": {"ovality": "1%", "delta0": "1%"}}, "the same column"),
        ({"required": ["ovality"]}, "no column gives ovality"),
    ],
)
def test_bad_options(one, options, message):
    with pytest.raises(InputError, match=message):
        one({}, **options)


def test_settings_fill_only_what_the_table_lacks(read):
    settings = {"diameter_mm": "24 in", "thickness_mm": "9", "grade": "X60"}
    table = read("id,t (mm),d (mm)\nA,8,1\nB,,1", settings=settings | {"ovality": "1%"})
    assert [(r.pipe.diameter_mm, r.pipe.thickness_mm) for r in table.rows] == [
        (609.6, 8),
        (609.6, 9),
    ]
    assert table.rows[0].defaults["yield_strength_mpa"] == 415
    assert "fills only its empty cells" in table.notices[0]


def test_only_a_defect_needs_a_size(read):
    text = "D (mm),t (mm),d (mm),l (mm)\n300,10,,\n300,10,2,"
    table = read(text, required=["defect_length_mm"])
    assert ([row.id for row in table.rows], [each.id for each in table.problems]) == (["2"], ["3"])


def test_an_engineering_curve_becomes_true_up_to_its_maximum(one, tmp_path):
    text = "Engineering strain (%);Stress (MPa)\n0;0\n0,2;400\n1;400\n10;500\n20;450\n"
    (tmp_path / "steel.csv").write_text(text)
    pipe = one({"stress_strain_curve": "steel.csv"}).rows[0].pipe
    assert len(pipe.stress_strain_curve) == 4
    assert pipe.stress_strain_curve[-1] == pytest.approx((math.log(1.1), 550))
    assert (pipe.yield_strength_mpa, pipe.tensile_strength_mpa) == pytest.approx(
        (400, 500), abs=0.1
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("strain,stress_mpa\n0,0\n0.1,500", "engineering or true"),
        ("true strain,engineering stress [MPa]\n0,0\n0.1,500", "engineering or true"),
        ("true strain,true stress\n0,0\n0.1,500", "no unit"),
        ("true strain,true stress [MPa]\n0,0\n10,500", "per cent"),
        ("true strain,true stress [MPa]\n0.1,500\n0.05,510", "does not rise"),
    ],
)
def test_bad_curves(one, tmp_path, text, cause):
    (tmp_path / "steel.csv").write_text(text)
    assert cause in one({}, settings={"stress_strain_curve": "steel.csv"}).problems[0].cause


def test_a_profile_gives_depth_and_length(one, tmp_path):
    (tmp_path / "pit.csv").write_text("x (in),depth (%)\n1,0\n2,40\n3,0\n")
    pipe = one({"depth_profile": "pit.csv"}).rows[0].pipe
    assert (pipe.defect_depth_mm, pipe.defect_length_mm) == pytest.approx((4, 50.8))
    assert "disagree" in one(DEEP | {"depth_profile": "pit.csv"}).problems[0].cause
