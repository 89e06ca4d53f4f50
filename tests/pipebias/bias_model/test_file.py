"""Stored bias models keep their meaning, and spoilt ones are refused."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pipebias.bias_model import BiasModel, load_bias_model
from pipebias.bias_model.file import burst_solver_notice
from pipebias.resources import PROJECT, PUBLISHED
from pipemodel import InputError, PipeArrays


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged, or is not JSON"),
        (lambda text: text.replace('"mean": 1.', '"mean": 2.', 1), "checksum is wrong"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 4}), "upgrade pipebias"),
        (lambda text: "[]", "is not a bias model"),
    ],
)
def test_a_spoilt_or_newer_file_is_refused(tmp_path, spoil, message):
    (tmp_path / "model.json").write_text(spoil((PUBLISHED / "bias_model.json").read_text()))
    with pytest.raises(InputError, match=message):
        load_bias_model(tmp_path / "model.json")


def test_a_stored_model_of_format_1_keeps_its_meaning():
    """The sample's numbers are made up, so that these can be worked by hand."""
    model = load_bias_model(PROJECT / "tests/formats/bias_model_v1.json")
    pipe = PipeArrays.from_columns(
        diameter_mm=210, thickness_mm=10, yield_strength_mpa=400, ovality=0.006, poisson_ratio=0,
        youngs_modulus_mpa=120000, defect_depth_mm=5, defect_length_mm=210, defect_width_mm=50,
    )  # fmt: skip
    # Shell's pressure is 30 x 40 / 50. The step and the ramp have ln 2 for their size, and 1 for
    # their steepness, and are centred on zero, so at x = ln 2 they come to 0.3 and ln 1.5.
    expected = 24 * np.exp(0.1 + 0.2 * np.tanh(0.5) - np.log(2) * (0.3 + np.log(1.5)))
    assert model.formula("calibrated").pressure(pipe) == pytest.approx(expected)
    # The deviation is that of 0.03, 0.08 x 0.5 and 0.12; t is 2.228 at 97.5 %, with 10 degrees.
    bias = np.exp(0.05 + 0.3 * np.log(2) * 0.5 - 0.02 + 0.13 * 2.228)
    assert model.bias("netto").factor(pipe, np.array(1.96)) == pytest.approx(bias, rel=1e-3)


def test_a_stored_model_of_format_2_keeps_its_meaning():
    """Made up too. The mean is 0.05 + x (0.3 + 0.1 width - 0.04 side + 0.02 cos 2 angle)."""
    bias = load_bias_model(PROJECT / "tests/formats/bias_model_v2.json").bias("dnv_st_f101")
    pipe = PipeArrays.from_columns(
        diameter_mm=210, thickness_mm=10, yield_strength_mpa=400, ovality=0.006, defect_depth_mm=5,
        defect_length_mm=210, defect_width_mm=21 * np.pi, is_internal=True, ovality_angle_deg=-150,
    )  # fmt: skip
    # x is ln 2, so the scatter is 0.02 x 2; the tails' median is 0.25 of that. c/πD 0.1 is the
    # middle of its span. The link's median is -0.02 + 0.1 x (0.5 - 0.3).
    median = 0.05 + np.log(2) * (0.3 - 0.04 + 0.01) + 0.25 * 0.04
    assert np.log(bias.factor(pipe, np.array(0))) == pytest.approx(median)
    # The link's variance is 0.0016 + 0.0009 + 0.2 x 0.001 + 0.04 x 0.0225, and t is 2.228.
    solver, own = 0.06 * 2.228 * np.sqrt(0.8), 0.04 * 1.2 * np.sinh(0.5 * 1.96) / 0.5
    expected = median - np.hypot(solver, own)
    assert np.log(bias.factor(pipe, np.array(-1.96))) == pytest.approx(expected, abs=1e-3)
    unknown = np.array(np.nan)
    listed = replace(
        pipe, defect_width_mm=unknown, ovality_angle_deg=unknown, is_side_unknown=np.array(True)
    )
    worst = 0.05 + np.log(2) * (0.3 - 0.1 - 0.04 - 0.02) + 0.25 * 0.04
    assert np.log(bias.factor(listed, np.array(0))) == pytest.approx(worst)


def test_a_stored_calibrated_model_of_format_2_keeps_the_answers_that_it_was_stored_with():
    formula = load_bias_model(PROJECT / "tests/formats/bias_model_v2.json").formula("calibrated")
    pipes = PipeArrays.from_columns(
        diameter_mm=300, thickness_mm=12, yield_strength_mpa=450, ovality=0.01, defect_depth_mm=6,
        defect_length_mm=[[60], [1500]], defect_width_mm=[50, 400, 942], is_internal=[[0], [1]],
        ovality_angle_deg=[20, np.nan, 70],
    )  # fmt: skip
    stored = [[17.8374, 17.3792, 17.8939], [10.2982, 5.5816, 5.2475]]
    assert formula.pressure(pipes) == pytest.approx(np.array(stored), abs=1e-4)


@pytest.mark.parametrize(
    ("sample", "name"), [("bias_model_v1.json", "netto"), ("bias_model_v2.json", "dnv_st_f101")]
)
def test_the_burst_notice_takes_the_link_of_any_burst_formula(sample, name):
    """Both samples have only a collapse bias, whose link has a median of exp(-0.02)."""
    content = load_bias_model(PROJECT / "tests/formats" / sample).content
    assert "has no burst tests" in burst_solver_notice(BiasModel(content))
    as_burst = {
        "biases": {"choi": content["biases"][name]},
        "solver_links": {"burst": content.get("solver_links", {}).get("collapse")},
    }
    assert "at a median of 0.98 times" in burst_solver_notice(BiasModel(as_burst))
