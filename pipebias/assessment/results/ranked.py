"""The worst defects as text, for the terminal and the page."""

from collections.abc import Callable
from typing import Any

from pipebias.assessment.results import wording
from pipebias.assessment.results.records import Record
from pipebias.pages.sheets import unit_of
from pipemodel.units import in_units

_NAMED = 5
_NOT_IN_SHORT = (
    "rank",
    "joint",
    "clock_position_deg",
    "burst_pressure_mpa",
    "collapse_pressure_mpa",
    "repair_date",
)


def _clock_text(degrees: float) -> str:
    hours, minutes = divmod(round(2 * degrees) % 720, 60)
    return f"{hours or 12}:{minutes:02}"


_SHOWN: dict[str, tuple[str, Callable[[Any], str]]] = {
    "rank": ("rank", str),
    "id": ("id", str),
    "distance_m": ("distance", "{:,.1f}".format),
    "joint": ("joint", str),
    "clock_position_deg": ("clock", _clock_text),
    "depth_ratio": ("depth", "{:.0%}".format),
    "defect_length_mm": ("length", "{:.5g}".format),
    "burst_pressure_mpa": ("burst", "{:.1f}".format),
    "collapse_pressure_mpa": ("collapse", "{:.1f}".format),
    "erf": ("ERF", "{:.3f}".format),
    "pf_by_year": ("pf now", lambda pf: wording.pf_text(pf[0])),
    "repair_year": ("repair year", wording.years_text),
    "repair_date": ("repair by", str),
    "mode": ("mode", str),
    "repair_cause": ("due to", lambda cause: {"erf": "ERF", "probability": "pf"}.get(cause, cause)),
}


def ranked_table(
    records: list[Record], units: str, in_short: bool = False
) -> tuple[list[str], list[list[str]]]:
    """The main columns of some defects, as text."""
    shown = [name for name in _SHOWN if any(record.get(name) is not None for record in records)]
    shown = [name for name in shown if not (in_short and name in _NOT_IN_SHORT)]

    def header(name: str) -> str:
        unit = unit_of(name, units)[0].rpartition("_")[2].replace("mpa", "MPa")
        return f"{_SHOWN[name][0]}, {unit}" if unit_of(name, "us")[1] != 1 else _SHOWN[name][0]

    def cell(record: Record, name: str) -> str:
        value, size = record.get(name), unit_of(name, units)[1]
        return "-" if value is None else _SHOWN[name][1](value if size == 1 else value / size)

    return [*map(header, shown)], [[cell(record, name) for name in shown] for record in records]


def remarks(record: Record) -> list[str]:
    found = [
        f"{load}: {record[f'{load}_reasons'][0]}"
        for load in ("burst", "collapse")
        if record.get(f"{load}_validity") == "outside"
    ]
    if record.get("safe_pressure_mpa", 1) is None:
        found.append("too deep for an ERF")
    elif record.get("safe_pressure_mpa") == 0:
        found.append("through the wall with the tolerance")
    if others := record["combined_with"]:
        more = " and others" * (len(others) > _NAMED)
        found.append(f"combined with {', '.join(others[:_NAMED])}{more}")
    elif record["interacts_with"]:
        found.append(f"near {', '.join(record['interacts_with'])}")
    return found + ["under an existing repair"] * record["is_repaired"] + record["doubts"]


def describe_recheck(record: Record, units: str) -> str:
    load = record["fem_load"]
    if (solved := record["fem_pressure_mpa"]) is None:
        return f"{record['id']}: no {load} pressure: {record['fem_status']}"
    formula = record["fem_formula_pressure_mpa"]
    text = (
        f"{load} at {solved:.1f} MPa, against {formula:.1f} MPa by {record[f'{load}_model']} "
        f"({solved / formula - 1:+.1%})"
    )
    together = f" with {count} more" if (count := len(record["fem_solved_with"])) else ""
    return f"{record['id']}{together}: {in_units(text, units)}"
