"""What a formula is: an equation on arrays, and as data everything else that is special to it."""

import inspect
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.errors import ColumnError, InputError
from pipemodel.failure_modes import FailureMode, Load, failure_mode
from pipemodel.pipe import Pipe
from semiempirical.equivalent_defects import as_arrays, equivalent_defects
from semiempirical.guarded import evaluate_pressure
from semiempirical.held_loads import carried_by_each, carries_any, in_words, other_loads
from semiempirical.interaction_rule import InteractionRule
from semiempirical.limits import Limit, reasons
from semiempirical.unknown_width import (
    TRIAL_WIDTH_RATIOS,
    UNKNOWN_WIDTH,
    pressure_at_weakest_width,
)

Equation = Callable[[PipeArrays], Floats]


class DefaultBias(NamedTuple):
    """A normal model bias, true over predicted pressure, that a formula's source states.

    Parameters
    ----------
    mean, deviation : float
        Its mean and its standard deviation.
    source : str
        Who states it, such as "DNV-RP-F101".
    """

    mean: float
    deviation: float
    source: str


@dataclass(frozen=True)
class Formula:
    """A closed-form failure pressure, with no safety or design factor.

    Nothing depends on a formula's name: whatever sets one apart is a field here.

    Parameters
    ----------
    name : str
        What commands and files call it.
    load : {"collapse", "burst"} or FailureMode
        The failure mode that it predicts. It is kept as the name.
    reference : str
        Its authors and year, or its standard.
    needs : tuple of str
        The columns, besides the diameter, wall and depth, that the equation cannot do without.
    equation : callable
        Takes `PipeArrays` in mm and MPa, and returns failure pressures in MPa that broadcast to
        their shape. Samplers call it directly: it need check nothing, and may assume 0 <= d < t.
        It must not change the arrays. Its keyword-only parameters with a number for a default are
        its `coefficients`.
    limits : tuple of Limit
        Its validity range. For burst, the greatest d/t inside it is also the depth limit past which
        a defect needs repair. If it bounds no depth, that limit is 0.8.
    modelling_factor : float
        Multiplies the safe pressure together with the design factor, as DNV's 0.9 does.
    pressure_cap : callable, optional
        From `PipeArrays`, the most in MPa that the failure pressure counts for in a safe pressure.
    has_partial_factors : bool
        Whether Part A of DNV-RP-F101 applies to it, when a safety class is given.
    jump : float, optional
        The L² / (D t) at which the pressure steps from one branch to another. Reliability methods
        that rest on gradients or on interpolation take care there.
    interaction_rule : InteractionRule, optional
        Combines a pipe's several defects. Without one, the rectangle that encloses them is rated.
    default_bias : DefaultBias, optional
        What `reliability` and `assess` use if the bias model has no bias for this equation.
    held_loads : tuple of str
        The columns of the loads besides pressure that the equation applies: any of
        "axial_force_kn" (or "axial_stress_mpa", which is the same load), "bending_moment_knm",
        "bending_strain", "end_condition" and "residual_stress_mpa". A pipe that carries another
        of them is outside the validity range.
    optional_columns : tuple of str
        The columns that the equation applies if they are given, and otherwise assumes.
    is_surrogate : bool
        Whether it was fitted to the population of solves. Its limits are then that population's
        ranges, its bias has no trend, and its pressure must fall with depth.
    trial_width_ratios : tuple of float
        The c/πD that start the search for the weakest width of a defect that has none. It runs from
        the least of them to the greatest.
    for_growing_defect : callable, optional
        For an equation that reads a depth profile: turns the formula into one that stretches the
        profile to the defect's depth and length, so that it follows sampling and growth.

    Examples
    --------
    >>> def barlow(pipes, *, flow_factor=1.1):
    ...     ligament = pipes.thickness_mm - pipes.defect_depth_mm
    ...     return 2 * flow_factor * pipes.yield_strength_mpa * ligament / pipes.diameter_mm
    >>> formula = Formula("barlow", "burst", "Barlow, on the remaining wall",
    ...                   ("yield_strength_mpa",), barlow, (Limit("d/t", "over", 0.5),))
    >>> pipe = Pipe(diameter_mm=500, thickness_mm=10, yield_strength_mpa=400, defect_depth_mm=6)
    >>> round(formula.pressure(pipe), 2), formula.validity(pipe), formula.reasons(pipe)
    (7.04, 'outside', ['d/t = 0.6 is over 0.5'])
    >>> formula.coefficients
    {'flow_factor': 1.1}
    """

    name: str
    load: Load
    reference: str
    needs: tuple[str, ...]
    equation: Equation
    limits: tuple[Limit, ...] = ()
    _: KW_ONLY
    modelling_factor: float = 1.0
    pressure_cap: Equation | None = None
    has_partial_factors: bool = False
    jump: float | None = None
    interaction_rule: InteractionRule | None = None
    default_bias: DefaultBias | None = None
    held_loads: tuple[str, ...] = ()
    optional_columns: tuple[str, ...] = ()
    is_surrogate: bool = False
    trial_width_ratios: tuple[float, ...] = TRIAL_WIDTH_RATIOS
    for_growing_defect: Callable[["Formula"], "Formula"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "load", failure_mode(self.load).name)

    @property
    def failure_mode(self) -> FailureMode:
        """The failure mode that `load` names."""
        return failure_mode(self.load)

    @property
    def ignored_loads(self) -> tuple[str, ...]:
        """The columns of the loads that are not among its `held_loads`."""
        return other_loads(self.held_loads)

    @property
    def coefficients(self) -> dict[str, float]:
        """The equation's named coefficients, with their values."""
        return {
            name: each.default
            for name, each in inspect.signature(self.equation).parameters.items()
            if each.kind is each.KEYWORD_ONLY
            and isinstance(each.default, int | float)
            and not isinstance(each.default, bool)
        }

    def with_coefficients(self, **values: float) -> "Formula":
        """The same formula with other values of some of its `coefficients`.

        Parameters
        ----------
        **values : float
            The new values, by name.

        Returns
        -------
        Formula
            A bias that was fitted to the old values does not hold for it.

        Raises
        ------
        InputError
            If the equation has no coefficient of a name.
        """
        for name in values.keys() - self.coefficients.keys():
            known = ", ".join(self.coefficients) or "none"
            raise InputError(f"{self.name} has no coefficient {name!r}; it has {known}")
        return replace(self, equation=partial(self.equation, **values))

    def lacks(self, pipes: Pipe | PipeArrays) -> dict[str, Mask]:
        """The needed columns that some pipe lacks.

        Parameters
        ----------
        pipes : Pipe or PipeArrays
            One pipe, or many.

        Returns
        -------
        dict of str to numpy.ndarray
            For each such column, which pipes lack it, in the shape of `pipes`.
        """
        arrays = _as_arrays(pipes).select((0, ...)) if isinstance(pipes, Pipe) else pipes
        absent = {}
        for column in self.needs:
            values = getattr(arrays, column)
            mask = _is_none(values) if values.dtype == object else np.isnan(values)
            if np.any(mask):
                absent[column] = np.broadcast_to(np.asarray(mask, dtype=bool), arrays.shape)
        return absent

    @overload
    def applies_to(self, pipes: Pipe) -> bool: ...
    @overload
    def applies_to(self, pipes: PipeArrays) -> Mask: ...
    def applies_to(self, pipes: Pipe | PipeArrays) -> bool | Mask:
        """Which pipes have every needed column.

        Parameters
        ----------
        pipes : Pipe or PipeArrays
            One pipe, or many.

        Returns
        -------
        bool or numpy.ndarray
            For one pipe, or in the shape of `pipes`.
        """
        if isinstance(pipes, Pipe):
            return not self.lacks(pipes)
        usable = np.ones(pipes.shape, dtype=bool)
        for absent in self.lacks(pipes).values():
            usable &= ~absent
        return usable

    @overload
    def pressure(self, pipes: Pipe) -> float: ...
    @overload
    def pressure(self, pipes: PipeArrays) -> Floats: ...
    def pressure(self, pipes: Pipe | PipeArrays) -> float | Floats:
        """The failure pressure, whether or not a pipe is inside the validity range.

        Parameters
        ----------
        pipes : Pipe or PipeArrays
            One pipe, or many. The profile, the scan or the several defects of a `Pipe` are reduced
            to one equivalent defect, as `pipebias check` does.

        Returns
        -------
        float or numpy.ndarray
            In MPa: for one pipe, or in the shape of `pipes`.

        Raises
        ------
        InputError
            If a needed column is missing, if a depth is not between zero and the wall, or if the
            equation fails or gives what is no pressure.
        """
        if isinstance(pipes, Pipe):
            return self.pressure(self._equivalent(pipes)).item()
        for column in self.lacks(pipes):
            raise ColumnError(column, f"is needed by {self.name}")
        if not np.all((pipes.depth_ratio >= 0) & (pipes.depth_ratio < 1)):
            raise ColumnError("defect_depth_mm", "must lie between zero and the wall thickness")
        return evaluate_pressure(self.equation, pipes, self.name)

    @overload
    def validity(self, pipes: Pipe) -> str: ...
    @overload
    def validity(self, pipes: PipeArrays) -> NDArray[np.str_]: ...
    def validity(self, pipes: Pipe | PipeArrays) -> str | NDArray[np.str_]:
        """Where each pipe lies against the validity range.

        Parameters
        ----------
        pipes : Pipe or PipeArrays
            One pipe, or many.

        Returns
        -------
        str or numpy.ndarray
            "inside", "clamped" or "outside": for one pipe, or in the shape of `pipes`. A pipe
            that carries one of the `ignored_loads` is outside.
        """
        if isinstance(pipes, Pipe):
            return self.validity(self._judged(pipes)).item()
        verdict = np.full(pipes.shape, "inside", dtype="<U7")
        for limit in sorted(self.limits, key=lambda limit: limit.effect == "outside"):
            verdict[limit.broken(pipes)] = limit.effect
        verdict[carries_any(pipes, self.ignored_loads)] = "outside"
        return verdict

    @overload
    def reasons(self, pipes: Pipe) -> list[str]: ...
    @overload
    def reasons(self, pipes: PipeArrays) -> list[list[str]]: ...
    def reasons(self, pipes: Pipe | PipeArrays) -> list[str] | list[list[str]]:
        """The limits that each pipe breaks, with the numbers; those that put it outside first.

        If a pipe carries any of the `ignored_loads`, its first reason names them.

        Parameters
        ----------
        pipes : Pipe or PipeArrays
            One pipe, or many.

        Returns
        -------
        list of str, or list of list of str
            For one pipe, or for each in the order of the flattened arrays.
        """
        if isinstance(pipes, Pipe):
            return self.reasons(self._judged(pipes))[0]
        found = reasons(sorted(self.limits, key=lambda limit: limit.effect == "clamped"), pipes)
        if (is_loaded := carries_any(pipes, self.ignored_loads)).any():
            loads = carried_by_each(pipes, self.ignored_loads)
            for index in np.flatnonzero(is_loaded).tolist():
                found[index].insert(0, f"the formula ignores {in_words(loads[index])}")
        return found

    def _equivalent(self, pipe: Pipe) -> PipeArrays:
        return equivalent_defects(self, _as_arrays(pipe), [pipe]).pipes

    def _judged(self, pipe: Pipe) -> PipeArrays:
        return equivalent_defects(self, _as_arrays(pipe), [pipe]).judged


def _as_arrays(pipe: Pipe) -> PipeArrays:
    if profile := pipe.depth_profile:
        # As in a table, the profile gives the sizes; else most formulas would see no defect.
        pipe = replace(
            pipe,
            defect_depth_mm=max(pipe.defect_depth_mm, *(depth for _, depth in profile)),
            defect_length_mm=pipe.defect_length_mm or profile[-1][0] - profile[0][0],
        )
    return as_arrays([pipe])


_is_none = np.frompyfunc(lambda value: value is None, 1, 1)


def try_equation(formula: Formula, pipes: PipeArrays) -> None:
    """Raise `InputError` unless a formula rates these pipes, before a sampler calls it unchecked.

    Parameters
    ----------
    formula : Formula
        The formula to try.
    pipes : PipeArrays
        Of shape (pipes,). Each is rated twice, since an ``if`` on an array passes for one pipe.
    """
    formula.pressure(pipes.select(np.tile(np.arange(pipes.shape[0]), 2)))


def have_same_equation(first: Formula, second: Formula) -> bool:
    """Whether two formulas run the same function, with the same options and coefficients.

    A fitted bias belongs to an equation, whatever the formula is called.

    Parameters
    ----------
    first, second : Formula
        The two formulas.

    Returns
    -------
    bool
        False for equations that were written twice, even if they give the same pressures.
    """
    return first.load == second.load and _parts(first.equation) == _parts(second.equation)


def _parts(equation: object) -> tuple[object, ...]:
    if isinstance(equation, partial):
        return equation.func, tuple(map(_parts, equation.args)), equation.keywords
    return equation, (), {}


def at_weakest_width(formula: Formula) -> Formula:
    """A formula that no longer needs the width, and takes the weakest where a defect has none.

    Parameters
    ----------
    formula : Formula
        It is returned as it is if it does not need the width.

    Returns
    -------
    Formula
    """
    if "defect_width_mm" not in formula.needs:
        return formula
    return replace(
        formula,
        needs=tuple(column for column in formula.needs if column != "defect_width_mm"),
        equation=partial(pressure_at_weakest_width, formula.equation, formula.trial_width_ratios),
        limits=(*formula.limits, UNKNOWN_WIDTH),
    )
