"""Inspection lists, with made-up values under the headers that vendors use."""

from datetime import time

import pytest

from pipemodel import InputError
from pipemodel.tables import read_table

SUMMARY = [
    ["Run", "Vendor", "Diameter [in]", "Wall thickness [in]", "Grade"],
    [1, "A", 24, 0.3, "B"],
]
OLD_RUN = [
    [
        "J. no.",
        "J. len [ft]",
        "t [in]",
        "log dist. [ft]",
        "event",
        "depth [%]",
        "length [in]",
        "o'clock",
        "internal",
    ],
    [10, 40, 0.5, 0, "Girth Weld"],
    [20, 40, 0.25, 40, "Girth Weld"],
    [None, None, 0.75, 45, "Valve"],
    [None, None, None, 50, "metal loss-manufacturing anomaly", 20, 2, time(3, 30), "YES"],
    [None, None, None, 55, "Cluster", 40, 4, time(12, 10), "NO"],
    [None, None, None, 60, "metal loss", None, 1, time(1), "N/A"],
    [None, None, None, 5, "metal loss", 30, 1, time(1), "NO"],
]
NEW_RUN = [
    {
        "Joint Number": 20,
        "WT [in]": 0.25,
        "Distance to U/S GW \n[ft]": 10,
        "ILI Wheel Count \n[ft.]": 50,
        "Event Description": "Metal Loss",
        "ID/OD": "External",
        "Metal Loss Depth \n[%]": 24,
        "Metal Loss Depth \n[in]": 0.06,
        "Metal Loss Depth + Tolerance\n[%]": 34,
        "Metal Loss Depth Tolerance [%]": 10,
        "Dent Depth\n [in]": 0.2,
        "Length [in]": 2,
        "Length Tolerance [in]": 0.4,
        "Width [in]": 1,
        "O'clock\n[hh:mm]": 0.25,
        "Seam Position\n[hh:mm]": time(9),
        "SMYS [PSI]": 65000,
        "MOP [PSI]": 1000,
        "Pipe Type": "ERW",
        "Pipe Diameter (O.D.) \n[in.]": 24,
        "Mod B31G Pburst [PSI]": 1500,
        "Burst Pressure [PSI]": 1500,
        "ERF": 0.9,
    }
]


@pytest.fixture
def runs(workbook):
    return workbook(Summary=SUMMARY, old=OLD_RUN, new=[list(NEW_RUN[0]), list(NEW_RUN[0].values())])


def test_other_events_are_counted_and_skipped(data):
    table = read_table(data / "inspection_us_units.csv")
    assert [row.pipe.defect_depth_mm / 9.525 for row in table.rows] == pytest.approx(
        [0.22, 0.41, 0.63, 0.84]
    )
    assert table.skipped == {"Valve": 1, "Girth Weld": 1, "Dent": 1, "GirthWeld": 1}
    assert table.rows[3].values["note"] == "=dig first"


def test_a_summary_is_passed_over_but_a_run_is_never_guessed(runs, workbook):
    with pytest.raises(InputError, match="'old', 'new'; choose one with --sheet"):
        read_table(runs)
    table = read_table(workbook(Summary=SUMMARY, old=OLD_RUN), settings={"diameter_mm": "24in"})
    assert table.source.endswith("sheet old")


def test_the_wall_comes_from_the_weld_of_the_same_joint(runs):
    table = read_table(runs, sheet="OLD", settings={"diameter_mm": "24in"})
    seen = [
        (
            row.pipe.thickness_mm,
            row.pipe.defect_side,
            row.values["joint"],
            row.values["clock_position_deg"],
        )
        for row in table.rows
    ]
    assert seen == [
        (6.35, "internal", "20", 105),
        (6.35, "external", "20", 5),
        (12.7, "external", "10", 30),
    ]
    assert [(each.number, each.cause) for each in table.problems] == [
        (7, "is empty for metal loss"),
    ]


def test_tolerances_and_the_vendors_pressures_are_not_read(runs):
    (row,) = read_table(runs, sheet="new").rows
    assert (row.pipe.diameter_mm, row.pipe.defect_depth_mm, row.pipe.defect_length_mm) == (
        609.6,
        1.524,
        50.8,
    )
    assert row.values == {
        "joint": "20",
        "weld_distance_m": 3.048,
        "distance_m": 15.24,
        "feature_type": "Metal Loss",
        "clock_position_deg": 180,
        "maop_mpa": pytest.approx(6.894757),
    }


def test_no_depth_is_dropped_in_silence(read):
    text = "event,D (mm),t (mm),depth (%)\nMIAN,300,10,20\nSeam weld anomaly,300,10,30\nPump,,,"
    table = read(text)
    assert [row.number for row in table.rows] == [2]
    assert table.skipped == {"Seam weld anomaly": 1, "Pump": 1}
    assert [notice[:5] for notice in table.notices] == ["row 2", "row 3"]


@pytest.mark.parametrize(
    ("other", "is_doubted"),
    [
        ("Dent,10.34,2,", True),
        ("Dent,10.36,2,", False),
        ("Crack,9.3,,450", True),
        ("Crack,9.2,,450", False),
        ("Dent with metal loss,10.1,5,", True),
        ("Valve,10,,", False),
    ],
)
def test_metal_loss_at_a_dent_or_crack_on_another_row_is_doubted(read, other, is_doubted):
    """The reach is the diameter, 300 mm, plus the longer length."""
    text = f"event,distance (m),depth (%),length (mm)\nMetal loss,10,20,50\n{other}"
    table = read(text, settings={"diameter_mm": "300", "thickness_mm": "10"})
    (row,) = table.rows
    assert any("of row 3" in doubt for doubt in row.doubts) == is_doubted
    assert any("may lie in" in notice for notice in table.notices) == is_doubted
