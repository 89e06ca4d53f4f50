"""In a rebuilt project, a command that uses the published bias model says so."""

import copy
from pathlib import Path

import pytest

from pipebias.bias_model import load_bias_model
from pipebias.bias_model.file import save_bias_model
from pipebias.cli.project_model import _QUICK_RESULTS
from pipemodel.yaml_files import read_yaml

PIPE = "--diameter-mm 300 --thickness-mm 15 --grade X65 --ovality 1%"
CHECK = f"check {PIPE}"
NOTICE = "uses the published bias model"
CASE = """\
format_version: 1
pipe: {diameter_mm: 600, thickness_mm: 12, yield_strength_mpa: 450, defect_length_mm: 180,
       defect_depth_mm: {mean: 4, deviation: 1}}
loads: {internal_pressure_mpa: 14}
models: [MODEL]
"""


def rebuilt(path="results/bias_model.json", shift=-0.03, load=None):
    """Write the published model with another median of the solver's link in collapse."""
    content = copy.deepcopy(dict(load_bias_model().content))
    content["solver_links"]["collapse"]["link"]["log_median"] += shift
    content["provenance"]["package_version"] = "another"
    if load:
        content["provenance"]["loads"] = {load: content["provenance"]["loads"][load]}
        content["solver_links"] = {load: content["solver_links"][load]}
    save_bias_model(Path(path), content)


@pytest.fixture(autouse=True)
def project(cli):
    cli("init", ".")
    Path("list.csv").write_text("id,depth (%),length (mm),width (mm)\nA,45,300,60\n")
    Path("fitted.yaml").write_text(CASE.replace("MODEL", "modified_b31g"))
    Path("stated.yaml").write_text(CASE.replace("MODEL", "{model: modified_b31g, bias: none}"))


@pytest.mark.parametrize(
    "command",
    [
        CHECK,
        f"add {PIPE} --id A --source ours --collapse-pressure-mpa 35 --dry-run",
        f"assess list.csv {PIPE} --maop 20 --depth-tolerance 10% --years 1",
        "reliability fitted.yaml",
        f"solve {PIPE} --load burst",
    ],
    ids=lambda command: command.split()[0],
)
def test_each_command_names_the_flag_which_then_silences_it(cli, command):
    rebuilt()
    result = cli(*command.split(), "--json")
    assert (result.status, type(result.records), result.err.count(NOTICE)) == (0, list, 1)
    assert "`--bias-model results/bias_model.json`" in result.err
    own = cli(*command.split(), "--bias-model", "results/bias_model.json")
    assert own.status == 0 and NOTICE not in own.err


def test_the_published_model_stays_the_default(cli):
    before = cli(*CHECK.split(), "--json")
    rebuilt()
    assert NOTICE not in before.err
    assert cli(*CHECK.split(), "--json").records == before.records


@pytest.mark.parametrize("shift", [0, 1e-6])
def test_a_rebuild_that_gave_the_published_model_is_not_mentioned(cli, shift):
    rebuilt(shift=shift)
    rebuilt("results/quick/bias_model.json")
    assert NOTICE not in cli(*CHECK.split()).err


def test_a_case_with_its_own_bias_does_not_use_the_model(cli):
    rebuilt()
    result = cli("reliability", "stated.yaml")
    assert result.status == 0 and NOTICE not in result.err


def test_the_model_is_found_from_a_subfolder_and_where_the_settings_put_it(cli, monkeypatch):
    settings = Path("config.yaml")
    settings.write_text(settings.read_text().replace("results: results", "results: my runs"))
    rebuilt("my runs/bias_model.json")
    monkeypatch.chdir("examples")
    assert "`--bias-model '../my runs/bias_model.json'`" in cli(*CHECK.split()).err


def test_a_quick_run_is_named_as_one(cli, root):
    assert Path(read_yaml(root / "profiles/quick/settings.yaml")["results"]) == _QUICK_RESULTS
    rebuilt("results/quick/bias_model.json")
    assert "too few pipes to rely on; `--bias-model results/quick/" in cli(*CHECK.split()).err


def test_a_rebuild_of_one_failure_mode_counts_if_that_mode_differs(cli):
    rebuilt("results/burst/bias_model.json", load="burst")
    assert NOTICE not in cli(*CHECK.split()).err
    rebuilt("results/collapse/bias_model.json", load="collapse")
    assert "results/collapse/bias_model.json" in cli(*CHECK.split()).err


@pytest.mark.parametrize("name", ["config.yaml", "results/bias_model.json"])
def test_a_damaged_file_of_the_project_stops_no_command(cli, name):
    rebuilt()
    Path(name).write_text("{")
    result = cli(*CHECK.split())
    assert result.status == 0 and NOTICE in result.err
