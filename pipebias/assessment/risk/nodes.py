"""The nodes of the quadrature over a defect's growth and sizing error, and the leak."""

import numpy as np
from scipy import special

from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.fragility import CELL, DEPTHS, mean_excess
from pipebias.assessment.settings import Settings
from pipemodel.arrays import Floats

_PER_UNIT_AREA = 2.0
_BULK, _REACH, _BEHIND = 3.6, 6.7, -2.8
_LINE = np.arange(-4, 7.01, 0.125)
_LINE_WEIGHTS = special.softmax(-(_LINE**2) / 2)


def _lattice() -> Floats:
    """Points of a golden lattice, no two of which share a coordinate.

    A failure that turns sharply on one variate then meets as many levels of it as there are
    nodes, where a square grid would offer a score.
    """
    golden, steps = (1 + 5**0.5) / 2, np.arange(-30, 31)
    first, second = (each.ravel() for each in np.meshgrid(steps, steps))
    points = np.array([first + golden * second, second - golden * first])
    points = points / np.sqrt(_PER_UNIT_AREA * (1 + golden**2))
    radius = np.hypot(*points)
    return points[:, (radius < _BULK) | ((radius < _REACH) & (points.min(axis=0) > _BEHIND))]


GROWTH, SIZING = _lattice()
WEIGHTS = special.softmax(-(GROWTH**2 + SIZING**2) / 2).astype(np.float32)
MOMENTS = np.column_stack([WEIGHTS, WEIGHTS * GROWTH, WEIGHTS * SIZING]).astype(np.float32)


def not_leaking(
    settings: Settings, mean: Floats | float = 0.0, variance: Floats | float = 1.0
) -> Floats:
    """At each of `DEPTHS`, the chance that the wall is thick enough not to count as leaking.

    `mean` and `variance` are those of the wall's normal variate.
    """
    ratio = settings.leak_depth_ratio
    deviation = ratio * settings.thickness_cov
    spread = np.maximum(deviation * np.sqrt(variance), CELL / 2)
    return special.ndtr((ratio + deviation * mean - DEPTHS) / spread).astype(np.float32)


def reaching(
    defects: Defects, ratio: float, settings: Settings, years: int | None = None
) -> tuple[Floats, Floats]:
    """By defect and year: the chance of that share of the wall, and its lean towards growth.

    At a given rate the depth and the wall are both normal, so one variate is left to sum over.
    """
    depth, rate = defects.paths(_LINE, 0.0)
    deeper, faster = defects.paths(_LINE, 1.0)
    limit = ratio * defects.pipes.thickness_mm[:, None]
    gap, speed, error, drift, wall = (
        each.astype(np.float32)
        for each in (
            depth - limit,
            rate,
            deeper - depth,
            faster - rate,
            settings.thickness_cov * limit,
        )
    )
    moments = np.column_stack([_LINE_WEIGHTS, _LINE_WEIGHTS * _LINE])
    sums = np.array(
        [
            special.ndtr(
                (gap + speed * year) / np.sqrt((error + drift * year) ** 2 + wall**2 + 1e-12)
            )
            @ moments
            for year in range(1 + (settings.years if years is None else years))
        ]
    ).T
    beta = -special.ndtri(np.clip(sums[0], 1e-30, 0.999))
    return sums[0], sums[1] / (sums[0] + 1e-30) / mean_excess(beta)
