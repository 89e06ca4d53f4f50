"""What a picture shows of a bent pipe, on a shape whose deformation is known."""

import numpy as np
import pytest
import pyvista

from fem.meshing.bricks import STANDARD_ORDER
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.output import pictures, surfaces

FLATTENING, OFFSET = 4.0, 60.0


@pytest.fixture(params=["quarter", "half ring", "half length", "whole"])
def bent(request, make_pipe):
    """A pipe that flattens by 4 mm at its middle, lies 60 mm off its arc, and turns by 0.5 rad."""
    model = build_model(make_pipe(depth=0.3, ovality=0, pipe_length_mm=3000), "collapse")
    mesh = model.with_symmetry(SymmetryPlanes.named(request.param)).mesh(Resolution(0.6, 1, 1))
    x, y, z = mesh.nodes.T
    fading = np.exp(-((z / 500) ** 2))
    local = np.column_stack((-x, y, 0 * z)) * (FLATTENING * fading / np.hypot(x, y))[:, None]
    local[:, 0] += OFFSET * np.sin(np.pi * z / 1500) ** 2
    arm, turn = 3000 - x - local[:, 0], z / 3000
    places = np.column_stack((3000 - arm * np.cos(turn), y + local[:, 1], arm * np.sin(turn)))
    cells = {pyvista.CellType.QUADRATIC_HEXAHEDRON: mesh.bricks[:, STANDARD_ORDER]}
    part = pyvista.UnstructuredGrid(cells, places)
    part["displacement_mm"], part["local_displacement_mm"] = places - mesh.nodes, local
    return pictures._whole_pipe(part)


def test_the_colour_is_the_motion_of_the_wall_alone(bent):
    unloaded = bent.points - bent["displacement_mm"]
    assert unloaded.min(axis=0) == pytest.approx(-unloaded.max(axis=0))
    moved = np.linalg.norm(pictures._wall_motion(bent, unloaded), axis=1)
    assert moved == pytest.approx(FLATTENING * np.exp(-((unloaded[:, 2] / 500) ** 2)), abs=0.2)


def test_stations_with_no_whole_ring_take_the_shift_of_their_neighbours():
    rings = [(angle, z) for angle in np.arange(24) * np.pi / 12 for z in (0, 100, 200)]
    patch = np.random.default_rng(0).uniform((-0.3, 0), (0.3, 200), (50, 2))
    angle, z = np.vstack((rings, patch)).T
    unloaded = np.column_stack((150 * np.cos(angle), 150 * np.sin(angle), z))
    flattening = FLATTENING * np.column_stack((-np.cos(angle), np.sin(angle)))
    motion = flattening + np.outer(z, (0.3, -0.1))
    assert pictures._about_sections(motion, unloaded) == pytest.approx(flattening, abs=0.05)


def test_a_piece_is_cut_square_to_the_bent_pipe(bent):
    nodes = bent.cell_connectivity.reshape(-1, 20)
    unloaded = np.array(bent.points - bent["displacement_mm"])[nodes]
    x, y, z = surfaces.cut(unloaded, unloaded[..., 2], -900, 1400).T
    assert (z.min(), z.max()) == pytest.approx((-900, 1400))
    assert (np.hypot(x, y).min(), np.hypot(x, y).max()) == pytest.approx((135, 150))


def test_the_skin_is_the_outside_of_the_wall(make_pipe):
    model = build_model(make_pipe(ovality=0), "collapse")
    mesh = model.with_symmetry(SymmetryPlanes()).mesh(Resolution(0.6, 2, 2))
    places = mesh.nodes[mesh.bricks[:, STANDARD_ORDER]]
    piece = surfaces.cut(places, places[..., 2], 10, 110)
    surface, _ = surfaces.skin(piece, piece[..., 2], 0.1)
    both_sides, both_ends = np.pi * (300 + 270) * 100, 2 * np.pi * (150**2 - 135**2)
    assert surface.area == pytest.approx(both_sides + both_ends, rel=2e-3)
    assert surface["values"] == pytest.approx(surface.points[:, 2])


@pytest.mark.parametrize(("moved", "added"), [(5, 40), (31, 0)])
def test_only_a_small_buckle_is_enlarged(bent, moved, added):
    unloaded = np.array(bent.points - bent["displacement_mm"])
    bent["buckling_mode"] = bent["local_displacement_mm"] / OFFSET
    motion = pictures._wall_motion(bent, unloaded)
    motion *= moved / np.linalg.norm(motion, axis=1).max()
    # The mode is the motion itself here, and 0.15 diameters are 45 mm.
    assert pictures._enlargement(bent, unloaded, motion) == pytest.approx(motion * added / moved)
