"""What each job's result depends on, recorded beside the results.

A job's recipe holds the hashes of its inputs and of its code. A job that succeeds leaves its recipe
in `made/JOB.json`. If a later run finds another recipe there, or none, it writes the one that it
wants to `made/JOB.due`. That file is an input of the job, so Snakemake runs the job again, and does
not need its own records in `.snakemake/` to know that.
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

# A time of modification, in seconds since 1970, that is older than any result.
_LONG_AGO = 10**9


def recipes(plan: Plan) -> dict[str, Recipe]:
    """The recipe of each job, by its name. It includes the hashes of the jobs that it follows."""
    found: dict[str, Recipe] = {}

    def add(job: str, modules: list[str], after: list[str], **inputs: object) -> None:
        # steps.py imports the code of every job, so its imports are not followed. `modules` names
        # the part that this job runs.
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
    """The specimens as text, which does not change with the order of rows or with a note."""
    return [
        repr({**vars(each.specimen), "place": each.variant, "pipe": each.pipe})
        for each in plan.trials(load)
    ]


def due_path(results: Path, job: str) -> Path:
    """The file whose time of modification tells Snakemake whether to run a job again."""
    return results / "made" / f"{job}.due"


def _made_path(results: Path, job: str) -> Path:
    return results / "made" / f"{job}.json"


def mark_due(plan: Plan) -> list[str]:
    """Mark the jobs whose results were not made from the present inputs, and name them."""
    results, marked = plan.settings.results, []
    for job, recipe in recipes(plan).items():
        due = due_path(results, job)
        if read_kept_json(_made_path(results, job)) != recipe:
            # The time is included, because Snakemake ignores a newer file with the same content.
            write_json(due, {"since": time.time(), "recipe": recipe})
            marked.append(job)
        elif (read_kept_json(due) or {}).get("recipe") != recipe:
            # A dry run with other inputs marked this job. Its result is in fact up to date.
            write_json(due, {"recipe": recipe})
            os.utime(due, (_LONG_AGO, _LONG_AGO))
    return marked


@contextmanager
def making(results: Path, job: str) -> Iterator[None]:
    """Record the job's recipe if the block succeeds. A batch of solves needs no recipe."""
    due = read_kept_json(due_path(results, job))
    _made_path(results, job).unlink(missing_ok=True)
    yield
    if due:
        write_json(_made_path(results, job), due["recipe"])
