"""What `check` and `add` show on the terminal."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import typer

from pipebias.bias_model.factors import FIVE_PERCENT, ONE_IN_10_000
from pipebias.checking import Record
from pipebias.cli.output import print_table, say
from pipemodel.failure_modes import LOADS
from pipemodel.messages import UnitSystem
from pipemodel.numerals import shorten
from pipemodel.units import MPA_PER_PSI
from semiempirical.held_loads import in_words

UnitsOption = Annotated[
    UnitSystem, typer.Option(help="For the terminal; JSON is always in mm and MPa.")
]

PRESSURE_UNITS = {"si": "MPa", "us": "psi"}
_NAMED = 5


def pressure_text(mpa: float | None, units: UnitSystem) -> str:
    """A pressure in MPa as a number in the user's units, or "-" if there is none."""
    if mpa is None:
        return "-"
    return f"{mpa / MPA_PER_PSI:.0f}" if units == "us" else f"{mpa:.2f}"


def first_few(names: Sequence[str]) -> str:
    """The first few of some names, and how many more there are."""
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return ", ".join(map(shorten, names[:_NAMED])) + more


def ignored_loads_text(rows: Sequence[Sequence[Record]]) -> str | None:
    """The warning that some rows carry loads which a formula ignores; None if none does."""
    ignoring = [found for row in rows if (found := [each for each in row if each["ignored_loads"]])]
    if not ignoring:
        return None
    records = [record for row in ignoring for record in row]
    models = list(dict.fromkeys(record["model"] for record in records))
    loads = in_words({column for record in records for column in record["ignored_loads"]})
    used = {record["model"] for row in rows for record in row}
    who = "every formula" if len(models) == len(used) > 1 else first_few(models)
    text = f"{who} {'ignore' if 1 < len(models) < len(used) else 'ignores'} {loads}"
    if len(rows) > 1:
        ids = first_few([row[0]["id"] for row in ignoring])
        text += f" in {len(ignoring):,} of {len(rows):,} rows ({ids})"
    text += ", so the pressures are outside the range and may be too high"
    if any(record.get("erf") is not None for record in records):
        text += ", and an ERF under 1 does not rule out a repair"
    return text + "; `pipebias solve` applies the loads"


def print_checked(rows: Sequence[Sequence[Record]], units: UnitSystem) -> None:
    """The verdict on repairs and on ignored loads, if any, and then a table for each load."""
    ignored = ignored_loads_text(rows)
    records = [record for each in rows for record in each]
    verdicts = [(each[0]["id"], {r.get("needs_repair") for r in each}) for each in rows if each]
    if due := [name for name, found in verdicts if True in found]:
        models = dict.fromkeys(each["model"] for each in records if each.get("needs_repair"))
        which = (
            f" in {len(due):,} of {len(rows):,} rows ({first_few(due)})," if len(rows) > 1 else ""
        )
        say(f"Repair is called for{which} by {', '.join(models)}.\n")
    elif rated := sum(False in found for _, found in verdicts):
        kind = "could be judged" if ignored else "have one"
        which = f" in the {rated:,} of {len(rows):,} rows that {kind}" if rated < len(rows) else ""
        say(f"No ERF is over 1{which}.\n")
    if ignored:
        say(f"Loads NOT applied: {ignored}.\n")
    tables = {load: [each for each in records if each["load"] == load] for load in LOADS}
    for index, load in enumerate(load for load in LOADS if tables[load]):
        if index:
            print()
        say(
            f"{load.capitalize()} pressure and its 5 % lower bound, in {PRESSURE_UNITS[units]}; "
            "the bias also at 5 % and 1e-4"
        )
        _print_load(tables[load], units, has_ids=len(rows) > 1 or records[0]["id"] != "1")


def _print_load(records: Sequence[Record], units: UnitSystem, *, has_ids: bool) -> None:
    def cells(record: Record) -> dict[str, str]:
        shown = {"id": shorten(record["id"])} if has_ids else {}
        shown |= {
            "model": record["model"],
            "fails": pressure_text(record["pressure_mpa"], units),
            "bias": _factor_text(record["bias"]),
            "bound": pressure_text(record["lower_bound_mpa"], units),
        }
        if "erf" in record:
            none = "repair" if record["needs_repair"] else "-"
            shown["safe"] = pressure_text(record["safe_pressure_mpa"], units)
            shown["ERF"] = none if record["erf"] is None else f"{record['erf']:.3f}"
        return shown | {
            "validity": record["validity"],
            "5%": _factor_text(record[FIVE_PERCENT]),
            "1e-4": _factor_text(record[ONE_IN_10_000]),
            "support": record["support"] or "-",
            "tests": "-" if record["nearby_tests"] is None else str(record["nearby_tests"]),
        }

    lines = ([*cells(record).values()] for record in records)
    print_table([*cells(records[0])], lines, map(_remarks, records), keys=1 + has_ids)


def _factor_text(factor: float | None) -> str:
    return "-" if factor is None else f"{factor:.3f}"


def _remarks(record: Record) -> Iterator[str]:
    yield from record["reasons"]
    yield from record["assumptions"]
    for reason in record.get("safe_pressure_reasons", ()):
        if reason not in record["reasons"]:
            yield "for the safe pressure: " + reason
    for reason in record["extrapolations"]:
        yield "bias extrapolated: " + reason
    for reason in record["support_reasons"]:
        yield "support: " + reason


def print_ranges(records: Sequence[Record]) -> None:
    """Print each formula's needs and limits, from `range_records`."""
    for record in records:
        say(f"{record['model']} ({record['load']}): {record['reference']}")
        say(f"  needs    {', '.join(record['needs'])}")
        for limit in record["limits"]:
            say(f"  {limit['effect']}  {limit['rule']}")
        if record["held_loads"]:
            say(f"  applies  {', '.join(record['held_loads'])}")
        if record["ignored_loads"]:
            say(f"  outside  a load that it ignores: {', '.join(record['ignored_loads'])}")
