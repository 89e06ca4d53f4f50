"""The kernel against exact states, differences and the reference assembly in scikit-fem."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.spatial.transform import Rotation

from fem.mechanics import kernel
from fem.mechanics.material import VIRGIN_STATE
from fem.mechanics.quadrature import brick_rule
from fem.mechanics.structure import Structure
from fem.meshing.bricks import BRICK
from fem.meshing.grid import Resolution
from fem.model import build_model
from pipemodel import InputError
from tests.fem.mechanics import reference_assembly

COARSE = Resolution(density=0.5)


@pytest.fixture(params=["external", "internal"])
def structure(make_pipe, request):
    pipe = make_pipe(depth=0.4, length=1, pipe_length_mm=900, defect_side=request.param)
    return build_model(pipe, "collapse").structure(COARSE)


def integrate(nodes, bricks, material, displacement, state=None):
    slopes, weights = brick_rule(2)
    jacobians = slopes @ nodes[bricks][:, None]
    old = np.tile(VIRGIN_STATE, (len(bricks), 8, 1)) if state is None else state
    new, force = old.copy(), np.zeros_like(nodes)
    gradients, volumes = np.linalg.inv(jacobians) @ slopes, np.linalg.det(jacobians) * weights
    matrices = np.empty((0, 60, 60))
    kernel.integrate_bricks(
        displacement, bricks, gradients, volumes, material, old, new, force, matrices
    )
    return force, new


def assembled(structure):
    rows = np.repeat(structure.element_rows, 60, axis=1).ravel()
    columns = np.tile(structure.element_rows, 60).ravel()
    on_nodes = sparse.coo_array((structure.matrices.ravel(), (rows, columns))).tocsr()
    return structure.on_free_unknowns(structure.on_free_unknowns(on_nodes).T).T.tocsr()


def bent(structure, seed=0):
    """A smooth displacement that yields much of the wall and turns it by a few degrees."""
    x, y, z = (structure.mesh.nodes / 150).T
    a, b, c = np.random.default_rng(seed).uniform(2, 5, 3)
    field = np.column_stack((a * x * (y**2 - 0.3), b * y * x**2, c * z * x / 20))
    return (field * (1 - z**2 / 9)[:, None])[~structure.mesh.is_fixed]


def test_patch_of_distorted_bricks_carries_uniform_stress(structure):
    mesh, generator = structure.mesh, np.random.default_rng(1)
    lines = (mesh.grid.wall, mesh.grid.angle, mesh.grid.z)
    block = np.column_stack(
        [np.interp(mesh.coordinates[:, i], line, range(len(line))) for i, line in enumerate(lines)]
    )
    corners = (block + generator.uniform(-0.15, 0.15, block.shape))[mesh.bricks[:, :8]]
    trilinear = np.prod(1 - np.abs(BRICK.doflocs[:, None] - BRICK.doflocs[:8]), axis=2)
    block[mesh.bricks] = trilinear @ corners
    force, state = integrate(
        block, mesh.bricks, structure.material, block @ generator.uniform(-0.05, 0.05, (3, 3))
    )
    inner = np.ones(len(block), dtype=bool)
    inner[mesh.bricks[mesh.boundary.owners[:, None], mesh.boundary.local_nodes]] = False
    assert inner.sum() > 50
    assert np.abs(force[inner]).max() < 1e-10 * np.abs(force).max()
    assert state[..., 6] == pytest.approx(state[0, 0, 6]) and state[0, 0, 6] > 0.01


def test_rigid_rotation_gives_no_stress(structure):
    nodes = structure.mesh.nodes
    turned = Rotation.from_rotvec([0.7, -1.1, 0.4]).apply(nodes) + 40
    force, state = integrate(nodes, structure.mesh.bricks, structure.material, turned - nodes)
    assert np.abs(force).max() < 1e-3
    assert state[..., 6].max() == 0


def test_kernel_matches_the_reference_assembly(structure):
    mesh, free = structure.mesh, ~structure.mesh.is_fixed.ravel()
    displacement, basis = bent(structure), reference_assembly.volume_basis(structure.mesh)
    nodal = structure.nodal(displacement)
    internal, unit_load = structure.forces(displacement, 0.0, tangent=True)
    expected = reference_assembly.internal_force(basis, structure.material, nodal)[free]
    assert np.linalg.norm(internal - expected) < 1e-9 * np.linalg.norm(expected)
    tangent = reference_assembly.stiffness(basis, structure.material, nodal)[free][:, free]
    assert abs(assembled(structure) - tangent).sum() < 1e-4 * abs(tangent).sum()
    pressure = reference_assembly.pressure_force(mesh, "external", nodal) + structure.thrust.ravel()
    assert unit_load == pytest.approx(pressure[free], abs=1e-7)


def test_material_and_geometric_tangent_match_differences_after_a_plastic_step(structure):
    structure.forces(bent(structure, 1), 0.0, tangent=False)
    structure.commit()
    assert structure.plastic_strain.max() > 0.01
    at, towards = 1.3 * bent(structure, 2), 1e-7 * bent(structure, 3) ** 2
    ahead, behind = (structure.forces(at + s * towards, 0, tangent=False)[0] for s in (1, -1))
    structure.forces(at, 0.0, tangent=True)
    error = assembled(structure) @ towards - (ahead - behind) / 2
    assert np.linalg.norm(error) < 1e-5 * np.linalg.norm(ahead - behind)


def test_pressure_tangent_matches_differences(structure):
    at, one, other = bent(structure, 1), bent(structure, 2), bent(structure, 3) ** 2

    def load_change(towards):
        ahead, behind = (structure.forces(at + s * towards, 0, tangent=False)[1] for s in (1, -1))
        return (ahead - behind) / 2

    structure.forces(at, 0.0, tangent=True)
    unloaded = assembled(structure)
    structure.forces(at, 1000.0, tangent=True)
    symmetric = (one @ load_change(other) + other @ load_change(one)) / 2
    assert one @ (unloaded - assembled(structure)) @ other == pytest.approx(1000 * symmetric)


@pytest.mark.parametrize("load", ["collapse", "burst"])
@pytest.mark.parametrize("side", ["external", "internal"])
@pytest.mark.parametrize("length", [1, 3])
def test_pressure_on_wall_defect_and_cap_adds_up(make_pipe, load, side, length):
    """Its axial resultant is the pressure on the area that the middle section encloses."""
    pipe = make_pipe(10, 0.5, 0.25, length, defect_side=side, pipe_length_mm=900, ovality=0)
    model = build_model(pipe, load)
    structure = model.structure(Resolution())
    mesh = structure.mesh
    wetted = "external" if load == "collapse" else "internal"
    force = reference_assembly.pressure_force(mesh, wetted, 0 * mesh.nodes).reshape(-1, 3)
    sound = 150 if load == "collapse" else 120
    floor = 135 if (side == "external") == (load == "collapse") else sound
    area = math.pi / 2 * (0.25 * floor**2 + 0.75 * sound**2)
    resultant = (force + structure.thrust)[:, 2].sum()
    assert resultant == pytest.approx(area if load == "burst" else -area, rel=1e-4)


def pull(material, strains):
    """True stress in one brick stretched with free sides."""
    nodes, bricks, state = BRICK.doflocs, np.arange(20)[None], None
    for strain in strains:

        def forces(lateral, strain=strain, state=state):
            stretch = np.expm1([strain, lateral, lateral])
            force, new = integrate(nodes, bricks, material, nodes * stretch, state)
            return (force * nodes * (1 + stretch)).sum(axis=0), new

        lateral = optimize.brentq(lambda e: forces(e)[0][1], -strain, 0, xtol=1e-15)
        (stress, *_), state = forces(lateral)
        yield stress


def test_uniaxial_test_returns_the_power_law(make_pipe):
    plastic = np.array([1e-4, 0.002, 0.03, 0.3])
    stress = 400 * (plastic / 0.002) ** (1 / 12)
    material = build_model(make_pipe(), "collapse").structure(COARSE).material
    assert list(pull(material, plastic + stress / 207000)) == pytest.approx(stress, rel=3e-4)


def test_uniaxial_test_returns_a_measured_curve(make_pipe):
    curve = ((0, 0), (300 / 207000, 300), (0.004, 400), (0.02, 400), (0.1, 520))
    pipe = make_pipe(stress_strain_curve=curve)
    material = build_model(pipe, "collapse").structure(COARSE).material
    stresses = list(pull(material, [0.001, 0.004, 0.012, 0.06, 0.1]))
    assert stresses == pytest.approx([207, 400, 400, 460, 520], rel=1e-6)
    with pytest.raises(InputError, match="must hold total strain"):
        build_model(replace(pipe, stress_strain_curve=((0, 400), (0.1, 520))), "collapse")


def test_factorization_and_inertia_match_dense_algebra(structure):
    structure.forces(np.zeros(structure.size), 0.0, tangent=True)
    structure.matrices -= 3e3 * np.eye(60)
    dense = assembled(structure).toarray()
    negative = np.count_nonzero(np.linalg.eigvalsh(dense) < 0)
    assert structure.factorize() == negative > 1
    right_side = np.random.default_rng(0).standard_normal(structure.size)
    found = structure.solve(right_side)
    # The factor is kept in single precision, which the corrector's iterations make good.
    found += structure.solve(right_side - dense @ found)
    assert dense @ found == pytest.approx(right_side, abs=1e-5)


def test_lame_cylinder_converges_at_fourth_order(make_pipe):
    """Closed ends: u = r (hoop - v (radial + axial)) / E at the bore (Lame)."""
    pipe = make_pipe(4, ovality=0, hardening_exponent=math.inf, pipe_length_mm=6000)
    model, inner, outer = build_model(pipe, "burst"), 75, 150
    axial = inner**2 / (outer**2 - inner**2)
    exact = inner * (axial * (1 + outer**2 / inner**2) - 0.3 * (axial - 1)) / 207000
    errors = []
    for layers in (1, 2, 4):
        mesh = model.mesh(Resolution(0.5 * layers, layers, layers))
        mesh.is_fixed[:, :2] = False
        mesh.is_fixed[:, 1] = np.abs(mesh.nodes[:, 1]) < 1e-9
        mesh.is_fixed[:, 0] = np.abs(mesh.nodes[:, 0]) < 1e-9
        structure = Structure(mesh, model.material, model.load_case, model.rules.monitor, 2)
        _, unit_load = structure.forces(np.zeros(structure.size), 0.0, tangent=True)
        structure.factorize()
        bore = np.argmin(np.abs(mesh.nodes - (inner, 0, 0)).sum(axis=1))
        errors.append(abs(structure.nodal(structure.solve(unit_load))[bore, 0] / exact - 1))
    assert errors[-1] < 1e-4
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 3.5
