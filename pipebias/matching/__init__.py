"""Corrosion growth from two inspections of one line. docs/measure-growth.md describes it."""

from pipebias.matching.growth import Growth, match_runs
from pipebias.matching.settings import MatchSettings

__all__ = ["Growth", "MatchSettings", "match_runs"]
