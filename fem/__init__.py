"""The collapse or burst pressure of an oval, corroded pipe, by finite elements.

docs/theory/solver.md gives the equations.
"""

from fem.analysis import solve
from fem.parallel import solve_many
from fem.solution import Solution

__all__ = ["Solution", "solve", "solve_many"]
