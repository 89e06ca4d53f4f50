"""Taking the population's solves from the published ones, once a sample has been solved again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pipebias.calibration.evidence import PIPE_COLUMNS, pipe_cells, read_solves, table_paths
from pipebias.calibration.population import Member
from pipebias.calibration.settings import WorkflowSettings
from pipebias.resources import PUBLISHED
from pipebias.workflow.cache import SolveCache
from pipemodel.failure_modes import Load
from pipemodel.messages import Message, mpa

AGREEMENT = 0.002
"""The largest relative difference from a published pressure that a recheck accepts."""
RESULT_COLUMNS = ("status", "fem_pressure_mpa", "mode")

Solves = Mapping[str, Mapping[str, Any]]
"""`RESULT_COLUMNS` by the id of a member."""


@dataclass(frozen=True)
class RecheckOutcome:
    """What came of solving a sample of the published pipes again."""

    rechecked: int
    """How many pipes were solved."""
    is_trusted: bool
    """Whether all of them agreed, so that the published solves may be reused."""
    verdict: str
    """The outcome in words, for the log and the report."""


def published_folder(settings: WorkflowSettings) -> Path:
    """The project's own folder of published results if it has one, or else the package's."""
    own = settings.results / "published"
    return own if (own / "bias_model.json").is_file() else PUBLISHED


def published_solves(settings: WorkflowSettings, load: Load, members: Sequence[Member]) -> Solves:
    """The published results of the members whose exact pipe stands in a published table.

    There are none if `solve_all` is set, and none from a table that is missing or damaged.
    """
    if settings.solve_all:
        return {}
    paths = table_paths(published_folder(settings), load)
    fine, coarse = _by_pipe(paths.population), _by_pipe(paths.coarse)
    found = {
        each.id: (coarse if each.is_coarse else fine).get(_key(pipe_cells(each.pipe)))
        for each in members
    }
    return {name: solve for name, solve in found.items() if solve}


def _by_pipe(path: Path) -> dict[tuple[str | None, ...], dict[str, Any]]:
    try:
        table = read_solves(path)
        table = table[[*PIPE_COLUMNS, *RESULT_COLUMNS]].astype({"fem_pressure_mpa": float})
    except (OSError, KeyError, ValueError):
        return {}
    table = table[table.status.notna() & ((table.status != "ok") | (table.fem_pressure_mpa > 0))]
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return {_key(row): {column: row[column] for column in RESULT_COLUMNS} for row in rows}


def _key(cells: Mapping[str, Any]) -> tuple[str | None, ...]:
    values = (cells[column] for column in PIPE_COLUMNS)
    return tuple(f"{each:.10g}" if isinstance(each, int | float) else each for each in values)


def recheck(
    settings: WorkflowSettings, load: Load, members: Sequence[Member], known: Solves
) -> RecheckOutcome:
    """Solve a seeded sample of the known pipes again, as far as the first that disagrees."""
    if settings.solve_all:
        return RecheckOutcome(0, False, "solve_all is set, so every pipe is solved")
    solved = [each for each in members if each.id in known and known[each.id]["status"] == "ok"]
    if not solved:
        return RecheckOutcome(0, False, "none of these pipes is published, so every pipe is solved")
    order = np.random.default_rng(settings.seed).permutation(len(solved))
    # Each mesh gets its own sample, since the many coarse solves would crowd out the others.
    count, shuffled = settings.of(load).rechecked_pipes, [solved[index] for index in order]
    sample = [each for each in shuffled if not each.is_coarse][:count]
    sample += [each for each in shuffled if each.is_coarse][:count]
    cache, errors = SolveCache(settings.results), []
    for member in sample:
        solution = cache.solve(member.pipe, load, member.is_coarse)
        now, before = solution["pressure_mpa"], known[member.id]["fem_pressure_mpa"]
        errors.append(np.inf if now is None else abs(now / before - 1))
        if errors[-1] > AGREEMENT:
            if now is None:
                outcome = Message("fails ({})", solution["status"])
            else:
                outcome = Message("gives {:.5g}", mpa(now))
            verdict = Message(
                "{} was published at {:.5g} and now {}: more than {:g} % apart, so every pipe is "
                "solved",
                member.id,
                mpa(before),
                outcome,
                100 * AGREEMENT,
            )
            return RecheckOutcome(len(errors), False, verdict)
    return RecheckOutcome(
        len(sample),
        True,
        f"{len(sample)} published pipes were solved again, and agreed within "
        f"{100 * max(errors):.3f} % ({100 * AGREEMENT:g} % is allowed)",
    )
