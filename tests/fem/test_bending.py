"""Pipes under a held moment or curvature, against closed forms and against each other."""

import math
from dataclasses import replace

import numpy as np
import pytest

import fem
from benchmarks.sampling import plastic_moment_knm, yield_force_kn
from fem import angles
from fem.analysis import solve_model
from fem.meshing.geometry import SymmetryPlanes
from fem.meshing.grid import Resolution
from fem.model import build_model
from pipemodel import Defect, InputError
from pipemodel.failure_modes import BURST, COLLAPSE

COARSE = Resolution(0.55)
YOUNGS_MODULUS, POISSON = 207000, 0.3
# A steel that stays elastic up to Brazier's limit.
ELASTIC = {"yield_strength_mpa": 10000, "hardening_exponent": math.inf, "ovality": 0}


def curvature(structure, free):
    return structure.plug_turn(free) / structure.mesh.geometry.half_length


def stiffness(pipe):
    bore = pipe.diameter_mm - 2 * pipe.thickness_mm
    return YOUNGS_MODULUS * math.pi / 64 * (pipe.diameter_mm**4 - bore**4)


def bent(pipe, share, angle=0.0, **columns):
    moment = share * plastic_moment_knm(pipe)
    return replace(pipe, bending_moment_knm=moment, bending_angle_deg=angle, **columns)


def pressure(model, resolution=COARSE):
    solution = solve_model(model, resolution)
    assert solution.status == "ok"
    return solution.pressure_mpa


@pytest.mark.parametrize(("load", "allowed"), [(0.0, 1e-3), (10.0, 0.05)])
@pytest.mark.parametrize("symmetry", ["quarter", "half ring", "half length", "whole"])
def test_the_tangent_of_a_bent_and_loaded_pipe_is_the_derivative_of_its_forces(
    make_pipe, preloaded, symmetry, load, allowed
):
    """Newton's step must undo a small motion, even when the plugs have turned by 30°.

    The tangent keeps only the symmetric part of the pressure's stiffness, so it is then less exact.
    """
    pipe = make_pipe(20, 0.4, 0.1, 1, **ELASTIC, axial_stress_mpa=-300, end_condition="open")
    model = build_model(replace(pipe, bending_moment_knm=2000), COLLAPSE)
    structure, free = preloaded(model.with_symmetry(SymmetryPlanes.named(symmetry)), COARSE)
    assert 0.4 < structure.plug_turn(free) < 0.6

    def net(at):
        internal, per_pressure = structure.forces(at, load, tangent=False)
        return internal - load * per_pressure

    structure.forces(free, load, tangent=True)
    assert structure.factorize() == 0
    motion = structure.solve(np.random.default_rng(1).standard_normal(structure.size))
    motion *= 1e-3 / np.abs(structure.nodal(motion)).max()
    found = structure.solve((net(free + motion) - net(free - motion)) / 2)
    assert np.abs(structure.nodal(found - motion)).max() < allowed * 1e-3
    assert curvature(structure, found) == pytest.approx(curvature(structure, motion), rel=allowed)


@pytest.mark.parametrize("angle", [0, 60, 180])
def test_a_round_pipe_is_cut_on_its_plane_of_bending_and_curves_as_a_beam(
    make_pipe, preloaded, angle
):
    pipe = make_pipe(**ELASTIC, pipe_length_mm=6000, bending_moment_knm=50, bending_angle_deg=angle)
    model = build_model(pipe, BURST)
    assert model.geometry.symmetry.name == "quarter"
    structure, free = preloaded(model)
    z, moved = structure.mesh.nodes[:, 2], structure.total_displacement(free)[:, 0]
    towards_compression = math.cos(math.radians(angle) - model.geometry.x_axis_angle)
    sag = 50e6 * 6000**2 / (8 * stiffness(pipe)) * towards_compression
    assert moved[z == 3000].mean() - moved[z == 0].mean() == pytest.approx(sag, rel=0.01)


@pytest.mark.parametrize("length", [6000, None])
def test_a_force_amplifies_the_moment_between_plugs_but_not_in_an_endless_pipe(
    make_pipe, preloaded, length
):
    """A beam-column's ends turn by tan(u) / u times more, with u = L sqrt(P / EI) / 2."""
    pipe = make_pipe(**ELASTIC, pipe_length_mm=length, bending_moment_knm=50, axial_force_kn=-3000)
    structure, free = preloaded(build_model(pipe, COLLAPSE))
    u = 3000 * math.sqrt(3e6 / stiffness(pipe))
    expected = 50e6 / stiffness(pipe) * (math.tan(u) / u if length else 1)
    assert curvature(structure, free) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("mode", [COLLAPSE, BURST], ids=str)
@pytest.mark.parametrize("length", [3000, None])
def test_a_thick_pipe_without_hardening_carries_its_plastic_moment(
    make_pipe, share_carried, length, mode
):
    pipe = bent(make_pipe(10, ovality=0, hardening_exponent=math.inf, pipe_length_mm=length), 1.25)
    solution = fem.solve(pipe, mode, ligament_criterion=mode is COLLAPSE)
    assert 1.25 * share_carried(solution) == pytest.approx(1, abs=0.015)


def test_force_and_moment_together_yield_the_section_on_the_cosine_curve(make_pipe, share_carried):
    """M / Mp = cos(π F / 2 Fy) for a thin tube; equal shares of the two meet it at 0.5946."""
    # Limit analysis takes the steel to be rigid until it yields, as a weak one nearly is.
    pipe = make_pipe(15, ovality=0, hardening_exponent=math.inf, yield_strength_mpa=20)
    solution = fem.solve(bent(pipe, 1, axial_force_kn=yield_force_kn(pipe)))
    assert share_carried(solution) == pytest.approx(0.5946, rel=0.02)


def test_an_elastic_tube_flattens_as_brazier_says(make_pipe, preloaded):
    """Brazier (1927): the diameter in the plane of bending shortens by κ² a⁴ (1 - ν²) / t²."""
    pipe = make_pipe(50, **ELASTIC, bending_strain=0.005)
    structure, free = preloaded(build_model(pipe, COLLAPSE))
    outward = structure.mesh.surface.outward(np.array([0, np.pi]), np.zeros(1))
    inward = -(outward @ structure.nodal(free).ravel()).mean()
    curvature = 0.005 / 150
    flattening = curvature**2 * 147**4 * (1 - POISSON**2) / 6**2
    assert inward / 147 == pytest.approx(flattening, rel=0.03)
    moment = stiffness(pipe) * curvature * (1 - 1.5 * flattening)
    assert structure.moment_on_plugs(free) == pytest.approx(moment, rel=0.005)


def test_an_endless_elastic_tube_fails_at_the_limit_of_its_flattening(make_pipe, share_carried):
    """Brazier's limit is 0.544 of E π a t² / sqrt(3 (1 - ν²)); without his simplifications, 0.52.

    The second figure is from Karamanos (2002).
    """
    unit = YOUNGS_MODULUS * math.pi * 148.5 * 3**2 / math.sqrt(3 * (1 - POISSON**2)) / 1e6
    solution = fem.solve(make_pipe(100, **ELASTIC, bending_moment_knm=unit))
    assert share_carried(solution) == pytest.approx(0.535, abs=0.02)


def test_a_curvature_and_the_moment_that_it_takes_agree_while_the_pipe_stays_elastic(make_pipe):
    pipe = make_pipe(50, 0.3, 0.1, 1, hardening_exponent=math.inf, ovality=0.002)
    curved = replace(pipe, bending_strain=0.0007)
    moment = replace(pipe, bending_moment_knm=stiffness(pipe) * 0.0007 / 150 / 1e6)
    alone, *loaded = (fem.solve(each).pressure_mpa for each in (pipe, curved, moment))
    assert loaded[0] < 0.99 * alone
    assert loaded[0] == pytest.approx(loaded[1], rel=0.003)


def test_every_part_that_stands_for_a_bent_pipe_gives_its_pressure(make_pipe):
    model = build_model(bent(make_pipe(20, 0.4, 0.1, 1), 0.5, axial_stress_mpa=-100), COLLAPSE)
    quarter = pressure(model)
    for name in ("half ring", "half length", "whole"):
        part = model.with_symmetry(SymmetryPlanes.named(name))
        assert pressure(part) == pytest.approx(quarter, rel=0.003)


def test_turning_the_defect_the_ovality_and_the_bending_together_changes_nothing(make_pipe):
    def turned(angle):
        defect = Defect(0, angle / 360 * math.pi * 300, 6, 300, 100)
        pipe = replace(make_pipe().intact(), defects=(defect,), ovality_angle_deg=angle + 20)
        return pressure(build_model(bent(pipe, 0.6, angle + 50), COLLAPSE))

    assert turned(110) == pytest.approx(turned(0), rel=1e-3)


def test_a_negative_moment_is_the_opposite_bending(make_pipe):
    pipe = make_pipe(20, 0.4, 0.1, 1)
    negative, opposite, same = (
        pressure(build_model(bent(pipe, *each), COLLAPSE)) for each in ((-0.6,), (0.6, 180), (0.6,))
    )
    assert negative == opposite > 1.02 * same


@pytest.mark.parametrize(
    ("mode", "loads"),
    [
        (COLLAPSE, {"bending_moment_knm": 250, "axial_stress_mpa": -150}),
        (COLLAPSE, {"bending_moment_knm": 250, "axial_stress_mpa": 150, "end_condition": "open"}),
        (COLLAPSE, {"bending_strain": 0.004}),
        (BURST, {"bending_moment_knm": 250, "axial_stress_mpa": -150}),
    ],
    ids=str,
)
def test_an_endless_pipe_does_not_feel_the_length_of_its_model(make_pipe, mode, loads):
    model = build_model(make_pipe(20, 0.3, 0.1, 1, **loads), mode)
    doubled = model.with_free_diameters(2 * model.free_diameters + 0.5)
    usual, longer = (pressure(each, Resolution()) for each in (model, doubled))
    assert longer == pytest.approx(usual, rel=0.01)


def test_a_curvature_gathers_more_at_a_defect_the_longer_the_specimen(make_pipe):
    """The endless pipe is the limit, and so is on the safe side of any specimen."""
    pipe = make_pipe(20, 0.4, 0.1, 1, bending_strain=0.003)
    lengths = (3000, 12000, 24000, None)
    found = [fem.solve(replace(pipe, pipe_length_mm=each)).pressure_mpa for each in lengths]
    assert found == sorted(found, reverse=True)
    # The relief of a specimen falls as 1 / length.
    assert found[3] == pytest.approx(2 * found[2] - found[1], rel=0.02)


def test_an_endless_pipe_cannot_hold_a_curvature_past_its_limit_moment(
    make_pipe, preloaded, share_carried
):
    pipe = make_pipe(30, hardening_exponent=20, bending_strain=0.03)
    reached = 0.03 * share_carried(fem.solve(pipe))
    moments = []
    for factor in (0.85, 1, 1.1):
        short = replace(pipe, bending_strain=factor * reached, pipe_length_mm=9000)
        structure, free = preloaded(build_model(short, COLLAPSE))
        moments.append(structure.moment_on_plugs(free))
    assert moments[1] == pytest.approx(max(moments), rel=5e-4)


def test_plugs_that_would_turn_too_far_give_a_status_and_no_pressure(make_pipe):
    solution = fem.solve(make_pipe(12, bending_strain=0.03, pipe_length_mm=24000))
    assert solution.pressure_mpa is None
    assert "plugs turn by over 70°" in solution.status


def test_bending_with_no_angle_takes_zero_and_says_so(make_pipe):
    solution = fem.solve(make_pipe(bending_moment_knm=100))
    assert solution.bending_angle_deg == 0
    assert any("bending_angle_deg = 0" in each for each in solution.notices)
    assert fem.solve(make_pipe(bending_angle_deg=30)).bending_angle_deg is None


def test_the_worst_angle_of_a_burst_is_that_of_its_bending(make_pipe):
    pipe = bent(make_pipe(20, 0.6, 0.1, 0.5, ovality=None), 0.6, None)
    worst = fem.solve(pipe, BURST, worst_angle=True)
    at = {each: fem.solve(replace(pipe, bending_angle_deg=each), BURST) for each in (0, 180)}
    assert worst.pressure_mpa <= min(each.pressure_mpa for each in at.values())
    assert at[0].pressure_mpa != pytest.approx(at[180].pressure_mpa, rel=0.01)
    with pytest.raises(InputError, match="no bending_angle_deg"):
        fem.solve(replace(pipe, bending_angle_deg=0), BURST, worst_angle=True)


@pytest.mark.parametrize("length", [3600, None])
@pytest.mark.parametrize("mode", [COLLAPSE, BURST], ids=str)
def test_a_vanishing_moment_leaves_an_open_tube_as_it_was(make_pipe, mode, length):
    """An open specimen bursts as a column, which the slightest moment can only hasten."""
    pipe = make_pipe(20, 0.2, 0.1, 1, end_condition="open", pipe_length_mm=length)
    straight, slight, real = (pressure(build_model(bent(pipe, x), mode)) for x in (0, 1e-5, 0.3))
    assert slight == pytest.approx(straight, rel=0.01)
    assert real < straight


def test_a_round_pipe_gains_nothing_from_slight_bending(make_pipe):
    pipe = make_pipe(25, ovality=0)
    straight, slight = (fem.solve(bent(pipe, each, 40)).pressure_mpa for each in (0, 0.02))
    assert slight == pytest.approx(straight, rel=0.005)


def test_a_thin_wide_ligament_in_compression_is_meshed_finely_enough_to_wrinkle(
    make_pipe, share_carried
):
    """Elements of 0.9 sqrt(R t) all along the defect give 0.673, and the usual mesh 0.737."""
    solution = fem.solve(bent(make_pipe(25, 0.7, 0.12, 2), 1.3))
    assert share_carried(solution) == pytest.approx(0.673, rel=0.01)


def test_a_load_near_a_plug_and_a_strain_that_may_wrinkle_get_notices(make_pipe):
    def subjects(**columns):
        return {each.subject for each in build_model(make_pipe(20, 0.3, **columns), BURST).notices}

    assert subjects(pipe_length_mm=800, bending_strain=0.03) == {"pipe_length_mm", "bending_strain"}
    assert (
        subjects(pipe_length_mm=1000, bending_strain=0.02) == subjects(pipe_length_mm=800) == set()
    )


def test_a_pipe_that_curls_up_fails_at_the_limit_of_bending_whatever_its_length(make_pipe):
    model = build_model(bent(make_pipe(15, ovality=None, hardening_exponent=6), 1.0), BURST)
    usual, longer = (solve_model(model.with_free_diameters(x), Resolution()) for x in (5, 10))
    assert usual.mode == longer.mode == "bending"
    assert usual.pressure_mpa == pytest.approx(longer.pressure_mpa, rel=0.01)


def test_the_search_over_both_angles_finds_the_least_of_a_known_surface(make_pipe):
    def solve(pipe):
        ovality, bending = map(math.radians, (pipe.ovality_angle_deg, pipe.bending_angle_deg))
        found = 20 - math.cos(2 * (ovality - 1)) - math.cos(bending - 4)
        return fem.Solution(
            status="ok",
            pressure_mpa=found,
            ovality_angle_deg=pipe.ovality_angle_deg,
            bending_angle_deg=pipe.bending_angle_deg,
        )

    defects = (Defect(0, 0, 5, 200, 50), Defect(100, 120, 3, 100, 50))
    pipe = replace(make_pipe().intact(), defects=defects, bending_moment_knm=100)
    assert angles.weakest(pipe, COLLAPSE, solve).pressure_mpa == pytest.approx(18, rel=1e-3)


def test_a_pressure_that_depends_on_the_length_near_the_limit_moment_is_withheld(make_pipe):
    pipe = make_pipe(26, 0.1, 0.08, 0.6, hardening_exponent=math.inf, ovality=0.006)
    pipe = replace(pipe, bending_angle_deg=180)
    solution = fem.solve(replace(pipe, bending_strain=0.006))
    assert solution.pressure_mpa is None and "limit moment" in solution.status
    assert fem.solve(replace(pipe, bending_strain=0.003)).status == "ok"
