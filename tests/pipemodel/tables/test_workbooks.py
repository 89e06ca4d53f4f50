"""The same list in each format. list.xls was written by xlwt, and list.ods by odfpy."""

from datetime import time

import pytest
from openpyxl import load_workbook

from pipemodel.tables import read_table

LINE = {"diameter_mm": "508"}


def edited(path, merges, hidden=()):
    book = load_workbook(path)
    for cells in merges.split():
        book.worksheets[-1].merge_cells(cells)
    for number in hidden:
        book.worksheets[-1].row_dimensions[number].hidden = True
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_merges_hidden_rows_percentages_times_and_errors(data, workbook, suffix):
    path = data / f"list.{suffix}"
    if suffix == "xlsx":
        header = "Feature ID,Event,WT [mm],Depth [%],Length [mm],Width [mm],O'clock,Internal"
        rows = [
            *(["Pipe tally"], [], header.split(",")),
            ["F1", "Коррозия", 12.7, (0.4, "0%"), 50, 50, time(3, 30), True],
            ["F2", "Metal loss", None, (0.25, "0%"), 80, 80, time(12, 10), False],
            ["F3", "Metal loss", None, "#DIV/0!", 20, 20, time(1), False],
        ]
        path = edited(workbook(Cover=[["A made-up run"]], List=rows), "A1:H1 C4:C6", [5])
    table = read_table(path, settings=LINE)
    seen = [
        (row.number, row.pipe.defect_depth_mm, row.pipe.defect_width_mm, row.pipe.defect_side)
        for row in table.rows
    ]
    assert seen == [(4, 5.08, 50, "internal"), (5, 3.175, 80, "external")]
    assert [row.values["clock_position_deg"] for row in table.rows] == [105, 5]
    assert [(each.id, each.cause) for each in table.problems] == [
        ("F3", "'#DIV/0!' is not a number")
    ]
    assert "hidden rows were read like the others: row 5" in table.notices


@pytest.mark.parametrize(
    ("heading", "merges"),
    [
        ("Event,WT [mm],Depth,,Length [mm]|,,%,mm,", "A1:A2 B1:B2 C1:D1 E1:E2"),
        ("Event,WT,Depth,,Length|,,mean,max.,|,mm,%,mm,mm", "A1:A3 B1:B2 C1:D1 E1:E2"),
        ("Event,Pipe,Size,,|,WT [mm],Depth [%],Depth [mm],Length [mm]", "A1:A2 C1:E1"),
        ("Event,Pipe,Size,,|,WT [mm],Depth [%],Depth [mm],Length [mm]", ""),
        ("Event,WT [mm],Depth [%],Depth [mm],Length [mm]|1,2,3,4,5", ""),
    ],
)
def test_a_heading_over_several_rows(workbook, heading, merges):
    rows = [[cell or None for cell in row.split(",")] for row in heading.split("|")]
    rows += [["Corrosion", 10, 30, 3, 70], ["All sizes are as measured"]]
    path = edited(workbook(List=rows), f"{merges} A{len(rows)}:E{len(rows)}")
    table = read_table(path, settings=LINE)
    (row,) = table.rows
    assert (row.pipe.defect_depth_mm, row.pipe.defect_length_mm) == (3, 70)
    assert (row.values, table.problems, table.skipped) == ({"feature_type": "Corrosion"}, [], {})


def test_a_flag_for_walls_that_another_sheet_gives_is_a_warning(workbook):
    welds = [["Joint no.", "Distance [m]", "WT [mm]"], [10, 0, 7.1]]
    path = workbook(Welds=welds, Defects=[["Joint no.", "Event", "Depth [%]"], [10, "ML", 30]])
    (warning,) = read_table(path, settings=LINE | {"thickness_mm": "12"}).warnings
    assert "the sheet 'Welds' has a column of walls" in warning
