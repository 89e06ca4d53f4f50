"""The formulas' terms for held loads, against worked examples and the criteria as printed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pipemodel import Pipe, PipeArrays
from semiempirical import get_formula
from semiempirical.axial_compression import H1Factors, with_compression
from semiempirical.partial_factors import PartA
from semiempirical.safe_pressure import RepairCriterion

DNV = get_formula("dnv_rp_f101")
APPLYING = [get_formula(name) for name in ("dnv_st_f101", "klever_tamano", "api_1111")] + [DNV]
SOUND = Pipe(
    diameter_mm=300, thickness_mm=15, yield_strength_mpa=450, tensile_strength_mpa=540, ovality=0.01
)
PIT = replace(SOUND, defect_depth_mm=4.5, defect_length_mm=150, defect_width_mm=100)
PLASTIC_KNM = 450 * 285**2 * 15 / 1e6


def ratio(name, pipe, **loads):
    formula = get_formula(name)
    return formula.pressure(replace(pipe, **loads)) / formula.pressure(pipe)


def test_h1_reproduces_the_worked_example_of_2004():
    """It has γm 0.74, γd 1.28, ξ 0.85 and a factored d/t of 0.70, and gives H1 = 0.4711."""
    pipes = PipeArrays.from_columns(
        diameter_mm=219, thickness_mm=14.5, tensile_strength_mpa=455.1, defect_length_mm=200,
        defect_depth_mm=0.62 * 14.5, defect_width_mm=100, axial_stress_mpa=-200,
    )  # fmt: skip
    factored = replace(pipes, defect_depth_mm=np.array(1.28 * 0.70 * 14.5))
    sound = 2 * 14.5 * 455.1 / (219 - 14.5)
    unloaded = DNV.pressure(replace(factored, axial_force_kn=np.zeros(()))) / sound
    loaded = with_compression(pipes, unloaded, H1Factors(0.74, 0.85))
    assert 0.74 * sound * unloaded == pytest.approx(8.34, abs=0.005)
    assert loaded / unloaded == pytest.approx(0.4711, abs=0.0002)
    assert 0.74 * sound * loaded == pytest.approx(3.93, abs=0.005)


def test_h1_of_a_sound_pipe_is_trescas_criterion():
    """The hoop stress less the axial one, of which the caps give half the hoop's, is the limit."""
    for stress in (-300, -400, -500):
        hoop = 540 * ratio("dnv_rp_f101", SOUND, axial_stress_mpa=stress)
        assert hoop - (stress + hoop / 2) == pytest.approx(540)
    assert ratio("dnv_rp_f101", SOUND, axial_stress_mpa=-260) == 1


def test_a_moment_counts_as_its_stress_at_the_defect_or_else_in_the_sound_wall():
    moment = 350 * math.pi / 4 * 285**2 * 15 / 1e6
    as_force = DNV.pressure(replace(PIT, axial_stress_mpa=-350))
    for bending in ({}, {"bending_angle_deg": 15}, {"bending_angle_deg": -360}):
        bent = replace(PIT, bending_moment_knm=moment, **bending)
        assert DNV.pressure(bent) == pytest.approx(as_force)
    stretched = replace(PIT, bending_moment_knm=-moment, bending_angle_deg=0)
    sound = DNV.pressure(replace(SOUND, axial_stress_mpa=-350))
    assert as_force < DNV.pressure(stretched) == pytest.approx(sound)


def test_the_load_controlled_criterion_is_met_exactly():
    pipe = replace(SOUND, bending_moment_knm=-0.5 * PLASTIC_KNM, axial_stress_mpa=0.3 * 450)
    flow = (1 - 40 / 90) + 40 / 90 * 540 / 450
    share = get_formula("dnv_st_f101").pressure(pipe) / get_formula("dnv_st_f101").pressure(SOUND)
    assert (0.5 / flow + (0.3 / flow) ** 2) ** 2 + share**2 == pytest.approx(1)


def test_the_displacement_controlled_criterion_is_met_exactly():
    critical = 0.78 * (15 / 300 - 0.01) * (450 / 540) ** -1.5
    share = ratio("dnv_st_f101", SOUND, bending_strain=0.01)
    assert (0.01 / critical) ** 0.8 + share == pytest.approx(1)


def test_apis_criterion_is_met_exactly():
    delta = (301.5 - 298.5) / (301.5 + 298.5)
    share = ratio("api_1111", SOUND, bending_strain=-0.01)
    assert 0.01 / (15 / 600) + share == pytest.approx(1 / (1 + 20 * delta))


def test_klever_and_tamanos_residual_stress_acts_as_an_ovality():
    formula = get_formula("klever_tamano")
    as_ovality = replace(SOUND, ovality=0.01 + 0.440 * 0.25 / 12.7)
    compressed = replace(SOUND, residual_stress_mpa=-0.25 * 450)
    assert formula.pressure(compressed) == pytest.approx(formula.pressure(as_ovality))
    stretched, perfect = replace(SOUND, residual_stress_mpa=200), replace(SOUND, ovality=0)
    assert formula.pressure(stretched) == pytest.approx(formula.pressure(perfect))


def test_klever_and_tamanos_yield_pressure_follows_von_mises_under_a_large_force():
    """A thick, round pipe collapses at its yield pressure, which falls along an ellipse."""
    thick = replace(SOUND, thickness_mm=30, ovality=0)
    shares = [ratio("klever_tamano", thick, axial_stress_mpa=n * 0.9911 * 450) for n in (0.6, -0.8)]
    assert shares[0] / shares[1] == pytest.approx(0.8 / 0.6)
    assert shares[0] == pytest.approx(0.8 * 2 / (1 + math.sqrt(3) / 2))


def random_pipes(count=2000):
    random = np.random.default_rng(5)

    def some(low, high):
        return random.uniform(low, high, count) * (random.random(count) < 0.5)

    wall, moment = 300 / random.uniform(10, 60, count), some(-0.8, 0.8)
    return PipeArrays.from_columns(
        diameter_mm=300, thickness_mm=wall, yield_strength_mpa=450,
        tensile_strength_mpa=random.uniform(460, 600, count),
        ovality=random.uniform(0, 0.03, count),
        defect_depth_mm=wall * random.uniform(0, 0.8, count),
        defect_length_mm=random.uniform(5, 900, count),
        defect_width_mm=random.uniform(5, 900, count),
        axial_stress_mpa=some(-400, 400), bending_moment_knm=moment * 450 * 290**2 * wall / 1e6,
        bending_strain=some(-0.02, 0.02) * (moment == 0), residual_stress_mpa=some(-300, 0),
        bending_angle_deg=random.uniform(-180, 180, count),
    )  # fmt: skip


@pytest.mark.parametrize("formula", APPLYING, ids=lambda each: each.name)
def test_more_loss_more_load_or_less_knowledge_never_gives_more(formula):
    pipes = random_pipes()
    pressure = formula.pressure(pipes)
    sizes = ("defect_depth_mm", "defect_length_mm", "defect_width_mm")
    changes = [{name: 1.04 * getattr(pipes, name)} for name in sizes]
    loads = ("axial_force_kn", "bending_moment_knm", "bending_strain", "residual_stress_mpa")
    changes.append({name: 1.1 * getattr(pipes, name) for name in loads})
    optional = {"defect_width_mm", "bending_angle_deg", "tensile_strength_mpa", "ovality"}
    changes += [{name: np.array(np.nan)} for name in optional.difference(formula.needs)]
    for change in changes:
        assert np.all(formula.pressure(replace(pipes, **change)) <= pressure * (1 + 1e-9)), change
    assert (pressure == 0).any() and set(formula.validity(pipes)[pressure == 0]) == {"outside"}


@pytest.mark.parametrize("formula", APPLYING, ids=lambda each: each.name)
def test_a_pipe_is_rated_the_same_whatever_loads_the_others_carry(formula):
    pipes = random_pipes(60)
    alone = [formula.pressure(pipes.select([index])).item() for index in range(60)]
    np.testing.assert_allclose(formula.pressure(pipes), alone, rtol=1e-12)


def test_part_a_without_the_deviation_errs_on_the_safe_side():
    criterion = RepairCriterion(DNV, PartA("high"))
    design = criterion.at_design_depth(random_pipes(), 0.08)
    exact, cautious = (criterion.safe_pressure(design, deviation=each) for each in (0.08, 0))
    assert np.all(cautious <= exact * (1 + 1e-9)) and np.any(cautious < exact)
