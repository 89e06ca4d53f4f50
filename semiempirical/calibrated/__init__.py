"""Our own collapse model, whose numbers are fitted to finite-element solves."""

from semiempirical.calibrated.model import calibrated

__all__ = ["calibrated"]
