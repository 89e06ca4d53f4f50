"""What `check` and `add` show on the terminal."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import typer

from pipebias.checking import Record
from pipebias.cli.output import print_table, say
from pipemodel.failure_modes import LOADS
from pipemodel.messages import UnitSystem
from pipemodel.numerals import shorten
from pipemodel.units import MPA_PER_PSI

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


def print_checked(rows: Sequence[Sequence[Record]], units: UnitSystem) -> None:
    """The verdict on repairs, if there is one, and then a table for each load."""
    records = [record for each in rows for record in each]
    verdicts = [(each[0]["id"], {r.get("needs_repair") for r in each}) for each in rows if each]
    if due := [name for name, found in verdicts if True in found]:
        models = dict.fromkeys(each["model"] for each in records if each.get("needs_repair"))
        which = (
            f" in {len(due):,} of {len(rows):,} rows ({first_few(due)})," if len(rows) > 1 else ""
        )
        say(f"Repair is called for{which} by {', '.join(models)}.\n")
    elif rated := sum(False in found for _, found in verdicts):
        which = (
            f" in the {rated:,} of {len(rows):,} rows that have one" if rated < len(rows) else ""
        )
        say(f"No ERF is over 1{which}.\n")
    tables = {load: [each for each in records if each["load"] == load] for load in LOADS}
    for index, load in enumerate(load for load in LOADS if tables[load]):
        if index:
            print()
        say(f"{load.capitalize()} pressure and its 5 % lower bound, in {PRESSURE_UNITS[units]}")
        _print_load(tables[load], units, has_ids=len(rows) > 1 or records[0]["id"] != "1")


def _print_load(records: Sequence[Record], units: UnitSystem, *, has_ids: bool) -> None:
    def cells(record: Record) -> dict[str, str]:
        shown = {"id": shorten(record["id"])} if has_ids else {}
        shown |= {
            "model": record["model"],
            "fails": pressure_text(record["pressure_mpa"], units),
            "bias": "-" if record["bias"] is None else f"{record['bias']:.3f}",
            "bound": pressure_text(record["lower_bound_mpa"], units),
        }
        if "erf" in record:
            none = "repair" if record["needs_repair"] else "-"
            shown["safe"] = pressure_text(record["safe_pressure_mpa"], units)
            shown["ERF"] = none if record["erf"] is None else f"{record['erf']:.3f}"
        return shown | {"validity": record["validity"]}

    lines = ([*cells(record).values()] for record in records)
    print_table([*cells(records[0])], lines, map(_remarks, records), keys=1 + has_ids)


def _remarks(record: Record) -> Iterator[str]:
    yield from record["reasons"]
    yield from record["assumptions"]
    for reason in record.get("safe_pressure_reasons", ()):
        if reason not in record["reasons"]:
            yield "for the safe pressure: " + reason
    for reason in record["extrapolations"]:
        yield "bias extrapolated: " + reason


def print_ranges(records: Sequence[Record]) -> None:
    """Print each formula's needs and limits, from `range_records`."""
    for record in records:
        say(f"{record['model']} ({record['load']}): {record['reference']}")
        say(f"  needs    {', '.join(record['needs'])}")
        for limit in record["limits"]:
            say(f"  {limit['effect']}  {limit['rule']}")
