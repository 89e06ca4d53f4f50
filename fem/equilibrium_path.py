"""The points of an equilibrium path, and the cubic that interpolates between two of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipemodel.arrays import Floats

# The cubic within a step is searched at this many evenly spaced places.
_SAMPLES = 201


@dataclass(frozen=True)
class PathPoint:
    """One state of equilibrium, with the path's tangent there."""

    displacement: Floats
    """Of each free unknown."""
    load: float
    """The load factor."""
    arc: float
    """The arc length from the start of the path."""
    heading: Floats
    """The derivative of the displacement by the arc length."""
    slope: float
    """The derivative of the load factor by the arc length."""
    unstable_modes: int
    """The number of negative eigenvalues of the tangent stiffness."""


@dataclass
class EquilibriumPath:
    """The points that the arc-length solver has accepted, in order."""

    points: list[PathPoint]
    peak_load: float = 0.0
    """The load factor at the maximum, once `peak_index` is set."""
    peak_index: int | None = None
    """The index of the last point before the maximum; None while the load still rises."""
    has_branched: bool = False
    """Whether the path left for a buckling mode that the imperfection does not contain."""


class StepMaximum(NamedTuple):
    """The highest place on the path within one step."""

    share: float
    """How far into the step it lies, from 0 to 1."""
    load: float


def step_maximum(start: PathPoint, end: PathPoint, up_to: float = 1.0) -> StepMaximum:
    """The highest load on the cubic between two points, within the first `up_to` of their step."""
    shares = np.linspace(0, up_to, _SAMPLES)
    loads = _loads(start, end, shares)
    return StepMaximum(float(shares[np.argmax(loads)]), float(loads.max()))


def displacement_at(start: PathPoint, end: PathPoint, load: float) -> Floats:
    """The displacement at which the cubic between two points first reaches `load`."""
    shares = np.linspace(0, 1, _SAMPLES)
    share = shares[np.argmax(_loads(start, end, shares) >= load)]
    span = end.arc - start.arc
    ends = (start.displacement, end.displacement, span * start.heading, span * end.heading)
    return _hermite(*ends, share)


def _loads(start: PathPoint, end: PathPoint, shares: Floats) -> Floats:
    span = end.arc - start.arc
    return _hermite(start.load, end.load, span * start.slope, span * end.slope, shares)


def _hermite(first: Any, last: Any, first_slope: Any, last_slope: Any, share: Any) -> Floats:
    """Hermite's cubic on the interval from 0 to 1, from its values and slopes at both ends."""
    rise = last - first
    bulge = (1 - share) * (first_slope - rise) - share * (last_slope - rise)
    return np.asarray(first + share * rise + share * (1 - share) * bulge)
