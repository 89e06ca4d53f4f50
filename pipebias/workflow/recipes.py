"""What each job's result depends on, recorded beside the results.

A job's recipe holds the hashes of its inputs and of its code. A job that succeeds leaves it in
`made/JOB.json`, with the hashes of the files that it wrote. If a later run finds another recipe
there, or none, or a file that has changed since, it writes the recipe that it wants to
`made/JOB.due`. That file is an input of the job, so Snakemake runs the job again, and does not need
its own records in `.snakemake/` to know that.
"""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pipebias.resources import PUBLISHED
from pipebias.workflow.cache import case_key
from pipebias.workflow.code import code_fingerprint, solver_fingerprint
from pipebias.workflow.plan import Plan
from pipebias.workflow.stored import file_hash, notify, read_checked, write_checked
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS, Load
from pipemodel.files import digest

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
    # The changes and the reports compare with the model that the commands use by default.
    published = file_hash(PUBLISHED / "bias_model.json")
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
            published=vars(plan.published(load)),
            settings=(settings.solve_all, settings.of(load).rechecked_pipes, settings.seed),
        )
        tabulated, fitted = f"tabulate-{load}", f"fit-{load}"
        add(
            tabulated, ["pipebias.workflow.tabulate"], [f"recheck-{load}"], tests=_tests(plan, load)
        )
        add(fitted, ["pipebias.calibration.build"], [tabulated], settings=settings.scientific())
        drawing = ["pipebias.report.illustration", "fem.output.pictures"]
        add(f"illustrate-{load}", drawing, [], solver=solver)
        add(
            f"report-{load}",
            ["pipebias.workflow.reporting"],
            [fitted, f"illustrate-{load}"],
            published=published,
        )
    fits = [f"fit-{load}" for load in LOADS]
    add("combine", ["pipebias.workflow.what_changed"], fits, published=published)
    for name in plan.examples:
        case = (settings.examples / f"{name}.yaml").read_bytes().hex()
        add(f"example-{name}", ["pipebias.reliability"], ["combine"], case=case)
    reported = [job for job in found if job.startswith(("combine", "illustrate", "example"))]
    add("report", ["pipebias.workflow.reporting"], reported)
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


def _changed_files(results: Path, made: dict[str, Any]) -> list[Path]:
    """The files of a job's record that are no longer as the job wrote them."""
    files = made.get("files", {})
    return [results / name for name in files if file_hash(results / name) != files[name]]


def mark_due(plan: Plan) -> list[str]:
    """Mark the jobs whose files the present inputs did not make as they stand, and name them."""
    results, marked = plan.settings.results, []
    for job, recipe in recipes(plan).items():
        due, made = due_path(results, job), read_checked(_made_path(results, job)) or {}
        changed = _changed_files(results, made)
        for path in filter(Path.exists, changed):
            notify(f"{path} has changed since the workflow wrote it, so it will be made again")
        if changed or made.get("recipe") != recipe:
            # The time is included, because Snakemake ignores a newer file with the same content.
            write_checked(due, {"since": time.time(), "recipe": recipe})
            marked.append(job)
        elif (read_checked(due) or {}).get("recipe") != recipe:
            # A dry run with other inputs marked this job. Its result is in fact up to date.
            write_checked(due, {"recipe": recipe})
            os.utime(due, (_LONG_AGO, _LONG_AGO))
    return marked


def is_up_to_date(results: Path, job: str) -> bool:
    """Whether a job has been made by the recipe that the latest run wanted."""
    made, due = (read_checked(path(results, job)) for path in (_made_path, due_path))
    return made is not None and due is not None and made["recipe"] == due["recipe"]


def check_files(results: Path, jobs: Iterable[str]) -> None:
    """Raise an InputError if a file of these jobs, or of any that they follow, has changed.

    A run marks such jobs when it starts, so this catches a change while it is under way. A name
    that is no finished job's is passed over.
    """
    for job in jobs:
        if made := read_checked(_made_path(results, job)):
            if changed := _changed_files(results, made):
                raise InputError(
                    f"{changed[0]} has changed since the workflow wrote it; start the run again"
                )
            check_files(results, made["recipe"])


@contextmanager
def making(results: Path, job: str) -> Iterator[list[Path]]:
    """Record the job's recipe if the block succeeds. A batch of solves needs no recipe.

    The block adds the files that it writes to the list that it is given.
    """
    due = read_checked(due_path(results, job))
    _made_path(results, job).unlink(missing_ok=True)
    check_files(results, due["recipe"] if due else ())
    written: list[Path] = []
    yield written
    if due:
        files = {path.relative_to(results).as_posix(): file_hash(path) for path in written}
        write_checked(_made_path(results, job), {"recipe": due["recipe"], "files": files})
