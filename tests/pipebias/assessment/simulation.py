"""One defect's life as the manual describes it, sampled with none of the assessment's code.

Only the formulas and their biases are the product's. Every variable is drawn, and the formula is
evaluated for each sample in each year; a Gumbel peak's chance of being higher is in closed form.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special, stats

from pipebias.bias_model.bound import rates_weakest_part
from pipemodel.arrays import PipeArrays

AT_80_PER_CENT = stats.norm.ppf(0.9)
MPA_PER_METRE = 1025 * 9.80665e-6
VARIATES = 9
"""In order: wall, depth, rate, length, width, yield, tensile, burst bias and collapse bias."""
BIAS_VARIATE = {"burst": 7, "collapse": 8}


def expectation(chance, dimension, samples=8000, seed=0):
    """The mean of `chance(u)` over standard normal u, and its COV, by adaptive sampling.

    Each round samples about the last one's failures. It favours the less likely of them, so
    that no way of failing is lost.
    """
    random = np.random.default_rng(seed)
    u = 2 * random.standard_normal((dimension, samples))
    weighted = chance(u) * np.exp(-3 * (u**2).sum(axis=0) / 8)
    for count, power in ((samples // 2, 0.3), (samples // 2, 0.6), (samples, 0.8)):
        if not weighted.any():
            return 0.0, np.nan
        centres = random.choice(u.T, 128, p=weighted**power / (weighted**power).sum())
        centres = np.sign(centres) * np.maximum(np.abs(centres) - 0.3, 0) * (np.abs(centres) > 1)
        u = (np.resize(centres, (count, dimension)) + random.normal(size=(count, dimension))).T
        density = np.exp(centres @ u - (centres**2).sum(axis=1)[:, None] / 2).mean(axis=0)
        weighted = chance(u) / density
    return weighted.mean(), weighted.std() / np.sqrt(samples) / (weighted.mean() + 1e-300)


def lognormal(u, cov):
    """With a mean of 1, at the standard normal variate `u`."""
    spread = np.sqrt(np.log1p(cov**2))
    return np.exp(spread * u - spread**2 / 2)


def peak_law(maop):
    """One year's highest pressure under the default settings."""
    scale = 0.03 * 1.05 * maop * np.sqrt(6) / np.pi
    return stats.gumbel_r(1.05 * maop - np.euler_gamma * scale, scale)


@dataclass(frozen=True)
class Life:
    """`pipe` is as listed. `burst` and `collapse` are each a formula with its bias."""

    pipe: PipeArrays
    burst: tuple | None = None
    maop: float = 0.0
    collapse: tuple | None = None
    water_m: float = 0.0
    tolerance_mm: float | None = None
    size_tolerance_mm: float = 15.0
    wall_cov: float = 0.03
    rate: float = 0.4
    rate_cov: float = 0.3
    age: float | None = None
    correlation: float = 0.0
    length_rate: float = 0.0
    yearly: bool = True
    back_mpa: float = 0.0
    tests: tuple = ()
    """Each a pressure survived and its year; None for the new pipe's."""

    def grown(self, u, year):
        """The sampled pipes, and their depths over their walls."""
        pipe, size = self.pipe, self.size_tolerance_mm / AT_80_PER_CENT
        wall = pipe.thickness_mm * (1 + self.wall_cov * u[0])
        error = self.correlation * u[2] + np.sqrt(1 - self.correlation**2) * u[1]
        deviation = (self.tolerance_mm or 0.1 * pipe.thickness_mm) / AT_80_PER_CENT
        depth = pipe.defect_depth_mm + deviation * error
        rate = (depth / self.age if self.age else self.rate) * lognormal(u[2], self.rate_cov)
        depth = 0 * depth if year is None else depth + rate * year
        length = pipe.defect_length_mm + size * u[3] + self.length_rate * max(year or 0, 0)
        return replace(
            pipe,
            thickness_mm=wall,
            defect_depth_mm=np.clip(depth, 0, 0.999 * wall),
            defect_length_mm=np.maximum(length, 0.1),
            defect_width_mm=np.clip(
                pipe.defect_width_mm + size * u[4], 0.1, np.pi * pipe.diameter_mm
            ),
            yield_strength_mpa=pipe.yield_strength_mpa * (1 + 0.03 * u[5]),
            tensile_strength_mpa=pipe.tensile_strength_mpa * (1 + 0.03 * u[6]),
        ), depth / wall

    def strength(self, load, u, year):
        """In MPa, with the bias of that load."""
        (formula, bias), pipes = getattr(self, load), self.grown(u, year)[0]
        with np.errstate(all="ignore"):
            factor = bias.factor(pipes, u[BIAS_VARIATE[load]])
            if load == "burst" and rates_weakest_part(bias):
                # A fitted bias can rate a slit within the defect lower. No formula sees its width.
                slit = replace(pipes, defect_width_mm=np.array(0.1))
                factor = np.minimum(factor, bias.factor(slit, u[BIAS_VARIATE[load]]))
            return formula.equation(pipes) * factor

    def survives(self, u):
        """Which samples held every pressure of `tests`."""
        held = np.ones(u.shape[1], bool)
        for pressure, year in self.tests:
            held &= self.strength("burst", u, year) + self.back_mpa > pressure
        return held

    def chance(self, u, year):
        """Of having failed by then. Each year from 0 has a peak, which meets that year's defect."""
        stands = (self.grown(u, year)[1] < 0.8).astype(float)
        if self.collapse:
            stands *= self.strength("collapse", u, year) > MPA_PER_METRE * self.water_m
        if self.burst:
            law = peak_law(self.maop)
            for each in range(year + 1) if self.yearly else [year]:
                reduced = (
                    self.strength("burst", u, each) + self.back_mpa - law.args[0]
                ) / law.args[1]
                stands *= np.exp(-np.exp(-np.maximum(reduced, -20)))
        return (1 - stands) * self.survives(u)

    def sampled(self, year, samples=8000):
        """The probability of having failed by then, given the tests, and its COV."""
        pf, cov = expectation(lambda u: self.chance(u, year), VARIATES, samples)
        if self.tests:
            pf /= self.survives(np.random.default_rng(0).normal(size=(VARIATES, samples))).mean()
        return pf, cov

    def pf(self, year):
        """That probability, sampled well enough to judge by."""
        pf, cov = self.sampled(year)
        assert cov < 0.08
        return pf

    def pf_at(self, time):
        """Between whole years, linear in the reliability index."""
        year = int(time)
        return special.ndtr(
            np.interp(time - year, [0, 1], special.ndtri([self.pf(year), self.pf(year + 1)]))
        )


def dnv_pressure(diameter, wall, tensile, depth, length):
    """DNV-RP-F101's failure pressure of a single defect, with no factors."""
    lost, bulging = depth / wall, np.sqrt(1 + 0.31 * length**2 / (diameter * wall))
    return 2 * wall * tensile / (diameter - wall) * (1 - lost) / (1 - lost / bulging)


def year_of(excess):
    """When a rising function of the year passes zero."""
    return optimize.brentq(excess, 0, 15)
