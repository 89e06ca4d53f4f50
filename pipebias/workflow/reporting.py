"""Handing the report what only the workflow knows."""

import json

import numpy as np

from pipebias.bias_model import load_bias_model
from pipebias.calibration.comparison import compare_with_published
from pipebias.calibration.evidence import SolveTables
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
    """The paths are of specimens with a pressure, the new first, or else of sampled pipes."""
    results = plan.settings.results
    model = load_bias_model(results / load / "bias_model.json")
    comparison = compare_with_published(SolveTables.read(results, load), model)
    new = comparison.new_ids if comparison else []
    tested = [each.specimen for each in plan.trials(load) if each.variant == AS_RECORDED]
    cases = [
        (each.id, each.pipe, each.pressure_mpa, each.is_lower_bound)
        for each in sorted(tested, key=lambda each: each.id not in new)
        if each.pressure_mpa
    ]
    sampled = [
        (each.id, each.pipe, None, False)
        for each in plan.members(load)
        if each.group == "population"
    ]
    cache, paths = SolveCache(results), {}
    for name, pipe, measured, is_lower_bound in cases or sampled:
        if (solution := cache.find(pipe, load)) and solution["path"]:
            change_mm, pressure_mpa = np.transpose(solution["path"])
            change = change_mm * (100 / pipe.diameter_mm)
            paths[name] = LoadPath(change, pressure_mpa, measured, is_lower_bound, name in new)
        if len(paths) == _MOST_PATHS:
            break
    return SolveSummary(plan.tally(load), paths)
