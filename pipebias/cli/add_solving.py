"""Solving new specimens as they were tested, through their project's cache of solves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from experiments import Specimen
from pipebias.calibration.agreement import SolvedTest
from pipebias.calibration.laboratory import AS_RECORDED, Trial
from pipebias.cli.check_output import first_few
from pipebias.cli.output import is_verbose, notice
from pipebias.cli.project_model import SETTINGS
from pipebias.cli.solver_input import solve_rows
from pipebias.workflow.cache import SolveCache, case_key
from pipebias.workflow.stored import write_checked
from pipemodel.errors import InputError
from pipemodel.failure_modes import LOADS, Load, failure_mode
from pipemodel.messages import Message
from pipemodel.tables import Row
from pipemodel.yaml_files import read_yaml

Fields = dict[str, Any]
"""Those of a `fem.Solution`, as the cache holds them."""


def project_cache(record: Path) -> SolveCache | None:
    """The cache of the project whose record this folder is, or None if there is no such project."""
    for project in (Path(), *record.resolve().parents):
        try:
            settings = read_yaml(project / SETTINGS) if (project / SETTINGS).is_file() else {}
        except (InputError, OSError):
            continue
        own, results = settings.get("experiments"), settings.get("results")
        is_project = isinstance(own, str) and isinstance(results, str)
        if is_project and (project / str(own)).resolve() == record.resolve():
            return SolveCache(project / str(results))
    return None


def solve_specimens(
    specimens: Sequence[Specimen],
    rows: Sequence[Row],
    cache: SolveCache | None,
    *,
    may_store: bool,
    workers: int | None,
) -> list[SolvedTest]:
    """Solve each specimen, and for a ratio its intact pipe, unless the cache holds the solve.

    Parameters
    ----------
    specimens, rows : sequence
        The specimens, and the row that gave each.
    cache : SolveCache or None
        Where earlier solves are looked for.
    may_store : bool
        Whether each new solve is stored there as soon as it is done.
    workers : int or None
        The cores to use; by default all of them.

    Returns
    -------
    list of SolvedTest
        The solver's notices are noted for `--verbose`.

    Raises
    ------
    InputError, ImportError, OSError
        If the solver cannot be loaded.
    """
    trials = [Trial(specimen, AS_RECORDED, specimen.pipe) for specimen in specimens]
    found: dict[str, Fields] = {}
    for load in LOADS:
        cases = {
            case_key(pipe, load): replace(row, pipe=pipe)
            for trial, row in zip(trials, rows, strict=True)
            if trial.specimen.load == load
            for pipe in trial.pipes
        }
        found |= _solutions(cases, load, cache, may_store, workers)
    results, about = [], defaultdict(list)
    for trial in trials:
        own, *intact = (found[case_key(pipe, trial.specimen.load)] for pipe in trial.pipes)
        test = SolvedTest(trial.specimen, own["status"], own["pressure_mpa"])
        for each in intact:
            test = replace(test, intact_pressure_mpa=each["pressure_mpa"])
            if test.status == "ok" != each["status"]:
                test = replace(test, status="without its defect, " + each["status"])
        results.append(test)
        for text in own["notices"]:
            about[text].append(trial.specimen.id)
    for text, names in about.items() if is_verbose() else ():
        notice(Message("{}: {}", first_few(names), text))
    return results


def _solutions(
    cases: dict[str, Row],
    load: Load,
    cache: SolveCache | None,
    may_store: bool,
    workers: int | None,
) -> Iterator[tuple[str, Fields]]:
    missing = {}
    for key, row in cases.items():
        if stored := cache and cache.find(row.pipe, load):
            yield key, stored
        else:
            missing[key] = row
    if not missing:
        return
    solutions = solve_rows([*missing.values()], failure_mode(load), "Solving", workers=workers)
    for (key, row), solution in zip(missing.items(), solutions, strict=True):
        fields = asdict(solution)
        # A solve that never had a mesh may have failed for want of memory, and is tried again.
        if cache and may_store and solution.unknowns:
            try:
                write_checked(cache.path(row.pipe, load), fields)
            except (InputError, OSError):
                notice(f"{cache.results} did not take a solve, so the rebuild will repeat it")
        yield key, fields
