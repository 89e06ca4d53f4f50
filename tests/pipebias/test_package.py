import subprocess
import sys
from importlib.metadata import version

import pytest
import yaml

import pipebias


def test_the_version_is_the_same_everywhere(cli, root):
    citation = yaml.safe_load((root / "CITATION.cff").read_text(encoding="utf-8"))
    assert version("pipebias") == citation["version"] == pipebias.__version__
    assert cli("--version").out == f"pipebias {pipebias.__version__}\n"


def test_every_offered_name_is_what_it_says():
    assert [getattr(pipebias, name).__name__ for name in pipebias.__all__] == pipebias.__all__
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        _ = pipebias.slove


def test_a_formula_loads_none_of_the_solvers_libraries():
    code = "import sys, pipebias; pipebias.get_formula, pipebias.analyse; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "semiempirical" in loaded
    assert not loaded & {"fem", "gmsh", "numba", "vtk"}
