"""The collapse or burst pressure of an oval, corroded pipe, by finite elements.

docs/theory/solver.md gives the equations.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fem.analysis import solve
    from fem.parallel import solve_many
    from fem.solution import Solution

__all__ = ["Solution", "solve", "solve_many"]

_HOMES = {"Solution": "fem.solution", "solve": "fem.analysis", "solve_many": "fem.parallel"}


def __getattr__(name: str) -> object:
    """Import the solver when it is first used, so that pictures need not wait for it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
