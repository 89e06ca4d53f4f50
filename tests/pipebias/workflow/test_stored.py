"""No stored file is reused once it has changed."""

import json
import shutil
from pathlib import Path

import pytest

import fem
from pipebias.bias_model import load_bias_model
from pipebias.calibration.calibrated_fit import CalibratedFit
from pipebias.calibration.evidence import table_paths
from pipebias.resources import PUBLISHED
from pipebias.workflow import code, steps
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.plan import Plan
from pipebias.workflow.recipes import making, mark_due
from pipebias.workflow.stored import notify
from pipemodel import InputError
from pipemodel.failure_modes import LOADS
from pipemodel.messages import Message, Severity

RESULTS = Path("results")


def edit_json(path, change):
    path.write_text(json.dumps(change(json.loads(path.read_text()))))


@pytest.fixture
def made(make_plan, monkeypatch):
    """A plan whose jobs have all run; those up to the burst tables have written their files."""
    monkeypatch.setattr(
        fem, "solve", lambda pipe, _: fem.Solution(status="ok", pressure_mpa=pipe.thickness_mm)
    )
    settings = make_plan(population=2, extra_pipes=0).settings
    burst = settings.burst.model_copy(update={"population": 4})
    plan = Plan(settings.model_copy(update={"burst": burst, "solve_all": True}))
    for job in mark_due(plan):
        with making(RESULTS, job) as written:
            if job in ("recheck-burst", "tabulate-burst"):
                written += getattr(steps, job.removesuffix("-burst"))(plan, "burst")
    assert mark_due(plan) == []
    return plan


@pytest.mark.parametrize(
    "spoil",
    [
        lambda stored, _: stored | {"pressure_mpa": 99.0},
        lambda stored, _: stored | {"status": "lost", "pressure_mpa": None},
        lambda stored, _: {key: stored[key] for key in stored if key != "checksum"},
        lambda _, other: other,
        lambda *_: [],
    ],
)
def test_an_edited_or_misplaced_solve_is_named_and_solved_again(made, capsys, spoil):
    cache, (pipe, other, *_) = SolveCache(RESULTS), (each.pipe for each in made.members("burst"))
    path, others = cache.path(pipe, "burst"), json.loads(cache.path(other, "burst").read_text())
    edit_json(path, lambda stored: spoil(stored, others))
    assert cache.solve(pipe, "burst")["pressure_mpa"] == pipe.thickness_mm
    assert f"notice: {path} is damaged or was edited" in capsys.readouterr().err


def test_the_solves_of_an_earlier_release_are_mentioned(made, monkeypatch, capsys):
    (RESULTS / "solves" / code.solver_fingerprint()).rename(RESULTS / "solves/0123456789ab")
    monkeypatch.setattr(fem, "solve", lambda _: fem.Solution(status="ok"))
    steps.prepare(made)
    assert "solves by other versions of the solver (4 in all)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "job"),
    [
        ("burst_population.csv", "tabulate-burst"),
        ("burst_laboratory.csv", "tabulate-burst"),
        ("burst_coarse.csv", "tabulate-burst"),
        ("burst_solvers.json", "tabulate-burst"),
        ("burst/recheck.json", "recheck-burst"),
    ],
)
def test_a_truncated_result_stops_a_run_under_way_and_the_next_makes_it_again(
    made, capsys, name, job
):
    path = RESULTS / name
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=f"{name} has changed"), making(RESULTS, "report"):
        pass
    assert mark_due(made) == [job, "report"]
    assert f"notice: {path} has changed" in capsys.readouterr().err


def test_a_changed_table_is_not_published(made):
    (RESULTS / "burst_population.csv").write_text("id\n")
    with pytest.raises(InputError, match=r"burst_population\.csv has changed"):
        steps.publish(made)
    assert not (RESULTS / "published").exists()


def test_an_edited_verdict_is_not_trusted(made):
    edit_json(made.recheck_path("burst"), lambda stored: stored | {"is_trusted": True})
    assert not made.recheck("burst").is_trusted


def test_the_records_of_an_earlier_release_make_every_job_due(made):
    """Release 216e09f stored the bare recipe, and no hash of any file."""
    records = [path.with_suffix(".json") for path in (RESULTS / "made").glob("*.due")]
    for path in records:
        edit_json(path, lambda stored: stored["recipe"])
    assert sorted(mark_due(made)) == sorted(path.stem for path in records)


def test_an_edited_trained_model_is_trained_again(make_plan, monkeypatch, capsys):
    def train(pipes, pressure_mpa, *_):
        trainings.append(pipes)
        return CalibratedFit(load_bias_model().content["calibrated"], pressure_mpa * 1.01)

    def fit_only_calibrated(evidence, settings, cache):
        from pipebias.calibration.training import train

        biases.append(train(evidence, settings, cache).biases["calibrated"])
        return dict(load_bias_model().content)

    trainings, biases, plan = [], [], make_plan()
    monkeypatch.setattr("pipebias.calibration.training.fit_calibrated", train)
    monkeypatch.setattr("pipebias.calibration.build.fit_load", fit_only_calibrated)
    RESULTS.mkdir()
    for path in table_paths(PUBLISHED, "collapse")[:2]:
        shutil.copy(path, RESULTS)
    for _ in range(2):
        assert RESULTS / "calibrated.json" in steps.fit(plan, "collapse")
    assert len(trainings) == 1
    edit_json(
        RESULTS / "calibrated.json",
        lambda stored: stored | {"unseen": [each / 2 for each in stored["unseen"]]},
    )
    steps.fit(plan, "collapse")
    assert len(trainings) == 2 and biases[-1] == pytest.approx(1 / 1.01)
    assert "notice: results/calibrated.json is not reused" in capsys.readouterr().err


def test_a_damaged_last_model_does_not_block_the_next(make_plan, capsys):
    for load in LOADS:
        (RESULTS / load).mkdir(parents=True)
        shutil.copy(PUBLISHED / "bias_model.json", RESULTS / load)
        for path in table_paths(PUBLISHED, load)[:2]:
            shutil.copy(path, RESULTS)
    (RESULTS / "last_bias_model.json").write_text("{")
    steps.combine(make_plan())
    assert load_bias_model(RESULTS / "last_bias_model.json").content["fits"]
    assert "last_bias_model.json cannot be read" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "is_same"),
    [
        ("# A comment.\ndef f(x):\n\n    return (2 * x)  # Another.\n", True),
        ('"""New."""\ndef f(x):\n    """Also\n    new."""\n    return 2 * x\n"""Last."""\n', True),
        ("def f(x):\n    return 2.4 * x\n", False),
    ],
)
def test_only_code_counts_in_a_fingerprint(tmp_path, monkeypatch, text, is_same):
    def fingerprint(source):
        (tmp_path / "solver.py").write_text(source)
        return code.code_fingerprint("solver")

    monkeypatch.setattr(code, "_PACKAGES", tmp_path)
    monkeypatch.setattr(code, "_read", code._read.__wrapped__)
    assert (fingerprint(text) == fingerprint("def f(x):\n    return 2 * x\n")) == is_same


def test_the_workflow_keeps_a_warning_a_warning_and_spells_out_escape_codes(capsys):
    notify(Message("specimen {}", "A\x1b[2J", severity=Severity.WARNING))
    notify("plain")
    assert capsys.readouterr().err == "warning: specimen A\\x1b[2J\nnotice: plain\n"
