"""A formula is outside its range for a pipe that carries a load which it does not apply."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest

from pipebias import Formula, InputError, Pipe, PipeArrays, load_bias_model
from pipebias.bias_model import BiasModel
from pipemodel.arrays import LOAD_FIELDS
from pipemodel.corrosion import Defect, DepthMap
from semiempirical.equivalent_defects import as_arrays
from semiempirical.formula import at_weakest_width
from semiempirical.held_loads import carries_any
from semiempirical.user_formulas import check_definition

MODEL = load_bias_model()
SOUND = Pipe(
    diameter_mm=300, thickness_mm=15, yield_strength_mpa=450, tensile_strength_mpa=535, ovality=0.01
)
PIT = replace(SOUND, defect_depth_mm=4, defect_length_mm=100, defect_width_mm=30)
CORRODED = [
    PIT,
    replace(PIT, depth_profile=((0, 0), (50, 4), (100, 0))),
    replace(SOUND, defects=(Defect(0, 0, 4, 60, 30), Defect(80, 10, 3, 60, 30))),
    replace(SOUND, depth_map=DepthMap((0, 50, 100), (0, 20), ((1, 2), (4, 3), (1, 1)))),
]
LOADS = [
    ({"axial_force_kn": 500}, "the axial force"),
    ({"axial_stress_mpa": -100}, "the axial force"),
    ({"bending_moment_knm": -50}, "the bending moment"),
    ({"bending_strain": 0.002}, "the bending strain"),
    ({"end_condition": "open"}, "the open ends"),
    ({"residual_stress_mpa": -80}, "the residual stress"),
]
NO_LOAD = {"axial_force_kn": 0, "bending_moment_knm": 0, "residual_stress_mpa": 0}
AREA_MM2 = math.pi / 4 * (300**2 - 270**2)


def tresca(pipes):
    hoop = pipes.yield_strength_mpa + np.minimum(pipes.axial_stress_mpa, 0)
    return 2 * hoop * (pipes.thickness_mm - pipes.defect_depth_mm) / pipes.diameter_mm


def own_formula(held_loads):
    return Formula("own", "burst", "Tresca", ("yield_strength_mpa",), tresca, held_loads=held_loads)


@pytest.mark.parametrize("formula", MODEL.formulas(), ids=lambda formula: formula.name)
def test_every_formula_names_the_load_that_it_ignores(formula):
    pipes = [pipe for pipe in (SOUND, *CORRODED) if formula.applies_to(pipe)]
    assert pipes
    for pipe in pipes:
        for load, name in LOADS:
            if not carries_any(as_arrays([loaded := replace(pipe, **load)]), formula.ignored_loads):
                continue
            assert formula.validity(loaded) == "outside"
            assert formula.reasons(loaded) == [
                f"the formula ignores {name}",
                *formula.reasons(pipe),
            ]
            assert formula.pressure(loaded) == formula.pressure(pipe)
        unloaded = replace(pipe, **NO_LOAD, bending_angle_deg=30)
        assert formula.validity(unloaded) == formula.validity(pipe)
        assert formula.reasons(unloaded) == formula.reasons(pipe)


def test_intact_twins_and_the_weakest_width_keep_the_load():
    formula = at_weakest_width(MODEL.formula("netto"))
    pipes = PipeArrays.from_pipes([replace(PIT, defect_width_mm=None, axial_force_kn=9), PIT])
    for each in (pipes, pipes.intact(), pipes.select([0, 1])):
        assert formula.validity(each).tolist() == ["outside", "inside"]


def test_each_pipe_of_a_grid_is_judged_by_its_own_loads():
    random = np.random.default_rng(7)
    force, moment = random.choice([0, -5, 5, np.nan], (6, 1)), random.choice([0, -2, 2], 5)
    pipes = PipeArrays.from_columns(
        diameter_mm=300, thickness_mm=15, axial_force_kn=force, bending_moment_knm=moment
    )
    has_force, has_moment = np.broadcast_arrays(np.abs(force) > 0, moment != 0)
    assert np.array_equal(own_formula(()).validity(pipes) == "outside", has_force | has_moment)
    assert np.array_equal(own_formula(("axial_force_kn",)).validity(pipes) == "outside", has_moment)
    both = own_formula(()).reasons(pipes.select(has_force & has_moment))
    assert both[0] == ["the formula ignores the axial force and the bending moment"]


@pytest.mark.parametrize("declared", ["axial_force_kn", "axial_stress_mpa"])
@pytest.mark.parametrize(
    "given", [{"axial_stress_mpa": -150}, {"axial_force_kn": -0.15 * AREA_MM2}]
)
def test_a_formula_that_applies_a_load_is_inside(declared, given):
    formula, pipe = own_formula((declared,)), replace(PIT, **given)
    check_definition(formula)
    arrays = PipeArrays.from_columns(
        diameter_mm=300, thickness_mm=15, yield_strength_mpa=450, defect_depth_mm=4, **given
    )
    for each in (pipe, arrays):
        assert formula.pressure(each) == pytest.approx(2 * (450 - 150) * 11 / 300)
        assert formula.validity(each) == "inside"
    assert formula.reasons(replace(pipe, end_condition="open")) == [
        "the formula ignores the open ends"
    ]


@pytest.mark.parametrize(
    ("held_loads", "words"), [("axial_force_kn", "must be a tuple"), (("ovality",), "its loads")]
)
def test_what_is_no_list_of_loads_is_refused(held_loads, words):
    with pytest.raises(InputError, match=words):
        check_definition(own_formula(held_loads))


def test_a_force_and_a_stress_are_not_added():
    with pytest.raises(InputError, match="give one"):
        PipeArrays.from_columns(diameter_mm=9, thickness_mm=1, axial_force_kn=1, axial_stress_mpa=1)


def test_arrays_that_are_made_without_loads_have_none():
    loaded = PipeArrays.from_pipes([replace(PIT, axial_force_kn=9)])
    names = (each.name for each in fields(loaded) if each.name not in LOAD_FIELDS)
    pipes = PipeArrays(**{name: getattr(loaded, name) for name in names})
    assert MODEL.formula("b31g").validity(pipes).tolist() == ["inside"]


def test_the_angle_of_bending_counts_from_the_defect_or_is_unknown():
    quarter_round = replace(SOUND, defects=(Defect(0, math.pi * 75, 4, 60, 30),))
    bent = [
        replace(pipe, bending_moment_knm=9, bending_angle_deg=120)
        for pipe in (PIT, quarter_round, CORRODED[2])
    ]
    np.testing.assert_allclose(as_arrays(bent).bending_angle_deg, [120, 30, np.nan])


def test_a_bias_with_no_loaded_solves_is_extrapolated_to_a_loaded_pipe():
    pipes = PipeArrays.from_pipes([PIT, replace(PIT, bending_strain=0.001)])
    bias = BiasModel({**MODEL.content, "load_effects": {}}).bias("b31g")
    unloaded, loaded = bias.extrapolations(pipes)
    assert loaded == [*unloaded, "a held load (fitted to pipes under pressure alone)"]


def test_the_angle_of_the_thinnest_wall_counts_from_the_defect_or_is_unknown():
    pipe = Pipe(diameter_mm=200, thickness_mm=10, eccentricity=0.1, eccentricity_angle_deg=120)
    quarter_round = Defect(0, 50 * np.pi, 3, 50, 40)
    pipes = [
        pipe,
        replace(pipe, defects=(quarter_round,)),
        replace(pipe, defects=(quarter_round, Defect(0, 0, 3, 50, 40))),
        replace(pipe, eccentricity_angle_deg=None),
    ]
    np.testing.assert_allclose(as_arrays(pipes).eccentricity_angle_deg, [120, 30, np.nan, np.nan])
