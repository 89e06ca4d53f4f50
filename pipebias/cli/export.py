"""`pipebias export`."""

from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from pipebias.cli.options import read_pressure
from pipebias.cli.output import SOME_ROWS_FAILED, JsonFlag, note, print_json, print_table
from pipebias.cli.solver_input import (
    LoadOption,
    WorkersOption,
    file_names,
    read_solvable,
    solve_rows,
)
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.files import write_text
from pipemodel.numerals import shorten
from pipemodel.tables import Problem, Row

# As fem.output.export.Program, which would be slow to import for every command.
_Program = Literal["abaqus", "calculix"]
# CalculiX finds the peak by failing to converge, so its load must pass the peak.
_ABOVE_FAILURE = 1.25
_DEFAULT_FOLDER = Path("decks")


@takes_table()
def export(
    source: TableSource,
    load: LoadOption = "collapse",
    output: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the decks.")
    ] = _DEFAULT_FOLDER,
    program: Annotated[_Program | None, typer.Option(help="By default both.")] = None,
    reference_pressure: Annotated[
        str | None,
        typer.Option(
            help="The pressure at a load factor of 1, above failure: in MPa, or with a unit. "
            f"By default each pipe is solved, and this is {_ABOVE_FAILURE} times its peak."
        ),
    ] = None,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the finite-element model of each pipe as input decks for Abaqus and CalculiX."""
    given = read_pressure("--reference-pressure", reference_pressure)
    table = read_solvable(source, load)
    rows = table.rows
    output.mkdir(parents=True, exist_ok=True)
    from fem.model import pose
    from fem.output.export import input_deck

    outcomes: list[tuple[float | None, str]] = [(given, "ok")] * len(rows)
    symmetries: list[str | None] = [None] * len(rows)
    if given is None:
        # The decks have no ligament criterion, so they run on to the peak.
        solutions = list(
            solve_rows(rows, load, "Solving", ligament_criterion=False, workers=workers)
        )
        symmetries = [each.symmetry for each in solutions]
        outcomes = [
            (_ABOVE_FAILURE * each.pressure_mpa, "ok")
            if each.pressure_mpa
            else (None, f"{each.status}; give --reference-pressure")
            for each in solutions
        ]
    records = [_record(problem, str(problem), None, {}) for problem in table.problems]
    for row, name, (pressure, status), symmetry in zip(
        rows, file_names(rows), outcomes, symmetries, strict=True
    ):
        files: dict[str, str] = {}
        for notice in pose(row.pipe, load).notices:
            note(f"notice: {shorten(row.id)}: {notice}")
        if pressure is None:
            note(f"error: {row.place}: {status}")
        else:
            for each in (program,) if program else get_args(_Program):
                files[each] = str(output / f"{name}-{each}.inp")
                deck = input_deck(row.pipe, each, pressure, load, symmetry=symmetry)
                write_text(Path(files[each]), deck)
        records.append(_record(row, status, pressure, files))
    records.sort(key=lambda record: record["row"])
    if as_json:
        print_json(records)
    else:
        print_table(["id", "reference MPa", "files", "status"], map(_cells, records))
    if any(record["status"] != "ok" for record in records):
        raise typer.Exit(SOME_ROWS_FAILED)


def _record(
    row: Row | Problem, status: str, pressure: float | None, files: dict[str, str]
) -> dict[str, Any]:
    return {
        "id": row.id,
        "row": row.number,
        "status": status,
        "reference_pressure_mpa": pressure,
        "files": files,
    }


def _cells(record: dict[str, Any]) -> list[str]:
    pressure = record["reference_pressure_mpa"]
    return [
        shorten(record["id"]),
        "-" if pressure is None else f"{pressure:.2f}",
        " ".join(record["files"].values()) or "-",
        record["status"],
    ]
