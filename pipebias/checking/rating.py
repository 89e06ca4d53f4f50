"""Safe pressure and ERF, for the rows of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipebias.checking.stand_ins import stand_ins
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.tables import Row
from semiempirical import Formula
from semiempirical.partial_factors import PartA
from semiempirical.safe_pressure import (
    DEFAULT_DESIGN_FACTOR,
    add_tolerance,
    depth_limit,
    is_past_depth_limit,
    repair_factor,
    safe_pressure,
)

DEFAULT_CONFIDENCE = 0.8
PART_A_MODEL = "dnv_rp_f101"

Columns = dict[str, list[Any]]


@dataclass(frozen=True, kw_only=True)
class Rating:
    """How to rate burst formulas. The tolerances enlarge the defect for this alone."""

    maop_mpa: float | None = None
    """If None, each row's own."""
    design_factor: float = DEFAULT_DESIGN_FACTOR
    """For the rows that give none."""
    dnv_modelling_factor: bool = True
    depth_tolerance_mm: float = 0.0
    depth_tolerance_of_wall: float = 0.0
    length_tolerance_mm: float = 0.0
    part_a: PartA | None = None
    """For `PART_A_MODEL`, in place of the two factors and of adding the depth's tolerance."""
    confidence: float = DEFAULT_CONFIDENCE
    depth_deviation: float | None = None
    """Of d/t, for Part A. If None, from the tolerance and its confidence."""

    def depth_tolerance(self, pipes: PipeArrays) -> Floats:
        return self.depth_tolerance_mm + self.depth_tolerance_of_wall * pipes.thickness_mm


def rating_columns(
    formula: Formula, pipes: PipeArrays, rows: Sequence[Row], rating: Rating
) -> Columns:
    if rating.part_a and formula.name == PART_A_MODEL:
        judged, safe, factors = _by_part_a(formula, pipes, rows, rating, rating.part_a)
    else:
        judged, safe, factors = _by_design_factor(formula, pipes, rows, rating)
    maop = [rating.maop_mpa or row.values.get("maop_mpa") for row in rows]
    is_through = judged.depth_ratio >= 1
    is_too_deep = is_past_depth_limit(formula, judged) & ~is_through
    safe = np.where(is_too_deep, np.nan, safe)
    erf = repair_factor(np.array(maop, dtype=float), safe)
    reasons = iter(formula.reasons(judged.select(~is_through)))
    listed = [["the defect is through the wall"] if gone else next(reasons) for gone in is_through]
    for index in np.flatnonzero(is_too_deep):
        listed[index].append(
            f"past d/t {depth_limit(formula):g} no pressure is safe, and no ERF is given"
        )
    for index in np.flatnonzero((safe == 0) & ~is_through):
        listed[index].append("Part A's factored depth is through the wall")
    return {
        "maop_mpa": maop,
        **factors,
        "safe_pressure_mpa": _finite(safe),
        "erf": _finite(erf),
        "safe_pressure_reasons": listed,
        "needs_repair": [
            True if fails else None if pressure is None else False
            for fails, pressure in zip(~(safe > 0) | (erf > 1), maop, strict=True)
        ],
    }


def _finite(values: Floats) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]


def _by_design_factor(
    formula: Formula, pipes: PipeArrays, rows: Sequence[Row], rating: Rating
) -> tuple[PipeArrays, Floats, Columns]:
    """The pipes by which to judge the depth, their safe pressures, and the factors used."""
    deeper, longer = rating.depth_tolerance(pipes), rating.length_tolerance_mm
    enlarged = add_tolerance(pipes, depth_mm=deeper, length_mm=longer)

    def enlarge(defects: Floats, index: int) -> Floats:
        return defects + np.array([0, 0, deeper[index], longer, 0])

    factors = [row.values.get("design_factor", rating.design_factor) for row in rows]
    safe = safe_pressure(
        formula,
        stand_ins(formula, enlarged, [row.pipe for row in rows], enlarge)[0],
        design_factor=factors,
        dnv_modelling_factor=rating.dnv_modelling_factor,
    )
    return enlarged, safe, {"design_factor": factors}


def _by_part_a(
    formula: Formula, pipes: PipeArrays, rows: Sequence[Row], rating: Rating, part_a: PartA
) -> tuple[PipeArrays, Floats, Columns]:
    wall = pipes.thickness_mm
    if rating.depth_deviation is None:
        deviation = part_a.deviation(rating.depth_tolerance(pipes) / wall, rating.confidence)
    else:
        deviation = np.full(len(rows), rating.depth_deviation)
    measured = add_tolerance(pipes, length_mm=rating.length_tolerance_mm)
    depths = part_a.design_depth(measured.defect_depth_mm, wall, deviation)

    def factor(defects: Floats, index: int) -> Floats:
        factored = defects + np.array([0, 0, 0, rating.length_tolerance_mm, 0])
        factored[:, 2] = part_a.design_depth(defects[:, 2], wall[index], deviation[index])
        return factored

    design = replace(measured, defect_depth_mm=depths)
    design = stand_ins(formula, design, [row.pipe for row in rows], factor)[0]
    common = {"safety_class": part_a.safety_class, "sizing": part_a.sizing}
    factors = [
        common
        | {"derating_mpa": part_a.derating_mpa, "depth_deviation": s}
        | {"gamma_m": part_a.model_factor, "gamma_d": gamma, "epsilon_d": epsilon}
        for s, gamma, epsilon in np.column_stack(
            [deviation, *part_a.depth_factors(deviation)]
        ).tolist()
    ]
    columns: Columns = {"design_factor": [None] * len(rows), "part_a": factors}
    return measured, part_a.pressure_at_design_depth(design), columns
