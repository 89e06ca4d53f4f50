"""What the terminal shows, whichever command reads the table."""

import subprocess
import sys
from pathlib import Path

import pytest

from pipebias.cli import output
from pipemodel.messages import Message, metres, mm

LINE = ["--diameter-mm", 508, "--grade", "X60"]
HEADER = "Event,Distance [m],WT [mm],Depth [%],Length [mm],Width [mm],Surface\n"


@pytest.fixture
def listing(cli):
    rows = [
        "ML,5,8,20,50,40,A",
        "Dent,50,8,2,90,90,A",
        *(f"ML,{n},8,,50,40,A" for n in (70, 80, 90)),
    ]
    Path("list.csv").write_text(HEADER + "\n".join(rows))
    return "list.csv"


def test_the_answer_comes_first_and_the_gravest_last(listing):
    command = [sys.executable, "-m", "pipebias", "check", listing, *map(str, LINE)]
    shown = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    marks = ["modified_b31g", "1 usable", "warning: column 'Surface'", "error: "]
    places = [shown.stdout.index(mark) for mark in marks]
    assert places == sorted(places)


def test_the_account_is_short_unless_verbose(cli, listing):
    short, full = (cli("check", listing, *LINE, *flag).err for flag in ([], ["--verbose"]))
    assert "(1 dent)" in short
    assert "is empty for metal loss (likewise row 5, 6)" in short
    assert (short.count("error:"), full.count("error:")) == (1, 3)
    for text in ("WT [mm] -> thickness_mm", "default: poisson_ratio = 0.3"):
        assert (text in short, text in full) == (False, True)


def test_a_long_list_of_unread_columns_is_cut_between_names(cli):
    extra = ",".join(f"Extra {letter * 9}" for letter in "abcdefghij")
    Path("wide.csv").write_text(f"WT [mm],Depth [%],Length [mm],{extra}\n8,20,50" + ",1" * 10)
    assert "'Extra bbbbbbbbb' and 8 more\n" in cli("check", "wide.csv", *LINE).err
    assert "'Extra jjjjjjjjj'" in cli("check", "wide.csv", *LINE, "--verbose").err


def test_everything_fits_the_terminal(cli, listing, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    shown = cli("check", listing, *LINE, "--verbose")
    assert max(map(len, (shown.out + shown.err).splitlines())) <= 60


def test_a_wide_table_is_split_and_each_remark_stands_once(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    rows = [["A", "1" * 20, "2" * 20], ["B", "3", "4"]]
    output.print_table(["id", "x", "y"], rows, [["deep"], ["long", "deep"]])
    assert [line.split() for line in capsys.readouterr().out.splitlines()] == [
        *(["id", "x"], ["A", "1" * 20], ["B", "3"], []),
        *(["id", "y", "notes"], ["A", "2" * 20, "1"], ["B", "4", "2,1"]),
        *(["[1]", "deep"], ["[2]", "long"]),
    ]


def test_a_warning_is_said_once_in_the_users_units(capsys):
    def command():
        output.use_units("us")
        output.warn(Message("a wall of {} at {}", mm(12.7), metres(304.8)))
        output.print_notes()
        output.warn(Message("a wall of {} at {}", mm(12.7), metres(304.8)))

    output.gives_account(command)()
    assert capsys.readouterr().err == "warning: a wall of 0.5 in at 1000 ft\n"


@pytest.mark.parametrize("depth", ["100%", "250 %"])
def test_a_per_cent_sign_is_not_asked_for_twice(cli, depth):
    shown = cli("check", *LINE, "--thickness-mm", 8, "--defect-depth-mm", depth)
    assert (shown.status, "as deep as the wall" in shown.err) == (2, True)
    assert "% sign" not in shown.err
