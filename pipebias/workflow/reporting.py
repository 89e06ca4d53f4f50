"""Handing the report what only the workflow knows."""

import json

import numpy as np

from pipebias.calibration.laboratory import AS_RECORDED
from pipebias.report.bias_report import Solving, write_report
from pipebias.workflow.cache import SolveCache
from pipebias.workflow.plan import Plan
from pipemodel.failure_modes import LOADS, Load

_MOST_PATHS = 10


def report(plan: Plan, load: Load | None) -> None:
    results = plan.settings.results
    names = [] if load else plan.examples
    examples = [json.loads((results / "examples" / f"{name}.json").read_bytes()) for name in names]
    solving = {each: _solving(plan, each) for each in LOADS if load in (None, each)}
    write_report(results, results / load if load else results, solving, examples)


def _solving(plan: Plan, load: Load) -> Solving:
    """The paths are of specimens with a measured pressure, or else of pipes that were solved."""
    tested = [each.specimen for each in plan.trials(load) if each.variant == AS_RECORDED]
    cases = [(each.id, each.pipe, each.pressure_mpa) for each in tested if each.pressure_mpa]
    sampled = [
        (member.id, member.pipe, None) for member in plan.members(load) if not member.is_coarse
    ]
    cache, paths = SolveCache(plan.settings.results), {}
    for name, pipe, measured in cases or sampled:
        if (solution := cache.find(pipe, load)) and solution["path"]:
            paths[name] = (np.array(solution["path"]) * (100 / pipe.diameter_mm, 1), measured)
        if len(paths) == _MOST_PATHS:
            break
    return Solving(plan.tally(load), paths)
