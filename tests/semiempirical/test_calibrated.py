"""What the calibrated model's form promises, whatever its numbers."""

from dataclasses import replace

import numpy as np
import pytest

from pipemodel.arrays import PipeArrays
from semiempirical.calibrated import calibrated
from semiempirical.calibrated.mechanics import OUTPUTS

RANGES = {
    "diameter_ratio": (10, 60),
    "yield_strength_mpa": (210, 600),
    "hardening_exponent": (6, 40),
    "ovality": (0.001, 0.03),
    "depth_ratio": (0, 0.8),
    "width_ratio": (0.005, 1),
    "length_ratio": (0.03, 20),
}
COUNT = 200


def model(seed=0, angles=(0, 90), has_both_sides=True):
    random = np.random.default_rng(seed)
    entry = {
        name: {
            "hidden": random.normal(0, 1, (4, inputs + 1)),
            "output": random.normal(0, 0.3, (outputs, inputs + 5)),
        }
        for name, inputs, outputs in (("intact", 5, 1), ("defect", 10, OUTPUTS))
    }
    ranges = RANGES | ({"ovality_angle_deg": angles} if angles else {})
    return calibrated(entry | {"ranges": ranges, "has_both_sides": has_both_sides})


def pipes(seed=0, **changes):
    random = np.random.default_rng(seed)

    def spread(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), COUNT))

    wall = 300 / spread(10, 60)
    columns = {
        "diameter_mm": 300,
        "thickness_mm": wall,
        "yield_strength_mpa": spread(300, 600),
        "hardening_exponent": spread(6, 40),
        "ovality": spread(0.001, 0.03),
        "defect_depth_mm": wall * random.uniform(0.05, 0.8, COUNT),
        "defect_length_mm": 300 * spread(0.03, 20),
        "defect_width_mm": 300 * np.pi * spread(0.005, 1),
        "is_internal": random.random(COUNT) < 0.5,
        "ovality_angle_deg": random.uniform(0, 180, COUNT),
    }
    return PipeArrays.from_columns(**columns | changes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("unknown", [{}, {"ovality_angle_deg": np.nan, "is_side_unknown": True}])
def test_pressure_falls_with_depth_from_the_intact_pipes(seed, unknown):
    formula, some = model(seed), pipes(seed, **unknown)
    depths = np.linspace(0, 0.98, 50)[:, None] * some.thickness_mm
    pressures = formula.pressure(replace(some, defect_depth_mm=depths))
    assert np.all(np.diff(pressures, axis=0) < 0)
    sizeless = pipes(seed, defect_depth_mm=0, defect_length_mm=0, defect_width_mm=0)
    assert pressures[0] == pytest.approx(formula.pressure(sizeless))


@pytest.mark.parametrize("seed", range(4))
def test_an_unknown_angle_is_the_weakest(seed):
    formula = model(seed)
    turned = formula.pressure(pipes(seed, ovality_angle_deg=np.linspace(0, 90, 361)[:, None]))
    weakest = formula.pressure(pipes(seed, ovality_angle_deg=np.nan))
    assert weakest == pytest.approx(turned.min(axis=0), rel=1e-4)
    assert np.all(weakest <= turned * (1 + 1e-12))


def test_the_angle_has_the_ovalitys_symmetry_and_none_all_round():
    formula, angles = model(), np.array([[25], [-25], [155], [205], [70]])
    *same, other = formula.pressure(pipes(ovality_angle_deg=angles))
    assert np.array(same) == pytest.approx(np.tile(same[0], (4, 1)))
    assert other != pytest.approx(same[0], rel=1e-3)
    all_round = formula.pressure(pipes(ovality_angle_deg=angles, defect_width_mm=300 * np.pi))
    assert all_round[0] == pytest.approx(all_round[-1])


def test_an_unknown_side_or_width_is_the_weakest_and_is_told():
    formula, lacks = model(), np.arange(COUNT) % 2 == 0
    sides = formula.pressure(pipes(is_internal=[[False], [True]]))
    found = formula.pressure(pipes(is_side_unknown=lacks))
    assert found == pytest.approx(np.where(lacks, sides.min(axis=0), formula.pressure(pipes())))
    widths = 300 * np.pi * np.array([[0.1], [0.5], [1]])
    no_width = pipes(defect_width_mm=np.nan, is_side_unknown=True, ovality_angle_deg=np.nan)
    assert np.all(formula.pressure(no_width) <= formula.pressure(pipes(defect_width_mm=widths)))
    assert set(formula.validity(no_width)) == {"clamped"}
    assert formula.reasons(no_width)[0] == [
        f"an unknown {name} (the weakest is taken)" for name in ("width", "side", "angle")
    ]


def test_the_fabrication_factor_lowers_the_yield_strength_and_not_the_hardening():
    steel = {"hardening_exponent": np.nan, "yield_strength_mpa": 450, "tensile_strength_mpa": 540}
    weaker = steel | {"yield_strength_mpa": 450 * 0.85, "tensile_strength_mpa": 540 * 0.85}
    found = model().pressure(pipes(**steel, fabrication_factor=0.85))
    assert found == pytest.approx(model().pressure(pipes(**weaker)))
    too_weak = pipes(yield_strength_mpa=240, fabrication_factor=0.85)
    assert set(model().validity(too_weak)) == {"outside"}


def test_what_was_not_solved_is_outside():
    some = pipes(is_internal=[[False], [True]], ovality_angle_deg=[[[0]], [[45]]])
    verdicts = model(angles=None, has_both_sides=False).validity(some)[..., 0]
    assert verdicts.tolist() == [["inside", "outside"], ["outside", "outside"]]
    some = pipes(ovality_angle_deg=[[20], [160], [45], [np.nan]])
    verdicts = model(angles=(0, 30)).validity(some)[:, 0]
    assert verdicts.tolist() == ["inside", "inside", "outside", "outside"]


def test_a_circumference_that_was_rounded_up_is_inside():
    assert set(model().validity(pipes(defect_width_mm=942.5))) == {"inside"}
