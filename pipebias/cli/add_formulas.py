"""The quick check of `pipebias add`: new specimens against the formulas, with no solve."""

from collections.abc import Iterator, Sequence

import numpy as np

from experiments import Specimen
from pipebias.bias_model import BiasModel
from pipebias.checking import Record
from pipebias.cli.check_output import PRESSURE_UNITS, pressure_text
from pipebias.cli.output import print_table
from pipemodel.messages import Message, UnitSystem, mpa
from pipemodel.numerals import shorten
from semiempirical.equivalent_defects import as_arrays, equivalent_defects
from semiempirical.held_loads import carries_any

# A standard normal variate lies within plus and minus this with a probability of 99.9 %.
_EXPECTED_VARIATE = 3.29


def formula_records(specimens: Sequence[Specimen], model: BiasModel) -> Iterator[Record]:
    """A record for each specimen and each formula that applies to it."""
    for specimen in specimens:
        # A specimen is taken as it will be solved, with its default side and angle.
        whole = as_arrays([specimen.pipe], [()])
        for formula in model.formulas(specimen.load):
            if not formula.applies_to(whole)[0]:
                continue
            pipes, (equivalent,), judged, *_ = equivalent_defects(formula, whole, [specimen.pipe])
            pressure = float(formula.pressure(pipes)[0])
            measured = specimen.pressure_mpa
            if measured is None:
                measured = (specimen.ratio or 0) * float(formula.pressure(pipes.intact())[0])
            yield {
                "id": specimen.id,
                "model": formula.name,
                "load": formula.load,
                "pressure_mpa": pressure,
                "test_over_model": measured / pressure if pressure else None,
                "validity": str(formula.validity(judged)[0]),
                "reasons": formula.reasons(judged)[0],
                "assumptions": [equivalent.describe()] if equivalent else [],
            }


def unexpected_pressure(specimen: Specimen, model: BiasModel) -> str | None:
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
        is_rated = formula.applies_to(pipes)[0] and formula.pressure(pipes)[0] > 0
        if is_rated and (bias := model.bias(formula.name)):
            # With a scan or several defects, the strength lies between that of the enclosing
            # rectangle and that of the intact pipe.
            strongest = pipes.intact() if pipe.defects or pipe.depth_map else pipes
            variate = np.array([_EXPECTED_VARIATE])
            lows.append((formula.pressure(pipes) * bias.factor(pipes, -variate)).item())
            highs.append((formula.pressure(strongest) * bias.factor(strongest, variate)).item())
    if not lows:
        return None
    low, high = float(np.median(lows)), float(np.median(highs))
    if specimen.pressure_mpa <= high and (specimen.pressure_mpa >= low or specimen.is_lower_bound):
        return None
    return Message(
        "{:.4g} is outside the {:.3g} in which the bias model expects 99.9 % of tests; check the "
        "row, or give a flag_reason to keep it out of the fits",
        mpa(specimen.pressure_mpa),
        mpa(low, high),
    )


def _ratio_text(record: Record) -> str:
    """There is no ratio where a formula leaves a loaded specimen no pressure."""
    if (ratio := record["test_over_model"]) is None:
        return "-"
    return f"{'>' if record['outcome'] == 'stopped' else ''}{ratio:.3f}"


def print_formulas(records: Sequence[Record], units: UnitSystem) -> None:
    """Print a line for each record of a formula."""
    print_table(
        ["id", "model", f"pressure {PRESSURE_UNITS[units]}", "test/model", "validity"],
        (
            [
                shorten(record["id"]),
                record["model"],
                pressure_text(record["pressure_mpa"], units),
                _ratio_text(record),
                record["validity"],
            ]
            for record in records
        ),
        (record["reasons"] + record["assumptions"] for record in records),
        keys=2,
    )
