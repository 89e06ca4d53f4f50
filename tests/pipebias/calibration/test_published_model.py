"""`results/published/` must be what today's code and data give."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import fem
from pipebias.bias_model import load_bias_model
from pipebias.calibration.build import fit_load
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables
from pipebias.calibration.settings import read_settings
from pipebias.calibration.training import TrainingCache
from pipebias.resources import PROJECT, PUBLISHED
from pipebias.workflow.code import training_fingerprint
from pipebias.workflow.plan import Plan
from pipebias.workflow.reuse import AGREEMENT
from pipemodel import InputError
from pipemodel.arrays import PipeArrays
from pipemodel.failure_modes import LOADS

SETTINGS = read_settings(yaml.safe_load((PROJECT / "config.yaml").read_text()))
PLAN = Plan(SETTINGS.model_copy(update={"experiments": PROJECT / "experiments"}))
MODEL = load_bias_model()


def entry(table, **keys):
    (found,) = (each for each in MODEL.content[table] if keys.items() <= each.items())
    return found


@pytest.mark.parametrize("load", LOADS)
def test_the_tables_hold_todays_pipes_and_solves(load):
    assert MODEL.content["provenance"]["configuration"] == SETTINGS.scientific()
    evidence, members, trials = (
        SolveTables.read(PUBLISHED, load),
        PLAN.members(load),
        PLAN.trials(load),
    )
    fine = [each for each in members if each.group == "population"]
    # Another solver takes other steps, and each bounds a peak only within `AGREEMENT`.
    tolerance = AGREEMENT if PLAN.published(load).has_other_solver else 5e-4
    for group in ("coarse", "loaded"):
        ids = [each.id for each in members if each.group == group]
        assert list(getattr(evidence, group).id) == ids
    for table, cases in ((evidence.population, fine), (evidence.laboratory, trials)):
        for column in ("thickness_mm", "defect_depth_mm", "yield_strength_mpa"):
            assert list(table[column]) == pytest.approx([getattr(c.pipe, column) for c in cases])
        for index in range(1, len(cases), 1 + len(cases) // 2):
            solved = fem.solve(cases[index].pipe, load).pressure_mpa
            assert solved == pytest.approx(table.fem_pressure_mpa[index], rel=tolerance)
    measured = [each.specimen.pressure_mpa or each.specimen.ratio for each in trials]
    assert list(evidence.laboratory.measured) == pytest.approx(measured)


@pytest.mark.parametrize("load", LOADS)
def test_refitting_the_tables_gives_the_model(load, tmp_path):
    said, kept = [], [tmp_path / "calibrated.json", PUBLISHED / "calibrated.json"]
    cache = TrainingCache(training_fingerprint(), kept, said.append)
    refitted = fit_load(SolveTables.read(PUBLISHED, load), SETTINGS, cache)
    assert refitted["provenance"]["loads"][load] == MODEL.content["provenance"]["loads"][load]
    assert not any("trained" in each for each in said)
    for table, figures in (("fits", ("n", "mean", "cov")), ("held_out", ("cov_after_trend",))):
        stored = [each for each in MODEL.content[table] if each["load"] == load]
        for old, new in zip(stored, refitted[table], strict=True):
            assert [new[f] for f in figures] == pytest.approx([old[f] for f in figures], abs=1e-6)


def test_the_calibrated_model_meets_its_targets():
    assert entry("held_out", model="calibrated", subset="to d/t 0.7")["cov"] <= 0.027
    assert entry("held_out", model="calibrated", subset="all")["cov"] <= 0.032
    cross_validated = entry("fits", model="calibrated", against="fem", subset="all")
    assert cross_validated["cov"] <= 0.033 and cross_validated["least"] > 0.7
    assert entry("held_out", model="calibrated", subset="inside")["n"] == 256


def test_no_distribution_in_use_is_rejected():
    assert [each["is_rejected"] for each in MODEL.content["residuals"]] == [False] * 14


def test_calibrated_follows_calculix_round_the_ovality():
    """Whole pipes of D = 300 mm, yield 450 MPa and n = 15, at 0°, 45° and 90°: a moderate defect
    is weakest on the minor axis, and a deep one in a thin wall between the axes."""
    pipes = PipeArrays.from_columns(
        diameter_mm=300, yield_strength_mpa=450, thickness_mm=[15, 9.4], ovality=[0.01, 0.0046],
        defect_depth_mm=[4.5, 5.64], defect_width_mm=[47.1, 108], defect_length_mm=[1200, 1800],
        ovality_angle_deg=[[0], [45], [90]],
    )  # fmt: skip
    found = MODEL.formula("calibrated").pressure(pipes)
    biases = [[26.2, 6.50], [28.9, 5.59], [34.5, 7.04]] / found
    assert biases.min() > 0.95 and biases.max() < 1.1
    assert found.argmin(axis=0).tolist() == [0, 1]


def test_nettos_bias_is_the_thesis():
    """Oliveira (2017), Table 13. On its 26 rows from before 2017, its own column scatters 7.9 %."""
    everything = entry(
        "sensitivity", model="netto", against="lab_ratio", variant="flagged rows included"
    )
    assert (everything["n"], round(everything["mean"], 2)) == (32, 1.01)
    assert 0.08 < everything["mean"] * everything["cov"] < 0.09
    for name in ("fem", "calibrated"):
        fit = entry("fits", model=name, against="lab_ratio", subset="all")
        assert fit["n"] == 26 and fit["cov"] < 0.079


def test_the_calibrated_model_falls_smoothly_with_depth():
    pipes = pipes_of(SolveTables.read(PUBLISHED, "collapse").solves(held_out=True))
    pipes = pipes.select(pipes.is_corroded)
    depths = np.linspace(0, 0.8, 1281)[:, None] * pipes.thickness_mm
    logs = np.log(MODEL.formula("calibrated").pressure(replace(pipes, defect_depth_mm=depths)))
    assert np.all(np.diff(logs, axis=0) < 0)
    assert np.abs(np.diff(logs[:961:16], 2, axis=0)).max() < 0.01
    # Deeper, a pit's floor soon comes to govern. At a kink, half the step would halve the bend.
    wide, narrow = (np.abs(np.diff(logs[::step], 2, axis=0)).max(axis=0) for step in (2, 1))
    assert np.all(narrow < 0.35 * wide)


def test_held_out_pipes_and_failed_solves_enter_no_fit():
    evidence = SolveTables.read(PUBLISHED, "burst")
    table, first = evidence.population.copy(), evidence.solves(held_out=False).index[0]
    without = fit_load(replace(evidence, population=table.drop(first)), SETTINGS)
    table.loc[first, ["status", "fem_pressure_mpa"]] = "lost", np.nan
    table.loc[table.held_out, "fem_pressure_mpa"] *= 2
    spoilt = fit_load(replace(evidence, population=table), SETTINGS)
    assert (spoilt["fits"], spoilt["biases"]) == (without["fits"], without["biases"])
    assert spoilt["provenance"]["loads"]["burst"]["failed_solves"][0]["status"] == "lost"
    # One of the 160 loaded twins has failed too.
    table.loc[table.index[-5:], "status"] = "lost"
    with pytest.raises(InputError, match="7 of 672 burst solves failed"):
        fit_load(replace(evidence, population=table), SETTINGS)
