"""The growth as short tables to read, and as files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipebias.matching.growth import Growth
from pipebias.matching.results import wording
from pipebias.matching.results.figures import figures
from pipebias.matching.results.records import Record, summary_record, vanished_records
from pipebias.pages.page import embed_figure, render_page
from pipebias.pages.sheets import as_sheet, unit_of
from pipemodel.files import atomic_files, write_json, write_text
from pipemodel.messages import UnitSystem, render
from pipemodel.tables import write_csv

FILES = ("growth.html", "features.csv", "vanished.csv", "summary.json")
_ROWS_ON_THE_PAGE = 25


class GrowthListing(NamedTuple):
    """A short table of features, as text."""

    headers: list[str]
    rows: list[list[str]]


def fastest_table(records: Sequence[Record], count: int, units: str) -> GrowthListing:
    """List the features with the greatest mean rates.

    Parameters
    ----------
    records : sequence of dict
        From `feature_records`.
    count : int
        The most rows to give.
    units : {"si", "us"}
        For the distances and the rates.

    Returns
    -------
    GrowthListing
    """
    rated = [record for record in records if record["status"] == "ok"]
    rated.sort(key=lambda record: -record["depth_rate_mm_per_year"])
    distance, distance_size = unit_of("distance_m", units)
    rate, rate_size = unit_of("rate_mm_per_year", units)
    decimals = 1 if units == "us" else 2

    def cells(record: Record) -> list[str]:
        before, depth = record["previous_depth_mm"], record["depth_ratio"]
        mean, low, high = (
            f"{record[f'depth_rate{part}_mm_per_year'] / rate_size:.{decimals}f}"
            for part in ("", "_low", "_high")
        )
        return [
            record["id"],
            record["previous_id"] or "-",
            record["match_status"],
            f"{record['distance_m'] / distance_size:.2f}",
            f"{before / record['defect_depth_mm'] * depth:.0%}" if before else "-",
            f"{depth:.0%}",
            mean,
            f"{low} to {high}",
        ]

    headers = ["id", "previous", "match", distance, "was", "depth", rate, "90 % interval"]
    return GrowthListing(headers, [cells(record) for record in rated[:count]])


def vanished_table(records: Sequence[Record], count: int, units: str) -> GrowthListing:
    """List the deepest features that vanished.

    Parameters
    ----------
    records : sequence of dict
        From `vanished_records`.
    count : int
        The most rows to give.
    units : {"si", "us"}
        For the distances.

    Returns
    -------
    GrowthListing
    """
    expected, size = unit_of("expected_distance_m", units)
    rows = [
        [
            record["previous_id"],
            str(record["row"]),
            f"{record['depth_ratio']:.0%}",
            f"{record['expected_distance_m'] / size:.2f}",
        ]
        for record in records[:count]
    ]
    return GrowthListing(["previous", "row", "was", expected], rows)


def write_growth(
    growth: Growth, records: Sequence[Record], folder: Path, units: UnitSystem
) -> None:
    """Write all of `FILES` in a folder, or none of them.

    Parameters
    ----------
    growth : Growth
        The result of `match_runs`.
    records : sequence of dict
        Its `feature_records`.
    folder : Path
        Where to write.
    units : {"si", "us"}
        For the page and the CSV files. summary.json is always in SI units.
    """
    vanished = vanished_records(growth)
    warnings = [*growth.new.table.warnings, *wording.warnings(growth)]
    html = render_page(
        "growth.html",
        name=Path(growth.new.table.source).name,
        previous=Path(growth.old.table.source).name,
        summary=wording.summary(growth, units),
        warnings=[render(text, units) for text in warnings],
        figures=[(embed_figure(figure), caption) for figure, caption in figures(growth, units)],
        fastest=fastest_table(records, _ROWS_ON_THE_PAGE, units),
        vanished=vanished_table(vanished, _ROWS_ON_THE_PAGE, units),
    )
    headers, rows = as_sheet(vanished, units)
    with atomic_files(folder) as drafts:
        page, features_csv, vanished_csv, summary_json = (drafts / name for name in FILES)
        write_csv(vanished_csv, headers or ["previous_id"], rows)
        write_csv(features_csv, *as_sheet(records, units))
        write_json(summary_json, summary_record(growth) | {"warnings": warnings})
        write_text(page, html)
