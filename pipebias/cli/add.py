"""The command `pipebias add`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments import Specimen, load_specimens
from experiments.adding import add_specimens, check_new_specimens
from pipebias.bias_model import BiasModel
from pipebias.checking import Record
from pipebias.cli.add_coupons import draw_coupons
from pipebias.cli.add_formulas import formula_records, print_formulas, unexpected_pressure
from pipebias.cli.check_output import UnitsOption, first_few
from pipebias.cli.failures import solver_failure
from pipebias.cli.output import (
    BiasModelOption,
    JsonFlag,
    is_verbose,
    note,
    notice,
    notify,
    print_json,
    say,
    told,
    use_units,
    warn,
)
from pipebias.cli.project_model import chosen_bias_model
from pipebias.cli.solver_input import WorkersOption
from pipebias.cli.table_account import withhold_routine_notices
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.numerals import shorten
from pipemodel.tables import Row, Table
from pipemodel.tables.columns.conditions import tells_of_load
from pipemodel.tables.columns.vocabulary import AXIAL_LOADS, BENDING_LOADS
from pipemodel.tables.files.grid import quoted

if TYPE_CHECKING:
    from pipebias.calibration.agreement import SolvedTest

_DEFAULT_FOLDER = Path("experiments")
_TEST_FLAGS = {
    "source": "Who made the test, or where it is published.",
    "collapse_pressure_mpa": "Measured.",
    "burst_pressure_mpa": "Measured.",
    "collapse_ratio": "Measured, corroded over intact.",
    "outcome": "failed (default), or stopped if the measured value is only a lower bound.",
    "laboratory": "Who made the test; by default the source.",
    "tube": "The stock that the specimen was cut from; by default the source.",
}


@takes_table(more_flags=_TEST_FLAGS)
def add(
    source: TableSource,
    folder: Annotated[
        Path, typer.Option("--experiments", help="The folder of the record.")
    ] = _DEFAULT_FOLDER,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check, but write nothing.")] = False,
    solve: Annotated[
        bool, typer.Option(help="Compare with the finite elements, or only with the formulas.")
    ] = True,
    workers: WorkersOption = None,
    units: UnitsOption = "si",
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check and solve specimens, say whether they agree, and add all or none to the record."""
    from pipebias.calibration.agreement import compare_series, series_key
    from pipebias.calibration.laboratory import check_curves
    from pipebias.cli.add_agreement import print_agreement, solver_records, warn_of_disagreement

    use_units(units)
    if folder == _DEFAULT_FOLDER and not folder.is_dir() and not dry_run:
        raise InputError(
            "there is no folder ./experiments; run this in a project (`pipebias init DIR` makes "
            "one), or name the folder with --experiments"
        )
    model = chosen_bias_model(bias_model)
    table = _read(source)
    name = source.path.stem if source.path else table.rows[0].id
    try:
        specimens = check_new_specimens(table, folder, name)
        check_curves(specimens)
        of_formulas = list(formula_records(specimens, model))
        # The record is written last, so that an interrupted solve leaves it untouched.
        solved = _solve(specimens, table, folder, dry_run, workers) if solve else []
        all_series = compare_series(solved, model)
        recorded = load_specimens(folder) if solved and folder.exists() else []
        target = None if dry_run else add_specimens(table, folder, name)
    except InputError as error:
        for warning in (each for each in table.warnings if each in error.message):
            told(warning)
        raise InputError("nothing was added:\n" + error.message) from None
    count = "1 specimen" if len(specimens) == 1 else f"{len(specimens)} specimens"
    done = (
        f"added {count} as {target}; `pipebias run` rebuilds the bias model"
        if target
        else f"dry run: {count} can be added; nothing was written"
    )
    done = "\n".join([done, *(draw_coupons(table.rows, folder) if target else ())])
    model_name = "bias model" if bias_model else "published model"
    if as_json:
        print_json(_with_tests([*of_formulas, *solver_records(all_series)], specimens, solved))
        note(done)
    else:
        say(done)
        print_agreement(all_series, model_name, units)
        if is_verbose() or not solved:
            say("")
            print_formulas(_with_tests(of_formulas, specimens, solved), units)
    new_series = {series_key(each) for each in specimens}
    if earlier := [each.id for each in recorded if series_key(each) in new_series]:
        notice(
            f"the record already holds {first_few(earlier)} of the same series, but only the new "
            "tests were compared; `pipebias run` takes the series whole"
        )
    warn_of_disagreement(all_series, model_name)
    _warn_of_notes(table.rows)
    judged = (each for series in all_series if series.has_link for each in series.tests)
    _warn_of_specimens(specimens, {test.specimen.id for test in judged if test.bias}, model)


def _read(source: TableSource) -> Table:
    table = source.read()
    withhold_routine_notices(table)
    if source.path is None and not table.rows[0].has_id:
        raise InputError("the specimen needs --id")
    if table.problems:
        raise InputError("nothing was added; correct the bad rows and try again")
    return table


def _solve(
    specimens: Sequence[Specimen], table: Table, folder: Path, dry_run: bool, workers: int | None
) -> list["SolvedTest"]:
    """The result is empty, after a warning, if the solver cannot be loaded."""
    from pipebias.cli.add_solving import project_cache, solve_specimens

    cache = project_cache(folder)
    try:
        return solve_specimens(specimens, table.rows, cache, may_store=not dry_run, workers=workers)
    except (InputError, ImportError, OSError) as error:
        warn("no specimen was solved, so only the formulas were compared: " + solver_failure(error))
        return []
    except KeyboardInterrupt:
        notify("interrupted, so nothing was added; --no-solve adds the specimens without solving")
        raise


def _with_tests(
    records: Sequence[Record], specimens: Sequence[Specimen], solved: Sequence["SolvedTest"]
) -> list[Record]:
    """Give each record its test's outcome, and the status of its solve."""
    outcomes = {
        each.id: {"outcome": each.outcome, "is_lower_bound": each.is_lower_bound}
        for each in specimens
    }
    statuses = {test.specimen.id: test.status for test in solved}
    return [
        record | outcomes[record["id"]] | {"fem_status": statuses.get(record["id"])}
        for record in records
    ]


def _warn_of_notes(rows: Sequence[Row]) -> None:
    unloaded = [
        row.id
        for row in rows
        if tells_of_load(row.values.get("note", ""))
        and row.pipe.end_condition == "closed"
        and not any(getattr(row.pipe, name) for name in (*AXIAL_LOADS, *BENDING_LOADS))
    ]
    if unloaded:
        warn(
            f"the note of {quoted(unloaded)} speaks of a load, but the row gives none, so the test "
            "counts as one under pressure alone; give any load in a column of its own"
        )


def _warn_of_specimens(specimens: Sequence[Specimen], judged: set[str], model: BiasModel) -> None:
    """The formulas judge the pressures of the ids that the solver has not `judged`."""
    for specimen in specimens:
        if specimen.id not in judged and (warning := unexpected_pressure(specimen, model)):
            warn(f"{shorten(specimen.id)}: " + warning)
    bent = [each for each in specimens if each.pipe.is_bent and each.pipe.bending_angle_deg is None]
    if bent:
        warn(
            f"the bending of {quoted([each.id for each in bent])} has no bending_angle_deg, and "
            "is solved as if it compressed the wall at 0°, where a single defect lies"
        )
