"""`pipebias coupon`, and how a curve reaches the formulas, the biases and the solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fem
from fem.mechanics.flow_curve import flow_curve
from pipebias import load_bias_model
from pipemodel import Pipe, PipeArrays

MODULUS = 207_000
PLASTIC = np.append(np.geomspace(1e-9, 0.002, 60), np.geomspace(0.002, 0.1, 40)[1:])


def curve(knee, late):
    """A true curve through 450 MPa, with one exponent before that and another after it."""
    stress = 450 * (PLASTIC / 0.002) ** np.where(PLASTIC < 0.002, 1 / knee, 1 / late)
    return ((0, 0), *zip((PLASTIC + stress / MODULUS).tolist(), stress.tolist(), strict=True))


def pipe_of(ratio=20, **others):
    return Pipe(diameter_mm=300, thickness_mm=300 / ratio, ovality=0.005, **others)


@pytest.fixture
def export(tmp_path):
    """A coupon of 20 mm² that yields at 400 MPa and peaks at 480."""
    stress = np.append(np.linspace(0, 400, 11), [400, 440, 470, 480, 450, 2])
    strain = np.append(np.zeros(11), [0.01, 0.03, 0.06, 0.1, 0.15, 0.15]) + stress / MODULUS
    rows = "".join(f"{20 * up},{100 * along}\n" for along, up in zip(strain, stress, strict=True))
    (path := tmp_path / "q$1$.csv").write_text("Load,Strain\n(N),(%)\n" + rows)
    return path


def test_the_command_gives_the_properties_and_draws_them(cli, export):
    picture = export.with_suffix(".png")
    done = cli("coupon", export, "--coupon-area-mm2", 20, "--plot", picture, "--json")
    (record,) = done.records
    assert (record["yield_strength_mpa"], record["tensile_strength_mpa"]) == pytest.approx(
        (400, 480), abs=0.1
    )
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "400.0 MPa" in cli("coupon", export, "--coupon-area-mm2", 20).out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((), "give coupon_area_mm2"),
        (("--coupon-area-mm2", 0), "greater than zero"),
        (("--coupon-area-mm2", "20mm"), "no unit for"),
        (("--coupon-area-mm2", 20, "--plot", Path("curve.doc")), "must end in"),
    ],
)
def test_the_command_refuses_with_a_cause(cli, export, flags, cause):
    done = cli("coupon", export, *flags)
    assert (done.status, cause in done.err) == (2, True)


def test_a_burst_formula_takes_the_peak_ahead_of_the_grade(cli, export):
    """DNV-RP-F101's intact pipe holds 2 t fu / (D - t)."""
    pipe = ["--diameter-mm", 300, "--thickness-mm", 10, "--grade", "X65"]
    steel = ["--stress-strain-curve", export, "--coupon-area-mm2", 20]
    done = cli("check", *pipe, *steel, "--model", "dnv_rp_f101", "--json")
    assert done.records[0]["pressure_mpa"] == pytest.approx(2 * 10 * 480 / 290, rel=1e-4)
    assert "warning: the steel is under its grade" in done.err


def test_a_curve_in_python_rates_as_its_power_law():
    model = load_bias_model()
    formula = model.formula("calibrated")
    measured = pipe_of(stress_strain_curve=curve(7, 7))
    law = pipe_of(yield_strength_mpa=450, hardening_exponent=7)
    assert formula.pressure(measured) == pytest.approx(formula.pressure(law), rel=0.005)
    both = PipeArrays.from_pipes([measured, law])
    first, second = model.bias("netto").factor(both, np.zeros(2))
    assert first == pytest.approx(second, rel=0.005)


DEEP = {"defect_depth_mm": 13.8, "defect_width_mm": 47, "defect_length_mm": 450}


@pytest.mark.parametrize(("ratio", "defect"), [(27, {}), (13, DEEP)])
def test_where_no_power_law_fits_the_formulas_do_not_exceed_the_solver(ratio, defect):
    """Either exponent alone is about 20 % too strong for one of these pipes."""
    pipe = pipe_of(ratio, stress_strain_curve=curve(6, 100), ovality_angle_deg=0, **defect)
    solved, model = fem.solve(pipe, "collapse").pressure_mpa, load_bias_model()
    assert 0.9 < model.formula("calibrated").pressure(pipe) / solved < 1.02
    pipes, bias = PipeArrays.from_pipes([pipe]), model.bias("netto")
    for exponent in (6, 100):
        alone = PipeArrays.from_pipes([replace(pipe, hardening_exponent=exponent)])
        assert bias.factor(pipes, np.zeros(1)) <= 1.001 * bias.factor(alone, np.zeros(1))


@pytest.mark.parametrize(
    "steel",
    [
        {"yield_strength_mpa": 450, "tensile_strength_mpa": 540},
        {"yield_strength_mpa": 450, "hardening_exponent": 9},
        {"stress_strain_curve": curve(9, 20)},
    ],
)
def test_a_hoop_yield_scales_the_solvers_curve(steel):
    axial, _ = flow_curve(pipe_of(**steel), "burst")
    hoop, notices = flow_curve(pipe_of(hoop_yield_strength_mpa=405, **steel), "burst")
    for strain in (0.001, 0.002, 0.05):
        assert hoop.at(strain) == pytest.approx(0.9 * axial.at(strain), rel=0.005)
    assert "isotropic" in notices[0]
