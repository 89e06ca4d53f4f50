import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def test_every_dependency_is_a_range_with_a_pin_inside_it(root):
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (root / "requirements.lock").read_text().splitlines()[1:]
    pins = dict(line.split("==") for line in lines)
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            assert {each.operator for each in wanted.specifier} == {">=", "<"}, wanted
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier
