"""What a defect takes from a list's other rows: its joint's wall, and the repair over it."""

import random

import pytest

HEADER = "Distance [m],Event,Joint no.,WT [mm],Depth [%],Length [mm]\n"


def walls(table):
    return [row.pipe.thickness_mm for row in table.rows]


@pytest.mark.parametrize("order", ["as run", "reversed", "by depth", "shuffled", "twice"])
@pytest.mark.parametrize("defects_name_joints", [True, False])
def test_each_defect_has_its_joints_wall_in_any_order(listed, order, defects_name_joints):
    generator, rows, truth = random.Random(4), [], {}
    for line in range(2 if order == "twice" else 1):
        wall = None
        for joint in range(30):
            before, wall = wall, generator.choice([7.1, 7.1, 9.5, 12.7])
            label = generator.choice(["Girth weld", "End of casing", "Valve", "Q7"])
            is_implied = wall == before and order in ("as run", "twice")
            rows.append([12 * joint, label, 10 * joint + 10, "" if is_implied else wall, "", ""])
            for _ in range(generator.randint(0, 2)):
                name = 10 * joint + 10 if defects_name_joints else ""
                at, length = (
                    round(12 * joint + generator.uniform(0.1, 11), 2),
                    1000 * line + len(rows),
                )
                rows.append([at, "Metal loss", name, "", generator.randint(10, 60), length + 10])
                truth[length + 10] = wall
    if order == "shuffled":
        generator.shuffle(rows)
    elif order == "by depth":
        rows.sort(key=lambda row: row[4] or 0, reverse=True)
    elif order == "reversed":
        rows.reverse()
    text = HEADER + "\n".join(",".join(map(str, row)) for row in rows)
    table = listed(text, {"thickness_mm": "20"})
    assert {row.pipe.defect_length_mm: row.pipe.thickness_mm for row in table.rows} == truth
    is_carried = order in ("as run", "twice")
    assert ["just where it changes" in warning for warning in table.warnings] == [True] * is_carried


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0,Weld,10,12,,|2,Casing end,,8,,|3,ML,,,20,9", [8]),
        ("0,Weld,10,8,,|2,Casing end,,12,,|3,ML,,,20,9", [12]),
        ("0,Weld,10,8,,|2,Valve,,30,,|3,ML,,,20,9", [8]),
        ("0,Weld,10,12,,|2,ML,,11,20,9|3,ML,,,20,9|12,Weld,20,,,|13,ML,,,20,9", [11, 11, 12]),
        ("0,Weld,10,12,,|12,ML,20,8,20,9|13,ML,,,20,9", [8, 8]),
        ("0,Weld,10.0,8,,|3,ML,10,,20,9", [8]),
        ("2,ML,10,,20,9|3,ML,10,8,20,9", [8, 8]),
        ("0,Weld,,12,,|2,ML,10,,20,9", [12]),
        ("2,ML,10,8,20,9|3,ML,10,,20,9", [8, 8]),
        ("0,Weld,10,8,,|2,Marker,,0,,|3,ML,,,20,9", [8]),
    ],
)
def test_the_last_row_that_gave_a_wall_for_the_joint(listed, rows, expected):
    assert walls(listed(HEADER + rows.replace("|", "\n"))) == expected


@pytest.mark.parametrize(
    "rows",
    [
        "2,ML,10,8,20,9|50,ML,50,,20,9",
        "0,Weld,10,8,,|12,Weld,20,??,,|13,ML,,,20,9",
        "0,Weld,10,8,,|12,Weld,20,7,1,,,x|13,ML,,,20,9",
    ],
)
def test_another_joints_wall_is_not_taken_and_a_flag_stands_in_with_a_warning(listed, rows):
    text = HEADER + rows.replace("|", "\n")
    assert listed(text).problems[-1].cause == "is empty"
    table = listed(text, {"thickness_mm": "12"})
    assert walls(table)[-1] == 12
    assert "the setting thickness_mm was used, though 'WT [mm]' gives" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "settings", "where"),
    [
        ("Wall thickness: 9.5 mm\nEvent,Depth [%]\nML,20", {"thickness_mm": "12"}, "row 1 gives"),
        ("Event,Depth [%],Comments\nWeld,,WT 7.1 mm\nML,20,", {"thickness_mm": "12"}, "row 2 says"),
        ("Event,Depth [%]\nML,20\nWall thickness change,", {"thickness_mm": "12"}, "row 3 says"),
        ("Design factor: 0.5\nEvent,WT [mm],Depth [%]\nML,8,20", {}, "'Design factor' as '0.5'"),
        ("OD [in],24\nEvent,WT [mm],Depth [%]\nML,8,20", {}, "row 1 gives 'OD [in]' as '24'"),
        ("Event,WT [mm],Depth [%],SMYS [MPa]\nML,8,20,290", {"grade": "X70"}, "down to 290 MPa"),
        ("Event,WT [mm],Depth [%],Grade\nML,8,20,X42", {"yield_strength_mpa": "400"}, "a grade"),
    ],
)
def test_a_flag_that_contradicts_the_file_is_a_warning(listed, text, settings, where):
    (warning,) = listed(text, settings).warnings
    assert where in warning


def test_a_far_thicker_wall_within_a_joint_is_a_warning(listed):
    (warning,) = listed(HEADER + "0,Weld,10,8,,\n2,Q7,,20,,\n3,ML,,,20,9").warnings
    assert "far thicker" in warning


def test_the_side_in_a_label_outranks_a_flag(listed):
    text = "Event,WT [mm],Depth [%]\nInternal corrosion,8,20\nCorrosion,8,20"
    rows = listed(text, {"defect_side": "external"}).rows
    assert [row.pipe.defect_side for row in rows] == ["internal", "external"]


def test_a_weld_that_is_listed_twice_is_one(listed):
    text = HEADER + "0,Weld,10,12,,\n12,Weld,20,,,\n12,WT change,,8,,\n13,ML,,,20,9"
    table = listed(text)
    assert [event.kind for event in table.events] == ["weld", "weld", "other"]
    assert (walls(table), table.rows[0].values["joint"]) == ([8], "20")


@pytest.mark.parametrize(
    ("others", "is_repaired"),
    [
        ("9.5,Sleeve start,,,,|10.5,Sleeve end,,,,", True),
        ("9.5,Composite wrap,,,,1000", True),
        ("8,Start sleeve,,,,|9,Start sleeve,,,,|9,End sleeve,,,,|11,End sleeve,,,,", True),
        ("9.5,Sleeve start,,,,|10.15,Sleeve end,,,,", False),
        ("9.95,Sleeve start,,,,|11,Sleeve end,,,,", False),
        ("9.5,Sleeve start,,,,", False),
        ("9.5,Sleeve start,,,,|900,Sleeve end,,,,", False),
        ("9,Sleeve end,,,,|11,Sleeve start,,,,", False),
        ("9.5,Casing start,,,,|10.5,Casing end,,,,", False),
    ],
)
def test_a_repair_must_cover_the_whole_defect(listed, others, is_repaired):
    (row,) = listed(HEADER + "10,ML,,8,50,200\n" + others.replace("|", "\n")).rows
    assert bool(row.repair) == is_repaired


def test_a_row_may_say_that_it_is_repaired(listed):
    cells = ["yes,", "no,", "Sleeve,", ",repaired in 2019", ",to be repaired"]
    text = "Event,WT [mm],Depth [%],Repaired,Comment\n" + "\n".join(f"ML,8,50,{c}" for c in cells)
    assert [bool(row.repair) for row in listed(text).rows] == [True, False, True, True, False]
