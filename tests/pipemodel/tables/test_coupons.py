"""Exports of one made-up coupon in the layouts of several makers, and what a row makes of it."""

import math

import numpy as np
import pytest

from pipemodel import PipeArrays
from pipemodel.tables import write_csv

YIELD, TENSILE, AREA, GAUGE = 400, 480, 15, 50
PLASTIC = np.append(np.zeros(20), np.linspace(2e-4, 0.16, 120))
STRESS = np.append(
    np.linspace(0, YIELD, 20),
    YIELD + (TENSILE - YIELD) * (1 - ((PLASTIC[20:] - 0.12) / 0.11) ** 2).clip(0),
)
STRAIN = PLASTIC + STRESS / 207_000
TIME, FORCE, TRAVEL = np.arange(140) / 2, STRESS * AREA, STRAIN * GAUGE
CROSSHEAD = 1.3 * TRAVEL + FORCE / 3000


def lines(*columns, between=",", mark=".", form="{:.7g}"):
    rows = zip(*columns, strict=True)
    return "".join(
        between.join(form.format(value).replace(".", mark) for value in row) + "\n" for row in rows
    )


PLAIN = "engineering strain,engineering stress [MPa]\n" + lines(STRAIN, STRESS)
FORCES = "Force (N),Strain (%)\n" + lines(FORCE, 100 * STRAIN)
MTS_HEADING = "Data Acquisition\t\tTime:\t4\ts\nTime\tAxial Force\tAxial Strain\ns\tkN\tmm/mm\n"
MTS_ROWS = lines(TIME, FORCE / 1000, STRAIN, between="\t").splitlines(keepends=True)
EXPORTS = {
    "Bluehill, with a summary and two strains": (
        'Results Table 1\n,Maximum Load,Tensile strain at Break\n,(kN),(%)\n"1","7.2","16"\n\n'
        ",Time,Load,Tensile strain (Extension),Tensile strain (Strain 1),Tensile stress\n"
        ",(s),(kN),(%),(%),(MPa)\n"
        + "".join(
            f",{row}\n"
            for row in lines(TIME, FORCE / 1e3, CROSSHEAD, 100 * STRAIN, STRESS).splitlines()
        )
    ),
    "Bluehill, in inches, with sizes that the shape does not use": (
        f"Geometry,Circular\nWidth,1,in\nThickness,0.1,in\n"
        f"Dimension : Diameter,{math.sqrt(4 * AREA / math.pi) / 25.4:.5f},in\n"
        "Final Diameter,0.1,in\n\nTime,Extension,Load,Strain 1\n(sec),(in),(lbf),(in/in)\n"
        + lines(TIME, CROSSHEAD / 25.4, FORCE / 4.44822, STRAIN)
    ),
    "Zwick, in French and Latin-1": (
        '"Épaisseur éprouvette",2.5,"mm"\n"Largeur éprouvette",6,"mm"\n"Section",15,"mm²"\n'
        '"L0 - course standard",50,"mm"\n'
        '"Temps","Traverse absolue","Force standard","Course standard"\n"s","mm","N","mm"\n'
        + lines(TIME, CROSSHEAD - 800, FORCE, TRAVEL)
    ).encode("latin-1"),
    "Zwick, in German and UTF-16, with its force in MPa": (
        "Prüfzeit;Dehnung;Standardkraft\ns;%;N/mm²\n"
        + lines(TIME, 100 * STRAIN, STRESS, between=";", mark=",")
    ).encode("utf-16"),
    "Portuguese, with sizes in sentences": (
        "Largura: 6,00 mm\nEspessura: 2,50 mm\nComprimento inicial: 50 mm\n"
        "Tempo (s);Força (kgf);Extensômetro (mm)\n"
        + lines(TIME, FORCE / 9.80665, TRAVEL, between=";", mark=",")
    ),
    "MTS, whose heading repeats": (
        "Area\t15\tmm^2\n\n"
        + MTS_HEADING
        + "".join(MTS_ROWS[:70])
        + "\n"
        + MTS_HEADING
        + "".join(MTS_ROWS[70:])
    ),
    "Shimadzu, with a table of sizes": (
        "Name,Thickness,Width,Gauge_Length\nSize Unit:,mm,mm,mm\n1 _ 1,2.5,6,50\n\n"
        "Time,Force,Stroke,Ext.1\nsec,N,mm,mm\n" + lines(TIME, FORCE, CROSSHEAD, TRAVEL)
    ),
    "true beside engineering, with a row of maxima": (
        "True stress (ksi),True strain,Stress (ksi),Strain (µε)\n"
        + lines(STRESS * (1 + STRAIN) / 6.89476, np.log1p(STRAIN), STRESS / 6.89476, 1e6 * STRAIN)
        + "Maximum,0.2,99,160000\n"
    ),
    "sizes in columns": (
        "Load (kN),Strain (mm/mm),Original Width (mm),Original Thickness (mm),Final Width (mm)\n"
        + lines(FORCE / 1000, STRAIN).replace("\n", ",6,2.5,4\n", 1)
    ),
    "Tinius Olsen, with a colon after each unit": "Width, mm:\t6\nThickness, mm:\t2.5\n\n"
    "Force (N)\tPosition (mm)\tStrain (%)\n" + lines(FORCE, CROSSHEAD, 100 * STRAIN, between="\t"),
    "sizes below the readings": FORCES + "\nWidth (mm),6\nThickness (mm),2.5\n",
    "two sizes in a sentence": "Width = 6 mm; Thickness = 2.5 mm\n" + FORCES,
    "the reduced section": "Reduced section width,6,mm\nOverall width,10,mm\nThickness,2.5,mm\n"
    + FORCES,
    "the area after fracture": "Width,6,mm\nThickness,2.5,mm\nArea Af,14,mm2\n" + FORCES,
    "the pipe's diameter": "Pipe diameter,60,mm\nWidth,6,mm\nThickness,2.5,mm\n" + FORCES,
    "nominal sizes beside measured ones": "Nominal area,16,mm2\nNominal thickness,2.7,mm\n"
    "Nominal width,6,mm\nThickness,2.5,mm\n" + FORCES,
    "per cent before the name, and a column of results": "Time,Yield stress (MPa),Stress (MPa),"
    "% Strain\n" + lines(TIME, 0 * TIME + YIELD, STRESS, 100 * STRAIN),
    "a machine for both directions": "Load cell,tension/compression\nArea,15,mm2\n" + FORCES,
    "spaces": "Time (s)  Strain (%)  Stress (MPa)\n"
    + lines(TIME, 100 * STRAIN, STRESS, between="   "),
}


@pytest.fixture
def row_of(one, tmp_path):
    """The table of one pipe whose coupon is this text, with these further cells."""

    def row_of(content, **cells):
        path = tmp_path / "coupon.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return one({"Coupon": "coupon.csv"} | cells)

    return row_of


def strengths(table):
    assert table.problems == []
    pipes = PipeArrays.from_pipes([table.rows[0].pipe])
    return pytest.approx((pipes.yield_strength_mpa[0], pipes.tensile_strength_mpa[0]), rel=2e-3)


@pytest.mark.parametrize("layout", EXPORTS)
def test_every_layout_gives_the_same_steel(row_of, layout):
    table = row_of(EXPORTS[layout])
    assert strengths(table) == (YIELD, TENSILE)
    assert table.warnings == []


@pytest.mark.parametrize(
    "preamble",
    [
        "Diameter,5,mm\nWall thickness,1.2,mm\n",
        "Pipe thickness,2.8,mm\nWidth,6,mm\n",
        "Width,6,mm\nThickness,2.5,mm\nArea,12,mm2\n",
    ],
)
def test_sizes_that_may_not_be_the_coupons_give_no_area(row_of, preamble):
    assert "no single area" in row_of(preamble + FORCES).problems[0].cause


@pytest.mark.parametrize(
    ("preamble", "cells"), [("Test type:,Compression\n", {}), ("", {"curve_kind": "compression"})]
)
def test_a_compression_test_with_positive_readings(row_of, preamble, cells):
    shortening = 1 - 1 / (1 + STRAIN)
    stress = STRESS * (1 + STRAIN) / (1 - shortening)
    text = preamble + "Time (s),Stress (MPa),Strain (%)\n" + lines(TIME, stress, 100 * shortening)
    assert strengths(row_of(text, **cells)) == (YIELD, TENSILE)


@pytest.mark.parametrize("header", ["Curva", "Ensaio de tração", "Tensile file"])
def test_other_headers_of_a_coupon(one, tmp_path, header):
    (tmp_path / "coupon.csv").write_text(PLAIN)
    assert strengths(one({header: "coupon.csv"})) == (YIELD, TENSILE)


@pytest.mark.parametrize("header", ["σy hoop (MPa)", "Hoop compressive yield (MPa)"])
def test_other_headers_of_a_hoop_yield(one, header):
    assert one({header: "380"}).rows[0].pipe.hoop_yield_strength_mpa == 380


def test_a_workbook_has_its_sizes_on_another_sheet(workbook, one):
    def values(name, scale):
        readings = zip(TIME, TRAVEL, scale * FORCE, strict=True)
        return [[name] * 3, ["Test time", "Strain", "Standard force"], ["s", "mm", "N"], *readings]

    results = [["", "Fmax", "S0", "L0"], ["", "N", "mm²", "mm"]]
    results += [["A", 7200, AREA, GAUGE], ["B", 14400, 2 * AREA, GAUGE]]
    workbook(Results=results, A=values("A", 1), B=values("B", 2))
    assert "'book.xlsx#A'" in one({"Coupon": "book.xlsx"}).problems[0].cause
    for sheet in "AB":
        assert strengths(one({"Coupon": f"book.xlsx#{sheet}"})) == (YIELD, TENSILE)


@pytest.mark.parametrize(
    "sizes",
    [
        {"coupon_area_mm2": "15"},
        {"Coupon area [in2]": "0.02325"},
        {"coupon_width_mm": "6", "Coupon thickness (mm)": "2.5"},
        {"coupon_diameter_mm": "4.3702"},
    ],
)
def test_the_row_gives_the_section_ahead_of_the_file(row_of, sizes):
    table = row_of("Area,99,mm2\n" + FORCES, **sizes)
    assert strengths(table) == (YIELD, TENSILE)
    assert table.rows[0].values == {}


def test_a_compression_coupon_is_converted_as_one(row_of):
    strain, stress = np.log1p(STRAIN), STRESS * (1 + STRAIN)
    readings = lines(TIME[:100], np.expm1(-strain[:100]), -(stress * np.exp(strain))[:100])
    table = row_of("Time (s),Strain,Stress (MPa)\n" + readings)
    assert strengths(table) == (YIELD, STRESS[99])
    assert "compression" in " ".join(table.notices)


def test_curve_kind_settles_bare_headers(row_of):
    text = "strain,stress_mpa\n" + lines(STRAIN, STRESS)
    assert "curve_kind" in row_of(text).problems[0].cause
    assert strengths(row_of(text, curve_kind="engineering")) == (YIELD, TENSILE)
    as_true = row_of(text, curve_kind="true").rows[0].pipe
    assert as_true.tensile_strength_mpa == pytest.approx((STRESS * np.exp(-STRAIN)).max(), 1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FORCES, "give coupon_area_mm2"),
        ("Area,15,mm2\nForce (N),Stroke (mm)\n" + lines(FORCE, CROSSHEAD), "only the crosshead"),
        ("Area,15,mm2\nForce (N),Extensometer (mm)\n" + lines(FORCE, TRAVEL), "no gauge length"),
        (
            "Area,15,mm2\nGauge length,50,mm\nForce (N),Extension (mm)\n"
            + lines(FORCE, TRAVEL + FORCE / 50_000),
            "crosshead",
        ),
        ("Width,6,mm\nWidth,9,mm\nThickness,2,mm\n" + FORCES, "no single area"),
        ("Time (s),Strain (%),Stress (MPa)\n" + lines(TIME, 0 * STRAIN, STRESS), "never changes"),
        ("Strain (%),Stress (MPa)," * 2 + "\n" + lines(*(STRAIN, STRESS) * 2), "several tests"),
        (PLAIN + PLAIN, "several tests"),
        ("a,b\n" + lines(STRAIN, STRESS), "its headers are 'a', 'b'"),
        (lines(STRAIN, STRESS), "no headers"),
        ("true strain,true stress [MPa]\n0,0\n0.002,414\n0.01,x\n0.1,500\n", "row 4"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_its_cause(row_of, text, cause):
    assert cause in row_of(text).problems[0].cause


def test_a_column_of_labels_names_no_file(one):
    table = one({"Coupon": "A-12", "grade": "X65"})
    assert (table.problems, table.rows[0].other) == ([], {"Coupon": "A-12"})


@pytest.mark.parametrize("minimum", [{"grade": "X65"}, {"SMYS (MPa)": "450", "SMTS (MPa)": "535"}])
def test_the_curve_outranks_a_specified_minimum(row_of, minimum):
    table = row_of(PLAIN, **minimum)
    assert strengths(table) == (YIELD, TENSILE)
    assert "under its grade" in table.warnings[0]
    assert row_of(PLAIN, grade="X52").warnings == []


def test_a_stated_strength_outranks_the_curve_with_a_warning(row_of):
    table = row_of(PLAIN, yield_strength_mpa="360", tensile_strength_mpa="520")
    assert strengths(table) == (360, 520)
    assert [("yields" in each, "peaks" in each) for each in table.warnings] == [
        (True, False),
        (False, True),
    ]


def test_a_curve_that_stops_early_gives_only_what_it_shows(row_of):
    table = row_of("".join(PLAIN.splitlines(keepends=True)[:41]), grade="X52")
    assert strengths(table) == (YIELD, STRESS[39])
    assert table.warnings == []
    assert "shows no peak" in " ".join(table.notices)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"Axial yield (MPa)": "400", "UTS (MPa)": "500", "Hoop yield (MPa)": "360"}, (360, 450)),
        ({"Material": "SAE 1020", "UTS (MPa)": "500", "Transverse yield (MPa)": "360"}, (360, 500)),
        ({"grade": "X65", "Circumferential yield strength [MPa]": "500"}, (500, 535)),
        ({"grade": "X65", "Longitudinal YS (MPa)": "460", "Hoop YS (MPa)": "500"}, (500, 535)),
    ],
)
def test_a_hoop_yield_scales_what_was_measured(one, cells, expected):
    table = one(cells)
    assert strengths(table) == expected
    assert "isotropic" in " ".join(table.notices)


def test_the_stored_curve_reads_back_as_it_was(row_of, one, tmp_path):
    soft = "Time (s),Strain,Stress (MPa)\n" + lines(TIME, STRAIN + STRESS / 2e5, STRESS)
    first = row_of(soft, **{"Hoop yield (MPa)": "380"})
    assert "measurement of the strain" in first.warnings[0]
    pipe = first.rows[0].pipe
    write_csv(tmp_path / "kept.csv", ("true_strain", "true_stress_mpa"), pipe.stress_strain_curve)
    again = one({"stress_strain_curve": "kept.csv", "hoop_yield_strength_mpa": "380"})
    assert (again.rows[0].pipe, again.warnings) == (pipe, [])
    assert strengths(again) == (380, TENSILE * 380 / YIELD)


def test_a_hoop_yield_far_from_the_axial_one_is_questioned(one):
    table = one({"yield_strength_mpa": "400", "hoop_yield_strength_mpa": "58"})
    assert "check both strengths" in table.warnings[0]


def test_the_reading_of_a_lines_steel_casts_no_doubt_on_its_defects(listed, tmp_path):
    (tmp_path / "steel.csv").write_text(FORCES.replace("(%)", "\uff08%\uff09"), encoding="utf-8")
    steel = {"stress_strain_curve": "steel.csv", "coupon_area_mm2": "15", "thickness_mm": "9"}
    table = listed("distance_m,depth [%],length [mm]\n10,30,80\n", steel)
    assert strengths(table) == (YIELD, TENSILE)
    assert table.rows[0].doubts == ()
    assert "steel.csv: read 'Force (N)' over 15 mm²" in " ".join(table.notices)
