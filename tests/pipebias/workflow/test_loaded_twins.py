"""The loaded twins: their design, their table, and the reuse of their published solves."""

import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import fem
from pipebias.bias_model.file import save_bias_model
from pipebias.calibration.columns import pipes_of
from pipebias.calibration.evidence import SolveTables, table_hash
from pipebias.calibration.population import sample_population
from pipebias.calibration.settings import read_settings
from pipebias.resources import PROJECT
from pipebias.workflow import steps
from pipebias.workflow.plan import Plan
from pipemodel import InputError
from pipemodel.failure_modes import LOADS

ADDED = dict.fromkeys(
    (
        "axial_stress_mpa", "bending_moment_knm", "bending_strain", "bending_angle_deg",
        "residual_stress_mpa", "eccentricity_angle_deg",
    )
) | {"eccentricity": 0.0}  # fmt: skip
FAILS_ALONE = "the pipe fails under the held load alone, at 80 % of it"


def settings(load="burst", population=None, **loaded):
    config = yaml.safe_load((PROJECT / "config.yaml").read_text())
    config[load]["loaded"] |= loaded
    config[load]["population"] = population or config[load]["population"]
    return read_settings(config)


def twins_of(design, load):
    return [each for each in sample_population(design, load) if each.twin]


@pytest.mark.parametrize("load", LOADS)
def test_a_twin_is_a_sampled_pipe_with_loads_added_and_moves_no_other_pipe(load):
    members = sample_population(settings(load), load)
    without = sample_population(settings(load, share_of_population=0), load)
    assert members[: len(without)] == without
    by_id, twins = {each.id: each for each in without}, members[len(without) :]
    for each in twins:
        assert each.pipe != by_id[each.twin].pipe == replace(each.pipe, **ADDED)
        assert each.is_held_out == by_id[each.twin].is_held_out
    assert twins_of(settings(load, share_of_population=1), load)[: len(twins)] == twins


def test_each_load_has_its_share_and_its_range():
    pipes = [each.pipe for each in twins_of(settings("collapse"), "collapse")]
    design = settings("collapse").collapse.loaded

    def plastic_moment_knm(pipe):
        bore = pipe.diameter_mm - 2 * pipe.thickness_mm
        return pipe.yield_strength_mpa * (pipe.diameter_mm**3 - bore**3) / 6e6

    for load, column, unit in (
        (design.force_ratio, "axial_stress_mpa", lambda pipe: pipe.yield_strength_mpa),
        (design.residual_ratio, "residual_stress_mpa", lambda pipe: pipe.yield_strength_mpa),
        (design.moment_ratio, "bending_moment_knm", plastic_moment_knm),
        (design.strain_ratio, "bending_strain", lambda pipe: pipe.thickness_mm / 600),
    ):
        ratios = [getattr(each, column) / unit(each) for each in pipes if getattr(each, column)]
        assert len(ratios) / len(pipes) == pytest.approx(load.share, abs=0.01)
        assert (min(ratios), max(ratios)) == pytest.approx(load.range, abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"eccentricity": {"share": 0.5, "range": [0, 0.2]}}, "would leave no wall"),
        ({"strain_ratio": {"share": 0.9, "range": [0, 0.5]}}, "add up to over 1"),
        ({"moment_ratio": {"share": 0.5, "range": [-0.5, 0.5]}}, "cannot be negative"),
        ({"force_ratio": {"share": 0.5, "range": [0, 60]}}, "force_ratio"),
        (
            dict.fromkeys(("force_ratio", "moment_ratio", "residual_ratio", "eccentricity")),
            "at least one load",
        ),
    ],
)
def test_an_impossible_design_is_named(change, message):
    with pytest.raises(InputError, match=message):
        settings(**change)


@pytest.mark.usefixtures("make_plan")
def test_twins_are_tabulated_and_reused_only_with_the_same_loads(monkeypatch):
    solved = []

    def solve(pipe, load):
        solved.append(pipe)
        if (pipe.axial_stress_mpa or 0) < -100:
            return fem.Solution(status=FAILS_ALONE)
        return fem.Solution(status="ok", pressure_mpa=10 + math.cbrt(pipe.axial_stress_mpa or 0))

    def rebuild(design):
        solved.clear()
        shutil.rmtree("results/solves", ignore_errors=True)
        plan = Plan(design)
        steps.recheck(plan, "burst")
        for group in ("population", "loaded"):
            for batch in plan.batches("burst", group):
                steps.solve(plan, batch)
        steps.tabulate(plan, "burst")
        twins = {each.pipe for each in twins_of(design, "burst")}
        return SolveTables.read(Path("results"), "burst"), len(twins.intersection(solved))

    monkeypatch.setattr(fem, "solve", solve)
    design = settings(population=32, share_of_population=1)
    tables, count = rebuild(design.model_copy(update={"solve_all": True}))
    stresses = [each.pipe.axial_stress_mpa or 0 for each in twins_of(design, "burst")]
    np.testing.assert_allclose(pipes_of(tables.loaded).axial_stress_mpa, stresses)
    assert count == 32 and list(tables.loaded.twin) == list(tables.population.id)
    assert FAILS_ALONE in set(tables.loaded.status) and tables.failed.empty

    (published := Path("results/published")).mkdir()
    hashes = {f"{n}_sha256": table_hash(getattr(tables, n)) for n in ("population", "loaded")}
    save_bias_model(published / "bias_model.json", {"provenance": {"loads": {"burst": hashes}}})
    for path in Path("results").glob("burst_*"):
        shutil.copy(path, published)
    again, count = rebuild(design)
    assert count == 2 and again.loaded.equals(tables.loaded)

    wider = {"share": design.burst.loaded.force_ratio.share, "range": [-0.7, 0.7]}
    _, count = rebuild(settings(population=32, share_of_population=1, force_ratio=wider))
    assert count == np.count_nonzero(stresses) + 2
