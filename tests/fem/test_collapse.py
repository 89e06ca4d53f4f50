"""Whole collapse solves against closed forms, other programs and laboratory tests."""

import math
from dataclasses import replace
from pathlib import Path

import meshio
import numpy as np
import pytest

import fem
from benchmarks.sampling import random_pipes
from experiments import RECORD, load_specimens
from fem.analysis import solve_model
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.modes import name_section
from fem.path import arc_length
from pipemodel import InputError
from pipemodel.failure_modes import COLLAPSE
from pipemodel.messages import render
from pipemodel.tables import read_table

REFERENCES = read_table(Path(__file__).with_name("calculix_references.csv")).rows
THESIS = [each for each in load_specimens(RECORD) if each.id.startswith(("TP7-", "TP8-"))]


def pressure(pipe, **changes):
    solution = fem.solve(replace(pipe, **changes))
    assert solution.status == "ok"
    return solution.pressure_mpa


@pytest.mark.parametrize("row", REFERENCES, ids=lambda row: row.id)
def test_matches_calculix_on_its_own_meshes(row):
    """CalculiX 2.20, C3D20R, load control until the step fell below 0.06 %."""
    assert pressure(row.pipe) == pytest.approx(row.values["collapse_pressure_mpa"], rel=0.015)


@pytest.mark.parametrize("specimen", THESIS, ids=lambda specimen: specimen.id)
def test_matches_abaqus_and_the_laboratory(specimen):
    """Oliveira (2017), Tables 7 and 11. Its author calls the test of TP8-31D inconsistent."""
    assert len(THESIS) == 10
    # The thesis's own model has an even wall.
    solved = pressure(specimen.pipe, eccentricity=0.0, eccentricity_angle_deg=None)
    assert solved == pytest.approx(specimen.published_fem_pressure_mpa, rel=0.05)
    if specimen.id != "TP8-31D":
        assert solved == pytest.approx(specimen.pressure_mpa, rel=0.09)


def test_a_long_thin_pipe_buckles_at_the_elastic_pressure(make_pipe):
    """Bryan: 2 E / (1 - v^2) (t / mean diameter)^3, in the limit of a thin wall."""
    pipe = make_pipe(100, ovality=1e-4, hardening_exponent=math.inf, pipe_length_mm=60000)
    assert pressure(pipe) == pytest.approx(2 * 207000 / 0.91 / 99**3, rel=0.015)


def test_a_thick_pipe_collapses_at_its_plastic_limit(make_pipe):
    """A closed von Mises cylinder yields through at 2 / sqrt(3) x yield x ln(outer / inner)."""
    pipe = make_pipe(6, ovality=0.0005, hardening_exponent=math.inf)
    assert pressure(pipe) == pytest.approx(2 / math.sqrt(3) * 400 * math.log(1.5), rel=0.01)


def test_a_round_intact_pipe_gets_a_stated_imperfection(make_pipe):
    solution = fem.solve(make_pipe(ovality=0))
    assert "0.05 %" in solution.notices[0]
    assert solution.pressure_mpa == pressure(make_pipe(ovality=0.0005))


def test_a_failure_mode_is_taken_as_its_name_is(make_pipe):
    pipes = [make_pipe(), make_pipe(ovality=None)]
    solved, refused = fem.solve_many(pipes, COLLAPSE, workers=1)
    assert solved.pressure_mpa == fem.solve(pipes[0], COLLAPSE).pressure_mpa == pressure(pipes[0])
    assert refused.status == "ovality: is needed for a collapse solve; 0 is a round pipe"


def test_the_path_rises_to_the_pressure_and_falls_from_it(make_pipe):
    solution = fem.solve(make_pipe(depth=0.3))
    flattening, pressures = np.array(solution.path).T
    assert np.all(np.diff(flattening) > 0)
    assert pressures[-1] < pressures.max() == pytest.approx(solution.pressure_mpa, rel=0.004)


def test_a_solve_that_stops_short_has_a_cause_and_no_pressure(make_pipe, monkeypatch):
    monkeypatch.setattr(arc_length, "_MOST_ATTEMPTS", 2)
    solution = fem.solve(make_pipe(depth=0.3))
    assert solution.status.startswith("no peak in 2 steps")
    assert solution.pressure_mpa is None
    assert solution.status.endswith(" MPa") and render(solution.status, "us").endswith(" psi")


@pytest.mark.parametrize("column", ["ovality", "yield_strength_mpa", "defect_width_mm"])
def test_a_missing_value_is_named(make_pipe, column):
    with pytest.raises(InputError, match=column):
        fem.solve(replace(make_pipe(depth=0.3), **{column: None}))


@pytest.mark.parametrize("seed", range(4))
def test_pressure_falls_with_depth_and_ovality_and_ignores_scale(seed):
    # On the other axis a little ovality opposes the defect, and does strengthen the pipe.
    pipe = replace(random_pipes(1, seed)[0], defect_axis="minor", defect_side="external")
    base = pressure(pipe)
    assert pressure(pipe, defect_depth_mm=pipe.defect_depth_mm + 0.08 * pipe.thickness_mm) < base
    assert pressure(pipe, ovality=pipe.ovality + 0.005) < base
    sizes = ("diameter", "thickness", "defect_depth", "defect_length", "defect_width")
    shrunk = {f"{size}_mm": getattr(pipe, f"{size}_mm") / 37 for size in sizes}
    assert pressure(pipe, **shrunk) == pytest.approx(base, rel=1e-3)


@pytest.mark.parametrize(("width", "length"), [(0.01, 4), (0.3, 2), (0.3, 0.2)])
def test_a_thin_ligament_does_not_hourglass(make_pipe, width, length):
    """A third point through each layer stiffens the spurious modes, and must change nothing."""
    pipe = make_pipe(30, 0.8, width, length)
    fuller = solve_model(build_model(pipe, "collapse"), Resolution(points_through_layer=3))
    assert pressure(pipe) == pytest.approx(fuller.pressure_mpa, rel=0.01)


def test_the_default_mesh_is_near_the_refined_one(make_pipe):
    pipe = make_pipe(depth=0.5, width=0.05)
    assert pressure(pipe) == pytest.approx(fem.solve(pipe, refine=True).pressure_mpa, rel=0.01)


def test_karadeniz_and_the_ellipse_agree_for_small_ovality(make_pipe):
    """Moura and Motta (2021) find the two alike."""
    pipe = make_pipe(depth=0.3, ovality=0.005)
    assert pressure(pipe) == pytest.approx(pressure(pipe, ovalization="ellipse"), rel=0.01)


def test_a_defect_is_worst_on_the_most_compressed_fibres(make_pipe):
    """Oliveira (2017), Table 1: at d/t 0.3 those keep about 0.75, and the others about 0.95."""
    pipe = make_pipe(20, 0.3, 0.05, 10)
    kept = {
        (side, axis): pressure(pipe, defect_side=side, defect_axis=axis)
        for side in ("external", "internal")
        for axis in ("minor", "major")
    }
    worst = max(kept["external", "minor"], kept["internal", "major"])
    assert 1.1 * worst < min(kept["external", "major"], kept["internal", "minor"])
    # At best the sound pipe beyond the defect governs; the two meshes differ a little.
    assert max(kept.values()) < 1.005 * pressure(pipe.intact())


@pytest.mark.parametrize("side", ["external", "internal"])
def test_loss_all_round_and_all_along_is_a_thinner_pipe(make_pipe, side):
    pipe = make_pipe(15, 0.4, 1, 20, pipe_length_mm=6000, defect_side=side, ovalization="ellipse")
    diameter = 300 - 16 * (side == "external")
    thinner = pressure(pipe.intact(), diameter_mm=diameter, thickness_mm=12)
    assert pressure(pipe) == pytest.approx(thinner, rel=0.005)


def test_a_long_defect_acts_as_a_groove(make_pipe):
    groove = make_pipe(20, 0.4, 0.05, 80, pipe_length_mm=24000)
    assert pressure(groove, defect_length_mm=18000) == pytest.approx(pressure(groove), rel=0.005)


def test_a_long_pipe_does_not_feel_its_plugs(make_pipe):
    longer = pressure(make_pipe(pipe_length_mm=48000))
    assert pressure(make_pipe()) == pytest.approx(longer, rel=0.002)


def test_an_eccentric_wall_lies_between_its_mean_and_its_thinnest(make_pipe):
    pipe = make_pipe(15, 0.3)
    assert pressure(pipe, thickness_mm=18) < pressure(pipe, eccentricity=0.1) < pressure(pipe)


def test_a_measured_curve_gives_what_its_law_gives(make_pipe):
    plastic = np.geomspace(1e-6, 0.2, 60)
    stress = 400 * (plastic / 0.002) ** (1 / 12)
    curve = ((0, 0), *zip(plastic + stress / 207000, stress, strict=True))
    pipe = make_pipe(depth=0.3)
    measured = pressure(pipe, stress_strain_curve=curve, hardening_exponent=None)
    assert measured == pytest.approx(pressure(pipe), rel=0.002)


def test_modes_are_named_from_the_section(make_pipe):
    angle = np.linspace(0, np.pi, 91)
    assert name_section(-np.cos(2 * angle), has_defect=True) == "flat"
    assert name_section(-np.cos(2 * angle) - 0.15 * np.cos(3 * angle), has_defect=True) == "U3"
    assert name_section(-np.cos(2 * angle) - 0.35 * np.cos(3 * angle), has_defect=True) == "U1"
    assert name_section(-np.exp(-((angle / 0.25) ** 2)), has_defect=True) == "U2"
    assert name_section(np.cos(3 * angle), has_defect=True) == "pear"
    assert fem.solve(make_pipe()).mode == "flat"
    assert fem.solve(make_pipe(20, 0.5, 0.05, 5)).mode == "U1"


def test_the_vtu_holds_the_collapsed_shape(make_pipe, tmp_path):
    pipe = make_pipe(depth=0.3, ovality=0)
    assert fem.solve(pipe, vtu=tmp_path / "pipe.vtu").pressure_mpa == pressure(pipe)
    shape = meshio.read(tmp_path / "pipe.vtu")
    moved = shape.point_data["displacement_mm"]
    radii = np.hypot(*(shape.points - moved)[:, :2].T)
    assert (radii.min(), radii.max()) == pytest.approx((135, 150))
    assert moved[:, 0].min() < -30
