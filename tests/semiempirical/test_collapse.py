"""The collapse formulas against Oliveira (2017), Moura and Motta (2021) and their own equations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from experiments import RECORD, load_specimens
from pipemodel import InputError, PipeArrays
from semiempirical import get_formula, list_formulas, netto_factor

NAMES = [formula.name for formula in list_formulas("collapse")]

# Thesis, Table 19 (depth, length and width in mm) and Tables 20 to 23 (MPa in years 11 to 25).
CASE_STUDY = {
    (5.8, 730, 20): "32.86 32.30 31.71 31.08 30.42 29.71 28.97 28.17 "
    "27.32 26.41 25.44 24.40 23.28 22.41 21.96",
    (4.6, 485, 20): "34.53 34.19 33.83 33.46 33.07 32.66 32.24 31.79 "
    "31.32 30.82 30.30 29.75 29.17 28.56 27.91",
    (4.0, 266, 91): "33.96 33.58 33.27 32.96 32.65 32.35 32.05 31.76 "
    "31.49 31.22 30.97 30.68 30.34 29.99 29.64",
    (4.0, 266, 45): "34.78 34.48 34.17 33.85 33.52 33.17 32.81 32.44 "
    "32.05 31.64 31.22 30.78 30.34 29.99 29.64",
}


def shaped(depth=0.3, width=0.05, length=2.0, **changes):
    """A pipe from d/t, c/πD and l/D."""
    columns = {"diameter_mm": 300, "thickness_mm": 15, "yield_strength_mpa": 450, "ovality": 0.01}
    return PipeArrays.from_columns(
        defect_depth_mm=np.multiply(depth, 15),
        defect_width_mm=np.multiply(width, 300 * np.pi),
        defect_length_mm=np.multiply(length, 300),
        **columns | changes,
    )


@pytest.fixture(scope="module")
def pipes():
    uniform = np.random.default_rng(7).uniform
    diameter = uniform(70, 900, 300)
    wall = diameter / uniform(10, 60, 300)
    return PipeArrays.from_columns(
        diameter_mm=diameter,
        thickness_mm=wall,
        yield_strength_mpa=uniform(200, 700, 300),
        youngs_modulus_mpa=uniform(170e3, 215e3, 300),
        poisson_ratio=uniform(0.25, 0.33, 300),
        ovality=uniform(0.0005, 0.04, 300),
        defect_depth_mm=wall * uniform(0, 0.85, 300),
        defect_length_mm=diameter * uniform(0.1, 14, 300),
        defect_width_mm=np.pi * diameter * uniform(0.005, 0.5, 300),
    )


def test_nettos_bias_on_table_13():
    """Published: 1.01 and 0.08, with no account of the eccentricity."""
    tests = [each for each in load_specimens(RECORD) if each.id.startswith("T13-")]
    tested = PipeArrays.from_pipes([replace(each.pipe, eccentricity=0.0) for each in tests])
    netto = get_formula("netto")
    bias = [each.ratio for each in tests] * netto.pressure(tested.intact()) / netto.pressure(tested)
    assert len(bias) == 32
    assert round(bias.mean(), 2) == 1.01
    assert 0.08 <= bias.std(ddof=1) <= 0.09


@pytest.mark.parametrize(("defect", "printed"), CASE_STUDY.items(), ids=["20", "21", "22", "23"])
def test_tables_20_to_23(defect, printed):
    depth, length, width = defect
    line = PipeArrays.from_columns(
        diameter_mm=304.8,
        thickness_mm=19.6,
        yield_strength_mpa=310,
        youngs_modulus_mpa=178e3,
        ovality=0.005,
        defect_depth_mm=depth * np.arange(11, 26) / 11,
        defect_length_mm=length,
        defect_width_mm=width,
    )
    pressure = get_formula("netto", hold_width_cap=False).pressure(line)
    assert pressure == pytest.approx([float(each) for each in printed.split()], abs=0.05)


def test_mouras_pipe():
    """Table 1's means with no floor on ovality, as recomputed apart from this code."""
    pipe = PipeArrays.from_columns(
        diameter_mm=304.8,
        thickness_mm=20.1,
        yield_strength_mpa=348,
        youngs_modulus_mpa=200e3,
        poisson_ratio=0.32,
        ovality=4.9e-4,
        defect_depth_mm=2.2,
        defect_length_mm=168,
        defect_width_mm=91,
    )
    dnv, netto = (get_formula(name, ovality_floor=0) for name in ("dnv_st_f101", "netto"))
    assert dnv.pressure(pipe.intact()) == pytest.approx(45.63, abs=0.005)
    assert netto.pressure(pipe) == pytest.approx(43.85, abs=0.005)
    factor = netto_factor(pipe.depth_ratio, pipe.width_ratio, pipe.length_ratio)
    assert factor * dnv.pressure(pipe) == pytest.approx(38.98, abs=0.005)


def test_dnv_against_the_program_pdover2t():
    pipe = shaped(
        0,
        diameter_mm=660,
        thickness_mm=19.7,
        ovality=0.005,
        yield_strength_mpa=444,
        fabrication_factor=0.85,
    )
    assert get_formula("dnv_st_f101").pressure(pipe) == pytest.approx(10.83116, abs=1e-5)


def implicit_pressure(name, pipe):
    """Each formula as the interaction equation that it solves, by bisection."""
    wall, ovality = pipe.thickness_mm - pipe.defect_depth_mm, pipe.ovality
    slender = (pipe.diameter_mm - wall * (name == "timoshenko")) / wall
    elastic = 2 * pipe.youngs_modulus_mpa / (1 - pipe.poisson_ratio**2) / slender**3
    plastic = 2 * pipe.yield_strength_mpa / slender
    if name == "klever_tamano":
        elastic *= 1.089 * (slender / (slender - 1)) ** 2
        plastic *= 0.9911 * (1 + 0.5 / slender)

    def first_yield(p):
        return (plastic - p) * (elastic - p) - 1.5 * ovality * slender * p * elastic

    residuals = {
        "dnv_st_f101": lambda p: (
            (p - elastic) * (p**2 - plastic**2)
            - p * elastic * plastic * max(ovality, 0.005) * slender
        ),
        "klever_tamano": lambda p: (elastic - p) * (plastic - p) - 12.7 * ovality * p**2,
        "api_1111": lambda p: (p / elastic) ** 2 + (p / plastic) ** 2 - 1,
        "bai_hauch": first_yield,
        "timoshenko": first_yield,
    }
    return brentq(residuals[name], 0, min(elastic, plastic), xtol=1e-13)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "netto"])
def test_closed_forms_against_root_finding(pipes, name):
    expected = [implicit_pressure(name, pipes.select(index)) for index in range(300)]
    assert get_formula(name).pressure(pipes) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_size_does_not_matter_and_stress_scales(pipes, name):
    pressure = get_formula(name).pressure
    lengths = (
        "diameter_mm",
        "thickness_mm",
        "defect_depth_mm",
        "defect_length_mm",
        "defect_width_mm",
    )
    for columns, factor in ((lengths, 1), (("yield_strength_mpa", "youngs_modulus_mpa"), 3)):
        scaled = replace(pipes, **{column: 3 * getattr(pipes, column) for column in columns})
        assert pressure(scaled) == pytest.approx(factor * pressure(pipes), rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "column", ["defect_depth_mm", "defect_length_mm", "defect_width_mm", "ovality"]
)
def test_a_worse_pipe_is_never_stronger(pipes, name, column):
    pressure = get_formula(name).pressure
    worse = pressure(replace(pipes, **{column: 1.1 * getattr(pipes, column)}))
    assert np.all((worse > 0) & (worse <= pressure(pipes) * (1 + 1e-12)))


def test_only_the_thesis_reading_grows_stronger_with_depth():
    """Recomputed apart from this code: 0.58 at d/t = 0.70 and 0.69 at 0.79."""
    carried_on = netto_factor([0.7, 0.79], 20 / 304.8 / np.pi, 730 / 304.8, hold_width_cap=False)
    assert carried_on == pytest.approx([0.58, 0.69], abs=0.005)
    for width in (0.005, 0.03, 0.07, 0.3):
        for length in (0.01, 0.25, 2, 12):
            assert np.all(np.diff(netto_factor(np.linspace(0, 0.99, 500), width, length)) < 0)


@pytest.mark.parametrize(
    ("pipe", "validity", "reason"),
    [
        (shaped(), "inside", None),
        (shaped(0), "inside", None),
        (shaped(0.1, 0.1, 10), "inside", None),
        (shaped(0.6, 0.025), "inside", None),
        (shaped(0.67, 0.02), "outside", "d/t = 0.67 is over 0.6"),
        (shaped(0.6001, 0.02), "outside", "d/t = 0.6001 is over 0.6"),
        (shaped(0.05), "outside", "d/t = 0.05 is under 0.1"),
        (shaped(0.3, 0.09), "clamped", "c/πD = 0.09 is over 0.075"),
        (shaped(0.3, 0.12), "outside", "c/πD = 0.12 is over 0.1"),
        (shaped(0.5, 0.05), "clamped", "c/πD = 0.05 is over 0.0375"),
        (shaped(0.5, 0.08), "outside", "c/πD = 0.08 is over 0.075"),
        (shaped(length=12), "clamped", "l/D = 12 is over 10"),
        (shaped(ovality=0.002), "clamped", "ovality = 0.002 is under 0.005"),
    ],
)
def test_nettos_validity(pipe, validity, reason):
    netto = get_formula("netto")
    assert netto.validity(pipe) == validity
    assert [text.partition(" (")[0] for text in netto.reasons(pipe)[0][:1]] == [reason] * bool(
        reason
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_pipe_has_reasons_exactly_when_it_is_not_inside(pipes, name):
    formula = get_formula(name)
    assert list(map(bool, formula.reasons(pipes))) == list(formula.validity(pipes) != "inside")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("pipe", [shaped(1.0), shaped(yield_strength_mpa=np.nan)])
def test_an_impossible_pipe_is_an_error(name, pipe):
    with pytest.raises(InputError):
        get_formula(name).pressure(pipe)
