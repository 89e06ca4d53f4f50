"""Pipes that carry a held load, against closed forms and CalculiX."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fem
from fem.analysis import solve_load_case, solve_model
from fem.load_steps import SolveOptions
from fem.mechanics import monitors
from fem.mechanics.end_loads import EndSection, Resultants
from fem.mechanics.held_loads import nodal_forces
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import build_model
from fem.path import arc_length
from fem.path.preload import preload_solver
from pipemodel import InputError, Pipe
from pipemodel.failure_modes import BURST, COLLAPSE
from pipemodel.loading import AxialForce, HeldLoad, LoadCase, LoadSymmetry

REFERENCES = pd.read_csv(Path(__file__).with_name("axial_force_references.csv"), index_col="id")
COARSE = Resolution(0.55)
YOUNGS_MODULUS, YIELD = 207000, 400


def area(pipe):
    return math.pi * (pipe.diameter_mm - pipe.thickness_mm) * pipe.thickness_mm


def second_moment(pipe):
    return math.pi / 64 * (pipe.diameter_mm**4 - (pipe.diameter_mm - 2 * pipe.thickness_mm) ** 4)


def stressed(pipe, stress_mpa, mode):
    return LoadCase(mode, (AxialForce(stress_mpa * area(pipe) / 1000),))


def under_held_load(model):
    """The nodes, and their displacements before any pressure."""
    structure = model.structure(Resolution())
    monitor = structure.on_free_unknowns(monitors.motion(structure.mesh))
    solver = preload_solver(structure, structure.held_load, monitor)
    assert solver.rise_to(1.0)
    return structure.mesh.nodes, structure.nodal(solver.path.points[-1].displacement)


def share_carried(solution):
    assert (solution.pressure_mpa, solution.mode, solution.path) == (None, None, ())
    pattern = "the pipe fails under the held load alone, at (.+) % of it"
    return float(re.fullmatch(pattern, solution.status)[1]) / 100


@pytest.mark.parametrize("symmetry", ["quarter", "half ring", "half length", "whole"])
def test_an_elastic_pipe_stretches_as_hooke_says(make_pipe, symmetry):
    pipe = make_pipe(ovality=0, hardening_exponent=math.inf, pipe_length_mm=6000)
    model = build_model(pipe, stressed(pipe, 100, BURST))
    nodes, moved = under_held_load(model.with_symmetry(SymmetryPlanes.named(symmetry)))
    strain = np.ptp(moved[:, 2]) / np.ptp(nodes[:, 2])
    assert strain == pytest.approx(100 / YOUNGS_MODULUS, rel=0.005)


@pytest.mark.parametrize(
    ("mode", "slenderness", "share"),
    [
        (BURST, 20, 0.5),
        (BURST, 20, 0.8),
        (BURST, 20, -0.5),
        (COLLAPSE, 10, 0.6),
        (COLLAPSE, 10, -0.4),
    ],
    ids=str,
)
def test_force_and_pressure_yield_on_the_von_mises_ellipse(make_pipe, mode, slenderness, share):
    """(p / p0)^2 + (F / F0)^2 = 1 for the effective force, with no hardening."""
    pipe = make_pipe(slenderness, ovality=0.0005, hardening_exponent=math.inf, pipe_length_mm=3000)
    alone = -2 / math.sqrt(3) * YIELD * math.log(1 - 2 / slenderness)
    solution = solve_load_case(pipe, stressed(pipe, share * YIELD, mode))
    assert solution.pressure_mpa == pytest.approx(alone * math.sqrt(1 - share**2), rel=0.015)


@pytest.mark.parametrize("name", REFERENCES.index)
def test_a_corroded_pipe_under_force_matches_calculix(name):
    """CalculiX 2.20 on its own meshes, by load control, which may end up to 1 % under the peak."""
    columns = REFERENCES.loc[name].to_dict()
    force, expected = AxialForce(columns.pop("axial_force_kn")), columns.pop("calculix_mpa")
    solution = solve_load_case(Pipe(**columns), LoadCase(COLLAPSE, (force,)))
    assert solution.pressure_mpa == pytest.approx(expected, rel=0.01)


def test_a_vanishing_force_gives_the_pressure_of_none(make_pipe):
    pipe = make_pipe(20, 0.4, 0.1, 1, pipe_length_mm=3000)
    loaded = solve_load_case(pipe, stressed(pipe, 1e-3, COLLAPSE))
    assert loaded.pressure_mpa == pytest.approx(fem.solve(pipe).pressure_mpa, rel=1e-4)


@pytest.mark.parametrize("mode", [COLLAPSE, BURST], ids=str)
def test_a_pipe_that_is_pulled_apart_has_a_status_and_no_pressure(make_pipe, mode):
    """By Considere's condition, the force peaks at a strain of 1 / n."""
    pipe = make_pipe(pipe_length_mm=3000)
    tensile = YIELD * (1 / 12 / 0.002) ** (1 / 12) * math.exp(-1 / 12)
    solution = solve_load_case(pipe, stressed(pipe, 700, mode))
    assert share_carried(solution) == pytest.approx(tensile / 700, rel=0.015)
    assert solution.notices == ()


def test_a_long_pipe_fails_as_a_column_at_eulers_load(make_pipe):
    """The plugs are held on the axis and may turn, so the column is pinned at both ends."""
    pipe = make_pipe(20, 0.05, 0.05, 0.5, ovality=0, hardening_exponent=math.inf)
    pipe = replace(pipe, pipe_length_mm=15000)
    euler = math.pi**2 * YOUNGS_MODULUS * second_moment(pipe) / 15000**2 / area(pipe)
    solution = solve_load_case(pipe, stressed(pipe, -2 * euler, COLLAPSE))
    assert share_carried(solution) == pytest.approx(0.5, rel=0.02)


def test_a_ligament_that_tears_under_the_force_alone_has_no_burst_pressure(make_pipe):
    pipe = make_pipe(20, 0.7, 0.3, 0.2, ovality=0, pipe_length_mm=3000)
    model = build_model(pipe, stressed(pipe, 315, BURST))
    torn, untorn = (solve_model(model, COARSE, SolveOptions(each)) for each in (True, False))
    assert share_carried(torn) < 1
    assert untorn.status == "ok"


def test_a_held_load_that_cannot_be_followed_is_an_error_and_not_a_failure(make_pipe, monkeypatch):
    monkeypatch.setattr(arc_length, "_MOST_ATTEMPTS", 2)
    pipe = make_pipe(pipe_length_mm=3000)
    solution = solve_load_case(pipe, stressed(pipe, 100, COLLAPSE))
    assert solution.status.startswith("the held load could not be applied: no peak in 2 steps")
    assert solution.pressure_mpa is None


@pytest.mark.parametrize("length", [None, 1e5])
def test_a_held_load_acts_on_no_length_but_the_given_one(make_pipe, length):
    pipe = make_pipe(pipe_length_mm=length)
    with pytest.raises(InputError, match="pipe_length_mm"):
        solve_load_case(pipe, stressed(pipe, -100, COLLAPSE))


@dataclass(frozen=True)
class EndMoment(HeldLoad):
    """A load that the solver does not know: equal moments on both plugs."""

    moment_nmm: float
    compressed_at_deg: float
    claims_symmetry_along: bool = True
    is_zero = False

    @property
    def symmetry(self):
        return LoadSymmetry((self.compressed_at_deg,), self.claims_symmetry_along)


@nodal_forces.register
def _end_moment(load: EndMoment, mesh):
    angle = math.radians(load.compressed_at_deg) - mesh.geometry.x_axis_angle
    moment = -load.moment_nmm * (0.5 if mesh.geometry.symmetry.around else 1)
    resultants = Resultants(0, moment * math.cos(angle), moment * math.sin(angle))
    sections = (EndSection(mesh, plug) for plug in mesh.plugs)
    return sum(each.nodal_forces(each.linear_stress(resultants)) for each in sections)


def test_a_load_that_breaks_a_symmetry_gets_a_larger_model(make_pipe):
    """A moment this small changes no pressure, so every model must give the same."""
    pipe = make_pipe(20, 0.4, 0.1, 1, pipe_length_mm=3000)
    loads = [(1e5, 180), (1e5, 60), (1e5, 0, False), (1e5, 60, False)]
    models = (build_model(pipe, LoadCase(COLLAPSE, (EndMoment(*each),))) for each in loads)
    quarter, *larger = (solve_model(model, COARSE) for model in models)
    assert quarter.symmetry == "quarter"
    assert [each.symmetry for each in larger] == ["half length", "half ring", "whole"]
    for each in larger:
        assert each.unknowns > 1.8 * quarter.unknowns
        assert each.pressure_mpa == pytest.approx(quarter.pressure_mpa, rel=0.003)


def test_a_round_pipe_is_cut_on_the_plane_of_its_load_and_bends_as_a_beam(make_pipe):
    pipe = make_pipe(ovality=0, hardening_exponent=math.inf, pipe_length_mm=6000)
    model = build_model(pipe, LoadCase(BURST, (EndMoment(5e7, 60),)))
    assert model.geometry.symmetry.name == "quarter"
    nodes, moved = under_held_load(model)
    sag = 5e7 * 6000**2 / (8 * YOUNGS_MODULUS * second_moment(pipe))
    assert moved[nodes[:, 2] == 0, 0].mean() == pytest.approx(-sag, rel=0.01)
