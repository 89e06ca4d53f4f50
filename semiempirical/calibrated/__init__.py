"""The project's own collapse model, whose parameters are fitted to finite-element solves.

docs/theory/bias.md gives its equations.
"""

from semiempirical.calibrated.model import calibrated

__all__ = ["calibrated"]
