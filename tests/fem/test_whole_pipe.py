"""Ovality at any angle, several defects and maps, against CalculiX and against each other."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fem
from fem import angles, memory
from fem.analysis import solve_model
from fem.failure.rules import RULES
from fem.load_steps import SolveOptions
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import PipeModel, build_model
from pipemodel import InputError
from pipemodel.corrosion import Defect, DepthMap
from pipemodel.failure_modes import COLLAPSE
from pipemodel.messages import render
from pipemodel.tables import read_table

HERE = Path(__file__).parent
REFERENCES = {row.id: row for row in read_table(HERE / "whole_pipes/references.csv").rows}
# Where two solves must agree with each other, a coarse mesh tells as much as a fine one.
COARSE = Resolution(0.55)


def pressure(pipe, load="collapse", resolution=COARSE, **changes):
    solution = solve_model(build_model(replace(pipe, **changes), load), resolution)
    assert solution.status == "ok"
    return solution.pressure_mpa


def rectangle(pipe, along=0.0, around=0.0):
    return Defect(along, around, pipe.defect_depth_mm, pipe.defect_length_mm, pipe.defect_width_mm)


@pytest.mark.parametrize(
    "name", ["deep-at-45", "thick-at-30", "two-grooves", "map-collapse", "staggered"]
)
def test_matches_calculix_on_its_own_meshes(name):
    row = REFERENCES[name]
    expected = float(row.other["calculix_mpa"])
    assert fem.solve(row.pipe).pressure_mpa == pytest.approx(expected, rel=0.015)


def test_the_burst_of_a_scan_peaks_a_little_under_calculix():
    """CalculiX had no ligament criterion, and its mesh is known to be about 4 % too strong."""
    row = REFERENCES["map-burst"]
    peak, torn = (fem.solve(row.pipe, "burst", ligament_criterion=each) for each in (False, True))
    assert (peak.mode, torn.mode) == ("instability", "ligament")
    assert peak.pressure_mpa == pytest.approx(float(row.other["calculix_mpa"]) / 1.04, rel=0.02)
    assert torn.pressure_mpa < peak.pressure_mpa


@pytest.mark.parametrize(
    ("load", "side", "angle"),
    [("collapse", "external", 0), ("collapse", "internal", 90), ("burst", "internal", 0)],
)
def test_a_forced_whole_pipe_equals_the_quarter(make_pipe, load, side, angle):
    model = build_model(
        make_pipe(20, 0.35, 0.08, 1, defect_side=side, ovality_angle_deg=angle), load
    )
    quarter, whole = (
        solve_model(each, COARSE) for each in (model, model.with_symmetry(SymmetryPlanes()))
    )
    assert (quarter.symmetry, whole.symmetry) == ("quarter", "whole")
    assert whole.pressure_mpa == pytest.approx(quarter.pressure_mpa, rel=0.002)


def test_a_pipe_that_leaves_its_symmetry_gets_the_lower_pressure(make_pipe):
    """It must fail where the same pipe does with its ovality turned by a hair."""
    steel = {"yield_strength_mpa": 350, "hardening_exponent": 7}
    placing = {"ovality": 0.0056, "defect_side": "internal", "ovality_angle_deg": 90}
    pipe = make_pipe(59, 0.63, 0.5, 7.5, **steel, **placing)
    solution = solve_model(build_model(pipe, "collapse"), COARSE)
    assert solution.symmetry == "half length"
    symmetric = float(solution.notices[-1].split("peak, ")[1].split()[0])
    assert solution.pressure_mpa < 0.995 * symmetric
    in_psi = float(render(solution.notices[-1], "us").split("peak, ")[1].split(" psi")[0])
    assert in_psi == pytest.approx(145.04 * symmetric, rel=1e-3)
    turned = pressure(pipe, ovality_angle_deg=89.95)
    assert solution.pressure_mpa == pytest.approx(turned, rel=0.005)


@pytest.mark.parametrize("turn", [77, 180, 301])
def test_turning_defect_and_ovality_together_changes_nothing(make_pipe, turn):
    pipe = make_pipe(20, 0.5, 0.05, 2, ovality_angle_deg=30)
    turned = (rectangle(pipe, 500.0, math.radians(turn) * 150),)
    found = pressure(pipe.intact(), defects=turned, ovality_angle_deg=(30 + turn) % 180)
    assert found == pytest.approx(pressure(pipe), rel=1e-3)


def test_two_defects_far_apart_give_the_weaker(make_pipe):
    deep, shallow = make_pipe(20, 0.5, 0.08, 2), make_pipe(20, 0.3, 0.08, 1)
    both = (rectangle(deep, -3000.0), rectangle(shallow, 3000.0))
    found, alone = (fem.solve(each) for each in (replace(deep.intact(), defects=both), deep))
    assert found.pressure_mpa == pytest.approx(alone.pressure_mpa, rel=0.005)


def test_the_deeper_of_overlapping_rectangles_holds(make_pipe):
    pipe = make_pipe(20, 0.4, 0.1, 2)
    whole, hidden, pit = rectangle(pipe), Defect(0, 0, 2, 200, 40), Defect(0, 0, 9, 300, 50)
    alone = pressure(pipe, resolution=Resolution(0.8))
    covered, stepped = (
        pressure(pipe.intact(), resolution=Resolution(0.8), defects=(whole, other))
        for other in (hidden, pit)
    )
    assert covered == pytest.approx(alone, rel=0.005)
    assert pressure(pipe, defect_depth_mm=9) < stepped < 0.97 * alone


@pytest.mark.parametrize(("load", "side"), [("collapse", "external"), ("burst", "internal")])
def test_a_rectangle_drawn_as_a_map_gives_the_rectangle(make_pipe, load, side):
    pipe = make_pipe(25, 0.45, 0.1, 1, defect_side=side)
    drawn = DepthMap(
        tuple(np.linspace(0, pipe.defect_length_mm, 31)),
        tuple(np.linspace(0, pipe.defect_width_mm, 11)),
        ((pipe.defect_depth_mm,) * 11,) * 31,
    )
    mapped = replace(pipe.intact(), depth_map=drawn, defect_side=side)
    expected = fem.solve(pipe, load).pressure_mpa
    assert fem.solve(mapped, load).pressure_mpa == pytest.approx(expected, rel=0.015)


def test_a_profile_is_meshed_as_it_is_and_not_as_its_rectangle(make_pipe):
    pipe = make_pipe(30, 0.6, 0.1, 1, ovality=None)
    wedge = pressure(pipe, "burst", depth_profile=((0, 0), (150, 6), (300, 0)))
    assert 1.1 * pressure(pipe, "burst") < wedge < pressure(pipe, "burst", defect_depth_mm=2.5)


def test_the_worst_angle_of_a_deep_defect_lies_between_the_axes():
    """CalculiX gives 5.585 MPa at 45°, and 6.5 and 7.0 on the axes."""
    pipe = REFERENCES["deep-at-45"].pipe
    worst = fem.solve(pipe, worst_angle=True)
    assert 35 < worst.ovality_angle_deg < 55
    assert worst.pressure_mpa == pytest.approx(5.585, rel=0.015)
    assert "the given angle, 45°, made way for the worst" in worst.notices


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_bottom_of_a_known_curve(make_pipe, seed):
    first, second, phase = np.random.default_rng(seed).uniform(-1, 1, 3)

    def curve(angle):
        turn = np.radians(2 * angle) + 3 * phase
        return 10 + first * np.cos(turn) + second * np.cos(2 * turn)

    pipe = replace(
        make_pipe().intact(), defects=(Defect(0, 0, 5, 99, 40), Defect(90, 99, 4, 99, 40))
    )
    found = angles.weakest(
        pipe,
        COLLAPSE,
        lambda turned: fem.Solution(status="ok", pressure_mpa=curve(turned.ovality_angle_deg)),
    )
    assert found.pressure_mpa == pytest.approx(curve(np.arange(0, 180, 0.01)).min(), rel=1e-3)


def test_a_solve_at_the_default_angle_says_when_another_may_be_weaker(make_pipe):
    def has_notice(**changes):
        return bool(angles.default_angle_notices(build_model(make_pipe(**changes), "collapse")))

    assert has_notice(depth=0.6) and has_notice(depth=0.2, defect_side="internal")
    assert not has_notice(depth=0.6, ovality_angle_deg=0) and not has_notice(depth=0)


def test_a_pipe_two_kilometres_long_collapses_as_a_shorter_one(make_pipe):
    pipe = make_pipe(20, 0.3, 0.05, 1)
    long = fem.solve(replace(pipe, pipe_length_mm=2e6))
    assert long.pressure_mpa == pytest.approx(fem.solve(pipe).pressure_mpa, rel=0.003)
    assert "shortened to 100 diameters" in long.notices[0]


def test_an_absurd_pressure_is_not_reported(make_pipe, monkeypatch):
    soft = build_model(
        make_pipe(youngs_modulus_mpa=2070, yield_strength_mpa=4), "collapse"
    ).material
    monkeypatch.setattr(PipeModel, "material", soft)
    solution = solve_model(build_model(make_pipe(), "collapse"), COARSE)
    assert "is absurd: closed forms allow" in solution.status
    assert render(solution.status, "us").count(" psi") == 2
    assert solution.pressure_mpa is None


def test_a_case_too_large_for_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(memory, "free_bytes", lambda: 5e7)
    with pytest.raises(InputError, match=r"about \d\d,\d{3} unknowns and need 0\.\d+ GB"):
        fem.solve(REFERENCES["staggered"].pipe)


def test_threads_change_nothing_and_progress_is_told():
    model, told = build_model(REFERENCES["two-grooves"].pipe, "collapse"), []
    alone = solve_model(model, RULES[COLLAPSE].default_resolution)
    shared = solve_model(
        model, RULES[COLLAPSE].default_resolution, SolveOptions(threads=2, progress=told.append)
    )
    assert shared.pressure_mpa == pytest.approx(alone.pressure_mpa, rel=1e-5)
    assert len(told) == len(shared.path) - 1 and f"{shared.unknowns:,} unknowns" in told[0]
