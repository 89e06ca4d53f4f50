"""Made-up machines test steels whose strengths and modulus are known, with each kind of trouble."""

from typing import NamedTuple

import numpy as np
import pytest

from pipemodel.curves.cleaning import MOST_POINTS, clean_curve
from pipemodel.curves.power_law import exponents
from pipemodel.curves.properties import measured_curve
from pipemodel.errors import InputError
from pipemodel.messages import Severity

MODULUS = 205_000.0


class Run(NamedTuple):
    """Engineering readings, and the strengths of the steel that gave them."""

    strain: np.ndarray
    stress: np.ndarray
    proof: float
    tensile: float


def perfect_test(random, has_plateau):
    proof = random.uniform(250, 650)
    tensile, uniform = proof * random.uniform(1.12, 1.6), random.uniform(0.08, 0.25)
    count = int(random.integers(200, 1500))
    if has_plateau:
        plastic = np.append(0, np.geomspace(1e-5, 0.002, count // 5))
        knee, start = np.full(len(plastic), proof), random.uniform(0.008, 0.025)
    else:
        knee = np.linspace(0.3 * proof, proof, count // 5)
        plastic, start = 0.002 * (knee / proof) ** random.uniform(8, 25), 0.002
    later = np.append(np.linspace(0.002, 0.03, count)[1:], np.linspace(0.03, uniform, count)[1:])
    hardened = 1 - (1 - np.clip((later - start) / (uniform - start), 0, 1)) ** 2.5
    neck = np.linspace(0, 1, count // 4)[1:]
    elastic = np.linspace(0, knee[0], count // 4, endpoint=False)
    stress = np.concatenate(
        [elastic, knee, proof + (tensile - proof) * hardened, tensile * (1 - 0.25 * neck**2)]
    )
    plastic = np.concatenate([0 * elastic, plastic, later, uniform + 0.08 * neck])
    return Run(plastic + stress / MODULUS, stress, proof, tensile)


def noise(strain, stress, random):
    strain = strain + random.normal(0, 8e-6, len(strain))
    return strain.round(5), stress + random.normal(0, 0.004 * stress.max(), len(stress))


def slack(strain, stress, random):
    return strain + 0.001 * (1 - np.exp(-stress / (0.03 * stress.max()))), stress


def not_zeroed(strain, stress, random):
    return strain + random.uniform(-0.02, 0.02), stress


def preload(strain, stress, random):
    first = np.argmax(stress > 30)
    return strain[first:] - strain[first], stress[first:]


def upper_yield_point(strain, stress, random):
    at = np.argmax(strain - stress / MODULUS > 1e-6)
    spike = stress[at] * np.append(np.linspace(1, 1.15, 8), np.linspace(1.15, 1, 4))
    on_line = np.maximum.accumulate(strain[at] + (spike - stress[at]) / MODULUS)
    is_after = strain > on_line[-1]
    return (
        np.concatenate([strain[:at], on_line, strain[is_after]]),
        np.concatenate([stress[:at], spike, stress[is_after]]),
    )


def unloading(strain, stress, random):
    for place in (0.03, random.uniform(0.006, 0.012)):
        at = np.argmax(strain > place)
        fall = stress[at] * random.uniform(0.04, 0.95) * (1 - np.abs(np.linspace(-1, 1, 80)))
        strain = np.insert(strain, at, strain[at] - fall / MODULUS)
        stress = np.insert(stress, at, stress[at] - fall)
    return strain, stress


def dropouts(strain, stress, random):
    strain, stress = strain.copy(), stress.copy()
    places = random.choice(np.arange(20, len(stress) - 20, 7), 4, replace=False)
    stress[places[:2]], strain[places[2:]] = (0, 3 * stress.max()), (0.9, -0.3)
    return strain, stress


def fracture(strain, stress, random):
    return np.append(strain, [strain[-1], 0.6, 0.6, 0.6]), np.append(stress, [200, 1, -2, 0])


def saturation(strain, stress, random):
    return np.minimum(strain, 0.04), stress


def removal(strain, stress, random):
    return np.where(strain < 0.035, strain, random.choice([0, 0.2, np.nan])), stress


def soft_gauge(strain, stress, random):
    return strain + stress / MODULUS * random.uniform(0.4, 1.5), stress


TROUBLES = [
    *(noise, slack, not_zeroed, preload, upper_yield_point, unloading, dropouts, fracture),
    *(saturation, removal, soft_gauge),
]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("trouble", TROUBLES)
def test_the_strengths_survive_each_trouble(trouble, seed):
    random = np.random.default_rng(seed)
    run = perfect_test(random, has_plateau=seed % 2 or trouble is upper_yield_point)
    strain, stress = trouble(run.strain, run.stress, random)
    if seed >= 2 and trouble is not noise:
        strain, stress = noise(strain, stress, random)
    cleaned = clean_curve(strain, stress, "engineering", MODULUS)
    steel = measured_curve(cleaned.points, MODULUS)
    assert steel.yield_strength_mpa == pytest.approx(run.proof, rel=0.012)
    assert steel.tensile_strength_mpa == pytest.approx(run.tensile, rel=0.005)
    is_doubted = any(each.severity == Severity.WARNING for each in cleaned.notices)
    assert is_doubted == (trouble is soft_gauge)
    if not is_doubted:
        assert cleaned.slope_mpa == pytest.approx(MODULUS, rel=0.05)
    assert len(cleaned.points) <= MOST_POINTS
    again = clean_curve(*np.array(cleaned.points).T, "true", MODULUS)
    assert (again.points, again.notices) == (cleaned.points, [])


@pytest.mark.parametrize("has_plateau", [True, False])
def test_noise_does_not_raise_the_strengths(has_plateau):
    """The highest reading is over the tensile strength by about 1 %."""
    random, errors = np.random.default_rng(7), []
    for _ in range(20):
        run = perfect_test(random, has_plateau)
        cleaned = clean_curve(*noise(run.strain, run.stress, random), "engineering", MODULUS)
        steel = measured_curve(cleaned.points, MODULUS)
        errors.append(
            (steel.yield_strength_mpa / run.proof, steel.tensile_strength_mpa / run.tensile)
        )
    assert np.all(np.mean(errors, axis=0) < 1.001)


def power_law(exponent, last=0.1):
    plastic = np.geomspace(1e-9, last, 150)
    stress = 400 * (plastic / 0.002) ** (1 / exponent)
    return plastic + stress / MODULUS, stress


@pytest.mark.parametrize("exponent", [4.5, 8, 15, 30])
def test_a_power_law_gives_its_exponent(exponent):
    found = exponents(measured_curve(tuple(zip(*power_law(exponent), strict=True)), MODULUS))
    assert found == pytest.approx((exponent, exponent), rel=0.01)
    assert found.fit_one_law


def test_compression_gives_the_true_curve_of_tension():
    strain, stress = power_law(10)
    cleaned = clean_curve(-np.expm1(-strain), stress * np.exp(strain), "compression", MODULUS)
    assert measured_curve(cleaned.points, MODULUS).at(0.05) == pytest.approx(400 * 25**0.1, 1e-3)


def test_an_upper_yield_point_over_the_tensile_strength_is_no_peak():
    strain = np.array([0, 520 / MODULUS, 0.003, 0.02, 0.1, 0.15])
    cleaned = clean_curve(strain, np.array([0, 520, 470, 470, 505, 450]), "engineering", MODULUS)
    steel = measured_curve(cleaned.points, MODULUS)
    assert (steel.yield_strength_mpa, steel.tensile_strength_mpa) == pytest.approx((470, 505), 1e-3)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda strain, stress: (strain[strain < 0.002], stress[strain < 0.002]), "go past"),
        (lambda strain, stress: (np.minimum(strain, 0.002), stress), "the strain stops"),
        (lambda strain, stress: (strain + stress / 20_000, stress), "crosshead"),
        (lambda strain, stress: (100 * strain, stress), "per cent"),
        (lambda strain, stress: (strain - stress / MODULUS, stress), "total strain"),
        (lambda strain, stress: (np.tile(strain, 2), np.tile(stress, 2)), "several tests"),
        (lambda strain, stress: (strain + (stress - 120).clip(0) / 3e4, stress), "slip"),
        (lambda strain, stress: (strain, stress / (1 + (abs(strain - 0.03) < 0.005))), "falls by"),
    ],
)
def test_what_cannot_be_trusted_is_refused(spoil, cause):
    run = perfect_test(np.random.default_rng(1), has_plateau=True)
    with pytest.raises(InputError, match=cause):
        clean_curve(*spoil(run.strain, run.stress), "engineering", MODULUS)


def test_a_knee_between_two_distant_points_is_warned_of():
    cleaned = clean_curve(np.array([0, 0.001, 0.05]), np.array([0, 205, 500.0]), "true", MODULUS)
    assert "no point near its yield" in cleaned.notices[0]
