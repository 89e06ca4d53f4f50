"""Closed-form failure pressures on NumPy arrays, each with its validity range as data."""

from semiempirical.catalogue import get_formula, list_formulas, register_formula
from semiempirical.formula import DefaultBias, Formula
from semiempirical.limits import Limit
from semiempirical.netto import netto_factor

__all__ = [
    "DefaultBias",
    "Formula",
    "Limit",
    "get_formula",
    "list_formulas",
    "netto_factor",
    "register_formula",
]
