"""Hashes of the code that a result depends on, so that a change redoes just that result."""

import ast
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pipemodel.files import digest

_PACKAGES = Path(__file__).parents[2]
_OURS = {"experiments", "fem", "pipebias", "pipemodel", "semiempirical"}


@cache
def solver_fingerprint() -> str:
    return digest([code_fingerprint("fem.analysis"), version("gmsh"), version("scikit-fem")])[:12]


def training_fingerprint() -> str:
    """Of the calibrated model's own modules alone, so that a change elsewhere retrains nothing."""
    own = ("pipebias.calibration.", "semiempirical.calibrated")
    found = _with_imports("pipebias.calibration.calibrated_fit")
    found.pop("pipebias.calibration.settings", None)
    return digest({name: code for name, code in found.items() if name.startswith(own)})[:12]


def code_fingerprint(*modules: str, without_imports: tuple[str, ...] = ()) -> str:
    """Of these modules, all of ours that they import, and the templates beside them.

    Nothing is imported to find that out. Comments, docstrings and layout do not count.
    """
    found = _with_imports(*modules) | {name: _read(name)[0] for name in without_imports}
    for folder in {_source(name).parent / "templates" for name in found}:
        for path in folder.glob("[!.]*"):
            found[path.relative_to(_PACKAGES).as_posix()] = path.read_text(encoding="utf-8")
    return digest(found)[:12]


def _with_imports(*modules: str) -> dict[str, str]:
    found, waiting = {}, list(modules)
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name], imported = _read(name)
            waiting += imported
    return found


def _source(module: str) -> Path:
    path = _PACKAGES.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """A module's code without its prose, and our modules that it imports anywhere."""
    tree, imported = ast.parse(_source(module).read_text(encoding="utf-8")), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
        elif isinstance(node, ast.Import):
            imported += [each.name for each in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            inner = (f"{node.module}.{each.name}" for each in node.names)
            imported += [name if _is_ours(name) else node.module for name in inner]
    return digest(ast.unparse(tree)), list(filter(_is_ours, imported))


def _is_ours(name: str) -> bool:
    # Modules are lower case, and some file systems would take the class Pipe for pipe.py.
    return name.partition(".")[0] in _OURS and name.islower() and _source(name).is_file()
