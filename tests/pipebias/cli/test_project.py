import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from experiments import load_specimens
from experiments.record import RECORD


def dry_run(*arguments):
    command = [sys.executable, "-m", "pipebias", "run", "--dry-run", *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout + result.stderr


def test_init_copies_the_data_and_no_code_but_the_example_formula(cli, root):
    assert cli("init", "a/b").status == 0
    project = Path("a/b")
    assert {path.name for path in project.iterdir()} == {"config.yaml", "examples", "experiments"}
    assert (project / "config.yaml").read_bytes() == (root / "config.yaml").read_bytes()
    assert (project / "examples/tables/pipes.csv").is_file()
    assert load_specimens(project / "experiments") == load_specimens(RECORD)
    assert list(project.rglob("*.py*")) == [project / "examples/formulas/shell92.py"]


def test_init_brings_curves_and_profiles(cli, root, monkeypatch):
    record = root / "tests/formats/record_v1"
    monkeypatch.setattr("pipebias.cli.project.RECORD", record)
    cli("init", ".")
    assert load_specimens(Path("experiments")) == load_specimens(record)


def test_init_overwrites_nothing(cli):
    Path("config.yaml").write_text("mine")
    result = cli("init", ".")
    assert (result.status, Path("config.yaml").read_text()) == (0, "mine")
    assert "kept config.yaml" in result.err
    assert "wrote 0 files" in cli("init", ".").err
    result = cli("init", "config.yaml")
    assert result.status == 2 and "is a file" in result.err


def test_add_works_in_a_project_only(cli, root, monkeypatch):
    specimen, before = root / "examples/tables/new_specimen.csv", load_specimens(RECORD)
    outside = cli("add", specimen)
    assert outside.status == 2 and "pipebias init" in outside.err
    cli("init", "project")
    monkeypatch.chdir("project")
    assert cli("add", specimen, "--no-solve").status == 0
    assert len(load_specimens(Path("experiments"))) == len(before) + 1
    assert load_specimens(RECORD) == before


def test_run_needs_a_project(cli):
    result = cli("run")
    assert result.status == 2 and "pipebias init" in result.err


@pytest.mark.parametrize("option", [["--quick"], ["--profile", "quick"]])
def test_run_finds_packaged_profiles_and_passes_targets_on(cli, option):
    # The folder has a config.yaml and the name of a profile, and is none.
    cli("init", "quick")
    planned = dry_run("burst", *option, "-d", "quick")
    assert "results/quick/burst/report.html" in planned
    assert "Solving collapse" not in planned


def test_a_projects_own_profile_wins(cli, root):
    cli("init", ".")
    shutil.copytree(root / "profiles/quick", "profiles/quick")
    settings = Path("profiles/quick/settings.yaml")
    settings.write_text(settings.read_text().replace("results/quick", "elsewhere"))
    assert "elsewhere/report.html" in dry_run("--quick")
