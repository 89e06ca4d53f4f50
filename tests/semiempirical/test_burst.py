import math
from itertools import combinations

import numpy as np
import pytest

from pipemodel import InputError, Pipe, PipeArrays
from semiempirical import get_formula, list_formulas
from semiempirical.safe_pressure import RepairCriterion, add_tolerance, repair_factor

KSI, KGF_CM2, INCH = 6.894757, 0.0980665, 25.4
SIZED = [formula for formula in list_formulas("burst") if formula.name != "effective_area"]


def chapter_pipe(depth_ratio=0.55, length=200.0, **more):
    """Table 5.1 of the isolated-defect chapter."""
    return PipeArrays.from_columns(
        diameter_mm=558.8,
        thickness_mm=15.875,
        yield_strength_mpa=60 * KSI,
        tensile_strength_mpa=75 * KSI,
        defect_depth_mm=np.asarray(depth_ratio) * 15.875,
        defect_length_mm=length,
        **more,
    )


# As printed: d/t (0 for that of year 10), length, tolerance added, models, kgf/cm2, ERF.
ALL = ("b31g", "modified_b31g", "rpa", "dnv_rp_f101")
CHAPTER = {
    "5.4": (0.55, 200, False, ALL, (201.39, 196.23, 196.21, 215.21), (1.034, 1.062, 1.062, 1.076)),
    "5.5": (0, 200, False, ALL, (168.57, 145.73, 145.71, 140.88), (1.236, 1.43, 1.43, 1.643)),
    "5.6": (0, 217.5, False, ALL, (165.21, 141.45, 141.43, 134.31), (1.261, 1.473, 1.473, 1.723)),
    "5.8": (0.55, 200, True, ("b31g", "rpa"), (184.59, 171.49), (1.129, 1.215)),
    "5.9": (0, 217.5, True, ("b31g", "rpa"), (145.49, 110.43), (1.432, 1.887)),
    "5.10": (0, 200, True, ("b31g", "rpa"), (148.58, 114.00), (1.402, 1.827)),
}  # fmt: skip


@pytest.mark.parametrize("table", CHAPTER)
def test_the_chapters_pressures_and_repair_factors(table):
    depth, length, enlarged, models, pressures, factors = CHAPTER[table]
    pipe = chapter_pipe(depth or 0.55 + 3.5 / 15.875, length)
    if enlarged:
        pipe = add_tolerance(pipe, depth_mm=1.5875, length_mm=15)
    for model, pressure, factor in zip(models, pressures, factors, strict=True):
        formula = get_formula(model)
        assert formula.pressure(pipe) / KGF_CM2 == pytest.approx(pressure, rel=1e-3)
        erf = repair_factor(150 * KGF_CM2, RepairCriterion(formula).safe_pressure(pipe))
        assert erf == pytest.approx(factor, rel=1e-3)


def test_dnv_without_its_modelling_factor_is_table_5_12():
    criterion = RepairCriterion(get_formula("dnv_rp_f101"), applies_modelling_factor=False)
    safe = criterion.safe_pressure(chapter_pipe())
    assert repair_factor(150 * KGF_CM2, safe) == pytest.approx(0.968, rel=1e-3)


def test_dnv_agrees_with_pipenostics():
    pipe = PipeArrays.from_columns(
        diameter_mm=812.8,
        thickness_mm=19.1,
        defect_depth_mm=13.4,
        defect_length_mm=203.2,
        tensile_strength_mpa=530.9,
    )
    assert get_formula("dnv_rp_f101").pressure(pipe) == pytest.approx(15.86626, rel=1e-6)


@pytest.mark.parametrize(("model", "psi"), [("b31g", 1182.6), ("modified_b31g", 1219.3)])
def test_b31g_agrees_with_digitalmodel(model, psi):
    pipe = PipeArrays.from_columns(
        diameter_mm=30 * INCH,
        thickness_mm=0.375 * INCH,
        defect_depth_mm=0.15 * INCH,
        defect_length_mm=8 * INCH,
        yield_strength_mpa=52 * KSI,
    )
    assert get_formula(model).pressure(pipe) == pytest.approx(psi * KSI / 1000, rel=1e-4)


@pytest.mark.parametrize(
    ("model", "length", "by_hand"),
    [
        # D = 800, t = 8, d = 4, yield 400 and tensile 500 MPa, so z = (L / 80)^2.
        ("b31g", 800, 8.8 * 0.5),
        ("modified_b31g", 800, 9.379 * 0.575 / (1 - 0.425 / 6.5)),
        ("rpa", 800, 9.379 * 0.5000048 / (1 - 0.4999952 / 9.1)),
        ("pcorrc", 400, 10 * (1 - 0.5 * (1 - math.exp(-1.57)))),
        ("choi", 2 * math.sqrt(3200), 9 * (0.005625 * 4 - 0.090125 * 2 + 0.96325)),
        ("choi", 10 * math.sqrt(3200), 10 * (0.61775 - 0.0905)),
    ],
)
def test_each_branch_against_hand_arithmetic(model, length, by_hand):
    pipe = PipeArrays.from_columns(
        diameter_mm=800,
        thickness_mm=8,
        defect_depth_mm=4,
        defect_length_mm=length,
        yield_strength_mpa=400,
        tensile_strength_mpa=500,
    )
    assert get_formula(model).pressure(pipe) == pytest.approx(by_hand, rel=1e-6)


@pytest.mark.parametrize("formula", SIZED, ids=lambda formula: formula.name)
def test_pressure_is_positive_and_falls_with_depth(formula):
    depths = np.linspace(0, 0.999, 200)[:, None]
    pressure = formula.pressure(chapter_pipe(depths, np.geomspace(1, 20000, 60)))
    assert np.all(pressure > 0)
    if formula.name != "choi":  # Its regression is not monotonic.
        assert np.all(np.diff(pressure, axis=0) <= 0)


def test_a_deep_defect_is_outside_with_the_numbers():
    assert get_formula("b31g").reasons(chapter_pipe(0.84)) == [["d/t = 0.84 is over 0.8"]]
    assert get_formula("dnv_rp_f101").validity(chapter_pipe(0.84)) == "inside"


def test_a_tolerance_that_pierces_the_wall_leaves_no_safe_pressure():
    pipes = add_tolerance(chapter_pipe([0, 0.95]), depth_mm=1.5875)
    safe = RepairCriterion(get_formula("b31g")).safe_pressure(pipes)
    # The chapter's 263.66 kgf/cm2 holds B31G's 1.1, which the design pressure lacks.
    assert safe == pytest.approx([0.72 * 263.66 / 1.1 * KGF_CM2, 0], rel=1e-3)
    assert repair_factor(10, safe)[1] == np.inf


def test_a_design_factor_in_per_cent_is_refused():
    with pytest.raises(InputError, match="at most 1"):
        RepairCriterion(get_formula("b31g")).safe_pressure(chapter_pipe(), design_factor=72)


def profiled(*profiles, **sizes):
    steel = {"diameter_mm": 600, "thickness_mm": 10, "yield_strength_mpa": 400}
    return PipeArrays.from_pipes([Pipe(**steel, depth_profile=p, **sizes) for p in profiles])


def test_effective_area_finds_the_weakest_of_all_sub_lengths():
    random = np.random.default_rng(1)
    profiles = [
        tuple(zip(np.cumsum(random.uniform(5, 90, 15)), random.uniform(0, 8, 15), strict=True))
        for _ in range(10)
    ]

    def by_search(profile):
        x, y = np.array(profile).T
        for i, j in combinations(range(len(x)), 2):
            lost = np.trapezoid(y[i : j + 1], x[i : j + 1]) / (10 * (x[j] - x[i]))
            z = (x[j] - x[i]) ** 2 / 6000
            folias = math.sqrt(1 + 0.6275 * z - 0.003375 * z * z) if z <= 50 else 3.3 + 0.032 * z
            yield 468.95 / 30 * (1 - lost) / (1 - lost / folias)

    found = get_formula("effective_area").pressure(profiled(*profiles))
    assert found == pytest.approx([min(by_search(profile)) for profile in profiles])


def test_a_scaled_or_enlarged_flat_profile_is_a_rectangle():
    flat = ((0.0, 2.0), (50.0, 2.0), (100.0, 2.0))
    pipe = profiled(flat, defect_depth_mm=5, defect_length_mm=300)
    rectangle = get_formula("modified_b31g", area_factor=1).pressure(pipe)
    scaled = get_formula("effective_area", scale_profile=True).pressure(pipe)
    enlarged = add_tolerance(profiled(flat), depth_mm=3, length_mm=200)
    assert scaled == pytest.approx(rectangle)
    assert get_formula("effective_area").pressure(enlarged) == pytest.approx(rectangle)
    assert get_formula("effective_area").validity(pipe) == "outside"
