"""One record for each row and formula."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from pipebias.bias_model import BiasModel
from pipebias.bias_model.bias import Bias
from pipebias.bias_model.factors import FIVE_PERCENT, ONE_IN_10_000
from pipebias.checking.bounds import bound_columns
from pipebias.checking.rating import Columns, Rating, rating_columns
from pipebias.checking.support import support_columns
from pipemodel.arrays import Floats, PipeArrays
from pipemodel.failure_modes import BURST
from pipemodel.tables import Row
from semiempirical import Formula
from semiempirical.equivalent_defects import EquivalentPipes, as_arrays, equivalent_defects
from semiempirical.held_loads import carried_by_each

_NO_ONE_ANGLE = "this loss has no one angle to the ovality, so only `solve` uses the one given"

Record = dict[str, Any]
"""One result, with the keys that `pipebias check --json` prints."""


@dataclass(frozen=True)
class Checked:
    """What `check_rows` finds.

    Parameters
    ----------
    records : list of list of dict
        For each row, one record for each formula whose columns it has.
    left_out : dict of (str, str) to list of int
        By a missing column and the name of a formula that needs it, the positions of the rows.
    """

    records: list[list[Record]]
    left_out: dict[tuple[str, str], list[int]]


def check_rows(
    rows: Sequence[Row], formulas: Sequence[Formula], model: BiasModel, rating: Rating | None = None
) -> Checked:
    """Every formula on every row: its pressure, validity, bias, lower bound and support.

    Parameters
    ----------
    rows : sequence of Row
        From `read_table`. Each is judged alone.
    formulas : sequence of Formula
        They need not be registered.
    model : BiasModel
        Gives the bias of each formula whose equation it has fitted.
    rating : Rating, optional
        With it, burst formulas also give a safe pressure and an ERF.

    Returns
    -------
    Checked
        Pressures are in MPa. A row that carries a load which a formula ignores is outside its
        range, and that record's `needs_repair` is True or None, but never False.

    Raises
    ------
    InputError
        If a row's defects are too crowded for the interaction rule of one of the formulas.
    """
    everything = as_arrays([row.pipe for row in rows], [row.defaults for row in rows])
    checked = Checked([[] for _ in rows], {})
    for formula in formulas:
        for column, absent in formula.lacks(everything).items():
            checked.left_out[column, formula.name] = np.flatnonzero(absent).tolist()
        places = np.flatnonzero(formula.applies_to(everything))
        if not places.size:
            continue
        pipes, chosen = everything.select(places), [rows[place] for place in places.tolist()]
        columns = _formula_columns(formula, model, pipes, chosen)
        if rating and formula.failure_mode is BURST:
            columns |= rating_columns(formula, pipes, chosen, rating)
        for place, row, *values in zip(places, chosen, *columns.values(), strict=True):
            checked.records[place].append(
                {"id": row.id, "model": formula.name, "load": formula.load}
                | dict(zip(columns, values, strict=True))
                | {"defaults": row.defaults, "doubts": row.doubts}
            )
    return checked


def _formula_columns(
    formula: Formula, model: BiasModel, whole: PipeArrays, rows: Sequence[Row]
) -> Columns:
    seen = equivalent_defects(
        formula, whole, [row.pipe for row in rows], place=lambda index: rows[index].place
    )
    pipes, used, judged = seen.pipes, seen.defects, seen.judged
    pressure = formula.pressure(pipes)
    bias = model.bias(formula)
    assumed = bias.assumptions(pipes) if bias else [[]] * len(rows)
    if "ovality_angle_deg" in formula.optional_columns:
        for index in np.flatnonzero(np.isnan(whole.minor_axis_deg)).tolist():
            if rows[index].pipe.ovality_angle_deg is not None:
                assumed[index] = [_NO_ONE_ANGLE, *assumed[index]]
    of_bias = _bias_columns(formula, bias, seen, pressure)
    if bias:
        told = of_bias.pop("assumptions")
        assumed = [[*first, *more] for first, more in zip(assumed, told, strict=True)]
        given = [row.pipe for row in rows]
        of_bias |= support_columns(formula, model, judged, given, of_bias["extrapolations"])
    return {
        "pressure_mpa": pressure.tolist(),
        "validity": formula.validity(judged).tolist(),
        "reasons": formula.reasons(judged),
        "ignored_loads": carried_by_each(whole, formula.ignored_loads),
        **of_bias,
        "assumptions": [
            [each.describe(), *rest] if each else rest
            for each, rest in zip(used, assumed, strict=True)
        ],
        "stand_in": [each and asdict(each) for each in used],
    }


def _bias_columns(
    formula: Formula, bias: Bias | None, seen: EquivalentPipes, pressure: Floats
) -> Columns:
    if bias is None:
        absent = "bias", "lower_bound_mpa", FIVE_PERCENT, ONE_IN_10_000, "support", "nearby_tests"
        columns: Columns = {key: [None] * len(pressure) for key in absent}
        return columns | {
            key: [[]] * len(pressure) for key in ("extrapolations", "support_reasons")
        }
    return bound_columns(formula, bias, seen, pressure) | {
        "extrapolations": bias.extrapolations(seen.pipes)
    }


def range_records(formulas: Sequence[Formula]) -> list[Record]:
    """Each formula's needs, coefficients and limits, as `pipebias check --ranges` gives them.

    Parameters
    ----------
    formulas : sequence of Formula
        The formulas to describe.

    Returns
    -------
    list of dict
    """
    return [
        {
            "model": formula.name,
            "load": formula.load,
            "reference": formula.reference,
            "needs": list(formula.needs),
            "held_loads": list(formula.held_loads),
            "ignored_loads": list(formula.ignored_loads),
            "coefficients": formula.coefficients,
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
