"""Some defects under one load: at each node, the weaker of a defect and its combination."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.assessment.risk import nodes, peaks
from pipebias.assessment.risk.defects import STRENGTHS, Defects
from pipebias.assessment.risk.fragility import CELL, DEPTHS, Fragility, fragility, mean_excess
from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.resistance import Resistance
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask

# A probit is taken as linear in the peak's reduced variate, through two values at which pipes fail.
_USUAL_PEAK, _HIGH_PEAK, _HIGHEST_PEAK = 1.5, 5.0, 15.0
_GUMBEL_SCALE = np.sqrt(6) / np.pi
_ANGLES = np.linspace(0, np.pi / 2, 16)


class Proof(NamedTuple):
    """By defect and node: the probit of failing a pressure that the pipe has survived."""

    probit: Floats
    direction: Floats


class _Paths:
    """Defects at the nodes, in cells of `DEPTHS`, with their fragility."""

    def __init__(self, defects: Defects, table: Fragility, high_peak: Floats | None) -> None:
        self.table, self.high_peak = table, high_peak
        self.cell_mm = CELL * defects.pipes.thickness_mm[:, None]
        self.depth, self.rate = (
            (each / self.cell_mm).astype(np.float32)
            for each in defects.paths(nodes.GROWTH, nodes.SIZING)
        )

    def in_year(self, year: int) -> tuple[Floats, Floats | None]:
        """By defect and depth: the probit, and for burst its slope in the peak's variate."""
        probits = self.table.in_year(year)
        if self.high_peak is None:
            return probits[0], None
        slope = (probits[1] - probits[0]) / np.float32(self.high_peak[:, None] - _USUAL_PEAK)
        return probits[0], np.clip(slope, peaks.LEAST_SLOPE, peaks.MOST_SLOPE)


def _split(depth: Floats) -> tuple[Rows, Floats]:
    depth = np.clip(depth, 0, len(DEPTHS) - 1.001)
    whole = np.floor(depth)
    return whole.astype(np.intp), depth - whole


def _places(cell: Rows) -> Rows:
    """In a flat table by defect and depth."""
    return cell + len(DEPTHS) * np.arange(len(cell))[:, None]


def _read(table: Floats, places: Rows, part: Floats) -> Floats:
    flat = table.ravel()
    low = flat.take(places)
    return np.asarray(low + part * (flat[1:].take(places) - low))


class Strength:
    def __init__(
        self,
        defects: Defects,
        rows: Rows,
        resistance: Resistance,
        groups: Groups | None,
    ) -> None:
        self.settings, self.is_burst = resistance.settings, resistance.formula.load == "burst"
        self.defects = defects.select(rows)

        def paths(some: Defects) -> _Paths:
            table = fragility(resistance, some.pipes, self._pressures(some))
            return _Paths(some, table, self._high_peak(some) if self.is_burst else None)

        self.own = paths(self.defects)
        self.depth = self.own.depth
        self.bodies: _Paths | None = None
        if groups and (groups.of[rows] >= 0).any():
            used = np.unique(of := groups.of[rows])
            used = used[used >= 0]
            self.bodies = paths(groups.bodies.select(used))
            self.of = np.where(of < 0, -1, np.searchsorted(used, of))
            self.fill, self.excess = groups.fill[rows], groups.excess_mm[rows]

    @cached_property
    def _sound(self) -> Floats:
        table = self.own.table
        beta = np.clip(-table.probits[:2].mean(axis=(0, 1)), -8, 8)
        excess = mean_excess(beta)
        narrowing = table.wall_share * excess * (excess - beta)
        return nodes.not_leaking(self.settings, -np.sqrt(table.wall_share) * excess, 1 - narrowing)

    def not_leaking(self, cell: Rows, part: Floats) -> Floats:
        """By defect and node, for the pipes that this load fails, whose walls are the thinner."""
        return _read(self._sound, _places(cell), part)

    def _pressures(self, defects: Defects) -> Floats:
        """Net. For burst: the usual peak, a high one, and each that the pipe has survived."""
        settings = self.settings
        if not self.is_burst:
            return defects.outside_mpa[None] - settings.least_internal_pressure_mpa
        mean = settings.pressure_factor * defects.maop_mpa
        scale = _GUMBEL_SCALE * settings.pressure_cov * mean
        reduced = (_USUAL_PEAK, self._high_peak(defects))
        net = [mean + scale * (each - np.euler_gamma) - defects.back_mpa for each in reduced]
        if settings.survived_pressure_mpa:
            net.append(settings.survived_pressure_mpa - defects.back_mpa)
        if settings.test_pressure_mpa:
            # The test was made cold, so it proves less of the warm steel.
            weakest = np.fmin(*(getattr(defects.pipes, name) for name in STRENGTHS))
            warm = 1 - settings.derating / (settings.strength_factor * weakest)
            net.append(warm * (settings.test_pressure_mpa - defects.back_mpa))
        return np.array(net)

    def _high_peak(self, defects: Defects) -> Floats:
        """A pipe that has survived a pressure fails only by peaks about as high."""
        settings = self.settings
        survived = max(settings.test_pressure_mpa or 0, settings.survived_pressure_mpa or 0)
        over = survived / (settings.pressure_factor * defects.maop_mpa) - 1
        reduced = over / (_GUMBEL_SCALE * max(settings.pressure_cov, 1e-6)) + np.euler_gamma
        return np.clip(reduced + 0.5, _HIGH_PEAK, _HIGHEST_PEAK)

    def cells(self, year: float) -> tuple[Rows, Floats]:
        """By defect and node, the cell of `DEPTHS` that it has reached, and how far into it."""
        return _split(self.own.depth + self.own.rate * year)

    def _in_bodies(self, year: int, elapsed: float) -> tuple[Rows, Rows, Floats]:
        """The defects in a combination that year, and its places in the tables at that time."""
        assert self.bodies
        at = np.flatnonzero(self.of[:, year] >= 0)
        body = self.of[at, year]
        depth = self.bodies.depth[body] + self.bodies.rate[body] * elapsed
        excess = (self.excess[at, year, None] / self.bodies.cell_mm[body]).astype(np.float32)
        cell, part = _split(self.fill[at, year, None] * depth + excess)
        return at, cell + len(DEPTHS) * body[:, None], part

    def probits(
        self, year: int, cell: Rows, part: Floats
    ) -> tuple[Floats, Floats | None, tuple[Rows, Mask] | None]:
        """By defect and node: the probit of failing in that year alone, and its slope in the peak.

        Last come the defects in a combination, and the nodes at which that is the weaker.
        """
        places = _places(cell)
        probits, slopes = self.own.in_year(year)
        probit = _read(probits, places, part)
        slope = None if slopes is None else _read(slopes, places, part)
        if not self.bodies:
            return probit, slope, None
        at, places, part = self._in_bodies(year, year)
        probits, slopes = self.bodies.in_year(year)
        combined = _read(probits, places, part)
        is_weaker = combined > probit[at]
        probit[at] = np.maximum(combined, probit[at])
        if slope is not None and slopes is not None:
            slope[at] = np.where(is_weaker, _read(slopes, places, part), slope[at])
        return probit, slope, (at, is_weaker)

    def chance(
        self, probit: Floats, slope: Floats | None, proof: Proof | None, cell: Rows
    ) -> Floats:
        """Of failing; for burst, of surviving the proof and then failing."""
        if slope is None:
            return np.asarray(special.ndtr(np.maximum(probit, -11)))
        location = probit - _USUAL_PEAK * slope
        if proof is None:
            return peaks.exceedance(location, slope)
        alike = (proof.direction * self._direction(cell)).sum(axis=0)
        return peaks.exceedance_over(location, slope, proof.probit, np.maximum(1 - alike**2, 0))

    @cached_property
    def _directions(self) -> Floats:
        table = self.own.table
        common = table.model_share + table.steel_share
        shares = np.maximum([common, table.wall_share, 1 - common - table.wall_share], 0)
        return np.sqrt(shares / shares.sum(axis=0)).reshape(len(shares), -1)

    def _direction(self, cell: Rows) -> Floats:
        """The strength's unit vector in the variates of the model and steel, wall, and sizes."""
        return self._directions.take(_places(cell), axis=1)

    def proof(self) -> Proof | None:
        """At each node, the most telling of the pressures that the pipe has survived."""
        settings = self.settings
        ages: list[float | None] = [0.0] * bool(settings.survived_pressure_mpa)
        ages += [settings.test_years_ago] * bool(settings.test_pressure_mpa)
        best = None
        for level, age in enumerate(ages, start=2):
            # An undated test is that of the new pipe, which had no defect.
            cell, part = _split(np.zeros(self.depth.shape)) if age is None else self.cells(-age)
            probit = _read(self.own.table.in_year(0)[level], _places(cell), part)
            if self.bodies and age is not None:
                at, places, part = self._in_bodies(0, -age)
                combined = _read(self.bodies.table.in_year(0)[level], places, part)
                probit[at] = np.maximum(probit[at], combined)
            direction = self._direction(cell)
            if best:
                direction = np.where(probit > best.probit, direction, best.direction)
                probit = np.maximum(probit, best.probit)
            best = Proof(probit, direction)
        return best

    def at_design_point(
        self, growth: Floats, sizing: Floats, beta: Floats, rest: Floats
    ) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
        """By defect and year, at these variates: d/t, and how `rest`, a share of the variance,
        falls to the pressure, the model and the steel."""
        depth, rate = self.defects.paths(growth, sizing)
        ratio = (depth + rate * np.arange(beta.shape[1])) / self.defects.pipes.thickness_mm[:, None]
        cell = _split(ratio / CELL)[0]
        table, pressure = self.own.table, np.zeros(beta.shape)
        slopes = self.own.in_year(0)[1]
        if slopes is not None:
            radius = (np.maximum(beta, 0.5) * np.sqrt(np.maximum(rest, 0)))[..., None]
            peak = peaks.reduced_variate(radius * np.sin(_ANGLES))
            harm = radius * np.cos(_ANGLES) + np.take_along_axis(slopes, cell, 1)[..., None] * peak
            weights = special.softmax(30 * harm, axis=-1)
            pressure = rest * (weights @ np.sin(_ANGLES) ** 2)
        model, steel = (
            (rest - pressure) * np.take_along_axis(share, cell, 1)
            for share in (table.model_share, table.steel_share)
        )
        return np.clip(ratio, 0, 1), (pressure, model, steel)
