"""A reliability case with a force or bending, fixed or random."""

import math
from pathlib import Path
from statistics import NormalDist

import pytest

PIPE = "diameter_mm: 400, thickness_mm: 16, yield_strength_mpa: 450, tensile_strength_mpa: 540"
AREA_MM2, MODULUS_MM3 = math.pi * 384 * 16, math.pi / 4 * 384**2 * 16
# At 20 MPa the hoop stress is 240 MPa, so Tresca's criterion allows 540 - 240 / 2 of compression.
CRUSHING_MPA = 420


def run(cli, loads, pipe="", model="{model: dnv_rp_f101, bias: none}", *flags):
    Path("case.yaml").write_text(
        f"format_version: 1\nmodels: [{model}]\nmethods: [form]\npipe: {{{PIPE}, {pipe}}}\n"
        f"loads: {{internal_pressure_mpa: 20, {loads}}}\n"
    )
    return cli("reliability", "case.yaml", "--json", *flags)


@pytest.mark.parametrize(
    ("loads", "pipe"),
    [
        ("axial_stress_mpa: {mean: -300, deviation: 40}", ""),
        ("", "axial_stress_mpa: {mean: -3000 bar, deviation: 400 bar}"),
        (f"axial_force_kn: {{mean: {-300e-6 * AREA_MM2} MN, cov: {40 / 300}}}", ""),
        (
            f"bending_moment_knm: {{mean: {200e-6 * MODULUS_MM3}, deviation: 20 %}}",
            "axial_stress_mpa: -100",
        ),
    ],
)
def test_a_random_load_gives_the_probability_of_its_closed_form(cli, loads, pipe):
    records = {each["method"]: each for each in run(cli, loads, pipe).records}
    beta = (CRUSHING_MPA - 300) / 40
    assert records["form"]["beta"] == pytest.approx(beta, abs=1e-3)
    assert records["importance_sampling"]["pf"] == pytest.approx(NormalDist().cdf(-beta), rel=0.1)


@pytest.mark.parametrize(
    ("loads", "pipe", "words"),
    [
        ("end_condition: open", "", "dnv_rp_f101 ignores the open ends, and so does its bias"),
        ("bending_strain: {mean: 0, deviation: 0.1 %}", "", "ignores the bending strain"),
        ("axial_force_kn: 9", "axial_stress_mpa: 9", "give one of `pipe.axial_stress_mpa` and"),
        ("bending_strain: 0.1 %, bending_moment_knm: 9", "", "give one of"),
        ("axial_force_kn: {mean: -9, cov: 0.1, distribution: gumbel}", "", "negative mean"),
        ("axial_force_kn: 9 kNm", "", "loads.axial_force_kn"),
    ],
)
def test_a_load_that_cannot_be_applied_is_refused(cli, loads, pipe, words):
    done = run(cli, loads, pipe)
    assert done.status == 2
    assert words in " ".join(done.err.split())
