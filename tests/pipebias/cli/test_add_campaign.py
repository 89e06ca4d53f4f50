"""A laboratory's folder goes through `add` as it is."""

import math
from pathlib import Path

import pytest

import fem
from experiments import load_specimens
from pipemodel.tables import read_table

RECORD = Path("record")


@pytest.fixture
def campaign(root):
    return root / "tests/pipemodel/tables/data/laboratory/campaign.csv"


def test_a_campaign_is_stored_and_solved_as_it_was_tested(cli, campaign, monkeypatch):
    solved = set()

    def solve_many(pipes, *_, **__):
        solved.update(pipes)
        return [fem.Solution(status="ok", pressure_mpa=20.0)] * len(pipes)

    monkeypatch.setattr(fem, "solve_many", solve_many)
    done = cli("add", campaign, "--experiments", RECORD)
    assert done.status == 0
    specimens = {each.id: each for each in load_specimens(RECORD)}
    pipes = {name: each.pipe for name, each in specimens.items()}
    assert pipes == {row.id: row.pipe for row in read_table(campaign).rows}
    assert solved == set(pipes.values())

    assert [name for name, each in specimens.items() if each.is_lower_bound] == ["S8"]
    assert specimens["S8"].pressure_mpa == pytest.approx(23)
    assert (pipes["S6"].end_condition, pipes["S6"].axial_force_kn) == ("open", 90)
    bent = pipes["S7"]
    assert bent.bending_strain == pytest.approx(0.25 * 0.0603 / 2)
    assert (bent.yield_strength_mpa, bent.hoop_yield_strength_mpa) == (355, 330)
    assert (bent.residual_stress_mpa, bent.pipe_length_mm) == (65, 900)
    assert (bent.ovality, bent.eccentricity) == pytest.approx((0.22 / 60.3, 0.1 / 3))
    assert (bent.ovality_angle_deg, bent.eccentricity_angle_deg) == (0, 0)

    note = read_table(RECORD / "campaign.csv").rows[-1].values["note"]
    for written in ("t 180deg (mm): 3.08", "Material: SAE 1020", "Coupon: cs_instron.csv"):
        assert written in note
    assert "Outcome: stopped - no collapse (seal leak)" in note
    pictures = [curve.with_suffix(".png") for curve in RECORD.glob("curves/*.csv")]
    assert len(pictures) == 3
    assert all(each.read_bytes()[1:4] == b"PNG" and str(each) in done.out for each in pictures)


def test_routine_notices_wait_for_verbose_and_doubts_do_not(cli, campaign):
    options = ("--experiments", RECORD, "--dry-run", "--no-solve")
    short, full = (cli("add", campaign, *options, *more).err for more in ([], ["--verbose"]))
    assert "measured diameters" in full and "measured diameters" not in short
    assert "69000 MPa is unusual" in short and "'Material'" in short
    assert not RECORD.exists()


def test_the_second_stored_format_still_opens(root):
    section, grids = load_specimens(root / "tests/formats/record_v2")
    assert (section.outcome, section.laboratory, section.tube) == ("stopped", "North", "A")
    pipe = section.pipe
    assert (pipe.hoop_yield_strength_mpa, pipe.residual_stress_mpa) == (330, -65)
    assert (pipe.ovality_angle_deg, pipe.eccentricity_angle_deg) == (30, 120)
    assert (pipe.end_condition, pipe.axial_force_kn, pipe.bending_strain) == ("open", 90, 0.002)
    assert pipe.stress_strain_curve[-1] == pytest.approx((math.log(1.15), 480 * 1.15))
    assert (grids.outcome, grids.pressure_mpa) == ("failed", 27)
    assert grids.pipe.diameter_map.size_mm[1] == (60.15, 60.3, 60.45, 60.3)
    assert grids.pipe.thickness_map.size_mm[1] == (2.86, 3, 3.14, 3)
