"""Gathering one failure mode's solves into its tables."""

from typing import Any

from pipebias.calibration import evidence
from pipebias.calibration.columns import (
    LOADED_COLUMNS,
    POPULATION_COLUMNS,
    laboratory_columns,
    pipe_cells,
    specimen_cells,
)
from pipebias.calibration.laboratory import AS_RECORDED, Trial, lower_bound_remark
from pipebias.calibration.population import SAMPLED_GROUPS
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.plan import Plan
from pipebias.workflow.published import write_solvers
from pipebias.workflow.stored import notify
from pipemodel.failure_modes import Load
from pipemodel.numerals import shorten
from pipemodel.pipe import Pipe

# The significant digits of a tabulated pressure. They are far more than the solver's accuracy, and
# few enough to hide the differences in rounding between machines.
_DIGITS = 6


def write_tables(plan: Plan, load: Load) -> None:
    """Write the tables of each group of sampled pipes, and of the laboratory's tests."""
    cache = SolveCache(plan.settings.results)
    paths = evidence.table_paths(plan.settings.results, load)
    reused = plan.reused(load)
    for group in SAMPLED_GROUPS:
        members = (
            {"id": member.id, "twin": member.twin}
            | {"held_out": member.is_held_out, "extra": member.is_extra}
            | pipe_cells(member.pipe)
            | dict(reused.get(member.id) or _solved(cache, member.pipe, load, member.is_coarse))
            for member in plan.members(load)
            if member.group == group
        )
        headers = LOADED_COLUMNS if group == "loaded" else POPULATION_COLUMNS
        evidence.write_records(getattr(paths, group), headers, members)
    write_solvers(plan.settings.results, load, plan.solvers(load))
    trials = plan.trials(load)
    tests = [_test_row(cache, trial) for trial in trials]
    columns = laboratory_columns(trial.pipe for trial in trials)
    evidence.write_records(paths.laboratory, columns, tests)
    for test in tests:
        name = f"specimen {shorten(test['id'])!r}"
        if test["variant"] != AS_RECORDED:
            continue
        if remark := lower_bound_remark(test):
            notify(f"{name} was stopped, and is only a lower bound; {remark}")
        elif test["status"] != "ok":
            notify(f"{name} enters no fit: {test['status']}")


def _solved(cache: SolveCache, pipe: Pipe, load: Load, is_coarse: bool = False) -> dict[str, Any]:
    solution = cache.solve(pipe, load, is_coarse)
    pressure = solution["pressure_mpa"]
    return {
        "status": solution["status"],
        "fem_pressure_mpa": None if pressure is None else float(f"{pressure:.{_DIGITS}g}"),
        "mode": solution["mode"],
    }


def _test_row(cache: SolveCache, trial: Trial) -> dict[str, Any]:
    specimen = trial.specimen
    row = vars(specimen) | specimen_cells(trial.pipe) | _solved(cache, trial.pipe, specimen.load)
    if trial.is_ratio:
        intact = _solved(cache, trial.pipe.intact(), specimen.load)
        row["fem_intact_pressure_mpa"] = intact["fem_pressure_mpa"]
        if intact["status"] != "ok":
            row["status"] = f"without its defect: {intact['status']}"
    return row | {
        "variant": trial.variant,
        "is_ratio": trial.is_ratio,
        "measured": specimen.ratio if trial.is_ratio else specimen.pressure_mpa,
        "measured_mode": specimen.mode,
    }
