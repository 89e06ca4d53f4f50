"""What the formula and its bias say of a pipe's strength, at fifteen depths.

This is all that the probabilities ask of them, and it does not depend on the pressure. Where a
list has a thousand sizes in one kind of pipe, they are read from a table of lengths and widths.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from pipebias.assessment.risk.defects import SIZES, STRENGTHS, distinct
from pipebias.assessment.settings import Settings
from pipebias.bias_model.bias import Bias
from pipebias.reliability.problem.inspection import measured
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import Floats, PipeArrays
from semiempirical import Formula

KNOTS = np.array(
    [0, 0.1, 0.21, 0.33, 0.44, 0.53, 0.6, 0.65, 0.69, 0.725, 0.76, 0.8, 0.84, 0.89, 0.94]
)
"""The depths, as shares of the wall: closest where the floor of a pit comes to govern collapse."""
BIAS_VARIATES = np.append(np.arange(-6, 0.1, 0.75), [1.5, 3.5])
PIPE_VARIATES = np.array([-4.5, -3, -1.5, 0, 1.5, 3])
BIAS, PIPE, STEEL_SHARE, WALL_SHARE = slice(11), slice(11, 17), 17, 18
"""The rows of a resistance. `BIAS` is the log of the mean pipe's strength at `BIAS_VARIATES`.
`PIPE` is what the wall, the steel and the sizes add to that at `PIPE_VARIATES`, along the line on
which together they do most harm. The shares are of that line."""
LEAST_MPA = 1e-6

_NOT_OF_A_KIND = (*SIZES, "defect_depth_mm", "depth_profile")
_WORTH_A_TABLE = 1000
_TABLE_STEP = 0.1
_STEP = 1.5
# The place in `BIAS_VARIATES` of a bias that is usual among the pipes that fail.
_USUAL = 5


def size_deviation(size: str, settings: Settings) -> float:
    tolerance = getattr(settings, f"{size}_tolerance_mm")
    return float(measured(0.0, tolerance, settings.confidence).deviation)


def jump(formula: Formula, pipes: PipeArrays) -> Floats:
    """The length at which the formula's pressure steps, in mm; infinite if it never does."""
    return np.asarray(np.sqrt((formula.jump or np.inf) * pipes.diameter_mm * pipes.thickness_mm))


class Resistance:
    """Called on pipes, it gives an array by row, pipe and knot."""

    def __init__(self, formula: Formula, bias: Bias, settings: Settings) -> None:
        self.formula, self.bias, self.settings = formula, bias, settings
        self._tables: dict[bytes, RegularGridInterpolator] = {}

    def tabulate(self, parts: Sequence[PipeArrays], each: Callable[..., Iterable[Any]]) -> None:
        """For the kinds that are common among these pipes. `each` is a `map`."""
        if self.formula.jump is not None:
            return
        found: dict[bytes, list[PipeArrays]] = {}
        for pipes in parts:
            unlike = pipes.select(distinct(pipes)[0])
            for kind, rows in _kinds(unlike).items():
                found.setdefault(kind, []).append(unlike.select(rows))
        common = {k: v for k, v in found.items() if sum(p.shape[0] for p in v) >= _WORTH_A_TABLE}
        self._tables = dict(zip(common, each(self._table, common.values()), strict=True))

    def _table(self, parts: Sequence[PipeArrays]) -> RegularGridInterpolator:
        pipe, settings, axes = parts[0].select([0]), self.settings, []
        rates = (settings.length_rate_mm_per_year, settings.width_rate_mm_per_year)
        for name, rate in zip(SIZES, rates, strict=True):
            sizes = _at_least_one(np.concatenate([getattr(each, name) for each in parts]))
            low, high = np.log([sizes.min(), sizes.max() + rate * settings.years + 1])
            axes.append(np.linspace(low, high, 2 + int((high - low) / _TABLE_STEP)))
        widths = np.minimum(np.exp(axes[1]), np.pi * pipe.diameter_mm) + 0 * pipe.defect_width_mm
        values = [
            self._evaluate(replace(pipe, defect_length_mm=np.exp(length), defect_width_mm=widths))
            for length in axes[0][:, None]
        ]
        return RegularGridInterpolator(
            axes, np.moveaxis(np.array(values), 1, 2), bounds_error=False, fill_value=None
        )

    def __call__(self, pipes: PipeArrays, away: float = 0.0) -> Floats:
        """`away` is 1 or -1 where only longer, or shorter, defects lie on this side of a jump."""
        firsts, sets = distinct(pipes)
        return self._look_up(pipes.select(firsts), away)[:, sets]

    def _look_up(self, pipes: PipeArrays, away: float) -> Floats:
        if not self._tables:
            return self._evaluate(pipes, away)
        found = np.empty((WALL_SHARE + 1, *pipes.shape, len(KNOTS)))
        others = np.ones(pipes.shape, bool)
        for kind, rows in _kinds(pipes).items():
            if kind in self._tables:
                sizes = [_at_least_one(getattr(pipes.select(rows), name)) for name in SIZES]
                found[:, rows] = np.moveaxis(self._tables[kind](np.log(sizes).T), 0, 1)
                others[rows] = False
        if others.any():
            found[:, others] = self._evaluate(pipes.select(others))
        return found

    def _evaluate(self, pipes: PipeArrays, away: float = 0.0) -> Floats:
        settings, pipes = self.settings, pipes.select((slice(None), None))
        lost = settings.derating * (self.formula.load == "burst")
        mean = replace(
            pipes,
            defect_depth_mm=KNOTS * pipes.thickness_mm,
            **{name: settings.strength_factor * getattr(pipes, name) - lost for name in STRENGTHS},
        )
        quantiles = self._log_strength(mean, BIAS_VARIATES[:, None, None])
        deviations = {
            **{name: settings.strength_cov * getattr(mean, name) for name in STRENGTHS},
            "thickness_mm": settings.thickness_cov * mean.thickness_mm,
            "defect_length_mm": size_deviation("length", settings),
            "defect_width_mm": size_deviation("width", settings),
        }

        def change(variates: Mapping[str, Floats | float]) -> Floats:
            moved = _moved(mean, {name: u * deviations[name] for name, u in variates.items()})
            if away:
                length = away * np.maximum(
                    away * moved.defect_length_mm, away * jump(self.formula, moved) + 0.01
                )
                moved = replace(moved, defect_length_mm=length)
            return np.asarray(
                self._log_strength(moved, BIAS_VARIATES[[_USUAL]]) - quantiles[_USUAL]
            )

        low, high = (np.array([change({n: u}) for n in deviations]) for u in (-_STEP, _STEP))
        slopes = np.where(low < high, -np.minimum(low, 0), np.minimum(high, 0))
        direction = slopes / (np.sqrt((slopes**2).sum(axis=0)) + 1e-12)
        along = np.array(
            [change(dict(zip(deviations, u * direction, strict=True))) for u in PIPE_VARIATES]
        )
        # Across the line only the mean counts: half of the curvature that is not along it.
        bend = (low + high).sum(axis=0) - along[np.abs(PIPE_VARIATES) == _STEP].sum(axis=0)
        along += bend / (2 * _STEP**2)
        shares = direction**2
        return np.array([*quantiles, *along, shares[0] + shares[1], shares[2]])

    def _log_strength(self, pipes: PipeArrays, variate: Floats) -> Floats:
        # Near the wall a formula may be undefined. Such a pipe has no strength: it is never NaN.
        with np.errstate(all="ignore"):
            strength = self.formula.equation(pipes) * self.bias.factor(pipes, variate)
        shape = np.broadcast_shapes(variate.shape, pipes.shape)
        return np.log(np.broadcast_to(np.fmax(strength, LEAST_MPA), shape))


def _moved(pipes: PipeArrays, changes: Mapping[str, Floats | float]) -> PipeArrays:
    """Held within what a formula can evaluate."""
    values = {name: getattr(pipes, name) for name in changes}
    pipes = replace(pipes, **{n: np.maximum(v + changes[n], 0.05 * v) for n, v in values.items()})
    return replace(
        pipes,
        defect_depth_mm=np.minimum(pipes.defect_depth_mm, 0.985 * pipes.thickness_mm),
        defect_width_mm=np.minimum(pipes.defect_width_mm, np.pi * pipes.diameter_mm),
    )


def _at_least_one(sizes_mm: Floats) -> Floats:
    return np.fmax(sizes_mm, 1.0)


def _kinds(pipes: PipeArrays) -> dict[bytes, Rows]:
    """The pipes that differ in nothing but their defect's sizes."""
    traits = [getattr(pipes, f.name) for f in fields(pipes) if f.name not in _NOT_OF_A_KIND]
    table = np.column_stack(np.broadcast_arrays(*traits, np.isnan(pipes.defect_width_mm)))
    found: dict[bytes, list[int]] = {}
    for row, each in enumerate(np.nan_to_num(table, nan=-1e9)):
        found.setdefault(each.tobytes(), []).append(row)
    return {kind: np.array(rows) for kind, rows in found.items()}
