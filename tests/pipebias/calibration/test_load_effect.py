"""The effect of held loads, fitted to made-up twins whose law is known, and its part in a bias."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import binom

from pipebias import Pipe, PipeArrays, load_bias_model
from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import read_trend, save_bias_model
from pipebias.bias_model.load_effect import LoadEffect, even_and_unloaded
from pipebias.bias_model.polynomial import Polynomial
from pipebias.calibration.columns import LOADED_COLUMNS, pipe_cells, pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.load_effect_fit import twins_of
from pipebias.calibration.load_scores import load_effect_entry
from pipebias.calibration.load_terms import TERMS
from pipebias.calibration.population import sample_population
from pipebias.calibration.settings import read_settings
from pipebias.resources import PROJECT, PUBLISHED
from pipemodel.failure_modes import LOADS, failure_mode

CONFIG = yaml.safe_load((PROJECT / "config.yaml").read_text())
for _load in LOADS:
    CONFIG[_load]["loaded"]["share_of_population"] = 1
SETTINGS = read_settings(CONFIG | {"held_out_share": 0.6})
PUBLISHED_MODEL = load_bias_model()
UNLOADED = BiasModel({**PUBLISHED_MODEL.content, "load_effects": {}})
VARIATES = np.array([[-3.7], [-1.645], [0], [2]])
PIT = Pipe(
    diameter_mm=300, thickness_mm=15, yield_strength_mpa=450, tensile_strength_mpa=535,
    ovality=0.01, defect_depth_mm=5, defect_length_mm=150, defect_width_mm=80,
)  # fmt: skip


@cache
def tables(load):
    """An ellipse in the loads on the net section, with 15 % of scatter in their weight."""
    twins = [each for each in sample_population(SETTINGS, load) if each.twin]
    about = ({"id": each.id, "twin": each.twin, "held_out": each.is_held_out} for each in twins)
    table = pd.DataFrame([a | pipe_cells(b.pipe) for a, b in zip(about, twins, strict=True)])
    pipes, published = pipes_of(table), SolveTables.read(PUBLISHED, load)
    plastic = pipes.yield_strength_mpa * (300 - pipes.thickness_mm) ** 2 * pipes.thickness_mm / 1e6
    usage = np.hypot(
        pipes.axial_stress_mpa / pipes.yield_strength_mpa, pipes.bending_moment_knm / plastic
    )
    usage *= np.random.default_rng(3).lognormal(0, 0.15, len(usage))
    usage /= 1 - pipes.depth_ratio * pipes.width_ratio
    ratio = np.sqrt(np.maximum(1 - usage**2, 0)) * (1 - pipes.eccentricity)
    unloaded = published.population.set_index("id").fem_pressure_mpa[table.twin].to_numpy()
    table["fem_pressure_mpa"] = np.where(ratio > 0, ratio * unloaded, np.nan)
    fails = "the pipe fails under the held load alone, at {:.3g} % of it"
    table["status"] = ["ok" if each < 1 else fails.format(100 / each) for each in usage]
    return replace(published, loaded=table.reindex(columns=LOADED_COLUMNS))


def entry_of(evidence):
    formulas = UNLOADED.built_in_formulas(evidence.load)[1:]
    trends = [(f, read_trend(UNLOADED.content["biases"][f.name]["trend"])) for f in formulas]
    return json.loads(json.dumps(load_effect_entry(evidence, SETTINGS, trends), allow_nan=False))


@cache
def model():
    effects = {load: entry_of(tables(load)) for load in LOADS}
    return BiasModel({**UNLOADED.content, "load_effects": effects})


def true_pressure(name, pipes):
    return model().formula(name).pressure(pipes) * model().bias(name).factor(pipes, VARIATES)


@pytest.mark.parametrize("load", LOADS)
def test_the_bound_holds_on_held_out_twins_and_foresees_failure_under_the_loads_alone(load):
    effect = LoadEffect.read(failure_mode(load), model().content["load_effects"][load]["effect"])
    twins = twins_of(tables(load), held_out=True)
    _, bound, median, _ = np.exp(effect.log_ratio(effect.at(twins.pipes), VARIATES))
    assert 0.02 < np.mean(twins.ratio + 1e-9 < bound) < 0.08
    assert np.median(np.abs(twins.ratio - median)) < 0.02
    assert (twins.ratio == 0).sum() >= 5 and np.mean(bound[twins.ratio == 0] < 1e-9) > 0.7


def test_only_the_fitted_twins_with_an_answer_enter_the_fit():
    evidence = tables("burst")
    loaded = evidence.loaded.copy()
    loaded.loc[loaded.held_out, "fem_pressure_mpa"] *= 0.5
    before, after = entry_of(evidence), entry_of(replace(evidence, loaded=loaded))
    assert before["effect"] == after["effect"] and before["held_out"] != after["held_out"]
    first, second = loaded.index[~loaded.held_out & (loaded.status == "ok")][:2]
    loaded.loc[[first, second], "fem_pressure_mpa"] = np.nan
    loaded.loc[first, "status"] = "lost convergence at 3 MPa"
    loaded.loc[second, "status"] = "the curvature is so near the pipe's limit moment that ..."
    after = entry_of(replace(evidence, loaded=loaded))
    assert after["effect"]["solves"] == before["effect"]["solves"] - 1
    assert after["failed_alone"] == before["failed_alone"] + 1
    assert entry_of(replace(evidence, loaded=loaded.head(40))) is None


@pytest.mark.parametrize("formula", UNLOADED.built_in_formulas(), ids=lambda each: each.name)
def test_an_unloaded_pipe_keeps_its_bias_and_a_loaded_one_rates_no_higher(formula):
    pipes = pipes_of(tables(formula.load).loaded.head(200))
    plain, bias = even_and_unloaded(pipes), model().bias(formula.name)
    expected = UNLOADED.bias(formula.name).factor(plain, VARIATES)
    assert np.array_equal(bias.factor(plain, VARIATES), expected)
    mixed = replace(plain, eccentricity=np.where(np.arange(200), 0, 0.1))
    np.testing.assert_allclose(bias.factor(mixed, VARIATES)[:, 1:], expected[:, 1:], rtol=1e-12)
    assert np.all(np.diff(bias.factor(pipes, VARIATES), axis=0) >= 0)
    loaded, unloaded = (true_pressure(formula.name, each)[:3] for each in (pipes, plain))
    assert np.all(loaded <= unloaded * (1 + 1e-9))
    assert not any(map(any, bias.extrapolations(pipes.select(pipes.depth_ratio > 0.05))))


def test_a_load_counts_once_whether_or_not_the_formula_applies_it():
    pipes = PipeArrays.from_pipes([PIT, replace(PIT, axial_stress_mpa=-150, eccentricity=0.03)])
    medians = [true_pressure(name, pipes)[2] for name in ("netto", "dnv_st_f101", "klever_tamano")]
    ratios = [loaded / unloaded for unloaded, loaded in medians]
    assert ratios == pytest.approx([ratios[0]] * 3)
    assert ratios[0] == pytest.approx(0.97 * np.sqrt(1 - (150 / 450 / 0.972) ** 2), abs=0.02)


@pytest.mark.parametrize("load", LOADS)
def test_an_unknown_input_never_leaves_more_of_the_pressure(load):
    """With every candidate term in use, as other solves might have it."""
    mode, pipes = failure_mode(load), pipes_of(tables(load).loaded)
    effect = LoadEffect.read(mode, model().content["load_effects"][load]["effect"])
    unknowns = ["defect_width_mm", "defect_length_mm", "bending_angle_deg", "ovality"]
    unknowns += ["eccentricity_angle_deg", "ovality_angle_deg", "tensile_strength_mpa"]
    unknowns += [] if mode.is_buckling else ["yield_strength_mpa"]
    for term in (*TERMS[mode].thinning, *TERMS[mode].usage):
        alone = replace(effect, usage=Polynomial((term,), (1.0,)))
        known = alone.at(pipes).usage
        for name in unknowns:
            unknown = alone.at(replace(pipes, **{name: np.array(np.nan)})).usage
            assert np.all(unknown >= known * (1 - 1e-9)), (term, name)


def test_what_lies_beyond_the_loaded_solves_is_told():
    loads = (
        {"axial_stress_mpa": -300},
        {"eccentricity": 0.2},
        {"bending_strain": 0.001},
        {"end_condition": "open"},
        {"bending_moment_knm": 1.2 * 450 * 285**2 * 15 / 1e6 * 535 / 450},
    )
    pipes = PipeArrays.from_pipes([replace(PIT, **each) for each in loads])
    told = [each[-1].partition(" (")[0] for each in model().bias("b31g").extrapolations(pipes)]
    assert told == [
        "axial stress/yield = -0.67 is under -0.6",
        "eccentricity = 0.2 is over 0.15",
        "the bending strain",
        "the open ends",
        "moment/plastic moment = 1.4 is over 0.6",
    ]
    assert true_pressure("b31g", pipes)[2, -1] < 1e-9


def test_the_commands_say_when_only_the_bias_applies_a_load(cli):
    save_bias_model(Path("model.json"), model().content)
    Path("pipes.csv").write_text(
        "diameter_mm,thickness_mm,yield_strength_mpa,tensile_strength_mpa,axial_stress_mpa\n"
        "300,15,450,535,0\n300,15,450,535,-225\n"
    )
    chosen = ("--bias-model", "model.json", "--json")
    cold, hot = cli("check", "pipes.csv", "--model", "b31g", *chosen).records
    assert (hot["validity"], hot["pressure_mpa"]) == ("outside", cold["pressure_mpa"])
    assert hot["lower_bound_mpa"] < 0.9 * cold["lower_bound_mpa"]
    assert "the bias allows for the axial force, though the formula does not" in hot["assumptions"]

    def run(stress):
        Path("case.yaml").write_text(
            "format_version: 1\nmodels: [b31g]\nmethods: [form]\n"
            "pipe: {diameter_mm: 300, thickness_mm: 15, yield_strength_mpa: 450}\n"
            f"loads: {{internal_pressure_mpa: 36, axial_stress_mpa: {stress}}}\n"
        )
        return cli("reliability", "case.yaml", *chosen)

    cold, hot = run(0), run("{mean: -150, cov: 10 %}")
    assert hot.records[0]["pf"] > 1.5 * cold.records[0]["pf"]
    assert "allows for that through the fitted bias" in " ".join(hot.err.split())


@pytest.mark.parametrize("load", LOADS)
def test_the_published_bounds_hold_on_the_held_out_loaded_solves(load):
    for record in PUBLISHED_MODEL.content["load_effects"][load]["held_out"]:
        assert record["below_5_percent_bound"] <= binom.ppf(0.99, record["n"], 0.05), record
