"""The loss that governs is meshed finely enough, whatever else the pipe has lost."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fem
from fem import settling
from fem.analysis import solve_model
from fem.meshing.lattice import HotSpots
from fem.model import build_model
from pipemodel import Pipe
from pipemodel.corrosion import Defect, DepthMap

PIPE = Pipe(
    diameter_mm=300, thickness_mm=15, yield_strength_mpa=400, hardening_exponent=12, ovality=0.005
)
RING_MM = math.pi * 300


def with_rectangles(*defects, **changes):
    return replace(PIPE, defects=tuple(Defect(*each) for each in defects), **changes)


def with_scan(along, around, depth):
    rows = tuple(map(tuple, np.asarray(depth, float).tolist()))
    return replace(PIPE, depth_map=DepthMap(tuple(along), tuple(around), rows))


def test_a_cluster_of_rings_is_divided_round_the_pipe():
    """A tensor grid of 40,000 unknowns gives 31.46 MPa."""
    pipe = with_rectangles((0, 0, 6, 60, RING_MM), (150, 0, 4, 60, RING_MM))
    assert fem.solve(pipe).pressure_mpa == pytest.approx(31.46, rel=0.01)


def test_grooves_from_plug_to_plug_are_divided_along_the_pipe():
    """A tensor grid gives 23.92 MPa."""
    pipe = with_rectangles((0, 0, 6, 1000, 60), (0, 120, 4, 1000, 60), pipe_length_mm=1000)
    assert fem.solve(pipe).pressure_mpa == pytest.approx(23.92, rel=0.005)


@pytest.mark.parametrize("load", ["collapse", "burst"])
@pytest.mark.parametrize("depth", [0.01, 0.1, 6])
@pytest.mark.parametrize("width", [200, 900, RING_MM])
def test_no_cell_is_wider_than_the_sound_pipe_allows(load, depth, width):
    model = build_model(with_rectangles((0, 0, depth, 60, width), (150, 0, depth, 90, width)), load)
    start, end = model.mesh(model.rules.default_resolution).grid.bounds
    assert (end - start)[:, 0].max() < math.radians(45)


def test_a_deep_pit_tears_before_a_groove_that_a_coarse_mesh_strains_more():
    """Alone, on a tensor grid, the pit bursts at 28.9 MPa and the groove at 43.4."""
    pipe = with_rectangles((0, 0, 4.5, 600, 200), (900, 200, 13, 45, 45))
    assert fem.solve(pipe, "burst").pressure_mpa == pytest.approx(28.9, rel=0.025)


def test_a_short_groove_round_the_pipe_is_kept_beside_a_deeper_pit():
    """The groove parts under the caps' force. As a rectangle, it does so at 34.5 MPa."""
    depth = np.zeros((8, 25))
    depth[1, 12], depth[4:6] = 11.5, 11
    along, around = (0, 20, 40, 299, 300, 304, 305, 400), np.linspace(0, RING_MM, 25).tolist()
    found = fem.solve(with_scan(along, around, depth), "burst")
    assert found.pressure_mpa == pytest.approx(34.5, rel=0.05)


def test_a_deep_pit_within_a_hot_groove_gets_its_own_fine_cells():
    """The groove round it can only weaken the pit, which bursts at 28.9 MPa in sound wall."""
    pipe = with_rectangles((0, 0, 7, 900, 100), (100, 0, 13, 45, 45))
    in_groove = HotSpots(np.tile((0.1, -300.0), (2, 1, 1)), np.ones(1))
    model = replace(build_model(pipe, "burst"), hot_spots=in_groove)
    assert solve_model(model, model.rules.default_resolution).pressure_mpa < 28.9


@pytest.mark.parametrize(("depth", "is_warned"), [(13, True), (3, False)])
def test_a_warning_says_when_a_coarse_place_may_tear_first(monkeypatch, depth, is_warned):
    monkeypatch.setattr(settling, "_MOST_SPOTS", 1)
    pipe = with_rectangles((0, 0, 13, 45, 45), (600, 0, depth, 55, 55))
    in_first = HotSpots(np.tile((0.01, -300.0), (2, 1, 1)), np.ones(1))
    model = replace(build_model(pipe, "burst"), hot_spots=in_first)
    found = solve_model(model, model.rules.default_resolution)
    assert any("may be too high" in each for each in found.notices) == is_warned
