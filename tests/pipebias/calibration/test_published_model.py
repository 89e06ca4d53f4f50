"""`results/published/` must be what today's code and data give."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import fem
from pipebias.bias_model import load_bias_model
from pipebias.calibration.build import fit_load
from pipebias.calibration.evidence import Evidence, pipes_of
from pipebias.calibration.settings import read_settings
from pipebias.calibration.training import Memory
from pipebias.resources import PROJECT, PUBLISHED
from pipebias.workflow.plan import Plan
from pipemodel import InputError
from pipemodel.pipe import LOADS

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
        Evidence.read(PUBLISHED, load),
        PLAN.members(load),
        PLAN.trials(load),
    )
    for table, cases in ((evidence.population, members), (evidence.laboratory, trials)):
        for column in ("thickness_mm", "defect_depth_mm", "yield_strength_mpa"):
            assert list(table[column]) == pytest.approx([getattr(c.pipe, column) for c in cases])
        for index in range(1, len(cases), 1 + len(cases) // 2):
            solved = fem.solve(cases[index].pipe, load).pressure_mpa
            assert solved == pytest.approx(table.fem_pressure_mpa[index], rel=5e-4)
    measured = [each.specimen.pressure_mpa or each.specimen.ratio for each in trials]
    assert list(evidence.laboratory.measured) == pytest.approx(measured)


@pytest.mark.parametrize("load", LOADS)
def test_refitting_the_tables_gives_the_model(load, tmp_path):
    memory = Memory("", [tmp_path / "calibrated.json"])
    refitted = fit_load(Evidence.read(PUBLISHED, load), SETTINGS, memory)
    assert refitted["provenance"]["loads"][load] == MODEL.content["provenance"]["loads"][load]
    for table, figures in (("fits", ("n", "mean", "cov")), ("held_out", ("cov_after_trend",))):
        stored = [each for each in MODEL.content[table] if each["load"] == load]
        for old, new in zip(stored, refitted[table], strict=True):
            # Another machine's rounding steers the training to a slightly different network.
            tolerance = 0.005 if old["model"] == "calibrated" else 1e-6
            assert [new[f] for f in figures] == pytest.approx(
                [old[f] for f in figures], abs=tolerance
            )


def test_the_calibrated_model_meets_its_targets():
    assert entry("held_out", model="calibrated", subset="inside_netto")["cov"] <= 0.02
    assert entry("held_out", model="calibrated", subset="all")["cov"] <= 0.03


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
    pipes = pipes_of(Evidence.read(PUBLISHED, "collapse").solves(held_out=True))
    pipes = pipes.select(pipes.is_corroded)
    depths = np.linspace(0, 0.8, 81)[:, None] * pipes.thickness_mm
    logs = np.log(MODEL.formula("calibrated").pressure(replace(pipes, defect_depth_mm=depths)))
    assert np.all(np.diff(logs, axis=0) < 0)
    assert np.abs(np.diff(logs, 2, axis=0)).max() < 0.01


def test_held_out_pipes_and_failed_solves_enter_no_fit():
    evidence = Evidence.read(PUBLISHED, "burst")
    table, first = evidence.population.copy(), evidence.solves(held_out=False).index[0]
    without = fit_load(replace(evidence, population=table.drop(first)), SETTINGS)
    table.loc[first, ["status", "fem_pressure_mpa"]] = "lost", np.nan
    table.loc[table.held_out, "fem_pressure_mpa"] *= 2
    spoilt = fit_load(replace(evidence, population=table), SETTINGS)
    assert (spoilt["fits"], spoilt["biases"]) == (without["fits"], without["biases"])
    assert spoilt["provenance"]["loads"]["burst"]["failed_solves"][0]["status"] == "lost"
    table.loc[table.index[-1], "status"] = "lost"
    with pytest.raises(InputError, match="2 of 128 burst solves failed"):
        fit_load(replace(evidence, population=table), SETTINGS)
