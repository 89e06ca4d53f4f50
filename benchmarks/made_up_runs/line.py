"""The true line: its welds, its pits and their growth."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats
from scipy.ndimage import gaussian_filter1d

from pipemodel.arrays import Floats, Mask

from .troubles import Troubles

_JOINT_M = 12
_PITS_IN_A_COLONY = 10
_INTERNAL_SHARE = 0.25
_CLOCK_SCATTER_DEG = 25
_FIELD_STEP_M = 5
_WIDENING = 5
"""A pit's length and width grow this many times as fast as its depth."""


@dataclass(frozen=True)
class TruePits:
    """Arrays with one value for each pit. A pair of arrays is of the previous and the new run."""

    distance_m: Floats
    clock_deg: Floats
    is_internal: Mask
    wall_mm: Floats
    depths_mm: tuple[Floats, Floats]
    lengths_mm: tuple[Floats, Floats]
    widths_mm: tuple[Floats, Floats]


def smooth_noise(shape: int | tuple[int, ...], width: float, random: np.random.Generator) -> Floats:
    """Normal noise with a variance of about 1, smoothed over `width` samples of its last axis."""
    noise = random.standard_normal(shape)
    return gaussian_filter1d(noise, width, mode="wrap") * (2 * np.pi**0.5 * width) ** 0.5


def lay_pipe(troubles: Troubles, random: np.random.Generator) -> Floats:
    """The distances of the girth welds, in m."""
    count = int(1000 * troubles.pits / troubles.pits_per_km / _JOINT_M)
    joints = random.normal(_JOINT_M, troubles.joint_scatter_m, count)
    is_pup = random.random(count) < troubles.pups
    return np.append(0, np.cumsum(np.where(is_pup, random.uniform(1, 10, count), joints)))


def corrode(welds: Floats, troubles: Troubles, random: np.random.Generator) -> TruePits:
    """Scatter single pits and colonies, most of them near the bottom of the pipe, and grow them."""
    count, end = troubles.pits, welds[-1]
    colonies = max(int(count * troubles.in_colonies / _PITS_IN_A_COLONY), 1)
    sizes = random.exponential(size=colonies)
    colony = random.choice(colonies, count, p=sizes / sizes.sum())
    is_single = random.random(count) > troubles.in_colonies
    # A site is a colony, or the place of a single pit.
    site, sites = np.where(is_single, colonies + np.arange(count), colony), colonies + count
    at = random.uniform(0, end, sites)[site] + random.normal(0, troubles.colony_m, count)
    at = np.clip(at, 0.1, end - 0.1)
    clock = np.degrees(random.vonmises(np.pi, 1, sites))[site]
    is_internal = (random.random(sites) < _INTERNAL_SHARE)[site]
    wall = wall_at(welds, at, troubles)

    own_variate, depth_variate = random.standard_normal((2, count))
    depth = np.minimum(stats.gamma.ppf(special.ndtr(depth_variate), 2.5, scale=0.075), 0.7) * wall
    depth[: round(troubles.started_since * count)] = 0
    field_shape = (2, int(end / _FIELD_STEP_M) + 1)  # (sides, steps along the line)
    field = smooth_noise(field_shape, troubles.neighbourhood_m / (2 * _FIELD_STEP_M), random)
    local_variate = field[is_internal.astype(int), (at / _FIELD_STEP_M).astype(int)]
    shared, correlation = troubles.shared_by_neighbours, troubles.rate_depth_correlation
    variate = shared**0.5 * local_variate + correlation * depth_variate
    variate += (1 - shared - correlation**2) ** 0.5 * own_variate
    rate = troubles.mean_rate * _relative_rates(special.ndtr(variate), troubles)
    rate *= np.where(is_internal, troubles.inside_rate_factor, 1)

    length, width = random.lognormal(np.log([[30], [35]]), 0.5, (2, count))
    widening = _WIDENING * rate * troubles.years
    return TruePits(
        distance_m=at,
        clock_deg=clock + random.normal(0, _CLOCK_SCATTER_DEG, count),
        is_internal=is_internal,
        wall_mm=wall,
        depths_mm=(depth, np.minimum(depth + rate * troubles.years, 0.95 * wall)),
        lengths_mm=(length, length + widening),
        widths_mm=(width, width + widening),
    )


def wall_at(welds: Floats, at_m: Floats, troubles: Troubles) -> Floats:
    """The wall at these distances, in mm. Ten joints in a row, of every hundred, are heavier."""
    usual, heavy = troubles.walls_mm
    joint = np.searchsorted(welds, at_m, "right")
    return np.where(joint // 10 % 10 == 3, heavy, usual)


def _relative_rates(level: Floats, troubles: Troubles) -> Floats:
    """The quantiles of a distribution of rates with a mean of 1."""
    cov = troubles.rate_cov
    if troubles.rates == "lognormal":
        return stats.lognorm.ppf(level, np.log1p(cov**2) ** 0.5) / (1 + cov**2) ** 0.5
    if troubles.rates == "gamma":
        return stats.gamma.ppf(level, cov**-2) * cov**2
    if troubles.rates == "uniform":
        return 1 + cov * 12**0.5 * (level - 0.5)
    if troubles.rates == "hot spots":
        # The fastest 8 % grow four times as fast. The divisor is the mean.
        return (0.3 + level * 0.8) * np.where(level > 0.92, 4, 1) / 0.956
    if troubles.rates == "dormant":
        # 30 % do not grow. The divisor is the mean.
        return stats.gamma.ppf(np.maximum(level - 0.3, 0) / 0.7, 3) / 2.1
    raise ValueError(f"no distribution of rates is called {troubles.rates!r}")


def cut_out(
    welds: Floats, pits_m: Floats, troubles: Troubles, random: np.random.Generator
) -> tuple[Floats, Mask]:
    """Here and there, replace up to three joints by new pipe of other lengths, with no corrosion.

    Return the welds after the repairs, and for each pit whether it is still there.
    """
    is_left = np.ones(len(pits_m), bool)
    for _ in range(random.poisson(troubles.cut_outs_per_km * welds[-1] / 1000)):
        first = random.integers(len(welds) - 4)
        start, end = welds[first], welds[first + random.integers(1, 4)]
        is_left &= (pits_m < start) | (pits_m > end)
        pups = start + (end - start) * random.uniform([0.1, 0.6], [0.4, 0.9])
        welds = np.sort(np.append(welds[(welds <= start) | (welds >= end)], pups))
    return welds, is_left
