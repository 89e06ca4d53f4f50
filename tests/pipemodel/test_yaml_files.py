from typing import Literal

import pytest

from pipemodel import InputError
from pipemodel.yaml_files import Section, load_yaml


class Tool(Section):
    tolerance_mm: float = 1.0
    kind: Literal["magnetic", "ultrasonic"] = "magnetic"


class Settings(Section):
    target: float
    title: str = ""
    tools: list[Tool] | None = None


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "s.yaml"
    path.write_bytes(text.encode(encoding))
    return load_yaml(path, Settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_usual_encoding_reads_alike(tmp_path, encoding):
    read = load(tmp_path, "target: 1e-4\r\ntitle: corrosão\r\n", encoding)
    assert read == Settings(target=0.0001, title="corrosão")


def test_scalars_mean_what_they_seem(tmp_path):
    assert load(tmp_path, "target: 010\ntitle: no") == Settings(target=10, title="no")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("targt: 1", r"s.yaml: targt: unknown key; did you mean 'target'"),
        ("target: 1\ntools: [{}, {tolerance: 2}]", r"tools\[2\].tolerance: .* 'tolerance_mm'"),
        ("target: 1\ntools: [{kind: magentic}]", "did you mean 'magnetic'"),
        ("target: 1\ntools: [{tolerance_mm: 0,5}]", "decimal point"),
        ("target: 1\ntarget: 2", "line 2: the key 'target' is given twice"),
        ("target: .inf", "finite"),
        ("target:", "target: should be a valid number, not empty"),
        ("", "target: is required"),
        ("- 1", "key: value"),
        ("tools:\n\t- {}", "line 2: .* tab"),
        ("target: [1", "line 1"),
        ("target: \x01", "not a YAML text file"),
    ],
)
def test_errors_name_the_place_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)
