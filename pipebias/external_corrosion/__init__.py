"""Muhlbauer's model of failure by external corrosion, with the factors of Bartelotti (2016)."""

from pipebias.external_corrosion.factors import Factors, Level, load_factors
from pipebias.external_corrosion.model import EGIG_RATES, Estimate, Segment, estimate
from pipebias.external_corrosion.survey import Survey, read_survey

__all__ = [
    "EGIG_RATES",
    "Estimate",
    "Factors",
    "Level",
    "Segment",
    "Survey",
    "estimate",
    "load_factors",
    "read_survey",
]
