"""docs/reliability.md's examples run, and it names every key."""

import re

import pytest

from pipebias.reliability import analyse, load_case
from pipebias.reliability.cases import case_file
from pipemodel.yaml_files import Section


@pytest.fixture
def page(examples):
    return (examples.parent / "docs/reliability.md").read_text(encoding="utf-8")


def block(page, language):
    (text,) = re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)
    return text


def test_the_python_example(page, examples, monkeypatch):
    monkeypatch.chdir(examples.parent)
    names = {}
    exec(block(page, "python"), names)
    assert names["beta"][30] == pytest.approx(3.7771, abs=0.002)  # Vanhazebrouck's.


def test_the_case_file(page, tmp_path):
    (path := tmp_path / "case.yaml").write_text(block(page, "yaml"))
    first, second, third = analyse(load_case(path)).curves[0].best.pf
    assert 0 < first < second < third < 1


def test_every_key_of_a_case_and_of_its_records_is_named(page, run):
    sections = {each for each in Section.__subclasses__() if each.__module__ == case_file.__name__}
    keys = {key for each in sections - {case_file.PipeSection} for key in each.model_fields}
    records = run("burst", year_range=None, methods=["monte_carlo"]).records()
    keys |= {key for record in records for key in record if not re.search("length|width", key)}
    assert sorted(key for key in keys if f"`{key}`" not in page) == []
