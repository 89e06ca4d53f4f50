"""Made-up lists in the layouts of vendors' reports. Expected values are read off the files."""

import pytest

from pipemodel.tables import read_table

IN, FT = 25.4, 0.3048
# For each defect: wall, depth, length, side, distance, clock position and joint.
DEFECTS = {
    "pof-tally": [
        (12.5, 0.28 * 12.5, 22, "external", 7.812, 172.5, "10"),
        (9.5, 0.44 * 9.5, 180, "internal", 13.004, 185, "20"),
        (9.4, 0.61 * 9.4, 120, "external", 18.4, 210, "20"),
    ],
    "us-flux-leakage": [
        (0.5 * IN, 0.12 * IN, 2.4 * IN, "external", 1032.7 * FT, 156, "50"),
        (0.344 * IN, 0.141 * IN, 6.8 * IN, "internal", 1063.6 * FT, 181, "60"),
    ],
    "ultrasonic": [
        (15.9, 4.5, 64, "internal", 14312.8, 172, "1200"),
        (15.4, 6.2, 120, "internal", 14322.47, 185, "1210"),
        (15.4, 2, 40, "external", 14333, 190, "1210"),
    ],
    "canadian": [
        (6.4, 0.33 * 6.4, 45, "external", 41003.1, 137.5, "3150"),
        (7.9, 0.52 * 7.9, 150, "internal", 41020, 182.5, "3160"),
    ],
    "german": [
        (8.8, 0.31 * 8.8, 55, "external", 5015.15, 165, "410"),
        (7.1, 0.18 * 7.1, 25, "internal", 5031.75, 187.5, "420"),
    ],
    "database-export": [
        (0.375 * IN, 0.22 * 0.375 * IN, 1.5 * IN, "external", 14.25 * FT, 165, "100"),
        (0.25 * IN, 0.47 * 0.25 * IN, 3 * IN, "internal", 52.5 * FT, 200, "110"),
    ],
}
WARNED_OF = {
    "us-flux-leakage": ["Evaluation Pressure [PSI]"],
    "ultrasonic": ["Depth [m]"],
    "canadian": ["Location Factor"],
}


@pytest.fixture
def vendor(data):
    settings = {"diameter_mm": "508", "thickness_mm": "25"}
    return lambda name: read_table(data / "vendors" / f"{name}.csv", settings=settings)


@pytest.mark.parametrize("name", DEFECTS)
def test_every_defect_and_no_other_row(vendor, name):
    table = vendor(name)
    for row, expected in zip(table.rows, DEFECTS[name], strict=True):
        pipe = row.pipe
        sizes = (pipe.thickness_mm, pipe.defect_depth_mm, pipe.defect_length_mm, pipe.defect_side)
        place = (row.values[column] for column in ("distance_m", "clock_position_deg", "joint"))
        assert (*sizes, *place) == pytest.approx(expected)
    assert [warning.split("'")[1] for warning in table.warnings] == WARNED_OF.get(name, [])


def test_a_canadian_joint_gives_its_grade_and_pressure(vendor):
    table = vendor("canadian")
    assert [row.pipe.yield_strength_mpa for row in table.rows] == [359, 414]
    assert [row.values["maop_mpa"] for row in table.rows] == [6.895] * 2
    assert [problem.id for problem in table.problems] == ["DMA 12"]
