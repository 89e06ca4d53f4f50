"""The true line: its welds, its pits and their growth."""

import numpy as np
from scipy import special, stats
from scipy.ndimage import gaussian_filter1d


def wander(shape, width, random):
    """Smooth noise with a variance of about 1."""
    noise = random.standard_normal(shape)
    return gaussian_filter1d(noise, width, mode="wrap") * (2 * np.pi**0.5 * width) ** 0.5


def lay_pipe(troubles, random):
    count = int(1000 * troubles.pits / troubles.pits_per_km / 12)
    joints = random.normal(12, troubles.joint_scatter_m, count)
    is_pup = random.random(count) < troubles.pups
    return np.append(0, np.cumsum(np.where(is_pup, random.uniform(1, 10, count), joints)))


def corrode(welds, troubles, random):
    """Single pits and colonies, most of them near the bottom of the pipe."""
    count, end = troubles.pits, welds[-1]
    colonies = max(int(count * troubles.in_colonies / 10), 1)
    sizes = random.exponential(size=colonies)
    colony = random.choice(colonies, count, p=sizes / sizes.sum())
    is_single = random.random(count) > troubles.in_colonies
    site = np.where(is_single, colonies + np.arange(count), colony)
    at = random.uniform(0, end, colonies + count)[site] + random.normal(0, troubles.colony_m, count)
    at = np.clip(at, 0.1, end - 0.1)
    clock = np.degrees(random.vonmises(np.pi, 1, colonies + count))[site]
    is_internal = (random.random(colonies + count) < 0.25)[site]
    wall = wall_at(welds, at, troubles)
    own, deep = random.standard_normal((2, count))
    depth = np.minimum(stats.gamma.ppf(special.ndtr(deep), 2.5, scale=0.075), 0.7) * wall
    depth[: round(troubles.started_since * count)] = 0
    field = wander((2, int(end / 5) + 1), troubles.neighbourhood_m / 10, random)
    near = field[is_internal.astype(int), (at / 5).astype(int)]
    shared, tied = troubles.shared_by_neighbours, troubles.rate_depth_correlation
    variate = shared**0.5 * near + tied * deep + (1 - shared - tied**2) ** 0.5 * own
    rate = troubles.mean_rate * _rates(special.ndtr(variate), troubles)
    rate *= np.where(is_internal, troubles.inside_rate_factor, 1)
    length, width = random.lognormal(np.log([[30], [35]]), 0.5, (2, count))
    return {
        "at": at,
        "clock": clock + random.normal(0, 25, count),
        "is_internal": is_internal,
        "wall": wall,
        "depths": (depth, np.minimum(depth + rate * troubles.years, 0.95 * wall)),
        "lengths": (length, length + 5 * rate * troubles.years),
        "widths": (width, width + 5 * rate * troubles.years),
    }


def wall_at(welds, at, troubles):
    """One joint in ten is of the heavier wall."""
    return np.array(troubles.walls_mm)[(np.searchsorted(welds, at, "right") // 10 % 10 == 3) * 1]


def _rates(level, troubles):
    """With a mean of 1."""
    cov = troubles.rate_cov
    if troubles.rates == "lognormal":
        return stats.lognorm.ppf(level, np.log1p(cov**2) ** 0.5) / (1 + cov**2) ** 0.5
    if troubles.rates == "gamma":
        return stats.gamma.ppf(level, cov**-2) * cov**2
    if troubles.rates == "uniform":
        return 1 + cov * 12**0.5 * (level - 0.5)
    if troubles.rates == "hot spots":
        return (0.3 + level * 0.8) * np.where(level > 0.92, 4, 1) / 0.956
    assert troubles.rates == "dormant"
    return stats.gamma.ppf(np.maximum(level - 0.3, 0) / 0.7, 3) / 2.1


def cut_out(welds, at, troubles, random):
    """Up to three joints give way to new pipe of other lengths, with no corrosion."""
    is_left = np.ones(len(at), bool)
    for _ in range(random.poisson(troubles.cut_outs_per_km * welds[-1] / 1000)):
        first = random.integers(len(welds) - 4)
        start, end = welds[first], welds[first + random.integers(1, 4)]
        is_left &= (at < start) | (at > end)
        pups = start + (end - start) * random.uniform([0.1, 0.6], [0.4, 0.9])
        welds = np.sort(np.append(welds[(welds <= start) | (welds >= end)], pups))
    return welds, is_left
