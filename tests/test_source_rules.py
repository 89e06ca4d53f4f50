"""Rules for the source that no linter checks."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("pipemodel", "semiempirical", "fem", "experiments", "pipebias")
# These write logs, decks and the bias report, which are in SI units alone.
ALWAYS_SI = ("pipebias/workflow/", "pipebias/report/", "fem/output/")
# It writes a size as the value of an option, for the table reader.
WRITES_A_SETTING = "pipebias/cli/previous_run.py"
UNIT_AFTER_FIELD = re.compile(r"\} (mm|m|km|MPa)\b")


def flattens_a_quantity(node):
    if isinstance(node, ast.JoinedStr):
        text = "".join(
            each.value if isinstance(each, ast.Constant) else "}" for each in node.values
        )
        return bool(UNIT_AFTER_FIELD.search(text))
    return is_message(node) and bool(UNIT_AFTER_FIELD.search(ast.unparse(node.args[0])))


def reads_text_as_a_template(node):
    return is_message(node) and isinstance(node.args[0], ast.JoinedStr)


def is_message(node):
    is_call = isinstance(node, ast.Call) and len(node.args) > 1
    return is_call and ast.unparse(node.func).endswith(("Message", ".within"))


def switches_on_a_name(node):
    names = {"collapse", "burst", "b31g", "choi", "dnv_rp_f101", "effective_area", "netto"}
    sides = (node.left, *node.comparators) if isinstance(node, ast.Compare) else ()
    return any(isinstance(each, ast.Constant) and each.value in names for each in sides)


@pytest.fixture(scope="module")
def nodes():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return [
        (path.relative_to(ROOT).as_posix(), node)
        for path in paths
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    ]


@pytest.mark.parametrize(
    ("rule", "example", "exempt"),
    [
        (flattens_a_quantity, 'f"a wall of {wall:g} mm"', (*ALWAYS_SI, WRITES_A_SETTING)),
        (reads_text_as_a_template, 'Message(f"{name}: {{}}", wall)', ()),
        (switches_on_a_name, 'load == "burst"', ()),
    ],
)
def test_no_code(nodes, rule, example, exempt):
    assert rule(ast.parse(example, mode="eval").body)
    found = [f"{path}:{node.lineno}" for path, node in nodes if rule(node)]
    assert [place for place in found if not place.startswith(exempt)] == []


def test_a_class_name_has_one_meaning(nodes):
    names = Counter(node.name for _, node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []
