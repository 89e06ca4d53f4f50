"""Safe pressure and ERF, for the rows of a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipemodel.arrays import Floats, PipeArrays
from pipemodel.corrosion import Defect
from pipemodel.tables import Row
from semiempirical import Formula
from semiempirical.equivalent_defects import equivalent_defects
from semiempirical.held_loads import carries_any
from semiempirical.partial_factors import PartA
from semiempirical.safe_pressure import DEFAULT_DESIGN_FACTOR, RepairCriterion, add_tolerance

DEFAULT_CONFIDENCE = 0.8

Columns = dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True)
class Rating:
    """How burst formulas are turned into a safe pressure and an estimated repair factor (ERF).

    The tolerances enlarge the defect for this alone, and not for its failure pressure.

    Parameters
    ----------
    maop_mpa : float, optional
        The maximum allowable operating pressure. By default, each row's own.
    design_factor : float
        For the rows that give none.
    dnv_modelling_factor : bool
        Whether a formula's modelling factor, such as DNV's 0.9, is applied.
    depth_tolerance_mm, depth_tolerance_of_wall : float
        The tool's tolerance in depth, as a length and as a share of the wall. The two add.
    length_tolerance_mm : float
        The tool's tolerance in length.
    part_a : PartA, optional
        Partial safety factors, for the formulas that allow them. They take the place of the design
        and modelling factors, and of adding the tolerance in depth.
    confidence : float
        The share of measurements that lie within the tolerance, for Part A.
    depth_deviation : float, optional
        The standard deviation of d/t, for Part A. By default, from the tolerance and `confidence`.
    """

    maop_mpa: float | None = None
    design_factor: float = DEFAULT_DESIGN_FACTOR
    dnv_modelling_factor: bool = True
    depth_tolerance_mm: float = 0.0
    depth_tolerance_of_wall: float = 0.0
    length_tolerance_mm: float = 0.0
    part_a: PartA | None = None
    confidence: float = DEFAULT_CONFIDENCE
    depth_deviation: float | None = None

    def depth_tolerance(self, pipes: PipeArrays) -> Floats:
        """The whole tolerance in depth.

        Parameters
        ----------
        pipes : PipeArrays
            Their walls are used.

        Returns
        -------
        numpy.ndarray
            In mm, for each wall.
        """
        return self.depth_tolerance_mm + self.depth_tolerance_of_wall * pipes.thickness_mm


class _SafePressures(NamedTuple):
    judged: PipeArrays
    """The defects on which the depth limit is judged."""
    pressure_mpa: Floats
    factors: Columns
    """The safety factors that were used, as columns of the records."""


def rating_columns(
    formula: Formula, pipes: PipeArrays, rows: Sequence[Row], rating: Rating
) -> Columns:
    """The keys that a rating adds to the records of one burst formula.

    Parameters
    ----------
    formula : Formula
        A burst formula that all the rows allow.
    pipes : PipeArrays
        The rows' pipes, of shape (rows,).
    rows : sequence of Row
        They may give their own MAOP and design factor.
    rating : Rating
        The safety format and the tolerances.

    Returns
    -------
    dict of str to list
        For each key, a value for each row.
    """
    part_a = rating.part_a if formula.has_partial_factors else None
    criterion = RepairCriterion(formula, part_a, rating.dnv_modelling_factor)
    if part_a:
        judged, safe, factors = _by_part_a(criterion, pipes, rows, rating, part_a)
    else:
        judged, safe, factors = _by_design_factor(criterion, pipes, rows, rating)
    maop = [rating.maop_mpa or row.values.get("maop_mpa") for row in rows]
    maop_mpa = np.array(maop, dtype=float)
    verdict = criterion.verdict(judged, safe, maop_mpa)
    is_through = judged.depth_ratio >= 1
    reasons = iter(formula.reasons(judged.select(~is_through)))
    listed = [["the defect is through the wall"] if gone else next(reasons) for gone in is_through]
    for index in np.flatnonzero(verdict.is_past_depth_limit & ~is_through):
        listed[index].append(
            f"past d/t {criterion.depth_limit:g} no pressure is safe, and no ERF is given"
        )
    is_loaded = carries_any(pipes)
    for index in np.flatnonzero((verdict.safe_pressure_mpa == 0) & ~is_through):
        causes = ["Part A's factored depth is through the wall"] if part_a else []
        if is_loaded[index] and formula.held_loads:
            causes.insert(0, "the held loads leave no safe pressure")
        listed[index].append(", or ".join(causes) or "the formula leaves no safe pressure")
    # An ERF under 1 clears no defect whose load was ignored, or is beyond the formula's range.
    is_undecided = np.isnan(maop_mpa) | (is_loaded & (formula.validity(judged) == "outside"))
    return {
        "maop_mpa": maop,
        **factors,
        "safe_pressure_mpa": _finite(np.where(is_through, safe, verdict.safe_pressure_mpa)),
        "erf": _finite(verdict.erf),
        "safe_pressure_reasons": listed,
        "needs_repair": [
            True if is_due else None if is_open else False
            for is_due, is_open in zip(verdict.needs_repair, is_undecided, strict=True)
        ],
    }


def _finite(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _by_design_factor(
    criterion: RepairCriterion, pipes: PipeArrays, rows: Sequence[Row], rating: Rating
) -> _SafePressures:
    deeper, longer = rating.depth_tolerance(pipes), rating.length_tolerance_mm
    enlarged = add_tolerance(pipes, depth_mm=deeper, length_mm=longer)

    def enlarge(defect: Defect, index: int) -> Defect:
        return defect._replace(
            defect_depth_mm=defect.defect_depth_mm + deeper[index],
            defect_length_mm=defect.defect_length_mm + longer,
        )

    factors = [row.values.get("design_factor", rating.design_factor) for row in rows]
    rated = equivalent_defects(criterion.formula, enlarged, [row.pipe for row in rows], enlarge)
    safe = criterion.safe_pressure(rated.pipes, factors)
    return _SafePressures(enlarged, safe, {"design_factor": factors})


def _by_part_a(
    criterion: RepairCriterion,
    pipes: PipeArrays,
    rows: Sequence[Row],
    rating: Rating,
    part_a: PartA,
) -> _SafePressures:
    wall = pipes.thickness_mm
    if rating.depth_deviation is None:
        deviation = part_a.deviation(rating.depth_tolerance(pipes) / wall, rating.confidence)
    else:
        deviation = np.full(len(rows), rating.depth_deviation)
    measured = add_tolerance(pipes, length_mm=rating.length_tolerance_mm)

    def factored(defect: Defect, index: int) -> Defect:
        depth = part_a.design_depth(defect.defect_depth_mm, wall[index], deviation[index])
        return defect._replace(
            defect_depth_mm=float(depth),
            defect_length_mm=defect.defect_length_mm + rating.length_tolerance_mm,
        )

    design = criterion.at_design_depth(measured, deviation)
    rated = equivalent_defects(
        criterion.formula,
        design,
        [row.pipe for row in rows],
        factored,
        rate_loaded=lambda each, index: criterion.safe_pressure(each, deviation=deviation[index]),
    )
    factors = part_a.depth_factors(deviation)
    used = [
        {
            "safety_class": part_a.safety_class,
            "sizing": part_a.sizing,
            "derating_mpa": part_a.derating_mpa,
            "depth_deviation": float(deviation[row]),
            "gamma_m": part_a.model_factor,
            "gamma_d": float(factors.gamma_d[row]),
            "epsilon_d": float(factors.epsilon_d[row]),
        }
        for row in range(len(rows))
    ]
    columns: Columns = {"design_factor": [None] * len(rows), "part_a": used}
    safe = criterion.safe_pressure(rated.pipes, deviation=deviation)
    return _SafePressures(measured, safe, columns)
