"""Closed-form failure pressures on NumPy arrays, each with its validity range as data."""

from semiempirical.catalogue import get_formula, list_formulas
from semiempirical.formula import Formula, Limit
from semiempirical.netto import netto_factor

__all__ = ["Formula", "Limit", "get_formula", "list_formulas", "netto_factor"]
