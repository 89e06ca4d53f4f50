"""How likely a given pressure is to fail a defect whose true depth is known.

A probability p is held as its probit, z = Φ⁻¹(p), which is smooth enough to be interpolated
between the few depths and years at which it is worked out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from pipebias.assessment.risk.convolution import sum_below
from pipebias.assessment.risk.defects import grown
from pipebias.assessment.risk.depth_grid import DEPTHS
from pipebias.assessment.risk.normal import inverse_mills_ratio
from pipebias.assessment.risk.pressures import PressureLevel
from pipebias.assessment.risk.resistance import (
    DEPTH_KNOTS,
    JUMP_CLEARANCE_MM,
    LEAST_MPA,
    Branch,
    jump_length,
    size_deviation,
)
from pipebias.assessment.risk.resistance_tables import ResistanceTables
from pipebias.assessment.settings import Settings
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula

# Of shape (knots, depths). The spline runs in -ln(1 - d/t), in which the log of the remaining wall
# is straight. Past the last knot, that knot's value holds.
_KNOTS_TO_DEPTHS = CubicSpline(-np.log1p(-DEPTH_KNOTS), np.eye(len(DEPTH_KNOTS)))(
    -np.log1p(-np.minimum(DEPTHS, DEPTH_KNOTS[-1]))
).T

_FEWEST_TIME_KNOTS, _MOST_TIME_KNOTS = 3, 9
_GROWTH_PER_TIME_KNOT_MM = 40
# The knots lie closer in the first years, when a millimetre adds most to a size.
_TIME_KNOT_POWER = 1.5

# These keep the probability of each side of a jump, and of failure, off 0 and 1.
_LEAST_SPREAD_MM = 1e-6
_FARTHEST_FROM_JUMP = 30
_LOG_NEARLY_CERTAIN = -1e-12


@dataclass(frozen=True)
class Fragility:
    """The probits of failure of some defects, with the sources of their strength's variance.

    The shares have the shape (defects, `DEPTHS`). They are those at the reference pressure,
    averaged over the time knots. What they leave of 1 is the length's and the width's.
    """

    probits: Mapping[PressureLevel, Floats]
    """For each pressure, of shape (time knots, defects, `DEPTHS`)."""
    year_weights: Floats
    """Of shape (years, time knots): the weights that interpolate to each year."""
    model_share: Floats
    steel_share: Floats
    wall_share: Floats

    def in_year(self, level: PressureLevel, year: int) -> Floats:
        """The probits of shape (defects, `DEPTHS`), with the lengths and widths of that year."""
        return np.einsum("k,kdx->dx", self.year_weights[year], self.probits[level])


class _TimeKnots(NamedTuple):
    years: Floats
    weights: Floats
    """Of shape (every year, knots)."""


class _BranchPipes(NamedTuple):
    branch: Branch | None
    probability: Floats
    """That the true length lies on this branch."""
    pipes: PipeArrays
    """With their mean lengths, given that it does."""


def fragility(
    resistance: ResistanceTables, pipes: PipeArrays, pressures: Mapping[PressureLevel, Floats]
) -> Fragility:
    """Tabulate how likely some pressures are to fail these pipes, at any depth and in any year.

    Parameters
    ----------
    resistance : ResistanceTables
        The source of the pipes' resistance, which also holds the settings.
    pipes : PipeArrays
        Of shape (defects,), with the lengths and widths at the inspection.
    pressures : mapping of PressureLevel to numpy.ndarray
        Net pressures in MPa, each of shape (defects,). The reference must be among them.

    Returns
    -------
    Fragility
    """
    formula, settings = resistance.model.formula, resistance.model.settings
    growth = max(settings.length_rate_mm_per_year, settings.width_rate_mm_per_year) * settings.years
    times = _time_knots(settings.years, growth, formula.jump is not None)
    by_time_and_defect = (len(times.years), *pipes.shape)
    pipes = grown(pipes, times.years[:, None], settings).select(np.ones(by_time_and_defect, bool))
    # Sorted, the reference comes first, and that is the level whose shares `sum_below` gives.
    levels = sorted(pressures)
    log_pressures = np.log(np.maximum([pressures[level] for level in levels], LEAST_MPA))

    def unflattened(values: Floats) -> Floats:
        """From the shape (..., all pipes, knots) to (..., time knots, defects, knots)."""
        return values.reshape(*values.shape[:-2], *by_time_and_defect, -1)

    probabilities, probits = [], []
    model, steel, wall = (np.zeros((*by_time_and_defect, len(DEPTH_KNOTS))) for _ in range(3))
    for side in _branches(formula, pipes, settings):
        terms = resistance.look_up(side.pipes, side.branch)
        below = sum_below(
            unflattened(terms.bias_term),
            unflattened(terms.pipe_term),
            log_pressures[:, None, :, None],
        )
        probability = unflattened(side.probability[:, None])
        probabilities.append(probability)
        probits.append(below.probits)
        model += probability * (1 - below.pipe_share)
        steel += probability * (below.pipe_share * unflattened(terms.steel_share))
        wall += probability * (below.pipe_share * unflattened(terms.wall_share))
    on_grid = (_mixture(probabilities, probits) @ _KNOTS_TO_DEPTHS).astype(np.float32)
    return Fragility(
        probits=dict(zip(levels, on_grid, strict=True)),
        year_weights=times.weights,
        model_share=_share_on_grid(model),
        steel_share=_share_on_grid(steel),
        wall_share=_share_on_grid(wall),
    )


def _share_on_grid(share: Floats) -> Floats:
    """From the shape (time knots, defects, knots) to (defects, `DEPTHS`)."""
    return np.clip(share.mean(axis=0) @ _KNOTS_TO_DEPTHS, 0, 1).astype(np.float32)


def _mixture(probabilities: list[Floats], probits: list[Floats]) -> Floats:
    """The probit of the total probability of failure, over the one or two branches."""
    if len(probits) == 1:
        return probits[0]
    short, long = (
        np.log(probability) + special.log_ndtr(probit)
        for probability, probit in zip(probabilities, probits, strict=True)
    )
    return np.asarray(special.ndtri_exp(np.minimum(np.logaddexp(short, long), _LOG_NEARLY_CERTAIN)))


@lru_cache
def _time_knots(last_year: int, growth_mm: float, jumps: bool) -> _TimeKnots:
    """The years in which the formula is evaluated: one if no size grows, and all if it jumps."""
    every = np.arange(last_year + 1.0)
    if not growth_mm:
        return _TimeKnots(np.zeros(1), np.ones((len(every), 1), np.float32))
    count = min(_FEWEST_TIME_KNOTS + int(growth_mm // _GROWTH_PER_TIME_KNOT_MM), _MOST_TIME_KNOTS)
    if jumps or count >= len(every):
        years = every
    else:
        years = last_year * np.linspace(0, 1, count) ** _TIME_KNOT_POWER
    return _TimeKnots(years, CubicSpline(years, np.eye(len(years)))(every).astype(np.float32))


def _branches(formula: Formula, pipes: PipeArrays, settings: Settings) -> Iterator[_BranchPipes]:
    """The pipes on each side of the formula's jump, or all of them if it has none."""
    if formula.jump is None:
        yield _BranchPipes(None, np.ones(pipes.shape), pipes)
        return
    jump = jump_length(formula, pipes)
    length_deviation = size_deviation(settings.length_tolerance_mm, settings)
    # The jump lies at a multiple of √(Dt), so it has half the wall's coefficient of variation.
    spread = np.hypot(length_deviation, jump * settings.thickness_cov / 2) + _LEAST_SPREAD_MM
    for branch in Branch:
        past_jump_mm = branch * (pipes.defect_length_mm - jump)
        variate = np.clip(past_jump_mm / spread, -_FARTHEST_FROM_JUMP, _FARTHEST_FROM_JUMP)
        shift_mm = length_deviation**2 / spread * inverse_mills_ratio(-variate)
        length = jump + branch * np.maximum(past_jump_mm + shift_mm, JUMP_CLEARANCE_MM)
        yield _BranchPipes(branch, special.ndtr(variate), replace(pipes, defect_length_mm=length))
