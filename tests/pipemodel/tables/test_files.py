"""An ordinary file gives the same pipes as a clean one."""

import random
from dataclasses import astuple

import pytest
from openpyxl import load_workbook

from pipemodel import InputError
from pipemodel.tables import read_grid, read_table, write_csv, write_workbook, write_xlsx
from pipemodel.tables.files import sheets

CLEAN = "id,D (mm),t (mm),Depth (mm)\nA,114.3,6.02,1.5\nB,114.3,6.05,2\n"


def rounded(pipe):
    return [f"{each:.5g}" if isinstance(each, float) else each for each in astuple(pipe)]


@pytest.mark.parametrize("name", ["specimens_as_in_a_paper.tsv", "specimens_excel_brazil.csv"])
def test_the_same_specimens_in_other_forms(data, name):
    clean, other = read_table(data / "specimens_clean.csv"), read_table(data / name)
    assert [row.id for row in other.rows] == ["A1", "A2", "A3"]
    for expected, row in zip(clean.rows, other.rows, strict=True):
        assert rounded(row.pipe) == rounded(expected.pipe)
        assert row.values == pytest.approx(expected.values, rel=1e-4)
        assert row.defaults == expected.defaults


@pytest.mark.parametrize(
    ("name", "written", "encoding"),
    [
        *(("specimens_excel_brazil.csv", "cp1252", e) for e in ("cp850", "utf-16", "utf-16-be")),
        *(("specimens_as_in_a_paper.tsv", "utf-8", e) for e in ("cp1253", "utf-8-sig", "utf-32")),
    ],
)
def test_encodings(data, read, name, written, encoding):
    table = read((data / name).read_text(written).encode(encoding))
    assert [row.pipe for row in table.rows] == [row.pipe for row in read_table(data / name).rows]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.upper(),
        CLEAN.lower(),
        CLEAN.title(),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("(", "（").replace(")", "）"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Tests of May, by the laboratory\n\n"
        + CLEAN
        + ",,,\n-,-,,\nMean,114.3,6.03,\nAll in air\n",
        CLEAN.replace("\nB", "\nid,D (mm),t (mm),Depth (mm)\nB"),
        "id,D,t,Depth\n-,[mm],[mm],[mm]\n" + CLEAN.partition("\n")[2],
        "Name,Diameter,Wall,Depth\n" + CLEAN,
        "id,D,t,Depth\nA,4.5 in,6.02mm,0.15 cm\nB,0.1143 m,6.05 mm,2 mm",
        "|id|D (mm)|t (mm)|Depth (mm)|\n|---|---|---|---|\n|A|114.3|6.02|1.5|\n|B|114.3|6.05|2|",
    ],
)
def test_layouts(read, text):
    table = read(text)
    assert not table.problems
    sizes = [(r.pipe.diameter_mm, r.pipe.thickness_mm, r.pipe.defect_depth_mm) for r in table.rows]
    assert sizes == [(114.3, 6.02, 1.5), (114.3, 6.05, 2)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (CLEAN.partition("\n")[0], "no rows"),
        (CLEAN + CLEAN.replace("mm", "in"), "row 4: is a second header"),
        ("1,2,3\n4,5,6", "no row looks like a header"),
        (CLEAN.replace("A,", '"A,'), "row 2: a quotation mark is left open"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a CSV"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged, has a password"),
    ],
)
def test_unusable_files(read, content, cause):
    with pytest.raises(InputError, match=f"table.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "text"),
    [("MAX_FILE_BYTES", CLEAN), ("MAX_ROWS", CLEAN * 99), ("MAX_COLUMNS", CLEAN)],
    ids=["bytes", "rows", "columns"],
)
def test_limits(read, monkeypatch, limit, text):
    monkeypatch.setattr(sheets, limit, 3)
    with pytest.raises(InputError, match="over the limit"):
        read(text)


def test_a_decimal_comma_does_not_shift_the_columns(read):
    table = read(CLEAN.replace("6.02", "6,02"))
    assert [row.id for row in table.rows] == ["B"]
    assert "5 cells under 4 headers" in str(table.problems[0])


def test_a_formula_without_a_value_is_not_an_intact_pipe(workbook):
    rows = [["id", "D (mm)", "t (mm)", "d (mm)"], ["A", 300, 10, "=C2/2"], ["=A1", 300, 10, 2]]
    table = read_table(workbook(tests=rows))
    assert [row.id for row in table.rows] == ["=A1"]
    assert "no stored value" in table.problems[0].cause


def test_a_cell_shown_as_per_cent_is_read_as_shown(workbook):
    header = ["D (mm)", "t (mm)", "Depth (%)", "Ovality (%)"]
    rows = [header, [300, 10, (0.22, "0%"), (0.01234, "0.0%")], [300, 10, (22, '0"%"'), 1.234]]
    for row in read_table(workbook(tests=rows)).rows:
        assert (row.pipe.defect_depth_mm, row.pipe.ovality) == (2.2, 0.01234)


TEXTS = ["=A1", "'=A1", "+1", "-x", "@a", 'a"b', "a,b\nc", "TP 7/2", "<b>&", "007", "ção", '="x"']


@pytest.mark.parametrize(("write", "name"), [(write_csv, "out.csv"), (write_xlsx, "out.xlsx")])
def test_what_we_write_reads_back(tmp_path, write, name):
    generator = random.Random(2)
    rows = [
        [text, generator.uniform(100, 900), round(generator.uniform(2, 9), 3)] for text in TEXTS
    ]
    write(tmp_path / name, ["id", "diameter_mm", "thickness_mm"], rows)
    table = read_table(tmp_path / name)
    assert [[r.id, r.pipe.diameter_mm, r.pipe.thickness_mm] for r in table.rows] == rows


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    rows = [["=A1", -1.5, None], ["a\x01", 2, "<&>"]]
    write_workbook(tmp_path / "out.xlsx", {"A & B": (["id", "x", "y"], rows), "two": (["z"], [])})
    book = load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["A & B", "two"]
    assert list(book["A & B"].values)[1:] == [("=A1", -1.5, None), ("a\ufffd", 2, "<&>")]
    assert book["A & B"]["A2"].data_type == "s"
    write_csv(tmp_path / "out.csv", ["id", "x", "y"], rows[:1])
    assert (tmp_path / "out.csv").read_text() == "id,x,y\n'=A1,-1.5,\n"


@pytest.mark.parametrize("write", [write_csv, write_xlsx])
def test_a_failed_write_leaves_the_old_file(tmp_path, write):
    write(tmp_path / "out", ["id"], [["old"]])
    with pytest.raises(ZeroDivisionError):
        write(tmp_path / "out", ["id"], ([1 / n] for n in (1, 0)))
    assert read_grid(tmp_path / "out", {"id": "id"}.get).records == [(2, ["old"])]
    assert len(list(tmp_path.iterdir())) == 1


def test_a_damaged_file_never_crashes_the_reader(data, read):
    generator = random.Random(3)
    samples = [path.read_bytes() for path in sorted(data.glob("*.?sv"))]
    outcomes = set()
    for _ in range(400):
        content = bytearray(generator.choice(samples))
        for _ in range(generator.randint(1, 6)):
            at = generator.randrange(len(content))
            content[at : at + generator.randint(0, 3)] = generator.choice(
                [
                    b"",
                    b",",
                    b";",
                    b'"',
                    b"\n",
                    b"-",
                    b"0",
                    b"%",
                    b"e300",
                    b">",
                    b"\xff",
                    b"\t",
                    b"(",
                ]
            )
        try:
            outcomes.add(bool(read(bytes(content)).problems))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}
