"""Finished solves, one file each, keyed on the pipe, on its loads and on the solver's code."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipebias.workflow.code import solver_fingerprint
from pipemodel.failure_modes import FailureMode, Load
from pipemodel.files import digest, read_kept_json, write_json
from pipemodel.loading import LoadCase, as_load_case
from pipemodel.pipe import Pipe

_KEY_LENGTH = 24


def case_key(pipe: Pipe, load: Load | FailureMode | LoadCase) -> str:
    """A name for the solve of one pipe under one load case.

    Numbers are rounded to ten digits, so that converting a table's units solves nothing again.

    Parameters
    ----------
    pipe : Pipe
        Every value that it has enters the key.
    load : {"collapse", "burst"} or FailureMode or LoadCase
        A load case with no held load has the same key as its failure mode.

    Returns
    -------
    str
        Hexadecimal digits.
    """
    load_case = as_load_case(load)
    parts = [load_case.mode.name, _rounded(vars(pipe))]
    if load_case.held:
        parts.append(_rounded(load_case.held_columns))
    return digest(parts)[:_KEY_LENGTH]


def _rounded(columns: Mapping[str, object]) -> str:
    return repr(
        {
            name: f"{value:.10g}" if isinstance(value, int | float) else value
            for name, value in columns.items()
            if value is not None
        }
    )


@dataclass(frozen=True)
class SolveCache:
    """The solves that are stored under a project's folder of results.

    Each method takes a pipe, a load as for `case_key`, and whether the mesh is the coarse one.
    """

    results: Path

    def path(
        self, pipe: Pipe, load: Load | FailureMode | LoadCase, is_coarse: bool = False
    ) -> Path:
        """The file of this solve by the present solver, whether or not it exists."""
        key = case_key(pipe, load)
        name = f"{key}-coarse" if is_coarse else key
        return self.results / "solves" / solver_fingerprint() / f"{name}.json"

    def find(
        self, pipe: Pipe, load: Load | FailureMode | LoadCase, is_coarse: bool = False
    ) -> dict[str, Any] | None:
        """The solution's fields, or None if it is missing or unreadable."""
        return read_kept_json(self.path(pipe, load, is_coarse))

    def solve(
        self, pipe: Pipe, load: Load | FailureMode | LoadCase, is_coarse: bool = False
    ) -> dict[str, Any]:
        """The solution's fields; it is solved and stored unless it is already there."""
        if (found := self.find(pipe, load, is_coarse)) is None:
            found = _solve(pipe, as_load_case(load), is_coarse)
            write_json(self.path(pipe, load, is_coarse), found)
        return found


def _solve(pipe: Pipe, load_case: LoadCase, is_coarse: bool) -> dict[str, Any]:
    # Imported late, so that finding a stored solve loads no solver.
    import fem
    from fem.analysis import solve_coarsely, solve_load_case

    if is_coarse:
        return asdict(solve_coarsely(pipe, load_case))
    if load_case.held:
        return asdict(solve_load_case(pipe, load_case))
    return asdict(fem.solve(pipe, load_case.mode.name))
