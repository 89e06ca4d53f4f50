from typing import Literal

import pytest

from pipemodel import InputError
from pipemodel.yaml_files import Section, load_yaml


class SampleTool(Section):
    tolerance_mm: float = 1.0
    kind: Literal["magnetic", "ultrasonic"] = "magnetic"


class SampleSettings(Section):
    target: float
    title: str = ""
    tools: list[SampleTool] | None = None


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "s.yaml"
    path.write_bytes(text.encode(encoding))
    return load_yaml(path, SampleSettings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_usual_encoding_reads_alike(tmp_path, encoding):
    read = load(tmp_path, "target: 1e-4\r\ntitle: corrosão\r\n", encoding)
    assert read == SampleSettings(target=0.0001, title="corrosão")


def test_scalars_mean_what_they_seem(tmp_path):
    assert load(tmp_path, "target: 010\ntitle: no") == SampleSettings(target=10, title="no")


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


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        *(("Коррозия на участке", encoding) for encoding in ("cp1251", "cp866", "koi8-r")),
        ("wżer korozyjny, głębokość", "cp1250"),
        ("外部腐蚀 金属损失", "gbk"),
        ("Größe in µm", "cp1252"),
        ("20 °C – dry", "cp1252"),
    ],
)
def test_code_pages(tmp_path, title, encoding):
    assert load(tmp_path, f"target: 1\ntitle: {title}\n", encoding).title == title


def nested_aliases(levels):
    lists = [f"&a{n + 1} [{','.join([f'*a{n}'] * 9)}]" for n in range(levels)]
    return f"[&a0 [1,1,1,1,1,1,1,1,1], {', '.join(lists)}]"


@pytest.mark.parametrize("value", [nested_aliases(9), "&a [*a]"])
def test_aliases_have_a_limit(tmp_path, value):
    with pytest.raises(InputError, match=r"line 2: aliases .* at most 100,000 values$"):
        load(tmp_path, f"target: 1\ntools: {value}")


def test_aliases_within_the_limit_work_and_give_short_errors(tmp_path):
    tools = load(tmp_path, "target: 1\ntools: [&a {tolerance_mm: 2}, *a, {<<: *a}]").tools
    assert tools == [SampleTool(tolerance_mm=2)] * 3
    with pytest.raises(InputError, match="kind") as refusal:
        load(tmp_path, f"target: 1\ntools: [{{kind: {nested_aliases(3)}}}]")
    assert len(str(refusal.value)) < 1000
