import pytest

from pipemodel import InputError, PipeArrays
from semiempirical import get_formula
from semiempirical.partial_factors import PartA, temperature_derating
from semiempirical.safe_pressure import RepairCriterion


def allowed(part_a, pipes, deviation):
    criterion = RepairCriterion(get_formula("dnv_rp_f101"), part_a)
    return criterion.safe_pressure(criterion.at_design_depth(pipes, deviation))


def example(depth_ratio=0.25):
    return PipeArrays.from_columns(
        diameter_mm=812.8,
        thickness_mm=19.1,
        tensile_strength_mpa=530.9,
        defect_depth_mm=depth_ratio * 19.1,
        defect_length_mm=200,
    )


def test_the_standards_worked_example():
    part_a = PartA("medium", "relative", temperature_derating(75))
    assert part_a.depth_factors(0.08) == pytest.approx((1.28, 1.0), abs=0.005)
    assert allowed(part_a, example(), 0.08) == pytest.approx(17.08, abs=0.005)


# The standard's table, which its polynomials are fitted to.
@pytest.mark.parametrize(
    ("safety_class", "factors"),
    [
        ("low", [1, 1.16, 1.2, 1.2]),
        ("medium", [1, 1.16, 1.28, 1.38]),
        ("high", [1, 1.16, 1.32, 1.58]),
    ],
)
def test_the_factors_on_depth(safety_class, factors):
    gamma, epsilon = PartA(safety_class).depth_factors([0, 0.04, 0.08, 0.16])
    assert gamma == pytest.approx(factors, abs=0.006)
    assert epsilon == pytest.approx([0, 0, 1, 2], abs=0.005)


def test_a_sound_pipe_bears_the_factored_capacity_and_a_deep_defect_nothing():
    part_a = PartA("high", "absolute")
    sound = 0.82 * 2 * 19.1 * 0.96 * 530.9 / (812.8 - 19.1)
    assert allowed(part_a, example(0), 0.08) == pytest.approx(sound)
    assert allowed(part_a, example(0.7), 0.08) == 0


def test_the_deviation_of_a_tolerance():
    # 80 % of a normal variable lies within 1.2816 deviations.
    assert PartA("low").deviation(0.1, 0.8) == pytest.approx(0.1 / 1.2816, rel=1e-4)
    assert PartA("low", "absolute").deviation(0.1, 0.8) == pytest.approx(0.1104, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: allowed(PartA("low"), example(), 0.17), "from 0 to 0.16"),
        (lambda: allowed(PartA("low", derating_mpa=600), example(), 0), "no strength"),
        (lambda: temperature_derating(250), "ends at 200"),
    ],
)
def test_nothing_is_extrapolated(call, message):
    with pytest.raises(InputError, match=message):
        call()
