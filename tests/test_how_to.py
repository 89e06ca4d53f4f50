"""Every `sh` block of the how-to pages, run as a user would in a new project."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

DOCS = Path(__file__).parents[1] / "docs"


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    result = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert result.returncode == 0, result.stdout
    return result.stdout


def follow(page, folder):
    blocks = re.findall(r"^```sh\n(.*?)^```", (DOCS / page).read_text(), re.MULTILINE | re.DOTALL)
    assert blocks
    return shell("\n".join(blocks), folder)


@pytest.fixture
def project(tmp_path):
    shell("pipebias init .", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("check-a-range.md", "d/t = 0.67 is over 0.6"),
        ("scans.md", "judged on the river bottom"),
        ("measured-tubes.md", "was read as the tube as made"),
        ("assess-an-inspection.md", "Next inspection"),
        ("measure-growth.md", "Mean growth in depth"),
        ("reliability.md", "probability of failure"),
        ("external-corrosion.md", "82,235"),
        ("python.md", "shell92 has no fitted bias"),
        ("loads.md", "21.38"),
        ("solve.md", "decks/deep-calculix.inp"),
    ],
)
def test_a_page_runs(project, page, expected):
    assert expected in follow(page, project)


def test_rebuild_then_add_specimens(project):
    """On a few pipes and the ten specimens, to be quick."""
    config = yaml.safe_load((project / "config.yaml").read_text())
    config |= {"other_hardening_exponents": [], "try_other_defect_side": False}
    config |= {"other_eccentricity_angles_deg": [], "try_uniform_ovality": False}
    config["collapse"] |= {"population": 3, "extra_pipes": 1, "coarse_pipes": 1}
    config["burst"]["population"] = 1
    (project / "config.yaml").write_text(yaml.safe_dump(config))
    for path in (*project.glob("experiments/*_ratios.csv"), *project.glob("examples/*.yaml")):
        path.unlink()

    def solves():
        return len(list(project.glob("results/solves/*/*.json")))

    follow("rebuild.md", project)
    report, before = (project / "results/report.html").read_text(), solves()
    assert "too few pipes to rely on" in report and "TP8-31D" in report
    assert not re.search(r'(src|href)="(?!data:|#)', report)
    assert "Nothing to be done" in shell("pipebias run", project)

    (project / "experiments/burst.csv").write_text(
        "id,D (mm),t (mm),yield (MPa),UTS (MPa),burst pressure (MPa)\n<b>,300,10,400,500,33\n"
    )
    said = follow("add-a-specimen.md", project)
    assert "The mean is as expected; the scatter is as expected." in said
    # The stopped test enters no fit, and the rebuild finds the four solves that `add` made.
    assert "netto (collapse) against lab: n 9 -> 12" in said
    assert solves() == before + 4 + 1
    fits = json.loads((project / "results/bias_model.json").read_text())["fits"]
    assert {"model": "fem", "load": "burst", "against": "lab", "subset": "all", "n": 1}.items() <= (
        next(fit for fit in fits if fit["load"] == "burst").items()
    )
    assert "&lt;b&gt;" in (project / "results/report.html").read_text()
