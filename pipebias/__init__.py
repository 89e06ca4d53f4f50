"""How wrong each pipe failure formula is, and the probability of failure once that is counted.

These are the few names that a notebook needs. Each is imported when it is first used, so that the
formulas load none of the solver's libraries.

Examples
--------
>>> import pipebias
>>> pipe = pipebias.Pipe(diameter_mm=762, thickness_mm=9.525, yield_strength_mpa=358.53,
...                      defect_depth_mm=3.81, defect_length_mm=203.2)
>>> round(pipebias.get_formula("b31g").pressure(pipe), 2)
8.15
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fem import solve
    from pipebias.bias_model import load_bias_model
    from pipebias.reliability import analyse, load_case
    from pipemodel import InputError, Pipe, PipeArrays
    from pipemodel.tables import read_table
    from semiempirical import (
        DefaultBias,
        Formula,
        Limit,
        get_formula,
        list_formulas,
        register_formula,
    )

__version__ = "0.3.0"

__all__ = [
    "DefaultBias",
    "Formula",
    "InputError",
    "Limit",
    "Pipe",
    "PipeArrays",
    "analyse",
    "get_formula",
    "list_formulas",
    "load_bias_model",
    "load_case",
    "read_table",
    "register_formula",
    "solve",
]

_HOMES = {
    "fem": ("solve",),
    "pipebias.bias_model": ("load_bias_model",),
    "pipebias.reliability": ("analyse", "load_case"),
    "pipemodel": ("InputError", "Pipe", "PipeArrays"),
    "pipemodel.tables": ("read_table",),
    "semiempirical": (
        "DefaultBias",
        "Formula",
        "Limit",
        "get_formula",
        "list_formulas",
        "register_formula",
    ),
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'pipebias' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
