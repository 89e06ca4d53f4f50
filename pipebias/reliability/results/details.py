"""What goes with a probability: the mean defect, its ERF, the design point and its validity."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipebias.reliability.cases.case import Case
from pipebias.reliability.cases.case_file import Repair
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.methods.form import DesignPoints
from pipebias.reliability.methods.moments import taylor_moments
from pipebias.reliability.problem.limit_states import LimitState, Overpressure
from pipebias.reliability.problem.scenario import (
    INTERNAL,
    SIGNED_COLUMNS,
    SIZES,
    Scenario,
    size_name,
)
from pipebias.reliability.problem.variables import Rows
from pipemodel.arrays import NUMERIC_COLUMNS, Floats, Mask, PipeArrays
from pipemodel.failure_modes import BURST
from semiempirical import Formula
from semiempirical.safe_pressure import RepairCriterion, add_tolerance, repair_factor


def defect_sizes(scenario: Scenario) -> dict[str, Floats]:
    """The defect's sizes at the mean inputs, and their standard deviations to first order.

    The keys are those of the records. Each array is in mm, and has the shape (year,).
    """
    rows, found = np.arange(scenario.row_count), {}
    for size in (size for size in SIZES if size_name(size) in scenario.variables):

        def grown(u: Floats, rows: Rows, size: str = size) -> Floats:
            shape = np.broadcast_shapes(u.shape[1:], rows.shape)
            return np.broadcast_to(scenario.size(size, scenario.values(u, rows), rows), shape)

        found[size_name(size)] = np.full(len(rows), scenario.size(size, scenario.means(rows), rows))
        moments = taylor_moments(grown, len(scenario.names), rows)
        found[f"defect_{size}_deviation_mm"] = moments.deviation
    return found


def mean_pipe_pressures(case: Case, formula: Formula) -> dict[str, Floats]:
    """A formula's pressure for the mean pipe, with its safe pressure and ERF if they are asked for.

    The keys are those of the records, and each array has the shape (year,). The pressures are in
    MPa, and are zero once the mean defect is through the wall.
    """
    scenario, repair = case.scenario, case.file.repair
    rows = np.arange(scenario.row_count)
    means = scenario.means(rows)
    pipes = scenario.pipes(means, rows)
    has_wall = np.broadcast_to(scenario.depth_ratio(means, rows) < 1, rows.shape)
    found = {"pressure_mpa": np.where(has_wall, formula.equation(pipes), 0.0)}
    if repair and formula.failure_mode is BURST:
        rated = _with_tolerance(case, pipes) if repair.add_tolerance else pipes
        found |= _repair_columns(formula, repair, rated, has_wall)
    return found


def _repair_columns(
    formula: Formula, repair: Repair, pipes: PipeArrays, has_wall: Mask
) -> dict[str, Floats]:
    criterion = RepairCriterion(formula, applies_modelling_factor=repair.dnv_modelling_factor)
    maop = amount(repair.maop_mpa, "maop_mpa")
    safe = np.where(has_wall, criterion.safe_pressure(pipes, repair.design_factor), 0.0)
    verdict = criterion.verdict(pipes, safe, maop)
    # Past the depth limit the verdict has no figures. Those that call for repair anyway are kept.
    is_kept = verdict.is_past_depth_limit & (safe < maop)
    return {
        "safe_pressure_mpa": np.where(is_kept, safe, verdict.safe_pressure_mpa),
        "erf": np.where(is_kept, repair_factor(maop, safe), verdict.erf),
    }


def _with_tolerance(case: Case, pipes: PipeArrays) -> PipeArrays:
    """The defects enlarged by the tolerance of each size that is a tool's reading."""
    tolerances = {}
    for size in SIZES:
        column = size_name(size)
        if (quantity := getattr(case.file.pipe, column)) and quantity.tolerance is not None:
            whole = case.scenario.variables["thickness_mm" if size == "depth" else column].mean
            tolerances[f"{size}_mm"] = amount(quantity.tolerance, column, whole)
    return add_tolerance(pipes, **tolerances)


def design_point(state: LimitState, points: DesignPoints, row: int) -> dict[str, Any]:
    """The keys that describe one row's design point in FORM's record; none if it has no point.

    They are the variables' values there, their importance factors, which sum to 1, and for a
    formula how the point lies against its validity range and that of its bias.
    """
    if not points.is_located[row]:
        return {}
    scenario, rows, u = state.scenario, np.array([row]), points.u[:, [row]]
    values = scenario.values(u, rows)
    # Correlated variables are ranked along their own axes, not along the Cholesky factor's.
    weights = np.linalg.solve(scenario.cholesky.T, points.alpha[:, row]) ** 2
    found: dict[str, Any] = {
        "design_point": _numbers(values | scenario.grown_sizes(values, rows)),
        "importance": dict(zip(scenario.names, (weights / weights.sum()).tolist(), strict=True)),
    }
    if isinstance(state, Overpressure):
        pipes = scenario.pipes(values, rows)
        found["design_point"] |= _numbers(
            {
                "bias": state.bias_factor(pipes, u, rows),
                "pressure_mpa": state.formula.equation(pipes),
            }
        )
        if state.has_yearly_peaks:
            found["design_point"] |= _numbers({INTERNAL: state.driving_pressure(u, rows)})
        found["validity"] = state.formula.validity(pipes).item()
        found["reasons"] = state.formula.reasons(pipes)[0]
        found["bias_extrapolations"] = state.bias.extrapolations(pipes)[0]
    return found


def pipe_columns(point: Mapping[str, float]) -> dict[str, Any]:
    """The part of a record's `design_point` that describes the pipe, as keywords for `Pipe`."""
    columns = (*NUMERIC_COLUMNS, *SIGNED_COLUMNS)
    return {name: value for name, value in point.items() if name in columns}


def _numbers(values: Mapping[str, Floats]) -> dict[str, float]:
    return {name: np.asarray(value).item() for name, value in values.items()}
