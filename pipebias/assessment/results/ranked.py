"""The worst defects as text, for the terminal and the page."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pipebias.assessment.results import wording
from pipebias.assessment.results.blocks import Record
from pipebias.pages.sheets import unit_of
from pipemodel.failure_modes import BURST, COLLAPSE
from pipemodel.messages import Message, UnitSystem, mpa
from pipemodel.numerals import shorten

_NO_SAFE_PRESSURE = "no safe pressure: through the wall with the tolerance, or failed by held loads"
_IDS_SHOWN = 5
_MINUTES_ON_A_CLOCK = 12 * 60
_CAUSES = {"erf": "ERF", "probability": "pf", "depth": "depth"}


class _ShownColumn(NamedTuple):
    """A record's key, its header, and how its value is written.

    The unit that ends the key is added to the header if `has_unit`. The terminal leaves out a
    column that `is_detail`.
    """

    key: str
    title: str
    write: Callable[[Any], str] = str
    has_unit: bool = False
    is_detail: bool = False

    def header(self, units: UnitSystem) -> str:
        if not self.has_unit:
            return self.title
        name, _ = unit_of(self.key, units)
        return f"{self.title}, {name.rpartition('_')[2].replace('mpa', 'MPa')}"

    def cell(self, record: Record, units: UnitSystem) -> str:
        if (value := record.get(self.key)) is None:
            return "-"
        _, unit_size = unit_of(self.key, units)
        return self.write(value / unit_size if self.has_unit else value)


def _clock_text(degrees: float) -> str:
    hours, minutes = divmod(round(2 * degrees) % _MINUTES_ON_A_CLOCK, 60)
    return f"{hours or 12}:{minutes:02}"


_COLUMNS = (
    _ShownColumn("rank", "rank", is_detail=True),
    _ShownColumn("id", "id"),
    _ShownColumn("distance_m", "distance", "{:,.1f}".format, has_unit=True),
    _ShownColumn("joint", "joint", is_detail=True),
    _ShownColumn("clock_position_deg", "clock", _clock_text, is_detail=True),
    _ShownColumn("depth_ratio", "depth", "{:.0%}".format),
    _ShownColumn("defect_length_mm", "length", "{:.5g}".format, has_unit=True),
    *(
        _ShownColumn(
            mode.pressure_column, mode.name, "{:.1f}".format, has_unit=True, is_detail=True
        )
        for mode in (BURST, COLLAPSE)
    ),
    _ShownColumn("erf", "ERF", "{:.3f}".format),
    _ShownColumn("pf_by_year", "pf now", lambda pf: wording.pf_text(pf[0])),
    _ShownColumn("repair_year", "repair year", wording.years_text),
    _ShownColumn("repair_date", "repair by", is_detail=True),
    _ShownColumn("mode", "mode"),
    _ShownColumn("repair_cause", "due to", _CAUSES.__getitem__),
)


def ranked_table(
    records: list[Record], units: UnitSystem, in_short: bool = False
) -> tuple[list[str], list[list[str]]]:
    """The headers and the rows of the main columns of some defects' records.

    A column that is empty for all of them is left out. With `in_short`, so are the details.
    """
    shown = [
        column
        for column in _COLUMNS
        if any(record.get(column.key) is not None for record in records)
        and not (in_short and column.is_detail)
    ]
    rows = [[column.cell(record, units) for column in shown] for record in records]
    return [column.header(units) for column in shown], rows


def remarks(record: Record) -> list[str]:
    """What to say beside a defect. Those that hold a quantity are messages."""
    found = [
        f"{mode}: " + record[f"{mode}_reasons"][0]
        for mode in (BURST, COLLAPSE)
        if record.get(f"{mode}_validity") == "outside"
    ]
    if record.get("fem_fails_under_held_loads"):
        found.insert(0, "FAILS under its held loads alone, by finite elements")
    if "safe_pressure_mpa" in record:
        if record["safe_pressure_mpa"] is None:
            found.append("too deep for an ERF")
        elif record["safe_pressure_mpa"] == 0:
            found.append(_NO_SAFE_PRESSURE)
    if others := record["combined_with"]:
        more = " and others" if len(others) > _IDS_SHOWN else ""
        found.append(f"combined with {', '.join(map(shorten, others[:_IDS_SHOWN]))}{more}")
    elif record["interacts_with"]:
        found.append(f"near {', '.join(map(shorten, record['interacts_with']))}")
    if record["is_repaired"]:
        found.append("under an existing repair")
    return found + record["doubts"]


def describe_recheck(record: Record) -> Message:
    """The finite elements' pressure against the formula's, from a record with the `fem_` keys."""
    name, load = shorten(record["id"]), record["fem_load"]
    if record.get("fem_fails_under_held_loads"):
        return Message("{}: FAILS before any pressure: {}", name, record["fem_status"])
    if (solved := record["fem_pressure_mpa"]) is None:
        return Message("{}: no {} pressure: {}", name, load, record["fem_status"])
    predicted, others = record["fem_formula_pressure_mpa"], len(record["fem_solved_with"])
    return Message(
        "{}{}: {} at {:.1f}, against {:.1f} by {} ({:+.1%})",
        name,
        f" with {others} more" if others else "",
        load,
        mpa(solved),
        mpa(predicted),
        record[f"{load}_model"],
        solved / predicted - 1,
    )
