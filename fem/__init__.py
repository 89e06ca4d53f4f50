"""Finite-element failure pressure of an oval pipe with a rectangular defect."""

from fem.analysis import solve
from fem.parallel import solve_many
from fem.solution import Solution

__all__ = ["Solution", "solve", "solve_many"]
