"""Trends, their scatter and their tails, on made-up pipes whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pipebias.bias_model.trend import Tails
from pipebias.calibration.columns import PIPE_COLUMNS, pipes_of
from pipebias.calibration.scores import held_out_scores, residual_test
from pipebias.calibration.trend_fit import fit_tails, fit_trend
from pipemodel.pipe import Pipe
from semiempirical import get_formula

FORMULA = get_formula("dnv_st_f101")
SPANS = {"d/t": (0, 0.8), "c/πD": (0.01, 1), "l/D": (0.1, 10), "side": (-1, 1), "angle": (0, 90)}


def made_up(seed, count):
    """Solves whose error grows with depth, is worst when wide and internal, and is skewed."""
    generator = np.random.default_rng(seed)
    depth, width, length, angle, side = generator.random((5, count))
    depth, is_internal = 0.8 * depth, side < 0.5
    pipe = Pipe(diameter_mm=100, thickness_mm=5, yield_strength_mpa=400, ovality=0.01)
    table = pd.DataFrame([vars(pipe)] * count).assign(
        defect_depth_mm=5 * depth,
        defect_width_mm=np.pi * 100**width,
        defect_length_mm=10 * 100**length,
        defect_side=np.where(is_internal, "internal", "external"),
        ovality_angle_deg=90 * angle,
    )[list(PIPE_COLUMNS)]
    mean = 0.1 + np.log(1 - depth) * (0.4 * width * (1 + is_internal) + 0.1 * np.cos(np.pi * angle))
    scatter = 0.01 * np.exp(2.5 * depth * width)
    errors = scatter * np.sinh(0.5 * generator.normal(size=count) - 0.3) / 0.5
    pressure = FORMULA.pressure(pipes_of(table)) * np.exp(mean + errors)
    return table.assign(fem_pressure_mpa=pressure), mean + scatter * np.sinh(-0.3) / 0.5, scatter


@pytest.fixture(scope="module")
def trend():
    table = made_up(1, 1500)[0]
    pipes = pipes_of(table)
    return fit_trend(pipes, np.log(table.fem_pressure_mpa / FORMULA.pressure(pipes)).values, SPANS)


def test_a_trend_and_its_scatter_are_recovered(trend):
    table, median, scatter = made_up(2, 300)
    found, spread = trend.at(pipes_of(table))
    assert np.all(np.abs(found - median) < 0.5 * scatter)
    assert np.std(np.log(spread / scatter)) < 0.15


def test_bounds_hold_in_every_region_and_with_nothing_known(trend):
    scores = {each["subset"]: each for each in held_out_scores(FORMULA, trend, made_up(3, 8000)[0])}
    for region in ("shallow", "deep", "deep, wide, long"):
        for side in ("external", "internal"):
            each = scores[f"{region}, {side}"]
            assert each["share_below_5_percent_bound"] == pytest.approx(0.05, abs=0.025)
            assert each["share_below_1_percent_bound"] < 0.025
            assert each["blind_share_below_5_percent_bound"] < 0.03


def test_the_test_passes_the_right_tails_and_rejects_wrong_ones(trend):
    """Of 20 samples, a test at 5 % rejects more than 3 less than once in 50."""
    tables = [made_up(seed, 400)[0] for seed in range(4, 24)]
    narrow = replace(trend, tails=replace(trend.tails, scale=0.75 * trend.tails.scale))
    right, wrong = (
        sum(residual_test(FORMULA, each, table, 1500, 1)["is_rejected"] for table in tables)
        for each in (trend, narrow)
    )
    assert right <= 3 and wrong >= 17


def test_tails_are_recovered():
    true, normal = Tails(0.2, 1.4, 0.7, -0.5), stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    found = fit_tails(true.median + true.from_median(normal))
    assert vars(found) == pytest.approx(vars(true), abs=0.01)
