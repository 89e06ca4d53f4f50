"""A residual hoop stress, against a split ring and against Klever and Tamano's term."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fem
from fem.mechanics.structure import Structure
from fem.meshing.bricks import ANGLE, Z
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.path.preload import settling_solver
from pipemodel import InputError

YOUNGS_MODULUS = 207000


def settled(structure):
    solver = settling_solver(structure, 1.0)
    if solver is None:
        return np.zeros(structure.size)
    assert solver.rise_to(1.0)
    return solver.path.points[-1].displacement


@pytest.mark.parametrize("stress", [-100, 60])
def test_a_split_ring_springs_by_the_curvature_that_its_stress_stands_for(make_pipe, stress):
    """A narrow ring changes its curvature by 2 σ / E t, and its ends part by 2 π R² times that."""
    ring = make_pipe(ovality=0, pipe_length_mm=6, residual_stress_mpa=stress)
    model = build_model(replace(ring, hardening_exponent=math.inf), "burst")
    mesh = model.mesh(Resolution(1.4))
    # Only the section at θ = 0 and the middle plane stay held, so the ring is cut at 180°.
    is_fixed = np.column_stack(
        (np.zeros(len(mesh.nodes), bool), mesh.nodes_at(ANGLE, 0), mesh.nodes_at(Z, 0))
    )
    is_fixed[mesh.stack_faces(0)[mesh.grid.owner[0, 0], 0], 0] = True
    vars(mesh)["is_fixed"] = is_fixed
    structure = Structure(mesh, model.material, model.load_case, model.rules.monitor, 3)
    gap = 2 * structure.nodal(settled(structure))[mesh.nodes_at(ANGLE, np.pi), 1].mean()
    # Compression at the bore opens the ring.
    expected = 2 * math.pi * 142.5**2 * -2 * stress / (YOUNGS_MODULUS * 15)
    assert gap == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("exponent", [5, math.inf])
def test_a_sound_tube_keeps_its_stress_and_its_shape(make_pipe, exponent):
    pipe = make_pipe(ovality=0, hardening_exponent=exponent, residual_stress_mpa=-350)
    structure = build_model(pipe, "burst").structure(Resolution())
    before = structure.plastic_strain.copy()
    moved = structure.nodal(settled(structure))
    # Released, that stress would open the ring by 28 mm.
    assert np.abs(moved[:, :2]).max() < 0.01
    assert np.abs(structure.plastic_strain - before).max() < 0.02 * 350 / YOUNGS_MODULUS


def test_a_corroded_pipe_is_in_equilibrium_before_any_load(make_pipe):
    pipe = make_pipe(20, 0.5, 0.1, 2, residual_stress_mpa=-200)
    structure = build_model(pipe, "collapse").structure(Resolution())
    released = structure.forces(np.zeros(structure.size), 0.0, tangent=False)[0]
    free = settled(structure)
    left = structure.forces(free, 0.0, tangent=False)[0]
    assert np.abs(structure.nodal(free)).max() > 0.05
    assert np.linalg.norm(left) < 1e-3 * np.linalg.norm(released)


def test_compression_at_the_bore_weakens_a_tube_about_as_klever_and_tamano_say(make_pipe):
    """Their decrement is 0.44 times the ratio to yield, which acts most where the two modes meet.

    It is a fit to tests of casing with a sharp knee, so only its size is held to.
    """
    pipe = make_pipe(23, ovality=0.005, hardening_exponent=math.inf)
    elastic = 2 * YOUNGS_MODULUS / (1 - 0.3**2) / (23 * 22**2)
    plastic = 2 * 400 / 23 * (1 + 1 / 46)

    def formula(ratio):
        decrement = 0.127 * 0.5 - 0.44 * ratio
        root = math.sqrt((elastic - plastic) ** 2 + 4 * elastic * plastic * decrement)
        return (elastic + plastic - root) / (2 * (1 - decrement))

    stressed, free = (fem.solve(replace(pipe, residual_stress_mpa=each)) for each in (-120, 0))
    ours, theirs = 1 - stressed.pressure_mpa / free.pressure_mpa, 1 - formula(-0.3) / formula(0)
    assert ours == pytest.approx(theirs, rel=0.5)


def test_a_stress_beyond_the_yield_of_a_measured_curve_is_refused(make_pipe):
    curve = ((0.0, 0.0), (0.001, 207.0), (0.1, 300.0))
    pipe = make_pipe(yield_strength_mpa=None, stress_strain_curve=curve, residual_stress_mpa=-250)
    with pytest.raises(InputError, match="residual_stress_mpa: is beyond the steel's yield"):
        fem.solve(pipe)
