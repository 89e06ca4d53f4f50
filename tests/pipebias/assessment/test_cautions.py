"""An assessment's messages keep their severity, their rows and their quantities."""

import base64
import gzip
import json
import re

import openpyxl

from pipebias.assessment.results.cautions import cautions
from pipemodel.messages import Severity

METRIC = re.compile(r"\d (mm|m|km|MPa)\b")


def test_a_caution_is_a_warning_only_if_it_can_change_the_decision(run):
    """The 90 % defect is outside the range, but goes at once. Two defects have no distance."""
    rows = [{"defect_depth_mm": 9, "distance_m": 5}, 1, 2]
    assessment, _ = run(rows, maop_mpa=5, years=1)
    found = {each.text.subject: each for each in cautions(assessment)}
    outside, unplaced = found["burst_model"], found["distance_m"]
    assert (outside.text.severity, outside.text.rows) == (Severity.NOTICE, (2,))
    assert (unplaced.text.severity, unplaced.text.rows) == (Severity.WARNING, (3, 4))
    assert (outside.can_change, unplaced.can_change) == (False, True)


def test_us_units_reach_the_terminal_the_page_and_the_workbook(cli, write_list, tmp_path):
    rows = [
        {"defect_depth_mm": 7, "maop_mpa": 7, "water_depth_m": 30.48, "defect_width_mm": 2540},
        {"defect_depth_mm": 2},
        {"defect_depth_mm": 12.7},
    ]
    options = ("--maop", "1100 psi", "--depth-tolerance", "0.508 mm", "--years", 1, "--verbose")
    done = cli("assess", write_list(rows), *options, "--collapse-model", "netto", "--units", "us")
    page = (tmp_path / "assessment/assessment.html").read_text(encoding="utf-8")
    data = json.loads(gzip.decompress(base64.b64decode(re.search('id="data">([^<]*)', page)[1])))
    book = openpyxl.load_workbook(tmp_path / "assessment/assessment.xlsx")
    summary = "\n".join(cell.value for cell in book["Summary"]["A"])
    # The table of settings gives them as they were typed.
    sentences = re.sub(r"<table>\s*<tr><th>setting.*?</table>", "", page, flags=re.DOTALL)

    for text in (done.out + done.err, sentences.partition("<script")[0], summary):
        assert "the given MAOP, 1100 psi, replaces" in text
        assert "put at the deepest, 100 ft," in text
        assert "an assumed 15.75 mils a year" in text
        assert "the defect is 100 in wide" in text
        assert not METRIC.search(text)
    assert "setting: depth_tolerance = 0.02 in" in done.err
    assert "a depth of 0.5 in is as deep as the wall" in sentences
    assert data["kinds"][0]["name"].startswith("23.62 in by 0.3937 in, yield 58015 psi")
    assert data["columns"]["note"][0].startswith("the defect is 100 in wide")


def test_a_refusal_of_the_settings_is_in_us_units(cli, write_list):
    pressures = ("--maop", "1000 psi", "--least-internal-pressure-mpa", "1200 psi")
    done = cli("assess", write_list([3]), *pressures, "--units", "us")
    assert "least_internal_pressure_mpa, 1200 psi, is over the MAOP, 1000 psi" in done.err
