"""Handing the report what only the workflow knows."""

import json

import numpy as np

from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.report.bias_report import SolveSummary, write_report
from pipebias.report.fit_figures import LoadPath
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.plan import Plan
from pipemodel.failure_modes import LOADS, Load

_MOST_PATHS = 10


def report(plan: Plan, load: Load | None) -> None:
    """Write one failure mode's report, or for None the whole report with the examples."""
    results = plan.settings.results
    names = [] if load else plan.examples
    examples = [json.loads((results / "examples" / f"{name}.json").read_bytes()) for name in names]
    summaries = {each: _summary(plan, each) for each in LOADS if load in (None, each)}
    write_report(results, results / load if load else results, summaries, examples)


def _summary(plan: Plan, load: Load) -> SolveSummary:
    """The paths are those of specimens with a measured pressure, or else of sampled pipes."""
    tested = [each.specimen for each in plan.trials(load) if each.variant == AS_RECORDED]
    cases = [(each.id, each.pipe, each.pressure_mpa) for each in tested if each.pressure_mpa]
    sampled = [
        (member.id, member.pipe, None) for member in plan.members(load) if not member.is_coarse
    ]
    cache, paths = SolveCache(plan.settings.results), {}
    for name, pipe, measured in cases or sampled:
        if (solution := cache.find(pipe, load)) and solution["path"]:
            change_mm, pressure_mpa = np.transpose(solution["path"])
            paths[name] = LoadPath(change_mm * (100 / pipe.diameter_mm), pressure_mpa, measured)
        if len(paths) == _MOST_PATHS:
            break
    return SolveSummary(plan.tally(load), paths)
