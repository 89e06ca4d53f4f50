"""Reading the published solves: whether their tables are intact, and which solver made them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pipebias.bias_model import load_bias_model
from pipebias.calibration.columns import LOADED_PIPE_COLUMNS, PIPE_COLUMNS, pipe_cells
from pipebias.calibration.evidence import read_solves, table_hash, table_paths
from pipebias.calibration.population import SAMPLED_GROUPS, Member
from pipebias.calibration.settings import WorkflowSettings
from pipebias.resources import PUBLISHED
from pipebias.workflow.code import solver_fingerprint
from pipebias.workflow.stored import read_checked, write_checked
from pipemodel.errors import InputError
from pipemodel.failure_modes import Load

RESULT_COLUMNS = ("status", "fem_pressure_mpa", "mode")
# It stands for the fingerprint where none was recorded, and so differs from every solver.
_UNKNOWN_SOLVER = "unknown"

Solves = Mapping[str, Mapping[str, Any]]
"""`RESULT_COLUMNS` by the id of a member."""


@dataclass(frozen=True)
class PublishedSolves:
    """What the published tables hold of one failure mode's population."""

    solves: Solves = field(default_factory=dict)
    solvers: tuple[str, ...] = ()
    """The fingerprints of the solvers that made them."""
    faults: tuple[str, ...] = ()
    """Why a table is not reused, in words."""
    rechecked_by: str | None = None
    """The solver that published them, and so had rechecked at the corners any that it reused."""

    @property
    def has_other_solver(self) -> bool:
        """Whether any of the solves was made by code other than the present solver's."""
        return any(each != solver_fingerprint() for each in self.solvers)

    @property
    def needs_wide_recheck(self) -> bool:
        """Whether they are of another solver, and have not been held against the present one."""
        return self.has_other_solver and self.rechecked_by != solver_fingerprint()


def published_folder(settings: WorkflowSettings) -> Path:
    """The project's own folder of published results if it has one, or else the package's."""
    own = settings.results / "published"
    return own if (own / "bias_model.json").is_file() else PUBLISHED


def solvers_path(folder: Path, load: Load) -> Path:
    """The file that says which solvers made one failure mode's sampled solves."""
    return folder / f"{load}_solvers.json"


def write_solvers(folder: Path, load: Load, solvers: set[str]) -> None:
    """Record the solvers' fingerprints under the hashes of the tables that they filled."""
    paths = table_paths(folder, load)
    tables = [table_hash(read_solves(getattr(paths, group))) for group in SAMPLED_GROUPS]
    record = {"tables": tables, "solvers": sorted(solvers), "rechecked_by": solver_fingerprint()}
    write_checked(solvers_path(folder, load), record)


def read_published(
    settings: WorkflowSettings, load: Load, members: Sequence[Member]
) -> PublishedSolves:
    """The published results of the members whose exact pipe stands in a published table.

    There are none if `solve_all` is set, and none from a table that differs from the one that the
    published bias model was fitted to.
    """
    if settings.solve_all:
        return PublishedSolves()
    folder = published_folder(settings)
    try:
        provenance = load_bias_model(folder / "bias_model.json").content.get("provenance", {})
    except InputError as error:
        return PublishedSolves(faults=(f"no published {load} solve is reused, because {error}",))
    hashes = provenance.get("loads", {}).get(load, {})
    record = read_checked(solvers_path(folder, load)) or {"tables": []}
    solves: dict[str, Mapping[str, Any]] = {}
    solvers: set[str] = set()
    faults, is_recorded = [], True
    for name in SAMPLED_GROUPS:
        wanted = [each for each in members if each.group == name]
        path, expected = getattr(table_paths(folder, load), name), hashes.get(f"{name}_sha256")
        # A model that was fitted to no coarse or loaded solves has no hash of their table.
        if not wanted or (name != "population" and expected is None):
            continue
        if (table := _read_intact(path, expected)) is None:
            faults.append(
                f"{path} is missing, or does not match the hash that the bias model beside it "
                "holds, so its pipes are solved again; restore the file to reuse them"
            )
        elif found := _solves_of(wanted, table):
            solves |= found
            is_recorded &= expected in record["tables"]
            solvers.update(record["solvers"] if expected in record["tables"] else [_UNKNOWN_SOLVER])
    rechecked_by = record.get("rechecked_by") if is_recorded else None
    return PublishedSolves(solves, tuple(sorted(solvers)), tuple(faults), rechecked_by)


def _read_intact(path: Path, expected_hash: str | None) -> pd.DataFrame | None:
    try:
        table = read_solves(path)
        return table if table_hash(table) == expected_hash else None
    except (OSError, ValueError):
        return None


def _solves_of(members: Sequence[Member], table: pd.DataFrame) -> Solves:
    columns = LOADED_PIPE_COLUMNS if members[0].twin else PIPE_COLUMNS
    # A column that an earlier release did not write matches only a pipe that has no such value.
    table = table.reindex(columns=[*columns, *RESULT_COLUMNS])
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    by_pipe = {_key(row, columns): {name: row[name] for name in RESULT_COLUMNS} for row in rows}
    keys = {each.id: _key(pipe_cells(each.pipe), columns) for each in members}
    return {name: by_pipe[key] for name, key in keys.items() if key in by_pipe}


def _key(cells: Mapping[str, Any], columns: Sequence[str]) -> tuple[str | None, ...]:
    values = (cells[column] for column in columns)
    return tuple(f"{each:.10g}" if isinstance(each, int | float) else each for each in values)
