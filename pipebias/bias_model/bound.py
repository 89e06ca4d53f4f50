"""A quantile of the true pressure that neither more loss nor a missing input can raise.

A formula times its fitted bias need not fall as a defect grows. The bound is therefore the least
such product over every rectangle that fits within the defect, and over every value of what is not
known. It rests on `Bias.factor` alone, so it holds whatever was fitted.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pipebias.bias_model.bias import Bias, CombinedBias
from pipebias.bias_model.link import SolverLink
from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.hardening import DEFAULT_HARDENING_EXPONENT
from pipemodel.ranges import Rows
from semiempirical.box_search import least_in_boxes
from semiempirical.envelope import ANGLES, SIZES, Weakest, weakest_within
from semiempirical.formula import Formula

# These ranges are wider than any population's, beyond which a bias no longer changes.
_EXPONENTS, _OVALITIES, _STRENGTH_RATIOS = (4.0, 100.0), (5e-4, 0.05), (1.0, 2.0)
_STEPS_OVER_A_RANGE = 7

FINE_TOLERANCE, ROUGH_TOLERANCE = 1e-3, 0.05
"""For `least_in_boxes`. A probability needs less precision than a bound that is printed."""

Rate = Callable[[PipeArrays], Floats]


def rates_weakest_part(bias: Bias) -> bool:
    """Whether a strength with this bias is that of the defect's weakest part.

    A stated bias is applied as it was given, and a model of format 1 or 2 keeps its answers.
    """
    return isinstance(bias, CombinedBias) and isinstance(bias.link, SolverLink)


def lower_bound(
    formula: Formula,
    bias: Bias,
    pipes: PipeArrays,
    variate: float,
    owners: Rows | None = None,
    tolerance: float = FINE_TOLERANCE,
) -> Weakest:
    """The least pressure, at one quantile of the bias, of all that each pipe may hold.

    Parameters
    ----------
    formula, bias : Formula, Bias
        The formula, and its bias.
    pipes : PipeArrays
        Of shape (rows,).
    variate : float
        The quantile, as a standard normal variate.
    owners, tolerance : optional
        As for `weakest_within`.

    Returns
    -------
    Weakest
        Its ratings are in MPa.
    """
    rate = _rate(formula, bias, variate)
    found = _over_sizes_and_hardening(rate, formula, pipes, owners, tolerance=tolerance)
    for unknown in _unknowns(formula):
        found = _lower(found, _at_weakest(rate, found, unknown, tolerance))
    if "depth_profile" in formula.needs:
        return found._replace(rating=found.rating * formula.pressure(pipes.select(found.rows)))
    return found


def lacks_hardening(pipes: PipeArrays) -> Mask:
    """Which pipes give neither a hardening exponent nor the two strengths that imply one."""
    strengths = pipes.yield_strength_mpa + pipes.tensile_strength_mpa
    return np.asarray(np.isnan(pipes.hardening_exponent) & np.isnan(strengths))


@dataclass(frozen=True)
class WeakestPart:
    """Where the weakest rectangle lies within some defects, for rating pipes that are like them.

    A search for each random sample would be too slow. It is made once, at a point where failure
    is likely, and the samples' defects are then cut down to what it found.

    Parameters
    ----------
    values : dict of str to numpy.ndarray
        By column, for each defect, and NaN where the search changed nothing. Sizes are in the units
        of `_scales`, and angles are by how much they change.
    """

    values: dict[str, Floats]

    @classmethod
    def find(
        cls,
        formula: Formula,
        bias: Bias,
        pipes: PipeArrays,
        variate: float,
        sizes: Sequence[str] = SIZES,
    ) -> "WeakestPart":
        """Search pipes of any shape at a quantile of the bias, with only `sizes` made smaller."""
        own = pipes.select(np.ones(pipes.shape, bool))
        found = _over_sizes_and_hardening(
            _rate(formula, bias, variate), formula, own, sizes=sizes, tolerance=ROUGH_TOLERANCE
        ).pipes
        own, scales, values = replace(own, ovality_angle_deg=own.minor_axis_deg), _scales(own), {}
        for name in (*SIZES, *ANGLES, "hardening_exponent"):
            new, old = getattr(found, name), getattr(own, name)
            if (differs := (new != old) & ~np.isnan(new)).any():
                value = new - old if name in ANGLES else new / scales.get(name, 1)
                values[name] = np.where(differs, value, np.nan).reshape(pipes.shape)
        return cls(values)

    def select(self, rows: Rows) -> "WeakestPart":
        """That of the defects at these positions."""
        return WeakestPart({name: each[rows] for name, each in self.values.items()})

    def applied(self, pipes: PipeArrays) -> PipeArrays:
        """Pipes that broadcast with those searched, with no defect larger than its weakest part."""
        scales, changes = _scales(pipes), {}
        for name, value in self.values.items():
            own = pipes.minor_axis_deg if name == "ovality_angle_deg" else getattr(pipes, name)
            if name in SIZES:
                changes[name] = np.fmin(own, value * scales[name])
            elif name in ANGLES:
                changes[name] = own + np.nan_to_num(value)
            else:
                changes[name] = np.where(np.isnan(value), own, value)
        return replace(pipes, **changes)


def _scales(pipes: PipeArrays) -> dict[str, Floats]:
    """In these units, a length stays on its side of a formula's jump whatever the wall."""
    diameter, wall = pipes.diameter_mm, pipes.thickness_mm
    return dict(zip(SIZES, (wall, np.sqrt(diameter * wall), diameter), strict=True))


def _rate(formula: Formula, bias: Bias, variate: float) -> Rate:
    if "depth_profile" in formula.needs:
        # Such a formula searches its own profile, and slowly, so only the bias is searched here.
        return lambda pipes: bias.factor(pipes, np.array(variate))
    return lambda pipes: formula.equation(pipes) * bias.factor(pipes, np.array(variate))


def _over_sizes_and_hardening(
    rate: Rate,
    formula: Formula,
    pipes: PipeArrays,
    owners: Rows | None = None,
    *,
    sizes: Sequence[str] = SIZES,
    tolerance: float,
) -> Weakest:
    """The hardening can decide which rectangle is weakest, so both ends of its range are rivals."""
    own = np.arange(pipes.shape[0])
    lacking = np.flatnonzero(np.broadcast_to(lacks_hardening(pipes), pipes.shape))
    rows = np.concatenate((own, lacking, lacking))
    rivals = pipes.select(rows)
    rivals.hardening_exponent[len(own) :] = np.repeat(_exponents(formula), len(lacking))
    owners = rows if owners is None else owners[rows]
    found = weakest_within(rate, formula, rivals, owners, sizes=sizes, tolerance=tolerance)
    found = found._replace(rows=rows[found.rows])
    is_lacking = np.isin(found.rows, lacking)
    hardening = _Unknown(lambda _: is_lacking, partial(_with_exponent, _exponents(formula)))
    return _lower(found, _at_weakest(rate, found, hardening, tolerance))


def _exponents(formula: Formula) -> tuple[float, float]:
    """The range of the hardening exponent: the formula's own, if it states one."""
    stated = {limit.side: limit.bound for limit in formula.limits if limit.quantity == "n"}
    least, most = stated.get("under", _EXPONENTS[0]), stated.get("over", _EXPONENTS[1])
    return min(least, DEFAULT_HARDENING_EXPONENT), max(most, DEFAULT_HARDENING_EXPONENT)


class _Unknown(NamedTuple):
    """An input that pipes may lack."""

    is_lacking: Callable[[PipeArrays], Mask]
    given: Callable[[PipeArrays, Floats], PipeArrays]
    """The pipes with a value for it, at some share of the way through its range."""


def _within(span: tuple[float, float], share: Floats) -> Floats:
    return np.asarray(span[0] * (span[1] / span[0]) ** share)


def _with_exponent(span: tuple[float, float], pipes: PipeArrays, share: Floats) -> PipeArrays:
    return replace(pipes, hardening_exponent=_within(span, share))


def _unknowns(formula: Formula) -> Iterator[_Unknown]:
    """The inputs for which a bias takes the worst of a few values. The worst may lie between."""

    def column(name: str, value: Callable[[PipeArrays, Floats], Floats]) -> _Unknown:
        return _Unknown(
            lambda pipes: np.isnan(getattr(pipes, name)),
            lambda pipes, share: replace(pipes, **{name: value(pipes, share)}),  # type: ignore[arg-type]
        )

    if formula.failure_mode.is_buckling:
        yield column("ovality_angle_deg", lambda _, share: 90 * share)
        yield column("ovality", lambda _, share: _within(_OVALITIES, share))
    yield column(
        "tensile_strength_mpa",
        lambda pipes, share: pipes.yield_strength_mpa * _within(_STRENGTH_RATIOS, share),
    )
    yield column(
        "yield_strength_mpa",
        lambda pipes, share: pipes.tensile_strength_mpa / _within(_STRENGTH_RATIOS, share),
    )


def _at_weakest(
    rate: Rate, found: Weakest, unknown: _Unknown, tolerance: float
) -> tuple[Rows, Floats, PipeArrays] | None:
    """The pipes that lack an input, their least ratings over it, and the pipes that have those."""
    if not len(rows := np.flatnonzero(unknown.is_lacking(found.pipes))):
        return None
    pipes = found.pipes.select(rows)

    def objective(boxes: Rows, coordinates: Sequence[Floats]) -> Floats:
        with np.errstate(all="ignore"):
            return rate(unknown.given(pipes.select(boxes), coordinates[0] / _STEPS_OVER_A_RANGE))

    extents = np.full((1, len(rows)), float(_STEPS_OVER_A_RANGE))
    least = least_in_boxes(objective, extents, tolerance=tolerance)
    return rows, least.value, unknown.given(pipes, least.point[0] / _STEPS_OVER_A_RANGE)


def _lower(found: Weakest, other: tuple[Rows, Floats, PipeArrays] | None) -> Weakest:
    if other is None:
        return found
    rows, rating, pipes = other
    is_lower = rating < found.rating[rows] * (1 - 1e-9)
    columns = {name: np.array(each) for name, each in vars(found.pipes).items()}
    for name, values in vars(pipes.select(is_lower)).items():
        columns[name][rows[is_lower]] = values
    least = found.rating.copy()
    least[rows[is_lower]] = rating[is_lower]
    return Weakest(least, PipeArrays(**columns), found.rows)
