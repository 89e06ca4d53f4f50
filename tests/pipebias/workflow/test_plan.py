"""What is solved again, and what is not."""

import csv
from pathlib import Path

import pytest

import fem
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.plan import plan_for_snakefile
from pipemodel import InputError


def edit_record(change):
    path = Path("experiments/oliveira2017_specimens.csv")
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(change(rows))


def test_a_larger_population_keeps_its_pipes_and_their_roles(make_plan):
    small, large = (make_plan(population=count).members("collapse") for count in (100, 512))
    assert large[:100] == small
    assert sum(member.is_held_out for member in large) == pytest.approx(0.2 * 512, abs=2)
    assert sum(member.pipe.is_intact for member in large) == pytest.approx(0.08 * 512, abs=2)


def test_reordering_rows_or_editing_a_note_changes_nothing(make_plan):
    before = make_plan()
    batches, tables = before.batches, before.fingerprint("collapse")
    edit_record(lambda rows: [row | {"note": "seen"} for row in reversed(rows)])
    assert (make_plan().batches, make_plan().fingerprint("collapse")) == (batches, tables)


def test_a_corrected_measurement_refits_and_solves_nothing(make_plan):
    before = make_plan()
    batches, tables = before.batches, before.fingerprint("collapse")
    edit_record(lambda rows: [rows[0] | {"collapse_pressure_mpa": "43"}, *rows[1:]])
    assert make_plan().batches == batches
    assert make_plan().fingerprint("collapse") != tables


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
    [({"populaton": 5}, "populaton.*population"), ({"population": 0}, "collapse.population")],
)
def test_a_bad_setting_is_named(make_plan, change, message):
    with pytest.raises(InputError, match=message):
        make_plan(**change)


def test_the_settings_are_read_as_windows_saves_them_and_overridden(make_plan, root, capsys):
    Path("config.yaml").write_text((root / "config.yaml").read_text(), encoding="utf-16")
    settings = plan_for_snakefile({"burst": {"population": 3}}).settings
    assert (settings.burst.population, settings.burst.batch_size) == (3, 8)
    assert "there is no folder examples" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        plan_for_snakefile({"format_version": 2, "novelty": 1})
    assert "config.yaml: format_version: this pipebias reads version 1" in capsys.readouterr().err
    Path("examples").mkdir()
    Path("examples/mine.yaml").write_text("format_version: 1\nyeers: [0]\n")
    with pytest.raises(SystemExit):
        plan_for_snakefile({})
    assert "mine.yaml: yeers: unknown key; did you mean 'years'?" in capsys.readouterr().err
