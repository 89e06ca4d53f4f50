"""The command `pipebias add`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from experiments import Specimen
from experiments.adding import add_specimens, check_new_specimens
from pipebias.bias_model import BiasModel
from pipebias.checking import Record
from pipebias.cli.check_output import PRESSURE_UNITS, UnitsOption, pressure_text
from pipebias.cli.output import (
    BiasModelOption,
    JsonFlag,
    note,
    print_json,
    print_table,
    say,
    use_units,
    warn,
)
from pipebias.cli.project_model import chosen_bias_model
from pipebias.cli.table_input import TableSource, takes_table
from pipemodel.errors import InputError
from pipemodel.messages import Message, UnitSystem, mpa
from pipemodel.numerals import shorten
from pipemodel.tables.files.grid import quoted
from semiempirical.equivalent_defects import as_arrays, at_deepest, equivalent_defects
from semiempirical.held_loads import carries_any

_DEFAULT_FOLDER = Path("experiments")
# A standard normal variate lies within plus and minus this with a probability of 99.9 %.
_EXPECTED_VARIATE = 3.29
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
    units: UnitsOption = "si",
    bias_model: BiasModelOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check specimens, show the ranges that they fall in, and add all or none to the record."""
    from pipebias.calibration.laboratory import check_curves

    use_units(units)
    if folder == _DEFAULT_FOLDER and not folder.is_dir() and not dry_run:
        raise InputError(
            "there is no folder ./experiments; run this in a project (`pipebias init DIR` makes "
            "one), or name the folder with --experiments"
        )
    model = chosen_bias_model(bias_model)
    table = source.read()
    if source.path is None and not table.rows[0].has_id:
        raise InputError("the specimen needs --id")
    if table.problems:
        raise InputError("nothing was added; correct the bad rows and try again")
    name = source.path.stem if source.path else table.rows[0].id
    try:
        specimens = check_new_specimens(table, folder, name)
        check_curves(specimens)
        records = list(_predictions(specimens, model))
        target = None if dry_run else add_specimens(table, folder, name)
    except InputError as error:
        raise InputError("nothing was added:\n" + error.message) from None
    count = "1 specimen" if len(specimens) == 1 else f"{len(specimens)} specimens"
    outcome = (
        f"added {count} as {target}; `pipebias run` rebuilds the bias model"
        if target
        else f"dry run: {count} can be added; nothing was written"
    )
    if as_json:
        print_json(records)
        note(outcome)
    else:
        say(f"{outcome}\n")
        _print(records, units)
    for specimen in specimens:
        if warning := _unexpected_pressure(specimen, model):
            warn(f"{shorten(specimen.id)}: " + warning)
    bent = [each for each in specimens if each.pipe.is_bent and each.pipe.bending_angle_deg is None]
    if bent:
        warn(
            f"the bending of {quoted([each.id for each in bent])} has no bending_angle_deg, and "
            "will be solved as if it compressed the wall at 0°, where a single defect lies"
        )


def _predictions(specimens: Sequence[Specimen], model: BiasModel) -> Iterator[Record]:
    """A record for each specimen and each formula that applies to it."""
    for specimen in specimens:
        # A specimen is taken as it will be solved, with its default side and angle.
        whole = as_arrays([specimen.pipe], [()])
        for formula in model.formulas(specimen.load):
            if not formula.applies_to(whole)[0]:
                continue
            pipes, (equivalent,) = equivalent_defects(formula, whole, [specimen.pipe])
            pressure, judged = float(formula.pressure(pipes)[0]), at_deepest(pipes, whole)
            measured = specimen.pressure_mpa
            if measured is None:
                measured = (specimen.ratio or 0) * float(formula.pressure(pipes.intact())[0])
            yield {
                "id": specimen.id,
                "model": formula.name,
                "load": formula.load,
                "pressure_mpa": pressure,
                "test_over_model": measured / pressure,
                "validity": str(formula.validity(judged)[0]),
                "reasons": formula.reasons(judged)[0],
                "assumptions": [equivalent.describe()] if equivalent else [],
            }


def _unexpected_pressure(specimen: Specimen, model: BiasModel) -> str | None:
    """A warning if the bias model does not expect the test's pressure.

    One wrong row would move every bias. The bounds are the medians of those of the formulas
    that apply all of the specimen's loads.
    """
    pipe = specimen.pipe
    if specimen.pressure_mpa is None or specimen.flag_reason:
        return None
    pipes, lows, highs = as_arrays([pipe], [()]), [], []
    for formula in model.formulas(specimen.load):
        if carries_any(pipes, formula.ignored_loads)[0]:
            continue
        if (bias := model.bias(formula.name)) and formula.applies_to(pipes)[0]:
            # With a scan or several defects, the strength lies between that of the enclosing
            # rectangle and that of the intact pipe.
            strongest = pipes.intact() if pipe.defects or pipe.depth_map else pipes
            variate = np.array([_EXPECTED_VARIATE])
            lows.append((formula.pressure(pipes) * bias.factor(pipes, -variate)).item())
            highs.append((formula.pressure(strongest) * bias.factor(strongest, variate)).item())
    if not lows:
        return None
    low, high = float(np.median(lows)), float(np.median(highs))
    if low <= specimen.pressure_mpa <= high:
        return None
    return Message(
        "{:.4g} is outside the {:.3g} in which the bias model expects 99.9 % of tests; check the "
        "row, or give a flag_reason to keep it out of the fits",
        mpa(specimen.pressure_mpa),
        mpa(low, high),
    )


def _print(records: Sequence[Record], units: UnitSystem) -> None:
    print_table(
        ["id", "model", f"pressure {PRESSURE_UNITS[units]}", "test/model", "validity"],
        (
            [
                shorten(record["id"]),
                record["model"],
                pressure_text(record["pressure_mpa"], units),
                f"{record['test_over_model']:.3f}",
                record["validity"],
            ]
            for record in records
        ),
        (record["reasons"] + record["assumptions"] for record in records),
        keys=2,
    )
