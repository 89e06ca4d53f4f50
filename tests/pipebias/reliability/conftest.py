from pathlib import Path

import pytest

from pipebias.reliability import analyse, load_case
from pipemodel.yaml_files import read_yaml


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="session")
def edited(examples):
    """An example's keys, with some replaced; `pipe__ovality` reaches inside, and None removes."""

    def edit(name, **changes):
        content = read_yaml(examples / f"{name}.yaml")
        for path, value in changes.items():
            *parents, key = path.split("__")
            section = content
            for parent in parents:
                section = section[parent]
            section[key] = value
            if value is None:
                del section[key]
        return content

    return edit


@pytest.fixture(scope="session")
def run(edited):
    return lambda name, **changes: analyse(load_case(edited(name, **changes)))


@pytest.fixture(scope="session")
def column():
    """One key of a result's records, for one method and limit state, over the years."""

    def pick(result, key, method="form", limit_state=None):
        wanted = (method, limit_state or result.curves[0].name)
        return [r[key] for r in result.records() if (r["method"], r["limit_state"]) == wanted]

    return pick
