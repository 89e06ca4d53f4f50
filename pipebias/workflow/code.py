"""Hashes of the code that a result depends on, so that a change redoes just that result."""

import ast
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pipemodel.files import digest

_PACKAGES = Path(__file__).parents[2]
_NO_EFFECT_ON_RESULTS = {"__init__", "export", "parallel", "pictures", "twin", "vtu"}


@cache
def solver_fingerprint() -> str:
    code = code_fingerprint("fem/**/*.py", "pipemodel/hardening.py")
    return digest([code, version("gmsh"), version("scikit-fem")])[:12]


def fitting_fingerprint() -> str:
    return code_fingerprint(
        "pipemodel/*.py",
        "semiempirical/*.py",
        "pipebias/calibration/*.py",
        "pipebias/bias_model/*.py",
    )


def code_fingerprint(*patterns: str) -> str:
    """Comments, docstrings and layout do not count."""
    files = (path for pattern in patterns for path in sorted(_PACKAGES.glob(pattern)))
    return digest([_essence(path) for path in files if path.stem not in _NO_EFFECT_ON_RESULTS])[:12]


def _essence(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    if path.suffix != ".py":
        return text
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    return ast.unparse(tree)
