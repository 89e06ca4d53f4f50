"""A list's columns under vendors' headers, found by their words and confirmed by their values."""

import random

import pytest

from pipemodel import InputError

BASE = {"Event": "Metal loss", "Depth [%]": "20", "WT [mm]": "10", "Distance [m]": "5"}
SPELLINGS = {
    ("distance_m", "12.5", 12.5): "ILI Chainage (m)|ILI Chainage/Odometer (m)|ABSOLUTE_ODOMETER_m"
    "|Stationing (m)|Cumulative distance (m)|Distance from launch [m]|Расстояние, м|Position (m)",
    ("distance_m", "12+34.5", 376.2756): "Station (ft)",
    ("distance_m", "12+345", 12345): "Stationing (m)|Chainage [km]",
    ("thickness_mm", "8", 8): "Pipe NWT (mm)|Nom. WT (mm)|t nominal [mm]|Толщина стенки, мм",
    ("defect_depth_mm", "30", 3): "MAX_DEPTH_PCT|WL [%]|As-Reported Anomaly Depth (%WT)|Глубина, %"
    "|Feature Depth (%WT for Corrosion & Cracks, %OD for Dents)",
    ("defect_length_mm", "40", 40): "Axial extent (mm)|Extent, axial [mm]|Длина, мм",
    ("defect_width_mm", "40", 40): "Circ extent (mm)|Ширина, мм",
    ("clock_position_deg", "3:30", 105): "Clock Orient.|Feature Orientation|Orientation (clock)"
    "|Feature Orientation (Center of feature) (hh:mm)|Ориентация центра, ч:мин",
    ("clock_position_deg", "105", 105): "Feature Orientation (deg. or clock)|ORIENTATION_DEG",
    ("defect_side", "INT", "internal"): "Surface loc|Radial position|INT_EXT|Расположение|Whatever",
    ("joint", "120", "120"): "Joint No. or US GW No.|U/S GWD|ID Junta Anterior|Номер трубы"
    "|Pipe no.",
    ("joint_length_m", "12", 12): "Pipe length (m)|J. len [m]|Jt Lgth [m]|Длина трубы, м",
    ("weld_distance_m", "-2", 2): "to u/s w. [m]|Relative distance, m|От левого шва до начала, м",
    ("water_depth_m", "-1200", 1200): "Water depth (m)",
    ("design_factor", "60%", 0.6): "Design factor|Des. Factor",
    ("thickness_mm", "9", 9): "Wanddicke [mm]|Épaisseur [mm]|壁厚(mm)|Design WT (mm)",
    ("defect_depth_mm", "40", 4): "d (peak) [%]|Dmax [%]|Max. depth/height [%]|Percent Depth"
    "|Depth (% WT or % OD)|Depth (wt%)|Tiefe [%]|缺陷深度(%)|Глубина, % от толщины стенки",
    ("defect_length_mm", "50", 50): "Total length (mm)|Länge [mm]",
    ("distance_m", "2", 3218.688): "Milepost (mi)",
    ("clock_position_deg", "2:30", 75): "Uhrlage|Azimuth|Orientation (h:m)",
    ("defect_side", "no", "internal"): "External|IsExternal",
    ("defect_side", "YES", "internal"): "ID",
    ("defect_side", "internal corrosion", "internal"): "Comments",
    ("clock_position_deg", "1899-12-30 05:45:00", 172.5): "O'clock",
    ("id", "F7", "F7"): "ID#|Vendor Feature ID|Sr. No.",
    ("joint", "30", "30"): "GWD|Reference weld",
    ("yield_strength_mpa", "359", 359): "Grade (MPa)|Pipe SMYS (MPa)|Grade",
    ("tensile_strength_mpa", "X-52", 460): "Whatever",
    ("maop_mpa", "80", 8): "Licensed MOP (bar)|Max. Op. Pressure [bar]",
    ("water_depth_m", "90", 90): "Water Depth LAT (m)|Depth of water [m]",
    ("feature_type", "CORR", "CORR"): "Component|Anomaly classification|Remarks"
    "|Характер особенности|Feature ID|Whatever",
}  # fmt: skip
GIVES = dict(
    zip(BASE, ("feature_type", "defect_depth_mm", "thickness_mm", "distance_m"), strict=True)
)


def text_of(cells):
    return "\t".join(cells) + "\n" + "\t".join(cells.values())


@pytest.mark.parametrize(
    ("header", "name", "cell", "expected"),
    [(header, *case) for case, headers in SPELLINGS.items() for header in headers.split("|")],
)
def test_spellings(listed, header, name, cell, expected):
    table = listed(text_of({h: c for h, c in BASE.items() if GIVES[h] != name} | {header: cell}))
    (row,) = table.rows
    assert getattr(row.pipe, name, (row.values | {"id": row.id}).get(name)) == expected
    assert not table.warnings


@pytest.mark.parametrize(
    "extra",
    [
        *("to d/s w. [m]=3", "Distance To Seam Weld [in]=3", "Distance to marker [m]=3"),
        *("Seam Position [hh:mm]=3:30", "Mean depth [%]=9", "Depth [%OD]=2", "Pipe Type=ERW"),
        *("Effective length [mm]=9", "Coating thickness [mm]=3", "Internal diameter [mm]=488"),
        *("ID Reduction [%]=2", "Anomalies per Joint=3", "Location=Field 7", "Height [m]=12"),
        *("Tool Velocity [ft/s]=3", "Cluster ID=Cluster 3", "Location class=1", "D/S weld no.=20"),
        *("P2 Burst / MOP=1.4", "Safety factor=1.7", "Time=9:15", "E (m)=512000", "T (C)=20"),
        *("Depth of cover (m)=1.2", "Distance to U/S AGM (m)=40", "Weld=yes", "Target=7"),
    ],
)
def test_other_columns_are_neither_read_nor_warned_of(listed, extra):
    header, cell = extra.split("=")
    table = listed(text_of(BASE | {header: cell}))
    assert (table.rows[0].other, table.warnings) == ({header: cell}, [])


def test_the_order_of_words_and_columns_does_not_matter(listed):
    generator = random.Random(1)
    words = ["nominal wall thickness|mm|8", "peak feature depth|%|25", "absolute log distance|m|7"]
    words += ["feature surface location||INT", "anomaly clock position||6:00", "event type||ML"]
    for _ in range(20):
        cells = {}
        for name, unit, cell in (each.split("|") for each in generator.sample(words, len(words))):
            parts = [*generator.sample(name.split(), len(name.split())), unit]
            case = generator.choice([str.upper, str.title, str.lower])
            cells[case(generator.choice(" _").join(filter(None, parts)))] = cell
        (row,) = listed(text_of(cells)).rows
        assert (row.pipe.defect_depth_mm, row.pipe.defect_side) == (2, "internal")
        assert (row.values["distance_m"], row.values["clock_position_deg"]) == (7, 180)


@pytest.mark.parametrize(
    ("lost", "extra", "what"),
    [
        ("WT [mm]", {"Paksuus [mm]": "8"}, "the wall"),
        ("WT [mm]", {"WT_New": "0.312"}, "the wall"),
        ("", {"Surface": "A"}, "the side"),
        ("Distance [m]", {"Distance 2019 [m]": "5"}, "the position"),
        ("", {"Operating pressure (psi)": "900"}, "the operating pressure"),
        ("", {"F": "0.5"}, "the design factor"),
        ("", {"WD (m)": "900"}, "the water depth"),
        ("", {"Depth (m)": "900"}, "the water depth"),
        ("", {"SMYS 2019 [psi]": "42000"}, "the yield strength"),
        ("", {"Pipe size (in)": "24"}, "the diameter"),
        ("Event", {"Type": "Q7"}, "the event"),
    ],
)
def test_a_lookalike_is_a_warning(listed, lost, extra, what):
    text = text_of({header: cell for header, cell in BASE.items() if header != lost} | extra)
    (warning,) = listed(text, {"thickness_mm": "12"}).warnings
    assert f"{next(iter(extra))!r} was not understood, but looks like {what}" in warning
    ignored = dict.fromkeys(extra, "ignore")
    assert not listed(text, {"thickness_mm": "12"}, mapping=ignored).warnings


def test_what_is_not_recognised_is_named_and_can_be_mapped(listed):
    text = "Event,WT [mm],Depth [%]\nCORR,8,20\nQ7 / deep,8,70\n,8,30\nPump,,"
    table = listed(text)
    assert [row.number for row in table.rows] == [2]
    assert "'Q7 / deep' 1, 'no type' 1 (row 3, 4)" in table.warnings[0]
    table = listed(text, mapping={"q7": "metal loss", "no type": "Metal Loss"})
    assert ([row.number for row in table.rows], table.warnings) == ([2, 3, 4], [])
    with pytest.raises(InputError, match="names the event 'Q8', which no row has"):
        listed(text, mapping={"Q8": "metal loss"})


def test_remarks_are_not_events_unless_they_name_one(listed):
    remarks = ["near weld", "", "corrosion at a valve", "dig first", "dent 2 %", "in a dent"]
    rows = (f"{10 * number},8,20,{remark}" for number, remark in enumerate(remarks))
    table = listed("\n".join(["Distance [m],WT [mm],Depth [%],Comments", *rows, "70,8,,Valve"]))
    assert [(row.number, len(row.doubts)) for row in table.rows] == [
        *((number, 0) for number in (2, 3, 4, 5)),
        (7, 1),
    ]
    assert table.skipped == {"dent 2 %": 1, "Valve": 1}


def test_a_specimen_is_no_event_whatever_its_remarks(read):
    text = "id,D (mm),t (mm),d (mm),Burst pressure (MPa),Angle (deg),Remarks\nA,300,9,2,30,45,crack"
    (row,) = read(text).rows
    assert row.values == {"burst_pressure_mpa": 30, "note": "crack"}


def test_of_a_nominal_and_a_measured_wall_the_thinner_holds(listed):
    header = "Event,Nominal thickness [mm],Measured/reference thickness [mm],Depth [%]\n"
    table = listed(header + "ML,8,8.4,50\nML,8,7.6,50\nML,8,0.3,50")
    assert [row.pipe.thickness_mm for row in table.rows] == [8, 7.6]
    assert "disagree" in table.problems[0].cause


def test_a_distance_within_the_joint_or_of_few_rows_does_not_win(listed):
    header = "Distance [m],Chainage [m],Odometer [m],WT [mm],Depth [%]\n"
    table = listed(header + "1.234,100.123,100.1,8,20\n5.678,,900.2,8,20")
    assert [row.values["distance_m"] for row in table.rows] == [100.1, 900.2]


@pytest.mark.parametrize("header", ["Comments", "Whatever"])
def test_a_dent_or_crack_is_found_in_a_column_that_few_rows_fill(listed, header):
    rows = ["1,8,20,", "20,8,2,plain dent", "30,8,30,Crack", "40,8,25,small dent 2 m away"]
    table = listed("\n".join([f"Distance [m],WT [mm],Depth [%],{header}", *rows]))
    assert [row.number for row in table.rows] == [2, 5]
    assert [event.kind for event in table.events] == ["dent", "crack"]


def test_a_dents_depth_on_a_row_of_metal_loss_is_a_doubt(listed):
    rows = listed("Event,WT [mm],Depth [%],Dent depth [%]\nML,8,20,0\nML,8,20,2").rows
    assert [len(row.doubts) for row in rows] == [0, 1]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("ID,Distance [m],Depth [%]|ML-1,1,20|DENT-2,9,3", "tell of dents or cracks"),
        ("Joint,Distance [m],Depth [%]|10,1,20|20,1.1,20|30,0.5,20", "start anew at each weld"),
        ("Class location,Distance [m],Depth [%]|1,1,20|3,90,20", "lowers the design factor"),
    ],
)
def test_what_casts_doubt_on_the_whole_list_is_a_warning(listed, text, warning):
    (said,) = listed(text.replace("|", "\n"), {"thickness_mm": "8"}).warnings
    assert warning in said
