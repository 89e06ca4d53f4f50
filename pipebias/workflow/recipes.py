"""What each job's result depends on, recorded beside the results.

A job that succeeds leaves its recipe in `made/JOB.json`. A run that finds another recipe there, or
none, writes the wanted one to `made/JOB.due`, which is an input of the job: so Snakemake redoes it,
and needs no memory of its own.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipebias.workflow.cache import case_key
from pipebias.workflow.code import code_fingerprint, solver_fingerprint
from pipebias.workflow.plan import Plan
from pipemodel.failure_modes import LOADS, Load
from pipemodel.files import digest, read_kept_json, write_json

Recipe = dict[str, str]

_LONG_AGO = 10**9


def recipes(plan: Plan) -> dict[str, Recipe]:
    """By job. Each holds the hashes of those that it follows."""
    found: dict[str, Recipe] = {}

    def add(job: str, modules: list[str], after: list[str], **inputs: object) -> None:
        # The steps import everything, each its own part.
        inputs["code"] = code_fingerprint(*modules, without_imports=("pipebias.workflow.steps",))
        inputs |= {earlier: found[earlier] for earlier in after}
        found[job] = {name: digest(value)[:12] for name, value in inputs.items()}

    settings, solver = plan.settings, solver_fingerprint()
    for load in LOADS:
        add(
            f"recheck-{load}",
            ["pipebias.workflow.reuse"],
            [],
            solver=solver,
            population=[
                (
                    each.id,
                    case_key(each.pipe, load),
                    each.is_held_out,
                    each.is_extra,
                    each.is_coarse,
                )
                for each in plan.members(load)
            ],
            published=plan.published(load),
            settings=(settings.solve_all, settings.of(load).rechecked_pipes, settings.seed),
        )
        tabulated, fitted = f"tabulate-{load}", f"fit-{load}"
        add(
            tabulated, ["pipebias.workflow.tabulate"], [f"recheck-{load}"], tests=_tests(plan, load)
        )
        add(fitted, ["pipebias.calibration.build"], [tabulated], settings=settings.scientific())
        drawing = ["pipebias.report.illustration", "fem.output.pictures"]
        add(f"illustrate-{load}", drawing, [], solver=solver)
        add(f"report-{load}", ["pipebias.workflow.reporting"], [fitted, f"illustrate-{load}"])
    add("combine", ["pipebias.calibration.changes"], [f"fit-{load}" for load in LOADS])
    for name in plan.examples:
        case = (settings.examples / f"{name}.yaml").read_bytes().hex()
        add(f"example-{name}", ["pipebias.reliability"], ["combine"], case=case)
    add("report", [], [job for job in found if job.startswith(("combine", "report", "example"))])
    return found


def _tests(plan: Plan, load: Load) -> list[str]:
    """These do not change with the order of rows, nor with a note."""
    return [
        repr({**vars(each.specimen), "place": each.variant, "pipe": each.pipe})
        for each in plan.trials(load)
    ]


def due_path(results: Path, job: str) -> Path:
    return results / "made" / f"{job}.due"


def _made_path(results: Path, job: str) -> Path:
    return results / "made" / f"{job}.json"


def mark_due(plan: Plan) -> list[str]:
    """Mark the jobs whose results were not made from today's inputs, and name them."""
    results, marked = plan.settings.results, []
    for job, recipe in recipes(plan).items():
        due = due_path(results, job)
        if read_kept_json(_made_path(results, job)) != recipe:
            # With the time, as Snakemake passes over a newer file whose content it has seen.
            write_json(due, {"since": time.time(), "recipe": recipe})
            marked.append(job)
        elif (read_kept_json(due) or {}).get("recipe") != recipe:
            # A dry run wanted something else, which is no longer wanted.
            write_json(due, {"recipe": recipe})
            os.utime(due, (_LONG_AGO, _LONG_AGO))
    return marked


@contextmanager
def making(results: Path, job: str) -> Iterator[None]:
    """Record the job's recipe if the block succeeds. A batch has none: its name says all."""
    due = read_kept_json(due_path(results, job))
    _made_path(results, job).unlink(missing_ok=True)
    yield
    if due:
        write_json(_made_path(results, job), due["recipe"])
