"""What goes with a probability: the mean defect, the design point and its validity."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pipebias.reliability.cases.case import Case
from pipebias.reliability.cases.quantities import amount
from pipebias.reliability.methods.form import REACH, DesignPoints
from pipebias.reliability.methods.second_order import moments
from pipebias.reliability.problem.limit_states import LimitState, Overpressure
from pipebias.reliability.problem.scenario import ANGLE, INTERNAL, SIZES, Scenario, size_name
from pipemodel.arrays import NUMERIC_COLUMNS, Floats, PipeArrays
from semiempirical.safe_pressure import (
    RepairCriterion,
    add_tolerance,
    repair_factor,
)


def defect_sizes(scenario: Scenario) -> dict[str, Floats]:
    """For each year, the sizes for the mean rates, and their deviations to first order."""
    rows, found = np.arange(scenario.row_count), {}
    for size in (size for size in SIZES if size_name(size) in scenario.variables):

        def grown(u: Floats, rows: Any, size: str = size) -> Floats:
            return scenario.size(size, scenario.values(u, rows), rows) + 0 * (u[0] + rows)

        found[size_name(size)] = scenario.size(size, scenario.means(rows), rows) + 0 * rows
        found[f"defect_{size}_deviation_mm"] = moments(grown, len(scenario.names), rows)[1]
    return found


def mean_pipe_pressures(case: Case, state: Overpressure) -> dict[str, Floats]:
    """The formula's pressure for the mean pipe, and its repair factor if the case asks for it."""
    scenario, repair = case.scenario, case.file.repair
    rows = np.arange(scenario.row_count)
    means = scenario.means(rows)
    pipes, holds = scenario.pipes(means, rows), scenario.depth_ratio(means, rows) + 0 * rows < 1
    found = {"pressure_mpa": holds * state.formula.equation(pipes)}
    if repair and state.formula.load == "burst":
        rated = _enlarged(case, pipes) if repair.add_tolerance else pipes
        criterion = RepairCriterion(
            state.formula, applies_modelling_factor=repair.dnv_modelling_factor
        )
        safe = holds * criterion.safe_pressure(rated, repair.design_factor)
        maop = amount(repair.maop_mpa, "maop_mpa")
        # Past the depth limit, a figure is shown only if it too calls for repair.
        safe = np.where(safe < maop, safe, criterion.verdict(rated, safe, maop).safe_pressure_mpa)
        found |= {"safe_pressure_mpa": safe, "erf": repair_factor(maop, safe)}
    return found


def _enlarged(case: Case, pipes: PipeArrays) -> PipeArrays:
    tolerances = {}
    for size in SIZES:
        column = size_name(size)
        if (quantity := getattr(case.file.pipe, column)) and quantity.tolerance is not None:
            whole = case.scenario.variables["thickness_mm" if size == "depth" else column].mean
            tolerances[f"{size}_mm"] = amount(quantity.tolerance, column, whole)
    return add_tolerance(pipes, **tolerances)


def design_point(state: LimitState, points: DesignPoints, row: int) -> dict[str, Any]:
    """The likeliest failure in one row, with importance factors that sum to 1."""
    if not points.converged[row] or abs(points.beta[row]) >= REACH:
        return {}
    scenario, rows, u = state.scenario, np.array([row]), points.u[:, [row]]
    values = scenario.values(u, rows)
    grown = {size_name(s): scenario.size(s, values, rows) for s in SIZES if size_name(s) in values}
    # Correlated variables are ranked along their own axes, not the Cholesky factor's.
    weights = np.linalg.solve(scenario.cholesky.T, points.alpha[:, row]) ** 2
    found: dict[str, Any] = {
        "design_point": _numbers(values | grown),
        "importance": dict(zip(scenario.names, (weights / weights.sum()).tolist(), strict=True)),
    }
    if isinstance(state, Overpressure):
        pipes = scenario.pipes(values, rows)
        found["design_point"] |= _numbers(
            {"bias": state.bias_factor(pipes, u), "pressure_mpa": state.formula.equation(pipes)}
        )
        if scenario.has_yearly_pressure and state.formula.load == "burst":
            found["design_point"] |= _numbers({INTERNAL: state.driving_pressure(u, rows)})
        found["validity"] = state.formula.validity(pipes).item()
        found["reasons"] = state.formula.reasons(pipes)[0]
        found["bias_extrapolations"] = state.bias.extrapolations(pipes)[0]
    return found


def pipe_columns(point: Mapping[str, float]) -> dict[str, Any]:
    """The part of a design point that describes the pipe."""
    return {name: value for name, value in point.items() if name in (*NUMERIC_COLUMNS, ANGLE)}


def _numbers(values: Mapping[str, Floats]) -> dict[str, float]:
    return {name: np.asarray(value).item() for name, value in values.items()}
