"""Writing an assessment as CSV, XLSX and one HTML page."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pipebias.assessment import cautions, figures, interaction, wording
from pipebias.assessment.assessment import Assessment
from pipebias.assessment.records import (
    Record,
    as_sheet,
    defect_records,
    line_records,
    problem_records,
    unit_of,
)
from pipebias.pages.page import embed_figure, render_page
from pipemodel.files import write_text
from pipemodel.tables import write_csv, write_workbook

FILES = ("assessment.html", "assessment.xlsx", "defects.csv", "line.csv")
_ROWS_ON_THE_PAGE = 200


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
}


def ranked_table(records: list[Record], units: str) -> tuple[list[str], list[list[str]]]:
    """The main columns of some defects, as text."""
    shown = [name for name in _SHOWN if any(record.get(name) is not None for record in records)]

    def header(name: str) -> str:
        unit = unit_of(name, units)[0].rpartition("_")[2].replace("mpa", "MPa")
        return f"{_SHOWN[name][0]}, {unit}" if unit_of(name, "us")[1] != 1 else _SHOWN[name][0]

    def cell(record: Record, name: str) -> str:
        value, size = record.get(name), unit_of(name, units)[1]
        return "-" if value is None else _SHOWN[name][1](value if size == 1 else value / size)

    rows = [[*(cell(record, name) for name in shown), _flags(record)] for record in records]
    return [*map(header, shown), "flags"], rows


def _flags(record: Record) -> str:
    flags = [
        f"{load}: {record[f'{load}_reasons'][0]}"
        for load in ("burst", "collapse")
        if record.get(f"{load}_validity") == "outside"
    ]
    if record.get("safe_pressure_mpa") == 0:
        flags.append("through the wall with the tolerance")
    if record["interacts_with"]:
        flags.append(f"near {', '.join(record['interacts_with'])}")
    return "; ".join(flags + record["doubts"])


def write_assessment(
    assessment: Assessment, folder: str | Path, records: list[Record] | None = None
) -> None:
    """Write `FILES` in a folder. `records` are the defects', if they have been added to."""
    line, units = assessment.line, assessment.line.settings.units
    records, problems = records or defect_records(assessment), problem_records(assessment)
    page, workbook, defects_csv, line_csv = (Path(folder) / name for name in FILES)
    headers, rows = as_sheet(records + problems, units)
    yearly = as_sheet(line_records(assessment), units)
    summary, settings = wording.summary(assessment), wording.settings_used(line)
    notices = cautions.notices(assessment) + line.table.notices
    due = int(assessment.to_repair.sum())
    write_csv(defects_csv, headers, rows)
    write_csv(line_csv, *yearly)
    write_workbook(
        workbook,
        {
            "Summary": (["summary"], [[text] for text in (*summary, *notices)]),
            "Repairs": (headers, rows[:due]),
            "Defects": (headers, rows),
            "Line": yearly,
            "Settings": (["setting", "value", "origin"], settings),
        },
    )
    html = render_page(
        "assessment.html",
        table=line.table,
        name=Path(line.table.source).name,
        summary=summary,
        notices=notices,
        due=due,
        repairs=ranked_table(records[: min(due, _ROWS_ON_THE_PAGE)], units),
        next_worst=ranked_table(records[due : due + 10], units),
        rechecks=[describe_recheck(record, units) for record in records if "fem_status" in record],
        along=embed_figure(figures.along_the_line(assessment)),
        over_years=embed_figure(figures.over_the_years(assessment)),
        problems=problems,
        settings=settings,
        defaults=sorted({item for row in line.rows for item in row.defaults.items()}, key=str),
        smallest_pf=wording.SMALLEST_PF,
        rule=interaction.RULE,
    )
    write_text(page, html)


def describe_recheck(record: Record, units: str) -> str:
    load = record["fem_load"]
    if (solved := record["fem_pressure_mpa"]) is None:
        return f"{record['id']}: no {load} pressure: {record['fem_status']}"
    formula = record[f"{load}_pressure_mpa"]
    size, unit = unit_of("pressure_mpa", units)[1], "psi" if units == "us" else "MPa"
    return (
        f"{record['id']}: {load} at {solved / size:.1f} {unit}, against {formula / size:.1f} by "
        f"{record[f'{load}_model']} ({solved / formula - 1:+.1%})"
    ) + "".join(f"; {notice}" for notice in record["fem_notices"])
