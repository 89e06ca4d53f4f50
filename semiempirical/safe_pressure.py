"""Safe pressure and the estimated repair factor (ERF), as the burst codes define them.

`check`, `reliability` and `assess` all rate a defect through `RepairCriterion`.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipemodel.arrays import Floats, Mask, PipeArrays
from pipemodel.errors import InputError
from pipemodel.messages import Message, mpa
from semiempirical.axial_compression import H1_LOADS, H1Factors, with_compression
from semiempirical.effective_area import profile_size
from semiempirical.equivalent_defects import pressure_or_zero
from semiempirical.formula import Formula
from semiempirical.guarded import evaluate_pressure
from semiempirical.held_loads import carries_any, without_loads
from semiempirical.limits import Limit
from semiempirical.partial_factors import MATERIAL_FACTOR, PartA

DEFAULT_DESIGN_FACTOR = 0.72
# B31G's, for a formula that bounds no depth: a deeper pit may leak whatever the pressure.
_USUAL_DEPTH_LIMIT = 0.8


class Verdict(NamedTuple):
    """What a burst code says of some defects. Each array has the shape of the pipes.

    Parameters
    ----------
    safe_pressure_mpa : numpy.ndarray
        NaN past the formula's depth limit, where no pressure is safe.
    erf : numpy.ndarray
        The maximum allowable operating pressure (MAOP) over the safe pressure. It is NaN where
        either is, and infinite where the safe pressure is zero.
    is_past_depth_limit : numpy.ndarray
        Which defects are too deep for the formula, whatever the MAOP.
    needs_repair : numpy.ndarray
        Which have an ERF over 1, or no safe pressure.
    """

    safe_pressure_mpa: Floats
    erf: Floats
    is_past_depth_limit: Mask
    needs_repair: Mask


@dataclass(frozen=True)
class RepairCriterion:
    """A burst formula with the safety format that turns it into a safe pressure.

    A rating takes three steps, so that interacting defects can be combined between them:
    `at_design_depth`, `safe_pressure` and `verdict`.

    Parameters
    ----------
    formula : Formula
        A burst formula.
    part_a : PartA, optional
        The partial safety factors of DNV-RP-F101, with their own derating. They take the place of
        the design factor and the modelling factor, and the formula must allow them. Their own H1
        applies any force and moment that the formula does not ignore.
    applies_modelling_factor : bool
        Whether the formula's modelling factor multiplies the design factor.
    derating_mpa : float
        What temperature takes off both strengths, where Part A is not used.

    Examples
    --------
    >>> from semiempirical import get_formula
    >>> pipes = PipeArrays.from_columns(diameter_mm=500, thickness_mm=10, yield_strength_mpa=400)
    >>> criterion = RepairCriterion(get_formula("b31g"))
    >>> verdict = criterion.verdict(pipes, criterion.safe_pressure(pipes, 0.5), maop_mpa=10)
    >>> float(verdict.safe_pressure_mpa), float(verdict.erf), bool(verdict.needs_repair)
    (8.0, 1.25, True)
    """

    formula: Formula
    part_a: PartA | None = None
    applies_modelling_factor: bool = True
    derating_mpa: float = 0.0

    def __post_init__(self) -> None:
        if self.part_a and not self.formula.has_partial_factors:
            raise InputError(f"Part A's partial safety factors do not hold for {self.formula.name}")

    @property
    def depth_limit(self) -> float:
        """The d/t past which the formula gives no safe pressure, and calls for repair."""
        return depth_limit(self.formula)

    def at_design_depth(self, pipes: PipeArrays, deviation: ArrayLike) -> PipeArrays:
        """The defects with Part A's factored depths; without Part A, as they are.

        Parameters
        ----------
        pipes : PipeArrays
            With the depths as measured.
        deviation : array_like
            The standard deviation of the measured d/t, which broadcasts with `pipes`.

        Returns
        -------
        PipeArrays
        """
        if not self.part_a:
            return pipes
        depth = self.part_a.design_depth(pipes.defect_depth_mm, pipes.thickness_mm, deviation)
        return replace(pipes, defect_depth_mm=depth)

    def safe_pressure(
        self,
        pipes: PipeArrays,
        design_factor: ArrayLike = DEFAULT_DESIGN_FACTOR,
        deviation: ArrayLike = 0.0,
    ) -> Floats:
        """The safe pressure, before the depth limit is looked at.

        Parameters
        ----------
        pipes : PipeArrays
            From `at_design_depth`, with the specified strengths.
        design_factor : array_like
            Over 0 and at most 1; it broadcasts with `pipes`. Part A does not use it.
        deviation : array_like
            What `at_design_depth` was given. Part A's H1 needs it for the measured depth, and
            without it takes the factored one, which is on the safe side.

        Returns
        -------
        numpy.ndarray
            In MPa. It is zero for a defect through the wall, which growth, a tolerance or a
            partial factor can make, and where the held loads leave no strength.
        """
        if self.part_a:
            return self._by_partial_factors(pipes, self.part_a, deviation)
        factor = np.asarray(design_factor, dtype=float)
        for stray in factor[~((factor > 0) & (factor <= 1))]:
            raise InputError(f"the design factor must be over 0 and at most 1, not {stray:g}")
        if self.applies_modelling_factor:
            factor = factor * self.formula.modelling_factor
        derated = replace(
            pipes,
            yield_strength_mpa=pipes.yield_strength_mpa - self.derating_mpa,
            tensile_strength_mpa=pipes.tensile_strength_mpa - self.derating_mpa,
        )
        pressure = pressure_or_zero(self.formula, derated)
        if self.formula.pressure_cap:
            name = f"the pressure_cap of {self.formula.name}"
            pressure = np.minimum(
                pressure, evaluate_pressure(self.formula.pressure_cap, derated, name)
            )
        return np.asarray(factor * pressure)

    def _by_partial_factors(self, pipes: PipeArrays, part_a: PartA, deviation: ArrayLike) -> Floats:
        strength = MATERIAL_FACTOR * (pipes.tensile_strength_mpa - part_a.derating_mpa)
        if np.any(strength <= 0):
            raise InputError(
                Message("a derating of {} leaves no strength", mpa(part_a.derating_mpa))
            )
        derated = replace(pipes, tensile_strength_mpa=strength)
        loads = [column for column in H1_LOADS if column not in self.formula.ignored_loads]
        if not carries_any(pipes, loads).any():
            return part_a.model_factor * pressure_or_zero(self.formula, derated)
        sound = 2 * strength / (pipes.diameter_ratio - 1)
        remaining = pressure_or_zero(self.formula, without_loads(derated, loads)) / sound
        depth = part_a.measured_depth(pipes.defect_depth_mm, pipes.thickness_mm, deviation)
        measured = without_loads(
            replace(derated, defect_depth_mm=depth), self.formula.ignored_loads
        )
        factors = H1Factors(part_a.model_factor, part_a.usage_factor)
        return np.asarray(
            part_a.model_factor * sound * with_compression(measured, remaining, factors)
        )

    def verdict(self, pipes: PipeArrays, safe_pressure_mpa: Floats, maop_mpa: ArrayLike) -> Verdict:
        """Whether each defect may stay.

        Parameters
        ----------
        pipes : PipeArrays
            With the depths on which the limit is judged: each defect's own, with any tolerance
            but with no partial factor.
        safe_pressure_mpa : numpy.ndarray
            From `safe_pressure`, for each defect or for the weakest combination that holds it.
        maop_mpa : array_like
            The maximum allowable operating pressure; NaN where it is not known.

        Returns
        -------
        Verdict
        """
        is_too_deep = Limit("d/t", "over", self.depth_limit).broken(pipes)
        safe = np.where(is_too_deep, np.nan, safe_pressure_mpa)
        erf = repair_factor(maop_mpa, safe)
        return Verdict(safe, erf, is_too_deep, ~(safe > 0) | (erf > 1))


def depth_limit(formula: Formula) -> float:
    """The d/t past which a burst formula gives no safe pressure, and calls for repair."""
    upper = (each for each in formula.limits if (each.side, each.effect) == ("over", "outside"))
    bounds = (limit.bound for limit in upper if limit.quantity.endswith("d/t"))
    return min(bounds, default=_USUAL_DEPTH_LIMIT)


def repair_factor(maop_mpa: ArrayLike, safe_pressure_mpa: ArrayLike) -> Floats:
    """The estimated repair factor (ERF). Over 1, it calls for repair.

    Parameters
    ----------
    maop_mpa, safe_pressure_mpa : array_like
        The maximum allowable operating pressure and the safe pressure, which broadcast together.

    Returns
    -------
    numpy.ndarray
        The first over the second. It is infinite where the safe pressure is zero.

    Examples
    --------
    >>> float(repair_factor(9.0, 7.5))
    1.2
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.divide(maop_mpa, safe_pressure_mpa), dtype=float)


def add_tolerance(
    pipes: PipeArrays,
    *,
    depth_mm: ArrayLike = 0.0,
    length_mm: ArrayLike = 0.0,
    width_mm: ArrayLike = 0.0,
) -> PipeArrays:
    """The defects enlarged by an inspection tool's tolerances.

    Parameters
    ----------
    pipes : PipeArrays
        Intact pipes stay intact. A depth profile is deepened by the same amount at every point,
        and stretched.
    depth_mm, length_mm, width_mm : array_like
        What is added to each size. They are zero or more, and broadcast to `pipes`.

    Returns
    -------
    PipeArrays
    """
    depth, length, width = (
        np.broadcast_to(np.asarray(size, dtype=float), pipes.shape)
        for size in (depth_mm, length_mm, width_mm)
    )
    if not all(np.all(size >= 0) for size in (depth, length, width)):
        raise InputError("a tool's tolerance must be zero or more")
    profiles = np.broadcast_to(pipes.depth_profile, pipes.shape).copy()
    for index in np.ndindex(pipes.shape):
        if profile := profiles.item(index):
            stretch = 1 + length[index] / profile_size(profile).length_mm
            profiles[index] = tuple((x * stretch, y + depth[index]) for x, y in profile)
    corroded = pipes.is_corroded
    return replace(
        pipes,
        defect_depth_mm=pipes.defect_depth_mm + corroded * depth,
        defect_length_mm=pipes.defect_length_mm + corroded * length,
        defect_width_mm=np.minimum(
            pipes.defect_width_mm + corroded * width, np.pi * pipes.diameter_mm
        ),
        depth_profile=profiles,
    )
