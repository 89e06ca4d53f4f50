"""Defects that carry a force or bending: outside the formulas, and solved with their loads."""

import base64
import gzip
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest

from pipebias import Formula
from pipebias.assessment.recheck import pipe_to_solve
from pipebias.assessment.results.cautions import cautions
from semiempirical.catalogue import using_formulas

BENT = {"defect_depth_mm": 2, "axial_stress_mpa": -100, "bending_moment_knm": 200}
IGNORED = "ignores the axial force and the bending moment"
LOW = ("--maop", 4, "--years", 2)
IGNORING = {"burst_model": "pcorrc", "collapse_model": "timoshenko"}


def flat(text):
    return " ".join(text.split())


def test_a_loaded_defect_is_outside_however_far_from_the_target(run):
    settings = {"maop_mpa": 2, "water_depth_m": 10, "years": 2}
    assessment, records = run([2, BENT], **settings, **IGNORING)
    assert records["d1"]["pf_by_year"] == records["d0"]["pf_by_year"]
    assert records["d0"]["burst_validity"] == "inside"
    for mode in ("burst", "collapse"):
        assert records["d1"][f"{mode}_validity"] == "outside"
        assert records["d1"][f"{mode}_reasons"][0] == f"the formula {IGNORED}"
    found = [each for each in cautions(assessment) if each.text.subject == "held loads"]
    assert [(each.can_change, each.defects.tolist()) for each in found] == [(True, [1])] * 2


def test_every_output_says_that_the_loads_were_not_applied(cli, write_list):
    done = cli("assess", write_list([2, BENT]), *LOW, "--burst-model", "pcorrc")
    decision = "if the loads are left out. Loads were NOT applied, so d1 may need repair"
    page = Path("assessment/assessment.html").read_text()
    summary = json.loads(Path("assessment/summary.json").read_text())
    for text in (done.out, page, summary["summary"][0]):
        assert decision in flat(text)
    assert f"burst: the formula {IGNORED}" in flat(done.out)
    assert f"outside the range of pcorrc, which {IGNORED}" in flat(done.err)
    assert IGNORED in Path("assessment/defects.csv").read_text()
    assert summary["loads_not_applied"] == ["d1"]
    assert "No repair is due." not in page
    packed = re.search(r'id="data">([^<]*)<', page)[1]
    columns = json.loads(gzip.decompress(base64.b64decode(packed)))["columns"]
    notes = dict(zip(columns["id"], columns["note"], strict=True))
    assert notes == {"d0": "", "d1": f"outside: a formula {IGNORED}"}


@pytest.mark.parametrize("part_a", [(), ("--safety-class", "medium")])
def test_dnv_gives_a_compressed_defect_the_erf_that_check_gives(cli, write_list, part_a):
    hot = {"defect_depth_mm": 4, "defect_width_mm": 600, "axial_stress_mpa": -250}
    listed = write_list([hot, hot | {"axial_stress_mpa": 0}, hot | {"axial_stress_mpa": -480}])
    options = (listed, "--maop", 6, *part_a, "--json")
    tolerance = ("--depth-tolerance", "10%")
    assessed = {each["id"]: each for each in cli("assess", *options, *tolerance).records}
    checked = cli("check", *options, *(tolerance if part_a else ()), "--model", "dnv_rp_f101")
    assert assessed["d0"]["erf"] == pytest.approx(checked.records[0]["erf"])
    assert assessed["d0"]["erf"] > 1.05 * assessed["d1"]["erf"]
    now = [assessed[name]["pf_by_year"][0] for name in ("d1", "d0", "d2")]
    assert now == sorted(now) and now[2] > 0.5
    assert assessed["d0"]["burst_validity"] == "inside"


@pytest.mark.parametrize("way", [("--bending-strain", "0.1%"), ("--settings", "line.yaml")])
def test_a_load_on_the_whole_line_puts_every_defect_outside(cli, write_list, way):
    pipe = "diameter_mm: 600, thickness_mm: 10, bending_strain: 0.001"
    Path("line.yaml").write_text(f"format_version: 1\npipe: {{{pipe}}}\n")
    done = cli("assess", write_list([1, 2]), *LOW, *way, "--json")
    assert [each["burst_validity"] for each in done.records] == ["outside"] * 2
    assert "ignores the bending strain" in flat(done.err)


def test_a_combination_takes_the_loads_of_its_worst_member(run):
    def equation(pipes):
        bulging = np.sqrt(1 + 0.31 * pipes.length_ratio**2 * pipes.diameter_ratio)
        share = (1 - pipes.depth_ratio) / (1 - pipes.depth_ratio / bulging)
        hoop = pipes.tensile_strength_mpa + pipes.axial_stress_mpa
        return 2 * hoop * share / pipes.diameter_ratio

    own = Formula("own", "burst", "", (), equation, held_loads=("axial_force_kn",))

    def second_defect(*stresses):
        rows = [
            {"defect_depth_mm": 5, "distance_m": 10 + 0.21 * index, "axial_stress_mpa": stress}
            for index, stress in enumerate(stresses)
        ]
        with using_formulas([own]):
            return run(rows, maop_mpa=6, years=1, burst_model="own")[1]["d1"]

    hot, both_hot, cold = second_defect(0, -120), second_defect(-120, -120), second_defect(0, 0)
    assert (hot["burst_validity"], hot["combined_with"]) == ("inside", ["d0"])
    assert hot["pf_by_year"] == pytest.approx(both_hot["pf_by_year"])
    assert hot["erf"] == pytest.approx(cold["erf"] * 500 / 380)


def test_the_pipe_to_solve_holds_its_rows_loads(run):
    assessment, _ = run([BENT, BENT | {"bending_angle_deg": 40}, 2], maop_mpa=4, years=1)
    tasks = [pipe_to_solve(assessment, defect, "burst") for defect in range(3)]
    assert [each.pipe.bending_moment_knm for each in tasks] == [200, 200, None]
    assert [each.at_worst_angle for each in tasks] == [True, False, False]


def test_a_combination_keeps_the_force_and_the_direction_of_bending(run):
    first = BENT | {"distance_m": 10, "clock_position_deg": 10, "bending_angle_deg": 90}
    deeper = {"defect_depth_mm": 2.2, "distance_m": 10.21, "clock_position_deg": 15}
    assessment, _ = run([first, deeper | {"thickness_mm": 9.5}], maop_mpa=8, years=1)
    task = pipe_to_solve(assessment, 0, "burst")
    assert task.members.tolist() == [0, 1]
    # The compressed fibre lies at 100° on the clock, and the deeper defect at 15°.
    assert task.pipe.bending_angle_deg == pytest.approx(85)
    assert task.pipe.effective_force_kn == pytest.approx(-0.1 * math.pi * 590 * 10)


def test_failure_under_the_loads_alone_opens_the_answer(cli, write_list):
    # The stress is over the tensile strength, 500 MPa.
    torn = {"defect_depth_mm": 2, "axial_stress_mpa": 600}
    done = cli("assess", write_list([torn]), *LOW, "--check-with-fem", 1)
    summary = json.loads(Path("assessment/summary.json").read_text())
    assert done.out.startswith("Act at once on d0")
    assert summary["summary"][0].startswith("Act at once on d0")
    assert summary["fail_under_held_loads"] == ["d0"]
    assert "Act at once on d0" in Path("assessment/assessment.html").read_text()
    assert "gave no pressure" not in done.err
    assert done.status == 1


def test_what_the_reader_passes_over_in_a_water_profile_is_told(run, tmp_path):
    profile = tmp_path / "profile.csv"
    profile.write_text("distance [m],water depth [m],soil\n0,10,clay\n900,30,sand\nTotal,,\n")
    rows = [{"defect_depth_mm": 2, "distance_m": 450}]
    assessment, _ = run(rows, water_depth_profile=str(profile), years=1)
    told = [
        each.text for each in cautions(assessment) if each.text.subject == "water_depth_profile"
    ]
    assert any("'soil'" in each for each in told)
    assert any("row 4" in each and "was not read" in each for each in told)


def test_loads_do_not_change_how_two_runs_match(cli):
    runs = Path(__file__).parents[3] / "examples" / "two_runs"
    header, *rows = (runs / "new.csv").read_text().splitlines()
    loaded = [f"{row},{-number % 90},{number % 7}" for number, row in enumerate(rows)]
    header += ",Axial stress [MPa],Bending moment [kNm]"
    Path("new.csv").write_text("\n".join([header, *loaded]))
    previous = ("--previous", runs / "previous.csv", "--years-between", 7, "--json")
    done = cli("match", "new.csv", *previous)
    assert done.status == 0
    assert done.records == cli("match", runs / "new.csv", *previous).records
