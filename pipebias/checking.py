"""Every formula on every row of a table: pressure, validity, bias, and safe pressure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.tables import Row
from semiempirical import Formula
from semiempirical.safe_pressure import (
    DEFAULT_DESIGN_FACTOR,
    add_tolerance,
    repair_factor,
    safe_pressure,
)

LOWER_BOUND_VARIATE = -1.645
"""The standard normal variate below which 5 % lies."""

Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Rating:
    """How to rate burst formulas. The tolerances enlarge the defect for this alone."""

    maop_mpa: float | None = None
    """If None, each row's own."""
    design_factor: float = DEFAULT_DESIGN_FACTOR
    dnv_modelling_factor: bool = True
    depth_tolerance_mm: float = 0.0
    depth_tolerance_of_wall: float = 0.0
    length_tolerance_mm: float = 0.0


@dataclass(frozen=True)
class Checked:
    """For each row, one record for each formula that it allows, and what the others lack."""

    records: list[list[Record]]
    left_out: dict[tuple[str, str], list[int]]
    """The positions of the rows, by missing column and formula."""


def check_rows(
    rows: Sequence[Row], formulas: Sequence[Formula], model: BiasModel, rating: Rating | None = None
) -> Checked:
    everything = PipeArrays.from_pipes([row.pipe for row in rows])
    checked = Checked([[] for _ in rows], {})
    for formula in formulas:
        for column, absent in formula.lacks(everything).items():
            checked.left_out[column, formula.name] = np.flatnonzero(absent).tolist()
        places = np.flatnonzero(formula.applies_to(everything))
        if not places.size:
            continue
        pipes, chosen = everything.select(places), [rows[place] for place in places.tolist()]
        pressure = formula.pressure(pipes)
        columns = {
            "pressure_mpa": pressure.tolist(),
            "validity": formula.validity(pipes).tolist(),
            "reasons": formula.reasons(pipes),
            **_bias_columns(model.bias(formula.name), pipes, pressure),
        }
        if rating and formula.load == "burst":
            columns |= _rating_columns(formula, pipes, chosen, rating)
        for place, row, *values in zip(places, chosen, *columns.values(), strict=True):
            checked.records[place].append(
                {"id": row.id, "model": formula.name, "load": formula.load}
                | dict(zip(columns, values, strict=True))
                | {"defaults": row.defaults, "doubts": row.doubts}
            )
    return checked


def _bias_columns(bias: Bias | None, pipes: PipeArrays, pressure: Floats) -> dict[str, list[Any]]:
    count = len(pressure)
    if bias is None:
        nothing = [None] * count
        return {"bias": nothing, "lower_bound_mpa": nothing, "extrapolations": [[]] * count}
    return {
        "bias": bias.factor(pipes, np.zeros(count)).tolist(),
        "lower_bound_mpa": (
            pressure * bias.factor(pipes, np.full(count, LOWER_BOUND_VARIATE))
        ).tolist(),
        "extrapolations": bias.extrapolations(pipes),
    }


def _rating_columns(
    formula: Formula, pipes: PipeArrays, rows: Sequence[Row], rating: Rating
) -> dict[str, list[Any]]:
    enlarged = add_tolerance(
        pipes,
        depth_mm=rating.depth_tolerance_mm + rating.depth_tolerance_of_wall * pipes.thickness_mm,
        length_mm=rating.length_tolerance_mm,
    )
    safe = safe_pressure(
        formula,
        enlarged,
        design_factor=rating.design_factor,
        dnv_modelling_factor=rating.dnv_modelling_factor,
    )
    maop = [rating.maop_mpa or row.values.get("maop_mpa") for row in rows]
    erf = repair_factor(np.array(maop, dtype=float), safe)
    holds = enlarged.depth_ratio < 1
    reasons = iter(formula.reasons(enlarged.select(holds)))
    return {
        "maop_mpa": maop,
        "design_factor": [rating.design_factor] * len(rows),
        "safe_pressure_mpa": safe.tolist(),
        "erf": [value if np.isfinite(value) else None for value in erf.tolist()],
        "safe_pressure_reasons": [
            next(reasons) if held else ["the defect is through the wall"] for held in holds
        ],
    }


def range_records(formulas: Sequence[Formula]) -> list[Record]:
    """Each formula's needs and limits."""
    return [
        {
            "model": formula.name,
            "load": formula.load,
            "reference": formula.reference,
            "needs": list(formula.needs),
            "limits": [
                {
                    "quantity": limit.quantity,
                    "side": limit.side,
                    "bound": limit.bound,
                    "effect": limit.effect,
                    "rule": limit.describe(),
                }
                for limit in formula.limits
            ],
        }
        for formula in formulas
    ]
