"""`pipebias solve`."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from pipebias.bias_model import BiasModel
from pipebias.bias_model.file import burst_solver_notice
from pipebias.cli.folders import check_folder
from pipebias.cli.output import (
    SOME_ROWS_FAILED,
    BiasModelOption,
    JsonFlag,
    note,
    notice,
    notify,
    print_json,
    print_notes,
    print_table,
)
from pipebias.cli.project_model import chosen_bias_model
from pipebias.cli.solver_input import (
    LoadOption,
    WorkersOption,
    file_names,
    read_solvable,
    solve_rows,
)
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.failure_modes import BURST, FailureMode, failure_mode
from pipemodel.messages import Message, Severity, mpa
from pipemodel.numerals import shorten
from pipemodel.tables import Problem, Row, write_csv

if TYPE_CHECKING:
    from fem import Solution

Record = dict[str, Any]


class _PrintedColumn(NamedTuple):
    """How a key of a record is printed as a column."""

    title: str
    format: str


class _Drawing(NamedTuple):
    """A picture that has been asked for."""

    row: Row
    record: Record
    file: Path
    outcome: Future[str | None]


_PATH_COLUMNS = ("diameter_change_mm", "pressure_mpa")
_REFINED_KEYS = ("refined_pressure_mpa", "refined_unknowns", "refined_seconds", "mesh_error")
_ROWS_NAMED = 5
_SHOWN = {
    "pressure_mpa": _PrintedColumn("pressure MPa", ".2f"),
    "ovality_angle_deg": _PrintedColumn("ovality angle °", ".0f"),
    "bending_angle_deg": _PrintedColumn("bending angle °", ".0f"),
    "refined_pressure_mpa": _PrintedColumn("refined MPa", ".2f"),
    "mesh_error": _PrintedColumn("mesh error", "+.2%"),
    "measured_pressure_mpa": _PrintedColumn("test MPa", ".2f"),
    "test_over_model": _PrintedColumn("test/FE", ".3f"),
    "lower_bound_mpa": _PrintedColumn("test stopped at MPa", ".2f"),
    "mode": _PrintedColumn("mode", "s"),
    "seconds": _PrintedColumn("seconds", ".1f"),
}


@takes_table()
def solve(
    source: TableSource,
    load: LoadOption = "collapse",
    refine: Annotated[
        bool, typer.Option("--refine", help="Solve a much finer mesh too, for the mesh's error.")
    ] = False,
    ligament_criterion: Annotated[
        bool, typer.Option(help="End a burst when the wall under the defect necks.")
    ] = True,
    vtu: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save each failed shape in this folder.")
    ] = None,
    paths: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save each pressure-displacement path here, as CSV."),
    ] = None,
    worst_angle: Annotated[
        bool,
        typer.Option(
            "--worst-angle",
            help="The least pressure over the angles of the ovality, in a collapse, and of any "
            "bending whose angle is not given.",
        ),
    ] = False,
    picture: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Draw each failed pipe, with its corrosion, here."),
    ] = None,
    workers: WorkersOption = None,
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Failure pressure by finite elements. The first solve is slower, as it compiles."""
    mode = failure_mode(load)
    model = _quoted_model(bias_model, mode)
    with ExitStack() as stack:
        shapes = vtu
        if picture:
            from fem.output.drawing import Drawer

            shapes = vtu or Path(stack.enter_context(TemporaryDirectory()))
            drawer = stack.enter_context(Drawer())
        table = read_solvable(source, mode)
        rows, names = table.rows, file_names(table.rows)
        is_searched = _has_angle_to_search(rows, mode) if worst_angle else [False] * len(rows)
        saved = {"--vtu": (vtu, "vtu"), "--paths": (paths, "csv"), "--picture": (picture, "png")}
        _prepare_folders(saved, names)
        options = {"ligament_criterion": ligament_criterion, "workers": workers}
        solutions: dict[int, Solution] = {}
        records: list[Record] = [{} for _ in rows]
        drawings: list[_Drawing] = []
        vtus = [shapes / f"{name}.vtu" for name in names] if shapes else None
        saving = {"follow_buckle": bool(vtu)}
        for index, solution in _solve_each(rows, is_searched, mode, vtus, options | saving):
            row, name, solutions[index] = rows[index], names[index], solution
            record = records[index] = _record(row, mode, solution)
            if vtu and solution.status == "ok":
                record["vtu_file"] = str(vtu / f"{name}.vtu")
            if picture and vtus and solution.status == "ok":
                file = picture / f"{name}.png"
                drawings.append(_Drawing(row, record, file, drawer.submit(vtus[index], file)))
            if paths and solution.path:
                record["path_file"] = str(paths / f"{name}.csv")
                write_csv(record["path_file"], _PATH_COLUMNS, solution.path)
        if refine:
            found = _rows_to_refine(rows, is_searched, solutions)
            finer = solve_rows([*found.values()], mode, "Refining", refine=True, **options)
            for index, solution in zip(found, finer, strict=True):
                records[index] |= _refinement(records[index], solution)
        _report(rows, records)
        if model:
            notice(burst_solver_notice(model))
        records += [_bad_record(problem, mode) for problem in table.problems]
        for record in records if refine else ():
            record |= {key: record.get(key) for key in _REFINED_KEYS}
        records.sort(key=lambda record: record["row"])
        if as_json:
            _announce_pressures(drawings)
        else:
            _print_records(records, shows_ovality=worst_angle and mode.is_buckling)
            sys.stdout.flush()
            print_notes()
        _await_pictures(drawings)
    if as_json:
        print_json(records)
    if any(record["status"] != "ok" for record in records):
        raise typer.Exit(SOME_ROWS_FAILED)


def _quoted_model(path: Path | None, mode: FailureMode) -> BiasModel | None:
    """The bias model whose tests the notice of a burst quotes. A collapse needs none."""
    if path and mode is not BURST:
        raise InputError("--bias-model is only for --load burst, whose notice quotes its tests")
    return chosen_bias_model(path) if mode is BURST else None


def _prepare_folders(saved: dict[str, tuple[Path | None, str]], names: Sequence[str]) -> None:
    """Check each option's folder for the files with its suffix, and only then make any."""
    for option, (folder, suffix) in saved.items():
        if folder:
            check_folder(folder, (f"{name}.{suffix}" for name in names), option=option)
    for folder, _ in saved.values():
        if folder:
            folder.mkdir(parents=True, exist_ok=True)


def _has_angle_to_search(rows: Sequence[Row], mode: FailureMode) -> list[bool]:
    """Whether `--worst-angle` means anything for each row. It must do so for one."""
    from fem.angles import has_angle_to_search

    found = [has_angle_to_search(row.pipe, mode) for row in rows]
    if not any(found):
        raise InputError(
            "--worst-angle is for collapse, or for bending with no bending_angle_deg: a pipe is "
            "round before it bursts"
        )
    return found


def _solve_each(
    rows: Sequence[Row],
    is_searched: Sequence[bool],
    mode: FailureMode,
    vtus: Sequence[Path] | None,
    options: dict[str, Any],
) -> Iterator[tuple[int, "Solution"]]:
    """Yield each row's index and solution, first for those that need no search of the angles."""
    for worst_angle in sorted(set(is_searched)):
        indices = [index for index, each in enumerate(is_searched) if each == worst_angle]
        part, files = [rows[each] for each in indices], vtus and [vtus[each] for each in indices]
        solved = solve_rows(part, mode, "Solving", vtus=files, worst_angle=worst_angle, **options)
        yield from zip(indices, solved, strict=True)


def _announce_pressures(drawings: Sequence[_Drawing]) -> None:
    """Tell the pressures on standard error, since a JSON list has to wait for its pictures."""
    for row, record, *_ in drawings:
        pressure = mpa(record["pressure_mpa"])
        notify(Message("{}: {} at {:.4g}", shorten(row.id), record["load"], pressure))


def _await_pictures(drawings: Sequence[_Drawing]) -> None:
    """Put each picture's file in its record, or else the reason why there is none."""
    for row, record, file, outcome in drawings:
        if failure := outcome.result():
            note(Message("{}: {}", row.place, failure), Severity.ERROR)
            if record["status"] == "ok":
                record["status"] = failure
        else:
            record["picture_file"] = str(file)


def _rows_to_refine(
    rows: Sequence[Row], is_searched: Sequence[bool], solutions: dict[int, "Solution"]
) -> dict[int, Row]:
    """The rows by their index, at the angles found. A search that failed has found none."""
    from fem.angles import as_solved

    found = {}
    for index, row in enumerate(rows):
        if not is_searched[index]:
            found[index] = row
        elif solutions[index].pressure_mpa is not None:
            found[index] = replace(row, pipe=as_solved(row.pipe, solutions[index]))
    return found


def _record(row: Row, mode: FailureMode, solution: "Solution") -> Record:
    reached, solved = row.values.get(mode.pressure_column), solution.pressure_mpa
    measured = reached if row.values.get("outcome", "failed") == "failed" else None
    return {
        "id": row.id,
        "row": row.number,
        "load": mode.name,
        **asdict(solution),
        "measured_pressure_mpa": measured,
        "test_over_model": measured / solved if measured and solved else None,
        "lower_bound_mpa": None if measured else reached,
        "is_lower_bound": row.values.get("outcome", "failed") != "failed",
        "defaults": row.defaults,
        "doubts": row.doubts,
    }


def _bad_record(problem: Problem, mode: FailureMode) -> Record:
    from fem import Solution

    return {
        "id": problem.id,
        "row": problem.number,
        "load": mode.name,
        **asdict(Solution(status=problem.message)),
        "measured_pressure_mpa": None,
        "test_over_model": None,
        "lower_bound_mpa": None,
        "is_lower_bound": False,
        "defaults": {},
        "doubts": (),
    }


def _refinement(record: Record, finer: "Solution") -> Record:
    """The keys that `--refine` adds. The error is positive if the default mesh is too strong."""
    usual, refined = record["pressure_mpa"], finer.pressure_mpa
    error = usual / refined - 1 if usual and refined else None
    added = dict(zip(_REFINED_KEYS, (refined, finer.unknowns, finer.seconds, error), strict=True))
    if usual and not refined:
        added["status"] = "on the refined mesh: " + finer.status
    own = (
        "on the refined mesh, " + each for each in finer.notices if each not in record["notices"]
    )
    return added | {"notices": (*record["notices"], *own)}


def _report(rows: Sequence[Row], records: Sequence[Record]) -> None:
    """Note each failure, and each notice once with the rows that it is about."""
    about = defaultdict(list)
    for row, record in zip(rows, records, strict=True):
        for text in record["notices"]:
            # The table's account has told the row's own doubts.
            if text not in row.doubts:
                about[text].append(shorten(row.id))
        if record["status"] != "ok":
            note(Message("{}: {}", row.place, record["status"]), Severity.ERROR)
    for text, names in about.items():
        more = f" and {len(names) - _ROWS_NAMED} more" if len(names) > _ROWS_NAMED else ""
        notice(Message("{}{}: {}", ", ".join(names[:_ROWS_NAMED]), more, text))


def _print_records(records: Sequence[Record], *, shows_ovality: bool) -> None:
    shown = {
        key: column
        for key, column in _SHOWN.items()
        if any(record.get(key) is not None for record in records)
        and (shows_ovality or key != "ovality_angle_deg")
    }

    def cells(record: Record) -> list[str]:
        values = (
            "-" if record[key] is None else format(record[key], column.format)
            for key, column in shown.items()
        )
        return [shorten(record["id"]), record["load"], *values, record["status"]]

    titles = (column.title for column in shown.values())
    print_table(["id", "load", *titles, "status"], map(cells, records))
