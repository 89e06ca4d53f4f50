"""The reader's sentences keep their quantities. An inch is 25.4 mm, and 1 MPa is 145.04 psi."""

import pytest

from pipemodel.messages import Severity, render
from pipemodel.tables.files.grid import abridged


def test_a_bad_row_is_an_error_in_either_units(one):
    (problem,) = one({"thickness_mm": "12.7", "defect_depth_mm": "25.4"}).problems
    message = problem.message
    assert (message.severity, message.rows) == (Severity.ERROR, (2,))
    assert message.subject == "defect_depth_mm"
    assert str(problem).endswith("a depth of 25.4 mm is as deep as the wall, 12.7 mm, or deeper")
    assert render(message, "us").endswith("of 1 in is as deep as the wall, 0.5 in, or deeper")


def test_merged_notices_keep_all_their_rows(read):
    table = read("diameter_mm,thickness_mm,yield_strength_mpa\n300,10,100\n300,10,400\n300,10,90")
    (notice,) = table.notices
    assert (notice.severity, notice.rows) == (Severity.NOTICE, (2, 4))
    assert notice.subject == "yield_strength_mpa"
    assert "14504 psi is unusual for a steel pipe (under 21756 psi)" in render(notice, "us")


def test_a_warning_has_its_rows(listed):
    table = listed("Event,WT [mm],Depth [%],Length [mm]\nmetal loss,10,20,30\nXYZ,10,30,40")
    (warning,) = table.warnings
    assert (warning.severity, warning.rows) == (Severity.WARNING, (3,))


@pytest.mark.parametrize(
    ("scan", "expected"),
    [
        ("depth [mm],0,9\n0,0,0\n9,0,25.4", "scan.csv, row 3, column 3: a depth of 1 in goes"),
        ("depth [mm],0,9\n0,ND,ND\n9,ND,ND", "scan.csv: holds no reading"),
    ],
)
def test_a_scans_error_reaches_the_row_that_names_it(one, tmp_path, scan, expected):
    (tmp_path / "scan.csv").write_text(scan)
    (problem,) = one({"depth_map": "scan.csv"}).problems
    assert expected in render(problem.message, "us")


def test_a_long_list_of_names_is_cut_between_names(one):
    (notice,) = one({"first', 'odd": "1", "second": "2", "third": "3"}).notices
    opening = """columns not understood, and not read: "first', 'odd\""""
    assert abridged(notice, 10) == f"{opening} and 2 more"
    assert abridged(notice, 100) == f"{opening}, 'second', 'third'"
