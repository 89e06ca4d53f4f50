"""Meshes with tied nodes, against geometry, the patch test, the tensor grid and CalculiX."""

import math
import shutil
from dataclasses import replace

import numpy as np
import pytest

import fem
from benchmarks.calculix import run_deck
from benchmarks.corrosion import in_two_pieces, random_cluster, random_colony, random_map
from fem.analysis import solve_model
from fem.failure.rules import SEARCH_RESOLUTION
from fem.load_steps import SolveOptions
from fem.mechanics import kernel
from fem.mechanics.quadrature import brick_rule
from fem.meshing.bricks import ANGLE, WALL
from fem.meshing.grid import Resolution
from fem.meshing.lattice import HotSpots
from fem.model import build_model
from fem.output.export import input_deck
from pipemodel.corrosion import Defect, DepthMap

DRAWS = {
    "cluster": random_cluster,
    "colony": lambda seed: random_colony(seed, 25),
    "map": random_map,
}


def meshed(pipe, load):
    """The default mesh; in a burst, with a hot spot at the deepest place."""
    model = build_model(pipe, load)
    spot = HotSpots(np.tile(model.geometry.deepest_place, (2, 1, 1)), np.ones(1))
    return replace(model, hot_spots=spot).mesh(model.rules.default_resolution)


def volumes(nodes, bricks):
    derivatives, weights = brick_rule(2)
    gradients, jacobians = kernel.map_bricks(nodes, bricks, derivatives)
    return gradients, jacobians * weights


@pytest.mark.parametrize("load", ["collapse", "burst"])
@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize("seed", range(3))
def test_a_random_mesh_passes_the_patch_test(kind, load, seed):
    """A uniform stress in the unrolled wall leaves no force on any inner node that is free."""
    mesh = meshed(DRAWS[kind](seed), load)
    assert mesh.ties.is_tied.any() and volumes(mesh.nodes, mesh.bricks)[1].min() > 0
    places = mesh.coordinates[mesh.bricks] * (5, 150, 1)
    # The bricks on one side of a ring's seam get their own copies of its nodes.
    middles = mesh.grid.bounds[:, mesh.cells, 0].mean(axis=0)[:, None]
    turns = np.round((middles - mesh.coordinates[mesh.bricks, ANGLE]) / (2 * math.pi))
    places[..., ANGLE] += 150 * 2 * math.pi * turns
    gradients, weights = volumes(places.reshape(-1, 3), np.arange(places.size // 3).reshape(-1, 20))
    forces = np.zeros_like(mesh.nodes)
    np.add.at(forces, mesh.bricks, np.einsum("bpin,bp->bni", gradients, weights))
    on_free = mesh.ties.weights.T @ forces
    is_inner = np.ones(len(forces), bool)
    is_inner[mesh.face_nodes(mesh.boundary)] = False
    # Every node of the two surfaces is free of the forces along them, except at a wall or an end.
    is_plain = np.ones(len(forces), bool)
    sides = mesh.face_nodes(mesh.boundary.where(mesh.boundary.axis != WALL))
    is_plain[mesh.ties.weights[sides.ravel()].indices] = False
    allowed = 1e-9 * np.abs(forces).max()
    assert np.abs(on_free[is_plain, ANGLE:]).max() < allowed
    assert np.abs(on_free[is_inner & is_plain]).max(initial=0) < allowed


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("load", ["collapse", "burst"])
def test_a_colony_loses_the_metal_of_its_pits_and_holds_its_pressure(seed, load):
    pipe = replace(random_colony(seed, 30), ovality=0.0001, pipe_length_mm=6000)
    model = build_model(pipe, load)
    structure = model.structure(SEARCH_RESOLUTION if load == "burst" else Resolution(0.7))
    mesh, wall = structure.mesh, pipe.thickness_mm
    angle = (np.arange(1500) + 0.5) / 1500 * 2 * math.pi - math.pi
    z = (np.arange(3000) + 0.5) / 3000 * np.ptp(
        model.geometry.loss.ends
    ) + model.geometry.loss.ends.min()
    depth = model.geometry.loss.depth_at(angle, z)
    radius = 150 - wall + depth / 2 if pipe.defect_side == "internal" else 150 - depth / 2
    lost = (depth * radius).sum() * (angle[1] - angle[0]) * (z[1] - z[0])
    steel = np.bincount(mesh.cells, volumes(mesh.nodes, mesh.bricks)[1].sum(axis=1))
    sound = np.diff(mesh.grid.bounds, axis=0)[0].prod(axis=1) * wall * (150 - wall / 2)
    # The ramps between floors only take more.
    assert 0.99 * lost < (sound - steel)[mesh.grid.is_lost].sum() < 1.05 * lost
    # A pressure on a closed surface has no resultant, so no wetted face is missing or spare.
    _, on_nodes = structure._integrate(np.zeros_like(mesh.nodes), 0, structure.thrust, False, None)
    assert np.abs(on_nodes.sum(axis=0)).max() < 0.01 * wall**2


@pytest.mark.parametrize("load", ["collapse", "burst"])
@pytest.mark.parametrize("seed", range(3))
def test_a_coarser_mesh_keeps_a_maps_deepest_point_and_its_river_bottom(make_pipe, seed, load):
    generator = np.random.default_rng(seed)
    depth = generator.uniform(1, 2, (200, 50))
    depth[40:160, generator.integers(5, 45)] = 6
    depth[generator.integers(200), generator.integers(50)] = 9
    scan = DepthMap(tuple(range(0, 600, 3)), tuple(range(0, 200, 4)), tuple(map(tuple, depth)))
    mesh = meshed(replace(make_pipe().intact(), depth_map=scan), load)
    assert len(mesh.grid.low) < depth.size / 2
    assert mesh.depths.max() == pytest.approx(9)
    z = np.linspace(-300, 300, 601)
    at_points = mesh.surface.interpolation(mesh.grid.angle, z) @ mesh.depths
    river_bottom = at_points.reshape(-1, len(z)).max(axis=0)
    assert np.trapezoid(river_bottom, z) > 0.99 * 3 * (120 * 6 + 79 * 1.5)


@pytest.mark.parametrize(
    ("load", "changes"),
    [
        ("collapse", {}),
        ("collapse", {"ovality_angle_deg": 40, "defect_side": "internal"}),
        ("collapse", {"axial_stress_mpa": 150, "residual_stress_mpa": -100}),
        ("collapse", {"bending_moment_knm": 200, "bending_angle_deg": 0, "end_condition": "open"}),
        ("burst", {}),
        ("burst", {"axial_stress_mpa": -120, "defect_side": "internal"}),
    ],
)
def test_a_rectangle_in_two_pieces_fails_as_on_the_tensor_grid(make_pipe, load, changes):
    pipe = make_pipe(22, 0.45, 0.08, 1.2, **changes)
    whole, pieces = (fem.solve(each, load) for each in (pipe, in_two_pieces(pipe)))
    assert pieces.pressure_mpa == pytest.approx(whole.pressure_mpa, rel=0.01)


def test_a_kink_is_seen_on_a_mesh_with_tied_nodes(make_pipe):
    pipe = make_pipe(12, 0.6, 0.49, 0.32, defect_side="internal", ovality_angle_deg=90)
    sizes = (0, pipe.defect_length_mm), (0, pipe.defect_width_mm)
    scan = DepthMap(*sizes, ((pipe.defect_depth_mm,) * 2,) * 2)
    whole = fem.solve(pipe)
    for other in (
        in_two_pieces(pipe),
        replace(pipe.intact(), depth_map=scan, defect_side="internal"),
    ):
        found = fem.solve(other)
        assert whole.mode == found.mode == "kink"
        assert found.pressure_mpa == pytest.approx(whole.pressure_mpa, rel=0.02)


def test_a_deep_scan_whose_floor_buckles_agrees_with_a_tensor_grid():
    """Version 0.2 gives 15.63 MPa, on a grid that it deepened more. Large cells gave 16.70."""
    assert fem.solve(random_map(6, (200, 50))).pressure_mpa == pytest.approx(15.63, rel=0.025)


def test_a_scan_whose_deep_pit_buckles_agrees_with_the_refined_mesh():
    """With `refine`, it gives 22.00 MPa. Cells that suit a shallower scan are 1.6 % too strong."""
    assert fem.solve(random_map(22, (200, 50))).pressure_mpa == pytest.approx(22.00, rel=0.01)


def test_two_short_deep_grooves_agree_with_a_tensor_grid():
    """Version 0.2 gives 31.16 MPa. Cells that grew quickly from the grooves gave 33.75."""
    assert fem.solve(random_cluster(20)).pressure_mpa == pytest.approx(31.16, rel=0.01)


def test_a_mesh_with_tied_nodes_counts_the_modes_that_leave_its_symmetry(make_pipe):
    steel = {"yield_strength_mpa": 350, "hardening_exponent": 7}
    placing = {"ovality": 0.0056, "defect_side": "internal", "ovality_angle_deg": 90}
    pipe = in_two_pieces(make_pipe(59, 0.63, 0.5, 7.5, **steel, **placing))
    solution = solve_model(build_model(pipe, "collapse"), Resolution(0.55))
    assert solution.symmetry == "half length"
    assert "buckles out of its symmetry" in solution.notices[-1]


def test_a_burst_is_refined_where_it_tears_and_not_at_the_deepest_pit(make_pipe):
    groove = make_pipe(25, 0.5, 0.05, 1.5)
    sizes = (groove.defect_depth_mm, groove.defect_length_mm, groove.defect_width_mm)
    both = replace(groove.intact(), defects=(Defect(0, 0, *sizes), Defect(900, 300, 8, 12, 12)))
    expected = fem.solve(groove, "burst").pressure_mpa
    assert fem.solve(both, "burst").pressure_mpa == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("post", [1.0, 12.0])
def test_an_island_of_sound_wall_has_no_hourglass_mode(make_pipe, post):
    """Four pits enclose a post, which carries nothing, so they act as the one that holds them."""
    side, half = 20 + post, (20 + post) / 2
    places = [(10, -half), (-10, half)], [(half, 10), (-half, -10)]
    pits = [Defect(*at, 7, side, 20) for at in places[0]] + [
        Defect(*at, 7, 20, side) for at in places[1]
    ]
    pipe, size = make_pipe(20, 0, defect_side="internal").intact(), 40 + post
    one = replace(pipe, defects=(Defect(0, 0, 7, size, size),), defect_side="internal")
    found = fem.solve(replace(pipe, defects=tuple(pits), defect_side="internal"), "burst")
    assert not any("second, finer mesh" in each for each in found.notices)
    assert found.pressure_mpa == pytest.approx(fem.solve(one, "burst").pressure_mpa, rel=0.015)


def test_slivers_between_pits_are_not_taken_for_a_kink():
    """The same pipe on a mesh with twice the cells collapses at 28.6 MPa."""
    solution = solve_model(
        build_model(random_colony(103, 100), "collapse"), Resolution(0.55, short_loss_diameters=1)
    )
    assert solution.mode != "kink"
    assert solution.pressure_mpa == pytest.approx(28.6, rel=0.05)


@pytest.mark.skipif(shutil.which("ccx") is None, reason="needs CalculiX")
@pytest.mark.parametrize(
    ("load", "changes"),
    [
        ("collapse", {}),
        ("burst", {"pipe_length_mm": 1800}),
        ("collapse", {"axial_stress_mpa": 120}),
    ],
)
def test_calculix_solves_a_deck_with_tied_nodes_as_we_do(make_pipe, load, changes):
    pipe = in_two_pieces(make_pipe(20, 0.4, 0.08, 1, **changes))
    model = build_model(pipe, load)
    resolution = replace(model.rules.default_resolution, density=0.6)
    ours = solve_model(model, resolution, SolveOptions(ligament_criterion=False)).pressure_mpa
    deck = input_deck(pipe, "calculix", 1.1 * ours, load, resolution)
    assert "*EQUATION" in deck
    assert 1.1 * run_deck(deck)[0] == pytest.approx(1, rel=0.01)


def test_no_equation_of_a_deck_uses_a_displacement_that_an_earlier_one_removed(make_pipe):
    """Abaqus requires that."""
    loads = {"axial_stress_mpa": 100, "bending_strain": 0.001, "bending_angle_deg": 30}
    pipe = in_two_pieces(make_pipe(20, 0.4, 0.08, 4, pipe_length_mm=1200, **loads))
    lines = input_deck(pipe, "abaqus", 30, resolution=Resolution(0.7)).splitlines()
    at, removed = lines.index("*EQUATION") + 1, set()
    while not lines[at].startswith("*"):
        terms = [tuple(each.split(", ")[:2]) for each in lines[at + 1 : at + 1 + int(lines[at])]]
        assert removed.isdisjoint(terms) and len(set(terms)) == len(terms)
        removed.add(terms[0])
        at += 1 + len(terms)
    assert len(removed) > 100
