"""Some defects under one failure mode, at the nodes of the quadrature.

At each node, a defect is as strong as the weaker of itself and its combination. Arrays have the
shape (defects, nodes), unless another is stated.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from pipebias.assessment.risk import nodes, peaks
from pipebias.assessment.risk.defects import Defects
from pipebias.assessment.risk.depth_grid import CELL, GridDepths, locate
from pipebias.assessment.risk.fragility import fragility
from pipebias.assessment.risk.groups import Groups
from pipebias.assessment.risk.leak import no_leak_probability
from pipebias.assessment.risk.normal import inverse_mills_ratio
from pipebias.assessment.risk.pressures import (
    USUAL_PEAK,
    PressureLevel,
    has_peaks,
    high_peak_variate,
    net_pressures,
    survived_years_ago,
)
from pipebias.assessment.risk.resistance_tables import ResistanceTables
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, Mask
from pipemodel.errors import InputError

# Under this probit, sums of probabilities in single precision would underflow.
_LEAST_PROBIT = -11
# Past this reliability index, the variance of a normal tail is lost to rounding.
_FARTHEST_INDEX = 8


class ProbitLine(NamedTuple):
    """The probit of failure, as a straight line in the reduced Gumbel variate of the peak."""

    probit: Floats
    """At the reference pressure."""
    slope: Floats | None
    """None under a steady pressure."""


class GoverningCombinations(NamedTuple):
    """Where a defect's combination is weaker than the defect alone."""

    rows: Rows
    """The defects that are in a combination."""
    is_weaker: Mask
    """Of shape (`rows`, nodes)."""


class ProofTest(NamedTuple):
    """At each node, the most telling of the pressures that the pipe has survived."""

    probit: Floats
    """Of bursting under that pressure, with the defect as it was then."""
    direction: Floats
    """The unit vector of the strength at that time, of shape (3, defects, nodes)."""


class NodalPaths:
    """The depths of some defects at the nodes through the years, and their fragility."""

    def __init__(self, defects: Defects, resistance: ResistanceTables) -> None:
        mode, settings = resistance.model.formula.failure_mode, resistance.model.settings
        pressures = net_pressures(defects, mode, settings)
        self.fragility = fragility(resistance, defects.pipes, pressures)
        self._high_peak = high_peak_variate(defects, settings) if has_peaks(mode) else None
        self.cell_mm = CELL * defects.pipes.thickness_mm[:, None]
        paths = defects.paths(nodes.GROWTH, nodes.SIZING)
        self._depth = (paths.depth_mm / self.cell_mm).astype(np.float32)
        self._rate = (paths.rate_mm_per_year / self.cell_mm).astype(np.float32)

    def depth_in_cells(self, years: float, rows: Rows | slice = slice(None)) -> Floats:
        """The depths of these defects some years after the inspection, in cells of the grid."""
        return self._depth[rows] + self._rate[rows] * years

    def tables(self, year: int) -> ProbitLine:
        """The fragility in one year, as arrays of shape (defects, `DEPTHS`)."""
        usual = self.fragility.in_year(PressureLevel.REFERENCE, year)
        if self._high_peak is None:
            return ProbitLine(usual, None)
        high = self.fragility.in_year(PressureLevel.HIGH_PEAK, year)
        slope = (high - usual) / np.float32(self._high_peak[:, None] - USUAL_PEAK)
        # A line that is held too flat misses the high peaks, which is unsafe wherever they decide.
        if ((slope > peaks.MOST_SLOPE) & (usual < 0) & (high > -_FARTHEST_INDEX)).any():
            raise InputError(
                "the burst strength scatters too little beside pressure_cov for this method, whose "
                "probability would be far too low; give the formula a bias, or a thickness_cov and "
                "a strength_cov, or use `pipebias reliability`"
            )
        return ProbitLine(usual, np.clip(slope, peaks.LEAST_SLOPE, peaks.MOST_SLOPE))


class _NodalCombinations:
    """The combinations that some defects belong to, at the same nodes as those defects."""

    def __init__(self, groups: Groups, rows: Rows, resistance: ResistanceTables) -> None:
        numbers = groups.of[rows]
        used = np.unique(numbers[numbers >= 0])
        self.paths = NodalPaths(groups.bodies.select(used), resistance)
        # These have the shape (defects, years), as in `Groups`, but count only those used.
        self._of = np.where(numbers < 0, -1, np.searchsorted(used, numbers))
        self._fill, self._excess_mm = groups.fill[rows], groups.excess_mm[rows]

    def depths(self, year: int, elapsed_years: float) -> tuple[Rows, GridDepths]:
        """The defects that are combined in `year`, and their combinations' depths at a time."""
        rows = np.flatnonzero(self._of[:, year] >= 0)
        bodies = self._of[rows, year]
        mean = self.paths.depth_in_cells(elapsed_years, bodies)
        excess = (self._excess_mm[rows, year, None] / self.paths.cell_mm[bodies]).astype(np.float32)
        return rows, locate(self._fill[rows, year, None] * mean + excess, bodies)


class NodalStrength:
    """The strength of some defects under one failure mode, at each node.

    Parameters
    ----------
    defects : Defects
        All the line's defects.
    rows : numpy.ndarray
        Which of them this is about.
    resistance : ResistanceTables
        The formula of that mode, with its bias and the settings.
    groups : Groups or None
        The combinations of all the defects in that mode, if they are to count.
    """

    def __init__(
        self, defects: Defects, rows: Rows, resistance: ResistanceTables, groups: Groups | None
    ) -> None:
        self.settings = resistance.model.settings
        self.defects = defects.select(rows)
        self.paths = NodalPaths(self.defects, resistance)
        self._combinations: _NodalCombinations | None = None
        if groups and (groups.of[rows] >= 0).any():
            self._combinations = _NodalCombinations(groups, rows, resistance)

    def depths(self, elapsed_years: float) -> GridDepths:
        """The defects' own depths at a time, which are the same under every failure mode."""
        return locate(self.paths.depth_in_cells(elapsed_years))

    def in_year(
        self, year: int, depths: GridDepths
    ) -> tuple[ProbitLine, GoverningCombinations | None]:
        """The probit of failing under one year's pressure alone, and where a combination sets it.

        `depths` are the defects' own in that year.
        """
        tables = self.paths.tables(year)
        probit = depths.interpolate(tables.probit)
        slope = None if tables.slope is None else depths.interpolate(tables.slope)
        if not self._combinations:
            return ProbitLine(probit, slope), None
        rows, depths = self._combinations.depths(year, year)
        tables = self._combinations.paths.tables(year)
        combined = depths.interpolate(tables.probit)
        is_weaker = combined > probit[rows]
        probit[rows] = np.maximum(combined, probit[rows])
        if slope is not None and tables.slope is not None:
            slope[rows] = np.where(is_weaker, depths.interpolate(tables.slope), slope[rows])
        return ProbitLine(probit, slope), GoverningCombinations(rows, is_weaker)

    def failure_probability(
        self, line: ProbitLine, proof: ProofTest | None, depths: GridDepths
    ) -> Floats:
        """The probability of failure, over all that is random but the depth and its rate.

        Under a peak of pressure and with a `proof`, it is that of surviving the proof and then
        failing. A steady pressure takes no account of the proof.
        """
        if line.slope is None:
            return np.asarray(special.ndtr(np.maximum(line.probit, _LEAST_PROBIT)))
        location = line.probit - USUAL_PEAK * line.slope
        if proof is None:
            return peaks.exceedance(location, line.slope)
        correlation = (proof.direction * self._direction(depths)).sum(axis=0)
        variance = np.maximum(1 - correlation**2, 0)
        return peaks.exceedance_after_proof(location, line.slope, proof.probit, variance)

    def no_leak_given_failure(self, depths: GridDepths) -> Floats:
        """The probability that a pipe which fails in this mode does not also count as leaking."""
        return depths.interpolate(self._no_leak_table)

    @cached_property
    def _no_leak_table(self) -> Floats:
        """Of shape (defects, `DEPTHS`). The pipes that fail have thinner walls than the rest."""
        table = self.paths.fragility
        in_operation = table.probits.keys() & {PressureLevel.REFERENCE, PressureLevel.HIGH_PEAK}
        probit = np.mean([table.probits[level] for level in sorted(in_operation)], axis=(0, 1))
        beta = np.clip(-probit, -_FARTHEST_INDEX, _FARTHEST_INDEX)
        # The moments of the wall's variate over the half-space of failure.
        mills = inverse_mills_ratio(beta)
        mean = -np.sqrt(table.wall_share) * mills
        variance = 1 - table.wall_share * mills * (mills - beta)
        return no_leak_probability(self.settings, mean, variance)

    def proof_test(self) -> ProofTest | None:
        """What the survived pressures prove at each node; None if the settings give none."""
        best = None
        for level, years_ago in survived_years_ago(self.settings).items():
            proof = self._proof_by(level, years_ago)
            if best:
                direction = np.where(proof.probit > best.probit, proof.direction, best.direction)
                proof = ProofTest(np.maximum(proof.probit, best.probit), direction)
            best = proof
        return best

    def _proof_by(self, level: PressureLevel, years_ago: float | None) -> ProofTest:
        if years_ago is None:
            # An undated test is that of the new pipe, which had no defect.
            depths = locate(np.zeros((len(self.defects), len(nodes.WEIGHTS))))
        else:
            depths = self.depths(-years_ago)
        probit = depths.interpolate(self.paths.fragility.in_year(level, 0))
        if self._combinations and years_ago is not None:
            rows, combined = self._combinations.depths(0, -years_ago)
            table = self._combinations.paths.fragility.in_year(level, 0)
            probit[rows] = np.maximum(probit[rows], combined.interpolate(table))
        return ProofTest(probit, self._direction(depths))

    def _direction(self, depths: GridDepths) -> Floats:
        """The strength's unit vector, of shape (3, defects, nodes).

        Its axes are the model with the steel, the wall, and the length with the width.
        """
        return self._direction_table.take(depths.flat_index, axis=1)

    @cached_property
    def _direction_table(self) -> Floats:
        table = self.paths.fragility
        model_and_steel = table.model_share + table.steel_share
        sizes = 1 - model_and_steel - table.wall_share
        shares = np.maximum([model_and_steel, table.wall_share, sizes], 0)
        return np.sqrt(shares / shares.sum(axis=0)).reshape(len(shares), -1)
