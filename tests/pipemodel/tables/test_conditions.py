"""Unread columns that look like a load, a condition or an outcome."""

import pytest

from experiments.adding import check_new_specimens
from pipemodel.errors import InputError
from pipemodel.tables import read_table
from pipemodel.tables.files.grid import abridged

CASE = {"id": "A", "D (mm)": "60.3", "t (mm)": "3", "yield (MPa)": "330", "ovality": "0.004"}
TEST = CASE | {"collapse_pressure_mpa": "25"}
LISTED = CASE | {"Event": "metal loss", "Distance (m)": "12", "Depth (%)": "20"}
CONDITIONS = {
    "Test temperature (°C)": "150",
    "T [°C]": "0",
    "Temp": "ambient",
    "Hydrogen charged": "yes",
    "H2S (ppm)": "50",
    "Cycles before test": "10000",
    "Pre-strain (%)": "2",
    "Prestrain": "0.02",
    "Dent depth (mm)": "3",
    "Girth weld": "yes",
    "Liner": "316L",
    "Ageing": "1 h at 250 C",
    "Axial constraint": "fixed",
    "Ends": "clamped",
    "Internal pressure (bar)": "50",
    "Torque (kNm)": "2",
    "Temperatura de ensaio": "80",
}
OUTCOMES = {
    "Status": "valid",
    "Result": "pass",
    "Failure location": "at the cap",
    "What happened": "seal leak",
    "Bending": "yes",
    "Bend": "0.5%",
    "Axial": "50 kN",
    "κ/κ1": "0.3",
    "Tração": "50",
    "Flexão (%)": "0.3",
    "Dead weight (kg)": "500",
    "Test type": "tension + pressure",
    "Completed": "no",
}
HARMLESS = {
    "Operator": "JS",
    "Test date": "2024-05-01",
    "End time": "12:30",
    "Student": "Ana",
    "Date completed": "2024-05-02",
    "Set-up": "no bending",
    "Hardness (HV)": "180",
    "Elongation (%)": "25",
    "Loading rate (bar/min)": "5",
    "Dent": "no",
    "Weld": "seamless",
    "Pre-strain (%)": "0",
    "Average mass (kg)": "3.5",
}


@pytest.fixture
def table(tmp_path):
    def table(cells, **options):
        (tmp_path / "t.csv").write_text(f"{','.join(cells)}\n{','.join(cells.values())}\n", "utf-8")
        return read_table(tmp_path / "t.csv", **options)

    return table


@pytest.mark.parametrize(("header", "cell"), (CONDITIONS | OUTCOMES).items())
def test_a_specimen_is_refused_until_the_column_is_ignored(table, tmp_path, header, cell):
    with pytest.raises(InputError, match="looks like") as refusal:
        check_new_specimens(table(TEST | {header: cell}), tmp_path / "record", "t")
    assert repr(header) in str(refusal.value)
    ignoring = table(TEST | {header: cell}, mapping={header: "ignore"})
    assert len(check_new_specimens(ignoring, tmp_path / "record", "t")) == 1


@pytest.mark.parametrize(("header", "cell"), CONDITIONS.items())
def test_a_case_gets_a_warning(table, header, cell):
    read = table(CASE | {header: cell})
    assert len(read.rows) == 1
    assert [each for each in read.warnings if f"{header!r} looks like" in each]


def test_other_columns_pass_and_are_all_named(table):
    read = table(TEST | HARMLESS)
    assert read.warnings == []
    shown = " ".join(abridged(notice, 70) for notice in read.notices)
    assert [header for header in HARMLESS if repr(header) not in shown] == []


def test_the_usual_columns_of_an_inspection_list_get_no_warning(table):
    usual = {"Seam orientation": "3:00", "Weld type": "ERW", "Status": "stopped", "Repair": "due"}
    assert table(LISTED | usual | {"Support": "yes", "Dist. to end": "far"}).warnings == []
    (warning,) = table(LISTED | {"Temperature (°C)": "120"}).warnings
    assert "looks like a condition" in warning
