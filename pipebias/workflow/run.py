"""What the Snakefile itself needs: the plan, the command of a step, and a run's last words."""

import shlex
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipebias.calibration.laboratory import check_curves
from pipebias.calibration.settings import read_settings
from pipebias.workflow.plan import Plan
from pipebias.workflow.profiles import merged_overrides
from pipebias.workflow.recipes import due_path, is_up_to_date, mark_due
from pipebias.workflow.reuse import OTHER_SOLVER
from pipebias.workflow.stored import notify
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS
from pipemodel.files import digest, write_text
from pipemodel.messages import Severity, as_message
from pipemodel.terminal import printable_line
from pipemodel.yaml_files import load_yaml, read_yaml

FINISHED, FAILED = "finished", "error: "
"""A job's log ends with the first as a line, or with the second and the cause of the failure."""


@dataclass(frozen=True)
class WorkflowRun:
    """One run of the Snakefile: its plan, and when it started, in seconds since 1970."""

    plan: Plan
    started: float

    @property
    def settings_path(self) -> Path:
        """The file from which the jobs read the settings.

        It is named by its content, so that a dry run cannot change the settings of a run under way.
        """
        settings = self.plan.settings
        return settings.results / "made" / f"settings-{digest(settings.model_dump_json())[:8]}.json"

    @property
    def command(self) -> str:
        """The shell command that runs a step, without the step's name and arguments."""
        # With `exec`, no shell stands between the job and the Snakemake whose end it watches for.
        step = [sys.executable, "-m", "pipebias.workflow", str(self.settings_path)]
        return f"exec {shlex.join(step)}"

    def due(self, job: str) -> str:
        """The input that makes Snakemake run a job again; see `pipebias.workflow.recipes`."""
        return str(due_path(self.plan.settings.results, job))

    def check_examples(self) -> None:
        """End the run if a reliability case cannot be read, before any time is spent on solves."""
        from pipebias.reliability.cases.case_file import CaseFile

        with _ending_on_bad_input():
            for name in self.plan.examples:
                load_yaml(self.plan.settings.examples / f"{name}.yaml", CaseFile)

    def tell_changes(self) -> None:
        """Print what the record's new tests changed against the published model."""
        from pipebias.workflow.what_changed import closing_lines

        results = self.plan.settings.results
        loads = [load for load in LOADS if is_up_to_date(results, f"fit-{load}")]
        table = results / "changes.csv"
        is_combined = table.exists() and table.stat().st_mtime >= self.started
        for line in closing_lines(results, loads, is_combined):
            print(printable_line(line), file=sys.stderr)

    def tell_failures(self) -> None:
        """Print the cause and the log's name for each job of this run that did not finish."""
        for log in sorted((self.plan.settings.results / "logs").glob("*.log")):
            text = "\n" + log.read_text(encoding="utf-8").strip()
            if log.stat().st_mtime >= self.started and not text.endswith(FINISHED):
                _, has_cause, cause = text.rpartition(f"\n{FAILED}")
                if not has_cause:
                    cause = "it was stopped, perhaps for want of memory or time"
                _print_error(f"{log.stem} failed: {cause}\nIts log is {log}")


def overrides_of(workflow: Any) -> dict[str, Any]:
    """The settings from profiles and the command line, given the Snakefile's `workflow`."""
    with _ending_on_bad_input():
        return merged_overrides(workflow, read_yaml("config.yaml"))


def start_run(overrides: Mapping[str, Any], is_main: bool = True) -> WorkflowRun:
    """Read config.yaml and the specimens, and mark the jobs that are due.

    Bad settings or specimens end the process at once with status 2, and with their message but no
    traceback.

    Parameters
    ----------
    overrides : mapping
        Settings from profiles and the command line, which replace those of config.yaml.
    is_main : bool
        Whether this is Snakemake's main process. Each job on a cluster reads the Snakefile again,
        and must neither write files nor repeat the notices.

    Returns
    -------
    WorkflowRun
    """
    from snakemake.utils import update_config

    with _ending_on_bad_input():
        update_config(config := read_yaml("config.yaml"), overrides)
        run = WorkflowRun(plan := Plan(read_settings(config), notify), time.time())
        if is_main:
            check_curves(plan.specimens)
            if not plan.settings.examples.is_dir():
                notify(f"there is no folder {plan.settings.examples}, so no example is run")
            _tell_about_published(plan)
            write_text(run.settings_path, plan.settings.model_dump_json())
            mark_due(plan)
    return run


def _tell_about_published(plan: Plan) -> None:
    published = [plan.published(load) for load in LOADS]
    for fault in (fault for each in published for fault in each.faults):
        notify(fault)
    if any(each.needs_wide_recheck for each in published):
        notify(
            f"{OTHER_SOLVER}, so they are reused only if a sample from all corners of the ranges "
            "agrees with them; set solve_all to reuse none"
        )


@contextmanager
def _ending_on_bad_input() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        _print_error(str(error))
        sys.exit(2)


def _print_error(text: str) -> None:
    notify(as_message(text, Severity.ERROR))
