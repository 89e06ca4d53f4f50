"""Unknown sides and angles, limits, bounds, and what the terminal gets."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pipebias.bias_model import load_bias_model
from pipebias.cli import output
from pipebias.reliability import analyse, load_case
from pipemodel import InputError
from pipemodel.arrays import PipeArrays
from pipemodel.messages import Severity, render

PIPE = {"diameter_mm": 320, "thickness_mm": 16, "yield_strength_mpa": 450, "ovality": 0.01}
PIPE |= {"defect_depth_mm": 5, "defect_length_mm": 900, "defect_width_mm": 60}
PIPE |= {"hardening_exponent": 15}


def collapse(pressure=22, model="calibrated", **pipe):
    content = {
        "format_version": 1,
        "pipe": {name: value for name, value in (PIPE | pipe).items() if value is not None},
        "loads": {"external_pressure_mpa": pressure},
        "models": [model],
        "methods": [],
        "importance_samples": 4000,
    }
    return analyse(load_case(content))


def test_a_random_angle_against_sampling():
    random, models = np.random.default_rng(0), load_bias_model()
    pipes = PipeArrays.from_columns(**PIPE, ovality_angle_deg=random.uniform(0, 360, 20_000))
    strength = models.formula("calibrated").equation(pipes)
    strength = strength * models.bias("calibrated").factor(pipes, random.standard_normal(20_000))
    pressure = float(np.quantile(strength, 0.04))
    result = collapse(pressure, ovality_angle_deg="random", defect_side="external")
    assert result.curves[0].best.pf == pytest.approx([0.04], rel=0.15)


@pytest.mark.parametrize(
    "known",
    [{"defect_axis": "minor"}, {"ovality_angle_deg": "-45°"}, {"defect_side": "internal"}],
)
def test_what_is_unknown_is_no_stronger_than_what_is_given(known):
    unknown, given = (collapse(**each).curves[0].estimates["form"].pf for each in ({}, known))
    assert unknown >= 0.98 * given


def test_an_unknown_hardening_is_no_stronger_than_a_given_one_and_is_named():
    unknown, *given = (collapse(hardening_exponent=each) for each in (None, 6, 15, 40))
    most = max(each.curves[0].estimates["form"].pf for each in given)
    assert unknown.curves[0].estimates["form"].pf >= 0.98 * most
    assert any("an unknown hardening exponent" in each for each in unknown.notices)


def test_an_unknown_width_is_the_weakest_and_is_named():
    model = {"model": "netto", "bias": {"mean": 1, "deviation": 0.1}}
    result, netto = collapse(model=model, defect_width_mm=None), load_bias_model().formula("netto")
    widths = np.pi * 320 * np.array([0.01, 0.1, 0.5])
    pipes = replace(PipeArrays.from_columns(**PIPE), defect_width_mm=widths)
    assert result.curves[0].columns["pressure_mpa"] <= netto.pressure(pipes).min()
    assert "netto: an unknown width (the weakest is taken)" in result.notices


def test_the_headline_is_the_tightest_bound():
    """No failure in n samples bounds the probability at 1 - 0.025^(1/n)."""
    pipe = {"diameter_mm": 508, "thickness_mm": 9.5, "defect_length_mm": 100}
    pipe["yield_strength_mpa"] = {"distribution": "uniform", "mean": 450, "cov": "3 %"}
    pipe["defect_depth_mm"] = {"distribution": "uniform", "mean": 2, "deviation": 0.3}
    loads = {"internal_pressure_mpa": {"distribution": "uniform", "mean": 5, "cov": "3 %"}}
    case = {"format_version": 1, "pipe": pipe, "loads": loads, "target": {"probability": 1e-4}}
    result = analyse(load_case(case | {"models": [{"model": "modified_b31g", "bias": "none"}]}))
    assert f"< {1 - 0.025 ** (1 / 100_000):.2e} in year 0" in result.summary()
    assert "is not crossed" in result.summary()
    assert not any("over the target" in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"samples": 10**10}, "samples: should be less than or equal to 1000000000"),
        ({"samples": 10**9, "methods": ["monte_carlo"]}, "samples: for these years .* at most"),
        ({"pipe__ovality_angle_deg": 30, "pipe__defect_axis": "minor"}, "give one of"),
    ],
)
def test_what_would_take_hours_or_contradicts_itself_is_refused(edited, changes, words):
    with pytest.raises(InputError, match=words):
        load_case(edited("burst", **changes))


def test_no_erf_past_the_depth_limit(run, column):
    fast = {"depth": {"rate_mm_per_year": 1}}
    changes = {
        "growth": fast,
        "years": [2025, 2032.5],
        "year_range": None,
        "target": None,
        "leak": None,
    }
    result = run("burst", pipe__defect_depth_mm="30 %", repair__maop_mpa=1, methods=[], **changes)
    now, later = column(result, "erf")
    assert (now > 0, later) == (True, None)
    assert any("depth limit in year 2032.5: no ERF" in notice for notice in result.notices)


def test_the_answer_comes_first_fits_the_terminal_and_sampling_shows_progress(
    cli, edited, tmp_path, monkeypatch
):
    case = edited("ahammed", years=[30, 35], year_range=None, samples=20_000)
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    monkeypatch.setenv("COLUMNS", "70")
    monkeypatch.setattr(output, "SECONDS_BETWEEN_LINES", 0)
    done = cli("reliability", "case.yaml", "--units", "us")
    assert "probability of failure" in done.out.splitlines()[1]
    assert max(map(len, (done.out + done.err).splitlines())) <= 70
    assert "formula psi" in done.out
    assert "MPa" not in done.out + done.err
    shares = [int(line[10:-1]) for line in done.err.splitlines() if line.startswith("sampling: ")]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 100


def test_notices_keep_their_severity_and_their_quantities(run):
    """0.254 mm is 0.01 in, and 3 MPa is 435.1 psi."""
    changes = {"pipe__defect_depth_mm": 0.254, "loads__external_pressure_mpa": 3}
    result = run("burst", year_range=None, methods=[], importance_samples=100, **changes)
    notices = {notice.subject: notice for notice in result.notices}
    depth, opposing = notices["pipe.defect_depth_mm"], notices["external_pressure_mpa"]
    assert "0.01 in is only 2.0% of the wall" in render(depth, "us")
    assert "burst is resisted by 435.1 psi outside" in render(opposing, "us")
    assert (depth.severity, opposing.severity) == (Severity.WARNING, Severity.NOTICE)
    assert notices["cov"].severity is Severity.WARNING


@pytest.mark.parametrize(
    ("strength", "is_said"), [({"mean": 580, "cov": 0.03}, True), (535, False)]
)
def test_an_erf_from_a_mean_strength_says_so(run, strength, is_said):
    result = run("burst", pipe__tensile_strength_mpa=strength, correlations=[], methods=[])
    assert any("ERF is for the mean strength" in notice for notice in result.notices) == is_said
