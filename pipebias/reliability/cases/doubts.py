"""The former names of two checks in `plausibility`."""

from pipebias.reliability.cases.plausibility import rate_warnings as doubt_rate
from pipebias.reliability.cases.plausibility import tolerance_warnings as doubt_tolerance

__all__ = ["doubt_rate", "doubt_tolerance"]
