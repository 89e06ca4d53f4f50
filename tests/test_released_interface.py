"""A program written against a release keeps working. Additions pass.

The interface is a list of facts, one a line. Run as a script with a release on PYTHONPATH, this
file prints that release's facts, which then stay frozen in tests/formats.
"""

import contextlib
import csv
import importlib
import inspect
import io
import json
import tempfile
from pathlib import Path
from typing import get_args

import pydantic
import pytest
import typer

from pipebias.cli import app
from pipebias.resources import PROJECT

FORMATS = Path(__file__).parent / "formats"
RELEASES = sorted(FORMATS.glob("interface_v*.txt"))
PACKAGES = (
    "pipemodel", "pipemodel.tables", "pipemodel.units", "semiempirical", "fem", "experiments",
    "pipebias", "pipebias.bias_model", "pipebias.reliability", "pipebias.assessment",
    "pipebias.external_corrosion", "pipebias.matching", "pipebias.checking",
)  # fmt: skip
PIPE = (
    "--diameter-mm 300 --thickness-mm 15 --grade X65 --ovality 1% --defect-depth-mm 5 "
    "--defect-length-mm 300 --defect-width-mm 60"
)
LIST = "id,depth (%),length (mm),width (mm)\nA,45,300,60\nB,20,40,30\n"
TWO_RUNS = "EXAMPLES/two_runs/new.csv --previous EXAMPLES/two_runs/previous.csv --years-between 7"
RUNS = {
    "check": f"check {PIPE} --maop 10 --depth-tolerance 10%",
    "check --ranges": "check --ranges",
    "check --safety-class": f"check {PIPE} --maop 10 --safety-class medium --depth-tolerance 10%",
    "check --defects": "check --diameter-mm 323.9 --thickness-mm 14.3 --grade X60 --ovality 1% "
    "--defects EXAMPLES/scans/three_pits.csv",
    "solve": f"solve {PIPE} --paths paths --vtu shapes",
    "export": f"export {PIPE} --reference-pressure 50",
    "add": f"add {PIPE} --id A --source made-up --collapse-pressure-mpa 25 --dry-run",
    "reliability": "reliability EXAMPLES/isolated_defect.yaml",
    "assess": "assess list.csv --diameter-mm 300 --thickness-mm 15 --grade X65 --ovality 1% "
    "--maop 20 --water-depth-m 1000 --depth-tolerance 10% --years 3 --output out",
    "match": f"match {TWO_RUNS} --output out",
    "assess --previous": f"assess {TWO_RUNS} --grade X65 --maop 7 --years 2 --output out",
    "external-corrosion": "external-corrosion EXAMPLES/external_corrosion/simulations.csv",
    "external-corrosion --list-factors": "external-corrosion --list-factors",
}
FROZEN_SUMMARIES = {"assess": "assessment_summary_v1.json", "match": "growth_summary_v1.json"}
# Keys that are the user's own data, or that come and go with it.
NOT_LOOKED_INTO = ("defaults", "pf_by_year")
NEEDS = " needs "


def is_plain(value):
    return isinstance(value, str | int | float | tuple | None)


def call_facts(name, function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} takes any {each.kind.description}"
            continue
        yield f"{name} takes {each.name}"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name} takes {each.name} in place {place}"
        if each.default is each.empty:
            yield f"{name}{NEEDS}{each.name}"
        elif is_plain(each.default):
            yield f"{name} defaults {each.name} to {each.default!r}"


def member_facts(name, kind):
    foreign = {*dir(pydantic.BaseModel), *dir(Exception), *dir(tuple)}
    fields = getattr(kind, "__dataclass_fields__", ())
    for member in {*dir(kind), *fields, *getattr(kind, "model_fields", ())} - foreign:
        if not member.startswith("_"):
            yield f"{name}.{member} exists"
            if inspect.isroutine(value := getattr(kind, member, None)) and callable(value):
                yield from call_facts(f"{name}.{member}", value)


def python_facts():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for public in module.__all__:
            name, value = f"{package}.{public}", getattr(module, public)
            yield f"{name} exists"
            if inspect.isclass(value):
                yield from member_facts(name, value)
            if inspect.isclass(value) or inspect.isroutine(value):
                yield from call_facts(name, value)
            elif isinstance(value, float):
                yield f"{name} is {value:.9g}"


def command_facts():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"{name} exists"
        for place, each in enumerate(p for p in command.params if p.param_type_name == "argument"):
            yield f"{name} takes argument {place}"
            if each.required:
                yield f"{name}{NEEDS}argument {place}"
        for each in (p for p in command.params if p.param_type_name == "option"):
            form = "alone" if each.is_flag else "with a value"
            choices = [c for c in get_args(each.type_descriptor.annotation) if isinstance(c, str)]
            for flag in (*each.opts, *each.secondary_opts):
                yield f"{name} takes {flag} {form}"
                yield from (f"{name} takes {flag} {word}" for word in choices)
                if each.multiple:
                    yield f"{name} takes {flag} repeatedly"
                if each.required:
                    yield f"{name}{NEEDS}{flag}"
                elif each.default is not None:
                    yield f"{name} defaults {flag} to {each.default}"


def key_facts(name, value):
    """Null suits every type."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{name}.{key} exists"
            if key not in NOT_LOOKED_INTO:
                yield from key_facts(f"{name}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            if isinstance(inner, dict):
                yield from key_facts(f"{name}[]", inner)
    if value is not None:
        yield f"{name} is {'number' if type(value) in (int, float) else type(value).__name__}"


def output_facts(name):
    """The command's JSON keys, and the files that it writes with their columns."""
    Path("list.csv").write_text(LIST)
    words = [word.replace("EXAMPLES", str(PROJECT / "examples")) for word in RUNS[name].split()]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert not app([*words, "--json"], standalone_mode=False)
    yield from key_facts(f"{name}: json", json.loads(printed.getvalue()))
    for path in Path().glob("*/*"):
        yield f"{name}: writes {path.as_posix()}"
        if path.suffix == ".csv":
            headers = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
            yield from (f"{name}: writes {path.as_posix()} with {each}" for each in headers)
        elif path.name == "summary.json":
            yield from key_facts(f"{name}: summary", json.loads(path.read_text(encoding="utf-8")))


def broken(released, today):
    """Facts that went, and new demands on calls that were there. A demand may be dropped."""
    gone = {fact for fact in released - today if NEEDS not in fact}
    demands = {fact for fact in today - released if NEEDS in fact}
    return sorted(gone | {f for f in demands if f"{f.partition(NEEDS)[0]} exists" in released})


def assert_holds(section, today):
    """Against each release that had this section."""
    held = 0
    for release in RELEASES:
        lines = (line.split("\t") for line in release.read_text(encoding="utf-8").splitlines())
        if facts := {fact for where, fact in lines if where == section}:
            assert broken(facts, today) == [], release.name
            held += 1
    assert held


def test_the_python_api_holds():
    assert_holds("python", set(python_facts()))


def test_the_flags_hold():
    assert_holds("commands", set(command_facts()))


@pytest.mark.parametrize("name", RUNS)
def test_the_keys_and_files_hold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = set(output_facts(name))
    assert_holds(name, today)
    if name in FROZEN_SUMMARIES:
        sample = json.loads((FORMATS / FROZEN_SUMMARIES[name]).read_text(encoding="utf-8"))
        assert set(key_facts(f"{name}: summary", sample)) <= today


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, c=2: None, False),
        (lambda a=0, b=1: None, False),
        (lambda a: None, True),
        (lambda a, b=2: None, True),
        (lambda a, c=2, b=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(changed, is_break):
    before, after = ({"f exists", *call_facts("f", f)} for f in (lambda a, b=1: None, changed))
    assert bool(broken(before, after)) == is_break


if __name__ == "__main__":
    sections = {"python": set(python_facts()), "commands": set(command_facts())}
    for run in RUNS:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            sections[run] = set(output_facts(run))
    for section, facts in sections.items():
        print(*(f"{section}\t{fact}" for fact in sorted(facts)), sep="\n")
