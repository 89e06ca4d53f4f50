"""What is solved again, and what is not."""

import csv
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import fem
from pipebias.calibration.settings import read_settings
from pipebias.resources import PROJECT
from pipebias.workflow import code
from pipebias.workflow.cache import SolveCache, case_key
from pipebias.workflow.plan import Plan
from pipebias.workflow.recipes import due_path, making, mark_due, recipes
from pipebias.workflow.run import start_run
from pipemodel import DepthMap, InputError


def edit_record(change):
    path = Path("experiments/oliveira2017_specimens.csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(change(rows))


def laboratory_batches(plan):
    return plan.batches("collapse", "laboratory")


def pretend_to_run(plan):
    for job in mark_due(plan):
        with making(plan.settings.results, job):
            pass


def test_a_larger_population_keeps_its_pipes_and_their_roles(make_plan):
    small, large = (make_plan(population=count).members("collapse") for count in (100, 512))
    assert large[:100] == small
    assert sum(member.is_held_out for member in large) == pytest.approx(0.2 * 512, abs=2)
    assert sum(member.pipe.is_intact for member in large) == pytest.approx(0.08 * 512, abs=2)


def test_reordering_rows_or_editing_a_note_changes_nothing(make_plan):
    before = laboratory_batches(make_plan()), recipes(make_plan())
    edit_record(lambda rows: [row | {"note": "seen"} for row in reversed(rows)])
    assert (laboratory_batches(make_plan()), recipes(make_plan())) == before


def test_a_corrected_measurement_refits_and_solves_nothing(make_plan):
    batches = laboratory_batches(make_plan())
    pretend_to_run(make_plan())
    assert mark_due(make_plan()) == []
    edit_record(lambda rows: [rows[0] | {"collapse_pressure_mpa": "43"}, *rows[1:]])
    assert laboratory_batches(make_plan()) == batches
    due = ["tabulate-collapse", "fit-collapse", "report-collapse", "combine", "report"]
    assert mark_due(make_plan()) == due


def test_a_job_that_failed_stays_due_though_its_inputs_go_back(make_plan):
    pretend_to_run(make_plan())
    assert "fit-collapse" in mark_due(make_plan(intact_share=0.1))
    with pytest.raises(ZeroDivisionError), making(Path("results"), "fit-collapse"):
        _ = 1 / 0
    assert mark_due(make_plan()) == ["fit-collapse"]


def test_a_dry_run_with_other_settings_leaves_no_trace(make_plan):
    usual, other = make_plan(population=4), make_plan(population=5)
    pretend_to_run(usual)
    assert "fit-collapse" in mark_due(other)
    assert mark_due(usual) == []
    assert due_path(Path("results"), "fit-collapse").stat().st_mtime < time.time() - 86400
    # As when its output was deleted.
    with making(Path("results"), "fit-collapse"):
        pass
    assert "fit-collapse" in mark_due(other)


@pytest.mark.parametrize(
    ("changed", "first_due"),
    [
        ("pipemodel/pipe.py", "recheck-collapse"),
        ("fem/compiled.py", "recheck-collapse"),
        ("pipebias/workflow/tabulate.py", "tabulate-collapse"),
        ("semiempirical/netto.py", "recheck-collapse"),
        ("pipebias/calibration/families.py", "fit-collapse"),
        ("pipebias/pages/templates/base.html", "report-collapse"),
        ("pipebias/reliability/analysis.py", "example-mine"),
        ("pipebias/cli/check.py", None),
    ],
)
def test_a_change_of_code_redoes_what_imports_it(make_plan, monkeypatch, changed, first_due):
    def read_changed(path, **options):
        text = read(path, **options)
        return f"{text}\nnovelty = 1" if path.as_posix().endswith(changed) else text

    Path("examples").mkdir()
    Path("examples/mine.yaml").touch()
    plan, read = make_plan(population=4), Path.read_text
    pretend_to_run(plan)
    monkeypatch.setattr(Path, "read_text", read_changed)
    module, kept = changed.removesuffix(".py").replace("/", "."), code._read
    monkeypatch.setattr(
        code, "_read", lambda name: (kept.__wrapped__ if name == module else kept)(name)
    )
    monkeypatch.setattr(
        "pipebias.workflow.recipes.solver_fingerprint", code.solver_fingerprint.__wrapped__
    )
    assert next(iter(mark_due(plan)), None) == first_due


def test_a_specimen_with_a_map_has_a_key_of_its_own(make_plan):
    pipe = make_plan(population=1).members("collapse")[0].pipe.intact()
    maps = (DepthMap((0, 9), (0, 9), ((1, 1), (1, depth))) for depth in (0.5, 0.6))
    assert len({case_key(replace(pipe, depth_map=each), "collapse") for each in maps}) == 2


def test_a_half_written_solve_is_solved_again(make_plan, monkeypatch):
    cache, pipe = SolveCache(Path("results")), make_plan().members("collapse")[0].pipe
    answers = iter(fem.Solution(status="ok", pressure_mpa=each) for each in (1, 2))
    monkeypatch.setattr(fem, "solve", lambda *_: next(answers))
    assert [cache.solve(pipe, "collapse")["pressure_mpa"] for _ in range(2)] == [1, 1]
    path = cache.path(pipe, "collapse")
    path.write_bytes(path.read_bytes()[:30])
    assert cache.solve(pipe, "collapse")["pressure_mpa"] == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"populaton": 5}, "populaton.*population"),
        ({"population": 0}, "collapse.population"),
        ({"population": 10**9}, "collapse.population: should be less than or equal to 20000"),
    ],
)
def test_a_bad_setting_is_named(make_plan, change, message):
    with pytest.raises(InputError, match=message):
        make_plan(**change)


def test_the_settings_are_read_as_windows_saves_them_and_overridden(make_plan, root, capsys):
    Path("config.yaml").write_text((root / "config.yaml").read_text(), encoding="utf-16")
    settings = start_run({"burst": {"population": 3}}).plan.settings
    assert (settings.burst.population, settings.seed) == (3, 2017)
    assert "there is no folder examples" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        start_run({"format_version": 4, "novelty": 1})
    assert "config.yaml: format_version: this pipebias reads version 3" in capsys.readouterr().err
    Path("examples").mkdir()
    Path("examples/mine.yaml").write_text("format_version: 1\nyeers: [0]\n")
    with pytest.raises(SystemExit):
        start_run({}).check_examples()
    assert "mine.yaml: yeers: unknown key; did you mean 'years'?" in capsys.readouterr().err


def test_reading_the_snakefile_loads_no_reliability_or_solver(make_plan, root):
    Path("config.yaml").write_bytes((root / "config.yaml").read_bytes())
    script = (
        "import sys; from pipebias.workflow.run import start_run; start_run({}); "
        "print(*{'pipebias.reliability', 'fem', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_a_stored_configuration_of_format_2_keeps_its_pipes():
    stored = yaml.safe_load((PROJECT / "tests/formats/config_v2.yaml").read_text())
    members = {each.id: each for each in Plan(read_settings(stored)).members("collapse")}
    assert (len(members), sum(each.is_coarse for each in members.values())) == (8192, 6144)
    for name, sizes in {
        "collapse-0002": (12.7629, 12.9761, 86.1213),
        "extra-0001": (11.5762, 67.1545, 90.0),
        "extra-0800": (7.88994, 27.2958, 90.0),
    }.items():
        pipe = members[name].pipe
        assert (pipe.defect_depth_mm, pipe.defect_width_mm, pipe.minor_axis_deg) == sizes
