"""Finished solves, one file each, keyed on the pipe and on the solver's code."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pipebias.workflow.code import solver_fingerprint
from pipemodel.failure_modes import Load
from pipemodel.files import digest, read_kept_json, write_json
from pipemodel.pipe import Pipe


def case_key(pipe: Pipe, load: Load) -> str:
    """Numbers are rounded, so that converting a table's units solves nothing again."""
    fields = {
        name: f"{value:.10g}" if isinstance(value, int | float) else value
        for name, value in vars(pipe).items()
        if value is not None
    }
    return digest([load, repr(fields)])[:24]


@dataclass(frozen=True)
class SolveCache:
    results: Path

    def path(self, pipe: Pipe, load: Load, is_coarse: bool = False) -> Path:
        name = case_key(pipe, load) + "-coarse" * is_coarse
        return self.results / "solves" / solver_fingerprint() / f"{name}.json"

    def find(self, pipe: Pipe, load: Load, is_coarse: bool = False) -> dict[str, Any] | None:
        """The solution's fields, or None if it is missing or unreadable."""
        return read_kept_json(self.path(pipe, load, is_coarse))

    def solve(self, pipe: Pipe, load: Load, is_coarse: bool = False) -> dict[str, Any]:
        """The solution's fields; it is solved and stored unless it is already there."""
        if (found := self.find(pipe, load, is_coarse)) is None:
            import fem
            from fem.analysis import solve_coarsely

            found = asdict(solve_coarsely(pipe) if is_coarse else fem.solve(pipe, load))
            write_json(self.path(pipe, load, is_coarse), found)
        return found
