"""The nodes of the quadrature over a defect's two standard normal variates: growth and sizing.

A node is one true depth with one rate of growth, and so one path of depth through the years.
`GROWTH`, `SIZING` and `WEIGHTS` have the shape (nodes,).
"""

import numpy as np

from pipebias.assessment.risk.normal import normal_weights
from pipemodel.arrays import Floats

_NODES_PER_UNIT_AREA = 2.0
# The nodes fill a disc about the origin, and a wider one except where a variate is very low:
# few failures come from a defect that is much shallower or slower than expected.
_INNER_RADIUS, _OUTER_RADIUS, _LOWEST_OUTER_VARIATE = 3.6, 6.7, -2.8
# More steps each way than the outer disc needs.
_LATTICE_STEPS = 30


def _lattice() -> Floats:
    """Of shape (2, nodes): a square lattice, turned so that its slope is the golden ratio.

    No two of its points share a coordinate. A failure that turns sharply on one variate then meets
    as many levels of it as there are nodes, where an upright grid would offer about twenty.
    """
    golden, steps = (1 + 5**0.5) / 2, np.arange(-_LATTICE_STEPS, _LATTICE_STEPS + 1)
    first, second = (each.ravel() for each in np.meshgrid(steps, steps))
    points = np.array([first + golden * second, second - golden * first])
    points = points / np.sqrt(_NODES_PER_UNIT_AREA * (1 + golden**2))
    radius = np.hypot(*points)
    is_outer = (radius < _OUTER_RADIUS) & (points.min(axis=0) > _LOWEST_OUTER_VARIATE)
    return points[:, (radius < _INNER_RADIUS) | is_outer]


GROWTH, SIZING = _lattice()
WEIGHTS = normal_weights(GROWTH, SIZING).astype(np.float32)
_MOMENT_WEIGHTS = np.column_stack([WEIGHTS, WEIGHTS * GROWTH, WEIGHTS * SIZING]).astype(np.float32)


def mean_and_moments(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The means of values of shape (defects, nodes): alone, times growth, and times sizing."""
    mean, growth_moment, sizing_moment = (values @ _MOMENT_WEIGHTS).T
    return mean, growth_moment, sizing_moment
