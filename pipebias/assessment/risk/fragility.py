"""How likely a pressure is to fail a defect whose true depth is known.

The log of the strength is a sum of two terms, the bias's and the pipe's, each a rising function of
a normal variate. A probability is held as its probit, z = Φ⁻¹(p), and interpolated between the
depths and years at which it is worked out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from pipebias.assessment.risk.defects import grown
from pipebias.assessment.risk.resistance import (
    BIAS,
    BIAS_VARIATES,
    KNOTS,
    LEAST_MPA,
    PIPE,
    PIPE_VARIATES,
    STEEL_SHARE,
    WALL_SHARE,
    Resistance,
    jump,
    size_deviation,
)
from pipebias.assessment.settings import Settings
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula

CELL = 1 / 64
DEPTHS = np.arange(72) * CELL
"""The shares of the wall at which the probits are tabulated."""
_TO_DEPTHS = CubicSpline(-np.log1p(-KNOTS), np.eye(len(KNOTS)))(
    -np.log1p(-np.minimum(DEPTHS, KNOTS[-1]))
).T
_FINE = np.concatenate([[-80], np.arange(-6, 0, 0.25), np.arange(0, 3.6, 0.7), [80]])
_SUMMED = np.arange(-6.3, 6.4, 0.9)
_LOG_WEIGHTS = special.log_softmax(-(_SUMMED**2) / 2)
_LEAST_DEVIATION = 0.004


@dataclass(frozen=True)
class Fragility:
    probits: Floats
    """By pressure, time knot, defect and each of `DEPTHS`."""
    to_years: Floats
    """The weights of the time knots, by year."""
    model_share: Floats
    steel_share: Floats
    wall_share: Floats
    """Of the strength's variance, by defect and depth."""

    def in_year(self, year: int) -> Floats:
        """By pressure, defect and depth."""
        return np.einsum("k,pkdx->pdx", self.to_years[year], self.probits)


def fragility(resistance: Resistance, pipes: PipeArrays, pressures: Floats) -> Fragility:
    """`pressures` are net, by pressure and defect."""
    formula, settings = resistance.formula, resistance.settings
    growth = max(settings.length_rate_mm_per_year, settings.width_rate_mm_per_year) * settings.years
    times, to_years = _time_knots(settings.years, growth, formula.jump is not None)
    shape = (len(times), *pipes.shape)
    pipes = grown(pipes, times[:, None], settings).select(np.ones(shape, bool))
    levels = np.log(np.maximum(pressures, LEAST_MPA))[:, None, :, None]
    weights, probits, shares = [], [], []
    for weight, branch, away in _branches(formula, pipes, settings):
        terms = resistance(branch, away).reshape(-1, *shape, len(KNOTS))
        weights.append(weight.reshape(*shape, 1))
        probit, pipe = _probit(terms[BIAS], terms[PIPE], levels)
        probits.append(probit)
        parts = [1 - pipe, pipe * terms[STEEL_SHARE], pipe * terms[WALL_SHARE]]
        shares.append(weights[-1] * np.array(parts))
    if len(probits) > 1:
        logs = [np.log(w) + special.log_ndtr(z) for w, z in zip(weights, probits, strict=True)]
        probits = [special.ndtri_exp(np.minimum(np.logaddexp(*logs), -1e-12))]
    by_depth = np.clip(np.sum(shares, axis=0).mean(axis=1) @ _TO_DEPTHS, 0, 1).astype(np.float32)
    return Fragility((probits[0] @ _TO_DEPTHS).astype(np.float32), to_years, *by_depth)


@lru_cache
def _time_knots(years: int, growth_mm: float, jumps: bool) -> tuple[Floats, Floats]:
    """The years in which the formula is evaluated, and their weights in every year."""
    every = np.arange(years + 1.0)
    if not growth_mm:
        return np.zeros(1), np.ones((years + 1, 1), np.float32)
    count = years + 1 if jumps else min(3 + int(growth_mm // 40), 9, years + 1)
    times = every if count > years else years * np.linspace(0, 1, count) ** 1.5
    return times, CubicSpline(times, np.eye(count))(every).astype(np.float32)


def _branches(
    formula: Formula, pipes: PipeArrays, settings: Settings
) -> Iterator[tuple[Floats, PipeArrays, float]]:
    """The chance of each side of a formula's jump, its pipes, and the way away from the jump."""
    if formula.jump is None:
        yield np.ones(pipes.shape), pipes, 0.0
        return
    edge = jump(formula, pipes)
    own = size_deviation("length", settings)
    spread = np.hypot(own, edge * settings.thickness_cov / 2) + 1e-6
    for away in (-1.0, 1.0):
        beyond = np.clip(away * (pipes.defect_length_mm - edge) / spread, -30, 30)
        shift = own**2 / spread * mean_excess(-beyond)
        length = edge + away * np.maximum(away * (pipes.defect_length_mm - edge) + shift, 0.01)
        yield special.ndtr(beyond), replace(pipes, defect_length_mm=length), away


def mean_excess(beta: Floats) -> Floats:
    """The mean of a standard normal variate that is over `beta`."""
    return np.asarray(np.exp(-(beta**2) / 2 - special.log_ndtr(-beta)) / np.sqrt(2 * np.pi))


def _spline(known: Floats, wanted: Floats) -> Floats:
    """The weights of values at `known`: a cubic spline, which is straight past its ends."""
    spline, inside = CubicSpline(known, np.eye(len(known))), np.clip(wanted, known[0], known[-1])
    return np.asarray(spline(inside) + (wanted - inside)[:, None] * spline(inside, 1)).T


_TO_FINE = [_spline(each, _FINE) for each in (BIAS_VARIATES, PIPE_VARIATES)]
_TO_SUMMED = [_spline(each, _SUMMED) for each in (BIAS_VARIATES, PIPE_VARIATES)]


def _probit(bias: Floats, pipe: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Of the two terms' sum falling under `levels`, and the pipe's share in the first of those.

    The narrower term is summed over, and the wider is inverted.
    """
    terms = [np.moveaxis(each, 0, -1) for each in (bias, pipe)]
    fine = [each @ weights for each, weights in zip(terms, _TO_FINE, strict=True)]
    summed = [each @ weights for each, weights in zip(terms, _TO_SUMMED, strict=True)]
    middle = len(_SUMMED) // 2
    reaches = [each[..., middle] - each[..., middle - 3] for each in summed]
    is_pipe_wider = reaches[1] > reaches[0]
    wide = np.where(is_pipe_wider[..., None], fine[1], fine[0])
    narrow = np.where(is_pipe_wider[..., None], summed[0], summed[1])
    variates = _invert(wide, levels[..., None] - narrow)
    # Where failure is likely, it is survival that is summed, to keep its digits.
    side = np.where(variates[..., middle] > 0, -1.0, 1.0)
    logs = special.log_ndtr(side[..., None] * variates) + _LOG_WEIGHTS
    most = logs.max(axis=-1)
    parts = np.exp(logs - most[..., None])
    probit = special.ndtri_exp(most + np.log(parts.sum(axis=-1)))
    lean = parts[0] @ _SUMMED / parts[0].sum(axis=-1) / mean_excess(-probit[0])
    share = np.minimum(lean**2, 1)
    return side * probit, np.where(is_pipe_wider, 1 - share, share)


def _invert(tables: Floats, values: Floats) -> Floats:
    """The variates at which each table over `_FINE` has its values, by one interpolation of all."""
    least = _LEAST_DEVIATION * _FINE
    tables, middle = tables - least, int(np.searchsorted(_FINE, 0))
    for half, keep in ((tables[..., middle::-1], np.minimum), (tables[..., middle:], np.maximum)):
        keep.accumulate(half, axis=-1, out=half)
    tables += least
    low, span = tables[..., :1], tables[..., -1:] - tables[..., :1]
    offsets = 2 * np.arange(low.size).reshape(low.shape)
    places = np.clip((values - low) / span, 0, 1) + offsets
    return np.interp(places, ((tables - low) / span + offsets).ravel(), np.tile(_FINE, low.size))
