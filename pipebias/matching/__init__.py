"""Corrosion growth from two in-line inspections of one pipeline.

`match_runs` aligns the two runs, pairs their features and estimates each feature's rate of growth
in depth. docs/measure-growth.md shows its use, and docs/theory/growth.md gives the equations.
"""

from pipebias.matching.growth import Growth, match_runs
from pipebias.matching.settings import MatchSettings

__all__ = ["Growth", "MatchSettings", "match_runs"]
