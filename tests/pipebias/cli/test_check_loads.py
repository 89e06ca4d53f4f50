"""`check` never passes over a load in silence."""

from pathlib import Path

import pytest

HEADER = "id,diameter_mm,thickness_mm,tensile_strength_mpa,defect_depth_mm,defect_length_mm"
PIPE = "406.4,14.3,535"
DNV, PCORRC = ("--model", "dnv_rp_f101"), ("--model", "pcorrc")
PART_A = ("--safety-class", "medium", "--depth-deviation", "0.08")
OWN = """
from pipebias import Formula
def mine(pipes):
    hoop = pipes.tensile_strength_mpa + pipes.axial_stress_mpa
    return 2 * hoop * (pipes.thickness_mm - pipes.defect_depth_mm) / pipes.diameter_mm
FORMULAS = [Formula("mine", "burst", "", (), mine, held_loads=("axial_stress_mpa",))]
"""


def write(*rows):
    """Each row is an id, a depth and an axial stress."""
    lines = [f"{name},{PIPE},{depth},150,{stress}" for name, depth, stress in rows]
    Path("list.csv").write_text("\n".join([f"{HEADER},axial_stress_mpa", *lines]))
    return "list.csv"


@pytest.mark.parametrize("options", [(), ("--depth-tolerance", "10%")])
def test_an_erf_under_one_does_not_clear_a_loaded_row(cli, options):
    arguments = ("check", write(("hot", 5, -290)), *PCORRC, "--maop", 15, *options)
    shown = cli(*arguments).out
    assert "No ERF is over 1" not in shown
    assert shown.startswith("Loads NOT applied: pcorrc ignores the axial force")
    done = cli(*arguments, "--json")
    (record,) = done.records
    assert record["erf"] < 1
    assert (record["validity"], record["needs_repair"]) == ("outside", None)
    assert record["ignored_loads"] == ["axial_force_kn"]
    assert record["safe_pressure_reasons"] == ["the formula ignores the axial force"]
    assert "warning: pcorrc ignores the axial force" in done.err


def test_the_verdict_tells_the_loaded_rows_from_the_others(cli):
    rows = [("cold", 5, 0), ("hot", 5, -290), ("bare", 5, "")]
    shown = " ".join(cli("check", write(*rows), *PCORRC, "--maop", 15).out.split())
    assert "No ERF is over 1 in the 2 of 3 rows that could be judged." in shown
    assert "ignores the axial force in 1 of 3 rows (hot)" in shown
    records = cli("check", write(*rows, ("deep", 12, -9)), *PCORRC, "--maop", 15, "--json").records
    assert [each["needs_repair"] for each in records] == [False, None, False, True]


def test_a_formula_that_applies_the_load_gives_a_verdict(cli):
    Path("mine.py").write_text(OWN)
    chosen = ("--formulas", "mine.py", "--model", "mine")
    done = cli("check", write(("hot", 5, -290)), *chosen, "--maop", 5, "--json")
    (record,) = done.records
    assert record["pressure_mpa"] == pytest.approx(2 * (535 - 290) * 9.3 / 406.4)
    assert (record["validity"], record["needs_repair"]) == ("inside", False)
    assert "ignores" not in done.err
    ranges = cli("check", "--ranges", *chosen).out
    assert "applies  axial_stress_mpa" in ranges
    assert "outside  a load that it ignores: bending_moment_knm" in ranges


def test_a_hot_and_compressed_defect_needs_repair_by_part_a(cli):
    """By hand: 22.77 MPa under pressure alone, times H1 = 0.3131 / 0.6302."""
    Path("hot.csv").write_text(
        "id,OD [mm],WT [mm],SMTS [MPa],depth [%],length [mm],width [mm],axial stress [MPa]\n"
        "hot1,406.4,14.3,535,35,150,120,-290\n"
    )
    arguments = ("check", "hot.csv", *DNV, "--maop", 20, *PART_A)
    (record,) = cli(*arguments, "--json").records
    assert record["safe_pressure_mpa"] == pytest.approx(11.31, abs=0.01)
    assert (record["needs_repair"], record["ignored_loads"]) == (True, [])
    assert cli(*arguments).out.startswith("Repair is called for")


@pytest.mark.parametrize("options", [(), PART_A])
def test_dnv_clears_a_mild_load_but_neither_a_crushing_nor_a_tearing_one(cli, options):
    rows = write(("mild", 5, -50), ("crushed", 5, -400), ("torn", 5, 300))
    mild, crushed, torn = cli("check", rows, *DNV, "--maop", 15, *options, "--json").records
    assert [each["needs_repair"] for each in (mild, crushed, torn)] == [False, True, None]
    assert "an unknown width" in mild["reasons"][0]
    assert crushed["pressure_mpa"] == crushed["safe_pressure_mpa"] == 0
    assert "the held loads leave no safe pressure" in crushed["safe_pressure_reasons"][-1]
    assert "H1 allows for compression only" in torn["reasons"][0]
