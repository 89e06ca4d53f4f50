"""Made-up files in the forms of operators' real ones. Expected values are read off the files."""

import math

import pytest

from pipemodel import InputError
from pipemodel.tables import read_table


@pytest.fixture
def sample(data):
    def sample(name, **settings):
        table = read_table(data / "lists" / name, settings={"diameter_mm": "508"} | settings)
        assert not table.warnings
        return table

    return sample


def column(table, name):
    return [getattr(row.pipe, name, row.values.get(name)) for row in table.rows]


def kinds(table):
    return [event.kind for event in table.events]


@pytest.mark.parametrize("flag", [{}, {"thickness_mm": "17.5"}])
@pytest.mark.parametrize(
    ("name", "walls"),
    [
        ("wall-on-other-row.csv", [8]),
        ("event-comment.csv", [8, 12]),
        ("merged-wall.xlsx", [12.7] * 2),
    ],
)
def test_the_files_wall_outranks_a_flag(sample, name, walls, flag):
    assert column(sample(name, **flag), "thickness_mm") == walls


def test_any_row_may_start_a_joint(sample):
    table = sample("wall-on-other-row.csv")
    assert column(table, "joint") == ["20"]
    welds = [(each.kind, each.joint, each.distance_m) for each in table.events]
    assert welds == [("weld", "10", 100), ("weld", "20", 112), ("weld", "30", 124)]


@pytest.mark.parametrize(
    ("name", "sides"),
    [
        ("event-comment.csv", "external internal"),
        ("event-in-comments.csv", "external internal"),
        ("snake-case.csv", "internal internal external"),
        ("side-nonint.csv", "internal external"),
        ("side-idod.csv", "external internal"),
    ],
)
def test_sides(sample, name, sides):
    table = sample(name)
    assert column(table, "defect_side") == sides.split()
    assert not any("defect_side" in row.defaults for row in table.rows)


def test_events_in_the_comments(sample):
    table = sample("event-in-comments.csv")
    assert column(table, "clock_position_deg") == [170, 345]
    assert column(table, "pipe_length_mm") == [None, None]
    assert kinds(table) == ["weld", "dent"]
    assert (table.events[0].joint_length_m, table.other_damage) == (11.9, 1)


def test_pof_codes(sample):
    table = sample("pof-codes.csv")
    assert [row.number for row in table.rows] == [2, 3, 4, 5]
    assert table.skipped == {"ANOM / CRAC": 1, "ANOM / DENP": 1}
    assert kinds(table)[:2] == ["crack", "dent"]
    assert [problem.number for problem in table.problems] == [8]


def test_the_finer_distance_wins_and_a_repeated_id_is_none(sample):
    table = sample("snake-case.csv")
    assert column(table, "distance_m") == [300.45, 300.55, 410]
    assert [row.id for row in table.rows] == ["2", "3", "4"]


def test_a_brazilian_list(sample):
    table = sample("brazil.csv")
    assert column(table, "distance_m") == [1204.35, 1204.46, 2011.8]
    assert column(table, "joint") == ["310", "310", "940"]
    assert column(table, "joint_length_m") == [12.05, 12.05, 11.9]
    assert column(table, "weld_distance_m") == [3.1, 3.21, 0.02]
    assert column(table, "defect_length_mm") == [85, 40, 18]


def test_a_defect_wider_than_the_pipe_is_all_round(sample):
    table = sample("wide.csv")
    assert column(table, "defect_width_mm") == [math.pi * 508, 25]
    assert "all round" in table.notices[0]


def test_a_row_of_data_is_not_the_header(sample, data):
    with pytest.raises(
        InputError, match=r"defect_depth_mm.*'Depth_Old', 'Depth_New'.*thickness_mm"
    ):
        sample("header-row.csv")
    mapping = {"Depth_New": "defect_depth_mm [%]", "WT_New": "thickness_mm [in]"}
    path = data / "lists" / "header-row.csv"
    table = read_table(path, settings={"diameter_mm": "508"}, mapping=mapping)
    assert column(table, "defect_depth_mm") == pytest.approx([0.17 * 7.9248, 0.29 * 7.9248])
    assert [warning.split("looks like the ")[1][:4] for warning in table.warnings] == [
        *("posi", "posi", "side", "side")
    ]


def test_a_design_factor_for_each_row(sample):
    assert column(sample("design-factor-column.csv"), "design_factor") == [0.5]


@pytest.mark.parametrize("encoding", ["cp1251", "cp866", "koi8-r", "utf-16"])
def test_cyrillic(data, listed, encoding):
    table = listed((data / "lists" / "cp1251.csv").read_text("cp1251").encode(encoding))
    assert column(table, "note") == ["у опоры"]
    assert (table.skipped, kinds(table)) == ({"Вмятина": 1}, ["dent"])


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        *(("КОРРОЗИЯ", encoding) for encoding in ("cp1251", "cp866", "koi8-r")),
        *(("腐蚀", "gbk"), ("Corrosão", "cp1252"), ("Corrosão", "cp850")),
    ],
)
def test_one_known_word_settles_the_code_page(listed, label, encoding):
    table = listed(f"Event;WT [mm];Depth [%]\n{label};9,5;30".encode(encoding))
    assert column(table, "feature_type") == [label]


def test_merged_and_hidden_specimens(sample):
    assert column(sample("merged-specimen.xlsx"), "defect_depth_mm") == [1.8, 1.8]
    assert "hidden rows were read like the others: row 3" in sample("hidden-specimen.xlsx").notices


def test_a_defect_under_a_sleeve(sample):
    rows = sample("under-sleeve.csv").rows
    assert [row.repair for row in rows] == ["under the 'Sleeve start' of row 2", ""]
